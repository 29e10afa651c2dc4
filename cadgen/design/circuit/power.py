"""What the parts must stand at the spec's power, into a matched load."""

from __future__ import annotations

import math

from cadgen.design.checks import at_most
from cadgen.design.result import Check, Design, Section
from cadgen.models.circuit.analysis import stresses
from cadgen.models.circuit.wire import WARMEST, temperature_rise
from cadgen.synthesis.limits import CheckKind
from cadgen.topologies.circuit.recipe import drive_frequencies

_ADVICE = "lower the power, or leave the choice of parts open"
_LIMITS = {  # name: unit, and a way out
    "capacitor voltage": ("V", "lower the power or the impedance, or widen the band"),
    "coil current": ("A", 'use parts.coils = "air" or "toroid"'),
    "coil temperature rise": ("K", _ADVICE),
    "core flux density": ("mT", _ADVICE),
    "dissipation": ("W", "lower the power"),
}


def power_verdict(design: Design) -> tuple[tuple[Check, ...], tuple[Section, ...]]:
    """Return a check of the most stressed part for each kind of rating, and a table of the stress on every part."""
    circuit = design.circuit
    if design.spec.power is None:
        return (), ()
    loads = stresses(circuit, drive_frequencies(design.target), design.spec.power)
    needs = {need.name: need for need in circuit.needs}
    worst: dict[str, tuple[float, str, float, float]] = {}
    rows = []
    for part in (part for part in circuit.parts if part.ref in loads):
        load, rating = loads[part.ref], part.rating
        watts = max(load.watts, needs[part.element].amps ** 2 * part.value if part.terminates else 0.0)
        rise = temperature_rise(watts, rating.surface) if rating.surface else None
        found = {
            "capacitor voltage": (load.volts, rating.volts),
            "coil current": (load.amps, rating.amps),
            "coil temperature rise": (rise or 0.0, WARMEST if rating.surface else math.inf),
            "core flux density": (1e3 * load.volt_seconds / (rating.turn_area or 1.0), 1e3 * rating.flux),
            "dissipation": (watts, rating.watts),
        }
        for name, (got, limit) in found.items():
            if math.isfinite(limit):
                worst[name] = max(worst.get(name, (-1.0, "", 0.0, 0.0)), (got / limit, part.ref, got, limit))
        warmer = "" if rise is None else f"{rise:.0f} K"
        rows.append((part.ref, f"{load.volts:.3g} V", f"{load.amps:.3g} A", f"{watts:.2g} W", warmer))
    checks = tuple(
        at_most(CheckKind.POWER, f"{name}, {ref}", limit, got, *_LIMITS[name])
        for name, (_, ref, got, limit) in worst.items()
    )
    section = Section(
        title="At full power",
        paragraphs=("The worst over the pass band, with a steady carrier into a matched load, in still air.",),
        header=("Part", "Peak voltage", "RMS current", "Dissipation", "Temperature rise"),
        rows=tuple(rows),
    )
    return checks, (section,)
