"""What is typed into the form or dragged on the plot, turned into a spec's keys, and those keys as the page shows them.

The keys need not be valid: a user's input is kept as it is, and refused when it is designed.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from cadgen.spec import units
from cadgen.spec.bands import ISOLATION, MUST_PASS, REJECTS
from cadgen.spec.command_line import inline_toml
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.overrides import BAND_STOP_TOPOLOGIES, apply_changes
from cadgen.spec.size_limits import parse_toml

Keys = dict[str, Any]

BAND_LISTS = {"must_pass": MUST_PASS, "reject": REJECTS, "isolation": ISOLATION}
_LEVEL_KEYS = {"must_pass": "max_loss", "reject": "by", "isolation": "by"}
_TEXTBOOK_KEYS = ("topology", "cutoff", "center", "bandwidth", "passband", "max_loss")
_OF_ONE_FILTER = ("topology", "dimensions", "refine", "name")
UNLIMITED_LOSS = 3.0  # dB at which a pass band without a limit on its loss is drawn


def edit(
    keys: Keys,
    typed: Mapping[str, str] | None = None,
    changes: Keys | None = None,
    drag: Keys | None = None,
    picked: Sequence[str] = (),
) -> dict[str, Any]:
    """Apply one edit, and return the new `keys` with the form's `texts` and `bands` and the plot's `handles`.

    `typed` and `changes` have dotted keys, with the text of a field or with a value. `drag` is a handle in its new
    place. `picked` names the keys that came with a candidate; `job` is the spec without them, for the next search.
    """
    own = {key: _typed_value(key, text) for key, text in (typed or {}).items()}
    own |= _dragged_changes(keys, **drag) if drag else {}
    keys = _drop_empty(apply_changes(keys, own | (changes or {})))
    still_picked = [key for key in picked if key not in own]
    return {
        "keys": keys,
        "picked": still_picked,
        "job": _drop_empty(apply_changes(keys, dict.fromkeys((*still_picked, *_OF_ONE_FILTER)))),
        "texts": field_texts(keys),
        "bands": {key: _band_rows(keys, key) for key in BAND_LISTS},
        "handles": [*_band_handles(keys), *_textbook_handles(keys)],
    }


def field_texts(keys: Mapping[str, Any]) -> dict[str, str]:
    """Return the text of each field that these keys fill in."""
    return {key: _field_text(value) for key, value in dotted_keys(keys).items()}


def dotted_keys(keys: Mapping[str, Any]) -> Keys:
    """Return the keys with their tables flattened, so that `er` of `board` is `board.er`."""
    flat: Keys = {}
    for key, value in keys.items():
        is_table = isinstance(value, Mapping) and key not in BAND_LISTS
        flat |= {f"{key}.{name}": each for name, each in dotted_keys(value).items()} if is_table else {key: value}
    return flat


def _drop_empty(keys: Keys) -> Keys:
    return {key: value for key, value in keys.items() if value not in ({}, [], None)}


def _typed_value(key: str, text: str) -> Any:
    """Return the value of a field: None if it is empty, a TOML list or table as such, and else its text."""
    text = text.strip()
    if key != "name" and text.startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            return parse_toml(f"value = {text}", key)["value"]
    return text or None


def _field_text(value: Any) -> str:
    """Return a value as it is typed into its field."""
    return value if isinstance(value, str) else inline_toml(value)


def _band_rows(keys: Keys, key: str) -> list[Keys]:
    """Return a list of bands as tables, however each entry was written. One that cannot be read keeps its text."""
    entries, kind = keys.get(key, []), BAND_LISTS[key]
    rows = []
    for entry in entries if isinstance(entries, list) else [entries]:
        try:
            rows.append(entry if isinstance(entry, dict) else kind.write(kind.read(entry))[0])
        except SpecError:
            rows.append({"at": _field_text(entry)})
    return rows


def _band_handles(keys: Keys) -> Iterator[Keys]:
    """Yield a handle for each valid band: its edges in Hz, and the level in dB that its S-parameter must keep."""
    textbook = _textbook_spec(keys)
    for key, kind in BAND_LISTS.items():
        for index, row in enumerate(_band_rows(keys, key)):
            with suppress(SpecError):
                (band,) = kind.read(row)
                level = getattr(band, _LEVEL_KEYS[key]) or (textbook.max_loss if textbook else None)
                path = "S32" if key == "isolation" else f"S{band.port or 2}1"
                own = {"index": index, "passes": key == "must_pass", "parameter": path}
                yield _handle(key, (band.low, band.high), level) | own


def _handle(key: str, band: Sequence[float], level: float | None) -> Keys:
    """Return the handle of a band to pass. Without a `level` in dB, it only marks the band's edges."""
    place = {"low": band[0], "high": band[1], "db": -(level or UNLIMITED_LOSS)}
    return {"key": key, **place, "passes": True, "is_limit": bool(level)}


def _textbook_spec(keys: Keys) -> Spec | None:
    """Return a spec of only the keys that give a textbook band, or None if they cannot be read."""
    with suppress(SpecError):
        return Spec(**{"topology": "any"} | {key: keys[key] for key in _TEXTBOOK_KEYS if key in keys})
    return None


def _textbook_handles(keys: Keys) -> Iterator[Keys]:
    """Yield a handle for the cutoff or for the band of a spec without `must_pass`."""
    spec = _textbook_spec(keys)
    if spec is None or keys.get("must_pass"):
        return
    edges = {"cutoff": spec.cutoff and (spec.cutoff, spec.cutoff), "passband": spec.passband}
    if spec.center and spec.bandwidth:
        width = spec.bandwidth.value * (spec.center if spec.bandwidth.quantity is units.FRACTION else 1)
        low = math.hypot(spec.center, width / 2) - width / 2
        edges["center"] = low, low + width
    for key, band in edges.items():
        if band:
            has_level = key == "passband" or (key == "center" and spec.topology not in BAND_STOP_TOPOLOGIES)
            yield _handle(key, band, spec.max_loss if has_level else None) | {"fixed_level": not has_level}


def _dragged_changes(
    keys: Keys, key: str, index: int | None = None, band: Sequence[float] | None = None, db: float | None = None
) -> Keys:
    """Return the changes that move a handle to a new `band` (Hz) or to a new level. A list without `index` grows."""
    low, high = (units.show(edge, units.FREQUENCY, 9) for edge in sorted(band)) if band else ("", "")
    level = None if db is None else units.show(max(-db, 0.1), units.DECIBELS)
    if key in BAND_LISTS:
        rows = _band_rows(keys, key)
        row = {} if index is None else rows[index]
        if band:
            rest = {name: value for name, value in row.items() if name not in ("at", "from", "to")}
            row = ({"at": low} if low == high else {"from": low, "to": high}) | rest
        row = row | ({_LEVEL_KEYS[key]: level} if level else {})
        return {key: [*rows, row] if index is None else [*rows[:index], row, *rows[index + 1 :]]}
    if not band:
        return {"return_loss" if key == "return_loss" else "max_loss": level}
    if key == "center":
        center, width = math.sqrt(band[0] * band[1]), abs(band[1] - band[0])
        digits = 3 + math.ceil(math.log10(center / width)) if width else 9
        return {"center": units.show(center, units.FREQUENCY, digits), "bandwidth": units.show(width, units.FREQUENCY)}
    return {key: low if key == "cutoff" else [low, high]}
