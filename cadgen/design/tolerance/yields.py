"""The share of built filters that keep their limits."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cadgen.design.checks import at_least
from cadgen.design.evaluation import predicted_margins
from cadgen.design.result import Design, Yield
from cadgen.design.sampling import limit_frequencies
from cadgen.design.tolerance.deviation import DeviationModel
from cadgen.design.tolerance.tuning import tuner_of
from cadgen.shapes.arrays import Reals
from cadgen.synthesis.limits import CheckKind
from cadgen.synthesis.stated_needs import required_yield


def sample_room(design: Design, count: int, seed: int) -> Reals:
    """Return the room [sample, limit] that built filters have on each of the design's limits. NaN is a miss."""
    model = DeviationModel(design)
    tuner = tuner_of(model)
    frequency = limit_frequencies(design.target, design.needs, design.valid_to, per_pass_band=15, per_stop_band=9)
    deviations = np.random.default_rng(seed).uniform(-1, 1, (min(count, 60), len(model.variations))) * model.tolerances
    s = np.array([model.response(tuner.tune(each) if tuner else each, frequency) for each in deviations])
    return np.column_stack([margin.least_room for margin in predicted_margins(design, frequency, s)])


def assess_yield(design: Design) -> Design:
    """Return the design with its yield, which is a check if its spec requires one."""
    from scipy.special import betaincinv

    kept = (sample_room(design, 60, 0) >= 0).all(axis=1)
    passed, count = int(kept.sum()), kept.size
    low = float(betaincinv(passed, count - passed + 1, 0.025)) if passed else 0.0
    high = float(betaincinv(passed + 1, count - passed, 0.975)) if passed < count else 1.0
    found = Yield(share=passed / count, low=low, high=high, samples=count)
    required = required_yield(design.spec)
    checks = (
        [at_least(CheckKind.YIELD, "yield", 100 * required, 100 * found.share, "%", "ease a limit")] if required else []
    )
    return replace(design, yield_=found, checks=(*design.checks, *checks))
