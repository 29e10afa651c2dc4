"""The surface impedance of a board's copper, with its roughness and its finish."""

from __future__ import annotations

import math

import numpy as np

from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.stackup import Stackup
from cadgen.spec.constants import MU0

LOWEST_FREQUENCY = 1e-6  # Hz; stands in for DC, where the formulas are 0 / 0


def skin_depth(conductivity: float, frequency: Reals | float) -> Reals:
    """Return the skin depth (m), 1 / sqrt(pi f mu0 sigma), for a conductivity in S/m and a frequency in Hz."""
    return 1 / np.sqrt(math.pi * MU0 * conductivity * np.maximum(frequency, LOWEST_FREQUENCY))


def surface_impedances(stackup: Stackup, frequency: Reals) -> tuple[Complexes, Complexes]:
    """Return the surface impedance (ohms per square) of the faces towards the laminate, and of the outer faces.

    Smooth copper of thickness t has Zs = (1 + j) / (sigma delta) coth((1 + j) t / (2 delta)). Each face owns half of
    the thickness, so that a strip's two faces in parallel have its DC resistance. Copper of no thickness counts as many
    skin depths thick. Roughness scales the resistance by Hammerstad and Bekkadal's factor, which levels off at 2 and so
    reads low once the roughness is well over the skin depth. Each layer of the finish transforms the impedance below it
    as a lossy line does. Copper under a solder mask is not plated.
    """
    frequency = np.maximum(np.asarray(frequency, dtype=float), LOWEST_FREQUENCY)
    if math.isinf(stackup.conductivity):
        return np.zeros(frequency.shape, complex), np.zeros(frequency.shape, complex)
    depth = skin_depth(stackup.conductivity, frequency)
    smooth = (1 + 1j) / (stackup.conductivity * depth)
    if stackup.copper > 0:
        smooth = smooth / np.tanh((1 + 1j) * stackup.copper / (2 * depth))
    rough = smooth + smooth.real * 2 / math.pi * np.arctan(1.4 * (stackup.roughness / depth) ** 2)
    outer = smooth
    for layer in () if stackup.mask else reversed(stackup.finish):
        gamma = (1 + 1j) / skin_depth(layer.conductivity * layer.permeability, frequency)
        own, tanh = gamma / layer.conductivity, np.tanh(gamma * layer.thickness)
        outer = own * (outer + own * tanh) / (own + outer * tanh)
    return rough, outer
