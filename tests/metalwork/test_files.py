"""What `build` writes for metalwork: drawings, templates, the carrier board and walls of circuit board."""

import csv
import io
import math
import re
import zipfile

import numpy as np
import pytest
from shapely import Point

from cadgen.board.artwork import drills, layer_area
from cadgen.board.cavity_walls import wall_board
from cadgen.board.export import describe_board
from cadgen.housing.export import write_housing
from cadgen.housing.metal.export import metal_kit
from cadgen.housing.metal.templates import Template, template_pages, templates, tiles_of
from cadgen.housing.metal.wire import WireCutError
from cadgen.shapes.cavity_walls import flat_walls
from cadgen.workflows.build import write_design
from cadgen.workflows.check import check
from cadgen.workflows.extra_files import write_wall_gerbers

COILS = {"topology": "helical", "center": "435 MHz", "bandwidth": "10 MHz", "order": 2}
PLATES = {"topology": "cavity-interdigital", "center": "1296 MHz", "bandwidth": "40 MHz", "order": 3}
PLATES |= {"housing": {"style": "plates"}, "resonator": {"connector": "n"}}


@pytest.fixture(scope="module")
def carrier(designed, tmp_path_factory):
    return write_design(designed(**COILS, housing={"style": "carrier"}), tmp_path_factory.mktemp("carrier") / "out")


def test_a_build_has_every_file_and_lists_every_part(carrier):
    names = {path.name for path in (carrier.path / "housing").iterdir()}
    assert names >= {"air.step", "assembly.step", "drawing.pdf", "templates.pdf", "can.dxf", "mandrel-1-2.stl"}
    bom = {
        line["refs"]: line for line in csv.DictReader(io.StringIO((carrier.path / "bom.csv").read_text("utf-8-sig")))
    }
    assert {"PCB", "J1 J2", "can", "partition", "tuning screws", "lock nuts"} <= bom.keys()
    assert bom["helix-1-2"]["quantity"] == "2"
    assert "Cut list" in [section["title"] for section in carrier.report["build"]["sections"]]


def test_the_same_design_gives_the_same_bytes(carrier, tmp_path):
    write_housing(carrier.design, tmp_path)
    again = sorted((tmp_path / "housing").iterdir())
    assert [
        path.name for path in again if path.read_bytes() != (carrier.path / "housing" / path.name).read_bytes()
    ] == []


def test_a_filter_is_still_built_if_the_kernel_cannot_make_its_air(carrier, tmp_path, monkeypatch):
    def fail(*arguments):
        raise WireCutError

    monkeypatch.setattr("cadgen.housing.metal.air.subtract_wire", fail)
    exported = write_housing(carrier.design, tmp_path)
    written, complete = ({path.name for path in (folder / "housing").iterdir()} for folder in (tmp_path, carrier.path))
    assert complete - written == {"air.step"}
    assert exported.sections[-1].title == "air.step was not written"


def test_the_carrier_passes_kicads_checks(carrier, kicad):
    assert [violation for verdict in check(carrier.path).checks for violation in verdict.violations] == []


def test_the_carrier_has_a_hole_under_every_wire(carrier):
    design = carrier.design
    window, holes = design.board.window, [hole for hole in drills(describe_board(design)[0]) if not hole.via]
    for wire in (*(helix.wire for helix in design.shape.helices), *(feed.wire for feed in design.shape.feeds)):
        at = 1e3 * (window.x0 + wire.start[0]), 1e3 * (window.center[1] + wire.start[1])
        hole = min(holes, key=lambda hole: math.dist(hole.at, at))
        assert math.dist(hole.at, at) < 1e-3
        assert 0.1 < hole.diameter - 1e3 * wire.diameter < 0.3


