"""From first dimensions to ones that meet the spec on the physical model."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cadgen.design.figures import response_figures
from cadgen.design.goals import NEPER, LimitError, PrototypeError
from cadgen.design.least_squares import Columns, least_squares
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
HOLD_ZEROS = 0.15  # a zero that moves 10 % further from the centre then counts as 0.25 dB of missed return loss
ORDER_SETS = (CheckKind.INSERTION_LOSS, *STOP_BAND_KINDS)  # the limits that the order decides, more than the fit


def fit(problem: Problem, valid_to: float = math.inf) -> Values:
    """Fit the dimensions to the prototype, then to the limits, and round them.

    Parts take their stock values first, and the other dimensions are fitted again to make up for that.
    """
    values = problem.start
    if any(each.free and each.choices for each in problem.dimensions.values()):
        values = round_values(problem.dimensions, fit_to_prototype(problem, values))
        kept = {name: replace(each, free=each.free and not each.choices) for name, each in problem.dimensions.items()}
        problem = replace(problem, dimensions=kept)
    return round_values(problem.dimensions, fit_to_limits(problem, fit_to_prototype(problem, values), valid_to))


def fit_to_prototype(problem: Problem, values: Values) -> Values:
    """Fit the lossless response to the prototype's, predistorted so that the lossy one has its edges in place."""
    if problem.target.kind == "bandstop":
        return _balance_notch(problem, values)
    if problem.topology.planning.drawn_to == "crossover":  # no prototype stands for both arms and their junction
        return values
    problem, aim, slopes = _remember_responses(problem), problem.target, Columns()
    values = _fit_characteristic_function(problem, values, aim, slopes, _detuning(problem, values))
    for _ in range(3 if aim.half_power_edges else 1):
        moved = _predistort_for_loss(problem, values, aim)
        width = (aim.high - aim.low) or aim.center
        if abs(moved.low - aim.low) + abs(moved.high - aim.high) < min(0.006 * width, CENTRED * aim.center):
            break
        values, aim = _fit_characteristic_function(problem, values, moved, slopes), moved
    return values


def fit_to_limits(problem: Problem, values: Values, valid_to: float) -> Values:
    """Make the least change that meets every limit. If that fails, the pass band takes priority over the rest."""
    target, needs, problem = problem.target, problem.goals, _remember_responses(problem)
    if needs.of_kind(*ORDER_SETS):
        rest = LimitError(target, needs.without(CheckKind.RETURN_LOSS), valid_to)
        worst = rest.excesses(problem.response(values, rest.frequency)).max(initial=0.0)
        if worst < HOPELESS / NEPER or target.kind in ("lowpass", "bandstop"):
            error = LimitError(target, needs, valid_to)
            best = _reduce_limit_error(problem, values, error, all_or_nothing=target.kind != "bandstop")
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
    problem: Problem,
    values: Values,
    error: LimitError,
    residuals: Callable[[Values], Reals] | None = None,
    *,
    all_or_nothing: bool = False,
) -> Values:
    """Minimise the error against the limits. Other `residuals` must end with its excesses.

    With `all_or_nothing`, only a result that keeps the limits is of use, so the fit ends once that is out of reach.
    """
    held = 2 * len(problem.spec.zeros or ())  # the first residuals, which are no part of the error
    if held:
        residuals = _holding_zeros(problem, values, error)
    return least_squares(
        residuals or (lambda at: error.residuals(problem.response(at, error.frequency))),
        problem.dimensions,
        values,
        regularization=0.03,
        rounds=16,
        inequalities=len(error.weights),
        good_enough=lambda found: error.are_small(found[held:]),
        of_use=(lambda found: error.are_small(found[held:], 2 * NEARLY)) if all_or_nothing else None,
    )


def _holding_zeros(problem: Problem, start: Values, error: LimitError) -> Callable[[Values], Reals]:
    """Return the limits' residuals, led by the change of S21 / S11 at the spec's zeros. Widening a band moves them."""
    zeros = np.array(problem.spec.zeros)
    all_pole = problem.target.prototype.s(problem.target.omega(zeros))
    frequency, scale = np.append(error.frequency, zeros), HOLD_ZEROS * np.abs(all_pole[:, 0, 0] / all_pole[:, 1, 0])

    def at_zeros(s: Complexes) -> Complexes:
        return np.asarray(scale * s[-len(zeros) :, 1, 0] / s[-len(zeros) :, 0, 0])

    first = at_zeros(problem.response(start, frequency))

    def residuals(values: Values) -> Reals:
        s = problem.response(values, frequency)
        moved = at_zeros(s) - first
        return np.concatenate([moved.real, moved.imag, error.residuals(s[: -len(zeros)])])

    return residuals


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


