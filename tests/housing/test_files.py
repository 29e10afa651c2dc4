"""The housing's files, read back."""

import io
import math
import os
import re
import subprocess
import sys
from pathlib import Path

import cadquery as cq
import ezdxf
import numpy as np
import pytest
import shapely
from PIL import Image

from cadgen.housing import cad, render
from cadgen.housing.contents import Contents
from cadgen.housing.drawing.pages import part_pages
from cadgen.housing.drawing.paper import FRAME, LETTER_WIDTH
from cadgen.housing.export import board_kit, write_housing
from cadgen.housing.features import DOWN, UP, Drilling, Pocket
from cadgen.housing.jacks import jack_part
from cadgen.housing.parts import MechanicalPart
from cadgen.housing.sheet_metal import Flap, Panel, SheetMetal
from cadgen.housing.solids import box, cut_features
from cadgen.shapes.plane import Rect
from cadgen.spec.connectors import panel_connectors
from cadgen.spec.errors import SpecError
from tests.housing.boards import circuit, housed

NAME = "a $\\frac$ 'b' <c> ../é (滤)"
DESIGNS = {"milled": lambda: housed(connector="sma-flange", name=NAME), "sheet": lambda: circuit("sheet")}


def write_all(folder):
    exported = {style: write_housing(make(), Path(folder) / style) for style, make in DESIGNS.items()}
    for style, result in exported.items():
        (Path(folder) / style / "picture.png").write_bytes(result.pictures[0].png)
    return exported


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("é x")
    return folder, write_all(folder)


def test_each_made_part_has_its_files_and_its_line_in_the_bom(written):
    folder, exported = written
    names = {style: {path.name for path in (folder / style / "housing").iterdir()} for style in DESIGNS}
    sheets = ("can", "partition-1", "partition-2", "partition-3")
    assert names["milled"] == {"assembly.step", "drawing.pdf", "body.step", "lid.step"}
    assert names["sheet"] == {"assembly.step", "drawing.pdf"} | {f"{n}.{e}" for n in sheets for e in ("step", "dxf")}
    assert tuple(line.refs for line in exported["sheet"].bom) == sheets
    screws = [(line.value, line.quantity) for line in exported["milled"].bom[2:]]
    assert screws == [("M2 × 8", len(DESIGNS["milled"]().board.holes)), ("M2 × 5", 8)]


@pytest.mark.parametrize("style", DESIGNS)
def test_step_files_read_back_as_the_same_valid_solids_in_their_places(written, style):
    design, folder = DESIGNS[style](), written[0] / style / "housing"
    kit = board_kit(Contents.of(design, design.board))

    def facts(solids):
        return np.array(sorted([round(value, 3) for value in (*s.Center().toTuple(), s.Volume())] for s in solids))

    read = cq.importers.importStep(str(folder / "assembly.step")).solids().vals()
    assert all(solid.isValid() for solid in read)
    assert facts(read) == pytest.approx(facts(copy for part in kit.parts for copy in part.copies), abs=0.01)
    for part in (part for part in kit.parts if part.stock):
        alone = cq.importers.importStep(str(folder / f"{part.name}.step")).solids().vals()
        assert facts(alone) == pytest.approx(facts([part.solid]), abs=0.01)


def test_another_process_writes_the_same_bytes_and_prints_nothing(written, tmp_path):
    code = "import sys; from tests.housing import test_files as t; t.DESIGNS = dict(reversed(t.DESIGNS.items())); "
    ran = subprocess.run(
        [sys.executable, "-c", code + "t.write_all(sys.argv[1])", tmp_path],
        cwd=Path(__file__).parents[2],
        env={**os.environ, "PYTHONHASHSEED": "7"},
        capture_output=True,
        check=True,
    )
    assert ran.stdout == b""
    ours = [path.relative_to(written[0]) for path in written[0].rglob("*.*")]
    assert len(ours) == 16
    assert [path for path in ours if (written[0] / path).read_bytes() != (tmp_path / path).read_bytes()] == []


