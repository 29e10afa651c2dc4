"""Our own check of gaps and necks."""

import pytest
from shapely import Point, Polygon, box

from cadgen.board.gaps import find_etching_flaws
from cadgen.board.kicad.reading import BoardFile, CopperItem, read_board
from cadgen.board.kicad.rule_checks import run_drc
from cadgen.workflows.check import check_etching
from tests.board.drawn_designs import drawn, rect, via


def found(*areas):
    items = tuple(CopperItem(kind="drawing", layers=("F.Cu",), area=area) for area in areas)
    board = BoardFile(("F.Cu", "B.Cu"), items, {})
    return [(flaw.kind, round(flaw.size, 3)) for flaw in find_etching_flaws(board, min_gap=0.15, min_trace=0.2)]


CASES = {
    "two strips": ("gap", 0.15, lambda size: [box(0, 0, 1, 5), box(1 + size, 0, 2, 5)]),
    "two corners": ("gap", 0.15, lambda size: [box(-1, -1, 0, 0), box(0.6 * size, 0.8 * size, 1, 1)]),
    "a slot": ("gap", 0.15, lambda size: [box(0, 0, 3, 5) - box(1, 1, 1 + size, 5)]),
    "a closed slot": ("gap", 0.15, lambda size: [box(0, 0, 3, 5) - box(1, 1, 1 + size, 4)]),
    "a short neck": ("trace", 0.2, lambda size: [box(0, 0, 1, 1), box(1, 0, 1.16, size), box(1.16, 0, 2, 1)]),
    "a stub": ("trace", 0.2, lambda size: [box(0, 0, 1, 1), box(1, 0, 4, size)]),
    "a lone strip": ("trace", 0.2, lambda size: [box(0, 0, 4, size)]),
}


@pytest.mark.parametrize("case", CASES)
def test_the_fabs_limit_passes_and_a_little_less_fails(case):
    kind, limit, areas = CASES[case]
    assert found(*areas(limit)) == []
    assert found(*areas(limit - 0.002)) == [(kind, pytest.approx(limit - 0.002))]


def test_steps_tapers_and_round_pads_pass():
    taper = Polygon([(2, 0), (4, 0.4), (4, 0.7), (2, 1.05)])
    assert found(box(0, 0, 1, 1), box(1, 0, 2, 1.05), taper, Point(0, 0.5).buffer(0.6)) == []


def test_it_finds_the_gap_inside_a_footprint_that_kicad_passes(written, kicad):
    made = written(drawn(([rect(6, 3, 5, 18), rect(11.05, 3, 6.95, 18)], [via(8, 4), via(15, 4)], [])))
    assert run_drc(kicad, made.board) == []
    (violation,) = check_etching(read_board(made.board), made.design.spec.board.rules)
    assert "0.050 mm wide; jlcpcb needs 0.15 mm" in violation.description
    assert violation.x_mm == pytest.approx(51.025) and 43 <= violation.y_mm <= 61
