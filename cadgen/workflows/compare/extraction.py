"""Extract a band-pass filter's coupling matrix from its measurement, and say which resonator or coupling is off.

The unknowns are the entries of the prototype's N+2 matrix, the resonators' common unloaded Q and the test fixture. They
are fitted first to the prediction, together with the stray couplings that skip one resonator. The strays are then held,
and the rest is fitted to the measurement. An error is the difference of the two fits, which cancels most of what a
narrow-band matrix leaves out, such as the change of a coupling with frequency.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice, starmap
from typing import Any

import numpy as np

from cadgen.design.family import family_of
from cadgen.design.result import Design
from cadgen.design.sampling import Response
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.synthesis.coupling_matrix import matrix_response
from cadgen.synthesis.target import Target
from cadgen.workflows.compare.diagnosis import SIGMAS_95
from cadgen.workflows.compare.fitting import DeviationPrior, Estimate, MeasurementFitter
from cadgen.workflows.compare.fixture import FIXTURE_SPREAD, MIN_POINTS, POINTS, FixtureModel, search_range

Entry = tuple[int, int]  # a row and a column

WIDEST = 0.25  # the fractional bandwidth up to which a filter is taken as coupled resonators
WINDOW = 3.0  # half bandwidths on each side of the band's centre: further out, a line is no lumped resonator
MAX_MISFIT = 0.04  # rms in S: a matrix that fits worse is not reported
GOOD_MISFIT = 0.01  # no further start is tried once a fit is so nearly as good as the prediction's
STARTS = 10
NEGLIGIBLE = 0.03  # in a normalised entry: a smaller cross coupling is not fitted, and a smaller error is not named
_DETUNING, _COUPLING, _LOSS = 1.0, 0.25, 1.0  # prior spreads: of an entry on and off the diagonal, and of ln(loss)
_STRAY = 0.05  # and of a coupling that is not intended
_USUAL_DAMPING = 0.05  # 1 / (FBW Q) at which the fit starts
_FIRST_SCATTER = 0.1
_NO_FIXTURE = np.zeros((2, len(FIXTURE_SPREAD)))


@dataclass(frozen=True, eq=False)
class MatrixModel:
    """A lossy coupling matrix. A deviation has the change of each of `entries`, and last that of ln(`damping`)."""

    m: Reals
    damping: float  # 1 / (FBW Q), for the unloaded Q
    entries: Sequence[Entry]
    omega: Reals  # the normalised frequencies of the fitted points

    @property
    def order(self) -> int:
        return len(self.m) - 2

    @property
    def on_diagonal(self) -> Reals:
        """The deviation that adds 1 to every diagonal entry, which lowers the band by half its width."""
        return np.array([float(i == j) for i, j in self.entries] + [0.0])

    def apply(self, deviation: Reals) -> MatrixModel:
        """Return the model that is off from this one by the deviation."""
        m, (rows, columns) = self.m.copy(), np.transpose(self.entries)
        m[rows, columns] = m[columns, rows] = m[rows, columns] + deviation[:-1]
        return replace(self, m=m, damping=self.damping * math.exp(deviation[-1]))

    def response(self, deviation: Reals) -> Complexes:
        off = self.apply(deviation)
        return matrix_response(off.m, [self.omega - 1j * off.damping] * self.order)


MatrixFitter = MeasurementFitter[MatrixModel]


def extract_matrix(design: Design, setup: FixtureModel, predicted: Response) -> dict[str, Any] | None:
    """Return the report's entry on the measured coupling matrix.

    It is None for a filter that is not coupled resonators, for a measurement that does not tell its ends apart, and
    where no matrix fits.
    """
    target = design.target
    if not (_has_coupled_resonators(design) and setup.tells_ends_apart):
        return None
    meant, floor = _fit_prediction(design, setup, predicted)
    whole = _make_fitter(design, replace(meant, entries=_intended_entries(target)), setup)
    shift = _band_shift(whole)
    near = np.abs(whole.model.omega + shift) <= WINDOW
    if floor > MAX_MISFIT or near.sum() < 2 * target.order + MIN_POINTS:
        return None
    fitter = _make_fitter(design, whole.model, replace(setup, frequency=setup.frequency[near], s=setup.s[near]))
    estimate = _best_fit(fitter, shift, STARTS, floor + GOOD_MISFIT)
    misfit, at_limit = fitter.misfit(estimate), estimate.deviation > 0.98 * fitter.prior.limits[1]
    if misfit > MAX_MISFIT or at_limit.any():  # a plain cable is a filter too, if its couplings may be strong enough
        return None
    found, errors = fitter.model.apply(estimate.deviation), SIGMAS_95 * np.sqrt(fitter.covariance(estimate).diagonal())
    measured_q, predicted_q = (1 / (target.fractional_bandwidth * each.damping) for each in (found, meant))
    return {
        "measured": found.m,
        "predicted": meant.m,
        "unloaded_q": {"measured": measured_q, "predicted": predicted_q},
        "misfit": misfit,
        "entries": [
            _describe_entry(target, pair, float(meant.m[pair]), float(found.m[pair]), float(error))
            for pair, error in zip(found.entries, errors, strict=False)
        ],
    }


def _has_coupled_resonators(design: Design) -> bool:
    """Return whether the design is a narrow band-pass of distributed resonators. A circuit has parts to name."""
    target = design.target
    is_narrow = target.kind == "bandpass" and target.fractional_bandwidth <= WIDEST
    return is_narrow and design.s.shape[-1] == 2 and bool(family_of(design.spec.topology).field_solver)


def _intended_entries(target: Target) -> list[Entry]:
    """Return the row and the column of each resonance, of the main line's couplings, and of the cross couplings."""
    rows, matrix = range(target.order + 1), target.matrix
    cross = [pair for pair in matrix.cross_couplings if abs(matrix.m[pair]) > NEGLIGIBLE]
    return [*((row, row) for row in rows[1:]), *((row, row + 1) for row in rows), *cross]


