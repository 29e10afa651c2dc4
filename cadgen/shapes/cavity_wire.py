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

    def about_axis(self, x: float, half_turn: bool) -> WirePath:
        """Return the wire with the upright axis through (x, 0) as its origin, and turned half round it if asked.

        It is rounded to a picometre, so that equal wires in different cells become equal values.
        """
        sign = -1 if half_turn else 1

        def spot(at: Point3D) -> Point3D:
            return round(sign * (at[0] - x), 12), round(sign * at[1], 12), at[2]

        def move(piece: Straight | Coil) -> Straight | Coil:
            if isinstance(piece, Straight):
                return Straight(spot(piece.start), spot(piece.end))
            angle = round((piece.angle + math.pi * half_turn) % math.tau, 11)
            return replace(piece, x=round(sign * (piece.x - x), 12), angle=angle)

        return WirePath(self.diameter, tuple(map(move, self.pieces)))

    def moved(self, dx: float) -> WirePath:
        """Return the wire shifted along x."""
        return self.about_axis(-dx, half_turn=False)
