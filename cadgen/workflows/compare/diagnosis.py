"""Find the fewest manufacturing errors that explain the difference between a design and its measurement."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cadgen.design.result import Design
from cadgen.design.sampling import Response
from cadgen.design.threads import one_thread
from cadgen.design.tolerance.deviation import DeviationModel, real_vector
from cadgen.shapes.arrays import Reals
from cadgen.shapes.layout import Layout
from cadgen.shapes.shape import require_shape
from cadgen.workflows.compare.fitting import DesignFitter, Estimate, MeasurementFitter
from cadgen.workflows.compare.fixture import FixtureModel
from cadgen.workflows.compare.search import board_causes, fit_from_many_starts, make_prior
from cadgen.workflows.compare.surrogate import DeviationSurrogate, analysed_band
from cadgen.workflows.progress import Progress

SIGMAS_95 = 2.0  # the standard deviations in a 95 % interval
MAX_MISFIT = (
    0.06,
    0.12,
)  # the most, rms, that counts as explained: 0.5 dB in the magnitudes, and twice that with phases
MAX_NOISE = 0.1  # rms from point to point, as a fraction of the largest magnitude
HOPELESS_MISFIT = 0.15  # rms in the magnitudes; above it the fit is not refined
RIVALS = 3  # the number of suspected parts that are tested against rival fits
ANALYSES = 3  # the most full-wave analyses after the first
SOLVER_ER = 0.003  # the standard error in εr that the planar solver's own, about 0.15 % in frequency, makes


@dataclass(frozen=True, kw_only=True, eq=False)
class Diagnosis:
    """The best fit to a measurement, with its covariance and the responses before and after it."""

    fitter: DesignFitter
    estimate: Estimate
    covariance: Reals  # of `estimate.flat`, with every cause free, also those that the estimate leaves as drawn
    drawn: Response  # the prediction
    fitted: Response

    @property
    def made(self) -> DeviationModel:
        """The design, with the manufacturing errors that it can have."""
        return self.fitter.model.made

    @property
    def at_limit(self) -> np.ndarray:
        """For each variation, whether the fit ended within 2 % of one of its bounds."""
        low, high = 0.98 * self.fitter.prior.limits
        return np.asarray((self.estimate.deviation < low) | (self.estimate.deviation > high))

    @property
    def explained(self) -> bool:
        """Whether the fit is close, the measurement is smooth enough to trust, and no cause is at a bound."""
        fitter, estimate = self.fitter, self.estimate
        close = fitter.misfit(estimate, phases=False) <= MAX_MISFIT[0] and fitter.misfit(estimate) <= MAX_MISFIT[1]
        return close and fitter.noise(estimate) <= MAX_NOISE and not self.at_limit.any()


def diagnose(design: Design, copper: Layout | None, setup: FixtureModel, progress: Progress) -> Diagnosis:
    """Fit the measurement. If its phases fit nothing, try again with the magnitudes alone.

    `copper` is the board as it was made, for a printed filter.
    """
    made = DeviationModel(design)
    best_response = _BestResponse(made, copper, setup, progress)
    drawn = best_response.at(np.zeros(len(made.variations)))
    found = _fit_causes(made, setup, drawn, best_response, progress)
    if not found.explained and setup.measurement.phased.any() and found.fitter.noise(found.estimate) <= MAX_NOISE:
        again = _fit_causes(made, setup.without_phases(), drawn, best_response, progress)
        return again if again.explained else found
    return found


def _fit_causes(
    made: DeviationModel, setup: FixtureModel, drawn: Response, best_response: _BestResponse, progress: Progress
) -> Diagnosis:
    """Search on the fast model, then alternate full-wave analyses and fits until the response settles."""
    model, copper = DeviationSurrogate(made, setup.frequency), best_response.copper
    nothing: Reals = np.zeros(len(made.variations))
    with one_thread():
        model = model.align_to(drawn, nothing).without_remainder() if copper else model
        fitter = MeasurementFitter(model, setup, make_prior(model))
        estimate = fit_from_many_starts(fitter, progress)
    hopeless = fitter.misfit(estimate, phases=False) > HOPELESS_MISFIT
    analysed, fitted = nothing, drawn
    for count in range(0 if hopeless else ANALYSES if copper else 1):
        if copper:
            analysed, fitted = estimate.deviation, best_response.at(estimate.deviation)
            fitter = replace(fitter, model=fitter.model.align_to(fitted, analysed))
        progress("fitting")
        with one_thread():
            estimate, covariance = _drop_insignificant_causes(
                fitter, fitter.fit(estimate, scatter=None if count else 0.1)
            )
        if np.abs(fitter.model.response(estimate.deviation) - fitter.model.response(analysed)).max() < 0.03:
            break
    if hopeless:
        covariance = np.zeros((len(estimate.flat),) * 2)
    for index in np.flatnonzero(board_causes(made) & [each.name == "er" for each in made.variations]):
        covariance[index, index] += SOLVER_ER**2
    stretch = fitter.model.stretch

    def response(frequency: Reals) -> np.ndarray:
        change = made.response(estimate.deviation, frequency * stretch) - made.response(analysed, frequency * stretch)
        return np.asarray(fitted(frequency) + change)

    return Diagnosis(fitter=fitter, estimate=estimate, covariance=covariance, drawn=drawn, fitted=response)


def _test_against_rivals(fitter: DesignFitter, estimate: Estimate) -> tuple[Estimate, Reals]:
    """Test each suspected part against rival fits that hold it at nominal, which may lie in another minimum.

    Return the likeliest fit. Its covariance is widened to reach every rival that is nearly as likely.
    """
    made, count, scatter = fitter.model.made, len(estimate.deviation), fitter.scatter(estimate)
    covariance = fitter.covariance(estimate)
    scores = np.abs(estimate.deviation) / (np.sqrt(covariance.diagonal()[:count]) + 1e-30)
    scores[board_causes(made) | made.adjusters] = 0
    suspect = [index for index in np.argsort(-scores)[:RIVALS] if scores[index] > SIGMAS_95]
    rivals = [
        fitter.hold_at_nominal(np.arange(count) == index).fit(start, scatter=scatter)
        for index in suspect
        for start in (estimate, *_rival_starts(fitter, estimate, index))
    ]
    best, *others = sorted([estimate, *rivals], key=lambda each: fitter.cost(each, scatter))
    covariance = covariance if best is estimate else fitter.covariance(best)
    for other in others:
        if fitter.cost(other, scatter) - fitter.cost(best, scatter) < SIGMAS_95**2:
            covariance = covariance + np.outer(*[1.1 * (other.flat - best.flat) / SIGMAS_95] * 2)
    return best, covariance


def _rival_starts(fitter: DesignFitter, estimate: Estimate, suspect: int) -> Iterator[Estimate]:
    """Yield the estimate with the suspect's error moved to each of the two parts whose effect is most alike."""
    made, now = fitter.model.made, fitter.errors(estimate)
    steps = np.diag(fitter.prior.spread / 500)
    effects = np.array(
        [real_vector(fitter.errors(replace(estimate, deviation=estimate.deviation + s)) - now) for s in steps]
    )
    sizes = np.linalg.norm(effects, axis=1) + 1e-30
    likeness = effects @ effects[suspect] / sizes / sizes[suspect] * ~made.adjusters
    likeness[suspect] = 0
    for index in np.argsort(-np.abs(likeness))[:2]:
        if abs(likeness[index]) > 0.5:
            deviation = estimate.deviation.copy()
            share = deviation[suspect] / steps[suspect, suspect] * sizes[suspect] / sizes[index] * likeness[index]
            deviation[index], deviation[suspect] = deviation[index] + share * steps[index, index], 0.0
            yield replace(estimate, deviation=deviation)


