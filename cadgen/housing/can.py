"""A shielding can, folded from one blank and soldered to the board's top ground, with flat partitions inside."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import cadquery as cq
import shapely

from cadgen.design.enclosure import SHEETS, TAB_HEIGHT
from cadgen.housing.compartments import Divider, dividers, rects_overlap, span_of
from cadgen.housing.contents import TRIMMER_HOLE, Contents, closing_steps, jack_steps, wiring_steps
from cadgen.housing.features import format_mm
from cadgen.housing.parts import Kit, MechanicalPart
from cadgen.housing.sheet_metal import Flap, Panel, SheetMetal
from cadgen.housing.spacers import add_base_plate
from cadgen.shapes.plane import Point, Rect, mm, mm_rect

SEAM = 0.05  # the gap from a wall's end to the plane of the next wall
PLAY = 0.1  # the clearance round a partition and its tabs
ABOVE_NOTCH = 1.0  # straight metal left between a notch and the bend
TAB, TAB_PITCH = 3.0, 15.0


@dataclass(frozen=True)
class _PartitionStrip:
    """One flat piece of a partition, from `start` to `end` along its divider."""

    divider: Divider
    start: float
    end: float
    tabbed: bool = True

    @property
    def tabs(self) -> list[tuple[float, float]]:
        """The start and end of each tab. Tabs pass through slots in the can's top, to be soldered from outside."""
        length = self.end - self.start
        count = math.ceil(length / TAB_PITCH) if self.tabbed and length > 2 * TAB else 0
        middles = (self.start + length * (index + 0.5) / count for index in range(count))
        return [(middle - TAB / 2, middle + TAB / 2) for middle in middles]


def can_kit(contents: Contents) -> Kit:
    """Return the can, its partitions and the board under them, with the assembly steps."""
    plan, material = contents.plan, contents.spec.housing.material or "tinplate"
    sheet = SheetMetal(thickness=mm(SHEETS[material]), radius=mm(SHEETS[material]))
    window, air = mm_rect(plan.window), mm(plan.lid or 0.0)
    opening = min(mm(plan.launches[0].tunnel_height), air - sheet.radius - ABOVE_NOTCH)
    strips = list(_partition_strips(dividers(plan), window, sheet.thickness))

    top = window.grown(-sheet.radius)
    slots = [_tab_slot(strip, tab, sheet.thickness) for strip in strips for tab in strip.tabs]
    corners = top.corners[::-1]
    panel = Panel(
        outline=shapely.Polygon(corners) - shapely.union_all(slots),
        holes=tuple((*mm_rect(part.body).center, TRIMMER_HOLE) for part in contents.parts_under_holes),
        flaps=tuple(
            can_wall(contents, start, end, sheet, opening)
            for start, end in zip(corners, corners[1:] + corners[:1], strict=True)
        ),
    )
    inside = (
        f"Inside, once folded: {format_mm(window.width)} × {format_mm(window.height)} × {format_mm(air)} high, ±0.2."
    )
    can = MechanicalPart(
        name="can",
        solid=sheet.fold(panel).moved(cq.Location((0, 0, air))),
        material=material,
        stock=f"{material}, {sheet.thickness:g} mm sheet",
        flat=sheet.flat(panel),
        notes=(inside, "The rim must stand flat within 0.2.", "Remove burrs. Do not lacquer or paint."),
    )
    walls = [
        _partition_part(f"partition-{number}", strip, sheet, material, air, opening)
        for number, strip in enumerate(strips, 1)
    ]
    parts = (contents.open_for_picture(can), *walls, *contents.parts())
    return add_base_plate(Kit(parts=parts, steps=tuple(_assembly_steps(contents, bool(walls)))), contents)


def standing_partitions(contents: Contents, reach: Rect, obstacles: Sequence[Rect]) -> list[MechanicalPart]:
    """Return the partitions for a bought box, which are soldered only to the board and end just below its lid.

    Each runs on from the window's edge to that of `reach`, unless an obstacle stands in its way.
    """
    plan, sheet = contents.plan, SheetMetal(thickness=mm(SHEETS["tinplate"]), radius=mm(SHEETS["tinplate"]))
    window, height = mm_rect(plan.window), mm(plan.lid or 0.0) - 2 * PLAY
    opening = min(mm(plan.launches[0].tunnel_height), height - ABOVE_NOTCH)

    def extend(wall: Divider, end: float, side: int) -> float:
        """Return one end of a strip, moved out if it is at the window's edge. `side` is 0 for its start, or 1."""
        edge, farthest = span_of(window, wall.along_x)[side], span_of(reach.grown(-PLAY), wall.along_x)[side]
        blocked = any(rects_overlap(wall.area(*sorted((end, farthest))), rect) for rect in obstacles)
        return end if blocked or abs(end - edge) > 2 * PLAY else farthest

    strips = (
        replace(
            strip, start=extend(strip.divider, strip.start, 0), end=extend(strip.divider, strip.end, 1), tabbed=False
        )
        for strip in _partition_strips(dividers(plan), window, sheet.thickness)
    )
    return [
        _partition_part(f"partition-{number}", strip, sheet, "tinplate", height, opening)
        for number, strip in enumerate(strips, 1)
    ]


