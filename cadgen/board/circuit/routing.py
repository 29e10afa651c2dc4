"""Route the tracks of a placed circuit. Lengths are in millimetres.

Where the prediction includes the tracks, each net is drawn as the tree that was analysed. Otherwise, or if that is
blocked, each connection is first tried as a direct track on the top layer, and then with the maze router.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

from shapely import Geometry, LineString, shortest_line
from shapely import Point as Dot

from cadgen.board.circuit.copper import LAYERS, VIA_TO_PAD, RoutedCopper
from cadgen.board.circuit.maze import PITCH, Maze
from cadgen.board.geometry import mm, union
from cadgen.board.pcb import GROUND, Component, FootprintPad, Pcb, PcbLine
from cadgen.board.stack import TOP
from cadgen.shapes.plane import Point
from cadgen.shapes.trace_tree import Circle, lead_keep_out, trace_tree
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError

NARROWEST_TRACK = 0.3
BEND_COST, UNDER_PART_COST = 0.3, 1.0  # mm of track that a bend, and each mm under a part, counts as
PADS_TRIED = 3  # a direct track is tried to this many of the nearest pads
ATTEMPTS = 12


@dataclass(frozen=True, kw_only=True)
class RoutingRules:
    """What the router must keep to."""

    regions: dict[str, Geometry]  # where a track's centre line may run, by layer
    clearance: float
    widths: Mapping[str, float]  # by net, in the order of routing
    bodies: Geometry  # the parts' bodies, which a track should pass rather than run under; none if tracks are analysed


class _UnroutableError(Exception):
    """No path was found for the net that the error names."""


def route_tracks(
    pcb: Pcb, parts: Sequence[Component], feeds: Sequence[tuple[FootprintPad, str]], rules: RoutingRules
) -> Pcb:
    """Add tracks that join all nets of `parts`, and a via at each grounded surface-mount pad.

    `feeds` count as pads. If a net cannot be routed, routing starts again with that net first.
    """
    pads = [*feeds, *(pair for part in parts for pair in part.pads())]
    leads = [
        (net, lead_keep_out(_in_metres(pad.at), max(pad.size) * MM, net == GROUND)) for pad, net in pads if pad.drill
    ]
    order = list(rules.widths)
    for _ in range(ATTEMPTS):
        router = _Router(
            RoutedCopper(pcb, rules.regions, rules.clearance),
            rules,
            max(NARROWEST_TRACK, mm(pcb.board.rules.min_trace)),
            leads,
        )
        try:
            for part in parts:
                router.add_ground_vias(part)
            for net in order:
                router.route_net(net, [pad for pad, own in pads if own == net])
        except _UnroutableError as stuck:
            (blocked,) = stuck.args
            order.sort(key=lambda net, first=blocked: net != first)  # type: ignore[misc]
        else:
            return pcb.plus(lines=router.copper.lines, vias=router.copper.vias)
    way_out = 'use parts.mounting = "through-hole", or a fab with finer rules'
    raise SpecError("parts.mounting", f"there is no room on the board for the track of net {blocked}", way_out)


@dataclass
class _Router:
    """One attempt at routing a board."""

    copper: RoutedCopper
    rules: RoutingRules
    narrowest: float
    leads: list[tuple[str, Circle]]  # the net and the keep-out of each through-hole pad, in m

    @cached_property
    def maze(self) -> Maze:
        return Maze(self.copper, self.rules.regions[TOP].bounds[:2])

    def add_ground_vias(self, part: Component) -> None:
        """Add a via and a short track at each grounded surface-mount pad of a part."""
        for pad, net in part.pads():
            if net != GROUND or pad.drill:
                continue
            width = min(*pad.size, self.copper.via_diameter)
            for at in _via_candidates(pad, part.at, self.copper.via_diameter / 2 + VIA_TO_PAD + 0.05):
                track = PcbLine(TOP, (pad.at, at), width, GROUND)
                if self.copper.has_room_for_via(at, GROUND) and self.copper.has_room_for_track(track):
                    self.copper.add_track(track)
                    self.copper.add_via(at, GROUND)
                    break
            else:
                raise _UnroutableError(GROUND)

    def route_net(self, net: str, pads: list[FootprintPad]) -> None:
        """Connect the pads of a net: as they were analysed, or else by joining the nearest unconnected pad next."""
        tracks = self._analysed_tracks(net, pads) if pads and self.rules.bodies.is_empty else []
        for line in tracks:
            self.copper.add_track(line)
        joined, waiting = pads[:1], [] if tracks else pads[1:]
        while waiting:
            pad = min(waiting, key=lambda pad: min(math.dist(pad.at, other.at) for other in joined))
            found = self._route_pad(net, pad, joined, tracks)
            for line in found:
                if len(set(line.points)) > 1:
                    self.copper.add_track(line)
                    tracks.append(line)
            for line, _ in pairwise(found):
                self.copper.add_via(line.points[-1], net)
            waiting.remove(pad)
            joined.append(pad)
        self._bridge_near_misses(net, pads, tracks)

    def _analysed_tracks(self, net: str, pads: list[FootprintPad]) -> list[PcbLine]:
        """Return a top-layer track for each branch of the net's tree, or none if one of them has no room."""
        by_place = {_in_metres(pad.at): pad for pad in pads}
        tracks: list[PcbLine] = []
        for ends in trace_tree(by_place, [circle for on, circle in self.leads if on != net], self._meets_wall).items():
            start, end = ((round(x / MM, 6), round(y / MM, 6)) for x, y in ends)
            paths = sorted(_direct_paths(start, end), key=partial(_length_with_overlap, tracks))
            real = [pad for at in ends if (pad := by_place.get(at)) and pad.number]  # no junction, and no feed's end
            widths = self._widths(net, real[0] if real else None)
            lines = (PcbLine(TOP, path, width, net) for width in widths for path in paths)
            if (line := next(filter(self.copper.has_room_for_track, lines), None)) is None:
                return []
            tracks.append(line)
        return tracks

    def _meets_wall(self, a: Point, b: Point) -> bool:
        """Return whether a straight track between two points, given in m, leaves the room between the walls."""
        return not self.rules.regions[TOP].covers(LineString([(x / MM, y / MM) for x, y in (a, b)]))

    def _widths(self, net: str, pad: FootprintPad | None) -> list[float]:
        """Return the widths to try for a track from this pad or from a junction, widest first."""
        wanted = self.rules.widths[net]
        wanted = wanted if pad is None or pad.drill else min(wanted, max(pad.size), 1.25 * min(pad.size))
        return sorted({wanted, min(wanted, max(wanted / 2, self.narrowest)), min(wanted, self.narrowest)})[::-1]

    def _bridge_near_misses(self, net: str, pads: list[FootprintPad], tracks: list[PcbLine]) -> None:
        """Bridge each place where a track barely touches or barely misses other copper of its own net.

        The neck or the gap there would be too fine to etch.
        """
        vias = [(Dot(via.at), via.diameter, LAYERS) for via in self.copper.vias if via.net == net]
        lands = [
            (pad.area.buffer(-self.narrowest / 2), 1.5 * self.narrowest, tuple(filter(pad.lies_on, LAYERS)))
            for pad in pads
        ]
        runs = [(LineString(line.points), line.width, (line.layer,)) for line in tracks]
        for index, line in enumerate(tracks):
            for spine, thickness, layers in (*vias, *lands, *runs[:index]):
                link = shortest_line(runs[index][0], spine)
                width = min(line.width, thickness)
                if (
                    line.layer in layers
                    and thickness / 3 < link.length < (line.width + thickness) / 2 + self.copper.clearance
                ):
                    points = tuple((round(x, 6), round(y, 6)) for x, y in link.coords)
                    if self.copper.has_room_for_track(bridge := PcbLine(line.layer, points, width, net)):
                        self.copper.add_track(bridge)

    def _route_pad(
        self, net: str, pad: FootprintPad, joined: list[FootprintPad], tracks: list[PcbLine]
    ) -> list[PcbLine]:
        """Return tracks from a pad to the connected part of its net. They are narrowed if there is no room."""
        for width in self._widths(net, pad):
            if direct := self._direct_track(net, width, pad, joined, tracks):
                return [direct]
            goal = {
                layer: union(
                    [
                        *(_landing_area(other) for other in joined if other.lies_on(layer)),
                        *(LineString(line.points).buffer(0.4 * line.width) for line in tracks if line.layer == layer),
                    ]
                )
                for layer in LAYERS
            }
            if found := self.maze.find_tracks(
                net, width, {layer: _landing_area(pad) for layer in LAYERS if pad.lies_on(layer)}, goal
            ):
                return found
        raise _UnroutableError(net)

    def _direct_track(
        self, net: str, width: float, pad: FootprintPad, joined: list[FootprintPad], tracks: list[PcbLine]
    ) -> PcbLine | None:
        """Return the cheapest top-layer track that is straight or has one bend, or None if none fits."""
        ends = sorted((other.at for other in joined), key=lambda at: math.dist(at, pad.at))[:PADS_TRIED]
        for line in tracks:
            ends += [
                foot
                for a, b in pairwise(line.points)
                if line.layer == TOP and (foot := _perpendicular_foot(pad.at, a, b))
            ]
        longest = 1.5 * min(math.dist(pad.at, end) for end in ends) + 2
        paths = [path for end in ends for path in _direct_paths(pad.at, end) if LineString(path).length <= longest]
        lines = (PcbLine(TOP, path, width, net) for path in sorted(paths, key=self._path_cost))
        return next(filter(self.copper.has_room_for_track, lines), None)

    def _path_cost(self, path: tuple[Point, ...]) -> float:
        """Return a path's length, with penalties for bends and for running under parts."""
        middle = LineString(path)
        return round(middle.length + BEND_COST * len(path) + UNDER_PART_COST * (middle & self.rules.bodies).length, 4)


