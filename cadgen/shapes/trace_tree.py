"""The tree of traces that joins the pads of a net. A circuit's model analyses it, and the router draws it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache

from cadgen.shapes.plane import Point
from cadgen.spec.constants import MM

Circle = tuple[Point, float]  # its centre and radius
WallTest = Callable[[Point, Point], bool]  # whether a straight trace between two points runs into a shield wall

SHORTEST = 0.1 * MM
BESIDE_LEAD, THERMAL_RELIEF = 0.75 * MM, 0.8 * MM  # half a trace and its clearance; more around a grounded lead
DETOUR = 30 * MM  # what a blocked trace counts for besides its length
_RESOLUTION = 0.00997 * MM  # lengths are compared in steps that no grid of pads shares, so that equal ones stay equal


def trace_length(a: Point, b: Point) -> float:
    """Return the length of a trace between two points that runs only along x, along y and at 45 degrees."""
    short, long = sorted((abs(a[0] - b[0]), abs(a[1] - b[1])))
    return long + (math.sqrt(2) - 1) * short


def lead_keep_out(at: Point, diameter: float, is_grounded: bool) -> Circle:
    """Return the circle about the pad of a lead that the middle of another net's trace must avoid."""
    return at, diameter / 2 + BESIDE_LEAD + is_grounded * THERMAL_RELIEF


def trace_tree(pads: Iterable[Point], keep_outs: Sequence[Circle], meets_wall: WallTest) -> dict[Point, Point]:
    """Return, for each pad or junction but the root, the next point towards the root. Coordinates are in m.

    The root is the leftmost pad. The pad with the shortest clear trace is connected next: to a point of the tree, or at
    a right angle onto one of its straight traces. The tree depends neither on the pads' order nor on their origin.
    """

    @cache
    def cost(at: Point, end: Point) -> int:
        return _in_steps(trace_length(at, end) + DETOUR * _is_blocked(at, end, keep_outs, meets_wall))

    points = set(pads)
    left, bottom = (min(point[axis] for point in points) for axis in (0, 1))
    root, *waiting = sorted(points, key=lambda point: (_in_steps(point[0] - left), _in_steps(point[1] - bottom)))
    joined = [root]
    tree: dict[Point, Point] = {}
    while waiting:
        ways = [(at, other, other) for at in waiting for other in joined]
        ways += [(at, *join) for at in waiting for join in _perpendicular_joins(at, tree)]
        at, end, beyond = min(ways, key=lambda way: cost(*way[:2]))
        if end != beyond:
            tree[end], tree[beyond] = tree[beyond], end
        tree[at] = end
        waiting.remove(at)
        joined.append(at)
    return tree


def distance_to_segment(point: Point, a: Point, b: Point) -> float:
    """Return the distance from a point to the segment from `a` to `b`."""
    at, way = complex(*point) - complex(*a), complex(*b) - complex(*a)
    return abs(at - way * min(max((at / way).real, 0.0), 1.0)) if way else abs(at)


def _is_blocked(a: Point, b: Point, keep_outs: Sequence[Circle], meets_wall: WallTest) -> bool:
    """Return whether both shortest traces between two points, each with one bend, cross a keep-out or a wall."""
    dx, dy = b[0] - a[0], b[1] - a[1]
    sx, sy = (math.copysign(min(abs(dx), abs(dy)), each) for each in (dx, dy))
    near = [(at, radius) for at, radius in keep_outs if abs(2 * at[0] - a[0] - b[0]) < abs(dx) + 2 * radius]
    return all(
        any(meets_wall(end, bend) or any(distance_to_segment(at, end, bend) < r for at, r in near) for end in (a, b))
        for bend in ((a[0] + sx, a[1] + sy), (b[0] - sx, b[1] - sy))
    )


def _in_steps(length: float) -> int:
    return round(length / _RESOLUTION)


def _perpendicular_joins(at: Point, tree: dict[Point, Point]) -> Iterator[tuple[Point, Point]]:
    """Yield each way to join `at` squarely onto a straight trace: the junction, and the trace's end."""
    near = SHORTEST + _RESOLUTION / 3
    for end, back in tree.items():
        for along, across in ((0, 1), (1, 0)):
            low, high = sorted((end[along], back[along]))
            straight = abs(end[across] - back[across]) < SHORTEST / 2 - _RESOLUTION / 3
            if straight and low + near < at[along] < high - near and abs(at[across] - end[across]) > near:
                yield (at[0], end[1]) if across else (end[0], at[1]), end
