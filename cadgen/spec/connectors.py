"""Coaxial connectors, read from `data/connectors.toml`. Lengths in metres."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.presets import read_presets
from cadgen.spec.units import millimetres


@dataclass(frozen=True, kw_only=True)
class Connector:
    """A coaxial jack, with the dimensions that its footprint and the housing need."""

    name: str
    summary: str
    series: str  # "SMA", "N" or "BNC"
    mount: Literal["edge", "flange", "panel", "none"]  # flange: its tab lies on a board; panel: it feeds metalwork
    source: str
    top_frequency: float
    part_number: str = ""
    length: float = 0.0  # from the flange's back to the end of the barrel
    barrel: float = 0.0  # outside diameter
    dielectric: float = 0.0  # diameter, at the flange's back
    flange_width: float = 0.0
    flange_height: float = 0.0
    flange_thickness: float = 0.0
    pin_width: float = 0.0  # a round pin is as high as it is wide
    pin_height: float = 0.0
    pin_length: float = 0.0  # behind the flange

    # Edge jacks have a leg above and below the board at each end of the flange.
    variants: tuple[tuple[float, str], ...] = ()  # slot and part number, narrowest first
    slot: float = 0.0  # between the upper and lower legs
    leg_length: float = 0.0
    leg_width: float = 0.0  # legs are square
    ground_pad_inner: float = 0.0  # between the two ground pads, on both faces of the board
    ground_pad_outer: float = 0.0  # across the outer edges of both ground pads
    ground_pad_length: float = 0.0  # from the board's edge

    # Flange and panel jacks have four holes on a square.
    hole_spacing: float = 0.0
    hole: float = 0.0
    thread: str = ""
    panel_hole: float = 0.0  # to drill for the connector's back

    @property
    def thickest_board(self) -> float:
        """The thickest board (m) that fits an edge jack's legs, or leaves metal over a flange's lower screws."""
        if self.variants:
            return self.variants[-1][0]
        return round((self.hole_spacing - self.hole) / 2 - 0.3 * MM, 4) if self.mount == "flange" else math.inf

    @property
    def hole_offsets(self) -> tuple[tuple[float, float], ...]:
        """The positions of the flange's holes, measured from the centre pin."""
        half = self.hole_spacing / 2
        return ((-half, -half), (half, -half), (-half, half), (half, half)) if half else ()


@cache
def _all_connectors() -> Mapping[str, Connector]:
    return {name: Connector(name=name, **table) for name, table in read_presets("connectors").items()}


def connectors() -> Mapping[str, Connector]:
    """Return the connectors for boards, by the names that `board.connector` takes."""
    return {name: preset for name, preset in _all_connectors().items() if preset.mount != "panel"}


def panel_connectors() -> Mapping[str, Connector]:
    """Return the jacks for the walls of metalwork, by series: "sma", "n" and "bnc"."""
    return {preset.series.lower(): preset for preset in _all_connectors().values() if preset.mount == "panel"}


def connector_for(name: str, thickness: float) -> Connector:
    """Return the variant of connector `name` that fits a board of this thickness (m), or refuse the board."""
    preset = connectors()[name]
    for slot, part_number in preset.variants:
        if thickness <= slot:
            return replace(preset, slot=slot, part_number=part_number)
    if thickness <= preset.thickest_board:
        return preset
    cause = f"{name} takes boards up to {millimetres(preset.thickest_board)}, and this one is {millimetres(thickness)}"
    way_out = 'use connector = "none"'
    if thickness <= connectors()["sma-flange"].thickest_board:
        way_out += ', or connector = "sma-flange" with housing.style = "milled"'
    raise SpecError("board.connector", cause, way_out)
