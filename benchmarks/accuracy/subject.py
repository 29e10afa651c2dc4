"""One piece of copper that both solvers are given, and the figures by which they are compared."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.openems.lines import CellSizes
from benchmarks.openems.run import CACHE
from benchmarks.openems.solve import Solution, solve
from cadgen.fullwave.planar import Analysis, analyse
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.layout import Layout
from cadgen.spec.constants import C0
from cadgen.synthesis.levels import decibels
from cadgen.synthesis.prototypes import HALF_POWER_DB
from cadgen.workflows.case import case_figures

POINTS = 1201
CELLS_PER_WAVELENGTH = 65


@dataclass(frozen=True)
class ResponseFigures:
    """The figures that are read off one response. Frequencies are in Hz."""

    frequency: float  # the geometric mean of the 3 dB edges, or a low-pass filter's one edge; NaN without any
    width: float  # between the 3 dB edges; NaN for a low-pass
    loss: float  # dB, the least


@dataclass(frozen=True, kw_only=True)
class Subject:
    """A layout that both solvers analyse, with its band and the size of openEMS's mesh."""

    name: str
    kind: str  # as in a case file
    layout: Layout
    band: tuple[float, float]
    reference: float  # the frequency that matters most: the centre, the cutoff or the notch
    edge: float  # openEMS's cell at a copper edge, at scale 1
    pass_loss: float = 0.0  # dB; a low-pass filter's cutoff lies 3 dB below this

    @property
    def frequencies(self) -> Reals:
        return np.linspace(*self.band, POINTS)

    @property
    def mesh(self) -> CellSizes:
        """Return openEMS's mesh at scale 1."""
        wavelength = C0 / self.reference / math.sqrt(0.75 * self.layout.stackup.er)
        return CellSizes(edge=self.edge, growth=1.2, largest=wavelength / CELLS_PER_WAVELENGTH, first_z=0.7 * self.edge)

    def by_moments(self, fineness: float = 1.0) -> Analysis:
        """Analyse the layout with cadgen's method of moments."""
        return analyse(self.layout, self.frequencies, fineness=fineness)

    def by_openems(self, scale: float, cache: Path = CACHE) -> Solution:
        """Analyse the layout with openEMS, on cells that are `scale` times the usual size."""
        solution = solve(self.layout, self.mesh.scaled(scale), self.frequencies, self.reference, cache=cache)
        spent = f"{solution.cells:,} cells, {solution.cpu_seconds:.0f} s, unsettled by {solution.unsettled:.4f}"
        print(f"{self.name}, openEMS at {scale:g}: {self.read(solution.network.s)}; {spent}", file=sys.stderr)
        return solution

    def run_until_settled(self, scales: Sequence[float], within: float) -> list[Complexes]:
        """Return openEMS's results on finer and finer meshes, until two agree in frequency to the fraction `within`."""
        results: list[Complexes] = []
        for scale in scales:
            results.append(self.by_openems(scale).network.s)
            if results[1:] and abs(self.read(results[-1]).frequency / self.read(results[-2]).frequency - 1) < within:
                break
        return results

    def read(self, s: Complexes, frequency: Reals | None = None) -> ResponseFigures:
        """Read the frequency, the 3 dB width and the least loss off a response."""
        frequency = self.frequencies if frequency is None else frequency
        figures = case_figures(self.kind, frequency, s)
        if self.kind == "lowpass":
            # Not from its own peak: openEMS's laminate has a conductivity, and so too much loss at low frequencies.
            depth = -decibels(s[:, 1, 0]) - self.pass_loss - HALF_POWER_DB
            pair = np.argmax(depth > 0) + np.array([-1, 0])
            return ResponseFigures(
                float(np.interp(0, depth[pair], frequency[pair])), math.nan, figures["insertion_loss_db"] or 0.0
            )
        low, high = (figures[name] or math.nan for name in ("low_3db_hz", "high_3db_hz"))
        return ResponseFigures(math.sqrt(low * high), high - low, figures["insertion_loss_db"] or 0.0)

    def dissipation_loss(self, s: Complexes) -> float:
        """Return the loss (dB) at the reference frequency that is due to dissipation: power that neither port gives
        back.
        """
        kept = np.interp(self.reference, self.frequencies, (np.abs(s[:, :, 0]) ** 2).sum(axis=1))
        return -10 * math.log10(kept)


def extrapolate(scales: Sequence[float], readings: Sequence[ResponseFigures]) -> ResponseFigures:
    """Extrapolate the frequency and the width along a straight line to zero cell size.

    The loss is that of the finest mesh.
    """
    weights = np.linalg.pinv(np.vander(scales, 2))[1]
    frequency, width = weights @ [(each.frequency, each.width) for each in readings]
    return ResponseFigures(frequency, width, readings[int(np.argmin(scales))].loss)
