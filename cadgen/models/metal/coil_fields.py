"""The fields of wires that include a regular coil, at a cost that grows only slowly with the coil's turns.

Method: `wires` splits the field into a short-range and a smooth part. A coil of equal segments looks the same from each
of them, so its short-range field on itself is a convolution along the wire, which an FFT does exactly. Every other
field changes slowly from one turn to the next. It is found on a few sample turns and interpolated by cubics, and the
sources are gathered onto those turns by the transpose of that interpolation.

Lengths are in metres. The coil's axis is upright, and every turn has its segments at the same angles.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cadgen.models.metal.wires import Fields, Segments, fields_and_wall_factors, short_range_kernels, short_reach
from cadgen.shapes.arrays import Reals

SAMPLES_ALONG = 10  # the widest step between sample turns is the coil's length over this
GROWTH = 1.0  # near an end or a tap, the step is this share of the distance from it


@dataclass(frozen=True, eq=False)
class SampledCoil:
    """Where a regular coil lies in a list of segments, and the sample turns that stand for its whole turns."""

    regular: slice  # its equal segments
    per_turn: int
    samples: np.ndarray  # the numbers of the sample turns
    weights: Reals  # [turn, sample]: the interpolation

    @staticmethod
    def of(regular: slice, per_turn: int, taps: Sequence[float]) -> SampledCoil:
        """Choose sample turns that crowd towards both ends and towards `taps`, which are counted in turns."""
        turns = (regular.stop - regular.start) // per_turn
        return SampledCoil(regular, per_turn, *_interpolation(turns, tuple(int(tap) for tap in taps)))

    def gather(self, wires: Segments) -> Segments:
        """Return the wires with the coil's sample turns alone, which carry the currents and charges of all turns."""
        turns = len(self.weights)
        picking = np.eye(turns)[self.samples]
        geometry = (self._mix_turns(picking, each) for each in (wires.middle, wires.vector, wires.radius))
        return Segments(*geometry, *(self._mix_turns(self.weights.T, each) for each in (wires.current, wires.charge)))

    def interpolate(self, found: Fields) -> Fields:
        """Return the fields on all segments, from those on the gathered ones."""
        potentials = (self._mix_turns(self.weights, each) for each in (found.scalar, found.vector))
        return Fields(
            *potentials,
            *(np.stack([self._mix_turns(self.weights, x) for x in each]) for each in (found.electric, found.magnetic)),
        )

    def _mix_turns(self, matrix: Reals, values: Reals) -> Reals:
        """Multiply the coil's whole turns in `values` [segment, ...] by `matrix` [new turn, old turn]."""
        if len(self.samples) == len(self.weights):
            return values
        start, stop = self.regular.start, self.regular.start + matrix.shape[1] * self.per_turn
        mixed = matrix @ values[start:stop].reshape(matrix.shape[1], -1)
        return np.concatenate([values[:start], mixed.reshape(-1, *values.shape[1:]), values[stop:]])


def coil_fields(wires: Segments, coil: SampledCoil, box: Reals) -> tuple[Fields, Reals]:
    """Return what `fields_and_wall_factors` does, for wires of which some form this coil."""
    gathered = coil.gather(wires)
    kept = slice(coil.regular.start, coil.regular.stop - (len(wires.middle) - len(gathered.middle)))
    sampled, walls = fields_and_wall_factors(gathered, box, apart=kept)
    found, own = coil.interpolate(sampled), _short_range_self_fields(wires.part(coil.regular), box)
    for total, part in zip(vars(found).values(), vars(own).values(), strict=True):
        total[..., coil.regular, :] += part
    return found, walls


@lru_cache(maxsize=32)
def _interpolation(turns: int, taps: tuple[int, ...]) -> tuple[np.ndarray, Reals]:
    """Return the sample turns, and the weights [turn, sample] of Lagrange's cubic through the four nearest."""
    if turns < 2 * SAMPLES_ALONG:
        return np.arange(turns), np.eye(turns)
    chosen, features = [0], np.array([0, turns - 1, *taps])
    while chosen[-1] < turns - 1:
        offsets = features - chosen[-1]
        steps = np.where(offsets > 0, offsets * GROWTH / (1 + GROWTH), -offsets * GROWTH)
        chosen.append(chosen[-1] + max(int(min(steps.min(), turns / SAMPLES_ALONG)), 1))
    samples, every = np.array(chosen), np.arange(turns)
    nearest = np.clip(np.searchsorted(samples, every) - 2, 0, len(samples) - 4)[:, None] + np.arange(4)
    weights = np.zeros((turns, len(samples)))
    for own in range(4):
        others = samples[np.delete(nearest, own, axis=1)]
        ratios = (every[:, None] - others) / (samples[nearest[:, [own]]] - others)
        weights[every, nearest[:, own]] = ratios.prod(axis=1)
    return samples, weights


def _short_range_self_fields(coil: Segments, box: Reals) -> Fields:
    """Return the short-range fields of a coil of equal segments on itself, without the walls' images."""
    count = len(coil.middle)
    lags = np.flatnonzero(np.linalg.norm(coil.middle - coil.middle[0], axis=1) < short_reach(box))
    # The first segment sees the sources ahead of it, and each of those sees the first one behind it.
    seen_at, source = np.r_[0 * lags, lags[1:]], np.r_[lags, 0 * lags[1:]]
    kernels = short_range_kernels(coil, coil, seen_at, source, box)
    heading = (coil.vector[:, 0] + 1j * coil.vector[:, 1]) / np.hypot(*coil.vector[0, :2])
    for x, y in ((2, 3), (5, 6)):  # the level parts of both fields, along and across the observer's heading
        level = (kernels[x] + 1j * kernels[y]) / heading[seen_at]
        kernels[x], kernels[y] = level.real, level.imag
    size = min(base * 2 ** math.ceil(math.log2((count + lags[-1]) / base)) for base in (4, 5, 6))
    responses = np.zeros((8, int(size)))
    responses[:, seen_at - source] = kernels
    live = np.flatnonzero(coil.current.any(axis=0))  # only these loops pass along the coil
    sources = np.fft.rfft(np.stack([coil.charge[:, live].T, coil.current[:, live].T]), int(size))
    spectra = np.fft.rfft(responses)[:, None] * sources[[0, 1, 0, 0, 0, 1, 1, 1]]
    found = np.zeros((8, *coil.current.shape))
    found[..., live] = np.fft.irfft(spectra, int(size))[..., :count].transpose(0, 2, 1)
    for x, y in ((2, 3), (5, 6)):
        level = (found[x] + 1j * found[y]) * heading[:, None]
        found[x], found[y] = level.real, level.imag
    return Fields(found[0], found[1], found[2:5], found[5:])
