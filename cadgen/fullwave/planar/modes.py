"""The sums over the modes of the box that give the moment matrix. They need no uniform grid.

Every basis function is a profile in x times a profile in y. With X and Y the profiles' sine or cosine transforms and K
the kernel, the reaction between functions i and j is

    Z_ij = sum over m, n of X_i(m) X_j(m) Y_i(n) Y_j(n) K(hypot(kx_m, ky_n))

K is smooth in the wavenumbers (1/m), so it is interpolated from a few dozen nodes on each axis. Each pair of profiles
is summed once over all modes against each node's interpolation weights, and a matrix entry is then a short sum over the
nodes. The sums end at MODES_PER_CELL half waves in an edge cell.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cadgen.fullwave.planar.cells import distinct_rows
from cadgen.fullwave.planar.mesh import WALL, Indices, PlanarMesh
from cadgen.fullwave.planar.outline import span
from cadgen.fullwave.planar.resources import run_in_threads
from cadgen.shapes.arrays import Reals

Singles = NDArray[np.float32]

MODES_PER_CELL = 3  # half waves in an edge cell, of the last mode
NODES_PER_E_FOLD = 4
STENCIL = 6  # nodes in each interpolation: a quintic in log k
EXACT_MODES = 6
CHUNK = 8  # columns of a matrix that are made together


@dataclass(frozen=True)
class BoxModes:
    """The modes along one side of the box, and the nodes from which the kernel is interpolated onto them."""

    start: float
    length: float
    wavenumbers: Reals
    nodes: Reals
    weights: Reals  # [node, mode], with each mode's norm

    @staticmethod
    def of(start: float, end: float, cell: float, exact_below: float) -> BoxModes:
        """Set up the modes between walls at `start` and `end` (m), up to those that resolve a cell of size `cell`.

        Each mode with a wavenumber under `exact_below` (1/m) is a node itself, as are the next EXACT_MODES.
        """
        length = end - start
        exact = EXACT_MODES + math.ceil(exact_below * length / math.pi)
        last = max(math.ceil(MODES_PER_CELL * length / cell), 4 * exact)
        spread = np.linspace(math.log(exact), math.log(last), math.ceil(NODES_PER_E_FOLD * math.log(last / exact)) + 1)
        modes = np.arange(exact, last + 1)
        place = (np.log(modes) - spread[0]) / (spread[1] - spread[0])
        first = np.clip(place.astype(int) - (STENCIL // 2 - 1), 0, len(spread) - STENCIL)
        weights = np.zeros((exact + len(spread), last + 1))
        weights[:exact, :exact] = np.eye(exact)
        for node in range(STENCIL):
            factors = [(place - first - other) / (node - other) for other in range(STENCIL) if other != node]
            weights[exact + first + node, modes] = np.prod(factors, axis=0)
        weights[:, 1:] *= 2
        unit = math.pi / length
        nodes = np.append(np.arange(exact), np.exp(spread)) * unit
        return BoxModes(start, length, np.arange(last + 1) * unit, nodes, weights / length)

    def pulse_transforms(self, sides: Reals) -> Reals:
        """Return the sine transforms of pulses of unit area as [cell, mode]. `sides` is [cell, low or high side]."""
        centre, width = sides.mean(axis=1)[:, None] - self.start, np.diff(sides)[:, 0]
        _, first, chosen = np.unique(np.round(width, 15), return_index=True, return_inverse=True)  # few are distinct
        return np.sin(self.wavenumbers * centre) * np.sinc(self.wavenumbers * width[first, None] / math.tau)[chosen]

    def triangle_transforms(self, sides: Reals) -> Reals:
        """Return the cosine transforms of the rooftops' triangular profiles, as [rooftop, mode].

        Each row of `sides` holds both sides of the cell behind and of the cell ahead. A wall is a cell of no width.
        """
        pulses, chosen = _distinct_profiles(self, self.pulse_transforms, sides.reshape(-1, 2))
        tents = pulses.transforms[chosen[1::2]] - pulses.transforms[chosen[::2]]
        tents[:, 1:] /= self.wavenumbers[1:]
        tents[:, 0] = sides[:, 2:].mean(axis=1) - sides[:, :2].mean(axis=1)
        return tents


@dataclass(frozen=True)
class Profiles:
    """The distinct profiles of the basis functions along one axis, as their transforms."""

    axis: BoxModes
    transforms: Reals  # [profile, mode]

    @cached_property
    def sums(self) -> Singles:
        """Each pair of profiles summed over the modes against each node's weights, as [profile, profile, node]."""
        transforms = self.transforms.astype(np.float32)
        sums = np.empty((len(self.axis.nodes), len(transforms), len(transforms)), np.float32)
        for node, weights in enumerate(self.axis.weights.astype(np.float32)):
            used = np.flatnonzero(weights)
            reach = slice(used[0], used[-1] + 1)
            np.matmul(transforms[:, reach] * weights[reach], transforms[:, reach].T, out=sums[node])
        return np.ascontiguousarray(sums.transpose(1, 2, 0))


