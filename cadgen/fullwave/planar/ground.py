"""The part of the top ground that is meshed. Lengths are in m.

Only ground near the signal copper carries current that matters. It is kept up to KEPT substrate heights from that
copper, with its vias. Where it goes on, its rim is stitched to the ground plane. A resonance of a pour that has too few
vias is therefore not found.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from cadgen.fullwave.planar.box import ShieldedLayout
from cadgen.fullwave.planar.outline import HAIRLINE, Edges
from cadgen.shapes.arrays import Reals

NEAR, KEPT = 3, 4  # substrate heights from the signal copper: to the last edges that the mesh follows, and to the rim


@dataclass(frozen=True)
class NearGround:
    """The top ground that is meshed, and the zone in which its edges are real ones."""

    copper: BaseGeometry
    zone: BaseGeometry | None  # None without any top ground

    @staticmethod
    def of(shielded: ShieldedLayout) -> NearGround:
        if shielded.ground.is_empty:
            return NearGround(shielded.ground, None)
        height = shielded.medium.stackup.height
        live = shapely.union_all([shielded.copper, *(shapely.Polygon(p) for part in shielded.parts for p in part.pads)])
        zone = live.buffer(NEAR * height, quad_segs=2)
        pieces = shapely.get_parts(shielded.ground.intersection(live.buffer(KEPT * height, quad_segs=2)))
        pieces = pieces[shapely.intersects(pieces, zone) & (shapely.area(pieces) > 0)]
        return NearGround(shapely.MultiPolygon(list(pieces)).simplify(HAIRLINE), zone)

    def real_edges(self, piece: BaseGeometry) -> Edges:
        """Return the edges of a piece of copper that the mesh must follow."""
        edges = Edges.of(piece)
        if self.zone is None:
            return edges
        parts, source = shapely.get_parts(shapely.intersection(edges.lines, self.zone), return_index=True)
        long = shapely.length(parts) > HAIRLINE
        start, end = (shapely.get_coordinates(shapely.get_point(parts[long], index)) for index in (0, -1))
        forwards = (((end - start) * (edges.end - edges.start)[source[long]]).sum(axis=1) > 0)[:, None]
        return Edges(np.where(forwards, start, end), np.where(forwards, end, start))


def rim_cells(cells: Reals, free: NDArray[np.bool_], edges: Edges, within: float) -> NDArray[np.bool_]:
    """Return whether each cell has a free side that lies further than `within` from all real `edges`.

    `cells` and `free` are [cell, axis, low or high side].
    """
    cell, axis, side = np.nonzero(free)
    middles = cells[cell].mean(axis=2)
    middles[np.arange(len(cell)), axis] = cells[cell, axis, side]
    real = shapely.dwithin(shapely.multilinestrings(edges.lines), shapely.points(middles), within)
    return np.isin(np.arange(len(cells)), cell[~real])
