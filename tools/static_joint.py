"""The static inductance and capacitance of thin strips that meet, over an open grounded laminate of height 1.

Galerkin's method on a graded grid. 1 / r is a sum of Gaussians, and so is each image in the ground and the laminate,
which makes every matrix a product of matrices along x and along y. Inductance is in mu0 and capacitance in epsilon0.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import erf

from cadgen.shapes.arrays import Reals
from cadgen.shapes.plane import Rect

REACH = 150.0  # the length of an arm: far enough that its outer end does not feel the joint
GROWTH = 2.4
FINEST = 0.08  # of the smaller of the height and the narrowest strip
_STEP = 0.4
_RATES = np.exp(np.arange(-11.0, 13.0, _STEP))


def graded_grid(marks: list[float], finest: float) -> Reals:
    """Return grid lines through every mark, closest together beside the marks."""
    lines = [min(marks)]
    for low, high in pairwise(sorted({round(mark, 9) for mark in marks})):
        count = max(1, math.ceil(math.log((high - low) / 2 / finest * (GROWTH - 1) + 1, GROWTH)))
        half = GROWTH ** np.arange(count)
        whole = np.append(half, half[-1] * GROWTH)
        cells = whole if high >= REACH else whole[::-1] if low <= -REACH else np.concatenate([half, half[::-1]])
        lines += list(low + (high - low) * np.cumsum(cells) / cells.sum())
    return np.array(lines)


def _gaussians(lines: Reals) -> Reals:
    """Return [rate, cell, cell]: the mean of exp(-(rate * distance)^2) between two cells."""
    u = _RATES[:, None, None] * np.subtract.outer(lines, lines)
    twice = (math.sqrt(math.pi) * u * erf(u) + np.expm1(-(u**2))) / (2 * _RATES[:, None, None] ** 2)
    return -np.diff(np.diff(twice, axis=1), axis=2) / np.outer(np.diff(lines), np.diff(lines))


def _horizontal_weights(er: float) -> Reals:
    """Return the weights of the Gaussians for a charge on the laminate.

    With er = 1 they also serve a current along it.
    """
    strength, depths = (1 - er) / (1 + er), 2 * np.arange(1, 80)
    images = (1 - strength) * strength ** np.arange(len(depths)) @ np.exp(-(np.outer(depths, _RATES) ** 2))
    return (1 - images) * _RATES * _STEP / (math.pi**1.5 * (1 + er))


def _vertical_weights() -> Reals:
    """Return the weights of the Gaussians for a current from the ground up to the strips, which its image continues."""
    u = 2 * _RATES
    return (math.sqrt(math.pi) * u * erf(u) + np.expm1(-(u**2))) / _RATES * _STEP / (4 * math.pi**1.5)


def _kernel(x: Reals, y: Reals, used: np.ndarray, weights: Reals) -> Reals:
    """Return the mean potential on each used cell of a unit source on each other one."""
    along, across = _gaussians(x), _gaussians(y)
    table = np.tensordot(along * weights[:, None, None], across, axes=(0, 0))
    i, j = np.nonzero(used)
    return table[i[:, None], i, j[:, None], j]


@dataclass(frozen=True)
class Plate:
    """Thin copper in the shape of `rects`, on the grid lines x and y."""

    x: Reals
    y: Reals
    rects: tuple[Rect, ...]

    def cells(self, *rects: Rect) -> np.ndarray:
        """Return a mask of the cells whose middles lie in any of the rectangles."""
        x, y = (self.x[1:] + self.x[:-1])[:, None] / 2, (self.y[1:] + self.y[:-1]) / 2
        return np.any([(r.x0 < x) & (x < r.x1) & (r.y0 < y) & (y < r.y1) for r in rects], axis=0)

    def capacitance(self, er: float) -> float:
        kernel = _kernel(self.x, self.y, self.cells(*self.rects), _horizontal_weights(er))
        return float(np.linalg.solve(kernel, np.ones(len(kernel))).sum())

    def inductances(self, *terminals: np.ndarray, post: Rect | None = None) -> Reals:
        """Return the inductances [terminal, terminal] between sets of cells.

        Current flows from the middle of a cell to that of the next. A `post` joins the cells under it to the first
        terminal, which is then the ground plane.
        """
        metal = self.cells(*self.rects)
        node = np.cumsum(metal).reshape(metal.shape) - 1 + len(terminals)
        for number, cells in enumerate(terminals):
            node[cells & metal] = number
        conductance = np.zeros((metal.sum() + len(terminals),) * 2)
        for along, across, inside, numbers in ((self.x, self.y, metal, node), (self.y, self.x, metal.T, node.T)):
            middles, used = (along[1:] + along[:-1]) / 2, inside[1:] & inside[:-1]
            lengths = np.diff(middles)[np.nonzero(used)[0]]
            incidence = np.zeros((len(lengths), len(conductance)))
            incidence[range(len(lengths)), numbers[1:][used]] += 1
            incidence[range(len(lengths)), numbers[:-1][used]] -= 1
            incidence /= lengths[:, None]
            conductance += incidence.T @ np.linalg.solve(
                _kernel(middles, across, used, _horizontal_weights(1.0)), incidence
            )
        if post:
            under = self.cells(post)
            incidence = np.zeros((under.sum(), len(conductance)))
            incidence[:, 0], incidence[range(under.sum()), node[under]] = -1, 1
            conductance += incidence.T @ np.linalg.solve(_kernel(self.x, self.y, under, _vertical_weights()), incidence)
        kept = np.flatnonzero(np.diag(conductance))[1:]
        grounded = np.zeros((len(terminals),) * 2)
        drive = np.eye(len(kept))[:, : len(terminals) - 1]
        grounded[1:, 1:] = np.linalg.solve(conductance[np.ix_(kept, kept)], drive)[: len(terminals) - 1]
        return np.add.outer(np.diag(grounded), np.diag(grounded)) - 2 * grounded


@dataclass(frozen=True)
class Arm:
    """A strip from the origin out along an axis. Its plain part begins `inside` from the origin."""

    axis: int
    sign: int
    width: float
    inside: float

    @property
    def rect(self) -> Rect:
        corners = [(0.0, -self.width / 2), (self.sign * REACH, self.width / 2)]
        return Rect.around(corner[:: 1 - 2 * self.axis] for corner in corners)

    def far_end(self, plate: Plate) -> np.ndarray:
        """Return a mask of the last row of cells in this arm's direction."""
        cells = np.zeros((len(plate.x) - 1, len(plate.y) - 1), bool)
        (cells.T if self.axis else cells)[-1 if self.sign > 0 else 0] = True
        return cells

    def plain(self, plate: Plate, ers: tuple[float, ...]) -> tuple[Reals, Reals]:
        """Return the inductance and the capacitances, on the plate's own grid, of the arm's plain part and of a unit
        length.
        """
        along, across = (plate.y, plate.x) if self.axis else (plate.x, plate.y)
        outer = np.sort(self.sign * along)
        outer = outer[outer > max(self.inside, 1.0)]
        across = across[np.abs(across) < self.width / 2 + 1e-8]
        halves = []
        for more in (0.0, REACH):
            strip = Plate(np.concatenate([-outer[::-1] - more, outer + more]), across, (Rect(-1e3, -1e3, 1e3, 1e3),))
            ends = [Arm(0, sign, 0, 0).far_end(strip) for sign in (-1, 1)]
            halves.append(np.array([strip.inductances(*ends)[0, 1], *map(strip.capacitance, ers)]) / 2)
        unit = (halves[1] - halves[0]) / REACH
        return halves[0] - unit * self.inside, unit


def plate_of(rects: list[Rect]) -> Plate:
    """Return the plate of these rectangles, on a grid that is graded towards their edges."""
    finest = FINEST * min(1.0, *(2 * min(rect.width, rect.height) for rect in rects))
    xs, ys = zip(*(corner for rect in rects for corner in rect.corners), strict=True)
    return Plate(graded_grid(list(xs), finest), graded_grid(list(ys), finest), tuple(rects))
