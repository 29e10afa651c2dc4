"""KiCad judges the projects."""

import json
import subprocess
from dataclasses import replace

import pytest
from shapely import box

from cadgen.board.export import board_files, describe_board, write_files
from cadgen.board.ground import add_stitching_vias, grid_points, pour_ground
from cadgen.board.kicad.reading import read_board
from cadgen.board.kicad.rule_checks import run_drc, run_erc
from cadgen.board.kicad.sexp import child, children, loads
from cadgen.board.pcb import Pcb, PcbLine
from cadgen.board.stack import TOP
from cadgen.workflows.check import check_etching
from tests.board.drawn_designs import drawn, floating, sample


def test_every_board_passes_drc_with_parity_erc_and_our_own_check(every_board, kicad):
    assert run_drc(kicad, every_board.board) == []
    assert run_erc(kicad, every_board.schematic) == []
    assert check_etching(read_board(every_board.board), every_board.design.spec.board.rules) == []


def test_no_rule_is_switched_off(written):
    made = written("loaded")
    settings = json.loads(made.board.with_suffix(".kicad_pro").read_text())
    for tool in (settings["board"]["design_settings"], settings["erc"]):
        assert set(tool["rule_severities"].values()) == {"warning"}
    assert not list(made.board.parent.glob("*.kicad_dru"))


def test_the_fabs_rules_and_the_schematic_bind_the_board(written, edited, kicad):
    thin_track = '(segment (start 33 -1) (end 35 -1) (width 0.25) (layer "F.Cu") (net 1))'  # "home" needs 0.3 mm
    board = edited(written("joined"), thin_track, ('"Value" "joined"', '"Value" "other"'))
    assert {"track_width", "footprint_symbol_mismatch"} <= {violation.rule for violation in run_drc(kicad, board)}


def test_the_schematic_joins_what_it_should(written, kicad, tmp_path):
    netlist = tmp_path / "net"
    command = [kicad, "sch", "export", "netlist", "-o", netlist, written("loaded").schematic]
    subprocess.run(command, check=True, capture_output=True)
    nets = {
        child(net, "name")[0]: {f"{child(pin, 'ref')[0]}.{child(pin, 'pin')[0]}" for pin in children(net, "node")}
        for net in children(child(loads(netlist.read_text()), "nets"), "net")
    }
    assert nets == {
        "/IN": {"J1.1", "FL1.1"},
        "/OUT": {"J2.1", "FL1.2"},
        "/RES1": {"FL1.4", "C1.1"},
        "/RES2": {"FL1.5", "C2.1"},
        "/RES3": {"FL1.6", "C3.1"},
        "GND": {"J1.2", "J2.2", "FL1.3", "C1.2", "C2.2", "C3.2"},
    }


@pytest.mark.parametrize("name", ['../a "b" <i>=\\ (wire (text ${X} ~{é} Ω', "滤波器 ü: 100%, " + "W" * 60])
def test_an_awkward_name_stays_text(name, written, kicad):
    made = written(drawn(floating(), name=name))
    assert run_drc(kicad, made.board) == []
    assert run_erc(kicad, made.schematic) == []
    assert {path.name for path in made.folder.iterdir()} == {"kicad", "gerber", f"{made.design.stem}-gerbers.zip"}
    for file in (made.board, made.schematic):
        assert child(loads(file.read_text(encoding="utf-8")), "title_block", "title")[0].replace(" {", "{") == name


@pytest.mark.parametrize("name", ["floating", "joined", "fingers"])
def test_the_footprint_can_be_turned_and_dropped_into_another_board(name, kicad, tmp_path):
    own, schematic = describe_board(sample(name))
    parts = {part.ref: part for part in own.components}
    dropped = replace(parts["FL1"], at=(100, -100), angle=90)
    ports = {net: pad.at for pad, net in dropped.pads() if pad.number in ("1", "2")}
    jacks = (
        replace(parts["J1"], at=(ports["IN"][0], -130), angle=90),
        replace(parts["J2"], at=(ports["OUT"][0], -70), angle=270),
    )
    tracks = [PcbLine(TOP, (ports[jack.nets["1"]], jack.point((1.2, 0))), 1.2, jack.nets["1"]) for jack in jacks]
    pcb = Pcb(board=own.board, outline=box(75, -130, 125, -70), components=(dropped, *jacks), lines=tuple(tracks))
    pcb = pour_ground(
        add_stitching_vias(pcb, grid_points(pcb.outline.buffer(-2), 4), avoid=[box(87, -113, 113, -87)]), 0.4
    )
    write_files(board_files(pcb, schematic, "host"), tmp_path)
    assert run_drc(kicad, tmp_path / "kicad" / "host.kicad_pcb") == []


def test_the_footprint_keeps_tracks_out_and_names_its_stack_up(written, edited, kicad):
    made = written("loaded")
    under = '(segment (start 42 62) (end 43 62) (width 0.3) (layer "In1.Cu") (net 1))'
    assert "items_not_allowed" in {violation.rule for violation in run_drc(kicad, edited(made, under))}
    footprint = loads((made.board.parent / "loaded.pretty" / "loaded.kicad_mod").read_text())
    assert "er 4.4, 0.2104 mm down to a solid ground plane" in child(footprint, "descr")[0]


def test_a_four_layer_board_has_the_fabs_stack_up(written):
    layers = children(child(loads(written("loaded").board.read_text()), "setup", "stackup"), "layer")
    thickness = {layer[1]: float(child(layer, "thickness")[0]) for layer in layers if child(layer, "thickness")}
    assert list(thickness)[1:-1:2] == ["F.Cu", "In1.Cu", "In2.Cu", "B.Cu"]
    assert (thickness["dielectric 1"], thickness["dielectric 2"]) == (0.2104, 1.065)
