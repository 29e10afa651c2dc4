"""Helical filters with square shields that are soldered together from folded sheet or from circuit board."""

from __future__ import annotations

from dataclasses import replace

import cadquery as cq
import shapely

from cadgen.housing.features import Vector, format_mm
from cadgen.housing.metal.coils import ground_lead_fittings, helix_fittings
from cadgen.housing.metal.connectors import jack_fittings
from cadgen.housing.metal.feeds import feed_fittings
from cadgen.housing.metal.fittings import collect_kit, finish_note, stock_text
from cadgen.housing.metal.tuners import tuner_fittings
from cadgen.housing.parts import Kit, MechanicalPart
from cadgen.housing.sheet_metal import Flap, Panel, SheetMetal
from cadgen.shapes.cavity import Cavity, Metal
from cadgen.shapes.cavity_hardware import BoxMeasures
from cadgen.shapes.cavity_walls import Wall, flat_walls, partitions
from cadgen.shapes.plane import Rect, mm, mm_rect

CLOSING_STEP = (
    "Clean off all flux. Clamp the lid on and tune; when the response is right, solder it all round and tune again."
)
_AXES: tuple[tuple[Vector, Vector], ...] = (((0, 1, 0), (1, 0, 0)), ((1, 0, 0), (0, -1, 0)), ((1, 0, 0), (0, 0, 1)))


def sheet_kit(cavity: Cavity) -> Kit:
    """Return the parts and assembly steps of a shield of sheet metal: a folded channel, ends, partitions and a lid."""
    dims, metal = BoxMeasures.of(cavity), cavity.box.metal
    floor, _, *others = flat_walls(cavity)
    parts = [_channel(dims, metal, floor)]
    for wall in others:
        parts += (
            folded_partition_parts(cavity, wall, 0.0)
            if wall.is_partition
            else [wall_part(wall, metal, wall_outline(wall))]
        )
    shell = [f"Cut the blanks. Fold the channel over a block {format_mm(dims.width)} wide."]
    shell += partition_steps(cavity)
    return _complete_kit(cavity, parts, shell)


def pcb_kit(cavity: Cavity) -> Kit:
    """Return the parts and assembly steps of a shield whose walls are double-sided circuit board."""
    parts = []
    for wall in flat_walls(cavity):
        part = wall_part(wall, cavity.box.metal, wall_outline(wall))
        if wall.is_sliver:  # it stays the plain copper that it is drawn as
            parts.append(part)
            continue
        notes = (
            "Order it from its Gerbers in walls/, or saw it from double-sided board and rivet its faces "
            "together with wire along the edges.",
        )
        parts.append(
            replace(part, material="clad", stock=f"double-sided board, {format_mm(mm(wall.thickness))} mm", notes=notes)
        )
    shell = ["Wrap the edges of each window in thin copper foil, soldered to both faces."] * bool(partitions(cavity))
    shell += [
        f"Stand the sides on the floor, {format_mm(mm(cavity.box.width))} apart inside. Tack them, check "
        "that they are square, and solder the seams inside."
    ]
    shell += partition_steps(cavity)
    return _complete_kit(cavity, parts, shell)


def partition_positions(cavity: Cavity) -> str:
    """Format the distances from the input's end to the partitions' near faces. It is "" if there is no partition."""
    return ", ".join(
        format_mm(mm(face)) for face in sorted({face for wall in partitions(cavity) for face in wall.faces})
    )


def partition_steps(cavity: Cavity) -> list[str]:
    places = partition_positions(cavity)
    step = (
        f"Solder in the partitions, on both faces: windows up, their near faces {places} "
        "from the input's end of the floor."
    )
    return [step] if places else []


