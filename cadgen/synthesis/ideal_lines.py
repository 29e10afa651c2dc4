"""Rows of ideal lines and stubs, and the least-squares search that gives a printed filter's seed from them.

Impedances are multiples of the ports', and angles are in radians at a reference frequency. The lines have no loss and
no dispersion, and meet in points.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum, auto

import numpy as np

from cadgen.shapes.arrays import Complexes, Reals

STEP = 1e-6  # in the logarithm of a variable, for a finite difference
STUB_LOSS = 1e-3  # nepers a radian: enough to keep a stub's admittance finite at its resonance


class Element(Enum):
    """One member of a row: a length of the through line, or a stub that branches off it."""

    LINE = auto()
    OPEN_STUB = auto()
    SHORTED_STUB = auto()


def input_state(row: Sequence[Element], impedances: Reals, angles: Reals, ratio: Reals) -> tuple[Complexes, Complexes]:
    """Return the voltage and the current [candidate, frequency] at a row's input, for 1 V across its matched load.

    `impedances` and `angles` are [candidate, element], and `ratio` is each frequency over the reference.
    """
    voltage = current = np.ones((len(impedances), len(ratio)), complex)
    for index in reversed(range(len(row))):
        impedance, angle = impedances[:, index, None], angles[:, index, None] * ratio
        if row[index] is Element.LINE:
            cos, sin = np.cos(angle), 1j * np.sin(angle)
            voltage, current = cos * voltage + sin * impedance * current, sin / impedance * voltage + cos * current
        else:
            tan = np.tan(angle)
            tanh = (STUB_LOSS * angle + 1j * tan) / (1 + 1j * STUB_LOSS * angle * tan)
            current = current + voltage / impedance * (tanh if row[index] is Element.OPEN_STUB else 1 / tanh)
    return voltage, current


def joined_at_inputs(first: tuple[Complexes, Complexes], second: tuple[Complexes, Complexes]) -> Complexes:
    """Return S [..., port, port] of two rows whose inputs are joined as port 1, from their `input_state`s."""
    junction = 2 / (1 + first[1] / first[0] + second[1] / second[0])
    reach = np.stack([np.ones_like(junction), 1 / first[0], 1 / second[0]], axis=-1)
    s = junction[..., None, None] * reach[..., :, None] * reach[..., None, :]
    s[..., 0, 0] -= 1
    s[..., (1, 2), (1, 2)] = np.nan  # the outputs' own reflections do not follow from the input states
    return np.asarray(s)


def minimise(
    residuals: Callable[[Reals], Reals], start: Reals, low: Reals, high: Reals, steps: int = 40
) -> tuple[Reals, float]:
    """Return the positive values within the bounds that have the least sum of squared residuals, and that sum.

    `residuals` maps [candidate, variable] to [candidate, residual], so that one call gives a whole Jacobian.
    """
    from scipy.optimize import least_squares

    def jacobian(x: Reals) -> Reals:
        found = residuals(np.exp(np.vstack([x, x + STEP * np.eye(len(x))])))
        return np.asarray((found[1:] - found[0]).T / STEP)

    bounds = np.log(low), np.log(np.maximum(high, 1.001 * low))
    first = np.clip(np.log(start), *bounds)
    found = least_squares(lambda x: residuals(np.exp(x)[None])[0], first, jacobian, bounds, ftol=1e-3, max_nfev=steps)
    return np.exp(found.x), 2 * float(found.cost)
