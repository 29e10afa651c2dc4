"""Turn the pads, shapes and texts of a KiCad board file into polygons. Lengths are in millimetres, and y points up.

A malformed entry raises ValueError or IndexError. An entry whose copper cannot be worked out raises
`UnsupportedCopperError`, so that no copper is ever left out in silence.
"""

from __future__ import annotations

import cmath
import math

from shapely import Geometry, LineString, Polygon, affinity, box
from shapely import Point as Dot

from cadgen.board.geometry import ARC_STEPS, arc_points, enclosed_area, union
from cadgen.board.kicad.sexp import Node, child, children
from cadgen.shapes.plane import Point

LARGEST_NUMBER = 1e4  # mm or degrees
SHAPES = tuple(
    f"{owner}_{shape}" for owner in ("gr", "fp") for shape in ["poly", "rect", "circle", "line", "arc", "curve"]
)
_PAD_SHAPES = ("rect", "roundrect", "circle", "oval", "trapezoid")
_PAD_ANNOTATIONS = ("gr_bbox", "gr_vector")  # they place a custom pad's number and its spokes, and are not copper
_IS_FILLED = {"yes": True, "solid": True, "no": False, "none": False}


class UnsupportedCopperError(Exception):
    """The board has copper that cannot be turned into polygons. The message names it, such as "a dashed line"."""


def read_number(word: str | float) -> float:
    """Return a length or an angle, and refuse one that is not finite or is absurdly large."""
    value = float(word)
    if not abs(value) < LARGEST_NUMBER:
        raise ValueError(f"{word} is not a length or an angle")
    return value


def read_point(values: Node) -> Point:
    return read_number(values[0]), -read_number(values[1])


def read_angle(node: Node) -> float:
    """Return an item's rotation in degrees anticlockwise."""
    return read_number(next((word for word in child(node, "at")[2:] if word != "unlocked"), 0))


def drill_sizes(node: Node) -> list[float]:
    """Return a hole's diameter, or the two sides of a slot. The list is empty if the item has no hole."""
    return [read_number(word) for word in child(node, "drill") if isinstance(word, str) and word != "oval"]


def pad_area(node: Node, footprint_angle: float) -> Geometry:
    """Return a pad's copper in its footprint's coordinates. In the file, its angle includes the footprint's."""
    x, y = (read_number(side) / 2 for side in child(node, "size"))
    shape = node[3] if node[3] != "custom" else (child(node, "options", "anchor") or ["circle"])[0]
    if shape not in _PAD_SHAPES:
        raise UnsupportedCopperError(f"a pad of the shape {shape}")
    if shape == "trapezoid":
        dx, dy = (read_number(delta) / 2 for delta in child(node, "rect_delta") or (0, 0))
        area = Polygon([(-x - dy, -y - dx), (x + dy, -y + dx), (x - dy, y - dx), (-x + dy, y + dx)])
    else:
        y = x if shape == "circle" else y
        ratio = 0.5 if shape in ("circle", "oval") else read_number((child(node, "roundrect_rratio") or [0])[0])
        area = _rounded_rectangle((-x, -y), (x, y), 2 * min(x, y) * ratio)
    for corner in child(node, "chamfer"):
        cut = 2 * min(x, y) * read_number(child(node, "chamfer_ratio")[0])
        cx, cy = x if corner.endswith("right") else -x, y if corner.startswith("top") else -y
        area = (area | (box(-x, -y, x, y) & box(0, 0, cx, cy))) - Dot(cx, cy).buffer(cut, quad_segs=1)
    primitives = (each for each in child(node, "primitives") if each[0] not in _PAD_ANNOTATIONS)
    area = union([area, *map(shape_area, primitives)])
    area = affinity.translate(area, *read_point(child(node, "drill", "offset") or [0, 0]))
    if node[2] == "np_thru_hole":  # only what stands out around the hole is copper
        x, y = (side / 2 for side in (2 * drill_sizes(node) or [0, 0])[:2])
        area -= _rounded_rectangle((-x, -y), (x, y), min(x, y)).buffer(1e-5)
    area = affinity.rotate(area, read_angle(node) - footprint_angle, origin=(0, 0))
    return affinity.translate(area, *read_point(child(node, "at")))


