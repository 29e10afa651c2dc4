"""Values given from outside a spec, such as flags, and what they displace in it."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping
from typing import Any

from cadgen.spec import presets, units
from cadgen.spec.board import LAMINATE_KEYS
from cadgen.spec.errors import SpecError

MATCH_KEYS = ("return_loss", "ripple", "swr")  # three ways to state the match in the pass band
_LAMINATE_UNITS = {"er_tolerance": units.FRACTION, "height": units.LENGTH, "copper": units.FOIL}


def overridden(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`keys` with the dotted `changes` in place, and without the keys that said the same thing in another way."""
    result = copy.deepcopy(dict(keys))
    given = {key for key, value in changes.items() if value is not None}
    if given.intersection(MATCH_KEYS):
        for key in MATCH_KEYS:
            result.pop(key, None)
    _displace_band(result, given)
    if "board.substrate" in given:
        _drop_preset_values(result.get("board"))
    for dotted, value in changes.items():
        *path, last = dotted.split(".")
        table = result
        for name in path:
            table = table.setdefault(name, {})
            if not isinstance(table, dict):
                raise SpecError(dotted, f"{name} is not a table", f"set {name} itself")
        if value is None:
            table.pop(last, None)
        else:
            table[last] = value
    return result


def _displace_band(keys: dict[str, Any], given: set[str]) -> None:
    """A pass band and a centre with a width replace each other. A notch has both, and keeps both."""
    if "passband" in keys and "center" in keys:
        return
    if "passband" in given and not str(keys.get("topology")).endswith(("notch", "bandstop", "trap")):
        keys.pop("center", None)
        keys.pop("bandwidth", None)
    elif given & {"center", "bandwidth"} and isinstance(keys.get("passband"), list) and len(keys["passband"]) == 2:
        low, high = (units.parse_positive(edge, units.FREQUENCY, "passband") for edge in keys.pop("passband"))
        keys["center"] = units.exact(math.sqrt(low * high), units.FREQUENCY)
        keys.setdefault("bandwidth", units.exact(high - low, units.FREQUENCY))


def _drop_preset_values(board: object) -> None:
    """A resolved spec repeats its preset's figures; they must not outlive a change of preset."""
    if not isinstance(board, dict) or (old := presets.substrates().get(str(board.get("substrate")))) is None:
        return
    for key in LAMINATE_KEYS:
        quantity = _LAMINATE_UNITS.get(key, units.NUMBER)
        if key in board and units.parse(board[key], quantity, f"board.{key}") == getattr(old, key):
            del board[key]
