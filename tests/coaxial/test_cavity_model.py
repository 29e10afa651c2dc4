"""The fast model of a coaxial cavity, against closed forms, scikit-rf and cavities that others built."""

import math
from dataclasses import replace

import numpy as np
import pytest
import skrf
from scipy.optimize import brentq
from scipy.special import jvp, yvp
from skrf.network import cascade_list, connect

from benchmarks.duplexers import levels_when_set_for, pass_reject
from cadgen.design.coaxial.sheets import pass_and_notch
from cadgen.models.coaxial.loop import loop_capacitance, rectangle_inductance
from cadgen.models.coaxial.network import CavityCircuit, s_parameters, tee_voltages
from cadgen.models.coaxial.resonator import resonance_and_q, stepped_end_capacitance
from cadgen.models.coaxial.waveguide_modes import inductance_rise
from cadgen.spec.constants import C0, EPS0, MHZ, MM, MU0


@pytest.fixture
def bank(designed):
    return designed("designs/2m-duplexer.toml").bank


def test_the_open_end_of_a_7_mm_line_has_the_capacitance_of_the_calibration_standard():
    found = stepped_end_capacitance(1.519 * MM, 1.52 * MM, 3.5 * MM, 0.1 * MM, 10 * MM, 100 * MHZ)
    assert found == pytest.approx(79.7e-15, rel=0.03, abs=0)


def test_a_square_loop_has_the_handbooks_inductance():
    side, radius = 0.1, 0.5 * MM
    handbook = 2 * MU0 * side / math.pi * (math.log(side / radius) - 0.774)
    assert rectangle_inductance(side, side, radius) == pytest.approx(handbook, rel=1e-3)


def test_a_deep_loop_has_the_capacitance_of_two_wires_between_coaxial_tubes(bank):
    hardware = bank.body.hardware
    legs, span = np.array(hardware.leg_positions(0.0)), math.log(hardware.outer.inside / hardware.inner.outside)
    place, m = math.log(2 * abs(legs[0]) / hardware.inner.outside), np.arange(1, 200)
    # Green's function of an annulus as a Fourier series, without that of free space, which is summed in closed form
    rest = (2 * np.sinh(m * place) * np.sinh(m * (span - place)) / np.sinh(m * span) - 1) / m
    turn = np.angle(legs[0] / legs[1])
    potential = 2 * place * (1 - place / span) + rest @ (1 + np.cos(m * turn))
    potential += math.log(abs(legs[0]) ** 2 / (hardware.wire / 2 * hardware.loop_width))
    shallow, deep = (loop_capacitance(replace(bank.body, loop_depth=depth), 0.0) for depth in (0.2, 0.3))
    assert (deep - shallow) / 0.1 == pytest.approx(4 * math.pi * EPS0 / potential, rel=0.02, abs=0)


def test_the_loops_inductance_has_its_pole_at_the_cutoff_of_te11(bank):
    hardware = bank.body.hardware
    a, b = hardware.inner.outside / 2, hardware.outer.inside / 2
    cutoff = brentq(lambda k: jvp(1, k * a) * yvp(1, k * b) - jvp(1, k * b) * yvp(1, k * a), 1 / b, 1 / a)
    # The mode's field on the cross piece of a very deep loop grows as 1 / gamma, and so doubles as gamma halves.
    decays = np.array([0.4, 0.2, 0.1])  # of the cutoff's wavenumber
    frequencies = C0 * cutoff / math.tau * np.sqrt(1 - decays**2)
    deep, deeper = (np.array([inductance_rise(hardware, at, 90.0, each) for each in frequencies]) for at in (3.0, 6.0))
    rises = 2 * deep - deeper  # without the legs' share, which is in proportion to their length
    assert (rises[2] - rises[1]) / (rises[1] - rises[0]) == pytest.approx(2, rel=0.03)


def test_the_unloaded_q_is_near_that_of_a_uniform_quarter_wave_line(bank):
    frequency, found = resonance_and_q(bank.body, replace(bank.branches[0].cavities[0], joints=1.0))
    a, b = bank.body.hardware.inner.outside / 2, bank.body.hardware.outer.inside / 2
    skin, length = 1 / math.sqrt(math.pi * frequency * MU0 * 5.8e7), C0 / frequency / 4
    assert found == pytest.approx(2 / skin / ((1 / a + 1 / b) / math.log(b / a) + 2 / length), rel=0.03)


