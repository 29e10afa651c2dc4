"""Where a circuit's parts, walls and ports lie, and so how large its board and its housing are."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from cadgen.design.mounting import plan_board
from cadgen.models import wheeler
from cadgen.shapes.circuit import GROUND, TRACK_WIDTH, Circuit
from cadgen.shapes.laminate import stackup_of
from cadgen.shapes.layout import Port
from cadgen.shapes.plan import BoardPlan, PartEnvelope
from cadgen.shapes.plane import Point, Rect
from cadgen.spec.constants import MM
from cadgen.spec.model import Spec
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.spec.units import millimetres
from cadgen.synthesis.target import Target
from cadgen.topologies.circuit.placement.active import place_active_circuit
from cadgen.topologies.circuit.placement.line import (
    DOOR,
    WALL_THICKNESS,
    PartRow,
    feed_ends,
    place_in_row,
    wall_clearance,
)
from cadgen.topologies.circuit.placement.placed_part import PlacedPart, coils, move_parts, stray_coupling
from cadgen.topologies.circuit.placement.tracks import track_width

CORNER = (40 * MM, -40 * MM)  # the window's top left
SIDE_ROOM = 2.5 * MM  # above and below the parts, for their references and their vias
LEAST_WINDOW = Rect(-6 * MM, -5 * MM, 6 * MM, 5 * MM)  # holds a launch, and leaves the board room for its label
HEADROOM, LOWEST_LID = 2 * MM, 5 * MM
COAX = (25.0, 100.0)  # ohm: any other port is fed by a short cable of no matter what impedance
AUDIO_TRACK, SUPPLY_TRACK = 0.4 * MM, 0.6 * MM
SHORTEST_FEED = 0.5 * MM
WIDEST_FEED = 3 * MM


def plan_circuit_board(spec: Spec, circuit: Circuit, target: Target) -> BoardPlan:
    """Place the parts and return the board around them.

    Its launches follow the order of the ports that have a connector.
    """
    row = PartRow(sites=place_active_circuit(circuit)) if circuit.rails else place_in_row(circuit, target)
    ends = [] if circuit.rails else feed_ends(row)
    window = _window(row, ends)
    dx, line = CORNER[0] - window.x0, CORNER[1] - window.y1
    window, sites = _round_rect(window.moved(dx, line)), move_parts(row.sites, dx, line)
    stackup = stackup_of(spec.board, _lid_height(spec, sites))
    if not COAX[0] <= spec.impedance <= COAX[1]:
        spec = spec.model_copy(update={"impedance": 50.0})
    width = round(min(max(wheeler.width(stackup, spec.impedance), TRACK_WIDTH), WIDEST_FEED), 5)
    left = Port(x=window.x0, y=round(line, 9), width=width, direction="+x")
    right = Port(x=window.x1, y=left.y, width=width, direction="-x")
    ports = [left, right]
    if row.feed is not None:
        ports = [Port(x=round(row.feed + dx, 9), y=window.y1, width=width, direction="-y"), right, left]
    fed = [index for index, terminal in enumerate(circuit.ports) if terminal.connector]
    feeds = [math.dist((x + dx, y + line), (port.x, port.y)) for port, (x, y) in zip(ports, ends, strict=False)]
    board = plan_board(
        spec,
        window=window,
        ports=tuple(ports[index] for index in fed),
        stackup=stackup,
        top_frequency=max([2 * target.center, *(reject.high for reject in spec.reject)]),
        partitions=tuple(piece for x in row.walls for piece in _wall_pieces(x + dx, line, window)),
        parts=tuple(map(_part_envelope, sites)),
    )
    return replace(
        board,
        feeds=tuple(round(feeds[index], 9) if feeds else SHORTEST_FEED for index in fed),
        track_widths=tuple((net, _trace_width(circuit, net, stackup.copper)) for net in circuit.nets if net != GROUND),
    )


def strongest_coupling(circuit: Circuit, board: BoardPlan) -> tuple[float, str, str] | None:
    """Return the estimated coupling factor of the two inductors in one compartment that couple most, and their
    references.
    """
    sites = [PlacedPart(circuit.part(part.ref), *part.body.center, part.angle) for part in board.parts]
    pairs = (
        (stray_coupling(a, b), a.part.ref, b.part.ref)
        for a, b in combinations(coils(sites), 2)
        if not any(min(a.x, b.x) < wall.x0 < max(a.x, b.x) for wall in board.partitions)
    )
    return max(pairs, default=None)


def lid_warnings(circuit: Circuit, board: BoardPlan) -> Iterator[Notice]:
    """Warn if the spec's lid is nearer to an inductor than any wall may be."""
    needs = {part.ref: part.package.height + part.package.keep_away for part in circuit.parts if part.package}
    if near := [ref for ref, height in needs.items() if board.lid and board.lid < height - 1e-9]:
        least = millimetres(_round_up_to_half_mm(max(needs.values())))
        yield Notice(
            NoticeCode.LOW_LID,
            f"The lid is so near to {', '.join(near)} that it lowers the inductance and the Q; {least} would do.",
        )


