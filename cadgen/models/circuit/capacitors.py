"""Fixed, trimmer and electrolytic capacitors that can be bought, and the ways to make one value from several.

A capacitor's 1 / Q is tan(delta) + R / X, where the metal's resistance R grows with the root of the frequency. The loss
is evaluated at the frequency of the element that the part makes. All units are SI.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache

from cadgen.models.circuit import own_stock, packages, series
from cadgen.models.circuit.capacitor_choice import LEAST_VOLTAGE_MARGIN, choose_capacitor, parallel_count
from cadgen.shapes.circuit import IdealElement, Parasitics, Part, Rating
from cadgen.shapes.circuit_package import Package, PackagePad
from cadgen.spec import units
from cadgen.spec.circuit import Parts
from cadgen.spec.constants import MM
from cadgen.spec.part_numbers import NO_NUMBER, Sourcing, listed_part
from cadgen.spec.part_series import STEPPED_BELOW, TrimmerType, trimmer_types

TRIMMERS = tuple(each.span for each in trimmer_types())
TRIM_REACH = 0.08  # a trimmer should move the whole capacitance by this much either way
LARGEST_TRIMMED = 1.2e-9
AIR_VARIABLE_VOLTS = (500.0, 1000.0, 2000.0, 3000.0, 5000.0)
VOLTS_PER_GAP = 1500.0  # V peak for each millimetre between an air variable's plates, half of what air stands
GIMMICK = 100e-12  # F/m of tightly twisted enamelled wire; nominal, so it is cut half as long again
ELECTROLYTIC_VOLTS = 50.0


def capacitor_values(need: IdealElement, options: Parts) -> series.Series:
    """Return the values in which this element's fixed capacitors are bought."""
    if own := own_stock.values(need, options):
        return own
    return _sold_values() if options.capacitors in ("auto", "pairs", "exact") else options.capacitors


@cache
def _sold_values() -> tuple[float, ...]:
    """Return the values that distributors hold: E24 and then E12 in ceramic, E6 in film, and E12 in large film."""
    ranges = (("E24", 0.0, 10e-9), ("E12", 11e-9, 220e-9), ("E6", 230e-9, 4.7e-6), ("E12", 5e-6, 1.0))
    return tuple(value for each in ranges for value in series.between(*each))


def capacitor(
    need: IdealElement, value: float, options: Parts, *, share: float = 1.0, dielectric: str | None = None
) -> Part:
    """Return one fixed capacitor of this value (F), which carries this `share` of the element's current.

    Without a `dielectric` it is one that is steady enough to shape a response.
    """
    choice = choose_capacitor(need, value, share, options, dielectric)
    style, sold = choice.style, choice.style.series
    reactance = 1 / (math.tau * need.frequency * value)
    # Half of the dielectric's loss in series and half in parallel keep it level about the working frequency.
    tan_delta = sold.tan_delta if options.capacitor_q is None else 1 / options.capacitor_q
    metal = style.metal_resistance(need.frequency) if options.capacitor_q is None else 0.0
    wanted = 1.0 if dielectric else options.capacitor_tolerance
    tolerance, text, _ = sold.tolerance(value, wanted)
    if value >= STEPPED_BELOW and not dielectric:  # a wider part is selected, and a closer one is not counted on
        tolerance, text = wanted, units.show(wanted, units.FRACTION)
    standard = series.is_stock("E24", value)
    part = Part(
        ref=need.name,
        kind="capacitor",
        value=value,
        description=f"capacitor, {sold.dielectric}, {style.size}, {choice.volts:g} V, ±{text}"
        + ("" if standard else "; no standard value: select it with a meter"),
        sourcing=sold.sourcing(value, choice.volts, wanted) if standard else Sourcing(note=NO_NUMBER),
        package=style.package,
        parasitics=Parasitics(
            series_r=metal + reactance * tan_delta / 2,
            parallel_r=2 * reactance / tan_delta,
            series_l=style.inductance,
        ),
        tolerance=min(0.3, tolerance) if wanted else 0.0,
        rating=Rating(volts=choice.volts, watts=style.watts),
    )
    return own_stock.as_own_part(part, need, options) if need.kind == "capacitor" and not dielectric else part


