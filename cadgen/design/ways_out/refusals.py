"""Advice on a refused spec. Changes that suit the refused key are tried in turn."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from cadgen.design.orders import SIZE_KEYS
from cadgen.design.ways_out.alternatives import Alternatives, Changes
from cadgen.design.ways_out.trials import Trials, describe_way_out
from cadgen.spec import units
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.topologies.registry import topologies

BAND_KEYS = ("center", "bandwidth", "passband", "cutoff")
ASKED_KEYS = (*BAND_KEYS, *SIZE_KEYS, "must_pass", "reject", "impedance", "power")  # changed last of all
MOST_ACCEPTED = 3  # designs that may miss the spec before the first of them is taken
MOST_FAULTS = 3  # of one spec that are mended in one way out


@dataclass(frozen=True)
class _Accepted:
    """Changes with which the spec is no longer refused."""

    first: Changes  # those that mend the refusal
    changes: Changes  # with those for any fault that they uncovered
    meets_spec: bool


def advise_on_refusal(spec: Spec, refusal: SpecError) -> SpecError:
    """Return the refusal with a change that was tried and is accepted, if possible one that also meets the spec.

    The refusal's own way out is kept, unless the trials show that it leads nowhere.
    """
    if spec.topology and spec.topology not in (each.name for each in topologies()):
        return refusal
    key, (found, in_vain) = refusal.key, _find_way_out(spec, refusal, MOST_FAULTS)
    if not (found or in_vain):
        return refusal
    misleads = refusal.changes in in_vain or key == "topology"
    if found is None:
        none_found = f"no change that was tried is accepted ({len(in_vain)} in all)"
        way_out = f"{none_found}; see `cadgen suggest`" if misleads else f"{refusal.way_out}; but {none_found}"
        return SpecError(key, refusal.cause, way_out)
    is_option = "." in key and key not in (*ASKED_KEYS, "board.substrate")
    misleads |= is_option and key not in found.first and any(key in each for each in in_vain)
    result = "meets the spec" if found.meets_spec else "is accepted"
    way_out = describe_way_out("" if misleads else refusal.way_out, found.changes, result)
    return SpecError(key, refusal.cause, way_out, found.changes)


def _find_way_out(spec: Spec, refusal: SpecError, faults: int) -> tuple[_Accepted | None, list[Changes]]:
    """Return the best changes that are accepted, if any, and the changes that were refused.

    If mending the refused key uncovers a fault in another, that is mended too, up to so many `faults` in all.
    """
    trials, accepted, in_vain = Trials(spec), list[_Accepted](), list[Changes]()

    def attempt(changes: Changes) -> bool:
        """Design with these changes, add them to `accepted` or to `in_vain`, and return whether they were accepted."""
        nonlocal faults
        outcome = trials.design(changes)
        if not isinstance(outcome, SpecError):
            accepted.append(_Accepted(changes, changes, outcome.meets_spec))
            return True
        if faults > 1 and refusal.key in changes and outcome.key != refusal.key:
            left, faults = faults - 1, 1  # only one uncovered fault is followed, which bounds the work
            with suppress(SpecError):  # the changed spec may be unreadable
                if further := _find_way_out(spec.updated(changes), outcome, left)[0]:
                    accepted.append(_Accepted(changes, changes | further.changes, further.meets_spec))
                    return True
        in_vain.append(changes)
        return False

    for changes in trials.untried(_proposals(spec, refusal)):
        if attempt(changes) and (accepted[-1].meets_spec or len(accepted) == MOST_ACCEPTED or refusal.key in changes):
            break
    if not accepted:
        any(map(attempt, trials.untried(_last_resorts(spec, refusal), over_budget=True)))
    return max(accepted, key=lambda each: each.meets_spec, default=None), in_vain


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
    if key in ("housing.box", "housing.size") and refusal.changes:  # another topology would not keep the box either
        yield dict(refusal.changes)
    yield from islice(other.topologies(), 4)
    yield from other.orders(-1)


def _change_own_key(spec: Spec, refusal: SpecError) -> Iterator[Changes]:
    """Yield changes to the very key that is refused: the refusal's own, the nearest order, or the key left out."""
    key, other = refusal.key, Alternatives(spec)
    if refusal.changes and not _alters_requirements(refusal.changes):
        yield dict(refusal.changes)
    if key == "order" and spec.topology:
        yield from other.orders(-1, 1)
    if key == "response" and spec.topology:
        yield {"response": other.topology.responses[0]}
    if key == "housing.style" and spec.topology and spec.housing.style not in other.topology.housings:
        yield {key: other.topology.housings[0]}
    if key not in (*ASKED_KEYS, "topology"):
        yield other.unset(key)


def _last_resorts(spec: Spec, refusal: SpecError) -> Iterator[Changes]:
    """Yield the changes that ask for another filter: a larger board, the usual impedance, another band."""
    key, other = refusal.key, Alternatives(spec)
    if refusal.changes:
        yield dict(refusal.changes)
    if key == "impedance":
        yield {key: "50 ohm"}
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


def _alters_requirements(changes: Mapping[str, Any]) -> bool:
    """Return whether the changes alter what is asked of the filter, and not only how it is made."""
    return any(key in ASKED_KEYS for key in changes)
