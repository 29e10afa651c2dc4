"""Rod and strip resonators, and the joint between each one and the wall that grounds it."""

from __future__ import annotations

from dataclasses import replace

import cadquery as cq

from cadgen.housing.features import DOWN, UP, Drilling, format_mm
from cadgen.housing.metal.fittings import BACK, FRONT, Fittings, finish_note, stock_text
from cadgen.housing.metal.hardware import clearance_hole, screw_fittings, set_screw
from cadgen.housing.parts import MechanicalPart
from cadgen.housing.screws import tapped_hole
from cadgen.housing.solids import box, cut_features, cylinder
from cadgen.shapes.cavity import Cavity, Feed, Rod
from cadgen.shapes.cavity_frames import ROD_SET_SCREW
from cadgen.shapes.cavity_hardware import BoxMeasures, FootJoint, Side, foot_joint, foot_side
from cadgen.shapes.cavity_walls import drill_for
from cadgen.shapes.plane import Rect, mm

_STEPS = {
    "screwed": (
        "Screw each resonator to its wall, tightly: the foot carries the greatest current. Both faces must be bright."
    ),
    "soldered": "Set each resonator to its free length against a spacer, and solder its foot all round with a flame.",
    "clamped": "Push each rod in from outside, set its free length against a spacer, and tighten its set screw.",
    "pressed": "Press each rod in from outside, in a vice, until it meets a spacer that sets its free length.",
}


def socket_depth(rod: Rod, feed: Feed) -> float:
    """Return the depth (mm) of the dimple that locates a tap, or 0 if the resonator is too thin for one."""
    if drill_for(feed.wire.diameter) > 0.7 * rod.thickness:
        return 0.0
    metal = (rod.width - rod.bore) / 2 if feed.tap > rod.length - rod.bore_depth - feed.wire.diameter else rod.width
    return round(min(1.5, 0.1 * mm(rod.width), 0.3 * mm(metal)), 1)


def plain_rod(rod: Rod, below: float = 0.0) -> cq.Shape:
    """Return a rod or strip without holes. It stands on the origin and continues `below` it, into its wall."""
    width, thickness, length = mm(rod.width), mm(rod.thickness), mm(rod.length)
    if rod.round:
        return cylinder(width, (0, 0, -below), UP, length + below).rotate((0, 0, 0), UP, 60)
    return box(Rect(-width / 2, -thickness / 2, width / 2, thickness / 2), -below, length)


def tuning_bore(rod: Rod) -> list[Drilling]:
    """Return the hole in a rod's open end that the tuning screw enters, as a list that is empty if there is none."""
    hole = Drilling(at=(0, 0, mm(rod.length)), into=DOWN, diameter=mm(rod.bore), depth=mm(rod.bore_depth), flat=True)
    return [hole] if rod.bore and rod.bore_depth else []


def rod_location(cavity: Cavity, rod: Rod) -> cq.Location:
    """Return a rod's location in the box. Its own -x faces the nearer end wall."""
    upright = cq.Location((mm(rod.x), mm(rod.y), mm(cavity.box.height) * rod.hanging), (1, 0, 0), 180 * rod.hanging)
    return upright * cq.Location((0, 0, 0), UP, 180 * _is_reversed(cavity, rod))


def _is_reversed(cavity: Cavity, rod: Rod) -> bool:
    """Return whether a rod is in the output's half of a straight row, where the rods are turned round."""
    return not cavity.fold and 2 * cavity.rods.index(rod) >= len(cavity.rods)