def _detuning(problem: Problem, values: Values) -> Detuning | None:
    """Return where the pass band of these dimensions lies and how wide it is, for a band-pass.

    The moments of |S21|² give a robust first estimate, but unequal skirts bias it. So the centre is then sought nearby,
    as the one at which S11 / S21 is most like the prototype's.
    """
    target = problem.target
    if target.kind != "bandpass":
        return None
    width = target.fractional_bandwidth
    reach = min(0.08 + 0.8 * width, 40 * width)
    offsets = np.linspace(-reach, reach, int(np.clip(16 * reach / width, 41, 121)))
    frequency = target.center * np.exp(offsets)

    def moments(s: Complexes) -> tuple[float, float]:
        power = np.abs(s[:, 1, 0]) ** 2
        passing = power / (power + 0.05 * power.max())
        mean = offsets @ passing / passing.sum()
        return mean, math.sqrt((offsets - mean) ** 2 @ passing / passing.sum())

    s, error = problem.response(values, frequency, lossless=True), PrototypeError(target)
    (middle, spread), (_, ideal) = moments(s), moments(target.ideal_s(target.omega(frequency)))
    stretch = min(max(spread / ideal, 0.6), 1.4)
    centres = middle + width * np.linspace(-0.5, 0.5, 101)
    samples = centres[:, None] + np.log(target.frequency(stretch * error.omega) / target.center)
    distances = error.distances(np.interp(samples, offsets, s[:, 0, 0] / s[:, 1, 0]))
    return math.exp(centres[distances.argmin()]), stretch


def _fit_characteristic_function(
    problem: Problem, values: Values, aim: Target, slopes: Columns, detuning: Detuning | None = None
) -> Values:
    """Fit S11 / S21 of the lossless filter to the prototype's.

    With a `detuning`, frequency scale and bandwidth are at first extra variables, penalised towards 1, so that a
    detuned seed converges. `slopes` holds the Jacobian of the unweighted error. It changes little with the aim, so each
    pass starts from it and leaves its own estimate there.
    """
    error = PrototypeError(aim)
    width = (aim.high - aim.low) / aim.center or 1.0
    penalties = {_SCALE: 3 / width, _STRETCH: 3.0}

    def response(values: Values) -> Complexes:
        frequency = values[_SCALE] * aim.frequency(values[_STRETCH] * error.omega)
        return problem.response(values, frequency, lossless=True)

    def run_pass(
        values: Values, dimensions: Dimensions, weights: Reals, regularization: float, enough: float
    ) -> Values:
        def residuals(values: Values) -> Reals:
            penalty = [factor * math.log(values[name]) for name, factor in penalties.items()]
            return np.append(error.residuals(response(values), weights), penalty)

        rows = np.tile(weights, 2)
        columns = {
            name: np.append(
                error.remove_phase(rows * column, weights), [penalties[each] * (each == name) for each in penalties]
            )
            for name, column in slopes.items()
        }
        found = least_squares(
            residuals,
            dimensions,
            values,
            regularization=regularization,
            good_enough=lambda found: bool(np.linalg.norm(found) < enough),
            estimate=columns,
        )
        slopes.update({name: column[: len(rows)] / rows for name, column in columns.items()})
        return found

    if detuning:
        values = {**values, **dict(zip(penalties, detuning, strict=True))}
        loose = {**problem.dimensions, **{name: Dimension(values[name], 0.5, 2.0, name) for name in penalties}}
        # With less regularization, a detuned start is "mended" by widening the band until nothing is reflected at all.
        values = run_pass(values, loose, error.weights(response(values)), regularization=1.0, enough=0.24)
    values = {**values, **dict.fromkeys(penalties, 1.0)}
    for _ in range(2):
        weights = error.weights(response(values))
        values = run_pass(values, problem.dimensions, weights, regularization=0.1, enough=0.03)
        if np.allclose(weights, error.weights()):
            break
    return {name: values[name] for name in problem.dimensions}


def _remember_responses(problem: Problem) -> Problem:
    """Return the problem with a model that computes no response twice. Each pass starts where the last one ended."""
    known: dict[object, Complexes] = {}

    def response(values: Values, frequency: Reals, lossless: bool) -> Complexes:
        own = {name: values[name] for name in problem.dimensions}
        key = *own.values(), frequency.tobytes(), lossless
        if key not in known:
            known[key] = problem.response(own, frequency, lossless)
        return known[key]

    return replace(problem, correction=response)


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
        if target.zeros:  # they set the skirts, however unequal
            return replace(
                aim, low=target.low * shift, high=target.high * shift, zeros=tuple(np.multiply(target.zeros, shift))
            )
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
