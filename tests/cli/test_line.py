"""`cadgen line`, against formulas from outside the code, and in both directions."""

import math
import re

import numpy as np
import pytest
import skrf
from scipy.special import ellipk

DB = 20 / math.log(10)
GHZ_2 = skrf.Frequency.from_f([2e9], unit="Hz")


@pytest.fixture
def line(cli):
    def run(words):
        ran = cli("line", *words.split(), "--json")
        assert ran.status == 0, ran.err
        return ran.json

    return run


def test_microstrip_goes_both_ways_and_agrees_with_scikit_rf(line):
    board = "--substrate ro4350b-0.76 --frequency 2GHz"
    made = line(f"microstrip --impedance 50 --angle 90deg {board}")
    back = line(f"microstrip --width {made['width_mm']}mm --length {made['length_mm']}mm {board}")
    assert (back["impedance_ohm"], back["angle_deg"]) == pytest.approx((50, 90), rel=1e-5)
    theirs = skrf.media.MLine(
        GHZ_2, w=made["width_mm"] / 1e3, h=0.762e-3, t=35e-6, ep_r=3.66, tand=0.0037, diel="frequencyinvariant"
    )
    assert theirs.z0_characteristic[0].real == pytest.approx(50, rel=0.005)
    assert made["wavelength_mm"] == pytest.approx(math.tau / theirs.gamma[0].imag * 1e3, rel=0.005)
    assert made["dielectric_loss_db_per_m"] == pytest.approx(DB * theirs.alpha_dielectric[0], rel=0.02)


def test_a_mask_slows_the_line_a_lid_speeds_it_and_nickel_adds_loss(line):
    plain, masked, covered, plated = (
        line(f"microstrip --width 1mm --frequency 2GHz {more}")
        for more in ("--finish silver", "--mask", "--lid 2mm", "--finish enig")
    )
    assert covered["eeff"] < plain["eeff"] < masked["eeff"]
    assert plated["conductor_loss_db_per_m"] > 2 * plain["conductor_loss_db_per_m"]


def test_coupled_microstrip_goes_both_ways(line):
    made = line("coupled-microstrip --even 69.37 --odd 36.04")  # a 10 dB coupler in 50 ohm
    back = line(f"coupled-microstrip --width {made['width_mm']}mm --gap {made['gap_mm']}mm")
    assert (back["impedance_ohm"], back["coupling_db"]) == pytest.approx((50, 10), abs=0.005)


def test_strips_far_apart_disperse_on_either_side_of_one_strip(line):
    board = "--substrate fr4-1.6 --width 1mm --height 0.635mm --er 9.8 --frequency 15GHz"
    pair, alone = line(f"coupled-microstrip --gap 6.3mm {board}"), line(f"microstrip {board}")
    assert pair["odd_eeff"] < alone["eeff"] < pair["even_eeff"]
    assert (pair["even_eeff"] + pair["odd_eeff"]) / 2 == pytest.approx(alone["eeff"], rel=0.001)
    assert alone["eeff"] > 1.08 * line("microstrip --width 1mm --height 0.635mm --er 9.8")["eeff"]


@pytest.mark.parametrize("width", [0.2, 1.0, 4.0])
def test_thin_stripline_matches_the_exact_solution(line, width):
    k = math.tanh(math.pi * width / 4)
    exact = 376.730 / (4 * math.sqrt(2.2)) * ellipk(1 - k**2) / ellipk(k**2)
    got = line(f"stripline --spacing 2mm --er 2.2 --copper 0 --impedance {exact}")
    assert got["width_mm"] == pytest.approx(width, rel=0.001)


def test_wide_thick_stripline_matches_cohns_exact_fringing(line):
    x = 1 / (1 - 2 / 10)
    fringe = (2 * x * math.log(x + 1) - (x - 1) * math.log(x**2 - 1)) / math.pi
    got = line("stripline --spacing 10mm --copper 2mm --width 15mm")
    assert got["impedance_ohm"] == pytest.approx(376.730 / (4 * (1.5 * x + fringe)), rel=0.003)


