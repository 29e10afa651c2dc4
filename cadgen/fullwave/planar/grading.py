"""Mesh lines along one axis: fine at the copper's edges, where charge and current crowd, and coarse between."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cadgen.shapes.arrays import Reals

GROWTH = 3.0  # the greatest ratio of size from one cell to the next
STRETCH = 1.15  # how far a cell may outgrow its limit before another is added


@dataclass(frozen=True)
class MeshLine:
    """A position (m) at which the mesh must have a line."""

    at: float
    cell: float  # the size of the cells beside it
    weight: float  # its weight in the mean position when lines are merged


def merge_close_lines(lines: Sequence[MeshLine], within: float) -> list[MeshLine]:
    """Sort the lines, and merge those closer than `within` (m) at their weighted mean, so that no cell is a sliver."""
    lines = sorted(lines, key=lambda line: line.at)
    while len(lines) > 1:
        spaces = np.diff([line.at for line in lines])
        # The first of the narrowest, so that rounding does not pick between equals.
        index = int(np.argmax(spaces <= spaces.min() + 1e-6 * within))
        if spaces[index] >= within:
            break
        one, other = lines[index : index + 2]
        weight = one.weight + other.weight
        at = one.at + (other.at - one.at) * other.weight / weight
        lines[index : index + 2] = [MeshLine(at, min(one.cell, other.cell), weight)]
    return lines


def cell_counts(lines: Sequence[MeshLine], largest: float) -> tuple[int, ...]:
    """Return how many cells each space between neighbouring lines needs, with none much over `largest` (m)."""
    counts = []
    for low, high in pairwise(lines):
        length = high.at - low.at
        count = max(1, int(length / (largest * STRETCH)))
        while STRETCH * _size_limits(low, high, count, largest).sum() < length:
            count += 1
        counts.append(count)
    return tuple(counts)


def graded_positions(lines: Sequence[MeshLine], counts: Sequence[int], largest: float) -> Reals:
    """Return the positions of all mesh lines. For the same `counts` they move smoothly with `lines`."""
    result = [np.array([lines[0].at])]
    for low, high, count in zip(lines, lines[1:], counts, strict=False):
        sizes = _fit_sizes_to_length(_size_limits(low, high, count, largest), high.at - low.at)
        result.append(np.append(low.at + np.cumsum(sizes[:-1]), high.at))
    return np.concatenate(result)


def _size_limits(low: MeshLine, high: MeshLine, count: int, largest: float) -> Reals:
    """Return the greatest size of each of `count` cells, growing geometrically from both lines up to `largest`."""
    growth = GROWTH ** np.minimum(np.arange(count), 30)
    return np.minimum(np.minimum(low.cell * growth, high.cell * growth[::-1]), largest)


def _fit_sizes_to_length(limits: Reals, length: float) -> Reals:
    """Return cell sizes near `limits` that add up to `length`.

    The large cells adapt, and edge cells keep their size.
    """
    if limits.sum() < length:
        slack = limits.copy()
        if len(limits) > 2:
            slack[[0, -1]] = 0.0
        return limits + slack * (length - limits.sum()) / slack.sum()
    ordered = np.sort(limits)
    levels = (length - (np.cumsum(ordered) - ordered)) / np.arange(len(limits), 0, -1)
    return np.minimum(limits, levels.max())
