"""Read the copper of a board file of KiCad 4 to 10 as polygons. Lengths are in millimetres, and y points up.

Everything on a copper layer is either read, or else refused or listed by name.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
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
    shape_path,
    text_box,
)
from cadgen.board.kicad.sexp import Node, child, children, loads
from cadgen.board.stack import StackLayer
from cadgen.shapes.plane import Point
from cadgen.spec.errors import SpecError
from cadgen.spec.files import read_text

MAX_BYTES = 100_000_000
OLDEST_FORMAT = 4  # KiCad 4's; the formats before it list the layers in another order
STROKED_ZONES_BEFORE = 20250210  # in older formats, a zone's fill is also stroked unless the zone says otherwise
OUTLINE, MASKS = "Edge.Cuts", ("F.Mask", "B.Mask")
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
    net: str = ""  # a pad's net

    def lies_on(self, layer: str) -> bool:
        side, _, kind = layer.partition(".")
        return layer in self.layers or f"*.{kind}" in self.layers or (f"F&B.{kind}" in self.layers and side in "FB")


@dataclass(frozen=True, kw_only=True)
class PlacedFootprint:
    """One footprint on the board, with its copper."""

    ref: str
    value: str
    name: str  # in its library
    fitted: bool  # False if it is marked "do not populate"
    items: tuple[CopperItem, ...]


@dataclass(frozen=True)
class UnreadItem:
    """An item whose copper could not be worked out."""

    layers: tuple[str, ...]
    text: str  # what and where it is, such as "a line of the style dash on F.Cu near (3, 4) mm"


@dataclass(frozen=True)
class BoardFile:
    """The copper of a board file."""

    layers: tuple[str, ...]  # the copper layers, from the top down
    items: tuple[CopperItem, ...]
    values: dict[str, str]  # the footprints' values, by reference
    footprints: tuple[PlacedFootprint, ...] = ()
    stack: tuple[StackLayer, ...] = ()  # from the top down; files before KiCad 6 have none
    finish: str = ""
    unread: tuple[UnreadItem, ...] = ()

    def on(self, layer: str, *kinds: CopperKind) -> list[CopperItem]:
        """Return the items of these kinds on a layer, or all items on it if no kind is given."""
        return [item for item in self.items if item.lies_on(layer) and (not kinds or item.kind in kinds)]

    def copper(self, layer: str) -> Geometry:
        """Return the union of a layer's copper, without texts and unfilled zones."""
        return union(item.area for item in self.on(layer, "pad", "via", "track", "drawing", "zone"))


def read_board(path: Path) -> BoardFile:
    """Read a `.kicad_pcb` file. A damaged file, or copper that cannot be read, raises a SpecError that names it."""
    way_out = "save it again from KiCad 9 or later, or build it anew with --force"
    board = parse_board(read_text(path, MAX_BYTES), str(path), way_out)
    if board.unread:
        way_out = "in KiCad, redraw it with solid shapes or a zone, or move it off the copper layers"
        raise SpecError(str(path), f"cadgen cannot read {board.unread[0].text}", way_out)
    return board


def parse_board(text: str, key: str, way_out: str, also: tuple[str, ...] = ()) -> BoardFile:
    """Parse the text of a board file. Copper that cannot be read is listed, and a damaged file raises a SpecError.

    `also` names further layers whose items are read, such as the outline and the openings in the solder mask.
    """
    try:
        root = loads(text)
        if root[:1] != ["kicad_pcb"]:
            raise ValueError("it does not start with kicad_pcb")
        version = int(child(root, "version")[0])
        if version < OLDEST_FORMAT:
            raise ValueError("it is older than KiCad 4")
        reader = _BoardReader(version, _copper_layers(root), also)
        loose, footprints = list(reader.items(root)), tuple(map(reader.footprint, children(root, *_FOOTPRINTS)))
        stackup = child(root, "setup", "stackup")
        return BoardFile(
            layers=reader.layers,
            items=(*loose, *(item for footprint in footprints for item in footprint.items)),
            values={footprint.ref: footprint.value for footprint in footprints},
            footprints=footprints,
            stack=tuple(each for layer in children(stackup, "layer") for each in _stack_layers(layer)),
            finish="".join(child(stackup, "copper_finish")[:1]),
            unread=tuple(reader.unread),
        )
    except (ValueError, IndexError, TypeError, AttributeError, ArithmeticError) as error:
        cause = str(error) if isinstance(error, ValueError) else "an entry is incomplete"
        raise SpecError(key, f"it is not a board file that can be read: {cause}", way_out) from None