def can_wall(contents: Contents, start: Point, end: Point, sheet: SheetMetal, opening: float) -> Flap:
    """Return the wall of a can that folds down from the edge between `start` and `end`.

    Below its bend the wall widens to meet its neighbours. It has a notch, `opening` high, over each feed line.
    """
    length, height = math.dist(start, end), mm(contents.plan.lid or 0.0) - sheet.radius
    dx, dy = (end[0] - start[0]) / length, (end[1] - start[1]) / length
    wall = shapely.box(SEAM - sheet.radius, 0, length + sheet.radius - SEAM, height)
    for launch in contents.plan.launches:
        if math.dist(launch.outward, (-dy, dx)) < 0.5:
            at = (mm(launch.port.x) - start[0]) * dx + (mm(launch.port.y) - start[1]) * dy
            half = mm(launch.tunnel_width) / 2
            wall -= shapely.box(at - half, height - opening, at + half, height + 1)
    return Flap(start, end, Panel(wall))


def _partition_strips(walls: Sequence[Divider], window: Rect, thickness: float) -> Iterator[_PartitionStrip]:
    """Cut the dividers into flat pieces that do not intersect.

    A wall that meets another ends at its face. Of two that cross, the one along x is made in two pieces.
    """
    gap = thickness / 2 + PLAY
    for wall in walls:
        start, end = wall.span[0] + PLAY, wall.span[1] - PLAY
        crossings = []
        for other in walls:
            if other.along_x != wall.along_x and rects_overlap(wall.rect.grown(PLAY), other.rect):
                passed = other.span[0] < wall.middle - gap and wall.middle + gap < other.span[1]
                reach = min(other.rect.width, other.rect.height) / 2 + 2 * PLAY
                if abs(other.middle - start) <= reach:
                    start = other.middle + gap
                elif abs(other.middle - end) <= reach:
                    end = other.middle - gap
                elif wall.along_x and passed and min(abs(wall.middle - at) for at in other.span) > reach:
                    crossings.append(other.middle)
        for crossing in sorted(crossings):
            yield _PartitionStrip(wall, start, crossing - gap)
            start = crossing + gap
        yield _PartitionStrip(wall, start, end)


def _tab_slot(strip: _PartitionStrip, tab: tuple[float, float], thickness: float) -> shapely.Polygon:
    """Return the slot in the can's top through which a partition's tab passes."""
    near, far = strip.divider.middle - thickness / 2, strip.divider.middle + thickness / 2
    rect = Rect(tab[0], near, tab[1], far) if strip.divider.along_x else Rect(near, tab[0], far, tab[1])
    return shapely.Polygon(rect.grown(PLAY).corners)


def _partition_part(
    name: str, strip: _PartitionStrip, sheet: SheetMetal, material: str, air: float, opening: float
) -> MechanicalPart:
    """Return a partition with its tabs and doorways. `air` is the can's inside height and `opening` a doorway's."""
    start, end, cut = strip.start, strip.end, sheet.radius  # its upper corners are cut to clear the can's bends
    outline = shapely.Polygon(
        [(start, 0), (end, 0), (end, air - cut), (end - cut, air), (start + cut, air), (start, air - cut)]
    )
    for left, right in strip.tabs:
        outline |= shapely.box(left, air - cut, right, air + sheet.thickness + mm(TAB_HEIGHT))
    for left, right in strip.divider.doors:
        outline -= shapely.box(left, -1, right, opening)
    middle, half = strip.divider.middle, sheet.thickness / 2
    if strip.divider.along_x:
        plane = cq.Plane(origin=(0, middle + half, 0), xDir=(1, 0, 0), normal=(0, -1, 0))
    else:
        plane = cq.Plane(origin=(middle - half, 0, 0), xDir=(0, 1, 0), normal=(1, 0, 0))
    return MechanicalPart(
        name=name,
        solid=sheet.fold(Panel(outline)).moved(cq.Location(plane)),
        material=material,
        stock=f"{material}, {sheet.thickness:g} mm sheet",
        flat=sheet.flat(Panel(outline)),
        notes=("Tolerance ±0.1.", "Remove burrs. Do not lacquer or paint."),
    )


def _assembly_steps(contents: Contents, partitioned: bool) -> Iterator[str]:
    yield "Cut the blank, fold its four walls down at the bend lines, and solder the corner seams."
    if contents.placed:
        yield "Solder the parts to the board."
        yield from wiring_steps(contents)
    yield from jack_steps(contents)
    if partitioned:
        yield (
            "Stand each partition on its strip of bare ground, doorway down, and tack it. Try the can over their "
            "tabs, lift it off, and solder the partitions along their feet."
        )
    yield "Clean off all flux: the inside cannot be reached later."
    yield (
        "Stand the can on the ring of bare ground, with its notches over the lines and the inside of its walls on "
        "the ring's inner edge. Tack two corners and check the response."
    )
    yield "Solder the whole rim" + (", and the partitions' tabs in their slots." if partitioned else ".")
    yield from closing_steps(contents)
