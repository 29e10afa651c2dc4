"""The layers under the signal copper: which is its ground plane, and how solid that is. Lengths are in mm."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import shapely
from shapely import Geometry, MultiPolygon
from shapely import Point as Dot

from cadgen.board.geometry import offset_sharp, polygons
from cadgen.board.imported.model import ImportedBoard, Omission, OmissionKind, PlatedHole, list_some
from cadgen.board.imported.strips import HAIR

SOLID = 0.6  # the share of the signal copper that a layer must lie under to be its ground plane
PLANE_SHARE = 0.05  # a piece of a layer is part of its plane if it has this share of the largest piece's area
FRINGE_HEIGHTS = 2.0  # how far beside a line its field and its return current reach
ANTIPAD = 1.0  # mm around a plated hole, within which a gap in a plane belongs to that hole


def plane_of(board: ImportedBoard, layer: str) -> Geometry | None:
    """Return the large pieces of a layer's copper, or None if it has nothing but the pads of holes."""
    pieces = polygons(board.image(layer).copper)
    holes = shapely.multipoints([hole.at for hole in board.holes]) if board.holes else shapely.MultiPoint()
    largest = max((piece.area for piece in pieces), default=0.0)
    if all(piece.area < 20 and piece.intersects(holes) for piece in pieces):
        return None
    plane = MultiPolygon([piece for piece in pieces if piece.area >= PLANE_SHARE * largest])
    shapely.prepare(plane)
    return plane


def lies_under(plane: Geometry, signal: Geometry) -> bool:
    return bool((plane & signal).area >= SOLID * signal.area)


def ground_vias(board: ImportedBoard, layer: str, ground: str, plane: Geometry | None) -> list[PlatedHole]:
    """Return the holes that join a layer to the plane. With no plane drawn, all that pass through do."""
    passing = (hole for hole in board.holes if layer in hole.layers and ground in hole.layers)
    return [hole for hole in passing if plane is None or plane.dwithin(Dot(hole.at), hole.drill / 2 + 0.01)]


def plane_omissions(
    board: ImportedBoard, cleared: Sequence[str], ground: str, plane: Geometry | None, signal: Geometry, height: float
) -> Iterator[Omission]:
    """Name the slots in the ground plane, and the copper on the `cleared` layers between it and the signal."""
    near = offset_sharp(signal, FRINGE_HEIGHTS * height)
    if plane is None:
        yield Omission(OmissionKind.GROUND, f"Nothing is drawn on {ground}. It is taken as solid ground.", serious=True)
    else:
        missing = ((near & plane.convex_hull) | signal) - plane
        gaps = sorted(polygons(offset_sharp(offset_sharp(missing, -HAIR), HAIR)), key=lambda gap: -gap.area)
        for is_under, where in ((True, "under"), (False, "beside")):
            if found := [gap for gap in gaps if gap.intersects(signal) == is_under]:
                places = [f"{gap.area:.2g} mm² at {board.place(gap & signal if is_under else gap)}" for gap in found]
                text = f"{ground} is taken as solid ground, but is cut {where} the filter: {list_some(places, 4)}."
                yield Omission(OmissionKind.GROUND, text, serious=is_under)
    barrels = shapely.union_all([Dot(hole.at).buffer(hole.drill / 2 + ANTIPAD) for hole in board.holes])
    for layer in cleared:
        pieces = [piece for piece in polygons(board.image(layer).copper) if not barrels.covers(piece)]
        close = MultiPolygon(pieces) & near
        if (under := close & signal).area > 1e-3:
            text = f"The copper on {layer} is left out, though {under.area:.2g} mm² of it lies under the filter"
            yield Omission(OmissionKind.INNER_COPPER, f"{text}, at {board.place(under)}.", serious=True)
        elif close.area:
            text = f"The copper on {layer} is left out. It comes within {close.distance(signal):.2g} mm of the filter."
            yield Omission(OmissionKind.INNER_COPPER, text, serious=close.distance(signal) < height / 2)
        elif pieces:
            yield Omission(OmissionKind.INNER_COPPER, f"The copper on {layer} is left out. It is clear of the filter.")
