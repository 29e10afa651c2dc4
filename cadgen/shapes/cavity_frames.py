"""The screws, studs and end plates that hold each style of cavity together. Results are in millimetres.

The solids are built from these measures and the overall size is computed from them, so the two agree.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cadgen.shapes.cavity import Cavity, Feed
from cadgen.shapes.cavity_hardware import (
    ENDS,
    THREAD_MARGIN,
    BoxMeasures,
    Side,
    flange_half_width,
    flange_mounting,
    foot_joint,
    foot_side,
    tuner_hole_width,
)
from cadgen.shapes.fasteners import (
    ACROSS_FLATS,
    DRILL_POINT,
    THREADS,
    WEB,
    CapScrew,
    Thread,
    largest_thread,
    nut_height,
)
from cadgen.shapes.plane import Point, Rect, mm
from cadgen.spec.connectors import panel_connectors

WIDEST_BOLTED_BAR = 30.0  # bars up to this wide are drilled right through, for a bolt and a nut; wider ones are tapped
STUD_PITCH = 70.0  # the greatest spacing of the studs beside a rectangular tube
PLATE_RIM = 2.0  # how far floor and lid overhang round shields; also the thickness of a connector's saddle
ROD_SET_SCREW = THREADS["M3"]  # clamps a rod that is too thin for a screw in its foot


def cover_screw(cavity: Cavity) -> CapScrew:
    """Return the screw that holds a milled cover or lid, or the side plates on tapped bars."""
    dims = BoxMeasures.of(cavity)
    if cavity.helices:
        return CapScrew(largest_thread(min(dims.side, dims.end) / 2), dims.lid)
    return CapScrew(largest_thread(min(dims.floor / 2, dims.end / 2, max(3, dims.width / 8))), dims.side)


def is_bolted(cavity: Cavity) -> bool:
    """Return whether the side plates of the style "plates" are held by bolts that pass right through the bars."""
    return mm(cavity.box.width) <= WIDEST_BOLTED_BAR


def side_plate_screw(cavity: Cavity) -> CapScrew:
    """Return the bolt or screw that holds the side plates of the style "plates"."""
    dims, screw = BoxMeasures.of(cavity), cover_screw(cavity)
    return CapScrew(screw.thread, dims.width + 2 * dims.side) if is_bolted(cavity) else screw


def end_bar_face(cavity: Cavity) -> Rect:
    """Return the (y, z) area of an end bar that can take a flange's screws. The bar is cut as long as they need."""
    half = mm(cavity.box.width) / 2
    return Rect(-half, -math.inf, half, math.inf)


def end_bar_span(cavity: Cavity, feed: Feed) -> tuple[float, float]:
    """Return the lowest and highest z of an end bar, which is lengthened to hold its flange's screws."""
    dims, tap_drill = BoxMeasures.of(cavity), THREADS[panel_connectors()[feed.connector].thread].tap_drill
    holes = [(z, tap_drill) for _, z in flange_mounting(feed, end_bar_face(cavity))[1]]
    holes.append((mm(feed.wire.start[2]), mm(feed.bore)))
    reach = [z + way * (diameter / 2 + 2 * THREAD_MARGIN) for z, diameter in holes for way in (-1, 1)]
    top = dims.height + dims.lid
    return min(-dims.floor, math.floor(min(reach))), top + max(math.ceil(max(reach) - top), 0)


