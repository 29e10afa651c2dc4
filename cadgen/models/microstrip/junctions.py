"""The junctions between runs as lumped branches of the network, with their mutual coupling.

`discontinuities` gives each junction's own inductances and capacitance, and `corners` the coupling between junctions.
All units are SI.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cadgen.models.cross_section import solve
from cadgen.models.microstrip import discontinuities
from cadgen.models.microstrip.corners import charge_mutuals, end_mutuals, with_screening_lid
from cadgen.models.microstrip.graph import STEP, Graph, GridPoint, Run, RunEnd
from cadgen.models.microstrip.sections import SectionedLines
from cadgen.shapes.arrays import Reals
from cadgen.shapes.plane import Rect
from cadgen.shapes.stackup import Stackup

Arms = list[tuple[GridPoint, RunEnd]]


@dataclass(frozen=True)
class JunctionBranches:
    """The lumped elements of all junctions, in the form that modified nodal analysis takes."""

    node: dict[GridPoint, int]  # one node of each joint
    capacitance: Reals  # [node], to ground
    incidence: Reals  # [node, branch]
    inductance: Reals  # [branch, branch]
    charges: Reals  # [node, branch]: the incidence grows by this times (j omega)^2
    buried: Reals  # [branch, arm]: the current in each arm that runs on inside a wider strip
    excess_squares: Reals  # [2, arm]: the squares of copper that such an arm's run counts in excess, under and over


def junction_branches(stackup: Stackup, window: Rect | None, graph: Graph, lines: SectionedLines) -> JunctionBranches:
    """Build the junctions' matrices.

    A junction of n arms has n - 1 branches, from its first arm's node to the others'.
    """
    node: dict[GridPoint, int] = {}
    joint_capacitance: dict[GridPoint, float] = {}
    capacitance = np.zeros(lines.nodes)
    arms: Arms = []
    own: list[float] = []
    ends: list[int] = []
    branches: list[tuple[int, int]] = []
    for place, meeting in graph.joints.items():
        nodes = [lines.ends[arm.run][arm.sign < 0] for arm in meeting]
        node[place] = nodes[0]
        if len(meeting) > 1:
            excess = discontinuities.equivalent_circuit(stackup, meeting)
            joint_capacitance[place] = excess.capacitance
            for each in nodes:
                capacitance[each] += excess.capacitance / len(nodes)
            branches += [(len(arms), len(arms) + other) for other in range(1, len(meeting))]
            arms += [(place, arm) for arm in meeting]
            own += excess.inductances
            ends += nodes
    leaving = np.zeros((len(arms), len(branches)))  # the current that leaves a joint by each arm
    for branch, (first, other) in enumerate(branches):
        leaving[first, branch], leaving[other, branch] = -1, 1
    incidence = np.zeros((lines.nodes, len(branches)))
    incidence[ends] = -leaving
    mutuals, charges = _corner_mutuals(with_screening_lid(stackup, window), lines, arms)
    inductance = np.diag(own) + mutuals
    for run, chosen, beside in _patches(graph, arms):
        length = run.end - run.start
        inductance[np.ix_(chosen, chosen)] += discontinuities.short_patch(stackup, run.width, length, beside)
        lost = 1 - discontinuities.patch_fringe(stackup, run.width, length)
        for index in chosen:
            capacitance[ends[index]] -= lost * joint_capacitance[arms[index][0]]
    squares = np.reshape([_excess_squares(stackup, graph, *arm) for arm in arms], (-1, 2))
    buried = squares.any(axis=1)
    inductance = leaving.T @ inductance @ leaving
    return JunctionBranches(
        node, capacitance, incidence, inductance, charges.T @ leaving, leaving[buried].T, squares[buried].T
    )


def _excess_squares(stackup: Stackup, graph: Graph, place: GridPoint, arm: RunEnd) -> tuple[float, float]:
    """Return the squares of copper, under and over, that a run counts in excess where it ends inside a wider strip.

    A run reaches to the centre line of the strip that it meets. Within that strip its current spreads, and is taken
    to lose as much as on a strip of that width.
    """
    wider = max((other.width for other in graph.joints[place] if other.axis != arm.axis), default=0.0)
    if wider <= arm.width:
        return 0.0, 0.0
    run = graph.runs[arm.run]
    length, (under, over) = min(wider, run.end - run.start) / 2, _excess_squares_per_metre(stackup, arm.width, wider)
    return length * under, length * over


@lru_cache(maxsize=256)
def _excess_squares_per_metre(stackup: Stackup, width: float, wider: float) -> tuple[float, float]:
    own, spread = (solve(stackup, ((0.0, each),)) for each in (width, wider))
    return (own.laminate_faces - spread.laminate_faces).item(), (own.outer_faces - spread.outer_faces).item()


def _corner_mutuals(stackup: Stackup, lines: SectionedLines, arms: Arms) -> tuple[Reals, Reals]:
    """Return the mutual inductances [arm, arm] of the junctions' arms, and their coupling [arm, node] to charge."""
    axes = np.array([arm.axis for _, arm in arms], int)
    along, across = np.reshape([place[:: 1 - 2 * arm.axis] for place, arm in arms], (-1, 2)).T * STEP
    widths = np.array([arm.width for _, arm in arms])
    return end_mutuals(stackup, axes, along, across, widths), charge_mutuals(stackup, axes, along, across, lines)


def _patches(graph: Graph, arms: Arms) -> Iterator[tuple[Run, tuple[int, int], tuple[float, float]]]:
    """Yield each run that steps down at both ends, with the indices of its two arms and the widths that it steps down
    to.
    """
    stepped = defaultdict(list)
    for index, (place, arm) in enumerate(arms):
        others = [other for other in graph.joints[place] if other is not arm]
        if len(others) == 1 and others[0].axis == arm.axis and others[0].width < arm.width:
            stepped[graph.runs[arm.run]].append((index, others[0].width))
    for run, ends in stepped.items():
        if len(ends) == 2:
            (first, before), (last, after) = ends
            yield run, (first, last), (before, after)
