"""Monte Carlo samples of a design: each is off within every tolerance, is tuned, and is judged by the limits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from cadgen.design.evaluation import predicted_margins
from cadgen.design.result import Design
from cadgen.design.sampling import band_points, limit_frequencies
from cadgen.design.tolerance.batch import BatchModel, BatchSolver
from cadgen.design.tolerance.deviation import far_edge_bands, relative_width, shifted_skirt_band
from cadgen.design.tolerance.temperature import temperature_rises
from cadgen.design.tolerance.tuning import batch_tuner
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.synthesis.levels import decibels, in_bands
from cadgen.synthesis.limits import EDGE_KINDS, STOP_BAND_KINDS
from cadgen.topologies.registry import find_topology

BATCH = 200  # samples that are solved together: more no longer fit the processor's cache
STOP_BAND_POINTS = 13
EDGE_POINTS = 25
CRITICAL_DB, CRITICAL_POINTS = 12.0, 30  # where a stop band has less room than this, it gets up to so many more points


class MonteCarlo:
    """Samples, tunes and solves built copies of one design, and gives their margins on its limits."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.model = _batch_model(design)
        self.variations = self.model.made.variations
        self.tuner = self.model.tuner() or batch_tuner(self.model)
        rises = temperature_rises(design.spec)
        self._rises, self._extremes = rises if any(rises) else (), (min([0.0, *rises]), max([0.0, *rises]))

    def draw(self, count: int, seed: int) -> Reals:
        """Return the deviations [sample, variation] of tuned filters at room temperature.

        They are a Latin hypercube over the tolerances. The temperature takes no random numbers, so that the same
        filters are drawn with and without it.
        """
        random, columns = np.random.default_rng(seed), len(self.variations) - bool(self._rises)
        strata = random.permuted(np.tile(np.arange(count)[:, None], columns), axis=0)
        shares = 2 * (strata + random.random((count, columns))) / count - 1
        return self.build(np.pad(shares, ((0, 0), (0, bool(self._rises)))))

    def build(self, shares: Reals) -> Reals:
        """Return the deviations of tuned filters that are off by these shares, from -1 to 1, of each tolerance.

        They are tuned at room temperature, and only then brought to the temperature that `shares` gives.
        """
        given = shares * self.model.made.tolerances
        deviations = self.model.trim(self._at_temperature(given, 0.0))
        if self.tuner:
            deviations = np.concatenate([self.tuner.tune(each) for each in _batches(deviations)])
        return self._at_temperature(deviations, given[:, -1].clip(*self._extremes)) if self._rises else deviations

    def at_either_end(self, deviations: Reals) -> Reals:
        """Return the deviations with the samples alternately at the spec's lowest and highest temperature."""
        return self._at_temperature(deviations, np.resize(self._rises, len(deviations)))

    def true_room(self, deviations: Reals) -> Reals:
        """Return the least margin [sample, limit] as `judge` does, but with each filter solved by the full model."""
        return self.judge(deviations, in_full=True)[0]

    def judge(self, deviations: Reals, *, in_full: bool = False) -> tuple[Reals, Reals]:
        """Return the least margin and its reading, both [sample, limit], at the worse of the two temperatures."""
        ends = (self._at_temperature(deviations, rise) for rise in self._rises or (0.0,))
        room, readings = np.stack([self.judge_as_given(each, in_full=in_full) for each in ends], axis=1)
        worse = room.argmin(axis=0)[None]
        return np.take_along_axis(room, worse, 0)[0], np.take_along_axis(readings, worse, 0)[0]

    def judge_as_given(self, deviations: Reals, *, in_full: bool = False) -> tuple[Reals, Reals]:
        """Return the least margin and its reading, both [sample, limit], at each deviation's own temperature.

        NaN is a miss. With `in_full`, each filter is solved by the full model instead of the batch model.
        """
        frequency, found = self.limit_frequency, []
        for rows in _batches(deviations):
            if in_full:
                s = np.array([self.model.true_response(row, frequency) for row in rows])
            else:
                s = self._solve_at_limits(rows)
            margins = predicted_margins(self.design, frequency, s)
            found.append(np.reshape([(each.least_room, each.worst_reading) for each in margins], (-1, 2, len(rows))))
        room, readings = np.concatenate(found, axis=2).transpose(1, 2, 0)
        return room, readings

    def responses(self, deviations: Reals, frequency: Reals) -> Iterator[Complexes]:
        """Yield the S-parameters [sample, frequency, port, port] of the filters, one batch at a time."""
        return map(self.model.solver(frequency), _batches(deviations))

    @cached_property
    def skirt_frequency(self) -> Reals:
        """Return frequencies over the band and its skirts, wherever they land.

        They are close enough to find a 3 dB edge by interpolation, to a thousandth of the band's width.
        """
        design, target = self.design, self.design.target
        low, high = shifted_skirt_band(target, self.model.farthest_shift)
        high = min(high, max(design.valid_to, 1.1 * target.high))
        steps = (high - low) / (target.center * relative_width(target)) * (20 if target.high > target.low else 16)
        return np.linspace(low, high, int(np.clip(steps, 60, 400)))

    @cached_property
    def figure_frequency(self) -> Reals:
        """Return the frequencies from which a sample's headline figures are read."""
        needs, count = self.design.needs, 5 * self.design.target.order + 3
        bands = (band_points(band, count) for band in {*needs.passbands, *needs.matched})
        edges = (np.geomspace(*band, EDGE_POINTS) for band in far_edge_bands(self.design, self.model.farthest_shift))
        return np.unique(np.concatenate([self.skirt_frequency, *bands, *edges]))

    @cached_property
    def limit_frequency(self) -> Reals:
        """Return the frequencies at which the samples are judged."""
        design, target, needs = self.design, self.design.target, self.design.needs
        parts = [
            limit_frequencies(
                target, needs, design.valid_to, per_pass_band=5 * target.order + 3, per_stop_band=STOP_BAND_POINTS
            )
        ]
        for limit in needs.of_kind(*EDGE_KINDS):
            parts += [self.skirt_frequency[::2], np.linspace(*limit.band, 3)]
        for limit in needs.of_kind(*STOP_BAND_KINDS):
            level = decibels(design.s[:, limit.ports[0], limit.ports[1]])
            peaks = np.r_[False, (level[1:-1] > level[:-2]) & (level[1:-1] > level[2:]), False]
            critical = in_bands(design.frequency, [limit.band]) & (level > -limit.bound - CRITICAL_DB)
            if (critical & peaks).any():
                close = design.frequency[critical]
                parts += [design.frequency[critical & peaks], close[:: len(close) // CRITICAL_POINTS + 1]]
        frequency = np.unique(np.concatenate(parts))
        return np.asarray(frequency[np.r_[True, np.diff(frequency) > 1e-13 * frequency[1:]]])

    @cached_property
    def _solve_at_limits(self) -> BatchSolver:
        return self.model.solver(self.limit_frequency)

    def _at_temperature(self, deviations: Reals, rise: float | Reals) -> Reals:
        """Return the deviations at so many kelvin above room temperature, which is the last variation if it is one."""
        if not self._rises:
            return deviations
        warmed = deviations.copy()
        warmed[:, -1] = rise
        return warmed


def monte_carlo(design: Design) -> MonteCarlo:
    """Return the sampler of a design. It is kept, since a search, the verdict and `tolerance` all sample one design."""
    return _cached_sampler(_SameFilter(design))


@dataclass(frozen=True, eq=False)
class _SameFilter:
    """A cache key that is equal for copies of a design which differ only in their checks and their report."""

    design: Design

    def __hash__(self) -> int:
        return id(self.design.shape)

    def __eq__(self, other: object) -> bool:
        sampled = ("spec", "target", "needs", "shape", "frequency", "s", "model", "valid_to", "board", "facts")
        return isinstance(other, _SameFilter) and all(
            getattr(self.design, name) is getattr(other.design, name) for name in sampled
        )


@lru_cache(maxsize=6)
def _cached_sampler(key: _SameFilter) -> MonteCarlo:
    return MonteCarlo(key.design)


def _batch_model(design: Design) -> BatchModel:
    """Return the batch model for a design's family. Only that family's physics is imported."""
    family = find_topology(design.spec.topology).family
    if family == "microstrip":
        from cadgen.design.tolerance.printed_batch import PrintedBatch

        return PrintedBatch(design)
    if family == "metal":
        from cadgen.design.tolerance.metal_batch import MetalBatch

        return MetalBatch(design)
    if family == "coaxial":
        from cadgen.design.tolerance.coaxial_batch import CoaxialBatch

        return CoaxialBatch(design)
    from cadgen.design.tolerance.circuit_batch import CircuitBatch

    return CircuitBatch(design)


def _batches(rows: Reals) -> list[Reals]:
    return [rows[start : start + BATCH] for start in range(0, len(rows), BATCH)]
