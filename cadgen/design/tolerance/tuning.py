"""Simulated tuning: screws and trimmers are set so that the response is nearest to the drawn one."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cadgen.design.sampling import band_points
from cadgen.design.tolerance.deviation import DeviationModel, real_vector, relative_width
from cadgen.shapes.arrays import Complexes, Reals

ROUNDS = 8
SETTLED = 0.5  # a step of less than this share of how closely each adjuster gets set ends the tuning
FINER = 2.0  # an adjuster that gets set this many times as closely is set later
_PROBE = 0.02  # of a tolerance, for derivatives
_RELUCTANCE = 1e-4  # keeps adjusters that do nearly the same from being turned far against each other


@dataclass(frozen=True, eq=False)
class Tuner:
    """Sets a filter's adjusters by Gauss-Newton steps, with the Jacobian of the filter as drawn."""

    made: DeviationModel
    frequency: Reals
    drawn: Complexes
    slopes: Reals  # [S, stacked; variation]

    def steps(self, chosen: np.ndarray) -> Reals:
        """Return the matrix that turns a change in S, as a real vector, into the least-squares move that undoes it.

        Its rows are the chosen adjusters and then each port's phase.
        """
        columns = np.column_stack([self.slopes[:, chosen], self._phases])
        sizes = np.linalg.norm(columns, axis=0) + 1e-30
        unit = columns / sizes
        return np.asarray(-np.linalg.solve(unit.T @ unit + _RELUCTANCE * np.eye(len(sizes)), unit.T) / sizes[:, None])

    def residual_error(self, deviation: Reals, chosen: np.ndarray) -> float:
        """Return the rms error in S that these adjusters leave, to first order."""
        error = self.slopes @ deviation
        error = error + np.column_stack([self.slopes[:, chosen], self._phases]) @ (self.steps(chosen) @ error)
        return float(np.sqrt(2 * np.mean(error**2)))

    def best(self, deviation: Reals, chosen: np.ndarray) -> Reals:
        """Return the deviation with the chosen adjusters at their best settings."""
        count, steps, result = int(chosen.sum()), self.steps(chosen), np.where(chosen, 0.0, deviation)
        setting, least = steps @ self.slopes @ result, np.inf
        for _ in range(ROUNDS):
            trial = result.copy()
            trial[chosen], turns = setting[:count], np.exp(1j * setting[count:])
            error = real_vector(self.made.response(trial, self.frequency) * np.outer(turns, turns) - self.drawn)
            if error @ error >= least:
                break
            step = steps @ error
            result, least, setting = trial, float(error @ error), setting + step
            if (np.abs(step[:count]) < SETTLED * self.made.tolerances[chosen]).all():
                result[chosen] = setting[:count]
                break
        return result

    def tune(self, deviation: Reals) -> Reals:
        """Return the deviation after tuning.

        In the deviation that is given, an adjuster's entry says how far from its best it will be left.
        """
        return np.asarray(self.best(deviation, self.made.adjusters) + self._slips @ deviation)

    @cached_property
    def _phases(self) -> Reals:
        """Return the derivatives of S by each port's phase, which the builder does not care about."""
        ports = np.eye(self.drawn.shape[-1])
        return np.column_stack([real_vector(1j * self.drawn * (port[:, None] + port)) for port in ports])

    @cached_property
    def _slips(self) -> Reals:
        """Return the matrix [variation, variation] of each adjuster's error and what the finer ones do about it, as a
        trimmer does for its coil.
        """
        adjusters, slips = self.made.adjusters, np.diag(self.made.adjusters * 1.0)
        coarseness = np.linalg.norm(self.slopes, axis=0) * self.made.tolerances
        for index in np.flatnonzero(adjusters):
            finer = adjusters & (FINER * coarseness < coarseness[index])
            slips[finer, index] = (self.steps(finer) @ self.slopes[:, index])[: finer.sum()]
        return slips


def tuner_of(made: DeviationModel) -> Tuner | None:
    """Return the tuner of a filter, or None if it has nothing to tune."""
    if not made.adjusters.any():
        return None
    target = made.design.target
    frequency = target.center * np.exp(0.8 * relative_width(target) * np.linspace(-1, 1, 3 * target.order + 6))
    if target.kind != "bandpass":
        frequency = np.unique(
            np.concatenate([frequency, *(band_points(b, 2 * target.order + 2) for b in made.design.needs.matched)])
        )
    drawn = made.response(np.zeros(len(made.variations)), frequency)
    probes = _PROBE * np.where(made.tolerances > 0, made.tolerances, 1e-6)
    slopes = [
        real_vector(made.response(made.only(index, by), frequency) - drawn) / by for index, by in enumerate(probes)
    ]
    return Tuner(made, frequency, drawn, np.array(slopes).T)
