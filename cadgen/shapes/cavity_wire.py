"""Round wire in space, made of straight and coiled pieces. Lengths are in metres and angles in radians."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from cadgen.shapes.arrays import Reals

Point3D = tuple[float, float, float]


@dataclass(frozen=True)
class Straight:
    """A straight piece of a wire's centre line."""

    start: Point3D
    end: Point3D

    @property
    def length(self) -> float:
        return math.dist(self.start, self.end)

    def points(self, shares: Reals) -> Reals:
        """Return the points [point, xyz] at these fractions of the length."""
        return np.array(self.start) + np.outer(shares, np.subtract(self.end, self.start))


@dataclass(frozen=True, kw_only=True)
class Coil:
    """A helical piece of a wire's centre line, about the upright axis through (x, 0).

    With no rise it is a flat arc.
    """

    x: float
    radius: float  # to the wire's centre
    z: float  # of its start
    angle: float  # of its start, from +x towards +y
    turns: float  # positive: anticlockwise seen from above
    rise: float  # from start to end; a coil is right-handed where `turns` and `rise` have the same sign

    @property
    def pitch(self) -> float:
        return abs(self.rise / self.turns)

    @property
    def length(self) -> float:
        return math.hypot(math.tau * self.radius * self.turns, self.rise)

    @property
    def start(self) -> Point3D:
        return self.at(0.0)

    @property
    def end(self) -> Point3D:
        return self.at(1.0)

    def at(self, share: float) -> Point3D:
        """Return the point at the fraction `share` of the length."""
        angle = self.angle + math.tau * self.turns * share
        return self.x + self.radius * math.cos(angle), self.radius * math.sin(angle), self.z + self.rise * share

    def points(self, shares: Reals) -> Reals:
        """Return the points [point, xyz] at these fractions of the length."""
        angle = self.angle + math.tau * self.turns * shares
        across = self.x + self.radius * np.cos(angle), self.radius * np.sin(angle)
        return np.stack([*across, self.z + self.rise * shares], axis=1)


@dataclass(frozen=True)
class WirePath:
    """A round wire along a chain of pieces. Each piece starts where the one before it ends, at a sharp bend."""

    diameter: float
    pieces: tuple[Straight | Coil, ...]

    @property
    def length(self) -> float:
        return sum(piece.length for piece in self.pieces)

    @property
    def start(self) -> Point3D:
        return self.pieces[0].start

    @property
    def end(self) -> Point3D:
        return self.pieces[-1].end

    def moved(self, dx: float) -> WirePath:
        """Return the wire shifted along x, rounded to a picometre so that equal wires in different cells stay equal."""

        def spot(at: Point3D) -> Point3D:
            return round(at[0] + dx, 12), at[1], at[2]

        pieces = (
            Straight(spot(each.start), spot(each.end))
            if isinstance(each, Straight)
            else replace(each, x=round(each.x + dx, 12))
            for each in self.pieces
        )
        return WirePath(self.diameter, tuple(pieces))
