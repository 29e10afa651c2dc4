"""Boards in bought boxes and under shield cans, and the other ways to mount and connect a board."""

import math

import ezdxf
import pytest
import shapely

from cadgen.design.box_fit import BoxContents, fit_box
from cadgen.design.connector_choice import mounting_warnings
from cadgen.design.mounting import resolve_housing
from cadgen.shapes.board_margins import air_space, grow_window_to_box
from cadgen.shapes.layout import Port
from cadgen.shapes.plan import PartEnvelope
from cadgen.shapes.plane import mm_rect
from cadgen.spec.boxes import boxes
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.notices import NoticeCode
from cadgen.synthesis.needs import Needs
from tests.housing.boards import STYLES, housed, rect

COIL = PartEnvelope(ref="L1", body=rect(14, 2, 24, 18), height=17 * MM, wired=True)
TRIMMER = PartEnvelope(ref="C1", body=rect(4, 2, 8, 6), height=2 * MM, trimmed=True)
SMALL = {"substrate": "fr4-1.6", "size": (26, 20), "feeds": (("+x", 10), ("-x", 10))}


def resolved(**keys):
    return resolve_housing(Spec(topology="lc-lowpass", **keys), ("sheet", *STYLES))


def kit_of(design):
    from cadgen.housing.contents import Contents
    from cadgen.housing.export import board_kit

    return board_kit(Contents.of(design, design.board))


def contents(width, height, **keys):
    window = rect(0, 0, width, height)
    ends = (window.x0, "+x"), (window.x1, "-x")
    ports = [Port(x=x, y=window.center[1], width=MM, direction=direction) for x, direction in ends]
    return BoxContents(window=window, ports=ports, **keys)


@pytest.mark.parametrize(
    "keys, connector",
    [
        ({"cutoff": "800 Hz"}, "jack-3.5"),
        ({"cutoff": "3 kHz", "power": "20 W"}, "header"),
        ({"cutoff": "30 MHz"}, "sma-edge"),
        ({"cutoff": "30 MHz", "power": "100 W"}, "bnc"),
        ({"cutoff": "30 MHz", "power": "1 kW"}, "so239"),
        ({"cutoff": "30 MHz", "power": "100 W", "housing": {"box": "hammond-1590c"}}, "so239"),
        ({"cutoff": "500 MHz", "power": "50 W", "housing": {"box": "hammond-1590c"}}, "n"),
        ({"cutoff": "500 MHz", "housing": {"box": "tinplate-37x74x30"}}, "sma-flange"),
        ({"cutoff": "800 Hz", "board": {"connector": "sma-edge"}}, "sma-edge"),
    ],
)
def test_the_default_connector_suits_frequency_and_power_and_is_recorded(keys, connector):
    spec = resolved(**keys)
    assert spec.board.connector == connector
    assert resolve_housing(Spec(**spec.to_dict()), STYLES) == spec


@pytest.mark.parametrize(
    "connector, hertz, power, warned",
    [("so239", 1.3e9, 1, True), ("ufl", 30e6, 100, True), ("jack-3.5", 7e6, 1, True), ("bnc", 30e6, 100, False)],
)
def test_a_connector_beyond_its_range_is_warned_of_and_the_one_offered_is_not(connector, hertz, power, warned):
    def ratings(name):
        spec = resolved(cutoff=f"{hertz} Hz", power=f"{power} W", board={"connector": name}, housing={"style": "none"})
        needs = Needs(kind="lowpass", low=hertz, high=hertz, passbands=(), matched=())
        return [each for each in mounting_warnings(spec, needs) if each.code == NoticeCode.CONNECTOR_RATING]

    assert len(ratings(connector)) == warned
    assert not any(ratings(warning.split('"')[1]) for warning in ratings(connector))


@pytest.mark.parametrize(
    "keys, filling, name",
    [
        ({"cutoff": "400 MHz"}, contents(15, 12, air=1.5 * MM), "laird-bmi-s-202"),
        ({"cutoff": "400 MHz"}, contents(15, 12, air=6 * MM), "laird-bmi-s-209"),
        ({"cutoff": "1 GHz"}, contents(55, 20), "tinplate-37x74x30"),
        ({"cutoff": "30 MHz", "power": "100 W"}, contents(100, 40, air=30 * MM, leaded=True), "hammond-1590p1"),
    ],
)
def test_the_smallest_box_of_a_suitable_kind_is_chosen(keys, filling, name):
    assert fit_box(resolved(**keys, housing={"style": "box"}), filling)[0].model.name == name


