"""A filter as a network of coupled current loops, which the models of rods and of helices both produce.

A loop is one basis function of current. The matrices are in henries, inverse farads (elastance) and ohms.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from cadgen.shapes.arrays import Complexes, Reals
from cadgen.spec.constants import MU0


def surface_resistance(conductivity: float, frequency: float) -> float:
    """Return the resistance (ohms per square) of smooth metal that is many skin depths thick."""
    return math.sqrt(math.pi * frequency * MU0 / conductivity)


@dataclass(frozen=True, kw_only=True, eq=False)
class Loops:
    """Loops whose impedance matrix is j w inductance + (elastance + j leakage) / j w + resistance sqrt(f / frequency).

    The last `feeds` loops pass through the connectors. After `normal`, the first `resonators` loops are the modes of
    the pass band.
    """

    inductance: Reals
    elastance: Reals
    resistance: Reals  # of the metal with ideal joints, at `frequency`
    leakage: Reals  # the lossy part of the elastance: formers and trimmers
    tips: Reals  # [resonator, loop]: j w times the voltage of its open end, for each ampere
    feeds: int
    frequency: float

    @property
    def resonators(self) -> int:
        return len(self.tips)

    def change_basis(self, currents: Reals) -> Loops:
        """Return the same network in another basis.

        Each column of `currents` holds the old currents of one new loop.
        """
        return Loops(
            inductance=currents.T @ self.inductance @ currents,
            elastance=currents.T @ self.elastance @ currents,
            resistance=currents.T @ self.resistance @ currents,
            leakage=currents.T @ self.leakage @ currents,
            tips=self.tips @ currents,
            feeds=self.feeds,
            frequency=self.frequency,
        )

    def to_normal_modes(self) -> Loops:
        """Return the network in its normal modes with open connectors, lowest first and scaled to 1 H each.

        The feeds then couple to the modes by inductance alone.
        """
        inner = len(self.inductance) - self.feeds
        # Solved for 1 / w^2, which keeps the lowest modes exact however high the others lie.
        whiten = np.linalg.inv(np.linalg.cholesky(self.elastance[:inner, :inner]))
        periods, vectors = np.linalg.eigh(whiten @ self.inductance[:inner, :inner] @ whiten.T)
        kept = np.flatnonzero(periods > 1e-9 * periods[-1])[::-1]
        currents = np.zeros((inner + self.feeds, len(kept) + self.feeds))
        currents[:inner, : len(kept)] = whiten.T @ vectors[:, kept] / np.sqrt(periods[kept])
        currents[:inner, len(kept) :] = -whiten.T @ whiten @ self.elastance[:inner, inner:]
        currents[inner:, len(kept) :] = np.eye(self.feeds)
        return self.change_basis(currents)

    def solve_ports(self, frequency: Reals, impedance: float, joints: float) -> tuple[Complexes, Complexes]:
        """Return S [frequency, feed, feed], and the open ends' peak volts [frequency, resonator, feed] for 1 W into
        each feed.

        The network must be in its normal modes, although the lowest may be mixed. The higher ones are taken as
        uncoupled. The metal's resistance is divided by `joints`, the share of the ideal Q that the joints leave;
        infinity turns all loss off.
        """
        size, low = len(self.inductance), self.resonators
        kept, high = np.r_[:low, size - self.feeds : size], np.r_[low : size - self.feeds]
        jw = 1j * math.tau * frequency
        lossy = float(math.isfinite(joints))
        weights = np.stack([jw, 1 / jw, np.sqrt(frequency / self.frequency) / joints, lossy * 1j / jw], axis=1)
        parts = np.stack([self.inductance, self.elastance, self.resistance, self.leakage])
        z = np.tensordot(weights, parts[:, kept[:, None], kept], 1)
        across = np.tensordot(weights, parts[:, size - self.feeds :][:, :, high], 1)
        z[:, low:, low:] -= (across / (weights @ parts[:, high, high])[:, None]) @ across.transpose(0, 2, 1)
        z[:, low:, low:] += impedance * np.eye(self.feeds)
        currents = np.linalg.solve(z, np.eye(len(kept))[None, :, low:])
        s = np.eye(self.feeds, dtype=complex) - 2 * impedance * currents[:, low:]
        return s, math.sqrt(8 * impedance) * (self.tips[:, kept] @ currents) / jw[:, None, None]
