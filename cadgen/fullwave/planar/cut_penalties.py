"""What a cut cell adds to the moment matrix for the copper that it lacks. Units are SI.

Method. Let S be the elastance of an edge cell with all other cells held at zero potential. Adding p to it takes away
the fraction p / (S + p) of what that cell adds to the capacitance. A cell whose share of copper is s therefore gets

    p = S (1 / s - 1),    S = STIFFNESS k K(k) / length of the edge in the cell,    k = WAVENUMBER / depth

where K is the static kernel, and the depth is the cell's size across the edge. A rooftop gets the same with the
inductive kernel, from the share of copper in the side that it crosses. An edge that moves by m rows along the rooftop
makes its current cross rows, for which there is a factor 1 + m².

The constants were fitted once, so that a long straight strip has the capacitance, inductance and loss at every angle
that it has along an axis. No measurement enters. `python -m benchmarks.accuracy --only angles` shows what is left.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cadgen.fullwave.planar.cuts import SLIVER
from cadgen.fullwave.planar.kernel import CAPACITIVE, INDUCTIVE, LayeredMedium
from cadgen.fullwave.planar.mesh import EDGE_SHIFT, Indices, PlanarMesh
from cadgen.shapes.arrays import Reals

STIFFNESS = 1.05
WAVENUMBER = 0.6
CUT_SHIFT = 0.18  # of a cut cell's depth; like mesh.EDGE_SHIFT, it stands for the charge that crowds at the edge
EDGE_LOSS = 1.75  # the loss in an edge cell along an axis, over that in the cut cells of an edge of the same length
MOST_ROWS = 2.0  # the limit of m


@dataclass(frozen=True)
class _Cuts:
    """The cut cells or the cut rooftops of a mesh."""

    indices: Indices
    shares: Reals  # of copper, as meshed
    reach: Reals  # how far the edge must move for the share to go from 0 to 1
    depth: Reals
    weights: Reals  # the factor on k K(k) (1 / s - 1)
    squares: Reals  # a rooftop's length over its width

    @staticmethod
    def of_cells(mesh: PlanarMesh) -> _Cuts:
        cut = np.flatnonzero(np.isfinite(mesh.normals[:, 0]))
        widths, normals = mesh.widths[cut], mesh.normals[cut]
        depth = _depth(widths, normals)
        weights = STIFFNESS * depth / widths.prod(axis=1)
        return _Cuts(cut, mesh.shares[cut], (widths * normals).sum(axis=1), depth, weights, np.empty(0))

    @staticmethod
    def of_rooftops(mesh: PlanarMesh) -> _Cuts:
        pairs, shares = np.concatenate(mesh.rooftops), np.concatenate(mesh.openings)
        cut = np.flatnonzero((shares < 1 - SLIVER) & np.isfinite(mesh.normals[pairs, 0]).any(axis=1))
        widths, normals = mesh.widths[pairs[cut]].mean(axis=1), np.nanmean(mesh.normals[pairs[cut]], axis=1)
        along_y = (cut >= mesh.first(1))[:, None]
        length, width = np.where(along_y, widths[:, ::-1], widths).T
        rise, reach = np.where(along_y, (widths * normals)[:, ::-1], widths * normals).T
        weights = STIFFNESS * length * (1 + np.minimum(rise / reach, MOST_ROWS) ** 2)
        return _Cuts(cut, shares[cut], reach, _depth(widths, normals), weights, length / width)

    def effective_shares(self, shift: float) -> Reals:
        """Return the shares with the edge moved out by `shift` (m), and by what the crowding of charge is worth."""
        return (self.shares + (CUT_SHIFT * self.depth + shift) / self.reach).clip(SLIVER, 1.0)

    def penalties(self, count: int, medium: LayeredMedium, kind: int, shift: float) -> Reals:
        result, wavenumbers = np.zeros(count), WAVENUMBER / self.depth
        if len(self.indices):
            stiffness = self.weights * wavenumbers * medium.static(wavenumbers)[kind].real
            result[self.indices] = stiffness * (1 / self.effective_shares(shift) - 1)
        return result


def elastance(mesh: PlanarMesh, medium: LayeredMedium, shift: float) -> Reals:
    """Return what is added to each cell's elastance (1/F). Thick copper acts wider by `shift` (m) at each edge."""
    return _Cuts.of_cells(mesh).penalties(len(mesh.cells), medium, CAPACITIVE, shift - mesh.sizes.outset)


def inductance(mesh: PlanarMesh, medium: LayeredMedium, shift: float) -> Reals:
    """Return what is added to each unknown's inductance (H). Thick copper acts wider by `shift` (m) at each edge."""
    return _Cuts.of_rooftops(mesh).penalties(mesh.unknowns, medium, INDUCTIVE, shift - mesh.sizes.outset)


def squares(mesh: PlanarMesh) -> Reals:
    """Return the squares of copper that are added to each unknown, because the side that it crosses is narrowed."""
    cuts, result = _Cuts.of_rooftops(mesh), np.zeros(mesh.unknowns)
    result[cuts.indices] = cuts.squares * (1 / cuts.effective_shares(-EDGE_SHIFT * mesh.sizes.edge) - 1)
    return result


def _depth(widths: Reals, normals: Reals) -> Reals:
    """Return each cell's area over its extent along the edge that has this normal."""
    return widths.prod(axis=1) / np.hypot(*(widths * normals[:, ::-1]).T)
