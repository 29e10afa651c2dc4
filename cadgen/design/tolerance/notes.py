"""What a design's report says about its yield: the advice on a miss, the warnings, and the section on the spread."""

from __future__ import annotations

from collections.abc import Iterator

from cadgen.design.family import family_of
from cadgen.design.result import Design, Section, Yield
from cadgen.design.tolerance.monte_carlo import MonteCarlo
from cadgen.design.tolerance.percent import percent
from cadgen.design.tolerance.spread import FrequencySpread
from cadgen.design.tolerance.temperature import ROOM
from cadgen.shapes.arrays import Reals
from cadgen.spec import units
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.synthesis.stated_needs import required_yield

LOW_YIELD = 0.5
NOTABLE_SHIFT = 0.25  # of the band's width


def format_tolerance(unit: str, amount: float) -> str:
    """Format a variation's tolerance, such as "± 7 %" or "± 43 K"."""
    return f"± {amount:.3g} K" if unit == "K" else f"± {units.format_amount(unit, amount)}"


def describe_shift(shift: FrequencySpread) -> str:
    """Return words such as "± 26 MHz, most of all by the laminate's thickness"."""
    return f"± {units.show(shift.hertz, units.FREQUENCY, 2)}, most of all by {shift.largest_cause.about}"


def missed_yield_advice(design: Design, room: Reals) -> str:
    """Return advice on a missed yield, naming the limit most often missed.

    `room` holds the margins [sample, limit].
    """
    missing = 1 - (room >= 0).mean(axis=0)
    title = design.needs.limits[int(missing.argmax())].title
    return f"{percent(float(missing.max()))} of those built would miss the {title}: ease that, or lower min_yield"


def yield_warnings(design: Design, found: Yield, shift: FrequencySpread | None) -> Iterator[Notice]:
    """Warn of a low yield, and of a printed band that moves far for its width. A required yield is a check instead."""
    width = design.target.high - design.target.low
    if required_yield(design.spec):
        return
    if found.share < LOW_YIELD and design.meets_spec:
        yield Notice(
            NoticeCode.LOW_YIELD,
            f"Only {percent(found.share)} of those built would keep every limit, because the filter is drawn right to "
            "them. Give the band that you need as must_pass (--must-pass FROM:TO), and it is drawn with room for its "
            "tolerances.",
        )
    if shift and family_of(design.spec.topology).printed and 0 < NOTABLE_SHIFT * width < shift.hertz:
        yield Notice(
            NoticeCode.LAMINATE_TOLERANCE,
            f"This filter's band is {units.show(width, units.FREQUENCY, 3)} wide, and its tolerances can move it by "
            f"{describe_shift(shift)}. Widen it, or use a laminate that is made more closely.",
        )


def yield_section(sampler: MonteCarlo, found: Yield, shift: FrequencySpread | None) -> Section:
    """Return the report's section on the yield and the spread."""
    design = sampler.design
    interval = f"{percent(found.low)} to {percent(found.high)} with 95 % confidence"
    rows = [("Yield", f"{percent(found.share)} ({interval}), from {found.samples} simulated filters")]
    if shift:
        place = "centre" if design.target.high > design.target.low else "cutoff"
        rows.append((f"The {place} moves by", describe_shift(shift)))
    if design.spec.temperature:
        tuned = f"; tuned at {ROOM:g} °C" if sampler.tuner else ""
        rows.append(("Temperature", "judged at {:g} °C and at {:g} °C".format(*design.spec.temperature) + tuned))
    paragraph = (
        f"Each simulated filter is off within every tolerance{', and is then tuned' if sampler.tuner else ''}. The "
        "shift and the plot's shading hold 95 % of them. `cadgen tolerance` lists what each tolerance does."
    )
    return Section(title="Yield", paragraphs=(paragraph,), rows=tuple(rows))
