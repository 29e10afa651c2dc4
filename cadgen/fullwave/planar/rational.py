"""A frequency sweep by adaptive rational interpolation, with one denominator for all S-parameters.

    S(f) = sum(w_k S_k / (f - f_k)) / sum(w_k / (f - f_k))

The support frequencies f_k (Hz) and weights w_k come from the AAA algorithm (Nakatsukasa, Sète and Trefethen, SIAM J.
Sci. Comput. 40, 2018), applied to all functions at once. Each fit is tested halfway between its samples, and more
samples are taken wherever it fails. It holds only within the band that was sampled.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cadgen.shapes.arrays import Complexes, Reals

FIRST_SAMPLES = 13
MOST_SAMPLES = 1500
TOLERANCE = 5e-5  # of S, between the samples
AT_SAMPLES = 0.1  # the share of the tolerance that the fit may leave at the samples


@dataclass(frozen=True)
class RationalInterpolant:
    """A barycentric interpolant of a reciprocal network."""

    supports: Reals
    values: Complexes  # [support, entry of the lower triangle of S]
    weights: Complexes

    def __call__(self, frequency: Reals) -> Complexes:
        """Return S as [frequency, port, port]."""
        ports = math.isqrt(2 * self.values.shape[1])
        index = np.zeros((ports, ports), int)
        index[np.tril_indices(ports)] = np.arange(self.values.shape[1])
        return self.entries(frequency)[:, np.maximum(index, index.T)]

    def entries(self, frequency: Reals) -> Complexes:
        """Return the lower triangle of S as [frequency, entry]."""
        distance = frequency[:, None] - self.supports
        terms = self.weights / np.where(distance == 0, 1e-30 * self.supports, distance)
        return terms @ self.values / terms.sum(axis=1, keepdims=True)


def adaptive_sweep(
    solve: Callable[[Reals], Complexes], band: tuple[float, float], tolerance: float = TOLERANCE
) -> tuple[RationalInterpolant, int]:
    """Interpolate `solve` over the band (Hz).

    Return the interpolant and the number of frequencies that were solved.
    """

    known: dict[float, Complexes] = {}

    def entries(frequency: Reals) -> Complexes:
        """Return the lower triangle of S, solving only the frequencies that are new."""
        if new := [each for each in frequency if each not in known]:
            s = solve(np.array(new))
            known.update(zip(new, s[:, *np.tril_indices(s.shape[1])], strict=True))
        return np.array([known[each] for each in frequency])

    frequency = np.unique(np.linspace(*band, FIRST_SAMPLES))
    values = entries(frequency)
    fit = fit_aaa(frequency, values, AT_SAMPLES * tolerance)
    while 1 < len(frequency) < MOST_SAMPLES:
        middles = (frequency[1:] + frequency[:-1]) / 2
        found = entries(middles)
        failed = np.abs(found - fit.entries(middles)).max(axis=1) > tolerance
        if not failed.any():
            break
        order = np.argsort(np.concatenate([frequency, middles[failed]]))
        frequency = np.concatenate([frequency, middles[failed]])[order]
        values = np.concatenate([values, found[failed]])[order]
        fit = fit_aaa(frequency, values, AT_SAMPLES * tolerance)
    return fit, len(known)


def fit_aaa(frequency: Reals, values: Complexes, tolerance: float) -> RationalInterpolant:
    """Fit an interpolant, making the worst sample a support until the others are within `tolerance`."""
    support = np.zeros(len(frequency), bool)
    errors = np.abs(values - values.mean(axis=0)).max(axis=1)
    while True:
        support[np.argmax(np.where(support, -1.0, errors))] = True
        if support.all():
            return RationalInterpolant(frequency, values, np.ones(len(frequency), complex))
        cauchy = 1 / (frequency[~support, None] - frequency[support])
        loewner = ((values[~support].T[:, :, None] - values[support].T[:, None, :]) * cauchy).reshape(-1, support.sum())
        weights = np.linalg.svd(loewner, full_matrices=len(loewner) < support.sum())[2][-1].conj()
        fit = RationalInterpolant(frequency[support], values[support], np.where(weights == 0, 1e-30, weights))
        errors = np.abs(values - fit.entries(frequency)).max(axis=1)
        if errors.max() < tolerance or support.sum() >= 0.7 * len(frequency):
            return fit
