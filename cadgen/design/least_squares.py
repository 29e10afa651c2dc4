"""Bounded least squares with inequalities, over a filter's free dimensions."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from cadgen.shapes.arrays import Reals
from cadgen.spec.errors import SpecError
from cadgen.topologies.base import Dimensions, Values

DIFFERENCE = 5e-4  # the step in the logarithm of a dimension that gives a finite difference
LONGEST_STEP = 0.5  # the most that the logarithm of a dimension changes in one move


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
) -> dict[str, float]:
    """Return the values near `start` with the least sum of squared residuals, by Levenberg and Marquardt's method.

    The variables are the logarithms of the free dimensions, and `regularization` holds them to their start. The last
    `inequalities` residuals count only while they are positive; each step minimises the linearised problem with that
    rule, which a general solver cannot. The search stops once the residuals are `good_enough`. Values that the
    topology refuses to draw are a failed step. `jacobian` gives the residuals' derivatives by the logarithms of the
    named values, where a model has a quicker way than finite differences.
    """
    names = [name for name, each in dimensions.items() if each.free and each.low < each.high]
    if not names:
        return dict(start)
    origin = np.array([start[name] for name in names])
    low, high = (np.log([getattr(dimensions[name], end) for name in names] / origin) for end in ("low", "high"))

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

    x, damping, slow = np.zeros(len(names)), 0.003, 0
    now = residuals(start)
    for _ in range(rounds):
        if good_enough(active(now)):
            break
        slopes = jacobian(values(x), names) if jacobian else _difference_jacobian(try_residuals, x, now, high)
        before, scales = cost(now, x), np.linalg.norm(slopes, axis=0) + 1
        failures = moves = 0
        while failures < 6 and moves < 3:  # Broyden's update lets one Jacobian serve a few moves
            step = _linearised_step(slopes, now, x, (low, high), active, regularization, damping * scales)
            then = try_residuals(x + step) if np.abs(step).max() > 1e-6 else None
            if then is not None and cost(then, x + step) < cost(now, x):
                gain = cost(then, x + step) / cost(now, x)
                moved = step * (slopes**2).sum(axis=0)
                slopes = slopes + np.outer(then - now - slopes @ step, moved) / (moved @ step + 1e-30)
                x, now, damping, moves = x + step, then, damping / 3, moves + 1
                if gain > 0.8 or good_enough(active(now)):
                    break
            elif moves:
                break
            else:
                damping, failures = max(5 * damping, 0.01), failures + 1
        slow = slow + 1 if cost(now, x) > 0.95 * before else 0
        if slow > 1 or cost(now, x) > 0.99 * before - 1e-5:
            break
        step = _linearised_step(slopes, now, x, (low, high), active, regularization, scales * 1e-4)
        if not inequalities and cost(now + slopes @ step, x + step) > 0.85 * cost(now, x):
            break  # a new Jacobian is not worth its cost
    return values(x)


def _difference_jacobian(try_residuals: Callable[[Reals], Reals | None], x: Reals, now: Reals, high: Reals) -> Reals:
    """Return the Jacobian by one-sided differences. A variable that cannot be moved gets a column of zeros."""
    slopes = np.zeros((len(now), len(x)))
    for index, nudge in enumerate(np.diag(np.where(x + DIFFERENCE < high, DIFFERENCE, -DIFFERENCE))):
        if (found := try_residuals(x + nudge)) is not None:
            slopes[:, index] = (found - now) / nudge[index]
    return slopes


def _linearised_step(
    slopes: Reals,
    now: Reals,
    x: Reals,
    bounds: tuple[Reals, Reals],
    active: Callable[[Reals], Reals],
    regularization: float,
    damping: Reals,
) -> Reals:
    """Return the step of least linearised cost, by Newton's method on the active inequalities and bounds."""
    least, most = np.maximum(bounds[0] - x, -LONGEST_STEP), np.minimum(bounds[1] - x, LONGEST_STEP)
    stiffness = regularization**2 + damping**2

    def cost(step: Reals) -> float:
        found = active(now + slopes @ step)
        return float(found @ found + regularization**2 * (x + step) @ (x + step) + damping**2 @ step**2)

    step = np.clip(np.zeros_like(x), least, most)
    for _ in range(30):
        found = active(now + slopes @ step)
        gradient = slopes.T @ found + regularization**2 * x + stiffness * step
        free = ~(((step <= least) & (gradient > 0)) | ((step >= most) & (gradient < 0)))
        rows = slopes[found != 0][:, free]
        move = np.zeros_like(x)
        move[free] = -np.linalg.solve(rows.T @ rows + np.diag(stiffness[free] + 1e-12), gradient[free])
        before = cost(step)
        if -2 * gradient @ move < 1e-6 * before:  # the cost is convex, so no part of this move gains more
            break
        better = (np.clip(step + move * 0.5**halvings, least, most) for halvings in range(12))
        if (then := next((each for each in better if cost(each) < before * (1 - 1e-6)), None)) is None:
            break
        step = then
    return step
