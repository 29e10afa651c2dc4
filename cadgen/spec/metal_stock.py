"""Metals, plastics and stock sizes for metalwork, read from `data/metalwork.toml`. SI units."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from cadgen.spec.constants import MM
from cadgen.spec.presets import read_presets


@cache
def _stock_tables() -> dict[str, dict[str, Any]]:
    return read_presets("metalwork")


def conductivity(metal: str) -> float:
    """Return a metal's conductivity in S/m."""
    return float(_stock_tables()["conductivity"][metal])


def expansion(metal: str) -> float:
    """Return a metal's coefficient of linear thermal expansion in 1/K."""
    return float(_stock_tables()["expansion"][metal])


def formers() -> Mapping[str, tuple[float, float]]:
    """Return the relative permittivity and loss tangent of each plastic for coil formers."""
    return _stock_tables()["formers"]


def sizes(name: str) -> tuple[float, ...]:
    """Return the stock sizes (m) of "wire", "rod", "bar", "strip_width" or "strip_thickness"."""
    return tuple(_metres(size) for size in _stock_tables()["sizes"][name])


def paired_sizes(name: str) -> Mapping[float, float]:
    """Return the wall of each inside diameter of "tube", or the pitch of each diameter of "thread", in m."""
    return {_metres(first): _metres(second) for first, second in _stock_tables()["sizes"][name]}


def rectangular_tubes() -> tuple[tuple[float, float, float], ...]:
    """Return the short inside side, the long inside side and the wall of each stock rectangular tube, in m."""
    tubes = _stock_tables()["sizes"]["rectangular_tube"]
    return tuple((_metres(short - 2 * wall), _metres(long - 2 * wall), _metres(wall)) for short, long, wall in tubes)


def trimmers() -> tuple[tuple[float, float], ...]:
    """Return the least and greatest capacitance (F) of each stock trimmer, smallest first."""
    return tuple((least * 1e-12, most * 1e-12) for least, most in _stock_tables()["sizes"]["trimmer"])


def nearest(choices: Iterable[float], wanted: float) -> float:
    """Return the size whose ratio to `wanted` is closest to 1."""
    return min(choices, key=lambda size: abs(math.log(size / wanted)))


def at_most(choices: Iterable[float], limit: float) -> float:
    """Return the largest size within the limit, or else the smallest of all."""
    ordered = sorted(choices)
    return max((size for size in ordered if size <= limit * (1 + 1e-9)), default=ordered[0])


def at_least(choices: Iterable[float], limit: float) -> float:
    """Return the smallest size that reaches the limit, or else the largest of all."""
    ordered = sorted(choices)
    return min((size for size in ordered if size >= limit * (1 - 1e-9)), default=ordered[-1])


def _metres(millimetres: float) -> float:
    return round(millimetres * MM, 9)
