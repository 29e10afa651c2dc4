"""The capacitors and chip inductors that a spec lists in `parts.stock`. All units are SI."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from cadgen.models.circuit import packages
from cadgen.models.circuit.wire import loss_resistors
from cadgen.shapes.circuit import IdealElement, Part
from cadgen.spec import units
from cadgen.spec.circuit import Parts, StockPart
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.measurement import Measurement
from cadgen.spec.part_numbers import Sourcing

REACH = 2.0  # an element takes the spec's parts if one lies within this factor of its value
FIT_REACH = 3.0  # a file is read from this factor under the working frequency to as far above it
HIGHEST_Q = 1e5


def values(need: IdealElement, options: Parts) -> tuple[float, ...]:
    """Return the values of the spec's own parts of this element's kind, rising; or none if none is near its value."""
    own = tuple(_by_value(need.kind, options.stock)) if options.stock else ()
    return own if any(need.ideal / REACH <= value <= REACH * need.ideal for value in own) else ()


def as_own_part(part: Part, need: IdealElement, options: Parts) -> Part:
    """Return the part with the part number, size and figures of the `parts.stock` entry of that value, if any."""
    own = _by_value(part.kind, options.stock).get(float(f"{part.value:.6g}")) if options.stock else None
    if own is None:
        return part
    size, extra = packages.sizes_from(own.chip or options.chip)[0], part.parasitics
    omega, is_inductor = math.tau * need.frequency, part.kind == "inductor"
    resonating = 1 / ((math.tau * own.self_resonance) ** 2 * part.value) if own.self_resonance else None
    if is_inductor:
        extra = (
            replace(loss_resistors(omega * part.value, skin=1 / own.q), parallel_c=extra.parallel_c) if own.q else extra
        )
        extra = replace(extra, parallel_c=resonating or extra.parallel_c)
    else:
        extra = replace(extra, series_r=1 / (omega * part.value * own.q), parallel_r=math.inf) if own.q else extra
        extra = replace(extra, series_l=resonating or size.esl)
    rated = "" if is_inductor else f", {own.voltage:g} V"
    return replace(
        part,
        description=f"{part.kind} from parts.stock, {size.name}{rated}, ±{units.show(own.tolerance, units.FRACTION)}",
        sourcing=Sourcing(own.maker or "", own.number or "", own.lcsc or ""),
        package=packages.chip("L", size, axis="x", keep_away=1 * MM) if is_inductor else packages.chip("C", size),
        parasitics=extra,
        tolerance=own.tolerance,
        rating=replace(part.rating, watts=size.watts, volts=math.inf if is_inductor else own.voltage),
    )


@lru_cache(maxsize=64)
def _by_value(kind: str, stock: tuple[StockPart, ...]) -> dict[float, StockPart]:
    """Return the parts of one kind by their value, rising."""
    found = {
        float(f"{value:.6g}"): part
        for part in stock
        if (value := {"capacitor": part.capacitance, "inductor": part.inductance}.get(kind))
    }
    return dict(sorted(found.items()))


def figures_from_file(part: StockPart, data: Measurement, frequency: float) -> StockPart:
    """Return the part with the value, Q and self-resonance that its Touchstone file shows around this frequency.

    Its impedance is Z = 2 Z0 (1 - S21) / S21 in series between two ports, or Z0 (1 + S11) / (1 - S11) on one.
    A capacitor has w Im(Z) = w^2 L - 1 / C, and an inductor w Im(1 / Z) = w^2 C - 1 / L, so a straight line gives
    both elements.
    """
    key, row = str(part.file), min(data.ports, 2) - 1
    if data.ports > 2 or not data.phased[row, 0]:
        raise SpecError(key, "it lacks the phase of S21 of a two-port, or of S11 of a one-port", "use the maker's file")
    known = data.frequency > 0
    at, s, ohms = data.frequency[known], data.s[known, row, 0], data.impedances[0]
    near = (at >= frequency / FIT_REACH) & (at <= frequency * FIT_REACH)
    if near.sum() < 2 or not at[0] <= frequency <= at[-1]:
        cause = f"it has too few points around {units.hertz(frequency)}"
        raise SpecError(key, cause, "give a file that covers the filter's band, or the part's figures")
    with np.errstate(divide="ignore", invalid="ignore"):
        z = 2 * ohms * (1 - s) / s if row else ohms * (1 + s) / (1 - s)
        is_inductor = z[near][0].imag > 0
        immittance = (1 / z if is_inductor else z)[near]
    ratio, omega = at[near] / frequency, math.tau * frequency
    slope, offset = np.polyfit(ratio**2, np.nan_to_num(ratio * immittance.imag), 1, w=1 / np.maximum(ratio, 1) ** 2)
    if not (offset < 0 and slope < -offset):
        cause = f"it shows no capacitor or inductor below its self-resonance at {units.hertz(frequency)}"
        raise SpecError(key, cause, "give the file of one part in series, or choose a smaller part")
    loss = float(np.interp(1.0, ratio, immittance.real))
    return part.model_copy(
        update={
            "inductance" if is_inductor else "capacitance": float(f"{-1 / (offset * omega):.4g}"),
            "q": min(-offset / loss, HIGHEST_Q) if loss > 0 else HIGHEST_Q,
            "self_resonance": frequency * math.sqrt(-offset / max(slope, -1e-6 * offset)),
            "file": None,
        }
    )
