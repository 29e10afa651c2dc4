"""A board in a bought box or under a bought shield can, with the holes that the builder drills."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import cadquery as cq

from cadgen.design.box_fit import plug_offset
from cadgen.design.exported import BomLine
from cadgen.housing.can import ABOVE_NOTCH, standing_partitions
from cadgen.housing.contents import LEAD_PROTRUSION, TRIMMER_HOLE, Contents, closing_steps, jack_steps, wiring_steps
from cadgen.housing.drawing.drill_templates import DrillTemplate, face_templates
from cadgen.housing.features import DOWN, UP, Drilling, Pocket, Vector, format_mm
from cadgen.housing.jacks import jack_part
from cadgen.housing.parts import Kit, MechanicalPart
from cadgen.housing.screws import screw_bom_line, screw_part
from cadgen.housing.solids import box, cut_features, cylinder, pocket_solid, subtract
from cadgen.housing.spacers import MOUNTING_HOLE, add_base_plate, spacer_kit
from cadgen.shapes.board_margins import PLAY
from cadgen.shapes.fasteners import THREADS, CapScrew
from cadgen.shapes.plan import FittedBox
from cadgen.shapes.plane import Rect, mm, mm_rect
from cadgen.spec.boxes import BoughtBox
from cadgen.spec.connectors import connector_for
from cadgen.spec.constants import MM

LINK_WIRE = 1.5  # the diameter of the wire from a pad up to a jack's pin
SOLDER_BRIDGE = 0.5 * MM  # solder alone fills a smaller gap under a pin
LID_SCREW_HOLE = 3.5
SOLDER_ROOM = 2.5  # around a screw or a nut on the board
TEMPLATES = "drilling-templates.pdf"


def bought_box_kit(contents: Contents) -> Kit:
    """Return the box or can with its holes, the board and its connectors, the drilling templates and the steps."""
    fitted = contents.plan.box
    assert fitted is not None
    return _box_kit(contents, fitted) if fitted.model.holds_board else _shield_can_kit(contents, fitted)


def box_bom_lines(model: BoughtBox) -> list[BomLine]:
    """Return the lines of the bill of materials for a box, or for a shield can's frame and its cover."""
    outside = " × ".join(format_mm(mm(side)) for side in model.outside) + " mm"
    description = {
        "die-cast": "Die-cast aluminium box, unpainted, with its lid and screws",
        "tinplate": "Tinplate box of any make, by its outside size: a 0.5 mm frame and two push-on covers",
        "shield-can": "Shield can, frame",
    }[model.kind]
    if not model.name:
        description = "Your own box, with its lid"
    note = "" if model.confirmed else "Its dimensions are partly estimates: measure it before ordering the board."
    numbers = [
        (description, model.part_number),
        *[("Shield can, cover", model.cover_number)] * bool(model.cover_number),
    ]
    return [
        BomLine(
            refs="box", quantity=1, description=text, value=outside, part_number=number, maker=model.maker, note=note
        )
        for text, number in numbers
    ]


def box_solids(fitted: FittedBox, floor: float) -> dict[str, cq.Shape]:
    """Return the undrilled pieces of a box that holds a board, by name, with the inside of its floor at z = `floor`."""
    model, inside = fitted.model, mm_rect(fitted.inside)
    wall, skirt, top = mm(model.wall), mm(model.skirt), floor + mm(model.inside[2])
    outside, posts = inside.grown(wall), [mm_rect(post) for post in fitted.posts]

    def hollow(rect: Rect, low: float, high: float, air: cq.Shape) -> cq.Shape:
        return subtract(pocket_solid(Pocket.upright("box", rect, high, low, wall)), [air])

    air = subtract(box(inside, floor, top), (box(post, floor, top) for post in posts))
    if model.kind == "tinplate":
        frame, around = hollow(outside, floor, top, air), box(outside, floor, top)
        return {
            "box": frame,
            "floor": hollow(outside.grown(wall), floor - wall, floor + skirt, around),
            "lid": hollow(outside.grown(wall), top - skirt, top + wall, around),
        }
    screw_holes = [cylinder(LID_SCREW_HOLE, (*post.center, top + wall), DOWN, 12) for post in posts]
    return {
        "box": subtract(hollow(outside, floor - wall, top - skirt, air), screw_holes),
        "lid": subtract(hollow(outside, top - skirt, top + wall, air), screw_holes),
    }


