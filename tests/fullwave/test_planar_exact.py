"""The planar solver against answers that are known without it."""

import math
from dataclasses import replace

import numpy as np
import pytest
import skrf
from skrf.media import MLine

from cadgen.fullwave.planar import analyse
from cadgen.models import cross_section
from cadgen.shapes.layout import Chip, GroundVia, Layout, Port
from cadgen.shapes.stackup import SolderMask, Stackup
from cadgen.spec.constants import C0, MU0
from tests.fullwave.planar_pieces import (
    IDEAL,
    MM,
    REAL,
    between_walls,
    edges_3db,
    hairpin,
    interdigital,
    line,
    line_constants,
    rect,
    shorted_pair,
)

BAND = np.linspace(1.8e9, 3e9, 121)


def quick(layout, frequency=BAND, **options):
    return analyse(layout, np.atleast_1d(frequency), estimate_error=False, **options)


def permittivity(gamma, frequency):
    return (gamma.imag * C0 / (math.tau * frequency)) ** 2


def scikit_rf(stackup, width, frequency):
    return MLine(
        skrf.Frequency.from_f(frequency, unit="Hz"),
        w=width * MM,
        h=stackup.height,
        t=stackup.copper or None,
        ep_r=stackup.er,
        tand=stackup.tan_delta,
        diel="frequencyinvariant",
        rough=0.0,
    )


@pytest.mark.parametrize(
    ("er", "height", "width"), [(2.2, 0.787, 2.4), (3.66, 0.762, 1.6), (4.4, 1.6, 0.5), (10.2, 0.635, 2.0)]
)
def test_a_line_has_scikit_rfs_impedance_permittivity_and_dielectric_loss(er, height, width):
    stackup = Stackup(
        er=er, height=height * MM, copper=0.0, tan_delta=0.01, conductivity=math.inf, lid=30 * height * MM
    )
    frequency = np.array([0.5e9, 1e9, 2e9])
    short, long = (quick(line(stackup, length, width, 20 * height), frequency) for length in (24.0, 36.0))
    # The chain matrix of the 12 mm by which they differ has the trace 2 cosh(gamma l), whatever the ports add.
    between = skrf.network.s2a(long.s, 50) @ np.linalg.inv(skrf.network.s2a(short.s, 50))
    gamma = np.arccosh(np.trace(between, axis1=1, axis2=2) / 2) / (12 * MM)
    impedance = line_constants(short, 24.0)[0][0]
    witness = scikit_rf(stackup, width, frequency)
    assert impedance.real == pytest.approx(witness.z0_characteristic.real[0], rel=0.01)
    assert permittivity(gamma, frequency) == pytest.approx(witness.ep_reff_f.real, rel=0.01)
    assert gamma.real == pytest.approx(witness.alpha_dielectric, rel=0.015)


def test_a_strip_midway_between_two_planes_has_cohns_exact_impedance():
    from scipy.special import ellipk

    stackup = Stackup(er=1.0, height=1 * MM, copper=0.0, conductivity=math.inf, lid=1 * MM)
    m = math.tanh(math.pi * 1.5 / 4) ** 2
    exact = MU0 * C0 / 4 * ellipk(1 - m) / ellipk(m)
    errors = []
    for fineness in (0.5, 1, 4):
        impedance, gamma = line_constants(quick(line(stackup, 20.0, 1.5), 1e9, fineness=fineness), 20.0)
        errors.append(abs(impedance[0] / exact - 1))
        assert permittivity(gamma, 1e9) == pytest.approx(1.0, abs=2e-3)
    assert errors[2] < errors[0] and errors[1] < 0.005 and errors[2] < 0.002


@pytest.mark.parametrize("mask", [None, SolderMask()])
@pytest.mark.parametrize(("width", "gap"), [(1.2, 0.8), (1.2, 0.2), (0.4, 0.15)])
def test_thick_coupled_lines_have_the_modes_of_their_cross_section(width, gap, mask):
    stackup = replace(REAL, mask=mask).lossless()
    s = quick(shorted_pair(stackup, width, gap), 60e6).s[0]
    twice = quick(shorted_pair(stackup, width, gap), 120e6).s[0]
    strips = (((-gap / 2 - width) * MM, -gap / 2 * MM), (gap / 2 * MM, (gap / 2 + width) * MM))
    section = cross_section.solve(stackup, strips, (-10 * MM, 10 * MM))
    for sign in (1, -1):
        low, high = ((50 * (1 + r) / (1 - r)).imag for r in (x[0, 0] + sign * x[1, 0] for x in (s, twice)))
        tangent = math.sqrt(1 - 2 * low / high)  # from tan 2x = 2 tan x / (1 - tan² x)
        inductance, capacitance = (m[0, 0] + sign * m[0, 1] for m in (section.inductance, section.capacitance))
        assert low / tangent == pytest.approx(math.sqrt(inductance / capacitance), rel=0.012)
        assert math.atan(tangent) == pytest.approx(
            math.tau * 60e6 * 0.2 * math.sqrt(inductance * capacitance), rel=0.004
        )


@pytest.mark.parametrize("width", [0.4, 1.6, 5.0])
def test_copper_loss_is_that_of_the_cross_section_whatever_the_cells(width):
    stackup = replace(REAL, tan_delta=0.0)
    section = cross_section.solve(stackup, ((-width / 2 * MM, width / 2 * MM),), (-10 * MM, 10 * MM))
    resistance = math.sqrt(math.pi * 1e9 * MU0 / stackup.conductivity) * (section.laminate_faces + section.outer_faces)
    wanted = resistance / (2 * np.sqrt(section.inductance / section.capacitance))
    for fineness in (0.7, 2):
        _, gamma = line_constants(quick(line(stackup, 40.0, width), 1e9, fineness=fineness), 40.0)
        assert gamma.real[0] == pytest.approx(wanted[0, 0], rel=0.04)


