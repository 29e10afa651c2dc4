"""The search over orders and over a topology's options: a spec in, the best `Design` out."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from cadgen.design.box_choice import choose_box, options_in_box
from cadgen.design.defaults import resolve_defaults
from cadgen.design.evaluation import distance_from_spec, evaluate, excess_width, resample_for_plot
from cadgen.design.family import family_of
from cadgen.design.fit import ORDER_SETS
from cadgen.design.problem import Problem, make_problem
from cadgen.design.result import Design
from cadgen.design.sampling import limit_frequencies
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.limits import STOP_BAND_KINDS, CheckKind, margins
from cadgen.synthesis.target import DEFAULT_RETURN_LOSS, EQUAL_RIPPLE
from cadgen.topologies.base import Topology, Values
from cadgen.topologies.registry import find_topology

PROGRESS = 0.02  # an order does better if it comes this much nearer to the spec
PATIENCE = 2  # orders that may fail to do better before the search ends
NEAR_GOAL = 3.0  # dB of return loss by which an option may fall short of what it is drawn to
WORTH_REDRAWING = 0.8  # the greatest distance from the spec at which a prototype of less ripple is tried
SIZE_KEYS = ("board.max_size", "board.size", "housing.box", "housing.size")  # refused by a filter that is too large
TIGHTER = 4.0  # dB of return loss that such a prototype has to spare


@dataclass
class FitBudget:
    """The work that searches may still do. It is counted and not timed, so that every machine gives one answer.

    A fit costs 1 for each dimension, and twice that in a family that is slow to fit. A refusal costs 1.
    """

    left: float = math.inf

    @property
    def is_spent(self) -> bool:
        return self.left <= 0


@dataclass(frozen=True, eq=False)
class _Fitted:
    """One option at one order, fitted and judged."""

    problem: Problem
    design: Design
    goal_shortfall: float = 0.0  # dB beyond NEAR_GOAL; only a spec with `must_pass` has goals beyond its limits

    @property
    def distance(self) -> float:
        """Return how far the design is from meeting the spec and its goals. Lower is better."""
        return distance_from_spec(self.design) + self.goal_shortfall / 100


def search_orders(spec: Spec, from_order: int | None = None, budget: FitBudget | None = None) -> Design:
    """Return the design of the lowest order that meets the spec, or else the design that comes nearest.

    Unless the spec gives the order, the search starts at `from_order`, or where the topology says. With a `budget` it
    goes to no further order once that is spent, and after a miss tries neither lower orders nor less ripple. If it then
    meets the spec, the full search gives the same design.
    """
    topology = find_topology(spec.topology)
    spec = resolve_defaults(spec, topology)
    search = _OrderSearch(spec, topology, budget or FitBudget())
    first = spec.order or from_order or (topology.first_order(spec, topology) if topology.first_order else 0)
    search.climb([spec.order] if spec.order else [order for order in topology.orders if order >= first])
    if not (budget or spec.must_pass):
        if not (spec.order or from_order):
            search.descend(order for order in reversed(topology.orders) if order < first)
        search.redraw()
    if search.best is None:
        raise search.refusals[0]
    return resample_for_plot(search.best.problem, search.best.design)


@dataclass
class _OrderSearch:
    """All that a search has fitted so far, and the best of it. Refusals are kept, not raised."""

    spec: Spec
    topology: Topology
    budget: FitBudget
    best: _Fitted | None = None
    seen: list[_Fitted] = field(default_factory=list)
    refusals: list[SpecError] = field(default_factory=list)

    @property
    def is_met(self) -> bool:
        return self.best is not None and self.best.design.meets_spec

    def climb(self, orders: Iterable[int]) -> None:
        """Fit rising orders until one meets the spec, or higher ones have stopped helping."""
        in_vain = 0
        for order in orders:
            in_vain = 0 if self._fit_order(order) else in_vain + (self.best is not None)
            if self.is_met or in_vain >= PATIENCE or self.budget.is_spent:
                return
            if self.best and _is_only_too_lossy(self.best.design):
                return
            if not self.best and self.refusals[0].key in SIZE_KEYS and self.topology.kind != "lowpass":
                return  # more resonators only take more room

    def descend(self, orders: Iterable[int]) -> None:
        """After a miss, fit falling orders while they help: fewer real parts can do better than the theory expects."""
        for order in orders:
            if self.best is None or self.is_met or not self._fit_order(order):
                return

    def redraw(self) -> None:
        """After a near miss, refit the two nearest designs with less ripple, and take one that meets the spec.

        A spec's return loss also sets its prototype's ripple. Without this, a looser spec could miss although the
        design for a tighter one keeps all of its limits.
        """
        for near in sorted(self.seen, key=lambda each: each.distance)[:2]:
            for values in () if self.is_met else self._fit_with_less_ripple(near):
                try:
                    fitted = _judge(near.problem, values)
                except SpecError:
                    continue
                if fitted.design.meets_spec:
                    self.best = fitted
                    return

    def _fit_with_less_ripple(self, near: _Fitted) -> Iterator[Values]:
        """Yield the values of a missed design, fitted to higher return losses than its own, where that could help."""
        problem, required = near.problem, near.design.needs.return_loss_db
        if not required or problem.target.response not in EQUAL_RIPPLE or near.distance > WORTH_REDRAWING:
            return
        if _misses_only(near.design, *STOP_BAND_KINDS) or any(
            not check.ok and (check.got is None or check.parameter is None) for check in near.design.checks
        ):
            return  # less ripple rejects less, and changes neither the model's range nor a rating
        for return_loss in sorted({required + TIGHTER, max(DEFAULT_RETURN_LOSS, required + TIGHTER)}):
            try:
                tighter = make_problem(problem.spec.updated({"return_loss": return_loss}), self.topology)
                if tighter.dimensions.keys() == problem.dimensions.keys():
                    yield family_of(self.topology).fit(tighter)
            except SpecError:
                return

    def _fit_order(self, order: int) -> bool:
        """Fit the options at one order until no other could do better, and return whether the search made progress."""
        progress = False
        for fitted in self._fit_options(self.spec.model_copy(update={"order": order})):
            self.seen.append(fitted)
            gain = self.best.distance - fitted.distance if self.best else math.inf
            if self.best is None or (fitted.design.meets_spec, gain) > (self.is_met, 1e-3):
                self.best, progress = fitted, progress or gain > PROGRESS
            elif self.is_met and self.best.goal_shortfall:
                break  # the limits are kept, and this option came no nearer to the goals
            if _is_settled(fitted):
                break
        return progress

    def _fit_options(self, spec: Spec) -> Iterator[_Fitted]:
        """Yield each of the topology's options for a spec with an order, fitted."""
        assert spec.order is not None
        topology, family = self.topology, family_of(self.topology)
        try:
            target = topology.target(spec, topology.kind, spec.order)
            for option in options_in_box(spec, topology, target):
                try:
                    problem = make_problem(choose_box(option, topology, target), topology, target)
                    values = family.fit(problem)
                    self.budget.left -= len(values) * (2 if family.slow_to_fit else 1)
                    yield _judge(problem, values)
                except SpecError as refusal:
                    self._keep_refusal(refusal)
        except SpecError as refusal:
            self._keep_refusal(refusal)

    def _keep_refusal(self, refusal: SpecError) -> None:
        self.refusals.append(refusal)
        self.budget.left -= 1


