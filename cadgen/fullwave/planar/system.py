"""The moment matrix of a whole band, as a few fixed real matrices times functions of frequency.

    Z(omega) = sum(f_k(omega) A_k) + sum(z_b(omega) g_b g_b')    in ohms

Well above the wavenumbers that can propagate, the kernel changes so little with frequency that two or three functions
of the wavenumber span it, loss included. Each gives one matrix A_k. The few modes below that, with the box's
resonances, are added back exactly as branches of impedance z_b, as are the vias and chip parts. The expansion holds
within the band that it was made for, to KERNEL_ERROR.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cadgen.fullwave.planar import local
from cadgen.fullwave.planar.kernel import CAPACITIVE, INDUCTIVE, MUTUAL, VERTICAL, LayeredMedium
from cadgen.fullwave.planar.local import CurrentSheet
from cadgen.fullwave.planar.mesh import PlanarMesh
from cadgen.fullwave.planar.modes import MODES_PER_CELL, ModalExpansion, Singles
from cadgen.fullwave.planar.outline import span
from cadgen.fullwave.planar.symmetry import Symmetry
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.layout import SeriesPart
from cadgen.spec.constants import C0, EPS0, MU0

SMOOTH_ABOVE = 2.5  # times the greatest wavenumber in the laminate
KERNEL_ERROR = 1e-4  # relative, of the worst mode at the worst frequency
ROWS_AT_ONCE = 256


@dataclass(frozen=True)
class FixedMatrices:
    """Real symmetric matrices that do not depend on frequency, and the factors that multiply them.

    `apply` multiplies [unknown, column] by each matrix, and returns [matrix, unknown, column].
    """

    apply: Callable[[Reals], Reals]
    factors: Callable[[Reals], Complexes]  # [omega, matrix], in ohms


@dataclass(frozen=True)
class Branches:
    """Impedances (ohm), each of which carries one weighted sum of the unknown currents."""

    gather: sparse.csr_array  # [quantity, unknown]
    weights: Reals | None  # [quantity, branch]; None where each quantity is a branch
    impedances: Callable[[Reals], Complexes]  # [omega, branch]

    def currents(self, unknowns: Reals) -> Reals:
        """Return the current in each branch for these columns of unknowns."""
        gathered = self.gather @ unknowns
        return gathered if self.weights is None else self.weights.T @ gathered

    def voltages_at_unknowns(self, voltages: Reals) -> Reals:
        """Return the voltage that each unknown sees from these branch voltages. It is the transpose of `currents`."""
        return self._scatter @ (voltages if self.weights is None else self.weights @ voltages)

    @cached_property
    def _scatter(self) -> sparse.csc_array:
        """The transpose of `gather`, which takes longer to make than to apply."""
        return self.gather.T


@dataclass(frozen=True)
class MomentSystem:
    """The terms of one parity's moment matrix, and an energy matrix at `omega` (rad/s) that preconditions it."""

    parity: Symmetry
    fixed: list[FixedMatrices]
    branches: list[Branches]
    # The lower triangle of elastance + omega² inductance, which is positive definite and preconditions any frequency.
    energy: Reals
    omega: float


@dataclass(frozen=True)
class _KernelExpansion:
    """One kind of kernel over the band, as a sum of real functions of the wavenumber.

    The first is the static kernel.
    """

    shapes: Reals  # [shape, x node, y node]
    fit: Reals  # [probe, shape]: gives each shape's share from the kernel at a few wavenumbers
    at_floor: Reals  # [shape]: the value at the smooth wavenumber, which stands in for all lower modes


