"""Darlington's ladder synthesis, for the responses whose element values have no closed form.

With S11 = F / E, the input admittance (E + F) / (E - F) expands as a continued fraction whose terms are the elements.
The expansion loses about two digits an element, so the polynomials are held in decimal arithmetic of 100 digits.
Coefficients run from the constant term up.
"""

from __future__ import annotations

import math
from decimal import Decimal, localcontext
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray

Exact = NDArray[Any]  # of Decimal
DIGITS = 100
NEWTON_STEPS = 5  # each doubles the digits of a root, from about 10


def bessel_ladder(order: int) -> tuple[float, ...]:
    """Return g1..gN of the maximally flat delay response, 3 dB down at 1 rad/s, smallest element first."""
    factorial = math.factorial
    terms = [
        factorial(2 * order - k) // (2 ** (order - k) * factorial(k) * factorial(order - k)) for k in range(order + 1)
    ]
    with localcontext(prec=DIGITS):
        e = np.array([Decimal(term) for term in terms])
        power = np.convolve(e, _negate_argument(e))[::2]  # E(s) E(-s), in s squared
        f = np.concatenate([[Decimal(0)], _left_half_factor(-power[1:])])
        g = _continued_fraction(e, f)
    excess = _negate_argument(power).astype(float)  # |E|^2 - 2 E(0)^2, in omega squared
    excess[0] *= -1
    roots = polynomial.polyroots(excess)
    half_power = math.sqrt(min(root.real for root in roots if root.real > 0 and abs(root.imag) < 1e-9))
    return tuple(half_power * value for value in reversed(g))


def equal_ended_chebyshev_ladder(order: int, epsilon: float) -> tuple[float, ...]:
    """Return g1..gN of an even-order equal-ripple response whose lowest pair of reflection zeros is moved to DC."""
    lowest = math.sin(math.pi / (2 * order)) ** 2
    zeros = [(math.sin((2 * k + 1) * math.pi / (2 * order)) ** 2 - lowest) / (1 - lowest) for k in range(order // 2)]
    with localcontext(prec=DIGITS):
        reflection = np.array([Decimal(1)])  # F, in s squared
        for zero in zeros:
            reflection = np.convolve(reflection, np.array([Decimal(zero), Decimal(1)]))
        power = np.convolve(reflection, reflection)
        power[0] += (_negate_argument(reflection).sum() / Decimal(epsilon)) ** 2
        f = np.full(order + 1, Decimal(0))
        f[::2] = reflection
        return _continued_fraction(_left_half_factor(power), f)


def _negate_argument(coefficients: Exact) -> Exact:
    """Return the coefficients of P(-x)."""
    return np.array([-value if k % 2 else value for k, value in enumerate(coefficients)])


def _left_half_factor(power: Exact) -> Exact:
    """Return the monic P, with all roots in the left half plane, for which P(s) P(-s) is `power`, given in s squared.

    Floating-point roots start Newton's iteration on the coefficients (Wilson's spectral factorisation).
    """
    if len(power) == 1:
        return np.array([Decimal(1)])
    roots = -np.sqrt(polynomial.polyroots(power.astype(float)).astype(complex))
    factor = np.array([Decimal(value) for value in polynomial.polyfromroots(roots).real])
    size = len(factor)
    for _ in range(NEWTON_STEPS):
        mirrored = _negate_argument(factor)
        rows = [
            [2 * mirrored[2 * i - j] if 0 <= 2 * i - j < size else Decimal(0) for j in range(size)] for i in range(size)
        ]
        factor = factor + _gauss_jordan(np.array(rows), power - np.convolve(factor, mirrored)[::2])
    return factor


def _gauss_jordan(matrix: Exact, right: Exact) -> Exact:
    """Solve a linear system by Gauss-Jordan elimination. The matrix is a Hurwitz matrix, so it needs no pivoting."""
    rows = np.column_stack([matrix, right])
    for k in range(len(rows)):
        pivot = rows[k] / rows[k, k]
        rows = rows - np.outer(rows[:, k], pivot)
        rows[k] = pivot
    return rows[:, -1]


def _continued_fraction(e: Exact, f: Exact) -> tuple[float, ...]:
    """Return the terms of the continued fraction of (E + F) / (E - F), which are the ladder's elements."""
    upper, lower = e + f, (e - f)[:-1]
    g = []
    while len(lower):
        value = upper[-1] / lower[-1]
        g.append(float(value))
        remainder = upper - np.concatenate([[Decimal(0)], lower * value])
        upper, lower = lower, remainder[:-2]
    return tuple(g)
