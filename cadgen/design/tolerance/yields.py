"""The yield: the fraction of built filters that meet every limit, with its confidence interval."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from cadgen.design.checks import at_least
from cadgen.design.family import VariationRole
from cadgen.design.result import Design, Yield
from cadgen.design.tolerance.monte_carlo import MonteCarlo, monte_carlo
from cadgen.design.tolerance.notes import missed_yield_advice, yield_section, yield_warnings
from cadgen.design.tolerance.spread import design_spread
from cadgen.shapes.arrays import Reals
from cadgen.synthesis.limits import CheckKind
from cadgen.synthesis.stated_needs import required_yield

SAMPLES, SEED = 1000, 0  # of the yield that is reported; a search must sample with another seed
CONFIDENCE = 0.95
AGREEMENT = 0.03  # the errors that true samples show may move the yield by this much without a second look
MORE_CONFIRMATIONS = 5  # times as many true samples are taken if they move it further


def sample_room(design: Design, count: int, seed: int) -> Reals:
    """Return the margins [sample, limit] of `count` random built copies of a design. NaN is a miss."""
    sampler = monte_carlo(design)
    return sampler.judge(sampler.draw(count, seed))[0]


def sample_room_at_laminate_ends(design: Design, count: int, seed: int) -> Reals:
    """Return the margins [end, sample, limit] on laminates at both ends of their permittivity's tolerance.

    Only the model's errors are sampled. A filter that is not printed has no ends.
    """
    sampler = monte_carlo(design)
    if not sampler.model.made.family.printed:
        return np.zeros((0, count, len(design.needs.limits)))
    of_model = [each.role is VariationRole.MODEL_ERROR for each in sampler.variations]
    shares = np.random.default_rng(seed).uniform(-1, 1, (count, len(of_model))) * of_model
    permittivity = np.array([each.role is VariationRole.PERMITTIVITY for each in sampler.variations])
    return np.array([sampler.judge(sampler.build(shares + end * permittivity))[0] for end in (-1, 1)])


def assess_yield(design: Design) -> Design:
    """Return the design with its yield and its spread. The yield is a check if the spec requires one.

    A design that has its yield already, or that has no limit to keep, comes back as it is.
    """
    if design.yield_ or not design.needs.limits:
        return design
    sampler = monte_carlo(design)
    deviations = sampler.draw(SAMPLES, SEED)
    room = sampler.judge(deviations)[0]
    levels, shift = design_spread(sampler)
    found = replace(confirm_yield(sampler, deviations, room), spread=levels, shift_hz=shift.hertz if shift else None)
    checks = design.checks
    if required := required_yield(design.spec):
        share, advice = round(100 * found.share, 9), missed_yield_advice(design, room)
        checks += (at_least(CheckKind.YIELD, "yield", round(100 * required, 9), share, "%", advice),)
    return replace(
        design,
        yield_=found,
        checks=checks,
        warnings=(*design.warnings, *yield_warnings(design, found, shift)),
        sections=(*design.sections, yield_section(sampler, found, shift)),
    )


def confirm_yield(sampler: MonteCarlo, deviations: Reals, room: Reals) -> Yield:
    """Return the yield of samples with the margins `room` [sample, limit], checked on a few with the full model.

    Those few are the samples nearest to a limit, where an error decides the verdict. The errors in their margins are
    applied in rotation to all samples. If that moves the yield by more than AGREEMENT, more are solved. If it still
    does, the yield with their errors is the result, and its interval is widened to hold the first figure too.
    """
    passed = _count_passes(room)
    scale = np.std(room, axis=0) + 1e-30
    nearest = np.argsort(np.abs((room / scale).min(axis=1, initial=np.inf)))
    errors = np.zeros((0, room.shape[1]))
    for count in (sampler.model.confirmations, MORE_CONFIRMATIONS * sampler.model.confirmations):
        chosen = nearest[len(errors) : count]
        if chosen.size:
            errors = np.vstack([errors, np.nan_to_num(sampler.true_room(deviations[chosen]) - room[chosen])])
        corrected = _count_passes(room + np.resize(errors, room.shape))
        if abs(corrected - passed) <= max(AGREEMENT * len(room), 1):
            return yield_of(passed, len(room))
    first, second = yield_of(passed, len(room)), yield_of(corrected, len(room))
    return replace(second, low=min(first.low, second.low), high=max(first.high, second.high))


def yield_of(passed: int, count: int) -> Yield:
    """Return the yield of so many samples, with Clopper and Pearson's exact interval."""
    low, high = _least_share(passed, count), 1 - _least_share(count - passed, count)
    return Yield(share=passed / count, low=low, high=high, samples=count)


def _least_share(passed: int, count: int) -> float:
    """Return the lower end of the interval, by bisection on the binomial tail. SciPy's takes too long to import."""
    if not passed:
        return 0.0
    each = np.arange(1, count + 1)
    log_ways, each = np.cumsum(np.log((count + 1 - each) / each))[passed - 1 :], each[passed - 1 :]
    low, high = 0.0, 1.0
    for _ in range(36):
        share = (low + high) / 2
        tail = np.exp(log_ways + each * math.log(share) + (count - each) * math.log1p(-share)).sum()
        low, high = (share, high) if tail < (1 - CONFIDENCE) / 2 else (low, share)
    return low


def _count_passes(room: Reals) -> int:
    """Return how many samples meet every limit, from their margins [sample, limit]."""
    return int((room >= 0).all(axis=1).sum())
