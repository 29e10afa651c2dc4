"""The equal-ripple response of shorted stubs and lines that all have one length: a commensurate network.

Each is a quarter wave long in the middle of the pass band, so the band runs from the angle tc to pi - tc, and repeats
every pi. Shorted stubs give one transmission zero at DC, however many there are. Of the order N, the other N - 1 come
from the lines. The characteristic function at the angle t is then

    |S11 / S21| = epsilon cos((N - 1) arccos(cos t / cos tc) + arccos(cot t / cot tc)),

which for an odd N is the optimum distributed high-pass function (Hong and Lancaster, Microstrip Filters for
RF/Microwave Applications, "Optimum Distributed Highpass Filters"). As epsilon T_N(omega), it defines a frequency
transformation, under which the lumped Chebyshev prototype stands for the stub filter.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cadgen.shapes.arrays import Reals
from cadgen.synthesis.target import Target

HIGHPASS_RATIOS = (2.4, 4.0)  # of the ends of a high-pass's band: below, its stubs get too wide, and above, too thin
HIGHPASS_SPARE = 1.15  # a high-pass is matched by this factor beyond the highest frequency that must pass
_ANGLES = np.linspace(0, math.pi, 4001)[1:-1]


def commensurate_omega(angle: NDArray[Any] | float, edge_angle: Reals | float, order: int) -> NDArray[Any]:
    """Return the prototype's normalised frequency, as a complex number, at which lines of this angle act like it.

    The pass band begins at `edge_angle`. Both are in radians, and a negative imaginary part of `angle` is loss.
    """
    angle = np.asarray(angle, complex)
    angle = angle - math.pi * np.floor(angle.real / math.pi) - 1e-12j  # the trace of loss keeps both on one branch
    lines, stub = np.cos(angle) / np.cos(edge_angle), np.tan(edge_angle) / np.tan(angle)
    return np.asarray(-np.cos(((order - 1) * np.arccos(lines) + np.arccos(stub)) / order))


def highpass_ratio(wanted: Reals | float) -> Reals:
    """Return the ratio of the band's ends that a stub high-pass is drawn to, if the ratio `wanted` is asked for."""
    return np.asarray(np.clip(wanted, *HIGHPASS_RATIOS))


@dataclass(frozen=True, kw_only=True)
class CommensurateTarget(Target):
    """A Chebyshev prototype under the frequency transformation of shorted stubs and lines."""

    ratio: float | None = None  # of a high-pass: the end of its ripple band over its cutoff

    @cached_property
    def _low_angle_and_edge_angle(self) -> tuple[float, float]:
        """Return the lines' angle at the spec's lower edge, and at the start of the ripple band."""
        edges = _ANGLES[math.pi / 2 - 1e-6 > _ANGLES]
        lows = (
            (math.pi - edges) / self.ratio
            if self.ratio
            else np.full_like(edges, math.pi * self.low / (self.low + self.high))
        )
        edge = float(np.interp(self.edge_omega, -commensurate_omega(lows, edges, self.order).real, edges))
        return float(np.interp(edge, edges, lows)), edge

    @property
    def quarter_wave(self) -> float:
        """Return the frequency in Hz at which each stub is a quarter wave long: the middle of the pass band."""
        return self.low * math.pi / 2 / self._low_angle_and_edge_angle[0]

    @property
    def has_two_edges(self) -> bool:
        return True

    def omega(self, frequency: Reals) -> Reals:
        """Return the prototype's normalised frequency for each frequency in Hz."""
        angle = math.pi / 2 * frequency / self.quarter_wave
        return np.asarray(commensurate_omega(angle, self._low_angle_and_edge_angle[1], self.order).real)

    def frequency(self, omega: Reals) -> Reals:
        """Return the lowest frequency in Hz for each of the prototype's normalised ones."""
        return np.interp(omega, *self._first_period)

    @cached_property
    def _first_period(self) -> tuple[Reals, Reals]:
        """Return a table of the normalised frequency, and of the frequency in Hz, up to the first upper zero."""
        frequency = _ANGLES * self.quarter_wave / (math.pi / 2)
        return self.omega(frequency), frequency
