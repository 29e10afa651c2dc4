"""The division of one piece of copper into rectangular cells. Lengths are in m.

A mesh line runs from the edge that calls for it through the copper, and stops where it leaves it. So one arm of a
folded strip is not cut up by the edges of another, and yet every cell meets each neighbour along a whole side.

    +-+---+-+     +-+---+-+
    +-+---+-+     | |   | |      The lines of the stub on the left cross the left arm only.
  ==+=+===+=+     | |   | |
    +-+---+-+-----+-+---+-+
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from cadgen.fullwave.planar import grading
from cadgen.fullwave.planar.grading import MeshLine
from cadgen.shapes.arrays import Reals

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Blocks:
    """The rectangles into which the required lines divide a piece. Each is graded into cells from its four sides."""

    spans: tuple[list[tuple[MeshLine, MeshLine]], ...]  # by axis: the distinct pairs of lines that bound a block
    span_indices: Indices  # [block, axis]

    @staticmethod
    def of(
        lines: Sequence[Sequence[MeshLine]], copper: BaseGeometry, details: Sequence[BaseGeometry], slack: float
    ) -> Blocks:
        """Divide `copper` by the `lines` of both axes, from which its straight edges may lie up to `slack` away.

        All lines are kept where they meet one of the `details`, such as slanted edges, vias and parts.
        """
        grid = [np.array([line.at for line in along]) for along in lines]
        shape, cells = (len(grid[0]) - 1, len(grid[1]) - 1), grid_cells(grid)
        cores = cell_boxes(cells + np.minimum(slack, 0.45 * np.diff(cells)) * (1, -1))
        shapely.prepare([copper, *details])
        covered = shapely.intersects(copper, cores)
        detailed = np.zeros(len(cells), bool)
        if details := [detail for detail in details if not detail.is_empty]:
            whole = cell_boxes(cells)
            detailed = np.any([shapely.intersects(detail, whole) for detail in details], axis=0)
        detailed[covered] |= ~shapely.contains(copper, cores[covered])
        covered, detailed = (covered | detailed).reshape(shape), detailed.reshape(shape)
        bounds = _bounding_lines(covered, detailed), _bounding_lines(covered.T, detailed.T).transpose(1, 0, 2)
        distinct = [np.unique(each[covered], axis=0, return_inverse=True) for each in bounds]
        return Blocks(
            tuple([(own[a], own[b]) for a, b in pairs] for own, (pairs, _) in zip(lines, distinct, strict=True)),
            np.unique(np.column_stack([index.ravel() for _, index in distinct]), axis=0),
        )

    def cell_counts(self, axis: int, largest: float) -> tuple[int, ...]:
        """Return how many cells each span along an axis needs, with none much over `largest`."""
        return tuple(grading.cell_counts(span, largest)[0] for span in self.spans[axis])

    def cell_total(self, counts: Sequence[Sequence[int]]) -> int:
        return int(np.take(counts[0], self.span_indices[:, 0]) @ np.take(counts[1], self.span_indices[:, 1]))

    def cells(self, counts: Sequence[Sequence[int]], largest: float) -> Reals:
        """Return the cells as [cell, axis, low or high side]. With fixed `counts` they follow the lines smoothly."""
        x, y = (
            [grading.graded_positions(span, [count], largest) for span, count in zip(spans, own, strict=True)]
            for spans, own in zip(self.spans, counts, strict=True)
        )
        return np.concatenate([np.empty((0, 2, 2)), *(grid_cells((x[i], y[j])) for i, j in self.span_indices)])


def grid_cells(grid: Sequence[Reals]) -> Reals:
    """Return all cells between the lines of both axes, as [cell, axis, low or high side], with y changing fastest."""
    x, y = grid
    cells = np.empty((len(x) - 1, len(y) - 1, 2, 2))
    cells[..., 0, 0], cells[..., 0, 1], cells[..., 1, 0], cells[..., 1, 1] = x[:-1, None], x[1:, None], y[:-1], y[1:]
    return cells.reshape(-1, 2, 2)


def cell_boxes(cells: Reals) -> np.ndarray:
    """Return the cells as polygons."""
    return np.asarray(shapely.box(*cells[:, :, 0].T, *cells[:, :, 1].T))


def distinct_rows(rows: np.ndarray) -> tuple[Indices, Indices]:
    """Return the index of each distinct row's first occurrence, and each row's number among them.

    It is what `np.unique` gives along the first axis, in a tenth of the time.
    """
    order = np.lexsort(rows.T[::-1])
    is_new = np.append(True, (rows[order[1:]] != rows[order[:-1]]).any(axis=1))[: len(rows)]
    labels = np.empty_like(order)
    labels[order] = np.cumsum(is_new) - 1
    return order[is_new], labels


def find_rows(rows: np.ndarray, among: np.ndarray) -> Indices:
    """Return the index of each row in `among`, or -1 where it is not there."""
    labels = distinct_rows(np.concatenate([among, rows]))[1]
    index = np.full(len(labels), -1)
    index[labels[: len(among)]] = np.arange(len(among))
    return index[labels[len(among) :]]


def _bounding_lines(covered: Flags, detailed: Flags) -> Indices:
    """Return the nearest lines across the first axis that are kept on both sides of each cell, as [i, j, side].

    A line is kept along each unbroken run through copper in which it bounds the copper or a detailed cell.
    """
    covered, detailed = (np.pad(each, ((1, 1), (1, 0))) for each in (covered, detailed))
    runs = np.cumsum(~(covered[1:] | covered[:-1])).reshape(len(covered) - 1, -1)
    kept = np.isin(runs, runs[(covered[1:] != covered[:-1]) | detailed[1:] | detailed[:-1]])[:, 1:]
    numbers = np.arange(len(kept))[:, None]
    low = np.maximum.accumulate(np.where(kept, numbers, 0))
    high = np.minimum.accumulate(np.where(kept, numbers, len(kept) - 1)[::-1])[::-1]
    return np.stack([low[:-1], high[1:]], axis=2)
