"""Magnetic cores, chip sizes and op-amps, in SI units. The TOML files in `data/` explain each figure."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from cadgen.spec.presets import read_presets


@dataclass(frozen=True, kw_only=True)
class CoreMaterial:
    """A magnetic material, with the figures of its loss model."""

    name: str
    about: str
    maker: str
    from_hz: float  # the lowest frequency at which it is chosen
    tan_delta: float
    unit_q_hz: float  # the loss tangent is tan_delta + f / unit_q_hz
    flux: float  # T; the greatest peak flux density at which the inductance holds
    tolerance: float
    hysteresis: tuple[float, float, float] | None = None  # a, b and c of Micrometals' fit of the loss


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
    number: str = ""  # what it is ordered by, if that is not its name
    stack: int = 1  # rings that lie on each other and are wound as one; the figures are those of the whole stack

    @property
    def kind(self) -> str:
        """The kind of inductor that it makes, as `parts.coils` names it."""
        return "pot" if self.window else "toroid"

    def stacked(self, count: int) -> Core:
        """Return `count` of these rings as one core."""
        return replace(self, height=count * self.height, area=count * self.area, al=count * self.al, stack=count)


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
    watts: float


@dataclass(frozen=True, kw_only=True)
class OpAmp:
    """The nominal figures of an op-amp, for a model with one pole and an output resistance."""

    part_number: str
    gain_bandwidth: float
    gain: float
    output_resistance: float
    supply: tuple[float, float]  # V; what a spec may give
    recommended: tuple[float, float]  # V; where it is meant to run
    input_headroom: float  # V that its inputs must keep from either rail
    headroom: float  # V from either rail at which its output clips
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
    return {name: ChipSize(name=name, **_scale_to_si(table, esl=1e-9)) for name, table in read_presets("chips").items()}


@cache
def opamps() -> Mapping[str, OpAmp]:
    return {name: OpAmp(**_scale_to_si(table, slew=1e6)) for name, table in read_presets("opamps").items()}