def test_the_dxf_is_one_closed_blank_in_millimetres_with_as_much_metal_as_the_can(written):
    folder = written[0] / "sheet" / "housing"
    document = ezdxf.readfile(folder / "can.dxf")
    assert document.units == 4 and not document.audit().has_errors
    space = document.modelspace()
    cuts = space.query('LWPOLYLINE[layer=="CUT"]')
    assert all(cut.closed for cut in cuts)
    blank, *slots = sorted((shapely.Polygon(cut.get_points("xy")) for cut in cuts), key=lambda area: -area.area)
    assert blank.is_valid and all(blank.contains(slot) for slot in slots)
    area = blank.area - sum(slot.area for slot in slots) - sum(math.pi * c.dxf.radius**2 for c in space.query("CIRCLE"))
    bends = [line.dxf.start.distance(line.dxf.end) for line in space.query('LINE[layer=="BEND"]')]
    assert len(bends) == 4
    stretched = sum(bends) * math.pi / 2 * (0.5 - 0.4) * 0.3  # the solid keeps its thickness around a bend
    volume = cq.importers.importStep(str(folder / "can.step")).val().Volume()
    assert (area + stretched) * 0.3 == pytest.approx(volume, rel=1e-5)


def test_a_flat_pattern_is_not_the_mirror_image_of_its_solid():
    sheet = SheetMetal(thickness=1, radius=1)
    last = Panel(shapely.box(0, 0, 30, 8), holes=((5, 4, 2),))
    middle = Panel(shapely.box(0, 0, 30, 10), flaps=(Flap((0, 10), (30, 10), last),))
    panel = Panel(shapely.box(0, 0, 30, 20), flaps=(Flap((0, 20), (30, 20), middle),))
    assert sheet.flat(panel).holes[0] == pytest.approx((5, 34 + 2 * sheet.allowance, 2))
    channel = sheet.fold(panel)
    assert channel.isValid()
    assert not channel.isInside((5, 16, -12.5))
    assert channel.isInside((25, 16, -12.5))


def test_the_pdf_shows_the_name_as_text_and_the_tapped_holes(written, pdftotext):
    pdf = written[0] / "milled" / "housing" / "drawing.pdf"
    text = subprocess.run([pdftotext, "-layout", pdf, "-"], capture_output=True, text=True, check=True).stdout
    assert text.count("$\\frac$ 'b' <c> ../é") == 3
    assert "tap M2" in text and "sheet 3 of 3" in text


def block(holes, pockets=(), face=UP):
    solid = cut_features(box(Rect(100, 200, 160, 240), -10, 0), pockets, holes)
    return MechanicalPart(
        name="block", solid=solid, material="brass", stock="brass", face=face, holes=holes, pockets=pockets
    )


def words(pages):
    return [" ".join(text.text.split()) for page in pages for text in page.texts]


def test_tables_measure_from_the_corner_of_the_view_that_shows_the_feature():
    holes = (
        Drilling(at=(110, 205, -10), into=UP, diameter=2.5, depth=6, thread_diameter=3, thread_depth=4.5),
        Drilling(at=(160, 212, -3), into=(-1, 0, 0), diameter=2, depth=5),
        Drilling(at=(150, 230, 0), into=DOWN, diameter=2.2, depth=10, through=True, counterbore=(4.4, 2)),
        Drilling(at=(120, 230, 0), into=DOWN, diameter=4, depth=1),
    )
    pages = part_pages(block(holes, (Pocket.upright("slot", Rect(130, 190, 140, 215), -10, -7, 2),), face=DOWN))
    # Turned over about x, the block's back edge is the view's lower one.
    assert {
        "A1 10.00 35.00",
        "View A, 1 × drill Ø2.5 × 6 deep, tap M3 × 4.5 deep",
        "A2 50.00 10.00",
        "slot 30.00 40.00 25.00 open 3.00 2",
        "C1 7.00 28.00",
        "F1 20.00 30.00",
    } <= set(words(pages))
    assert "counterbore Ø4.4 × 2 deep from the far side" in " ".join(words(pages))
    circles = [np.array(line[:-1]) for line in pages[0].lines["outline"] if len(line) > 30 and line[0] == line[-1]]
    marks = [np.mean(line, axis=0) for line in pages[0].lines["thin"] if len(line) == 2]
    assert len(circles) == 3
    assert all(min(math.dist(circle.mean(axis=0), mark) for mark in marks) < 0.01 for circle in circles)