@dataclass(frozen=True)
class SeparableBasis:
    """Basis functions of one kind: each is one of the profiles in x times one of those in y."""

    profiles: tuple[Profiles, Profiles]
    profile_indices: tuple[Indices, Indices]

    def __len__(self) -> int:
        return len(self.profile_indices[0])

    def amplitudes(self, m: Indices, n: Indices) -> Reals:
        """Return each function's amplitude in the normalised modes (m, n), as [function, mode]."""
        x, y = self.profiles
        norm = np.sqrt((1 + (m > 0)) * (1 + (n > 0)) / (x.axis.length * y.axis.length))
        return (x.transforms[:, m] * norm)[self.profile_indices[0]] * y.transforms[:, n][self.profile_indices[1]]

    def matrices(self, kernels: Reals, rows: Indices | None = None) -> Singles:
        """Return the reactions between the functions as [kernel, row, function].

        `kernels` is [kernel, x node, y node], and `rows` selects functions, by default all. Rows that share a profile
        in x and columns that share one in y take one small matrix product.
        """
        along_x, along_y = self.profile_indices
        rows = np.arange(len(self)) if rows is None else rows
        result = np.empty((len(kernels), len(rows), len(self)), np.float32)
        if not result.size:
            return result
        x_sums, y_sums = (profiles.sums for profiles in self.profiles)
        columns, place = _group_in_chunks(along_y)
        chunk_x, chunk_y = along_x[columns], along_y[columns[:, 0]]
        singles = kernels.astype(np.float32)

        def fill(profile: int) -> None:
            """Fill the rows whose functions have this profile in x."""
            group = np.flatnonzero(along_x[rows] == profile)
            left = y_sums[chunk_y[:, None], along_y[rows[group]]]
            products = np.empty((len(group), len(columns), CHUNK), np.float32)
            for kernel, out in zip(singles, result, strict=True):
                right = (x_sums[profile] @ kernel).take(chunk_x, axis=0)
                np.matmul(left, right.transpose(0, 2, 1), out=products.transpose(1, 0, 2))
                out[group] = products.reshape(len(group), -1).take(place, axis=1)

        run_in_threads(fill, np.unique(along_x[rows]))
        return result


@dataclass(frozen=True)
class ModalExpansion:
    """The basis functions of a mesh, expanded in the modes of its box."""

    axes: tuple[BoxModes, BoxModes]
    cells: SeparableBasis
    rooftops: tuple[SeparableBasis, SeparableBasis]

    @staticmethod
    def of(mesh: PlanarMesh, exact_below: float) -> ModalExpansion:
        """Expand a mesh. The kernel is not interpolated for wavenumbers under `exact_below` (1/m)."""
        x, y = (BoxModes.of(*span(mesh.box, axis), mesh.finest(axis), exact_below) for axis in (0, 1))
        pulses = [
            _distinct_profiles(axis, axis.pulse_transforms, mesh.cells[:, number]) for number, axis in enumerate((x, y))
        ]
        rooftops = []
        for number, axis in enumerate((x, y)):
            pairs = mesh.rooftops[number]
            sides = mesh.cells[pairs, number]
            ends = np.column_stack([sides[:, 1, 0], sides[:, 0, 1]])  # where a half rooftop begins or ends
            sides = np.where(pairs[:, :, None] == WALL, ends[:, :, None], sides)
            across, of_cell = pulses[1 - number]
            # The two cells differ across the current only where a part joins separate grids.
            widths = np.where(pairs == WALL, np.inf, mesh.widths[pairs, 1 - number])
            narrower = pairs[np.arange(len(pairs)), widths.argmin(axis=1)]
            parts = [
                _distinct_profiles(axis, axis.triangle_transforms, sides.reshape(-1, 4)),
                (across, of_cell[narrower]),
            ]
            rooftops.append(_combine_profiles(*(parts[::-1] if number else parts)))
        return ModalExpansion((x, y), _combine_profiles(*pulses), (rooftops[0], rooftops[1]))

    @property
    def nodes(self) -> Reals:
        """The transverse wavenumbers (1/m) at which the kernel is sampled, as [x node, y node]."""
        return np.hypot(self.axes[0].nodes[:, None], self.axes[1].nodes[None, :])

    def modes_below(self, limit: float) -> tuple[Indices, Indices, Reals]:
        """Return m, n and the transverse wavenumber of each mode whose wavenumber is under `limit` (1/m)."""
        x, y = (axis.wavenumbers[axis.wavenumbers < limit] for axis in self.axes)
        kc = np.hypot(x[:, None], y[None, :])
        m, n = np.nonzero((kc > 0) & (kc < limit))
        return m, n, kc[m, n]


def _distinct_profiles(axis: BoxModes, transform: Callable[[Reals], Reals], sides: Reals) -> tuple[Profiles, Indices]:
    """Transform each distinct row of `sides` once. Return those profiles, and the index of each row's profile."""
    first, chosen = distinct_rows(np.round(sides, 12))
    return Profiles(axis, transform(sides[first])), chosen


def _combine_profiles(x: tuple[Profiles, Indices], y: tuple[Profiles, Indices]) -> SeparableBasis:
    """Combine the profiles along x and along y into basis functions."""
    return SeparableBasis((x[0], y[0]), (x[1], y[1]))


def _group_in_chunks(labels: Indices) -> tuple[Indices, Indices]:
    """Group indices that share a label into padded rows of CHUNK. Return the rows, and each index's place in them."""
    order = np.argsort(labels, kind="stable")
    _, starts, sizes = np.unique(labels[order], return_index=True, return_counts=True)
    padded = -(-sizes // CHUNK) * CHUNK
    columns = np.repeat(order[starts], padded)
    place = np.empty_like(order)
    place[order] = np.arange(len(order)) + np.repeat(np.cumsum(padded) - padded - starts, sizes)
    columns[place] = np.arange(len(order))
    return columns.reshape(-1, CHUNK), place
