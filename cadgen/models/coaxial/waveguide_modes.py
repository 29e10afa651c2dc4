"""What the evanescent waveguide modes of a coaxial cavity add to its loop's inductance as the frequency rises.

Method. The loop's inductance is a sum over the TE and TM modes of the coaxial line, shorted by the lid. Each decays as
exp(-gamma z) with gamma² = kc² - k², and so stores more the nearer the frequency is to its cutoff. Only that rise is
summed here, which converges as 1 / kc⁴. The modes come from finite volumes along the radius.

Units are SI. It holds below the cutoff of TE11, and where that mode dies away before the end of the centre conductor.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np

from cadgen.shapes.arrays import Reals
from cadgen.shapes.coaxial import CavityHardware
from cadgen.spec.constants import C0, MU0

CELLS = 24  # between the tubes
_ORDERS = np.arange(32)  # periods around the axis
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


def inductance_rise(hardware: CavityHardware, depth: float, angle: float, frequency: float) -> float:
    """Return how much more inductance a loop has at this frequency than at rest, without the TEM wave's share."""
    k = math.tau * frequency / C0
    (te_cutoffs, te_couplings), (tm_cutoffs, tm_couplings) = _mode_couplings(hardware, angle)

    def across(gamma: Reals) -> Any:  # the Green's function of a shorted line, at the depth of the cross piece
        return -np.expm1(-2 * gamma * depth) / (2 * gamma)

    te = te_couplings * (across(np.sqrt(te_cutoffs**2 - k**2)) - across(te_cutoffs))
    gamma = np.sqrt(tm_cutoffs**2 - k**2)
    tm = tm_couplings * (k / gamma) ** 2 * (depth - across(gamma))
    return float(MU0 * (te.sum() + tm.sum()))


@lru_cache(maxsize=64)
def _mode_couplings(hardware: CavityHardware, angle: float) -> list[tuple[Reals, Reals]]:
    """Return the cutoff wavenumbers of the TE and the TM modes, and their squared voltages on the cross piece."""
    jack, trimmer = hardware.leg_positions(angle)
    points, step = (jack + trimmer + (jack - trimmer) * _NODES) / 2, 1e-3 * (jack - trimmer)
    found = []
    for is_te in (True, False):
        radii, cutoffs, shapes = _radial_modes(hardware.inner.outside / 2, hardware.outer.inside / 2, is_te)
        # A TM mode's field is the gradient of its potential, and a TE mode's is that turned by a right angle.
        ends = points + np.array([[1], [-1]]) * step * (1j if is_te else 1) / 2
        radial = np.array([np.interp(np.abs(ends), radii, each) for each in np.eye(CELLS)]).reshape(CELLS, -1)
        potential = shapes @ radial * np.exp(1j * _ORDERS[:, None, None] * np.angle(ends).ravel())
        volts = potential @ np.concatenate([_WEIGHTS, -_WEIGHTS]) / 2e-3
        squares = np.abs(volts) ** 2 * np.where(_ORDERS, 2, 1)[:, None] / math.tau
        is_wave = cutoffs * hardware.outer.inside > 1  # an even potential has no field
        found.append((cutoffs[is_wave], squares[is_wave] / cutoffs[is_wave] ** 2))
    return found


@lru_cache(maxsize=64)
def _radial_modes(inner: float, outer: float, is_te: bool) -> tuple[Reals, Reals, Reals]:
    """Return the cells' radii, the cutoff wavenumbers [order, mode] and the unit potentials [order, mode, cell]."""
    edges, width = np.linspace(inner, outer, CELLS + 1, retstep=True)
    radii, links = (edges[1:] + edges[:-1]) / 2, edges / width
    links[[0, -1]] *= 0 if is_te else 2
    stiffness = np.diag(links[1:] + links[:-1]) - np.diag(links[1:-1], 1) - np.diag(links[1:-1], -1)
    scale = 1 / np.sqrt(radii * width)
    squares, shapes = np.linalg.eigh(
        scale[:, None] * stiffness * scale + _ORDERS[:, None, None] ** 2 * np.diag(radii**-2)
    )
    return radii, np.sqrt(np.abs(squares)), shapes.transpose(0, 2, 1) * scale
