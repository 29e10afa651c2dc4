"""Low-pass ladders with transmission zeros, unequal terminations, or one termination only.

Darlington's method (Zverev, "Handbook of Filter Synthesis"): the characteristic function gives S11 = F / E and so the
input admittance (E + F) / (E - F), from which the elements are extracted one by one. A transmission zero is made by
extracting only part of a shunt capacitor. Values are normalised to 1 ohm and 1 rad/s.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.polynomial import Polynomial

from cadgen.shapes.arrays import Complexes, Reals

HIGHEST_ORDER, HIGHEST_UNEQUAL = 11, 9  # in floating point, higher orders lose too many digits
_S = Polynomial([0.0, 1.0])


@dataclass(frozen=True)
class LadderValues:
    """The element values of a ladder fed from 1 ohm, shunt capacitor first, with its band edge at 1 rad/s."""

    g: tuple[float, ...]
    across: tuple[float, ...] = ()  # the capacitor across each arm's coil; 0 where there is none

    def scale_frequency(self, by: float) -> LadderValues:
        """Return the ladder with every frequency divided by `by`."""
        return replace(self, g=tuple(g * by for g in self.g), across=tuple(c * by for c in self.across))


@dataclass(frozen=True)
class Characteristic:
    """The characteristic function K(w), where the power loss is 1 + K^2: its zeros, finite positive poles and value at
    w = 1.
    """

    zeros: tuple[float, ...]  # all of them, negative ones too
    poles: tuple[float, ...]
    epsilon: float

    def __call__(self, omega: Reals) -> Reals:
        def root_product(at: Reals) -> Reals:
            return np.asarray(
                np.prod(at[..., None] - self.zeros, -1) / np.prod(at[..., None] ** 2 - np.square(self.poles), -1)
            )

        return self.epsilon * root_product(np.asarray(omega)) / np.abs(root_product(np.array(1.0)))

    def polynomials(self) -> tuple[Polynomial, Polynomial]:
        """Return the numerator and the denominator of K(w)."""
        top = Polynomial.fromroots(self.zeros)
        bottom = Polynomial.fromroots([*self.poles, *(-pole for pole in self.poles)]) if self.poles else _S**0
        return top * self.epsilon * abs(bottom(1.0) / top(1.0)), bottom

    def loss_db(self, omega: Reals) -> Reals:
        with np.errstate(divide="ignore"):
            return 10 * np.log10(1 + self(omega) ** 2)

    @cached_property
    def half_power(self) -> float:
        """The 3 dB frequency over the band edge."""
        top, bottom = self.polynomials()
        roots = np.concatenate([(top - bottom).roots(), (top + bottom).roots()])
        return float(min((root.real for root in roots if abs(root.imag) < 1e-9 and root.real >= 1 - 1e-9), default=1.0))


def epsilon_for(ripple_db: float) -> float:
    """Return the ripple factor, sqrt(10^(ripple_db / 10) - 1)."""
    return math.sqrt(math.expm1(ripple_db * math.log(10) / 10))


def butterworth(order: int) -> Characteristic:
    """Return the maximally flat characteristic function, K = w^order."""
    return Characteristic((0.0,) * order, (), 1.0)


def chebyshev(order: int, ripple_db: float, *, equal_ends: bool = True) -> Characteristic:
    """Return the equal-ripple characteristic function. `equal_ends` moves the lowest zeros of an even order to DC."""
    zeros = np.sin(np.arange(1 - order, order, 2) * math.pi / (2 * order))
    if equal_ends and order % 2 == 0:
        lowest = np.min(zeros**2)
        zeros = np.sign(zeros) * np.sqrt(np.maximum(zeros**2 - lowest, 0) / (1 - lowest))
    return Characteristic(tuple(zeros.tolist()), (), epsilon_for(ripple_db))


@lru_cache(maxsize=1024)
def elliptic(order: int, ripple_db: float, selectivity: float) -> tuple[Characteristic, float]:
    """Return Cauer's characteristic function of modulus 1 / `selectivity`, and the frequency at which its stop band
    starts.

    That is `selectivity` for an odd order. An even order has its lowest zeros moved to DC and its highest poles to
    infinity (Saal's case c), so that a ladder between equal terminations can make it; its stop band starts later.
    """
    from scipy.special import ellipj, ellipk

    m = selectivity**-2
    zeros = ellipj(np.arange(1 - order, order, 2) * ellipk(m) / order, m)[0]
    poles = np.sort(selectivity / zeros[zeros > 1e-12])
    if order % 2:
        return Characteristic(tuple(zeros.tolist()), tuple(poles.tolist()), epsilon_for(ripple_db)), selectivity
    lowest, highest = np.min(zeros**2), poles[-1] ** 2

    def warp_frequency(omega: Reals) -> Reals:
        return np.sign(omega) * np.sqrt(
            np.abs((omega**2 - lowest) * (highest - 1) / ((highest - omega**2) * (1 - lowest)))
        )

    function = Characteristic(
        tuple(warp_frequency(zeros).tolist()), tuple(warp_frequency(poles[:-1]).tolist()), epsilon_for(ripple_db)
    )
    return function, float(warp_frequency(np.array(selectivity)))


@lru_cache(maxsize=1024)
def ladder_for(function: Characteristic, load: float = 1.0) -> LadderValues | None:
    """Synthesise the ladder of a characteristic function into `load` ohms. Return None if an element would be negative.

    An even order needs a load of 1 or less, because its shunt capacitor faces the higher resistance.
    """
    top, bottom = function.polynomials()
    mismatch = abs(1 - load) / (1 + load)
    e = _hurwitz(1j * _roots(top + 1j * bottom))
    f = _hurwitz(1j * _roots(top + 1j * mismatch * bottom)) if mismatch else _monic(1j * np.array(function.zeros))
    return _extract_elements(e, f, function.poles, load)


def bessel_for(order: int, load: float) -> LadderValues | None:
    """Synthesise a Bessel ladder into `load` ohms, 3 dB down at 1 rad/s.

    Return None if an element would be negative.
    """
    e = _bessel(order)
    power = e * _negate_argument(e) - e.coef[0] ** 2 * 4 * load / (1 + load) ** 2
    f = _monic(-np.sqrt(_roots(Polynomial(power.coef[::2]))))
    return _extract_elements(e, f, (), load)


def natural_modes(response: str, order: int, ripple_db: float) -> Complexes:
    """Return the poles of an all-pole response, with its ripple edge, or else its 3 dB point, at 1 rad/s."""
    if response == "bessel":
        return _roots(_bessel(order))
    angles = np.arange(1 - order, order, 2) * math.pi / (2 * order)
    if response == "butterworth":
        return np.asarray(-np.cos(angles) + 1j * np.sin(angles))
    spread = math.asinh(1 / epsilon_for(ripple_db)) / order
    return np.asarray(-math.sinh(spread) * np.cos(angles) + 1j * math.cosh(spread) * np.sin(angles))


def singly_terminated_values(modes: Complexes) -> tuple[float, ...]:
    """Return g1..gN of the ladder with these poles, from a voltage source into 1 ohm, series inductor first."""
    e = _monic(modes).coef
    upper, lower = (Polynomial(np.where(np.arange(len(e)) % 2 == (len(e) - skip) % 2, e, 0)).trim() for skip in (1, 0))
    g = []
    for degree in range(len(modes), 0, -1):
        g.append(float(upper.coef[degree] / lower.coef[degree - 1]))
        upper, lower = lower, (upper - g[-1] * _S * lower).cutdeg(max(degree - 2, 0))
    return tuple(reversed(g))


def _roots(polynomial: Polynomial) -> Complexes:
    return np.asarray(polynomial.roots(), dtype=complex)


def _coefficients(polynomial: Polynomial) -> Reals:
    return np.asarray(polynomial.coef, dtype=float)


def _monic(roots: Complexes) -> Polynomial:
    """Return the real polynomial with these roots and a leading coefficient of 1."""
    return Polynomial(Polynomial.fromroots(roots).coef.real)


def _hurwitz(roots: Complexes) -> Polynomial:
    """Return the monic polynomial of these roots, each reflected into the left half plane."""
    return _monic(-np.abs(roots.real) + 1j * roots.imag)


def _negate_argument(polynomial: Polynomial) -> Polynomial:
    """Return P(-s)."""
    return Polynomial(_coefficients(polynomial) * (-1) ** np.arange(len(polynomial)))


def _bessel(order: int) -> Polynomial:
    """Return the Bessel polynomial, scaled so that its response is 3 dB down at 1 rad/s."""
    factorial = math.factorial
    e = Polynomial(
        [factorial(2 * order - k) / (2 ** (order - k) * factorial(k) * factorial(order - k)) for k in range(order + 1)]
    )
    squares = _roots(Polynomial((e * _negate_argument(e) - 2 * e.coef[0] ** 2).coef[::2]))
    half_power = math.sqrt(min(-root.real for root in squares if root.real < 0 and abs(root.imag) < 1e-9))
    return _monic(_roots(e) / half_power)


def _divide_out(polynomial: Polynomial, factor: Polynomial) -> Polynomial:
    """Divide out a factor from the constant term up, which keeps the digits when the factor's roots are the largest."""
    return Polynomial(np.polydiv(_coefficients(polynomial), _coefficients(factor))[0])


def _extract_elements(e: Polynomial, f: Polynomial, poles: tuple[float, ...], load: float) -> LadderValues | None:
    """Extract the ladder whose S11 is f / e, with transmission zeros at `poles`.

    Return None if an element is negative.
    """
    order = e.degree()
    if load > 1:
        f = -_negate_argument(f)  # its zeros in the right half plane turn the sign of the reflection at DC
    upper, lower = e + f, (e - f).cutdeg(order - 1)
    falling = sorted(poles, reverse=True)
    g: list[float] = []
    across: list[float] = []
    for pole in falling[::2] + falling[1::2][::-1]:  # the zero nearest to the band goes in the middle
        s, trap = 1j * pole, Polynomial([pole**2, 0.0, 1.0])
        shunt = float((upper(s) / (s * lower(s))).real)
        upper = _divide_out(upper - shunt * _S * lower, trap)
        residue = float((lower(s) / (s * upper(s))).real)
        lower = _divide_out(lower - residue * _S * upper, trap)
        g, across = [*g, shunt, residue / pole**2], [*across, 0.0, 1 / residue]
    for degree in range(order - len(g), 0, -1):
        g.append(float(upper.coef[degree] / lower.coef[degree - 1]))
        upper, lower = lower, (upper - g[-1] * _S * lower).cutdeg(max(degree - 2, 0))
    return LadderValues(tuple(g), tuple(across + [0.0] * (order - len(across)))) if min(g) > 0 else None
