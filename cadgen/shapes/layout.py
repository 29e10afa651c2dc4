"""The copper of a planar filter, as the models analyse it and the board carries it. Lengths are in metres."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

from cadgen.shapes.plane import Outline, Point, Rect
from cadgen.shapes.stackup import Stackup
from cadgen.spec import units

Direction = Literal["+x", "-x", "+y", "-y"]
_ANTICLOCKWISE: tuple[Direction, ...] = ("+x", "+y", "-x", "-y")


@dataclass(frozen=True, kw_only=True)
class Port:
    """A reference plane across a plain feed line; `direction` points into the filter."""

    x: float
    y: float
    width: float
    direction: Direction
    turn: float = 0.0  # rad, anticlockwise from `direction`, for a feed that runs along neither axis

    @staticmethod
    def at_angle(x: float, y: float, width: float, angle: float) -> Port:
        """Return the port whose feed runs into the filter at `angle` (rad, anticlockwise from +x)."""
        quarters = round(angle / (math.pi / 2))
        return Port(x=x, y=y, width=width, direction=_ANTICLOCKWISE[quarters % 4], turn=angle - quarters * math.pi / 2)

    @property
    def angle(self) -> float:
        """The direction into the filter, in rad anticlockwise from +x."""
        return _ANTICLOCKWISE.index(self.direction) * math.pi / 2 + self.turn

    @property
    def inward(self) -> Point:
        """The unit vector along the feed, into the filter."""
        return round(math.cos(self.angle), 15), round(math.sin(self.angle), 15)


@dataclass(frozen=True, kw_only=True)
class GroundVia:
    """A plated hole from the top copper to the ground plane."""

    x: float
    y: float
    drill: float


@dataclass(frozen=True, kw_only=True)
class Chip:
    """A surface-mounted capacitor or trimmer across the gap between two pads, modelled as a series R, L and C."""

    ref: str
    pads: tuple[Rect, Rect]  # the live pad, then the grounded one; both lie within the layout's copper
    capacitance: float
    resistance: float
    inductance: float  # of the part alone, without its pads and vias
    package: str  # "0603", or the trimmer's outline
    description: str  # what to buy
    body: Rect
    body_height: float
    trim: tuple[float, float] | None = None  # a trimmer's least and greatest capacitance

    @property
    def value_text(self) -> str:
        """The value that the schematic shows: the capacitance, or a trimmer's range."""
        if self.trim:
            return "{:.3g}-{:.3g} pF".format(*(end * 1e12 for end in self.trim))
        return units.show(self.capacitance, units.CAPACITANCE, 3)

    def as_series_part(self) -> SeriesPart:
        pads = (self.pads[0].corners, self.pads[1].corners)
        values = {"resistance": self.resistance, "inductance": self.inductance, "capacitance": self.capacitance}
        return SeriesPart(ref=self.ref, pads=pads, **values)


@dataclass(frozen=True, kw_only=True)
class SeriesPart:
    """A two-terminal part at any angle, modelled as a resistance, an inductance and a capacitance in series."""

    ref: str
    pads: tuple[Outline, Outline]  # both lie within the layout's copper or its top ground
    resistance: float = 0.0
    inductance: float = 0.0  # of the part alone, without its pads
    capacitance: float = math.inf


@dataclass(frozen=True)
class MicrostripTrace:
    """A straight strip along x or y, between two points of its centre line."""

    start: Point
    end: Point
    width: float


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Top copper over a solid ground plane.

    `window` is the area kept free of top ground. Its edge is the via fence and the housing's wall, and the ports lie
    on it. It is None for copper with nothing around it. Polygons may touch or overlap.
    """

    stackup: Stackup
    copper: tuple[Outline, ...]
    ports: tuple[Port, ...]
    window: Rect | None = None
    vias: tuple[GroundVia, ...] = ()
    chips: tuple[Chip, ...] = ()
    traces: tuple[
        MicrostripTrace, ...
    ] = ()  # the centre lines that `copper` was drawn from; the fast model reads these
    over_etch: float = 0.0  # how far each edge of the made copper lies inside the drawn one
    ground: tuple[Outline, ...] = ()  # top ground near the copper; only the planar solver reads it
    parts: tuple[SeriesPart, ...] = ()  # parts other than `chips`; only the planar solver reads them

    def lossless(self) -> Layout:
        chips = tuple(replace(chip, resistance=0.0) for chip in self.chips)
        parts = tuple(replace(part, resistance=0.0) for part in self.parts)
        return replace(self, stackup=self.stackup.lossless(), chips=chips, parts=parts)
