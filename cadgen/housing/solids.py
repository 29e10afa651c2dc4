"""Basic solids, Boolean operations on them, and the cutting of pockets and holes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import cadquery as cq

from cadgen.housing.features import Drilling, Pocket, Vector
from cadgen.shapes.bodies import BodyBlock, BodyTube, PartBody
from cadgen.shapes.fasteners import DRILL_POINT
from cadgen.shapes.plane import Point, Rect, mm, mm_rect


def box(rect: Rect, bottom: float, top: float) -> cq.Solid:
    return cq.Solid.makeBox(rect.width, rect.height, top - bottom, (rect.x0, rect.y0, bottom))


def cylinder(diameter: float, start: Vector, along: Vector, length: float) -> cq.Solid:
    return cq.Solid.makeCylinder(diameter / 2, length, start, along)


def revolve(profile: Sequence[Point], start: Vector = (0, 0, 0), along: Vector = (0, 0, 1)) -> cq.Solid:
    """Return a solid of revolution. `profile` is a closed outline of (radius, distance along the axis)."""
    outline = cq.Wire.makePolygon([(radius, 0, distance) for radius, distance in profile], close=True)
    solid = cq.Solid.revolve(cq.Face.makeFromWires(outline), 360, (0, 0, 0), (0, 0, 1))
    return solid.moved(cq.Location(cq.Plane(origin=start, normal=along)))


def body_solid(body: PartBody) -> cq.Shape:
    """Return the solid of a part's body, converted to millimetres."""

    def piece_solid(piece: BodyBlock | BodyTube) -> cq.Solid:
        if isinstance(piece, BodyBlock):
            return box(mm_rect(piece.rect), mm(piece.bottom), mm(piece.top))
        (x, y, z), profile = piece.start, mm_rect(Rect(piece.bore / 2, 0, piece.diameter / 2, piece.length))
        return revolve(profile.corners, (mm(x), mm(y), mm(z)), (1, 0, 0) if piece.axis == "x" else (0, 0, 1))

    return fuse(*map(piece_solid, body.pieces))


def fuse(first: cq.Shape, *others: cq.Shape) -> cq.Shape:
    """Return the union of the solids, with coplanar faces merged."""
    return unwrap_solid(first.fuse(*others).clean()) if others else first


def subtract(stock: cq.Shape, tools: Iterable[cq.Shape]) -> cq.Shape:
    """Return `stock` with every tool cut out of it."""
    tools = list(tools)
    return unwrap_solid(stock.cut(*tools).clean()) if tools else stock


def cut_features(stock: cq.Shape, pockets: Sequence[Pocket] = (), holes: Sequence[Drilling] = ()) -> cq.Shape:
    """Return `stock` with its pockets milled and its holes drilled."""
    return subtract(subtract(stock, map(pocket_solid, pockets)), map(hole_solid, holes))


def pocket_solid(pocket: Pocket) -> cq.Shape:
    """Return the volume that a pocket removes."""
    sizes = [high - low for low, high in zip(pocket.low, pocket.high, strict=True)]
    solid = cq.Solid.makeBox(sizes[0], sizes[1], sizes[2], pocket.low)
    axis = next(name for name, part in zip("XYZ", pocket.into, strict=True) if part)
    return unwrap_solid(solid.fillet(pocket.radius, solid.edges(f"|{axis}").Edges())) if pocket.radius else solid


def hole_solid(hole: Drilling) -> cq.Solid:
    """Return the volume that a hole removes, including any counterbore and the drill's point."""
    radius = hole.diameter / 2
    mouth = [(radius, 0.0)]
    if hole.counterbore:
        diameter, depth = hole.counterbore
        mouth = [(diameter / 2, 0.0), (diameter / 2, depth), (radius, depth)]
    tip = hole.depth + (0 if hole.through or hole.flat else radius * DRILL_POINT)
    return revolve([(0, 0), *mouth, (radius, hole.depth), (0, tip)], hole.at, hole.into)


def unwrap_solid(shape: cq.Shape) -> cq.Shape:
    """Unwrap a compound that holds exactly one solid. Any other shape is returned as it is."""
    solids = shape.Solids()
    return solids[0] if len(solids) == 1 else shape
