"""Flatten a board into the artwork of each layer and a list of drilled holes. Lengths are in millimetres."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from shapely import Geometry, LineString, Polygon

from cadgen.board.geometry import ARC_STEPS, polygons, union
from cadgen.board.pcb import Fill, FootprintPad, Pcb, PcbLine
from cadgen.shapes.plane import Point

EDGE_WIDTH = 0.05
ApertureFunction = Literal["ViaPad", "SMDPad", "ComponentPad"]


@dataclass(frozen=True)
class Flash:
    """A round or rectangular pad, which a Gerber file draws as one flash of an aperture."""

    pad: FootprintPad
    function: ApertureFunction


@dataclass(frozen=True)
class Drill:
    """A drilled hole."""

    at: Point
    diameter: float
    plated: bool
    via: bool = False


Mark = Flash | PcbLine | Fill


def layer_marks(pcb: Pcb, layer: str) -> Iterator[Mark]:
    """Yield every flash, line and filled area on a layer, in the board's coordinates."""
    if layer == "Edge.Cuts":
        for ring in (pcb.outline.exterior, *pcb.outline.interiors):
            yield PcbLine(layer, tuple(ring.coords), EDGE_WIDTH)
    yield from (Fill(layer, pour.area) for pour in pcb.pours if pour.layer == layer)
    yield from (fill for fill in pcb.fills if fill.layer == layer)
    yield from (line for line in pcb.lines if line.layer == layer)
    for component in pcb.components:
        footprint = component.footprint
        yield from (Fill(layer, component.area_on_board(fill.area)) for fill in footprint.fills if fill.layer == layer)
        for line in footprint.lines:
            if line.layer == layer:
                yield PcbLine(layer, tuple(map(component.point, line.points)), line.width)
    for pad, _ in pcb.pads():
        if pad.lies_on(layer) and (pad.plated or not layer.endswith(".Cu")):
            yield Fill(layer, pad.outline) if pad.outline else Flash(pad, "ComponentPad" if pad.drill else "SMDPad")
    if layer.endswith(".Cu"):
        for via in pcb.vias:
            yield Flash(FootprintPad(number="", at=via.at, size=(via.diameter, via.diameter), shape="circle"), "ViaPad")


def drills(pcb: Pcb) -> list[Drill]:
    """Return the holes of all pads and vias."""
    holes = [Drill(pad.at, pad.drill, pad.plated) for pad, _ in pcb.pads() if pad.drill]
    return holes + [Drill(via.at, via.drill, True, via=True) for via in pcb.vias]


def area_of(mark: Mark) -> Geometry:
    """Return the area that a flash, a line or a fill covers."""
    if isinstance(mark, PcbLine):
        return LineString(mark.points).buffer(mark.width / 2, quad_segs=ARC_STEPS)
    return mark.pad.area if isinstance(mark, Flash) else mark.area


def layer_polygons(pcb: Pcb, layer: str) -> list[Polygon]:
    """Return everything on a layer as polygons. They may overlap, which makes this quicker than `layer_area`."""
    return [piece for mark in layer_marks(pcb, layer) for piece in polygons(area_of(mark))]


def layer_area(pcb: Pcb, layer: str) -> Geometry:
    """Return the union of everything on a layer."""
    return union(map(area_of, layer_marks(pcb, layer)))
