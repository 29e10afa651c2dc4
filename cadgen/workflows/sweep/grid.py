"""The values that a sweep gives its keys, and the grid of specs that they span."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from typing import Any

from cadgen.spec import files, units
from cadgen.spec.errors import SpecError
from cadgen.spec.model import MAX_NAME, Spec

MAX_DESIGNS = 100_000
_FORMS = "write a range like center=1.2GHz:1.4GHz:5, or a list like order=3,5,7"
_BAND_KEYS = ("reject", "must_pass", "isolation")  # their A:B:N is one band with its level, not a range
_QUANTITIES = [each for each in vars(units).values() if isinstance(each, units.Quantity)]

Vary = Mapping[str, str | Iterable[Any]]


@dataclass(frozen=True)
class SweepPoint:
    """One combination of the varied values."""

    number: int  # from 1, in the order of the rows
    changes: Mapping[str, Any]
    label: str  # the number, with as many digits as the last one has

    def spec(self, keys: Mapping[str, Any]) -> Spec:
        """Return the spec at this point. Its name begins with the point's number, which so fits any silkscreen."""
        spec = files.from_keys(keys, self.changes)
        return spec.model_copy(update={"name": f"{self.label}-{name_of(spec)}"[:MAX_NAME].strip()})


def name_of(spec: Spec) -> str:
    """Return a name for a spec, which may leave both its name and its topology open."""
    return spec.name or spec.topology or "filter"


def axes_of(vary: Vary) -> dict[str, list[Any]]:
    """Return the list of values for each varied key. A grid that is empty or too large is refused."""
    if not isinstance(vary, Mapping) or not vary:
        raise SpecError("vary", "it names no key", _FORMS)
    axes = {key: values_of(key, given) for key, given in vary.items()}
    if (count := math.prod(map(len, axes.values()))) > MAX_DESIGNS:
        raise SpecError("vary", f"{count:,} designs are more than {MAX_DESIGNS:,}", "take fewer values")
    return axes


def points_of(axes: Mapping[str, Sequence[Any]]) -> Iterator[SweepPoint]:
    """Yield every combination of the values. The last key changes fastest."""
    digits = len(str(math.prod(map(len, axes.values()))))
    for number, values in enumerate(product(*axes.values()), 1):
        yield SweepPoint(number, dict(zip(axes, values, strict=True)), f"{number:0{digits}}")


def values_of(key: str, given: str | Iterable[Any]) -> list[Any]:
    """Return a key's values from a range A:B:N, from a list X,Y or X;Y, or from a Python iterable."""
    if isinstance(given, str):
        ends = re.fullmatch(r"([^:;]+):([^:;]+):\s*([-+.\d]+)\s*", given)
        if ends and key not in _BAND_KEYS:
            values: list[Any] = _expand_range(key, *ends.groups())
        else:
            values = [value.strip() for value in given.split(";" if ";" in given else ",") if value.strip()]
    else:
        listed = given if isinstance(given, Iterable) else [given]
        values = [value.item() if hasattr(value, "item") else value for value in listed]
    if not values:
        raise SpecError(key, "it is given no values", _FORMS)
    return values


def _expand_range(key: str, first: str, last: str, count: str) -> list[str]:
    """Return `count` values in equal steps from `first` to `last`, in the unit of `first`."""
    if not re.fullmatch(r"\d{1,6}", count) or int(count) < 2:
        raise SpecError(key, f"a range of {count} values is none", "end A:B:N with the number of values, 2 or more")
    (start, unit), (end, end_unit) = (units.split(text, key, "1.2GHz:1.4GHz:5") for text in (first, last))
    if unit != end_unit:
        end *= _unit_ratio(key, end_unit, unit)
    steps = int(count) - 1
    numbers = (Decimal(f"{start + (end - start) * step / steps:.10g}").normalize() for step in range(steps + 1))
    return [f"{number:f} {unit}".strip() for number in numbers]


def _unit_ratio(key: str, unit: str, other: str) -> Decimal:
    """Return how many of the unit `other` make one `unit`. Units of different quantities are refused."""
    for quantity in _QUANTITIES:
        one, two = units.spelling(unit, quantity), units.spelling(other, quantity)
        if one and two and (one == two or "dBm" not in (one, two)):
            return Decimal(quantity.units[one]) / Decimal(quantity.units[two])
    raise SpecError(key, f"its ends are in {other or 'no unit'} and in {unit or 'no unit'}", "give both the same unit")


def as_numbers(values: Sequence[Any]) -> tuple[list[float], str] | None:
    """Return the values as numbers in the unit of the first, with that unit, or None if any is not such a number."""
    try:
        pairs = [units.split(value, "", "") for value in values]
        unit = pairs[0][1]
        return [float(number * (1 if own == unit else _unit_ratio("", own, unit))) for number, own in pairs], unit
    except SpecError:
        return None
