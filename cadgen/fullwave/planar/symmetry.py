"""Splitting a symmetric mesh into independent problems of a half or a quarter of its size.

If a mirror or a half turn about the middle of the box maps the mesh onto itself, each current is the sum of an even and
an odd one, and the two do not couple. Each *parity* has one unknown for a basis function together with its images:

    U = sum over the operations g of parity(g) g(e)

The reaction between two such sums needs only the rows of one function of each, so the matrix is also filled faster.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from cadgen.fullwave.planar.cells import Indices, find_rows
from cadgen.fullwave.planar.local import total_current
from cadgen.fullwave.planar.mesh import WALL, PlanarMesh
from cadgen.fullwave.planar.modes import Singles
from cadgen.shapes.arrays import Reals
from cadgen.shapes.layout import SeriesPart

OPERATIONS = ((1, 1), (-1, 1), (1, -1), (-1, -1))  # the factors on x and on y
MATCH = 1e-5  # edge cells, within which a cell must lie on its image
SAME = 1e-4  # how closely the shares and the normals of two cut cells must agree


@dataclass(frozen=True)
class Images:
    """What each operation makes of each function of one kind, as [operation, function]. The first changes nothing."""

    indices: Indices
    signs: Reals

    @cached_property
    def originals(self) -> Indices:
        """One function of each set of images."""
        return np.flatnonzero(self.indices.min(axis=0) == self.indices[0])

    @cached_property
    def kept(self) -> Indices:
        """The originals whose sum with their images does not cancel."""
        on_itself = (self.signs * (self.indices == self.indices[0])).sum(axis=0)
        return self.originals[on_itself[self.originals] > 0]

    @cached_property
    def sums(self) -> sparse.csr_array:
        """The sum of each kept function with its images, as [function, sum]."""
        rows, signs = self.indices[:, self.kept], self.signs[:, self.kept]
        columns = np.broadcast_to(np.arange(len(self.kept)), rows.shape)
        return sparse.csr_array(
            (signs.ravel(), (rows.ravel(), columns.ravel())), (len(self.indices[0]), len(self.kept))
        )

    def with_parity(self, parity: Reals) -> Images:
        """Return the images with a further sign for each operation."""
        return Images(self.indices, self.signs * parity[:, None])

    def part(self, start: int, end: int) -> Images:
        """Return the images of a run of functions that the operations map onto itself."""
        return Images(self.indices[:, start:end] - start, self.signs[:, start:end])

    def fold(self, rows: Singles) -> Singles:
        """Return the reactions between the sums, from those of the originals as [matrix, original, function]."""
        if len(self.indices) == 1:
            return rows
        result = np.zeros((len(rows), len(self.kept), len(self.kept)), np.float32)
        chosen = np.searchsorted(self.originals, self.kept)
        for matrix, out in zip(rows, result, strict=True):
            matrix = matrix[chosen]
            for indices, signs in zip(self.indices, self.signs * len(self.indices), strict=True):
                out += matrix.take(indices[self.kept], axis=1) * signs[self.kept].astype(np.float32)
        return result


@dataclass(frozen=True)
class Symmetry:
    """The operations that map a mesh onto itself, and the images of its cells, unknowns and ports under them."""

    operations: tuple[tuple[int, int], ...]
    cells: Images
    unknowns: Images
    ports: Images

    @staticmethod
    def of(mesh: PlanarMesh, parts: Sequence[SeriesPart], port_currents: sparse.csr_array) -> Symmetry:
        """Find a mesh's symmetry. `port_currents` gives each port's current from the unknowns."""
        found = {flips: _map_mesh(mesh, parts, port_currents, flips) for flips in OPERATIONS[1:]}
        maps = {flips: each for flips, each in found.items() if each}
        if len(maps) == 2:  # the third follows from them, unless the mesh is at the very limit of MATCH
            maps.popitem()
        same = [(np.arange(size), np.ones(size)) for size in (len(mesh.cells), mesh.unknowns, len(mesh.sources))]
        kinds = (Images(*map(np.array, zip(*kind, strict=True))) for kind in zip(same, *maps.values(), strict=True))
        return Symmetry((OPERATIONS[0], *maps), *kinds)

    def parities(self) -> Iterator[Symmetry]:
        """Yield the images with the signs of each parity that a port can drive."""
        flipped = np.array(self.operations) < 0
        for parity in np.unique([np.where(flipped, odd, 1.0).prod(axis=1) for odd in OPERATIONS], axis=0):
            cells, unknowns, ports = (each.with_parity(parity) for each in (self.cells, self.unknowns, self.ports))
            if len(ports.kept):
                yield Symmetry(self.operations, cells, unknowns, ports)


def _map_mesh(
    mesh: PlanarMesh, parts: Sequence[SeriesPart], port_currents: sparse.csr_array, flips: tuple[int, int]
) -> list[tuple[Indices, Reals]] | None:
    """Return the index and the sign of the image of each cell, unknown and port, or None if one has no image."""
    cells = _map_cells(mesh, flips)
    if cells is None:
        return None
    images = []
    for axis, pairs in enumerate(mesh.rooftops):
        found = find_rows(np.where(pairs == WALL, WALL, cells[pairs])[:, :: flips[axis]], pairs)
        across = mesh.cells[pairs[(pairs != WALL).all(axis=1)], 1 - axis]
        # A part that joins unlike rows of cells has its current in one of them, and its image may choose the other.
        if (found < 0).any() or (across[:, 0] != across[:, 1]).any():
            return None
        if not np.allclose(mesh.openings[axis][found], mesh.openings[axis], rtol=0, atol=SAME):
            return None
        images.append(mesh.first(axis) + found)
    if ((posts := find_rows(cells[mesh.posts, None], mesh.posts[:, None])) < 0).any():
        return None
    unknowns = np.concatenate([*images, mesh.first(2) + posts])
    signs = np.repeat([*flips, 1.0], [*map(len, images), len(posts)])
    moved = sparse.csr_array((signs, (unknowns, np.arange(mesh.unknowns))), (mesh.unknowns,) * 2)

    groups = [*(mesh.first(bridge.axis) + own for bridge, own in mesh.bridges), *mesh.post_unknowns()]
    values = [
        (part.resistance, part.inductance, 1 / part.capacitance, bridge.length, bridge.width)
        for part, (bridge, _) in zip(parts, mesh.bridges, strict=True)
    ] + [(0.0, 0.0, 0.0, 0.0, posts.radius or 0.0) for posts in mesh.post_groups]
    ports, branches = _map_groups(port_currents, moved), _map_groups(total_current(mesh, groups), moved)
    if ports is None or branches is None or not np.allclose(np.array(values)[branches], values, rtol=1e-6, atol=0):
        return None
    return [(cells, np.ones(len(cells))), (unknowns, signs), (ports, np.ones(len(ports)))]


def _map_cells(mesh: PlanarMesh, flips: tuple[int, int]) -> Indices | None:
    """Return the index of each cell's image, or None unless each has one with the same copper in it."""
    within = MATCH * mesh.sizes.edge
    own = mesh.cells - np.array(mesh.box.center)[:, None]
    sides = np.stack([own, np.sort(own * np.array(flips)[:, None])])
    places = np.unique(sides)
    labels = np.cumsum(np.append(0, np.diff(places) > within))[np.searchsorted(places, sides)].reshape(2, -1, 4)
    images = find_rows(labels[1], labels[0])
    shortfall = np.stack([mesh.shortfall[:, axis, :: flips[axis]] for axis in (0, 1)], axis=1)
    pairs = (mesh.shortfall, shortfall, within), (mesh.shares, mesh.shares, SAME), (mesh.normals, mesh.normals, SAME)
    is_same = all(np.allclose(one[images], other, rtol=0, atol=limit, equal_nan=True) for one, other, limit in pairs)
    return images if is_same and (images >= 0).all() else None


def _map_groups(currents: sparse.csr_array, moved: sparse.csr_array) -> Indices | None:
    """Return the image of each sum of `currents` [group, unknown], or None unless each maps onto one whole sum."""
    shared, sizes = abs(currents @ moved @ currents.T).tocoo(), abs(currents).sum(axis=1)
    if shared.nnz != len(sizes) or (shared.data != sizes[shared.row]).any() or (shared.data != sizes[shared.col]).any():
        return None
    return np.asarray(shared.row[np.argsort(shared.col)], np.intp)
