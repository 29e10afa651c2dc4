"""A board as its files give it, whatever their format. Lengths are in millimetres, and y points up."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto

from shapely import Geometry

from cadgen.board.kicad.reading import PlacedFootprint
from cadgen.board.stack import StackLayer
from cadgen.shapes.plane import Point
from cadgen.spec.errors import SpecError

MAX_FILE_BYTES = 50_000_000  # of a board file or a zip, and of each file in a zip or a folder
MAX_SHAPES = 50_000  # pads, tracks, vias and shapes in a board file; strokes, flashes or holes in one Gerber file
MAX_CORNERS = 500_000  # of the polygons in one file


class OmissionKind(StrEnum):
    """What was left out of an analysis, or assumed in it. The values appear in JSON."""

    PART = auto()
    COPPER = auto()
    LAUNCH = auto()
    UNKNOWN_SHAPE = auto()
    UNFILLED_ZONE = auto()
    GROUND = auto()
    INNER_COPPER = auto()
    VIA = auto()
    MASK = auto()
    STACKUP = auto()
    FILE = auto()


@dataclass(frozen=True)
class Omission:
    """One way in which the analysis differs from the board. A serious one may well change the response."""

    kind: OmissionKind
    text: str
    serious: bool = False


@dataclass(frozen=True, kw_only=True)
class LayerOmission:
    """What a reader could not read on some layers. It matters only if one of them is analysed."""

    omission: Omission
    layers: tuple[str, ...]
    area: Geometry | None = None  # that holds it, if that is known


@dataclass(frozen=True)
class LayerImage:
    """The copper of one layer, and what could not be read of it."""

    copper: Geometry
    omissions: tuple[LayerOmission, ...] = ()


@dataclass(frozen=True, kw_only=True)
class PlatedHole:
    """A via or a plated hole."""

    at: Point
    drill: float
    layers: tuple[str, ...]  # that its barrel passes


@dataclass(frozen=True, kw_only=True)
class ImportedBoard:
    """The copper, holes, parts and stack-up of a board. Layers have KiCad's names, and are read when asked for."""

    name: str
    layers: tuple[str, ...]  # of copper, from the top down
    image: Callable[[str], LayerImage]
    mask_openings: Callable[[str], Geometry | None]  # over an outer layer; None if the files hold no solder mask
    outline: Geometry | None  # the convex hull of the board's edge
    holes: tuple[PlatedHole, ...]
    footprints: tuple[PlacedFootprint, ...] = ()
    stack: tuple[StackLayer, ...] = ()
    stack_source: str = ""
    finish: str = ""  # by its standard name
    y_sign: int = 1  # -1 if y points down in the file
    omissions: tuple[Omission, ...] = ()
    layer_files: Mapping[str, str] = field(default_factory=dict)  # the Gerber file of each layer

    def in_file(self, point: Point) -> Point:
        """Convert a point to the file's own coordinates, or back from them."""
        return point[0] + 0.0, self.y_sign * point[1] + 0.0

    def place(self, where: Geometry | Point) -> str:
        """Return a point, or a point within an area, as the user would type it."""
        x, y = self.in_file(where if isinstance(where, tuple) else where.representative_point().coords[0])
        return f"{round(x, 2) + 0.0:g},{round(y, 2) + 0.0:g}"


def require_few_shapes(name: str, shapes: int, corners: int) -> None:
    """Refuse a file that would take minutes to read."""
    for count, limit, what in ((shapes, MAX_SHAPES, "shapes"), (corners, MAX_CORNERS, "corners of polygons")):
        if count > limit:
            way_out = "save a copy of the board that holds only the filter and the ground around it"
            raise SpecError(name, f"it has {count:,} {what}, and the limit is {limit:,}", way_out)


def list_some(names: list[str], most: int = 6) -> str:
    """Join the first few names, and count the others."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return "; ".join(names[:most]) + more
