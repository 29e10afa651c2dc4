"""Quasi-static Green's functions of thin wires in a closed rectangular box, by Ewald summation.

The kernel is split as 1 / r = erf(a r) / r + erfc(a r) / r. The smooth first part is a short sum over the box's modes,
each with the weight exp(-k^2 / (4 a^2)) / k^2. The second part reaches only as far as the nearest images, and its
singularity is integrated exactly along each straight segment.

Lengths are in metres. The box must be small against the wavelength, and the wires thin against their distances.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cadgen.shapes.arrays import Reals

SPLIT = 5.5  # Ewald's parameter, times the box's side
REACH = 2.5  # both parts end where their Gaussian has this argument
_TABLE = np.linspace(1e-4, 2 * REACH, 2001)
_SMOOTH = np.array([math.erf(each) for each in _TABLE]) / _TABLE
_SMOOTH_SLOPE = (2 / math.sqrt(math.pi) * np.exp(-(_TABLE**2)) - _SMOOTH) / _TABLE**2
_TABLES = np.stack([_SMOOTH[:-1], np.diff(_SMOOTH), _SMOOTH_SLOPE[:-1], np.diff(_SMOOTH_SLOPE)])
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

    @staticmethod
    def along(corners: Reals, radius: float, current: Reals) -> Segments:
        """Return the segments between `corners`, with the currents and charges given by `current` [corner, loop]."""
        middle, vector = (corners[1:] + corners[:-1]) / 2, corners[1:] - corners[:-1]
        flow, charge = (current[1:] + current[:-1]) / 2, current[:-1] - current[1:]
        return Segments(middle, vector, np.full(len(middle), radius), flow, charge)

    def part(self, chosen: slice) -> Segments:
        """Return some of the segments."""
        return Segments(*(each[chosen] for each in vars(self).values()))

    @property
    def length(self) -> Reals:
        return np.sqrt(np.einsum("sx,sx->s", self.vector, self.vector))


@dataclass(frozen=True, eq=False)
class Fields:
    """The potentials and fields of each loop at the segments' middles, without the constants mu0 and epsilon0."""

    scalar: Reals  # [segment, loop]: the potential
    vector: Reals  # the vector potential, integrated along the segment
    electric: Reals  # [xyz, segment, loop]
    magnetic: Reals


def fields_and_wall_factors(wires: Segments, box: Reals, apart: slice = slice(0)) -> tuple[Fields, Reals]:
    """Return the fields of the wires on themselves, in a box with the sides `box` (x, y, z), and the walls' loss.

    The loss is the walls' resistance [loop, loop] over their surface resistance, by Wheeler's incremental inductance
    rule. The short-range fields between the segments `apart` are left out, for a caller who has a quicker way to them.
    """
    modes, by = _ModeSum(wires, box, box), 1e-4 * box[0]
    receded = _ModeSum(replace(wires, middle=wires.middle + by), box + 2 * by, box)
    near, far = _short_range_fields(wires, box, apart), modes.fields()
    found = Fields(*(first + second for first, second in zip(vars(near).values(), vars(far).values(), strict=True)))
    return found, (receded.inductance() - modes.inductance()) / by


def short_reach(box: Reals) -> float:
    """Return the distance at which the short-range part of the field ends."""
    return float(REACH / SPLIT * box[0])


