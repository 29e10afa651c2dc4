"""The solids of milled housings and cans."""

import math
from dataclasses import replace
from functools import cache

import cadquery as cq
import pytest

from cadgen.design.mounting import housing_size
from cadgen.housing.compartments import compartments
from cadgen.housing.contents import LEAD_PROTRUSION, Contents
from cadgen.housing.export import board_kit
from cadgen.housing.milled import corner_radius
from cadgen.housing.parts import Kit
from cadgen.housing.solids import box, cylinder, hole_solid, pocket_solid
from cadgen.shapes.plane import Rect, mm, mm_rect
from cadgen.spec.errors import SpecError
from tests.housing.boards import circuit, housed, rect, trimmer
from tests.housing.solid_checks import NOTHING, blocks_the_way, broken, overlaps, shared_volume

CROSS = (rect(21, 0, 23, 30), rect(0, 14, 44, 16))
STUB = (rect(21, 0, 23, 18),)
CASES = {
    "milled": lambda: housed(),
    "flange": lambda: housed(connector="sma-flange", substrate="duroid5880-1.57", chips=(trimmer("C1", 22, 4),)),
    "thin flange, low lid": lambda: housed(connector="sma-flange", substrate="ro4350b-0.51", lid=1, size=(20, 28)),
    "narrow": lambda: housed(substrate="fr4-1.6", size=(60, 8), feeds=(("+x", 4), ("-x", 4)), lid=40),
    "no connector, ports at a corner": lambda: housed(
        connector="none", feeds=(("+x", 1.5), ("-y", 30)), partitions=STUB
    ),
    "milled circuit": lambda: circuit("milled"),
    "can": lambda: housed("sheet", chips=(trimmer("C1", 22, 4),)),
    "low copper can": lambda: housed("sheet", material="copper", lid=3, feeds=(("+x", 1.5), ("-y", 30))),
    "crossed can": lambda: housed("sheet", material="brass", partitions=CROSS),
    "circuit can": lambda: circuit("sheet"),
}


@cache
def made(case):
    design = CASES[case]()
    return design, board_kit(Contents.of(design, design.board))


every_case = pytest.mark.parametrize("case", CASES)
milled_cases = pytest.mark.parametrize("case", [case for case in CASES if "can" not in case])


@every_case
def test_solids_are_valid_and_no_two_overlap(case):
    _, kit = made(case)
    assert broken(kit) == []
    assert overlaps(kit) == []


@every_case
def test_the_board_goes_in_with_its_connectors_on_and_the_cover_goes_over_it(case):
    _, kit = made(case)
    covers = [part for part in kit.parts if part.name in ("lid", "can")]
    bodies = [part for part in kit.parts if part.name == "body"]
    loaded = [part for part in kit.parts if part not in covers + bodies and "screw" not in part.name]
    assert len(covers) == 1
    for solid in (copy for part in loaded for copy in part.copies):
        assert blocks_the_way(solid, covers[0].solid, -60) < NOTHING
        assert all(blocks_the_way(solid, body.solid, 60) < NOTHING for body in bodies)


def test_those_checks_notice_an_overlap_and_a_trapped_connector():
    _, kit = made("milled")
    body, jack = kit.part("body"), kit.part("connector").copies[0]
    raised = replace(body, places=(cq.Location((0, 0, 0.01)),))
    assert [found[:2] for found in overlaps(Kit(parts=(raised, kit.part("board"))))] == [("body", "board")]
    around = jack.BoundingBox()
    bridge = box(Rect(around.xmin, around.ymin, around.xmax, around.ymax), around.zmax + 1, around.zmax + 2)
    assert shared_volume(jack, bridge) == 0
    assert blocks_the_way(jack, bridge, 60) > 10


@every_case
def test_the_size_in_the_report_is_the_size_of_the_solids(case):
    design, kit = made(case)
    whole = cq.Compound.makeCompound([p.solid for p in kit.parts if p.stock or p.name == "board"]).BoundingBox()
    expected = [mm(side) for side in housing_size(design.board, design.spec)]
    assert [whole.xlen, whole.ylen, whole.zlen] == pytest.approx(expected, abs=1e-3)


