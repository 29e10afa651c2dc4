"""A panel as a router and a pair of cutters would find it."""

import pytest
from shapely import Point, Polygon, affinity

from cadgen.board.artwork import drills, layer_area
from cadgen.board.export import describe_board
from cadgen.board.geometry import polygons, union
from cadgen.board.panel import SLOT, panelize
from cadgen.spec.errors import SpecError
from tests.board.drawn_designs import SAMPLES, sample


@pytest.fixture(scope="module", params=SAMPLES)
def made(request):
    board = describe_board(sample(request.param))[0]
    return board, panelize([(board, f"{number}: a caption") for number in range(3)])


def bites(whole):
    tabs = [part for part in whole.components if part.ref.startswith("TAB")]
    return [union(pad.area for pad, _ in tab.pads()).convex_hull for tab in tabs]


def test_it_is_one_piece_and_breaks_into_the_boards_as_they_were(made):
    board, whole = made
    assert whole.outline.is_valid and len(polygons(whole.outline)) == 1
    pieces = polygons(whole.outline - union(row.buffer(1.5, join_style="mitre").envelope for row in bites(whole)))
    boards = [piece for piece in pieces if not piece.interiors and piece.area > 0.9 * board.outline.area]
    assert len(boards) == 3
    copper, own = layer_area(whole, "F.Cu"), layer_area(board, "F.Cu")
    for piece in boards:
        offset = [new - old for new, old in zip(piece.bounds[:2], board.outline.bounds[:2], strict=True)]
        outline = affinity.translate(board.outline, *offset)
        assert outline.difference(whole.outline).area < 0.01 and piece.difference(outline).area < 0.01
        assert ((copper & outline) ^ affinity.translate(own, *offset)).area < 1e-3 * own.area
        assert sum(row.distance(outline) < 0.01 for row in bites(whole)) >= 2


def test_a_router_bit_passes_through_every_slot(made):
    for slot in map(Polygon, made[1].outline.interiors):
        swept = slot.buffer(-0.49 * SLOT).buffer(0.49 * SLOT)
        assert len(polygons(swept)) == 1 and slot.area - swept.area < 0.01 * slot.area


def test_the_tabs_holes_keep_clear_of_copper_and_connectors(made):
    board, whole = made
    holes = union(Point(hole.at).buffer(hole.diameter / 2) for hole in drills(whole) if not hole.plated)
    for layer in whole.copper_layers:
        assert holes.distance(layer_area(whole, layer)) >= 1e3 * board.board.rules.edge_clearance - 0.002
    jacks = union(pad.area for part in whole.components if part.ref.startswith("J") for pad, _ in part.pads())
    assert holes.distance(jacks) > 2


def test_a_panel_larger_than_the_fab_makes_is_refused(made):
    with pytest.raises(SpecError, match="take fewer values"):
        panelize([(made[0], "")] * 400)
