"""A prototype and a list of limits, each as residuals that a least-squares fit can drive to zero."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cadgen.design.sampling import band_points, limit_frequencies
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.synthesis.levels import decibels, in_bands
from cadgen.synthesis.limits import EDGE_KINDS, STOP_BAND_KINDS, CheckKind, Limit, Margin, margins
from cadgen.synthesis.needs import Needs
from cadgen.synthesis.prototypes import HALF_POWER_DB
from cadgen.synthesis.target import Target, ripple_for

NEPER = 20 / math.log(10)  # dB
FAR_OUT = 4.0  # no sample starts a fit with a weighted error larger than this
ZERO_WEIGHT = 0.05  # a transmission zero that is 10 % too far from the centre counts as an error of 0.01 in S11
TILTED = 0.16  # the couplings change across a band wider than this, and tilt its characteristic function


@dataclass(frozen=True)
class Reserve:
    """How far a fit aims past each limit, since it sees only samples of each band and its values get rounded."""

    return_loss_db: float
    rejection_db: float
    share: float  # of any other bound

    def excess(self, margin: Margin) -> Reals:
        """Return by how much each sample exceeds its limit with this reserve, roughly in nepers.

        Negative means met.
        """
        if margin.limit.kind is CheckKind.RETURN_LOSS:  # linear in the reflection, which stays smooth through a null
            return np.asarray(10 ** ((self.return_loss_db - margin.room) / 20) - 1)
        if margin.limit.kind in STOP_BAND_KINDS:
            return (self.rejection_db - margin.room) / NEPER
        return self.share - margin.room / margin.limit.bound


RESERVE = Reserve(return_loss_db=0.5, rejection_db=0.3, share=0.01)


def inequality_limits(limits: Iterable[Limit], valid_to: float) -> tuple[Limit, ...]:
    """Return the limits that a fit keeps as inequalities. It aims at 3 dB edges and at flatness exactly instead."""
    exact = (*EDGE_KINDS, CheckKind.FLATNESS)
    beyond = {limit for limit in limits if limit.kind in STOP_BAND_KINDS and limit.highest_frequency > valid_to}
    return tuple(limit for limit in limits if limit.kind not in exact and limit not in beyond)


def with_match_reserve(target: Target) -> Target:
    """Return the prototype with a little less ripple, so that a fit to it meets the return loss with a margin."""
    return replace(target, ripple_db=ripple_for(ripple_for(target.ripple_db) + 2 * RESERVE.return_loss_db))


@dataclass(frozen=True)
class PrototypeError:
    """How far a lossless response is from the prototype's.

    It compares the characteristic functions S11 / S21. They are close to polynomials in the dimensions, so a fit finds
    its way from far off. The ports' reference planes only turn them by a phase, which is taken out. At a transmission
    zero that function has a pole, so there its reciprocal is compared, which passes smoothly through 0.
    """

    target: Target

    @cached_property
    def omega(self) -> Reals:
        """Return the prototype's normalised frequencies at which the two are compared."""
        order = self.target.order
        reach = max(1.0, min(self.target.edge_omega, 1.3))
        if not self.target.has_two_edges:
            return band_points((-reach, reach), 2 * order + 4)[order + 2 :]
        zeros = self.target.omega(np.array(self.target.zeros))
        return np.sort(np.concatenate([band_points((-reach, reach), 2 * order + 2), zeros]))

    @cached_property
    def frequency(self) -> Reals:
        return self.target.frequency(self.omega)

    def compared(self, ratios: Complexes) -> Complexes:
        """Return what is compared for each S11 / S21 [..., sample]: itself, or at a zero its scaled reciprocal."""
        if not self.target.zeros:
            return ratios
        at_zero, scales = self._zero_scales
        return np.where(at_zero, scales / np.where(at_zero, ratios, 1.0), ratios)

    @cached_property
    def _zero_scales(self) -> tuple[np.ndarray, Reals]:
        """Return which samples lie on a zero, and scales that make S21 / S11 there a measure of the zero's shift."""
        s = self.target.prototype.s(self.omega)  # without zeros
        return np.abs(self.omega) > 1, ZERO_WEIGHT * np.abs(s[:, 0, 0] / s[:, 1, 0])

    @cached_property
    def _prototype_and_weights(self) -> tuple[Complexes, Reals]:
        """Return the prototype's S11 / S21, and the weight of each sample."""
        s = with_match_reserve(self.target).ideal_s(self.omega)
        wanted = self.compared(s[:, 0, 0] / s[:, 1, 0])
        return wanted, 1 / (0.1 + 0.5 * np.abs(wanted))

    def weights(self, start: Complexes | None = None) -> Reals:
        """Return the weight of each sample.

        Samples that were far out in the response at the `start` of a fit count for less, or they would rule the fit.
        """
        weight = self._prototype_and_weights[1]
        if start is None:
            return weight
        return np.minimum(weight, FAR_OUT / np.abs(self.compared(start[:, 0, 0] / start[:, 1, 0])))

    def residuals(self, s: Complexes, weights: Reals) -> Reals:
        """Return the weighted error of the response `s`, real parts first."""
        got, wanted = weights * self.compared(s[:, 0, 0] / s[:, 1, 0]), weights * self._prototype_and_weights[0]
        error = got * np.exp(-1j * np.angle(np.vdot(wanted, got))) - wanted
        return self.remove_phase(np.concatenate([error.real, error.imag]), weights) / math.sqrt(len(self.omega))

    def distances(self, ratios: Complexes) -> Reals:
        """Return the weighted squared error of each row of S11 / S21 [candidate, sample], at its best phase."""
        wanted, weights = self._prototype_and_weights
        got, wanted = weights * self.compared(ratios), weights * wanted
        return np.asarray(
            (np.abs(got) ** 2).sum(axis=1) + np.vdot(wanted, wanted).real - 2 * np.abs(got @ wanted.conj())
        )

    def remove_phase(self, error: Reals, weights: Reals) -> Reals:
        """Return a weighted error without the part that a phase, a delay or the tilt of a wide band explains."""
        basis = np.tile(weights, 2)[:, None] * self._turns
        return np.asarray(error - basis @ np.linalg.lstsq(basis, error)[0])

    @cached_property
    def _turns(self) -> Reals:
        """Return as columns what a phase, a delay and any tilt do to the prototype's S11 / S21, real parts first."""
        wanted = self._prototype_and_weights[0]
        turns = 1j * wanted[:, None] * np.stack([np.ones_like(self.omega), self.omega], axis=1)
        if self.target.kind == "bandpass" and self.target.fractional_bandwidth > TILTED:
            turns = np.column_stack([turns, wanted * self.omega])
        return np.concatenate([turns.real, turns.imag])


