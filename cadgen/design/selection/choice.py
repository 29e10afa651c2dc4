"""The search among all contenders for the one that meets a need and that `prefer` ranks first.

It is a best-first search. A contender starts with the rank that its lowest order would have. Whichever ranks first
is planned, then designed, and ranked again each time. The first that stays on top once designed is the choice, so
costly ones are never planned and poor ones are never fitted.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum, auto
from itertools import count

from cadgen.design.selection.centring import Attempt, centre, first_plan, is_promising
from cadgen.design.selection.contenders import Contender, contenders
from cadgen.design.tolerance.yields import assess_yield
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.planning import Plan
from cadgen.topologies.base import Topology

MOST_OF_A_FAMILY, MOST_OF_A_TOPOLOGY = 4, 2  # contenders that are designed in vain before the search leaves them
MOST_REFUSALS = 12
LAST_RESORTS = 2  # that are designed although their plans promise nothing, to find the nearest need
FAR_NEARER = 2.0  # times the merit of the nearest design: plans are more hopeful than designs
NEARLY_AS_GOOD = 0.15  # of demerit: estimates are no better than this, so a finished design wins over such a lead
BETTER = 1.25  # a construction is worth a try after another has failed if its Q or its drift is better by this factor


class Exclusion(StrEnum):
    """Why a topology or a contender is not the choice."""

    UNSUITED = auto()  # its kind, range, spurious bands or keys rule it out
    UNPROMISING = auto()  # its prototype falls short
    REFUSED = auto()  # its design cannot be made
    MISSED = auto()  # its design falls short
    OUTRANKED = auto()  # it might do, but another ranks higher


@dataclass(frozen=True, kw_only=True, eq=False)
class Excluded:
    """A topology or a contender that is not the choice, with as much as was found out about it."""

    topology: str
    cause: Exclusion
    contender: Contender | None = None
    plan: Plan | None = None
    attempt: Attempt | None = None
    refusal: SpecError | None = None


@dataclass(eq=False)
class Selection:
    """The result of a search: the chosen design, if any, and why each of the others was not chosen."""

    chosen: Attempt | None = None
    others: list[Excluded] = field(default_factory=list)  # those that are outranked come in the order of their rank

    @property
    def nearest(self) -> Attempt | None:
        """Return the choice, or else the design that came nearest to the need."""
        missed = (each.attempt for each in self.others if each.attempt)
        return self.chosen or max(missed, key=lambda attempt: attempt.merit, default=None)

    def of_cause(self, *causes: Exclusion) -> list[Excluded]:
        """Return the topologies and contenders that were excluded for one of these causes."""
        return [each for each in self.others if each.cause in causes]


def select(
    spec: Spec, topologies: Iterable[Topology], tell: Callable[[str], None] = lambda _: None, last_resorts: bool = True
) -> Selection:
    """Search these topologies for the design that meets a spec with `must_pass`, and that `prefer` ranks first.

    With `last_resorts`, something is designed even if nothing promises to meet the spec.
    """
    found, queue = Selection(), _Queue()
    for topology in topologies:
        try:
            for contender in contenders(spec, topology):
                queue.push(contender.demerit(contender.orders[0]), contender, None)
        except SpecError as refusal:
            found.others.append(Excluded(topology=topology.name, cause=Exclusion.UNSUITED, refusal=refusal))
    while queue and not found.chosen:
        contender, state = queue.pop()
        if isinstance(state, Attempt):
            found.chosen = queue.take_best_design(state)
        elif state is None:
            _plan_contender(contender, queue, found)
        elif _is_worth_designing(contender, found):
            tell(f"trying {contender.label}")
            if attempt := _design_contender(contender, state, found):
                queue.push(_demerit_against_estimates(attempt), contender, attempt)
        else:
            found.others.append(_excluded(contender, Exclusion.UNPROMISING, plan=state))
    if found.chosen:
        _find_runner_up(found.chosen.contender, queue, found)
    elif last_resorts:
        _try_last_resorts(found, tell)
    return found


class _Queue:
    """A priority queue of contenders, lowest demerit first, each with its plan or its design if it has one yet."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Contender, Plan | Attempt | None]] = []
        self._arrivals = count()

    def __bool__(self) -> bool:
        return bool(self._heap)

    def push(self, demerit: float, contender: Contender, state: Plan | Attempt | None) -> None:
        heapq.heappush(self._heap, (demerit, next(self._arrivals), contender, state))

    def pop(self) -> tuple[Contender, Plan | Attempt | None]:
        return heapq.heappop(self._heap)[2:]

    def take_best_design(self, popped: Attempt) -> Attempt:
        """Return the best of `popped` and the queue's finished designs by their real demerit, and queue the others."""
        finished = (entry[3] for entry in self._heap if isinstance(entry[3], Attempt))
        best = min([popped, *finished], key=lambda attempt: attempt.demerit)
        if best is not popped:
            self._heap = sorted(entry for entry in self._heap if entry[3] is not best)
            self.push(_demerit_against_estimates(popped), popped.contender, popped)
        return best