def _drop_insignificant_causes(fitter: DesignFitter, estimate: Estimate) -> tuple[Estimate, Reals]:
    """Set the statistically insignificant causes back to nominal, if the fit stays as good.

    Return the estimate and its covariance.
    """
    made, count = fitter.model.made, len(estimate.deviation)
    estimate, covariance = _test_against_rivals(fitter, fitter.fit(estimate))
    needless = np.abs(estimate.deviation) <= SIGMAS_95 * np.sqrt(covariance.diagonal()[:count])
    needless &= ~board_causes(made) & ~made.adjusters
    if not needless.any():
        return estimate, covariance
    scatter = fitter.scatter(estimate)
    plain = fitter.hold_at_nominal(needless).fit(estimate, scatter=scatter)
    worse = float((np.abs(fitter.errors(plain)) ** 2).sum() - (np.abs(fitter.errors(estimate)) ** 2).sum()) / scatter**2
    if worse > SIGMAS_95**2:
        return estimate, covariance
    moved = (plain.flat - estimate.flat) / SIGMAS_95  # so that the interval still reaches as far
    return plain, covariance + np.outer(moved, moved)


class _BestResponse:
    """The most accurate response for a deviation: full-wave for a printed filter, else the fast model's."""

    def __init__(self, made: DeviationModel, copper: Layout | None, setup: FixtureModel, progress: Progress) -> None:
        self._made, self.copper, self._progress = made, copper, progress
        self._band, self._count = analysed_band(setup.frequency), 0

    def at(self, deviation: Reals) -> Response:
        """Return the response, as a function of frequency, of the filter with this deviation."""
        if self.copper is None:
            return lambda frequency: self._made.response(deviation, frequency)
        from cadgen.fullwave.planar import analyse

        self._count += 1
        self._progress(f"full-wave analysis {self._count}")
        layout, impedance = self._made.shape(deviation, self.copper), self._made.design.spec.impedance
        return analyse(require_shape(layout, Layout), self._band, impedance=impedance, estimate_error=False).at
