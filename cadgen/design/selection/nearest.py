"""For a spec that nothing meets: the easier limits that the best design would meet, and the flags that set them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cadgen.design.selection.centring import Attempt
from cadgen.spec import units
from cadgen.spec.command_line import flag_value, join_command
from cadgen.spec.model import Spec
from cadgen.synthesis.limits import LOWER_BOUND_KINDS, CheckKind, Limit
from cadgen.synthesis.stated_needs import DEFAULT_YIELD, required_yield

LEAST_BOUND = 3.0  # dB: a rejection that must be eased to less is left out, and a return loss cannot be
POOR_MATCH, MOST_EXTRA_LOSS = 6.0, 6.0  # dB: a pass band with less return loss, or with more loss added, is ruined


def eased_limits(spec: Spec, attempt: Attempt, spare: float) -> dict[str, Any] | None:
    """Return the spec's lists of bands, with each bound that the design's samples miss relaxed until enough pass.

    `spare` is the fraction of the allowed failures that is left unused. None means that no relaxed spec would be valid.
    Where the bands to pass would be ruined, only the rejections are relaxed, so that a wider filter can keep both.
    """
    limits, room = attempt.design.needs.limits, attempt.room
    allowed = (1 - spare) * (1 - (required_yield(spec) or DEFAULT_YIELD))
    failing = [index for index in range(len(limits)) if not (room[:, index] >= 0).all()]
    keys = spec.to_dict()
    lacks: dict[tuple[str, int, str], tuple[Limit, float]] = {}
    for index in failing:
        limit, lack = limits[index], -float(np.quantile(room[:, index], allowed / len(failing)))
        if limit.origin and not lack <= lacks.get(limit.origin, (limit, 0.0))[1]:
            lacks[limit.origin] = limit, lack
    rejections = {origin: each for origin, each in lacks.items() if origin[0] != "must_pass"}
    if rejections and any(_is_ruined(*each) for each in lacks.values()):
        lacks = rejections
    for (table, entry, key), (limit, lack) in lacks.items():
        if limit.kind not in LOWER_BOUND_KINDS:
            if math.isnan(lack):
                return None
            step = 10.0 ** (math.floor(math.log10(limit.bound + lack)) - 1)
            quantity = units.TIME if limit.unit == "s" else units.DECIBELS
            keys[table][entry][key] = units.show(math.ceil((limit.bound + lack) / step) * step, quantity)
        elif limit.bound - lack >= LEAST_BOUND:
            keys[table][entry][key] = f"{math.floor(limit.bound - lack)} dB"
        elif table == "must_pass":
            return None
        else:
            keys[table][entry] = None
    return {table: [entry for entry in keys[table] if entry] for table, _, _ in lacks} or None


def _is_ruined(limit: Limit, lack: float) -> bool:
    """Return whether a pass band would be of no use if this limit were relaxed by `lack`."""
    if limit.kind is CheckKind.RETURN_LOSS:
        return not limit.bound - lack >= min(POOR_MATCH, limit.bound / 2)
    return limit.kind is CheckKind.INSERTION_LOSS and not lack <= max(MOST_EXTRA_LOSS, limit.bound)


def describe_changes(changes: dict[str, Any]) -> str:
    """Return changes to a spec as the flags that make them."""
    words = []
    for key, value in changes.items():
        if "." in key or value == []:
            words += ["--set", f"{key}={flag_value(value)}"]
        else:
            values = map(band_flag, value) if key in ("must_pass", "reject", "isolation") else [flag_value(value)]
            words += [word for each in values for word in (f"--{key.replace('_', '-')}", each)]
    return join_command(words)


def band_flag(entry: dict[str, Any]) -> str:
    """Return one entry of a list of bands as its flag takes it, such as 430MHz:440MHz:1dB:port=3."""
    unnamed = ("at", "from", "to", "by", "max_loss")
    named = (
        f"{key}={'true' if value is True else flag_value(value)}" for key, value in entry.items() if key not in unnamed
    )
    return ":".join([*(flag_value(entry[key]) for key in unnamed if key in entry), *named])
