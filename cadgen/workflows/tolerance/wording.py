"""The advice that `tolerance` gives, in plain words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cadgen.design.result import Design
from cadgen.design.tolerance.deviation import centre_or_cutoff
from cadgen.design.tolerance.notes import format_tolerance as format_tolerance
from cadgen.design.tolerance.percent import percent as percent
from cadgen.spec import presets, units
from cadgen.workflows.tolerance.statistics import MonteCarloRun

GOOD_YIELD = 0.9
LOTTERY = 0.1  # the share of copies whose band is off by half of its width or more


def share_off_band(run: MonteCarloRun) -> float:
    """Return the share of the samples whose band no longer holds the drawn centre. It is 0 without a band."""
    half, centre = (run.design.target.high - run.design.target.low) / 2, centre_or_cutoff(run.design.figures)
    if not half or math.isnan(centre):
        return 0.0
    return float(np.mean(~(np.abs(run.responses.places - centre) <= half)))


def advice_sentences(design: Design, report: Mapping[str, Any], off_band: float, centring: bool) -> Iterator[str]:
    """Yield how far the filter moves, what causes most of its spread, and what would raise its yield."""
    target, share, causes, shift = (
        design.target,
        report["yield"]["share"],
        report["causes"],
        report["yield"]["shift_hz"],
    )
    reach = shift and units.show(shift, units.FREQUENCY, 2)
    if report["lottery"]:
        yield (
            f"This filter is a lottery. Its band is {units.show(target.high - target.low, units.FREQUENCY, 3)} wide "
            f"and can land {reach or 'far'} to either side: in {percent(off_band)} of the samples, "
            f"{units.hertz(target.center)} is not even inside it."
        )
    elif reach:
        yield f"All tolerances together move the filter by ± {reach}."
    if causes and causes[0]["share"]:
        first = causes[0]
        yield (
            f"What matters most is {first['about']}, {format_tolerance(first['unit'], first['tolerance'])}: "
            f"it makes {percent(first['share'])} of the spread."
        )
        if share < GOOD_YIELD and first["name"] == "er":
            yield from _laminate_advice(design)
    if centring and report["centered"] is None:
        yield "No other band or return loss does better than the design as it is."
    elif centring:
        better = report["centered"]["yield"]["share"]
        yield f"Centring takes the yield from {percent(share)} to {percent(better)}."
    elif not all(check.ok for check in design.checks if check.parameter):
        yield "The design misses its spec as drawn, before any tolerance."
    elif share < GOOD_YIELD:
        weakest = min(report["checks"], key=lambda check: check["share"])
        yield (
            f"The {weakest['name']} is what fails most often. The design keeps its limits with little to spare; "
            "--center-design looks for one with room."
        )


def _laminate_advice(design: Design) -> Iterator[str]:
    """Yield the nearest laminate whose permittivity is steadier, and the sweep that brackets this one's."""
    own = design.spec.board.laminate
    steadier = [each for each in presets.substrates().values() if each.er_tolerance < own.er_tolerance / 2]
    bracket = ":".join(f"{own.er * (1 + side * own.er_tolerance):.3g}" for side in (-0.8, 0.8))
    if steadier:
        near = min(steadier, key=lambda each: abs(math.log(each.height / own.height)) + abs(math.log(each.er / own.er)))
        yield f"--substrate {near.name} holds εr to {format_tolerance('%', near.er_tolerance)}."
    yield f"`cadgen sweep SPEC --vary board.er={bracket}:5 --panel` puts five guesses at εr into one order."
