"""Piecewise cubic interpolation over frequency, by Lagrange's formula on the four nearest nodes."""

from __future__ import annotations

import numpy as np

from cadgen.shapes.arrays import Complexes, Reals


def cubic_weights(grid: Reals, at: Reals) -> tuple[np.ndarray, list[Reals]]:
    """Return for each frequency the first of the four nodes around it, and their weights by Lagrange's formula."""
    at = at.clip(grid[0], grid[-1])
    first = (grid.searchsorted(at) - 2).clip(0, len(grid) - 4)
    nodes = np.lib.stride_tricks.sliding_window_view(grid, 4)
    scales = 1 / (nodes[:, :, None] - nodes[:, None] + np.eye(4)).prod(axis=2).T
    a, b, c, d = (at - grid[first + node] for node in range(4))
    products = (b * c * d, a * c * d, a * b * d, a * b * c)
    return first, [product * scale[first] for product, scale in zip(products, scales, strict=True)]


def interpolate_cubic(grid: Reals, values: Complexes, at: Reals) -> Complexes:
    """Interpolate values [node, ...] by cubics. Beyond the grid they stay as at its ends."""
    first, weights = cubic_weights(grid, at)
    shape = at.shape + (1,) * (values.ndim - 1)
    return np.asarray(sum(weight.reshape(shape) * values[first + node] for node, weight in enumerate(weights)))
