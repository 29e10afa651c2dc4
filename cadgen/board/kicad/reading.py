"""The copper of any KiCad 9 board file, as polygons. Millimetres, y up."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from shapely import Geometry, LineString, Polygon, affinity, box, make_valid
from shapely import Point as Dot

from cadgen.board.geometry import ARC_STEPS, polygons, rotate_point, union
from cadgen.board.kicad.sexp import Node, child, children, loads
from cadgen.shapes.plane import Point
from cadgen.spec.errors import SpecError
from cadgen.spec.files import read_text

MAX_BYTES = 100_000_000
FURTHEST = 1e4
_SHAPES = ("poly", "rect", "circle", "line", "arc", "curve")
_DRAWINGS = tuple(f"{owner}_{shape}" for owner in ("gr", "fp") for shape in _SHAPES)
_TEXTS = ("gr_text", "fp_text", "gr_text_box", "fp_text_box", "property")
Kind = Literal["pad", "via", "track", "drawing", "zone", "text"]


@dataclass(frozen=True, kw_only=True)
class CopperItem:
    kind: Kind
    layers: tuple[str, ...]
    area: Geometry  # of a text, only a box that is sure to hold it
    at: Point = (0.0, 0.0)  # of a pad or a via
    drill: float = 0.0  # of a plated hole; of a slot, its width
    ref: str = ""  # of its footprint
    number: str = ""  # of a pad

    def lies_on(self, layer: str) -> bool:
        return layer in self.layers or "*.Cu" in self.layers or ("F&B.Cu" in self.layers and layer[0] in "FB")


@dataclass(frozen=True)
class BoardFile:
    layers: tuple[str, ...]  # of copper, from the top down
    items: tuple[CopperItem, ...]
    values: dict[str, str]  # of the footprints, by reference

    def on(self, layer: str, *kinds: Kind) -> list[CopperItem]:
        return [item for item in self.items if item.lies_on(layer) and (not kinds or item.kind in kinds)]

    def copper(self, layer: str) -> Geometry:
        """Without texts."""
        return union(item.area for item in self.on(layer) if item.kind != "text")


def read_board(path: Path) -> BoardFile:
    text = read_text(path, MAX_BYTES)
    try:
        root = loads(text)
        if root[:1] != ["kicad_pcb"]:
            raise ValueError("it does not start with kicad_pcb")
        names = [entry[1] for entry in child(root, "layers") if entry[1].endswith(".Cu")]
        if len(names) < 2:
            raise ValueError("it lists fewer than two copper layers")
        items, values = list(_items(root)), {}
        for footprint in children(root, "footprint"):
            fields = {node[1]: node[2] for node in children(footprint, "property")}
            values[fields.get("Reference", "")] = fields.get("Value", "")
            items += _footprint(footprint, fields.get("Reference", ""))
    except (ValueError, IndexError, TypeError, AttributeError, ArithmeticError) as error:
        cause = str(error) if isinstance(error, ValueError) else "an entry is incomplete"
        way_out = "save it again from KiCad 9, or build it anew with --force"
        raise SpecError(str(path), f"it is not a board file that can be read: {cause}", way_out) from None
    return BoardFile(tuple(names), tuple(items), values)


def _footprint(node: Node, ref: str) -> Iterator[CopperItem]:
    """A flipped footprint is stored already mirrored, and its zones in the board's coordinates."""
    (x, y), angle = _point(child(node, "at")), _angle(node)
    for item in _items(node, angle):
        if item.kind != "zone":
            dx, dy = rotate_point(item.at, angle)
            area = affinity.translate(affinity.rotate(item.area, angle, origin=(0, 0)), x, y)
            item = replace(item, area=area, at=(round(x + dx, 6), round(y + dy, 6)))
        yield replace(item, ref=ref)


def _items(owner: Node, angle: float = 0.0) -> Iterator[CopperItem]:
    for node in children(owner, "pad", "via", "segment", "arc", "zone", *_DRAWINGS, *_TEXTS):
        layers = tuple(name for name in child(node, "layers") or child(node, "layer")[:1] if name.endswith(".Cu"))
        if not layers:
            continue
        if node[0] == "pad":
            if node[2] != "np_thru_hole":
                yield _pad(node, layers, angle)
        elif node[0] == "via":
            at, through = _point(child(node, "at")), set(layers) == {"F.Cu", "B.Cu"}
            area = Dot(at).buffer(_number(child(node, "size")[0]) / 2, quad_segs=ARC_STEPS)
            yield CopperItem(kind="via", layers=("*.Cu",) if through else layers, area=area, at=at, drill=_drill(node))
        elif node[0] == "zone":
            for fill in children(node, "filled_polygon"):
                yield CopperItem(kind="zone", layers=tuple(child(fill, "layer")), area=_filled(_path(fill)))
        elif node[0] in _TEXTS:
            if child(node, "hide") != ["yes"]:
                yield CopperItem(kind="text", layers=layers, area=_text(node))
        else:
            yield CopperItem(kind="drawing" if node[0] in _DRAWINGS else "track", layers=layers, area=_shape(node))


def _number(word: str | float) -> float:
    value = float(word)
    if not abs(value) < FURTHEST:
        raise ValueError(f"{word} is no length or angle")
    return value


def _point(values: Node) -> Point:
    return _number(values[0]), -_number(values[1])


