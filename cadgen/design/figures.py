"""The headline figures of a response."""

from __future__ import annotations

import math

import numpy as np

from cadgen.design.result import Figures
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.synthesis.levels import crossing, decibels, deepest_sample, in_bands, notch_edge, pass_band_edge
from cadgen.synthesis.needs import Needs

STOP_DB = 20.0  # the stop band ends where the attenuation falls back under this


def response_figures(frequency: Reals, s: Complexes, needs: Needs) -> Figures:
    """Return the 3 dB edges, the losses and the end of the stop band of a response [frequency, port, port]."""
    level = decibels(s[:, 1, 0])
    passing, matched = in_bands(frequency, needs.passbands), in_bands(frequency, needs.matched)
    reentry = center = None
    if needs.kind == "bandstop":
        notch = needs.low, needs.high
        low, high = (notch_edge(frequency, level, notch, needs.passbands, side) for side in (-1, 1))
        deepest = deepest_sample(frequency, level, notch)
        center = None if deepest is None else float(frequency[deepest])
    else:
        low, high = (pass_band_edge(frequency, level, needs.peak_bands, side) for side in (-1, 1))
        low, high = None if needs.kind == "lowpass" else low, None if needs.kind == "highpass" else high
        center = math.sqrt(low * high) if low and high else None
        reentry = _stop_band_end(frequency, level, high) if high else None
    mismatch = np.abs(s[matched, 0, 0]) if s.shape[1] > 2 else np.abs(s[matched][:, (0, 1), (0, 1)])
    return Figures(
        center_hz=center,
        low_3db_hz=low,
        high_3db_hz=high,
        insertion_loss_db=-float(level[passing].max()),
        worst_loss_db=-float(level[passing].min()),
        return_loss_db=-float(decibels(mismatch).max()) if matched.any() else None,
        reentry_hz=reentry,
    )


def _stop_band_end(frequency: Reals, level: Reals, edge: float) -> float | None:
    """Return where the first spurious pass band above `edge` begins.

    A stop band that never gets well past STOP_DB ends where it is back to half its depth.
    """
    above = frequency > edge
    frequency, level = frequency[above], level[above]
    if not level.size:
        return None
    turned = np.flatnonzero(level > np.minimum.accumulate(level) / 2)  # the first stop band is over by here
    depth = level[: turned[0] + 1].min() if turned.size else level.min()
    at = -STOP_DB if depth < -STOP_DB - 3 else depth / 2
    rising = np.flatnonzero((level[:-1] < at) & (level[1:] >= at))
    return crossing(frequency, level, rising[0], rising[0] + 1, at) if rising.size else None
