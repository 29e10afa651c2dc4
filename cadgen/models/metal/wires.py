"""Quasi-static Green's functions of thin wires in a closed rectangular box, by Ewald summation.

The kernel is split as 1 / r = erf(a r) / r + erfc(a r) / r. The smooth first part is a short sum over the box's modes,
each with the weight exp(-k^2 / (4 a^2)) / k^2. The second part reaches only as far as the nearest images, and its
singularity is integrated exactly along each straight segment.

Lengths are in metres. The box must be small against the wavelength, and the wires thin against their distances.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from cadgen.shapes.arrays import Reals

SPLIT = 5.5  # Ewald's parameter, times the box's side
REACH = 2.5  # both parts end where their Gaussian has this argument
_TABLE = np.linspace(1e-4, 2 * REACH, 2001)
_SMOOTH = np.array([math.erf(each) for each in _TABLE]) / _TABLE
_SMOOTH_SLOPE = (2 / math.sqrt(math.pi) * np.exp(-(_TABLE**2)) - _SMOOTH) / _TABLE**2
_AXES = np.eye(3, dtype=bool)


@dataclass(frozen=True, eq=False)
class Segments:
    """Straight pieces of wire in a box with a corner at (0, 0, 0), and the current and charge of each loop on them."""

    middle: Reals  # [segment, xyz]
    vector: Reals  # from start to end
    radius: Reals
    current: Reals  # [segment, loop]
    charge: Reals  # likewise, times j w

    @staticmethod
    def concatenate(parts: Iterable[Segments]) -> Segments:
        return Segments(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    @property
    def length(self) -> Reals:
        return np.linalg.norm(self.vector, axis=1)


@dataclass(frozen=True, eq=False)
class Fields:
    """The potentials and fields of each loop at the segments' middles, without the constants mu0 and epsilon0."""

    scalar: Reals  # [segment, loop]: the potential
    vector: Reals  # the vector potential, integrated along the segment
    electric: Reals  # [xyz, segment, loop]
    magnetic: Reals


def fields(wires: Segments, box: Reals) -> Fields:
    """Return the fields of the wires on themselves, in a box with the sides `box` (x, y, z)."""
    near, far = _short_range_fields(wires, box), _ModeSum(wires, box, box).fields()
    return Fields(*(first + second for first, second in zip(vars(near).values(), vars(far).values(), strict=True)))


def wall_factors(wires: Segments, box: Reals) -> Reals:
    """Return the walls' resistance [loop, loop] over their surface resistance, by Wheeler's incremental inductance
    rule.
    """
    by = 1e-4 * box[0]
    moved = Segments(wires.middle + by, wires.vector, wires.radius, wires.current, wires.charge)
    return (_ModeSum(moved, box + 2 * by, box).inductance() - _ModeSum(wires, box, box).inductance()) / by


