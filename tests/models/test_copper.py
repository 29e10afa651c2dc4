"""The surface impedance of copper, at the limits where it is known exactly."""

import math
from dataclasses import replace

import numpy as np
import pytest

from cadgen.models.copper import skin_depth, surface_impedances
from cadgen.shapes.stackup import Plating, SolderMask, Stackup
from cadgen.spec.constants import GHZ, MM, UM

SMOOTH = Stackup(er=4.4, height=1 * MM, copper=35 * UM)


def resistances(stackup, frequency):
    return [float(face.real[0]) for face in surface_impedances(stackup, np.array([frequency]))]


def test_copper_at_one_gigahertz_has_the_textbook_figures():
    assert skin_depth(5.8e7, 1 * GHZ) == pytest.approx(2.09 * UM, rel=0.002)
    assert resistances(SMOOTH, 1 * GHZ) == pytest.approx([8.25e-3] * 2, rel=0.002)


def test_both_faces_in_parallel_have_the_resistance_at_dc():
    under, outer = resistances(SMOOTH, 0.0)
    assert under * outer / (under + outer) == pytest.approx(1 / (5.8e7 * 35 * UM))


def test_roughness_at_most_doubles_the_loss_and_only_towards_the_laminate():
    assert resistances(replace(SMOOTH, roughness=200 * UM), 1 * GHZ) == pytest.approx([16.5e-3, 8.25e-3], rel=0.002)


def test_a_thick_finish_takes_over_a_thin_one_does_not_and_a_mask_leaves_none():
    thick, thin = (
        replace(SMOOTH, finish=(Plating(thickness=size, conductivity=5.8e7 / 9, permeability=4),))
        for size in (50 * UM, 1e-10)
    )
    bare = resistances(SMOOTH, 1 * GHZ)[1]
    assert resistances(thick, 1 * GHZ) == pytest.approx([bare, bare * math.sqrt(9 * 4)], rel=1e-4)
    assert resistances(thin, 1 * GHZ)[1] == pytest.approx(bare, rel=1e-3)
    assert resistances(replace(thick, mask=SolderMask()), 1 * GHZ)[1] == bare
