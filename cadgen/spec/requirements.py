"""The spec's bandwidths and pinned dimensions, whose unit tells what they are, and its transmission zeros."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cadgen.spec import units
from cadgen.spec.errors import SpecError
from cadgen.spec.fields import FREQUENCY_RANGE, ValueType
from cadgen.spec.json_schema import quantity_schema

MAX_ZEROS = 8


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
    """Read a bandwidth as a frequency or a percentage. A small number without a unit is refused as ambiguous."""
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


def _read_zeros(value: object) -> tuple[float, ...]:
    """Read frequencies from a list, or from text with colons or commas between them. "none" is an empty list."""
    if isinstance(value, str):  # a comma between two digits is left to the reader of numbers
        value = [] if value.strip().lower() == "none" else re.split(r"[:;]|(?<!\d),|,(?!\d)", value)
    entries = value if isinstance(value, list | tuple) else [value]
    if len(entries) > MAX_ZEROS:
        raise SpecError("", f"{len(entries)} entries are more than {MAX_ZEROS}", "give one or two")
    return tuple(sorted(map(FREQUENCY_RANGE.read, entries)))


ZEROS = ValueType(
    _read_zeros,
    write=lambda zeros: [FREQUENCY_RANGE.write(zero) for zero in zeros] or "none",
    accepts=lambda: "a list of frequencies, or `none`",
    schema=lambda: {
        "anyOf": [
            {"type": "array", "items": FREQUENCY_RANGE.schema(), "maxItems": MAX_ZEROS},
            FREQUENCY_RANGE.schema(),
            {"type": "string"},
        ]
    },
)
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