class _ModeSum:
    """The smooth part of Ewald's split, as a sum over the modes of `box`. The box `like` sets the split and the mode
    count.

    A `pattern` says along which axes a field goes as a cosine and not as a sine.
    """

    def __init__(self, wires: Segments, box: Reals, like: Reals) -> None:
        split = SPLIT / like[0]
        counts = (2 * split * REACH * like / math.pi).astype(int) + 1
        self.wires = wires
        self.waves = [math.pi * np.arange(count) / side for count, side in zip(counts, box, strict=True)]
        self.tables = []
        for axis, waves in enumerate(self.waves):
            phase, norm = np.outer(wires.middle[:, axis], waves), np.sqrt(np.where(waves, 2.0, 1.0) / box[axis])
            self.tables.append((np.sin(phase) * norm, np.cos(phase) * norm))
        self.k = [each[..., None] for each in np.meshgrid(*self.waves, indexing="ij")]
        squares = sum(each**2 for each in self.k)
        self.weight = np.exp(-squares / (2 * split) ** 2) / np.where(squares, squares, np.inf)

    def _factors(self, pattern: Iterable[bool]) -> tuple[Reals, Reals]:
        """Return the modes' values at the segments in two factors: [segment, x and y order] and [segment, z order]."""
        x, y, z = (table[int(cosine)] for table, cosine in zip(self.tables, pattern, strict=True))
        return (x[:, :, None] * y[:, None, :]).reshape(len(x), -1), z

    def _project(self, sources: Reals, pattern: Iterable[bool]) -> Reals:
        """Return the mode amplitudes [x order, y order, z order, loop] of `sources` [segment, loop]."""
        plan, z = self._factors(pattern)
        return (plan.T @ (z[:, :, None] * sources[:, None, :]).reshape(len(z), -1)).reshape(*self.k[0].shape[:3], -1)

    def _evaluate(self, amplitudes: Reals, pattern: Iterable[bool]) -> Reals:
        """Return the field [segment, loop] of modes with these amplitudes."""
        plan, z = self._factors(pattern)
        return (z[:, None] @ (plan @ amplitudes.reshape(plan.shape[1], -1)).reshape(*z.shape, -1))[:, 0]

    def _currents(self) -> list[Reals]:
        """Return the mode amplitudes of the currents along x, y and z."""
        wires = self.wires
        return [self._project(wires.current * wires.vector[:, [axis]], _AXES[axis]) for axis in range(3)]

    def inductance(self) -> Reals:
        return np.sum([np.tensordot(each * self.weight, each, ([0, 1, 2],) * 2) for each in self._currents()], axis=0)

    def fields(self) -> Fields:
        k, sines = self.k, (False, False, False)
        scalar = self.weight * self._project(self.wires.charge, sines)
        vector = [self.weight * each for each in self._currents()]
        curl = [k[(axis + 1) % 3] * vector[axis - 1] - k[axis - 1] * vector[(axis + 1) % 3] for axis in range(3)]
        along = [self._evaluate(vector[axis], _AXES[axis]) * self.wires.vector[:, [axis]] for axis in range(3)]
        return Fields(
            self._evaluate(scalar, sines),
            np.sum(along, axis=0),
            np.stack([self._evaluate(-k[axis] * scalar, _AXES[axis]) for axis in range(3)]),
            np.stack([self._evaluate(curl[axis], ~_AXES[axis]) for axis in range(3)]),
        )


def _with_images(wires: Segments, box: Reals, reach: float) -> Iterator[Segments]:
    """Yield the wires, and their mirror images in the six walls where these come within `reach` of a wire."""
    yield wires
    for axis in range(3):
        flip = np.where(_AXES[axis], -1.0, 1.0)
        for wall in (0.0, box[axis]):
            distance = np.abs(wires.middle[:, axis] - wall)
            close = distance + distance.min() < reach
            middle = wires.middle[close] * flip + 2 * wall * _AXES[axis]
            yield Segments(
                middle, wires.vector[close] * flip, wires.radius[close], -wires.current[close], -wires.charge[close]
            )


def _short_range_fields(wires: Segments, box: Reals) -> Fields:
    """Return the short-range part of Ewald's split, from the wires and their nearest images."""
    split = SPLIT / box[0]
    sources = Segments.concatenate(_with_images(wires, box, REACH / split))
    squares = (wires.middle**2).sum(axis=1)[:, None] + (sources.middle**2).sum(axis=1)
    i, j = np.nonzero(squares - 2 * wires.middle @ sources.middle.T < (REACH / split) ** 2)
    length = sources.length[j]
    offset, way = wires.middle.T[:, i] - sources.middle.T[:, j], sources.vector.T[:, j] / length
    along = (offset * way).sum(axis=0)
    aside = offset - along * way
    apart = np.maximum(np.sqrt((aside**2).sum(axis=0)), np.maximum(wires.radius[i], sources.radius[j]))
    ahead, behind = length / 2 - along, length / 2 + along
    to_end, to_start = np.hypot(ahead, apart), np.hypot(behind, apart)
    distance = split * np.sqrt((offset**2).sum(axis=0))
    kernel = (np.arcsinh(ahead / apart) + np.arcsinh(behind / apart)) / length
    kernel -= split * np.interp(distance, _TABLE, _SMOOTH)
    gradient = (way * (1 / to_start - 1 / to_end) - aside * (ahead / to_end + behind / to_start) / apart**2) / length
    gradient -= offset * (split**3 * np.interp(distance, _TABLE, _SMOOTH_SLOPE))
    matrix = np.zeros((len(wires.middle), len(sources.middle)))

    def accumulate(values: Reals, strengths: Reals) -> Reals:
        matrix[i, j] = values
        return matrix @ strengths / (4 * math.pi)

    curl = np.cross(gradient, way, axis=0) * length
    return Fields(
        accumulate(kernel, sources.charge),
        accumulate(kernel * length * (wires.vector.T[:, i] * way).sum(axis=0), sources.current),
        np.stack([accumulate(-each, sources.charge) for each in gradient]),
        np.stack([accumulate(each, sources.current) for each in curl]),
    )