def test_a_long_hole_table_runs_on_and_everything_stays_on_the_paper():
    places = [(102 + 4 * x, 202 + 3 * y, 0) for x in range(14) for y in range(12)]
    holes = tuple(Drilling(at=at, into=DOWN, diameter=1, depth=10, through=True) for at in places)
    pages = part_pages(MechanicalPart(name="sieve", solid=block(()).solid, material="brass", holes=holes))
    assert len(pages) == 2
    assert len(re.findall(r"A\d+ \d+\.00 \d+\.00", " ".join(words(pages)))) == len(holes)
    for text in (text for page in pages for text in page.texts):
        assert FRAME.x0 < text.at[0] < FRAME.x1 - len(text.text) * LETTER_WIDTH and FRAME.y0 < text.at[1] < FRAME.y1


@pytest.mark.parametrize("near, far", [("copper", "laminate"), ("laminate", "copper")])
def test_the_picture_shows_the_nearer_of_two_solids(near, far):
    pieces = {near: box(Rect(4, 0, 6, 1), 4, 6), far: box(Rect(0, 5, 10, 6), 0, 10)}
    png = render.render_png(
        [render.triangulate(pieces[key], key) for key in sorted(pieces)], azimuth=0, elevation=0, size=(232, 232)
    )
    pixels = np.asarray(Image.open(io.BytesIO(png))).astype(int)[20:-20, 20:-20]
    reddish = pixels[:, :, 0] > pixels[:, :, 1] + 20
    assert (reddish if near == "copper" else ~reddish).sum() == pytest.approx(40 * 40, rel=0.1)


@pytest.mark.parametrize("series", panel_connectors())
def test_a_panel_jack_stands_outside_its_wall_with_its_pin_inside(series):
    connector = panel_connectors()[series]
    (solid,) = jack_part(connector, [((10, 0, 0), (1, 0, 0))]).copies
    extent = solid.BoundingBox()
    assert solid.isValid()
    assert (extent.xmin, extent.xmax) == pytest.approx((10 - 1e3 * connector.pin_length, 10 + 1e3 * connector.length))


def test_ctrl_c_while_cadquery_loads_is_not_a_missing_package(monkeypatch, tmp_path):
    def interrupt(name):
        raise ImportError("initialization failed") from KeyboardInterrupt()  # as the kernel's bindings report it

    monkeypatch.setattr(cad, "import_module", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_housing(housed(), tmp_path)


def test_without_a_housing_nothing_is_written(tmp_path):
    assert write_housing(housed("none"), tmp_path).bom == ()
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "message, package",
    [
        ("libGL.so.1: cannot open shared object file: No such file or directory", "libgl1"),
        ("libX11.so.6: cannot open shared object file: No such file or directory", "libx11-6"),
        ("No module named 'cadquery'", "pip install cadquery"),
    ],
)
def test_a_missing_library_is_named_with_its_package(monkeypatch, tmp_path, message, package):
    def fail(name):
        raise ImportError(message)

    monkeypatch.setattr(cad, "import_module", fail)
    with pytest.raises(SpecError) as refusal:
        write_housing(housed(), tmp_path)
    assert package in refusal.value.way_out
    assert message.split(":")[0] in refusal.value.cause
    assert list(tmp_path.iterdir()) == []
