"""One way to make a topology, known well enough from closed forms to plan and to rank it before any fit."""

from __future__ import annotations

import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any

from cadgen.shapes.arrays import Reals
from cadgen.spec.model import MAX_ORDER, Spec
from cadgen.synthesis.planning import Imperfections

ROOM_TEMPERATURE = 23.0  # °C, at which a filter is tuned and its materials are specified


@dataclass(frozen=True, kw_only=True, eq=False)
class Outlook:
    """A construction's own estimate of how it fares at one order. The fields mean what they do in a `Plan`."""

    expected_yield: float
    merit: float
    loss_db: float
    room: Reals


@dataclass(frozen=True, kw_only=True)
class Construction:
    """A laminate, a kind of inductor or a size of resonator, with its estimated Q, tolerances, size and parts."""

    changes: Mapping[str, Any]  # to the spec, by dotted keys
    label: str  # such as "on ro4350b-0.76"; empty if there is nothing to tell it from
    imperfections: Imperfections
    size: Callable[[int], tuple[float, float, float]]  # for an order: length, width and height in metres
    parts: Callable[[int], Mapping[str, float]] = lambda order: {}  # for an order: the count of each extra
    narrowest: float = 0.0  # the least fractional bandwidth at which its parts can be made
    highest_order: int = MAX_ORDER  # that a builder would choose
    has_board: bool = True
    takes_zeros: bool = True  # whether it has room for a cross coupling
    sturdier: Mapping[str, Any] = field(default_factory=dict)  # the changes to try if leakage spoils a rejection
    outlook: Callable[[int], Outlook] | None = None  # for an order, of a topology that is fitted straight to the limits


def relative_cost(
    spec: Spec, housing: str, construction: Construction, order: int, size: tuple[float, float, float]
) -> float:
    """Return the cost of the laminate, the parts, the housing and the work of tuning, on costs.toml's scale."""
    costs, laminate = _costs(), spec.board.laminate
    length, width, height = size
    total = sum(costs["extras"][name] * count for name, count in construction.parts(order).items())
    if construction.has_board:
        row = next(row for row in costs["laminates"] if laminate.tan_delta >= row["tan_delta"])
        total += row["order"] + row["per_square_decimetre"] * 100 * length * width
        total += costs["extras"]["four_layers"] * (laminate.layers == 4)
    fixed, per_litre = costs["housings"].get(housing, costs["housings"]["sheet"])
    return float(total + fixed + per_litre * 1000 * length * width * height)


def temperature_swing(spec: Spec) -> float:
    """Return how far from room temperature the spec's range reaches, in kelvin."""
    return max((abs(end - ROOM_TEMPERATURE) for end in spec.temperature or ()), default=0.0)


@cache
def _costs() -> dict[str, Any]:
    return tomllib.loads(files("cadgen.spec").joinpath("data/costs.toml").read_text(encoding="utf-8"))
