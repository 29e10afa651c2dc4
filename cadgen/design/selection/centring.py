"""Design centring: find the band, ripple and order at which enough built copies of one contender meet the limits.

The planner makes a proposal on the prototype. Each proposal is designed and sampled on the physical model, and the
difference corrects the planner for the next, as in space mapping.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from cadgen.design.evaluation import distance_from_spec
from cadgen.design.family import family_of
from cadgen.design.orders import search_orders
from cadgen.design.result import Design
from cadgen.design.selection.contenders import Contender
from cadgen.design.tolerance.yields import sample_room, sample_room_at_laminate_ends
from cadgen.shapes.arrays import Reals
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.limits import STOP_BAND_KINDS, CheckKind, Limit
from cadgen.synthesis.planning import Plan, room_units
from cadgen.synthesis.stated_needs import DEFAULT_YIELD, required_yield

ATTEMPTS, REFUSALS = 4, 2  # true designs of one contender, and plans that turn out not to be makeable
SAMPLES, SEED = 400, 1  # of each; the yield that is reported comes from another seed
GUARD = 0.35  # the share of the allowed failures that the search leaves unused, against the luck of its own samples
OPTIMISM = 0.75  # of the required yield: so much on the uncorrected prototype is worth a true design
NARROWER = 0.7  # of a band that could not be made
END_SAMPLES = 100  # of the model's errors, at each end of a laminate's permittivity
FAILS_AT_END = 0.7  # added to the demerit of a filter that misses its yield there: as much as twice the cost
NOT_PREDICTED = -100.0  # the room, in its own units, of a limit that lies beyond the model


@dataclass(frozen=True, eq=False)
class Attempt:
    """One design of a contender on the physical model, with the margin of each Monte Carlo sample on each limit."""

    contender: Contender
    spec: Spec  # with every choice recorded, so that it gives this very design
    design: Design
    room: Reals  # [sample, limit]; NaN where a limit cannot be predicted
    end_rooms: Reals  # [end, sample, limit]: the same at each end of a printed filter's permittivity

    @property
    def share(self) -> float:
        """Return the yield of the search's own samples: the fraction that meet every limit."""
        return float((self.room >= 0).all(axis=1).mean())

    @property
    def end_share(self) -> float:
        """Return the yield at the worse end of the laminate's permittivity, where a whole order of boards may lie."""
        return float((self.end_rooms >= 0).all(axis=2).mean(axis=1).min(initial=1.0))

    def reaches(self, share: float) -> bool:
        """Return whether the design meets the spec with this yield, also at both ends of its laminate."""
        return self.design.meets_spec and min(self.share, self.end_share) >= share

    @property
    def handicap(self) -> float:
        """Return what is added to the design's demerit if it misses the required yield at an end of its laminate."""
        return FAILS_AT_END * (self.end_share < _required_yield(self.contender))

    @property
    def merit(self) -> float:
        """Return a score that rises with the yield.

        It also ranks designs of which no sample passes, or that miss a check.
        """
        least = np.nan_to_num(self.room / room_units(self.design.needs), nan=NOT_PREDICTED).min(axis=1)
        unbuildable = any(not check.ok and check.parameter is None for check in self.design.checks)
        soft = float(np.mean(0.5 + np.arctan(2 * least) / math.pi))
        return self.share + soft - unbuildable * (1 + distance_from_spec(self.design))

    @property
    def loss_db(self) -> float:
        """Return the worst insertion loss in any band that must pass, to either of a diplexer's outputs."""
        checks = (check for check in self.design.checks if check.kind is CheckKind.INSERTION_LOSS)
        to_port_3 = (check.got or 0.0 for check in checks if check.parameter == "S31")
        return max([self.design.figures.worst_loss_db or 0.0, *to_port_3])

    @property
    def demerit(self) -> float:
        """Return the figure by which `prefer` ranks the design. Lower is better."""
        design = self.design
        return self.contender.demerit(design.target.order, self.loss_db, design) + self.handicap


def costliest_limit(attempt: Attempt) -> tuple[Limit, float]:
    """Return the limit that most samples miss, and the fraction that miss it. A tie goes to the wider miss."""
    needs = attempt.design.needs
    missing = 1 - (attempt.room >= 0).mean(axis=0)
    lack = -np.nan_to_num(np.median(attempt.room, axis=0) / room_units(needs), nan=-math.inf)
    index = max(range(len(missing)), key=lambda each: (missing[each], lack[each]))
    return needs.limits[index], float(missing[index])


def first_plan(contender: Contender) -> Plan | None:
    """Return the plan of the lowest order that looks able to reach the yield, or else the plan that comes nearest."""
    return _lowest_plan(contender, contender.orders, OPTIMISM * _search_yield(contender))


def is_promising(contender: Contender, plan: Plan) -> bool:
    """Return whether a plan's estimated yield is high enough to design it on the physical model."""
    return plan.expected_yield >= OPTIMISM * _search_yield(contender)


