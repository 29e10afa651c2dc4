"""The measurement prepared for fitting, and a model of the cables and connectors between analyser and filter.

Each port has a lossless mismatch with reflection r, S = [[-r*, t], [t, r]] and t = sqrt(1 - |r|²), followed by a
matched line with transmission exp(-loss - j (phase + slope x)). The frequency x runs from -1 to 1 over the fitted
points, loss is in nepers and phases are in radians. Reflection and loss are constant, so the model holds only for the
band and its skirts. The fit embeds the filter in this fixture; it does not de-embed the measurement.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from cadgen.design.goals import NEPER
from cadgen.design.result import Design
from cadgen.design.sampling import skirt_band
from cadgen.design.tolerance.deviation import relative_width, shifted_skirt_band
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.spec.constants import GHZ
from cadgen.spec.errors import SpecError
from cadgen.spec.measurement import Measurement, renormalise
from cadgen.spec.units import hertz
from cadgen.synthesis.levels import in_bands
from cadgen.synthesis.limits import CheckKind

POINTS = 121  # the most points that the fit works on
MIN_POINTS = 8  # that a sweep must have on the band and its skirts
CABLE_IMPEDANCE = 50.0  # ohms
MAX_SHIFT = 0.15  # the largest fractional shift in frequency that is searched for
_MAX_SLOPE = 400.0  # rad that the cables may turn the phase, there and back, over half of the sweep

# A port's fixture: the phase (rad) in the middle of the sweep, its rise from there to the end, the loss (Np) one way,
# and the real and the imaginary part of its reflection. Last, the phase and its rise that only what is transmitted
# from this port has, as after a calibration through an adapter.
PHASE, SLOPE, LOSS, REAL, IMAGINARY, THROUGH_PHASE, THROUGH_SLOPE = range(7)
FIXTURE_SPREAD = np.array([100.0, 1e4, 0.2 / NEPER, 0.03, 0.03, 0.3, 0.05])
FIXTURE_LIMITS = np.outer([-1, 1], [np.inf, np.inf, 6 / NEPER, 0.25, 0.25, np.inf, np.inf])
FIXTURE_LIMITS[0, LOSS] = -0.5 / NEPER


@dataclass(frozen=True, kw_only=True, eq=False)
class FixtureModel:
    """The measured points, and the way in which a test fixture turns a filter's response into them."""

    measurement: Measurement  # as two ports, referred to the cables where that can be done
    frequency: Reals  # the points that are fitted
    s: Complexes
    ports: tuple[int, int]  # of the design, that the analyser was on
    terminations: tuple[float, ...]  # that the design's ports are meant for

    @property
    def level(self) -> float:
        """The largest measured magnitude, to which errors are normalised."""
        return float(np.abs(self.s).max())

    @property
    def spread(self) -> Reals:
        """The prior spread of one port's fixture parameters.

        At low frequencies connectors reflect less, and the phase of cables is more nearly linear.
        """
        spread = FIXTURE_SPREAD.copy()
        spread[[REAL, IMAGINARY, THROUGH_PHASE]] *= np.clip(self.frequency[-1] / GHZ, 0.2, 1.0)
        return spread

    @property
    def tells_ends_apart(self) -> bool:
        """Whether a reflection was measured with its phase, which alone tells the filter's two ends apart.

        Transmission is the same both ways, and so, nearly, is the magnitude of a reflection.
        """
        return bool(self.measurement.phased.diagonal().any())

    def embed(self, s: Complexes, fixture: Reals, frequency: Reals | None = None) -> Complexes:
        """Return the two-port that the analyser would show for the response `s` behind `fixture`, [port, parameter]."""
        s = s[:, self.ports][:, :, self.ports]
        if (own := tuple(self.terminations[port] for port in self.ports)) != self.measurement.impedances:
            s = renormalise(np.asarray(s, complex), own, self.measurement.impedances)
        reflection = fixture[:, REAL] + 1j * fixture[:, IMAGINARY]
        through = np.sqrt(1 - np.abs(reflection) ** 2)
        s = np.outer(through, through) * (s @ np.linalg.inv(np.eye(2) - reflection[:, None] * s))
        position = self.normalise_frequency(self.frequency if frequency is None else frequency)[:, None]
        lines = np.exp(-fixture[:, LOSS] - 1j * (fixture[:, PHASE] + fixture[:, SLOPE] * position))
        s = (s - np.diag(reflection.conj())) * lines[:, :, None] * lines[:, None, :]
        s[:, (1, 0), (0, 1)] *= np.exp(-1j * (fixture[:, THROUGH_PHASE] + fixture[:, THROUGH_SLOPE] * position))
        return s

    def normalise_frequency(self, frequency: Reals) -> Reals:
        """Map frequencies linearly so that the fitted points run from -1 to 1."""
        return np.asarray((2 * frequency - self.frequency[0] - self.frequency[-1]) / np.ptp(self.frequency))

    def delay(self, slope: float) -> float:
        """Convert a fixture's phase slope (rad over half of the fitted range) to a delay (s)."""
        return slope / (math.pi * float(np.ptp(self.frequency)))

    def errors(self, embedded: Complexes, phases: bool = True) -> Complexes:
        """Return model minus measurement, [frequency, trace], as fractions of the largest measured magnitude.

        A trace without phase, or every trace if `phases` is false, gives the difference of the magnitudes.
        """
        errors = np.where(self.measurement.phased & phases, embedded - self.s, np.abs(embedded) - np.abs(self.s))
        return np.asarray(errors[:, self.measurement.measured] / self.level)

    def align_phases(self, s: Complexes, fixture: Reals) -> Reals:
        """Return `fixture` with the phases and delays that best turn the phases of `s` into the measured ones."""
        result, phased = fixture.copy(), self.measurement.phased
        result[:, [PHASE, SLOPE, THROUGH_PHASE, THROUGH_SLOPE]] = 0
        agreement = self.s * self.embed(s, result).conj()
        position = self.normalise_frequency(self.frequency)
        steepest = min(math.pi / float(np.median(np.diff(position))), _MAX_SLOPE)
        slopes = np.arange(-steepest, steepest, 0.1)
        turns = np.exp(1j * np.outer(slopes, position))

        def best_phase_and_slope(place: tuple[int, int]) -> Reals:
            """Return the phase and slope that maximise one trace's correlation with the measurement."""
            sums = turns @ (agreement[:, *place] / (np.abs(agreement[:, *place]) ** 0.5 + 1e-3))
            best = int(np.argmax(np.abs(sums)))
            return np.array([-np.angle(sums[best]), slopes[best]])

        for port in np.flatnonzero(phased.diagonal()).tolist():
            result[port, [PHASE, SLOPE]] = best_phase_and_slope((port, port)) / 2
        for port in np.flatnonzero(phased[(1, 0), (0, 1)]).tolist():
            lacking = best_phase_and_slope((1 - port, port)) - result[:, [PHASE, SLOPE]].sum(axis=0)
            if not port and not phased.diagonal().all():
                result[int(phased[0, 0]), [PHASE, SLOPE]] += lacking
                continue
            if not port and math.cos(lacking[0]) < 0:  # a reflection tells the phase only to half a turn
                result[1, PHASE], lacking[0] = result[1, PHASE] + math.pi, lacking[0] - math.pi
            result[port, [THROUGH_PHASE, THROUGH_SLOPE]] = math.remainder(lacking[0], math.tau), lacking[1]
        return result

    def without_phases(self) -> Self:
        """Return a copy in which only the magnitudes count."""
        return replace(self, measurement=replace(self.measurement, phased=np.zeros((2, 2), bool)))


