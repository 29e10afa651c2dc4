"""Mechanical parts, and the kit that they make up."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import cadquery as cq

from cadgen.design.exported import BomLine
from cadgen.housing.features import UP, Drilling, Pocket, Vector, format_mm
from cadgen.shapes import bodies

if TYPE_CHECKING:
    from shapely import Geometry

    from cadgen.housing.drawing.drill_templates import DrillTemplate
    from cadgen.housing.drawing.paper import Page
    from cadgen.housing.sheet_metal import FlatPattern
    from cadgen.shapes.arrays import Reals

Role = Literal[
    "wall",  # any flat, folded or milled piece of the enclosure
    "round shield",
    "rod",  # a rod or strip resonator
    "helix",
    "former",
    "feed",
    "tuning screw",
    "trimmer",
    "fastener",
    "connector",  # a jack, or a screw in its flange
    "board",
    "component",
]
Colour = tuple[int, int, int]
COLOURS: dict[str, Colour] = {
    "aluminium": (200, 205, 212),
    "brass": (214, 184, 104),
    "tinplate": (190, 198, 200),
    "steel": (112, 116, 124),
    "laminate": (74, 110, 78),
    **bodies.COLOURS,
    "clad": (214, 160, 120),
    "former": (232, 228, 214),
}


@dataclass(frozen=True)
class Paint:
    """A flat coloured area that appears only in pictures, such as a board's copper."""

    area: Geometry
    z: float
    material: str


@dataclass(frozen=True, kw_only=True)
class MechanicalPart:
    """One solid of an assembly, with the places of its copies and all that its drawing needs."""

    name: str  # unique in its kit, and safe in a file's name
    role: Role = "wall"
    solid: cq.Shape
    material: str  # a key of COLOURS
    places: tuple[cq.Location, ...] = field(default_factory=lambda: (cq.Location(),))  # the location of each copy
    apart: Vector = (0, 0, 0)  # how far an exploded view moves it
    tilt: float = 0.0  # the degrees by which an exploded view turns it about x, through its centre
    paint: tuple[Paint, ...] = ()
    triangles: Reals | None = None  # for pictures, where the solid would be slow to mesh

    # A part that has to be made gets a STEP file and a drawing; a bought one appears only in the assembly.
    stock: str = ""  # the stock that it is made from; "" for a bought part
    blank: str = ""  # the size to cut from the stock, for the cut list
    face: Vector = UP  # the side that its main view shows
    holes: tuple[Drilling, ...] = ()
    pockets: tuple[Pocket, ...] = ()
    flat: FlatPattern | None = None
    notes: tuple[str, ...] = ()
    pages: tuple[Page, ...] = ()  # drawing pages that replace the automatic views

    @property
    def cut_size(self) -> str:
        """The size to cut from the stock: its `blank`, or else the extent of its flat pattern, longer side first."""
        if self.blank or self.flat is None:
            return self.blank
        return " × ".join(format_mm(round(side, 1)) for side in sorted(self.flat.outline.bounds[2:], reverse=True))

    @property
    def copies(self) -> list[cq.Shape]:
        """The part's solids, each moved to its place in the assembly."""
        return [self.solid.moved(place) for place in self.places]


@dataclass(frozen=True, kw_only=True)
class Kit:
    """All the parts of a housing, the hardware to buy, and the steps that assemble them."""

    parts: tuple[MechanicalPart, ...]
    bought: tuple[BomLine, ...] = ()  # hardware to buy; parts with a `stock` get their lines automatically
    steps: tuple[str, ...] = ()  # the assembly steps
    templates: tuple[DrillTemplate, ...] = ()  # for the faces of a bought box

    def part(self, name: str) -> MechanicalPart:
        return next(part for part in self.parts if part.name == name)
