"""Count how often placed parts stand in the way of their own tracks."""

from __future__ import annotations

import math
from collections.abc import Iterator

from cadgen.shapes.circuit import GROUND, TRACK, TRACK_WIDTH
from cadgen.shapes.plane import Point
from cadgen.shapes.trace_tree import distance_to_segment
from cadgen.spec.constants import MM
from cadgen.topologies.circuit.placement.placed_part import PlacedParts, bounding_box, coils, pads_on

PAD_CLEARANCE = TRACK_WIDTH / 2 + 0.25 * MM  # from a track's middle to another net's pad


def count_blocking_pads(sites: PlacedParts, start: str, end: str) -> int:
    """Return how often a straight track would meet another net's pad.

    The line y = 0 comes in from the left on the net `start`, and goes on to the right on the net `end`.
    """
    bounds = bounding_box(sites)
    ends = ((start, (bounds.x0 - TRACK, 0.0)), (end, (bounds.x1 + TRACK, 0.0)))
    pads = [
        (net, at, min(pad.width, pad.height) / 2)
        for site in sites
        for (net, at), pad in zip(site.pads, site.package.pads, strict=True)
    ]
    pads += [(site.part.nets[0], (site.x, site.y), 0.0) for site in coils(sites) if len(site.pads) > 2]  # not under it
    return sum(
        on != net and distance_to_segment(at, a, b) < radius + PAD_CLEARANCE
        for net in {net for net, _, _ in pads} - {GROUND}
        for a, b in _spanning_tree([*(at for own, at in ends if own == net), *pads_on(sites, net)])
        for on, at, radius in pads
    )


def _spanning_tree(points: list[Point]) -> Iterator[tuple[Point, Point]]:
    """Yield the edges of the minimum spanning tree of the points, by Prim's algorithm."""
    joined, waiting = points[:1], points[1:]
    while waiting:
        link = min(((a, b) for a in joined for b in waiting), key=lambda link: math.dist(*link))
        joined.append(link[1])
        waiting.remove(link[1])
        yield link