def search_range(design: Design) -> float:
    """Return how far from its design frequency a response is searched for, as a fraction of that frequency."""
    return min(MAX_SHIFT, 30 * relative_width(design.target))


def make_fixture_model(measurement: Measurement, design: Design, name: str) -> FixtureModel:
    """Choose the points to fit and the design's ports that were measured. Refuse a sweep that misses the band."""
    target, count = design.target, design.s.shape[-1]
    if measurement.ports > max(count, 2):
        cause = f"it has {measurement.ports} ports, and this filter has {count}"
        raise SpecError(name, cause, "save the two ports that the filter is on as a .s2p file")
    whole, terminations = as_two_port(measurement), design.port_impedances or (design.spec.impedance,) * count
    if whole.phased.all() and set(terminations) == {CABLE_IMPEDANCE}:
        whole = whole.referred_to(CABLE_IMPEDANCE)
    low, high = shifted_skirt_band(target, search_range(design))
    usable = np.flatnonzero(in_bands(whole.frequency, [(low, min(high, max(design.valid_to, 1.1 * target.high)))]))
    near, far = skirt_band(target)
    close = in_bands(whole.frequency[usable], [(near, far)])
    if close.sum() < MIN_POINTS or not whole.frequency[0] < target.center < whole.frequency[-1]:
        first, last = (hertz(float(each)) for each in whole.frequency[[0, -1]])
        cause = f"it runs from {first} to {last}, with {close.sum()} points on this filter's band and skirts"
        ends = (
            hertz(float(f"{each:.{2 - math.floor(math.log10(relative_width(target) / 2))}g}")) for each in (low, high)
        )
        raise SpecError(
            name, cause, "check that it is this filter's, or sweep from {} to {} in 201 points".format(*ends)
        )
    chosen = usable[choose_fit_points(whole, usable, target.kind)]
    setup = FixtureModel(
        measurement=whole, frequency=whole.frequency[chosen], s=whole.s[chosen], ports=(0, 1), terminations=terminations
    )
    if count == 2 or measurement.ports > 2:
        return setup
    return replace(setup, ports=_likeliest_ports(setup, design))