def _angle(node: Node) -> float:
    return _number((child(node, "at")[2:] or [0])[0])


def _drill(node: Node) -> float:
    return min(
        (_number(word) for word in child(node, "drill") if isinstance(word, str) and word != "oval"), default=0.0
    )


def _pad(node: Node, layers: tuple[str, ...], footprint_angle: float) -> CopperItem:
    at, shape = _point(child(node, "at")), node[3]
    x, y = (_number(side) / 2 for side in child(node, "size"))
    outline = shape if shape != "custom" else (child(node, "options", "anchor") or ["circle"])[0]
    if outline == "trapezoid":
        dx, dy = (_number(delta) / 2 for delta in child(node, "rect_delta") or (0, 0))
        area = Polygon([(-x - dy, -y - dx), (x + dy, -y + dx), (x - dy, y - dx), (-x + dy, y + dx)])
    else:
        y = x if outline == "circle" else y
        ratio = 0.5 if outline in ("circle", "oval") else _number((child(node, "roundrect_rratio") or [0])[0])
        radius = 2 * min(x, y) * ratio
        area = LineString([(radius - x, radius - y), (x - radius, y - radius)]).envelope.convex_hull
        area = area.buffer(radius, quad_segs=ARC_STEPS) if radius else area
    for corner in child(node, "chamfer"):
        cut = 2 * min(x, y) * _number(child(node, "chamfer_ratio")[0])
        cx, cy = x if corner.endswith("right") else -x, y if corner.startswith("top") else -y
        tip = Dot(cx, cy).buffer(cut, quad_segs=1)
        area = (area | (box(-x, -y, x, y) & box(0, 0, cx, cy))) - tip
    area = union([area, *(_shape(drawn) for drawn in children(child(node, "primitives"), *_DRAWINGS))])
    area = affinity.translate(area, *_point(child(node, "drill", "offset") or [0, 0]))
    area = affinity.translate(affinity.rotate(area, _angle(node) - footprint_angle, origin=(0, 0)), *at)
    return CopperItem(kind="pad", layers=layers, area=area, at=at, drill=_drill(node), number=node[1])


def _shape(node: Node) -> Geometry:
    shape = node[0].rpartition("_")[2]
    width = _number((child(node, "stroke", "width") or child(node, "width") or [0])[0])
    if shape == "poly":
        path = _path(node)
    elif shape == "curve":
        path = _bezier(_path(node))
    elif shape == "arc":
        path = _arc(node)
    elif shape == "circle":
        center = _point(child(node, "center"))
        radius = math.dist(center, _point(child(node, "end")))
        path = list(Dot(center).buffer(radius, quad_segs=2 * ARC_STEPS).exterior.coords)
    else:
        (x0, y0), (x1, y1) = path = [_point(child(node, end)) for end in ("start", "end")]
        path = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)] if shape == "rect" else path
    closed = shape in ("poly", "circle", "rect")
    fill = child(node, "fill") or ["yes" if shape == "poly" or not width else "no"]
    inside = [_filled(path)] if closed and fill[0] in ("yes", "solid") else []
    return union([*inside, LineString(path + path[:closed]).buffer(width / 2, quad_segs=ARC_STEPS)])


def _filled(path: list[Point]) -> Geometry:
    """The path may reach holes along slits."""
    return union(polygons(make_valid(Polygon(path), method="structure", keep_collapsed=False)))


def _path(node: Node) -> list[Point]:
    steps = children(child(node, "pts"), "xy", "arc")
    return [point for step in steps for point in (_arc(step) if step[0] == "arc" else [_point(step[1:])])]


def _arc(node: Node) -> list[Point]:
    start, middle, end = (complex(*_point(child(node, name))) for name in ("start", "mid", "end"))
    ratio = (end - start) / (middle - start)
    if abs(ratio.imag) < 1e-9:
        return [(start.real, start.imag), (end.real, end.imag)]
    center = start + (middle - start) * (ratio - abs(ratio) ** 2) / (2j * ratio.imag)
    turn = (end - center) / (start - center)
    sweep = math.atan2(turn.imag, turn.real) % math.copysign(math.tau, ratio.imag)
    count = math.ceil(abs(sweep) / math.tau * 8 * ARC_STEPS)
    spots = (center + (start - center) * 1j ** (4 * sweep / math.tau * step / count) for step in range(count + 1))
    return [(spot.real, spot.imag) for spot in spots]


def _bezier(controls: list[Point]) -> list[Point]:
    a, b, c, d = (complex(*point) for point in controls)
    shares = (step / (4 * ARC_STEPS) for step in range(4 * ARC_STEPS + 1))
    spots = ((1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d for t in shares)
    return [(spot.real, spot.imag) for spot in spots]


def _text(node: Node) -> Geometry:
    if not child(node, "at"):  # a text box
        return LineString(_path(node) or [_point(child(node, end)) for end in ("start", "end")]).envelope
    lines = (node[1] if node[0] == "gr_text" else node[2]).split("\n")
    size = max(map(_number, child(node, "effects", "font", "size") or [1.5]))
    x, y = 1.2 * size * max(map(len, lines)), 1.7 * size * len(lines)
    area = box(-x, -y, x, y) if child(node, "effects", "justify") else box(-x / 2, -y / 2, x / 2, y / 2)
    return affinity.translate(affinity.rotate(area, _angle(node), origin=(0, 0)), *_point(child(node, "at")))
