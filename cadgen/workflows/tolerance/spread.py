"""Samples summed up: the yield, the spread of each figure, and what each tolerance does alone."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import betaincinv

from cadgen.design.result import Figures
from cadgen.design.tolerance.deviation import centre_or_cutoff
from cadgen.design.tolerance.trial import Sample, Trial

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2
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


def yield_of(passed: int, count: int) -> dict[str, float]:
    """With Clopper and Pearson's exact interval."""
    low = float(betaincinv(passed, count - passed + 1, _TAIL)) if passed else 0.0
    high = float(betaincinv(passed + 1, count - passed, 1 - _TAIL)) if passed < count else 1.0
    return {"share": passed / count, "low": low, "high": high}


def summary(samples: Sequence[Sample], drawn: Sample) -> dict[str, Any]:
    checks = [
        {
            "name": check.name,
            "required": check.required,
            "relation": check.relation,
            "unit": check.unit,
            "share": sum(each.checks[index].ok for each in samples) / len(samples),
            **_spread(check.got, [each.checks[index].got for each in samples]),
        }
        for index, check in enumerate(drawn.checks)
    ]
    figures = {
        name: None if nominal is None else _spread(nominal, [_figure(each.figures, name) for each in samples])
        for name in _FIGURES
        for nominal in [_figure(drawn.figures, name)]
    }
    return {"yield": yield_of(sum(each.passes for each in samples), len(samples)), "checks": checks, "figures": figures}


def _figure(figures: Figures, name: str) -> float | None:
    if name != "width_hz":
        value: float | None = getattr(figures, name)
        return value
    return figures.high_3db_hz - figures.low_3db_hz if figures.high_3db_hz and figures.low_3db_hz else None


def _spread(nominal: float | None, values: Sequence[float | None]) -> dict[str, float | None]:
    """`low` to `high` holds 95 % of the samples."""
    known = [value for value in values if value is not None] or [math.nan]
    low, median, high = np.quantile(known, [_TAIL, 0.5, 1 - _TAIL]).tolist()
    return {"nominal": nominal, "low": low, "median": median, "high": high, "deviation": float(np.std(known))}


def effect(trial: Trial, index: int) -> dict[str, Any]:
    """Of one variation alone. `share` is not yet divided by the sum of all."""
    variation, alone = trial.made.variations[index], np.eye(len(trial.made.variations))[index]
    drawn, slightly, *ends = trial.samples(np.outer([0, _SMALL, -1, 1], alone))
    change = 10 ** (slightly.levels.astype(float) / 20) - 10 ** (drawn.levels.astype(float) / 20)
    matches = [each.figures.return_loss_db for each in ends if each.figures.return_loss_db is not None]
    return {
        "name": variation.name,
        "about": f"the setting of {variation.adjuster}" if variation.adjuster else variation.about,
        "tolerance": variation.tolerance,
        "unit": variation.unit,
        "share": float(np.trapezoid((change**2).sum(axis=1), trial.frequency)),
        "shift": (centre_or_cutoff(ends[1].figures) - centre_or_cutoff(ends[0].figures))
        / 2
        / centre_or_cutoff(drawn.figures),
        "worst_loss_db": max(each.figures.worst_loss_db or 0.0 for each in ends),
        "return_loss_db": min(matches, default=None),
        "meets_spec": all(each.passes for each in ends),
    }


def ranked(effects: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """By their share of the variance of |S21| and |S11|."""
    total = sum(each["share"] for each in effects) or 1.0
    return sorted(({**each, "share": each["share"] / total} for each in effects), key=lambda each: -each["share"])
