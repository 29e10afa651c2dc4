"""Points and rectangles on a board, in metres.

There is one coordinate system, that of the Gerber files: x to the right and y up. KiCad's y is its negative.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from cadgen.spec.constants import MM

Point = tuple[float, float]
Outline = tuple[Point, ...]
"""A simple polygon without holes; the first point is not repeated."""


@dataclass(frozen=True)
class Rect:
    """A rectangle along the axes, from its lower left corner (x0, y0) to its upper right corner (x1, y1)."""

    x0: float
    y0: float
    x1: float
    y1: float

    @staticmethod
    def around(points: Iterable[Point]) -> Rect:
        """Return the bounding rectangle of the points."""
        xs, ys = zip(*points, strict=True)
        return Rect(min(xs), min(ys), max(xs), max(ys))

    @property
    def width(self) -> float:
        return self.x1 - self.x0

    @property
    def height(self) -> float:
        return self.y1 - self.y0

    @property
    def center(self) -> Point:
        return (self.x0 + self.x1) / 2, (self.y0 + self.y1) / 2

    @property
    def corners(self) -> Outline:
        """The four corners, anticlockwise from the lower left."""
        return (self.x0, self.y0), (self.x1, self.y0), (self.x1, self.y1), (self.x0, self.y1)

    def grown(self, by: float) -> Rect:
        """Return the rectangle with every side moved outward by `by`, or inward if that is negative."""
        return Rect(self.x0 - by, self.y0 - by, self.x1 + by, self.y1 + by)

    def moved(self, dx: float, dy: float) -> Rect:
        """Return the rectangle shifted by `dx` and `dy`."""
        return Rect(self.x0 + dx, self.y0 + dy, self.x1 + dx, self.y1 + dy)


def mm(metres: float) -> float:
    """Convert metres to millimetres, rounded to a nanometre so that equal lengths stay equal."""
    return round(metres / MM, 6)


def mm_rect(rect: Rect) -> Rect:
    """Convert a rectangle from metres to millimetres."""
    return Rect(mm(rect.x0), mm(rect.y0), mm(rect.x1), mm(rect.y1))
