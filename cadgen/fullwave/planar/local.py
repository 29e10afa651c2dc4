"""The sparse terms of the moment matrix: charge continuity, the copper's edges and surface, vias and chip parts.

A cell of uniform charge cannot hold the charge that crowds at an edge, and a mesh line need not lie on the true edge.
Both errors are corrected in the edge cell's own elastance and inductance: see `edge_potential_drop`. Units are SI.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cadgen.fullwave.planar import cut_penalties
from cadgen.fullwave.planar.kernel import CAPACITIVE, INDUCTIVE, LayeredMedium, SurfaceImpedance
from cadgen.fullwave.planar.mesh import WALL, Indices, PlanarMesh
from cadgen.shapes.arrays import Reals
from cadgen.spec.constants import EPS0, MU0

KNIFE_EDGE_FACTOR = math.pi / 4  # see `edge_potential_drop`
CHEQUERBOARD_SHARE = 0.6  # a little under 64 / pi⁴, the share of a chequerboard's power in its first harmonic
MAX_SHIFT_CELLS = 0.45  # cells; beyond it a local correction no longer stands for a moved edge


@dataclass(frozen=True)
class CopperFaces:
    """The faces of the copper that share one surface impedance, and the factors with which it acts on the sheet."""

    impedance: SurfaceImpedance
    in_all_cells: float
    at_edges: float  # what is added to that factor in the cells along an edge


@dataclass(frozen=True, kw_only=True)
class CurrentSheet:
    """The corrections that make a current sheet of zero thickness act as real copper does. `calibration` fits them."""

    electric_shift: float = 0.0  # m by which each edge acts further out for charge
    magnetic_shift: float = 0.0  # the same for current
    faces: tuple[CopperFaces, ...] = ()  # the rough underside, then the plated top and sides; none if lossless


def divergence(mesh: PlanarMesh) -> sparse.csr_array:
    """Return the current that each unknown brings into each cell, as [cell, unknown].

    A post's current flows upwards.
    """
    pairs = np.concatenate([*mesh.rooftops, np.column_stack([np.full(len(mesh.posts), WALL), mesh.posts])])
    unknown, end = np.nonzero(pairs != WALL)
    return sparse.csr_array((2.0 * end - 1, (pairs[unknown, end], unknown)), (len(mesh.cells), mesh.unknowns))


def edge_potential_drop(shift: Reals, width: Reals, slot: float) -> Reals:
    """Return the drop in the self-potential of an edge cell of this `width` when its free side moves out by `shift`.

    The drop is (pi / 4) ln(1 + shift / width), for unit charge per length between media whose permittivities add to
    one. It is the work of the force on a knife edge, whose charge density goes as one over the root of the distance
    (Jackson, Classical Electrodynamics, 2.11). The shift is limited to MAX_SHIFT_CELLS of the width. A `slot` (m)
    between thick copper has lowered the self-potential already, and so lowers the limit on an outward shift.
    """
    cells = np.clip(np.nan_to_num(shift) / width, -MAX_SHIFT_CELLS, MAX_SHIFT_CELLS * width / (width + slot))
    return KNIFE_EDGE_FACTOR * np.log1p(cells)


def edge_elastance(mesh: PlanarMesh, medium: LayeredMedium, sheet: CurrentSheet) -> Reals:
    """Return what shifted edges and cut cells add to each cell's elastance, times eps0 (er + 1). The unit is 1/m."""
    widths = mesh.widths
    fall = edge_potential_drop(mesh.shortfall + sheet.electric_shift, widths[:, :, None], mesh.sizes.copper).sum(axis=2)
    # A corner cell has a share of each edge, not the whole of both.
    taken = (fall / widths[:, ::-1]).sum(axis=1) / np.maximum(1, np.isfinite(mesh.shortfall).any(axis=2).sum(axis=1))
    most = _chequerboard_kernel(mesh, medium, CAPACITIVE) * EPS0 * (medium.stackup.er + 1) / widths.prod(axis=1)
    cut = cut_penalties.elastance(mesh, medium, sheet.electric_shift) * EPS0 * (medium.stackup.er + 1)
    return cut - np.minimum(taken, most)


def edge_inductance(mesh: PlanarMesh, medium: LayeredMedium, sheet: CurrentSheet) -> sparse.csr_array:
    """Return what shifted edges and cut cells add to the inductance matrix (H), as [unknown, unknown]."""
    fall = edge_potential_drop(
        mesh.shortfall + sheet.magnetic_shift, mesh.widths[:, :, None], 2 * mesh.sizes.copper
    ).sum(axis=2)
    most = _chequerboard_kernel(mesh, medium, INDUCTIVE)[:, None] / mesh.widths
    narrowed = sparse.diags_array(cut_penalties.inductance(mesh, medium, sheet.magnetic_shift), format="csr")
    return narrowed - _distributed_series_matrix(mesh, np.minimum(MU0 / 2 * fall, most)[:, ::-1])


