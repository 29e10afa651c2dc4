"""Flat panels of uniform charge in two dimensions, and their fields in free space.

The potential of a unit line charge is -ln(r) / 2 pi. It is integrated over each panel in closed form, so it is exact at
any distance. Lengths are in substrate heights, y is measured up from the top of the laminate, and the permittivity of
air is 1.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from cadgen.shapes.arrays import Reals

ACROSS, UP = 10, 3  # panels on a strip's wide faces and on its sides; fixed, so that results are smooth
EDGE_SCALE = 0.3  # the distance from an edge within which the charge changes fast
BLOCK = 6000  # matrix entries worked on at once, so that they stay in the processor's cache
TINY = 1e-150  # keeps logarithms and quotients finite where a point lies on a panel's line


@dataclass(frozen=True)
class Panels:
    """Panels along x or y. Each runs from `start` to `stop` on its own axis, at `level` on the other."""

    flat: NDArray[np.bool_]  # along x
    start: Reals
    stop: Reals
    level: Reals
    probe: Reals  # where on the panel its potential is matched

    @cached_property
    def length(self) -> Reals:
        return self.stop - self.start

    @cached_property
    def centres(self) -> tuple[Reals, Reals]:
        return self._points((self.start + self.stop) / 2)

    @cached_property
    def probes(self) -> tuple[Reals, Reals]:
        return self._points(self.probe)

    def _points(self, along: Reals) -> tuple[Reals, Reals]:
        """Return x and y of the points that lie at `along` on each panel's own axis."""
        return np.where(self.flat, along, self.level), np.where(self.flat, self.level, along)

    def __getitem__(self, part: slice | NDArray[np.intp]) -> Panels:
        return Panels(self.flat[part], self.start[part], self.stop[part], self.level[part], self.probe[part])

    def translate(self, dx: Reals | float, dy: float) -> Panels:
        along, across = np.where(self.flat, dx, dy), np.where(self.flat, dy, dx)
        return Panels(self.flat, self.start + along, self.stop + along, self.level + across, self.probe + along)

    def mirror_image(self) -> Panels:
        """Return the mirror image in the laminate's surface. Upright panels then run backwards."""
        sign = np.where(self.flat, 1.0, -1.0)
        return Panels(self.flat, self.start * sign, self.stop * sign, -self.level * sign, self.probe * sign)

    def flip_x(self) -> Panels:
        """Return the mirror image in x = 0. Flat panels then run backwards."""
        sign = np.where(self.flat, -1.0, 1.0)
        return Panels(self.flat, self.start * sign, self.stop * sign, -self.level * sign, self.probe * sign)


def potential(x: Reals, y: Reals, sources: Panels) -> Reals:
    """Return the potential [source, point] of a unit charge on each panel: the mean of -ln(r) / 2 pi over it."""
    points, total = np.stack([y, x]), np.empty((len(sources.flat), len(x)))
    axis, length = sources.flat.astype(np.intp), sources.length[:, None]
    rows = max(1, BLOCK // len(x))
    for begin in range(0, len(total), rows):
        part = slice(begin, begin + rows)
        across = points[1 - axis[part]] - sources.level[part, None]
        first = sources.start[part, None] - points[axis[part]]
        last, square = first + length[part], across * across + TINY
        angle = np.arctan2(across * length[part], square + first * last)
        logs = last * np.log(last * last + square) - first * np.log(first * first + square)
        total[part] = 1 / math.tau - (across * angle + 0.5 * logs) * (1 / (math.tau * length[part]))
    return total


def flux(targets: Panels, sources: Panels) -> Reals:
    """Return the flux [source, target] through each target towards +y or +x, from a unit charge on each source.

    The flux is a double difference of one primitive, which is evaluated once at each end that two panels share.
    """
    (flat, level, end), source_start = _shared_ends(sources)
    (target_flat, target_level, target_end), target_start = _shared_ends(targets)
    primitive = np.empty((len(end), len(target_end)))
    for target_axis in (True, False):
        columns = np.flatnonzero(target_flat == target_axis)
        parallel = (flat == target_axis)[:, None]
        across = target_level[columns] - np.where(parallel, level[:, None], end[:, None]) + TINY
        along = target_end[columns] - np.where(parallel, end[:, None], level[:, None])
        angle, log = np.arctan(along / across), 0.5 * np.log(along * along + across * across)
        primitive[:, columns] = np.where(parallel, along * angle - across * log, across * angle + along * log)
    through = primitive[:, target_start + 1] - primitive[:, target_start]
    return (through[source_start] - through[source_start + 1]) / (math.tau * sources.length[:, None])


def _shared_ends(panels: Panels) -> tuple[tuple[NDArray[np.bool_], Reals, Reals], NDArray[np.intp]]:
    """Return `flat`, `level` and the position of the panels' ends, and the index among them of each panel's start.

    A panel's stop follows its start. It is also the start of the next panel, if that continues on the same line.
    """
    flat, level = panels.flat, panels.level
    breaks = (flat[1:] != flat[:-1]) | (level[1:] != level[:-1]) | (panels.start[1:] != panels.stop[:-1])
    last = np.append(breaks, True)
    counts = 1 + last
    starts = np.cumsum(counts) - counts
    ends = np.repeat(panels.start, counts)
    ends[starts + 1] = panels.stop
    return (np.repeat(flat, counts), np.repeat(level, counts), ends), starts


def face_panels(start: float, stop: float, level: float, count: int, *, flat: bool, scale: float = math.inf) -> Panels:
    """Divide one straight face into `count` cosine-spaced panels, crowded further to its ends if it is over `scale`
    long.

    Each probe lies halfway in the spacing's own parameter, which makes the error of a thin edge nearly vanish.
    """
    crowding = 0.35 * math.log1p((stop - start) / scale) + 1e-6
    points = np.tanh(crowding * _cosines(count)) * ((stop - start) / (2 * math.tanh(crowding))) + (start + stop) / 2
    points[0], points[-1] = start, stop
    return Panels(np.full(count, flat), points[:-1:2], points[2::2], np.full(count, level), points[1::2])


@cache
def _cosines(count: int) -> Reals:
    return -np.cos(np.linspace(0, math.pi, 2 * count + 1))


def join_panels(parts: Sequence[Panels]) -> Panels:
    return Panels(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Panels)))


@lru_cache(maxsize=256)
def strip_panels(width: float, thickness: float, fineness: int = 1) -> Panels:
    """Return the panels of a strip from x = 0: its underside, then its top and sides if it has a thickness."""
    across, up = ACROSS * fineness, UP * fineness
    under = face_panels(0, width, 0.0, across, flat=True, scale=EDGE_SCALE)
    if thickness == 0:
        return under
    sides = [face_panels(0, thickness, x, up, flat=False) for x in (0.0, width)]
    return join_panels([under, replace(under, level=under.level + thickness), *sides])


def row_panels(strips: Sequence[tuple[float, float]], thickness: float, fineness: int = 1) -> tuple[Panels, Reals]:
    """Return the panels of strips side by side, and a matrix [panel, strip] with a 1 where the strip owns the panel."""
    parts = [strip_panels(round(right - left, 12), thickness, fineness) for left, right in strips]
    size = len(parts[0].flat)
    lefts = np.repeat([left for left, _ in strips], size)
    return join_panels(parts).translate(lefts, 0.0), np.repeat(np.eye(len(strips)), size, axis=0)
