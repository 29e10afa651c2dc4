"""What every style of metalwork shares: fittings in the walls, plain plates, and the kit that collects them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace

import cadquery as cq

from cadgen.design.exported import BomLine
from cadgen.housing.features import UP, Drilling, Pocket, Vector, format_mm
from cadgen.housing.parts import Kit, MechanicalPart
from cadgen.housing.solids import cut_features
from cadgen.shapes.cavity import Metal
from cadgen.shapes.cavity_hardware import Side
from cadgen.shapes.cavity_walls import EAR_HOLE, add_ears
from cadgen.shapes.plane import Point, Rect, mm
from cadgen.spec.constants import INCH, MM

FRONT: Vector = (0, -1, 0)
BACK: Vector = (0, 1, 0)


@dataclass(frozen=True, kw_only=True)
class Fittings:
    """Parts that are fitted into the box, with the holes that they need in its walls and their assembly steps."""

    parts: tuple[MechanicalPart, ...] = ()
    bought: tuple[BomLine, ...] = ()
    holes: tuple[tuple[Side, Drilling], ...] = ()
    steps: tuple[str, ...] = ()

    def __add__(self, other: Fittings) -> Fittings:
        return Fittings(**{each.name: getattr(self, each.name) + getattr(other, each.name) for each in fields(self)})

    def holes_in(self, *sides: Side) -> list[Drilling]:
        """Return the holes in the given walls, or in all walls if none is given."""
        return [hole for side, hole in self.holes if not sides or side in sides]


def collect_kit(walls: Iterable[MechanicalPart], fittings: Fittings, steps: Iterable[str]) -> Kit:
    """Collect walls and fittings into a kit.

    Parts of the same name become copies of one part, equal bought parts share a line of the bill of materials, and
    repeated steps are dropped.
    """
    parts: dict[str, MechanicalPart] = {}
    for part in (*walls, *fittings.parts):
        known = parts.get(part.name)
        parts[part.name] = replace(known, places=known.places + part.places) if known else part
    lines: dict[BomLine, int] = {}
    for line in fittings.bought:
        key = replace(line, quantity=0)
        lines[key] = lines.get(key, 0) + line.quantity
    bought = tuple(replace(line, quantity=quantity) for line, quantity in lines.items())
    return Kit(parts=tuple(parts.values()), bought=bought, steps=tuple(dict.fromkeys(steps)))


def finish_note(metal: Metal) -> str:
    """Return the drawing's note on the surface finish of a metal."""
    if metal.silvered:
        return "Remove burrs, polish the faces that look inward, and silver-plate."
    return "Remove burrs, and polish the faces that look inward. Do not anodise, lacquer or paint."


def size_text(*lengths: float) -> str:
    """Format lengths in millimetres as "a × b × c"."""
    return " × ".join(map(format_mm, lengths))


def stock_text(*lengths: float) -> str:
    """Format the size of stock in millimetres, and in inches too if it is made to those."""
    inches = [length * MM / INCH for length in lengths]
    if any(abs(each - round(each, 4)) > 1e-8 for each in inches):
        return f"{size_text(*lengths)} mm"
    return f"{size_text(*lengths)} mm ({' × '.join(f'{each:g}' for each in inches)} in)"


def _add_mounting_ears(low: Vector, high: Vector, face: Vector, axis: int) -> tuple[Vector, Vector, list[Drilling]]:
    """Return the corners of a plate with ears along this axis, and their holes, which are drilled from `face`."""
    normal = next(index for index in range(3) if face[index])
    x, y = (index for index in range(3) if index != normal)
    outline, spots = add_ears(Rect(low[x], low[y], high[x], high[y]), along_x=axis == x, unit=MM)

    def point(spot: Point, level: Vector) -> Vector:
        at = {x: spot[0], y: spot[1], normal: level[normal]}
        return at[0], at[1], at[2]

    top, into, depth = high if face[normal] > 0 else low, (-face[0], -face[1], -face[2]), high[normal] - low[normal]
    holes = [
        Drilling(at=point(spot, top), into=into, diameter=mm(EAR_HOLE), depth=depth, through=True) for spot in spots
    ]
    return point((outline.x0, outline.y0), low), point((outline.x1, outline.y1), high), holes


def plate_part(
    name: str,
    metal: Metal,
    low: Vector,
    high: Vector,
    *,
    face: Vector = UP,
    holes: Iterable[Drilling] = (),
    pockets: Iterable[Pocket] = (),
    notes: Iterable[str] = (),
    ears: int | None = None,
) -> MechanicalPart:
    """Return a part that is machined from a rectangular plate or block with the corners `low` and `high`.

    `ears` is the axis (0, 1 or 2 for x, y or z) along which it is lengthened for four mounting holes.
    """
    if ears is not None:
        low, high, mounting = _add_mounting_ears(low, high, face, ears)
        holes, notes = (
            (*holes, *mounting),
            (*notes, "The four holes in its corners take M4 screws, to mount the filter."),
        )
    sides = [b - a for a, b in zip(low, high, strict=True)]
    holes, pockets, (thickness, *others) = tuple(holes), tuple(pockets), sorted(sides)
    return MechanicalPart(
        name=name,
        solid=cut_features(cq.Solid.makeBox(sides[0], sides[1], sides[2], low), pockets, holes),
        material=metal.name,
        stock=f"{metal.name} block" if pockets else f"{metal.name}, {stock_text(thickness)} plate",
        blank=size_text(*others[::-1], *[thickness] * bool(pockets)),
        face=face,
        holes=holes,
        pockets=pockets,
        notes=(*notes, finish_note(metal)),
    )
