"""One way to make a topology, known well enough from closed forms to plan and to rank it before any fit."""

from __future__ import annotations

import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any

from cadgen.shapes.arrays import Reals
from cadgen.spec.boxes import BoughtBox, boxes, own_box
from cadgen.spec.constants import MM
from cadgen.spec.default_connector import TRANSMITTER_POWER
from cadgen.spec.model import MAX_ORDER, Spec
from cadgen.synthesis.imperfections import Imperfections

ROOM_TEMPERATURE = 23.0  # °C, at which a filter is tuned and its materials are specified
CAN_BORDER = 16 * MM  # of an estimated board's length and width, which lies outside a shield can
CAN_HEIGHT = 8.5 * MM  # an estimate that is higher has leaded parts, which no shield can takes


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
    (length, width, height), rates = size, costs["housings"].get(housing, costs["housings"]["sheet"])
    volume = length * width * height
    if housing == "box":
        box = spec.housing.bought_box or _likely_box(spec, construction, size)
        rates, volume = costs["boxes"][box.kind], box.volume
        length, width = box.inside[:2] if box.holds_board else (length, width)  # the board fills a box
    total = sum(costs["extras"][name] * count for name, count in construction.parts(order).items())
    if construction.has_board:
        row = next(row for row in costs["laminates"] if laminate.tan_delta >= row["tan_delta"])
        total += row["order"] + row["per_square_decimetre"] * 100 * length * width
        total += costs["extras"]["four_layers"] * (laminate.layers == 4)
    fixed, per_litre = rates
    return float(total + fixed + per_litre * 1000 * volume)


def _likely_box(spec: Spec, construction: Construction, size: tuple[float, float, float]) -> BoughtBox:
    """Return the smallest listed box that may take a filter of this estimated size, or else one of that size.

    Like the estimate, it errs on the small side. The finished design is priced with the box that it really got.
    """

    def takes(box: BoughtBox) -> bool:
        if box.holds_board:
            return all(side <= room for side, room in zip(sorted(size), sorted(box.inside), strict=True))
        is_small = construction.has_board and size[2] < CAN_HEIGHT and (spec.power or 0.0) <= TRANSMITTER_POWER
        return is_small and all(side - CAN_BORDER <= room for side, room in zip(size[:2], box.inside, strict=False))

    fitting = (box for box in boxes().values() if spec.housing.material in (None, box.material) and takes(box))
    return min(fitting, key=lambda box: box.volume, default=own_box(size, spec.housing.material, None))


def temperature_swing(spec: Spec) -> float:
    """Return how far from room temperature the spec's range reaches, in kelvin."""
    return max((abs(end - ROOM_TEMPERATURE) for end in spec.temperature or ()), default=0.0)


@cache
def _costs() -> dict[str, Any]:
    return tomllib.loads(files("cadgen.spec").joinpath("data/costs.toml").read_text(encoding="utf-8"))
