"""The copper of a planar filter, as the models analyse it and the board carries it. Lengths are in metres."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

from cadgen.shapes.plane import Outline, Point, Rect
from cadgen.shapes.stackup import Stackup

Direction = Literal["+x", "-x", "+y", "-y"]


@dataclass(frozen=True, kw_only=True)
class Port:
    """A reference plane across a plain feed line; `direction` points into the filter."""

    x: float
    y: float
    width: float
    direction: Direction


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

    def lossless(self) -> Layout:
        chips = tuple(replace(chip, resistance=0.0) for chip in self.chips)
        return replace(self, stackup=self.stackup.lossless(), chips=chips)
