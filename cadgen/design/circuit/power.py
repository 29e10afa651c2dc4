"""What the parts must stand at the spec's power, in every band that carries it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cadgen.design.checks import at_most
from cadgen.design.result import Check, Design, Section
from cadgen.models.circuit.analysis import PartStress
from cadgen.models.circuit.wire import RISE_EXPONENT, WARMEST, coil_temperature_rise
from cadgen.shapes.circuit import Part
from cadgen.spec import units
from cadgen.spec.model import Spec
from cadgen.synthesis.limits import CheckKind
from cadgen.topologies.circuit.drive import worst_stresses

SPARE = 0.9  # the power that is advised is this share of the most that the parts stand


@dataclass(frozen=True)
class _Loading:
    """One stress on one part, beside its rating."""

    title: str
    ref: str
    got: float
    limit: float
    unit: str
    exponent: float  # the stress goes with the power to this exponent


def power_verdict(design: Design) -> tuple[tuple[Check, ...], tuple[Section, ...]]:
    """Return a check of the most stressed part for each kind of rating, and a table of the stress on every part."""
    circuit, spec = design.circuit, design.spec
    if spec.power is None:
        return (), ()
    loads = worst_stresses(circuit, spec, design.needs)
    worst: dict[str, _Loading] = {}
    rows = []
    for part in (part for part in circuit.parts if part.ref in loads):
        load = loads[part.ref]
        rise = coil_temperature_rise(load.watts, part.rating, spec.duty) if part.rating.surface else math.nan
        for each in _loadings(part, load, rise):
            if each.title not in worst or each.got / each.limit > worst[each.title].got / worst[each.title].limit:
                worst[each.title] = each
        if part.kind != "ic":
            warmer = "" if math.isnan(rise) else f"{rise:.0f} K"
            rows.append((part.ref, f"{load.volts:.3g} V", f"{load.amps:.3g} A", f"{load.watts:.2g} W", warmer))
    checks = tuple(
        at_most(CheckKind.POWER, f"{title}, {each.ref}", each.limit, each.got, each.unit, _way_out(spec, each))
        for title, each in worst.items()
    )
    section = Section(
        title="At full power",
        paragraphs=(_conditions(spec),),
        header=("Part", "Peak voltage", "RMS current", "Dissipation", "Temperature rise"),
        rows=tuple(rows),
    )
    return checks, (section,)


def _loadings(part: Part, load: PartStress, rise: float) -> list[_Loading]:
    """Return each stress for which this part has a rating."""
    rating, ref = part.rating, part.ref
    flux = load.volt_seconds / (rating.turn_area or 1.0)
    found = (
        _Loading("op-amp input" if part.kind == "ic" else "capacitor voltage", ref, load.volts, rating.volts, "V", 0.5),
        _Loading("coil current", ref, load.amps, rating.amps, "A", 0.5),
        _Loading("coil temperature rise", ref, rise, WARMEST if rating.surface else math.inf, "K", RISE_EXPONENT),
        _Loading("core flux density", ref, 1e3 * flux, 1e3 * rating.flux, "mT", 0.5),
        _Loading("dissipation", ref, load.watts, rating.watts, "W", 1.0),
    )
    return [each for each in found if math.isfinite(each.limit)]


def _way_out(spec: Spec, loading: _Loading) -> str:
    """Return the advice for an overloaded part: the power that it stands, and any key that pins the choice of parts."""
    if loading.got <= loading.limit:
        return ""
    most = SPARE * (spec.power or 0.0) * (loading.limit / loading.got) ** (1 / loading.exponent)
    pinned = [f"parts.{key}" for key in ("core", "coils", "stock") if getattr(spec.parts, key, None)]
    free = f", or leave out {' and '.join(pinned)}" if pinned else ""
    return f"lower the power to {units.show(most, units.POWER, 2)}{free}"


def _conditions(spec: Spec) -> str:
    """Return the sentence that says under which conditions the stresses hold."""
    load = (
        f"a load with an SWR of {spec.load_swr:g} at its worst phase" if (spec.load_swr or 1) > 1 else "a matched load"
    )
    if (spec.duty or 1) < 1:
        duty = units.show(spec.duty or 1, units.FRACTION)
        return (
            f"The worst over every band that carries power, into {load}, in still air. The carrier is on for {duty} of "
            "the time, in bursts of three minutes: that cools only a coil which is slow to warm."
        )
    return f"The worst over every band that carries power, with a steady carrier into {load}, in still air."
