"""The choice of a capacitor's series and voltage, and of how many capacitors share its current. SI units.

A capacitor dissipates I^2 (R + X tan(delta)), where the electrodes' resistance R grows with the root of the frequency.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, lru_cache

from cadgen.models.circuit import packages
from cadgen.shapes.circuit import IdealElement
from cadgen.shapes.circuit_package import Package
from cadgen.spec.catalogue import chip_sizes
from cadgen.spec.circuit import Parts
from cadgen.spec.part_series import NH, CapacitorSeries, capacitor_series

VOLTAGE_MARGIN = 2.0  # is kept where a series allows it, since a full mismatch doubles the voltage
LEAST_VOLTAGE_MARGIN = 1.15  # the real circuit's voltages differ by up to this factor from the ideal one's
HEAT_SHARE = 0.7  # and so a part is chosen to dissipate only this share of its rating
MOST_IN_PARALLEL = 4
LEAD_INDUCTANCE = 0.6e-6  # H per metre of lead pitch, with the leads cut short
DECOUPLING = "X7R"  # the one dielectric that is too unsteady to shape a response


@dataclass(frozen=True)
class CapacitorStyle:
    """A series of capacitors, with its footprint and the figures that follow from its size."""

    series: CapacitorSeries
    package: Package
    size: str  # in words
    inductance: float
    watts: float

    def metal_resistance(self, frequency: float) -> float:
        """Return the resistance (ohm) of the electrodes and leads."""
        return self.series.metal * math.sqrt(frequency / 100e6)


@dataclass(frozen=True)
class CapacitorChoice:
    """A style at one of its voltages, and how it stands up to its element's stress."""

    style: CapacitorStyle
    volts: float
    load: float  # the voltage or the heat, whichever is worse, over what it should take


def choose_capacitor(
    need: IdealElement, value: float, share: float, options: Parts, dielectric: str | None = None
) -> CapacitorChoice:
    """Return the first series that is made in this value and stands the stress, or else the least overloaded.

    The capacitor carries this `share` of the element's current. A series is passed over for a later one if it has no
    number for the value, too little margin of voltage, or too wide a tolerance.
    """
    reactance = share / (math.tau * need.frequency * value)  # of the whole element
    ranked = []
    for style in _styles(options.mounting, options.chip, dielectric):
        series = style.series
        if not (voltages := series.voltages(value)):
            continue
        volts = min((each for each in voltages if each >= VOLTAGE_MARGIN * need.volts), default=max(voltages))
        watts = need.amps**2 * share * (share * style.metal_resistance(need.frequency) + reactance * series.tan_delta)
        load = max(LEAST_VOLTAGE_MARGIN * need.volts / volts, watts / (HEAT_SHARE * style.watts))
        faults = (
            load if load > 1 else 0.0,
            not series.has_number(value),
            volts < VOLTAGE_MARGIN * need.volts,
            series.tolerances[0] > 100.1 * options.capacitor_tolerance,
        )
        if not any(faults):
            return CapacitorChoice(style, volts, load)
        ranked.append((faults, CapacitorChoice(style, volts, load)))
    if not ranked:  # only a value that the fit passes through lies under every series
        return choose_capacitor(need, 0.2e-12, share, options, dielectric)
    return min(ranked, key=lambda each: each[0])[1]


@lru_cache(maxsize=1024)
def parallel_count(need: IdealElement, options: Parts) -> int:
    """Return the fewest equal capacitors of a maker's series that together stand the element's stress.

    If no count does, return the one that is least overloaded.
    """
    if need.single or not need.volts:
        return 1

    def faults(count: int) -> tuple[float, bool]:
        choice = choose_capacitor(need, need.ideal / count, 1 / count, options)
        return round(max(choice.load, 1.0), 2), not choice.style.series.maker

    return min(range(1, MOST_IN_PARALLEL + 1), key=faults)


@cache
def _styles(mounting: str | None, chip: str | None, dielectric: str | None) -> tuple[CapacitorStyle, ...]:
    """Return the styles in the order of preference: the spec's mounting first, and chips under its size last."""
    allowed = [size.name for size in packages.sizes_from(chip)]
    suitable = [
        series
        for series in capacitor_series().values()
        if (series.dielectric == dielectric if dielectric else series.dielectric != DECOUPLING)
    ]
    suitable.sort(key=lambda each: (each.mounting != (mounting or "through-hole"), each.chip not in ("", *allowed)))
    return tuple(map(_style_of, suitable))


def _style_of(series: CapacitorSeries) -> CapacitorStyle:
    package = packages.series_package("C", series)
    if series.chip:
        size = chip_sizes()[series.chip]
        return CapacitorStyle(series, package, size.name, size.esl, size.watts)
    if series.pad:
        words = f"{1e3 * series.body[0]:g} x {1e3 * series.body[1]:g} mm chip"
        return CapacitorStyle(series, package, words, series.esl * NH, series.watts)
    words = f"{1e3 * series.pitch:g} mm pitch"
    return CapacitorStyle(series, package, words, LEAD_INDUCTANCE * series.pitch, series.watts)
