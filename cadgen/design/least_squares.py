"""Bounded least squares with inequalities, over a filter's free dimensions."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cadgen.shapes.arrays import Reals
from cadgen.spec.errors import SpecError
from cadgen.topologies.base import Dimensions, Values

DIFFERENCE = 5e-4  # the step in the logarithm of a dimension that gives a finite difference
LONGEST_STEP = 0.5  # the most that the logarithm of a dimension changes in one move
WIDEST_DIFFERENCE = 5e-3  # a small dimension takes a step of its grid, up to this, or a model's own rounding would show
OUT_OF_REACH = 0.4  # a goal is given up if even the linearised problem keeps this share of its cost

Columns = dict[str, Reals]
"""A Jacobian: the derivatives of the residuals by the logarithm of each named value."""


def least_squares(
    residuals: Callable[[Values], Reals],
    dimensions: Dimensions,
    start: Values,
    *,
    regularization: float = 0.02,
    rounds: int = 12,
    inequalities: int = 0,
    good_enough: Callable[[Reals], bool] = lambda _: False,
    jacobian: Callable[[Values, list[str]], Reals] | None = None,
    estimate: Columns | None = None,
    of_use: Callable[[Reals], bool] | None = None,
) -> dict[str, float]:
    """Return the values near `start` with the least sum of squared residuals, by Levenberg and Marquardt's method.

    The variables are the logarithms of the free dimensions, and `regularization` holds them to their start. The last
    `inequalities` residuals count only while they are positive; each step minimises the linearised problem with that
    rule, which a general solver cannot. The search stops once the residuals are `good_enough`. Values that the
    topology refuses to draw are a failed step. `jacobian` gives the residuals' derivatives by the logarithms of the
    named values, where a model has a quicker way than finite differences.

    `estimate` carries a Jacobian from one search to the next: it is used for as long as it gains, and is updated in
    place. The search gives up if it is far from residuals that are `of_use`, and the Jacobian shows no way there.
    """
    names = [name for name, each in dimensions.items() if each.free and each.low < each.high]
    if not names:
        return dict(start)
    origin = np.array([start[name] for name in names])
    low, high = (np.log([getattr(dimensions[name], end) for name in names] / origin) for end in ("low", "high"))
    nudges = np.clip([dimensions[name].grid for name in names] / origin, DIFFERENCE, WIDEST_DIFFERENCE)

    def values(x: Reals) -> dict[str, float]:
        return {**start, **dict(zip(names, (origin * np.exp(x)).tolist(), strict=True))}

    def try_residuals(x: Reals) -> Reals | None:
        try:
            found = residuals(values(x))
        except SpecError:
            return None
        return found if np.isfinite(found).all() else None

    def active(found: Reals) -> Reals:
        """Return the residuals with zero for each inequality that is kept."""
        return np.where(np.arange(len(found)) < len(found) - inequalities, found, np.maximum(found, 0))

    def cost(found: Reals, x: Reals) -> float:
        return float(active(found) @ active(found) + regularization**2 * (x @ x))

    def best_linear_outcome() -> tuple[Reals, float]:
        """Return the residuals and the cost that the Jacobian promises for an undamped step."""
        step = _linearised_step(slopes, now, x, (low, high), inequalities, regularization, scales * 1e-4)
        return active(now + slopes @ step), cost(now + slopes @ step, x + step)

    x, damping, slow = np.zeros(len(names)), 0.003, 0
    now = residuals(start)
    inherited = estimate is not None and estimate.keys() >= set(names)
    for _ in range(rounds + inherited):
        if good_enough(active(now)):
            break
        if estimate and inherited:
            slopes = np.column_stack([estimate[name] for name in names])
        else:
            slopes = (
                jacobian(values(x), names) if jacobian else _difference_jacobian(try_residuals, x, now, high, nudges)
            )
        before, scales = cost(now, x), np.linalg.norm(slopes, axis=0) + 1
        if of_use:
            promised, least = best_linear_outcome()
            if least > OUT_OF_REACH * before and not of_use(promised):
                break
        failures = moves = 0
        # Broyden's update lets one Jacobian serve a few moves.
        while failures < 6 and moves < (3 if estimate is None else 6):
            step = _linearised_step(slopes, now, x, (low, high), inequalities, regularization, damping * scales)
            if moves and estimate is not None and cost(now + slopes @ step, x + step) > 0.9 * cost(now, x):
                break  # the move is not worth a call of the model
            then = try_residuals(x + step) if np.abs(step).max() > 1e-6 else None
            if then is not None and cost(then, x + step) < cost(now, x):
                gain = cost(then, x + step) / cost(now, x)
                moved = step * (slopes**2).sum(axis=0)
                slopes = slopes + np.outer(then - now - slopes @ step, moved) / (moved @ step + 1e-30)
                x, now, damping, moves = x + step, then, damping / 3, moves + 1
                if gain > 0.8 or good_enough(active(now)):
                    break
            elif moves or inherited:
                break
            else:
                damping, failures = max(5 * damping, 0.01), failures + 1
        if estimate is not None:
            estimate.update(zip(names, slopes.T, strict=True))
        if not inherited:  # only a fresh Jacobian can show that there is no way on
            slow = slow + 1 if cost(now, x) > 0.95 * before else 0
            if slow > 1 or cost(now, x) > 0.99 * before - 1e-5:
                break
        inherited = False
        if not inequalities and best_linear_outcome()[1] > 0.85 * cost(now, x):
            break  # a new Jacobian is not worth its cost
    return values(x)


def _difference_jacobian(
    try_residuals: Callable[[Reals], Reals | None], x: Reals, now: Reals, high: Reals, nudges: Reals
) -> Reals:
    """Return the Jacobian by one-sided differences. A variable that cannot be moved gets a column of zeros."""
    slopes = np.zeros((len(now), len(x)))
    for index, nudge in enumerate(np.diag(np.where(x + nudges < high, nudges, -nudges))):
        if (found := try_residuals(x + nudge)) is not None:
            slopes[:, index] = (found - now) / nudge[index]
    return slopes


def _linearised_step(
    slopes: Reals,
    now: Reals,
    x: Reals,
    bounds: tuple[Reals, Reals],
    inequalities: int,
    regularization: float,
    damping: Reals,
) -> Reals:
    """Return the step of least linearised cost, by Newton's method on the active inequalities and bounds.

    The cost is convex and piecewise quadratic, so an exact line search leads to its one minimum. Stopping
    short of it would make a fit depend on the last digits of its model.
    """
    least, most = np.maximum(bounds[0] - x, -LONGEST_STEP), np.minimum(bounds[1] - x, LONGEST_STEP)
    stiffness, one_sided = regularization**2 + damping**2 + 1e-12, np.arange(len(now)) >= len(now) - inequalities
    step = np.clip(np.zeros_like(x), least, most)
    for _ in range(100):
        linear = now + slopes @ step
        counted = ~one_sided | (linear > 0)
        rows, found, pull = slopes[counted], linear[counted], regularization**2 * x + stiffness * step
        gradient, hessian = rows.T @ found + pull, rows.T @ rows + np.diag(stiffness)
        held = ((step <= least) & (gradient > 0)) | ((step >= most) & (gradient < 0))
        while True:
            move = np.zeros_like(x)
            move[~held] = -np.linalg.solve(hessian[~held][:, ~held], gradient[~held])
            if not (outward := ((step <= least) & (move < 0)) | ((step >= most) & (move > 0))).any():
                break
            held |= outward
        cost = found @ found + regularization**2 * (x + step) @ (x + step) + damping**2 @ step**2
        if -gradient @ move <= 1e-8 * cost + 1e-20:
            break
        length = _line_minimum(linear, slopes @ move, one_sided, float(pull @ move), float(stiffness @ move**2))
        bound = np.where(move > 0, most, least)
        room = np.divide(bound - step, move, out=np.full(len(x), np.inf), where=move != 0)
        length = min(length, room.min())
        step = np.where(room <= length, bound, step + length * move)
    return step


def _line_minimum(start: Reals, rate: Reals, one_sided: NDArray[np.bool_], slope: float, curvature: float) -> float:
    """Return the t > 0 with the least sum of (start + t rate)² + 2 t slope + t² curvature.

    A `one_sided` term counts only while it is positive. The derivative is linear between the points at which one of
    those changes its sign, so the pieces are tried in turn.
    """
    counted = ~one_sided | (start > 0)
    crosses = one_sided & np.where(counted, rate < 0, rate > 0)
    knots = -start[crosses] / rate[crosses]
    order = np.argsort(knots)
    entering = np.abs(rate[crosses][order])
    slopes = np.cumsum([slope + start[counted] @ rate[counted], *(entering * start[crosses][order])])
    curvatures = np.cumsum([curvature + rate[counted] @ rate[counted], *(entering * rate[crosses][order])])
    roots = -slopes / np.maximum(curvatures, curvature)
    return float(roots[np.argmax(roots <= np.append(knots[order], np.inf))])