def test_walls_of_circuit_board_are_bare_copper_with_their_holes(designed, tmp_path):
    design = designed(**COILS, housing={"style": "pcb"})
    for wall in flat_walls(design.shape):
        pcb = wall_board(wall, design.spec.board)
        assert sorted(hole.diameter for hole in drills(pcb) if not hole.via) == pytest.approx(
            sorted(1e3 * size for _, _, size in wall.holes)
        )
        for face in "FB":
            assert layer_area(pcb, f"{face}.Cu").buffer(1e-3).covers(pcb.outline.buffer(-0.7))
            assert layer_area(pcb, f"{face}.Mask").area == pytest.approx(pcb.outline.area)
        rim = (pcb.outline.exterior.interpolate(share, normalized=True) for share in np.linspace(0, 1, 50))
        assert max(min(spot.distance(Point(via.at)) for via in pcb.vias) for spot in rim) < 3
    rows = write_wall_gerbers(design, tmp_path).sections[0].rows
    assert sum(int(needed) for _, needed, _ in rows) == 7  # floor, lid, two sides, two ends and a partition
    for name, _, _ in rows:
        assert any(entry.endswith("Edge_Cuts.gbr") for entry in zipfile.ZipFile(tmp_path / name).namelist())


def test_templates_show_every_hole_at_full_size(designed):
    design = designed(**PLATES)
    kit = metal_kit(design)
    walls = [part for part in kit.parts if part.holes and part.role != "rod"]
    pages = template_pages(kit)
    labels = [text for page in pages for text in page.texts if text.text.startswith("Ø")]
    assert len(labels) == sum(len(part.holes) for part in walls)
    floor = next(each for each in templates(kit) if each.name == "floor, from below")
    assert sorted(x for (x, _), _, _ in floor.marks) == pytest.approx([1e3 * rod.x for rod in design.shape.rods])
    widths = [np.ptp(line, axis=0)[0] for line in pages[0].lines["outline"]]
    assert pytest.approx(1e3 * design.shape.box.length) in widths


def test_the_tiles_of_a_long_template_meet():
    tiles = tiles_of(Template("bar", (401.5, 20), [[(0, 0), (401.5, 0)]], []))
    assert [(tile.x0, tile.x1) for tile in tiles] == [(0, 134), (134, 268), (268, 401.5)]


def test_a_round_tubes_template_goes_once_round_with_the_bore_opposite_the_window(designed):
    design = designed(**COILS, resonator={"shield": "round"})
    box, wrap = design.shape.box, next(each for each in templates(metal_kit(design)) if each.name.startswith("tube-1"))
    around = math.pi * 1e3 * (box.width + 2 * box.side)
    notch = [x for x, y in wrap.edges[0] if 0 < y < wrap.size[1] - 0.01]
    assert wrap.size == pytest.approx((around, 1e3 * box.height), abs=1e-3)
    assert np.mean(notch) - wrap.marks[0][0][0] == pytest.approx(around / 2, abs=1e-3)


def sheet_of(kit, name):
    return " ".join(text.text.strip() for page in kit.part(name).pages for text in page.texts)


def test_the_report_and_the_drawing_cut_the_same_wire(carrier):
    (winding,) = (section for section in carrier.design.sections if section.title == "Winding sheet")
    kit = metal_kit(carrier.design)
    drawn = int(re.search(r"wire to cut\s+(\d+)", sheet_of(kit, "helix-1-2"))[1])
    assert winding.rows[0][-1] == f"{drawn} mm"
    assert drawn == float(kit.part("helix-1-2").blank)
    assert drawn > 1e3 * carrier.design.shape.resonators[0].wire.length + 40


def test_the_sheet_of_a_probe_that_follows_the_last_turn_has_its_rise_and_its_gap(designed):
    design = designed(**COILS | {"bandwidth": "1 %"}, resonator={"size": "20 mm", "feed": "probe"})
    sheet = sheet_of(metal_kit(design), "probe-in")
    assert "rising by" in sheet
    gap = float(re.search(r"gap to its resonator is ([\d.]*\d)", sheet)[1])
    assert gap == pytest.approx(1e3 * design.values["probe_gap"], abs=0.03)