def centre(contender: Contender, plan: Plan) -> Attempt:
    """Return the first design that reaches the yield, starting from this plan, or else the best that was seen."""
    attempts: list[Attempt] = []
    refusals: list[SpecError] = []
    tried = set()
    while len(attempts) < ATTEMPTS and len(refusals) < REFUSALS:
        tried.add(_plan_key(plan))
        try:
            design = search_orders(spec := contender.spec_for(plan))
        except SpecError as refusal:
            refusals.append(refusal)
            if contender.planner.needs.kind != "bandpass":
                break
            contender = contender.narrowed(NARROWER * (plan.high - plan.low) / math.sqrt(plan.low * plan.high))
        else:
            rooms = sample_room(design, SAMPLES, SEED), sample_room_at_laminate_ends(design, END_SAMPLES, SEED)
            attempts.append(attempt := Attempt(contender, spec, design, *rooms))
            if attempt.reaches(_search_yield(contender)):
                return attempt
            if _is_capped_by_leakage(design) and contender.construction.sturdier:
                contender = _make_sturdier(contender)
                continue
            if _is_hopeless(attempt, attempts):
                break
            contender = replace(contender, planner=contender.planner.calibrated(plan, attempt.room, *attempt.end_rooms))
        orders = [order for order in contender.orders if order >= plan.order][:3]
        plans = (_lowest_plan(contender, orders[skip:], _search_yield(contender)) for skip in (0, 1))
        following = next((each for each in plans if each and _plan_key(each) not in tried), None)
        if following is None or not _is_worth_a_design(contender, following, len(attempts)):
            break
        plan = following
    if not attempts:
        raise refusals[0]
    return max(attempts, key=lambda each: (each.reaches(_required_yield(contender)), each.merit))


def _is_worth_a_design(contender: Contender, plan: Plan, corrections: int) -> bool:
    """Return whether to design a plan from a planner that has been corrected so many times.

    One correction can overshoot, so then any hope is enough. After two, the plan must promise the required yield.
    """
    if corrections > 1:
        return plan.expected_yield >= _required_yield(contender)
    return plan.expected_yield > 0 or not corrections


def _required_yield(contender: Contender) -> float:
    return required_yield(contender.spec) or DEFAULT_YIELD


def _search_yield(contender: Contender) -> float:
    """Return the yield that the search aims at: a little above the required one, to allow for sampling error."""
    required = _required_yield(contender)
    return min(required + GUARD * (1 - required), required + 0.05)


def _lowest_plan(contender: Contender, orders: list[int], enough: float) -> Plan | None:
    """Return the first plan that expects `enough` yield, or the best once higher orders have stopped helping."""
    best, in_vain = None, 0
    for plan in filter(None, map(contender.plan, orders)):
        if plan.expected_yield >= enough:
            return plan
        best, in_vain = (plan, 0) if best is None or plan.merit > 1.02 * best.merit else (best, in_vain + 1)
        if in_vain == 2:
            break
    return best


def _plan_key(plan: Plan) -> tuple[float, ...]:
    """Return a plan's choices, rounded so far that plans which would give the same filter are equal."""
    step = 0.02 * ((plan.high - plan.low) or 0.25 * plan.high)
    scale = 10 ** math.floor(math.log10(step))
    return plan.order, plan.return_loss_db, round(plan.low / scale / 3), round(plan.high / scale / 3)


def _is_capped_by_leakage(design: Design) -> bool:
    """Return whether a required rejection is deeper than the leakage around the filter allows."""
    leakage_db = family_of(design.spec.topology).leakage_db
    return any(leakage_db(design, each.band[1]) < each.bound for each in design.needs.of_kind(*STOP_BAND_KINDS))


def _is_hopeless(attempt: Attempt, attempts: list[Attempt]) -> bool:
    """Return whether another band or a higher order is unlikely to mend what the latest attempt misses."""
    if np.isnan(attempt.room).any() or _is_capped_by_leakage(attempt.design):
        return True
    drawn_to = attempt.contender.topology.planning.drawn_to
    if drawn_to == "limits":  # more cavities share the rejection, and so also lose less
        return False
    if drawn_to != "prototype":  # only its order can change, which adds rejection, and gives a diplexer room to match
        helped = (*STOP_BAND_KINDS, CheckKind.RETURN_LOSS) if drawn_to == "crossover" else STOP_BAND_KINDS
        return costliest_limit(attempt)[0].kind not in helped
    return len(attempts) > 2 and attempt.merit < max(each.merit for each in attempts)


def _make_sturdier(contender: Contender) -> Contender:
    """Return the contender with its construction's better shielding, such as a milled housing."""
    construction = contender.construction
    spec = contender.spec.updated(construction.sturdier)
    changes = {**construction.changes, **construction.sturdier}
    return replace(contender, spec=spec, construction=replace(construction, changes=changes, sturdier={}))
