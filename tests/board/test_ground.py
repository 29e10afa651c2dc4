"""Pours and stitching around what a routed board holds: tracks, leads and plain holes."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import LineString, Point, Polygon, box, make_valid

from cadgen.board.export import board_files, write_files
from cadgen.board.geometry import contours, split_at_holes, union
from cadgen.board.ground import add_stitching_vias, grid_points, pour_ground
from cadgen.board.kicad.rule_checks import run_drc
from cadgen.board.pcb import GROUND, Component, Fill, Footprint, FootprintPad, Pcb, PcbLine, outline_lines
from cadgen.board.pinches import pinch_points
from cadgen.board.schematic import Schematic
from cadgen.board.stack import TOP
from cadgen.board.symbols import ground_symbols
from cadgen.spec.board import Board


def routed():
    lead = {"size": (1.8, 1.8), "shape": "circle", "layers": ("*.Cu", "*.Mask"), "drill": 0.9}
    pads = [
        FootprintPad(number=str(number), at=(x, y), **lead)
        for number, (x, y) in enumerate([(0, 0), (10, 0), (5, -6)], 1)
    ]
    pads.append(FootprintPad(number="", at=(14, -6), **(lead | {"drill": 1.8, "plated": False})))
    footprint = Footprint(
        name="Leads",
        description="",
        pads=tuple(pads),
        lines=outline_lines("F.CrtYd", box(-2, -8, 16, 2), 0.05),
        attributes=("through_hole", "board_only"),
    )
    part = Component(ref="X1", value="", footprint=footprint, at=(20, -20), nets={"1": "A", "2": "A", "3": GROUND})
    loop = PcbLine(TOP, ((20, -20), (20, -17), (30, -17), (30, -20), (20, -20)), 1.0, "A")
    pcb = Pcb(board=Board(), outline=box(10, -35, 40, -10) - box(12, -33, 16, -29), components=(part,), lines=(loop,))
    return pour_ground(add_stitching_vias(pcb, grid_points(pcb.outline.buffer(-1), 5)), 0.4)


def test_a_routed_board_with_a_cut_out_passes_drc(kicad, tmp_path):
    schematic = Schematic(title="routed", subtitle="", instances=tuple(ground_symbols([(0, 0)])))
    write_files(board_files(routed(), schematic, "routed"), tmp_path)
    assert run_drc(kicad, tmp_path / "kicad" / "routed.kicad_pcb") == []


def test_the_pour_keeps_its_distance_has_spokes_and_no_islands():
    top = routed().pours[0].area
    assert 0.4 <= top.distance(box(20, -17.5, 30, -16.5)) < 0.41
    assert not top.intersects(Point(25, -18.5))
    assert len((Point(25, -26).buffer(1.05).exterior & top).geoms) == 4


@given(st.lists(st.tuples(*[st.integers(1, 16)] * 2, *[st.integers(1, 3)] * 2), max_size=12))
def test_holes_survive_slitting_and_cutting(holes):
    area = box(0, 0, 20, 20) - union(box(x, y, x + width, y + height) for x, y, width, height in holes)
    slit = union(make_valid(Polygon(path), method="structure", keep_collapsed=False) for path in contours(area))
    assert (slit ^ area).area == 0
    assert sum(Polygon(piece.exterior).area for piece in split_at_holes(area)) == area.area


@pytest.mark.parametrize("passage", [0.40, 0.41, 0.42, 0.43, 0.44])
def test_a_passage_that_is_just_too_narrow_leaves_neither_a_neck_nor_a_gap(passage):
    """The pour runs around two round islands, and into the passage between them from both sides."""
    islands = (Fill(TOP, Point(10 + side * (1.3 + passage / 2), -10).buffer(1), "A") for side in (-1, 1))
    pcb = Pcb(board=Board(fab="home"), outline=box(0, -20, 20, 0), fills=tuple(islands))
    top = pour_ground(add_stitching_vias(pcb, [(3, -3)])).pours[0].area
    gap, neck = LineString([(10, -12), (10, -8)]) - top, LineString([(9, -10), (11, -10)]) & top
    assert (neck.is_empty and gap.length >= 0.3) or (gap.is_empty and neck.length >= 0.3)


def test_a_gap_within_one_piece_of_a_pour_is_found():
    def ring(gap):
        return (box(0, 0, 9, 9) - box(2, 2, 7, 7) - box(4, 0, 4 + gap, 3)).segmentize(0.5)

    assert pinch_points(ring(0.3), 0.3, 0.3) == []
    assert {round(x, 3) for x, _ in pinch_points(ring(0.1), 0.3, 0.3)} == {4.05}
