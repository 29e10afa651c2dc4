"""The spread in plain words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cadgen.design.result import Design
from cadgen.design.tolerance.deviation import centre_or_cutoff
from cadgen.design.tolerance.trial import Sample
from cadgen.spec import presets, units
from cadgen.spec.units import format_amount

GOOD_YIELD = 0.9
LOTTERY = 0.1  # the share of copies whose band is off by half of its width or more


def astray(asked: Design, drawn: Sample, samples: Sequence[Sample]) -> float | None:
    """The share of samples whose band no longer holds the frequency that is its centre. None without a band."""
    half, place = (asked.target.high - asked.target.low) / 2, centre_or_cutoff(drawn.figures)
    if not half or math.isnan(place):
        return None
    return sum(not abs(centre_or_cutoff(each.figures) - place) <= half for each in samples) / len(samples)


def percent(share: float) -> str:
    return f"{100 * share:.1f} %" if 0 < min(share, 1 - share) < 0.05 else f"{100 * share:.0f} %"


def sentences(asked: Design, report: Mapping[str, Any], lost: float | None, centring: bool) -> Iterator[str]:
    target, share, causes = asked.target, report["yield"]["share"], report["causes"]
    if report["lottery"]:
        assert lost is not None
        centre = report["figures"]["center_hz"]
        reach = units.show((centre["high"] - centre["low"]) / 2, units.FREQUENCY, 2)
        yield (
            f"This filter is a lottery. Its band is {units.show(target.high - target.low, units.FREQUENCY, 3)} wide "
            f"and can land {reach} to either side: in {percent(lost)} of the samples, "
            f"{units.hertz(target.center)} is not even inside it."
        )
    if causes and causes[0]["share"]:
        first = causes[0]
        yield (
            f"What matters most is {first['about']}, ± {format_amount(first['unit'], first['tolerance'])}: "
            f"it makes {percent(first['share'])} of the spread."
        )
        if share < GOOD_YIELD and first["name"] == "er":
            yield from _about_laminates(asked)
    if centring and report["centered"] is None:
        yield "No other band or return loss does better than the design as it is."
    elif centring:
        better = report["centered"]["yield"]["share"]
        yield f"Centring takes the yield from {percent(share)} to {percent(better)}."
    elif share < GOOD_YIELD:
        weakest = min(report["checks"], key=lambda check: check["share"])
        yield (
            f"The {weakest['name']} is what fails most often. The design meets its spec with little to spare; "
            "--center-design looks for one with room."
            if asked.meets_spec
            else "The design misses its spec as drawn, before any tolerance."
        )


def _about_laminates(asked: Design) -> Iterator[str]:
    own = asked.spec.board.laminate
    steadier = [each for each in presets.substrates().values() if each.er_tolerance < own.er_tolerance / 2]
    bracket = ":".join(f"{own.er * (1 + side * own.er_tolerance):.3g}" for side in (-0.8, 0.8))
    if steadier:
        near = min(steadier, key=lambda each: abs(math.log(each.height / own.height)) + abs(math.log(each.er / own.er)))
        yield f"--substrate {near.name} holds εr to ± {format_amount('%', near.er_tolerance)}."
    yield f"`cadgen sweep SPEC --vary board.er={bracket}:5 --panel` puts five guesses at εr into one order."
