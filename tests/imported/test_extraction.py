"""What is taken from someone's KiCad board, and what is named as left out. Nothing is solved here."""

import math

import pytest
from shapely import Point, box

from cadgen.spec.errors import SpecError
from cadgen.workflows.imported.parts import model_parts
from tests.imported.foreign_boards import (
    CONNECTED,
    LINE,
    PLANE,
    STUB,
    chip,
    extract,
    footprint,
    kicad_board,
    rect,
    sma,
    stackup,
    track,
    via,
)

ENDS = "100,50", "130,50"
FOUR_LAYERS = {"layers": 4, "setup": stackup((0.2, 4.0, 0.01), (1.0, 4.5, 0.02), (0.2, 4.0, 0.01))}


def planes(found):
    """Return each port's x, y, width and direction, in the file's mm and in degrees."""
    rows = ((*feed.at, feed.strip.width, math.degrees(feed.strip.angle) % 360) for feed in found.feeds)
    return [pytest.approx((x, -y, width, angle), abs=0.01) for x, y, width, angle in rows]


def warned(found):
    return " ".join(each.text for each in found.omissions if each.serious)


def refusal(*arguments, **keys):
    with pytest.raises(SpecError) as caught:
        extract(*arguments, **keys)
    return caught.value


@pytest.mark.parametrize("ports", [(), ("J1.1", "J2.1"), ("j1", "J2")])
def test_ports_lie_where_the_line_leaves_the_connectors_pads(ports, tmp_path):
    found = extract(kicad_board(tmp_path, *CONNECTED, STUB, PLANE), *ports)
    assert planes(found) == [(103, 50, 1.6, 0), (127, 50, 1.6, 180)]
    assert (found.signal ^ (box(103, -50.8, 127, -49.2) | box(114.2, -50, 115.8, -41))).area < 1e-6
    assert warned(found) == ""


def test_without_connectors_the_lines_that_reach_the_edge_are_the_ports(tmp_path):
    assert planes(extract(kicad_board(tmp_path, LINE, STUB, PLANE))) == [(100, 50, 1.6, 0), (130, 50, 1.6, 180)]


def test_a_slanted_feed_gives_a_slanted_port(tmp_path):
    board = kicad_board(tmp_path, track(103, 57, 110, 50), track(110, 50, 128, 50), PLANE)
    assert planes(extract(board, "105,55", "126,50")) == [(105, 55, 1.6, 45), (126, 50, 1.6, 180)]


def test_three_connectors_are_listed_and_the_one_without_a_port_is_named(tmp_path):
    board = kicad_board(tmp_path, *CONNECTED, rect(114.2, 43, 115.8, 50), sma("J3", 115, 41.5, 270), PLANE)
    assert "J1.1; J2.1; J3.1" in refusal(board).cause
    assert "J3 (Conn_Coaxial) is left open" in warned(extract(board, "J1.1", "J2.1"))
    found = extract(board, "J1.1", "J2.1", "J3.1")
    assert planes(found)[2] == (115, 43, 1.6, 270) and warned(found) == ""


@pytest.mark.parametrize(
    ("ports", "cause"),
    [
        (("J1.1", "J9.1"), "no part 'J9'"),
        (("J1.1", "J2.7"), "is no pad"),
        (("J1.1", "J1.1"), "the same place"),
        (("J1.1", "115,-50"), "no signal copper at 115,-50"),
        (("J1.1", "J2.2"), "the connector's ground"),
    ],
)
def test_a_wrong_port_is_refused(ports, cause, tmp_path):
    error = refusal(kicad_board(tmp_path, *CONNECTED, PLANE), *ports)
    assert error.key == "port" and cause in error.cause


def test_a_resonator_beside_the_line_is_kept_and_far_copper_is_named(tmp_path):
    found = extract(kicad_board(tmp_path, LINE, rect(108, 51.2, 122, 52.8), rect(114, 40.5, 116, 42), PLANE), *ENDS)
    assert found.signal.contains(Point(115, -52)) and found.unused.contains(Point(115, -41))
    assert any("115,41.25" in each.text for each in found.omissions)


