"""Line properties of the spec's board for the seeds, and dimensions within the limits of its fab. Lengths are in m."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from cadgen.models import wheeler
from cadgen.models.cross_section import solve, width_for
from cadgen.models.dispersion import dispersed_eeff
from cadgen.models.microstrip import discontinuities
from cadgen.shapes.laminate import stackup_of
from cadgen.shapes.stackup import Stackup
from cadgen.spec import presets
from cadgen.spec.constants import C0, MM, UM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.units import millimetres
from cadgen.topologies.base import Dimension, Role

GRID = 1 * UM
LONGEST = 5.0  # m
WIDEST = 60 * MM
WIDEST_FEED = 12.0  # laminate heights


def round_to_10um(length: float) -> float:
    """Round a length to 10 um, for a dimension that is chosen and not fitted."""
    return round(length, 5)


def feed_width(spec: Spec) -> float:
    """Return the drawn width of the line that has the ports' impedance once it is etched."""
    stackup, finest = stackup_of(spec.board, None), spec.board.rules.min_trace
    etch, widest = 2 * spec.board.over_etch, min(WIDEST_FEED * stackup.height, WIDEST)
    narrowest = finest + 5 * UM - etch
    with suppress(SpecError):  # the refusals below name the nearer limit
        if narrowest <= (width := width_for(stackup, spec.impedance)) <= widest:
            return round_to_10um(width + etch)
    highest, lowest = (discontinuities.strip(stackup, width).impedance for width in (narrowest, widest))
    if spec.impedance > highest:
        cause = f"its feed line would be finer than the {millimetres(finest)} that {spec.board.fab} etches"
        raise SpecError("impedance", cause, f"use {math.floor(highest)} ohm or less, or a thicker laminate")
    if spec.impedance < lowest:
        cause = f"its feed line would be over {millimetres(widest)} wide"
        raise SpecError("impedance", cause, f"use {math.ceil(lowest)} ohm or more")
    return round_to_10um(width_for(stackup, spec.impedance) + etch)


@dataclass(frozen=True)
class MicrostripMedium:
    """The spec's board at one frequency (Hz): it computes line properties, and makes dimensions for its fab."""

    spec: Spec
    frequency: float

    @cached_property
    def stackup(self) -> Stackup:
        return stackup_of(self.spec.board, self.spec.housing.lid)

    @cached_property
    def feed(self) -> float:
        """The width of the feed line."""
        return feed_width(self.spec)

    @property
    def height(self) -> float:
        return self.stackup.height

    @property
    def rules(self) -> presets.Fab:
        return self.spec.board.rules

    @property
    def thinnest(self) -> float:
        """The width of the narrowest line worth using: a finer one gains little impedance and varies too much with
        etching.
        """
        return round_to_10um(
            max(self.rules.min_trace, min(0.3 * self.height, 0.3 * MM)) + max(0, 2 * self.spec.board.over_etch)
        )

    def pinned_length(self, name: str, otherwise: float) -> float:
        """Return the length that the spec pins under this name, or `otherwise`, so that a seed can build on the pin."""
        pin = self.spec.dimensions.get(name)
        return pin.value if pin and pin.quantity.noun == "length" and 0.05 * MM < pin.value < WIDEST else otherwise

    def width_of(self, impedance: float) -> float:
        """Return the width of a line of this impedance by Wheeler's synthesis, but no less than `thinnest`."""
        reachable = min(impedance, wheeler.impedance(self.stackup, self.thinnest))
        return round_to_10um(min(wheeler.width(self.stackup, reachable), WIDEST))

    def impedance(self, width: float) -> float:
        """Return the impedance (ohm) of a line of this width, by Wheeler's formula."""
        return wheeler.impedance(self.stackup, width)

    def radian_length(self, width: float, frequency: float | None = None) -> float:
        """Return the length of a line of this width that is one radian long, with dispersion."""
        frequency, static = frequency or self.frequency, discontinuities.strip(self.stackup, width).eeff
        eeff = float(dispersed_eeff(self.stackup.er, self.height, width, static, frequency))
        return C0 / (math.tau * frequency * math.sqrt(eeff))

    def open_end(self, width: float) -> float:
        """Return the length that the fringing field adds to the open end of a line of this width."""
        return discontinuities.open_end(self.stackup, width)

    def couplings(self, width: float, gap: float) -> tuple[float, float]:
        """Return the magnetic (L12 / L11) and the electric (-C12 / C11) coupling of two equal strips, as etched."""
        gap, width = gap + 2 * self.spec.board.over_etch, width - 2 * self.spec.board.over_etch
        pair = solve(self.stackup, ((0.0, width), (width + max(gap, 20 * UM), 2 * width + max(gap, 20 * UM))))
        return pair.inductance[0, 1] / pair.inductance[0, 0], -pair.capacitance[0, 1] / pair.capacitance[0, 0]

    def gap_for(self, coupling: float, at_gap: Callable[[float], float]) -> float:
        """Return the gap at which the falling function `at_gap` gives `coupling`, or the finest gap if none does.

        The secant method on logarithms stops within 2 %, or after eight steps.
        """
        finest = self.rules.min_gap
        gap, slope, last = max(self.height, finest), -1.0, None
        for _ in range(8):
            miss = math.log(max(at_gap(gap), 1e-9) / coupling)
            if abs(miss) < 0.02 or (gap == finest and miss < 0):
                break
            if last and gap != last[0]:
                slope = min((miss - last[1]) / math.log(gap / last[0]), -0.1)
            last, gap = (gap, miss), max(finest, gap * math.exp(max(-1.5, min(-miss / slope, 1.0))))
        return gap

    def length(self, value: float, about: str, low: float = 0.1 * MM, *, free: bool = True) -> Dimension:
        """Make a dimension for a length of at least `low`."""
        return _snap_to_grid(Dimension(value, low, LONGEST, about, free=free, grid=GRID))

    def resonator_lengths(self, value: float, about: str, low: float, count: int) -> list[Dimension]:
        """Make the equal first lengths of `count` resonators. Each one's number replaces the {} in `about`."""
        return [
            replace(self.length(value, about.format(number), low), role=Role.RESONATOR_LENGTH, resonator=number)
            for number in range(1, count + 1)
        ]

    def width(self, value: float, about: str, *, free: bool = False, high: float = WIDEST) -> Dimension:
        """Make a dimension for a strip's width, which is at least the fab's finest trace."""
        floor = f"the finest trace that {self.spec.board.fab} etches"
        return _snap_to_grid(Dimension(value, self.rules.min_trace, high, about, free=free, grid=GRID, floor=floor))

    def gap(self, value: float, about: str, *, free: bool = True) -> Dimension:
        """Make a dimension for a gap, which is at least the fab's finest."""
        floor = f"the finest gap that {self.spec.board.fab} etches"
        return _snap_to_grid(
            Dimension(value, self.rules.min_gap, LONGEST, about, free=free, grid=GRID, floor=floor, role=Role.GAP)
        )


def _snap_to_grid(dimension: Dimension) -> Dimension:
    """Return the dimension with its value on its grid and within its limits."""
    return replace(dimension, value=dimension.on_grid(dimension.value))