@every_case
def test_the_air_over_the_board_is_the_models_and_each_trimmer_can_be_reached(case):
    design, kit = made(case)
    cover, air = kit.part("can" if "can" in case else "lid").solid, mm(design.shape.stackup.lid)
    x, y = compartments(design.board)[0].center
    assert cover.intersect(cylinder(0.2, (x, y, 0), (0, 0, 1), 200)).BoundingBox().zmin == pytest.approx(air, abs=1e-4)
    for part in Contents.of(design, design.board).trimmers:
        assert shared_volume(cover, cylinder(2.5, (*mm_rect(part.body).center, 0), (0, 0, 1), 200)) < NOTHING


@every_case
def test_no_metal_comes_near_a_line(case):
    design, kit = made(case)
    metal = cq.Compound.makeCompound([part.solid for part in kit.parts if part.name in ("lid", "can")])
    for launch in design.board.launches:
        widest = max(station.width + 2 * station.gap for station in launch.stations)
        assert shared_volume(metal, box(mm_rect(launch.area(0, launch.length, widest)), 0, 1.4)) < NOTHING


@milled_cases
def test_holes_keep_metal_between_themselves_the_pockets_and_the_sides(case):
    _, kit = made(case)
    for part in (kit.part("body"), kit.part("lid")):
        screwed = [hole for hole in part.holes if hole.thread or hole.counterbore]
        tools = [hole_solid(replace(hole, diameter=2.0) if hole.thread else hole) for hole in screwed]
        pockets = [pocket_solid(pocket) for pocket in part.pockets if pocket.name != "board seat"]
        block = part.solid.BoundingBox()
        for index, (hole, tool) in enumerate(zip(screwed, tools, strict=True)):
            near = tool.BoundingBox().enlarge(0.4)
            for other in pockets + tools[:index]:
                far = other.BoundingBox()
                if not near.wrapped.IsOut(far.wrapped):
                    assert tool.distance(other) >= 0.4
            assert (block.ymin < near.ymin and near.ymax < block.ymax) or hole.into[1]
            assert (block.xmin < near.xmin and near.xmax < block.xmax) or hole.into[0]


@milled_cases
def test_every_screw_holds_by_one_and_a_half_diameters_and_does_not_bottom(case):
    design, kit = made(case)
    upright = [hole for hole in kit.part("lid").holes if hole.thread and hole.into[2]]
    assert [hole.at[:2] for hole in upright] == [(mm(hole.x), mm(hole.y)) for hole in design.board.holes]
    for hole, screw in zip(upright, kit.part("screw").copies, strict=True):
        extent = screw.BoundingBox()
        assert 3 <= extent.zmax < (hole.thread_depth or hole.depth)
        assert extent.zmin > kit.part("body").solid.BoundingBox().zmin
    assert kit.bought[0].quantity == len(upright)


def rounded_off(radius, corners):
    return corners * radius**2 * (1 - math.pi / 4)


def test_the_bodys_volume_matches_arithmetic():
    design, kit = made("milled")
    length, width, board = 44 + 2 * 8.3, 30 + 10 + 4.3 + 2 * 1.7, 0.762 + 0.07
    seat = length * (width - 3) * board
    reliefs = 2 * (12.5 * 5.7 - rounded_off(1.5, 2)) * (2.6 - board)
    hole = math.pi * (1.1**2 * (7 - board - 2.2) + 2.2**2 * 2.2)
    expected = length * width * 7 - seat - reliefs - len(design.board.holes) * hole
    assert kit.part("body").solid.Volume() == pytest.approx(expected, rel=1e-6)


def test_the_lids_volume_matches_arithmetic():
    design, kit = made("milled")
    tunnel = mm(design.board.launches[0].tunnel_width)
    cavity = (44 * 30 - rounded_off(1.5, 4)) * 6
    opening = tunnel * 8.3 * 2.6 + ((12.5 - tunnel) * 5.7 - rounded_off(1.5, 2)) * 1.7
    hole = math.pi * 0.8**2 * (kit.part("lid").holes[0].depth + 0.8 / math.tan(math.radians(59)) / 3)
    expected = (44 + 2 * 8.3) * 40 * 8.5 - cavity - 2 * opening - len(design.board.holes) * hole
    assert kit.part("lid").solid.Volume() == pytest.approx(expected, rel=1e-6)


