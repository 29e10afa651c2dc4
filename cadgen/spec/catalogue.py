"""Magnetic cores, chip sizes and op-amps, in SI units. The TOML files in `data/` explain each figure."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from cadgen.spec.presets import read_presets


@dataclass(frozen=True, kw_only=True)
class CoreMaterial:
    """A magnetic material, with the figures of its loss model."""

    name: str
    about: str
    from_hz: float  # the lowest frequency at which it is chosen
    tan_delta: float
    unit_q_hz: float  # the loss tangent is tan_delta + f / unit_q_hz
    flux: float  # T; the greatest peak flux density at which the inductance holds
    tolerance: float


@dataclass(frozen=True, kw_only=True)
class Core:
    """A toroid or pot core. Lengths are in m, and the magnetic cross-section `area` is in m²."""

    name: str
    material: CoreMaterial
    outer: float  # diameter
    inner: float  # diameter; for a pot core, the mean diameter of a turn
    height: float
    area: float
    al: float  # H per turn squared
    window: float = 0.0  # the winding area in m²; only a pot core has one


@dataclass(frozen=True, kw_only=True)
class ChipSize:
    """A chip size such as 0805: its body and pads, and the nominal parasitics and ratings of parts of that size."""

    name: str
    length: float
    width: float
    pad: tuple[float, float]
    pitch: float
    esl: float  # H; a capacitor's series inductance
    volts: float  # a capacitor's highest common rating
    farads: float  # the greatest common capacitance at 50 V
    watts: float
    q: float  # of an inductor of 100 nH at 100 MHz
    self_c: float  # F; an inductor's self-capacitance
    henries: tuple[float, float]  # the range of inductance
    amps: float  # the current rating at 100 nH


@dataclass(frozen=True, kw_only=True)
class OpAmp:
    """The nominal figures of an op-amp, for a model with one pole and an output resistance."""

    part_number: str
    gain_bandwidth: float
    gain: float
    output_resistance: float
    supply: tuple[float, float]
    headroom: float  # V from either rail
    slew: float  # V/s


def _scale_to_si(table: Mapping[str, Any], **factors: float) -> dict[str, Any]:
    """Return `table` with each entry that `factors` names multiplied by its factor."""
    return {key: entry * factors[key] if key in factors else entry for key, entry in table.items()}


@cache
def core_materials() -> Mapping[str, CoreMaterial]:
    return {name: CoreMaterial(name=name, **table) for name, table in read_presets("core_materials").items()}


@cache
def cores() -> Mapping[str, Core]:
    found = {}
    for name, table in read_presets("cores").items():
        table = _scale_to_si(table, area=1e-6, window=1e-6, al=1e-9) | {"material": core_materials()[table["material"]]}
        found[name] = Core(name=name, **table)
    return found


@cache
def chip_sizes() -> Mapping[str, ChipSize]:
    return {
        name: ChipSize(name=name, **_scale_to_si(table, esl=1e-9, self_c=1e-12))
        for name, table in read_presets("chips").items()
    }


@cache
def opamps() -> Mapping[str, OpAmp]:
    return {name: OpAmp(**_scale_to_si(table, slew=1e6)) for name, table in read_presets("opamps").items()}