def _fit_prediction(design: Design, setup: FixtureModel, predicted: Response) -> tuple[MatrixModel, float]:
    """Return the matrix of the predicted response, with its stray couplings, and its misfit."""
    target = design.target
    low, high = np.clip(target.frequency(np.array([-WINDOW, WINDOW])), setup.frequency[0], setup.frequency[-1])
    frequency = np.linspace(low, high, POINTS // 2)
    ideal = replace(setup, frequency=frequency, s=setup.embed(predicted(frequency), _NO_FIXTURE, frequency))
    strays = [(row, row + 2) for row in range(1, target.order - 1)] if target.order > 1 else [(0, 2)]
    entries = list(dict.fromkeys([*_intended_entries(target), *strays]))
    fitter = _make_fitter(design, MatrixModel(target.matrix.m, _USUAL_DAMPING, entries, frequency), ideal)
    estimate = _best_fit(fitter, 0.0, 2, 2 * GOOD_MISFIT)
    return fitter.model.apply(estimate.deviation), fitter.misfit(estimate)


def _make_fitter(design: Design, model: MatrixModel, setup: FixtureModel) -> MatrixFitter:
    """Return the problem of fitting the model to these points. A main line coupling keeps its sign, and may double."""
    target = design.target
    reach, intended = 3 + 2 * search_range(design) / target.fractional_bandwidth, _intended_entries(target)

    def spread_and_limits(i: int, j: int) -> tuple[float, float, float]:
        if i == j:
            return _DETUNING, -reach, reach
        if j == i + 1:
            return _COUPLING, -0.98 * model.m[i, j], model.m[i, j]
        return _COUPLING if (i, j) in intended else _STRAY, -1.5, 1.5

    spread, *limits = np.transpose([*starmap(spread_and_limits, model.entries), (_LOSS, -6.0, 4.0)])
    prior = DeviationPrior(spread, np.array(limits))
    return MeasurementFitter(replace(model, omega=target.omega(setup.frequency)), setup, prior)


def _band_shift(fitter: MatrixFitter) -> float:
    """Return the change of all diagonal entries that best lays the matrix's magnitudes over the measured ones."""
    model = fitter.model

    def misfit(shift: float) -> float:
        return float(np.linalg.norm(fitter.errors(Estimate(shift * model.on_diagonal, _NO_FIXTURE), phases=False)))

    return float(min(np.arange(-model.omega[-1], -model.omega[0], 0.25), key=misfit))


def _best_fit(fitter: MatrixFitter, shift: float, starts: int, enough: float) -> Estimate:
    """Return the best fit from up to so many starts, or the first whose misfit is `enough`."""
    found = []
    for start in islice(_starting_points(fitter, shift), starts):
        found.append(fitter.fit(fitter.align_phases(start), scatter=_FIRST_SCATTER))
        if fitter.misfit(found[-1]) < enough:
            break
    return fitter.fit(min(found, key=fitter.misfit))


def _starting_points(fitter: MatrixFitter, shift: float) -> Iterator[Estimate]:
    """Yield rough fits without end: first with all resonators shifted alike, and then with each detuned at random."""
    resonators, random = fitter.model.on_diagonal, np.random.default_rng(0)
    for number in count():
        astray = random.normal(size=len(resonators)) * _DETUNING * (number > 1)
        start = Estimate((shift + astray) * resonators, _NO_FIXTURE)
        if number % 2 and fitter.setup.measurement.phased[1, 0]:
            yield fitter.fit(fitter.align_phases(start), "ratio", _FIRST_SCATTER)
        else:
            yield fitter.fit(start, "magnitude", _FIRST_SCATTER, steps=10)


def _describe_entry(target: Target, pair: Entry, before: float, after: float, error: float) -> dict[str, Any]:
    """Return an entry of the matrix as a resonance in Hz or a coupling coefficient, and which way it is off, if it is.

    A port's coupling is 1 / Q for its external Q.
    """
    (i, j), width, entries = pair, target.fractional_bandwidth, np.array([before, after, after + error])
    ways = ("weak", "strong") if before > 0 else ("strong", "weak")
    if i == j:
        name, about, values, ways = f"resonator_{i}", f"resonator {i}", target.frequency(-entries), ("high", "low")
    elif i == 0 or j > target.order:
        port = "output" if i else "input"
        name, about, values = f"{port}_coupling", f"the {port} coupling", width * entries**2
    else:
        name, about, values = f"coupling_{i}_{j}", f"the coupling from {i} to {j}", width * entries
    is_off = abs(after - before) > max(error, NEGLIGIBLE)
    return {
        "name": name,
        "about": about,
        "unit": "Hz" if i == j else "",
        "predicted": values[0],
        "measured": values[1],
        "uncertainty": abs(values[2] - values[1]),
        "off": None if not is_off else "reversed" if i != j and before * after < 0 else ways[after > before],
    }