@dataclass(frozen=True)
class LimitError:
    """How far a real, lossy response is from keeping its limits. Every method takes it at `frequency`."""

    target: Target
    needs: Needs
    valid_to: float = math.inf

    @cached_property
    def frequency(self) -> Reals:
        count = 5 * self.target.order + 3
        return limit_frequencies(self.target, self.needs, self.valid_to, per_pass_band=count, per_stop_band=15)

    @cached_property
    def _limits(self) -> tuple[Limit, ...]:
        return inequality_limits(self.needs.limits, self.valid_to)

    @cached_property
    def _kinds_and_sizes(self) -> list[tuple[CheckKind, int]]:
        """Return the kind of each limit, and how many samples its band has."""
        found = margins(self._limits, self.frequency, np.ones((len(self.frequency), 3, 3), complex))
        return [(each.limit.kind, each.room.size) for each in found]

    @cached_property
    def weights(self) -> Reals:
        """Return the weight of each excess.

        S11 and S22 share one weight, as they are the same in a symmetric filter. So do all samples of a stop band.
        """
        sharing = [
            np.full(size, size if kind in STOP_BAND_KINDS else 2 if kind is CheckKind.RETURN_LOSS else 1)
            for kind, size in self._kinds_and_sizes
        ]
        return np.asarray(np.concatenate([np.zeros(0), *sharing]) ** -0.5)

    def edge_errors(self, s: Complexes) -> Reals:
        """Return how far the level at each required 3 dB edge is from half power, weighted, in nepers."""
        edges = [limit.bound for limit in self.needs.of_kind(*EDGE_KINDS)]
        level = decibels(s[:, 1, 0])
        peak = level[in_bands(self.frequency, self.needs.passbands)].max()
        return 6 * (level[np.searchsorted(self.frequency, edges)] - peak + HALF_POWER_DB) / NEPER

    def excesses(self, s: Complexes) -> Reals:
        """Return by how much each sample oversteps its limit, weighted."""
        parts = [RESERVE.excess(each) for each in margins(self._limits, self.frequency, s)]
        return np.concatenate([np.zeros(0), *parts]) * self.weights

    def residuals(self, s: Complexes) -> Reals:
        """Return the edge errors, and then the excesses, which count only while they are positive."""
        return np.concatenate([self.edge_errors(s), self.excesses(s)])

    def are_small(self, residuals: Reals, rejection_db: float = RESERVE.rejection_db) -> bool:
        """Return whether residuals that end with the excesses use up only a part of the reserve of return loss.

        A stop band may use up `rejection_db`, by default all of its reserve.
        """
        first, usual = len(residuals) - len(self.weights), 0.3 * RESERVE.return_loss_db
        allowed = [[rejection_db if kind in STOP_BAND_KINDS else usual] * size for kind, size in self._kinds_and_sizes]
        errors = np.append(np.abs(residuals[:first]), residuals[first:] / self.weights)
        return bool((NEPER * errors < np.concatenate([np.full(first, usual), *allowed])).all())
