"""Turning a layout, so that most of its edges lie along the mesh however it was drawn. Angles are in rad."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from shapely.geometry.base import BaseGeometry

from cadgen.fullwave.planar.outline import AXIS_TOLERANCE, Edges
from cadgen.shapes.layout import Layout, Port
from cadgen.shapes.plane import Outline, Point

QUARTER = math.pi / 2
STRAIGHT = 1e-5  # a layout that is turned by less is left as it is


def dominant_angle(copper: BaseGeometry) -> float:
    """Return the angle, within 45 degrees of the x axis, that the greatest length of edge runs along or across."""
    edges = Edges.of(copper)
    longest = np.argsort(-edges.lengths, kind="stable")[:500]
    (dx, dy), lengths = (edges.end - edges.start)[longest].T, edges.lengths[longest]
    angles = np.arctan2(dy, dx)
    apart = _within_quarter(angles - angles[:, None])
    weights = (np.abs(apart) < AXIS_TOLERANCE / 2) * lengths
    best = int(weights.sum(axis=1).round(9).argmax())
    # The direction of a long edge is known better than that of a short one.
    angle = float(_within_quarter(angles[best] + np.average(apart[best], weights=weights[best] ** 2)))
    return angle if abs(angle) > STRAIGHT else 0.0


def turn_layout(layout: Layout, angle: float) -> Layout:
    """Return the layout turned anticlockwise about the origin. It must have no window and no chips."""
    assert layout.window is None and not layout.chips
    cos, sin = math.cos(angle), math.sin(angle)

    def point(x: float, y: float) -> Point:
        return x * cos - y * sin, x * sin + y * cos

    def outline(points: Outline) -> Outline:
        return tuple(point(x, y) for x, y in points)

    return replace(
        layout,
        copper=tuple(map(outline, layout.copper)),
        ground=tuple(map(outline, layout.ground)),
        ports=tuple(Port.at_angle(*point(port.x, port.y), port.width, port.angle + angle) for port in layout.ports),
        vias=tuple(replace(via, x=x, y=y) for via in layout.vias for x, y in [point(via.x, via.y)]),
        parts=tuple(replace(part, pads=(outline(part.pads[0]), outline(part.pads[1]))) for part in layout.parts),
        traces=(),
    )


def _within_quarter(angles: np.ndarray) -> np.ndarray:
    return (angles + QUARTER / 2) % QUARTER - QUARTER / 2