@pytest.mark.parametrize(
    "example, kind, connector",
    [("100w-hf-lowpass", "die-cast", "so239"), ("fm-reject-shield-can", "shield-can", "ufl")],
)
def test_an_example_records_its_box_and_has_nothing_to_warn_of_it(example, kind, connector, designed):
    design = designed(f"designs/{example}.toml")
    assert (design.spec.housing.bought_box.kind, design.spec.board.connector) == (kind, connector)
    assert design.board.box.model == design.spec.housing.bought_box
    assert not {NoticeCode.HOUSING_FIT, NoticeCode.CONNECTOR_RATING} & {each.code for each in design.warnings}


def test_a_printed_filter_is_fitted_in_its_box_whose_walls_and_lid_are_in_the_model(designed):
    design = designed(topology="stepped-lowpass", cutoff="1.5 GHz", order=3, housing={"style": "box"})
    box = design.spec.housing.bought_box
    assert design.layout.stackup.lid == pytest.approx(box.inside[2])
    assert design.layout.window.width == pytest.approx(box.inside[0], abs=1 * MM)


def test_the_box_offered_in_place_of_one_too_small_takes_the_filter():
    filling = contents(70, 45, air=20 * MM, leaded=True)
    with pytest.raises(SpecError, match=r"housing\.box: hammond-1590a has room for 87\.1 x 33\.0 mm") as refusal:
        fit_box(resolved(cutoff="10 MHz", housing={"box": "hammond-1590a"}), filling)
    offered = refusal.value.way_out.split('"')[1]
    assert fit_box(resolved(cutoff="10 MHz", housing={"box": offered}), filling)[0].model.name == offered


def test_a_can_that_is_too_small_for_leaded_parts_gives_way_to_a_box_with_other_connectors():
    spec, filling = resolved(cutoff="10 MHz", housing={"box": "laird-bmi-s-201"}), contents(40, 20, leaded=True)
    with pytest.raises(SpecError) as refusal:
        fit_box(spec, filling)
    assert fit_box(resolve_housing(spec.updated(refusal.value.changes), ("box",)), filling)[0].model.holds_board


def test_a_box_that_is_named_without_its_maker_is_recognised():
    with pytest.raises(SpecError, match=r"did you mean hammond-1590b\."):
        resolved(cutoff="10 MHz", housing={"box": "1590B"})


@pytest.mark.parametrize(
    "keys, key",
    [
        ({"housing": {"box": "hammond-1590b", "style": "milled"}}, "housing.box"),
        ({"housing": {"box": "hammond-1590b", "size": "80mmx50mmx30mm"}}, "housing.size"),
        ({"housing": {"box": "hammond-1590b", "material": "brass"}}, "housing.material"),
        ({"housing": {"box": "hammond-1590b", "lid": "26 mm"}}, "housing.lid"),
        ({"housing": {"box": "hammond-1590b"}, "board": {"connector": "sma-edge"}}, "board.connector"),
        ({"housing": {"box": "hammond-1590b"}, "board": {"size": "50mmx30mm"}}, "board.size"),
        ({"housing": {"box": "hammond-1590g"}, "board": {"connector": "n"}}, "housing.box"),
        ({"housing": {"size": ["80 mm", "50 mm"]}}, "housing.size"),
        ({"housing": {"post": "5 mm"}}, "housing.post"),
    ],
)
def test_keys_that_contradict_a_box_are_refused(keys, key):
    with pytest.raises(SpecError) as refusal:
        resolved(cutoff="30 MHz", **keys)
    assert refusal.value.key == key


def test_a_printed_filters_window_fills_its_box_and_the_air_is_the_boxs_inside():
    spec = resolved(cutoff="1 GHz", housing={"box": "laird-bmi-s-205"})
    window = grow_window_to_box(rect(0, 0, 20, 10), spec)
    assert (window.width, window.height) == pytest.approx((36.9 * MM, 24.2 * MM))  # 38.1 x 25.4, less wall and land
    air = air_space(window, spec)
    assert (air.width, air.height) == pytest.approx((37.7 * MM, 25 * MM))


def test_every_box_has_a_source_and_every_makers_box_a_number():
    assert all(box.source and bool(box.maker) == bool(box.part_number) for box in boxes().values())
    assert boxes()["hammond-1590b"].outside == pytest.approx((112.4 * MM, 60.5 * MM, 31 * MM), abs=0.4 * MM)


CASES = {
    "die-cast": ("box", "so239", {"housing.box": "hammond-1590t", "housing.mounting_holes": True}, (COIL, TRIMMER)),
    "six posts": ("box", "jack-3.5", {"housing.box": "hammond-1590bx"}, (COIL,)),
    "tinplate": ("box", "n", {"housing.box": "tinplate-55x74x50"}, (COIL,)),
    "own": ("box", "bnc", {"housing.size": "70mmx45mmx32mm", "housing.post": "5 mm"}, ()),
    "shield can": ("box", "ufl", {"housing.box": "laird-bmi-s-205"}, (TRIMMER,)),
    "milled": ("milled", "bnc", {"housing.mounting_holes": True}, ()),
    "power": ("sheet", "bnc", {"power": "100 W", "housing.mounting_holes": True}, (COIL,)),
}


