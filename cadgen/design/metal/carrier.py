"""The board that small helices stand on, under their can."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import combinations

from cadgen.design.mounting import plan_board
from cadgen.design.result import Design
from cadgen.shapes.cavity import Cavity
from cadgen.shapes.cavity_size import overall_size
from cadgen.shapes.cavity_walls import drill_for, grounded_ends
from cadgen.shapes.laminate import stackup_of
from cadgen.shapes.layout import Direction, Port
from cadgen.shapes.plan import BoardPlan
from cadgen.shapes.plane import Rect
from cadgen.spec.connectors import connectors
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec

CORNER = 40 * MM  # of the can, from the corner of KiCad's page
STRIP = 1.5 * MM  # of bare ground, that a partition is soldered to
RING = 0.3 * MM  # of copper round a wire's hole
WIDEST_HOLE = 6.3 * MM  # that fabs drill


def pad_for(spec: Spec, wire: float) -> tuple[float, float]:
    """Return the finished hole and the pad's diameter for a wire of this diameter."""
    drill = max(drill_for(wire + 0.1 * MM), spec.board.rules.min_drill)
    return drill, drill + 2 * max(RING, spec.board.rules.min_ring)


def resolve_carrier_connector(spec: Spec) -> Spec:
    """Fill in a carrier board's connector. A spec of any other style stays as it is."""
    if spec.housing.style != "carrier":
        return spec
    name = spec.board.connector or "sma-edge"
    if connectors()[name].mount == "flange":
        raise SpecError("board.connector", f"{name} is screwed to a milled housing", "leave it out")
    return spec.updated({"board.connector": name})


def add_carrier_board(design: Design) -> Design:
    """Add the carrier board to a design that stands on one."""
    if design.spec.housing.style != "carrier":
        return design
    plan = plan_carrier(design.spec, design.cavity, design.valid_to)
    return replace(design, board=plan, size=overall_size(design.cavity, plan))


def plan_carrier(spec: Spec, cavity: Cavity, top_frequency: float) -> BoardPlan:
    """Return the carrier board.

    Its window is the inside of the can, and the cavity's origin is the middle of the window's left edge.
    """
    _require_room(spec, cavity)
    box = cavity.box
    window = Rect(CORNER, -CORNER - box.width, CORNER + box.length, -CORNER)
    half = (box.partition + STRIP) / 2
    strips = tuple(Rect(CORNER + at.x - half, window.y0, CORNER + at.x + half, window.y1) for at in cavity.apertures)

    edges: tuple[tuple[float, Direction], ...] = (window.x0, "+x"), (window.x1, "-x")

    def plan_with_feed(width: float) -> BoardPlan:
        ports = tuple(
            Port(x=x, y=round(window.center[1] + feed.wire.start[1], 9), width=width, direction=direction)
            for feed, (x, direction) in zip(cavity.feeds, edges, strict=True)
        )
        stackup = stackup_of(spec.board, box.height)
        return plan_board(
            spec, window=window, ports=ports, stackup=stackup, top_frequency=top_frequency, partitions=strips
        )

    return plan_with_feed(
        plan_with_feed(MM).launches[0].line_width
    )  # the matched line runs on, unchanged, to the feed's pad


def _require_room(spec: Spec, cavity: Cavity) -> None:
    """Refuse helices whose wire is too thick for a board, or whose pads would touch."""
    rules = spec.board.rules
    ends = [*grounded_ends(cavity), *((feed.wire.start, feed.wire) for feed in cavity.feeds)]
    pads = [(spot, *pad_for(spec, wire.diameter)) for spot, wire in ends]
    if max(drill for _, drill, _ in pads) > WIDEST_HOLE:
        raise SpecError("housing.style", "so thick a helix is too heavy for a carrier board", 'use "sheet"')
    for (a, one_drill, one), (b, other_drill, other) in combinations(pads, 2):
        if math.dist(a, b) < max((one + other) / 2 + rules.min_gap, (one_drill + other_drill) / 2 + rules.hole_to_hole):
            cause = "the pads of a helix and its feed would touch on the carrier board"
            raise SpecError(
                "resonator.size", cause, 'use a larger one, another resonator.feed, or housing.style = "sheet"'
            )
