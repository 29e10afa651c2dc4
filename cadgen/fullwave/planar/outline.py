"""The copper's geometry as the mesher needs it: joined pieces, their edges, and their finest features, in m."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from cadgen.shapes.arrays import Reals
from cadgen.shapes.layout import Layout, Port
from cadgen.shapes.plane import Outline, Rect

HAIRLINE = 1e-6  # m; cracks and steps below this are rounding, not geometry
AXIS_TOLERANCE = 2e-3  # rad; an edge this close to an axis runs along it
SHALLOW = 0.05  # rad; see `Edges.drift`


@dataclass(frozen=True)
class Edges:
    """Straight edges with the copper on their left, as [edge, axis] arrays."""

    start: Reals
    end: Reals
    drift: float = 0.0  # an edge that strays less than this from an axis, at a shallow angle, also runs along it

    @staticmethod
    def of(copper: BaseGeometry) -> Edges:
        """Return all edges of the copper's polygons, those of holes included."""
        polygons = shapely.orient_polygons(shapely.get_parts(copper))
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygons)]
        return Edges(np.concatenate([ring[:-1] for ring in rings]), np.concatenate([ring[1:] for ring in rings]))

    def across(self, axis: int) -> Reals:
        """Return the edges whose normal lies along `axis`, as rows of position, low end, high end and outward sign."""
        run, chosen = self.end - self.start, self._along(1 - axis)
        start, end = self.start[chosen], self.end[chosen]
        ends = np.sort([start[:, 1 - axis], end[:, 1 - axis]], axis=0)
        outward = np.sign(run[chosen, 1 - axis]) * (1 - 2 * axis)
        return np.column_stack([(start[:, axis] + end[:, axis]) / 2, *ends, outward])

    def facing(self, others: Edges, axis: int) -> tuple[Reals, Reals]:
        """Return the distance to each of `others` that faces an edge, and the length that the two have in common.

        Both are [edge, other], of the edges `across` this axis. A distance is negative across a strip, positive across
        a gap, and infinite unless the two face each other for about as long as they are apart, or longer.
        """
        (place, low, high, outward), theirs = self.across(axis).T[:, :, None], others.across(axis).T
        distance, shared = (theirs[0] - place) * outward, np.minimum(high, theirs[2]) - np.maximum(low, theirs[1])
        is_facing = (theirs[3] != outward) & (shared > 0.9 * np.abs(distance)) & (np.abs(distance) > HAIRLINE)
        return np.where(is_facing, distance, np.inf), shared

    def slanted(self) -> Edges:
        """Return the edges that run along neither axis."""
        chosen = ~(self._along(0) | self._along(1))
        return Edges(self.start[chosen], self.end[chosen])

    def divided(self, longest: float) -> Edges:
        """Return the edges cut into equal parts, none of them longer than `longest`."""
        counts = np.ceil(self.lengths / longest).astype(int)
        edge = np.repeat(np.arange(len(counts)), counts)
        step = ((self.end - self.start) / counts[:, None])[edge]
        start = self.start[edge] + step * (np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge])[:, None]
        return Edges(start, start + step)

    def _along(self, axis: int) -> np.ndarray:
        along, across = np.abs(self.end - self.start).T[[axis, 1 - axis]]
        return across < np.maximum(AXIS_TOLERANCE * along, np.minimum(SHALLOW * along, self.drift))

    @property
    def normals(self) -> Reals:
        """The unit vectors that point out of the copper."""
        return (self.end - self.start)[:, ::-1] * (1, -1) / self.lengths[:, None]

    @property
    def lines(self) -> np.ndarray:
        return np.asarray(shapely.linestrings(np.stack([self.start, self.end], axis=1)))

    @property
    def lengths(self) -> Reals:
        return np.hypot(*(self.end - self.start).T)


@dataclass(frozen=True, kw_only=True)
class FeatureSizes:
    """The sizes (m) that the mesh must resolve and the calibration must match."""

    gap: float  # the narrowest; infinite without one
    narrow: float  # the narrowest strip
    typical: float  # the width that most of the copper's length has


def joined_copper(layout: Layout) -> BaseGeometry:
    """Return the union of the layout's signal copper, as it is drawn."""
    return join_outlines(layout.copper)


def join_outlines(outlines: Iterable[Outline], over_etch: float = 0.0) -> BaseGeometry:
    """Return the union of the polygons, with hairline cracks between them closed, less `over_etch` (m) at each edge."""
    polygons = [shapely.make_valid(shapely.Polygon(outline), method="structure") for outline in outlines]
    return offset_edges(offset_edges(shapely.union_all(polygons), HAIRLINE), -HAIRLINE - over_etch).simplify(HAIRLINE)


def clip_to_box(copper: BaseGeometry, box: Rect) -> BaseGeometry:
    """Clip the copper to the box, and drop what has no area."""
    parts = shapely.get_parts(copper.intersection(shapely.Polygon(box.corners)))
    return shapely.MultiPolygon([part for part in parts if part.area > 0])


def offset_edges(copper: BaseGeometry, by: float) -> BaseGeometry:
    """Move every edge outwards by `by` (m), or inwards if that is negative. Corners stay sharp."""
    return copper.buffer(by, join_style="mitre")


def features(copper: BaseGeometry, ground: BaseGeometry | None = None) -> FeatureSizes:
    """Measure the narrowest gap, and the narrowest and the typical strip."""
    edges = Edges.of(copper)
    gaps, widths, lengths = [np.inf], [], []
    for axis in (0, 1):
        distances, shared = (each[edges.across(axis)[:, 3] > 0] for each in edges.facing(edges, axis))
        gaps.append(distances.min(where=distances > 0, initial=np.inf))
        for distance, length in zip(distances, shared, strict=True):
            if len(behind := np.flatnonzero(distance < 0)):
                nearest = behind[np.argmax(distance[behind])]
                widths.append(-distance[nearest])
                lengths.append(length[nearest])
    pieces = shapely.get_parts(copper)
    gaps.extend(shapely.STRtree(pieces).query_nearest(pieces, exclusive=True, return_distance=True)[1])
    if ground is not None and not ground.is_empty:
        gaps.extend(shapely.distance(pieces[:, None], shapely.get_parts(ground)).ravel())
    if not widths:
        widths, lengths = [2 * copper.area / copper.length], [1.0]
    return FeatureSizes(
        gap=float(min(gap for gap in gaps if gap > HAIRLINE)),
        narrow=float(min(widths)),
        typical=float(np.quantile(widths, 0.5, weights=lengths, method="inverted_cdf")),
    )


def axis_and_side(port: Port) -> tuple[int, int]:
    """Return the axis of a port's line, and whether it enters by the low (0) or the high (1) wall."""
    return "xy".index(port.direction[1]), "+-".index(port.direction[0])


def span(rect: Rect, axis: int) -> tuple[float, float]:
    """Return the low and the high end of a rectangle along an axis."""
    return (rect.x0, rect.x1) if axis == 0 else (rect.y0, rect.y1)
