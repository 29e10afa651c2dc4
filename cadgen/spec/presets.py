"""Laminates, fabs and finishes, read from the TOML files in `data/`."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.resources import files
from typing import Any

from cadgen.spec import units
from cadgen.spec.dielectric import complex_permittivity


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
    er_frequency: float | None = None  # Hz at which `er` and `tan_delta` hold; None if they hold at every frequency
    stands_for: str = ""  # the generic preset of which this is one fab's own material
    custom_laminate: str = ""  # a fab's named stack-up only: what remains to be ordered if the spec changes it
    core: float = 0.0  # four layers only: the dielectric between the inner ones
    core_er: float = 0.0
    inner_copper: float = 0.0
    ground: int = 1  # which copper layer below the top one is the ground plane

    @property
    def layers(self) -> int:
        return 4 if self.core else 2

    @property
    def outer_dielectric(self) -> float:
        """The thickness (m) of the dielectric between the top copper and the next layer, cleared or not."""
        if self.ground == 1:
            return self.height
        return (self.height - self.core) / (self.ground - 1) - self.inner_copper

    def at(self, frequency: float | None) -> Substrate:
        """Return the laminate with `er` and `tan_delta` stated at this frequency (Hz), to a data sheet's digits."""
        if self.er_frequency is None or frequency in (None, self.er_frequency):
            return self
        value = complex(complex_permittivity(self.er, self.tan_delta, self.er_frequency, frequency))
        er, tan_delta = max(round(value.real, 3), 1.0), min(round(abs(value.imag / value.real), 5), 0.1)
        return replace(self, er=er, tan_delta=tan_delta, er_frequency=frequency)

    def with_ground(self, ground: int) -> Substrate:
        """Return a four-layer preset with its ground on the second or third layer below the top, as one dielectric.

        The prepreg's resin fills the place of the cleared copper. The layers are capacitors in series, so
        er = h / sum(h_i / er_i). That is exact under a wide strip, and close while the layers differ by a few percent.
        """
        if ground == self.ground:
            return self
        prepreg = (ground - 1) * (self.height + self.inner_copper)
        height = round(prepreg + self.core, 9)
        er = height / (prepreg / self.er + self.core / self.core_er)
        return replace(self, ground=ground, height=height, er=round(er, 3))


@dataclass(frozen=True, kw_only=True)
class FabOffer:
    """Boards that a fab sells: each of these substrates, in each of these copper thicknesses and finishes."""

    source: str
    substrates: Mapping[str, str]  # for each preset, its thickness as the order form has it
    copper: tuple[float, ...]  # m, of the outer layers
    finishes: tuple[str, ...]  # the first is the default for a printed filter
    form: Mapping[str, str] = field(default_factory=dict)  # the entries of the order form that name the material
    rules: Mapping[str, float] = field(default_factory=dict)  # those that differ from the fab's usual ones


@dataclass(frozen=True, kw_only=True)
class Fab:
    """A board maker: its design rules and tolerances, what it sells, and its order form. Lengths are in m."""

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
    min_bare_gap: float = 0.0  # what it asks for between long strips that have no solder mask, if more than `min_gap`
    solder_mask: bool = True  # whether its boards have one
    offers: tuple[FabOffer, ...] = field(compare=False)  # the first substrate of the first one is the default
    form: Mapping[str, str] = field(compare=False)  # each field of the order form, with a template of its entry
    finish_names: Mapping[str, str] = field(compare=False, default_factory=dict)  # as the order form has them

    @property
    def substrates(self) -> list[str]:
        """The names of the substrate presets that this fab sells."""
        return list(dict.fromkeys(name for offer in self.offers for name in offer.substrates))

    def offers_of(self, substrate: str) -> list[FabOffer]:
        return [offer for offer in self.offers if substrate in offer.substrates]

    def own_substrate(self, substrate: str) -> str:
        """Return the preset that this fab delivers when a generic one is ordered, or else `substrate` itself."""
        return next((name for name in self.substrates if substrates()[name].stands_for == substrate), substrate)


@dataclass(frozen=True, kw_only=True)
class Finish:
    """A surface finish, as the layers of metal that cover the copper."""

    name: str
    order_as: str
    standard_name: str  # in the Gerber job file and in KiCad's stack-up
    layers: tuple[tuple[float, float, float], ...]  # thickness (m), conductivity (S/m), relative permeability


def read_presets(name: str) -> dict[str, dict[str, Any]]:
    """Return the tables of `data/NAME.toml`, with lengths in metres and percentages as fractions."""
    tables = tomllib.loads(files("cadgen.spec").joinpath("data", f"{name}.toml").read_text(encoding="utf-8"))
    return {title: _table_to_si(table) for title, table in tables.items()}


def _table_to_si(table: Mapping[str, Any]) -> dict[str, Any]:
    """Convert the lengths and percentages among a table's entries, and in its lists. Inner tables stay as they are."""

    def to_si(entry: Any, key: str) -> Any:
        if isinstance(entry, list):
            return tuple(to_si(item, key) for item in entry)
        if isinstance(entry, str) and entry.count(" ") == 1 and entry.endswith((" mm", " um", " %")):
            return units.parse(entry, units.FRACTION if entry.endswith("%") else units.LENGTH, key)
        return entry

    return {key: to_si(entry, key) for key, entry in table.items()}


@cache
def substrates() -> Mapping[str, Substrate]:
    return {name: Substrate(name=name, **table) for name, table in read_presets("substrates").items()}


@cache
def fabs() -> Mapping[str, Fab]:
    def read_offer(table: dict[str, Any]) -> FabOffer:
        return FabOffer(rules=_table_to_si(table.pop("rules", {})), **_table_to_si(table))

    return {
        name: Fab(name=name, offers=tuple(map(read_offer, table.pop("offers"))), **table)
        for name, table in read_presets("fabs").items()
    }


def fabs_selling(substrate: str) -> list[str]:
    """Return the fabs that deliver this substrate preset. `home` comes last, since it can use any two-layer one."""
    return [name for name, fab in fabs().items() if fab.offers_of(substrate)]


@cache
def finishes() -> Mapping[str, Finish]:
    return {name: Finish(name=name, **table) for name, table in read_presets("finishes").items()}
