"""Least squares in two or three bounded variables. SciPy's take longer to import than a small filter takes to solve."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product

import numpy as np

from cadgen.shapes.arrays import Reals

ROUNDS, HALVINGS = 30, 8
DIFFERENCE = 1e-6  # the step of a finite difference; the variables are of the order of 1
SETTLED = 1e-6


def bounded_linear_fit(matrix: Reals, target: Reals, low: Reals, high: Reals) -> Reals:
    """Return the x between `low` and `high` with the least |matrix x - target|, by trying each set of active bounds."""
    candidates = []
    for bounds in product(*((np.nan, *filter(np.isfinite, ends)) for ends in zip(low, high, strict=True))):
        free, x = np.isnan(bounds), np.nan_to_num(bounds)
        x[free] = np.linalg.lstsq(matrix[:, free], target - matrix @ x)[0]
        candidates.append(x.clip(low, high))
    return min(candidates, key=lambda x: float(np.linalg.norm(matrix @ x - target)))


def bounded_fit(errors: Callable[[Reals], Reals], start: Reals, low: Reals, high: Reals) -> Reals:
    """Return the x between `low` and `high` with the least |errors(x)|, by Gauss and Newton's method from `start`."""
    x, now = start, errors(start)
    for _ in range(ROUNDS):
        jacobian = np.column_stack([errors(x + DIFFERENCE * unit) - now for unit in np.eye(len(x))]) / DIFFERENCE
        whole = bounded_linear_fit(jacobian, -now, low - x, high - x)
        for step in whole / 2.0 ** np.arange(HALVINGS)[:, None]:
            if np.abs(step).max() > SETTLED and (then := errors(x + step)) @ then < now @ now:
                x, now = x + step, then
                break
        else:
            break
    return x
