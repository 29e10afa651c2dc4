"""Spectra of port signals that were cut off while the filter still rang.

After the pulse every signal is a sum of the same damped exponentials. The matrix pencil method (Hua and Sarkar, IEEE
Trans. ASSP, 1990) finds them, and their transform from the cut to infinity is a geometric series.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks.openems.lines import Reals

NOISE = 3e-7  # openEMS computes in single precision
LONGEST_PENCIL = 150


def spectra(times: Reals, signals: Reals, quiet_from: float, frequencies: Reals) -> np.ndarray:
    """Return the Fourier transforms [signal, frequency] of `signals` sampled at `times`, both [signal, sample].

    The pulse has ended by the time `quiet_from`.
    """
    step = (times[0, -1] - times[0, 0]) / (times.shape[1] - 1)
    first = int(np.searchsorted(times[0], quiet_from))
    tail = signals[:, first:]
    poles = _poles(tail, np.abs(signals).max())
    powers = poles ** np.arange(tail.shape[1])[:, None]
    amplitudes = np.linalg.lstsq(powers, tail.T, rcond=None)[0].T * poles ** tail.shape[1]
    delay = np.exp(-2j * np.pi * frequencies * step)
    recorded = signals @ delay ** np.arange(signals.shape[1])[:, None]
    continued = amplitudes @ (1 / (1 - np.outer(poles, delay))) * delay ** signals.shape[1]
    return (recorded + continued) * np.exp(-2j * np.pi * np.outer(times[:, 0], frequencies))


def _poles(tail: Reals, peak: float) -> np.ndarray:
    """Return the factors per sample of the damped exponentials in `tail`, leaving out those below the noise."""
    width = min(tail.shape[1] * 2 // 3, LONGEST_PENCIL)
    hankel = np.concatenate([sliding_window_view(signal, width) for signal in tail])
    _, strengths, basis = np.linalg.svd(hankel, full_matrices=False)
    count = min(int(np.sum(strengths > NOISE * peak * np.sqrt(max(hankel.shape)))), width * 3 // 4)
    basis = basis[: max(count, 1)].T
    poles = np.linalg.eigvals(np.linalg.lstsq(basis[:-1], basis[1:], rcond=None)[0]).astype(complex)
    return np.where(np.abs(poles) > 1, poles / np.abs(poles), poles)  # nothing passive grows
