"""The frequencies at which a response is evaluated: for the plot, and closely enough to judge it. All in Hz."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from cadgen.shapes.arrays import Complexes, Reals
from cadgen.synthesis.levels import Band, decibels, in_bands
from cadgen.synthesis.needs import Needs
from cadgen.synthesis.target import Target

Response = Callable[[Reals], Complexes]
"""For rising frequencies, the S-parameters [frequency, port, port]."""

JUDGING_POINTS = 241
NARROW = 0.002  # a filter with a fractional bandwidth under this is plotted only near its band
PEAK_ROUNDS = 4
_SPANS = {"lowpass": (0.01, 6), "highpass": (0.1, 5), "bandpass": (0.3, 3.3), "bandstop": (0.05, 3.3)}


def band_points(band: Band, count: int) -> Reals:
    """Return Chebyshev points over a band: both edges, and closer towards them, as the ripples of a filter are."""
    low, high = band
    points = (low + high) / 2 - (high - low) / 2 * np.cos(np.linspace(0, math.pi, count))
    points[0], points[-1] = low, high
    return points


def skirt_band(target: Target) -> Band:
    """Return the band that holds the filter's edges and its skirts, where the response turns from pass to stop."""
    if target.kind == "lowpass":
        return 0.01 * target.high, 2 * target.high
    if target.kind == "highpass":
        return target.low / 2, 2 * target.low
    widths = 2.0 if target.kind == "bandstop" else 1.5 + 6 / target.order**1.3
    half = widths * (target.high - target.low) / (2 * target.center)
    low, high = (target.center * (math.hypot(half, 1) + side * half) for side in (-1, 1))
    return low, high


def plot_band(target: Target, needs: Needs, valid_to: float) -> Band:
    """Return the band that the plot shows: the skirts, every limit, and the first spurious pass bands.

    It ends at `valid_to`, where the model does, but never before the pass band and its skirts.
    The target may narrow it.
    """
    low, high = skirt_band(target)
    least_top = max(high, *(band[1] for band in needs.passbands))
    if (target.high - target.low) / target.center < NARROW and target.kind in ("bandpass", "bandstop"):
        low, high = low - (high - low) / 2, high + (high - low) / 2
        spare = (high - low) / high / 20
    else:
        below, above = _SPANS[target.kind]
        low, high, spare = min(low, below * target.low), max(high, above * target.center), 0.05
    wanted = [edge for band in needs.stop_bands for edge in band]
    wanted += [edge for band in needs.passbands for edge in band if target.kind != "lowpass"]
    low, high = min([low, *(edge * (1 - spare) for edge in wanted)]), max([high, *(e * (1 + spare) for e in wanted)])
    high = min(high, max(valid_to, least_top))
    return (max(low, target.shown[0]), min(high, target.shown[1])) if target.shown else (low, high)


def plot_frequencies(target: Target, needs: Needs, count: int, valid_to: float) -> Reals:
    """Return `count` rising frequencies over the plot's band, half of them on the pass band, its skirts and zeros."""
    (low, high), (near, far) = plot_band(target, needs, valid_to), skirt_band(target)
    for past_zero in (min(max(zero * (zero / target.center) ** 0.5, low), high) for zero in target.zeros):
        near, far = min(near, past_zero), max(far, past_zero)
    if target.shown:
        low, near, far, high = np.clip([low, near, far, high], *target.shown).tolist()
    knots = np.unique([low, near, far, high])
    weights = np.diff(knots) / (high - low) + (knots[:-1] == near)
    shares = np.concatenate([[0.0], np.cumsum(weights) / weights.sum()])
    points = np.interp(np.linspace(0, 1, count), shares, knots)
    return np.round(points, 3 - math.floor(math.log10(np.diff(points).min()))).clip(low, high)


def limit_frequencies(
    target: Target, needs: Needs, valid_to: float, *, per_pass_band: int, per_stop_band: int
) -> Reals:
    """Return the prototype's edges and centre, and so many points on each band that has a limit."""
    parts = [np.array([target.low, target.center, target.high])]
    parts += [band_points(band, per_pass_band) for band in needs.signal_bands]
    parts += [np.linspace(low, high, per_stop_band) for low, high in needs.stop_bands if high <= valid_to]
    return np.unique(np.concatenate(parts))


def sample_closely(
    response: Response, target: Target, needs: Needs, valid_to: float, also_at: Reals | None = None
) -> tuple[Reals, Complexes]:
    """Return frequencies and the response there, closely enough to judge it.

    They cover the plot's band and every limit, and each peak of the stop band is followed to its top.
    """
    limited = limit_frequencies(target, needs, valid_to, per_pass_band=12 * target.order + 1, per_stop_band=61)
    parts = [plot_frequencies(target, needs, JUDGING_POINTS, valid_to), limited]
    frequency = np.unique(np.concatenate(parts if also_at is None else [*parts, also_at]))
    s = response(frequency)
    for _ in range(PEAK_ROUNDS):
        more = np.setdiff1d(_points_beside_peaks(frequency, decibels(s[:, 1, 0]), target.passbands), frequency)
        if not more.size:
            break
        order = np.argsort(np.concatenate([frequency, more]))
        frequency, s = np.concatenate([frequency, more])[order], np.concatenate([s, response(more)])[order]
    return frequency, s


def _points_beside_peaks(frequency: Reals, level: Reals, passbands: tuple[Band, ...]) -> Reals:
    """Return a new point on either side of each sharp peak outside the pass bands."""
    rise, fall = level[1:-1] - level[:-2], level[1:-1] - level[2:]
    sharp = (np.minimum(rise, fall) > 0) & (np.maximum(rise, fall) > 0.3) & (level[1:-1] > -120)
    peaks = np.flatnonzero(sharp & ~in_bands(frequency[1:-1], passbands)) + 1
    return np.concatenate([(2 * frequency[peaks] + frequency[peaks + side]) / 3 for side in (-1, 1)])
