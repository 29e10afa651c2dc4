"""Our Gerbers, read by gerbonara, against KiCad's own plot of the same board."""

import json
import uuid
import zipfile
from datetime import datetime

import pytest
from gerbonara import ExcellonFile
from shapely import Point, box

from cadgen.board.geometry import mm_box, mm_polygon, union
from cadgen.board.gerber import fab_files
from cadgen.board.pcb import Pcb
from cadgen.spec.board import Board
from cadgen.spec.presets import finishes


def test_every_layer_is_within_a_thousandth_of_kicads(every_board, plotted, gerber_area):
    theirs = plotted(every_board.board)
    files = sorted((every_board.folder / "gerber").glob(f"{every_board.design.stem}-*_*.gbr"))
    assert len(files) >= 6
    for file in files:
        ours, kicads = gerber_area(file), gerber_area(theirs / file.name)
        assert ours.area > 0 or not file.name.endswith("_Cu.gbr")
        assert (ours ^ kicads).area <= kicads.area * 0.001, file.name


@pytest.mark.filterwarnings("ignore:.*G90 header statement")
def test_the_holes_are_kicads(written, plotted):
    made = written("loaded")
    theirs = plotted(made.board, "drill")

    def holes(path):
        return sorted((round(o.x, 3), round(o.y, 3), o.tool.diameter) for o in ExcellonFile.open(path).objects)

    plated = holes(made.folder / "gerber" / "loaded-PTH.drl")
    assert plated == holes(theirs / "loaded-PTH.drl")
    assert {(47.0, -61.0, 0.4), (47.0, -43.3, 0.4)} < set(plated)
    assert sum(diameter == 2.2 for *_, diameter in plated) == len(made.design.board.holes)


@pytest.mark.parametrize("name", ["floating", "joined", "fingers", "loaded"])
def test_the_window_holds_the_layouts_copper_over_solid_ground(name, written, gerber_area):
    made = written(name)
    layout, board = made.design.shape, made.design.spec.board

    def layer(name):
        return gerber_area(made.folder / "gerber" / f"{made.design.stem}-{name}.gbr")

    window = mm_box(layout.window)
    assert ((layer("F_Cu") & window) ^ union(map(mm_polygon, layout.copper))).area < 1e-4
    assert layer("In1_Cu" if board.laminate.layers == 4 else "B_Cu").contains(window)
    opening = layer("F_Mask")
    assert (opening & window).area / window.area == pytest.approx(0 if board.mask else 1, abs=0.03)
    ink = layer("F_Silkscreen")
    assert mm_box(made.design.board.label).buffer(0.1).contains(ink)
    assert ink.area > 5 and not ink.intersects(opening)


def test_a_milled_housing_touches_bare_ground_on_both_faces(written, gerber_area):
    made = written("floating")
    x0, y0, x1, y1 = mm_box(made.design.board.window).bounds
    for face in "FB":
        copper, opening = (gerber_area(made.folder / f"gerber/floating-{face}_{kind}.gbr") for kind in ("Cu", "Mask"))
        for y in (y0 - 1, y1 + 1):
            assert (copper & opening).contains(Point((x0 + x1) / 2, y).buffer(0.8))


def test_the_zip_holds_what_the_job_file_lists_and_the_drills(written):
    with zipfile.ZipFile(written("loaded").folder / "loaded-gerbers.zip") as archive:
        job = json.loads(archive.read("loaded-job.gbrjob"))
        listed = {entry["Path"] for entry in job["FilesAttributes"]}
        assert set(archive.namelist()) == listed | {"loaded-job.gbrjob", "loaded-PTH.drl", "loaded-NPTH.drl"}
        assert b"%TF.FileFunction,Copper,L2,Inr*%" in archive.read("loaded-In1_Cu.gbr")
    assert {"loaded-F_Paste.gbr", "loaded-Edge_Cuts.gbr", "loaded-In2_Cu.gbr"} < listed
    assert (job["GeneralSpecs"]["LayerNumber"], job["GeneralSpecs"]["Finish"]) == (4, "ENIG")


def job_of(stem="a", width=20, **board):
    return json.loads(fab_files(Pcb(board=Board(**board), outline=box(0, 0, width, 10)), stem)[f"{stem}-job.gbrjob"])


def test_the_job_file_names_every_finish_as_the_standard_does():
    names = {finish: job_of(finish=finish)["GeneralSpecs"]["Finish"] for finish in finishes()}
    assert names == {
        "silver": "Immersion silver",
        "osp": "OSP",
        "hasl": "HAL lead-free",
        "enig": "ENIG",
        "none": "None",
    }


def test_the_job_file_has_a_date_a_guid_for_the_project_and_a_revision_for_its_artwork():
    assert job_of() == job_of()
    assert datetime.fromisoformat(job_of()["Header"]["CreationDate"]).tzinfo
    first, wider, renamed = (job["GeneralSpecs"]["ProjectId"] for job in (job_of(), job_of(width=21), job_of("b")))
    assert uuid.UUID(first["GUID"]).version == 4
    assert first["GUID"] == wider["GUID"] != renamed["GUID"]
    assert wider["Revision"] != first["Revision"] == renamed["Revision"]
