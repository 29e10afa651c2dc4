"""What `write_board` leaves and returns."""

import csv
import io
import os
import subprocess
import sys
import tomllib
import zipfile
from itertools import pairwise
from pathlib import Path

import pytest
from PIL import Image
from shapely import box

from cadgen.board.cavity_walls import write_walls
from cadgen.board.export import describe_board
from cadgen.board.geometry import mm, mm_box
from cadgen.board.gerber import fab_files
from cadgen.board.gerber_reading import gerber_area
from cadgen.board.library import library_folder, stock_footprint
from cadgen.board.ordering import board_bom_line, ordering_notes
from cadgen.board.pcb import Pcb
from cadgen.board.stack import required_stackup
from cadgen.design.mounting import DRILL, THREAD
from cadgen.spec.board import Board
from cadgen.spec.connectors import connectors
from cadgen.spec.presets import substrates
from tests.board.drawn_designs import SAMPLES, sample

ROOT = Path(__file__).resolve().parents[2]


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_another_process_without_kicad_writes_the_same_bytes(written, tmp_path):
    script = (
        "import sys, pathlib; from cadgen.board.export import write_board;"
        "from tests.board.drawn_designs import sample;"
        "sys.stdout.buffer.write(write_board(sample('loaded'), pathlib.Path(sys.argv[1])).pictures[0].png)"
    )
    elsewhere = os.environ | {"PATH": "", "PYTHONHASHSEED": "7", "TZ": "Asia/Tokyo", "LC_ALL": "C"}
    ran = subprocess.run([sys.executable, "-c", script, tmp_path], cwd=ROOT, env=elsewhere, capture_output=True)
    made = written(sample("loaded"))
    assert ran.stderr == b""
    assert contents(tmp_path) == contents(made.folder)
    assert ran.stdout == made.exported.pictures[0].png


def test_the_bom_lists_what_is_bought(written):
    lines = {line.refs: line for line in written("loaded").exported.bom}
    assert {refs: (line.quantity, line.value) for refs, line in lines.items()} == {
        "PCB": (1, ""),
        "C1 C3": (2, "3.3 pF"),
        "C2": (1, "1.5-6 pF"),
        "J1 J2": (2, "SMA"),
    }
    assert lines["J1 J2"].part_number.endswith("-801")  # for 1.6 mm
    assert [line.part_number[-4:] for line in written("floating").exported.bom[1:]] == ["-881"]  # for 0.8 mm
    assert [line.refs for line in written("joined").exported.bom] == ["PCB"]


def test_the_placement_file_agrees_with_kicads(written, kicad, tmp_path):
    made = written("loaded")
    options = ["--format", "csv", "--units", "mm", "-o", tmp_path / "pos.csv"]
    subprocess.run([kicad, "pcb", "export", "pos", *options, made.board], check=True, capture_output=True)

    def rows(path, ref, *numbers):
        table = csv.DictReader(io.StringIO(path.read_text()))
        return [(row[ref], *(float(row[name]) for name in numbers)) for row in table]

    ours = rows(made.folder / "placement.csv", "Designator", "Mid X", "Mid Y", "Rotation")
    assert ours == rows(tmp_path / "pos.csv", "Ref", "PosX", "PosY", "Rot")
    assert ours[0] == ("C1", 47, -45.6, 90)
    assert not (written("floating").folder / "placement.csv").exists()


def test_the_ordering_notes_name_laminate_thickness_and_finish(written):
    rows = dict(written("floating").exported.sections[0].rows)
    assert "RO4350B" in rows["Laminate"]
    assert rows["Dielectric"].startswith("0.762 mm")
    assert rows["Surface Finish"] == "ENIG"


def test_the_picture_shows_copper_where_the_filter_is(written):
    made = written("floating")
    image = Image.open(io.BytesIO(made.exported.pictures[0].png))
    x0, _, x1, y1 = mm_box(made.design.board.outline).buffer(1).bounds
    scale = image.width / (x1 - x0)
    strip, ground, laminate = (image.getpixel(((x - x0) * scale, (y1 + 45) * scale)) for x in (47, 38.3, 43))
    assert strip == ground != laminate


