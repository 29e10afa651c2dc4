"""Reading a layout back from a board file that a user may have edited."""

import math
import re

import pytest
from shapely import Point, box

from cadgen.board.geometry import mm_box, mm_polygon, union
from cadgen.board.kicad.reading import read_board
from cadgen.board.kicad.sexp import child, dumps, loads
from cadgen.board.readback import read_layout
from cadgen.shapes.layout import Layout
from cadgen.spec.errors import SpecError

MM = 1e-3


def copper(layout):
    return union(map(mm_polygon, layout.copper))


def numbers(things, *names):
    return [value for row in sorted([round(getattr(o, n), 9) for n in names] for o in things) for value in row]


def test_an_untouched_board_gives_its_layout(every_board):
    like = every_board.design.shape
    if not isinstance(like, Layout):
        pytest.skip("its filter is not printed")
    read = read_layout(every_board.board, like)
    assert (copper(read) ^ copper(like)).area < 1e-3
    assert mm_box(read.window).bounds == pytest.approx(mm_box(like.window).bounds, abs=2e-6)
    assert numbers(read.ports, "x", "y", "width") == pytest.approx(numbers(like.ports, "x", "y", "width"), abs=3e-9)
    assert numbers(read.vias, "x", "y", "drill") == pytest.approx(numbers(like.vias, "x", "y", "drill"), abs=3e-9)
    assert [(chip.ref, chip.capacitance, chip.trim) for chip in read.chips] == [
        (chip.ref, chip.capacitance, chip.trim) for chip in like.chips
    ]
    for chip, original in zip(read.chips, like.chips, strict=True):
        assert all((mm_box(a) ^ mm_box(b)).area < 1e-4 for a, b in zip(chip.pads, original.pads, strict=True))
    assert read.stackup == like.stackup


def test_added_copper_and_vias_are_seen(written, edited):
    made = written("floating")
    board = edited(
        made,
        '(gr_rect (start 46 41) (end 48 43) (stroke (width 0)) (fill yes) (layer "F.Cu"))'
        '(via (at 47 42) (size 0.8) (drill 0.5) (layers "F.Cu" "B.Cu") (net 1))',
    )
    read = read_layout(board, made.design.shape)
    assert (copper(read) ^ copper(made.design.shape)).equals(box(46, -43, 48, -41))
    assert numbers(read.vias, "x", "y", "drill") == pytest.approx([47 * MM, -42 * MM, 0.5 * MM])


def test_a_part_may_be_moved_or_changed(written, edited):
    made = written("loaded")
    board = edited(made, "", ('"3.3 pF"', '"4.7p"'), ("(at 47 45.6 90)", "(at 47.2 45.6 90)"))
    first, trimmer, _ = read_layout(board, made.design.shape).chips
    assert (first.capacitance, trimmer.capacitance) == (4.7e-12, 3.3e-12)
    assert first.pads[0].center[0] == pytest.approx(47.2 * MM) == first.body.center[0]


def test_the_wall_follows_the_fence(written, edited):
    made = written("floating")
    board = edited(made)
    text, moved = re.subn(r"(\(via\s+\(at [\d.]+) 39\.52\)", r"\1 38.52)", board.read_text())
    board.write_text(text)
    read = read_layout(board, made.design.shape)
    assert moved > 8
    assert mm_box(read.window).bounds == pytest.approx((40, -64, 64, -39))
    assert copper(read).contains(Point(52, -39.5))  # the top ground between the old wall and the new


@pytest.mark.parametrize(
    ("added", "replacements", "cause"),
    [
        (
            '(segment (start 45 50) (end 55 50) (width 0.3) (layer "B.Cu") (net 2))',
            (),
            "track lies in the ground plane",
        ),
        ('(gr_text "hi" (at 43 43) (layer "F.Cu") (effects (font (size 1 1))))', (), "text in copper"),
        ("", (("filled_polygon", "unfilled"),), "not filled"),
        ("", (("(via", "(image"),), "no via fence"),
        ("", (("(at 52 52 0)", "(at 53 52 0)"), ("(gr_poly", "(image"), ("(primitives", "(unused")), "no line crosses"),
        (
            '(footprint "R" (at 43 43) (property "Reference" "R9") (pad "1" smd rect (at -1 0) (size 1 1) '
            '(layers "F.Cu")) (pad "2" smd rect (at 1 0) (size 1 1) (layers "F.Cu")))',
            (),
            "R9 stands inside",
        ),
        (
            '(zone (layer "F.Cu") (fill (thermal_gap 0.5)) (polygon (pts (xy 42 42) (xy 44 42) (xy 44 44))))',
            (),
            "a zone inside the via fence is not filled",
        ),
        ("(segment (start 1", (), "ends too soon"),
        ('(segment (start 1) (layer "F.Cu"))', (), "incomplete"),
        ('(segment (start nan 1) (end 1 1) (width 1) (layer "F.Cu"))', (), "nan"),
    ],
)
def test_what_cannot_be_analysed_is_refused(added, replacements, cause, written, edited):
    made = written("floating")
    with pytest.raises(SpecError, match=cause):
        read_layout(edited(made, added, *replacements), made.design.shape)


