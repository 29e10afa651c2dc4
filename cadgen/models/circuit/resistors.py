"""Resistors that can be bought. All units are SI."""

from __future__ import annotations

from cadgen.models.circuit import packages, series
from cadgen.shapes.circuit import IdealElement, Parasitics, Part, Rating
from cadgen.spec.catalogue import chip_sizes
from cadgen.spec.circuit import Parts
from cadgen.spec.part_numbers import NO_NUMBER, Sourcing
from cadgen.spec.part_series import NH, ResistorSeries, resistor_series

FREE_AIR_WATTS = 2.0  # what a TO-220 case sheds without a heat sink


def resistor(need: IdealElement, value: float, options: Parts) -> Part:
    """Return the smallest resistor that is rated for twice the power that it dissipates, or else the largest."""
    watts = 2 * need.amps**2 * value
    chips = [size.name for size in packages.sizes_from(options.chip)] if options.mounting == "smd" else []
    allowed = [each for each in resistor_series().values() if each.chip in ("", *chips)]
    sold = next((each for each in allowed if _rated_watts(each) >= watts), allowed[-1])
    standard = series.is_stock("E96", value) or series.is_stock("E24", value)
    heat_sink = ", on a heat sink" if watts > FREE_AIR_WATTS else ""
    return Part(
        ref=need.name,
        kind="resistor",
        value=value,
        description=f"resistor, {sold.chip or sold.about}{heat_sink}, {_rated_watts(sold):g} W, ±1 %",
        sourcing=sold.sourcing(value) if standard else Sourcing(note=NO_NUMBER),
        package=packages.series_package("R", sold),
        parasitics=Parasitics(series_l=chip_sizes()[sold.chip].esl if sold.chip else sold.esl * NH),
        tolerance=0.01,
        rating=Rating(watts=_rated_watts(sold)),
    )


def _rated_watts(sold: ResistorSeries) -> float:
    return chip_sizes()[sold.chip].watts if sold.chip else sold.watts
