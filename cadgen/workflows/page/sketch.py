"""A board or metalwork to scale, as plain outlines that are quick enough to follow a dragged dimension.

A drawing is a list of marks in millimetres, with y up. Each mark has a `role`, by which the page colours it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from cadgen.design.result import Design
from cadgen.shapes.cavity import Cavity, Fold, TuningScrew
from cadgen.shapes.cavity_wire import Coil, WirePath
from cadgen.shapes.coaxial import CavityBank
from cadgen.shapes.layout import Layout
from cadgen.shapes.plan import BoardPlan
from cadgen.shapes.plane import Point, Rect
from cadgen.spec.constants import MM

Mark = dict[str, Any]
POINTS_A_TURN = 24


def sketch(design: Design) -> dict[str, Any] | None:
    """Return a drawing of the metalwork from the front or of the board from above, or None if there is neither."""
    if isinstance(design.shape, CavityBank):
        return make_drawing("One row of cavities, in section", _bank_marks(design.shape))
    if isinstance(design.shape, Cavity) and design.shape.fold:
        return make_drawing("The metalwork from above, without its lid", _folded_marks(design.shape, design.shape.fold))
    if isinstance(design.shape, Cavity):
        return make_drawing("The metalwork, in section", _metalwork_marks(design.shape))
    if design.board is None:
        return None
    marks = list(_board_marks(design.board))
    if isinstance(design.shape, Layout):
        return make_drawing("The board from above, without its mask", [*marks, *_copper_marks(design.shape)])
    return make_drawing("The board from above, before it is routed", marks)


def make_drawing(title: str, marks: Iterable[Mark]) -> dict[str, Any]:
    """Return a drawing with the `bounds` of its marks, whose width and height the page writes beside it."""
    marks = list(marks)
    bounds = Rect.around(point for mark in marks for point in mark.get("points", ()))
    return {"title": title, "bounds": [bounds.x0, bounds.y0, bounds.x1, bounds.y1], "marks": marks, "to_scale": True}


def _in_mm(points: Iterable[Point]) -> list[list[float]]:
    return [[round(x / MM, 3), round(y / MM, 3)] for x, y in points]


def _area(role: str, outline: Iterable[Point]) -> Mark:
    return {"role": role, "points": _in_mm(outline)}


def _disc(role: str, x: float, y: float, diameter: float) -> Mark:
    return {"role": role, "at": _in_mm([(x, y)])[0], "radius": diameter / 2 / MM}


def _part(ref: str, body: Rect) -> Iterator[Mark]:
    yield _area("part", body.corners)
    size = min(1.5 * body.width / len(ref), 0.7 * body.height, 4 * MM)
    yield {"role": "reference", "at": _in_mm([body.center])[0], "text": ref, "size": size / MM, "align": "center"}


def _board_marks(plan: BoardPlan) -> Iterator[Mark]:
    """Yield the outline with its top ground, the window in it, the launches, the holes and any parts."""
    yield _area("ground", plan.outline.corners)
    yield _area("laminate", plan.window.corners)
    yield from (_area("air", notch.corners) for notch in plan.notches)
    yield from (_area("ground", partition.corners) for partition in plan.partitions)
    for launch in (each for each in plan.launches if each.stations):
        yield from (_area("laminate", launch.clearing), _area("copper", launch.copper))
    yield from (_disc("hole", hole.x, hole.y, hole.drill) for hole in plan.holes)
    for part in plan.parts:
        yield from _part(part.ref, part.body)


def _copper_marks(layout: Layout) -> Iterator[Mark]:
    yield from (_area("copper", outline) for outline in layout.copper)
    yield from (_disc("hole", via.x, via.y, via.drill) for via in layout.vias)
    for chip in layout.chips:
        yield from _part(chip.ref, chip.body)


def _metalwork_marks(cavity: Cavity) -> Iterator[Mark]:
    """Yield the section through the resonators' axes: the walls, the resonators, their tuners and the feeds."""
    box = cavity.box
    yield _area("wall", Rect(-box.end, -box.floor, box.length + box.end, box.height + box.lid).corners)
    yield _area("air", Rect(0, 0, box.length, box.height).corners)
    for window in cavity.apertures:
        yield _upright("wall", window.x, box.partition, 0, window.bottom)
        yield _upright("wall", window.x, box.partition, window.top, box.height)
    for rod in cavity.rods:
        tip, sign = cavity.tip(rod)[2], -1 if rod.hanging else 1
        yield _upright("copper", rod.x, rod.width, tip - sign * rod.length, tip)
        if rod.bore:
            yield _upright("air", rod.x, rod.bore, tip - sign * rod.bore_depth, tip)
    for helix in cavity.helices:
        if helix.former:
            yield _upright("former", helix.x, helix.former.outer, 0, helix.former.height)
        yield _wire("wire", helix.wire)
    for resonator in cavity.resonators:
        axis, tuner = cavity.tuner_axis(resonator), resonator.tuner
        x, wall, end = axis.start[0], axis.start[2], axis.end[2]
        outside = box.height + box.lid if wall else -box.floor
        yield _upright("screw" if isinstance(tuner, TuningScrew) else "part", x, tuner.diameter, outside, end)
        if isinstance(tuner, TuningScrew) and tuner.disc:
            yield _upright("screw", x, tuner.disc, end, end + math.copysign(tuner.disc_thickness, outside - end))
    yield from (_wire("feed", feed.wire) for feed in cavity.feeds)


