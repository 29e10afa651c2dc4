"""Find the plain strips in a piece of copper: the stretches between two parallel straight edges. Lengths are in mm."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely
from shapely import Geometry, LineString, Polygon

from cadgen.shapes.plane import Point

PARALLEL = 0.01  # rad
SHORTEST_EDGE = 0.1  # mm
SHORTEST_STRIP = 0.55  # of its width
FEED_WIDTHS = (0.35, 4.5)  # in heights: a 50 ohm line on any laminate, with or without ground beside it
HAIR = 0.005  # mm


@dataclass(frozen=True)
class PlainStrip:
    """A rectangle of copper with a free edge on both sides. It runs from `start` along the unit vector `along`."""

    start: complex
    along: complex
    length: float
    width: float

    def point(self, distance: float) -> Point:
        """Return the point of the centre line, or of its extension, at this distance from the start."""
        place = self.start + distance * self.along
        return place.real, place.imag

    def distance_along(self, point: Point) -> float:
        return ((complex(*point) - self.start) / self.along).real

    def band(self, start: float, end: float, wider: float = 0.0) -> Polygon:
        """Return the rectangle between two distances along the strip, `wider` on each side."""
        return LineString([self.point(start), self.point(end)]).buffer(self.width / 2 + wider, cap_style="flat")

    def between(self, start: float, end: float) -> PlainStrip:
        return replace(self, start=self.start + start * self.along, length=end - start)

    def reversed(self) -> PlainStrip:
        return replace(self, start=self.start + self.length * self.along, along=-self.along)

    @property
    def area(self) -> Polygon:
        return self.band(0, self.length)

    @property
    def angle(self) -> float:
        """The direction in rad anticlockwise from +x. One within the files' rounding of an axis is on that axis."""
        angle = math.atan2(self.along.imag, self.along.real)
        square = round(angle / (math.pi / 2)) * math.pi / 2
        return square if abs(angle - square) < 1e-3 else angle

    def could_be_feed(self, height: float) -> bool:
        return FEED_WIDTHS[0] <= self.width / height <= FEED_WIDTHS[1]


def strips_of(piece: Polygon, near: Geometry) -> Iterator[PlainStrip]:
    """Yield the strips of a piece that have both edges in or through the area `near`."""
    rings = shapely.get_rings(shapely.orient_polygons(piece))
    ends = np.array([pair for ring in rings for pair in pairwise(ring.coords)])
    ends = ends[np.hypot(*(ends[:, 1] - ends[:, 0]).T) >= SHORTEST_EDGE]
    if not len(ends):
        return
    first, last = (ends[shapely.intersects(near, shapely.linestrings(ends))] @ [1, 1j]).T
    along = (last - first) / np.abs(last - first)
    shapely.prepare(piece)
    for one in range(len(first)):
        # In the frame of one edge, the copper lies above it and the opposite edge runs backwards.
        for other in one + 1 + np.flatnonzero(np.abs(along[one + 1 :] + along[one]) < PARALLEL):
            far, close = (first[other] - first[one]) / along[one], (last[other] - first[one]) / along[one]
            low, high = max(close.real, 0.0), min(far.real, abs(last[one] - first[one]))
            width = float(np.interp((low + high) / 2, [close.real, far.real], [close.imag, far.imag]))
            if width > 4 * HAIR and high - low >= SHORTEST_STRIP * width:
                start = first[one] + complex(low, width / 2) * along[one]
                strip = PlainStrip(complex(start), complex(along[one]), float(high - low), width)
                if piece.covers(strip.band(HAIR, strip.length - HAIR, -max(HAIR, 0.05 * width))):
                    yield strip
