"""The discretisation error of a mesh, estimated from a coarser one.

The error is taken to be proportional to the cell size. With cells r times as large in the coarse mesh, that of the fine
one is (coarse - fine) / (r - 1). Frequencies are in Hz.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cadgen.shapes.arrays import Complexes, Reals

Response = Callable[[Reals], Complexes]

POINTS = 601
MAX_SHIFT = 0.04  # the greatest relative shift in frequency between two meshes that is looked for


@dataclass(frozen=True, kw_only=True)
class Convergence:
    """An estimate of how far the result lies from that of an infinitely fine mesh."""

    shift: float  # in frequency, as a fraction
    s: float  # the largest difference in the magnitude of any S-parameter, with that shift taken out

    def __str__(self) -> str:
        return f"{100 * self.shift:.2f} % in frequency and {self.s:.3f} in |S|"


def frequency_shift(coarse: Response, fine: Response, band: tuple[float, float]) -> float:
    """Return the relative shift x for which |coarse(f (1 + x))| best matches |fine(f)|."""
    frequency = np.linspace(band[0] * (1 - MAX_SHIFT), band[1] * (1 + MAX_SHIFT), 4 * POINTS).clip(*band)
    inside = np.linspace(*band, POINTS)
    rough, wanted = (np.abs(s[:, :, 0]) for s in (coarse(frequency), fine(inside)))

    best, reach = 0.0, MAX_SHIFT
    for _ in range(3):
        shifts = best + np.linspace(-reach, reach, 41)
        moved = np.array([np.interp(np.outer(1 + shifts, inside), frequency, entry) for entry in rough.T])
        # A featureless response says nothing about a shift, and is then given none.
        best = shifts[np.argmin(np.mean((moved - wanted.T[:, None]) ** 2, axis=(0, 2)) + 1e-2 * shifts**2)]
        reach /= 20
    return float(best)


def estimate_error(coarse: Response, fine: Response, band: tuple[float, float], remaining: float) -> Convergence:
    """Estimate the error of `fine` as `remaining` times its difference from `coarse`."""
    shift = frequency_shift(coarse, fine, band)
    frequency = np.linspace(*band, POINTS)
    frequency = frequency[(band[0] <= frequency * (1 + shift)) & (frequency * (1 + shift) <= band[1])]
    difference = np.abs(np.abs(coarse(frequency * (1 + shift))) - np.abs(fine(frequency))).max()
    return Convergence(shift=remaining * abs(shift), s=remaining * float(difference))
