"""A helix's tuning screw, with or without a disc on its end, as thin wires for `helix`.

Method: the metal is a body of revolution, cut into bands. A ring of wire stands for each band of width w; with the
radius w / 2 pi, a row of such wires has the potential of the whole surface. The bands narrow towards the rim, where the
charge crowds. Each ring has a loop that charges it through the screw's axis. The helix's open end lies to one side, so
two more loops move charge across the screw, and the rings also carry eddy currents.

Lengths are in metres, and the screw's axis is at x = y = 0. The gap to the helix must not be much less than a band's
width.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from cadgen.models.metal.wires import Segments
from cadgen.shapes.arrays import Reals
from cadgen.shapes.cavity import TuningScrew

SIDES = 10  # of each ring
SIDE_BANDS, STEM_BANDS, FACE_BANDS = 5, 3, 2  # on a plain screw's side, on a disc's stem, and on the end face


@lru_cache(maxsize=16)
def screw_wires(screw: TuningScrew, height: float) -> Segments:
    """Return the wires of a screw that hangs from a lid at `height`. Loops without any charge are eddy currents."""
    radii, depths, widths = _bands(screw)
    count, angle = len(radii), math.tau * np.arange(SIDES + 1) / SIDES
    bulge = math.sqrt(math.tau / SIDES / math.sin(math.tau / SIDES))  # the polygon keeps the circle's area
    loops, parts = np.eye(2 * count + 4), []
    # How the charge that moves across the screw is shared among the bands: evenly by area, or mostly at the end.
    across = radii**2 * widths * np.stack([np.ones(count), (depths / depths.max()) ** 4 * widths.min() / widths])
    across /= across.sum(axis=1, keepdims=True)
    for band, (radius, depth, width) in enumerate(zip(radii, depths, widths, strict=True)):
        corners = np.column_stack([np.cos(angle), np.sin(angle), 0 * angle]) * bulge * radius + [0, 0, height - depth]
        current = np.tile(loops[count + band], (SIDES + 1, 1))
        current[:, -4:] = np.kron(np.column_stack([np.cos(angle), np.sin(angle)]), across[:, band])
        ring = Segments.along(corners, min(width / math.tau, radius / 3), current)
        ring.charge[:, band] = 1 / SIDES
        parts.append(ring)
    # The axis carries each ring's charging current as far as that ring.
    stops = np.linspace(0, depths.max(), 4)
    axis = Segments.along(np.outer(height - stops, [0, 0, 1]), screw.diameter / 2, np.zeros((4, len(loops))))
    axis.current[:, :count] = np.clip((depths - stops[:-1, None]) / stops[1], 0, 1)
    return Segments.concatenate([*parts, axis])


def _bands(screw: TuningScrew) -> Reals:
    """Return the radius, the depth under the lid and the width [3, band] of the bands of a screw's surface."""
    stem, rim = screw.diameter / 2, screw.tip_diameter / 2
    depth = max(screw.depth, rim / 4)  # the rings must clear their images in the lid
    if not screw.disc:
        down, tall = _towards_edge(0.0, depth, SIDE_BANDS)
        out, wide = _towards_edge(0.0, rim, FACE_BANDS)
        return np.array([np.r_[0 * down + rim, out], np.r_[down, 0 * out + depth], np.r_[tall, wide]])
    # A thick disc has the capacitance of a wider thin one.
    thickness = screw.disc_thickness
    rim += thickness / math.tau * (1 + math.log(4 * math.pi * rim / thickness))
    depth -= thickness / 2
    down = depth * (np.arange(STEM_BANDS) + 0.5) / STEM_BANDS
    out, wide = _towards_edge(0.0, rim, FACE_BANDS + 1)
    return np.array([np.r_[0 * down + stem, out], np.r_[down, 0 * out + depth], np.r_[0 * down + 2 * down[0], wide]])


def _towards_edge(start: float, edge: float, count: int) -> tuple[Reals, Reals]:
    """Return the middles and widths of `count` bands that narrow towards `edge`, as a cosine does."""
    angle = math.pi / 2 * (np.arange(count) + 0.5) / count
    return start + (edge - start) * np.sin(angle), (edge - start) * np.cos(angle) * math.pi / 2 / count
