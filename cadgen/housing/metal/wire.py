"""Round wire as a CAD solid, and as triangles for pictures."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise

import cadquery as cq
import numpy as np

from cadgen.housing.features import Vector
from cadgen.housing.metal.loft import CIRCLE, loft_rings
from cadgen.housing.solids import cylinder
from cadgen.shapes.arrays import Reals
from cadgen.shapes.cavity_wire import Coil, Point3D, Straight, WirePath
from cadgen.shapes.plane import mm
from cadgen.spec.constants import MM

RINGS = 17  # the number of cross-sections through which each turn is lofted


class WireCutError(ArithmeticError):
    """The CAD kernel failed to cut a wire out of a solid."""


def mm_point(spot: Point3D) -> Vector:
    """Convert a point from metres to millimetres."""
    return mm(spot[0]), mm(spot[1]), mm(spot[2])


def unit_tangent(piece: Straight | Coil, share: float) -> Reals:
    """Return the unit tangent of a piece of wire at the fraction `share` of its length."""
    before, after = piece.points(np.array([share - 1e-6, share + 1e-6]))
    return np.round((after - before) / np.linalg.norm(after - before), 9)


def extend_wire(wire: WirePath, start: float = 0.0, end: float = 0.0) -> WirePath:
    """Return a wire extended by `start` and `end` millimetres at its two ends.

    A negative length shortens it, by no more than the piece at that end.
    """
    pieces = list(wire.pieces)
    pieces[0] = _sub_piece(pieces[0], -start * MM / pieces[0].length, 1.0)
    pieces[-1] = _sub_piece(pieces[-1], 0.0, 1 + end * MM / pieces[-1].length)
    return WirePath(wire.diameter, tuple(pieces))


def _sub_piece(piece: Straight | Coil, first: float, last: float) -> Straight | Coil:
    """Return a piece between the fractions `first` and `last` of its length, which may lie outside 0 to 1."""
    if isinstance(piece, Straight):
        start, end = piece.points(np.array([first, last])).tolist()
        return Straight(tuple(start), tuple(end))
    z, angle = piece.z + piece.rise * first, piece.angle + math.tau * piece.turns * first
    return replace(piece, z=z, angle=angle, turns=piece.turns * (last - first), rise=piece.rise * (last - first))


def wire_solid(wire: WirePath) -> cq.Shape:
    """Return a wire as a solid. Its bends are mitred, so its volume is its length times its cross-section."""
    first, diameter = wire.pieces[0], mm(wire.diameter)
    if len(wire.pieces) == 1 and isinstance(first, Straight):
        return cylinder(diameter, mm_point(first.start), tuple(unit_tangent(first, 0.0)), mm(first.length))
    return loft_rings(_ring_spans(wire))


def subtract_wire(stock: cq.Shape, wire: WirePath, witness: Point3D) -> cq.Shape:
    """Cut a wire out of `stock`. `witness` is a point (m) inside both, by which the cut is checked.

    Where faces graze each other, the CAD kernel may leave the stock uncut. Slightly different wires are then tried.
    """
    for share in (0.0, 0.004, -0.003):
        tool = replace(extend_wire(wire, end=10 * abs(share) * mm(wire.diameter)), diameter=wire.diameter * (1 + share))
        solids = stock.cut(wire_solid(tool)).Solids()
        if len(solids) == 1 and solids[0].isValid() and not solids[0].isInside(mm_point(witness)):
            return solids[0]
    raise WireCutError("the CAD kernel could not cut a wire out of a solid")


def _ring_spans(wire: WirePath) -> list[Reals]:
    """Return rings round the wire for `loft_rings`: a span for each straight piece and each whole or part turn."""
    pieces, radius = wire.pieces, mm(wire.diameter) / 2
    bends = [(unit_tangent(before, 1.0), unit_tangent(after, 0.0)) for before, after in pairwise(pieces)]
    along = unit_tangent(pieces[0], 0.0)
    # On a helix this puts the skin's seam on the inside, away from any tap.
    seam = np.cross(*bends[0]) if bends and isinstance(pieces[0], Straight) else np.zeros(3)
    if np.linalg.norm(seam) < 1e-3:
        seam = np.cross((1, 0, 0) if abs(along[2]) > 0.9 else (0, 0, 1), along)
    seam /= np.linalg.norm(seam)
    ring = radius * CIRCLE @ np.array([seam, np.cross(along, seam)])  # offsets from the centre line

    spans: list[Reals] = []
    for index, piece in enumerate(pieces):
        turns = piece.turns if isinstance(piece, Coil) else 0.0
        count, length = max(math.ceil(abs(turns) - 1e-9), 1), piece.length / MM
        shares = (np.arange(count)[:, None] + np.linspace(0, 1, RINGS if turns else 2)) / count
        shares = np.repeat(shares[:, :, None], len(CIRCLE), axis=2)  # [span, ring, corner]
        fade, last = np.linspace(0, 1, shares.shape[1])[:, None], _rotate_about_z(ring, np.array(math.tau * turns))
        if index:
            shares[0] += (1 - fade) * _mitre_shift(ring, *bends[index - 1]) / length
        if index < len(bends):
            shares[-1] += fade * _mitre_shift(last, *bends[index]) / length
        own = piece.points(shares.ravel()).reshape(*shares.shape, 3) / MM + _rotate_about_z(
            ring, math.tau * turns * shares
        )
        if spans and turns:  # where a coil meets a straight piece, the coil's ring serves both
            spans[-1][-1] = own[0, 0]
        elif spans:
            own[0, 0] = spans[-1][-1]
        spans += list(own)
        if index < len(bends):
            into, out = bends[index]
            ring = last + np.outer(_mitre_shift(last, into, out), into + out)
    return spans


def _rotate_about_z(offsets: Reals, angles: Reals) -> Reals:
    """Rotate vectors about the z axis by `angles` (radians)."""
    (x, y, z), cos, sin = offsets.T, np.cos(angles), np.sin(angles)
    return np.stack(np.broadcast_arrays(x * cos - y * sin, x * sin + y * cos, z), axis=-1)


def _mitre_shift(offsets: Reals, into: Reals, out: Reals) -> Reals:
    """Return how far each point of a ring must move along the wire to lie in the plane that bisects a bend."""
    return -offsets @ (into + out) / (1 + into @ out)


def centre_line(piece: Straight | Coil, steps: int = 36) -> Reals:
    """Return points [point, xyz] along a piece's centre line in millimetres, with `steps` points a turn."""
    count = 1 if isinstance(piece, Straight) else max(4, math.ceil(steps * abs(piece.turns)))
    return piece.points(np.linspace(0, 1, count + 1)) / MM