def test_a_file_saved_on_windows_reads_the_same(written, edited):
    made = written("loaded")
    board = edited(made)
    board.write_bytes(b"\xef\xbb\xbf" + board.read_bytes().replace(b"\n", b"\r\n"))
    assert read_layout(board, made.design.shape) == read_layout(made.board, made.design.shape)


STROKE = '(stroke (width 0.4) (type solid)) (layer "F.Cu")'
PAD = '(size 2 3) (layers "F.Cu")'
EVERY_SHAPE = [
    '(segment (start 0 0) (end 2 1) (width 0.5) (layer "F.Cu") (net 0))',
    '(arc (start 0 0) (mid 1 -1) (end 2 0) (width 0.5) (layer "F.Cu") (net 0))',
    f"(gr_arc (start 0 0) (mid 2 0) (end 1 1) {STROKE})",
    f"(gr_circle (center 0 0) (end 1 1) (fill no) {STROKE})",
    f"(gr_rect (start 0 0) (end 2 1.5) (fill yes) {STROKE})",
    f"(gr_curve (pts (xy 0 0) (xy 1 2) (xy 2 -2) (xy 3 0)) {STROKE})",
    f"(gr_poly (pts (xy 0 0) (xy 2 0) (arc (start 2 1) (mid 1 2) (end 0 1))) (fill yes) {STROKE})",
    f"(fp_line (start 0 0) (end 2 1) {STROKE})",
    f'(pad "1" smd rect (at 1 0 75) {PAD})',
    '(pad "" np_thru_hole circle (at 0 0) (size 3 3) (drill 0.1) (layers "*.Cu"))',
    f'(pad "1" smd oval (at 0 1 30) {PAD})',
    f'(pad "1" smd roundrect (at 0 0 30) {PAD} (roundrect_rratio 0.25))',
    f'(pad "1" smd roundrect (at 0 0 30) {PAD} (roundrect_rratio 0.1) (chamfer_ratio 0.3) (chamfer top_left))',
    f'(pad "1" smd trapezoid (at 0 0 30) {PAD} (rect_delta 0 0.8))',
    f'(pad "1" smd trapezoid (at 0 0 30) {PAD} (rect_delta 0.8 0))',
    f'(pad "1" thru_hole rect (at 0 0 30) {PAD} (drill 0.8 (offset 0.3 0.2)))',
    f'(pad "1" smd custom (at 0 0 120) {PAD} (options (anchor circle)) '
    "(primitives (gr_line (start 0 0) (end 2 1) (width 0.5))))",
]


def test_every_kind_of_shape_reads_as_kicad_plots_it(written, plotted, gerber_area, tmp_path):
    layers = child(loads(written("floating").board.read_text()), "layers")
    listed = " ".join(f'({number} "{name}" {kind})' for number, name, kind, *_ in layers)
    items = []
    for index, shape in enumerate(EVERY_SHAPE):
        x = 10 * index
        if shape.startswith(("(pad", "(fp_")):
            items.append(f'(footprint "x" (layer "F.Cu") (at {x} 0 30) {shape})')
        else:
            items.append(
                re.sub(r"(start|mid|end|center|xy) (-?[\d.]+)", lambda m, x=x: f"{m[1]} {float(m[2]) + x}", shape)
            )
    board = tmp_path / "shapes.kicad_pcb"
    board.write_text(f"(kicad_pcb (version 20241229) (layers {listed}) {' '.join(items)})")
    ours, kicads = read_board(board).copper("F.Cu"), gerber_area(plotted(board) / "shapes-F_Cu.gbr")
    for index, shape in enumerate(EVERY_SHAPE):
        cell = box(10 * index - 5, -5, 10 * index + 5, 5)
        assert ((ours ^ kicads) & cell).area < 0.02 * (kicads & cell).area, shape


def test_text_survives_writing_and_reading():
    text = 'a "b" \\ (wire\n) é'
    assert loads(dumps(["node", text, ["inner", text]])) == ["node", text, ["inner", text]]


