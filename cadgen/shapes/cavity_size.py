"""The overall size of a helical or air-line filter, computed without building its solids."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from cadgen.shapes.cavity import Cavity, TuningScrew
from cadgen.shapes.cavity_frames import (
    corner_screw_spots,
    cover_screw,
    end_bar_span,
    is_bolted,
    round_shield_plate,
    side_plate_screw,
    tube_frame,
)
from cadgen.shapes.cavity_hardware import (
    ENDS,
    TRIMMER_COLLAR,
    TRIMMER_HEAD,
    BoxMeasures,
    foot_joint,
    foot_side,
    lead_depth,
    nut_room,
    tuner_side,
    tuning_screw_mount,
)
from cadgen.shapes.cavity_walls import EAR, flat_walls, tuner_hole
from cadgen.shapes.cavity_wire import Point3D
from cadgen.shapes.fasteners import ACROSS_FLATS, across_corners, filed_nut_diameter
from cadgen.shapes.plan import BoardPlan
from cadgen.shapes.plane import mm
from cadgen.spec.constants import MM

Extremes = Iterator[Point3D]
"""Points (mm) that span the bounding box of some parts. A coordinate that does not matter is 0, which is inside it."""


def overall_size(cavity: Cavity, board: BoardPlan | None = None) -> Point3D:
    """Return the size (m) along x, y and z of the assembled filter, with its tuning screws as tuned.

    The size includes end plates, screw heads, nuts, studs and wire ends, and the carrier `board` if there is one. It
    leaves out the connectors and the screws in their flanges.
    """
    dims = BoxMeasures.of(cavity)
    half = mm(cavity.breadth) / 2 + dims.side
    points: list[Point3D] = [(-dims.end, -half, -dims.floor), (dims.length + dims.end, half, dims.height + dims.lid)]
    points += [*_tuner_extremes(cavity), *_ground_joint_extremes(cavity)]
    if board:
        outline = board.outline.moved(-board.window.x0, -board.window.center[1])
        points += [(mm(x), mm(y), -mm(board.thickness)) for x, y in outline.corners]
    if cavity.box.style != "carrier":
        points += _FRAME_EXTREMES[cavity.box.style](cavity)
    x, y, z = (round(float(side) * MM, 9) for side in np.ptp(points, axis=0))
    return x, y, z


def _tuner_extremes(cavity: Cavity) -> Extremes:
    """Yield the outer end of each tuning screw or trimmer, as wide as its nut or its head."""
    for resonator in cavity.resonators:
        face, inward, wall = BoxMeasures.of(cavity).outside(tuner_side(resonator))
        if isinstance(screw := resonator.tuner, TuningScrew):
            height, diameter = tuning_screw_mount(cavity, screw, wall).protrusion, mm(screw.diameter)
            filed = filed_nut_diameter(diameter, nut_room(cavity))
            along, across = filed or ACROSS_FLATS[diameter], filed or across_corners(diameter)
        else:
            height = TRIMMER_HEAD
            along = across = mm(tuner_hole(resonator)) + 2 * TRIMMER_COLLAR
        x, y, _ = map(mm, cavity.tuner_axis(resonator).start)
        for way in (-1, 1):
            yield x + way * along / 2, y + way * across / 2, face - inward[2] * height


def _ground_joint_extremes(cavity: Cavity) -> Extremes:
    """Yield the ends of the helices' leads under the floor, and the heads of the screws that hold rods."""
    if cavity.helices:
        yield 0, 0, -lead_depth(cavity)
    for rod in cavity.rods:
        face, inward, wall = BoxMeasures.of(cavity).outside(foot_side(rod))
        if screw := foot_joint(cavity, rod, wall).screw:
            yield 0, 0, face - inward[2] * screw.thread.diameter


def _milled_extremes(cavity: Cavity) -> Extremes:
    """Yield the heads of the screws on the lid over helices, or on the covers beside rods."""
    dims, head = BoxMeasures.of(cavity), cover_screw(cavity).thread.diameter
    aside = mm(cavity.breadth) / 2 + dims.side + head
    yield (0, 0, dims.height + dims.lid + head) if cavity.helices else (0, aside, 0)
    if cavity.fold:
        yield 0, -aside, 0
    yield from _ear_extremes(cavity)


def _ear_extremes(cavity: Cavity) -> Extremes:
    """Yield the ends of the ears on a lid over helices, or on a cover or side plate beside rods."""
    dims, ear = BoxMeasures.of(cavity), mm(EAR) * cavity.box.ears
    if cavity.helices:
        yield from ((0, way * (dims.width / 2 + dims.side + ear), 0) for way in (-1, 1))
    else:
        yield from ((0, 0, -dims.floor - ear), (0, 0, dims.height + dims.lid + ear))


def _plates_extremes(cavity: Cavity) -> Extremes:
    """Yield both ends of the side plates' screws, the ends of the end bars, and the corner screws' heads."""
    dims, screw = BoxMeasures.of(cavity), side_plate_screw(cavity)
    half, head = dims.width / 2 + dims.side, screw.thread.diameter
    yield from _ear_extremes(cavity)
    yield 0, -half - head, 0
    yield 0, half + (screw.engaged if is_bolted(cavity) else head), 0
    for end, feed in zip(ENDS, cavity.feeds, strict=True):
        face, inward, _ = dims.outside(end)
        yield from ((0, 0, z) for z in end_bar_span(cavity, feed))
        yield from ((face - inward[0] * head, y, z) for _, y, z in corner_screw_spots(cavity, end))


def _tube_extremes(cavity: Cavity) -> Extremes:
    """Yield the corners of the plates under round shields, or the end plates and studs of a rectangular tube."""
    ear = mm(EAR) * cavity.box.ears
    if cavity.helices:
        yield from ((x, y + math.copysign(ear, y), 0) for x, y in round_shield_plate(cavity).corners)
        return
    frame = tube_frame(cavity)
    yield from ((0, y + math.copysign(ear, y), z) for plate in frame.plates for y, z in plate.corners)
    yield from (((mm(cavity.box.length) + way * frame.stud_length) / 2, 0, 0) for way in (-1, 1))


def _soldered_extremes(cavity: Cavity) -> Extremes:
    """Yield the corners of the flat walls, which overhang each other for the solder fillets."""
    for wall in flat_walls(cavity):
        for corner in wall.outline.corners:
            x, y, z = map(mm, (*corner[: wall.normal], wall.faces[0], *corner[wall.normal :]))
            yield x, y, z


def _bought_box_extremes(cavity: Cavity) -> Extremes:
    """Yield the rims of a tinplate box's covers, which lie outside its frame."""
    dims = BoxMeasures.of(cavity)
    rim = 2 * dims.end if cavity.box.metal.solderable else 0.0
    y, z = (dims.width / 2 + rim, 0.0) if cavity.helices else (0.0, rim)
    yield from ((-rim, -y, -z), (dims.length + rim, y, dims.height + z))


_FRAME_EXTREMES: dict[str, Callable[[Cavity], Extremes]] = {
    "milled": _milled_extremes,
    "plates": _plates_extremes,
    "tube": _tube_extremes,
    "sheet": _soldered_extremes,
    "pcb": _soldered_extremes,
    "box": _bought_box_extremes,
}