def test_coax_matches_the_handbook_and_scikit_rf(line):
    got = line("coax --inner 0.92mm --outer 2.98mm --er 2.05 --tan-delta 0.0003 --frequency 2GHz")
    theirs = skrf.media.Coaxial(GHZ_2, Dint=0.92e-3, Dout=2.98e-3, epsilon_r=2.05, tan_delta=3e-4, sigma=5.8e7)
    assert got["impedance_ohm"] == pytest.approx(138 / math.sqrt(2.05) * math.log10(2.98 / 0.92), rel=0.001)
    assert got["loss_db_per_m"] == pytest.approx(DB * np.real(theirs.gamma[0]), rel=0.005)
    for given, found, size in (("--inner 0.92mm", "outer_mm", 2.98), ("--outer 2.98mm", "inner_mm", 0.92)):
        assert line(f"coax {given} --er 2.05 --impedance {got['impedance_ohm']}")[found] == pytest.approx(size)


@pytest.mark.parametrize(("wavelengths", "ohms"), [(0.05, 16.2), (0.1, 36.3), (0.125, 50), (0.15, 68.8), (0.2, 154)])
def test_stubs_match_the_handbooks_table(line, wavelengths, ohms):
    for end, length, reactance in (("short", wavelengths, ohms), ("open", 0.25 - wavelengths, -ohms)):
        assert line(f"stub --end {end} --angle {360 * length}deg")["reactance_ohm"] == pytest.approx(
            reactance, rel=3e-3
        )
        assert line(f"stub --end {end} --reactance {reactance}")["wavelengths"] == pytest.approx(length, abs=2e-4)


def test_a_quarter_wave_of_cable_shorts_when_open_and_opens_when_shorted(line):
    cable = "--frequency 144MHz --velocity-factor 0.66"
    assert line(f"stub --end open --reactance 0 {cable}")["length_mm"] == pytest.approx(343.5, abs=0.05)
    assert line(f"stub --end short --angle 90deg {cable}")["reactance_ohm"] is None


def test_a_line_beyond_its_model_or_too_fine_to_etch_is_a_warning(line):
    assert "holds only up to" in line("coax --impedance 50 --outer 20mm --frequency 10GHz")["warnings"][0]
    assert "etches" in line("microstrip --impedance 160")["warnings"][0]


@pytest.mark.parametrize(
    ("words", "key"),
    [
        ("microstrip", "--impedance"),
        ("microstrip --impedance 50 --width 1mm", "--width"),
        ("microstrip --width 3", "--width"),
        ("microstrip --width 1mm --height -1mm", "--height"),
        ("microstrip --width 1mm --er nan", "--er"),
        ("microstrip --width 1mm --substrate fr5", "--substrate"),
        ("microstrip --width 1mm --angle 90deg", "--frequency"),
        ("coupled-microstrip --even 40 --odd 70", "--odd"),
        ("coupled-microstrip --even 70 --gap 1mm", "line"),
        ("stripline --impedance 50", "--spacing"),
        ("stripline --impedance 50 --spacing 1mm --copper 1mm", "--copper"),
        ("coax --inner 3mm --outer 2mm", "--inner"),
        ("coax --impedance 50", "line"),
        ("stub --angle 10deg", "--end"),
    ],
)
def test_bad_input_names_its_flag(cli, words, key):
    ran = cli("line", *words.split(), "--json")
    assert (ran.status, ran.json["error"]["key"]) == (2, key)


@pytest.mark.parametrize(
    ("words", "wrong", "unit"),
    [
        ("microstrip --impedance", "900", ""),
        ("microstrip --width", "900mm", "mm"),
        ("stripline --spacing 2mm --impedance", "900", ""),
        ("coupled-microstrip --even 70 --odd", "2", ""),
        ("coax --outer 10mm --er 10 --impedance", "900", ""),
    ],
)
def test_the_range_that_is_offered_works(cli, line, words, wrong, unit):
    way_out = cli("line", *words.split(), wrong, "--json").json["error"]["way_out"]
    offered = re.findall(r"\d[\d.]*", way_out)
    assert offered
    for value in offered:
        assert line(f"{words} {value}{unit}")["impedance_ohm"] > 0


def test_the_table_gives_units(cli):
    assert re.search(r"inner +4\.3435 mm", cli("line", "coax", "--impedance", "50", "Ω", "--outer", "10", "mm").out)
