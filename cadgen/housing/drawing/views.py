"""Orthographic views of a solid, with hidden-line removal."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import cadquery as cq
from OCP.BRepAdaptor import BRepAdaptor_Curve
from OCP.BRepLib import BRepLib
from OCP.gp import gp_Ax2, gp_Dir, gp_Pnt
from OCP.HLRAlgo import HLRAlgo_Projector
from OCP.HLRBRep import HLRBRep_Algo, HLRBRep_HLRToShape
from OCP.TopoDS import TopoDS_Shape

from cadgen.housing.features import Vector
from cadgen.shapes.plane import Point, Rect

Polyline = tuple[Point, ...]


@dataclass(frozen=True)
class View:
    """A solid seen along one axis. The view's coordinates run right and up from the lower left corner of the solid."""

    solid: cq.Shape
    near: Vector  # the unit vector towards the viewer
    right: Vector
    corners: tuple[Vector, ...]  # the corners of the solid's bounding box

    @staticmethod
    def of(solid: cq.Shape, near: Vector) -> View:
        """Return the view of a solid from the direction `near`."""
        box = solid.BoundingBox()
        corners = tuple(product((box.xmin, box.xmax), (box.ymin, box.ymax), (box.zmin, box.zmax)))
        return View(solid, near, (1, 0, 0) if near[2] else (-near[1], near[0], 0), corners)

    @property
    def up(self) -> Vector:
        (a, b, c), (d, e, f) = self.near, self.right
        return b * f - c * e, c * d - a * f, a * e - b * d

    def beside(self, dx: int, dy: int) -> View:
        """Return the view that third-angle projection puts to the right (`dx` = 1), above (`dy` = 1), or opposite."""
        if dx:
            return View(self.solid, scale_vector(self.right, dx), scale_vector(self.near, -dx), self.corners)
        return View(self.solid, scale_vector(self.up, dy), self.right, self.corners)

    @property
    def size(self) -> Point:
        extent = Rect.around(map(self.point, self.corners))
        return extent.width, extent.height

    def point(self, at: Vector) -> Point:
        """Project a point in space into the view."""
        return self._from_start(at, self.right), self._from_start(at, self.up)

    def depth(self, at: Vector) -> float:
        """Return how far a point lies behind the solid's nearest face."""
        return self._from_start(at, scale_vector(self.near, -1))

    def edges(self) -> tuple[list[Polyline], list[Polyline]]:
        """Return the visible edges and the hidden edges, sorted so that the drawing is reproducible."""
        algorithm = HLRBRep_Algo()
        algorithm.Add(self.solid.wrapped)
        algorithm.Projector(HLRAlgo_Projector(gp_Ax2(gp_Pnt(), gp_Dir(*self.near), gp_Dir(*self.right))))
        algorithm.Update()
        algorithm.Hide()
        found = HLRBRep_HLRToShape(algorithm)
        visible = self._lines(found.VCompound()) | self._lines(found.OutLineVCompound())
        hidden = self._lines(found.HCompound()) | self._lines(found.OutLineHCompound())
        return sorted(visible), sorted(hidden - visible)

    def _lines(self, edges: TopoDS_Shape) -> set[Polyline]:
        """Convert projected edges to polylines in the view's coordinates, without duplicates."""
        if edges.IsNull():
            return set()
        BRepLib.BuildCurves3d_s(edges, 1e-4)
        (x0, y0), lines = self.point((0, 0, 0)), set()
        for edge in cq.Shape.cast(edges).Edges():
            curve = BRepAdaptor_Curve(edge.wrapped)
            start, end = curve.FirstParameter(), curve.LastParameter()
            steps = {"LINE": 1, "CIRCLE": 64}.get(edge.geomType(), 8)
            points = (curve.Value(start + (end - start) * step / steps).Coord() for step in range(steps + 1))
            line = tuple((round(x + x0, 3) + 0.0, round(y + y0, 3) + 0.0) for x, y, _ in points)
            lines.add(min(line, line[::-1]))
        return lines

    def _from_start(self, at: Vector, axis: Vector) -> float:
        """Return a point's distance along `axis` from the start of the solid's bounding box."""
        return _dot(at, axis) - min(_dot(corner, axis) for corner in self.corners)


def scale_vector(vector: Vector, by: float) -> Vector:
    return vector[0] * by, vector[1] * by, vector[2] * by


def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
