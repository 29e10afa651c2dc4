"""`cadgen compare` of the analysis of someone's board with a measurement."""

import json
import shutil

import numpy as np
import pytest
import skrf

import cadgen
from cadgen.report.touchstone import touchstone_text
from tests.imported.foreign_boards import ER, HEIGHT, LINE, PLANE, WIDTH, kicad_board, rect, stackup

FREQUENCY = np.linspace(2e9, 5e9, 301)
# A half-wave resonator beside the line, which takes a narrow notch out of it.
NOTCH = LINE, rect(103, 51.2, 115, 52.8), rect(113.4, 51.2, 115, 59), rect(113.4, 57.4, 121, 59), PLANE
OPTIONS = {"band": "2GHz:5GHz", "ports": ["100,50", "130,50"], "mask": False, "fineness": 0.6}


def measure(path, s, frequency=FREQUENCY):
    """Save a response as an analyser would see it, through cables and with noise."""
    cables = np.exp(-0.005 - 2j * np.pi * np.outer(frequency, [0.4e-9, 1.1e-9]))
    noise = np.random.default_rng(1).normal(0, 0.002, (*s.shape, 2)) @ [1, 1j]
    seen = s * cables[:, :, None] * cables[:, None, :] + noise
    path.write_text(touchstone_text(frequency, seen, 50.0, []), encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    """The board, its analysis, and the response of a real one whose εr is 7 % higher and whose tan δ is 0.012."""
    folder = tmp_path_factory.mktemp("notch")
    real = cadgen.verify(kicad_board(folder, *NOTCH, setup=stackup((HEIGHT, 1.07 * ER, 0.012))), **OPTIONS)
    board = kicad_board(folder, *NOTCH)
    cadgen.verify(board, **OPTIONS, out=folder / "analysis")
    return board, folder / "analysis", real


@pytest.fixture
def folder(analysed, tmp_path):
    return shutil.copytree(analysed[1], tmp_path / "analysis")


def test_the_permittivity_and_the_loss_are_found_and_the_saved_laminate_gives_the_measurement(
    analysed, folder, cli, tmp_path
):
    board, _, real = analysed
    ran = cli(
        "compare",
        folder,
        measure(tmp_path / "m.s2p", real.s, real.frequency),
        "--laminate",
        tmp_path / "l.toml",
        "--json",
    )
    assert ran.status == 0, ran.err
    er, loss, _ = ran.json["causes"]
    assert abs(er["deviation"] - 0.07) < min(0.005, er["uncertainty"]) and er["state"] == "found"
    assert abs(loss["deviation"] - 0.008) < min(0.0015, loss["uncertainty"]) and loss["state"] == "found"
    assert (folder / "theirs.measured.png").read_bytes().startswith(b"\x89PNG")
    again = cadgen.verify(board, **OPTIONS, substrate=tmp_path / "l.toml")
    assert np.abs(np.abs(again.s) - np.abs(real.s)).max() < 0.03


def test_the_magnitude_of_s21_alone_will_do(analysed, folder, cli, tmp_path):
    real = analysed[2]
    rows = (f"{f:.0f},{20 * np.log10(abs(s[1, 0])):.3f}\n" for f, s in zip(real.frequency, real.s, strict=True))
    (tmp_path / "m.csv").write_text("".join(rows), encoding="utf-8")
    ran = cli("compare", folder, tmp_path / "m.csv", "--trace", "S21 dB")
    assert ran.status == 0 and "εr is 3.9" in ran.out and "meets the spec" not in ran.out


def test_a_plain_line_from_scikit_rf_gives_its_loss(tmp_path):
    items = rect(100, 49.2, 300, 50.8), rect(100, 40, 300, 60, "B.Cu"), rect(100, 40, 300, 60, "Edge.Cuts")
    cadgen.verify(kicad_board(tmp_path, *items), band="2GHz:5GHz", mask=False, fineness=0.3, out=tmp_path / "line")
    figures = {"w": WIDTH * 1e-3, "h": HEIGHT * 1e-3, "t": 35e-6, "ep_r": ER, "tand": 0.02, "z0_port": 50}
    line = skrf.media.MLine(skrf.Frequency.from_f(FREQUENCY, "Hz"), **figures, diel="frequencyinvariant").line(
        200, "mm"
    )
    found = cadgen.compare(tmp_path / "line", measure(tmp_path / "m.s2p", line.s)).report
    er, loss, _ = found["causes"]
    assert loss["deviation"] == pytest.approx(0.016, abs=0.002)
    assert er["state"] != "found"


def test_another_filters_measurement_gives_no_laminate(folder, cli, tmp_path):
    through = 1 / (1 + 10j * (FREQUENCY / 3e9 - 3e9 / FREQUENCY))
    other = np.transpose([[through - 1, through], [through, through - 1]])
    ran = cli("compare", folder, measure(tmp_path / "m.s2p", other), "--laminate", tmp_path / "l.toml", "--json")
    assert ran.json["warning_codes"] == ["nothing_saved"] and not (tmp_path / "l.toml").exists()
    assert ran.status == 1 and not ran.json["explained"] and ran.json["laminate"] is None


def test_a_sweep_beside_the_band_and_a_spec_to_correct_are_refused(analysed, folder, cli, tmp_path):
    real = analysed[2]
    beside = measure(tmp_path / "m.s2p", real.s, real.frequency / 10)
    for more, words in (((), "another --band"), (("--spec", tmp_path / "s.toml"), "--laminate FILE")):
        ran = cli("compare", folder, beside, *more)
        assert ran.status == 2 and words in " ".join(ran.err.split())


@pytest.mark.parametrize("change", [{"layout": None}, {"fineness": 1e9}, {"band_hz": [2e9, 1e9]}, {"schema": 99}])
def test_a_damaged_record_is_refused(change, folder, tmp_path):
    record = folder / "analysis.json"
    record.write_text(json.dumps(json.loads(record.read_text(encoding="utf-8")) | change), encoding="utf-8")
    with pytest.raises(cadgen.SpecError, match="damaged"):
        cadgen.compare(folder, tmp_path / "m.s2p")
