"""The resonant frequencies of the shielding box around a board."""

from __future__ import annotations

import math

import numpy as np

from cadgen.shapes.plane import Rect
from cadgen.shapes.stackup import Stackup
from cadgen.spec.constants import C0


def resonances(stackup: Stackup, window: Rect, up_to: float) -> list[float]:
    """Return the frequencies (Hz) of the box's modes, rising: the lowest, and all others below `up_to`.

    They are the LSM modes of a guide that is partly filled with laminate (Collin, Field Theory of Guided Waves,
    "Inhomogeneously Filled Waveguides"), and the first mode that has half a wave between ground and lid. An LSM mode
    with the transverse wave number kt solves a tan(a h) / er = b tanh(b d), where a^2 = er k^2 - kt^2, b^2 = kt^2 -
    k^2, h is the laminate's height and d the air's. The filter's copper is ignored.
    """
    if stackup.lid is None:
        return []
    reach = 2 * up_to * math.sqrt(stackup.er) / C0
    across, along = (np.arange(1, max(1, int(side * reach)) + 1) / side for side in (window.width, window.height))
    wavenumber = math.pi * np.hypot(across[:, None], along).ravel()
    h, d, er = stackup.height, stackup.lid, stackup.er
    low, high = wavenumber / math.sqrt(er), np.minimum(wavenumber, np.hypot(wavenumber, math.pi / (2 * h)) / er**0.5)
    for _ in range(24):
        k = (low + high) / 2
        inside, above = np.sqrt(np.maximum(er * k**2 - wavenumber**2, 0)), np.sqrt(np.maximum(wavenumber**2 - k**2, 0))
        past = inside * np.tan(inside * h) / er > above * np.tanh(above * d)
        low, high = np.where(past, low, k), np.where(past, k, high)
    upright = C0 / 2 * math.hypot(1 / (d + h * math.sqrt(er)), 1 / max(window.width, window.height))
    lowest, *others = sorted([*(low * C0 / math.tau).tolist(), upright])
    return [lowest, *(frequency for frequency in others if frequency <= up_to)]
