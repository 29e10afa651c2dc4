"""Simulated tuning: screws and trimmers are set so that the response is nearest to the drawn one."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cadgen.design.sampling import band_points
from cadgen.design.tolerance.batch import BatchModel, BatchSolver
from cadgen.design.tolerance.deviation import DeviationModel, real_vector, relative_width
from cadgen.shapes.arrays import Complexes, Reals

ROUNDS = 8
SETTLED = 0.5  # a step of less than this share of how closely each adjuster gets set ends the tuning
FINER = 2.0  # an adjuster that gets set this many times as closely is set later
_PROBE, _BATCH_PROBE = 0.02, 1e-3  # of a tolerance, for derivatives; a batch model is smooth enough for a finer one
_RELUCTANCE = 1e-4  # keeps adjusters that do nearly the same from being turned far against each other


@dataclass(frozen=True, eq=False)
class Tuner:
    """Sets a filter's adjusters by Gauss-Newton steps, with the Jacobian of the filter as drawn."""

    made: DeviationModel
    solve: BatchSolver
    travel: Reals  # [2, variation]: the least and the greatest setting of each adjuster
    drawn: Complexes
    slopes: Reals  # [S, stacked; variation]

    def steps(self, chosen: np.ndarray) -> Reals:
        """Return the matrix that turns a change in S, as a real vector, into the least-squares move that undoes it.

        Its rows are the chosen adjusters and then each port's phase.
        """
        columns = np.column_stack([self.slopes[:, chosen], self._phases])
        sizes = np.linalg.norm(columns, axis=0) + 1e-30
        unit = columns / sizes
        gram, identity = unit.T @ unit + _RELUCTANCE * np.eye(len(sizes)), np.eye(len(sizes))
        inverse = np.linalg.inv(gram)
        inverse = inverse @ (identity + _RELUCTANCE * inverse)  # a second pass takes out the bias of the first
        return np.asarray(-inverse @ unit.T / sizes[:, None])

    def residual_error(self, deviation: Reals, chosen: np.ndarray) -> float:
        """Return the rms error in S that these adjusters leave, to first order."""
        error = self.slopes @ deviation
        error = error + np.column_stack([self.slopes[:, chosen], self._phases]) @ (self.steps(chosen) @ error)
        return float(np.sqrt(2 * np.mean(error**2)))

    def best(self, deviations: Reals, chosen: np.ndarray) -> Reals:
        """Return the deviations [..., variation] with the chosen adjusters at their best settings within reach."""
        count, steps = int(chosen.sum()), self.steps(chosen).T
        result = np.atleast_2d(np.where(chosen, 0.0, deviations))
        settings, least, busy = result @ self.slopes.T @ steps, np.full(len(result), np.inf), np.arange(len(result))
        # An adjuster that would have to go past an end of its travel stays at that end.
        (first, last), wanted = self.travel[:, chosen], settings[:, :count]
        low, high = np.where(wanted > last, last, first), np.where(wanted < first, first, last)
        settings[:, :count] = wanted.clip(low, high)
        for _ in range(ROUNDS):
            trial, turns = result[busy], np.exp(1j * settings[busy, None, count:])
            trial[:, chosen] = settings[busy, :count]
            errors = _real_rows(self.solve(trial) * turns[..., None] * turns[..., None, :] - self.drawn)
            better = (errors**2).sum(axis=1) < least[busy]
            busy, trial, errors = busy[better], trial[better], errors[better]
            result[busy], least[busy] = trial, (errors**2).sum(axis=1)
            settings[busy] += errors @ steps
            settings[:, :count] = settings[:, :count].clip(low, high)
            moves = np.abs(settings[busy, :count] - trial[:, chosen])
            settled = (moves < SETTLED * self.made.tolerances[chosen]).all(axis=1)
            result[np.ix_(busy[settled], chosen)] = settings[busy[settled], :count]
            busy = busy[~settled]
            if not busy.size:
                break
        return result.reshape(deviations.shape)

    def tune(self, deviations: Reals) -> Reals:
        """Return the deviations [..., variation] after tuning.

        In the input, an adjuster's entry is the error with which the builder sets it, counted from its best setting.
        """
        return np.asarray(self.best(deviations, self.made.adjusters) + deviations @ self._setting_errors.T)

    @cached_property
    def _phases(self) -> Reals:
        """Return the derivatives of S by each port's phase, which the builder does not care about."""
        ports = np.eye(self.drawn.shape[-1])
        return np.column_stack([real_vector(1j * self.drawn * (port[:, None] + port)) for port in ports])

    @cached_property
    def _setting_errors(self) -> Reals:
        """Return the matrix [variation, variation] that turns errors of setting into final deviations.

        Finer adjusters are set later and make up for the error of a coarser one, as a trimmer does for its coil.
        """
        adjusters, slips = self.made.adjusters, np.diag(self.made.adjusters * 1.0)
        coarseness = np.linalg.norm(self.slopes, axis=0) * self.made.tolerances
        for index in np.flatnonzero(adjusters):
            finer = adjusters & (FINER * coarseness < coarseness[index])
            slips[finer, index] = (self.steps(finer) @ self.slopes[:, index])[: finer.sum()]
        return slips


def tuner_of(made: DeviationModel) -> Tuner | None:
    """Return the tuner of a filter on its full model, with no end to any travel, or None if it has nothing to tune."""
    if not made.adjusters.any():
        return None
    frequency, travel = _tuning_frequencies(made), np.outer([-np.inf, np.inf], np.ones(len(made.variations)))
    return _make_tuner(made, lambda rows: np.array([made.response(row, frequency) for row in rows]), travel, _PROBE)


def batch_tuner(model: BatchModel) -> Tuner | None:
    """Return the tuner of a filter on its batch model, or None if it has nothing to tune."""
    if not model.made.adjusters.any():
        return None
    return _make_tuner(model.made, model.solver(_tuning_frequencies(model.made)), model.travel, _BATCH_PROBE)


def _make_tuner(made: DeviationModel, solve: BatchSolver, travel: Reals, probe: float) -> Tuner:
    """Return a tuner whose Jacobian comes from forward differences, with steps of `probe` times each tolerance."""
    probes = probe * np.where(made.tolerances > 0, made.tolerances, 1e-6)
    responses = solve(np.vstack([0 * probes, np.diag(probes)]))
    return Tuner(made, solve, travel, responses[0], _real_rows(responses[1:] - responses[0]).T / probes)


def _tuning_frequencies(made: DeviationModel) -> Reals:
    """Return the frequencies that the builder watches: the band with its edges, and all that must be matched."""
    target = made.design.target
    frequency = target.center * np.exp(0.8 * relative_width(target) * np.linspace(-1, 1, 3 * target.order + 6))
    if target.kind == "bandpass":
        return frequency
    matched = (band_points(band, 2 * target.order + 2) for band in made.design.needs.matched)
    return np.unique(np.concatenate([frequency, *matched]))


def _real_rows(responses: Complexes) -> Reals:
    """Return each of the responses [sample, ...] as `real_vector` does."""
    rows = responses.reshape(len(responses), -1)
    return np.hstack([rows.real, rows.imag])