def test_a_stitched_pour_is_ground_and_its_fingers_are_resonators(tmp_path):
    pours = rect(100, 40, 130, 42), rect(100, 51.3, 130, 60), rect(114, 42, 116, 48.8)
    vias = [via(x, y) for x in range(101, 130, 2) for y in (41.3, 52)]
    found = extract(kicad_board(tmp_path, LINE, *pours, *vias, PLANE), *ENDS)
    assert found.signal.contains(Point(115, -48)) and found.ground.contains(Point(115, -53))
    assert not found.signal.intersects(Point(104, -41)) and len(found.vias) == len(vias)
    assert warned(found) == ""


def test_a_region_takes_the_filter_out_and_puts_the_ports_on_its_edge(tmp_path):
    amplifier = footprint("U1", "PGA-103", 104, 50, (1, -1, 0, 1, 1), (3, 1, 0, 1, 1))
    board = kicad_board(tmp_path, rect(100, 49.2, 103, 50.8), amplifier, rect(105, 49.2, 130, 50.8), STUB, PLANE)
    assert "U1 (PGA-103) is left out" in warned(extract(board, *ENDS))
    found = extract(board, region="108,40:124,55")
    assert planes(found) == [(108, 50, 1.6, 0), (124, 50, 1.6, 180)] and warned(found) == ""
    assert "cuts signal copper" in warned(extract(board, "108,50", "124,50", region="108,45:124,55"))
    assert refusal(board, region="0,0:10,10").way_out == "give corners within 100,40:130,60"


def test_a_region_that_reaches_past_the_boards_edge_cuts_nothing_there(tmp_path):
    board = kicad_board(tmp_path, LINE, rect(114.2, 40, 115.8, 50), PLANE)
    assert warned(extract(board, "108,50", "124,50", region="108,30:124,55")) == ""


def test_the_folder_of_a_kicad_project_leads_to_its_board(tmp_path):
    board = kicad_board(tmp_path, LINE, PLANE)
    assert refusal(tmp_path).way_out == f"name the board itself, {board}"


@pytest.mark.parametrize(
    ("ref", "value", "key", "expected"),
    [
        ("C1", "4p7", "capacitance", 4.7e-12),
        ("C1", "100nF/50V", "capacitance", 1e-7),
        ("C1", "2,2 pF", "capacitance", 2.2e-12),
        ("C1", "1µF", "capacitance", 1e-6),
        ("L1", "3N9", "inductance", 3.9e-9),
        ("R1", "49R9", "resistance", 49.9),
        ("R1", "1M", "resistance", 1e6),
        ("R1", "0", "resistance", 0.0),
    ],
)
def test_a_two_terminal_part_is_taken_from_its_value(ref, value, key, expected, tmp_path):
    halves = rect(100, 49.2, 114.5, 50.8), rect(115.5, 49.2, 130, 50.8)
    found = extract(kicad_board(tmp_path, *halves, chip(ref, value, 115, 50), PLANE), *ENDS)
    (part,), _, _ = model_parts(found.parts, (1e9, 2e9))
    assert getattr(part, key) == pytest.approx(expected) and warned(found) == ""


@pytest.mark.parametrize(
    ("part", "words", "serious"),
    [
        (chip("C1", "TBD", 115, 50), "its value cannot be read", True),
        (chip("C1", "100", 115, 50), "its value cannot be read", True),
        (chip("D1", "BAT54", 115, 50), "no model", True),
        (chip("C1", "1pF", 115, 50, more="(attr smd dnp)"), "not fitted", False),
        (footprint("TP1", "Test", 110, 50, (1, 0, 0, 1, 1)), "TP1 (Test) has one pad", False),
        (chip("C1", "DNP", 115, 50), "not fitted", False),
    ],
)
def test_any_other_part_is_named(part, words, serious, tmp_path):
    halves = rect(100, 49.2, 114.5, 50.8), rect(115.5, 49.2, 130, 50.8)
    found = extract(kicad_board(tmp_path, *halves, part, PLANE), *ENDS)
    assert found.parts == ()
    assert [each.serious for each in found.omissions if words in each.text] == [serious]


