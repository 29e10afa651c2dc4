"""Cut cells: those that a slanted or round edge passes through. Lengths are in m.

Every cell that holds some copper is kept, and gets extra elastance, inductance and resistance for the part that it
lacks (see `cut_penalties`). A staircase of whole cells would make the current zigzag, and the result would jump
whenever the edge crossed a cell's centre.
"""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from cadgen.fullwave.planar.cells import cell_boxes
from cadgen.fullwave.planar.outline import Edges
from cadgen.shapes.arrays import Reals

SLIVER = 0.01  # of a cell's side; less copper than this is none
FACING = 0.9  # the cosine of the angle within which two edges make a strip or a gap, and not a corner


def cut_cells(cells: Reals, copper: BaseGeometry, slanted: Edges) -> tuple[Reals, Reals]:
    """Return each cell's share of copper, and the size of the edge's unit normal as [cell, axis].

    Both are NaN where no slanted edge passes. `cells` is [cell, axis, low or high side].
    """
    share, normals = np.full(len(cells), np.nan), np.full((len(cells), 2), np.nan)
    if not len(slanted.start):
        return share, normals
    boxes = cell_boxes(cells)
    edge, cell = shapely.STRtree(boxes).query(slanted.lines, predicate="intersects")
    run = (slanted.end - slanted.start)[edge]
    crossings = np.sort((cells[cell] - slanted.start[edge, :, None]) / run[:, :, None]).clip(0.0, 1.0)
    inside = np.maximum(crossings[:, :, 1].min(axis=1) - crossings[:, :, 0].max(axis=1), 0.0)
    extents = np.zeros((len(cells), 2))
    np.add.at(extents, cell, np.abs(run[:, ::-1]) * inside[:, None])
    cut = extents.any(axis=1)
    share[cut] = shapely.area(shapely.intersection(boxes[cut], copper)) / shapely.area(boxes[cut])
    normals[cut] = extents[cut] / np.hypot(*extents[cut].T)[:, None]
    return share, normals


def copper_share_of_side(cells: Reals, axis: int, copper: BaseGeometry) -> Reals:
    """Return the share of copper in each cell's high side along `axis`. `cells` is [cell, axis, low or high side]."""
    ends = np.repeat(cells[:, None, :, 1], 2, axis=1)
    ends[:, 0, 1 - axis] = cells[:, 1 - axis, 0]
    sides = shapely.linestrings(ends)
    return shapely.length(shapely.intersection(sides, copper)) / shapely.length(sides)


def clearances(edges: Edges, others: Edges, reach: float) -> Reals:
    """Return the width of the strip behind the middle of each edge and of the gap before it, as [edge, strip or gap].

    Each is measured to the nearest of `others` that faces the edge, and is infinite beyond `reach`.
    """
    middles, outward = (edges.start + edges.end) / 2, edges.normals
    rays = shapely.linestrings(np.stack([middles - reach * outward, middles + reach * outward], axis=1))
    edge, other = shapely.STRtree(others.lines).query(rays, predicate="intersects")
    cosine = (outward[edge] * others.normals[other]).sum(axis=1)
    edge, other, cosine = (each[cosine < -FACING] for each in (edge, other, cosine))
    distance = ((others.start[other] - middles[edge]) * others.normals[other]).sum(axis=1) / cosine
    result = np.full((len(middles), 2), np.inf)
    np.minimum.at(result, (edge, (distance > 0).astype(int)), np.abs(distance))
    return result