def _complete_kit(cavity: Cavity, walls: list[MechanicalPart], shell: list[str]) -> Kit:
    """Add helices, connectors, feeds and tuners to the walls. `shell` holds the steps that join those walls."""
    winding, connectors, wires, tuning = (
        helix_fittings(cavity) + ground_lead_fittings(cavity),
        jack_fittings(cavity, None),
        feed_fittings(cavity),
        tuner_fittings(cavity),
    )
    steps = (
        *shell,
        *winding.steps,
        *connectors.steps,
        "Solder on the ends, centred, with each bore at its height on the layout sheet. Leave no gap in any seam.",
        *wires.steps,
        *tuning.steps,
        CLOSING_STEP,
    )
    return collect_kit(walls, winding + connectors + wires + tuning, steps)


def wall_outline(wall: Wall) -> shapely.Polygon:
    """Return a wall's outline in millimetres, with its window cut out."""
    outline = shapely.Polygon(mm_rect(wall.outline).corners)
    return outline - shapely.Polygon(mm_rect(wall.window).corners) if wall.window else outline


def folded_partition_parts(cavity: Cavity, wall: Wall, bend_height: float) -> list[MechanicalPart]:
    """Return a partition for a folded shield, with its corners cut off to clear the bends at `bend_height` (mm).

    That makes it one part, unless the cuts sever the narrow rim that a very large window leaves.
    """
    dims = BoxMeasures.of(cavity)
    bends = shapely.MultiPoint([(way * dims.width / 2, bend_height) for way in (-1, 1)])
    outline = wall_outline(wall) - bends.buffer(dims.side, quad_segs=1)
    pieces = sorted((piece for piece in shapely.get_parts(outline) if piece.area), key=lambda piece: piece.bounds)
    return [
        wall_part(replace(wall, name=wall.name + f"-piece-{number}" * (len(pieces) > 1)), cavity.box.metal, piece)
        for number, piece in enumerate(pieces, 1)
    ]


def wall_part(wall: Wall, metal: Metal, outline: shapely.Polygon) -> MechanicalPart:
    """Return a flat wall of sheet metal with this outline, with one copy at each of its places."""
    thickness, (across, normal) = mm(wall.thickness), _AXES[wall.normal]
    sheet, panel = (
        SheetMetal(thickness, thickness),
        Panel(outline, tuple((mm(x), mm(y), mm(size)) for x, y, size in wall.holes)),
    )
    starts = (mm(face) + thickness * (sum(normal) < 0) for face in wall.faces)
    origins = (cq.Vector(*map(abs, normal)) * start for start in starts)
    flat = sheet.flat(panel)
    seen = ["Seen from above, with the input on the left."] * (wall.normal == 2)
    return MechanicalPart(
        name=wall.name,
        solid=sheet.fold(panel),
        material=metal.name,
        places=tuple(cq.Location(cq.Plane(origin=at, xDir=across, normal=normal)) for at in origins),
        stock=f"{metal.name}, {stock_text(thickness)} sheet",
        flat=flat,
        notes=(*seen, "Windows and holes ±0.1, all else ±0.2.", finish_note(metal)),
    )


def _channel(dims: BoxMeasures, metal: Metal, floor: Wall) -> MechanicalPart:
    """Return the floor and both sides, folded from one blank.

    Its flat pattern is seen from below, so the pattern's y is the cavity's -y.
    """
    sheet = SheetMetal(dims.side, dims.side)
    base = Rect(0, sheet.radius - dims.width / 2, dims.length, dims.width / 2 - sheet.radius)
    side = Panel(shapely.box(0, 0, dims.length, dims.height - sheet.radius))
    a, b, c, d = base.corners
    holes = tuple((mm(x), -mm(y), mm(size)) for x, y, size in floor.holes)
    panel = Panel(shapely.Polygon(base.corners), holes, (Flap(b, a, side), Flap(d, c, side)))
    flat = sheet.flat(panel)
    inside = (
        f"Inside, once folded: {format_mm(dims.width)} wide and {format_mm(dims.height)} high, ±0.2. The input "
        "is on the left."
    )
    return MechanicalPart(
        name="channel",
        solid=sheet.fold(panel).rotate((0, 0, 0), (1, 0, 0), 180),
        material=metal.name,
        stock=f"{metal.name}, {stock_text(dims.side)} sheet",
        flat=flat,
        notes=(inside, finish_note(metal)),
    )
