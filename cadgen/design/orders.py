"""The search over orders and over a topology's options: a spec in, the best `Design` out."""

from __future__ import annotations

import math
from collections.abc import Iterator

from cadgen.design.defaults import resolve_defaults
from cadgen.design.evaluation import distance_from_spec, evaluate, excess_width, resample_for_plot
from cadgen.design.family import family_of
from cadgen.design.fit import ORDER_SETS
from cadgen.design.problem import Problem, make_problem
from cadgen.design.result import Design
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.limits import CheckKind
from cadgen.topologies.base import Topology
from cadgen.topologies.registry import find_topology

PROGRESS = 0.02  # an order does better if it comes this much nearer to the spec
PATIENCE = 2  # orders that may fail to do better before the search ends


def search_orders(spec: Spec, from_order: int | None = None) -> Design:
    """Return the design of the lowest order that meets the spec, or else the design that comes nearest.

    Unless the spec gives the order, the search starts at `from_order`, or where the topology says.
    """
    topology = find_topology(spec.topology)
    spec = resolve_defaults(spec, topology)
    best: tuple[Problem, Design] | None = None
    refusals: list[SpecError] = []
    in_vain = 0
    if from_order is None and spec.order is None and topology.first_order:
        from_order = topology.first_order(spec, topology)
    for order in [spec.order] if spec.order else [each for each in topology.orders if each >= (from_order or 0)]:
        in_vain += best is not None
        for problem, design in _fit_options(spec.model_copy(update={"order": order}), topology, refusals):
            gain = distance_from_spec(best[1]) - distance_from_spec(design) if best else math.inf
            if best is None or (design.meets_spec, gain) > (best[1].meets_spec, 1e-3):
                best, in_vain = (problem, design), 0 if gain > PROGRESS else in_vain
        if best and (best[1].meets_spec or in_vain >= PATIENCE or _is_only_too_lossy(best[1])):
            break
        if not best and refusals and refusals[0].key == "board.max_size" and topology.kind != "lowpass":
            break  # more resonators only take more room
    if best is None:
        raise refusals[0]
    return resample_for_plot(*best)


def _fit_options(spec: Spec, topology: Topology, refusals: list[SpecError]) -> Iterator[tuple[Problem, Design]]:
    """Fit the topology's options at one order, until one has its pass band right. Refusals are kept, not raised."""
    assert spec.order is not None
    try:
        target = topology.target(spec, topology.kind, spec.order)
        for option in topology.options(spec, target):
            try:
                problem = make_problem(option, topology, target)
                design = evaluate(problem, family_of(topology).fit(problem))
            except SpecError as refusal:
                refusals.append(refusal)
                continue
            yield problem, design
            settled = design.meets_spec or (not topology.options_reject and _misses_only(design, *ORDER_SETS))
            if settled and not excess_width(design):
                return
    except SpecError as refusal:
        refusals.append(refusal)


def _misses_only(design: Design, *kinds: CheckKind) -> bool:
    """Return whether every check that the design misses is of one of these kinds."""
    return all(check.ok or check.kind in kinds for check in design.checks)


def _is_only_too_lossy(design: Design) -> bool:
    """Return whether the insertion loss is all that is missed, so that a higher order would only lose more."""
    return design.target.kind != "bandstop" and _misses_only(design, CheckKind.INSERTION_LOSS)
