"""The planar solver's Cholesky factor, against LAPACK's."""

import numpy as np
import pytest
from scipy.linalg import cholesky, solve_triangular

from cadgen.fullwave.planar.cholesky import BLOCK, CholeskyFactor


@pytest.mark.parametrize("size", [1, BLOCK - 1, BLOCK, 3 * BLOCK + 7])
def test_both_solves_match_lapacks_on_an_ill_conditioned_matrix_of_which_only_the_lower_half_is_read(size):
    random = np.random.default_rng(size)
    turn = np.linalg.qr(random.normal(size=(size, size)))[0]
    matrix, columns = turn * np.geomspace(1, 1e-9, size) @ turn.T, random.normal(size=(size, 5))
    lower = cholesky(matrix, lower=True)
    factor = CholeskyFactor(np.where(np.tri(size, dtype=bool), matrix, np.nan))
    for found, trans in ((factor.solve(columns), "N"), (factor.solve_transposed(columns), "T")):
        wanted = solve_triangular(lower, columns, lower=True, trans=trans)
        assert np.abs(found - wanted).max() < 1e-6 * np.abs(wanted).max()
