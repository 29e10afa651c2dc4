"""Boards with each connector and in each kind of box, their 3D bodies, their labels and the fenced footprint."""

import re
from dataclasses import replace

import numpy as np
import pytest
from shapely import box

import cadgen
from cadgen.board.artwork import layer_area
from cadgen.board.export import board_files, describe_board, write_files
from cadgen.board.geometry import mm_box, mm_polygon
from cadgen.board.ground import pour_ground
from cadgen.board.kicad.rule_checks import run_drc, run_erc
from cadgen.board.kicad.sexp import child, children, loads
from cadgen.board.kicad.vrml import vrml_text
from cadgen.board.label import filter_summary
from cadgen.board.pcb import GROUND, Pcb, PcbLine
from cadgen.board.readback import read_layout
from cadgen.board.stack import TOP
from cadgen.design.mounting import plan_board, resolve_housing
from cadgen.shapes.bodies import BodyBlock, BodyTube, PartBody
from cadgen.shapes.plane import Rect
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from tests.board.drawn_designs import sample
from tests.housing.boards import STYLES


def remounted(name, changes):
    """Return a sample's copper on a board with other connectors or in another housing."""
    design = sample(name)
    unset = dict.fromkeys(("housing.style", "housing.material", "housing.lid", "board.connector"))
    spec, layout = resolve_housing(design.spec.updated(unset | changes), STYLES), design.layout
    stackup = replace(layout.stackup, lid=None if spec.housing.style == "none" else 8 * MM)
    plan = plan_board(spec, window=layout.window, ports=layout.ports, stackup=stackup, top_frequency=1e9)
    return replace(design, spec=spec, board=plan, shape=replace(layout, stackup=stackup))


@pytest.mark.parametrize(
    "connector, housing, number",
    [
        ("ufl", {"housing.box": "laird-bmi-s-207"}, "Hirose U.FL-R-SMT-1(10)"),
        ("bnc", {"housing.style": "sheet"}, "Amphenol B6252HB-NPP3G-50"),
        ("header", {"housing.style": "milled"}, "Würth 61300211121"),
        ("jack-3.5", {"housing.style": "none"}, "CUI SJ-3523-SMT-TR"),
        ("so239", {"housing.box": "hammond-1590s"}, "Amphenol 83-1R"),
        ("n", {"housing.box": "tinplate-55x74x50"}, "Amphenol 82-97"),
    ],
)
def test_each_connector_passes_kicad_has_its_makers_number_and_reads_back(connector, housing, number, written, kicad):
    made = written(remounted("floating", {"board.connector": connector} | housing))
    assert run_drc(kicad, made.board) == []
    assert run_erc(kicad, made.schematic) == []
    line = next(line for line in made.exported.bom if line.refs == "J1 J2")
    assert (line.quantity, f"{line.maker} {line.part_number}".strip()) == (2, number)
    window = read_layout(made.board, made.design.layout).window
    assert np.ravel(window.corners) == pytest.approx(np.ravel(made.design.layout.window.corners), abs=1e-8)


def test_the_layers_above_a_lower_ground_plane_are_cleared_and_must_stay_so(written, edited, kicad):
    made = written(remounted("floating", {"board.substrate": "jlc7628-4layer", "board.ground": "B.Cu"}))
    plan, (pcb, _) = made.design.board, describe_board(made.design)
    assert run_drc(kicad, made.board) == []
    for area in (mm_box(plan.window), *(mm_polygon(launch.copper) for launch in plan.launches)):
        inside = area & pcb.outline.buffer(-0.5)
        assert layer_area(pcb, "B.Cu").covers(inside)
        assert max((layer_area(pcb, layer) & inside).area for layer in ("In1.Cu", "In2.Cu")) < 1e-6
    assert read_layout(made.board, made.design.layout, "B.Cu").copper
    between = '(segment (start 45 45) (end 47 45) (width 0.3) (layer "In2.Cu") (net 1))'
    with pytest.raises(SpecError, match=r"copper on In2\.Cu"):
        read_layout(edited(made, between), made.design.layout, "B.Cu")


