"""The design for a spec with `must_pass` or `min_yield`: why it was chosen or, if it misses, what can be met."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cadgen.design.defaults import resolve_defaults
from cadgen.design.orders import search_orders
from cadgen.design.result import Design
from cadgen.design.selection.centring import Attempt, costliest_limit
from cadgen.design.selection.choice import Excluded, Exclusion, Selection, select
from cadgen.design.selection.nearest import describe_changes, eased_limits
from cadgen.design.tolerance.yields import assess_yield
from cadgen.spec import units
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.limits import CheckKind
from cadgen.synthesis.stated_needs import require_consistent
from cadgen.topologies.registry import find_topology, topologies

Tell = Callable[[str], None]
SPARES = (0.6, 0.9)  # of the allowed failures, left unused by the first eased need that is tried and by the second
_COUNTS_MOST = {"cheap": "cost", "small": "size", "low-loss": "loss"}


def design_for_needs(spec: Spec, tell: Tell = lambda _: None) -> Design:
    """Return the design that meets a spec with `must_pass` or `min_yield`, or else the nearest with advice.

    `tell` receives progress messages.
    """
    spec = as_needs(spec)
    if _records_every_choice(spec):
        return assess_yield(search_orders(spec))
    selection = search(spec, tell)
    nearest = selection.nearest
    if nearest is None:
        raise refusal_of(spec, selection)
    if selection.chosen:
        reasons = _explain_choice(spec, selection.chosen, selection)
        return replace(nearest.design, choice=reasons, open_spec=nearest.contender.spec)
    design = nearest.design if nearest.design.yield_ else assess_yield(nearest.design)
    return _add_yield_advice(spec, replace(nearest, design=design), tell)


def search(spec: Spec, tell: Tell = lambda _: None) -> Selection:
    """Search the spec's own topology, or all of them if it names none."""
    return select(spec, [find_topology(spec.topology)] if spec.topology else topologies(), tell)


def as_needs(spec: Spec) -> Spec:
    """Return the spec with `must_pass`, and refuse one whose bands contradict each other.

    A spec without `must_pass` has its cutoff, centre or pass band replaced by the equivalent bands to pass.
    """
    if not spec.must_pass:
        topology = find_topology(spec.topology)
        full = resolve_defaults(spec, topology)
        needs = topology.needs(full, topology.target(full, topology.kind, spec.order or topology.orders[0]))
        high_side = (limit.band for limit in needs.of_kind(CheckKind.INSERTION_LOSS) if limit.ports == (2, 0))
        bands = [*((band, 2) for band in needs.passbands), *((band, 3) for band in high_side)]
        changes: dict[str, Any] = dict.fromkeys(("cutoff", "center", "bandwidth", "passband", "edges"))
        changes["must_pass"] = [
            {"from": units.show(low, units.FREQUENCY, 9), "to": units.show(high, units.FREQUENCY, 9), "port": port}
            for (low, high), port in bands
        ]
        changes["reject"] = full.to_dict().get("reject")
        # The textbook diplexer of parts ends in a resistor unless the spec says otherwise.
        if topology.ports > 2 and "ladder" in topology.tables:
            changes["ladder.dump"] = not full.ladder or full.ladder.dump is not False
        if needs.return_loss_db:
            changes["return_loss"] = f"{needs.return_loss_db:.4g} dB"
        spec = spec.updated(changes)
    require_consistent(spec)
    return spec


def refusal_of(spec: Spec, selection: Selection) -> SpecError:
    """Return the refusal for a search that could not make a single design."""
    causes = (Exclusion.REFUSED, Exclusion.UNSUITED) if spec.topology else (Exclusion.REFUSED,)
    for each in selection.of_cause(*causes):
        if each.refusal:
            return each.refusal
    if spec.topology:
        cause = f"no band in the range of {spec.topology} lies between the bands to pass and those to stop"
        return SpecError("topology", cause, "leave it out")
    way_out = "run `cadgen suggest` with the same keys to see what rules each one out"
    return SpecError("must_pass", "no topology covers these bands", way_out)


def describe_attempt(attempt: Attempt) -> str:
    """Return a design's loss, size and cost in a few words."""
    design = attempt.design
    size = " × ".join(f"{side / MM:.0f}" for side in design.size)
    cost = attempt.contender.cost(design.target.order, design)
    return f"{attempt.loss_db:.2g} dB of loss, {size} mm, relative cost {cost:.0f}"


