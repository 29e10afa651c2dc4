"""The surface current density in each cell, from the currents of the rooftops."""

from __future__ import annotations

import math

import numpy as np

from cadgen.fullwave.planar.local import divergence
from cadgen.fullwave.planar.mesh import PlanarMesh
from cadgen.shapes.arrays import Complexes
from cadgen.shapes.currents import SurfaceCurrent

LEAST_SHARE = 0.35  # of copper; a cut cell with less is left out, since most of it lies beyond the edge


def surface_current(mesh: PlanarMesh, unknowns: Complexes, frequency: float, turn: float) -> SurfaceCurrent:
    """Return the density at the cells' centres of the currents (A rms), on a mesh that was turned by `turn` (rad)."""
    touching = abs(divergence(mesh))
    along = [slice(mesh.first(axis), mesh.first(axis + 1)) for axis in (0, 1)]
    current = np.column_stack([touching[:, own] @ unknowns[own] / 2 for own in along])
    density = current / mesh.widths[:, ::-1] / mesh.shares[:, None]
    corners = np.stack([mesh.cells[:, 0, [0, 1, 1, 0]], mesh.cells[:, 1, [0, 0, 1, 1]]], axis=2)
    back = np.array([[math.cos(turn), -math.sin(turn)], [math.sin(turn), math.cos(turn)]])
    shown = mesh.shares > LEAST_SHARE
    return SurfaceCurrent(frequency=frequency, corners=corners[shown] @ back, density=density[shown] @ back)
