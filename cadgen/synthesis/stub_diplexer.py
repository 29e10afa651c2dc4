"""A diplexer of ideal lines: a row of open stubs for the low band and one of shorted stubs for the high band.

Each row begins with a line from the junction. The start is the classic design. The open stubs are a quarter wave long
in the high band, as is the line before the first, so the low row looks open there. The shorted stubs are inductive
inverters between half-wave resonators (Matthaei, Young and Jones, "Microwave Filters, Impedance-Matching Networks, and
Coupling Structures", on shunt-inductance-coupled filters), and the line before the first makes that row look open in
the low band. All impedances and angles are then fitted together to the limits of the three-port. Angles are in radians
in the middle of the high band.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cadgen.shapes.arrays import Reals
from cadgen.synthesis.ideal_lines import Element, input_state, joined_at_inputs, minimise
from cadgen.synthesis.limits import CheckKind, Limit, margins

POINTS = 9  # on each band
PREFERENCE = 0.05  # the weight of staying near the start, against a miss of one neper
STARTS = ((0.7, 1.0), (0.45, 1.0), (1.0, 0.6))  # the angle of an outer shorted stub, and a factor on the line before it
GOOD_ENOUGH = 0.05  # the sum of squares under which no other start is tried


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """What a board can make: impedances as multiples of the ports', and angles in radians."""

    impedances: tuple[float, float]
    shortest_line: float
    shortest_stub: float


@dataclass(frozen=True)
class Arm:
    """One row of a diplexer, from the junction outwards."""

    row: tuple[Element, ...]
    impedances: tuple[float, ...]
    angles: tuple[float, ...]


def arm_rows(order: int) -> tuple[tuple[Element, ...], tuple[Element, ...]]:
    """Return the elements of the low and of the high arm, each of which has `order` stubs."""
    return (Element.LINE, Element.OPEN_STUB) * order, (Element.LINE, Element.SHORTED_STUB) * order


@lru_cache(maxsize=32)  # every number of folds and every clearance asks for the same one
def diplexer_arms(limits: tuple[Limit, ...], low: float, high: float, order: int, bounds: Bounds) -> tuple[Arm, Arm]:
    """Return the low and the high arm that come nearest to keeping the limits.

    `low` and `high` are the middles of the two bands in Hz.
    """
    rows = arm_rows(order)
    frequency = np.unique(np.concatenate([np.linspace(*limit.band, POINTS) for limit in limits]))

    def misses(values: Reals) -> Reals:
        arms = values.reshape(len(values), 2, 2, -1)
        states = [input_state(row, arms[:, n, 0], arms[:, n, 1], frequency / high) for n, row in enumerate(rows)]
        excesses = [
            10 ** (-each.room / 20) - 1 if each.limit.kind is CheckKind.RETURN_LOSS else -each.room / 4
            for each in margins(limits, frequency, joined_at_inputs(*states))
        ]
        return np.maximum(np.hstack(excesses), 0) / math.sqrt(POINTS)

    least_angles = [bounds.shortest_line, bounds.shortest_stub] * order
    least = np.ravel([[bounds.impedances[0]] * 2 * order, least_angles] * 2)
    most = np.ravel([[bounds.impedances[1]] * 2 * order, [max(math.pi * high / low / 1.5, 4.0), 2.4] * order] * 2)
    found = []
    for choice in STARTS:
        start = _classic_arms(high / low, order, *choice).ravel()
        values, cost = minimise(
            lambda at, start=start: np.hstack([misses(at), PREFERENCE * np.log(at / start)]),  # type: ignore[misc]
            start,
            least,
            most,
        )
        found.append((cost, values.reshape(2, 2, -1).tolist()))
        if cost < GOOD_ENOUGH:
            break
    first, second = (Arm(row, *map(tuple, arm)) for row, arm in zip(rows, min(found)[1], strict=True))
    return first, second


def _classic_arms(ratio: float, order: int, outer_stub: float, factor: float) -> Reals:
    """Return [arm, (impedance, angle), element] of the classic design for bands whose middles have this ratio."""
    stubs = np.array([outer_stub * (1 if n in (0, order - 1) else 0.55) for n in range(order)])
    taken = np.arctan(2 * np.tan(stubs)) / 2  # each inverter takes this angle from the line on either side
    lines = [factor * (ratio * math.pi / 2 - stubs[0]), *(math.pi - taken[:-1] - taken[1:])]
    low_arm = [[1.3, 1.2] * order, [math.pi / 2] * 2 * order]
    return np.array([low_arm, [[1.0] * 2 * order, np.column_stack([lines, stubs]).ravel()]])
