"""How a transmitter's duty and a mismatched load change the stress on a filter. SI units."""

from __future__ import annotations

import math

import numpy as np

from cadgen.shapes.arrays import Complexes, Reals

LONGEST_BURST = 180.0  # s: a transmission of three minutes
LOAD_PHASES = 36


def heating_share(duty: float | None, time_constant: float) -> float:
    """Return the peak temperature rise under bursts of power, as a share of the rise under a steady carrier.

    The body has one thermal time constant tau (s): its heat capacity times its thermal resistance. Bursts of length t
    repeat every t / duty, and the rise at the end of one settles to (1 - exp(-t / tau)) / (1 - exp(-t / (duty tau))).
    That is `duty` for a massive body, and 1 for a part that is hot within a burst.
    """
    if duty is None or time_constant <= 0:
        return 1.0
    return math.expm1(-LONGEST_BURST / time_constant) / math.expm1(-LONGEST_BURST / (duty * time_constant))


def load_reflection(swr: float | None) -> float:
    """Return the magnitude of the reflection coefficient of a load with this standing-wave ratio."""
    return 0.0 if swr is None else (swr - 1) / (swr + 1)


def returned_waves(s21: Complexes, s22: Complexes, swr: float | None) -> Complexes:
    """Return the wave [phase, frequency] that a mismatched load sends back, for a unit wave from a matched source.

    A load of reflection G sends back S21 G / (1 - S22 G). The phase of G goes round in steps of 10 degrees.
    """
    reflection = load_reflection(swr)
    loads = reflection * np.exp(2j * np.pi * np.arange(LOAD_PHASES if reflection else 1) / LOAD_PHASES)[:, None]
    return np.asarray(s21 * loads / (1 - s22 * loads))


def worst_amplitude(
    forward: Complexes, backward: Complexes, s21: Complexes, s22: Complexes, swr: float | None
) -> Reals:
    """Return the greatest magnitude of a voltage or current in a filter, over every phase of a mismatched load.

    `forward` is that quantity for a unit wave into the input, and `backward` for a unit wave into the output. The
    source is matched. A load of reflection G sends back the wave S21 G / (1 - S22 G), which runs round a circle as the
    phase of G turns, so the maximum is exact. The arrays broadcast together.
    """
    reflection = load_reflection(swr)
    scale = reflection / (1 - np.abs(reflection * s22) ** 2)
    centre, radius = scale * reflection * s21 * s22.conj(), scale * np.abs(s21)
    return np.asarray(np.abs(forward + backward * centre) + np.abs(backward) * radius)