def assemble(
    parts: Sequence[SeriesPart],
    mesh: PlanarMesh,
    symmetry: Symmetry,
    medium: LayeredMedium,
    sheet: CurrentSheet,
    band: tuple[float, float],
) -> Iterator[MomentSystem]:
    """Return the moment matrix of each parity of a mesh, for a band (Hz)."""
    floor = smooth_wavenumber(medium, band[1])
    spectrum = ModalExpansion.of(mesh, floor)
    # Any frequency will do for the energy, but at a very low one the inductance would be lost in rounding.
    omega = max(math.pi * band[1], 1e-5 * C0 / mesh.sizes.edge)
    nodes = np.maximum(spectrum.nodes, floor)
    probes = np.geomspace(floor, nodes.max(), 48)
    shapes = _expand_kernels(medium, nodes, probes, band)
    kernels_at_probes = _cache_last_call(lambda omega: medium.kernels(probes, omega))

    def factors(kind: int) -> Callable[[Reals], Complexes]:
        """Return the function of omega that gives the factors of this kind of kernel's matrices."""
        power = -1 if kind == CAPACITIVE else 1
        return lambda omega: kernels_at_probes(omega)[kind] @ shapes[kind].fit * (1j * omega[:, None]) ** power

    divergence = local.divergence(mesh)
    runs = [(mesh.first(axis), mesh.first(axis + 1)) for axis in (0, 1)]
    inductive = [
        functions.matrices(shapes[INDUCTIVE].shapes, symmetry.unknowns.part(*run).originals)
        for functions, run in zip(spectrum.rooftops, runs, strict=True)
    ]
    capacitive = spectrum.cells.matrices(shapes[CAPACITIVE].shapes, symmetry.cells.originals)
    mutual, vertical = (spectrum.cells.matrices(shapes[kind].shapes, mesh.posts) for kind in (MUTUAL, VERTICAL))
    vertical = vertical[:, :, mesh.posts]
    edges = _local_matrices(mesh, medium, sheet, divergence)
    lumped, stored = _lumped_branches(parts, mesh, medium.stackup.height, sheet, omega)
    static = edges[0] / (EPS0 * (medium.stackup.er + 1)) + omega**2 * edges[1] + stored
    low = _low_mode_branches(
        mesh, spectrum, medium, floor, lambda kind, omega: kernels_at_probes(omega)[kind] @ shapes[kind].fit, shapes
    )

    def system_of(parity: Symmetry) -> MomentSystem:
        sums, cells = parity.unknowns.sums, parity.cells.sums
        charges = sparse.csr_array(sparse.diags_array(1 / (cells**2).sum(axis=0)) @ cells.T @ divergence @ sums)
        potentials, drops = parity.cells.fold(capacitive), charges.T
        _symmetrise(potentials[0])
        energy = _elastance_between_unknowns(charges, potentials[0])
        fluxes = [parity.unknowns.part(*run).fold(rows) for run, rows in zip(runs, inductive, strict=True)]
        flat = len(fluxes[0][0]) + len(fluxes[1][0])
        blocks = [slice(0, len(fluxes[0][0])), slice(len(fluxes[0][0]), flat)]
        for block, matrices in zip(blocks, fluxes, strict=True):
            for start in range(0, len(matrices[0]), ROWS_AT_ONCE):
                rows = slice(start, start + ROWS_AT_ONCE)
                energy[block, block][rows] += omega**2 * matrices[0, rows]

        def apply_inductance(columns: Reals) -> Reals:
            result = np.zeros((len(shapes[INDUCTIVE].shapes), *columns.shape))
            for block, matrices in zip(blocks, fluxes, strict=True):
                result[:, block] = _multiply_each(matrices, columns[block])
            return result

        def apply_elastance(columns: Reals) -> Reals:
            return np.array([drops @ each for each in _multiply_each(potentials, charges @ columns)])

        own_edges = [sums.T @ matrix @ sums for matrix in edges]
        fixed = [
            FixedMatrices(apply_inductance, factors(INDUCTIVE)),
            FixedMatrices(apply_elastance, factors(CAPACITIVE)),
            FixedMatrices(lambda columns: np.array([m @ columns for m in own_edges]), _local_factors(medium, sheet)),
        ]
        if flat < len(energy):
            posts, sheet_charges = sums[mesh.first(2) :, flat:], divergence @ sums[:, :flat]
            across = np.array([posts.T @ matrix.astype(float) @ sheet_charges for matrix in mutual])
            upright = np.array([posts.T @ matrix.astype(float) @ posts for matrix in vertical])
            energy[flat:, :flat] += omega**2 * across[0]
            energy[flat:, flat:] += omega**2 * upright[0]
            fixed += [
                FixedMatrices(
                    lambda c: np.hstack([across.transpose(0, 2, 1) @ c[flat:], across @ c[:flat]]), factors(MUTUAL)
                ),
                FixedMatrices(lambda c: np.pad(upright @ c[flat:], ((0, 0), (flat, 0), (0, 0))), factors(VERTICAL)),
            ]
        own_static = (sums.T @ static @ sums).tocoo()
        energy[own_static.row, own_static.col] += own_static.data
        branches = [replace(branch, gather=branch.gather @ sums) for branch in lumped + low]
        return MomentSystem(parity, fixed, branches, energy, omega)

    return map(system_of, symmetry.parities())


def mode_table_bytes(mesh: PlanarMesh, medium: LayeredMedium, band: tuple[float, float]) -> float:
    """Estimate the bytes that the box's modes will take: those that are summed, and those that are kept one by one."""
    floor = smooth_wavenumber(medium, band[1])
    total = 80 * mesh.unknowns * mesh.box.width * mesh.box.height * floor**2 / (4 * math.pi)
    for axis in (0, 1):
        length = float(np.ptp(span(mesh.box, axis)))
        profiles = len(np.unique(mesh.cells[:, axis], axis=0))
        nodes = 40 + floor * length / math.pi
        total += 12 * profiles**2 * nodes + (40 * profiles + 16 * nodes) * MODES_PER_CELL * length / mesh.finest(axis)
    return total