def shape_area(node: Node) -> Geometry:
    """Return the copper of a track or a graphic shape: its stroke, and its inside if it is filled."""
    if node[0] not in (*SHAPES, "segment", "arc"):
        raise UnsupportedCopperError(f"an item of the kind {node[0]}")
    shape = node[0].rpartition("_")[2]
    width = read_number((child(node, "stroke", "width") or child(node, "width") or [0])[0])
    style = (child(node, "stroke", "type") or ["solid"])[0]
    if width and style not in ("solid", "default"):
        raise UnsupportedCopperError(f"a line of the style {style}")
    fill = (child(node, "fill") or ["yes" if shape == "poly" or not width else "no"])[0]
    if fill not in _IS_FILLED:
        raise UnsupportedCopperError(f"a shape with a {fill} fill")
    path = _centre_line(shape, node)
    closed = shape in ("poly", "circle", "rect")
    inside = [enclosed_area(path)] if closed and _IS_FILLED[fill] else []
    return union([*inside, LineString(path + path[:closed]).buffer(width / 2, quad_segs=ARC_STEPS)])


def shape_path(node: Node) -> Geometry:
    """Return the centre line of a graphic shape."""
    return LineString(_centre_line(node[0].rpartition("_")[2], node))


def text_box(node: Node) -> Geometry:
    """Return a rectangle that is sure to hold a text."""
    if not child(node, "at"):  # a text box has corners instead of a position
        return LineString(read_path(node) or [read_point(child(node, end)) for end in ("start", "end")]).envelope
    lines = (node[1] if node[0] == "gr_text" else node[2]).split("\n")
    size = max(map(read_number, child(node, "effects", "font", "size") or [1.5]))
    x, y = 1.2 * size * max(map(len, lines)), 1.7 * size * len(lines)
    area = box(-x, -y, x, y) if child(node, "effects", "justify") else box(-x / 2, -y / 2, x / 2, y / 2)
    return affinity.translate(affinity.rotate(area, read_angle(node), origin=(0, 0)), *read_point(child(node, "at")))


def read_path(node: Node) -> list[Point]:
    """Return the points of a node's `pts`, with each arc as straight segments."""
    steps = children(child(node, "pts"), "xy", "arc")
    return [point for step in steps for point in (_arc_points(step) if step[0] == "arc" else [read_point(step[1:])])]


def _centre_line(shape: str, node: Node) -> list[Point]:
    """Return the path along which a shape is stroked."""
    if shape == "poly":
        return read_path(node)
    if shape == "curve":
        return _bezier_points(read_path(node))
    if shape == "arc":
        return _arc_points(node)
    if shape == "circle":
        center = read_point(child(node, "center"))
        radius = math.dist(center, read_point(child(node, "end")))
        return list(Dot(center).buffer(radius, quad_segs=2 * ARC_STEPS).exterior.coords)
    (x0, y0), (x1, y1) = ends = [read_point(child(node, end)) for end in ("start", "end")]
    if shape != "rect":
        return ends
    if radius := read_number((child(node, "radius") or [0])[0]):  # from KiCad 10 on
        return list(_rounded_rectangle((x0, y0), (x1, y1), radius).exterior.coords)
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


def _rounded_rectangle(corner: Point, opposite: Point, radius: float) -> Geometry:
    """Return a rectangle with rounded corners. The radius is limited to half of the shorter side."""
    (x0, x1), (y0, y1) = map(sorted, zip(corner, opposite, strict=True))
    radius = min(radius, (x1 - x0) / 2, (y1 - y0) / 2)
    core = LineString([(x0 + radius, y0 + radius), (x1 - radius, y1 - radius)]).envelope.convex_hull
    return core.buffer(radius, quad_segs=ARC_STEPS) if radius else core


def _arc_points(node: Node) -> list[Point]:
    """Return points along an arc, which is given by three points or, up to KiCad 5, by its centre and its angle."""
    start, end = (complex(*read_point(child(node, name))) for name in ("start", "end"))
    if angle := child(node, "angle"):
        return arc_points(start, end, -math.radians(read_number(angle[0])))
    middle = complex(*read_point(child(node, "mid")))
    ratio = (end - start) / (middle - start)
    if abs(ratio.imag) < 1e-9:
        return [(start.real, start.imag), (end.real, end.imag)]
    center = start + (middle - start) * (ratio - abs(ratio) ** 2) / (2j * ratio.imag)
    sweep = cmath.phase((end - center) / (start - center)) % math.copysign(math.tau, ratio.imag)
    return arc_points(center, start, sweep)


def _bezier_points(controls: list[Point]) -> list[Point]:
    """Return points along a cubic Bézier curve."""
    a, b, c, d = (complex(*point) for point in controls)
    shares = (step / (4 * ARC_STEPS) for step in range(4 * ARC_STEPS + 1))
    points = ((1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d for t in shares)
    return [(point.real, point.imag) for point in points]
