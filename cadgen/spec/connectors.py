"""Connectors, read from `data/connectors.toml`. Lengths in metres."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal, NamedTuple

from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.presets import read_presets
from cadgen.spec.units import millimetres

RATED_FREQUENCY = 100e6  # Hz; above it, the skin effect lowers a connector's power rating


class ConnectorPad(NamedTuple):
    """A pad or a locating hole of a connector that stands on the board."""

    number: str  # "1" is the signal, "2" is ground, "" is on no net, and "hole" is not plated
    x: float
    y: float
    length: float
    width: float
    drill: float


@dataclass(frozen=True, kw_only=True)
class Connector:
    """A jack, with the dimensions that its footprint and the housing need."""

    name: str
    summary: str
    series: str  # such as "SMA", "N" or "BNC"
    # flange: on a milled housing, with its tab on the board; wall: in a bought box's wall; panel: it feeds metalwork
    mount: Literal["edge", "flange", "board", "wall", "panel", "none"]
    source: str
    top_frequency: float
    power: float = math.inf  # W, up to RATED_FREQUENCY
    in_box: str = ""  # the jack that takes its place in the wall of a bought box
    maker: str = ""
    part_number: str = ""
    recipe: str = ""  # what to ask a supplier for, where no one maker's number is confirmed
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

    # A jack on the board has x along its feed line, from the outer end of its signal pad inward, and y to the left.
    inset: float = 0.0  # from the signal pad out to the board's edge
    pads: tuple[ConnectorPad, ...] = ()  # the signal pad first
    blocks: tuple[tuple[float, float, float, float, float], ...] = ()  # from x, to x, from y, to y, height
    barrels: tuple[tuple[float, float, float, float, float], ...] = ()  # from x, to x, y, height of the axis, diameter
    axis_height: float = 0.0  # of the plug or its cable, above the board

    def power_at(self, frequency: float) -> float:
        """Return the power (W) that it carries into a matched load. Its heat rises as the root of the frequency."""
        return self.power / math.sqrt(max(frequency / RATED_FREQUENCY, 1.0))

    @property
    def has_leads(self) -> bool:
        """Whether its signal pin stands out below the board."""
        return bool(self.pads and self.pads[0].drill)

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
    tables, found = read_presets("connectors"), {}
    for name, own in tables.items():
        table = tables.get(own.pop("like", ""), {}) | own
        table["pads"] = tuple(ConnectorPad(*pad) for pad in table.get("pads", ()))
        found[name] = Connector(name=name, **table)
    return found


def connectors() -> Mapping[str, Connector]:
    """Return the connectors for boards, by the names that `board.connector` takes."""
    substitutes = {preset.in_box for preset in _all_connectors().values()}
    return {name: each for name, each in _all_connectors().items() if each.mount != "panel" and name not in substitutes}


def panel_connectors() -> Mapping[str, Connector]:
    """Return the jacks for the walls of metalwork, by series: "sma", "n" and "bnc"."""
    return {preset.series.lower(): preset for preset in _all_connectors().values() if preset.mount == "panel"}


def connector_for(name: str, thickness: float) -> Connector:
    """Return the variant of connector `name` that fits a board of this thickness (m), or refuse the board."""
    preset = _all_connectors()[name]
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
