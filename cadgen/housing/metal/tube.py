"""Air-line filters in a length of rectangular tube. Studs outside the tube pull two end plates against its ends."""

from __future__ import annotations

import math

from cadgen.design.exported import BomLine
from cadgen.housing.features import UP, Drilling, format_mm
from cadgen.housing.metal.connectors import jack_fittings
from cadgen.housing.metal.feeds import feed_fittings
from cadgen.housing.metal.fittings import BACK, Fittings, collect_kit, finish_note, plate_part, size_text, stock_text
from cadgen.housing.metal.hardware import clearance_hole, nut_fittings, seat_locations
from cadgen.housing.metal.rods import rod_fittings
from cadgen.housing.metal.tuners import tuner_fittings
from cadgen.housing.parts import Kit, MechanicalPart
from cadgen.housing.solids import box, cut_features, cylinder, subtract
from cadgen.shapes.cavity import Cavity
from cadgen.shapes.cavity_frames import TubeFrame, tube_frame
from cadgen.shapes.cavity_hardware import ENDS, BoxMeasures
from cadgen.shapes.plane import Rect, mm

ACCESS_HOLE = 8.0  # the diameter of a hole for a soldering iron


def tube_kit(cavity: Cavity) -> Kit:
    """Return the parts and assembly steps of an air-line filter in rectangular tube."""
    dims, metal = BoxMeasures.of(cavity), cavity.box.metal
    half, frame = dims.width / 2, tube_frame(cavity)
    outer = frame.outer
    resonators, tuning, wires = rod_fittings(cavity, outer.x0), tuner_fittings(cavity), feed_fittings(cavity)
    connectors = jack_fittings(cavity, Rect(-math.inf, -math.inf, math.inf, math.inf))
    access = _soldering_access(cavity, dims)
    holes = (*(resonators + tuning).holes_in(), *access)
    blank = box(Rect(0, outer.x0, dims.length, outer.x1), outer.y0, outer.y1)
    parts = [
        MechanicalPart(
            name="tube",
            solid=cut_features(subtract(blank, [box(Rect(0, -half, dims.length, half), 0, dims.height)]), holes=holes),
            material=metal.name,
            stock=f"{metal.name}, {stock_text(outer.height, outer.width, dims.side)} rectangular tube",
            blank=format_mm(dims.length),
            face=UP,
            holes=holes,
            notes=(
                f"The tube must measure {size_text(dims.height, dims.width)} inside, ±0.2, and have sharp corners.",
                "File both ends square and flat: the end plates must touch all round. Holes ±0.1.",
                finish_note(metal),
            ),
        )
    ]
    for side, plate in zip(ENDS, frame.plates, strict=True):
        face, into, wall = dims.outside(side)
        for_studs = (clearance_hole(frame.thread, (face, y, z), into, wall) for y, z in frame.studs)
        own = [*connectors.holes_in(side), *for_studs]
        x, edge, low, high = min(face, face + into[0] * wall), plate.x1, plate.y0, plate.y1
        notes = (f"The tube's inside floor comes {format_mm(-low)} above the lower edge, centred: scribe its outline.",)
        parts.append(
            plate_part(
                side,
                metal,
                (x, -edge, low),
                (x + wall, edge, high),
                face=(-into[0], 0, 0),
                holes=own,
                notes=notes,
                ears=1 if cavity.box.ears else None,
            )
        )
    joining = [
        "Do that outside the tube, with the resonator held parallel to the end plate: the two go in together."
    ] * any(feed.kind == "tap" for feed in cavity.feeds)
    steps = (
        "Saw the tube and the plates to the cut list. Stick on the templates, punch, drill and tap. Deburr inside.",
        *connectors.steps,
        *wires.steps,
        *joining,
        "Slide the resonators into the tube on a strip of wood, the middle ones first.",
        *resonators.steps,
        "Set the end plates to their scribed outlines, and tighten the studs evenly.",
        *["Solder the output's tap through the hole in the side, and close that with metal tape."] * len(access),
        *tuning.steps,
    )
    return collect_kit(parts, resonators + wires + connectors + tuning + _studs(dims, frame), steps)


def _soldering_access(cavity: Cavity, dims: BoxMeasures) -> list[Drilling]:
    """Return the hole in the tube's side through which the second tap of a single resonator is soldered.

    Such a resonator cannot go into the tube with both end plates attached. Other filters need no hole.
    """
    if len(cavity.rods) > 1 or any(feed.kind != "tap" for feed in cavity.feeds):
        return []
    rod, diameter = cavity.rods[0], min(ACCESS_HOLE, round(dims.height / 4))
    at = mm(rod.x + rod.width / 2), -dims.width / 2 - dims.side, max(mm(cavity.feeds[1].tap), diameter / 2 + 0.5)
    return [Drilling(at=at, into=BACK, diameter=diameter, depth=dims.side, through=True)]


def _studs(dims: BoxMeasures, frame: TubeFrame) -> Fittings:
    """Return the studs and their nuts."""
    over = dims.length + 2 * dims.end
    diameter, length, spots = frame.thread.diameter, frame.stud_length, frame.studs
    solid = cylinder(diameter, (0, 0, (over - length) / 2), UP, length)
    seats = [[((face, y, z), into) for y, z in spots] for face, into, _ in map(dims.outside, ENDS)]
    line = BomLine(refs="studs", quantity=len(spots), description="Studding, steel", value=f"M{diameter:g} × {length}")
    studs = Fittings(
        parts=(
            MechanicalPart(
                name="stud", role="fastener", solid=solid, material="steel", places=seat_locations(seats[0])
            ),
        ),
        bought=(line,),
    )
    return studs + nut_fittings("stud", diameter, seats[0] + seats[1])
