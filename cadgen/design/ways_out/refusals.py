"""The way out of a refusal: changes that suit its key, tried in turn."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import chain, islice
from typing import Any

from cadgen.design.orders import SIZE_KEYS
from cadgen.design.result import Design
from cadgen.design.ways_out.alternatives import Alternatives, Changes
from cadgen.design.ways_out.trials import Trials, describe_way_out
from cadgen.spec import units
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.topologies.registry import topologies

BAND_KEYS = ("center", "bandwidth", "passband", "cutoff")
ASKED_KEYS = (*BAND_KEYS, *SIZE_KEYS, "must_pass", "reject", "impedance", "power")  # changed last of all
MOST_ACCEPTED = 3  # designs that may miss the spec before the first of them is taken
MOST_STEPS = 3  # faults of one spec that are mended in one way out


def advise_on_refusal(spec: Spec, refusal: SpecError) -> SpecError:
    """Return the refusal with a change that was tried and is accepted, if possible one that also meets the spec.

    The refusal's own way out is kept, unless the trials show that it leads nowhere.
    """
    if spec.topology and spec.topology not in (each.name for each in topologies()):
        return refusal
    trials, accepted, in_vain = Trials(spec), [], []
    for changes in trials.untried(_proposals(spec, refusal)):
        all_changes, outcome = _try_until_accepted(trials, changes, refusal)
        if isinstance(outcome, SpecError):
            in_vain.append(changes)
            continue
        accepted.append((all_changes, outcome.meets_spec, changes))
        if outcome.meets_spec or len(accepted) == MOST_ACCEPTED or refusal.key in changes:
            break
    if not accepted:
        for changes in trials.untried(_last_resorts(spec, refusal), over_budget=True):
            all_changes, outcome = _try_until_accepted(trials, changes, refusal)
            if not isinstance(outcome, SpecError):
                accepted.append((all_changes, outcome.meets_spec, changes))
                break
            in_vain.append(changes)
    misleads = refusal.changes in in_vain or (refusal.key == "topology" and bool(in_vain or accepted))
    if not accepted:
        if not in_vain:
            return refusal
        none_found = f"no change that was tried is accepted ({len(in_vain)} in all)"
        way_out = f"{none_found}; see `cadgen suggest`" if misleads else f"{refusal.way_out}; but {none_found}"
        return SpecError(refusal.key, refusal.cause, way_out)
    all_changes, is_met, changes = max(accepted, key=lambda each: each[1])
    is_option = "." in refusal.key and refusal.key not in (*ASKED_KEYS, "board.substrate")
    misleads |= is_option and refusal.key not in changes and any(refusal.key in each for each in in_vain)
    result = "meets the spec" if is_met else "is accepted"
    way_out = describe_way_out("" if misleads else refusal.way_out, all_changes, result)
    return SpecError(refusal.key, refusal.cause, way_out, all_changes)


def _try_until_accepted(trials: Trials, changes: Changes, refusal: SpecError) -> tuple[Changes, Design | SpecError]:
    """Design with the changes. If that uncovers another key of the user's that is wrong, remove or mend that too."""
    outcome = trials.design(changes)
    for _ in range(MOST_STEPS - 1):
        if not isinstance(outcome, SpecError) or outcome.key in (refusal.key, *changes, *ASKED_KEYS):
            break
        further = next(filter(None, _change_own_key(trials.spec, outcome)), None)
        if further is None:
            break
        changes = changes | further
        outcome = trials.design(changes)
    return changes, outcome


def _proposals(spec: Spec, refusal: SpecError) -> Iterator[Changes]:
    """Yield the changes that leave what is asked of the filter as it is, in the order that a designer would try."""
    key, other = refusal.key, Alternatives(spec)
    yield from _change_own_key(spec, refusal)
    if spec.must_pass:  # each trial is a whole search, so the choices are simply left to it
        yield other.unset("topology") if key in ("topology", "must_pass") else {}
        return
    if not other.target or key.partition(".")[0] not in Spec.keys():  # noqa: SIM118
        return  # the band is missing, or a file is at fault
    yield from other.without_pins()
    if key in (*SIZE_KEYS, *BAND_KEYS):
        yield from chain(other.thicker_laminates(), other.thinner_laminates(), other.denser_laminates())
    elif key == "impedance" or key.startswith("board."):
        yield from chain(other.thinner_laminates(), other.thicker_laminates())
    if key not in ASKED_KEYS:
        yield from other.options(("resonator.feed", "probe"), ("resonator.tuning", "trimmer"))
        yield from chain(other.resonator_sizes(1.5, 0.7), islice(other.housings(), 2))
    yield from islice(other.topologies(), 4)
    yield from other.orders(-1)


def _change_own_key(spec: Spec, refusal: SpecError) -> Iterator[Changes]:
    """Yield changes to the very key that is refused: the refusal's own, the nearest order, or the key left out."""
    key, other = refusal.key, Alternatives(spec)
    if refusal.changes and not _eases(refusal.changes):
        yield dict(refusal.changes)
    if key == "order" and spec.topology:
        yield from other.orders(-1, 1)
    if key == "response" and spec.topology:
        yield {"response": other.topology.responses[0]}
    if key not in (*ASKED_KEYS, "topology"):
        yield other.unset(key)


def _last_resorts(spec: Spec, refusal: SpecError) -> Iterator[Changes]:
    """Yield the changes that ask for another filter: a larger board, the usual impedance, another band."""
    key, other = refusal.key, Alternatives(spec)
    if refusal.changes:
        yield dict(refusal.changes)
    if spec.must_pass or key.partition(".")[0] not in Spec.keys():  # noqa: SIM118
        return
    if key == "reject":
        rejects = other.given.get("reject", [])
        yield from ({"reject": rejects[:index] + rejects[index + 1 :] or None} for index in range(len(rejects)))
    if key == "power" and spec.power:
        yield from ({"power": units.show(spec.power / 4**step, units.POWER, 2)} for step in (1, 2, 3))
    if key == "center":
        yield other.unset("ladder.tuning", "ladder.variable")
    if key in ("reject", "power", "cutoff", *SIZE_KEYS) or not other.target:
        yield other.unset(key)
    if key == "center" and spec.crystal:
        yield other.unset(key)  # the crystals set it
    if "impedance" in other.given:
        yield {"impedance": "50 ohm"}
    if other.target and other.topology.bandwidths:  # the nearest band in the topology's range, with a little room
        narrowest, widest = other.topology.bandwidths
        width = (other.target.high - other.target.low) / other.target.center
        if not narrowest <= width <= widest:
            yield from other.bandwidths(min(max(width, 1.1 * narrowest), 0.9 * widest) / width)
    if key != "center":
        yield from other.bandwidths(0.7, 1.5, 0.4, 3, 0.15, 8)


def _eases(changes: Mapping[str, Any]) -> bool:
    return any(key in ASKED_KEYS for key in changes)
