"""Cut cells: those that a slanted or round edge passes through.

Every cell that holds some copper is kept, and gets extra elastance, inductance and resistance for the part that it
lacks (see `local`). A staircase of whole cells would make the current zigzag, and the result would jump whenever the
edge crossed a cell's centre.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from cadgen.fullwave.planar.outline import Edges
from cadgen.shapes.arrays import Reals

SLIVER = 0.01  # of a cell's side; less copper than this is none


def cut_cells(grid: Sequence[Reals], copper: BaseGeometry, slanted: Edges) -> tuple[Reals, Reals]:
    """Return each cell's share of copper and its extent along the slanted edge (m), both as [x, y].

    Both are NaN where no slanted edge passes.
    """
    share, along = np.full((2, len(grid[0]) - 1, len(grid[1]) - 1), np.nan)
    if not len(slanted.start):
        return share, along
    x0, y0 = (each.ravel() for each in np.meshgrid(grid[0][:-1], grid[1][:-1], indexing="ij"))
    x1, y1 = (each.ravel() for each in np.meshgrid(grid[0][1:], grid[1][1:], indexing="ij"))
    boxes = shapely.box(x0, y0, x1, y1)
    lines = slanted.lines
    cells, edges = shapely.STRtree(lines).query(boxes, predicate="crosses")
    inside = shapely.STRtree(lines).query(boxes, predicate="contains")
    cells, first = np.unique(np.append(cells, inside[0]), return_index=True)
    direction = ((slanted.end - slanted.start) / slanted.lengths[:, None])[np.append(edges, inside[1])[first]]
    share.flat[cells] = shapely.area(shapely.intersection(boxes[cells], copper)) / shapely.area(boxes[cells])
    along.flat[cells] = np.hypot((x1 - x0)[cells] * direction[:, 0], (y1 - y0)[cells] * direction[:, 1])
    return share, along


def copper_share_of_side(cells: Reals, axis: int, copper: BaseGeometry) -> Reals:
    """Return the share of copper in each cell's high side along `axis`. `cells` is [cell, axis, low or high side]."""
    ends = np.repeat(cells[:, None, :, 1], 2, axis=1)
    ends[:, 0, 1 - axis] = cells[:, 1 - axis, 0]
    sides = shapely.linestrings(ends)
    return shapely.length(shapely.intersection(sides, copper)) / shapely.length(sides)