def _copper_layers(root: Node) -> dict[str, str]:
    """Return KiCad's standard name for each copper layer of the file, from the top down.

    Up to KiCad 5 a user could rename them. Their numbers then ran from 0 at the top to 31 at the bottom.
    """
    names = {}
    for number, name, kind, *_ in child(root, "layers"):
        if re.fullmatch(r"(F|B|In\d+)\.Cu", name):
            names[name] = name
        elif kind in _COPPER_LAYER_TYPES:
            names[name] = {"0": "F.Cu", "31": "B.Cu"}.get(number, f"In{number}.Cu")
    if len(names) < 2:
        raise ValueError("it lists fewer than two copper layers")
    return names


def _stack_layers(node: Node) -> Iterator[StackLayer]:
    """Yield a layer of the stack-up, or each sheet of a dielectric that is made of several."""
    starts = [index for index, entry in enumerate(node) if entry == "addsublayer"]
    for start, end in zip([0, *starts], [*starts, len(node)], strict=True):
        thickness, er, tan_delta = (
            read_number((child(node[start:end], name) or [0])[0]) for name in ("thickness", "epsilon_r", "loss_tangent")
        )
        material = "".join(child(node[start:end], "material")[:1])
        yield StackLayer(node[1], "".join(child(node, "type")[:1]), thickness, material, er, tan_delta)


@dataclass(frozen=True)
class _BoardReader:
    """Reads the items of one file, whose format and copper layers it knows."""

    version: int
    names: Mapping[str, str]  # the standard name of each copper layer
    also: tuple[str, ...]  # the other layers that are read
    unread: list[UnreadItem] = field(default_factory=list)

    @property
    def layers(self) -> tuple[str, ...]:
        return tuple(self.names.values())

    def footprint(self, node: Node) -> PlacedFootprint:
        # Up to KiCad 7, the reference and the value are texts rather than properties.
        fields = {each[1].lower(): each[2] for each in children(node, "fp_text", "property") if len(each) > 2}
        ref = fields.get("reference", "")
        return PlacedFootprint(
            ref=ref,
            value=fields.get("value", ""),
            name=str(node[1]),
            fitted="dnp" not in child(node, "attr"),
            items=tuple(self.footprint_items(node, ref)),
        )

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
            if not (layers := self._layers_of(node)):
                continue
            try:
                yield from self._read_item(node, layers, angle)
                if child(node, "padstack"):  # what was read is its shape on the top layer
                    raise UnsupportedCopperError(f"a {node[0]} with a different shape on each layer")
            except UnsupportedCopperError as error:
                self.unread.append(UnreadItem(layers, f"{error} on {layers[0]}{_position_text(node, owner)}"))

    def _layers_of(self, node: Node) -> tuple[str, ...]:
        """Return those of an item's layers that are read, by their standard names."""
        names = (name for name in child(node, "layers") or child(node, "layer")[:1] if isinstance(name, str))
        kinds = ("Cu", *(name.partition(".")[2] for name in self.also))
        standard = (self.names.get(name, name) for name in names)
        return tuple(name for name in standard if name.partition(".")[2] in kinds)

    def _read_item(self, node: Node, layers: tuple[str, ...], angle: float) -> Iterator[CopperItem]:
        if layers == (OUTLINE,) and node[0] in SHAPES:  # only its path counts, whatever its width and style
            yield CopperItem(kind="drawing", layers=layers, area=shape_path(node))
        elif node[0] == "pad":
            at, drill = read_point(child(node, "at")), 0.0 if node[2] == "np_thru_hole" else _hole_width(node)
            if not (area := pad_area(node, angle)).is_empty:
                net = "".join(child(node, "net")[-1:])
                yield CopperItem(kind="pad", layers=layers, area=area, at=at, drill=drill, number=node[1], net=net)
        elif node[0] == "via":
            at, (top, bottom) = read_point(child(node, "at")), sorted(map(self.layers.index, layers[:2]))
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
            yield CopperItem(kind="zone", layers=self._layers_of(fill) if child(fill, "layer") else layers, area=area)


def _hole_width(node: Node) -> float:
    return min(drill_sizes(node), default=0.0)


def _position_text(node: Node, owner: Node) -> str:
    """Return words that say where an item or its footprint lies, as KiCad shows it. They are empty if unknown."""
    places = child(owner, "at"), *(child(node, name) for name in ("at", "start", "center")), child(node, "pts", "xy")
    return next((f" near ({place[0]}, {place[1]}) mm" for place in places if place), "")