@pytest.mark.parametrize("megahertz", [51, 435, 1290])
def test_the_centre_conductor_is_a_little_under_a_quarter_wave(megahertz):
    bank = pass_reject(megahertz, 1.01 * megahertz)
    cavity = bank.branches[0].cavities[0]
    assert resonance_and_q(bank.body, cavity)[0] == pytest.approx(megahertz * MHZ, rel=0.01)
    assert 0.8 < (bank.body.inner_length + cavity.plunger) / (C0 / (4 * megahertz * MHZ)) < 1


def test_the_harness_agrees_with_scikit_rf(bank):
    band = skrf.Frequency(145, 148, 31, "MHz")
    air = skrf.media.DefinedGammaZ0(band, z0=50, gamma=1j * band.w / C0)
    coax = skrf.media.DefinedGammaZ0(
        band, z0=50, gamma=0.2953 / 8.6859 * np.sqrt(band.f / 400e6) + 1j * band.w / (0.695 * C0)
    )
    whole, arm = air.tee(), air.line(bank.tee.arm, "m")
    for branch in bank.branches:
        shunt = CavityCircuit(bank, branch, branch.cavities[0], band.f).at_tee
        cavity = air.shunt(air.load((shunt - 50) / (shunt + 50)))
        chain = [arm ** coax.line(length, "m") ** arm**cavity for length in (branch.antenna_cable, *branch.cables)]
        whole = connect(whole, 1 + (branch.name == "high"), cascade_list(chain), 0)
    assert s_parameters(bank, band.f) == pytest.approx(whole.s, abs=1e-5)


def test_the_cavities_turn_into_heat_what_lossless_cables_do_not_deliver(bank):
    bank, frequency = replace(bank, coax=replace(bank.coax, loss=0.0)), np.array([146.34 * MHZ])
    volts = tee_voltages(bank, frequency)[0][0, :, 1]
    shunts = [CavityCircuit(bank, branch, cavity, frequency[0]).at_tee for _, branch, cavity in bank.numbered()]
    heat = 50 * np.abs(volts[:6]) ** 2 @ (1 / np.array(shunts)).real
    assert heat == pytest.approx(1 - np.sum(np.abs(s_parameters(bank, frequency)[0, :, 1]) ** 2))


def test_the_peak_voltage_holds_the_energy_that_the_heat_and_the_q_imply(designed):
    design = designed("designs/2m-pager-notch.toml")
    bank, facts = design.bank, design.facts["cavities"]
    (branch,), hardware = bank.branches, bank.body.hardware
    at_tees = 10 * np.abs(tee_voltages(bank, np.array([branch.passes]))[0][0, :, 0])  # peak volts for 1 W
    heat = at_tees.max() ** 2 / 2 * (1 / CavityCircuit(bank, branch, branch.cavities[0], branch.passes).at_tee).real
    impedance = 60 * math.log(hardware.outer.inside / hardware.inner.outside)
    volts = math.sqrt(2 * heat * 4 / math.pi * impedance * facts["unloaded_q"])
    assert facts["peak_volts_at_1_w"] == pytest.approx(volts, rel=0.05)


@pytest.mark.parametrize(("rod", "ppm"), [("steel", 12.0), ("invar", 1.3)])
def test_the_push_rod_and_not_the_copper_sets_the_drift(bank, rod, ppm):
    body = replace(bank.body, hardware=replace(bank.body.hardware, rod_metal=rod))
    cold, hot = (resonance_and_q(body, bank.branches[0].cavities[0], kelvin)[0] for kelvin in (0.0, 10.0))
    assert 1e5 * (1 - hot / cold) == pytest.approx(ppm, abs=3)  # the open end and the step still grow with the copper


def test_one_branch_has_its_notch_above_its_pass_and_the_other_below(bank):
    found = [pass_and_notch(bank, branch) for branch in bank.branches]
    assert np.array(found) / MHZ == pytest.approx(np.array([[146.34, 146.94], [146.94, 146.34]]), abs=0.06)


def test_a_six_inch_cavity_has_the_notch_and_the_match_that_w3kkc_and_wn3a_measured():
    notch, match = levels_when_set_for(pass_reject(146.34, 146.94, diameter="6 in", stock="inch"), 0.7)
    assert 38 <= notch <= 41 and 21 <= match <= 26
