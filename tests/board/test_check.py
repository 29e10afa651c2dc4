"""`cadgen check`, on a real build."""

import shutil

import pytest

import cadgen
from cadgen.board.kicad.rule_checks import find_kicad
from cadgen.spec.errors import SpecError


@pytest.fixture(scope="module")
def pristine(tmp_path_factory):
    spec = cadgen.Spec(
        name="lp", topology="stub-lowpass", cutoff="2 GHz", response="butterworth", order=3, housing={"style": "none"}
    )
    return cadgen.build(spec, tmp_path_factory.mktemp("check") / "lp").path


@pytest.fixture
def folder(pristine, tmp_path):
    return shutil.copytree(pristine, tmp_path / "lp")


def test_a_fresh_build_passes_and_is_left_as_it_was(folder, cli, kicad):
    before = {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}
    ran = cli("check", folder)
    assert (ran.status, ran.out) == (
        0,
        "DRC: no violations\nERC: no violations\ngeometry: no violations\nfab files: no violations\n",
    )
    assert "warning" not in ran.err
    assert {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")} == before


def test_each_check_can_fail_and_stale_gerbers_are_named(folder, cli, kicad):
    board, schematic = folder / "kicad" / "lp.kicad_pcb", folder / "kicad" / "lp.kicad_sch"
    hair = '(gr_rect (start 5 5) (end 9 5.05) (stroke (width 0)) (fill yes) (layer "F.Cu"))'
    board.write_text(board.read_text().rstrip()[:-1] + hair + ")")
    schematic.write_text(schematic.read_text().replace("(wire", "(polyline", 1))
    ran = cli("check", folder, "--json")
    assert (ran.status, ran.json["ok"]) == (1, False)
    rules = {check["name"]: {found["rule"] for found in check["violations"]} for check in ran.json["checks"]}
    assert "net_conflict" in rules["DRC"] and "pin_not_connected" in rules["ERC"]
    assert rules["geometry"] == {"min_trace"}
    assert rules["fab files"] == {"fab_file_stale"}
    assert "lp-gerbers.zip was not" in ran.json["warnings"][0]
    assert "min_trace at (7, 5.025) mm: A trace on F.Cu is 0.050 mm wide" in cli("check", folder).out


@pytest.mark.parametrize("suffix", ["pcb", "sch", "pro"])
@pytest.mark.parametrize("damage", ["deleted", "cut short"])
def test_a_damaged_project_is_refused_by_name(suffix, damage, folder, cli, kicad):
    file = folder / "kicad" / f"lp.kicad_{suffix}"
    file.unlink() if damage == "deleted" else file.write_bytes(file.read_bytes()[:700])
    ran = cli("check", folder)
    assert (ran.status, ran.out) == (2, "")
    assert f"error: {file}: " in ran.err


def test_without_kicad_it_says_what_to_install(folder, cli, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda *_, **__: None)
    ran = cli("check", folder)
    assert ran.status == 2
    assert "install KiCad 9" in ran.err


@pytest.mark.parametrize(
    ("damage", "rule"),
    [
        (lambda folder: (folder / "lp-gerbers.zip").write_bytes(b""), "fab_file_damaged"),
        (lambda folder: (folder / "gerber" / "lp-PTH.drl").unlink(), "fab_file_missing"),
    ],
)
def test_damage_to_the_files_for_the_fab_fails_the_check(damage, rule, folder, cli, kicad):
    damage(folder)
    ran = cli("check", folder, "--json")
    failed = {check["name"]: [found["rule"] for found in check["violations"]] for check in ran.json["checks"]}
    assert (ran.status, failed) == (1, {"DRC": [], "ERC": [], "geometry": [], "fab files": [rule]})


def test_a_board_that_was_only_saved_again_leaves_the_gerbers_valid(folder, kicad):
    board = folder / "kicad" / "lp.kicad_pcb"
    board.write_text(board.read_text().replace("\t", "  "))
    report = cadgen.check(folder)
    assert (report.ok, report.warnings) == (True, ())


def test_the_zips_of_walls_are_checked_without_a_kicad_project(tmp_path, require):
    require("cadquery")
    spec = cadgen.Spec(topology="helical", center="435 MHz", bandwidth="12 MHz", order=2, housing={"style": "pcb"})
    folder = cadgen.build(spec, tmp_path / "walls").path
    assert cadgen.check(folder).ok
    first, second, third, fourth, *_ = sorted((folder / "walls").iterdir())
    first.unlink()
    second.write_bytes(second.read_bytes()[:-40])
    shutil.copy(fourth, third)
    rules = [found.rule for found in cadgen.check(folder).checks[0].violations]
    assert rules == ["fab_file_missing", "fab_file_damaged", "fab_file_stale"]


@pytest.fixture
def install(tmp_path, monkeypatch):
    """`install(folder, version)` puts a stand-in for kicad-cli on a machine that has no other."""
    for name in ("PATH", "PROGRAMFILES", "LOCALAPPDATA", "HOME"):
        monkeypatch.setenv(name, str(tmp_path / name))

    def put(folder, version):
        program = tmp_path / folder / "kicad-cli"
        program.parent.mkdir(parents=True)
        program.write_text(f"#!/bin/sh\necho {version}\n")
        program.chmod(0o755)
        return str(program)

    return put


@pytest.mark.parametrize(
    "place",
    [
        "PROGRAMFILES/KiCad/9.0/bin",
        "PROGRAMFILES/KiCad/10.0/bin",
        "LOCALAPPDATA/Programs/KiCad/10.0/bin",
        "HOME/Applications/KiCad/KiCad.app/Contents/MacOS",
        "HOME/Applications/KiCad.app/Contents/MacOS",
    ],
)
def test_kicad_is_found_where_its_installers_put_it_even_if_an_old_one_is_on_the_path(place, install):
    install("PATH", "8.0.9")
    with pytest.raises(SpecError, match=r"its version is 8\.0"):
        find_kicad()
    program = install(place, "10.0.1" if "10" in place else "9.0.2")
    assert find_kicad() == program


def test_the_newest_kicad_is_taken_unless_the_path_has_one(install):
    install("PROGRAMFILES/KiCad/9.0/bin", "9.0.2")
    newest = install("LOCALAPPDATA/Programs/KiCad/10.0/bin", "10.0.1")
    assert find_kicad() == newest
    chosen = install("PATH", "9.0.8")
    assert find_kicad() == chosen