def _box_kit(contents: Contents, fitted: FittedBox) -> Kit:
    """Return the kit of a board inside a die-cast or tinplate box."""
    plan, model, cast = contents.plan, fitted.model, fitted.model.kind == "die-cast"
    wall, floor, top = mm(model.wall), -mm(plan.thickness + fitted.standoff), mm(plan.lid or 0.0)
    jacks, holes = _wall_jacks(contents, fitted)
    holes += [_through_hole((x, y, floor - wall), UP, drill, wall) for x, y, drill in _floor_holes(contents, fitted)]
    holes += _lid_holes(contents, top, wall)
    spacers = spacer_kit(plan, mm(fitted.standoff), wall) if cast else Kit(parts=())
    nuts = [mm_rect(Rect(hole.x, hole.y, hole.x, hole.y)).grown(SOLDER_ROOM) for hole in plan.holes]
    walls = standing_partitions(contents, mm_rect(plan.outline), [*nuts, *map(mm_rect, plan.notches)])

    material = contents.spec.housing.material or model.material
    pieces = {
        name: MechanicalPart(name=name, solid=cut_features(solid, holes=holes), material=material)
        for name, solid in box_solids(fitted, floor).items()
    }
    pieces["lid"] = contents.open_for_picture(pieces["lid"])
    pieces["lid"] = replace(pieces["lid"], apart=(0, pieces["lid"].apart[1], pieces["lid"].apart[2] + top / 2))
    outside, sunk = mm_rect(fitted.inside).grown(wall), wall if cast else 0.0
    rim = top - mm(model.skirt) if cast else top
    return Kit(
        parts=(*pieces.values(), *walls, *contents.parts(), *jacks.parts, *spacers.parts),
        bought=(*box_bom_lines(model), *jacks.bought, *spacers.bought),
        steps=tuple(_box_steps(contents, fitted, bool(walls))),
        templates=box_templates(model, outside, (floor - sunk, rim), holes),
    )


def _shield_can_kit(contents: Contents, fitted: FittedBox) -> Kit:
    """Return the kit of a board under a shield can. Frame and cover are drawn as one, with a notch over each line."""
    plan, model = contents.plan, fitted.model
    inside, wall, top = mm_rect(fitted.inside), mm(model.wall), mm(model.inside[2])
    outside, holes, notches = inside.grown(wall), _lid_holes(contents, top, wall), []
    for launch in plan.launches:
        way, (dx, dy) = mm_rect(launch.area(0, launch.length, launch.tunnel_width)), launch.outward
        height = min(mm(launch.tunnel_height), top - ABOVE_NOTCH)
        low, high = (way.x0, way.y0, -1), (way.x1, way.y1, height)
        notches.append(Pocket(name="notch", low=low, high=high, into=(-dx, -dy, 0), radius=0))
    solid = cut_features(subtract(box(outside, 0, top + wall), [box(inside, 0, top)]), notches, holes)
    walls = standing_partitions(contents, inside, ())
    steps = (
        *_board_steps(contents, bool(walls)),
        f"Snip a notch into frame and cover over each line, as {TEMPLATES} shows, so that neither shorts the line. "
        "Cut away any bridge across the frame, which is there for a placing machine.",
        *["Drill the cover."] * bool(holes),
        "Stand the frame on the ring of bare ground, tack two corners, and solder it all round.",
        "Clean off all flux, and press the cover on.",
        *closing_steps(contents),
    )
    can = MechanicalPart(name="shield-can", solid=solid, material=model.material)
    kit = Kit(
        parts=(contents.open_for_picture(can), *walls, *contents.parts()),
        bought=tuple(box_bom_lines(model)),
        steps=steps,
        templates=box_templates(model, outside, (0, top + wall), holes, notches),
    )
    return add_base_plate(kit, contents)


def box_templates(
    model: BoughtBox,
    outside: Rect,
    heights: tuple[float, float],
    holes: Sequence[Drilling],
    notches: Sequence[Pocket] = (),
) -> tuple[DrillTemplate, ...]:
    """Return the templates of a box that covers `outside`, and whose walls reach between two `heights`."""
    low, high = (outside.x0, outside.y0, heights[0]), (outside.x1, outside.y1, heights[1])
    return tuple(face_templates(model.name or "your box", low, high, holes, notches))


def _through_hole(at: Vector, into: Vector, diameter: float, wall: float) -> Drilling:
    return Drilling(at=at, into=into, diameter=diameter, depth=wall, through=True)


def _lid_holes(contents: Contents, top: float, wall: float) -> list[Drilling]:
    """Return the holes over trimmers and supply wires, in a lid whose inside is at z = `top`."""
    centres = (mm_rect(part.body).center for part in contents.parts_under_holes)
    return [_through_hole((x, y, top + wall), DOWN, TRIMMER_HOLE, wall) for x, y in centres]


def _floor_holes(contents: Contents, fitted: FittedBox) -> Iterator[tuple[float, float, float]]:
    """Yield the place and the diameter of the holes for the board's spacers, and of two to mount the box by."""
    yield from ((mm(hole.x), mm(hole.y), mm(hole.drill)) for hole in contents.plan.holes)
    if contents.spec.housing.mounting_holes:
        inside = mm_rect(fitted.inside)
        yield from ((inside.x0 + share * inside.width, inside.center[1], MOUNTING_HOLE) for share in (0.3, 0.7))


