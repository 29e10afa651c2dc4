"""A Cholesky factor by blocks, A = L L', for the many solves with a few columns each that a reduced basis needs.

The blocks on the diagonal are kept inverted, so that the factoring and each solve are made of matrix products alone.
"""

from __future__ import annotations

import numpy as np

from cadgen.shapes.arrays import Reals

BLOCK = 64


class CholeskyFactor:
    """The factor of a positive definite matrix, of which only the lower triangle counts.

    It overwrites the blocks below the diagonal. Those above are never touched, and so take no memory.
    """

    def __init__(self, matrix: Reals) -> None:
        self._lower = matrix
        self._blocks: list[tuple[int, int, Reals]] = []  # where each starts and stops, and its inverse
        for start in range(0, len(matrix), BLOCK):
            stop = min(start + BLOCK, len(matrix))
            panel = matrix[start:, start:stop] - matrix[start:, :start] @ matrix[start:stop, :start].T
            inverse = np.linalg.inv(np.linalg.cholesky(panel[: stop - start]))
            matrix[stop:, start:stop] = panel[stop - start :] @ inverse.T
            self._blocks.append((start, stop, inverse))

    def __len__(self) -> int:
        return len(self._lower)

    def solve(self, columns: Reals) -> Reals:
        """Return the x for which L x is `columns`."""
        x = np.empty(columns.shape)
        for start, stop, inverse in self._blocks:
            x[start:stop] = inverse @ (columns[start:stop] - self._lower[start:stop, :start] @ x[:start])
        return x

    def solve_transposed(self, columns: Reals) -> Reals:
        """Return the x for which L' x is `columns`."""
        rows = columns.T.copy()
        for start, stop, inverse in reversed(self._blocks):
            rows[:, start:stop] = rows[:, start:stop] @ inverse
            rows[:, :start] -= rows[:, start:stop] @ self._lower[start:stop, :start]
        return rows.T
