"""A milled housing: a body that seats the board, and a hollow lid that stands on the board's top ground.

Screws pass up through the body and the board into the lid. Neither block encloses a connector, so a board with its
connectors soldered on drops straight in, and each block is milled from one side.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from cadgen.design.enclosure import EAR, FLANGE_PLAY, RAIL, RELIEF_WIDTH, SEAT_PLAY, milled_blocks
from cadgen.housing.compartments import compartments, dividers, rects_overlap
from cadgen.housing.contents import (
    EDGE_JACK_STEP,
    LEAD_PROTRUSION,
    TRIMMER_HOLE,
    Contents,
    closing_steps,
    jack_steps,
    wiring_steps,
)
from cadgen.housing.features import DOWN, UP, Drilling, Pocket, Vector, format_mm
from cadgen.housing.parts import Kit, MechanicalPart
from cadgen.housing.screws import screw_bom_line, screw_part, tapped_hole
from cadgen.housing.solids import box, cut_features
from cadgen.shapes.board_margins import connector_pads_area
from cadgen.shapes.fasteners import THREADS, CapScrew
from cadgen.shapes.plane import Rect, mm, mm_rect
from cadgen.spec.constants import MM

CUTTER_RADII = (1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0)  # the radii of stock end mills
USUAL_RADIUS = 1.5
CUTTER_REACH = 3.0  # the depth that an end mill cuts with ease, in diameters
CORNER_CLEARANCE = 0.5  # from a round corner to copper or a part
RUN_OUT = 3.0  # how far an open pocket reaches beyond the block
SOLDER_ROOM = 0.6  # the room for solder over a jack's legs
SOLDER_DAM = 0.8  # the room for solder mask beyond a jack's pads
CONTACT_RADIUS = 1.2  # a flange jack's centre contact, and the air that it needs from the body
EAR_THICKNESS, EAR_THREAD = 3.0, THREADS["M3"]


def milled_kit(contents: Contents) -> Kit:
    """Return the body, the lid, their screws and the board between them, with the assembly steps."""
    plan, connector = contents.plan, contents.connector
    blocks = milled_blocks(plan, contents.spec)
    thread = THREADS[plan.holes[0].thread]
    head_seat = mm(blocks.bottom) + thread.diameter + 0.2
    screw = CapScrew(thread, grip=-head_seat)
    centres = [(mm(hole.x), mm(hole.y)) for hole in plan.holes]
    top, bottom = mm(blocks.top), mm(blocks.bottom)
    drop = 0.3 * mm(plan.outline.height) + 6  # how far the picture lowers the body

    passing = Drilling(at=(0, 0, 0), into=UP, diameter=thread.clearance, depth=-bottom, through=True)
    passing = replace(passing, counterbore=(thread.counterbore, head_seat - bottom))
    body_holes = [replace(passing, at=(x, y, bottom)) for x, y in centres]
    lid_holes = [tapped_hole(screw, (x, y, 0), UP, metal=top) for x, y in centres]
    for part in contents.parts_under_holes:
        x, y = mm_rect(part.body).center
        lid_holes.append(Drilling(at=(x, y, 0), into=UP, diameter=TRIMMER_HOLE, depth=top, through=True))
    screws = [
        screw_part(screw, "screw", (((x, y, head_seat), UP) for x, y in centres), (0, 0, -drop - screw.length - 2))
    ]
    bought = [screw_bom_line(screw, "housing", len(centres))]

    flanged = connector.mount == "flange"
    if flanged:
        holder, heads = CapScrew(THREADS[connector.thread], grip=mm(connector.flange_thickness)), []
        for launch in plan.launches:
            for aside, up in connector.hole_offsets:
                at, (x, y, _) = contents.jack_seat(launch, FLANGE_PLAY, aside, up)
                (lid_holes if up > 0 else body_holes).append(tapped_hole(holder, at, (-x, -y, 0)))
                heads.append(
                    (contents.jack_seat(launch, FLANGE_PLAY + connector.flange_thickness, aside, up)[0], (-x, -y, 0))
                )
        screws.append(screw_part(holder, "flange-screw", heads, role="connector"))
        bought.append(screw_bom_line(holder, "connectors", len(heads)))

    material = contents.spec.housing.material or "aluminium"
    body_pockets = [*_body_pockets(contents)]
    for ear in _ears(contents, mm_rect(blocks.body)):
        beyond = Rect(ear.x0 - RUN_OUT, ear.y0, ear.x1 + RUN_OUT, ear.y1)
        body_pockets.append(Pocket.upright("mounting ear", beyond, 0, bottom + EAR_THICKNESS, 0))
        body_holes += [
            Drilling(at=(x, ear.center[1], bottom), into=UP, diameter=EAR_THREAD.clearance, depth=-bottom, through=True)
            for x in (ear.x0 + ear.height / 2, ear.x1 - ear.height / 2)
        ]
    body = _milled_block("body", material, mm_rect(blocks.body), (bottom, 0), UP, body_pockets, body_holes)
    lid = _milled_block("lid", material, mm_rect(blocks.lid), (0, top), DOWN, [*_lid_pockets(contents)], lid_holes)
    inside = contents.parts(FLANGE_PLAY if flanged else 0.0)
    parts = (replace(body, apart=(0, 0, -drop)), contents.open_for_picture(lid), *inside, *screws)
    return Kit(parts=parts, bought=tuple(bought), steps=tuple(_assembly_steps(contents, screw)))


def _ears(contents: Contents, body: Rect) -> list[Rect]:
    """Return the strips of the body that stand out beyond its rails, to mount it by."""
    rails, width = mm_rect(contents.plan.outline.grown(SEAT_PLAY + RAIL)), mm(EAR)
    strips = Rect(body.x0, body.y0, body.x1, rails.y0), Rect(body.x0, rails.y1, body.x1, body.y1)
    return [strip for strip in strips if strip.height > width / 2]


def corner_radius(room: Rect, depth: float, obstacles: Sequence[Rect]) -> float:
    """Return the corner radius for a pocket over `room`.

    It is that of the stock end mill that suits the depth, or a smaller one if the corners would come near an obstacle.
    """
    wanted = next(
        (radius for radius in CUTTER_RADII if radius >= USUAL_RADIUS and 2 * radius * CUTTER_REACH >= depth),
        CUTTER_RADII[-1],
    )
    fitting = [radius for radius in CUTTER_RADII if radius <= wanted and 2 * radius < min(room.width, room.height)]
    inside = [obstacle.grown(CORNER_CLEARANCE) for obstacle in obstacles if rects_overlap(obstacle, room)]
    return max(
        (radius for radius in fitting if not any(_corner_touches(room, radius, o) for o in inside)),
        default=CUTTER_RADII[0],
    )


def _corner_touches(room: Rect, radius: float, obstacle: Rect) -> bool:
    """Return whether the metal left in a rounded corner of the pocket would touch the obstacle."""
    core = room.grown(-radius)
    for x, y in obstacle.corners:
        beyond = [
            min(max(low - at, at - high, 0), radius) for at, low, high in ((x, core.x0, core.x1), (y, core.y0, core.y1))
        ]
        if math.hypot(*beyond) > radius + 1e-9:
            return True
    return False


def _lid_pockets(contents: Contents) -> Iterator[Pocket]:
    """Yield the lid's pockets: compartments, doorways between them, tunnels over the feed lines, and jack reliefs."""
    plan = contents.plan
    air, low = mm(plan.lid or 0.0), mm(plan.launches[0].tunnel_height)
    for room in compartments(plan):
        yield Pocket.upright("cavity", room, 0, air, corner_radius(room, air, contents.obstacles))
    for divider in dividers(plan):
        for start, end in divider.doors:
            radius = min(USUAL_RADIUS, math.floor(4.9 * (end - start)) / 10)
            yield Pocket.upright("doorway", divider.area(start, end, radius), 0, min(low, air), radius)
    for launch in plan.launches:
        way = launch.area(-USUAL_RADIUS * MM, launch.length + RUN_OUT * MM, launch.tunnel_width)
        yield Pocket.upright("tunnel", mm_rect(way), 0, mm(launch.tunnel_height), USUAL_RADIUS)
    for relief in _jack_reliefs(contents):
        yield Pocket.upright(
            "jack relief", relief, 0, _round_up_to_tenth(mm(contents.connector.leg_width) + SOLDER_ROOM), USUAL_RADIUS
        )


