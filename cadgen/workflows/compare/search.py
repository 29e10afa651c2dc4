"""Priors on the manufacturing errors, and starting points for the fit to a measurement."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cadgen.design.tolerance.deviation import DeviationModel, real_vector, relative_width
from cadgen.shapes.arrays import Reals
from cadgen.spec.constants import UM
from cadgen.workflows.compare.fitting import DesignFitter, DeviationPrior, Estimate
from cadgen.workflows.compare.fixture import FIXTURE_SPREAD, search_range
from cadgen.workflows.compare.surrogate import DeviationSurrogate
from cadgen.workflows.progress import Progress

BOARD_CAUSES = {"er": (0.04, 0.12), "etch": (30 * UM, 60 * UM), "tan_delta": (0.6, 4.0)}
"""What is always fitted on a printed filter: the least spread that it is given, and the least limit."""

STARTS = 8  # for a filter with adjusters, which may each be anywhere
GOOD_MISFIT = 0.012  # a misfit at which no other start is tried
_FIRST_SCATTER = 0.1  # the scatter of the first fits


def board_causes(made: DeviationModel) -> np.ndarray:
    """Return, for each variation, whether it is one of a printed filter's BOARD_CAUSES."""
    printed = made.family.printed
    return np.array([printed and each.name in BOARD_CAUSES for each in made.variations], bool)


def make_prior(model: DeviationSurrogate) -> DeviationPrior:
    """Return the priors. A variation's spread is its tolerance; an adjuster's is the turn that spoils the response."""
    made = model.made
    spread, limit = made.tolerances.copy(), 3 * made.tolerances
    drawn = model.response(0 * spread)
    for index, (each, on_board) in enumerate(zip(made.variations, board_causes(made), strict=True)):
        if on_board:
            spread[index], limit[index] = np.maximum(BOARD_CAUSES[each.name], (each.tolerance, 2 * each.tolerance))
        elif each.adjuster and each.tolerance:
            change = np.abs(model.response(made.only(index, each.tolerance / 10)) - drawn).max() / np.abs(drawn).max()
            spread[index] = each.tolerance * np.clip(0.1 / (change + 1e-9), 1, 300)
            spread[index] = min(spread[index], 0.2 if each.unit == "%" else np.inf)
            limit[index] = 30 * spread[index]
        elif not made.family.printed or each.local:
            limit[index] = max(20 * each.tolerance, 0.5 * (each.unit == "%" and each.tolerance > 1e-3))  # a wrong part
    shares = np.array([each.unit == "%" for each in made.variations], bool)
    return DeviationPrior(spread, np.array([np.where(shares, np.maximum(-limit, -0.9), -limit), limit]))


def fit_from_many_starts(fitter: DesignFitter, progress: Progress) -> Estimate:
    """Fit from a few starting points, and return the estimate with the least misfit."""
    best, least = None, math.inf
    for count, start in enumerate(_starting_points(fitter)):
        progress("fitting")
        estimate = fitter.fit(fitter.align_phases(start), scatter=_FIRST_SCATTER)
        if (misfit := fitter.misfit(estimate)) < least:
            best, least = estimate, misfit
        if least < GOOD_MISFIT and (count or not fitter.model.made.adjusters.any()):
            break
    assert best is not None
    return best


def _starting_points(fitter: DesignFitter) -> Iterator[Estimate]:
    """Yield rough fits to start from: first of the response shifted in frequency, then with adjusters at random."""
    made, spread = fitter.model.made, fitter.prior.spread
    drawn = Estimate(0 * spread, np.zeros((2, len(FIXTURE_SPREAD))))
    moved = replace(drawn, deviation=_deviation_for_shift(fitter))
    yield fitter.fit(moved, "magnitude", _FIRST_SCATTER, steps=8)
    if made.family.printed and not made.adjusters.any():
        return
    random = np.random.default_rng(0)
    by_ratio = fitter.setup.measurement.phased[1, 0] and made.design.target.kind != "bandstop"
    for count in range(STARTS - 1 if made.adjusters.any() else 1):
        astray = random.normal(size=len(spread)) * spread * made.adjusters * (count > 1)
        start = replace(
            drawn, deviation=np.clip((drawn if count == 1 else moved).deviation + astray, *fitter.prior.limits)
        )
        if by_ratio and count % 3 != 2:
            yield fitter.fit(fitter.align_phases(start), "ratio", _FIRST_SCATTER)
        else:
            yield fitter.fit(start, "magnitude", _FIRST_SCATTER)


def _deviation_for_shift(fitter: DesignFitter) -> Reals:
    """Return the likeliest deviation that shifts the whole response to where it was measured."""
    model, spread = fitter.model, fitter.prior.spread
    deviation, way = 0 * spread, _frequency_scaling_direction(model, spread)
    for _ in range(4):
        shift = _log_frequency_shift(fitter, deviation)
        if abs(shift) < relative_width(model.made.design.target) / 20:
            break
        deviation = np.clip(deviation + way * shift, *(0.98 * fitter.prior.limits))
    return deviation


def _frequency_scaling_direction(model: DeviationSurrogate, spread: Reals) -> Reals:
    """Return the likeliest deviation that scales the response up in frequency, per unit of ln(frequency)."""
    made, step = model.made, 1e-3 * relative_width(model.made.design.target)
    drawn = model.response(0 * spread)
    wanted = real_vector(made.response(0 * spread, model.frequency * model.stretch / (1 + step)) - drawn) / step
    columns = [real_vector(model.response(made.only(index, by / 500)) - drawn) * 500 for index, by in enumerate(spread)]
    columns += [real_vector(10j * drawn * (port[:, None] + port)) for port in np.eye(drawn.shape[-1])]
    slopes = np.array(columns)
    gram = slopes @ slopes.T
    stiffness = 0.01 * np.diag(gram)[: len(spread)].max()
    return np.asarray(np.linalg.solve(gram + stiffness * np.eye(len(gram)), slopes @ wanted)[: len(spread)] * spread)


def _log_frequency_shift(fitter: DesignFitter, deviation: Reals) -> float:
    """Return the logarithm of the frequency ratio that best lays the model's magnitudes over the measured ones."""
    model, setup = fitter.model, fitter.setup
    target, reach = model.made.design.target, search_range(model.made.design)
    grid = np.linspace(setup.frequency[0], setup.frequency[-1], 101)
    grid = np.unique(np.concatenate([grid, target.center * np.exp(relative_width(target) * np.linspace(-1, 1, 21))]))
    fixture = np.zeros((2, len(FIXTURE_SPREAD)))
    levels = np.abs(setup.embed(model.made.response(deviation, grid * model.stretch), fixture, grid))
    levels, measured = levels[:, setup.measurement.measured].T, np.abs(setup.s[:, setup.measurement.measured]).T
    shifts = np.linspace(-reach, reach, 2 * round(min(max(20 * reach / relative_width(target), 30), 400)) + 1)

    def misfit(shift: float) -> float:
        moved = np.array([np.interp(setup.frequency / math.exp(shift), grid, level) for level in levels])
        return float(((moved - measured) ** 2).sum())

    return float(min(shifts, key=misfit))
