"""Ports, and the de-embedding of their sources.

A source on a wall is a voltage between that wall and a feed line. The wall adds a shunt capacitance to the line's end,
which a negative capacitance in parallel with the port cancels. That holds while the feed is a quasi-TEM line.

Elsewhere the current enters the end of a lead, as it would from a wall, and the voltage is that end's potential. A real
post under the lead would add a field that falls only as 1 / r, and so couples the ports. The lead is solved once more
on its own, against a wall at the port's plane, and that error box is removed from the result.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cadgen.fullwave.planar import grading, local
from cadgen.fullwave.planar.box import Feed
from cadgen.fullwave.planar.cells import grid_cells
from cadgen.fullwave.planar.grading import MeshLine
from cadgen.fullwave.planar.kernel import CAPACITIVE, LayeredMedium
from cadgen.fullwave.planar.local import CurrentSheet
from cadgen.fullwave.planar.mesh import Indices, PlanarMesh, connect_cells, rooftops_on_wall
from cadgen.fullwave.planar.modes import ModalExpansion
from cadgen.fullwave.planar.outline import axis_and_side, span
from cadgen.fullwave.planar.symmetry import Images
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.layout import Port
from cadgen.shapes.plane import Rect
from cadgen.spec.constants import EPS0
from cadgen.spec.errors import SpecError


def port_currents(feeds: Sequence[Feed], mesh: PlanarMesh) -> sparse.csr_array:
    """Return the matrix [port, unknown] that gives each port's current into the box."""
    groups, signs = [], []
    for number, (feed, rooftops) in enumerate(zip(feeds, mesh.sources, strict=True), 1):
        if not len(rooftops):
            raise SpecError("ports", f"port {number} is too narrow to be meshed", "give it its feed line's width")
        axis, side = axis_and_side(feed.port)
        groups.append(mesh.first(axis) + rooftops)
        signs.append(1.0 - 2 * side)
    if len(np.unique(np.concatenate(groups))) < sum(map(len, groups)):
        raise SpecError("ports", "two lie on the same line end", "give each port a feed line of its own")
    return sparse.csr_array(sparse.diags_array(signs) @ local.total_current(mesh, groups))


def port_impedances(
    feeds: Sequence[Feed],
    images: Images,
    mesh: PlanarMesh,
    medium: LayeredMedium,
    sheet: CurrentSheet,
    impedance: float,
) -> Callable[[Reals], Complexes]:
    """Return the function of omega that gives the ports' impedances as [omega, port].

    Each is the reference `impedance` (ohm), in parallel with the negative of the wall's capacitance. Ports that are
    `images` of each other have the same.
    """
    capacitances = np.zeros(len(feeds), complex)
    for index in images.originals:
        feed, rooftops = feeds[index], mesh.sources[index]
        if feed.on_wall:
            axis, side = axis_and_side(feed.port)
            cells = mesh.rooftops[axis][rooftops, 1 - side]
            capacitances[images.indices[:, index]] = _wall_capacitance(mesh, cells, feed.port, medium, sheet)
    return lambda omega: 1 / (1 / impedance - 1j * omega[:, None] * capacitances)


def de_embed(s: Complexes, error_boxes: Sequence[Complexes | None]) -> Complexes:
    """Remove a reciprocal two-port, or None, from each port of `s`. An error box's first port is its outer one.

    All are [frequency, port, port]. With the boxes' entries as diagonal matrices, X = E21⁻¹ (S - E11) E21⁻¹, and the
    result is (1 + X E22)⁻¹ X.
    """
    through = np.broadcast_to([[0.0, 1.0], [1.0, 0.0]], (len(s), 2, 2))
    boxes = np.stack([through if box is None else box for box in error_boxes], axis=-1)
    identity = np.eye(len(error_boxes))
    x = (s - boxes[:, 0, 0, None] * identity) / boxes[:, 1, 0, :, None] / boxes[:, 1, 0, None]
    return np.linalg.solve(identity + x * boxes[:, 1, 1, None], x)