def _body_pockets(contents: Contents) -> Iterator[Pocket]:
    """Yield the body's pockets: the board's seat, reliefs for the jacks, and room for through-hole leads."""
    plan, connector = contents.plan, contents.connector
    thickness = mm(plan.thickness)
    ends = [launch.point(launch.length + launch.inset + RUN_OUT * MM) for launch in plan.launches]
    seat = mm_rect(Rect.around([*plan.outline.grown(SEAT_PLAY).corners, *ends]))
    yield Pocket.upright("board seat", seat, 0, -thickness, mm(plan.corner_radius))
    for relief in _jack_reliefs(contents):
        yield Pocket.upright(
            "jack relief",
            relief,
            0,
            -_round_up_to_tenth(mm(connector.slot + connector.leg_width) + SOLDER_ROOM),
            USUAL_RADIUS,
        )
    if connector.mount == "flange" and thickness < CONTACT_RADIUS - 0.2:
        for launch in plan.launches:
            notch = mm_rect(launch.area(launch.length - 0.2 * MM, launch.length + RUN_OUT * MM, 4 * MM))
            yield Pocket.upright("pin relief", notch, 0, -CONTACT_RADIUS, USUAL_RADIUS)
    below_leads = -_round_up_to_tenth(thickness + LEAD_PROTRUSION + 1)
    for launch in plan.launches if any(pad.drill for pad in connector.pads) else ():  # leads or locating pegs
        pins = mm_rect(launch.connector_area(connector_pads_area(connector).grown(1 * MM)))
        yield Pocket.upright("pin room", pins, 0, below_leads, CUTTER_RADII[0])
    wired = [mm_rect(part.body) for part in contents.placed if part.wired]
    for room in compartments(plan):
        if any(rects_overlap(room, body) for body in wired):
            yield Pocket.upright("lead room", room, 0, below_leads, corner_radius(room, 0, wired))


