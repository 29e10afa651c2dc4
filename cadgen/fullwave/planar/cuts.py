"""Cut cells: those that a slanted or round edge passes through. Lengths are in m.

Every cell that holds some copper is kept, and gets extra elastance, inductance and resistance for the part that it
lacks (see `cut_penalties`). A staircase of whole cells would make the current zigzag, and the result would jump
whenever the edge crossed a cell's centre.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from cadgen.fullwave.planar.outline import Edges
from cadgen.shapes.arrays import Reals

SLIVER = 0.01  # of a cell's side; less copper than this is none
FACING = 0.9  # the cosine of the angle within which two edges make a strip or a gap, and not a corner


def cut_cells(grid: Sequence[Reals], copper: BaseGeometry, slanted: Edges) -> tuple[Reals, Reals]:
    """Return each cell's share of copper as [x, y], and the size of the edge's unit normal as [x, y, axis].

    Both are NaN where no slanted edge passes.
    """
    shape = len(grid[0]) - 1, len(grid[1]) - 1
    share, normals = np.full(shape, np.nan), np.full((*shape, 2), np.nan)
    if not len(slanted.start):
        return share, normals
    # The cells under each edge are those between its crossings of the mesh lines.
    run = slanted.end - slanted.start
    owners, places = [np.arange(len(run))] * 2, [np.zeros(len(run)), np.ones(len(run))]
    for axis, lines in enumerate(grid):
        along = (lines - slanted.start[:, axis, None]) / run[:, axis, None]
        edge, line = np.nonzero((along > 0) & (along < 1))
        owners.append(edge)
        places.append(along[edge, line])
    order = np.lexsort((np.concatenate(places), np.concatenate(owners)))
    owner, place = np.concatenate(owners)[order], np.concatenate(places)[order]
    inside = np.diff(place) > 0
    owner, middle, part = owner[1:][inside], (place[1:] + place[:-1])[inside] / 2, np.diff(place)[inside]
    points = slanted.start[owner] + middle[:, None] * run[owner]
    i, j = (np.searchsorted(grid[axis], points[:, axis]).clip(1, shape[axis]) - 1 for axis in (0, 1))
    extents = np.zeros((*shape, 2))
    np.add.at(extents, (i, j), np.abs(run[owner, ::-1]) * part[:, None])
    i, j = np.nonzero(extents.any(axis=2))
    boxes = shapely.box(grid[0][i], grid[1][j], grid[0][i + 1], grid[1][j + 1])
    share[i, j] = shapely.area(shapely.intersection(boxes, copper)) / shapely.area(boxes)
    normals[i, j] = extents[i, j] / np.hypot(*extents[i, j].T)[:, None]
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