def embed(s: Complexes, two_ports: Sequence[Complexes]) -> Complexes:
    """Put a reciprocal two-port before each port of `s`. It is the inverse of `de_embed`."""
    boxes, identity = np.stack(two_ports, axis=-1), np.eye(len(two_ports))
    x = np.linalg.solve(identity - s * boxes[:, 1, 1, None], s)
    return boxes[:, 0, 0, None] * identity + x * boxes[:, 1, 0, :, None] * boxes[:, 1, 0, None]


def _wall_capacitance(
    mesh: PlanarMesh, cells: Indices, port: Port, medium: LayeredMedium, sheet: CurrentSheet
) -> complex:
    """Return the shunt capacitance (F, complex with loss) that the wall adds to the end of a feed line.

    Two lines of lengths l and 2 l run from wall to wall, with the cells of the feed and of the top ground beside it.
    The part that does not grow with the length is C(l) - C(2 l) / 2 at each end (Rautio, Int. J. Microwave and
    Millimeter-Wave CAE 1, 1991). The wall is a mirror for current, so it adds no inductance.
    """
    axis, side = axis_and_side(port)
    own = mesh.cells[cells, 1 - axis]
    reach = 6 * medium.stackup.height + 2 * np.ptp(own)
    low, high = span(mesh.box, 1 - axis)
    low, high = max(low, own.min() - 2 * reach), min(high, own.max() + 2 * reach)
    on_wall = mesh.rooftops[axis][rooftops_on_wall(mesh.rooftops[axis], mesh.cells, port, mesh.box), 1 - side]
    sides = mesh.cells[on_wall, 1 - axis]
    on_wall = on_wall[(low <= sides[:, 0]) & (sides[:, 1] <= high)]
    across = np.unique(mesh.cells[on_wall, 1 - axis])
    rows, first = np.unique(np.searchsorted(across, mesh.cells[on_wall, 1 - axis, 0]), return_index=True)
    on_wall = on_wall[first]

    row = mesh.cells[(mesh.cells[:, 1 - axis] == mesh.cells[cells[0], 1 - axis]).all(axis=1), axis]
    near = np.unique(np.abs(row - span(mesh.box, axis)[side]))[:4]
    near = near[near < 0.8 * reach]
    totals = []
    for half in (reach, 2 * reach):
        ends = [MeshLine(near[-1], near[-1] - near[-2] if len(near) > 1 else reach, 1.0), MeshLine(half, reach, 1.0)]
        largest = min(mesh.sizes.largest, reach / 4)
        along = np.append(near[:-1], grading.graded_positions(ends, grading.cell_counts(ends, largest), largest))
        along = np.append(along, 2 * half - along[-2::-1])
        covered = np.zeros((len(along) - 1, len(across) - 1), bool)
        covered[:, rows] = True
        line = connect_cells(
            grid_cells([along, across])[covered.ravel()], Rect(0.0, low, 2 * half, high), mesh.sizes, None
        )
        shortfall = line.shortfall.copy()
        shortfall[:, 1] = np.tile(mesh.shortfall[on_wall, 1 - axis], (len(along) - 1, 1))
        live = np.tile(np.isin(on_wall, cells), len(along) - 1)
        totals.append(_static_capacitance(replace(line, shortfall=shortfall), live, medium, sheet))
    return totals[0] - totals[1] / 2


def _static_capacitance(
    mesh: PlanarMesh, live: NDArray[np.bool_], medium: LayeredMedium, sheet: CurrentSheet
) -> complex:
    """Return the static capacitance (F, complex with loss) from the `live` cells to the others and the box."""
    spectrum = ModalExpansion.of(mesh, 0.0)
    nodes = spectrum.nodes
    nodes[0, 0] = nodes[0, 1]  # a mode that holds no charge
    kernel = medium.static(nodes.ravel())[CAPACITIVE].reshape(nodes.shape)
    real, imaginary = spectrum.cells.matrices(np.array([kernel.real, kernel.imag])).astype(float)
    edges = local.edge_elastance(mesh, medium, sheet) / (EPS0 * (medium.permittivity + 1))
    return complex(np.linalg.solve(real + 1j * imaginary + np.diag(edges), live.astype(float))[live].sum())
