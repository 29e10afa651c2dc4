"""How far the response of built filters spreads about the drawn one, in level and in frequency."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cadgen.design.family import Variation
from cadgen.design.result import Figures, LevelSpread
from cadgen.design.tolerance.deviation import centre_or_cutoff, figures_as_found
from cadgen.design.tolerance.monte_carlo import MonteCarlo
from cadgen.shapes.arrays import Reals
from cadgen.synthesis.levels import decibels

SAMPLES, SEED = 200, 0  # for the spread that every design reports
PRINTED_SAMPLES = 500  # a board's cost less, so it takes those of `cadgen tolerance` with its defaults
TAILS = (0.025, 0.975)  # the quantiles between which 95 % of the samples lie


@dataclass(frozen=True, eq=False)
class SampledResponses:
    """The responses of some built filters over the band and its skirts."""

    frequency: Reals
    levels: Reals  # [sample, frequency, port]: what comes out of each port for a signal at port 1, in dB
    figures: list[Figures]

    @property
    def places(self) -> Reals:
        """Return each filter's centre or cutoff in Hz, or NaN where it has none."""
        return np.array([centre_or_cutoff(each) for each in self.figures])

    @property
    def level_spread(self) -> LevelSpread:
        """Return the levels between which 95 % of the samples lie at each frequency."""
        low, high = np.quantile(self.levels, TAILS, axis=0)
        return LevelSpread(frequency=self.frequency, low=low, high=high)


@dataclass(frozen=True)
class FrequencySpread:
    """How far the centre or the cutoff of built filters moves, from every tolerance together."""

    hertz: float  # to either side; 95 % of the filters lie within it
    largest_cause: Variation  # the variation that moves it furthest by itself


def sample_responses(sampler: MonteCarlo, deviations: Reals) -> SampledResponses:
    """Return the levels and the headline figures of the filters with these deviations [sample, variation]."""
    design, frequency = sampler.design, sampler.figure_frequency
    shown = np.isin(frequency, sampler.skirt_frequency)
    levels, figures = [], []
    for s in sampler.responses(deviations, frequency):
        levels.append(decibels(s[..., 0][:, shown]).astype(np.float32))
        figures += [figures_as_found(frequency, each, design.needs, design.target) for each in s]
    return SampledResponses(frequency[shown], np.concatenate(levels), figures)


def design_spread(sampler: MonteCarlo) -> tuple[LevelSpread, FrequencySpread | None]:
    """Return the spread in level, and that in frequency unless the response has no centre or cutoff or does not vary.

    They come from a fixed set of samples, so that every command states the same figure for one design.
    """
    count, samples = len(sampler.variations), PRINTED_SAMPLES if sampler.model.made.family.printed else SAMPLES
    alone = sampler.build(np.vstack([np.eye(count), -np.eye(count)]))
    found = sample_responses(sampler, np.vstack([sampler.at_either_end(sampler.draw(samples, SEED)), alone]))
    built = SampledResponses(found.frequency, found.levels[:samples], found.figures[:samples])
    places, (raised, lowered) = built.places, found.places[samples:].reshape(2, count)
    if np.isnan(places).mean() > 0.5 or not np.nanstd(places) > 1e-12 * np.nanmean(places):
        return built.level_spread, None
    low, high = np.nanquantile(places, TAILS).tolist()
    cause = sampler.variations[int(np.nan_to_num(np.abs(raised - lowered)).argmax())]
    return built.level_spread, FrequencySpread((high - low) / 2, cause)