def _in_metres(at: Point) -> Point:
    return at[0] * MM, at[1] * MM


def _length_with_overlap(tracks: list[PcbLine], path: tuple[Point, ...]) -> float:
    """Return a path's length, counting twice what it shares with these tracks: there the two would be one conductor."""
    middle = LineString(path)
    return round(middle.length + sum((middle & LineString(line.points).buffer(0.05)).length for line in tracks), 1)


def _landing_area(pad: FootprintPad) -> Geometry:
    """Return the circle at a pad's centre in which a track may end. It always holds a node of the maze."""
    return Dot(pad.at).buffer(0.72 * PITCH)


def _via_candidates(pad: FootprintPad, center: Point, gap: float) -> list[Point]:
    """Return places for a via beside a pad: the nearest first, and of those the furthest from the part's centre."""
    (x, y), (width, height) = pad.at, pad.size
    spots = []
    for extra in (0.0, 0.4, 0.8, 1.2):
        dx, dy = width / 2 + gap + extra, height / 2 + gap + extra
        ring = [(x + dx, y), (x - dx, y), (x, y + dy), (x, y - dy)]
        spots += sorted(ring, key=lambda spot: -round(math.dist(spot, center), 4))
    return [(round(x, 6), round(y, 6)) for x, y in spots]


def _perpendicular_foot(at: Point, start: Point, end: Point) -> Point | None:
    """Return the foot of the perpendicular from a point to a horizontal or vertical segment, if it has one."""
    for along, across in ((0, 1), (1, 0)):
        low, high = sorted((start[along], end[along]))
        if start[across] == end[across] and low < at[along] < high and at[across] != start[across]:
            return (at[0], start[1]) if across else (start[0], at[1])
    return None


def _direct_paths(start: Point, end: Point) -> Iterator[tuple[Point, ...]]:
    """Yield the paths between two points that run at multiples of 45 degrees and have at most one bend."""
    dx, dy = end[0] - start[0], end[1] - start[1]
    slant = min(abs(dx), abs(dy))
    if slant < 0.05 or abs(abs(dx) - abs(dy)) < 0.05:
        yield start, end
    if slant >= 0.05:
        sx, sy = math.copysign(slant, dx), math.copysign(slant, dy)
        bends = [(start[0], end[1]), (end[0], start[1])]
        if abs(abs(dx) - abs(dy)) >= 0.05:
            bends += [(start[0] + sx, start[1] + sy), (end[0] - sx, end[1] - sy)]
        yield from ((start, (round(x, 6), round(y, 6)), end) for x, y in bends)
