"""The coax, tees and trimmers of cavity notches and duplexers, read from `data/harness.toml`. SI units."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from cadgen.spec.presets import read_presets


@dataclass(frozen=True, kw_only=True)
class Coax:
    """A 50 ohm cable. The data file says what each figure means."""

    title: str
    source: str
    velocity: float
    loss: float
    loss_at: float
    power: float
    diameter: float
    bend_radius: float
    series: tuple[str, ...]  # of the plugs that are made for it


@dataclass(frozen=True, kw_only=True)
class TeeAdapter:
    """A tee adapter, with the cable plugs of its series. The data file says what each figure means."""

    title: str
    maker: str = ""  # none for a military type, which many make
    part_number: str = ""
    source: str
    stem: float
    arm: float
    plug: float
    inset: float
    resistance: float
    power: float


@dataclass(frozen=True, kw_only=True)
class PistonTrimmer:
    """A class of multi-turn air trimmers. The data file says what each figure means."""

    source: str
    top_frequency: float
    least: float
    most: float
    resistance: float
    turns: int
    volts: float
    length: float
    diameter: float
    hole: float
    recess: float


def _tables_of(kind: str) -> dict[str, dict[str, Any]]:
    return {name: table for name, table in read_presets("harness").items() if table.pop("kind") == kind}


@cache
def coaxes() -> Mapping[str, Coax]:
    """Return the cables, by the names that `coaxial.coax` takes."""
    return {name: Coax(**table) for name, table in _tables_of("coax").items()}


@cache
def tees() -> Mapping[str, TeeAdapter]:
    """Return the tee adapters by series, the sturdiest first."""
    return {name: TeeAdapter(**table) for name, table in _tables_of("tee").items()}


@cache
def piston_trimmers() -> tuple[PistonTrimmer, ...]:
    """Return the classes of trimmer, the one for the lowest frequencies first."""
    return tuple(PistonTrimmer(**table) for table in _tables_of("trimmer").values())
