"""Apply changes, such as flags, to a spec's keys, and remove the keys that they replace."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from cadgen.spec import units
from cadgen.spec.board import LAMINATE_KEYS, Board
from cadgen.spec.errors import SpecError
from cadgen.spec.names import normalise_topology
from cadgen.spec.size_limits import require_sane_size

MATCH_KEYS = ("return_loss", "ripple", "swr")  # three ways to state the match in the pass band
BAND_STOP_TOPOLOGIES = frozenset({"stub-notch", "lc-bandstop", "wave-trap", "active-notch", "cavity-notch"})
"""The topologies that take a stopped band and a pass band together.

A spec is read without loading any topology, so they are listed here. A test holds the list to the registry.
"""


def apply_changes(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return `keys` with the dotted `changes` applied.

    A key that states the same thing as a change in another way, as `ripple` does for `swr`, is removed.
    """
    require_sane_size([keys, changes], "spec")
    result = copy.deepcopy(dict(keys))
    given = {key for key, value in changes.items() if value is not None}
    if given.intersection(MATCH_KEYS):
        for key in MATCH_KEYS:
            result.pop(key, None)
    topology = normalise_topology(changes.get("topology") or result.get("topology"))
    _displace_band(result, given, is_band_stop=topology in BAND_STOP_TOPOLOGIES)
    if "board.substrate" in given or "board.ground" in changes:
        _drop_preset_values(result.get("board"))
    for dotted, value in changes.items():
        *path, last = dotted.split(".")
        table = result
        for name in path:
            table = table.setdefault(name, {})
            if not isinstance(table, dict):
                raise SpecError(dotted[:60], f"{name} is not a table", f"set {name} itself")
        if value is None:
            table.pop(last, None)
        else:
            table[last] = value
    return result


def _displace_band(keys: dict[str, Any], given: set[str], *, is_band_stop: bool) -> None:
    """Let a given `passband` replace `center` and `bandwidth` in `keys`, and the reverse. A band-stop keeps both."""
    if is_band_stop or ("passband" in keys and "center" in keys):
        return
    if "passband" in given:
        keys.pop("center", None)
        keys.pop("bandwidth", None)
    elif given & {"center", "bandwidth"} and isinstance(keys.get("passband"), list) and len(keys["passband"]) == 2:
        low, high = (units.parse_positive(edge, units.FREQUENCY, "passband") for edge in keys.pop("passband"))
        keys["center"] = units.exact(math.sqrt(low * high), units.FREQUENCY)
        keys.setdefault("bandwidth", units.exact(high - low, units.FREQUENCY))


def _drop_preset_values(board: object) -> None:
    """Remove the laminate figures that only repeat the old substrate's.

    A resolved spec holds them, and they would override a new substrate or ground plane. The frequency at which they
    hold stays only with a figure of the user's own.
    """
    if not isinstance(board, dict) or "substrate" not in board:
        return
    try:
        old = Board(**{key: board[key] for key in ("substrate", "ground", *LAMINATE_KEYS) if key in board})
    except ValidationError:
        return  # the spec's own validation reports it, unless the changes mend it
    for key in board.keys() & set(LAMINATE_KEYS) - {"er_frequency"}:
        if getattr(old, key) == getattr(old.preset, key):
            del board[key]
    if not board.keys() & {"er", "tan_delta"}:
        board.pop("er_frequency", None)
