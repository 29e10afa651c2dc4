"""Read what a Gerber file draws, or what an Excellon file drills, as an area in millimetres."""

from __future__ import annotations

import cmath
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from gerbonara import ExcellonFile, GerberFile, graphic_primitives
from gerbonara.utils import MM
from shapely import Geometry, GeometryCollection, LineString, Polygon, union_all
from shapely import Point as Dot

from cadgen.board.geometry import arc_points, enclosed_area, union
from cadgen.shapes.plane import Point

_UNKNOWN = re.compile(r'Unknown statement found: "(.*)"')  # the comment that gerbonara leaves in its place
_HARMLESS = re.compile(r"LMN|LR0*\.?0*|LS1\.?0*|G0?[123]|D0?[12]|\W*")  # these change nothing


@dataclass(frozen=True)
class GerberImage:
    """What a Gerber file draws."""

    area: Geometry
    unread: tuple[str, ...]  # the commands that may draw something, and were not followed


@dataclass(frozen=True)
class DrilledHole:
    """A hole or a slot of an Excellon file."""

    path: tuple[Point, ...]  # a hole's centre, or a slot's two ends
    diameter: float
    plated: bool | None  # None if the file does not say


def gerber_area(text: str) -> Geometry:
    """Return the area that a Gerber file draws. Text that cannot be parsed raises ValueError."""
    return gerber_image(text).area


def gerber_image(text: str) -> GerberImage:
    """Return what a Gerber file draws, and which of its commands were passed over. Bad text raises ValueError."""
    with _parsing():
        file = _parse_gerber(text)
        unknown = (found[1] for comment in file.comments if (found := _UNKNOWN.match(comment)))
        unread = [command for command in unknown if not _HARMLESS.fullmatch(command)]
        unread += [command for command in re.findall(r"%(SRX\d+Y\d+)", text) if command != "SRX1Y1"]
        return GerberImage(_area_of(file), tuple(dict.fromkeys(unread)))


def gerber_paths(text: str) -> Geometry:
    """Return the centre lines of a Gerber file's strokes, and its regions. Bad text raises ValueError."""
    with _parsing():
        return GeometryCollection([*map(_primitive_core, _primitives(_parse_gerber(text)))])


def drilled_area(text: str) -> Geometry:
    """Return the area of an Excellon file's holes and slots. Text that cannot be parsed raises ValueError."""
    with _parsing():
        return _area_of(ExcellonFile.from_string(text))


def drilled_holes(text: str) -> list[DrilledHole]:
    """Return an Excellon file's holes and slots. Text that cannot be parsed raises ValueError."""
    with _parsing():
        return [
            DrilledHole(
                ((each.x, each.y),) if isinstance(each, graphic_primitives.Circle) else _ends(each),
                2 * each.r if isinstance(each, graphic_primitives.Circle) else each.width,
                item.plated,
            )
            for item in ExcellonFile.from_string(text).objects
            for each in item.to_primitives(MM)
        ]


@contextmanager
def _parsing() -> Iterator[None]:
    """Silence gerbonara's warnings of deprecated commands, which KiCad also writes, and raise only ValueError."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:  # gerbonara has no exception of its own, and raises many kinds on damaged text
        raise ValueError(" ".join(str(error).split()).removeprefix("<unknown>:").removeprefix("None:")[:120]) from error


def _parse_gerber(text: str) -> Any:
    # Attributes draw nothing, and gerbonara refuses some of those that KiCad writes.
    return GerberFile.from_string(re.sub(r"(%|G04 #@! )T[AODF][^*]*\*%?", "", text))


def _primitives(file: Any) -> list[Any]:
    return [part for item in file.objects for part in item.to_primitives(MM)]


def _area_of(file: Any) -> Geometry:
    area = Polygon()
    for dark, group in groupby(_primitives(file), key=lambda primitive: primitive.polarity_dark):
        drawn = union_all([*map(_primitive_area, group)])  # off the nanometre grid, which is much quicker
        area = area | drawn if dark else area - drawn
    return union([area])  # snapping to the grid closes the slivers that rounding has left


def _ends(stroke: Any) -> tuple[Point, Point]:
    return (stroke.x1, stroke.y1), (stroke.x2, stroke.y2)


def _primitive_area(primitive: Any) -> Geometry:
    core = _primitive_core(primitive)
    if isinstance(primitive, graphic_primitives.Circle):
        return core.buffer(primitive.r)
    return core.buffer(primitive.width / 2) if isinstance(core, LineString) else core


def _primitive_core(primitive: Any) -> Geometry:
    """Return a circle's centre, a stroke's centre line, or the area of any other primitive."""
    if isinstance(primitive, graphic_primitives.Circle):
        return Dot(primitive.x, primitive.y)
    if isinstance(primitive, graphic_primitives.Line):
        return LineString(_ends(primitive))
    if isinstance(primitive, graphic_primitives.Arc):
        return LineString(_arc_between(*_ends(primitive), (primitive.cx, primitive.cy), clockwise=primitive.clockwise))
    path: list[Point] = []
    for start, end, (clockwise, center) in primitive.to_arc_poly().segments:
        path += [start] if clockwise is None else _arc_between(start, end, center, clockwise=clockwise)
    return enclosed_area(path) if len(path) > 2 else Polygon()


def _arc_between(start: Point, end: Point, center: Point, *, clockwise: bool) -> list[Point]:
    """Return points along an arc. One that ends where it starts is a full circle."""
    first, last, middle = complex(*start), complex(*end), complex(*center)
    turn = -cmath.tau if clockwise else cmath.tau
    return arc_points(middle, first, (cmath.phase(last - middle) - cmath.phase(first - middle)) % turn or turn)
