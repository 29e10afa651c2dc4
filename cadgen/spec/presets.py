"""Laminates, fabs and finishes, read from the TOML files in `data/`."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from cadgen.spec import units


@dataclass(frozen=True, kw_only=True)
class Substrate:
    """A laminate with its stack-up. Lengths are in m, and `height` is the dielectric above the ground plane."""

    name: str
    laminate: str  # what to order
    source: str
    er: float
    er_tolerance: float  # a fraction, plus or minus
    height: float
    height_tolerance: float  # a fraction
    tan_delta: float
    copper: float
    roughness: float
    thermal_conductivity: float  # W/(m K)
    core: float = 0.0  # four layers only: the dielectric between the inner ones
    inner_copper: float = 0.0

    @property
    def layers(self) -> int:
        return 4 if self.core else 2


@dataclass(frozen=True, kw_only=True)
class Fab:
    """A board maker's design rules and tolerances. Lengths are in m."""

    name: str
    source: str
    min_trace: float
    min_gap: float
    min_drill: float
    min_ring: float
    hole_to_hole: float
    edge_clearance: float
    min_silk_line: float
    min_silk_height: float
    etch_tolerance: float  # of each copper edge, plus or minus
    drill_tolerance: float  # of the diameter
    drill_position: float
    max_side: float


@dataclass(frozen=True, kw_only=True)
class Finish:
    """A surface finish, as the layers of metal that cover the copper."""

    name: str
    order_as: str
    layers: tuple[tuple[float, float, float], ...]  # thickness (m), conductivity (S/m), relative permeability


def read_presets(name: str) -> dict[str, dict[str, Any]]:
    """Return the tables of `data/NAME.toml`, with lengths in metres and percentages as fractions."""

    def to_si(entry: Any) -> Any:
        if isinstance(entry, list):
            return tuple(to_si(item) for item in entry)
        if isinstance(entry, str) and entry.count(" ") == 1 and entry.endswith((" mm", " um", " %")):
            return units.parse(entry, units.FRACTION if entry.endswith("%") else units.LENGTH, name)
        return entry

    tables = tomllib.loads(files("cadgen.spec").joinpath("data", f"{name}.toml").read_text(encoding="utf-8"))
    return {title: {key: to_si(entry) for key, entry in table.items()} for title, table in tables.items()}


@cache
def substrates() -> Mapping[str, Substrate]:
    return {name: Substrate(name=name, **table) for name, table in read_presets("substrates").items()}


@cache
def fabs() -> Mapping[str, Fab]:
    return {name: Fab(name=name, **table) for name, table in read_presets("fabs").items()}


@cache
def finishes() -> Mapping[str, Finish]:
    return {name: Finish(name=name, **table) for name, table in read_presets("finishes").items()}
