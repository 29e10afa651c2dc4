"""Ports, and the de-embedding of their discontinuity.

A port is a voltage between the wall and a feed line. The wall adds a shunt capacitance to the line's end, which a
negative capacitance in parallel with the port cancels. That holds while the feed is a quasi-TEM line.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from cadgen.fullwave.planar import grading, local
from cadgen.fullwave.planar.grading import MeshLine
from cadgen.fullwave.planar.kernel import CAPACITIVE, LayeredMedium
from cadgen.fullwave.planar.local import CurrentSheet
from cadgen.fullwave.planar.mesh import WALL, Indices, PlanarMesh, grid_mesh
from cadgen.fullwave.planar.modes import ModalExpansion
from cadgen.fullwave.planar.outline import span
from cadgen.fullwave.planar.system import Branches
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.layout import Layout, Port
from cadgen.shapes.plane import Rect
from cadgen.spec.constants import EPS0, MM
from cadgen.spec.errors import SpecError


def axis_and_side(port: Port) -> tuple[int, int]:
    """Return the axis of a port's line, and whether it enters by the low (0) or the high (1) wall."""
    return "xy".index(port.direction[1]), "+-".index(port.direction[0])


def port_branches(
    layout: Layout, mesh: PlanarMesh, medium: LayeredMedium, sheet: CurrentSheet, impedance: float
) -> Branches:
    """Return a branch for each port's current into the box.

    Its impedance is the reference `impedance` (ohm) in parallel with the negative of the wall's capacitance.
    """
    feeds = [_port_rooftops(mesh, port, number) for number, port in enumerate(layout.ports, 1)]
    groups, signs, capacitances = [], [], []
    for port, rooftops in zip(layout.ports, feeds, strict=True):
        axis, side = axis_and_side(port)
        groups.append(mesh.first(axis) + rooftops)
        signs.append(1.0 - 2 * side)
        capacitances.append(_wall_capacitance(mesh, mesh.rooftops[axis][rooftops, 1 - side], port, medium, sheet))
    if np.intersect1d(groups[0], groups[1]).size:
        raise SpecError("ports", "both lie on the same line end", "give each port a feed line of its own")

    def impedances(omega: Reals) -> Complexes:
        return 1 / (1 / impedance - 1j * omega[:, None] * np.array(capacitances))

    return Branches(sparse.csr_array(sparse.diags_array(signs) @ local.total_current(mesh, groups)), None, impedances)


def _port_rooftops(mesh: PlanarMesh, port: Port, number: int) -> Indices:
    """Return the unbroken run of rooftops at the wall that carries this port's current."""
    axis, side = axis_and_side(port)
    on_wall = np.flatnonzero(mesh.rooftops[axis][:, side] == WALL)
    sides = mesh.cells[mesh.rooftops[axis][on_wall, 1 - side], 1 - axis]
    order = np.argsort(sides[:, 0])
    on_wall, sides = on_wall[order], sides[order]
    place = (port.x, port.y)[1 - axis]
    under = np.flatnonzero((sides[:, 0] <= place) & (place <= sides[:, 1]))
    if not len(under):
        cause = f"there is no copper at port {number}, at ({port.x / MM:g}, {port.y / MM:g}) mm"
        raise SpecError("ports", cause, "put the port on its feed line, pointing into the filter")
    run = np.cumsum(np.append(False, sides[1:, 0] != sides[:-1, 1]))
    return on_wall[run == run[under[0]]]


def _wall_capacitance(
    mesh: PlanarMesh, cells: Indices, port: Port, medium: LayeredMedium, sheet: CurrentSheet
) -> complex:
    """Return the shunt capacitance (F, complex with loss) that the wall adds to the end of a feed line.

    Two lines with the feed's own cells, of lengths l and 2 l, run from wall to wall. The part that does not grow with
    the length is C(l) - C(2 l) / 2 at each end (Rautio, Int. J. Microwave and Millimeter-Wave CAE 1, 1991). The wall is
    a mirror for current, so it adds no inductance.
    """
    axis, side = axis_and_side(port)
    across = np.append(mesh.cells[cells, 1 - axis, 0], mesh.cells[cells[-1], 1 - axis, 1])
    reach = 6 * medium.stackup.height + 2 * np.ptp(across)
    low, high = span(mesh.box, 1 - axis)
    low, high = max(low, across[0] - 2 * reach), min(high, across[-1] + 2 * reach)

    row = mesh.cells[(mesh.cells[:, 1 - axis] == mesh.cells[cells[0], 1 - axis]).all(axis=1), axis]
    near = np.unique(np.abs(row - span(mesh.box, axis)[side]))[:4]
    near = near[near < 0.8 * reach]
    totals = []
    for half in (reach, 2 * reach):
        ends = [MeshLine(near[-1], near[-1] - near[-2] if len(near) > 1 else reach, 1.0), MeshLine(half, reach, 1.0)]
        largest = min(mesh.sizes.largest, reach / 4)
        along = np.append(near[:-1], grading.graded_positions(ends, grading.cell_counts(ends, largest), largest))
        along = np.append(along, 2 * half - along[-2::-1])
        covered = np.ones((len(along) - 1, len(across) - 1), bool)
        line = grid_mesh([along, across], covered, Rect(0.0, low, 2 * half, high), mesh.sizes, None)
        shortfall = line.shortfall.copy()
        shortfall[:, 1] = np.tile(mesh.shortfall[cells, 1 - axis], (len(along) - 1, 1))
        totals.append(_static_capacitance(replace(line, shortfall=shortfall), medium, sheet))
    return totals[0] - totals[1] / 2


def _static_capacitance(mesh: PlanarMesh, medium: LayeredMedium, sheet: CurrentSheet) -> complex:
    """Return the static capacitance (F, complex with loss) from all cells of a mesh to the box."""
    spectrum = ModalExpansion.of(mesh, 0.0)
    nodes = spectrum.nodes
    nodes[0, 0] = nodes[0, 1]  # a mode that holds no charge
    kernel = medium.static(nodes.ravel())[CAPACITIVE].reshape(nodes.shape)
    real, imaginary = spectrum.cells.matrices(np.array([kernel.real, kernel.imag])).astype(float)
    edges = local.edge_elastance(mesh, medium, sheet) / (EPS0 * (medium.permittivity + 1))
    return complex(np.linalg.solve(real + 1j * imaginary + np.diag(edges), np.ones(len(edges))).sum())
