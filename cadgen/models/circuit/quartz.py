"""Quartz crystals: the Butterworth-Van Dyke model, and its parameters from a measurement.

The model is a series arm of R, L and C, with the holder's capacitance across it. It describes one mode of the crystal,
without spurious responses. All units are SI.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from cadgen.models.circuit import packages
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.circuit import Motional, Parasitics, Part, Rating
from cadgen.shapes.circuit_package import Package, PackagePad
from cadgen.spec.constants import MHZ, MM
from cadgen.spec.part_numbers import Sourcing

DRIVE = 1e-3  # W: the usual most for an HC-49
FEWEST_POINTS = 7
WORST_FIT = 0.1  # the rms misfit near the peak, over the peak


@dataclass(frozen=True, kw_only=True)
class Quartz:
    """The four parameters of one crystal. `holder` is its parallel capacitance."""

    frequency: float  # of the series resonance
    capacitance: float  # motional
    resistance: float
    holder: float
    name: str = ""  # only a measured one has a name

    @property
    def inductance(self) -> float:
        return 1 / ((math.tau * self.frequency) ** 2 * self.capacitance)

    @property
    def q(self) -> float:
        return math.tau * self.frequency * self.inductance / self.resistance

    @property
    def spacing(self) -> float:
        """The distance (Hz) from the series to the parallel resonance."""
        return self.frequency * (math.sqrt(1 + self.capacitance / self.holder) - 1)

    def impedance(self, frequency: Reals, lossy: bool = True) -> Complexes:
        s = 2j * math.pi * frequency
        arm = (1 - (frequency / self.frequency) ** 2) / (s * self.capacitance) + lossy * self.resistance
        return np.asarray(arm / (1 + arm * s * self.holder))


def fit_crystal(frequency: Reals, wave: Complexes, impedance: float, *, through: bool, name: str) -> Quartz | None:
    """Fit the model to S21 of a crystal in series between two ports (`through`), or to S11 of one across a port.

    Return None if the data show no crystal. Near the resonance either parameter is a ratio of two linear functions of
    frequency, which least squares find without a first guess (Levy's method, with Sanathanan and Koerner's weights). So
    all points count, not only the 3 dB ones.
    """
    passed = wave if through else (1 - wave) / 2  # what a fixture of half the impedance would pass
    loop = 2 * impedance if through else impedance
    peak = int(np.argmax(np.abs(passed)))
    near = np.abs(frequency / frequency[peak] - 1) < 0.004
    top = np.abs(passed) > 0.5 * np.abs(passed[peak])
    if near.sum() < FEWEST_POINTS or (top & near).sum() < 3:
        return None
    unit = float(np.ptp(frequency[top & near]))
    x, y = (frequency[near] - frequency[peak]) / unit, passed[near]
    pole = 0.5j
    for _ in range(8):
        weight = 1 / np.abs(x - pole)
        columns = np.column_stack([np.ones_like(x), x, y]) * weight[:, None]
        constant, slope, pole = np.linalg.lstsq(columns, x * y * weight)[0]
    misfit = np.abs((constant + slope * x) / (x - pole) - y)[top[near]]
    # The admittance, y / (1 - y) / loop, is the holder's and one pole's.
    own = (pole + constant) / (1 - slope)
    residue = unit * (constant + slope * own) / ((1 - slope) * loop)
    series, inductance = frequency[peak] + unit * own.real, (1 / (4j * math.pi * residue)).real
    sound = np.sqrt(np.mean(misfit**2)) < WORST_FIT * np.abs(passed[peak]) and abs(np.angle(1j * residue)) < 0.5
    if not (sound and own.imag > 0 and frequency[0] < series < frequency[-1]):
        return None
    return Quartz(
        frequency=float(series),
        capacitance=float(1 / ((math.tau * series) ** 2 * inductance)),
        resistance=float(4 * math.pi * inductance * unit * own.imag),
        holder=float((slope / (1 - slope)).imag / (loop * math.tau * series)),
        name=name,
    )


def crystal_part(ref: str, quartz: Quartz, surface_mount: bool, within: float) -> Part:
    """Return the part for a crystal. One that is not measured yet must be picked to lie `within` so many hertz."""
    if surface_mount:
        pads = tuple(PackagePad(side * 4.25 * MM, 0.0, 4.5 * MM, 2 * MM) for side in (-1, 1))
        package = Package(
            name="Crystal_HC49-SD", pads=pads, body=packages.centred_rect(11.4 * MM, 4.8 * MM), height=4.3 * MM
        )
    else:
        package = packages.leaded_package("Crystal_HC49", 4.88 * MM, (11.1 * MM, 4.7 * MM, 13.5 * MM))
    which = f"the one measured as {quartz.name}" if quartz.name else f"series resonance within ±{within:g} Hz"
    recipe = (
        f"buy three for each one needed, of one type and batch: fundamental mode, {quartz.frequency / MHZ:.4g} MHz, "
        f"any load capacitance, about {quartz.capacitance * 1e15:.2g} fF and {quartz.resistance:.0f} ohm; measure them"
    )
    return Part(
        ref=ref,
        kind="crystal",
        value=quartz.frequency,
        ideal=quartz.frequency,
        description=f"crystal, HC-49{'/SD' if surface_mount else ''}, {which}",
        sourcing=Sourcing(recipe="take it from the batch that you measured" if quartz.name else recipe),
        package=package,
        parasitics=Parasitics(series_r=quartz.resistance, parallel_c=quartz.holder),
        device=Motional(capacitance=quartz.capacitance),
        tolerance=1e-6 if quartz.name else within / quartz.frequency,
        rating=Rating(watts=DRIVE),
    )
