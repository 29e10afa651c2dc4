"""From first dimensions to ones that meet the spec on the physical model."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from cadgen.design.figures import response_figures
from cadgen.design.goals import NEPER, LimitError, PrototypeError
from cadgen.design.least_squares import least_squares
from cadgen.design.problem import Problem
from cadgen.design.sampling import band_points, skirt_band
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.synthesis.limits import STOP_BAND_KINDS, CheckKind
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Dimension, Dimensions, Values

Detuning = tuple[float, float]  # a pass band's centre and width, as multiples of what they should be
_SCALE, _STRETCH = "frequency scale", "band stretch"  # the extra variables of the fit to the prototype
CENTRED = 0.001  # how far the middle of the 3 dB edges may lie from the centre before the band is widened
WIDENING = 0.18  # and the most that it is widened by, as a share of its width
BESIDE = 0.02  # how far from a narrow notch's centre its two sides are compared, as a share of the centre
HOPELESS = 12.0  # dB of rejection that no fit to the limits will find
NEARLY = 0.6  # dB: a fit that leaves a rejection with its reserve short by less is still the best there is
ORDER_SETS = (CheckKind.INSERTION_LOSS, *STOP_BAND_KINDS)  # the limits that the order decides, more than the fit


def fit(problem: Problem, valid_to: float = math.inf) -> Values:
    """Fit to the prototype, then to the limits, and round. Parts take stock values first, and the rest makes up."""
    values = problem.start
    if any(each.free and each.choices for each in problem.dimensions.values()):
        values = round_values(problem.dimensions, fit_to_prototype(problem, values))
        kept = {name: replace(each, free=each.free and not each.choices) for name, each in problem.dimensions.items()}
        problem = replace(problem, dimensions=kept)
    return round_values(problem.dimensions, fit_to_limits(problem, fit_to_prototype(problem, values), valid_to))


def fit_to_prototype(problem: Problem, values: Values) -> Values:
    """Make the lossless response like the prototype's, moved so that the lossy one has its edges in place."""
    if problem.target.kind == "bandstop":
        return _balance_notch(problem, values)
    aim = problem.target
    values = _fit_characteristic_function(problem, values, aim, _detuning(problem, values))
    for _ in range(3 if aim.half_power_edges else 1):
        moved = _predistort_for_loss(problem, values, aim)
        width = (aim.high - aim.low) or aim.center
        if abs(moved.low - aim.low) + abs(moved.high - aim.high) < min(0.006 * width, CENTRED * aim.center):
            break
        detuning = aim.center / moved.center, width / ((moved.high - moved.low) or aim.center)
        values, aim = _fit_characteristic_function(problem, values, moved, detuning), moved
    return values


def fit_to_limits(problem: Problem, values: Values, valid_to: float) -> Values:
    """Make the least change that keeps every limit. If they cannot all be kept, the pass band goes before the rest."""
    target, needs = problem.target, problem.goals
    if needs.of_kind(*ORDER_SETS):
        rest = LimitError(target, needs.without(CheckKind.RETURN_LOSS), valid_to)
        worst = rest.excesses(problem.response(values, rest.frequency)).max(initial=0.0)
        if worst < HOPELESS / NEPER or target.kind in ("lowpass", "bandstop"):
            error = LimitError(target, needs, valid_to)
            best = _reduce_limit_error(problem, values, error)
            if error.are_small(error.residuals(problem.response(best, error.frequency)), NEARLY):
                return best
            if target.kind == "bandstop":
                values = best
    return _reduce_limit_error(problem, values, LimitError(target, needs.without(*ORDER_SETS)))


def round_values(dimensions: Dimensions, values: Values) -> Values:
    """Round each free value to its grid, or to the nearest of its stock values."""

    def nearest(each: Dimension, value: float) -> float:
        if not each.free:
            return value
        if each.choices:
            return min(each.choices, key=lambda choice: abs(math.log(choice / value)))
        return each.on_grid(value)

    return {name: nearest(dimensions[name], value) for name, value in values.items()}


def _reduce_limit_error(
    problem: Problem, values: Values, error: LimitError, residuals: Callable[[Values], Reals] | None = None
) -> Values:
    """Minimise the error against the limits. Other `residuals` must end with its excesses."""
    return least_squares(
        residuals or (lambda at: error.residuals(problem.response(at, error.frequency))),
        problem.dimensions,
        values,
        regularization=0.03,
        rounds=16,
        inequalities=len(error.weights),
        good_enough=error.are_small,
    )


def _balance_notch(problem: Problem, values: Values) -> Values:
    """Make a notch equally deep on both sides of its centre, as far as the limits allow."""
    target, error = problem.target, LimitError(problem.target, problem.goals)
    reach = max(target.fractional_bandwidth / 2, BESIDE)
    frequency = np.append(error.frequency, target.center * np.exp([-reach, reach]))

    def residuals(values: Values) -> Reals:
        s = problem.response(values, frequency)
        below, above = np.abs(s[-2:, 1, 0])
        return np.append(20 * reach * (below - above) / (below + above), error.excesses(s[:-2]))

    return _reduce_limit_error(problem, values, error, residuals)


