"""Helpers for shapely polygons in millimetres."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable

import shapely
from shapely import Geometry, MultiPolygon, Polygon, box

from cadgen.shapes.plan import BoardPlan
from cadgen.shapes.plane import Point, Rect
from cadgen.spec.constants import MM

VIA_MARGIN = 0.1  # from a via's pad to the edge of the pour around it
ARC_STEPS = 8  # straight segments in a quarter circle
NANOMETRE = 1e-6  # the grid of KiCad and of the Gerbers


def mm(metres: float) -> float:
    """Convert metres to millimetres, rounded to a nanometre."""
    return round(metres / MM, 6)


def mm_point(point: Point) -> Point:
    """Convert a point from metres to millimetres."""
    return mm(point[0]), mm(point[1])


def mm_polygon(outline: Iterable[Point]) -> Polygon:
    """Convert an outline in metres to a polygon in millimetres."""
    return Polygon([mm_point(point) for point in outline])


def mm_box(rect: Rect) -> Polygon:
    """Convert a rectangle in metres to a polygon in millimetres."""
    return mm_polygon(rect.corners)


def board_outline(plan: BoardPlan) -> Polygon:
    """Return a board's outline with its notches. All corners are round, the inner ones as a router leaves them."""
    radius = mm(plan.corner_radius)
    cuts = (mm_box(notch.grown(-plan.corner_radius / 2)).buffer(radius / 2, quad_segs=4) for notch in plan.notches)
    core = (mm_box(plan.outline) - shapely.union_all([Polygon(), *cuts])).buffer(-radius, quad_segs=4)
    return core.buffer(radius, quad_segs=ARC_STEPS)


def rotate_point(point: Point, degrees: float) -> Point:
    """Rotate a point anticlockwise about the origin. Right angles give exact results."""
    cos, sin = (round(function(math.radians(degrees)), 15) for function in (math.cos, math.sin))
    return point[0] * cos - point[1] * sin, point[0] * sin + point[1] * cos


def offset_sharp(area: Geometry, by: float) -> Geometry:
    """Offset an area outward, or inward if `by` is negative, and keep its corners sharp."""
    return area.buffer(by, join_style="mitre")


def offset_round(area: Geometry, by: float) -> Geometry:
    """Offset an area outward with round corners. It grows by at least `by` everywhere, though its arcs are chords."""
    return area.buffer(by / math.cos(math.pi / 4 / ARC_STEPS), quad_segs=ARC_STEPS)


def union(areas: Iterable[Geometry]) -> Geometry:
    """Return the union of the areas, snapped to the nanometre grid."""
    return shapely.union_all(list(areas), grid_size=NANOMETRE)


def polygons(area: Geometry) -> list[Polygon]:
    """Return the separate polygons of an area.

    Their order and their first corners depend only on their shapes, so that the output files are reproducible.
    """
    pieces = [part for part in shapely.get_parts(shapely.get_parts(area)) if part.geom_type == "Polygon"]
    snapped = shapely.get_parts([shapely.set_precision(piece, NANOMETRE) for piece in pieces])
    plain = (shapely.set_precision(piece, 0).simplify(0).normalize() for piece in snapped if not piece.is_empty)
    return sorted(plain, key=lambda piece: piece.bounds)


def corners(ring: shapely.LinearRing) -> list[Point]:
    """Return a ring's corners, without repeating the first."""
    return list(ring.coords)[:-1]


def split_at_holes(area: Geometry) -> list[Polygon]:
    """Split an area into abutting polygons that have no holes."""
    done, waiting = [], polygons(area)
    while waiting:
        piece = waiting.pop(0)
        if not piece.interiors:
            done.append(piece)
            continue
        x0, y0, x1, y1 = piece.bounds
        x = round(piece.interiors[len(piece.interiors) // 2].envelope.centroid.x, 6)
        waiting += polygons(piece & box(x0, y0, x, y1)) + polygons(piece & box(x, y0, x1, y1))
    return done


def contours(area: Geometry, apart: float = 0.0) -> list[list[Point]]:
    """Return one closed path for each polygon of an area, as KiCad and Gerber need it.

    Neither format has holes, so the path reaches each hole along a horizontal slit of no width. Where it can, a slit
    stays `apart` from the edges that it passes, because KiCad reports a near miss as a neck.
    """
    paths = []
    for piece in polygons(area):
        piece = shapely.orient_polygons(piece)
        path = corners(piece.exterior)
        for hole in sorted(map(corners, piece.interiors), key=min):
            start = hole.index(_slit_end(piece, path, hole, apart))
            index, meeting = _edge_to_the_left(path, hole[start])
            path[index + 1 : index + 1] = [meeting, *hole[start:], *hole[: start + 1], meeting]
        paths.append([point for point, before in zip(path, path[-1:] + path, strict=False) if point != before])
    return paths


def _slit_end(piece: Polygon, path: list[Point], hole: list[Point], apart: float) -> Point:
    """Return the corner of a hole at which its slit ends. The leftmost corner is always a valid choice."""
    if apart:
        edges = shapely.MultiLineString([[*path, path[0]], *(ring.coords for ring in piece.interiors)])
        for x, y in sorted(hole):
            start = _edge_to_the_left(path, (x, y))[1][0]
            way = shapely.LineString([(start + 1.5 * apart, y), (x - 1.5 * apart, y)])
            clear = x - start < 3 * apart or not edges.dwithin(way, apart)
            if clear and piece.covers(shapely.LineString([(start + 10 * NANOMETRE, y), (x, y)])):
                return x, y
    return min(hole)


def _edge_to_the_left(path: list[Point], start: Point) -> tuple[int, Point]:
    """Return the index of the nearest edge that a ray to the left meets from inside, and the meeting point.

    On an anticlockwise path, such an edge runs downward.
    """
    x, y = start
    crossings = (
        (ax + (bx - ax) * (y - ay) / (by - ay), index)
        for index, ((ax, ay), (bx, by)) in enumerate(zip(path, path[1:] + path[:1], strict=True))
        if ay >= y >= by and ay > by
    )
    at, index = max(crossing for crossing in crossings if crossing[0] <= x + NANOMETRE)
    return index, (round(at, 6), y)


def remove_slivers(area: Geometry, width: float) -> Geometry:
    """Remove every part that is narrower than `width`. Outer corners come back round, as KiCad fills them."""
    return MultiPolygon(polygons(area.buffer(-width / 2, quad_segs=4).buffer(width / 2, quad_segs=4) & area))


def enclosed_area(path: list[Point]) -> Geometry:
    """Return the area inside a closed path, which may reach holes along slits as those of `contours` do."""
    return union(polygons(shapely.make_valid(Polygon(path), method="structure", keep_collapsed=False)))


def arc_points(center: complex, start: complex, sweep: float) -> list[Point]:
    """Return points along an arc that turns anticlockwise by `sweep` radians. Both of its ends are included."""
    count = max(1, math.ceil(abs(sweep) / math.tau * 8 * ARC_STEPS))
    points = (center + (start - center) * cmath.exp(1j * sweep * step / count) for step in range(count + 1))
    return [(point.real, point.imag) for point in points]


def fence_setback(via_diameter: float) -> float:
    """Return the distance from the edge of a pour to the centres of the vias along it, in millimetres."""
    return via_diameter / 2 + VIA_MARGIN
