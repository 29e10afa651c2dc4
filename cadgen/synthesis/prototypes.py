"""Low-pass prototypes: the element values of a doubly terminated LC ladder, from theory.

Butterworth and Chebyshev values are the closed forms of Matthaei, Young and Jones, "Microwave Filters,
Impedance-Matching Networks, and Coupling Structures", section 4.05. The others come from Darlington's synthesis.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cadgen.shapes.arrays import Complexes, Reals
from cadgen.spec.errors import SpecError, offer
from cadgen.synthesis.darlington import bessel_ladder, equal_ended_chebyshev_ladder

RESPONSES = ("butterworth", "chebyshev", "bessel")
MAX_ORDER = 15
HALF_POWER_DB = 10 * math.log10(2)
MOST_RIPPLE = 3.03  # dB; a return loss of 3 dB is a little more than half power


@dataclass(frozen=True, kw_only=True)
class Prototype:
    """The element values of a ladder fed from 1 ohm, shunt capacitor first, with its band edge at 1 rad/s."""

    g: tuple[float, ...]
    load: float  # g(N+1): a resistance after a shunt capacitor, a conductance after a series inductor
    half_power: float  # the 3 dB frequency over the edge frequency

    @property
    def order(self) -> int:
        return len(self.g)

    def s(self, omega: Reals) -> Complexes:
        """Return the S-parameters [n, 2, 2] at the normalised frequencies `omega`, referred to the ladder's own
        terminations.
        """
        p = 1j * np.atleast_1d(np.asarray(omega, dtype=float))
        a, b, c, d = np.ones_like(p), np.zeros_like(p), np.zeros_like(p), np.ones_like(p)
        for index, value in enumerate(self.g):
            if index % 2 == 0:
                a, c = a + b * p * value, c + d * p * value
            else:
                b, d = b + a * p * value, d + c * p * value
        root = math.sqrt(self.load if self.order % 2 else 1 / self.load)
        a, b, c, d = a * root, b / root, c * root, d / root
        through = np.full_like(p, 2)
        rows = np.array([[a + b - c - d, through], [through, b + d - a - c]]) / (a + b + c + d)
        return np.moveaxis(rows, -1, 0)

    def attenuation_db(self, omega: Reals | float) -> Reals:
        """Return the insertion loss at the normalised frequencies `omega`, in their shape."""
        through = self.s(np.ravel(omega))[:, 1, 0]
        return (-20 * np.log10(np.abs(through))).reshape(np.shape(omega))


@lru_cache(maxsize=512)
def prototype(response: str, order: int, ripple_db: float, *, equal_ends: bool = False) -> Prototype:
    """Return the prototype of a response. Its edge is the ripple edge for Chebyshev and the 3 dB point for the others.

    An even-order Chebyshev ladder needs unequal terminations. `equal_ends` moves its lowest reflection zero to DC
    instead, which keeps the ripple and costs a little selectivity. Only Chebyshev reads `ripple_db`.
    """
    if response not in RESPONSES:
        raise SpecError("response", f"there is no all-pole ladder for {response!r}", offer(response, RESPONSES))
    if not 1 <= order <= MAX_ORDER:
        raise SpecError("order", f"{order} is outside the prototypes' range", f"use 1 to {MAX_ORDER}")
    if response == "butterworth":
        return Prototype(g=tuple(2 * sine for sine in _pole_sines(order)), load=1.0, half_power=1.0)
    if response == "bessel":
        return Prototype(g=bessel_ladder(order), load=1.0, half_power=1.0)
    if not 0 < ripple_db <= MOST_RIPPLE:
        raise SpecError("ripple", f"{ripple_db:g} dB is not a usable ripple", "use more than 0 and at most 3 dB")
    epsilon = math.sqrt(math.expm1(ripple_db * math.log(10) / 10))
    half_power = math.cosh(math.acosh(max(1.0, 1 / epsilon)) / order)
    if equal_ends and order % 2 == 0:
        lowest_zero = math.sin(math.pi / (2 * order))
        half_power = math.sqrt((half_power**2 - lowest_zero**2) / (1 - lowest_zero**2))
        return Prototype(g=equal_ended_chebyshev_ladder(order, epsilon), load=1.0, half_power=half_power)
    load = 1.0 if order % 2 else (epsilon + math.hypot(1, epsilon)) ** 2
    return Prototype(g=_chebyshev_ladder(order, epsilon), load=load, half_power=half_power)


def _pole_sines(order: int) -> list[float]:
    """Return sin((2k - 1) pi / 2N) for k = 1..N, from which the Butterworth and Chebyshev values follow."""
    return [math.sin((2 * k + 1) * math.pi / (2 * order)) for k in range(order)]


def _chebyshev_ladder(order: int, epsilon: float) -> tuple[float, ...]:
    """Return g1..gN of the Chebyshev prototype with the ripple factor `epsilon`."""
    gamma = math.sinh(math.asinh(1 / epsilon) / order)
    sines = _pole_sines(order)
    g = [2 * sines[0] / gamma]
    for k in range(1, order):
        g.append(4 * sines[k - 1] * sines[k] / ((gamma**2 + math.sin(k * math.pi / order) ** 2) * g[-1]))
    return tuple(g)
