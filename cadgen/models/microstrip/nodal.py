"""The solution of a network's nodal equations over many frequencies.

The equations are divided by j and by the ports' impedance, so that a lossless network has a real matrix:

    N = U diag(b) U^T + N0 + omega N1 + omega^2 N2.

Only the susceptances b change in no simple way with frequency. A lossless network is solved in real arithmetic. A lossy
one is solved in full at a few frequencies, and at those between them in the space that these solutions span (the
reduced-basis method). The projection is real and symmetric, so it keeps the network reciprocal and passive, and the
error in S goes with the square of the residual. Each frequency's residual is checked, and a frequency that fails is
solved again in a larger space or in full.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cadgen.shapes.arrays import Complexes, Reals

Indices = NDArray[np.intp]

MATRIX_ENTRIES = 32_000  # assembled at a time, so that they stay in the processor's cache
FEWEST_REDUCED = 16  # fewer frequencies than this are quicker to solve in full
SMALLEST_REDUCED = 40  # and so is a network with fewer unknowns
BAND_POINTS = 48  # neighbouring frequencies that share one reduced basis
FIRST_SNAPSHOTS, MORE_SNAPSHOTS = 5, 2  # solutions in full that start a basis, and that each further round adds
# The squared residual, for a unit current into a port, estimates the error in S. It is held below an absolute limit,
# and in the stop band below a share of the smallest port voltage.
ABSOLUTE_ERROR, RELATIVE_ERROR = 2e-10, 2e-4


@dataclass(frozen=True, kw_only=True, eq=False)
class NodalEquations:
    """The terms of N, without the ports' terminations."""

    vectors: Reals  # U [unknown, element]
    susceptances: Complexes  # b [frequency, element]; loss is a negative imaginary part
    lumped: Reals  # N0, N1 and N2
    omega: Reals
    ports: list[int]  # their nodes

    def s_parameters(self) -> Complexes:
        """Return the S-parameters [frequency, port, port]."""
        count, unit = len(self.omega), np.eye(len(self.ports))
        if not self.susceptances.imag.any():
            # Terminating the ports in capacitors keeps the matrix real. They are exchanged for resistors afterwards.
            z = self._solve_in_full(self.susceptances.real, self.omega, 1.0)[:, self.ports]
            return np.asarray(2 * np.linalg.solve(1j * unit + (1 - 1j) * z, z) - unit)
        z = np.empty((count, *unit.shape), complex)
        for band in np.array_split(np.argsort(self.omega), 1 + count // BAND_POINTS):
            self._solve_band(band, z)
        return np.asarray(-2j * z - unit)

    @cached_property
    def _drive(self) -> Reals:
        """A unit current [unknown, port] into each port."""
        return np.eye(len(self.vectors))[:, self.ports]

    def _solve_in_full(self, susceptances: NDArray[np.inexact], omega: Reals, termination: complex) -> Complexes:
        """Return the unknowns [frequency, unknown, port], with the susceptance `termination` at every port."""
        size, elements = self.vectors.shape
        batch, rows = max(1, MATRIX_ENTRIES // (size * max(size, elements))), np.ascontiguousarray(self.vectors.T)
        powers = np.vander(omega, 3, increasing=True)
        solutions = np.empty((len(omega), *self._drive.shape), susceptances.dtype)
        for at in range(0, len(omega), batch):
            part = slice(at, at + batch)
            matrix = _real_product(self.vectors, susceptances[part, :, None] * rows)
            matrix.real += (powers[part] @ self.lumped.reshape(3, -1)).reshape(matrix.shape)
            matrix[:, self.ports, self.ports] += termination
            solutions[part] = np.linalg.solve(matrix, self._drive[None])
        return solutions

    def _solve_band(self, pending: Indices, z: Complexes) -> None:
        """Fill in the port voltages z[frequency, port, port] at the neighbouring frequencies `pending`."""
        size, wanted = len(self.vectors), FIRST_SNAPSHOTS
        snapshots = np.empty((size, 0))
        worthwhile = size >= SMALLEST_REDUCED and len(pending) >= FEWEST_REDUCED
        while worthwhile:
            picks = ((np.arange(wanted) + 0.3) * (len(pending) / (wanted - 0.4))).astype(int)
            chosen, pending = pending[picks], np.delete(pending, picks)
            solved = self._solve_in_full(self.susceptances[chosen], self.omega[chosen], -1j)
            z[chosen] = solved[:, self.ports]
            snapshots = np.hstack([snapshots, *solved.real, *solved.imag])
            z[pending], residual = self._solve_reduced(np.linalg.qr(snapshots)[0], pending)
            allowed = np.minimum(ABSOLUTE_ERROR, RELATIVE_ERROR * np.abs(z[pending]).min(axis=(1, 2)))
            pending, wanted = pending[~(residual**2 < allowed)], MORE_SNAPSHOTS
            worthwhile = len(pending) > 3 * wanted and snapshots.shape[1] < 0.6 * size
        if len(pending):
            z[pending] = self._solve_in_full(self.susceptances[pending], self.omega[pending], -1j)[:, self.ports]

    def _solve_reduced(self, basis: Reals, which: Indices) -> tuple[Complexes, Reals]:
        """Solve in the space of `basis`. Return the port voltages [frequency, port, port] and each one's residual."""
        rank, ports = basis.shape[1], len(self.ports)
        b, powers = self.susceptances[which], np.vander(self.omega[which], 3, increasing=True)
        seen, lumped, drive = self.vectors.T @ basis, self.lumped @ basis, basis[self.ports]
        # The small matrices of all frequencies are sums of the same few terms, and so come from one product.
        terms = np.concatenate([seen[:, :, None] * seen[:, None], basis.T @ lumped, [drive.T @ drive]])
        factors = np.vstack([b.T, powers.T, np.full(len(b), -1j)])
        matrices = _real_product(terms.reshape(len(terms), -1).T, factors).reshape(rank, rank, -1)
        reduced = np.linalg.solve(matrices.T, drive.T[None])

        # With the frequencies and ports along the rows, a real matrix multiplies all of them at once.
        columns = reduced.transpose(1, 0, 2).reshape(rank, -1)
        z = _real_product(drive, columns).reshape(ports, -1, ports)
        currents = _real_product(seen, columns) * np.repeat(b.T, ports, axis=1)
        scaled = (np.repeat(powers.T, ports, axis=1)[:, None] * columns).reshape(3 * rank, -1)
        residual = _real_product(np.hstack([self.vectors, *lumped]), np.vstack([currents, scaled]))
        residual = residual.reshape(len(basis), -1, ports)
        residual[self.ports] -= 1j * z + np.eye(ports)[:, None]
        return z.transpose(1, 0, 2), np.linalg.norm(residual, axis=0).max(axis=1)


def _real_product(matrix: Reals, columns: NDArray[Any]) -> NDArray[Any]:
    """Multiply by a real matrix without first making it complex, which would double the work."""
    return (matrix @ np.ascontiguousarray(columns).view(float)).view(columns.dtype)
