"""The small-signal admittance matrix of each kind of part. Frequencies are in Hz and admittances in siemens."""

from __future__ import annotations

import math

import numpy as np

from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.circuit import Amplifiers, Integrators, Motional, Part, SParameterBlock, Windings

LEAST_RESISTANCE = 1e-9  # keeps a lossless resonance finite
ACROSS = np.array([[1.0, -1.0], [-1.0, 1.0]])


def admittance(part: Part, frequency: Reals) -> Complexes:
    """Return a part's admittance matrix [frequency, pin, pin], with its stray capacitance to ground."""
    s = 2j * math.pi * frequency
    size = len(part.nets)
    y = np.zeros((len(frequency), size, size), dtype=complex)
    device = part.device
    if isinstance(device, Windings):
        _add_windings(y, part, device, s)
    elif isinstance(device, Amplifiers):
        for plus, minus, out in device.units:
            _add_source(y, out, {plus: 1, minus: -1}, _open_loop_gain(device, s), device.output_resistance)
    elif isinstance(device, Integrators):
        _add_integrators(y, device, s)
    elif isinstance(device, SParameterBlock):
        pins = np.array(device.pins) - 1
        y[:, pins[:, None], pins] = block_admittance(device, frequency)
    elif part.kind in ("resistor", "capacitor", "inductor", "crystal"):
        y += ACROSS / impedance(part, frequency)[:, None, None]
    if part.parasitics.stray_c:
        y += (s * part.parasitics.stray_c)[:, None, None] * np.eye(size)
    return y


def impedance(part: Part, frequency: Reals, scale: float = 1.0) -> Complexes:
    """Return the impedance (ohm) of a two-pin part, with its value multiplied by `scale`.

    With Z0 the ideal element, and || for "in parallel", Z = ((Z0 || parallel_r) + series_r) || parallel_c + s series_l.
    The resistances are fixed, so the loss is right only around the frequency for which the part was chosen.
    """
    value = part.value * scale
    s = 2j * math.pi * frequency
    extra = part.parasitics
    if isinstance(part.device, Motional):
        pure = (1 - (frequency / value) ** 2) / (s * part.device.capacitance)
    elif part.kind == "capacitor":
        pure = 1 / (s * value)
    elif part.kind == "inductor":
        pure = s * value
    else:
        pure = np.full_like(s, value)
    lossy = pure / (1 + pure / extra.parallel_r) + max(extra.series_r, LEAST_RESISTANCE)
    return np.asarray(lossy / (1 + lossy * s * extra.parallel_c) + s * extra.series_l)


def _add_windings(y: Complexes, part: Part, windings: Windings, s: Complexes) -> None:
    """Add a tapped inductor or a transformer to `y`, as coupled sections with the impedance matrix s L + R."""
    extra = part.parasitics
    resistance = np.diag(windings.turns) * max(extra.series_r, LEAST_RESISTANCE)
    sections = np.linalg.inv(s[:, None, None] * part.value * np.array(windings.inductance) + resistance)
    incidence = np.zeros((len(windings.pins), len(part.nets)))
    for row, (start, end) in zip(incidence, windings.pins, strict=True):
        row[start - 1], row[end - 1] = 1, -1
    y += incidence.T @ sections @ incidence
    y[:, :2, :2] += (s * extra.parallel_c + 1 / extra.parallel_r)[:, None, None] * ACROSS


def _open_loop_gain(amplifier: Amplifiers, s: Complexes) -> Complexes:
    return _one_pole(amplifier.gain, amplifier.gain_bandwidth, s)


def _one_pole(gain: float, unity: float, s: Complexes) -> Complexes:
    """Return a one-pole gain that is `gain` at DC and falls to one at the frequency `unity` (Hz)."""
    return np.reciprocal(1 / gain + s / (math.tau * unity), dtype=complex)


def _add_source(y: Complexes, out: int, inputs: dict[int, int], gain: Complexes, resistance: float) -> None:
    """Add a controlled source in Norton's form: `gain` times a signed sum of pin voltages, behind a resistance."""
    y[:, out - 1, out - 1] += 1 / resistance
    for pin, sign in inputs.items():
        y[:, out - 1, pin - 1] -= sign * gain / resistance


def _add_integrators(y: Complexes, device: Integrators, s: Complexes) -> None:
    """Add a switched-capacitor filter chip.

    Its integrators are taken as continuous, which holds far below the clock.
    """
    amplifier = device.amplifier
    integrate = _one_pole(amplifier.gain, device.unity, s)
    for reference, inverting, summing, high, band, low in device.units:
        _add_source(y, high, {reference: 1, inverting: -1}, _open_loop_gain(amplifier, s), amplifier.output_resistance)
        _add_source(y, band, {high: 1, summing: -1}, integrate, device.output_resistance)
        _add_source(y, low, {band: 1, reference: -1}, integrate, device.output_resistance)


def block_admittance(block: SParameterBlock, frequency: Reals) -> Complexes:
    """Return the admittance matrix [frequency, 2, 2] of a two-port, from its linearly interpolated S-parameters."""
    columns = [np.interp(frequency, block.frequency, column) for column in np.array(block.s).T]
    s = np.stack(columns, axis=-1).reshape(-1, 2, 2).transpose(0, 2, 1)
    unit = np.eye(2) * (1 + 1e-12)  # an ideal short or through has no admittance matrix
    return np.asarray(np.linalg.solve(unit + s, unit - s) / block.impedance)
