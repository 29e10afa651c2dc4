"""The rows of a verdict: from the margins of limits, or from one figure and its bound."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Literal

from cadgen.design.result import Check, Design
from cadgen.synthesis.limits import EDGE_KINDS, LOWER_BOUND_KINDS, CheckKind, Limit, Margin
from cadgen.topologies.base import Topology

LOSS_CEILING = 15.0  # dB at best: with more, only 3 % of the power gets through
LEANING_CEILING = 10.0  # dB, where a rejection is kept only because the pass band is down too


def at_least(kind: CheckKind, name: str, required: float, got: float, unit: str, advice: str) -> Check:
    """Return the check that a figure reaches its bound."""
    return Check(kind=kind, name=name, required=required, got=got, unit=unit, ok=got >= required, advice=advice)


def at_most(kind: CheckKind, name: str, required: float, got: float, unit: str, advice: str) -> Check:
    """Return the check that a figure stays within its bound."""
    ok = got <= required
    return Check(kind=kind, name=name, required=required, got=got, unit=unit, ok=ok, relation="at most", advice=advice)


def margin_checks(margins: Iterable[Margin]) -> Iterator[Check]:
    """Yield the checks of one response. Limits that share a title and a bound make one check, by the worst of them."""
    groups: dict[tuple[str, float], list[Margin]] = {}
    for margin in margins:
        groups.setdefault((margin.limit.title, margin.limit.bound), []).append(margin)
    for group in groups.values():
        worst = min(group, key=lambda margin: -math.inf if math.isnan(margin.least_room) else float(margin.least_room))
        limit, got = worst.limit, float(worst.worst_reading)
        yield Check(
            kind=limit.kind,
            name=limit.title,
            required=limit.bound,
            got=None if math.isnan(got) else got,
            unit=limit.unit,
            ok=bool(worst.least_room >= 0),
            relation=_relation(limit),
            parameter=limit.parameter,
            band_hz=limit.band,
        )


def _relation(limit: Limit) -> Literal["at least", "at most", "near"]:
    return "near" if limit.kind in EDGE_KINDS else "at least" if limit.kind in LOWER_BOUND_KINDS else "at most"


def shortfall(check: Check) -> float:
    """Return how badly a check is missed, as a share of what it requires: 0 if it is kept, 1 if it has no figure."""
    if check.ok:
        return 0.0
    if check.got is None:
        return 1.0
    return abs(check.got - check.required) / (abs(check.required) or 1.0)


def apply_loss_ceiling(design: Design, topology: Topology) -> Design:
    """Add a missed check to a design that is more an attenuator than a filter, if its spec sets no limit on the loss.

    The loss counts from any gain that the spec asks for. A topology that is drawn around a bought part or a fixture
    has the loss that these give it, and no ceiling.
    """
    spec = design.spec
    if spec.max_loss or spec.must_pass or topology.planning.drawn_to == "pass band":
        return design
    loss, gain = design.figures.insertion_loss_db or 0.0, spec.active.gain if spec.active else 0.0
    rejections = (check for check in design.checks if check.kind is CheckKind.REJECTION and check.ok)
    leans = any((check.got or 0.0) - loss - gain < check.required for check in rejections)
    ceiling = (LEANING_CEILING if leans else LOSS_CEILING) - gain
    if loss <= ceiling:
        return design
    advice = "widen the pass band, use materials of lower loss, or give a max_loss that allows so much"
    check = at_most(CheckKind.INSERTION_LOSS, "insertion loss, with no max_loss given", ceiling, loss, "dB", advice)
    return replace(design, checks=(*design.checks, replace(check, parameter="S21")))