def _demerit_against_estimates(attempt: Attempt) -> float:
    """Return the rank of a finished design among those that are only estimated, whose sizes tend to be too small."""
    estimated = attempt.contender.demerit(attempt.design.target.order, attempt.loss_db) + attempt.handicap
    return min(attempt.demerit, estimated) - NEARLY_AS_GOOD


def _excluded(
    contender: Contender, cause: Exclusion, plan: Plan | None = None, attempt: Attempt | None = None
) -> Excluded:
    return Excluded(topology=contender.topology.name, cause=cause, contender=contender, plan=plan, attempt=attempt)


def _plan_contender(contender: Contender, queue: _Queue, found: Selection) -> None:
    """Queue a contender again with its first plan, or exclude it if that promises too little."""
    plan = first_plan(contender)
    if plan and is_promising(contender, plan):
        queue.push(contender.demerit(plan.order, plan.loss_db), contender, plan)
    else:
        found.others.append(_excluded(contender, Exclusion.UNPROMISING, plan=plan))


def _design_contender(contender: Contender, plan: Plan, found: Selection) -> Attempt | None:
    """Centre a contender's design, and return it if fresh samples confirm its yield.

    Otherwise exclude it in `found`.
    """
    try:
        attempt = centre(contender, plan)
    except SpecError as refusal:
        found.others.append(replace(_excluded(contender, Exclusion.REFUSED, plan=plan), refusal=refusal))
        return None
    if attempt.design.meets_spec and attempt.share > 0.5:
        attempt = replace(attempt, design=assess_yield(attempt.design))
        if attempt.design.meets_spec:
            return attempt
    found.others.append(_excluded(contender, Exclusion.MISSED, plan=plan, attempt=attempt))
    return None


def _is_worth_designing(contender: Contender, found: Selection) -> bool:
    """Return whether to design a contender, in view of those that have failed.

    Few enough of its family, and of its topology with or without zeros as it is, must have failed. In its family, a
    failure of a poorer construction counts half. In its topology a refusal does, since that says little of another
    laminate. Against each of its topology that missed, it needs another response, other zeros, a better construction,
    or a plan from its own fit.
    """
    failed = [each.contender for each in found.of_cause(Exclusion.MISSED, Exclusion.REFUSED) if each.contender]
    alike = [each for each in failed if each.topology is contender.topology]
    family = [each for each in failed if each.topology.family == contender.topology.family]
    alike_in_zeros = [each for each in alike if bool(each.zero_sides) == bool(contender.zero_sides)]
    return (
        sum(0.5 if _is_better_built(contender, each) else 1 for each in family) < MOST_OF_A_FAMILY
        and sum(0.5 if _is_refused(each, found) else 1 for each in alike_in_zeros) < MOST_OF_A_TOPOLOGY
        and all(
            each.spec.response != contender.spec.response
            or each.zero_sides != contender.zero_sides
            or _is_better_built(contender, each)
            or contender.construction.outlook is not None
            or _is_refused(each, found)
            for each in alike
        )
    )


def _is_better_built(contender: Contender, other: Contender) -> bool:
    """Return whether a contender's construction has a clearly higher Q than another's, or clearly less drift."""
    own, theirs = contender.construction.imperfections, other.construction.imperfections
    return own.unloaded_q > BETTER * theirs.unloaded_q or BETTER * own.drift < theirs.drift


def _is_refused(contender: Contender, found: Selection) -> bool:
    return any(each.contender is contender for each in found.of_cause(Exclusion.REFUSED))


def _find_runner_up(chosen: Contender, queue: _Queue, found: Selection) -> None:
    """Go on planning until a promising contender of another topology is found, and record those seen as outranked."""
    passed = []
    while queue:
        contender, state = queue.pop()
        if state is None and contender.topology is not chosen.topology:
            _plan_contender(contender, queue, found)
        elif state is not None:
            plan, attempt = (None, state) if isinstance(state, Attempt) else (state, None)
            passed.append(_excluded(contender, Exclusion.OUTRANKED, plan=plan, attempt=attempt))
            if contender.topology is not chosen.topology:
                break
    found.others += passed


def _try_last_resorts(found: Selection, tell: Callable[[str], None]) -> None:
    """Design the contenders whose plans come far nearer than any design, one a topology, to give advice from them."""
    to_beat = FAR_NEARER * found.nearest.merit if found.nearest else -math.inf
    hopeless = [(each.plan, each.contender) for each in found.of_cause(Exclusion.UNPROMISING)]
    planned = sorted(((plan, each) for plan, each in hopeless if plan and each), key=lambda pair: -pair[0].merit)
    earlier = designed = {each.topology for each in found.of_cause(Exclusion.MISSED)}
    for plan, contender in planned:
        if contender.topology.name in designed or plan.merit <= to_beat:
            continue
        tell(f"trying {contender.label}")
        found.chosen = _design_contender(contender, plan, found)
        designed = {each.topology for each in found.of_cause(Exclusion.MISSED)}
        refusals = len(found.of_cause(Exclusion.REFUSED))
        if found.chosen or len(designed - earlier) == LAST_RESORTS or refusals > MOST_REFUSALS:
            return
