"""Capacitors, trimmers and resistors that can be bought, with parasitics that are typical of each class of part.

A capacitor's 1 / Q is tan(delta) + R / X, where the metal's resistance R grows with the root of the frequency. The loss
is evaluated at the frequency of the element that the part makes. All units are SI.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from cadgen.models.circuit import packages, series
from cadgen.shapes.circuit import IdealElement, Parasitics, Part, Rating
from cadgen.shapes.circuit_package import Package, PackagePad
from cadgen.spec import units
from cadgen.spec.catalogue import ChipSize, chip_sizes
from cadgen.spec.circuit import Parts
from cadgen.spec.constants import MM

VOLTAGE_MARGIN = 2.0  # a full mismatch doubles the voltage
RATINGS = (50.0, 100.0, 250.0, 500.0, 1000.0, 2000.0, 3000.0)
LEAD_INDUCTANCE = 0.6e-6  # H per metre of lead pitch, with the leads cut short
LARGEST_E24 = 10e-9  # above this, capacitors are stocked in E12
LARGEST_CERAMIC = 10e-9  # leaded C0G
TRIMMERS = ((0.5e-12, 3e-12), (1.5e-12, 6e-12), (3e-12, 10e-12), (4.5e-12, 20e-12), (6e-12, 30e-12), (10e-12, 60e-12))
TRIM_REACH = 0.08  # a trimmer should move the whole capacitance by this much either way
LARGEST_TRIMMED = 1.2e-9


@dataclass(frozen=True)
class _Style:
    """A class of capacitor: its dielectric, package, ratings and parasitics."""

    name: str
    package: Package
    volts: float
    tan_delta: float
    metal: float  # resistance of the electrodes and leads at 100 MHz
    inductance: float
    watts: float


def series_for(value: float, options: Parts) -> str:
    """Return the name of the E series in which a capacitor of this value is bought."""
    if options.capacitors in ("auto", "pairs", "exact"):
        return "E24" if value <= LARGEST_E24 else "E12"
    return options.capacitors


def sizes_from(options: Parts) -> list[ChipSize]:
    """Return the chip sizes from the one that the spec asks for upwards."""
    sizes = list(chip_sizes().values())
    return sizes[list(chip_sizes()).index(options.chip or "0805") :]


def _voltage_rating(need: IdealElement) -> float:
    """Return the lowest standard voltage rating with enough margin, or else the highest that there is."""
    return next((rating for rating in RATINGS if rating >= VOLTAGE_MARGIN * need.volts), RATINGS[-1])


def _choose_style(need: IdealElement, value: float, options: Parts) -> _Style:
    """Choose the smallest class of capacitor that has this value and stands the voltage and the current."""
    volts = _voltage_rating(need)
    if options.mounting == "smd":
        for size in sizes_from(options):
            cool = need.amps**2 * (0.08 + 5e-4 / (math.tau * need.frequency * need.ideal)) <= size.watts
            if volts <= size.volts and value <= size.farads * (50 / volts) and cool:
                return _Style(f"C0G {size.name}", packages.chip("C", size), volts, 5e-4, 0.08, size.esl, size.watts)
    if value > LARGEST_CERAMIC:
        heat = need.amps**2 * (0.01 + 4e-3 / (math.tau * need.frequency * need.ideal))
        small = value * volts <= 50e-6 and heat <= 0.15
        pitch, body = (5.0, (7.2, 5.0, 10.0)) if small else (22.5, (26.5, 11.0, 21.0))
        name, loss, metal, watts = ("film", 4e-3, 0.3, 0.25) if small else ("polypropylene film", 5e-4, 0.2, 1.0)
    elif volts <= 100 and need.amps < 1:
        pitch, body, name, loss, metal, watts = 5.0, (5.5, 3.2, 6.5), "C0G", 5e-4, 0.1, 0.25
    else:
        small = volts <= 500 and value <= 1e-9 and need.amps < 2
        pitch, body = (5.9, (12.0, 5.0, 10.0)) if small else (8.7, (18.0, 7.0, 15.0))
        name, loss, metal, watts = "silver mica", 4e-4, 0.05, 0.5 if small else 1.5
        volts = max(volts, 500.0)
    package = packages.leaded_package("C", pitch * MM, (body[0] * MM, body[1] * MM, body[2] * MM), 0.6 * MM)
    return _Style(f"{name}, {pitch:g} mm pitch", package, volts, loss, metal, LEAD_INDUCTANCE * pitch * MM, watts)


def capacitor(need: IdealElement, value: float, options: Parts) -> Part:
    """Return one fixed capacitor of this value (F)."""
    style = _choose_style(need, value, options)
    reactance = 1 / (math.tau * need.frequency * value)
    # Half of the dielectric's loss in series and half in parallel keep it level about the working frequency.
    dielectric = style.tan_delta if options.capacitor_q is None else 1 / options.capacitor_q
    metal = style.metal * math.sqrt(need.frequency / 100e6) if options.capacitor_q is None else 0.0
    small = value * options.capacitor_tolerance < 0.1e-12
    tolerance = "0.1 pF" if small else units.show(options.capacitor_tolerance, units.FRACTION)
    return Part(
        ref=need.name,
        kind="capacitor",
        value=value,
        description=f"capacitor, {style.name}, {style.volts:g} V, ±{tolerance}",
        package=style.package,
        parasitics=Parasitics(
            series_r=metal + reactance * dielectric / 2,
            parallel_r=2 * reactance / dielectric,
            series_l=style.inductance,
        ),
        tolerance=min(0.3, 0.1e-12 / value) if small and options.capacitor_tolerance else options.capacitor_tolerance,
        rating=Rating(volts=style.volts, watts=style.watts),
    )


def trimmer_for(ideal: float) -> tuple[float, float]:
    """Return the range (F) of the smallest trimmer that moves the capacitance `ideal` by TRIM_REACH either way."""
    return next((ends for ends in TRIMMERS if ends[1] - ends[0] >= 2 * TRIM_REACH * ideal), TRIMMERS[-1])


def trimmer(need: IdealElement, value: float, ends: tuple[float, float], options: Parts) -> Part:
    """Return a trimmer with the range `ends`, set to `value` (F)."""
    span = f"{ends[0] * 1e12:g} to {ends[1] * 1e12:g} pF"
    if VOLTAGE_MARGIN * need.volts > 100 or ends[1] > TRIMMERS[-1][1]:
        name, volts, q, inductance = "air variable capacitor", max(_voltage_rating(need), 500.0), 2000.0, 6e-9
        package = packages.leaded_package("C_Variable", 15 * MM, (22 * MM, 22 * MM, 20 * MM), 1.2 * MM)
    elif options.mounting == "smd":
        name, volts, q, inductance = "ceramic trimmer, 4.5 x 3.2 mm", 100.0, 500.0, 1e-9
        pads = tuple(PackagePad(side * 2 * MM, 0.0, 1.6 * MM, 1.4 * MM) for side in (-1, 1))
        package = Package(
            name="C_Trimmer_4.5x3.2", pads=pads, body=packages.centred_rect(4.5 * MM, 3.2 * MM), height=2 * MM
        )
    else:
        name, volts, q, inductance = "ceramic trimmer, 6 mm, 5 mm pitch", 100.0, 500.0, 3e-9
        package = packages.leaded_package("C_Trimmer", 5 * MM, (7 * MM, 6 * MM, 5.5 * MM), 0.9 * MM)
    resistance = 1 / (math.tau * need.frequency * value * (options.capacitor_q or q))
    return Part(
        ref=need.name,
        kind="capacitor",
        value=value,
        label=span.replace(" to ", "-"),
        description=f"{name}, {span}, {volts:g} V; set to about {units.show(value, units.CAPACITANCE, 3)}",
        package=package,
        parasitics=Parasitics(series_r=resistance, series_l=inductance),
        tolerance=0.002 * (ends[1] - ends[0]) / value,  # how finely it can be set
        trim=ends,
        rating=Rating(volts=volts),
    )


def capacitors(need: IdealElement, value: float, options: Parts) -> tuple[Part, ...]:
    """Return the parts that make `value`: one capacitor, two in parallel, or a trimmer with fixed ones beside it."""
    stock = series_for(value, options)
    if need.span:
        return (trimmer(need, value, need.span, options),)
    if need.tuned:
        low, high = ends = trimmer_for(need.ideal)
        if value < high - (high - low) / 4:
            return (trimmer(need, value, (min(low, value), high), options),)
        wanted = value - (low + high) / 2
        fixed = series.nearest(stock, wanted)
        if abs(fixed - wanted) > (high - low) / 4:
            fixed = min(series.pairs(stock, 0.9 * wanted, 1.1 * wanted), key=lambda total: abs(total - wanted))
        return *_fixed_capacitors(need, fixed, options), trimmer(need, value - fixed, ends, options)
    return _fixed_capacitors(need, value, options)


def _fixed_capacitors(need: IdealElement, value: float, options: Parts) -> tuple[Part, ...]:
    """Return one standard capacitor or two in parallel that make `value`, or else one to be selected with a meter."""
    if series.is_stock("E24", value):
        return (capacitor(need, value, options),)
    pair = None if need.single or options.capacitors == "exact" else series.pair_for(series_for(value, options), value)
    if pair:
        return tuple(capacitor(need, each, options) for each in pair)
    part = capacitor(need, value, options)
    return (replace(part, description=f"{part.description}; no standard value: select it with a meter"),)


def electrolytic(ref: str, value: float, volts: float, options: Parts) -> Part:
    """Return an electrolytic capacitor that is rated for at least 1.5 times `volts`."""
    rating = next(rating for rating in (16.0, 25.0, 35.0, 50.0, 63.0) if rating >= 1.5 * volts)
    if options.mounting == "smd":
        pads = tuple(PackagePad(side * 2.7 * MM, 0.0, 3.2 * MM, 1.6 * MM) for side in (-1, 1))
        body = packages.centred_rect(6.6 * MM, 6.6 * MM)
        package = Package(name="CP_6.3_SMD", pads=pads, body=body, height=7.7 * MM, polarized=True)
    else:
        package = packages.leaded_package("CP", 2.5 * MM, (6.3 * MM, 6.3 * MM, 11.5 * MM), polarized=True)
    return Part(
        ref=ref,
        kind="capacitor",
        value=value,
        ideal=value,
        description=f"electrolytic capacitor, 6.3 mm can, {rating:g} V",
        package=package,
        parasitics=Parasitics(series_r=1.0),
        rating=Rating(volts=rating),
    )


def resistor(need: IdealElement, value: float, options: Parts) -> Part:
    """Return a resistor that is rated for twice the power that it dissipates."""
    watts = 2 * need.amps**2 * value
    size = next((size for size in sizes_from(options) if size.watts >= watts), None)
    if options.mounting == "smd" and size:
        name, rating, package, inductance = size.name, size.watts, packages.chip("R", size), size.esl
    elif watts <= 0.25:
        name, rating, inductance = "metal film, axial", 0.25, 5e-9
        package = packages.leaded_package("R", 10.16 * MM, (6.5 * MM, 2.5 * MM, 3 * MM))
    else:
        rating = next((rating for rating in (20.0, 35.0, 50.0) if rating >= watts), 50.0)
        name, inductance = "non-inductive thick film, TO-220" + (", on a heat sink" if watts > 2 else ""), 8e-9
        package = packages.leaded_package("R_TO-220", 5.08 * MM, (10.5 * MM, 4.8 * MM, 19 * MM), 0.9 * MM)
    return Part(
        ref=need.name,
        kind="resistor",
        value=value,
        description=f"resistor, {name}, {rating:g} W, ±1 %",
        package=package,
        parasitics=Parasitics(series_l=inductance),
        tolerance=0.01,
        rating=Rating(watts=rating),
    )
