"""Place parts that form no ladder arm: each goes where its tracks are shortest, around the one with most pins."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from cadgen.shapes.arrays import Reals
from cadgen.shapes.circuit import GROUND, TRACK_WIDTH, Part
from cadgen.shapes.plane import Rect
from cadgen.spec.constants import MM
from cadgen.topologies.circuit.placement.placed_part import (
    PlacedPart,
    PlacedParts,
    bounding_box,
    courtyard_gap,
    is_open_coil,
    move_parts,
    pads_on,
)

PITCH = 0.635 * MM
CAPTION, LETTER = 1.5 * MM, 1.1 * MM  # the strip beside a part for its reference, and a letter's share of its length
LANE = 0.9 * MM  # between parts, for a track or a via
FAR = 1.0  # m: beyond any board, so it also serves as the cost of a place that is taken
PASSES = 2  # how often each part is placed again among all the others

# Weights in the cost of a place, relative to a signal track of the same length: a supply track, a decoupling track,
# distance from the side that a net goes on to, distance from the middle, and growth of the outline.
SUPPLY_TRACK, DECOUPLING_TRACK, PULL, SPREAD, GROWTH = 0.3, 4.0, 0.25, 0.1, 0.5


@dataclass(frozen=True, kw_only=True)
class Surroundings:
    """What lies around a group of parts: its supplies, the sides that its nets go on to, and areas to keep free."""

    supplies: frozenset[str] = frozenset()  # nets that reach every stage
    pulls: Mapping[str, int] = field(default_factory=dict)  # nets that go on to the left (-1) or to the right (1)
    reserved: tuple[Rect, ...] = ()


def block_layouts(parts: Sequence[Part], start: str, end: str, angles: Mapping[str, int]) -> Iterator[PlacedParts]:
    """Yield layouts of a stage that the signal line y = 0 enters on the net `start` and leaves on the net `end`.

    The part with the most pins is turned to suit the line, unless `angles` gives its angle.
    """
    main_part = max(parts, key=lambda part: len(part.nets))
    turns = sorted(
        (PlacedPart(main_part, angle=angle) for angle in (0, 90, 180, 270)),
        key=lambda site: _detour_length(site, start, end),
    )
    turns = [site for site in turns if angles.get(main_part.ref, site.angle) == site.angle]
    for site in turns if is_open_coil(main_part) else turns[:1]:
        anchor = (site,)
        ends = [(side, at) for side, net in ((-1, start), (1, end)) for at in pads_on(anchor, net)[:1]]
        level = sum(y for _, (_, y) in ends) / max(len(ends), 1)
        lanes = (Rect.around(((x, y), (side * FAR, level))).grown(TRACK_WIDTH / 2) for side, (x, y) in ends)
        near = Surroundings(pulls={start: -1, end: 1} if start != end else {}, reserved=tuple(lanes))
        yield move_parts(place_parts([part for part in parts if part is not main_part], anchor, near), 0.0, -level)


def _detour_length(site: PlacedPart, start: str, end: str) -> float:
    """Return how far the line must run between the part's own pads to reach those of the nets `start` and `end`."""
    length = 0.0
    for side, net in ((-1, start), (1, end)):
        for x, y in pads_on([site], net)[:1]:
            outside = [(side * (px - x), abs(py - y)) for _, (px, py) in site.pads if side * (px - x) > 0]
            length += sum(along * (1 if aside > TRACK_WIDTH else 2) for along, aside in outside)
    return round(length, 8)


def place_parts(parts: Sequence[Part], fixed: PlacedParts, near: Surroundings) -> PlacedParts:
    """Return `fixed`, followed by `parts` at the places of least cost.

    They are placed one by one, the best connected first. Then each is placed again among all the others.
    """
    sites, waiting = list(fixed), list(parts)
    while waiting:
        known = {net for site in sites for net in site.part.nets} - {GROUND, ""}
        part = max(waiting, key=lambda part: sum(_track_weight(part, net, near) for net in part.nets if net in known))
        waiting.remove(part)
        sites.append(_best_place(part, sites, near))
    for _ in range(min(PASSES, len(parts) - 1)):
        for index in range(len(fixed), len(sites)):
            sites[index] = _best_place(sites[index].part, sites[:index] + sites[index + 1 :], near)
    return tuple(sites)


