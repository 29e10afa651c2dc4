"""The limits that the fit of a circuit tries to keep, and the order in which it gives them up."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from cadgen.design.goals import inequality_limits
from cadgen.design.problem import Problem
from cadgen.models.circuit.analysis import scattering
from cadgen.shapes.arrays import Reals
from cadgen.synthesis.limits import STOP_BAND_KINDS, CheckKind, Limit, margins
from cadgen.synthesis.needs import Needs
from cadgen.topologies.circuit.recipe import Recipe

MATCH_RESERVE, REJECTION_RESERVE = 1.5, 4.0  # dB that a filter with `must_pass` keeps beyond its needs, if it can
WITHIN_REACH = 1.0  # dB of rejection that a fit with `must_pass` may try to gain over the theory
HOPELESS = 10.0  # dB of rejection that no fit gains over the theory
SKIRT_SLACK = 3.0  # dB of the theory's rejection that a fit may give up for its pass band
WISH_SLACK = 0.2  # of the way from the drawn reflection to the needed one, which stock values may use up


@dataclass(frozen=True, kw_only=True)
class CircuitAims:
    """What one fit tries to reach."""

    goals: Needs  # the bands, the 3 dB edges and the flatness
    judged: tuple[Limit, ...]  # the limits of the verdict, by which results are ranked
    tiers: tuple[tuple[Limit, ...], ...]  # sets of limits to try in turn, each easier than the one before
    wishes: tuple[Limit, ...] = ()  # the drawn return loss, which is only room to spare and yields to every limit
    wish_slack: float = 0.0  # the share by which stock values may reflect more than is wished


def circuit_aims(problem: Problem, recipe: Recipe) -> CircuitAims:
    """Return the sets of limits that a fit tries in turn.

    The limits on loss and rejection are given up before those on the pass band. A rejection is first relaxed to near
    what the ideal circuit gives, and only then dropped.
    """
    goals, valid_to = problem.goals, recipe.ideal.valid_to
    limits, judged = (inequality_limits(needs.limits, valid_to) for needs in (goals, problem.needs))
    if problem.spec.must_pass:
        return _aims_for_needs(recipe, goals, judged)
    stops, losses = _of_kind(limits, *STOP_BAND_KINDS), _of_kind(limits, CheckKind.INSERTION_LOSS)
    rest = tuple(limit for limit in limits if limit not in (*stops, *losses))
    if recipe.target.kind == "bandstop" and recipe.ideal.traps:  # a notch's rejection is all that it is for
        return CircuitAims(goals=goals, judged=judged, tiers=(limits,))
    # A wider band may halve the theory's loss, but gains no more.
    losses = tuple(each for each in losses if _theory_readings(recipe, each).min() < each.bound + abs(each.bound) + 0.5)
    reachable = _capped_by_theory(recipe, stops, HOPELESS) == stops
    eased = _capped_by_theory(recipe, stops, -SKIRT_SLACK)
    tiers = [(*rest, *kept, *own) for own in (stops, eased)[not reachable :] for kept in (losses, ())]
    return CircuitAims(goals=goals, judged=judged, tiers=tuple(dict.fromkeys([*tiers, rest])))


def _aims_for_needs(recipe: Recipe, goals: Needs, needed: tuple[Limit, ...]) -> CircuitAims:
    """Return the aims of a filter with `must_pass`, whose order and band have been chosen for it.

    Its rejections are held to what that order and band promise. Otherwise a drawn return loss that loss and parasitics
    put out of reach would be bought with a wider band.
    """
    wishes, matches, slack = goals.of_kind(CheckKind.RETURN_LOSS), [], 0.0
    if drawn := goals.return_loss_db:
        needed_matches = _of_kind(needed, CheckKind.RETURN_LOSS)
        matches = [
            replace(each, bound=max(min(each.bound + MATCH_RESERVE, drawn), each.bound)) for each in needed_matches
        ]
        spare = drawn - max((each.bound for each in needed_matches), default=drawn)
        slack = WISH_SLACK * max(10 ** (spare / 20) - 1, 0.0)
    if stops := inequality_limits(goals.of_kind(*STOP_BAND_KINDS), recipe.ideal.valid_to):
        stops = _capped_by_theory(recipe, stops, WITHIN_REACH)
    else:
        stops = tuple(_band_pass_rejection(recipe, each) for each in _of_kind(needed, *STOP_BAND_KINDS))
    tiers = [(*matches, *stops), (*matches, *_capped_by_theory(recipe, stops, -2 * SKIRT_SLACK)), (*matches,)]
    return CircuitAims(goals=goals, judged=needed, tiers=tuple(dict.fromkeys(tiers)), wishes=wishes, wish_slack=slack)


def _band_pass_rejection(recipe: Recipe, needed: Limit) -> Limit:
    """Return a required rejection, raised by the reserve that the ideal circuit has.

    With none, the fit tries for some.
    """
    theory = float(_theory_readings(recipe, needed).min())
    with_reserve = min(needed.bound + REJECTION_RESERVE, theory - WITHIN_REACH)
    return replace(needed, bound=max(with_reserve, min(needed.bound + WITHIN_REACH, theory + WITHIN_REACH)))


def _capped_by_theory(recipe: Recipe, stops: Iterable[Limit], gain: float) -> tuple[Limit, ...]:
    """Return the stop-band limits, none of them more than `gain` dB above what the theory with its losses gives."""
    return tuple(
        replace(limit, bound=min(limit.bound, float(_theory_readings(recipe, limit).min()) + gain)) for limit in stops
    )


def _theory_readings(recipe: Recipe, limit: Limit) -> Reals:
    """Return the quantity that a limit bounds, across its band, for the ideal circuit with lossy parts."""
    frequency = np.unique(np.concatenate([np.geomspace(*band, 20) for band in (limit.band, *limit.reference)]))
    (margin,) = margins([limit], frequency, scattering(recipe.reference, frequency))
    return margin.readings


def _of_kind(limits: Iterable[Limit], *kinds: CheckKind) -> tuple[Limit, ...]:
    return tuple(limit for limit in limits if limit.kind in kinds)