def _folded_marks(cavity: Cavity, fold: Fold) -> Iterator[Mark]:
    """Yield the plan of two rows of rods, with the iris and the probe in their partition."""
    box, half, iris = cavity.box, cavity.breadth / 2, fold.iris
    yield _area("wall", Rect(-box.end, -half - box.side, box.length + box.end, half + box.side).corners)
    for y in cavity.row_centres:
        yield _area("air", Rect(0, y - box.width / 2, box.length, y + box.width / 2).corners)
    yield _upright("air", iris.x, iris.width, -box.partition, box.partition)
    yield from (_disc("copper", rod.x, rod.y, rod.width) for rod in cavity.rods)
    if fold.probe:
        yield _upright("former", fold.probe.centre[0], fold.probe.bush, -box.partition / 2, box.partition / 2)
    yield from (_wire("feed", each.wire, up=1) for each in (*cavity.feeds, fold.probe) if each)


def _bank_marks(bank: CavityBank) -> Iterator[Mark]:
    """Yield the section through the first branch's cavities, with the inside of their lids at height 0."""
    body, stock = bank.body, bank.body.hardware
    for place, cavity in enumerate(bank.branches[0].cavities):
        x, floor, tip = place * stock.pitch, -body.tube_length, -body.inner_length - cavity.plunger
        yield _upright("copper", x, stock.outer.outside, floor, 0)
        yield _upright("air", x, stock.outer.inside, floor, 0)
        yield from (_upright("wall", x, stock.side, z, z + stock.lid) for z in (0, floor - stock.lid))
        yield _upright("screw", x, stock.plunger.outside, tip, -body.inner_length)
        yield _upright("copper", x, stock.inner.outside, -body.inner_length, 0)
        top = stock.lid + body.rod_above_lid + body.travel[1] - cavity.plunger
        yield _upright("wall", x, stock.thread.diameter * MM, tip, top)
        one, other = (x + leg.real for leg in stock.leg_positions(cavity.angle))
        loop = (one, stock.lid), (one, -body.loop_depth), (other, -body.loop_depth), (other, stock.lid)
        yield _area("feed", loop) | {"width": stock.wire / MM}


def _upright(role: str, x: float, width: float, start: float, end: float) -> Mark:
    return _area(role, Rect(x - width / 2, start, x + width / 2, end).corners)


def _wire(role: str, wire: WirePath, up: int = 2) -> Mark:
    """Return a wire as seen with x to the right and the axis `up` upwards."""
    counts = (2 + round(POINTS_A_TURN * abs(piece.turns)) if isinstance(piece, Coil) else 2 for piece in wire.pieces)
    line = np.vstack([piece.points(np.linspace(0, 1, n)) for piece, n in zip(wire.pieces, counts, strict=True)])
    return _area(role, line[:, [0, up]].tolist()) | {"width": wire.diameter / MM}
