"""Ground pours without the necks and gaps that are left where one squeezes between pads. Millimetres."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry, MultiPoint, STRtree

from cadgen.board.geometry import mm
from cadgen.board.ground import _pourable_area
from cadgen.board.pcb import Pcb, Pour
from cadgen.shapes.plane import Point

ROUNDS = 4


def parted(pcb: Pcb) -> Pcb:
    """Where a passage is just too narrow, the pour's round ends from both sides meet or nearly meet. They draw back."""
    return replace(pcb, pours=tuple(_parted(pcb, pour) for pour in pcb.pours))


def _parted(pcb: Pcb, pour: Pour) -> Pour:
    trace, gap = mm(pcb.board.rules.min_trace), mm(pcb.board.rules.min_gap)
    area = pour.area
    for _ in range(ROUNDS):
        if not (spots := [*_necks(area, trace), *_gaps(area, gap)]):
            break
        area = _pourable_area(pcb, pour.layer, area - MultiPoint(spots).buffer(max(trace, gap)))
    return replace(pour, area=area)


def _necks(area: Geometry, least: float) -> Iterator[Point]:
    """Between two corners that are near across copper, and far apart along its edge."""
    rings = shapely.get_rings(shapely.get_parts(area))
    corners, owner = shapely.get_coordinates(rings, return_index=True)
    along = np.append(0.0, np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum())
    dots = shapely.points(corners)
    first, second = STRtree(dots).query(dots, "dwithin", least)
    way = np.abs(along[second] - along[first])
    far = (owner[first] != owner[second]) | (np.minimum(way, shapely.length(rings)[owner[first]] - way) > 2 * least)
    for x, y in ((corners[first] + corners[second]) / 2)[far & (first < second)].tolist():
        if shapely.contains_xy(area, x, y):
            yield x, y


def _gaps(area: Geometry, least: float) -> Iterator[Point]:
    pieces = shapely.get_parts(area)
    for first, second in STRtree(pieces).query(pieces, "dwithin", 0.99 * least).T:
        if first < second:
            yield shapely.shortest_line(pieces[first], pieces[second]).centroid.coords[0]