def trimmer_for(ideal: float, options: Parts) -> tuple[float, float]:
    """Return the range (F) of the smallest trimmer that moves the capacitance `ideal` by TRIM_REACH either way.

    It has the spec's mounting, unless all of those are too large or too small.
    """
    reaching = [each for each in trimmer_types() if each.span[1] - each.span[0] >= 2 * TRIM_REACH * ideal]
    suiting = [each for each in reaching if each.mounting == options.mounting and 1.5 * each.span[0] <= ideal]
    return (suiting or reaching or trimmer_types()[-1:])[0].span


def trimmer(need: IdealElement, value: float, ends: tuple[float, float], options: Parts) -> Part:
    """Return a trimmer with the range `ends`, set to `value` (F). It has a part number if that range is sold.

    An air variable is bought by its range and voltage. Under the smallest trimmer, it is a gimmick of twisted wire.
    """
    span = f"{ends[0] * 1e12:g} to {ends[1] * 1e12:g} pF"
    unlisted = TrimmerType(sourcing=Sourcing(note=NO_NUMBER), mounting=options.mounting or "", span=ends, q=500.0)
    sold = next((each for each in trimmer_types() if each.span == ends), unlisted)
    if LEAST_VOLTAGE_MARGIN * need.volts > sold.volts or ends[1] > TRIMMERS[-1][1]:
        volts = next((each for each in AIR_VARIABLE_VOLTS if each >= 2 * need.volts), AIR_VARIABLE_VOLTS[-1])
        recipe = (
            f"any make that covers {span}, with {max(volts / VOLTS_PER_GAP, 0.25):.2g} mm or more between its plates; "
            "join it to the two holes by short wires, with the rotor on the side nearer to ground"
        )
        name, inductance = "air variable capacitor", 6e-9
        sold = replace(unlisted, sourcing=Sourcing(recipe=recipe), q=2000.0, volts=volts)
        package = packages.leaded_package("C_Variable", 15 * MM, (22 * MM, 22 * MM, 20 * MM), 1.2 * MM)
    elif sold.mounting == "smd":
        name, inductance = "ceramic trimmer, 4.5 x 3.2 mm", 1e-9
        pads = tuple(PackagePad(side * 2 * MM, 0.0, 1.6 * MM, 1.4 * MM) for side in (-1, 1))
        package = Package(
            name="C_Trimmer_4.5x3.2", pads=pads, body=packages.centred_rect(4.5 * MM, 3.2 * MM), height=2 * MM
        )
    else:
        name, inductance = "ceramic trimmer, 6 mm, 5 mm pitch", 3e-9
        package = packages.leaded_package("C_Trimmer", 5 * MM, (7 * MM, 6 * MM, 5.5 * MM), 0.9 * MM)
    if sold is unlisted and value < TRIMMERS[0][0]:
        length = math.ceil(1.5 * value / GIMMICK / MM)
        recipe = f"twist two 0.5 mm enamelled wires together for {length} mm, one on each pad, and snip them to tune"
        name, sold = "gimmick capacitor", replace(unlisted, sourcing=Sourcing(recipe=recipe))
    resistance = 1 / (math.tau * need.frequency * value * (options.capacitor_q or sold.q))
    return Part(
        ref=need.name,
        kind="capacitor",
        value=value,
        label=span.replace(" to ", "-"),
        description=f"{name}, {span}, {sold.volts:g} V; set to about {units.show(value, units.CAPACITANCE, 3)}",
        sourcing=sold.sourcing,
        package=package,
        parasitics=Parasitics(series_r=resistance, series_l=inductance),
        tolerance=0.002 * (ends[1] - ends[0]) / value,  # how finely it can be set
        trim=ends,
        rating=Rating(volts=sold.volts),
    )


