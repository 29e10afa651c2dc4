"""Rounding many coupled values to their stock values at once, so that their errors cancel.

With x the logarithms of the values over the fitted ones, the harm done is |A x|². A = Q R makes that a sum of one
square for each variable, given those after it, so a beam search can decide them from the last to the first. This is
the K-best decoder of integer least squares.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cadgen.shapes.arrays import Reals

BEAM = 16  # beginnings that are carried on, for each number of extras


@dataclass(frozen=True)
class StockValues:
    """The values that one element can take, each tuple rising."""

    plain: tuple[float, ...]
    extra: tuple[float, ...]  # those that cost something more: a second part, or a finer series


def round_together(
    harm: Reals, fitted: Sequence[float], stocks: Sequence[StockValues | None]
) -> tuple[Reals, NDArray[np.int64]]:
    """Return the least harmful sets of values [set, element], and how many extras each has. Fewest extras come first.

    `harm` [residual, element] has full rank. An element without a stock can take any value, and makes up for the rest.
    """
    steps = [_step_near(stock, value) if stock else -1.0 for stock, value in zip(stocks, fitted, strict=True)]
    order = np.argsort(np.linalg.norm(harm, axis=0) * steps, kind="stable")  # the coarsest is decided first
    triangle, origin = np.linalg.qr(harm[:, order], mode="r"), np.array(fitted)[order]
    values, costs, extras = origin[None].copy(), np.zeros(1), np.zeros(1, np.int64)
    for column in reversed(range(len(order))):
        row, later = triangle[column], slice(column + 1, None)
        shift = -np.log(values[:, later] / origin[later]) @ row[later] / row[column]
        best = origin[column] * np.exp(np.clip(shift, -2.0, 2.0))
        if (stock := stocks[order[column]]) is None:
            values[:, column] = best
            continue
        parents, picks, more = _neighbours(stock, best)
        costs = costs[parents] + (row[column] * np.log(picks / best[parents])) ** 2
        values, extras = values[parents], extras[parents] + more
        values[:, column] = picks
        ranked = np.lexsort((costs, extras))
        kept = ranked[np.arange(len(ranked)) - np.searchsorted(extras[ranked], extras[ranked]) < BEAM]
        values, costs, extras = values[kept], costs[kept], extras[kept]
    return values[:, np.argsort(order)], extras


def _neighbours(stock: StockValues, wanted: Reals) -> tuple[NDArray[np.int64], Reals, NDArray[np.int64]]:
    """Return the stock values on either side of each wanted one: its index, the value, and 1 if that is an extra."""
    parents, picks, extras = [], [], []
    for extra, values in enumerate(map(np.array, (stock.plain, stock.extra))):
        for index in np.searchsorted(values, wanted) - np.array([[1], [0]]):
            found = np.flatnonzero((index >= 0) & (index < len(values)))
            parents.append(found)
            picks.append(values[index[found]])
            extras.append(np.full(len(found), extra))
    return np.concatenate(parents), np.concatenate(picks), np.concatenate(extras)


def _step_near(stock: StockValues, near: float) -> float:
    """Return the logarithmic spacing of the plain stock values around `near`."""
    distances = np.sort(np.abs(np.log(np.array(stock.plain or stock.extra) / near)))
    return float(distances[:2].sum())
