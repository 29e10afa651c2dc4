"""The 2D field solver against exact solutions, scikit-rf and a finite-element solver."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ellipk

from cadgen.models import solder_mask, wheeler
from cadgen.models.cross_section import solve, static_line_constants, width_for
from cadgen.models.skrf_check import compare_with_scikit_rf
from cadgen.shapes.stackup import SolderMask, Stackup
from cadgen.spec.constants import C0, EPS0, ETA0, GHZ, MM, UM
from cadgen.spec.errors import SpecError
from tests.models.finite_elements import capacitance

PERMITTIVITIES = (2.0, 3.66, 4.5, 6.15, 11.0)
RATIOS = np.geomspace(0.1, 10, 9)  # W/h
FR4 = Stackup(er=4.4, height=0.8 * MM, copper=35 * UM, lid=5 * MM)
UNEVEN = ((3.0, 3.6), (3.85, 5.5), (6.0, 7.0))  # mm, between walls at 0 and 10
BOX = {"height": 0.8, "copper": 0.035, "lid": 5.0, "cells": 8}


def solved(stackup, strips):
    return solve(stackup, tuple((left * MM, right * MM) for left, right in strips), (0.0, 10 * MM))


def cohn(width, gap):
    """The even and odd impedance of thin strips in air between planes 2 apart (Cohn, IRE Trans. MTT-3, 1955)."""
    inner, outer = math.tanh(math.pi * width / 4), math.tanh(math.pi * (width + gap) / 4)
    return np.array([ETA0 / 4 * ellipk(1 - k**2) / ellipk(k**2) for k in (inner * outer, inner / outer)])


def pair(er, width, gap, fineness=1):
    stackup = Stackup(er=er, height=1 * MM, copper=0.0, lid=1 * MM)
    section = solve(stackup, ((0.0, width * MM), ((width + gap) * MM, (2 * width + gap) * MM)), fineness=fineness)
    loaded, air = (matrix[0] @ [[1, 1], [1, -1]] for matrix in (section.capacitance, section.air_capacitance))
    return 1 / (C0 * np.sqrt(loaded * air)), loaded / air


@pytest.mark.parametrize("frequency", [0, 2.4 * GHZ, 10 * GHZ])
@pytest.mark.parametrize(("height", "copper"), [(1 * MM, 0.0), (0.508 * MM, 35 * UM), (1.53 * MM, 35 * UM)])
def test_impedance_and_permittivity_are_within_one_percent_of_scikit_rf(height, copper, frequency):
    for er in PERMITTIVITIES:
        for ratio in RATIOS:
            both = compare_with_scikit_rf(Stackup(er=er, height=height, copper=copper), ratio * height, frequency)
            assert both.impedance == pytest.approx(both.scikit_rf_impedance, rel=0.01), (er, ratio)
            assert both.eeff == pytest.approx(both.scikit_rf_eeff, rel=0.01), (er, ratio)


@pytest.mark.parametrize("copper", [0.0, 35 * UM])
@pytest.mark.parametrize("er", PERMITTIVITIES)
def test_wheelers_equations_are_within_one_percent_of_scikit_rf_and_invert_each_other(er, copper):
    stackup = Stackup(er=er, height=1 * MM, copper=copper)
    for width in RATIOS * MM:
        impedance = wheeler.impedance(stackup, width)
        assert impedance == pytest.approx(compare_with_scikit_rf(stackup, width, 0).scikit_rf_impedance, rel=0.01)
        assert wheeler.width(stackup, impedance) == pytest.approx(width, rel=1e-9)


@pytest.mark.parametrize(
    ("impedance", "ratios"),  # Hammerstad and Jensen's W/h in air and on er 2.3 and 4.5
    [
        (25, (11.99, 7.638, 5.162)),
        (50, (4.912, 2.997, 1.882)),
        (75, (2.673, 1.537, 0.872)),
        (100, (1.617, 0.86, 0.429)),
    ],
)
def test_widths_match_the_table_for_thin_strips(impedance, ratios):
    for er, ratio in zip((1.0, 2.3, 4.5), ratios, strict=True):
        assert width_for(Stackup(er=er, height=1 * MM, copper=0.0), impedance) == pytest.approx(ratio * MM, rel=0.003)


@pytest.mark.parametrize("width", [0.1, 0.5, 2.0, 6.0])
@pytest.mark.parametrize("gap", [0.1, 0.5, 3.0])
@pytest.mark.parametrize("er", [1.0, 10.0])
def test_a_coupled_pair_matches_the_exact_solution(er, width, gap):
    """Midway between two planes no field crosses the laminate's surface, so that eeff is exactly the mean."""
    impedances, eeff = pair(er, width, gap)
    assert impedances == pytest.approx(cohn(width, gap) / math.sqrt((er + 1) / 2), rel=0.002)
    assert eeff == pytest.approx((er + 1) / 2, rel=0.001)