def _judge(problem: Problem, values: Values) -> _Fitted:
    """Judge fitted values by the spec's limits and, with `must_pass`, by the return loss that they are drawn to."""
    design = evaluate(problem, values)
    goals = problem.goals.of_kind(CheckKind.RETURN_LOSS) if problem.spec.must_pass else ()
    if not goals:
        return _Fitted(problem, design)
    count = 5 * problem.target.order + 3
    frequency = limit_frequencies(problem.target, problem.goals, design.valid_to, per_pass_band=count, per_stop_band=2)
    room = min(float(each.least_room) for each in margins(goals, frequency, problem.response(values, frequency)))
    return _Fitted(problem, design, max(0.0, -room - NEAR_GOAL))


def _is_settled(fitted: _Fitted) -> bool:
    """Return whether trying further options at this order is pointless, as none could mend what the design misses."""
    design = fitted.design
    if fitted.goal_shortfall or excess_width(design):
        return False
    if fitted.problem.topology.options_reject:
        return design.meets_spec
    return _misses_only(design, *ORDER_SETS, CheckKind.RIPPLE, CheckKind.DELAY_RIPPLE)


def _misses_only(design: Design, *kinds: CheckKind) -> bool:
    """Return whether every check that the design misses is of one of these kinds."""
    return all(check.ok or check.kind in kinds for check in design.checks)


def _is_only_too_lossy(design: Design) -> bool:
    """Return whether the insertion loss is all that is missed, so that a higher order would only lose more."""
    return design.target.kind != "bandstop" and _misses_only(design, CheckKind.INSERTION_LOSS)
