"""Rods or helices in a bought box, with the templates by which its faces are drilled.

A box's own z points from its floor to its lid. Helices stand that way up. Rods lie across the box, so it is turned
about x until its lid is at the cavity's front.
"""

from __future__ import annotations

from dataclasses import replace

import cadquery as cq

from cadgen.housing.bought_box import TEMPLATES, box_bom_lines, box_solids, box_templates
from cadgen.housing.features import UP, Drilling, Vector
from cadgen.housing.metal.coils import ground_lead_fittings, helix_fittings
from cadgen.housing.metal.connectors import jack_fittings
from cadgen.housing.metal.feeds import feed_fittings
from cadgen.housing.metal.fittings import Fittings, collect_kit, size_text
from cadgen.housing.metal.rods import rod_fittings
from cadgen.housing.metal.soldered import CLOSING_STEP, partition_steps, wall_outline, wall_part
from cadgen.housing.metal.tuners import tuner_fittings
from cadgen.housing.parts import Kit, MechanicalPart
from cadgen.housing.solids import box, cut_features, subtract
from cadgen.housing.spacers import MOUNTING_HOLE
from cadgen.shapes.cavity import Cavity
from cadgen.shapes.cavity_hardware import BoxMeasures, flange_half_width, flange_wall
from cadgen.shapes.cavity_walls import partitions
from cadgen.shapes.plan import FittedBox
from cadgen.shapes.plane import Rect, mm, mm_rect

MOUNTING_INSET = 5.0  # from a mounting hole to the walls or the post beside it
FLANGE_PLAY = 0.5  # round a flange, in a notch of a cover's rim


def rods_in_box_kit(cavity: Cavity) -> Kit:
    """Return the parts and assembly steps of an air-line filter in a die-cast or tinplate box."""
    dims, cast = BoxMeasures.of(cavity), not cavity.box.metal.solderable
    fittings = (
        rod_fittings(cavity, -dims.width / 2)
        + jack_fittings(cavity, flange_wall(cavity) if cast else None)
        + feed_fittings(cavity)
        + tuner_fittings(cavity)
    )
    if cast:
        shell = (
            "The cast walls lean outward a little. File each resonator's foot to match, so that it lies midway "
            "between floor and lid. Scrape any paint from the seats, from under the flanges and from the lid's seam."
        )
        closing = "Clean off all flux and swarf, and screw the lid down before you tune: it is a ground plane."
    else:
        shell, closing = "Solder the frame together, and the floor cover to it all round.", CLOSING_STEP
    return _complete_kit(cavity, [], fittings, (shell, *fittings.steps, closing))


def helices_in_box_kit(cavity: Cavity) -> Kit:
    """Return the parts and assembly steps of a helical filter in a tinplate box, with partitions of sheet."""
    walls = [wall_part(wall, cavity.box.metal, wall_outline(wall)) for wall in partitions(cavity)]
    fittings = (
        helix_fittings(cavity)
        + ground_lead_fittings(cavity)
        + jack_fittings(cavity, None)
        + feed_fittings(cavity)
        + tuner_fittings(cavity)
    )
    steps = (
        "Snip the covers' rims away wherever a flange will lie. Solder the frame together, and the floor cover to it "
        "all round.",
        *partition_steps(cavity),
        *fittings.steps,
        CLOSING_STEP,
    )
    return _complete_kit(cavity, walls, fittings, steps)


def _complete_kit(cavity: Cavity, walls: list[MechanicalPart], fittings: Fittings, steps: tuple[str, ...]) -> Kit:
    """Add the drilled box, its line in the bill of materials and its templates to what goes into it."""
    model = cavity.box.bought
    assert model is not None
    (length, width, height), wall = model.inside, mm(model.wall)
    front = 0.0 if cavity.rods else -width / 2
    fitted = FittedBox(model=model, inside=Rect(0, front, length, front + width))
    floor, inside = -mm(height) / 2 if cavity.rods else 0.0, mm_rect(fitted.inside)
    holes = [_in_box_axes(cavity, hole) for hole in fittings.holes_in()]
    if cavity.box.ears:
        spots = inside.grown(-MOUNTING_INSET - mm(model.post)).corners[::2]
        holes += [
            Drilling(at=(x, y, floor - wall), into=UP, diameter=MOUNTING_HOLE, depth=wall, through=True)
            for x, y in spots
        ]
        steps = (*steps[:-1], "Put two M3 mounting screws through the floor from inside, with nuts outside.", steps[-1])
    turn = cq.Location((0, 0, 0), (1, 0, 0), 90 if cavity.rods else 0)
    pieces = [
        MechanicalPart(
            name=name,
            solid=subtract(cut_features(solid, holes=holes).moved(turn), _flange_notches(cavity)),
            material=cavity.box.metal.name,
        )
        for name, solid in box_solids(fitted, floor).items()
    ]
    first = (
        f"Measure the box: the filter is drawn for an inside of {size_text(*map(mm, model.inside))} mm. If yours "
        "differs by over 0.5 mm, give it as housing.size and build again.",
        f"Print {TEMPLATES} unscaled, stick each template onto its face, and drill. Deburr inside.",
    )
    kit = collect_kit((*pieces, *walls), Fittings(bought=tuple(box_bom_lines(model))) + fittings, (*first, *steps))
    top = floor + mm(height)
    heights = (floor - wall, top - mm(model.skirt)) if model.kind == "die-cast" else (floor, top)
    return replace(kit, templates=box_templates(model, inside.grown(wall), heights, holes))


def _in_box_axes(cavity: Cavity, hole: Drilling) -> Drilling:
    """Convert a hole from the cavity's axes to the box's own."""

    def turn(vector: Vector) -> Vector:
        return vector[0], vector[2], -vector[1]

    return replace(hole, at=turn(hole.at), into=turn(hole.into)) if cavity.rods else hole


def _flange_notches(cavity: Cavity) -> list[cq.Solid]:
    """Return the room that each flange needs outside its end wall, which a cover's rim must leave free."""
    dims, notches = BoxMeasures.of(cavity), []
    for feed, x in zip(cavity.feeds, (-3 * dims.end, dims.length + dims.end), strict=True):
        half, z = flange_half_width(feed) + FLANGE_PLAY, mm(feed.wire.start[2])
        notches.append(box(Rect(x, -half, x + 2 * dims.end, half), z - half, z + half))
    return notches
