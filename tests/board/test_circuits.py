"""The boards and schematics of circuits. Those in designs/ are also judged with every other board."""

import csv
from itertools import islice

import pytest
from shapely import box

from benchmarks.as_routed import routing_effect
from benchmarks.circuit_boards import export_netlist, find_faults, netlist_differences, random_designs
from cadgen.board.artwork import area_of, layer_area
from cadgen.board.circuit.captions import add_captions
from cadgen.board.export import board_files, describe_board
from cadgen.board.geometry import mm, mm_box, union
from cadgen.board.pcb import GROUND, Pcb, PcbLine
from cadgen.board.stack import BOTTOM
from cadgen.report.spice import netlist
from cadgen.spec.board import Board
from tests.circuits.specs import KINDS

WALLED = {**KINDS["two traps"], "parts": {"walls": True}}
ACTIVE = {**KINDS["active highpass"], "parts": {"mounting": "smd"}}


@pytest.mark.parametrize("kind", ["half-lattice", "packaged", "switched"])
def test_kicad_finds_no_fault_and_the_same_netlist(kind, designed, written, kicad):
    made = written(designed(**KINDS[kind]))
    assert find_faults(made.design, made.board, kicad) == []


def test_coarse_rules_leave_no_neck_in_a_pour_and_no_caption_on_an_outline(designed, written, kicad):
    keys = {"topology": "active-highpass", "response": "chebyshev", "order": 5, "cutoff": "1.57 kHz"}
    made = written(designed(**keys, board={"fab": "home", "connector": "none"}))
    assert find_faults(made.design, made.board, kicad) == []


def test_kicad_finds_no_fault_in_the_first_of_the_random_sample(written, kicad):
    for design in islice(random_designs(1), 2):
        assert find_faults(design, written(design).board, kicad) == []


@pytest.mark.parametrize("example", ["2m-double-tuned", "80m-diplexer"])
def test_the_schematic_is_the_spice_netlist_and_a_difference_is_found(example, written, kicad):
    made = written(f"designs/{example}.toml")
    drawn, spice = export_netlist(made.schematic, kicad), netlist(made.design)
    assert netlist_differences(drawn, spice) == []
    line = next(line for line in spice.splitlines() if line.startswith("XC"))
    ref, first, second, name = line.split()
    assert len(netlist_differences(drawn, spice.replace(line, f"{ref} {second} {first} {name}"))) == 2
    value = next(line for line in spice.splitlines() if line.startswith("Cmain"))
    assert netlist_differences(drawn, spice.replace(value, f"{value.rsplit(maxsplit=1)[0]} 1e-6"))


@pytest.mark.parametrize("kind", ["chips", "air taps", "coupled", "cwaz", "ladder"])
def test_the_routed_tracks_give_the_predicted_response(kind, designed):
    design = designed(**KINDS[kind])
    assert routing_effect(design, describe_board(design)[0])[0] < 0.1


def test_the_lists_hold_every_part_where_it_lies(designed, written):
    made = written(designed(**KINDS["chips"]))
    parts = {part.ref: part for part in made.design.shape.parts}
    listed = {ref: line for line in made.exported.bom for ref in line.refs.split()}
    assert listed.keys() == {*parts, "PCB", "J1", "J2"}
    assert all((listed[ref].value, listed[ref].description) == (p.text, p.description) for ref, p in parts.items())
    with (made.folder / "placement.csv").open() as file:
        rows = {row["Designator"]: row for row in csv.DictReader(file)}
    assert rows.keys() == parts.keys()
    for part in made.design.board.parts:
        row = [float(rows[part.ref][key]) for key in ("Mid X", "Mid Y", "Rotation")]
        assert row == pytest.approx([*map(mm, part.body.center), part.angle], abs=1e-3)


def test_the_same_design_gives_the_same_bytes(designed):
    design = designed(**KINDS["tapped"])
    assert board_files(*describe_board(design), "a") == board_files(*describe_board(design), "a")


@pytest.mark.parametrize("style", ["sheet", "milled"])
@pytest.mark.parametrize("keys", [WALLED, ACTIVE], ids=["walled", "active"])
def test_the_housing_closes_over_the_parts_and_touches_only_ground(keys, style, designed, require):
    require("cadquery")
    from cadgen.housing.contents import Contents
    from cadgen.housing.export import board_kit
    from tests.housing.solid_checks import broken, overlaps

    design = designed(**keys, housing={"style": style})
    plan, (pcb, _) = design.board, describe_board(design)
    kit = board_kit(Contents.of(design, plan))
    assert (broken(kit), overlaps(kit)) == ([], [])
    assert any("supply wires" in step for step in kit.steps) == bool(design.shape.rails)

    def live(layer):
        tracks = (area_of(line) for line in pcb.lines if line.layer == layer and line.net != GROUND)
        return union([*tracks, *(pad.area for pad, net in pcb.pads() if net != GROUND and pad.lies_on(layer))])

    assert all(live("F.Cu").distance(mm_box(wall)) > 0.3 for wall in plan.partitions)
    if style == "milled":
        body = next(part for part in kit.parts if part.name == "body")
        pockets = union(
            box(*one.low[:2], *one.high[:2]) for one in body.pockets if one.name in ("lead room", "pin room")
        )
        assert pockets.buffer(-0.3).contains(live(BOTTOM))
        assert layer_area(pcb, "B.Mask").contains(mm_box(plan.label))


@pytest.mark.parametrize("blocked", [False, True])
def test_a_caption_avoids_a_track_unless_it_has_no_other_place(blocked):
    track = PcbLine("F.Cu", ((0, 11.8), (20, 11.8)), 0.5, "A")
    pcb = Pcb(board=Board(), outline=box(0, 0, 20, 20), lines=(track,))
    room = box(0, 11, 20, 12.5) if blocked else pcb.outline
    _, (caption,) = add_captions(pcb, [("C1", box(8, 9, 12, 11))], room)
    assert caption.intersects(area_of(track)) == blocked
