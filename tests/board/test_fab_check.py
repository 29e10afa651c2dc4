"""The check of the Gerbers, the drill files and their zip against KiCad's plot of the board."""

import pytest

from cadgen.board.export import write_files
from cadgen.board.fab_check import FabFileChecker
from cadgen.board.gerber import make_zip
from cadgen.board.kicad.rule_checks import plot_fab_files

LAYERS = ("F.Cu", "B.Cu")


@pytest.fixture(scope="module")
def plot(written, kicad):
    return plot_fab_files(kicad, written("fingers").board, LAYERS)


@pytest.fixture(scope="module")
def checker(plot):
    return FabFileChecker(plot)


@pytest.fixture
def files(written):
    return {path.name: path.read_bytes() for path in (written("fingers").folder / "gerber").iterdir()}


def zip_of(files, folder):
    (folder / "a.zip").write_bytes(make_zip(files))
    return folder / "a.zip"


def test_our_files_pass_and_so_do_kicads_under_other_names(checker, files, plot, tmp_path):
    assert checker.check(zip_of(files, tmp_path), "a.zip") == []
    assert {"fingers-F_Cu.gtl", "fingers.drl"} < plot.keys()
    from_a_mac = {f"out/{name}": content for name, content in plot.items()} | {"__MACOSX/._fingers.drl": b"\0"}
    assert checker.check(zip_of(from_a_mac, tmp_path), "a.zip") == []


DAMAGE = {
    "empty": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "without its start": lambda content: content[len(content) // 2 :],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("name", ["F_Cu.gbr", "Edge_Cuts.gbr", "PTH.drl", "job.gbrjob"])
def test_a_damaged_file_is_named(name, damage, checker, files, tmp_path):
    files[f"fingers-{name}"] = DAMAGE[damage](files[f"fingers-{name}"])
    write_files(files, tmp_path)
    (found,) = checker.check(tmp_path, "gerber/")
    assert found.rule == "fab_file_damaged" and f"fingers-{name} in gerber/" in found.description


@pytest.mark.parametrize("layer", ["B_Cu", "B_Mask", "Edge_Cuts", "PTH"])
def test_a_missing_layer_is_found_without_the_job_file(layer, checker, files, tmp_path):
    kept = {name: content for name, content in files.items() if f"-{layer}." not in name and "job" not in name}
    assert [found.rule for found in checker.check(zip_of(kept, tmp_path), "a.zip")] == ["fab_file_missing"]


def test_a_zip_that_is_absent_or_holds_nothing_or_is_cut_short(checker, files, tmp_path):
    assert checker.check(tmp_path / "a.zip", "a.zip")[0].description == "a.zip is missing"
    assert "holds no Gerber" in checker.check(zip_of({}, tmp_path), "a.zip")[0].description
    (tmp_path / "a.zip").write_bytes(make_zip(files)[:-100])
    assert [found.rule for found in checker.check(tmp_path / "a.zip", "a.zip")] == ["fab_file_damaged"]


def test_a_finger_that_is_20_micrometres_longer_and_a_wider_drill_make_the_files_stale(written, edited, kicad):
    made = written("fingers")
    longer = '(gr_rect (start 46 42.98) (end 48 44) (stroke (width 0)) (fill yes) (layer "F.Cu"))'
    plot = plot_fab_files(kicad, edited(made, longer, ("(drill 0.4)", "(drill 0.45)")), LAYERS)
    found = {
        each.description.split(" in ")[0]: each for each in FabFileChecker(plot).check(made.folder / "gerber", "g")
    }
    assert found.keys() == {"fingers-F_Cu.gbr", "The drill files"}
    copper = found["fingers-F_Cu.gbr"]
    assert (copper.rule, copper.x_mm, copper.y_mm) == (
        "fab_file_stale",
        pytest.approx(47),
        pytest.approx(42.99, abs=0.01),
    )
