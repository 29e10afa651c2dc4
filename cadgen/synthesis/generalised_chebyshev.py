"""Equal-ripple responses with transmission zeros at given frequencies, as coupling matrices.

Cameron, "Advanced Coupling Matrix Synthesis Techniques for Microwave Filters", IEEE Trans. MTT-51(1), 2003. With
S11 = -F / E and S21 = -j P / E, the roots of P are the zeros, and F / P is proportional to cosh(sum of acosh(x_n)),
where x_n = (w - 1 / w_n) / (1 - w / w_n). Frequencies are normalised to ripple edges at -1 and 1.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from cadgen.shapes.arrays import Reals
from cadgen.synthesis.coupling_matrix import CouplingMatrix


@lru_cache(maxsize=2048)
def folded_matrix(order: int, ripple_db: float, zeros: tuple[float, ...] = ()) -> CouplingMatrix:
    """Return the folded coupling matrix of the response with these zeros, which lie outside the band."""
    return transversal_matrix(order, ripple_db, zeros).folded()


def transversal_matrix(order: int, ripple_db: float, zeros: tuple[float, ...] = ()) -> CouplingMatrix:
    """Return the matrix in which each resonator couples to both ports and to nothing else.

    The even and the odd mode reflect S11 + S21 and S11 - S21. Each is an all-pass -H / H*, where H takes those roots
    of F + j P, or of F - j P, that lie below the real axis. The mode's susceptance is then -Im H / Re H, whose poles
    are the resonators and whose residues are their couplings.
    """
    if len(zeros) > order or any(abs(zero) <= 1 for zero in zeros):
        raise ValueError(f"a response of order {order} cannot have zeros at {zeros}")
    reflection, transmission = _reflection_polynomial(order, zeros), np.atleast_1d(np.poly(np.array(zeros)))
    epsilon = math.sqrt(math.expm1(ripple_db * math.log(10) / 10))
    both = np.polyadd(epsilon * reflection, 1j * transmission / abs(np.polyval(transmission, 1.0)))
    roots, half_phase = np.roots(both), np.angle(both[0]) / 2
    rows = []
    for sign, own in ((1, roots[roots.imag < 0]), (-1, roots[roots.imag > 0].conj())):
        h = np.exp(1j * sign * half_phase) * np.atleast_1d(np.poly(own))
        poles = np.roots(h.real).real
        strengths = np.sqrt(np.polyval(h.imag, poles) / np.polyval(np.polyder(h.real), poles) / 2)
        rows += [(-pole, strength, sign * strength) for pole, strength in zip(poles, strengths, strict=True)]
    detuning, to_source, to_load = np.transpose(rows)
    m = np.zeros((order + 2, order + 2))
    m[0, 1:-1], m[1:-1, -1], m[0, -1] = to_source, to_load, -math.tan(half_phase)
    return CouplingMatrix(m + m.T + np.diag([0.0, *detuning, 0.0]))


def attenuation_db(order: int, ripple_db: float, zeros: Reals, omega: Reals) -> Reals:
    """Return the lossless attenuation outside the band, for sets of zeros [..., zero] at omega [..., frequency]."""
    inverse, each = 1 / zeros[..., None], omega[..., None, :]
    with np.errstate(divide="ignore", over="ignore"):
        angles = np.arccosh(np.maximum(np.abs((each - inverse) / (1 - each * inverse)), 1.0)).sum(axis=-2)
        angles += (order - zeros.shape[-1]) * np.arccosh(np.maximum(np.abs(omega), 1.0))
        return np.asarray(10 * np.log10(1 + math.expm1(ripple_db * math.log(10) / 10) * np.cosh(angles) ** 2))


def _reflection_polynomial(order: int, zeros: tuple[float, ...]) -> Reals:
    """Return F by Cameron's recursion, highest power first, scaled so that F(1) = 1.

    F is the part without the root of the product of (w - 1 / w_n) + sqrt(1 - 1 / w_n^2) sqrt(w^2 - 1).
    """
    plain, with_root = np.ones(1), np.zeros(1)
    for inverse in [1 / zero for zero in zeros] + [0.0] * (order - len(zeros)):
        factor, weight = [1.0, -inverse], math.sqrt(1 - inverse**2)
        plain, with_root = (
            np.polyadd(np.convolve(plain, factor), weight * np.convolve(with_root, [1.0, 0.0, -1.0]))[-order - 1 :],
            np.polyadd(np.convolve(with_root, factor), weight * plain),
        )
    return np.asarray(plain / np.polyval(plain, 1.0))
