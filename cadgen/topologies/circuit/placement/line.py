"""Place a passive circuit, stage after stage, along the straight signal line y = 0.

A diplexer's second branch runs to the left of its first, and their common port comes down between them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from cadgen.shapes.circuit import GROUND, TRACK, Circuit, Part, PlacementStage
from cadgen.shapes.plane import Point
from cadgen.spec.constants import MM
from cadgen.synthesis.target import Target
from cadgen.topologies.circuit.placement.arms import Branch, series_arm_layouts, shunt_arm_layouts
from cadgen.topologies.circuit.placement.blocks import block_layouts
from cadgen.topologies.circuit.placement.detours import count_blocking_pads
from cadgen.topologies.circuit.placement.placed_part import (
    PlacedPart,
    PlacedParts,
    bounding_box,
    ceil_to_grid,
    move_parts,
    pads_on,
    shift_to_clear,
)

MOST_COUPLING = 0.002  # the greatest stray coupling coefficient between two coils
COUPLING_PER_BANDWIDTH = 0.1  # or this share of the fractional bandwidth, which is about the intended coupling
BYPASS_COUPLING = 0.0005  # or this between matching coils, whose coupling bypasses the crystals or the bought filter
WALL_THICKNESS = 2 * MM
DOOR = 4 * MM  # the opening in a wall, through which the line passes
WALL_CLEARANCE = 1 * MM
FEED_ROOM = 2 * MM  # on each side of the line from a port at the top
BEFORE_PART = 0.5 * MM
DETOUR_COST = 30 * MM  # the cost of a track that must go round a pad, since the analysis takes it as straight
BESIDE_LEAD = 1.5 * MM  # more room before a grounded lead, for its thermal spokes
BEAM_WIDTH = 4  # the number of partial rows that the beam search keeps
BOARD_COST = 0.3  # the cost of board length and height, relative to that of track


@dataclass(frozen=True)
class _PlacementPiece:
    """Parts that are placed together, with their candidate layouts and the nets on which the line enters and leaves."""

    layouts: tuple[PlacedParts, ...]
    start: str
    end: str


Step = _PlacementPiece | Literal["wall", "feed"]


@dataclass(frozen=True, kw_only=True)
class PartRow:
    """The parts, walls and top port that have been placed along the line so far."""

    sites: PlacedParts = ()
    walls: tuple[float, ...] = ()  # the x of each wall's left face
    feed: float | None = None  # the x of the port at the top
    last_pad_x: float = 0.0  # the x of the last pad on the line
    track_after: float = 0.0  # the length of track that the analysis assumes after that pad
    extra_track: float = 0.0  # all the track that leads off the line, and the penalties for detours
    first_in_compartment: int = 0  # the index of the first part after the last wall

    @property
    def cost(self) -> float:
        """The length of track, plus a weighted length and height of the board (m)."""
        bounds = bounding_box(self.sites)
        return round(self.last_pad_x + self.extra_track + BOARD_COST * (bounds.x1 + bounds.height), 8)


def wall_clearance(site: PlacedPart) -> float:
    """Return the clearance that the part's courtyard needs from a metal wall."""
    return max(WALL_CLEARANCE, site.package.keep_away)


def allowed_coupling(circuit: Circuit, target: Target) -> float:
    """Return the greatest stray coupling coefficient that is allowed between two coils with no wall between them."""
    if any(part.kind in ("crystal", "filter") for part in circuit.parts):
        return BYPASS_COUPLING
    narrow = target.kind in ("bandpass", "bandstop")
    return min(
        MOST_COUPLING, COUPLING_PER_BANDWIDTH * (target.high - target.low) / target.center if narrow else math.inf
    )


def place_in_row(circuit: Circuit, target: Target) -> PartRow:
    """Return the placement of least cost that a beam search over the layouts of each piece finds."""
    rows, most_coupling = [PartRow()], allowed_coupling(circuit, target)
    turns = dict(circuit.turns)
    for step in _placement_steps(circuit, most_coupling):
        if isinstance(step, _PlacementPiece):
            layouts = [
                (layout, DETOUR_COST * count_blocking_pads(layout, step.start, step.end)) for layout in step.layouts
            ]
            layouts = [layout for layout in layouts if _has_angles(layout[0], turns)] or layouts
            longer = (_append_piece(row, *layout, step, most_coupling) for row in rows for layout in layouts)
            rows = sorted(longer, key=lambda row: row.cost)[:BEAM_WIDTH]
        else:
            rows = [_append_wall(row) if step == "wall" else _append_feed(row) for row in rows]
    return rows[0]


def _has_angles(layout: PlacedParts, turns: dict[str, int]) -> bool:
    """Return whether every part that `turns` names has the angle that it gives."""
    return all(turns.get(site.part.ref, site.angle) == site.angle for site in layout)


