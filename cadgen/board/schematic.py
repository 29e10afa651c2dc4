"""A description of a schematic that is independent of any file format.

Lengths are in millimetres, y points up, and every pin lies on the 1.27 mm grid.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from cadgen.board.geometry import rotate_point
from cadgen.board.pcb import PARTS_LIBRARY
from cadgen.shapes.plane import Point, Rect

STEP = 2.54  # the grid on which symbols are placed
TEXT_SIZE = 1.27
LETTER_WIDTH = 1.25  # a generous estimate
Align = Literal["left", "center", "right"]


@dataclass(frozen=True)
class Pin:
    """A pin of a symbol, in the symbol's coordinates."""

    number: str
    at: Point  # where its wire joins
    angle: int  # the direction from that point towards the body
    length: float
    name: str = ""
    kind: Literal["passive", "input", "output", "power_in", "power_out"] = "passive"


@dataclass(frozen=True)
class Stroke:
    """A polyline in a symbol's drawing."""

    points: tuple[Point, ...]
    width: float = 0.254
    fill: Literal["none", "background", "outline"] = "none"


@dataclass(frozen=True)
class SymbolUnit:
    """One separately placed part of a symbol, such as one amplifier of a dual op-amp."""

    pins: tuple[Pin, ...]
    strokes: tuple[Stroke, ...]


@dataclass(frozen=True, kw_only=True)
class LibrarySymbol:
    """A symbol as a library holds it."""

    name: str
    prefix: str  # of its references, such as "C"
    description: str
    units: tuple[SymbolUnit, ...]
    library: str = PARTS_LIBRARY
    footprint: str = ""  # set if only one footprint fits the symbol
    numbered: bool = False  # its pins show their numbers
    named: bool = False  # its pins show their names
    bought: bool = True  # False for printed copper and for power symbols, which stay out of the BOM

    @property
    def library_id(self) -> str:
        """The name by which KiCad finds it, as LIBRARY:NAME."""
        return f"{self.library}:{self.name}"

    @property
    def is_power(self) -> bool:
        """Whether it is a power symbol or a power flag, which has no footprint."""
        return self.prefix.startswith("#")


@dataclass(frozen=True, kw_only=True)
class SymbolInstance:
    """One unit of a symbol, placed on the schematic."""

    ref: str
    value: str
    symbol: LibrarySymbol
    at: Point
    angle: int = 0
    mirrored: bool = False  # left and right are swapped; only allowed at an angle of 0
    unit: int = 1
    caption: Point | None = None  # the middle of the reference's line; the value stands below it
    align: Align = "center"
    footprint: str = ""
    description: str = ""
    part_number: str = ""

    @property
    def symbol_unit(self) -> SymbolUnit:
        """The unit of the symbol that this instance shows."""
        return self.symbol.units[self.unit - 1]

    def point(self, local: Point) -> Point:
        """Convert a point from the symbol's coordinates to the schematic's."""
        x, y = rotate_point((-local[0] if self.mirrored else local[0], local[1]), self.angle)
        return round(self.at[0] + x, 4), round(self.at[1] + y, 4)

    def pin(self, number: str) -> Point:
        """Return the point at which a wire joins the pin with this number."""
        return next(self.point(pin.at) for pin in self.symbol_unit.pins if pin.number == number)

    def captions(self) -> Iterator[tuple[Point, str]]:
        """Yield the position and the text of the reference and of the value, if they are shown."""
        if self.caption:
            x, y = self.caption
            yield (x, y), self.ref + (chr(ord("A") + self.unit - 1) if len(self.symbol.units) > 1 else "")
            yield (x, y - 0.8 * STEP), self.value


@dataclass(frozen=True)
class NetLabel:
    """A net's name, attached to a wire."""

    at: Point
    net: str
    align: Literal["left", "right"] = "left"  # which end of the text stands on the wire


@dataclass(frozen=True, kw_only=True)
class Schematic:
    """A schematic of one page."""

    title: str
    subtitle: str
    instances: tuple[SymbolInstance, ...]
    wires: tuple[tuple[Point, Point], ...] = ()
    junctions: tuple[Point, ...] = ()
    labels: tuple[NetLabel, ...] = ()
    open_pins: tuple[Point, ...] = ()
    notes: tuple[tuple[Point, str], ...] = ()  # one line each, from its left end
    spare_symbols: tuple[LibrarySymbol, ...] = ()  # not placed, but written to the project's libraries

    @property
    def bounds(self) -> Rect:
        """The rectangle that holds all wires, symbols and texts."""
        points = [end for wire in self.wires for end in wire]
        texts: list[tuple[Point, str, Align]] = [(at, text, "left") for at, text in self.notes]
        texts += [(label.at, label.net, label.align) for label in self.labels]
        for instance in self.instances:
            points += [instance.point(point) for stroke in instance.symbol_unit.strokes for point in stroke.points]
            texts += [(at, text, instance.align) for at, text in instance.captions()]
        for (x, y), text, align in texts:
            width = LETTER_WIDTH * len(text)
            left = x - width * {"left": 0, "center": 0.5, "right": 1}[align]
            points += [(left, y - TEXT_SIZE), (left + width, y + TEXT_SIZE)]
        return Rect.around(points)