def _chequerboard_kernel(mesh: PlanarMesh, medium: LayeredMedium, kind: int) -> Reals:
    """Return each cell's static kernel for sources that alternate in sign from cell to cell.

    No distribution stores less energy, so a correction that subtracts less than this leaves every energy positive.
    """
    wavenumbers = math.pi * np.hypot(*(1 / mesh.widths).T)
    return CHEQUERBOARD_SHARE * medium.static(wavenumbers)[kind].real


def squares_matrix(mesh: PlanarMesh, faces: CopperFaces) -> sparse.csr_array:
    """Return the squares of copper as [unknown, unknown]: the matrix that these faces' impedance multiplies."""
    free = np.isfinite(mesh.shortfall).sum(axis=2)
    in_cut_cells = faces.in_all_cells + cut_penalties.EDGE_LOSS * faces.at_edges
    factors = np.where(np.isfinite(mesh.normals), in_cut_cells, faces.in_all_cells)
    per_width = factors / mesh.widths + faces.at_edges * free / mesh.sizes.loss_width(mesh.widths)
    narrowed = sparse.diags_array(in_cut_cells * cut_penalties.squares(mesh), format="csr")
    return narrowed + _distributed_series_matrix(mesh, per_width[:, ::-1])


def _distributed_series_matrix(mesh: PlanarMesh, per_length: Reals) -> sparse.csr_array:
    """Return the matrix of a series element that is distributed along each cell.

    `per_length` is its value per metre, as [cell, direction of the current].
    """
    pairs = np.concatenate(mesh.rooftops)
    rooftop, end = np.nonzero(pairs != WALL)
    places = 2 * pairs[rooftop, end] + (rooftop >= mesh.first(1)), rooftop  # a row for each cell and direction
    signed = sparse.csr_array((2.0 * end - 1, places), (2 * len(mesh.cells), mesh.unknowns))
    total = sparse.diags_array((per_length * mesh.widths).ravel())
    # The mean of the square of a current that runs evenly from a to b is (a + b)² / 4 + (a - b)² / 12.
    return sparse.csr_array(abs(signed).T @ total @ abs(signed) / 4 + signed.T @ total @ signed / 12)


def total_current(mesh: PlanarMesh, groups: list[Indices]) -> sparse.csr_array:
    """Return the matrix [group, unknown] that sums the currents of each group of unknowns."""
    rows = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    columns = np.concatenate([np.empty(0, np.intp), *groups])
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), (len(groups), mesh.unknowns))


def equivalent_radius(cells: Reals) -> float:
    """Return the radius (m) of the round post with the same inductance as vertical currents in these cells.

    The current is uniform in each cell, and divides between them for the least energy. The radius follows in closed
    form from the cells' geometric mean distances (Grover, Inductance Calculations, chapter 3).
    """
    scale = np.ptp(cells[:, 0]) * 10
    x, y = (cells[:, None, axis, :, None] / scale - cells[None, :, axis, None, :] / scale for axis in (0, 1))
    x, y = np.abs(x[:, :, :, :, None, None]), np.abs(y[:, :, None, None, :, :])
    primitive = (
        (6 * x**2 * y**2 - x**4 - y**4) * np.log(x**2 + y**2 + 1e-300) / 48
        + (x**3 * y * np.arctan2(y, x) + x * y**3 * np.arctan2(x, y)) / 6
        - 25 / 48 * x**2 * y**2
    )
    signs = np.array([[-1, 1], [1, -1]])
    areas = np.diff(cells / scale)[:, :, 0].prod(axis=1)
    mean_logs = np.einsum("ijabcd,ab,cd->ij", primitive, signs, signs) / np.outer(areas, areas)
    return float(scale * math.exp(1 / np.linalg.solve(mean_logs, np.ones(len(cells))).sum()))


def strip_inductance(length: float, width: float) -> float:
    """Return the partial self-inductance (H) of a uniform current in a flat rectangle, whose sides are in m.

    Hoer and Love, J. Res. NBS 69C, 1965.
    """
    u = length / width
    bracket = math.asinh(u) + u * math.asinh(1 / u) + (u**3 + 1 - (u**2 + 1) ** 1.5) / (3 * u)
    return MU0 / (2 * math.pi) * length * bracket
