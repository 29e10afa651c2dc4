"""A layout's traces as a graph: runs of uniform strip between junctions. Lengths are in metres."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from cadgen.shapes.layout import Layout
from cadgen.shapes.plane import Point, Rect

STEP = 1e-8  # m; points closer than this are one
GridPoint = tuple[int, int]


@dataclass(frozen=True)
class Run:
    """A straight piece of strip of one width, from one junction or end to the next."""

    axis: int  # 0 along x, 1 along y
    across: float  # its centre line's other coordinate
    start: float
    end: float  # above `start`
    width: float  # as etched


@dataclass(frozen=True)
class RunEnd:
    """One end of a run, seen from the junction that it leaves."""

    run: int
    axis: int
    sign: int  # +1 if the run starts here and so leaves towards higher coordinates
    width: float


@dataclass(frozen=True)
class Graph:
    """The runs of a layout, and the arms that meet at each of their end points."""

    runs: tuple[Run, ...]
    joints: dict[GridPoint, list[RunEnd]]
    open_ends: tuple[GridPoint, ...]
    bridged: tuple[tuple[GridPoint, GridPoint], ...]  # the two ends that each part joins


def grid_point(point: Point) -> GridPoint:
    """Return a point in whole steps of STEP, so that points which coincide compare equal."""
    return round(point[0] / STEP), round(point[1] / STEP)


def graph_of(layout: Layout) -> Graph:
    """Build the graph of a layout.

    A trace is cut wherever another one ends on its centre line, or a via lies on it.
    """
    ends = [(grid_point(trace.start), grid_point(trace.end)) for trace in layout.traces]
    marks = {end for pair in ends for end in pair}
    marks.update(grid_point((via.x, via.y)) for via in layout.vias)
    runs: list[Run] = []
    joints: dict[GridPoint, list[RunEnd]] = defaultdict(list)
    for trace, (first, last) in zip(layout.traces, ends, strict=True):
        axis = int(first[0] == last[0])
        low, high = sorted((first[axis], last[axis]))
        across, width = first[1 - axis], trace.width - 2 * layout.over_etch
        cuts = sorted(mark for mark in marks if mark[1 - axis] == across and low <= mark[axis] <= high)
        for start, end in pairwise(cuts):
            joints[start].append(RunEnd(len(runs), axis, 1, width))
            joints[end].append(RunEnd(len(runs), axis, -1, width))
            runs.append(Run(axis, across * STEP, start[axis] * STEP, end[axis] * STEP, width))
    closed = {grid_point((each.x, each.y)) for each in layout.ports} | {
        grid_point((via.x, via.y)) for via in layout.vias
    }
    loose = [place for place, arms in joints.items() if len(arms) == 1 and place not in closed]

    def end_on(pad: Rect) -> GridPoint:
        """Return the free end of a run that lies nearest to a chip's pad."""
        return min(loose, key=lambda place: math.dist(place, grid_point(pad.center)))

    bridged = tuple((end_on(chip.pads[0]), end_on(chip.pads[1])) for chip in layout.chips)
    taken = {place for pair in bridged for place in pair}
    return Graph(tuple(runs), dict(joints), tuple(place for place in loose if place not in taken), bridged)