def test_walls_too_short_for_vias_stay_where_they_were(written, designed):
    keys = {"board": {"substrate": "fr4-1.6"}, "microstrip": {"clearance": "1 mm"}}
    made = written(designed(topology="stepped-lowpass", cutoff="3 GHz", order=3, **keys))
    read = read_layout(made.board, made.design.shape)
    assert mm_box(read.window).bounds == pytest.approx(mm_box(made.design.shape.window).bounds, abs=2e-6)


def board_of(folder, items, version=20260206, layers="(0 F.Cu signal) (31 B.Cu signal)"):
    (folder / "a.kicad_pcb").write_text(f"(kicad_pcb (version {version}) (layers {layers}) {items})")
    return folder / "a.kicad_pcb"


def test_a_rounded_rectangle_of_kicad_10_loses_its_corners(tmp_path):
    shape = '(gr_rect (start 4 3) (end 0 0) (radius 1) (stroke (width 0)) (fill yes) (layer "F.Cu"))'
    assert read_board(board_of(tmp_path, shape)).copper("F.Cu").area == pytest.approx(12 - (4 - math.pi), abs=0.025)


@pytest.mark.parametrize(
    ("item", "named"),
    [
        (f"(gr_rect (start 1 2) (end 4 3) (fill hatch) {STROKE})", r"a hatch fill on F.Cu near \(1, 2\) mm"),
        (f"(footprint x (at 7 8) (fp_circle (center 0 0) (end 1 1) (fill cross_hatch) {STROKE}))", r"hatch.*\(7, 8\)"),
        ('(gr_line (start 0 0) (end 4 3) (stroke (width 1) (type dash)) (layer "B.Cu"))', "style dash on B.Cu"),
        ('(barcode (at 1 1) (layer "F.Cu"))', "barcode"),
        ('(dimension (type aligned) (layer "F.Cu") (pts (xy 0 0) (xy 5 0)))', "dimension"),
        (f"(footprint x (at 0 0) (pad 1 smd star (at 0 0) {PAD}))", "shape star"),
        (f"(footprint x (at 0 0) (pad 1 smd custom (at 0 0) {PAD} (primitives (gr_spiral))))", "gr_spiral"),
        ("(via (at 0 0) (size 1) (layers F.Cu B.Cu) (padstack (mode custom)))", "different shape on each layer"),
    ],
)
def test_copper_that_cannot_be_read_is_refused_by_name(item, named, tmp_path):
    with pytest.raises(SpecError, match=named):
        read_board(board_of(tmp_path, item))
    assert read_board(board_of(tmp_path, item.replace(".Cu", ".Fab"))).items == ()


def test_renamed_layers_of_an_old_board_get_their_standard_names(tmp_path):
    items = "(segment (start 0 0) (end 1 0) (width 1) (layer Ground)) (via (at 5 0) (size 1) (layers Front Ground))"
    board = read_board(board_of(tmp_path, items, 20171130, "(0 Front signal) (1 Ground power) (31 Back signal)"))
    assert {layer: len(board.on(layer)) for layer in board.layers} == {"F.Cu": 1, "In1.Cu": 2, "B.Cu": 0}


def test_a_blind_via_lies_on_the_layers_between_its_ends(tmp_path):
    layers = "(0 F.Cu signal) (4 In1.Cu signal) (6 In2.Cu signal) (2 B.Cu signal)"
    board = read_board(board_of(tmp_path, "(via blind (at 0 0) (size 1) (layers F.Cu In2.Cu))", layers=layers))
    assert [len(board.on(layer)) for layer in board.layers] == [1, 1, 1, 0]


def test_a_board_of_kicad_5_reads_as_kicad_plots_it(plotted, gerber_area, tmp_path):
    square = "(pts (xy 20 0) (xy 22 0) (xy 22 2) (xy 20 2))"
    items = f"""(net 0 "") (net 1 GND)
        (module x (layer F.Cu) (at 10 0 30) (fp_text reference U1 (at 0 0) (layer F.Fab))
          (fp_text value stub (at 0 0) (layer F.Cu) hide) (pad "" smd rect (at 1 0 30) (size 2 3) (layers F.Cu))
          (fp_poly (pts (xy -3 0) (xy -1 0) (xy -1 2)) (layer F.Cu) (width 0.1)))
        (gr_arc (start 0 0) (end 2 0) (angle 120) (layer F.Cu) (width 0.4))
        (zone (net 1) (net_name GND) (layer F.Cu) (min_thickness 0.5) (fill yes)
          (polygon {square}) (filled_polygon {square}))"""
    file = board_of(tmp_path, items, 20171130)
    board, kicads = read_board(file), gerber_area(plotted(file) / "a-F_Cu.gbr")
    assert (board.copper("F.Cu") ^ kicads).area < 0.01 * kicads.area
    assert (board.values, board.on("F.Cu", "text")) == ({"U1": "stub"}, [])
