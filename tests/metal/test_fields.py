"""The field models of metalwork against exact solutions."""

import math

import numpy as np
import pytest
from scipy.special import ellipe, ellipk

from cadgen.models.metal.open_end import open_end
from cadgen.models.metal.rods import lone_factor
from cadgen.models.metal.row import Bar, ConductorRow, resistance_factors, row_field
from cadgen.models.metal.wires import Segments, fields_and_wall_factors
from cadgen.shapes.cavity import Rod, TuningScrew
from cadgen.spec.constants import EPS0, MM

FLUSH = TuningScrew(diameter=3 * MM, pitch=0.5 * MM, depth=0.0, deepest=0.0)


def rod(width, thickness=None, tuner=FLUSH, **more):
    return Rod(x=0.0, length=0.1, width=width, thickness=thickness or width, round=not thickness, tuner=tuner, **more)


def test_a_thin_rod_between_planes_has_the_impedance_of_its_images():
    assert lone_factor(rod(1 * MM), 20 * MM) == pytest.approx(math.log(80 / math.pi) / math.tau, rel=1e-4)


def test_two_thin_strips_match_cohns_conformal_map():
    width, gap, spacing = 12 * MM, 3 * MM, 20 * MM
    bars = tuple(Bar(0.2 + side * (width + gap) / 2, width, 0.002 * MM, round=False) for side in (-1, 1))
    (own, mutual), _ = row_field(ConductorRow(bars, spacing, 0.4)).factors
    near, far = (math.tanh(math.pi / 2 * each / spacing) for each in (width, width + gap))
    even, odd = (ellipk(1 - k**2) / ellipk(k**2) / 4 for k in (near * far, near / far))
    assert (own + mutual, own - mutual) == pytest.approx((even, odd), rel=0.01)


def test_a_wire_in_a_square_box_has_that_lines_impedance_and_loss():
    side, diameter = 20 * MM, 1 * MM
    row = ConductorRow((Bar(side / 2, diameter, diameter),), side, side)
    assert row_field(row).factors[0, 0] == pytest.approx(math.log(1.0787 * side / diameter) / math.tau, rel=1e-3)
    wire, walls = resistance_factors(row)
    assert (wire[0, 0], walls[0, 0]) == pytest.approx((1 / (math.pi * diameter), 1 / (math.pi * side)), rel=0.01)


def test_the_open_end_of_a_wide_thin_strip_adds_the_length_of_the_conformal_map():
    spacing = 20 * MM
    narrow, wide = (open_end(rod(width, 0.02 * MM), spacing, 0.2, 0.0).capacitance for width in (0.1, 0.2))
    assert (wide - narrow) / 0.1 == pytest.approx(4 * EPS0 * math.log(2) / math.pi, rel=0.04)


def test_a_screw_in_a_bore_adds_the_capacitance_of_a_coaxial_line():
    def capacitance(depth):
        tuner = TuningScrew(diameter=4 * MM, pitch=0.7 * MM, depth=depth, deepest=1.0)
        return open_end(rod(8 * MM, tuner=tuner, bore=6 * MM, bore_depth=30 * MM), 20 * MM, 0.11, 0.19).capacitance

    per_length = (capacitance(26 * MM) - capacitance(18 * MM)) / (8 * MM)
    assert per_length == pytest.approx(math.tau * EPS0 / math.log(6 / 4), rel=0.02)


def segments(*paths, radius):
    """One loop of unit current for each path."""
    parts = []
    for number, corners in enumerate(paths):
        current = np.tile(np.eye(len(paths))[number], (len(corners) - 1, 1))
        middle = (corners[1:] + corners[:-1]) / 2
        parts.append(Segments(middle, np.diff(corners, axis=0), np.full(len(middle), radius), current, 0 * current))
    return Segments.concatenate(parts)


def test_a_wire_from_floor_to_lid_has_the_inductance_and_wall_loss_of_a_square_line():
    box, radius = np.array([0.02, 0.02, 0.03]), 0.3 * MM
    wire = segments(np.linspace([0.01, 0.01, 0], [0.01, 0.01, 0.03], 31), radius=radius)
    per_length = math.log(1.0787 * 0.01 / radius) / math.tau
    assert (wire.current.T @ fields_and_wall_factors(wire, box)[0].vector)[0, 0] == pytest.approx(
        0.03 * per_length, rel=0.005
    )
    assert fields_and_wall_factors(wire, box)[1][0, 0] > 0


def test_two_rings_far_from_the_walls_have_maxwells_mutual_inductance():
    angle, radius, apart = np.linspace(0, math.tau, 65), 0.004, 0.002
    rings = [
        np.column_stack([0.05 + radius * np.cos(angle), 0.05 + radius * np.sin(angle), 0 * angle + z])
        for z in (0.05, 0.05 + apart)
    ]
    wires = segments(*rings, radius=0.2 * MM)
    found = wires.current.T @ fields_and_wall_factors(wires, np.full(3, 0.1))[0].vector
    m = 4 * radius**2 / (4 * radius**2 + apart**2)
    assert found[0, 1] == pytest.approx(radius * ((2 - m) * ellipk(m) - 2 * ellipe(m)) / math.sqrt(m), rel=0.01)
    assert found[0, 0] == pytest.approx(radius * (math.log(8 * radius / (0.2 * MM)) - 2), rel=0.02)
