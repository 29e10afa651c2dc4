"""Tell the signal copper of a layer from its ground, by shape alone, since Gerber files have no nets. Lengths in mm.

A piece without ground vias is signal, unless it is a pour. A piece with vias is ground where it is wide or close to a
via. What stands out from that, such as the finger of an interdigital filter, is signal.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import shapely
from shapely import Geometry, MultiPolygon, Polygon

from cadgen.board.geometry import offset_sharp, polygons, union
from cadgen.board.imported.model import PlatedHole

POUR_HEIGHTS, POUR_WIDTH = 8.0, 4.0  # copper with vias is a pour where it is wider than both: in heights, and in mm
FINGER_ROOT = 0.25  # a finger shares less than this much of its outline with the ground
RIM, RIM_SHARE = 1.5, 0.25  # a pour without vias comes within RIM mm of this share of the board's edge
SMOOTHING = 0.002  # mm: what is thinner is rounding


@dataclass(frozen=True, kw_only=True)
class SortedCopper:
    """The copper of the analysed layer."""

    signal: tuple[Polygon, ...]
    ground: Geometry
    unstitched: tuple[Polygon, ...]  # the pours within `ground` that have no vias


def sort_copper(
    copper: Geometry, vias: Sequence[PlatedHole], outline: Geometry | None, height: float, wavelength: float
) -> SortedCopper:
    """Sort copper that lies `height` above the ground plane. `wavelength` is the shortest in the laminate."""
    grip = min(1.5 + height, wavelength / 16)  # how far from a via the copper is still at the ground's potential
    centres = shapely.points([via.at for via in vias]) if vias else []
    tree = shapely.STRtree(centres)
    rim = outline.exterior.buffer(RIM) if outline else Polygon()
    signal, ground, unstitched = [], [], []
    for piece in polygons(copper.simplify(SMOOTHING / 20)):
        own = [vias[index] for index in tree.query(piece, "intersects")]
        if own:
            fingers = _fingers(piece, own, height, grip)
            signal += polygons(fingers)
            ground += polygons(_without_slivers(piece - fingers))
        elif outline and (piece.exterior & rim).length > RIM_SHARE * outline.length and _is_frame(piece, outline):
            ground.append(piece)
            unstitched.append(piece)
        else:
            signal.append(piece)
    return SortedCopper(signal=tuple(signal), ground=MultiPolygon(ground), unstitched=tuple(unstitched))


def _is_frame(piece: Polygon, outline: Geometry) -> bool:
    """Return whether a piece fills a corner of the board, as a pour does and a line along its middle does not."""
    return bool(shapely.dwithin(piece, shapely.points(outline.minimum_rotated_rectangle.exterior.coords), RIM).any())


def _without_slivers(area: Geometry) -> Geometry:
    return offset_sharp(offset_sharp(area, -SMOOTHING), SMOOTHING)


def _fingers(piece: Polygon, vias: Sequence[PlatedHole], height: float, grip: float) -> Geometry:
    """Return the part of a grounded piece that carries signal. That is all of a resonator with vias at its end."""
    centres = shapely.points([via.at for via in vias])
    held = shapely.union_all(shapely.buffer(centres, [grip + via.drill / 2 for via in vias], cap_style="square"))
    radius = max(POUR_HEIGHTS * height, POUR_WIDTH) / 2
    wide = polygons(offset_sharp(offset_sharp(piece, -radius), radius + SMOOTHING))
    pours = [part for part in wide if part.intersects(held)]
    if not pours and (piece & held).area < 0.5 * piece.area and _are_few_groups(held):
        return piece
    fixed = shapely.union_all([held, *pours])
    around = fixed.buffer(SMOOTHING)
    fingers = [
        part
        for part in polygons(piece - fixed)
        if part.area > min(height, grip) ** 2 / 4 and (part.exterior & around).length < FINGER_ROOT * part.length
    ]
    if not fingers:
        return Polygon()
    roots = offset_sharp(union(fingers), 2 * grip if len(vias) < 4 else grip) & piece
    rooted = polygons(_without_slivers(roots - shapely.union_all([Polygon(), *pours]).buffer(-2 * SMOOTHING)))
    return union(part for part in rooted if any(part.intersects(finger) for finger in fingers))


def _are_few_groups(held: Geometry) -> bool:
    """Return whether vias stand in a few tight groups, as at the ends of stubs, rather than along a fence."""
    groups = shapely.get_parts(held)
    return all(group.length**2 < 24 * group.area for group in groups)
