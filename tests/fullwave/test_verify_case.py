"""`cadgen verify CASE.json`."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import skrf

import cadgen
from cadgen.models import cross_section
from cadgen.spec.constants import C0
from cadgen.workflows.case import read_case

STUB = Path(__file__).with_name("stub.json")


def changed(folder, change):
    case = json.loads(STUB.read_text())
    change(case)
    (path := folder / "case.json").write_text(json.dumps(case))
    return path


def test_an_open_stub_stops_where_it_is_a_quarter_wave(cli, tmp_path):
    ran = cli("verify", STUB, "--json", "--s2p", tmp_path / "stub.s2p")
    assert ran.status == 0 and "100/100" in ran.err
    _, permittivity = cross_section.static_line_constants(read_case(STUB).layout.stackup, 1e-3)
    notch = ran.json["figures"]["notch_hz"]
    assert notch == pytest.approx(C0 / (4 * 18.2e-3 * math.sqrt(permittivity)), rel=0.02)
    assert 0 < ran.json["solver"]["magnitude_error"] < 0.02
    saved = skrf.Network()
    saved.read_touchstone(str(tmp_path / "stub.s2p"))
    assert saved.f[np.argmin(saved.s_db[:, 1, 0])] == pytest.approx(notch, abs=3e6)


def test_the_measured_figures_stand_beside_the_result(cli, tmp_path):
    ran = cli("verify", changed(tmp_path, lambda case: case.update(measured={"notch_hz": 2e9})), "--fineness", 0.5)
    (row,) = (line for line in ran.out.splitlines() if "notch" in line)
    assert ran.status == 0 and "2 GHz" in row and "+2" in row


def test_ports_on_a_longer_feed_are_moved_to_where_they_stand(tmp_path):
    def longer(case):
        case["copper"][0] = [[-6, -0.8], [26, -0.8], [26, 0.8], [-6, 0.8]]
        case["copper"].append([[-5, 14], [-4, 14], [-4, 15], [-5, 15]])  # so that no wall can pass through port 1

    assert cadgen.verify(changed(tmp_path, longer)).s == pytest.approx(cadgen.verify(STUB).s, abs=0.02)


def test_null_counts_as_left_out_and_a_polygon_may_be_closed(tmp_path):
    def change(case):
        case.update(vias=None, measured={"notch_hz": None}, notes=[1, {"any": "thing"}])
        case["copper"][0].append(case["copper"][0][0])

    assert read_case(changed(tmp_path, change)) == read_case(STUB)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_case_saved_on_windows_reads_the_same(tmp_path, encoding):
    (tmp_path / "case.json").write_bytes(STUB.read_text().replace("\n", "\r\n").encode(encoding))
    assert read_case(tmp_path / "case.json") == read_case(STUB)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda case: case["board"].update(heigth_mm=1), "did you mean height_mm"),
        (lambda case: case["board"].update(er=math.nan), "board.er in"),
        (lambda case: case["board"].update(height_mm="1.6"), "give a number"),
        (lambda case: case["board"].update(lid_mm=0), "board.lid_mm"),
        (lambda case: case["board"].update(lid_mm=0.15), "from 0.17 to 1000 mm"),
        (lambda case: case["board"].update(height_mm=0.02), "from 0 to 0.02 mm"),
        (lambda case: case["ports"][1].update(width_mm=True), "ports[1].width_mm in"),
        (lambda case: case["copper"][1][2].append(0), "copper[1][2] in"),
        (lambda case: case.update(measured=[]), "an object with low_3db_hz"),
        (lambda case: case.pop("ports"), "it is missing"),
        (lambda case: case["ports"].pop(), "two ports"),
        (lambda case: case["ports"][1].update(y_mm=5), "no copper at port 2"),
        (lambda case: case["ports"][1].update(direction="+x"), "no copper at port 2"),
        (lambda case: case["ports"][1].update(case["ports"][0]), "the same line end"),
        (lambda case: case.update(band_hz=[1, 4]), "give it in Hz"),
        (lambda case: case.update(band_hz=[4e9, 1e9]), "does not rise"),
        (lambda case: case.update(copper=[[[0, 0], [1, 1], [2, 2]]]), "with an area"),
        (lambda case: case["copper"].append([[30, 30], [9000, 30], [9000, 9000]]), "GB"),
        (lambda case: case.update(vias=[{"x_mm": 3, "y_mm": 9, "drill_mm": 0.3}]), "no copper at the via"),
    ],
)
def test_a_wrong_case_is_refused_with_its_key(cli, tmp_path, change, said):
    ran = cli("verify", changed(tmp_path, change), "--s2p", tmp_path / "out.s2p")
    assert ran.status == 2 and said in ran.err and not (tmp_path / "out.s2p").exists()


def test_what_is_no_case_is_refused(cli, tmp_path):
    changed(tmp_path, lambda case: None)
    (tmp_path / "spec.toml").write_text('topology = "hairpin"')
    (tmp_path / "measured.s2p").write_text("# Hz S RI R 50\n")
    for arguments, said in (
        ([tmp_path / "absent"], "no such folder or file"),
        ([tmp_path], "name the file"),
        ([tmp_path / "spec.toml"], "cadgen build"),
        ([STUB, "--fineness", "nan"], "from 0.25 to 4"),
        ([STUB, "--s2p", tmp_path / "measured.s2p"], "is not from cadgen"),
    ):
        ran = cli("verify", *arguments)
        assert ran.status == 2 and said in ran.err


def test_the_measured_stepped_line_is_followed_over_its_whole_curve(shared):
    folder = shared / "measured" / "skrf-stepped-line"
    measured = skrf.Network()
    measured.read_touchstone(str(folder / "measured.s2p"))
    ours = cadgen.verify(folder / "case.json", fineness=0.6).network
    at = measured.f[(measured.f > ours.f[0]) & (measured.f < 4e9)]
    assert np.interp(at, ours.f, ours.s_db[:, 1, 0]) == pytest.approx(
        np.interp(at, measured.f, measured.s_db[:, 1, 0]), abs=0.6
    )


def test_the_measured_interdigital_filter_has_its_centre(shared):
    report = cadgen.verify(shared / "measured" / "antmicro-interdigital" / "case.json", fineness=0.6).report
    ours, measured = (
        math.sqrt(each["low_3db_hz"] * each["high_3db_hz"])
        for each in (report["figures"], report["reference"]["figures"])
    )
    assert ours == pytest.approx(measured, rel=0.01)
