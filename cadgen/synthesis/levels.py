"""Reading a sampled response: its level in decibels, the samples in a band, and its 3 dB edges. Frequencies in Hz."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from cadgen.shapes.arrays import Complexes, Reals
from cadgen.synthesis.prototypes import HALF_POWER_DB

Band = tuple[float, float]

_ROUNDING = 1e-12  # a frequency this near to a band's edge, as a share, lies in the band
_RIPPLE_ROOM = 6.0  # dB: a dip less deep than this, below the peak, is still in the pass band


def decibels(s: Complexes) -> Reals:
    """Return 20 log10 |s|, but no less than -300 dB."""
    return 20 * np.log10(np.maximum(np.abs(s), 1e-15))


def in_bands(frequency: Reals, bands: Iterable[Band]) -> np.ndarray:
    """Return for each frequency whether it lies in one of the bands, edges included."""
    inside = np.zeros(len(frequency), bool)
    for low, high in bands:
        inside |= (frequency >= low * (1 - _ROUNDING)) & (frequency <= high * (1 + _ROUNDING))
    return inside


def band_slice(frequency: Reals, band: Band) -> slice:
    """Return the run of rising frequencies that lies in the band, edges included."""
    start, stop = frequency.searchsorted((band[0] * (1 - _ROUNDING), band[1] * (1 + _ROUNDING))).tolist()
    return slice(start, stop)


def crossing(frequency: Reals, level: Reals, first: int, second: int, at: float) -> float:
    """Return the frequency between two samples at which the level is `at`, by linear interpolation."""
    share = (at - level[first]) / (level[second] - level[first])
    return float(frequency[first] + share * (frequency[second] - frequency[first]))


def pass_band_edge(frequency: Reals, level: Reals, bands: Iterable[Band], side: int) -> float | None:
    """Return the 3 dB edge below (`side` -1) or above (+1) the highest level in `bands`, or None if there is none.

    It is the outermost half-power point before the response has left the pass band for good.
    """
    near = np.flatnonzero(in_bands(frequency, bands))
    if not near.size or np.isnan(level[near]).all():
        return None
    peak = int(near[np.nanargmax(level[near])])
    way = np.arange(peak, len(level) if side > 0 else -1, side)
    gone = np.flatnonzero(level[way] < level[peak] - _RIPPLE_ROOM)
    way = way[: gone[0] + 1] if gone.size else way[: int(np.argmin(level[way])) + 1]
    at = level[peak] - HALF_POWER_DB
    last = int(np.flatnonzero(level[way] >= at)[-1])
    return crossing(frequency, level, way[last], way[last + 1], at) if last + 1 < len(way) else None


def deepest_sample(frequency: Reals, level: Reals, band: Band) -> int | None:
    """Return the index of the lowest level in the band, or None if no sample lies there."""
    inside = np.flatnonzero(in_bands(frequency, [band]))
    return int(inside[np.argmin(level[inside])]) if inside.size else None


def notch_edge(frequency: Reals, level: Reals, notch: Band, passbands: Iterable[Band], side: int) -> float | None:
    """Return where the level, below (`side` -1) or above (+1) a notch, is back to 3 dB under that of the pass bands."""
    deepest, passing = deepest_sample(frequency, level, notch), in_bands(frequency, passbands)
    if deepest is None or not passing.any():
        return None
    way, at = np.arange(deepest, len(level) if side > 0 else -1, side), level[passing].max() - HALF_POWER_DB
    back = np.flatnonzero(level[way] >= at)
    return crossing(frequency, level, way[back[0] - 1], way[back[0]], at) if back.size and back[0] else None
