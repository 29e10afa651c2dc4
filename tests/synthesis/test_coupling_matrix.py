"""Generalised Chebyshev responses and their coupling matrices, against published matrices and against theory."""

import numpy as np
import pytest

from cadgen.synthesis.coupling import couplings, external_q
from cadgen.synthesis.coupling_matrix import matrix_response
from cadgen.synthesis.generalised_chebyshev import attenuation_db, folded_matrix, transversal_matrix
from cadgen.synthesis.prototypes import prototype
from cadgen.synthesis.target import ripple_for

OMEGA = np.linspace(-4, 4, 161)


def inverted(m, omegas):
    """S11 and S21 by the textbook's inverse of the whole matrix."""
    inverse = np.linalg.inv(m + np.diag([-1j, *omegas, -1j]))
    return 1 + 2j * inverse[0, 0], -2j * inverse[-1, 0]


@pytest.mark.parametrize(
    ("zeros", "main_line", "diagonal", "across"),
    [
        (
            (1.3217, 1.8082),
            [1.0958, 0.9599, 0.2862, 0.5674, 1.0958],
            [0.1549, -0.1439, -0.9250, 0.1549],
            {(1, 4): 0.3606, (2, 4): 0.7742},
        ),
        (
            (-3.7431, -1.8051, 1.5699, 6.1910),
            [1.0600, 0.8739, 0.8359, 0.8723, 1.0595],
            [-0.0023, 0.0483, -0.0668, 0.0171],
            {(1, 4): -0.3259, (2, 4): 0.0342, (1, 5): 0.0315, (0, 5): 0.0151},
        ),
    ],
)
def test_the_folded_matrices_are_those_of_camerons_book(zeros, main_line, diagonal, across):
    upper = np.diag(main_line, 1)
    for pair, value in across.items():
        upper[pair] = value
    published = upper + upper.T + np.diag([0, *diagonal, 0])
    assert folded_matrix(4, ripple_for(22), zeros).m == pytest.approx(published, abs=0.001)


@pytest.mark.parametrize("order", range(1, 11))
def test_without_zeros_the_matrix_is_the_chebyshev_ladders(order):
    ladder, matrix = prototype("chebyshev", order, 0.05), folded_matrix(order, 0.05)
    first, last = np.array(external_q(ladder, 1.0)) ** -0.5
    assert matrix.m.diagonal(1) == pytest.approx([first, *couplings(ladder, 1.0), last], abs=1e-8)
    assert matrix.cross_couplings == []
    assert matrix.half_power_edges == pytest.approx((-ladder.half_power, ladder.half_power), rel=0.003)


@pytest.mark.parametrize(
    ("order", "zeros"), [(3, (2.0,)), (4, (-1.8, 1.8)), (5, (-1.5,)), (6, (-1.2, 1.2)), (9, (-2.0, -1.1, 1.3, 3.0))]
)
def test_the_response_has_its_ripple_its_zeros_and_the_closed_forms_skirts(order, zeros):
    matrix = folded_matrix(order, ripple_for(20), zeros)
    reflection = np.abs(matrix.s(np.cos(np.linspace(0, np.pi, 2001)))[:, 0, 0])
    peaks = reflection[1:-1][(reflection[1:-1] > reflection[:-2]) & (reflection[1:-1] > reflection[2:])]
    assert [reflection[0], *peaks, reflection[-1]] == pytest.approx([0.1] * (order + 1), rel=1e-3)
    assert np.abs(matrix.s(np.array(zeros))[:, 1, 0]).max() < 1e-7
    outside = np.array([-5.0, -1.65, -1.05, 1.05, 1.65, 5.0])
    closed_form = attenuation_db(order, ripple_for(20), np.array(zeros), outside)
    assert -20 * np.log10(np.abs(matrix.s(outside)[:, 1, 0])) == pytest.approx(closed_form, abs=1e-4)


def test_a_lossy_detuned_response_is_that_of_the_inverted_matrix():
    m, omegas = folded_matrix(4, 0.1, (-3.0, -1.8, 1.5, 6.0)).m, np.array([0.3, 0.5, -0.2, 0.4]) - 0.07j
    s = matrix_response(m, list(omegas[:, None]))[0]
    assert (s[0, 0], s[1, 0]) == pytest.approx(inverted(m, omegas))


@pytest.mark.parametrize(
    ("order", "sections", "across"),
    [
        (5, {1: (1.6,), 3: (-2.2,)}, [(1, 3), (3, 5)]),
        (6, {4: (1.5,)}, [(4, 6)]),
        (8, {1: (-1.3, 1.3), 5: (-1.9, 1.9)}, [(1, 4), (5, 8)]),
        (7, {1: (-1.4,), 4: (1.3, 2.0)}, [(1, 3), (4, 7), (5, 7)]),
    ],
)
def test_triplets_and_quadruplets_keep_the_response(order, sections, across):
    whole = transversal_matrix(order, 0.04, tuple(zero for zeros in sections.values() for zero in zeros))
    cascade = whole.cascaded(sections)
    assert cascade.cross_couplings == across
    assert np.abs(cascade.s(OMEGA)) == pytest.approx(np.abs(whole.s(OMEGA)), abs=1e-6)
    for first, (zero, *more) in sections.items():
        if not more:  # a triplet's two paths cancel at its own zero
            m, middle, last = cascade.m, first + 1, first + 2
            assert m[first, middle] * m[middle, last] / m[first, last] - m[middle, middle] == pytest.approx(zero)


@pytest.mark.parametrize("sections", [{1: (1.6,)}, {1: (1.6,), 3: (-2.0,)}, {1: (1.6,), 2: (-2.2,)}, {3: (1.6, -2.2)}])
def test_sections_that_do_not_fit_the_response_are_refused(sections):
    with pytest.raises(ValueError, match="section"):
        transversal_matrix(5, 0.04, (1.6, -2.2)).cascaded(sections)
