"""Metals, plastics and stock sizes for metalwork, read from `data/metalwork.toml`. SI units."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import numpy as np

from cadgen.spec.constants import INCH, MM
from cadgen.spec.presets import read_presets

STOCKS = {
    "metric": ("sizes", MM),
    "british": ("british", MM),
    "inch": ("inch", INCH),
}  # the table of each, and its unit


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


@cache
def _stock_rows(name: str, stock: str | None) -> Any:
    """Return one list of sizes in metres. A stock that has no such list uses the metric one."""
    table, unit = STOCKS[stock or "metric"]
    if name not in _stock_tables()[table]:
        table, unit = STOCKS["metric"]
    return np.round(unit * np.array(_stock_tables()[table][name]), 9).tolist()


def sizes(name: str, stock: str | None = None) -> tuple[float, ...]:
    """Return the sizes (m) of "wire", "rod", "bar", "sheet", "plate", "strip_width" or "strip_thickness"."""
    return tuple(_stock_rows(name, stock))


def paired_sizes(name: str, stock: str | None = None) -> Mapping[float, float]:
    """Return the wall of each inside diameter of "tube" or "can", or the pitch of each diameter of "thread", in m."""
    return dict(_stock_rows(name, stock))


def rectangular_tubes(stock: str | None = None) -> tuple[tuple[float, float, float], ...]:
    """Return the short inside side, the long inside side and the wall of each stock rectangular tube, in m."""
    tubes = _stock_rows("rectangular_tube", stock)
    return tuple((round(short - 2 * wall, 9), round(long - 2 * wall, 9), wall) for short, long, wall in tubes)


def is_stock_tube(inside: float, wall: float) -> bool:
    """Return whether any stock has a round tube of this inside diameter and wall (m)."""
    return any(paired_sizes("tube", stock).get(round(inside, 9)) == wall for stock in STOCKS)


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
