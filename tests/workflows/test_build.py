"""Whole builds, and the Python API."""

import csv
import json
import shutil
import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest
import skrf

import cadgen
from cadgen.workflows.folder import read_folder
from tests.workflows.test_install import tree

HAIRPIN = "hairpin --center 1296MHz --bandwidth 8% --order 3 --substrate ro4350b-0.76"
BARE = "stub-lowpass --cutoff 720MHz --response butterworth --order 3 --substrate fr4-1.6 --set housing.style=none"


def in_another_process(words, cwd):
    ran = subprocess.run([sys.executable, "-m", "cadgen", *words.split()], cwd=cwd, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    return ran


@pytest.fixture(scope="module")
def hairpin(tmp_path_factory):
    """The README's example, as a user runs it."""
    home = tmp_path_factory.mktemp("home")
    printed = json.loads(in_another_process(f"build {HAIRPIN} --json", home).stdout)
    return home / "output" / "hairpin", printed


@pytest.fixture(scope="module")
def first_bare(tmp_path_factory):
    from cadgen.cli.main import run

    folder = tmp_path_factory.mktemp("bare") / "out"
    assert run(["build", *BARE.split(), "-o", str(folder)]) == 0
    return folder


@pytest.fixture
def bare(first_bare, tmp_path):
    """A build without a housing, to do things to."""
    return shutil.copytree(first_bare, tmp_path / "out")


def test_the_folder_holds_everything(hairpin):
    folder, printed = hairpin
    assert set(tree(folder)) >= {
        *("spec.toml", "report.html", "report.json", "response.png", "hairpin.s2p", "bom.csv", "hairpin-gerbers.zip"),
        *(f"kicad/hairpin.kicad_{part}" for part in ("pro", "sch", "pcb")),
        *(f"gerber/hairpin-{layer}" for layer in ("F_Cu.gbr", "B_Cu.gbr", "PTH.drl", "NPTH.drl")),
        *("housing/assembly.step", "housing/drawing.pdf"),
    }
    assert printed == json.loads((folder / "report.json").read_text())
    with (folder / "bom.csv").open(encoding="utf-8-sig") as file:
        bom = list(csv.DictReader(file))
    assert sum(int(line["quantity"]) for line in bom if "SMA" in line["description"]) == 2
    assert (folder / "report.html").read_text(encoding="utf-8").count("data:image/png") >= 3


def test_the_report_has_the_promised_fields(hairpin):
    report = hairpin[1]
    head = {"schema": 1, "name": "hairpin", "topology": "hairpin", "order": 3, "model": "fast", "meets_spec": True}
    assert report.items() >= (head | {"components": None, "resonator": None}).items()
    assert all(check.keys() >= {"name", "required", "got", "unit", "ok"} for check in report["checks"])
    assert report["prototype"] == pytest.approx([0.853, 1.104, 0.853], abs=0.001)
    board = report["board"]
    assert board.items() >= {"er": 3.66, "height_mm": 0.762, "copper_mm": 0.035, "tan_delta": 0.0037}.items()
    left, right = board["ports"]
    assert (left["direction"], right["direction"]) == ("+x", "-x")
    assert 0 < right["x_mm"] - left["x_mm"] < board["size_mm"][0]
    assert board["lid_mm"] > 1
    assert 0 < max(line["difference"] for line in report["build"]["line_check"]) < 0.01


def test_the_reports_figures_are_those_of_the_touchstone_file(hairpin):
    folder, report = hairpin
    network = skrf.Network()
    network.read_touchstone(folder / "hairpin.s2p")
    near = network["1-1.6ghz"]
    level = near.s_db[:, 1, 0]
    passing = near.f[level > level.max() - 3.01]
    figures = report["figures"]
    assert (figures["low_3db_hz"], figures["high_3db_hz"]) == pytest.approx((passing[0], passing[-1]), rel=0.003)
    assert figures["insertion_loss_db"] == pytest.approx(-level.max(), abs=0.02)
    assert figures["center_hz"] == pytest.approx(1296e6, rel=0.01)
    assert network.is_passive() and network.is_reciprocal(tol=1e-6)


def test_the_resolved_spec_builds_the_same_bytes_in_another_process_and_place(hairpin, tmp_path):
    built = cadgen.build(cadgen.load(hairpin[0] / "spec.toml"), tmp_path / "elsewhere")
    first, second = tree(hairpin[0]), tree(built.path)
    assert [name for name in first.keys() | second.keys() if first.get(name) != second.get(name)] == []
    assert built.report == hairpin[1]
    assert not built.design.spec.dimensions


def test_the_python_api_gives_a_network():
    spec = cadgen.Spec(topology="stub-lowpass", cutoff="720 MHz", response="butterworth", order=3)
    network = cadgen.design(spec).network
    assert isinstance(network, skrf.Network)
    assert np.interp(720e6, network.f, network.s_db[:, 1, 0]) == pytest.approx(-3.05, abs=0.15)
    with pytest.raises(cadgen.SpecError, match=r"cadgen\.load"):
        cadgen.build("filter.toml")


def test_without_a_housing_there_is_no_lid(bare):
    assert not (bare / "housing").exists()
    assert read_folder(bare).report["board"]["lid_mm"] is None


def test_an_edited_board_is_kept_until_force(cli, bare):
    before = tree(bare)
    board = bare / "kicad/stub-lowpass.kicad_pcb"
    board.write_text("edited")
    ran = cli("build", *BARE.split(), "-o", bare)
    assert (ran.status, ran.out, board.read_text()) == (2, "", "edited")
    assert "kicad/stub-lowpass.kicad_pcb (edited)" in ran.err
    assert cli("build", *BARE.split(), "-o", bare, "--force").status == 0
    assert tree(bare) == before


def test_an_edited_spec_builds_in_place_keeps_its_comments_and_drops_what_was_derived(cli, bare):
    derived = read_folder(bare).add("stub-lowpass.fullwave.s2p", "of the old design")
    assert cli("build", bare, "-o", bare).status == 0
    assert derived.exists()
    text = "# mine\n" + (bare / "spec.toml").read_text().replace("720 MHz", "700 MHz")
    (bare / "spec.toml").write_text(text)
    assert cli("build", bare / "spec.toml", "-o", bare).status == 0
    assert (bare / "spec.toml").read_text() == text
    assert read_folder(bare).spec.cutoff == 700e6
    assert not derived.exists()


def test_a_missed_check_still_writes_and_any_name_stays_inside_the_folder(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = '=../../<b>"é" $(x) \''
    ran = cli("build", *BARE.split(), "--name", name, "--max-loss", "0.001dB")
    assert ran.status == 1
    assert "Misses the spec" in ran.out
    (folder,) = (tmp_path / "output").iterdir()
    assert read_folder(folder).report["name"] == cadgen.load(folder).name == name
    assert "<b>" not in (folder / "report.html").read_text(encoding="utf-8")
    with (folder / "bom.csv").open(encoding="utf-8-sig") as file:
        assert not any(cell.startswith("=") for row in csv.reader(file) for cell in row)


def test_a_writer_that_fails_leaves_nothing(cli, tmp_path, monkeypatch):
    def refuse(design, folder):
        raise cadgen.SpecError("housing", "it cannot be made", "try another")

    monkeypatch.setattr(import_module("cadgen.board.export"), "write_board", refuse)
    assert cli("build", *HAIRPIN.split(), "-o", tmp_path / "a/b").status == 2
    assert tree(tmp_path) == {}