def test_every_bought_part_on_a_board_names_a_model_that_is_there(written):
    made = written("designs/80m-diplexer.toml")
    footprints = children(loads(made.board.read_text(encoding="utf-8")), "footprint")
    paths = [child(footprint, "model")[0] for footprint in footprints if "Mounting_Hole" not in footprint[1]]
    assert len(paths) > len(made.design.circuit.parts)
    assert all((made.board.parent / path.removeprefix("${KIPRJMOD}/")).is_file() for path in paths)


@pytest.mark.parametrize(
    "piece, cubic_mm",
    [
        (BodyBlock(Rect(0, 0, 2 * MM, 3 * MM), MM, 5 * MM), 24),
        (BodyTube(start=(0, MM, MM), axis="x", length=5 * MM, diameter=10 * MM, bore=6 * MM), 80 * np.pi),
        (BodyTube(start=(MM, 0, 0), axis="z", length=5 * MM, diameter=4 * MM), 20 * np.pi),
    ],
)
def test_a_models_faces_point_outward_and_enclose_its_volume(piece, cubic_mm):
    points, indices = re.findall(r"\[(.*?)\]", vrml_text(PartBody((piece,))))
    corners = 2.54 * np.array([point.split() for point in points.split(",")], float)
    faces = [corners[[int(i) for i in face.split(",") if i.strip()]] for face in indices.split("-1")[:-1]]
    volume = sum(np.linalg.det([face[0], *face[i : i + 2]]) / 6 for face in faces for i in range(1, len(face) - 1))
    assert volume == pytest.approx(cubic_mm, rel=0.015)  # a 24-gon has 98.9 % of its circle's area


def test_the_label_names_a_diplexer_and_the_band_of_a_need(designed):
    assert filter_summary(designed("designs/80m-diplexer.toml")).endswith("MHz diplexer")
    design = sample("floating")
    spec = design.spec.model_copy(update={"must_pass": cadgen.Spec(must_pass="144MHz:146MHz").must_pass})
    asked = replace(design, spec=spec, needs=replace(design.needs, low=144e6, high=146e6))
    assert filter_summary(asked) == "144–146 MHz band-pass"


@pytest.mark.parametrize("name", ["floating", "fingers"])
def test_the_fenced_footprint_brings_its_own_ground_to_another_board(name, kicad, tmp_path):
    design = remounted(name, {"housing.style": "sheet"})
    own, schematic = describe_board(design)
    parts, (footprint,), (symbol,) = {p.ref: p for p in own.components}, own.spare_footprints, schematic.spare_symbols
    dropped = replace(parts["FL1"], footprint=footprint)
    ports = {net: pad.at for pad, net in dropped.pads() if pad.number in ("1", "2")}
    jacks = parts["J1"], parts["J2"]
    tracks = [PcbLine(TOP, (ports[jack.nets["1"]], jack.point((1.2, 0))), 0.8, jack.nets["1"]) for jack in jacks]
    pcb = pour_ground(Pcb(board=own.board, outline=own.outline, components=(dropped, *jacks), lines=tuple(tracks)), 0.4)

    placed = next(one for one in schematic.instances if one.ref == "FL1")
    fenced = replace(placed, symbol=symbol, footprint=footprint.library_id)
    ground = replace(next(one for one in schematic.instances if one.value == GROUND), ref="#PWR99", at=fenced.pin("3"))
    instances = (*(fenced if one is placed else one for one in schematic.instances), ground)
    write_files(board_files(pcb, replace(schematic, instances=instances), "host"), tmp_path)
    assert run_drc(kicad, tmp_path / "kicad" / "host.kicad_pcb") == []
    assert sum(bool(pad.drill) for pad in footprint.pads) > mm_box(design.board.window).length / 2.5 - 8
    x0, _, x1, y1 = mm_box(design.board.window).bounds
    assert layer_area(pcb, "F.Mask").covers(box(x0, y1 + 0.1, x1, y1 + 1.9))