def corner_screw_spots(cavity: Cavity, end: Side) -> Iterator[tuple[Side, float, float]]:
    """Yield the bar (floor or lid) and the (y, z) of each screw that passes through an end bar into it.

    A screw is left out where its head would meet the connector's flange, or its hole that of a resonator or a tuner.
    """
    dims, feed, thread = BoxMeasures.of(cavity), cavity.feeds[ENDS.index(end)], cover_screw(cavity).thread
    aside = dims.width / 2 - thread.diameter - 1
    flange = flange_half_width(feed) * math.sqrt(2) + thread.head / 2
    depth = CapScrew(thread, dims.end).drill_depth + DRILL_POINT * thread.tap_drill / 2
    bars: dict[Side, float] = {"floor": -dims.floor / 2, "lid": dims.height + dims.lid / 2}
    for bar, z in bars.items():
        for y in (0.0,) if is_bolted(cavity) else (-aside, aside):
            gaps = (
                math.hypot(max((x if end == ENDS[0] else dims.length - x) - depth, 0), max(y, start - y, 0)) - width / 2
                for x, start, width in _holes_in_bar(cavity, bar)
            )
            clears_flange = math.hypot(y, z - mm(feed.wire.start[2])) > flange
            if clears_flange and all(gap >= thread.diameter / 2 + WEB for gap in gaps):
                yield bar, y, z


def _holes_in_bar(cavity: Cavity, bar: Side) -> Iterator[tuple[float, float, float]]:
    """Yield the x, the lowest y and the width of each hole for a rod or a tuner. Each hole's axis ends at y = 0."""
    dims = BoxMeasures.of(cavity)
    wall = dims.outside(bar)[2]
    for rod in cavity.rods:
        x, joint = mm(rod.x), foot_joint(cavity, rod, wall)
        if foot_side(rod) != bar:
            yield x, 0.0, tuner_hole_width(cavity, rod, wall)
        elif joint.screw:
            yield from ((x + spot, 0.0, joint.screw.thread.clearance) for spot in joint.spots)
        elif rod.round:
            yield x, 0.0, mm(rod.width)
            if joint.joint == "clamped":
                yield x, -dims.width / 2, ROD_SET_SCREW.clearance


@dataclass(frozen=True, kw_only=True)
class TubeFrame:
    """The studs and end plates that close a rectangular tube."""

    outer: Rect  # the (y, z) outline of the tube
    thread: Thread
    studs: tuple[Point, ...]  # the (y, z) of each stud
    stud_length: int
    plates: tuple[Rect, ...]  # the (y, z) outline of the input's and of the output's end plate


def tube_frame(cavity: Cavity) -> TubeFrame:
    """Place the studs beside the tube and clear of the flanges, and size the end plates to hold both."""
    dims = BoxMeasures.of(cavity)
    half, thread = dims.width / 2, largest_thread(3 if dims.width < 20 else 4 if dims.width < 40 else 6)
    outer = Rect(-half - dims.side, -dims.floor, half + dims.side, dims.height + dims.lid)
    nut = 0.6 * ACROSS_FLATS[thread.diameter]  # the radius that a nut needs to turn
    aside = math.ceil(max(outer.x1 + thread.diameter / 2 + 0.5, flange_half_width(cavity.feeds[0]) + nut))
    heights = np.linspace(0.15, 0.85, 1 + math.ceil(0.7 * dims.height / STUD_PITCH)) * dims.height
    studs = tuple(
        (float(way * aside), float(round(z)))
        for z in (heights if dims.height > 4 * nut else [dims.height / 2])
        for way in (-1, 1)
    )
    edge, plates = math.ceil(aside + nut), []
    for feed in cavity.feeds:
        z, reach = mm(feed.wire.start[2]), flange_half_width(feed)
        plates.append(
            Rect(-edge, math.floor(min(outer.y0 - 1, z - reach)), edge, math.ceil(max(outer.y1 + 1, z + reach)))
        )
    length = math.ceil(dims.length + 2 * dims.end + 2 * nut_height(thread.diameter) + 4)
    return TubeFrame(outer=outer, thread=thread, studs=studs, stud_length=length, plates=tuple(plates))


def round_shield_plate(cavity: Cavity) -> Rect:
    """Return the (x, y) outline of the floor and the lid between which round shields stand."""
    dims = BoxMeasures.of(cavity)
    half = dims.width / 2 + dims.side
    return Rect(-dims.end, -half, dims.length + dims.end, half).grown(PLATE_RIM)