def case(name):
    style, connector, changes, parts = CASES[name]
    return housed(style, connector, **SMALL, lid=20, parts=parts, changes={"cutoff": "30 MHz"} | changes)


@pytest.mark.parametrize("name", CASES)
def test_the_solids_are_valid_and_do_not_overlap(name, require):
    require("cadquery")
    from tests.housing.solid_checks import broken, overlaps

    kit = kit_of(case(name))
    assert (broken(kit), overlaps(kit)) == ([], [])


def test_the_templates_show_the_holes_from_outside_at_full_size(require, tmp_path):
    require("cadquery")
    from cadgen.housing.drawing.drill_templates import template_pages
    from cadgen.housing.kit import write_kit

    design = case("die-cast")
    kit = kit_of(design)
    faces = {template.name: template for template in kit.templates}
    assert faces.keys() == {"left-end", "right-end", "floor", "lid"}
    (centre, bore), *screws = faces["left-end"].holes
    assert bore.diameter == 16
    assert [math.dist(centre, at) for at, _ in screws] == pytest.approx([0.718 * 25.4 / math.sqrt(2)] * 4, abs=0.01)
    left = mm_rect(design.board.box.inside).x0 - 3
    assert faces["lid"].holes[0][0][0] == pytest.approx(mm_rect(TRIMMER.body).center[0] - left)
    assert faces["floor"].holes[0][0][0] == pytest.approx(120 - (design.board.holes[0].x / MM - left))  # turned over
    drawn = shapely.MultiLineString(template_pages(faces["floor"])[0].lines["outline"]).bounds
    assert (drawn[2] - drawn[0], drawn[3] - drawn[1]) == pytest.approx((120, 80))

    exported = write_kit(kit, tmp_path, "sample")
    assert ("Hammond", "1590T") in {(line.maker, line.part_number) for line in exported.bom}
    assert (tmp_path / "drilling-templates.pdf").read_bytes().startswith(b"%PDF")
    assert len(ezdxf.readfile(tmp_path / "drill-left-end.dxf").modelspace().query("CIRCLE")) == 5


def test_a_face_longer_than_the_paper_is_tiled(require):
    require("cadquery")
    from cadgen.housing.drawing.drill_templates import template_pages

    floor = next(template for template in kit_of(case("six posts")).templates if template.name == "floor")
    tiles = [shapely.MultiLineString(page.lines["outline"]).bounds for page in template_pages(floor)]
    assert [x1 - x0 for x0, _, x1, _ in tiles] == pytest.approx([127, 127])


def test_a_plate_covers_live_leads_only_where_there_is_power(require):
    require("cadquery")
    design = case("power")
    plate, outline = kit_of(design).part("base-plate").solid.BoundingBox(), mm_rect(design.board.outline)
    assert plate.zmax < -1.6 - 4
    assert shapely.box(plate.xmin, plate.ymin, plate.xmax, plate.ymax).covers(
        shapely.Polygon(outline.grown(-1e-3).corners)
    )
    assert not housed("sheet", "bnc", **SMALL, lid=20, parts=(COIL,)).board.base_plate


@pytest.mark.parametrize("size", [(2, 3), (3.5, 8), (6, 4)])
def test_a_milled_lid_round_a_tiny_window_has_screws_on_both_sides(size):
    plan = housed(size=size, feeds=(("+x", size[1] / 2), ("-x", size[1] / 2))).board
    above = [hole for hole in plan.holes if hole.y > plan.window.y1]
    assert min(len(above), len(plan.holes) - len(above)) >= 2
    assert all(shapely.Polygon(plan.wall.grown(-2 * MM).corners).contains(shapely.Point(h.x, h.y)) for h in plan.holes)


@pytest.mark.parametrize("style", ["none", "sheet", "milled"])
def test_a_fixed_size_is_kept_either_way_round_and_the_size_offered_works(style):
    def outline(size):
        plan = housed(style, **SMALL, changes={"board.size": size}).board
        ends = sorted(launch.point(launch.length)[0] for launch in plan.launches)
        assert ends == pytest.approx([plan.outline.x0, plan.outline.x1])
        return plan.outline.width / MM, plan.outline.height / MM

    assert outline(["35 mm", "72 mm"]) == pytest.approx((72, 35))
    with pytest.raises(SpecError, match=r"board\.size") as refusal:
        outline(["30 mm", "30 mm"])
    offered = refusal.value.way_out.split('"')[1:4:2]
    assert outline(offered) == pytest.approx([float(side.split()[0]) for side in offered])