def _detuning(problem: Problem, values: Values) -> Detuning:
    """Return where the pass band of these dimensions lies and how wide it is, from the moments of |S21|²."""
    target = problem.target
    if target.kind != "bandpass":
        return 1.0, 1.0
    width = target.fractional_bandwidth
    reach = min(0.08 + 0.8 * width, 40 * width)
    offsets = np.linspace(-reach, reach, int(np.clip(16 * reach / width, 41, 121)))
    frequency = target.center * np.exp(offsets)

    def moments(s: Complexes) -> tuple[float, float]:
        power = np.abs(s[:, 1, 0]) ** 2
        passing = power / (power + 0.05 * power.max())
        mean = offsets @ passing / passing.sum()
        return mean, math.sqrt((offsets - mean) ** 2 @ passing / passing.sum())

    (middle, spread), (_, ideal) = map(
        moments, (problem.response(values, frequency, lossless=True), target.prototype.s(target.omega(frequency)))
    )
    return math.exp(middle), min(max(spread / ideal, 0.6), 1.4)


def _fit_characteristic_function(problem: Problem, values: Values, aim: Target, detuning: Detuning) -> Values:
    """Fit S11 / S21 of the lossless filter to the prototype's.

    For a band-pass, frequency scale and bandwidth are at first extra variables, penalised towards 1, so that a detuned
    seed converges.
    """
    error = PrototypeError(aim)
    width = (aim.high - aim.low) / aim.center or 1.0

    def response(values: Values) -> Complexes:
        frequency = values[_SCALE] * aim.frequency(values[_STRETCH] * error.omega)
        return problem.response(values, frequency, lossless=True)

    def residuals(values: Values, start: Complexes) -> Reals:
        penalty = [math.log(values[_SCALE]) / width * 3, math.log(values[_STRETCH]) * 3]
        return np.append(error.residuals(response(values), start), penalty)

    def is_small(found: Reals, enough: float = 0.03) -> bool:
        return bool(np.linalg.norm(found) < enough)

    extra = dict(zip((_SCALE, _STRETCH), detuning, strict=True))
    if aim.kind == "bandpass":
        loose = {**problem.dimensions, **{name: Dimension(value, 0.5, 2.0, name) for name, value in extra.items()}}
        values = {**values, **extra}
        weighted = partial(residuals, start=response(values))
        # With less regularization, a detuned start is "mended" by widening the band until nothing is reflected at all.
        values = least_squares(weighted, loose, values, regularization=1.0, good_enough=partial(is_small, enough=0.24))
    values = {**values, **dict.fromkeys(extra, 1.0)}
    for _ in range(2):
        start = response(values)
        weighted = partial(residuals, start=start)
        values = least_squares(weighted, problem.dimensions, values, regularization=0.1, good_enough=is_small)
        if np.allclose(error.residuals(start, start), error.residuals(start)):
            break
    return {name: values[name] for name in problem.dimensions}


def _predistort_for_loss(problem: Problem, values: Values, aim: Target) -> Target:
    """Return the prototype to aim at so that the lossy band lies where it should. Loss narrows and may shift a band.

    Where one skirt is steeper, the aim is also widened on that side, so that the 3 dB edges lie about the centre.
    """
    target = problem.target
    if not target.half_power_edges and target.kind != "bandpass":
        return aim
    frequency = np.linspace(*skirt_band(target), 41)
    frequency = np.unique(np.concatenate([frequency, band_points((0.98 * target.low, 1.02 * target.high), 9)]))
    lossy = response_figures(frequency, problem.response(values, frequency), problem.goals)
    if not target.half_power_edges:
        ideal = response_figures(frequency, problem.response(values, frequency, lossless=True), problem.goals)
        if not (lossy.center_hz and ideal.center_hz):
            return aim
        shift, lean = np.clip(ideal.center_hz / lossy.center_hz, 0.97, 1.03), ideal.center_hz / target.center - 1
        more = min(2 * max(abs(lean) - CENTRED, 0.0), WIDENING * (target.high - target.low) / target.center)
        edges = (target.low, target.high * (1 + more)) if lean < 0 else (target.low / (1 + more), target.high)
        return replace(aim, low=float(edges[0] * shift), high=float(edges[1] * shift))
    low, high = lossy.low_3db_hz or lossy.high_3db_hz, lossy.high_3db_hz or lossy.low_3db_hz
    if not (low and high) or (target.kind == "bandpass" and low == high):
        return aim
    center = aim.center * target.center / math.sqrt(low * high)
    width = (aim.high - aim.low) * min((target.high - target.low) / (high - low), 1.6) if high > low else 0.0
    mean = math.hypot(center, width / 2)
    return replace(aim, low=mean - width / 2, high=mean + width / 2)
