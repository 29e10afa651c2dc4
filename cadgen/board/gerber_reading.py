"""Read what a Gerber file draws, or what an Excellon file drills, as an area in millimetres."""

from __future__ import annotations

import cmath
import re
import warnings
from itertools import groupby
from typing import Any

from gerbonara import ExcellonFile, GerberFile, graphic_primitives
from gerbonara.utils import MM
from shapely import Geometry, LineString, Polygon, union_all
from shapely import Point as Dot

from cadgen.board.geometry import arc_points, enclosed_area, union
from cadgen.shapes.plane import Point


def gerber_area(text: str) -> Geometry:
    """Return the area that a Gerber file draws. Text that cannot be parsed raises ValueError."""
    # Attributes draw nothing, and gerbonara refuses some of those that KiCad writes.
    return _read_area(GerberFile, re.sub(r"(%|G04 #@! )T[AOD][^*]*\*%?", "", text))


def drilled_area(text: str) -> Geometry:
    """Return the area of an Excellon file's holes and slots. Text that cannot be parsed raises ValueError."""
    return _read_area(ExcellonFile, text)


def _read_area(file_type: Any, text: str) -> Geometry:
    area = Polygon()
    try:
        with warnings.catch_warnings(action="ignore"):  # of deprecated commands, which KiCad also writes
            primitives = [part for item in file_type.from_string(text).objects for part in item.to_primitives(MM)]
        for dark, group in groupby(primitives, key=lambda primitive: primitive.polarity_dark):
            drawn = union_all([*map(_primitive_area, group)])  # off the nanometre grid, which is much quicker
            area = area | drawn if dark else area - drawn
    except Exception as error:  # gerbonara has no exception of its own, and raises many kinds on damaged text
        raise ValueError(" ".join(str(error).split())[:120]) from error
    return union([area])  # snapping to the grid closes the slivers that rounding has left


def _primitive_area(primitive: Any) -> Geometry:
    if isinstance(primitive, graphic_primitives.Circle):
        return Dot(primitive.x, primitive.y).buffer(primitive.r)
    if isinstance(primitive, graphic_primitives.Line | graphic_primitives.Arc):
        path = [(primitive.x1, primitive.y1), (primitive.x2, primitive.y2)]
        if isinstance(primitive, graphic_primitives.Arc):
            path = _arc_between(path[0], path[1], (primitive.cx, primitive.cy), clockwise=primitive.clockwise)
        return LineString(path).buffer(primitive.width / 2)
    path = []
    for start, end, (clockwise, center) in primitive.to_arc_poly().segments:
        path += [start] if clockwise is None else _arc_between(start, end, center, clockwise=clockwise)
    return enclosed_area(path) if len(path) > 2 else Polygon()


def _arc_between(start: Point, end: Point, center: Point, *, clockwise: bool) -> list[Point]:
    """Return points along an arc. One that ends where it starts is a full circle."""
    first, last, middle = complex(*start), complex(*end), complex(*center)
    turn = -cmath.tau if clockwise else cmath.tau
    return arc_points(middle, first, (cmath.phase(last - middle) - cmath.phase(first - middle)) % turn or turn)
