"""An inductor and a variable capacitor in series across the line, which short one frequency to ground.

IN --+-- OUT
     L1
     C1
    GND
"""

from __future__ import annotations

import math

from cadgen.shapes.circuit import Circuit
from cadgen.spec import units
from cadgen.spec.bands import Reject
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.needs import Needs, needs_in_band
from cadgen.synthesis.target import Kind, Target, band_edges, required_return_loss
from cadgen.topologies.circuit.elements import (
    LEAST_TUNING,
    capacitor,
    has_trimmers,
    inductor,
    ladder_table,
    mounting_options,
)
from cadgen.topologies.circuit.ladder import LadderArm, draw_two_port, in_series
from cadgen.topologies.circuit.recipe import circuit_topology
from cadgen.topologies.circuit.sketch import CircuitSketch

DEFAULT_VARIABLE = 300e-12  # F
CAPACITANCE_RATIO = 15.0  # of a variable capacitor, from closed to open
SHARE_IN_USE = 0.92  # of its capacitance at the lowest frequency, which leaves room for the inductor's tolerance
DEFAULT_REACTANCE = 6.0  # the inductor's reactance over the port impedance, where nothing else sets it
LEAST_DEPTH = 6.0  # dB
PASSBAND_OFFSET = 4.0  # the pass band starts so many half widths from the notch


def _size_trap(spec: Spec) -> tuple[float, float, float | None]:
    """Return the notch frequency, the inductor's reactance there, and the variable capacitor's maximum, if any."""
    table = ladder_table(spec, "tuning", "variable", "coil")
    if spec.cutoff is not None:
        raise SpecError("cutoff", "a trap has a center, not a cutoff", "remove it, and give center")
    center = spec.center or (math.sqrt(table.tuning[0] * table.tuning[1]) if table.tuning else None)
    if center is None:
        raise SpecError("center", "it is missing", 'give the frequency to be trapped, as in center = "1000 kHz"')
    variable = table.variable or (DEFAULT_VARIABLE if table.tuning else None)
    given = {"bandwidth": spec.bandwidth, "ladder.coil": table.coil, "ladder.tuning": table.tuning}
    if len(keys := [key for key, value in given.items() if value]) > 1:
        raise SpecError(keys[0], f"{keys[1]} sets the coil too", "keep one of them")
    omega = math.tau * center
    if table.tuning and variable:
        low, high = table.tuning
        if not low <= center <= high:
            raise SpecError("center", "it lies outside ladder.tuning", "move it inside, or widen the range")
        if (high / low) ** 2 > 0.75 * CAPACITANCE_RATIO:
            raise SpecError("ladder.tuning", "one variable capacitor does not tune so far", "keep it within 1 to 3.3")
        return center, omega / ((math.tau * low) ** 2 * SHARE_IN_USE * variable), variable
    if spec.bandwidth:
        low, high = band_edges(spec, "bandstop")
        reactance = spec.impedance / 2 * center / (high - low)
    else:
        default = (
            2 / (omega * variable) if variable else min(DEFAULT_REACTANCE * spec.impedance, 1 / (omega * LEAST_TUNING))
        )
        reactance = omega * table.coil if table.coil else default
    if variable and not variable / CAPACITANCE_RATIO < 1 / (omega * reactance) < variable:
        needed = units.show(1 / (omega * reactance), units.CAPACITANCE, 3)
        raise SpecError("ladder.variable", f"it cannot be set to the {needed} that this trap needs", "leave it out")
    return center, reactance, variable


def trap_target(spec: Spec, kind: Kind, order: int) -> Target:
    """Return the trap's target.

    Its edges are a lossless trap's half-power points; loss moves them, so they are not checked.
    """
    center, reactance, _ = _size_trap(spec)

    def edges_at(widths: float) -> tuple[float, float]:
        """Return the frequencies below and above the notch that are `widths` half-power bandwidths apart."""
        half = widths * spec.impedance / (4 * reactance)
        return center * (math.hypot(1, half) - half), center * (math.hypot(1, half) + half)

    (low, high), (below, above) = edges_at(1.0), edges_at(PASSBAND_OFFSET)
    bands = (spec.passband,) if spec.passband else ((below / 2, below), (above, 1.5 * above))
    if any(band[0] < high and band[1] > low for band in bands):
        raise SpecError("passband", "it reaches into the notch", "move it away from center")
    return Target(
        kind=kind,
        response="butterworth",
        order=order,
        low=low,
        high=high,
        half_power_edges=False,
        ripple_db=3.0,
        passbands=bands,
        ladder=False,
    )


def trap_needs(spec: Spec, target: Target) -> Needs:
    """Return the trap's limits. Without a rejection of the spec's own, the notch must have a least depth."""
    center = _size_trap(spec)[0]
    implied = () if spec.reject else (Reject(center, center, LEAST_DEPTH),)
    return needs_in_band(spec, target, required_return_loss(spec), implied=implied)


def draw(sketch: CircuitSketch, spec: Spec, target: Target) -> Circuit:
    """Draw the trap, with notes on how to tune it."""
    center, reactance, variable = _size_trap(spec)
    omega = math.tau * center
    span = (variable / CAPACITANCE_RATIO, variable) if variable else None
    trimmed = has_trimmers(spec, True)
    coil = inductor(1, reactance / omega, center, "the trap's coil", tuned=True, free=not (trimmed or span))
    tuning = capacitor(1, 1 / (omega * reactance), center, "the trap's tuning", tuned=trimmed, span=span)
    draw_two_port(sketch, [LadderArm("shunt", in_series(coil, tuning), "trap")], spec.impedance, spec.impedance)
    notes = [f"Tune for the least signal at {units.hertz(center)}."]
    if span:
        low, high = (center / math.sqrt(farads * omega * reactance) for farads in span[::-1])
        ends = " to ".join(units.show(end, units.FREQUENCY, 3) for end in (low, high))
        notes.append(f"The capacitor tunes from {ends}; stray capacitance lowers the upper end by a few percent.")
    return sketch.circuit(notes=tuple(notes), traps=(center,))


WAVE_TRAP = circuit_topology(
    name="wave-trap",
    summary="A tunable series LC across the line, against one strong station",
    kind="bandstop",
    orders=range(1, 2),
    responses=("butterworth",),
    frequencies=(10e3, 500e6),
    example='center = "1000 kHz"\n\n[ladder]\ntuning = ["540 kHz", "1600 kHz"]\nvariable = "300 pF"\n',
    draw=draw,
    options=lambda spec, _: mounting_options(spec),
    target=trap_target,
    needs=trap_needs,
)