@pytest.mark.parametrize("name", SAMPLES)
def test_the_fence_is_closed_but_for_the_launches(name):
    design = sample(name)
    pcb, _ = describe_board(design)
    x0, y0, x1, y1 = mm_box(design.board.window).bounds
    ring = [via.at for via in pcb.vias if x0 - 0.8 < via.at[0] < x1 + 0.8 and y0 - 0.8 < via.at[1] < y1 + 0.8]
    sides = [[x for x, y in ring if y < y0], [x for x, y in ring if y > y1]]
    sides += [[y for x, y in ring if x < x0], [y for x, y in ring if x > x1]]
    wide = [[b - a for a, b in pairwise(sorted(side)) if b - a > mm(design.board.fence_pitch) + 0.01] for side in sides]
    assert [len(gaps) for gaps in wide] == [0, 0, 1, 1]
    opening = max(mm(station.width + 2 * station.gap) for station in design.board.launches[0].stations)
    assert max(wide[2] + wide[3]) < opening + 1.5


def test_the_stock_footprints_are_used_and_shipped():
    used = {
        part.footprint.name.removesuffix("_J1")
        for name in SAMPLES
        for part in describe_board(sample(name))[0].components
    }
    assert {path.stem for path in library_folder().iterdir()} < used
    assert library_folder().parent == ROOT / "footprints"
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    assert wheel["force-include"]["footprints"] == "cadgen/footprints"


def test_the_stock_footprints_fit_the_parts_that_the_housing_is_cut_for():
    jack = connectors()["sma-edge"]
    for pad in stock_footprint("SMA_Edge").pads[1:]:
        x0, y0, x1, y1 = pad.area.bounds
        expected = 0, jack.ground_pad_length, jack.ground_pad_inner / 2, jack.ground_pad_outer / 2
        assert (x0, x1, *sorted(map(abs, (y0, y1)))) == pytest.approx(list(map(mm, expected)))
    assert stock_footprint(f"Mounting_Hole_{THREAD}").pads[0].drill == mm(DRILL)


def order_of(**keys):
    """Return all that is said of a board's laminate outside its ordering notes' paragraphs, and those paragraphs."""
    pcb = Pcb(board=Board(**keys), outline=box(0, 0, 20, 10))
    notes = ordering_notes(pcb, "a.zip", printed=False)
    job = fab_files(pcb, "a")["a-job.gbrjob"].decode()
    return [dict(notes.rows)["Laminate"], board_bom_line(pcb, "").description, required_stackup(pcb.board), job], notes


@pytest.mark.parametrize("change", [{"height": "0.5 mm"}, {"copper": "70 um"}, {"er": 3.0}])
@pytest.mark.parametrize("preset", [name for name, preset in substrates().items() if preset.layers == 4])
def test_a_changed_stack_up_loses_the_fabs_name_with_a_warning(preset, change):
    texts, notes = order_of(substrate=preset, **change)
    assert not any("JLC" in text or "OSH" in text or substrates()[preset].laminate in text for text in texts)
    assert notes.paragraphs[0].startswith(f"Warning: this is not the standard stack-up of {preset}")


def test_a_calibrated_permittivity_or_the_presets_own_figures_keep_the_name():
    texts, notes = order_of(substrate="jlc7628-4layer", er=4.55, height="0.2104 mm", copper="1 oz", tan_delta=0.018)
    assert all("JLC04161H-7628" in text for text in texts)
    assert notes.paragraphs == ()


def test_the_walls_are_ordered_in_the_size_of_their_gerbers(designed, tmp_path):
    design = designed(topology="helical", center="435 MHz", bandwidth="12 MHz", order=2, housing={"style": "pcb"})
    heights = {}
    for archive, _, size in write_walls(design, tmp_path).sections[0].rows:
        with zipfile.ZipFile(tmp_path / archive) as files:
            outline = files.read(next(name for name in files.namelist() if "Edge_Cuts" in name)).decode()
        x0, y0, x1, y1 = gerber_area(outline).bounds
        width, _, height, _ = size.split()
        assert (float(width), float(height)) == pytest.approx((x1 - x0 - 0.05, y1 - y0 - 0.05), abs=0.051)
        heights[archive.split("-")[1]] = float(height)
    assert heights["partition"] < heights["side"] - 1  # its aperture takes the whole width
