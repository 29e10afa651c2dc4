"""Filters that other people built and measured, designed again with their dimensions pinned.

Six are from the ARRL Handbook's chapter "RF and AF Filters". The seventh is by E. Boni, G. Giannetti, S. Maddio and
G. Pelosi (DOI 10.5194/ars-22-1-2024). Where a source is silent, the strips are 0.8 mm copper and the box aluminium.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

import cadgen
from cadgen.models.metal import network
from cadgen.spec.constants import INCH, MM
from cadgen.synthesis.levels import decibels
from cadgen.topologies.metal.construction import metal
from cadgen.topologies.registry import find_topology
from tools.pages import bold_if, signed

TABLE_PRECISION = 25  # percent: how well the handbook's table of comblines can be read
HEADER = (
    "filter",
    "width: built, model (MHz)",
    "middle capacitor: built, model (pF)",
    "loss: measured, ideal (dB)",
    "ratio",
)


@dataclass(frozen=True)
class BuiltFilter:
    """A filter that someone built, with the dimensions and the measured figures that its source gives."""

    topology: str
    center: float  # MHz
    width: float  # between the 3 dB edges
    order: int
    loss: float | None
    pins: dict[str, float] = field(default_factory=dict)  # mm
    spacings: tuple[float, ...] = ()  # mm, centre to centre
    capacitor: float | None = None  # pF
    resonator: dict[str, str] = field(default_factory=dict)
    response: str = "butterworth"


def _strip_combline(
    center: float,
    width: float,
    loss: float | None,
    box: tuple[float, float],
    length: float,
    across: float,
    apart: float,
    capacitor: float | None,
    order: int = 3,
) -> BuiltFilter:
    """Describe one of the handbook's comblines of strips.

    Lengths are in inches: `box` is the box's length and height, `across` a strip's width, and `apart` the gap between
    strips.
    """
    inches = {"box_width": 2, "box_length": box[0], "box_height": box[1], "strip_width": across, "length_1": length}
    inches |= {"length_2": length} if order > 1 else {}
    pins = {name: value * INCH / MM for name, value in inches.items()} | {"strip_thickness": 0.8}
    spacings = ((across + apart) * INCH / MM,) * (order > 1)
    return BuiltFilter("cavity-combline", center, width, order, loss, pins, spacings, capacitor, {"shape": "strip"})


_BONI = {"box_width": 16, "box_height": 31.8, "box_length": 133.1, "diameter": 7.3, "bore": 5.5, "bore_depth": 16}
_BONI |= {"screw_diameter": 3, "length_1": 23.8, "length_2": 23.8, "length_3": 23.8}
FILTERS = {
    "one 50 Ω strip, 146 MHz": _strip_combline(146, 2.3, 1.0, (5, 7), 6, 2.7, 0, None, order=1),
    "combline, 52 MHz": _strip_combline(52, 5, None, (7, 9), 7.375, 1, 1, 135),
    "combline, 146 MHz": _strip_combline(146, 5, 0.7, (9, 7), 6, 1.625, 1.0625, 30),
    "combline, 222 MHz": _strip_combline(222, 6, None, (9, 7), 6, 1.625, 1.375, 15),
    "interdigital, 432 MHz": BuiltFilter("cavity-interdigital", 432, 8.6, 3, 1.4),
    "interdigital, 1296 MHz": BuiltFilter("cavity-interdigital", 1296, 110, 3, 0.4),
    "combline, 1575 MHz, 5 rods": BuiltFilter(
        "cavity-combline", 1574.8, 37.8, 5, 1.71, _BONI, (22.9, 25.0), None, {"material": "brass"}, "chebyshev"
    ),
}


def model_figures(built: BuiltFilter) -> tuple[float | None, float | None, float]:
    """Return what the model gives for the built filter: the width from its spacings (MHz), its middle capacitor (pF),
    and its least loss with ideal joints (dB).
    """
    made = cadgen.design(
        cadgen.Spec(
            topology=built.topology,
            center=f"{built.center} MHz",
            bandwidth=f"{built.width} MHz",
            edges="3 dB",
            order=built.order,
            response=built.response,
            resonator={**built.resonator, "joints": "100 %"},
            housing={"style": "plates", "material": "copper"},
            dimensions={name: f"{value} mm" for name, value in built.pins.items()},
        )
    )
    shape = replace(made.shape, box=replace(made.shape.box, metal=metal("aluminium", silvered=False)))
    band = np.linspace(made.target.low, made.target.high, 81)
    loss = -decibels(network.response(shape, band, 50.0)[:, 1, 0]).max()
    width = None
    if built.spacings:
        spacings = {f"spacing_{number}": each * MM for number, each in enumerate(built.spacings, start=1)}
        theirs = find_topology(built.topology).shape(made.values | spacings, made.spec)
        width = built.width * np.mean(network.tuning(theirs, 50.0).couplings / network.tuning(shape, 50.0).couplings)
    return width, made.values["trimmer_2"] * 1e12 if built.capacitor else None, loss


def rows() -> Iterator[list[str]]:
    def pair(theirs: float | None, ours: float | None) -> str:
        """Format the built and the modelled value, with their difference in percent."""
        if theirs is None or ours is None:
            return ""
        percent = 100 * (ours / theirs - 1)
        return f"{theirs:g}, " + bold_if(abs(percent) > TABLE_PRECISION, f"{ours:.3g} ({signed(percent, 0)} %)")

    for name, built in FILTERS.items():
        width, capacitor, loss = model_figures(built)
        losses = ["", ""]
        if built.loss:
            ratio = built.loss / loss
            # Without the built filter's dimensions the ratio proves nothing, so it stands in brackets.
            text = bold_if(not 1 <= ratio <= 3, f"{ratio:.1f}") if built.pins else f"({ratio:.1f})"
            losses = [f"{built.loss:g}, {loss:.2f}", text]
        yield [name, pair(built.width, width), pair(built.capacitor, capacitor), *losses]
