"""One design made many times over, each time off within its tolerances, and judged against a spec."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cadgen.design.checks import margin_checks
from cadgen.design.evaluation import predicted_margins
from cadgen.design.result import Check, Design, Figures
from cadgen.design.sampling import limit_frequencies
from cadgen.design.threads import one_thread
from cadgen.design.tolerance.deviation import (
    DeviationModel,
    centre_or_cutoff,
    figures_as_found,
    relative_width,
    shifted_skirt_band,
)
from cadgen.design.tolerance.tuning import Tuner, tuner_of
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.synthesis.levels import decibels, in_bands
from cadgen.synthesis.limits import STOP_BAND_KINDS
from cadgen.synthesis.needs import edge_tolerance

_FARTHEST = 0.15  # that the tolerances together are looked for to move a response
_REJECT_POINTS = 13
_PEAK_ROUNDS, _PEAK_MARGIN = 3, 12.0  # a stop band's highest sample within so many dB of its limit is followed up


@dataclass(frozen=True)
class Sample:
    figures: Figures
    checks: tuple[Check, ...]
    levels: np.ndarray  # [frequency, port]: from port 1, in dB, at `Trial.frequency`

    @property
    def passes(self) -> bool:
        return all(check.ok for check in self.checks)


@dataclass(frozen=True)
class Trial:
    made: DeviationModel
    asked: Design  # whose spec is the judge; a centred design is drawn to another one
    tuner: Tuner | None
    frequency: Reals

    def samples(self, shares: Reals) -> list[Sample]:
        """`shares` [sample, variation] are of each tolerance, from -1 to 1."""
        with one_thread():
            return [self.sample(each) for each in shares]

    def deviation(self, shares: Reals) -> Reals:
        deviation = shares * self.made.tolerances
        return self.tuner.tune(deviation) if self.tuner else deviation

    def sample(self, shares: Reals) -> Sample:
        asked, deviation = self.asked, self.deviation(shares)
        frequency, s = self.frequency, self.made.response(deviation, self.frequency)
        levels = decibels(s[:, :, 0]).astype(np.float32)
        figures = replace(figures_as_found(frequency, s, asked.needs, asked.target), reentry_hz=None)
        judged = replace(self.made.design, needs=asked.needs)
        for round_ in range(_PEAK_ROUNDS + 1):
            checks = tuple(margin_checks(predicted_margins(judged, frequency, s)))
            more = np.setdiff1d(self._beside_peaks(frequency, s), frequency)
            if round_ == _PEAK_ROUNDS or not more.size:
                break
            order = np.argsort(frequency := np.concatenate([frequency, more]))
            frequency, s = frequency[order], np.concatenate([s, self.made.response(deviation, more)])[order]
        return Sample(figures, checks, levels)

    def _beside_peaks(self, frequency: Reals, s: Complexes) -> Reals:
        more = [np.zeros(0)]
        for limit in self.asked.needs.of_kind(*STOP_BAND_KINDS):
            inside = np.flatnonzero(in_bands(frequency, [limit.band]))
            level = decibels(s[inside, limit.ports[0], limit.ports[1]])
            if len(inside) > 2 and 0 < (top := int(np.argmax(level))) < len(inside) - 1:
                sharp = level[top] - min(level[top - 1], level[top + 1]) > 0.3
                if sharp and -limit.bound - level[top] < _PEAK_MARGIN:
                    more.append(np.linspace(frequency[inside[top - 1]], frequency[inside[top + 1]], 6)[1:-1])
        return np.concatenate(more)


def trial_of(design: Design, asked: Design, shift: float) -> Trial:
    """`shift` is how far the response may move, as a share of its frequency."""
    target, made = asked.target, DeviationModel(design)
    low, high = shifted_skirt_band(target, shift)
    near = _near(asked, (low, min(high, max(design.valid_to, 1.1 * target.high))))
    limited = limit_frequencies(
        target, asked.needs, design.valid_to, per_pass_band=5 * target.order + 3, per_stop_band=_REJECT_POINTS
    )
    return Trial(made, asked, tuner_of(made), np.union1d(near, limited))


def _near(design: Design, band: tuple[float, float]) -> Reals:
    """Close enough to find a 3 dB edge by interpolation, to a few thousandths of the band's width."""
    target = design.target
    steps = (band[1] - band[0]) / (target.center * relative_width(target)) * (10 if target.high > target.low else 8)
    return np.linspace(*band, int(np.clip(steps, 30, 300)))


def farthest_shift(design: Design) -> float:
    """The sum of what each tolerance moves the response by, as a share of its frequency."""
    reach = min(_FARTHEST, 20 * relative_width(design.target))
    trial = trial_of(design, design, reach)
    count = len(trial.made.variations)
    places = [centre_or_cutoff(each.figures) for each in trial.samples(np.vstack([np.zeros(count), np.eye(count) / 4]))]
    shift = 4 * float(np.nansum(np.abs(np.array(places[1:]) / places[0] - 1)))
    return min(shift, reach)


def margin(check: Check, asked: Design) -> float:
    """The room that a check has, in steps that matter about as much for every kind of check; negative when missed."""
    if check.got is None:
        return -math.inf
    if check.relation == "near":
        return 2 * (1 - abs(check.got - check.required) / edge_tolerance(asked.needs.low, asked.needs.high))
    if check.relation == "at most":
        return 20 * (1 - check.got / check.required)
    return (check.got - check.required) / (1.0 if check.kind in STOP_BAND_KINDS else 1.5)


def soft_yield(samples: Sequence[Sample], asked: Design) -> float:
    """Near the yield, but it also tells apart designs of which no sample passes."""
    worst = np.array([min((margin(check, asked) for check in each.checks), default=math.inf) for each in samples])
    return float(np.mean(0.5 + np.arctan(2 * worst) / math.pi))