def _likeliest_ports(setup: FixtureModel, design: Design) -> tuple[int, int]:
    """Return the two ports of a three-port whose predicted magnitudes lie nearest to the measured ones.

    The path between ports 2 and 3 counts only with a reflection, which tells it from a path that is out of tune.
    """
    traces = [(out, 0) for out in (0, 1) if setup.measurement.measured[out, 0]]
    has_isolation = len(traces) == 2 and design.needs.of_kind(CheckKind.ISOLATION)

    def distance(ports: tuple[int, int]) -> float:
        drawn = (np.abs(design.s[:, ports[out], ports[into]]) for out, into in traces)
        at_points = np.array([np.interp(setup.frequency, design.frequency, each) for each in drawn])
        return float(np.sum((at_points - np.abs([setup.s[:, *each] for each in traces])) ** 2))

    return min([(0, 1), (0, 2), *([(1, 2), (2, 1)] if has_isolation else [])], key=distance)


def as_two_port(measurement: Measurement) -> Measurement:
    """Return the measurement as a two-port, with S12 standing in for a missing S21.

    A one-port is taken as measured with a matched load on the other port. Of more ports, the first two are kept.
    """

    def square(values: np.ndarray) -> np.ndarray:
        return np.pad(values, [(0, 0)] * (values.ndim - 2) + [(0, 1)] * 2)[..., :2, :2]

    s, measured, phased = map(square, (measurement.s, measurement.measured, measurement.phased))
    if not measured[1, 0] and measured[0, 1]:
        for values in (s, measured, phased):
            values[..., 1, 0] = values[..., 0, 1]
    return replace(measurement, s=s, measured=measured, phased=phased, impedances=(measurement.impedances * 2)[:2])


def choose_fit_points(whole: Measurement, usable: np.ndarray, kind: str) -> np.ndarray:
    """Return at most POINTS indices into `usable`: half evenly spaced, and half in the measured pass band or notch."""
    if len(usable) <= POINTS:
        return np.arange(len(usable))
    through = whole.measured[1, 0]
    level = np.abs(whole.s[usable, 1, 0] if through else whole.s[usable].diagonal(axis1=1, axis2=2).sum(axis=1))
    level = level / (level.max() or 1.0)
    importance = (level if through == (kind != "bandstop") else 1 - level) + 1e-9
    weights = np.cumsum(importance / importance.sum() + 1 / len(usable))
    return np.unique(np.searchsorted(weights, np.linspace(weights[0], weights[-1], POINTS)).clip(0, len(usable) - 1))