def test_the_error_at_a_hairline_gap_falls_as_the_cube_of_the_panels_size():
    errors = [abs(pair(1.0, 2.0, 0.02, fineness)[0][1] / cohn(2.0, 0.02)[1] - 1) for fineness in (1, 2, 4)]
    assert errors[0] < 0.02
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(3, abs=0.3)


@pytest.mark.parametrize("mask", [None, SolderMask(thickness=25 * UM, er=3.8)])
def test_thick_uneven_strips_in_a_box_match_finite_elements(mask):
    expected = capacitance(UNEVEN, (0, 10), er=4.4, mask=mask and (0.025, 3.8), **BOX)
    assert solved(replace(FR4, mask=mask), UNEVEN).capacitance / EPS0 == pytest.approx(expected, rel=0.003)


def test_the_masks_own_effect_and_the_dielectric_losses_match_finite_elements():
    def fine(er, mask_er):
        return capacitance(UNEVEN[:2], (0, 10), er=er, mask=(0.025, mask_er), **BOX) * EPS0

    bare, coated = (
        solved(replace(FR4, mask=mask), UNEVEN[:2]) for mask in (None, SolderMask(thickness=25 * UM, er=3.8))
    )
    assert coated.capacitance - bare.capacitance == pytest.approx(fine(4.4, 3.8) - fine(4.4, 1.0), rel=0.05, abs=0)
    assert coated.substrate_share == pytest.approx((fine(4.444, 3.8) - fine(4.356, 3.8)) / 0.02, rel=0.01, abs=0)
    assert coated.mask_share == pytest.approx((fine(4.4, 3.838) - fine(4.4, 3.762)) / 0.02, rel=0.05, abs=0)


def test_the_mask_adds_to_a_wide_strip_what_finite_elements_find():
    wide = ((2.0, 10.0),)
    bare, coated = (solve(replace(FR4, mask=mask), ((2 * MM, 10 * MM),)) for mask in (None, SolderMask()))
    without, under = (capacitance(wide, (-4, 16), er=4.4, mask=(0.02, er), **BOX) * EPS0 for er in (1.0, 3.8))
    assert coated.capacitance - bare.capacitance == pytest.approx(under - without, rel=0.05, abs=0)


@pytest.mark.parametrize("currents", [(1, 1), (1, -1), (1, 0)])
def test_conductor_loss_matches_the_incremental_inductance_of_finite_elements(currents):
    def inductance(recess):
        return np.linalg.inv(capacitance(UNEVEN[:2], (0, 10), recess=(recess, recess), **BOX))

    expected = (inductance(1e-4) - inductance(-1e-4)) / (2e-4 * MM)
    section = solved(FR4, UNEVEN[:2])
    got = section.laminate_faces + section.outer_faces
    assert currents @ got @ currents == pytest.approx(currents @ expected @ currents, rel=0.03)


def test_mirrored_strips_give_the_mirrored_matrix():
    mirrored = tuple((10 - right, 10 - left) for left, right in reversed(UNEVEN))
    expected = capacitance(mirrored, (0, 10), er=4.4, **BOX)
    assert solved(FR4, mirrored).capacitance / EPS0 == pytest.approx(expected, rel=0.003)


@pytest.mark.parametrize("impedance", [1.0, 400.0])
def test_the_impedance_offered_for_an_impossible_strip_works(impedance):
    with pytest.raises(SpecError) as refusal:
        width_for(FR4, impedance)
    offered = float(refusal.value.way_out.split()[1])
    assert static_line_constants(FR4, width_for(FR4, offered))[0] == pytest.approx(offered, rel=1e-4)


@pytest.mark.parametrize("mask", [None, SolderMask()], ids=["bare", "masked"])
@pytest.mark.parametrize("subset", [(0, 1, 3), (1, 2), (3,)])
def test_a_subset_of_a_row_is_solved_as_if_the_other_strips_were_not_there(subset, mask):
    stackup = Stackup(er=4.2, height=1e-3, copper=35e-6, lid=6e-3, mask=mask)
    strips, walls = ((2e-3, 3.1e-3), (3.4e-3, 5e-3), (5.5e-3, 6.2e-3), (7e-3, 9e-3)), (0.0, 10e-3)
    alone = solve(stackup, tuple(strips[index] for index in subset), walls)
    for name, matrix in vars(solve(stackup, strips, walls, subset=subset)).items():
        expected = getattr(alone, name)
        assert matrix == pytest.approx(expected, rel=0, abs=1e-4 * np.abs(expected).max())


@pytest.mark.parametrize("er", [2.2, 3.7, 3.8, 5.4, 10.2])
def test_the_masks_effect_between_two_rungs_of_permittivity_is_as_if_it_were_solved_there(er, monkeypatch):
    strips, coating = ((0.0, 1.5), (1.8, 3.3)), solder_mask.Coating(0.04, 6.0, 0.025, er, 3.8, 1)
    carried = solder_mask.mask_effect(strips, coating)[0]
    monkeypatch.setattr(solder_mask, "ER_RATIO", er)
    assert carried == pytest.approx(solder_mask.mask_effect(strips, coating)[0], rel=0.002)
