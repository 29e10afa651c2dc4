"""Preferred values (IEC 60063), and pairs of them in parallel."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from functools import cache, lru_cache
from itertools import pairwise

_E24 = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91)
_DIGITS = {
    "E3": [10 * digits for digits in _E24[::8]],
    "E6": [10 * digits for digits in _E24[::4]],
    "E12": [10 * digits for digits in _E24[::2]],
    "E24": [10 * digits for digits in _E24],
    "E96": [round(100 * 10 ** (step / 96)) for step in range(96)],
}
SMALLEST_CAPACITOR = 0.2e-12
SAME = 1e-9  # relative

Series = str | tuple[float, ...]
"""The name of a series, or any values in rising order."""


@cache
def _all_values(series: Series) -> tuple[float, ...]:
    """Return all values of a series, over every decade in use, rising."""
    if isinstance(series, tuple):
        return series
    values = [float(f"{digits}e{exponent}") for exponent in range(-14, 7) for digits in _DIGITS[series]]
    return (*(float(f"{tenths}e-13") for tenths in range(2, 10)), *values)  # under 1 pF, steps of 0.1 pF


def between(series: Series, low: float, high: float) -> tuple[float, ...]:
    """Return the values of a series from `low` to `high`, rising."""
    values = _all_values(series)
    return values[bisect_left(values, low * (1 - SAME)) : bisect_right(values, high * (1 + SAME))]


def nearest(series: Series, value: float) -> float:
    """Return the value of a series that is nearest by ratio."""
    values = _all_values(series)
    above = bisect_left(values, value)
    return min(values[max(0, above - 1) : above + 1], key=lambda stock: abs(math.log(stock / value)))


def at_least(series: Series, value: float) -> float:
    """Return the lowest value of a series that is not below `value`."""
    return between(series, value, math.inf)[0]


def is_stock(series: Series, value: float) -> bool:
    return math.isclose(nearest(series, value), value, rel_tol=SAME)


@lru_cache(maxsize=4096)
def pairs(series: Series, low: float, high: float) -> dict[float, tuple[float, float]]:
    """Map each sum from `low` to `high` of two values, at most 30 to 1 apart, to the most even pair that makes it."""
    found: dict[float, tuple[float, float]] = {}
    for larger in between(series, low / 2, high):
        for smaller in between(series, max(low - larger, larger / 30), min(high - larger, larger)):
            found.setdefault(float(f"{larger + smaller:.9g}"), (larger, smaller))
    return found


@lru_cache(maxsize=4096)
def banks(series: Series, count: int, low: float, high: float) -> dict[float, tuple[float, ...]]:
    """Map each sum from `low` to `high` of `count` equal or neighbouring values to those values.

    Such a bank shares a current evenly.
    """
    values = between(series, low / count / 1.5, 1.5 * high / count)
    found = [(value,) * count for value in values]
    for smaller, larger in pairwise(values):
        found += [(larger,) * more + (smaller,) * (count - more) for more in range(1, count) if larger < 1.6 * smaller]
    return {total: bank for bank in found[::-1] if low <= (total := float(f"{sum(bank):.9g}")) <= high}


def pair_for(series: Series, value: float) -> tuple[float, float] | None:
    """Return two values of a series whose sum is `value`, or None."""
    return next(iter(pairs(series, value * (1 - SAME), value * (1 + SAME)).values()), None)


@lru_cache(maxsize=4096)
def parallel_resistors(series: Series, low: float, high: float) -> dict[float, tuple[float, float]]:
    """Map each resistance from `low` to `high` to a resistor, and a far larger E24 one across it, that make it."""
    found: dict[float, tuple[float, float]] = {}
    for main in between(series, low, 1.1 * high):
        for across in between("E24", 8 * main, min(400 * main, 10e6)):
            if low <= (total := float(f"{main * across / (main + across):.12g}")) <= high:
                found.setdefault(total, (main, across))
    return found
