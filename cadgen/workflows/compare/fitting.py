"""Fit manufacturing errors and the test fixture to a measurement, and estimate the covariance of the fit.

The method is maximum a posteriori least squares. It minimises sum |error / scatter|² + sum (v + 1) ln(1 + z² / v),
where z is an unknown divided by its prior spread and v = 3. These Student's t priors have heavy tails, so one cause far
out of its tolerance is preferred to many that are a little out.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Generic, Literal, Protocol, Self, TypeVar

import numpy as np
from scipy.optimize import least_squares

from cadgen.design.tolerance.deviation import real_vector
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.spec.errors import SpecError
from cadgen.workflows.compare.fixture import FIXTURE_LIMITS, FIXTURE_SPREAD, FixtureModel
from cadgen.workflows.compare.surrogate import DeviationSurrogate

Measure = Literal["magnitude", "ratio", "complex"]

MODEL_ERROR = 0.01  # in |S|: smooth, so that more points do not average it away
_TAILS = 3.0  # the degrees of freedom of the Student's t priors
_MAX_PENALTY = 9.0  # the cost of a cause far out: a wrong part is as likely whatever its tolerance
_STEP = 2e-3  # the finite-difference step, as a fraction of an unknown's spread


class ResponseModel(Protocol):
    """A filter's response at the fitted frequencies, for any deviation from nominal."""

    @property
    def order(self) -> int:
        """The number of resonators or sections, which says how much the response can wind."""

    def response(self, deviation: Reals) -> Complexes: ...


Model = TypeVar("Model", bound=ResponseModel)


@dataclass(frozen=True, eq=False)
class DeviationPrior:
    """How far each variation is expected to be off, and how far it may be, in the variation's own unit."""

    spread: Reals  # of each variation; zero holds it at nominal
    limits: Reals  # [least or greatest, variation]


@dataclass(frozen=True, eq=False)
class Estimate:
    """A value for every unknown: the filter's deviations from nominal, and the fixture's parameters."""

    deviation: Reals
    fixture: Reals  # [port, entry]

    @property
    def flat(self) -> Reals:
        """All the unknowns as one vector, deviations first."""
        return np.concatenate([self.deviation, self.fixture.ravel()])

    @staticmethod
    def from_flat(flat: Reals) -> Estimate:
        count = 2 * len(FIXTURE_SPREAD)
        return Estimate(flat[:-count], flat[-count:].reshape(2, -1))


