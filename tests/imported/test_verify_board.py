"""`cadgen verify` of other people's boards, from the files to the response."""

import numpy as np
import pytest
import skrf

import cadgen
from cadgen.spec import touchstone
from tests.imported.foreign_boards import (
    CONNECTED,
    ER,
    HEIGHT,
    LINE,
    PLANE,
    STUB,
    TAN_DELTA,
    WIDTH,
    chip,
    gerber_zip,
    kicad_board,
    rect,
    sma,
)


def microstrip(frequency):
    """Return scikit-rf's model of the boards' 50 ohm line."""
    figures = {"w": WIDTH * 1e-3, "h": HEIGHT * 1e-3, "t": 35e-6, "ep_r": ER, "tand": TAN_DELTA}
    return skrf.media.MLine(skrf.Frequency.from_f(frequency, "Hz"), **figures, diel="frequencyinvariant", z0_port=50)


def test_a_board_gives_a_touchstone_file_a_plot_and_a_picture(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    board = kicad_board(tmp_path, *CONNECTED, STUB, PLANE)
    ran = cli("verify", board, "--port", "J1.1", "--port", "J2.1", "--band", "1GHz:6GHz")
    assert ran.status == 0, ran.err
    folder = tmp_path / "output" / "theirs-analysis"
    for name in ("theirs.fullwave.png", "theirs.copper.png"):
        assert name in ran.out and (folder / name).read_bytes().startswith(b"\x89PNG")
    written = touchstone.read(folder / "theirs.fullwave.s2p")
    notch = written.frequency[np.argmin(np.abs(written.s[:, 1, 0]))]
    quarter_wave = np.pi / 2 / microstrip([notch]).beta[0]
    assert 8.2e-3 < quarter_wave < 9.3e-3  # the stub from the line's edge, and from its middle with the open end
    assert "notch" in ran.out and "J1.1" in ran.out


def test_a_plain_line_has_the_phase_that_scikit_rf_gives_between_the_ports_planes(tmp_path):
    found = cadgen.verify(kicad_board(tmp_path, LINE, PLANE), band="1GHz:3GHz", ports=["105,50", "125,50"], mask=False)
    line = microstrip(found.frequency).line(20, "mm")
    assert np.abs(found.s - line.s).max() < 0.03
    assert found.report["files"] == []


def test_gerbers_give_the_pass_band_of_a_shorted_quarter_wave_stub(cli, tmp_path):
    ports = "--port", "0,10", "--port", "30,10"
    arguments = *ports, "--substrate", "ro4350b-0.76", "--band", "1GHz:8GHz", "-o", tmp_path / "out", "--json"
    report = cli("verify", gerber_zip(tmp_path), *arguments).json
    written = touchstone.read(tmp_path / "out" / "gerbers.fullwave.s2p")
    matched = written.frequency[np.argmin(np.abs(written.s[:, 0, 0]))]
    assert np.pi / 2 / microstrip([matched]).beta[0] == pytest.approx(8.3e-3, rel=0.08)
    assert [(port["x_mm"], port["y_mm"], port["angle_deg"]) for port in report["ports"]] == [(0, 10, 0), (30, 10, 180)]


@pytest.mark.parametrize(
    ("ref", "value", "impedance"),
    [
        ("R1", "100R", lambda s: 100 + 0 * s),
        ("L1", "33n", lambda s: s * 33e-9),
        ("C1", "4p7", lambda s: 1 / (s * 4.7e-12)),
    ],
)
def test_a_part_in_the_line_passes_what_circuit_theory_says(ref, value, impedance, tmp_path):
    halves = rect(100, 49.2, 114.5, 50.8), rect(115.5, 49.2, 130, 50.8)
    board = kicad_board(tmp_path, *halves, chip(ref, value, 115, 50), PLANE)
    found = cadgen.verify(board, band="100MHz:400MHz", ports=["110,50", "120,50"], fineness=0.5)
    through = 100 / (100 + impedance(2j * np.pi * found.frequency))
    assert np.abs(found.s[:, 1, 0]) == pytest.approx(np.abs(through), abs=0.02)


def test_three_ports_give_a_tee_and_a_touchstone_file_of_three(cli, tmp_path):
    board = kicad_board(tmp_path, *CONNECTED, rect(114.2, 43, 115.8, 50), sma("J3", 115, 41.5, 270), PLANE)
    arguments = board, "--port", "J1", "--port", "J2", "--port", "J3", "--band", "0.2GHz:1GHz", "--fineness", 0.5
    assert ".s3p" in cli("verify", *arguments, "--s2p", tmp_path / "tee.s2p").err
    assert cli("verify", *arguments, "-o", tmp_path / "out").status == 0
    tee = skrf.Network(str(tmp_path / "out" / "theirs.fullwave.s3p"))
    assert np.abs(np.abs(tee.s) - np.abs(2 / 3 - np.eye(3))).max() < 0.03