def feed_ends(row: PartRow) -> list[Point]:
    """Return, for each port, the point where its matched line stops and a plain track goes on."""
    courtyards = [
        site.courtyard for site in row.sites if site.courtyard.y0 < FEED_ROOM and site.courtyard.y1 > -FEED_ROOM
    ]
    xs = [x for site in row.sites for net, (x, _) in site.pads if net != GROUND]
    leads = (at for site in row.sites if site.package.through_hole for at in pads_on([site], GROUND))
    xs += [x + side * BESIDE_LEAD for x, y in leads if abs(y) < TRACK + BESIDE_LEAD for side in (-1, 1)]
    left = min([min(xs) - TRACK, *(rect.x0 - BEFORE_PART for rect in courtyards)]), 0.0
    right = max([max(xs) + TRACK, *(rect.x1 + BEFORE_PART for rect in courtyards)]), 0.0
    return [left, right] if row.feed is None else [(row.feed, 0.0), right, left]


def _placement_steps(circuit: Circuit, most_coupling: float) -> Iterator[Step]:
    """Yield the pieces, the walls and a diplexer's common feed, from left to right."""
    first, second, *third = (port.net for port in circuit.ports)
    if third:
        stages = [stage for stage in circuit.stages[::-1] if stage.row]
        yield from _row_steps(circuit, stages, third[0], first, most_coupling)
        yield "feed"
    yield from _row_steps(circuit, [stage for stage in circuit.stages if not stage.row], first, second, most_coupling)


def _row_steps(
    circuit: Circuit, stages: Sequence[PlacementStage], net: str, last: str, most_coupling: float
) -> Iterator[Step]:
    """Yield the pieces and walls of stages that lead from `net` to the net `last`."""
    groups = [tuple(map(circuit.part, stage.refs)) for stage in stages]
    for index, (stage, parts) in enumerate(zip(stages, groups, strict=True)):
        later = {last, *(own for group in groups[index + 1 :] for part in group for own in part.nets)}
        onward = [own for part in parts for own in part.nets if own in later and own not in (GROUND, "", net)]
        end = onward[0] if onward else net
        yield from _stage_pieces(circuit, parts, net, end, most_coupling)
        if stage.wall_after and index + 1 < len(stages):
            yield "wall"
        net = end


def _stage_pieces(
    circuit: Circuit, parts: tuple[Part, ...], start: str, end: str, most_coupling: float
) -> Iterator[_PlacementPiece]:
    """Split a stage into pieces: a whole block, a shunt arm's parallel branches, or a series arm's links."""
    arm = Branch(parts, start, GROUND if start == end else end)
    if not arm.is_ladder:
        yield _PlacementPiece(tuple(block_layouts(parts, start, end, dict(circuit.turns))), start, end)
    elif start == end:
        yield from (
            _PlacementPiece(tuple(shunt_arm_layouts(branch, most_coupling)), start, end) for branch in arm.in_parallel()
        )
    else:
        yield from (
            _PlacementPiece(tuple(series_arm_layouts(link, most_coupling)), link.start, link.end)
            for link in arm.in_series()
        )


def _append_piece(
    row: PartRow, layout: PlacedParts, detours: float, piece: _PlacementPiece, most_coupling: float
) -> PartRow:
    """Return the row with this layout added, as far left as its clearances and the stray coupling allow."""
    bounds = bounding_box(layout)
    entries = pads_on(layout, piece.start) or [(bounds.x0, 0.0)]
    exits = pads_on(layout, piece.end) or [(bounds.x1, 0.0)]
    own = TRACK if piece.start != piece.end else 0.0
    pitch = row.track_after + own
    least = max(row.last_pad_x + max(pitch - abs(y), 0.0) - x for x, y in entries)
    if row.walls:
        least = max(
            least, *(row.walls[-1] + WALL_THICKNESS + wall_clearance(site) - site.courtyard.x0 for site in layout)
        )
    if row.feed is not None:
        above = (site.courtyard.x0 for site in layout if site.courtyard.y1 > 0)
        least = max(least, row.feed + FEED_ROOM - min(above, default=math.inf))
    shift = shift_to_clear(layout, row.sites[row.first_in_compartment :], least, most_coupling)
    extra_track = sum(min(abs(y) for _, y in pads) for pads in ([entries, exits] if own else [entries]))
    buried = min(entries)[0] - min(x for site in layout for _, (x, _) in site.pads)
    backwards = max(min(entries)[0] - max(exits)[0], 0.0)
    return replace(
        row,
        sites=row.sites + move_parts(layout, shift),
        last_pad_x=max(entries + exits)[0] + shift,
        track_after=own,
        extra_track=row.extra_track + detours + extra_track + buried / 2 + 3 * backwards,
    )


def _append_wall(row: PartRow) -> PartRow:
    """Return the row with a shield wall after its last part."""
    x = ceil_to_grid(max(site.courtyard.x1 + wall_clearance(site) for site in row.sites))
    return replace(row, walls=(*row.walls, x), first_in_compartment=len(row.sites))


def _append_feed(row: PartRow) -> PartRow:
    """Return the row with a diplexer's common port coming down after its last part."""
    x = ceil_to_grid(
        max(
            [
                row.last_pad_x + row.track_after,
                *(site.courtyard.x1 + FEED_ROOM for site in row.sites if site.courtyard.y1 > 0),
            ]
        )
    )
    return replace(row, feed=x, last_pad_x=x, track_after=0.0)
