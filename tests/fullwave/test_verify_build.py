"""`cadgen verify DIR`."""

import re
import shutil

import numpy as np
import pytest

import cadgen
from cadgen.fullwave.planar import analyse
from cadgen.spec import touchstone
from cadgen.workflows.folder import read_folder

KEYS = {
    "name": "f",
    "order": 3,
    "board": {"substrate": "ro4350b-0.76", "finish": "silver"},
    "housing": {"style": "none"},
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    spec = cadgen.Spec(topology="stub-lowpass", cutoff="2.4 GHz", response="butterworth", **KEYS)
    return cadgen.build(spec, tmp_path_factory.mktemp("verify") / "f").path


@pytest.fixture
def folder(built, tmp_path):
    return shutil.copytree(built, tmp_path / "f")


def test_the_files_give_the_response_of_the_shape_they_were_made_from(folder, cli):
    ran = cli("verify", folder, "--json", "--fineness", 0.6)
    assert (ran.status, ran.json["meets_spec"]) == (0, True)
    assert ran.json["figures"]["high_3db_hz"] == pytest.approx(2.4e9, rel=0.02)
    assert ran.json["reference"]["figures"] == read_folder(folder).report["figures"]
    saved = touchstone.read(folder / "f.fullwave.s2p")
    direct = analyse(read_folder(folder).shape(), saved.frequency, fineness=0.6, estimate_error=False)
    assert np.abs(saved.s - direct.s).max() < 0.005
    assert (folder / "f.fullwave.png").read_bytes().startswith(b"\x89PNG")


def test_copper_added_in_kicad_moves_the_cutoff_and_misses_the_spec(folder, cli):
    x, y = (
        1e3 * value
        for value in max((p for outline in read_folder(folder).shape().copper for p in outline), key=lambda p: p[1])
    )
    patch = f'(gr_rect (start {x - 3} {-y}) (end {x + 3} {3 - y}) (stroke (width 0)) (fill yes) (layer "F.Cu"))'
    board = folder / "kicad" / "f.kicad_pcb"
    board.write_text(board.read_text().rstrip()[:-1] + patch + ")")
    ran = cli("verify", folder, "--fineness", 0.6)
    assert ran.status == 1 and "MISSED  3 dB edge" in ran.out and "The board was edited" in ran.err
    saved = touchstone.read(folder / "f.fullwave.s2p")
    assert np.interp(2.4e9, saved.frequency, np.abs(saved.s[:, 1, 0])) < 0.6


def test_it_replaces_its_own_files_but_not_the_users_and_needs_no_prediction(folder, cli):
    (folder / "f.s2p").unlink()
    first = cadgen.verify(folder, fineness=0.3)
    assert any("not drawn" in warning for warning in first.report["warnings"])
    assert (
        cadgen.verify(folder, fineness=0.4).touchstone()
        == (folder / "f.fullwave.s2p").read_text()
        != first.touchstone()
    )
    (folder / "f.fullwave.s2p").write_text("mine")
    ran = cli("verify", folder)
    assert ran.status == 2 and "rename or delete it" in ran.err and (folder / "f.fullwave.s2p").read_text() == "mine"


def test_an_edited_spec_is_not_silently_passed_over(folder, cli):
    assert not any("spec.toml" in warning for warning in cli("verify", folder, "--json").json["warnings"])
    spec = folder / "spec.toml"
    spec.write_text(re.sub(r"(?m)^er = .*$", "er = 3.0", spec.read_text(encoding="utf-8")), encoding="utf-8")
    assert any(
        "differs from this build in board.er." in each for each in cli("verify", folder, "--json").json["warnings"]
    )


def test_a_folder_without_its_board_is_refused(folder, cli):
    shutil.rmtree(folder / "kicad")
    ran = cli("verify", folder)
    assert ran.status == 2 and "f.kicad_pcb" in ran.err


def test_a_refined_filter_with_vias_and_capacitors_is_verified_as_meeting_its_spec(tmp_path):
    spec = cadgen.Spec(topology="combline", center="1.3 GHz", bandwidth="12 %", refine=True, **KEYS | {"order": 2})
    made = cadgen.build(spec, tmp_path / "f")
    verified = cadgen.verify(made.path)
    assert made.design.meets_spec and verified.meets_spec
    assert verified.report["figures"]["center_hz"] == pytest.approx(made.design.figures.center_hz, rel=5e-4)


def test_a_circuit_is_refused(tmp_path, cli):
    cadgen.build(
        cadgen.Spec(topology="lc-lowpass", cutoff="30 MHz", order=3, housing={"style": "none"}), tmp_path / "f"
    )
    ran = cli("verify", tmp_path / "f")
    assert ran.status == 2 and "circuit of bought parts" in ran.err and "cadgen tolerance" in ran.err