def _window(row: PartRow, ends: list[Point]) -> Rect:
    """Return the area that holds all parts, with their distance from the walls, and the feeds' ends."""
    corners = [(x + side * SHORTEST_FEED, y) for x, y in ends for side in (-1, 1)]
    for site in row.sites:
        along, across, yard = wall_clearance(site), max(wall_clearance(site), SIDE_ROOM), site.courtyard
        corners += [(yard.x0 - along, yard.y0 - across), (yard.x1 + along, yard.y1 + across)]
    needed = Rect.around(corners)
    needed = Rect.around([*needed.corners, *LEAST_WINDOW.moved(needed.center[0], 0.0).corners])
    return Rect(
        -_round_up_to_half_mm(-needed.x0),
        -_round_up_to_half_mm(-needed.y0),
        _round_up_to_half_mm(needed.x1),
        _round_up_to_half_mm(needed.y1),
    )


def _trace_width(circuit: Circuit, net: str, copper: float) -> float:
    """Return the width of a net's traces."""
    if circuit.rails:
        return SUPPLY_TRACK if net in dict(circuit.rails) else AUDIO_TRACK
    return track_width(circuit, net, copper)


def _lid_height(spec: Spec, sites: tuple[PlacedPart, ...]) -> float | None:
    """Return the height of the lid above the board, or None without a housing."""
    if spec.housing.style == "none":
        return None
    tops = (site.package.height + max(site.package.keep_away, HEADROOM) for site in sites)
    return spec.housing.lid or _round_up_to_half_mm(max(LOWEST_LID, *tops))


def _wall_pieces(x: float, line: float, window: Rect) -> Iterator[Rect]:
    """Yield the two pieces of a shield wall at `x`, with an opening where the signal line passes."""
    yield _round_rect(Rect(x, window.y0, x + WALL_THICKNESS, line - DOOR / 2))
    yield _round_rect(Rect(x, line + DOOR / 2, x + WALL_THICKNESS, window.y1))


def _part_envelope(site: PlacedPart) -> PartEnvelope:
    """Return a placed part as the housing needs to know it."""
    return PartEnvelope(
        ref=site.part.ref,
        body=_round_rect(site.body),
        height=site.package.height,
        trimmed=site.part.kind == "capacitor" and site.part.trim is not None,
        cabled=site.part.kind == "header",
        wired=site.package.through_hole,
        angle=site.angle,
    )


def _round_up_to_half_mm(length: float) -> float:
    """Round a length up to a multiple of 0.5 mm."""
    return round(math.ceil(length / (0.5 * MM) - 1e-6) * 0.5 * MM, 9)


def _round_rect(rect: Rect) -> Rect:
    """Round a rectangle to whole nanometres."""
    return Rect(*(round(at, 9) for at in (rect.x0, rect.y0, rect.x1, rect.y1)))
