"""Place graded mesh lines along one axis. Lengths are in metres."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
MERGE = 0.4  # lines closer than this many edge cells become one, or they would set the time step


@dataclass(frozen=True, kw_only=True)
class CellSizes:
    """The cell sizes of an openEMS mesh."""

    edge: float  # the cell at a copper edge
    growth: float  # ratio of neighbouring cells
    largest: float
    first_z: float  # the cell above and below the copper

    def scaled(self, factor: float) -> CellSizes:
        """Return the mesh with every cell, and the excess of the growth over 1, multiplied by `factor`.

        Refining only one of them misleads.
        """
        return CellSizes(
            edge=self.edge * factor,
            growth=1 + (self.growth - 1) * factor,
            largest=self.largest * factor,
            first_z=self.first_z * factor,
        )


@dataclass(frozen=True)
class Edge:
    """A metal edge across the axis."""

    position: float
    outward: int  # +1 when the metal lies below `position`
    length: float
    inset: float  # how far inside the metal its last line goes, in cells


def graded_lines(
    start: float, stop: float, first: float, last: float, mesh: CellSizes, fine: Sequence[tuple[float, float]] = ()
) -> Reals:
    """Return lines from `start` to `stop`, with cells that grow from the sizes `first` and `last` and stay small in the
    `fine` spans.
    """
    x = start + (stop - start) * (1 - np.cos(np.linspace(0, np.pi, 2001))) / 2
    slope = np.log(mesh.growth)
    at_end = slope / (mesh.growth - 1)  # so that the whole first cell, not its near end, has the size asked for
    size = np.minimum(first * at_end + slope * (x - start), last * at_end + slope * (stop - x))
    for low, high in fine:
        size = np.minimum(size, mesh.edge + slope * np.maximum(0, np.maximum(low - x, x - high)))
    size = np.minimum(size, mesh.largest)
    cells = np.concatenate([[0], np.cumsum(np.diff(x) * 2 / (size[1:] + size[:-1]))])
    return np.interp(np.linspace(0, cells[-1], max(1, round(cells[-1])) + 1), cells, x)


def axis_lines(
    span: tuple[float, float],
    edges: Sequence[Edge],
    mesh: CellSizes,
    *,
    end_cell: float,
    fine: Sequence[tuple[float, float]] = (),
) -> tuple[Reals, dict[Edge, float]]:
    """Return the lines of one axis, and for each edge the line on which its metal ends."""
    groups = _group_close_edges(edges, mesh.edge)
    outside = dict.fromkeys(edges, mesh.edge)
    for _ in range(3):  # the inset is a share of the cell outside the edge, which in turn depends on the lines
        anchors = [
            float(np.average([e.position - e.outward * e.inset * outside[e] for e in g], weights=[e.length for e in g]))
            for g in groups
        ]
        stops = [(span[0], end_cell), *((anchor, mesh.edge) for anchor in anchors), (span[1], end_cell)]
        parts = [graded_lines(a, b, first, last, mesh, fine) for (a, first), (b, last) in pairwise(stops)]
        for index, group in enumerate(groups):
            below, above = np.diff(parts[index])[-1], np.diff(parts[index + 1])[0]
            for edge in group:
                beyond, within = (above, below) if edge.outward > 0 else (below, above)
                outside[edge] = (outside[edge] + 0.85 * beyond + 0.15 * within) / 2
    lines = np.concatenate([[span[0]], *(part[1:] for part in parts)])
    return lines, {edge: anchor for anchor, group in zip(anchors, groups, strict=True) for edge in group}


def _group_close_edges(edges: Sequence[Edge], cell: float) -> list[list[Edge]]:
    """Group the edges that lie so close together that they must share one mesh line."""

    def line(edge: Edge) -> float:
        return edge.position - edge.outward * edge.inset * cell

    groups: list[list[Edge]] = []
    for edge in sorted(edges, key=line):
        if groups and line(edge) - np.mean([line(e) for e in groups[-1]]) < MERGE * cell:
            groups[-1].append(edge)
        else:
            groups.append([edge])
    return groups


def height_lines(height: float, copper: float, air: float, mesh: CellSizes) -> Reals:
    """Return the lines from the ground plane to the lid.

    Thick copper is one cell, or more where `first_z` is finer than it.
    """
    below = graded_lines(0, height, mesh.largest, mesh.first_z, mesh)
    within = np.linspace(height, height + copper, max(1, round(copper / mesh.first_z)) + 1)[1:] if copper else []
    above = graded_lines(height + copper, height + air, mesh.first_z, mesh.largest, mesh)
    return np.concatenate([below, within, above[1:]])