def smooth_wavenumber(medium: LayeredMedium, frequency: float) -> float:
    """Return the wavenumber (1/m) above which the kernel is smooth at all frequencies up to `frequency` (Hz)."""
    return SMOOTH_ABOVE * 2 * math.pi * frequency / C0 * math.sqrt(medium.stackup.er)


def _expand_kernels(
    medium: LayeredMedium, nodes: Reals, probes: Reals, band: tuple[float, float]
) -> list[_KernelExpansion]:
    """Expand each kind of kernel over the band in as few functions as KERNEL_ERROR allows, by SVD at the `probes`."""
    omega = 2 * math.pi * np.linspace(*band, 7)
    everywhere = medium.kernels(np.concatenate([probes, nodes.ravel()]), omega)
    result = []
    for kind, kernels in enumerate(everywhere):
        static = kernels[0].real
        # The mutual kernel passes through zero, so its error is measured against the two kernels that it couples.
        size = np.sqrt(np.abs(everywhere[[INDUCTIVE, VERTICAL], 0]).prod(axis=0)) if kind == MUTUAL else np.abs(static)
        rest = np.concatenate([kernels.real, kernels.imag])
        scaled = static[: len(probes)] / size[: len(probes)]
        rest -= np.outer(rest[:, : len(probes)] / size[: len(probes)] @ scaled / (scaled @ scaled), static)
        mix, strength, directions = np.linalg.svd(rest[:, : len(probes)] / size[: len(probes)], full_matrices=False)
        needed = strength * np.abs(mix).max(axis=0) * np.abs(directions).max(axis=1) > KERNEL_ERROR
        shapes = np.vstack([static, mix[:, needed].T @ rest / strength[needed, None]])
        fit = np.linalg.pinv(shapes[:, : len(probes)] / size[: len(probes)]) / size[: len(probes), None]
        result.append(_KernelExpansion(shapes[:, len(probes) :].reshape(-1, *nodes.shape), fit, shapes[:, 0]))
    return result


def _low_mode_branches(
    mesh: PlanarMesh,
    spectrum: ModalExpansion,
    medium: LayeredMedium,
    floor: float,
    shares: Callable[[int, Reals], Complexes],
    shapes: Sequence[_KernelExpansion],
) -> list[Branches]:
    """Return branches that correct the fixed matrices for the modes with wavenumbers under `floor` (1/m)."""
    m, n, kc = spectrum.modes_below(floor)
    if not len(kc):
        return []

    @_cache_last_call
    def corrections(omega: Reals) -> Complexes:
        """Return the exact impedance less what the fixed matrices give, as [kind, frequency, mode]."""
        given = np.array([shares(kind, omega) @ each.at_floor for kind, each in enumerate(shapes)])
        powers = np.array([1, -1, 1, 1])[:, None, None]
        return (medium.kernels(kc, omega) - given[:, :, None]) * (1j * omega[:, None]) ** powers

    def weighted_correction(*weights: float) -> Callable[[Reals], Complexes]:
        """Return the function of omega that sums the four kinds of correction with these weights."""
        return lambda omega: np.tensordot(weights, corrections(omega), 1)

    every = sparse.eye_array(mesh.unknowns, format="csr")
    branches = [
        Branches(
            every[mesh.first(axis) : mesh.first(axis + 1)], functions.amplitudes(m, n), weighted_correction(1, 0, 0, 0)
        )
        for axis, functions in enumerate(spectrum.rooftops)
    ]
    divergence, cells = local.divergence(mesh), spectrum.cells.amplitudes(m, n)
    if not len(mesh.posts):
        return [*branches, Branches(divergence, cells, weighted_correction(0, 1, 0, 0))]
    # The product of a rooftops' charge a and a posts' charge b is ((a + b)² - a² - b²) / 2.
    flat = sparse.diags_array((np.arange(mesh.unknowns) < mesh.first(2)).astype(float))
    return [
        *branches,
        Branches(divergence, cells, weighted_correction(0, 1, 1, 0)),
        Branches(sparse.csr_array(divergence @ flat), cells, weighted_correction(0, 0, -1, 0)),
        Branches(every[mesh.first(2) :], cells[mesh.posts], weighted_correction(0, 0, -1, 1)),
    ]


