"""The last resort for a missed check: relax its limit to what the design reaches."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cadgen.design.result import Check, Design
from cadgen.design.ways_out.alternatives import Alternatives, Changes
from cadgen.spec import units
from cadgen.synthesis.limits import EDGE_KINDS, STOP_BAND_KINDS, CheckKind

LEAST_BOUND = 3.0  # dB: a rejection that must be eased to less is left out, and a return loss cannot be
ROOM_DB = (0.0, 1.5, 4.0)  # that a rejection or a return loss leaves at each step, since the fit moves with its limits
ROOM = (1.02, 1.15, 1.5)  # and the factor that an insertion loss or a power leaves
WIDER = (1.3, 0.7, 2.5)  # the bandwidths to try for a miss that has no bound in the spec
HEAT_UNITS = ("K", "W")  # these grow with the power; voltage, current and flux grow with its root


def ease_limits(checks: Sequence[Check], design: Design, other: Alternatives, step: int) -> Changes:
    """Return the changes that relax these missed checks to the figures reached.

    Each `step` from 0 adds more margin.
    """
    changes = _ease_stop_bands(checks, design, len(other.spec.reject), step)
    for check in checks:
        if check.kind is CheckKind.RETURN_LOSS and check.got and check.got >= LEAST_BOUND:
            changes["return_loss"] = f"{max(math.floor(check.got - ROOM_DB[step]), LEAST_BOUND):g} dB"
        elif check.kind is CheckKind.INSERTION_LOSS and check.got:
            worst = max(check.got, design.figures.worst_loss_db or 0.0)
            changes["max_loss"] = f"{_round_two_digits(worst * ROOM[step], up=True):g} dB"
        elif check.kind in (CheckKind.RETURN_LOSS, CheckKind.FLATNESS, CheckKind.TUNING_RANGE, *EDGE_KINDS):
            changes |= next(other.bandwidths(WIDER[step]), {})
    return changes | ease_power(checks, design, step)


def ease_power(checks: Sequence[Check], design: Design, step: int) -> Changes:
    """Return the change to a power within the ratings among these missed checks, or no change if there are none."""
    overloads = [
        (check.got / check.required) ** (1 if check.unit in HEAT_UNITS else 2)
        for check in checks
        if check.kind is CheckKind.POWER and check.got and check.required
    ]
    if not (overloads and design.spec.power):
        return {}
    power = _round_two_digits(design.spec.power / max(overloads) / ROOM[step] ** 2, up=False)
    return {"power": units.show(power, units.POWER)}


def _ease_stop_bands(checks: Sequence[Check], design: Design, stated: int, step: int) -> Changes:
    """Return the lists of rejections and isolation, each missed entry eased, cut to the model's range or left out.

    The first `stated` rejections are the user's. The topology implies the others, which are written only if eased.
    """
    keys, changed = design.spec.to_dict(), set()
    implied = [dict(entry) for entry in keys.get("reject", ())[stated:]]
    missed = {(check.parameter, check.band_hz): check for check in checks if check.kind in STOP_BAND_KINDS}
    hopeless = {name: check for name, check in missed.items() if (check.got or 0.0) < LEAST_BOUND}
    if hopeless and step == 0:  # the fit may have given up the other bands for these
        missed = hopeless
    for limit in design.needs.of_kind(*STOP_BAND_KINDS):
        check = missed.get((limit.parameter, limit.band))
        if check is None or limit.origin is None or limit.origin[1] >= len(keys.get(limit.origin[0], ())):
            continue
        table, index, key = limit.origin
        entry = keys[table][index]
        changed.add(table)
        if check.got is None and limit.band[0] < 0.9 * design.valid_to < limit.band[1] and step == 0:
            entry["to"] = units.show(0.95 * design.valid_to, units.FREQUENCY, 3)
        elif check.got and check.got - ROOM_DB[step] >= LEAST_BOUND:
            entry[key] = f"{math.floor(min(check.got, limit.bound) - ROOM_DB[step])} dB"
        else:
            entry.clear()
    return {name: [each for each in keys[name] if each and each not in implied] or None for name in sorted(changed)}


def _round_two_digits(value: float, *, up: bool) -> float:
    """Round a positive value up or down to two significant digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{(math.ceil if up else math.floor)(value / step) * step:.2g}")