class _ModeSum:
    """The smooth part of Ewald's split, as a sum over the modes of `box`. The box `like` sets the split and the mode
    count.

    A `pattern` says along which axes a field goes as a cosine and not as a sine.
    """

    def __init__(self, wires: Segments, box: Reals, like: Reals) -> None:
        split = SPLIT / like[0]
        counts = (2 * split * REACH * like / math.pi).astype(int) + 1
        self.wires = wires
        self._plans: dict[tuple[bool, bool], Reals] = {}
        self.waves = [math.pi * np.arange(count) / side for count, side in zip(counts, box, strict=True)]
        self.tables = []
        for axis, waves in enumerate(self.waves):
            phase, norm = np.outer(wires.middle[:, axis], waves), np.sqrt(np.where(waves, 2.0, 1.0) / box[axis])
            self.tables.append((np.sin(phase) * norm, np.cos(phase) * norm))
        self.k = [each[..., None] for each in np.ix_(*self.waves)]
        squares = sum(each**2 for each in self.k)
        self.weight = np.exp(-squares / (2 * split) ** 2) / np.where(squares, squares, np.inf)

    def _factors(self, pattern: Iterable[bool]) -> tuple[Reals, Reals]:
        """Return the modes' values at the segments in two factors: [segment, x and y order] and [segment, z order]."""
        along_x, along_y, along_z = pattern
        if (along_x, along_y) not in self._plans:
            x, y = self.tables[0][int(along_x)], self.tables[1][int(along_y)]
            self._plans[along_x, along_y] = np.einsum("sm,sn->smn", x, y).reshape(len(x), -1)
        return self._plans[along_x, along_y], self.tables[2][int(along_z)]

    def _project(self, sources: Reals, pattern: Iterable[bool]) -> Reals:
        """Return the mode amplitudes [x order, y order, z order, loop] of `sources` [segment, loop]."""
        plan, z = self._factors(pattern)
        spread = np.einsum("sp,sl->spl", z, sources).reshape(len(z), -1)
        return (plan.T @ spread).reshape(*self.weight.shape[:3], -1)

    def _evaluate(self, amplitudes: Reals, pattern: Iterable[bool]) -> Reals:
        """Return the field [segment, loop] of modes with these amplitudes."""
        plan, z = self._factors(pattern)
        return (z[:, None] @ (plan @ amplitudes.reshape(plan.shape[1], -1)).reshape(*z.shape, -1))[:, 0]

    @cached_property
    def _currents(self) -> list[Reals]:
        """The mode amplitudes of the currents along x, y and z."""
        wires = self.wires
        return [self._project(wires.current * wires.vector[:, [axis]], _AXES[axis]) for axis in range(3)]

    def inductance(self) -> Reals:
        return np.sum([np.tensordot(each * self.weight, each, ([0, 1, 2],) * 2) for each in self._currents], axis=0)

    def fields(self) -> Fields:
        k, sines = self.k, (False, False, False)
        scalar = self.weight * self._project(self.wires.charge, sines)
        vector = [self.weight * each for each in self._currents]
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


def _short_range_fields(wires: Segments, box: Reals, apart: slice) -> Fields:
    """Return the short-range part of Ewald's split, from the wires and their nearest images."""
    sources = Segments.concatenate(_with_images(wires, box, short_reach(box)))
    matrix = -2 * wires.middle @ sources.middle.T + (sources.middle**2).sum(axis=1)
    close = matrix < short_reach(box) ** 2 - (wires.middle**2).sum(axis=1)[:, None]
    close[apart, apart] = False
    pairs = np.flatnonzero(close)
    kernels = short_range_kernels(wires, sources, *np.divmod(pairs, len(sources.middle)), box)
    matrix[:], found = 0.0, np.empty((8, *wires.current.shape))
    for row, kernel in enumerate(kernels):
        matrix.ravel()[pairs] = kernel
        found[row] = matrix @ (sources.charge if row in (0, 2, 3, 4) else sources.current)
    return Fields(found[0], found[1], found[2:5], found[5:])


def short_range_kernels(wires: Segments, sources: Segments, i: np.ndarray, j: np.ndarray, box: Reals) -> Reals:
    """Return the short-range fields [8, pair] at the middles of the `wires` i, from the `sources` j.

    The rows are the potential of a unit charge, the vector potential of a unit current integrated along the wire, the
    charge's electric field along x, y and z, and the current's magnetic field along x, y and z.
    """
    split, lengths = SPLIT / box[0], sources.length
    seen = np.vstack([wires.middle.T, wires.vector.T, wires.radius]).take(i, axis=1)
    source = np.vstack([sources.middle.T, sources.vector.T / lengths, sources.radius, lengths]).take(j, axis=1)
    offset, way, length = seen[:3] - source[:3], source[3:6], source[7]
    along, squared = np.einsum("xp,xp->p", offset, way), np.einsum("xp,xp->p", offset, offset)
    aside = np.maximum(squared - along**2, np.maximum(seen[6], source[6]) ** 2)  # squared, and outside the wire
    ahead, behind = length / 2 - along, length / 2 + along
    to_end, to_start = np.sqrt(ahead**2 + aside), np.sqrt(behind**2 + aside)
    place = np.maximum(split * np.sqrt(squared) - _TABLE[0], 0.0) / (_TABLE[1] - _TABLE[0])
    row = place.astype(int)
    smooth, rise, slope, bend = _TABLES.take(row, axis=1)
    place -= row
    found = np.empty((8, len(i)))
    found[0] = np.log1p(2 * length / (to_end + to_start - length)) / length - split * (smooth + place * rise)
    found[1] = found[0] * length * np.einsum("xp,xp->p", seen[3:6], way)
    sideways = (ahead / to_end + behind / to_start) / (aside * length)
    outward = sideways + split**3 * (slope + place * bend)
    found[2:5] = offset * outward - way * ((1 / to_start - 1 / to_end) / length + sideways * along)
    for axis in range(3):
        second, third = (axis + 1) % 3, (axis + 2) % 3
        found[5 + axis] = (way[second] * offset[third] - way[third] * offset[second]) * (outward * length)
    found /= 4 * math.pi
    return found
