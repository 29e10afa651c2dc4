"""Air-line filters made of a frame of four bars between two side plates, with only a saw, a drill and taps."""

from __future__ import annotations

from dataclasses import replace

from cadgen.housing.features import Drilling, Vector, format_mm
from cadgen.housing.metal.connectors import jack_fittings
from cadgen.housing.metal.feeds import feed_fittings
from cadgen.housing.metal.fittings import BACK, FRONT, Fittings, collect_kit, plate_part, stock_text
from cadgen.housing.metal.hardware import (
    clearance_hole,
    hole_row,
    nut_fittings,
    offset_point,
    screw_fittings,
    seam_pitch,
)
from cadgen.housing.metal.rods import rod_fittings
from cadgen.housing.metal.tuners import tuner_fittings
from cadgen.housing.parts import Kit, MechanicalPart
from cadgen.housing.screws import tapped_hole
from cadgen.shapes.cavity import Cavity
from cadgen.shapes.cavity_frames import (
    corner_screw_spots,
    cover_screw,
    end_bar_face,
    end_bar_span,
    is_bolted,
    side_plate_screw,
)
from cadgen.shapes.cavity_hardware import ENDS, BoxMeasures, Side
from cadgen.shapes.fasteners import CapScrew
from cadgen.shapes.plane import Rect


def plates_kit(cavity: Cavity) -> Kit:
    """Return the parts and assembly steps of an air-line filter made of bars and plates."""
    dims, metal = BoxMeasures.of(cavity), cavity.box.metal
    half = dims.width / 2
    resonators, tuning = rod_fittings(cavity, -half), tuner_fittings(cavity)
    inputs = jack_fittings(cavity, end_bar_face(cavity)) + feed_fittings(cavity)
    inside = resonators + inputs + tuning
    inside += _corner_screws(cavity)
    seams, in_plates = _side_screws(cavity, inside)
    inside += seams

    x0, x1, z0, z1 = -dims.end, dims.length + dims.end, -dims.floor, dims.height + dims.lid
    spans: dict[Side, Rect] = {"floor": Rect(0, z0, dims.length, 0), "lid": Rect(0, dims.height, dims.length, z1)}
    for side, feed, x in zip(ENDS, cavity.feeds, (x0, dims.length), strict=True):
        low, high = end_bar_span(cavity, feed)
        spans[side] = Rect(x, low, x + dims.end, high)
    parts: list[MechanicalPart] = []
    for side, span in spans.items():
        square = "File the ends square, and floor and lid to one length." if side in ("floor", "lid") else "Holes ±0.1."
        bar = plate_part(
            side,
            metal,
            (span.x0, -half, span.y0),
            (span.x1, half, span.y1),
            face=offset_point((0, 0, 0), dims.outside(side)[1], -1),
            holes=inside.holes_in(side),
            notes=(
                square,
                f"The width of {format_mm(dims.width)} sets the ground planes' spacing: ±0.1, and the same on all "
                "four bars.",
            ),
        )
        stock = f"{metal.name}, {stock_text(dims.width, dims.outside(side)[2])} flat bar"
        parts.append(replace(bar, stock=stock, blank=format_mm(span.height if side in ENDS else span.width)))
    for name, face, y in (("side-front", FRONT, -half - dims.side), ("side-back", BACK, half)):
        holes = [hole for hole in in_plates if hole.at[1] * face[1] > 0]
        notes = ("Clamp it to the frame and drill them together, so that the holes agree.",)
        parts.append(
            plate_part(
                name,
                metal,
                (x0, y, z0),
                (x1, y + dims.side, z1),
                face=face,
                holes=holes,
                notes=notes,
                ears=2 if cavity.box.ears and face == FRONT else None,
            )
        )
    steps = (
        "Saw the bars and plates to the cut list. Stick on the templates, punch, drill and tap.",
        *resonators.steps,
        f"Lay the four bars on one side plate, with {format_mm(dims.height)} between floor and lid. Clamp the ends "
        "hard against them, and put in any corner screws.",
        *inputs.steps,
        *tuning.steps,
        "Clean off all flux and swarf. Lay on the other side plate, and tighten its screws from the middle outward.",
    )
    return collect_kit(parts, inside, steps)


def _corner_screws(cavity: Cavity) -> Fittings:
    """Return the screws that pass through the end bars into the floor and the lid, with their holes."""
    dims, fittings = BoxMeasures.of(cavity), Fittings()
    screw = CapScrew(cover_screw(cavity).thread, dims.end)
    for side in ENDS:
        face, into, wall = dims.outside(side)
        for bar, y, z in corner_screw_spots(cavity, side):
            at = face, y, z
            tapped = tapped_hole(screw, offset_point(at, into, wall), into)
            holes = (bar, tapped), (side, clearance_hole(screw.thread, at, into, wall))
            fittings += screw_fittings("corner", screw, [(at, into)]) + Fittings(holes=holes)
    return fittings


def _side_screws(cavity: Cavity, inside: Fittings) -> tuple[Fittings, list[Drilling]]:
    """Return the screws that hold the side plates, with their holes in the bars, and then the holes in the plates."""
    dims, bolted, screw = BoxMeasures.of(cavity), is_bolted(cavity), side_plate_screw(cavity)
    thread = screw.thread
    half, inset, pitch = dims.width / 2, 1.5 * thread.head, seam_pitch(cavity, thread)
    lines: dict[Side, Rect] = {
        "floor": Rect(inset / 2, -dims.floor / 2, dims.length - inset / 2, -dims.floor / 2),
        "lid": Rect(inset / 2, dims.height + dims.lid / 2, dims.length - inset / 2, dims.height + dims.lid / 2),
        "end-in": Rect(-dims.end / 2, 0, -dims.end / 2, dims.height),
        "end-out": Rect(dims.length + dims.end / 2, 0, dims.length + dims.end / 2, dims.height),
    }
    fittings, in_plates = Fittings(), []
    for y, into in ((-half, BACK),) if bolted else ((-half, BACK), (half, FRONT)):

        def hole_at(at: Vector, into: Vector = into) -> Drilling:
            return clearance_hole(thread, at, into, dims.width) if bolted else tapped_hole(screw, at, into)

        for side, line in lines.items():
            taken = (inside + fittings).holes_in()
            holes = hole_row((line.x0, y, line.y0), (line.x1, y, line.y1), pitch, hole_at, taken, 1.2 * thread.head)
            heads = [(offset_point(hole.at, into, -dims.side), into) for hole in holes]
            tails = [(offset_point(hole.at, into, dims.width + dims.side), FRONT) for hole in holes if bolted]
            fittings += screw_fittings("side", screw, heads) + Fittings(holes=tuple((side, hole) for hole in holes))
            fittings += nut_fittings("side", thread.diameter, tails) if tails else Fittings()
            in_plates += [clearance_hole(thread, at, way, dims.side) for at, way in (*heads, *tails)]
    return fittings, in_plates
