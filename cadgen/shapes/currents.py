"""The current on a board's top copper, as a field solver found it."""

from __future__ import annotations

from dataclasses import dataclass

from cadgen.shapes.arrays import Complexes, Reals


@dataclass(frozen=True, kw_only=True, eq=False)
class SurfaceCurrent:
    """The current density at one frequency, with 1 W offered to port 1 and every port matched."""

    frequency: float  # Hz
    corners: Reals  # [cell, corner, axis], in m and in the layout's own coordinates
    density: Complexes  # [cell, axis], in A/m rms, of both faces of the copper together
