"""Sheet metal with right-angle bends. One description gives both the folded solid and its flat pattern."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import cadquery as cq
import shapely
from shapely import Polygon, affinity

from cadgen.housing.solids import fuse
from cadgen.shapes.plane import Point

K_FACTOR = 0.4  # how far the unstretched layer lies from the inside of a bend, in thicknesses; nominal for r = t

Circle = tuple[float, float, float]  # x, y, diameter


@dataclass(frozen=True)
class Panel:
    """A flat piece, seen from outside. Its flaps fold away from the viewer."""

    outline: Polygon  # its holes are cut-outs
    holes: tuple[Circle, ...] = ()
    flaps: tuple[Flap, ...] = ()


@dataclass(frozen=True)
class Flap:
    """A bend along a panel's edge from `start` to `end`, and the panel beyond it, which lies to the left of that edge.

    That panel's x runs along the bend from `start`, and its y runs away from the end of the bend.
    """

    start: Point
    end: Point
    panel: Panel

    @property
    def length(self) -> float:
        return math.dist(self.start, self.end)

    @property
    def angle(self) -> float:
        """The direction of the bend line, in degrees from +x."""
        return math.degrees(math.atan2(self.end[1] - self.start[1], self.end[0] - self.start[0]))


@dataclass(frozen=True)
class FlatPattern:
    """A flat pattern: the blank before bending, seen from outside, with its lower left corner at the origin."""

    outline: Polygon
    holes: tuple[Circle, ...]
    bends: tuple[tuple[Point, Point], ...]  # the centre line of each bend
    sheet: SheetMetal


@dataclass(frozen=True)
class SheetMetal:
    """A gauge of sheet metal and its bend radius, in millimetres."""

    thickness: float
    radius: float  # the inside radius of a bend
    k_factor: float = K_FACTOR

    @property
    def allowance(self) -> float:
        """The bend allowance: the length of blank that a right-angle bend takes, π/2 (r + K t)."""
        return math.pi / 2 * (self.radius + self.k_factor * self.thickness)

    def fold(self, panel: Panel) -> cq.Shape:
        """Return the folded solid. The first panel's inner face lies in z = 0, and its flaps point down."""
        return fuse(*self._solids(panel))

    def flat(self, panel: Panel) -> FlatPattern:
        """Return the flat pattern of a panel with all its flaps."""
        area, holes, bends = self._unfold(panel)
        x0, y0, _, _ = area.bounds
        return FlatPattern(
            outline=shapely.set_precision(affinity.translate(area, -x0, -y0), 1e-6).simplify(1e-5).normalize(),
            holes=tuple((x - x0, y - y0, diameter) for x, y, diameter in holes),
            bends=tuple(((a[0] - x0, a[1] - y0), (b[0] - x0, b[1] - y0)) for a, b in bends),
            sheet=self,
        )

    def _solids(self, panel: Panel) -> Iterator[cq.Shape]:
        """Yield the solids of a panel, of its bends, and of the panels beyond them."""
        outline = panel.outline.simplify(1e-6)
        outer, *inner = (
            cq.Wire.makePolygon([(x, y, 0) for x, y in ring.coords]) for ring in (outline.exterior, *outline.interiors)
        )
        inner += [cq.Wire.makeCircle(diameter / 2, (x, y, 0), (0, 0, 1)) for x, y, diameter in panel.holes]
        yield cq.Solid.extrudeLinear(outer, inner, (0, 0, self.thickness))
        radius, thickness = self.radius, self.thickness
        for flap in panel.flaps:
            hinge = cq.Location((*flap.start, 0), (0, 0, 1), flap.angle)
            corners = [(0, 0, 0), (flap.length, 0, 0), (flap.length, 0, thickness), (0, 0, thickness)]
            edge = cq.Face.makeFromWires(cq.Wire.makePolygon(corners, close=True))
            yield cq.Solid.revolve(edge, 90, (0, 0, -radius), (-1, 0, -radius)).moved(hinge)
            beyond = hinge * cq.Location((0, radius, -radius), (1, 0, 0), -90)
            yield from (solid.moved(beyond) for solid in self._solids(flap.panel))

    def _unfold(self, panel: Panel) -> tuple[Polygon, list[Circle], list[tuple[Point, Point]]]:
        """Return the outline, holes and bend lines of a panel with its flaps laid flat, in its own coordinates."""
        areas, holes, bends = [panel.outline], list(panel.holes), []
        for flap in panel.flaps:
            cos, sin = math.cos(math.radians(flap.angle)), math.sin(math.radians(flap.angle))
            x0, y0 = flap.start[0] - sin * self.allowance, flap.start[1] + cos * self.allowance

            def to_parent(
                x: float, y: float, cos: float = cos, sin: float = sin, x0: float = x0, y0: float = y0
            ) -> Point:
                """Convert a point from the flap's coordinates to those of the panel that carries it."""
                return x0 + x * cos - y * sin, y0 + x * sin + y * cos

            area, its_holes, its_bends = self._unfold(flap.panel)
            bend = shapely.box(0, -self.allowance, flap.length, 0)
            areas += [affinity.affine_transform(piece, (cos, -sin, sin, cos, x0, y0)) for piece in (area, bend)]
            holes += [(*to_parent(x, y), diameter) for x, y, diameter in its_holes]
            middle = (0.0, -self.allowance / 2), (flap.length, -self.allowance / 2)
            bends += [(to_parent(*a), to_parent(*b)) for a, b in (middle, *its_bends)]
        joined = shapely.union_all([area.buffer(1e-4, join_style="mitre") for area in areas])
        return joined.buffer(-1e-4, join_style="mitre"), holes, bends