def wire_triangles(wire: WirePath, sides: int = 10) -> Reals:
    """Return a wire's surface as triangles, computed directly: the CAD kernel takes many seconds to mesh a coil."""
    radius, angles, tubes = mm(wire.diameter) / 2, np.linspace(0, math.tau, sides + 1), []
    for piece in wire.pieces:
        line = centre_line(piece)
        along = np.gradient(line, axis=0)
        along /= np.linalg.norm(along, axis=1, keepdims=True)
        first = np.cross(along, (1, 0, 0) if abs(along[0, 2]) > 0.99 else (0, 0, 1))
        first /= np.linalg.norm(first, axis=1, keepdims=True)
        around = first[:, None] * np.cos(angles)[:, None] + np.cross(along, first)[:, None] * np.sin(angles)[:, None]
        tips = (
            np.broadcast_to(line[end] + way * radius * along[end], (1, sides + 1, 3)) for end, way in ((0, -1), (-1, 1))
        )
        start, end = tips
        rings = np.concatenate([start, line[:, None] + radius * around, end])
        a, b, c, d = rings[:-1, :-1], rings[:-1, 1:], rings[1:, 1:], rings[1:, :-1]
        tubes += [np.stack(corners, axis=2).reshape(-1, 3, 3) for corners in ((a, b, c), (a, c, d))]
    return np.concatenate(tubes)
