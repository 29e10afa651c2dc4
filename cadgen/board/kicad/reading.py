"""Read the copper of a board file of KiCad 4 to 10 as polygons. Lengths are in millimetres, and y points up.

Everything on a copper layer is either read or refused by name.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from shapely import Geometry, affinity
from shapely import Point as Dot

from cadgen.board.geometry import ARC_STEPS, enclosed_area, rotate_point, union
from cadgen.board.kicad.outlines import (
    SHAPES,
    UnsupportedCopperError,
    drill_sizes,
    pad_area,
    read_angle,
    read_number,
    read_path,
    read_point,
    shape_area,
    text_box,
)
from cadgen.board.kicad.sexp import Node, child, children, loads
from cadgen.shapes.plane import Point
from cadgen.spec.errors import SpecError
from cadgen.spec.files import read_text

MAX_BYTES = 100_000_000
OLDEST_FORMAT = 4  # KiCad 4's; the formats before it list the layers in another order
STROKED_ZONES_BEFORE = 20250210  # in older formats, a zone's fill is also stroked unless the zone says otherwise
_COPPER_LAYER_TYPES = ("signal", "power", "mixed", "jumper")
_FOOTPRINTS = ("footprint", "module")  # the second is the name up to KiCad 5
_TEXTS = ("gr_text", "fp_text", "gr_text_box", "fp_text_box", "property")
_NOT_COPPER = ("image", "point", "generated", "stackup")  # they may name a copper layer, but draw nothing on it
CopperKind = Literal["pad", "via", "track", "drawing", "zone", "unfilled zone", "text"]


@dataclass(frozen=True, kw_only=True)
class CopperItem:
    """One item on the copper layers, in the board's coordinates."""

    kind: CopperKind
    layers: tuple[str, ...]
    area: Geometry  # for a text or an unfilled zone, only an area that is sure to hold its copper
    at: Point = (0.0, 0.0)  # the position of a pad or a via
    drill: float = 0.0  # the diameter of a plated hole, or the width of a plated slot
    ref: str = ""  # the reference of the footprint that owns it
    number: str = ""  # a pad's number

    def lies_on(self, layer: str) -> bool:
        return layer in self.layers or "*.Cu" in self.layers or ("F&B.Cu" in self.layers and layer[0] in "FB")


@dataclass(frozen=True)
class BoardFile:
    """The copper of a board file."""

    layers: tuple[str, ...]  # the copper layers, from the top down
    items: tuple[CopperItem, ...]
    values: dict[str, str]  # the footprints' values, by reference

    def on(self, layer: str, *kinds: CopperKind) -> list[CopperItem]:
        """Return the items of these kinds on a layer, or all items on it if no kind is given."""
        return [item for item in self.items if item.lies_on(layer) and (not kinds or item.kind in kinds)]

    def copper(self, layer: str) -> Geometry:
        """Return the union of a layer's copper, without texts and unfilled zones."""
        return union(item.area for item in self.on(layer, "pad", "via", "track", "drawing", "zone"))


def read_board(path: Path) -> BoardFile:
    """Read a `.kicad_pcb` file. A damaged file, or copper that cannot be read, raises a SpecError that names it."""
    text = read_text(path, MAX_BYTES)
    try:
        root = loads(text)
        if root[:1] != ["kicad_pcb"]:
            raise ValueError("it does not start with kicad_pcb")
        reader = _BoardReader(int(child(root, "version")[0]), _copper_layers(root))
        if reader.version < OLDEST_FORMAT:
            raise ValueError("it is older than KiCad 4")
        items, values = list(reader.items(root)), {}
        for footprint in children(root, *_FOOTPRINTS):
            # Up to KiCad 7, the reference and the value are texts rather than properties.
            fields = {node[1].lower(): node[2] for node in children(footprint, "fp_text", "property")}
            values[fields.get("reference", "")] = fields.get("value", "")
            items += reader.footprint_items(footprint, fields.get("reference", ""))
    except UnsupportedCopperError as error:
        way_out = "in KiCad, redraw it with solid shapes or a zone, or move it off the copper layers"
        raise SpecError(str(path), f"cadgen cannot read {error}", way_out) from None
    except (ValueError, IndexError, TypeError, AttributeError, ArithmeticError) as error:
        cause = str(error) if isinstance(error, ValueError) else "an entry is incomplete"
        way_out = "save it again from KiCad 9 or later, or build it anew with --force"
        raise SpecError(str(path), f"it is not a board file that can be read: {cause}", way_out) from None
    return BoardFile(reader.layers, tuple(items), values)