def _local_matrices(
    mesh: PlanarMesh, medium: LayeredMedium, sheet: CurrentSheet, divergence: sparse.csr_array
) -> list[sparse.csr_array]:
    """Return the sparse matrices of the edges' elastance, the edges' inductance and each face's squares."""
    elastance = divergence.T @ sparse.diags_array(local.edge_elastance(mesh, medium, sheet)) @ divergence
    squares = (local.squares_matrix(mesh, faces) for faces in sheet.faces)
    return [elastance, local.edge_inductance(mesh, medium, sheet), *squares]


def _local_factors(medium: LayeredMedium, sheet: CurrentSheet) -> Callable[[Reals], Complexes]:
    """Return the function of omega that turns each matrix of `_local_matrices` into ohms."""

    def factors(omega: Reals) -> Complexes:
        surfaces = (faces.impedance(omega / (2 * math.pi)) for faces in sheet.faces)
        permittivity = medium.stackup.permittivity(omega / (2 * math.pi))
        return np.column_stack([1 / (1j * omega * EPS0 * (permittivity + 1)), 1j * omega, *surfaces])

    return factors


def _lumped_branches(
    parts: Sequence[SeriesPart], mesh: PlanarMesh, height: float, sheet: CurrentSheet, omega: float
) -> tuple[list[Branches], sparse.csr_array]:
    """Return the branches of the parts and vias, and their part of the energy matrix.

    A via's branch adds the resistance of its plating, and corrects its square cells to a round barrel's inductance.
    """
    groups, elements = [], []  # resistance, squares of copper, inductance, elastance
    for part, (bridge, rooftops) in zip(parts, mesh.bridges, strict=True):
        # The rooftops over the gap already have the inductance of a flat strip, and the part's own takes its place.
        inductance = max(0.0, part.inductance - local.strip_inductance(bridge.length, bridge.width))
        groups.append(mesh.first(bridge.axis) + rooftops)
        elements.append((part.resistance, 0.0, inductance, 1 / part.capacitance))
    for posts, unknowns in zip(mesh.post_groups, mesh.post_unknowns(), strict=True):
        if posts.radius:
            too_thick = math.log(local.equivalent_radius(mesh.cells[posts.cells]) / posts.radius)
            groups.append(unknowns)
            elements.append((0.0, height / (math.tau * posts.radius), MU0 * height / math.tau * too_thick, 0.0))
    total = local.total_current(mesh, groups)
    resistance, squares, inductance, elastance = np.reshape(elements, (-1, 4)).T

    def impedances(omega: Reals) -> Complexes:
        s = 1j * omega[:, None]
        surface = sheet.faces[0].impedance(omega / (2 * math.pi))[:, None] if sheet.faces else 0.0
        return resistance + squares * surface + s * inductance + elastance / s

    stored = total.T @ (total * (elastance + omega * resistance + omega**2 * np.maximum(inductance, 0.0))[:, None])
    return [Branches(total, None, impedances)] if groups else [], stored


def _symmetrise(matrix: Singles) -> None:
    """Make a matrix exactly symmetric, in place. Otherwise its rounding would give a loop of current a charge."""
    for start in range(0, len(matrix), ROWS_AT_ONCE):
        rows = slice(start, start + ROWS_AT_ONCE)
        matrix[rows, rows] = (matrix[rows, rows] + matrix[rows, rows].T) / 2
        matrix[:start, rows] = matrix[rows, :start].T


def _elastance_between_unknowns(divergence: sparse.csr_array, potentials: Singles) -> Reals:
    """Return the lower triangle of divergence.T @ potentials @ divergence.

    It is computed in double precision, so that loops of current stay free of charge.
    """
    size = divergence.shape[1]
    columns = sparse.csr_array(divergence.T)
    result = np.zeros((size, size))
    for start in range(0, size, ROWS_AT_ONCE):
        stop = min(start + ROWS_AT_ONCE, size)
        rows = columns[start:stop]
        used = np.unique(rows.indices)
        half = rows[:, used] @ potentials[used].astype(float)
        result[start:stop, :stop] = (columns[:stop] @ np.ascontiguousarray(half.T)).T
    return result


def _multiply_each(matrices: Singles, columns: Reals) -> NDArray[np.float64]:
    """Multiply the columns by each symmetric single-precision matrix, and return [matrix, row, column] in doubles."""
    return (columns.T.astype(np.float32) @ matrices).transpose(0, 2, 1).astype(float)  # BLAS is quicker this way round


def _cache_last_call(function: Callable[[Reals], Complexes]) -> Callable[[Reals], Complexes]:
    """Wrap `function` so that it is not evaluated again for the frequencies of its last call."""
    last: dict[bytes, Complexes] = {}

    def cached_function(omega: Reals) -> Complexes:
        key = omega.tobytes()
        if key not in last:
            last.clear()
            last[key] = function(omega)
        return last[key]

    return cached_function