def labelled_courtyard(site: PlacedPart) -> Rect:
    """Return the part's courtyard with the strip for its reference: above it, or to the left of an upright part."""
    courtyard, half = site.courtyard, LETTER * len(site.part.ref) / 2
    x, y = courtyard.center
    if site.angle % 180:
        return Rect(courtyard.x0 - CAPTION, min(courtyard.y0, y - half), courtyard.x1, max(courtyard.y1, y + half))
    return Rect(min(courtyard.x0, x - half), courtyard.y0, max(courtyard.x1, x + half), courtyard.y1 + CAPTION)


def _track_weight(part: Part, net: str, near: Surroundings) -> float:
    """Return the cost of this part's track on this net, relative to a signal track of the same length."""
    if net in (GROUND, ""):
        return 0.0
    return DECOUPLING_TRACK if part.near else SUPPLY_TRACK if net in near.supplies else 1.0


def _best_place(part: Part, others: Sequence[PlacedPart], near: Surroundings) -> PlacedPart:
    """Return the part at the free grid point and angle of least cost, which weighs track length and board size."""
    bounds, alone = bounding_box(others), PlacedPart(part)
    reach = bounds.grown(
        max(alone.courtyard.width, alone.courtyard.height) + alone.package.keep_away + 2 * CAPTION + 2 * LANE
    )
    xs = PITCH * np.arange(round(reach.x0 / PITCH), round(reach.x1 / PITCH) + 1)
    ys = PITCH * np.arange(round(reach.y0 / PITCH), round(reach.y1 / PITCH) + 1)
    taken = [labelled_courtyard(other).grown(max(LANE, courtyard_gap(alone, other))) for other in others] + list(
        near.reserved
    )
    partners = [other for other in others if other.part.ref == part.near] or others
    targets = {net: pads_on(partners, net) for net in part.nets}
    found = []
    for angle in (0, 90, 180, 270):
        site = PlacedPart(part, angle=angle)
        own = labelled_courtyard(site)
        along = _growth_cost(xs + own.x0, xs + own.x1, bounds.x0, bounds.x1) + SPREAD * abs(xs - bounds.center[0])
        across = _growth_cost(ys + own.y0, ys + own.y1, bounds.y0, bounds.y1) + SPREAD * abs(ys)
        cost = along[:, None] + across
        for net, (x, y) in site.pads:
            if weight := _track_weight(part, net, near):
                lengths = [abs(xs + x - tx)[:, None] + abs(ys + y - ty) for tx, ty in targets[net]]
                cost += weight * np.minimum.reduce(lengths) if lengths else 0.0
                cost -= PULL * near.pulls.get(net, 0) * (xs + x)[:, None]
        for rect in taken:
            cost[
                _grid_slice(xs, rect.x0 - own.x1, rect.x1 - own.x0), _grid_slice(ys, rect.y0 - own.y1, rect.y1 - own.y0)
            ] = FAR
        column, row = np.unravel_index(np.argmin(cost.round(8)), cost.shape)
        found.append((round(float(cost[column, row]), 8), angle, float(xs[column]), float(ys[row])))
    _, angle, x, y = min(found)
    return PlacedPart(part, x, y, angle)


def _growth_cost(low: Reals, high: Reals, start: float, end: float) -> Reals:
    """Return the cost of how far the spans from `low` to `high` stick out of the span from `start` to `end`."""
    return GROWTH * (np.maximum(start - low, 0) + np.maximum(high - end, 0))


def _grid_slice(line: Reals, low: float, high: float) -> slice:
    """Return the slice of the grid coordinates in `line` that lie between `low` and `high`."""
    first = float(line[0])
    return slice(max(int((low - first) // PITCH) + 1, 0), max(int((high - first) // PITCH) + 1, 0))
