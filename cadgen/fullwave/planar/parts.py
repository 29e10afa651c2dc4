"""Two-terminal parts: the gap that each one bridges, and the cells that it joins. Lengths are in m."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from cadgen.shapes.arrays import Reals
from cadgen.shapes.layout import SeriesPart
from cadgen.spec.errors import SpecError

LANES = 64  # the most paths that a part's current takes side by side


@dataclass(frozen=True)
class Bridge:
    """The paths of a part's current, from the edge of one pad straight across to the other."""

    ends: Reals  # [lane, pad, axis]; the current's larger component runs from the first pad to the second
    axis: int  # of that component
    length: float
    width: float

    @staticmethod
    def of(part: SeriesPart) -> Bridge:
        pads = [shapely.Polygon(pad) for pad in part.pads]
        length = pads[0].distance(pads[1])
        if not length > 0:
            raise SpecError(part.ref, "its pads touch each other", "move them apart, or leave the part out")
        along = np.diff(shapely.get_coordinates(shapely.shortest_line(*pads)), axis=0)[0] / length
        across, axis = np.array([-along[1], along[0]]), int(np.abs(along).argmax())
        spans = [np.array(pad) @ across for pad in part.pads]
        low, high = max(each.min() for each in spans), min(each.max() for each in spans)
        if high <= low:
            raise SpecError(part.ref, "its pads do not face each other", "put the part back on its pads")
        lanes = (low + (np.arange(LANES) + 0.5) / LANES * (high - low))[:, None] * across
        reach = np.concatenate(part.pads) @ along
        lines = shapely.linestrings(np.stack([lanes + reach.min() * along, lanes + reach.max() * along], axis=1))
        crossings = shapely.shortest_line(*(shapely.intersection(lines, pad) for pad in pads))
        ends = shapely.get_coordinates(crossings).reshape(-1, 2, 2) + 1e-3 * length * np.array([-along, along])
        return Bridge(ends[:, ::-1] if along[axis] < 0 else ends, axis, length, float(high - low))

    def cell_pairs(self, cells: Reals) -> np.ndarray:
        """Return the pairs of cells that the lanes join, as [pair, from or to]. A lane takes the nearest cells.

        The current flows in the row of the narrower cell. Two pairs in one row would not be independent.
        """
        points = self.ends.reshape(-1, 1, 2)
        outside = np.maximum(cells[:, :, 0] - points, points - cells[:, :, 1]).max(axis=2)
        nearest, distance = outside.argmin(axis=1).reshape(-1, 2), outside.min(axis=1).reshape(-1, 2)
        pairs = nearest[(distance.max(axis=1) < self.length / 2) & (nearest[:, 0] != nearest[:, 1])]
        rows = cells[pairs, 1 - self.axis]
        narrower = rows[np.arange(len(pairs)), np.diff(rows)[:, :, 0].argmin(axis=1)]
        return pairs[np.unique(narrower, axis=0, return_index=True)[1]]