def test_the_hairpin_converges_on_what_openems_and_a_plain_method_of_moments_agree_on():
    results = [analyse(hairpin(IDEAL), BAND, fineness=fineness) for fineness in (0.5, 1, 2)]
    centres = [sum(edges_3db(result)) / 2 for result in results]
    assert centres[1] == pytest.approx(2442e6, rel=1e-3)
    assert np.ptp(edges_3db(results[1])) == pytest.approx(245e6, rel=5e-3)
    assert abs(centres[2] - 2442e6) < abs(centres[1] - 2442e6) < abs(centres[0] - 2442e6)
    assert results[2].error.s < results[0].error.s
    assert abs(centres[1] / centres[2] - 1) < 2 * results[1].error.shift < 0.003


@pytest.mark.parametrize("piece", [hairpin, lambda stackup: interdigital(stackup, 3)])
def test_no_power_is_made_and_without_loss_none_is_lost(piece):
    ideal, real = (quick(piece(stackup), fineness=0.6).s for stackup in (REAL.lossless(), REAL))
    assert np.linalg.svd(ideal, compute_uv=False) == pytest.approx(1.0, abs=2e-4)
    assert np.linalg.svd(real, compute_uv=False).max() < 0.999


def test_an_uneven_filter_is_reciprocal_and_the_same_from_either_end_and_turned_on_its_side():
    layout = line(
        REAL, extra=[rect(4, 0, 5, 8), rect(11, -4, 15, 0)], vias=(GroundVia(x=4.5 * MM, y=7.4 * MM, drill=0.4 * MM),)
    )
    s = quick(layout).s
    assert np.abs(s[:, 0, 0] - s[:, 1, 1]).max() > 0.3
    backwards = quick(replace(layout, ports=layout.ports[::-1])).s
    assert backwards[:, 1, 0] == pytest.approx(s[:, 1, 0], abs=5e-4)
    assert backwards[:, 0, 0] == pytest.approx(s[:, 1, 1], abs=5e-4)
    turned = Layout(
        stackup=REAL,
        copper=tuple(tuple((y, x) for x, y in outline) for outline in layout.copper),
        ports=tuple(Port(x=p.y, y=p.x, width=p.width, direction=p.direction[0] + "y") for p in layout.ports),
        window=rect(-10, 0, 10, 20),
        vias=tuple(replace(via, x=via.y, y=via.x) for via in layout.vias),
    )
    assert quick(turned).s == pytest.approx(s, abs=2e-3)


def test_the_sweep_gives_what_each_frequency_gives_alone():
    swept = quick(hairpin(REAL), np.linspace(0.5e9, 6e9, 3), fineness=0.6)
    for frequency in (0.7e9, 2.33e9, 4.8e9):
        alone = quick(hairpin(REAL), frequency, fineness=0.6, mesh_like=swept)
        assert swept.at(frequency) == pytest.approx(alone.s, abs=3e-3)


def with_chip(capacitance, resistance=0.0, inductance=0.0):
    pads = (rect(9, -0.8, 9.7, 0.8), rect(10.3, -0.8, 11, 0.8))
    chip = Chip(
        ref="C1",
        pads=pads,
        capacitance=capacitance,
        resistance=resistance,
        inductance=inductance,
        package="0603",
        description="",
        body=rect(9.2, -0.4, 10.8, 0.4),
        body_height=0.8 * MM,
    )
    copper = [rect(0, -0.8, 9.7, 0.8), rect(10.3, -0.8, 20, 0.8)]
    return between_walls(IDEAL, rect(0, -10, 20, 10), copper, 0.0, 1.6, chips=(chip,))


def test_a_chip_in_a_line_is_its_series_resistance_inductance_and_capacitance():
    frequency = np.array([0.1e9, 0.3e9, 0.5e9])
    s = 1j * math.tau * frequency
    part = 2.0 + s * 3e-9 + 1 / (s * 22e-12)
    half = skrf.network.s2a(quick(line(IDEAL, 10.0), frequency).s, 50)
    series = np.array([[[1, z], [0, 1]] for z in part])
    wanted = skrf.network.a2s(half @ series @ half, 50)
    assert quick(with_chip(22e-12, 2.0, 3e-9), frequency).s == pytest.approx(wanted, abs=0.012)


def test_over_etch_is_narrower_copper():
    etched = quick(line(REAL, width=1.0, over_etch=0.05 * MM)).s
    assert etched == pytest.approx(quick(line(REAL, width=0.9)).s, abs=1e-3)
    assert np.abs(etched - quick(line(REAL, width=1.0)).s).max() > 0.02


def test_a_kept_mesh_moves_the_centre_evenly_with_a_dimension():
    first = quick(hairpin(REAL), fineness=0.6)
    arms = 18.4 + 0.15 * np.arange(-3, 4)
    centres = [sum(edges_3db(quick(hairpin(REAL, arm=arm), fineness=0.6, mesh_like=first))) / 2 for arm in arms]
    assert np.polyval(np.polyfit(arms, centres, 2), arms) == pytest.approx(centres, abs=0.06e6)