def describe_exclusion(excluded: Excluded) -> str:
    """Return a clause that says why a topology or a contender was not chosen."""
    contender, plan, attempt = excluded.contender, excluded.plan, excluded.attempt
    if excluded.refusal:
        return excluded.refusal.cause
    if attempt and excluded.cause is Exclusion.OUTRANKED:
        return describe_attempt(attempt)
    if attempt:
        limit, share = costliest_limit(attempt)
        unbuildable = (check.name for check in attempt.design.checks if not check.ok and check.parameter is None)
        if share < 0.05 and (name := next(unbuildable, None)):
            return f"it misses its {name}"
        return f"{100 * share:.0f} % of those built would miss the {limit.title}"
    if plan is None or contender is None:
        return "no band in its range lies between the bands to pass and those to stop"
    if excluded.cause is Exclusion.OUTRANKED:
        return (
            f"about {plan.loss_db:.2g} dB of loss and a relative cost of {contender.cost(plan.order):.0f}, by estimate"
        )
    return f"by estimate, too few would keep the {contender.planner.tightest_limit(plan).title}"


def _records_every_choice(spec: Spec) -> bool:
    """Return whether a spec leaves nothing to choose, as the resolved spec of a build does."""
    band = spec.cutoff or (spec.center and spec.bandwidth) or spec.passband
    return bool(spec.topology and spec.order and spec.drawn_return_loss and band)


def _explain_choice(spec: Spec, chosen: Attempt, selection: Selection) -> tuple[str, ...]:
    """Return three lines: what was chosen, why, and what came second."""
    design, prefer = chosen.design, spec.prefer or "cheap"
    style = design.spec.housing.style
    housing = "no housing" if style == "none" else f"a {style} housing"
    lines = [
        f"Chosen: {chosen.contender.label}, of order {design.target.order}, in {housing}.",
        f"Why: it meets the need, and ranks first on cost, size and loss together, with {_COUNTS_MOST[prefer]} "
        f'counting most (prefer = "{prefer}"): {describe_attempt(chosen)}.',
    ]
    outranked = selection.of_cause(Exclusion.OUTRANKED)
    second = next((each for each in outranked if each.topology != design.spec.topology), next(iter(outranked), None))
    if second and second.contender:
        order = second.plan.order if second.plan else second.attempt and second.attempt.design.target.order
        return *lines, f"Second: {second.contender.label}, of order {order}, with {describe_exclusion(second)}."
    return (
        *lines,
        "Second: nothing else was found that meets the need."
        if not spec.topology
        else "Second: none, since the spec leaves only the band and the order open.",
    )


def _add_yield_advice(spec: Spec, nearest: Attempt, tell: Tell) -> Design:
    """Return the nearest design with advice on its yield: the limit most often missed, and easier limits that work."""
    design, (limit, share) = nearest.design, costliest_limit(nearest)
    if any(not check.ok and check.parameter is None and check.kind is not CheckKind.YIELD for check in design.checks):
        return design  # no easier limit mends that, and those checks have their own ways out
    tell("looking for the nearest need")
    advice = f"the {limit.title} costs most: {100 * share:.0f} % of those built would miss it"
    changes, met = _nearest_need(spec, nearest)
    if met:
        advice += f". The nearest need that is met, by {met.contender.label}, has {describe_changes(changes)}"
    checks = [
        replace(check, advice=advice, changes=changes or None)
        if check.kind is CheckKind.YIELD
        else replace(check, advice="" if met else check.advice)
        for check in design.checks
    ]
    return replace(
        design, checks=tuple(checks), choice=(f"Nothing meets the need. Nearest is {nearest.contender.label}.",)
    )


def _nearest_need(spec: Spec, nearest: Attempt) -> tuple[dict[str, Any], Attempt | None]:
    """Ease the limits until a search succeeds, and return those changes and its design; or no changes and None."""
    own = {"topology": nearest.design.spec.topology, **nearest.contender.construction.changes}
    for spare, pins in zip(SPARES, ({}, own), strict=True):
        eased = eased_limits(spec, nearest, spare)
        if eased is None:
            break
        try:
            selection = search(spec.updated(eased | pins))
        except SpecError:
            continue
        if selection.chosen:
            return eased | pins, selection.chosen
    return {}, None
