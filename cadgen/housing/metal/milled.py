"""Helical and air-line filters that are milled from a block and closed by a screwed cover."""

from __future__ import annotations

from cadgen.housing.features import DOWN, UP, Drilling, Vector, format_mm
from cadgen.housing.metal.air import cavity_pockets
from cadgen.housing.metal.coils import ground_lead_fittings, helix_fittings
from cadgen.housing.metal.connectors import jack_fittings
from cadgen.housing.metal.cross_probe import cross_probe_fittings
from cadgen.housing.metal.feeds import feed_fittings
from cadgen.housing.metal.fittings import BACK, Fittings, collect_kit, plate_part
from cadgen.housing.metal.hardware import clearance_hole, hole_ring, offset_point, screw_fittings, seam_pitch
from cadgen.housing.metal.rods import rod_fittings
from cadgen.housing.metal.tuners import tuner_fittings
from cadgen.housing.parts import Kit
from cadgen.housing.screws import tapped_hole
from cadgen.shapes.cavity import Cavity
from cadgen.shapes.cavity_frames import cover_screw
from cadgen.shapes.cavity_hardware import BoxMeasures
from cadgen.shapes.fasteners import CapScrew
from cadgen.shapes.plane import Rect, mm

CLOSING_STEP = "Clean off all flux and swarf. Screw the {} down from the middle outward: it is part of the filter."
FLATNESS_NOTE = "The face that {} must be flat within 0.05."


def rod_kit(cavity: Cavity) -> Kit:
    """Return the parts and assembly steps of a milled air-line filter, whose pocket opens towards +y.

    A folded filter has a pocket and a cover on each side, and its partition is what they leave of the block.
    """
    dims, metal, half = BoxMeasures.of(cavity), cavity.box.metal, mm(cavity.breadth) / 2
    (x0, x1), (z0, z1) = (-dims.end, dims.length + dims.end), (-dims.floor, dims.height + dims.lid)
    front = -half if cavity.fold else -half - dims.side
    inside = (
        cross_probe_fittings(cavity)
        + rod_fittings(cavity, front)
        + jack_fittings(cavity, Rect(front, z0, half, z1))
        + feed_fittings(cavity)
        + tuner_fittings(cavity)
    )
    screw, middles = cover_screw(cavity), Rect(x0 / 2, z0 / 2, x1 + x0 / 2, z1 - dims.lid / 2)
    covers, holes, fixings = [], list[Drilling](), Fittings()
    for name, way in (("cover-in", -1), ("cover-out", 1)) if cavity.fold else (("cover", 1),):
        corners: list[Vector] = [(x, way * half, z) for x, z in middles.corners]
        tapped, cleared, screws = _place_cover_screws(cavity, screw, corners, (0, -way, 0), inside, half - front)
        y0, y1 = sorted((way * half, way * (half + dims.side)))
        cover = plate_part(
            name,
            metal,
            (x0, y0, z0),
            (x1, y1, z1),
            face=(0, way, 0),
            holes=cleared,
            notes=(FLATNESS_NOTE.format("lies on the body"),),
            ears=2 if cavity.box.ears and way > 0 else None,
        )
        covers.append(cover)
        holes, fixings = holes + tapped, fixings + screws
    body = plate_part(
        "body",
        metal,
        (x0, front, z0),
        (x1, half, z1),
        face=BACK,
        pockets=cavity_pockets(cavity),
        holes=(*holes, *inside.holes_in()),
        notes=(
            f"{'Pockets, iris, bush' if cavity.fold else 'Pocket'} and resonator holes ±0.05, all else ±0.2.",
            FLATNESS_NOTE.format("each cover lies on" if cavity.fold else "the cover lies on"),
        ),
    )
    closing = CLOSING_STEP.format("cover on each side" if cavity.fold else "cover")
    return collect_kit((body, *covers), inside + fixings, (*inside.steps, closing))


def helix_kit(cavity: Cavity) -> Kit:
    """Return the parts and assembly steps of a milled helical filter, whose cells and windows open upwards."""
    dims, metal = BoxMeasures.of(cavity), cavity.box.metal
    if any(aperture.top < cavity.box.height for aperture in cavity.apertures):
        raise ValueError("a window that does not reach the lid cannot be milled")
    half, (x0, x1), top = dims.width / 2 + dims.side, (-dims.end, dims.length + dims.end), dims.height
    inside = (
        helix_fittings(cavity)
        + ground_lead_fittings(cavity)
        + jack_fittings(cavity, Rect(-half, -dims.floor, half, top))
        + feed_fittings(cavity)
    )
    tuning = tuner_fittings(cavity)
    screw = cover_screw(cavity)
    middles = Rect(x0 / 2, dims.side / 2 - half, x1 + x0 / 2, half - dims.side / 2)
    tapped, cleared, fixings = _place_cover_screws(
        cavity, screw, [(x, y, top) for x, y in middles.corners], DOWN, inside, top + dims.floor
    )
    reach = (
        f"The cells need a cutter of Ø{format_mm(2 * dims.corner_radius)} or less that reaches {format_mm(top)} deep."
    )
    body = plate_part(
        "body",
        metal,
        (x0, -half, -dims.floor),
        (x1, half, top),
        pockets=cavity_pockets(cavity),
        holes=(*tapped, *inside.holes_in()),
        notes=("Pockets ±0.1, all else ±0.2.", reach, FLATNESS_NOTE.format("the lid lies on")),
    )
    holes, notes = (*cleared, *tuning.holes_in()), (FLATNESS_NOTE.format("lies on the body"),)
    lid = plate_part(
        "lid",
        metal,
        (x0, -half, top),
        (x1, half, top + dims.lid),
        face=UP,
        holes=holes,
        notes=notes,
        ears=1 if cavity.box.ears else None,
    )
    return collect_kit(
        (body, lid), inside + tuning + fixings, (*inside.steps, CLOSING_STEP.format("lid"), *tuning.steps)
    )


def _place_cover_screws(
    cavity: Cavity, screw: CapScrew, corners: list[Vector], into: Vector, inside: Fittings, metal: float
) -> tuple[list[Drilling], list[Drilling], Fittings]:
    """Place the cover's screws round `corners`. Return the body's tapped holes, the cover's holes, and the screws."""
    thread = screw.thread
    tapped = hole_ring(
        corners,
        seam_pitch(cavity, thread),
        lambda at: tapped_hole(screw, at, into, metal),
        inside.holes_in(),
        thread.head,
    )
    seats = [(offset_point(hole.at, into, -screw.grip), into) for hole in tapped]
    return (
        tapped,
        [clearance_hole(thread, at, into, screw.grip) for at, _ in seats],
        screw_fittings("cover", screw, seats),
    )
