"""The rows of a verdict: from the margins of limits, or from one figure and its bound."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Literal

from cadgen.design.result import Check
from cadgen.synthesis.limits import EDGE_KINDS, LOWER_BOUND_KINDS, CheckKind, Limit, Margin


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
