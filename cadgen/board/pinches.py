"""Find the necks and gaps that a ground pour leaves where it squeezes between pads. Lengths are in millimetres.

Where a passage is just too narrow to fill, the pour enters it from both sides with round ends. If the ends overlap
they form a neck, and if they nearly meet they leave a gap. Either can be finer than the fab can etch.
"""

from __future__ import annotations

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry, STRtree

from cadgen.shapes.plane import Point

NECK_DETOUR, GAP_DETOUR = 2, 4
"""Two near corners form a neck or a gap only if the edge between them is this many minimum widths long.

A shorter edge is just a corner. The limit for gaps passes the pointed ends of thermal reliefs.
"""


def pinch_points(pour: Geometry, min_trace: float, min_gap: float) -> list[Point]:
    """Return points in each neck that is narrower than `min_trace`, and in each gap narrower than `min_gap`."""
    shapely.prepare(pour)
    min_gap *= 0.99  # a thermal relief may be exactly as wide as the minimum
    necks = _between_near_corners(pour, min_trace, NECK_DETOUR)
    gaps = _between_near_corners(pour, min_gap, GAP_DETOUR)
    points = [*necks[shapely.contains_xy(pour, necks)], *gaps[~shapely.intersects_xy(pour, gaps)]]
    pieces = shapely.get_parts(pour)
    for first, second in STRtree(pieces).query(pieces, "dwithin", min_gap).T:
        if first < second:
            points.append(shapely.shortest_line(pieces[first], pieces[second]).centroid.coords[0])
    return [(float(x), float(y)) for x, y in points]


def _between_near_corners(area: Geometry, distance: float, detour: float) -> NDArray[np.float64]:
    """Return the midpoint of each pair of corners within `distance` that are `detour` times as far along the edge."""
    from scipy.spatial import KDTree  # slow to import, and reading a board never needs it

    rings = shapely.get_rings(shapely.get_parts(area))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    along = np.append(0.0, np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum())
    first, second = KDTree(corners).query_pairs(distance, output_type="ndarray").T
    one_way = np.abs(along[second] - along[first])
    shorter_way = np.minimum(one_way, shapely.length(rings)[ring[first]] - one_way)
    far = (ring[first] != ring[second]) | (shorter_way > detour * distance)
    return (corners[first[far]] + corners[second[far]]) / 2