@pytest.mark.parametrize(
    ("items", "words"),
    [
        ([rect(100, 40, 114, 60, "B.Cu"), rect(115, 40, 130, 60, "B.Cu")], "cut under the filter: 4.6 mm² at 114.5,50"),
        ([PLANE, footprint("SH1", "Can", 115, 50, (1, 0, -9, 26, 1), (1, 0, 9, 26, 1))], "SH1 (Can) stands over"),
        ([], "Nothing is drawn on B.Cu"),
        ([PLANE, '(gr_blob (at 110 52) (layer "F.Cu"))'], "gr_blob"),
        ([PLANE, '(gr_text "v1" (at 110 52) (layer "F.Cu"))'], "text in copper on F.Cu at 110,52"),
        ([PLANE, '(zone (layer "F.Cu") (polygon (pts (xy 100 40) (xy 130 40) (xy 130 60))))'], "not filled"),
        ([PLANE, rect(100, 40, 130, 48.5)], "has no vias"),
    ],
)
def test_what_may_change_the_response_is_a_warning(items, words, tmp_path):
    assert words in warned(extract(kicad_board(tmp_path, LINE, *items), *ENDS))


def test_the_ground_is_the_first_solid_layer_under_the_filter(tmp_path):
    inner = [rect(100, 40, 130, 60, layer) for layer in ("In1.Cu", "In2.Cu")]
    found = extract(kicad_board(tmp_path, LINE, *inner, PLANE, **FOUR_LAYERS), *ENDS)
    assert (found.ground_layer, found.stackup.er, found.stackup.height) == ("In1.Cu", 4.0, pytest.approx(0.2e-3))
    board = kicad_board(tmp_path, LINE, rect(100, 40, 130, 44, "In1.Cu"), inner[1], PLANE, **FOUR_LAYERS)
    found = extract(board, *ENDS)
    assert (found.ground_layer, found.stackup.height) == ("In2.Cu", pytest.approx(1.235e-3))
    assert found.stackup.er == pytest.approx(1.2 / (0.2 / 4.0 + 1.0 / 4.5), abs=1e-4)
    assert "lies under the filter" in warned(extract(board, *ENDS, ground="B.Cu"))


def test_a_filter_on_the_bottom_is_found_by_its_layer(tmp_path):
    board = kicad_board(tmp_path, LINE.replace("F.Cu", "B.Cu"), PLANE.replace("B.Cu", "F.Cu"))
    found = extract(board, *ENDS, layer="B.Cu")
    assert found.ground_layer == "F.Cu" and planes(found) == [(100, 50, 1.6, 0), (130, 50, 1.6, 180)]
    assert "--layer B.Cu" in refusal(board, *ENDS).way_out


def test_a_via_that_leads_the_signal_away_is_named(tmp_path):
    plane = rect(100, 40, 130, 57, "B.Cu")
    board = kicad_board(tmp_path, LINE, rect(114.6, 50, 115.4, 59), via(115, 58.5), plane)
    assert "do not join the ground plane" in warned(extract(board, *ENDS))


def test_the_stack_up_is_the_files_unless_a_substrate_is_given(tmp_path):
    board = kicad_board(tmp_path, LINE, PLANE, setup=stackup((0.5, 3.0, 0.002), finish="ENIG"))
    own = extract(board, *ENDS)
    assert (own.stackup.er, own.stackup.tan_delta, own.finish) == (3.0, 0.002, "enig")
    assert extract(board, *ENDS, substrate="ro4350b-0.76").stackup.height == pytest.approx(0.762e-3)
    (tmp_path / "mine.toml").write_text("[board]\ner = 3.2\n", encoding="utf-8")
    changed = extract(board, *ENDS, substrate=tmp_path / "mine.toml").stackup
    assert (changed.er, changed.tan_delta, changed.height) == (3.2, 0.002, pytest.approx(0.5e-3))
    assert refusal(kicad_board(tmp_path, LINE, PLANE, setup=""), *ENDS).key == "substrate"


def test_a_stack_up_without_a_loss_tangent_is_a_warning(tmp_path):
    assert "no loss tangent" in warned(extract(kicad_board(tmp_path, LINE, PLANE, setup=stackup((0.8, 4.0, 0))), *ENDS))


def test_a_two_layer_preset_on_an_inner_ground_is_a_warning(tmp_path):
    board = kicad_board(tmp_path, LINE, rect(100, 40, 130, 60, "In1.Cu"), setup="", layers=4)
    assert "two-layer" in warned(extract(board, *ENDS, substrate="fr4-1.6"))


def test_the_solder_mask_is_as_the_file_draws_it(tmp_path):
    masked = kicad_board(tmp_path, *CONNECTED, PLANE)
    assert extract(masked).stackup.mask and not extract(masked, mask=False).stackup.mask
    assert not extract(kicad_board(tmp_path, *CONNECTED, PLANE, rect(102, 45, 128, 55, "F.Mask"))).stackup.mask
