"""The thirds rule, worked out for the mesh at hand.

On a Yee grid a metal edge acts as if it lay beyond its last line: by a third of a cell for a thin sheet among square
cells, and by another share for thick copper or flat cells. The share is found here from electrostatics alone, as the
one that gives a lone strip on this mesh the impedance that it has on a very fine one.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import spsolve

from benchmarks.openems.lines import CellSizes, Reals, graded_lines, height_lines


@cache
def edge_inset(er: float, height: float, copper: float, mesh: CellSizes) -> float:
    """Return how far inside a copper edge its last mesh line belongs, in cells."""
    half_width, room = max(height, 3 * mesh.edge), 8 * height

    def admittance(grid: CellSizes, inset: float) -> float:
        """Return a figure proportional to a lone strip's characteristic admittance on this mesh."""
        inner = graded_lines(0, half_width, grid.largest, grid.edge, grid)
        outer = graded_lines(half_width, half_width + room, grid.edge, grid.largest, grid)
        x = np.concatenate([inner * (1 - inset * (outer[1] - outer[0]) / half_width), outer[1:]])
        x[len(inner) :] -= inset * (outer[1] - outer[0])
        z = height_lines(height, copper, room, grid)
        on_strip = (z > height * (1 - 1e-9)) & (z < (height + copper) * (1 + 1e-9))
        strip = np.outer(np.arange(len(x)) < len(inner), on_strip)
        laminate = np.where(z[1:] < height * (1 + 1e-9), er, 1.0)
        return float(np.sqrt(_capacitance(x, z, strip, laminate) * _capacitance(x, z, strip, np.ones_like(laminate))))

    exact = admittance(CellSizes(edge=height / 2000, growth=1.06, largest=height / 4, first_z=height / 2000), 0)
    return round(brentq(lambda inset: admittance(mesh, inset) - exact, -0.2, 1.5, xtol=1e-3), 3)


def _capacitance(x: Reals, z: Reals, strip: np.ndarray, permittivity: Reals) -> float:
    """Return the capacitance over ε0 of half a strip, mirrored at x[0], in a grounded box.

    It uses the Yee grid's own finite differences.
    """

    def stiffness(lines: Reals, weight: Reals) -> sparse.spmatrix:
        difference = sparse.diags([-1.0, 1.0], [0, 1], shape=(len(lines) - 1, len(lines)))
        return difference.T @ sparse.diags(weight / np.diff(lines)) @ difference

    def mass(lines: Reals, weight: Reals) -> sparse.spmatrix:
        return sparse.diags(np.convolve(weight * np.diff(lines), [0.5, 0.5]))

    ones = np.ones(len(x) - 1)
    matrix = sparse.csr_matrix(
        sparse.kron(stiffness(x, ones), mass(z, permittivity)) + sparse.kron(mass(x, ones), stiffness(z, permittivity))
    )
    fixed = strip.copy()
    fixed[-1, :] = fixed[:, 0] = fixed[:, -1] = True
    free, potential = ~fixed.ravel(), strip.ravel().astype(float)
    potential[free] = spsolve(matrix[free][:, free].tocsc(), -(matrix @ potential)[free])
    return float(potential @ matrix @ potential)