def _jack_reliefs(contents: Contents) -> list[Rect]:
    """Return the areas that are milled away above and below the ground pads of edge jacks."""
    if contents.connector.mount != "edge":
        return []
    back = contents.connector.ground_pad_length + SOLDER_DAM * MM
    return [
        mm_rect(way.area(way.length - back, way.length + RUN_OUT * MM, RELIEF_WIDTH)) for way in contents.plan.launches
    ]


def _round_up_to_tenth(length: float) -> float:
    """Round a length up to 0.1 mm."""
    return math.ceil(10 * length - 1e-6) / 10


def _milled_block(
    name: str,
    material: str,
    rect: Rect,
    heights: tuple[float, float],
    face: Vector,
    pockets: Sequence[Pocket],
    holes: Sequence[Drilling],
) -> MechanicalPart:
    """Return the body or the lid: a block over `rect` between two `heights`, machined, with its drawing notes."""
    size = " × ".join(map(format_mm, (rect.width, rect.height, heights[1] - heights[0])))
    contact = "The floor of the board seat" if face == UP else "Face A"
    finish = "Leave bare, or use a conductive conversion coat. Do not anodise or paint."
    return MechanicalPart(
        name=name,
        solid=cut_features(box(rect, *heights), pockets, holes),
        material=material,
        stock=f"{material} block",
        blank=f"{size} mm",
        face=face,
        holes=tuple(holes),
        pockets=tuple(pockets),
        notes=(
            "Tolerance ±0.1; hole positions ±0.05.",
            f"{contact} carries RF current: flat within 0.05, Ra 1.6 or finer.",
            finish if material == "aluminium" else "Leave bare, or silver-plate. Do not lacquer or nickel-plate.",
            "Remove burrs. Break edges by no more than 0.2.",
            *(
                f"The {pocket.name} with R{format_mm(pocket.radius)} corners needs a long-reach cutter. "
                "Keep that radius."
                for pocket in pockets
                if pocket.high[2] - pocket.low[2] > 2 * pocket.radius * (CUTTER_REACH + 1)
            ),
        ),
    )


def _assembly_steps(contents: Contents, screw: CapScrew) -> Iterator[str]:
    mount = contents.connector.mount
    if contents.placed:
        wired = any(part.wired for part in contents.placed)
        yield "Solder the parts to the board." + (
            f" Cut their leads to {LEAD_PROTRUSION:g} mm or less below it." if wired else ""
        )
        yield from wiring_steps(contents)
    if mount == "edge":
        yield (
            f"{EDGE_JACK_STEP} Keep solder within the pads: the lid and the body must lie flat on the ground around."
        )
    else:
        yield from jack_steps(contents)
    yield "Clean off all flux. Lay the board in the body's seat, filter side up, with the holes in line."
    if mount == "flange":
        yield "Screw each jack to the body by its two lower holes, with its tab flat on the middle of the line."
        yield "Check that the board's holes are still in line, solder the tabs sparingly, and clean off the flux."
    yield (
        f"Set the lid on the board. Fit the {len(contents.plan.holes)} screws ({screw.name}) from below, and tighten "
        "them evenly from the middle outward."
    )
    if mount == "flange":
        yield "Fit each jack's two upper screws, and tighten all four."
    yield from closing_steps(contents)