def _wall_jacks(contents: Contents, fitted: FittedBox) -> tuple[Kit, list[Drilling]]:
    """Return the jacks in the walls with their screws and wires, and the holes for them or for plugs and cables."""
    plan, jack, model = contents.plan, contents.connector, fitted.model
    wall, to_face = mm(model.wall), jack.inset + PLAY[model.kind] + model.wall
    up = fitted.rise + jack.axis_height
    seats = [contents.jack_seat(launch, to_face, -plug_offset(jack), up) for launch in plan.launches]
    holes = [_through_hole(at, (-x, -y, 0), mm(jack.panel_hole), wall) for at, (x, y, _) in seats]
    if jack.mount != "wall":
        return Kit(parts=()), holes
    parts, bought = [jack_part(connector_for(jack.name, plan.thickness), seats)], []
    if fitted.rise > SOLDER_BRIDGE:
        feet = (launch.point(launch.length - jack.pin_length / 2) for launch in plan.launches)
        places = tuple(cq.Location((mm(x), mm(y), 0)) for x, y in feet)
        link = cylinder(LINK_WIRE, (0, 0, 0), UP, mm(fitted.rise))
        parts.append(MechanicalPart(name="link", role="feed", solid=link, material="copper", places=places))
        size = f"{LINK_WIRE:g} mm × {mm(fitted.rise + jack.pin_height) + 3:.0f} mm"
        bought.append(BomLine(refs="links", quantity=len(places), description="Tinned copper wire", value=size))
    if model.kind == "die-cast":  # the screws end short of the board, so the wall is tapped and there are no nuts
        thread, heads = THREADS[jack.thread], []
        room = mm(jack.flange_thickness + model.wall + PLAY[model.kind] - 0.2 * MM)
        screw = CapScrew.no_longer_than(thread, room)
        for launch in plan.launches:
            for aside, above in jack.hole_offsets:
                at, (x, y, _) = contents.jack_seat(launch, to_face, aside, up + above)
                hole = _through_hole(at, (-x, -y, 0), thread.tap_drill, wall)
                holes.append(replace(hole, thread_diameter=thread.diameter))
                heads.append(
                    (contents.jack_seat(launch, to_face + jack.flange_thickness, aside, up + above)[0], hole.into)
                )
        parts.append(screw_part(screw, "flange-screw", heads, role="connector"))
        bought.append(screw_bom_line(screw, "connectors", len(heads)))
    return Kit(parts=tuple(parts), bought=tuple(bought)), holes


def _board_steps(contents: Contents, partitioned: bool) -> Iterator[str]:
    """Yield the steps that finish the board before it meets its box."""
    assert contents.plan.box is not None
    if not contents.plan.box.model.confirmed:
        inside = " × ".join(format_mm(mm(side)) for side in contents.plan.box.model.inside)
        yield f"Before you order the board, measure the box: its inside was taken as {inside} mm, partly by estimate."
    if contents.placed:
        wired = any(part.wired for part in contents.placed)
        yield "Solder the parts to the board." + f" Cut their leads to {LEAD_PROTRUSION:g} mm or less below it." * wired
    yield from wiring_steps(contents)
    yield from jack_steps(contents)
    if partitioned:
        yield "Stand each partition on its strip of bare ground, doorway down, and solder it along its foot."


def _box_steps(contents: Contents, fitted: FittedBox, partitioned: bool) -> Iterator[str]:
    """Yield the assembly instructions for a board in a die-cast or tinplate box."""
    cast, depth = fitted.model.kind == "die-cast", format_mm(mm(contents.plan.lid or 0.0))
    yield from _board_steps(contents, partitioned)
    yield f"Print {TEMPLATES} unscaled, stick each template onto its face, and drill" + (" and tap." if cast else ".")
    if contents.spec.housing.mounting_holes:
        yield "Put the two M3 mounting screws through the floor from inside, before the board covers them."
    if cast:
        yield (
            "Scrape any paint from under spacers and flanges. Screw the board in on its spacers, with the nuts on "
            "top: they carry the ground current."
        )
    else:
        yield (
            f"Solder the frame together. Hold the board in it with its top {depth} mm "
            "below the upper rim, and solder it to the walls all round, on both faces."
        )
    if contents.connector.mount == "wall":
        joint = (
            "Join each pin to the pad below it with a straight wire."
            if fitted.rise > SOLDER_BRIDGE
            else "Solder each pin to its pad."
        )
        yield f"{'Screw' if cast else 'Solder'} the jacks' flanges to the outside of the walls. {joint}"
    else:
        yield "Plugs or cables reach the board through the holes in the walls."
    yield "Clean off all flux, and close the box."
    yield from closing_steps(contents)