def capacitors(need: IdealElement, value: float, options: Parts) -> tuple[Part, ...]:
    """Return the parts that make `value`: one capacitor, a few in parallel, or a trimmer with fixed ones beside it."""
    if need.span:
        return (trimmer(need, value, need.span, options),)
    if not need.tuned:
        return _fixed_capacitors(need, value, value, options)
    low, high = ends = trimmer_for(need.ideal, options)
    if value < high - (high - low) / 4:
        if value < low:
            ends = next((each for each in TRIMMERS if each[0] <= value <= each[1]), (value, TRIMMERS[0][1]))
        return (trimmer(need, value, ends, options),)
    wanted, stock, count = value - (low + high) / 2, capacitor_values(need, options), parallel_count(need, options)
    totals = series.banks(stock, count, wanted / 1.5, 1.5 * wanted)
    fixed = min(totals, key=lambda total: abs(total - wanted), default=math.inf)
    if abs(fixed - wanted) > (high - low) / 4:
        fixed = min([fixed, *pair_values(need, options, wanted)], key=lambda total: abs(total - wanted))
    if not low <= value - fixed <= high:
        fixed = wanted
    return *_fixed_capacitors(need, fixed, value, options), trimmer(need, value - fixed, ends, options)


def pair_values(need: IdealElement, options: Parts, near: float) -> list[float]:
    """Return the sums near `near` of two capacitors. A standard value is left out, since it stands for one part."""
    stock = capacitor_values(need, options)
    own = bool(own_stock.values(need, options))
    return [total for total in series.pairs(stock, near / 1.15, near * 1.15) if own or not _is_standard(total)]


@cache
def _is_standard(value: float) -> bool:
    return series.is_stock("E24", value)


def _fixed_capacitors(need: IdealElement, value: float, whole: float, options: Parts) -> tuple[Part, ...]:
    """Return the capacitors in parallel that make `value`, which is all or part of the element's value `whole`.

    They are a bank that shares the current, one stock part, a pair, or else one to be selected with a meter.
    """
    stock = capacitor_values(need, options)
    about = value * (1 - series.SAME), value * (1 + series.SAME)
    values = next(iter(series.banks(stock, parallel_count(need, options), *about).values()), None)
    standard = series.is_stock(own_stock.values(need, options) or "E24", value)
    if not (values or standard or need.single or options.capacitors == "exact"):
        values = series.pair_for(stock, value)
    return tuple(capacitor(need, each, options, share=each / whole) for each in values or (value,))


def electrolytic(ref: str, value: float, options: Parts) -> Part:
    """Return an electrolytic capacitor of an E3 value from 1 to 100 uF."""
    listed = listed_part(f"{value * 1e6:g}uF", options.mounting or "through-hole")
    can = listed.can * MM
    if listed.mounting == "smd":
        pads = tuple(PackagePad(side * 0.43 * can, 0.0, 0.56 * can, 1.6 * MM) for side in (-1, 1))
        body = packages.centred_rect(can + 0.3 * MM, can + 0.3 * MM)
        package = Package(name=f"CP_{listed.can:g}_SMD", pads=pads, body=body, height=7.7 * MM, polarized=True)
    else:
        package = packages.leaded_package(
            "CP", (3.5 if listed.can > 7 else 2.5) * MM, (can, can, 11.5 * MM), polarized=True
        )
    return Part(
        ref=ref,
        kind="capacitor",
        value=value,
        ideal=value,
        description=f"electrolytic capacitor, can of up to {listed.can:g} mm, {ELECTROLYTIC_VOLTS:g} V",
        sourcing=listed.sourcing,
        package=package,
        parasitics=Parasitics(series_r=1.0),
        rating=Rating(volts=ELECTROLYTIC_VOLTS),
    )
