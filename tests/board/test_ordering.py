"""The ordering notes follow the fab's form, and a lower ground plane leaves the board's layers as they are sold."""

import pytest
from shapely import box

import cadgen
from cadgen.board.ordering import ordering_notes
from cadgen.board.pcb import Pcb
from cadgen.board.stack import stack_layers, stackup_changes
from cadgen.design.fab import fab_warnings, resolve_board, resolve_printed_board
from cadgen.shapes.laminate import stackup_of
from cadgen.spec import presets
from cadgen.spec.board import Board
from cadgen.spec.constants import GHZ, MM


def order_rows(**keys):
    return dict(ordering_notes(Pcb(board=Board(**keys), outline=box(0, 0, 20, 10)), "a.zip", printed=True).rows)


def printed_spec(**board):
    return resolve_printed_board(cadgen.Spec(topology="hairpin", board=board), 2 * GHZ)


def test_the_notes_have_each_fabs_own_fields_and_words_in_its_order():
    jlc = order_rows(substrate="jlc7628-4layer", finish="hasl")
    assert list(jlc)[1:5] == ["Base Material", "Layers", "Dimensions", "PCB Thickness"]
    assert (jlc["Surface Finish"], jlc["Specify Stackup"]) == ("LeadFree HASL", "Yes: JLC04161H-7628")
    assert "Specify Stackup" not in order_rows() and order_rows(copper="70 um")["Outer Copper Weight"] == "2 oz"
    pcbway = order_rows(substrate="ro4003c-0.81", fab="pcbway")
    assert (pcbway["Material"], pcbway["Surface finish"]) == ("Rogers", "Immersion silver(Ag)")
    assert order_rows(substrate="oshpark-4layer", fab="oshpark")["Service"] == "4 Layer Prototype"


def test_a_board_that_is_not_on_the_form_is_described_in_figures():
    rows = order_rows(substrate="duroid5880-0.79")
    assert "Base Material" not in rows and rows["Thickness over the copper"] == "0.86 mm"


@pytest.mark.parametrize("fab", presets.fabs().values(), ids=lambda fab: fab.name)
def test_every_offer_has_a_source_and_names_presets_that_exist(fab):
    for offer in fab.offers:
        assert offer.source
        assert (
            offer.substrates.keys() <= presets.substrates().keys() and set(offer.finishes) <= presets.finishes().keys()
        )


@pytest.mark.parametrize(
    ("ground", "cleared", "height_mm"),
    [("In1.Cu", (), 0.2104), ("In2.Cu", ("In1.Cu",), 1.2906), ("B.Cu", ("In1.Cu", "In2.Cu"), 1.5162)],
)
def test_a_lower_ground_thickens_the_models_laminate_and_not_the_board(ground, cleared, height_mm):
    usual, board = (printed_spec(substrate="jlc7628-4layer", ground=each).board for each in (None, ground))
    assert (board.ground_layer, board.cleared_layers) == (ground, cleared)
    assert stackup_of(board, None).height == pytest.approx(height_mm * MM)
    assert [each.thickness for each in stack_layers(board)] == [each.thickness for each in stack_layers(usual)]
    assert board.thickness == pytest.approx(usual.thickness)
    assert not stackup_changes(board) and not list(fab_warnings(board, printed=True))


def test_a_resolved_spec_follows_a_new_ground():
    moved = printed_spec(substrate="oshpark-4layer").updated({"board.ground": "In2.Cu"})
    assert moved.board.laminate == Board(substrate="oshpark-4layer", ground="In2.Cu").laminate
    assert 3.61 < moved.board.laminate.er < 3.87


def test_a_ground_that_cannot_be_is_refused():
    with pytest.raises(cadgen.SpecError, match="no inner layers"):
        printed_spec(ground="In2.Cu")
    with pytest.raises(cadgen.SpecError, match="less than the core"):
        printed_spec(substrate="jlc7628-4layer", ground="In2.Cu", height="0.5 mm")
    with pytest.raises(cadgen.SpecError, match="only a printed filter"):
        resolve_board(cadgen.Spec(topology="lc-lowpass", board={"substrate": "jlc7628-4layer", "ground": "B.Cu"}))


def test_a_board_with_a_lower_ground_is_verified_as_it_was_designed(tmp_path):
    keys = {"topology": "stub-lowpass", "cutoff": "2 GHz", "order": 3, "response": "butterworth"}
    board = {"substrate": "jlc7628-4layer", "ground": "In2.Cu"}
    built = cadgen.build(cadgen.Spec(**keys, board=board, housing={"style": "none"}), tmp_path / "f")
    assert cadgen.verify(built.path).report["figures"]["high_3db_hz"] == pytest.approx(2 * GHZ, rel=0.03)
