"""The spec's values that are more than one number: bandwidths, rejections and pinned dimensions."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cadgen.spec import units
from cadgen.spec.errors import SpecError, offer
from cadgen.spec.fields import FREQUENCY_RANGE, ValueType, bounded_quantity
from cadgen.spec.json_schema import Schema, quantity_schema

MAX_REJECTS = 20


@dataclass(frozen=True)
class Amount:
    """A value in SI units with the quantity that its unit showed it to be, such as a frequency or a percentage."""

    value: float
    quantity: units.Quantity

    def __reduce__(self) -> tuple[Any, ...]:
        # Quantities compare by identity, so a copy must find ours again.
        return _read_amount, (str(self),)

    def __str__(self) -> str:
        return units.exact(self.value, self.quantity)


def _read_amount(value: object, kinds: tuple[units.Quantity, ...] = (), key: str = "") -> Amount:
    """Read a positive value of whichever of `kinds` its unit belongs to."""
    kinds = kinds or (*units.BY_SI_UNIT.values(), units.FRACTION)
    _, unit = units.split(value, key, kinds[0].example)
    named = [kind for kind in kinds if units.spelling(unit, kind) or not (unit or kind.units)]
    quantity = named[0] if named else kinds[0]
    return Amount(units.parse_positive(value, quantity, key), quantity)


def _read_bandwidth(value: object) -> Amount:
    number, unit = units.split(value, "", "100 MHz")
    if not unit and 0 < number < units.FREQUENCY.bare_from:
        raise SpecError("", f"{number} has no unit", f'add one: "{number} MHz", "{number} kHz" or "{number} %"')
    return _read_amount(value, (units.FREQUENCY, units.FRACTION))


def _read_pins(table: object) -> dict[str, Amount]:
    """Read the `[dimensions]` table, sorted by name."""
    if not isinstance(table, Mapping):
        raise SpecError("", "it must be a table", 'write [dimensions] and then lines like gap_1 = "0.4 mm"')
    kinds = tuple(units.BY_SI_UNIT.values())
    return {str(name): _read_amount(table[name], kinds, str(name)) for name in sorted(table) if table[name] is not None}


@dataclass(frozen=True)
class Reject:
    """A rejection: at least `by` dB of attenuation from `low` to `high` (Hz), which are equal for one frequency."""

    low: float
    high: float
    by: float

    def __str__(self) -> str:
        if self.low == self.high:
            return f"at {units.hertz(self.low)}"
        return f"from {units.hertz(self.low)} to {units.hertz(self.high)}"


_REJECT_FORMS = 'write { at = "900 MHz", by = "25 dB" } or { from = ..., to = ..., by = ... }; as a flag, 900MHz:25dB'
_DEPTH = bounded_quantity(units.DECIBELS, 0.1, 200.0)


def _reject_table(text: str) -> dict[str, str]:
    """Return the table for a flag's form of a rejection: 900MHz:30dB, 1.3GHz:1.9GHz:30dB or 1.3GHz-1.9GHz:30dB."""
    *where, by = re.split(r":|\.\.|(?<=[zZ])\s*[-–]|(?<=\d)\s*[-–](?=\s*\d)", text)
    if len(where) not in (1, 2):
        raise SpecError("", f"{text[:60]!r} is not a rejection", _REJECT_FORMS)
    return dict(zip(("at",) if len(where) == 1 else ("from", "to"), where, strict=True)) | {"by": by}


def _read_reject(entry: object) -> Reject:
    table = _reject_table(entry) if isinstance(entry, str) else entry
    if not isinstance(table, Mapping):
        raise SpecError("", f"{str(entry)[:60]!r} is not a rejection", _REJECT_FORMS)
    readers = {"at": FREQUENCY_RANGE, "from": FREQUENCY_RANGE, "to": FREQUENCY_RANGE, "by": _DEPTH}
    read = {}
    for key, value in table.items():
        if key not in readers:
            raise SpecError(str(key), "there is no such key", offer(str(key), readers))
        try:
            read[key] = readers[key].read(value)
        except SpecError as error:
            raise SpecError(key, error.cause, error.way_out) from None
    if set(read) == {"at", "by"}:
        return Reject(read["at"], read["at"], read["by"])
    if set(read) != {"from", "to", "by"}:
        raise SpecError("", f"an entry has the keys {', '.join(read) or '(none)'}", _REJECT_FORMS)
    if read["from"] > read["to"]:
        raise SpecError("from", f"{table['from']} lies above to = {table['to']}", "swap them")
    return Reject(read["from"], read["to"], read["by"])


def _read_rejects(value: object) -> tuple[Reject, ...]:
    entries = value if isinstance(value, list | tuple) else [value]
    if len(entries) > MAX_REJECTS:
        raise SpecError(
            "", f"{len(entries)} entries are more than {MAX_REJECTS}", "join neighbouring frequencies into bands"
        )
    return tuple(_read_reject(entry) for entry in entries)


def _write_reject(reject: Reject) -> dict[str, str]:
    low, high = FREQUENCY_RANGE.write(reject.low), FREQUENCY_RANGE.write(reject.high)
    return ({"at": low} if low == high else {"from": low, "to": high}) | {"by": _DEPTH.write(reject.by)}


def _rejects_schema() -> Schema:
    def table_of(*frequency_keys: str) -> Schema:
        keys = {name: FREQUENCY_RANGE.schema() for name in frequency_keys} | {"by": _DEPTH.schema()}
        return {"type": "object", "properties": keys, "required": list(keys), "additionalProperties": False}

    entry = {"anyOf": [table_of("at"), table_of("from", "to"), {"type": "string"}]}
    return {"anyOf": [{"type": "array", "items": entry, "maxItems": MAX_REJECTS}, entry]}


BANDWIDTH = ValueType(
    _read_bandwidth,
    write=str,
    accepts=lambda: "a frequency, or a percentage of the centre",
    schema=lambda: {"anyOf": [FREQUENCY_RANGE.schema(), quantity_schema(units.FRACTION, math.ulp(0.0))]},
)
PINS = ValueType(
    _read_pins,
    write=lambda pins: {name: str(amount) for name, amount in pins.items()},
    accepts=lambda: 'a line for each dimension, with its unit, such as `gap_1 = "0.4 mm"` or `C1 = "330 pF"`',
    schema=lambda: {
        "type": "object",
        "additionalProperties": {"anyOf": [quantity_schema(kind) for kind in units.BY_SI_UNIT.values()]},
    },
)
REJECTS = ValueType(
    _read_rejects,
    write=lambda rejects: [_write_reject(reject) for reject in rejects],
    accepts=lambda: f"up to {MAX_REJECTS} of `{{ at, by }}` or `{{ from, to, by }}`, with `by` of {_DEPTH.accepts()}",
    schema=_rejects_schema,
)
