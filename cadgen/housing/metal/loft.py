"""Loft a solid through circular cross-sections, with B-spline surfaces that are built here.

The CAD kernel's own sweep loses volume on a long helix, and its unions of tubes that meet at a bend often fail.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import cadquery as cq
import numpy as np
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeEdge, BRepBuilderAPI_MakeFace, BRepBuilderAPI_Sewing
from OCP.Geom import Geom_BSplineSurface
from OCP.gp import gp_Pnt
from OCP.TColgp import TColgp_Array2OfPnt
from OCP.TColStd import TColStd_Array1OfInteger, TColStd_Array1OfReal, TColStd_Array2OfReal
from scipy.interpolate import make_interp_spline

from cadgen.shapes.arrays import Reals

CIRCLE = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0)], dtype=float)
"""The control points of a unit circle, as a rational curve of degree two."""


def loft_rings(spans: Sequence[Reals]) -> cq.Shape:
    """Return the solid that passes through the rings of all spans, with a flat face at each end.

    A span is an array [ring, control point of CIRCLE, xyz]. It starts with the last ring of the span before it.
    """
    surfaces = [_surface(span) for span in spans]
    sewing = BRepBuilderAPI_Sewing(1e-6)
    for surface in surfaces:
        sewing.Add(BRepBuilderAPI_MakeFace(surface, 1e-7).Face())
    for rim in (surfaces[0].VIso(0.0), surfaces[-1].VIso(1.0)):
        edge = cq.Edge(BRepBuilderAPI_MakeEdge(rim).Edge())
        sewing.Add(cq.Face.makeFromWires(cq.Wire.assembleEdges([edge])).wrapped)
    sewing.Perform()
    return cq.Solid.makeSolid(cq.Shape.cast(sewing.SewedShape()).Shells()[0])


def _surface(rings: Reals) -> Geom_BSplineSurface:
    """Return the closed NURBS surface that interpolates the rings."""
    spline = make_interp_spline(np.linspace(0, 1, len(rings)), rings, k=min(5, len(rings) - 1))
    poles, weights = (
        TColgp_Array2OfPnt(1, len(CIRCLE), 1, len(rings)),
        TColStd_Array2OfReal(1, len(CIRCLE), 1, len(rings)),
    )
    for along, ring in enumerate(spline.c.tolist(), 1):
        for around, corner in enumerate(ring, 1):
            poles.SetValue(around, along, gp_Pnt(*corner))
            weights.SetValue(around, along, 1.0 if around % 2 else math.sqrt(0.5))
    (u, u_repeats), (v, v_repeats) = _knots(np.repeat(np.linspace(0, 1, 5), (3, 2, 2, 2, 3))), _knots(spline.t)
    surface = Geom_BSplineSurface(poles, weights, u, v, u_repeats, v_repeats, 2, spline.k)
    surface.SetUPeriodic()
    return surface


def _knots(sequence: Reals) -> tuple[TColStd_Array1OfReal, TColStd_Array1OfInteger]:
    """Convert a knot vector to the distinct knots and multiplicities that the CAD kernel takes."""
    values, counts = np.unique(sequence, return_counts=True)
    knots, repeats = TColStd_Array1OfReal(1, len(values)), TColStd_Array1OfInteger(1, len(values))
    for index, (value, count) in enumerate(zip(values.tolist(), counts.tolist(), strict=True), 1):
        knots.SetValue(index, value)
        repeats.SetValue(index, count)
    return knots, repeats
