"""Fit εr, the loss tangent and the over-etch of any layout to the magnitudes of a measurement.

Such copper has no fast model, so this is Gauss-Newton on full-wave analyses. S is an analytic function of the complex
permittivity, so one finite difference gives the derivatives by both εr and tan δ. A second gives that by the over-etch.
The first guess of εr is the one that would scale the prediction in frequency onto the measurement.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from cadgen.design.sampling import Response
from cadgen.design.threads import one_thread
from cadgen.fullwave.planar import Analysis, analyse
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.layout import Layout
from cadgen.spec.constants import UM
from cadgen.workflows.compare.diagnosis import HOPELESS_MISFIT, MAX_MISFIT, MAX_NOISE, SOLVER_ER
from cadgen.workflows.compare.fitting import DeviationPrior, Estimate, MeasurementFitter
from cadgen.workflows.compare.fixture import CABLE_IMPEDANCE, FIXTURE_SPREAD, FixtureModel
from cadgen.workflows.progress import Progress

ER, TAN_DELTA, ETCH = range(3)  # a deviation: the share by which εr is off, and what is added to the other two
ER_SPREAD, ER_LIMIT = 0.08, 0.25  # a board file's εr is often only its program's default
MAX_TAN_DELTA, MAX_ETCH = 0.1, 60 * UM  # as in a laminate file
ROUNDS = 6
SETTLED = 0.01  # the fit ends with a step that changes no weighted |S| by more than this
FAR = 0.25  # after a step that changes one by more, the derivatives are taken anew
ER_STEP, ETCH_STEP = 1e-3, 2 * UM
TYPICAL_ORDER = 5
_NO_FIXTURE = np.zeros((2, len(FIXTURE_SPREAD)))


class WeightedFixture(FixtureModel):
    """A fixture whose errors in transmission are fractions of its own peak, which is 20 dB down for a test ring."""

    def errors(self, embedded: Complexes, phases: bool = True) -> Complexes:
        peak = np.abs(self.s[:, 1, 0]).max() or self.level
        weights = np.where(np.eye(2, dtype=bool), 1.0, self.level / peak)
        return np.asarray(super().errors(embedded, phases) * weights[self.measurement.measured])


def deviate(layout: Layout, deviation: Reals) -> Layout:
    """Return the layout as it is made with this deviation."""
    er, tan_delta, etch = map(float, deviation)
    stackup = replace(layout.stackup, er=layout.stackup.er * (1 + er), tan_delta=layout.stackup.tan_delta + tan_delta)
    return replace(layout, stackup=stackup, over_etch=layout.over_etch + etch)


@dataclass(frozen=True, kw_only=True, eq=False)
class LinearResponse:
    """One full-wave response, continued along its derivatives by the complex permittivity and by the over-etch."""

    layout: Layout  # as drawn
    frequency: Reals
    analysed: Reals  # the deviation at which `s` holds
    s: Complexes
    by_permittivity: Complexes
    by_etch: Complexes
    order: int = TYPICAL_ORDER

    def response(self, deviation: Reals) -> Complexes:
        change = _permittivity_change(self.layout, self.analysed, deviation, self.frequency)
        return np.asarray(self.s + self.by_permittivity * change + self.by_etch * (deviation - self.analysed)[ETCH])


@dataclass(frozen=True, kw_only=True, eq=False)
class LaminateFit:
    """The best fit, with the standard errors of its deviation and the full-wave responses before and after it."""

    fitter: MeasurementFitter[LinearResponse]
    estimate: Estimate
    standard_errors: Reals
    drawn: Response
    fitted: Response
    settled: bool

    @property
    def at_limit(self) -> bool:
        """Whether εr or the loss tangent would have to be further off than is believed."""
        (_, highest), deviation = self.fitter.prior.limits, self.estimate.deviation
        return bool(abs(deviation[ER]) > 0.98 * ER_LIMIT or deviation[TAN_DELTA] > 0.98 * highest[TAN_DELTA] > 0)

    @property
    def etch_at_limit(self) -> bool:
        low, high = self.fitter.prior.limits[:, ETCH]
        return not low + UM < self.estimate.deviation[ETCH] < high - UM

    @property
    def explained(self) -> bool:
        is_close = self.fitter.misfit(self.estimate) <= MAX_MISFIT[0] and self.fitter.noise(self.estimate) <= MAX_NOISE
        return is_close and self.settled and not self.at_limit


def fit_laminate(
    layout: Layout, setup: WeightedFixture, fineness: float, mesh_error: float, progress: Progress
) -> LaminateFit:
    """Fit the measurement in `setup`. It takes five to ten analyses, all on one mesh.

    `mesh_error` is that mesh's convergence error in frequency, which widens the interval of εr.
    """
    frequency, prior, count = setup.frequency, _make_prior(layout), 0
    band = frequency[[0, -1]] * np.sqrt([1 - ER_LIMIT, 1 + ER_LIMIT])

    def solve(deviation: Reals, like: Analysis | None) -> Analysis:
        nonlocal count
        count += 1
        progress(f"full-wave analysis {count}")
        made, at = deviate(layout, deviation), frequency if like else band
        return analyse(made, at, impedance=CABLE_IMPEDANCE, fineness=fineness, estimate_error=False, mesh_like=like)

    def linearise(deviation: Reals, s: Complexes) -> LinearResponse:
        denser, thinner = deviation + np.diag([ER_STEP, 0.0, ETCH_STEP])[[ER, ETCH]]
        by_er = (solve(denser, drawn).s - s) / _permittivity_change(layout, deviation, denser, frequency)
        by_etch = (solve(thinner, drawn).s - s) / ETCH_STEP
        return LinearResponse(
            layout=layout, frequency=frequency, analysed=deviation, s=s, by_permittivity=by_er, by_etch=by_etch
        )

    drawn = solve(np.zeros(3), None)
    estimate = Estimate(np.array([_guess_er(drawn, setup, layout.stackup.er, prior), 0.0, 0.0]), _NO_FIXTURE)
    model, step = None, math.inf
    for _ in range(ROUNDS):
        last = solve(estimate.deviation, drawn)
        if model is None or step > FAR:
            model = linearise(estimate.deviation, last.s)
        fitter = MeasurementFitter(replace(model, analysed=estimate.deviation, s=last.s), setup, prior)
        with one_thread():
            before, estimate = estimate, fitter.fit(fitter.fit(estimate))
        step = np.abs(fitter.errors(estimate) - fitter.errors(replace(estimate, deviation=before.deviation))).max()
        if step < SETTLED or fitter.misfit(estimate) > HOPELESS_MISFIT:
            break
    variances = fitter.covariance(estimate).diagonal()[:3].copy()
    variances[ER] += SOLVER_ER**2 + (2 * mesh_error) ** 2  # a frequency goes as the root of εr
    return LaminateFit(
        fitter=fitter,
        estimate=estimate,
        standard_errors=np.sqrt(variances),
        drawn=drawn.at,
        fitted=last.at,
        settled=bool(step < 3 * SETTLED),
    )


def _make_prior(layout: Layout) -> DeviationPrior:
    """Return the priors. Copper on a thin laminate is fine, so less etching is allowed there."""
    stackup, etch = layout.stackup, min(MAX_ETCH, layout.stackup.height / 8)
    least = max(-ER_LIMIT, 1 / stackup.er - 1), -stackup.tan_delta, -etch - layout.over_etch
    most = ER_LIMIT, max(MAX_TAN_DELTA - stackup.tan_delta, 0.0), etch - layout.over_etch
    return DeviationPrior(np.array([ER_SPREAD, max(0.6 * stackup.tan_delta, 0.002), etch / 2]), np.array([least, most]))


def _permittivity_change(layout: Layout, start: Reals, end: Reals, frequency: Reals) -> Complexes:
    """Return the change of the complex permittivity from one deviation to another, shaped to multiply S."""
    before, after = (deviate(layout, each).stackup.permittivity(frequency) for each in (start, end))
    return np.reshape(after - before, (-1, 1, 1))


def _guess_er(drawn: Analysis, setup: WeightedFixture, er: float, prior: DeviationPrior) -> float:
    """Return the share by which εr is off, if it only scaled the response in frequency.

    A typical line has an effective permittivity of (2 εr + 1) / 3. A featureless response gives no shift.
    """

    def misfit(share: float) -> float:
        scale = math.sqrt((2 * er * (1 + share) + 1) / (2 * er + 1))
        errors = setup.errors(setup.embed(drawn.at(setup.frequency * scale), _NO_FIXTURE))
        return float(np.mean(np.abs(errors) ** 2) * (1 + share**2 / ER_LIMIT**2) + 1e-2 * share**2)

    return float(min(0.97 * np.linspace(prior.limits[0, ER], prior.limits[1, ER], 501), key=misfit))
