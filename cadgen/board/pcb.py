"""A description of a printed circuit board that is independent of any file format.

Lengths are in millimetres, y points up, and angles are in degrees anticlockwise. Layers have KiCad's names.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from shapely import Geometry, Polygon, affinity, box
from shapely import Point as Dot

from cadgen.board.geometry import ARC_STEPS, polygons, rotate_point
from cadgen.board.stack import BOTTOM, TOP
from cadgen.shapes.bodies import PartBody
from cadgen.shapes.plane import Point
from cadgen.spec.board import Board
from cadgen.spec.part_numbers import UNSOURCED, Sourcing

GROUND, SUPPLY = "GND", "VCC"
PARTS_LIBRARY = "cadgen-parts"


@dataclass(frozen=True, kw_only=True)
class FootprintPad:
    """A surface-mount pad, a through-hole pad or an unplated hole."""

    number: str  # a pad numbered "" is on no net
    at: Point
    size: tuple[float, float]
    shape: Literal["rect", "circle", "custom"] = "rect"
    layers: tuple[str, ...] = (TOP, "F.Mask", "F.Paste")  # "*.Cu" is every copper layer, "*.Mask" both masks
    drill: float = 0.0
    plated: bool = True
    outline: Polygon | None = None  # of a custom pad, in the footprint's coordinates

    def lies_on(self, layer: str) -> bool:
        return layer in self.layers or "*." + layer.split(".")[1] in self.layers

    @property
    def area(self) -> Polygon:
        (x, y), (width, height) = self.at, self.size
        if self.outline is not None:
            return self.outline
        if self.shape == "circle":
            return Dot(x, y).buffer(width / 2, quad_segs=ARC_STEPS)
        return box(x - width / 2, y - height / 2, x + width / 2, y + height / 2)


@dataclass(frozen=True)
class Fill:
    """A filled area on one layer: copper, a mask opening or silkscreen."""

    layer: str
    area: Geometry
    net: str = ""  # only a fill outside a footprint can be on a net


@dataclass(frozen=True)
class PcbLine:
    """A polyline on one layer: a track or a drawn line."""

    layer: str
    points: tuple[Point, ...]
    width: float
    net: str = ""  # a line on a net is a track


def outline_lines(layer: str, area: Geometry, width: float) -> tuple[PcbLine, ...]:
    """Return lines along every edge of an area."""
    rings = (ring for piece in polygons(area) for ring in (piece.exterior, *piece.interiors))
    return tuple(PcbLine(layer, tuple(ring.coords), width) for ring in rings)


@dataclass(frozen=True)
class KeepOut:
    """A KiCad rule area, in which tracks, vias or pours are forbidden. It also guides whoever edits the board."""

    name: str
    layers: tuple[str, ...]
    area: Polygon
    forbids: tuple[Literal["tracks", "vias", "copperpour"], ...]


@dataclass(frozen=True, kw_only=True)
class Footprint:
    """A footprint, in its own coordinates."""

    name: str
    description: str
    library: str = PARTS_LIBRARY
    pads: tuple[FootprintPad, ...] = ()
    fills: tuple[Fill, ...] = ()
    lines: tuple[PcbLine, ...] = ()
    keep_outs: tuple[KeepOut, ...] = ()
    notes: tuple[tuple[Point, str], ...] = ()  # for whoever edits the board; they are not printed on it
    ties: tuple[tuple[str, ...], ...] = ()  # groups of pads whose nets the footprint's copper joins
    attributes: tuple[str, ...] = ()  # KiCad's: "smd", "through_hole", "board_only", "exclude_from_bom", ...
    solid: bool = False  # its drilled pads join a pour without thermal spokes
    body: PartBody | None = None  # for KiCad's 3D view; unlike the rest, it is in metres
    body_offset: Point = (0.0, 0.0)  # where the body's origin lies

    @property
    def model_path(self) -> str:
        """The path of its 3D model in the project's folder."""
        return f"{self.library}.3dshapes/{self.name}.wrl"

    @property
    def library_id(self) -> str:
        """The name by which KiCad finds it, as LIBRARY:NAME."""
        return f"{self.library}:{self.name}"


@dataclass(frozen=True, kw_only=True)
class Component:
    """A footprint that is placed on the top of the board."""

    ref: str
    value: str
    footprint: Footprint
    at: Point
    angle: float = 0.0
    nets: Mapping[str, str] = field(default_factory=dict)  # the net of each pad, by pad number
    description: str = ""  # of a connector: what to buy
    sourcing: Sourcing = UNSOURCED

    def point(self, local: Point) -> Point:
        """Convert a point from the footprint's coordinates to the board's."""
        x, y = rotate_point(local, self.angle)
        return self.at[0] + x, self.at[1] + y

    def area_on_board(self, local: Geometry) -> Geometry:
        """Convert an area from the footprint's coordinates to the board's."""
        return affinity.translate(affinity.rotate(local, self.angle, origin=(0, 0)), *self.at)

    def pads(self) -> Iterator[tuple[FootprintPad, str]]:
        """Yield each pad in the board's coordinates, with its net. The angle must be a multiple of 90 degrees."""
        for pad in self.footprint.pads:
            size = pad.size[::-1] if self.angle % 180 else pad.size
            outline = None if pad.outline is None else self.area_on_board(pad.outline)
            yield replace(pad, at=self.point(pad.at), size=size, outline=outline), self.nets.get(pad.number, "")


@dataclass(frozen=True)
class PcbVia:
    """A plated via through all layers."""

    at: Point
    drill: float
    diameter: float
    net: str = GROUND


@dataclass(frozen=True)
class Pour:
    """A ground pour on one layer. `outline` is the zone's boundary, and `area` is the copper that fills it."""

    layer: str
    outline: Polygon
    area: Geometry
    clearance: float


@dataclass(frozen=True, kw_only=True)
class Pcb:
    """A whole board."""

    board: Board  # laminate, finish and fab
    outline: Polygon  # its holes are cut-outs
    components: tuple[Component, ...] = ()
    fills: tuple[Fill, ...] = ()
    lines: tuple[PcbLine, ...] = ()
    vias: tuple[PcbVia, ...] = ()
    pours: tuple[Pour, ...] = ()
    keep_outs: tuple[KeepOut, ...] = ()
    spare_footprints: tuple[Footprint, ...] = ()  # not placed, but written to the project's libraries

    @property
    def copper_layers(self) -> tuple[str, ...]:
        return copper_layers(self.board)

    def pads(self) -> Iterator[tuple[FootprintPad, str]]:
        """Yield every pad in the board's coordinates, with its net."""
        for component in self.components:
            yield from component.pads()

    def all_keep_outs(self) -> Iterator[KeepOut]:
        """Yield the keep-outs of the board and of its footprints, in the board's coordinates."""
        yield from self.keep_outs
        for component in self.components:
            yield from (replace(out, area=component.area_on_board(out.area)) for out in component.footprint.keep_outs)

    def plus(self, **more: Iterable[Any]) -> Pcb:
        """Return a copy with these components, fills, lines, vias, pours or keep-outs added."""
        longer: dict[str, Any] = {name: (*getattr(self, name), *items) for name, items in more.items()}
        return replace(self, **longer)


def copper_layers(board: Board) -> tuple[str, ...]:
    """Return the copper layers from the top down."""
    return (TOP, "In1.Cu", "In2.Cu", BOTTOM) if board.laminate.layers == 4 else (TOP, BOTTOM)