@dataclass(frozen=True, eq=False)
class MeasurementFitter(Generic[Model]):
    """The least-squares problem: a model of the filter, the measurement with its fixture, and the priors."""

    model: Model
    setup: FixtureModel
    prior: DeviationPrior

    def errors(self, estimate: Estimate, phases: bool = True) -> Complexes:
        """Return model minus measurement, [frequency, trace], as fractions of the largest measured magnitude."""
        return self.setup.errors(self.setup.embed(self.model.response(estimate.deviation), estimate.fixture), phases)

    def misfit(self, estimate: Estimate, phases: bool = True) -> float:
        """Return the rms error, less the part that changes from point to point as noise does."""
        errors = self.errors(estimate, phases)
        return math.sqrt(max(float(np.mean(np.abs(errors) ** 2)) - _noise_level(errors) ** 2, 0.0))

    def noise(self, estimate: Estimate) -> float:
        """Return the rms of the part of the error that changes from point to point."""
        return _noise_level(self.errors(estimate))

    def scatter(self, estimate: Estimate) -> float:
        """Return the level of white noise that would leave a fit as uncertain as this estimate's errors do.

        A smooth error counts as one sample for each resonator, however many points and traces there are.
        """
        errors, order = self.errors(estimate), self.model.order
        smooth = (self.misfit(estimate) ** 2 + MODEL_ERROR**2) * max(errors.size / (2 * order + 4), 1.0)
        return math.sqrt((self.noise(estimate) ** 2 + smooth) / 2)

    def align_phases(self, estimate: Estimate) -> Estimate:
        """Return the estimate with the cable delays that best match the measured phases."""
        return replace(
            estimate, fixture=self.setup.align_phases(self.model.response(estimate.deviation), estimate.fixture)
        )

    def hold_at_nominal(self, held: np.ndarray) -> Self:
        """Return a fitter that keeps the variations marked in `held` at nominal."""
        return replace(self, prior=replace(self.prior, spread=np.where(held, 0.0, self.prior.spread)))

    def fit(
        self, start: Estimate, measure: Measure = "complex", scatter: float | None = None, steps: int = 25
    ) -> Estimate:
        """Run at most `steps` evaluations of bounded least squares from `start`.

        `measure` chooses the residuals, and `scatter` is the measurement's standard error, which weighs them against
        the priors.
        """
        scatter = scatter or self.scatter(start)
        spread = self._spread()
        free = np.flatnonzero(spread)
        limits = np.hstack([self.prior.limits, FIXTURE_LIMITS, FIXTURE_LIMITS])[:, free] / spread[free]

        def to_estimate(z: Reals) -> Estimate:
            flat = np.zeros(len(spread))
            flat[free] = z * spread[free]
            return Estimate.from_flat(flat)

        def residuals(z: Reals) -> Reals:
            return np.concatenate([self._residuals(to_estimate(z), measure) / scatter, _prior_residuals(z)])

        def jacobian(z: Reals) -> Reals:
            now, nudges = residuals(z), self._steps()[free] / spread[free]
            return np.column_stack([(residuals(z + move) - now) / move.sum() for move in np.diag(nudges)])

        first = np.clip(start.flat[free] / spread[free], limits[0] + 1e-9, limits[1] - 1e-9)
        found = least_squares(
            residuals, first, jacobian, bounds=tuple(limits), x_scale="jac", max_nfev=steps, ftol=2e-3, xtol=1e-9
        )
        return to_estimate(found.x)

    def cost(self, estimate: Estimate, scatter: float) -> float:
        """Return twice the negative logarithm of the estimate's posterior probability, less a constant."""
        spread = self._spread()
        penalty = _prior_residuals(estimate.flat[spread > 0] / spread[spread > 0])
        return float(
            (self._residuals(estimate, "complex") ** 2).sum() / scatter**2 + np.minimum(penalty**2, _MAX_PENALTY).sum()
        )

    def covariance(self, estimate: Estimate) -> Reals:
        """Return the linearised covariance of `estimate.flat`.

        The prior of a cause that lies far out is widened to reach it.
        """
        spread = self._spread()
        spread = np.where(spread > 0, np.maximum(spread, np.abs(estimate.flat)), 0.0)
        now, jacobian = self._residuals(estimate, "complex"), []
        for step, move, size in zip(self._steps(), np.diag(self._steps()), spread, strict=True):
            jacobian.append(
                (self._residuals(Estimate.from_flat(estimate.flat + move), "complex") - now) * size / step
                if size
                else 0 * now
            )
        weighed = np.array(jacobian) / self.scatter(estimate)
        return np.asarray(np.linalg.inv(weighed @ weighed.T + np.eye(len(spread))) * np.outer(spread, spread))

    def _spread(self) -> Reals:
        return np.concatenate([self.prior.spread, self.setup.spread, self.setup.spread])

    def _steps(self) -> Reals:
        return np.concatenate([_STEP * self.prior.spread, np.full(2 * len(FIXTURE_SPREAD), 1e-6)])

    def _residuals(self, estimate: Estimate, measure: Measure) -> Reals:
        """Return the errors of an estimate's response against the measurement, in the form that `measure` names."""
        setup = self.setup
        try:
            embedded = setup.embed(self.model.response(estimate.deviation), estimate.fixture)
        except SpecError:  # the shape cannot be that far off
            embedded = np.full_like(setup.s, 10 * setup.level)
        if measure != "ratio":
            return real_vector(setup.errors(embedded, measure == "complex"))
        # 1 / S21 and S11 / S21 are linear in each resonator's tuning, so these errors converge from far away.
        through = setup.s[:, 1, 0]
        ratio = (through / (embedded[:, 1, 0] + 1e-30))[:, None]
        reflected = (embedded * ratio[:, None] - setup.s).diagonal(axis1=1, axis2=2)[
            :, setup.measurement.phased.diagonal()
        ]
        trust = np.abs(through) / (np.abs(through) + 0.1 * np.abs(through).max())
        return real_vector(trust[:, None] * np.hstack([ratio - 1, reflected]))


DesignFitter = MeasurementFitter[DeviationSurrogate]


def _prior_residuals(z: Reals) -> Reals:
    """Return residuals whose squares are twice the negative logarithm of the Student's t prior."""
    return np.asarray(np.sign(z) * np.sqrt((_TAILS + 1) * np.log1p(z**2 / _TAILS)))


def _noise_level(errors: Complexes) -> float:
    """Estimate rms noise from the median second difference, which a smooth curve with a few bends hardly raises."""
    return float(np.median(np.abs(np.diff(errors, 2, axis=0)))) / math.sqrt(6 * math.log(2))
