"""The statistics of a Monte Carlo run: the yield, the spread of each figure, and what each tolerance does alone."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cadgen.design.result import Design, Figures, Yield
from cadgen.design.tolerance.monte_carlo import MonteCarlo, monte_carlo
from cadgen.design.tolerance.spread import TAILS, SampledResponses, sample_responses
from cadgen.design.tolerance.yields import confirm_yield
from cadgen.shapes.arrays import Reals

_FIGURES = (
    "center_hz",
    "low_3db_hz",
    "high_3db_hz",
    "width_hz",
    "insertion_loss_db",
    "worst_loss_db",
    "return_loss_db",
)
_SMALL = 0.1  # of a tolerance: the response still changes in proportion


@dataclass(frozen=True, kw_only=True, eq=False)
class MonteCarloRun:
    """Many built copies of one design, each judged by its limits."""

    design: Design
    sampler: MonteCarlo
    room: Reals  # [sample, limit]
    readings: Reals  # [sample, limit]: what the limit bounds, where it has the least room
    responses: SampledResponses
    yield_: Yield

    @property
    def passes(self) -> np.ndarray:
        """Return for each sample whether it keeps every limit."""
        return np.asarray((self.room >= 0).all(axis=1))


def run_monte_carlo(design: Design, count: int, seed: int) -> MonteCarloRun:
    """Draw, tune and judge `count` built copies of a design."""
    sampler = monte_carlo(design)
    deviations = sampler.draw(count, seed)
    room, readings = sampler.judge(deviations)
    shift = design.yield_.shift_hz if design.yield_ else None
    return MonteCarloRun(
        design=design,
        sampler=sampler,
        room=room,
        readings=readings,
        responses=sample_responses(sampler, sampler.at_either_end(deviations)),
        yield_=replace(confirm_yield(sampler, deviations, room), shift_hz=shift),
    )


def summarise(run: MonteCarloRun) -> dict[str, Any]:
    """Return the report's `yield`, `checks` and `figures`."""
    figures = {
        name: None if nominal is None else _spread(nominal, [_figure(each, name) for each in run.responses.figures])
        for name in _FIGURES
        for nominal in [_figure(run.design.figures, name)]
    }
    return {"yield": run.yield_.as_json(), "checks": list(_check_spreads(run)), "figures": figures}


def _check_spreads(run: MonteCarloRun) -> Iterator[dict[str, Any]]:
    """Yield each check of the response, with the share of the samples that keep it and the spread of its figure."""
    for check in run.design.checks:
        own = np.array([(each.title, each.bound) == (check.name, check.required) for each in run.design.needs.limits])
        if check.parameter and own.any():
            worst = run.room[:, own].argmin(axis=1)
            yield {
                "name": check.name,
                "required": check.required,
                "relation": check.relation,
                "unit": check.unit,
                "share": float((run.room[:, own] >= 0).all(axis=1).mean()),
                **_spread(check.got, run.readings[:, own][np.arange(len(worst)), worst].tolist()),
            }


def _figure(figures: Figures, name: str) -> float | None:
    """Return the headline figure of this name. `width_hz` is the distance between the 3 dB edges."""
    if name != "width_hz":
        value: float | None = getattr(figures, name)
        return value
    return figures.high_3db_hz - figures.low_3db_hz if figures.high_3db_hz and figures.low_3db_hz else None


def _spread(nominal: float | None, values: Sequence[float | None]) -> dict[str, float | None]:
    """Return the statistics of one figure over the samples that have it. `low` to `high` holds 95 % of them."""
    known = [value for value in values if value is not None and not math.isnan(value)] or [math.nan]
    low, median, high = np.quantile(known, [TAILS[0], 0.5, TAILS[1]]).tolist()
    return {"nominal": nominal, "low": low, "median": median, "high": high, "deviation": float(np.std(known))}


def rank_causes(sampler: MonteCarlo) -> list[dict[str, Any]]:
    """Return what each variation does alone, ranked by its share of the variance of |S21| and |S11|."""
    count = len(sampler.variations)
    alone = np.eye(count)
    deviations = sampler.build(np.vstack([np.zeros(count), _SMALL * alone, -alone, alone]))
    found, room = sample_responses(sampler, deviations), sampler.judge_as_given(deviations)[0]
    magnitudes, places = 10 ** (found.levels.astype(float) / 20), found.places
    variances = np.trapezoid(((magnitudes[1 : count + 1] - magnitudes[0]) ** 2).sum(axis=2), found.frequency)
    causes = []
    for index, variation in enumerate(sampler.variations):
        low, high = ends = [1 + count + index, 1 + 2 * count + index]
        if variation.tolerance:
            causes.append(
                {
                    "name": variation.name,
                    "about": f"the setting of {variation.adjuster}" if variation.adjuster else variation.about,
                    "tolerance": variation.tolerance,
                    "unit": variation.unit,
                    "share": float(variances[index] / (variances.sum() or 1.0)),
                    "shift": float((places[high] - places[low]) / 2 / places[0]),
                    "worst_loss_db": max(found.figures[end].worst_loss_db or 0.0 for end in ends),
                    "return_loss_db": min(
                        filter(None, (found.figures[end].return_loss_db for end in ends)), default=None
                    ),
                    "meets_spec": bool((room[ends] >= 0).all()),
                }
            )
    return sorted(causes, key=lambda each: -each["share"])
