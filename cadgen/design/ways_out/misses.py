"""Advice on missed checks.

Changes that suit a check's kind are tried in turn, and last of all its limit is relaxed.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import chain, islice, zip_longest

from cadgen.design.advice import cause_of_miss, is_set_by_leakage
from cadgen.design.result import Check, Design
from cadgen.design.selection.answer import as_needs, search
from cadgen.design.ways_out.alternatives import WOUND_IN_AIR, Alternatives, Changes
from cadgen.design.ways_out.easing import ease_limits, ease_power
from cadgen.design.ways_out.trials import Trials, describe_way_out
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.limits import STOP_BAND_KINDS, CheckKind

EASINGS = 3  # each starts from the figures that the one before reached, and leaves more room
Ways = dict[Hashable, tuple[Changes, bool]]
"""For each check that has a way out: the changes, and whether the whole spec is then met."""


def advise_on_misses(spec: Spec, design: Design) -> Design:
    """Return the design with advice on each missed check, from trial designs with a changed spec.

    A change counts only if it mends the check and breaks none that was met. So each advice that is followed leaves
    fewer misses, and none can lead round in a circle.
    """
    missed = {identity(check): check for check in design.checks if not check.ok}
    other = Alternatives(spec, design.spec)
    trials = Trials(spec, {} if spec.order or len(other.topology.orders) == 1 else {"order": design.target.order})
    ways: Ways = {}

    def attempt(changes: Changes, *, eased: bool = False) -> Design | SpecError:
        """Design with these changes, record them in `ways` for each check that they mend, and return the outcome."""
        outcome = trials.design(changes, thorough=eased)
        for name in _mended_checks(missed, outcome, may_vanish=eased):
            assert isinstance(outcome, Design)
            if name not in ways or (outcome.meets_spec and not eased):
                ways[name] = trials.pins | changes, outcome.meets_spec
        return outcome

    queues = (_proposals(check, design, other) for check in missed.values())
    in_turn = (
        changes for row in zip_longest(*queues) for name, changes in zip(missed, row, strict=True) if name not in ways
    )
    for changes in trials.untried(in_turn):
        attempt(changes)

    latest = missed
    for step in range(EASINGS):
        open_checks = [latest.get(name, check) for name, check in missed.items() if name not in ways]
        for changes in trials.untried([ease_limits(open_checks, design, other, step)], over_budget=True):
            if isinstance(outcome := attempt(changes, eased=True), Design):
                # A limit is eased from the figure last reached, but a rating always from the spec's own power.
                latest = latest | {identity(each): each for each in outcome.checks if each.parameter and not each.ok}
    checks = (check if check.ok else _add_advice(check, design, ways, trials.count) for check in design.checks)
    return replace(design, checks=tuple(checks))


def advise_on_overload(spec: Spec, design: Design) -> Design:
    """Return the nearest design for a need with a tried, lower power as the way out of each rating that it exceeds.

    Heat also detunes a filter, so the power falls further until the whole need is met. If it never is, the highest
    power that mends the ratings is given.
    """
    missed = {identity(check): check for check in design.checks if not check.ok}
    ratings = {name: check for name, check in missed.items() if check.kind is CheckKind.POWER}
    ways: Ways = {}
    for step in range(EASINGS):
        changes = ease_power(list(ratings.values()), design, step)
        if not changes:
            return design
        selection = search(as_needs(spec.updated(changes)))
        if selection.chosen:
            ways = dict.fromkeys(ratings, (changes, True))
            break
        if selection.nearest:
            mended = _mended_checks(missed, selection.nearest.design, may_vanish=False)
            ways = dict.fromkeys(mended, (changes, False)) | ways
    checks = (
        _add_advice(check, design, ways, EASINGS) if not check.ok and identity(check) in ratings else check
        for check in design.checks
    )
    return replace(design, checks=tuple(checks))


def identity(check: Check) -> Hashable:
    """Return a key that is equal for the same check on two designs, whatever their bounds or their parts."""
    return check.kind, check.unit, (check.parameter, check.band_hz) if check.kind in STOP_BAND_KINDS else None


def _mended_checks(missed: dict[Hashable, Check], outcome: Design | SpecError, *, may_vanish: bool) -> set[Hashable]:
    """Return the keys of the missed checks that a trial design passes, or none if it misses a check that was met.

    A limit on the response that the trial no longer has counts as mended only with `may_vanish`.
    """
    if isinstance(outcome, SpecError):
        return set()
    still_missed = {identity(check) for check in outcome.checks if not check.ok}
    if still_missed - missed.keys():
        return set()
    judged = {identity(check) for check in outcome.checks}
    # The ceiling on the loss of a spec without `max_loss` has a check only while it is missed.
    limits = (name for name, check in missed.items() if check.parameter and check.kind is not CheckKind.INSERTION_LOSS)
    return missed.keys() - still_missed - (set() if may_vanish else set(limits) - judged)


def _proposals(check: Check, design: Design, other: Alternatives) -> Iterator[Changes]:
    """Yield the changes that might mend a check without easing it, in the order that a designer would try."""
    yield dict(check.changes or {})
    yield from other.without_pins()
    if check.kind is CheckKind.BOX_RESONANCE or (check.kind in STOP_BAND_KINDS and check.got is None):
        if check.band_hz is None or check.band_hz[1] < 2 * design.valid_to:
            yield from chain(other.thinner_laminates(), other.resonator_sizes(0.6), islice(other.topologies(), 2))
    elif check.kind in STOP_BAND_KINDS and is_set_by_leakage(check, design):
        yield from (each for each in other.housings() if each["housing.style"] != "none")
        yield from other.options(("parts.walls", True))
    elif check.kind in STOP_BAND_KINDS:
        yield from _steeper_skirts(check, design, other)
    elif check.kind is CheckKind.INSERTION_LOSS:
        yield from chain(other.orders(-1), other.silver_finish(), other.higher_q())
        yield from islice(other.topologies(low_loss=True), 2)
        yield from other.as_need()
    elif check.kind is CheckKind.POWER:
        yield from other.higher_q()
    elif check.kind is CheckKind.TUNING_RANGE:
        yield from chain(other.options(("resonator.tuning", "trimmer")), other.resonator_sizes(1.3, 0.7))
    elif check.parameter:  # the pass band's match, edges or shape
        yield from other.orders(-1, 1)
        yield from other.options(("parts.capacitors", "pairs"), ("parts.mounting", "smd"), ("resonator.feed", "probe"))
        yield from chain(islice(other.thinner_laminates(), 1), islice(other.thicker_laminates(), 1))
        yield from islice(other.topologies(), 2)


def _steeper_skirts(check: Check, design: Design, other: Alternatives) -> Iterator[Changes]:
    """Yield the changes that might deepen a stop band. Where `max_loss` holds the order down, the Q rises with it."""
    assert check.got is not None and check.band_hz is not None
    orders = list(other.orders_that_gain(check.required - check.got, check.band_hz))
    yield from orders if other.spec.order else ()
    yield from other.responses()
    higher = orders[0] if orders else {}
    if higher and other.spec.max_loss:
        yield from (higher | changes for changes in other.higher_q())
    if design.target.center > WOUND_IN_AIR:  # their self-resonance lies higher
        yield from other.options(("parts.coils", "chip"))
    yield from (higher | changes for changes in islice(other.topologies(low_loss=bool(other.spec.max_loss)), 2))


def _add_advice(check: Check, design: Design, ways: Ways, count: int) -> Check:
    """Return a missed check with its cause and the change that mends it, or a note that `count` trials found none.

    The cause replaces the untried advice on a limit. The advice on a rating, or on what the fast model cannot predict,
    says more than a trial can, and stays.
    """
    is_kept = (check.parameter is None or check.got is None) and not check.changes
    cause = check.advice if is_kept else cause_of_miss(check, design)
    if identity(check) not in ways:
        none_found = f"no change that was tried mends it without breaking another check ({count} in all)"
        return replace(check, advice="; ".join(filter(None, (cause, none_found))), changes=None) if count else check
    changes, is_met = ways[identity(check)]
    advice = describe_way_out(cause, changes, "meets the spec" if is_met else "mends this check")
    return replace(check, advice=advice, changes=changes)