def _copper_layers(root: Node) -> tuple[str, ...]:
    """Return the copper layers from the top down. Up to KiCad 5 a user could rename them, and that is refused."""
    names = []
    for _, name, kind, *_ in child(root, "layers"):
        if re.fullmatch(r"(F|B|In\d+)\.Cu", name):
            names.append(name)
        elif kind in _COPPER_LAYER_TYPES:
            raise ValueError(f"its copper layer {name} does not have KiCad's standard name")
    if len(names) < 2:
        raise ValueError("it lists fewer than two copper layers")
    return tuple(names)


@dataclass(frozen=True)
class _BoardReader:
    """Reads the items of one file, whose format and copper layers it knows."""

    version: int
    layers: tuple[str, ...]

    def footprint_items(self, footprint: Node, ref: str) -> Iterator[CopperItem]:
        """Yield a footprint's copper in the board's coordinates.

        A flipped footprint is stored already mirrored, and its zones are stored in the board's coordinates.
        """
        (x, y), angle = read_point(child(footprint, "at")), read_angle(footprint)
        for item in self.items(footprint, angle):
            if item.kind not in ("zone", "unfilled zone"):
                dx, dy = rotate_point(item.at, angle)
                area = affinity.translate(affinity.rotate(item.area, angle, origin=(0, 0)), x, y)
                item = replace(item, area=area, at=(round(x + dx, 6), round(y + dy, 6)))
            yield replace(item, ref=ref)

    def items(self, owner: Node, angle: float = 0.0) -> Iterator[CopperItem]:
        """Yield the copper that the board itself, or a footprint at this angle, holds directly."""
        for node in owner:
            if not isinstance(node, list) or not node or node[0] in (*_FOOTPRINTS, *_NOT_COPPER):
                continue
            names = child(node, "layers") or child(node, "layer")[:1]
            if layers := tuple(name for name in names if isinstance(name, str) and name.endswith(".Cu")):
                try:
                    yield from self._read_item(node, layers, angle)
                except UnsupportedCopperError as error:
                    raise UnsupportedCopperError(f"{error} on {layers[0]}{_position_text(node, owner)}") from None

    def _read_item(self, node: Node, layers: tuple[str, ...], angle: float) -> Iterator[CopperItem]:
        if child(node, "padstack"):
            raise UnsupportedCopperError(f"a {node[0]} with a different shape on each layer")
        if node[0] == "pad":
            at, drill = read_point(child(node, "at")), 0.0 if node[2] == "np_thru_hole" else _hole_width(node)
            if not (area := pad_area(node, angle)).is_empty:
                yield CopperItem(kind="pad", layers=layers, area=area, at=at, drill=drill, number=node[1])
        elif node[0] == "via":
            at, (top, bottom) = read_point(child(node, "at")), sorted(map(self.layers.index, layers))
            area = Dot(at).buffer(read_number(child(node, "size")[0]) / 2, quad_segs=ARC_STEPS)
            yield CopperItem(
                kind="via", layers=self.layers[top : bottom + 1], area=area, at=at, drill=_hole_width(node)
            )
        elif node[0] == "zone":
            yield from self._read_zone(node, layers)
        elif node[0] in _TEXTS:
            if child(node, "hide") != ["yes"] and "hide" not in node[3:]:
                yield CopperItem(kind="text", layers=layers, area=text_box(node))
        else:
            yield CopperItem(kind="drawing" if node[0] in SHAPES else "track", layers=layers, area=shape_area(node))

    def _read_zone(self, zone: Node, layers: tuple[str, ...]) -> Iterator[CopperItem]:
        """Yield a zone's filled polygons, or its outline if it has never been filled. A keep-out yields nothing."""
        fills = list(children(zone, "filled_polygon"))
        if not fills and not child(zone, "keepout") and child(zone, "fill")[:1] != ["yes"]:
            for outline in children(zone, "polygon"):
                yield CopperItem(kind="unfilled zone", layers=layers, area=enclosed_area(read_path(outline)))
        stroked = self.version < STROKED_ZONES_BEFORE and child(zone, "filled_areas_thickness") != ["no"]
        for fill in fills:
            area = enclosed_area(read_path(fill))
            if stroked:
                area = area.buffer(read_number(child(zone, "min_thickness")[0]) / 2, quad_segs=ARC_STEPS)
            yield CopperItem(kind="zone", layers=tuple(child(fill, "layer")) or layers, area=area)


def _hole_width(node: Node) -> float:
    return min(drill_sizes(node), default=0.0)


def _position_text(node: Node, owner: Node) -> str:
    """Return words that say where an item or its footprint lies, as KiCad shows it. They are empty if unknown."""
    places = child(owner, "at"), *(child(node, name) for name in ("at", "start", "center")), child(node, "pts", "xy")
    return next((f" near ({place[0]}, {place[1]}) mm" for place in places if place), "")
