"""JSON Schemas for the spec's values, in the spellings that a file may hold.

A schema checks the form and the unit of a value, and the range of a bare number. It cannot check the range of text
such as "2 GHz", or a contradiction between two keys: only reading the spec does.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

from cadgen.spec.units import Quantity

Schema = dict[str, Any]

_NUMBER = r"[-+−]?[.,]?[0-9][0-9.,_'\s]*([eE][-+−]?[0-9]+)?"
_OTHER_SPELLINGS = {"-": "[-_]", ".": r"\.", "u": "[uUµμ]"}


def _letter_patterns(word: str) -> list[str]:
    """Return a pattern for each letter of `word` in either case, since JSON Schema has no flag to ignore case."""
    return [
        _OTHER_SPELLINGS.get(letter, f"[{letter}{letter.upper()}]" if letter.isalpha() else letter)
        for letter in word.lower().replace(" ", "")
    ]


def _unit_pattern(unit: str) -> str:
    prefix, ohm, _ = unit.partition("ohm")
    return "".join(_letter_patterns(prefix)) + ("([oO][hH][mM][sS]?|\u03a9|\u2126)" if ohm else "")


def quantity_schema(
    quantity: Quantity, low: float = 0.0, high: float = math.inf, number_type: str = "number"
) -> Schema:
    """Return the schema of text with one of the quantity's units, or of a bare number where that has one reading."""
    bare = []
    if max(low, quantity.bare_from) <= high and quantity.bare_from < math.inf:
        limits = {"minimum": max(low, quantity.bare_from), "maximum": high}
        bare.append({"type": number_type} | {name: limit for name, limit in limits.items() if math.isfinite(limit)})
    elif low <= 0:
        bare.append({"const": 0})
    unit = "|".join(dict.fromkeys(map(_unit_pattern, quantity.units)))
    text = {"type": "string", "pattern": rf"^\s*{_NUMBER}\s*({unit}){'?' if bare else ''}\s*$"}
    return {"anyOf": [text, *bare]}


def spellings_schema(words: Iterable[str]) -> Schema:
    """Return the schema of text that is one of `words` in any case and spacing."""
    alternatives = "|".join(r"\s*".join(_letter_patterns(word)) for word in words)
    return {"type": "string", "pattern": rf"^\s*({alternatives})\s*$"}


def choice_schema(names: Sequence[str], aliases: Iterable[str]) -> Schema:
    """Return the schema of a choice: the names for an editor to offer, and the other spellings that are read."""
    return {"anyOf": [{"enum": list(names)}, spellings_schema([*names, *aliases])]}