def test_a_cans_volume_and_blank_match_arithmetic():
    design, kit = made("can")
    can, t = kit.part("can"), 0.3
    notches = 2 * mm(design.board.launches[0].tunnel_width) * 2.6
    straight = 43.4 * 29.4 - math.pi * 1.5**2 + 2 * (43.9 + 29.9) * 5.7 - notches
    bends = 2 * (43.4 + 29.4)
    assert can.solid.Volume() == pytest.approx(straight * t + bends * math.pi / 4 * (0.6**2 - 0.3**2), rel=1e-6)
    # The workshop's way: the outside lengths, less a deduction of 2 (r + t) - allowance for each bend.
    deduction = 2 * 0.6 - math.pi / 2 * (0.3 + 0.4 * t)
    outside = [side + 2 * t + 2 * (6 + t) - 2 * deduction for side in (44, 30)]
    assert can.flat.outline.bounds == pytest.approx((0, 0, *outside), abs=1e-4)


def test_partitions_divide_the_window_and_leave_their_doorways():
    for case in ("milled circuit", "circuit can"):
        design, kit = made(case)
        assert len(compartments(design.board)) == 4
        metal = cq.Compound.makeCompound([part.solid for part in kit.parts if part.stock and part.name != "body"])
        door, beside = mm_rect(rect(17, 7.1, 23, 10.9)), mm_rect(rect(17, 13, 23, 14))
        assert shared_volume(metal, box(door, 0, 2.5)) < NOTHING
        assert shared_volume(metal, box(door, 3, 4)) > 1
        assert shared_volume(metal, box(beside, 0, 1)) > 0.25


def test_leads_clear_the_body_only_where_there_are_any():
    design, kit = made("milled circuit")
    under = -mm(design.board.thickness)
    coil, _, chip = (box(mm_rect(part.body), under - LEAD_PROTRUSION, under) for part in design.board.parts)
    assert shared_volume(kit.part("body").solid, coil) < NOTHING
    assert shared_volume(kit.part("body").solid, chip) == pytest.approx(chip.Volume())


def test_the_body_stays_clear_of_a_flange_jacks_centre_contact_under_a_thin_board():
    design, kit = made("thin flange, low lid")
    contents = Contents.of(design, design.board)
    for launch in design.board.launches:
        contact = cylinder(1.27, *contents.jack_seat(launch, 0.1e-3), 1)
        assert kit.part("body").solid.distance(contact) > 0.25


def test_a_deep_pocket_takes_a_larger_cutter_unless_its_corners_are_needed():
    room = Rect(0, 0, 40, 30)
    assert corner_radius(room, 6, []) == 1.5
    assert corner_radius(room, 24, [Rect(5, 5, 10, 10)]) == 4
    # A corner of radius r reaches 0.29 r along the diagonal; the part, with its clearance, begins at 0.7.
    assert corner_radius(room, 24, [Rect(1.2, 1.2, 10, 10)]) == 2


def test_a_lid_that_would_press_on_a_trimmer_is_refused():
    design = housed(lid=1, chips=(trimmer("C1", 22, 4),))
    with pytest.raises(SpecError, match=r"housing\.lid: .* C1"):
        Contents.of(design, design.board)


def test_a_designed_hairpin_fits_its_housing_and_no_metal_touches_its_copper(designed):
    design = designed(
        topology="hairpin", center="1296 MHz", bandwidth="8 %", order=3, board={"substrate": "ro4350b-0.76"}
    )
    kit = board_kit(Contents.of(design, design.board))
    assert broken(kit) == overlaps(kit) == []
    for outline in design.shape.copper:
        assert shared_volume(kit.part("lid").solid, box(mm_rect(Rect.around(outline)).grown(0.3), 0, 1)) < NOTHING
