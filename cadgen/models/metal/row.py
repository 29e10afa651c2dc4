"""The static 2D field of a row of conductors midway between two ground planes, with an end wall on each side.

Method: line charges on the conductors' outlines are matched to the conductors' potentials. Between planes b apart, a
unit charge at (x0, y0) has the potential

    ln((cosh u + cos(pi (y + y0) / b)) / (cosh u - cos(pi (y - y0) / b))) / (4 pi epsilon0), with u = pi (x - x0) / b,

and the end walls are images. Lengths are in metres. The conductors must be symmetric about the mid-plane y = 0.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from cadgen.shapes.arrays import Reals

ROUND_POINTS = 10  # on the upper half of a conductor; the lower half mirrors it
FACE_POINTS, EDGE_POINTS = 18, 4
_RECESS = 1e-4  # of the planes' spacing


@dataclass(frozen=True)
class Bar:
    """The cross-section of one round or rectangular conductor, centred at `x` on the mid-plane."""

    x: float
    width: float
    thickness: float
    round: bool = True

    def outline(self) -> tuple[Reals, Reals, Reals]:
        """Return x and y of points on the upper half of the outline, and the length that each stands for.

        The points crowd towards corners.
        """
        if self.round:
            angle = math.pi * (np.arange(ROUND_POINTS) + 0.5) / ROUND_POINTS
            radius = self.width / 2
            span = np.full(ROUND_POINTS, math.pi * radius / ROUND_POINTS)
            return self.x + radius * np.cos(angle), radius * np.sin(angle), span
        a, b = self.width / 2, self.thickness / 2
        along = math.pi * (np.arange(FACE_POINTS) + 0.5) / FACE_POINTS
        up = math.pi / 2 * (np.arange(EDGE_POINTS) + 0.5) / EDGE_POINTS
        edge, side = b * np.cos(up) * math.pi / 2 / EDGE_POINTS, np.full(EDGE_POINTS, a)
        return (
            self.x + np.concatenate([a * np.cos(along), side, -side]),
            np.concatenate([np.full(FACE_POINTS, b), b * np.sin(up), b * np.sin(up)]),
            np.concatenate([a * np.sin(along) * math.pi / FACE_POINTS, edge, edge]),
        )


@dataclass(frozen=True)
class ConductorRow:
    """The cross-section of a row of conductors in their box."""

    bars: tuple[Bar, ...]
    spacing: float  # of the ground planes
    length: float  # the end walls are at x = 0 and here

    def green(self, x: Reals, y: Reals, x0: Reals, y0: Reals) -> Reals:
        """Return epsilon0 times the potential [point, source] of a unit charge shared by (x0, y0) and (x0, -y0)."""
        scale = math.pi / self.spacing
        plus, minus = np.cos(scale * (y[:, None] + y0)), np.cos(scale * (y[:, None] - y0))
        images = [(1, x0), (-1, -x0), (-1, 2 * self.length - x0)]
        if self.length < 2 * self.spacing:
            images += [(1, x0 + 2 * self.length), (1, x0 - 2 * self.length)]
        total = np.zeros((len(x), len(x0)))
        for sign, at in images:
            far = np.cosh(np.minimum(scale * np.abs(x[:, None] - at), 40.0))
            total += sign * np.log((far + plus) * (far + minus) / np.maximum((far - minus) * (far - plus), 1e-300))
        return total / (8 * math.pi)


@dataclass(frozen=True, eq=False)
class RowField:
    """The solved charges of a row, at the points x, y on its conductors' outlines."""

    row: ConductorRow
    x: Reals
    y: Reals
    owner: np.ndarray  # the bar of each point
    charges: Reals  # [point, bar]: with unit charge on that bar, and none in all on the others
    factors: Reals  # [bar, bar]: inductance per length over mu0, and elastance per length times epsilon0

    def potential(self, x: Reals, bar: int) -> Reals:
        """Return the potential at `x` on the mid-plane when `bar` is charged, over that bar's own potential."""
        return self.row.green(x, np.zeros_like(x), self.x, self.y) @ self.charges[:, bar] / self.factors[bar, bar]


@lru_cache(maxsize=256)
def row_field(row: ConductorRow) -> RowField:
    """Solve a row for its charges and its matrix of impedance factors."""
    outlines = [bar.outline() for bar in row.bars]
    x, y, span = (np.concatenate(each) for each in zip(*outlines, strict=True))
    owner = np.repeat(np.arange(len(outlines)), [len(each[0]) for each in outlines])
    green = row.green(x, y, x, y)
    # A point's own potential is that at span / 2 pi from it, which makes the sum over a row of points exact.
    np.fill_diagonal(green, np.diag(row.green(x + span / math.tau, y, x, y)))
    member = (owner[:, None] == np.arange(len(outlines))).astype(float)
    charges = np.linalg.solve(green, member)
    factors = np.linalg.inv(member.T @ charges)
    return RowField(row, x, y, owner, charges @ factors, (factors + factors.T) / 2)


@lru_cache(maxsize=64)
def resistance_factors(row: ConductorRow) -> tuple[Reals, Reals]:
    """Return the resistance per length over the surface resistance (1/m), of the bars and of the walls.

    Both come from Wheeler's incremental inductance rule.
    """
    by = _RECESS * row.spacing
    thinner = tuple(replace(bar, width=bar.width - 2 * by, thickness=bar.thickness - 2 * by) for bar in row.bars)
    wider = ConductorRow(
        tuple(replace(bar, x=bar.x + by) for bar in row.bars), row.spacing + 2 * by, row.length + 2 * by
    )
    bars, walls = (row_field(each).factors - row_field(row).factors for each in (replace(row, bars=thinner), wider))
    return bars / by, walls / by