def rod_fittings(cavity: Cavity, front: float) -> Fittings:
    """Return the resonators with their fixings and holes. Equal resonators are copies of one part.

    `front` is the y of the face of the floor and the lid through which a set screw enters. In the second
    row of a folded filter it enters from the opposite face.
    """
    dims, fittings = BoxMeasures.of(cavity), Fittings()
    made: dict[object, tuple[MechanicalPart, list[int]]] = {}
    for number, rod in enumerate(cavity.rods, 1):
        side = foot_side(rod)
        wall = dims.outside(side)[2]
        joint = foot_joint(cavity, rod, wall)
        below = wall if rod.round and not joint.screw else 0.0
        holes = (
            *tuning_bore(rod),
            *_tap_sockets(cavity, rod),
            *(tapped_hole(joint.screw, (x, 0, 0), UP) for x in joint.spots if joint.screw),
        )
        key = rod.length, below, holes
        part, numbers = made.get(key) or (replace(_rod_part(cavity, rod, holes, below), places=()), [])
        made[key] = replace(part, places=(*part.places, rod_location(cavity, rod))), [*numbers, number]
        fittings += _foot_fittings(cavity, rod, joint, side, front)
    parts = (replace(part, name="-".join(map(str, (part.name, *numbers)))) for part, numbers in made.values())
    return Fittings(parts=tuple(parts)) + fittings


def _tap_sockets(cavity: Cavity, rod: Rod) -> list[Drilling]:
    """Return the dimples that locate the taps on this rod, in the rod's own coordinates."""
    holes = []
    for feed in cavity.feeds:
        if feed.kind == "tap" and cavity.fed_by(feed) is rod and (depth := socket_depth(rod, feed)):
            way = round(feed.inward[0]) * (-1 if _is_reversed(cavity, rod) else 1)
            at, diameter = (-way * mm(rod.width) / 2, 0, mm(feed.tap)), mm(drill_for(feed.wire.diameter))
            holes.append(Drilling(at=at, into=(way, 0, 0), diameter=diameter, depth=depth, flat=True))
    return holes


def _rod_part(cavity: Cavity, rod: Rod, holes: tuple[Drilling, ...], below: float) -> MechanicalPart:
    """Return a rod or strip with its holes and drawing notes. `below` is the length that lies within its wall."""
    metal, length = cavity.metal, mm(rod.length)
    section = (
        f"Ø{stock_text(mm(rod.width))} rod" if rod.round else f"{stock_text(mm(rod.width), mm(rod.thickness))} flat bar"
    )
    notes = [f"Length ±{0.05 if length < 100 else 0.2:g}. Both ends square; break the open end's edge by 0.1."]
    if below:
        notes.append(f"It passes through its wall, and stands {format_mm(length)} free.")
    elif any(hole.thread for hole in holes):
        notes.append("The end with the thread must be flat or slightly hollow, so that its rim bears on the wall.")
    if any(hole.into[0] for hole in holes):
        notes.append("The dimple in its side locates the tap.")
    return MechanicalPart(
        name="rod" if rod.round else "strip",
        role="rod",
        solid=cut_features(plain_rod(rod, below), holes=holes),
        material=metal.name,
        stock=f"{metal.name}, {section}",
        blank=format_mm(length + below),
        face=FRONT,
        holes=holes,
        notes=(*notes, finish_note(metal)),
    )


def _foot_fittings(cavity: Cavity, rod: Rod, joint: FootJoint, side: Side, front: float) -> Fittings:
    """Return the screws, wall holes and assembly step of the joint at a resonator's grounded end."""
    (face, into, wall), x, diameter = BoxMeasures.of(cavity).outside(side), mm(rod.x), mm(rod.width)
    fittings, y = Fittings(steps=(_STEPS[joint.joint],)), mm(rod.y)
    if joint.screw:
        seats = [((x + spot, y, face), into) for spot in joint.spots]
        holes = tuple((side, clearance_hole(joint.screw.thread, at, into, wall)) for at, _ in seats)
        return fittings + screw_fittings("resonator", joint.screw, seats) + Fittings(holes=holes)
    if rod.round:
        fittings += Fittings(
            holes=((side, Drilling(at=(x, y, face), into=into, diameter=diameter, depth=wall, through=True)),)
        )
    if joint.joint == "clamped":
        outside, way = (-front, FRONT) if y > 0 else (front, BACK)
        hole, screw = set_screw(ROD_SET_SCREW, (x, outside, face + into[2] * wall / 2), way, abs(y - outside), diameter)
        fittings += screw + Fittings(holes=((side, hole),))
    return fittings
