"""The metalwork of every style: sound solids that enclose the air that was analysed, and can be put together."""

import math
from dataclasses import replace
from functools import cache
from itertools import islice

import cadquery as cq
import numpy as np
import pytest

import cadgen
from benchmarks.metalwork import faults, intrusions, is_sound, overlaps, sample
from cadgen.housing.metal.air import air_solid
from cadgen.housing.metal.export import metal_kit
from cadgen.housing.metal.hardware import clearance_hole, hole_row, set_screw
from cadgen.housing.metal.soldered import sheet_kit
from cadgen.housing.metal.tuners import tuner_fittings
from cadgen.shapes.cavity_hardware import flange_mounting, foot_joint
from cadgen.shapes.cavity_size import overall_size
from cadgen.shapes.fasteners import THREADS
from cadgen.shapes.plane import Rect
from cadgen.spec import metal_stock
from cadgen.spec.connectors import connectors
from cadgen.spec.errors import SpecError
from cadgen.topologies.registry import find_topology

RODS = {"topology": "cavity-interdigital", "center": "1296 MHz", "bandwidth": "40 MHz", "order": 3}
COMB = RODS | {"topology": "cavity-combline", "order": 2}
COILS = {"topology": "helical", "center": "435 MHz", "bandwidth": "10 MHz", "order": 2}
FOLD = COMB | {"order": 4, "bandwidth": "20 MHz", "zeros": ["1274 MHz", "1318 MHz"]}
SPECS = {
    "milled rods": RODS,
    "plates": RODS | {"housing": {"style": "plates"}, "resonator": {"connector": "n"}},
    "rectangular tube": COMB | {"housing": {"style": "tube"}, "resonator": {"feed": "probe"}},
    "sheet": COILS,
    "milled helices": COILS | {"housing": {"style": "milled"}},
    "round": COILS | {"resonator": {"shield": "round"}},
    "pcb": COILS | {"housing": {"style": "pcb"}},
    "carrier": COILS | {"housing": {"style": "carrier"}},
    "rods in a die-cast box": RODS | {"housing": {"style": "box"}},
    "helices in a box": COILS | {"center": "300 MHz", "bandwidth": "5 MHz", "housing": {"style": "box"}},
}


@pytest.fixture
def design_of(designed):
    return lambda name: designed(**SPECS[name])


kit_of = cache(metal_kit)


@pytest.mark.parametrize("name", SPECS)
def test_solids_are_valid_and_overlap_neither_each_other_nor_the_air(design_of, name):
    assert faults(design_of(name))[0] == []


@pytest.mark.parametrize(
    "keys",
    [FOLD, FOLD | {"order": 3, "center": "145 MHz", "bandwidth": "2 MHz", "zeros": ["142 MHz"]}],
    ids=["straight probe", "probe with legs"],
)
def test_so_are_those_of_a_folded_combline_and_its_size_is_theirs(designed, keys):
    design = designed(**keys)
    assert faults(design)[0] == []
    assert 1e3 * np.array(overall_size(design.shape)) == pytest.approx(solids_size(kit_of(design)), abs=1e-3)


def test_so_are_those_of_a_few_random_specs():
    assert [faults(design)[0] for _, design in islice(sample(seed=1, first=10), 2)] == [[], []]


def solids_size(kit):
    """The bounding box (mm) of all but the connectors. Coils lie inside, so their quick triangles serve."""
    points = []
    for part in (part for part in kit.parts if part.role != "connector"):
        for place in part.places:
            if part.triangles is None:
                box = part.solid.moved(place).BoundingBox()
                points += [(box.xmin, box.ymin, box.zmin), (box.xmax, box.ymax, box.zmax)]
            else:
                ends = (face for face in part.solid.moved(place).Faces() if face.geomType() == "PLANE")
                points += [face.Center().toTuple() for face in ends]
    return np.ptp(points, axis=0)


SIZED = SPECS | {
    "wide plates, tapped": RODS | {"center": "435 MHz", "order": 2, "housing": {"style": "plates"}},
    "trimmers": COMB | {"resonator": {"tuning": "trimmer"}},
    "rods in a tinplate box": RODS | {"housing": {"style": "box", "material": "tinplate"}},
}


@pytest.mark.parametrize("name", SIZED)
def test_the_overall_size_is_the_bounding_box_of_the_solids(designed, name):
    design = designed(**SIZED[name])
    size = 1e3 * np.array(overall_size(design.shape, design.board))
    assert size == pytest.approx(solids_size(kit_of(design)), abs=1e-3)


@pytest.mark.parametrize("name", [name for name in SPECS if name != "carrier" and "box" not in name])
def test_every_style_can_have_ears_that_count_in_its_size(design_of, name):
    design = design_of(name)
    spec = design.spec.updated({"housing.mounting_holes": True})
    eared = replace(design, spec=spec, shape=find_topology(spec.topology).shape(design.values, spec))
    plain, kit = kit_of(design), metal_kit(eared)
    assert 1e3 * np.array(overall_size(eared.shape)) == pytest.approx(solids_size(kit), abs=1e-3)

    def m4_holes(kit):
        rims = (edge for part in kit.parts if part.role == "wall" for copy in part.copies for edge in copy.Edges())
        return sum(edge.Length() == pytest.approx(4.3 * math.pi) for edge in rims) // 2

    assert m4_holes(kit) - m4_holes(plain) in (4, 8)


def test_inch_stock_is_listed_in_inches_and_everything_listed_has_a_size(designed):
    design = designed(**COILS, resonator={"shield": "round", "stock": "inch"})
    kit = metal_kit(design)
    stocks = {part.name: part.stock for part in kit.parts}
    assert stocks["tube-1"].endswith("(0.875 × 0.032 in) tube")  # 3/4 in water tube of type M
    assert all(" in)" in stocks[name] for name in ("floor", "lid", "helix-1-2", "tap-in"))
    assert [line.refs for line in kit.bought if not any(map(str.isdigit, line.value))] == []


def test_every_thread_that_a_tuning_screw_may_have_gets_its_nuts(design_of):
    cavity = design_of("sheet").shape
    helix = cavity.helices[0]
    for diameter, pitch in metal_stock.paired_sizes("thread").items():
        screw = replace(helix.tuner, diameter=diameter, pitch=pitch, disc=0.0)
        fittings = tuner_fittings(replace(cavity, helices=(replace(helix, tuner=screw),)))
        assert [line.value for line in fittings.bought if line.refs.endswith("nuts")] == [screw.thread] * 2
        assert all(is_sound(part.solid) for part in fittings.parts)


def test_a_nut_is_never_filed_down_to_its_thread(design_of):
    cavity = design_of("rectangular tube").shape
    first, second = cavity.rods
    crowded = replace(cavity, rods=(first, replace(second, x=first.x + first.tuner.diameter)))
    assert all(is_sound(part.solid) for part in tuner_fittings(crowded).parts)


def test_every_flange_has_a_thread_that_screws_are_known_for():
    assert {jack.thread for jack in connectors().values() if jack.thread} <= THREADS.keys()


def test_a_set_screw_in_a_narrow_bar_does_not_stand_out_of_it():
    _, fittings = set_screw(THREADS["M3"], (0, -4, 0), (0, 1, 0), reach=4, held=2)
    extent = fittings.parts[0].copies[0].BoundingBox()
    assert (extent.ymin, extent.ymax) == pytest.approx((-4, -1))


@pytest.mark.parametrize(
    ("width", "bottom", "pieces"),
    [(1.0, 0.0, 0), (0.5, 0.0, 2), (0.99, 0.1e-3, 3)],
    ids=["none", "two strips", "a rim"],
)
def test_a_window_may_cut_its_partition_apart_or_leave_nothing_of_it(design_of, width, bottom, pieces):
    cavity = design_of("sheet").shape
    window = replace(cavity.apertures[0], width=width * cavity.box.width, bottom=bottom)
    kit = sheet_kit(replace(cavity, apertures=(window,)))
    walls = [part for part in kit.parts if part.name.startswith("partition")]
    assert [is_sound(part.solid) for part in walls] == [True] * pieces
    assert any("partitions" in step for step in kit.steps) == bool(pieces)
    if not bottom:
        left = (cavity.box.width - window.width) * cavity.box.height * 1e6
        corners = pieces * (1e3 * cavity.box.side) ** 2 / 2
        assert sum(part.flat.outline.area for part in walls) == pytest.approx(left - corners)


def test_a_seam_without_length_gets_one_screw():
    holes = hole_row((4, 0, 0), (4, 0, 0), 12, lambda at: clearance_hole(THREADS["M3"], at, (0, 1, 0), 5), [], 6)
    assert [hole.at for hole in holes] == [(4, 0, 0)]


def test_the_checks_notice_a_part_out_of_place(design_of):
    design = design_of("milled rods")
    kit = kit_of(design)
    cover = replace(kit.part("cover"), places=(cq.Location((0, -0.1, 0)),))
    kit = replace(kit, parts=(kit.part("body"), cover))
    assert next(overlaps(kit)).startswith("body and cover")
    assert next(intrusions(kit, design.shape)).startswith("cover takes")


@pytest.mark.parametrize("name", SPECS)
def test_the_air_has_a_wall_behind_it_on_every_side(design_of, name):
    design = design_of(name)
    box, walls = (
        design.shape.box,
        [copy for part in kit_of(design).parts if part.stock or part.role == "wall" for copy in part.copies],
    )
    walls += kit_of(design).part("board").copies if design.board else []
    length, half, height = 1e3 * box.length, 1e3 * box.width / 2, 1e3 * box.height
    x, aside = 1e3 * design.shape.resonators[0].x, 0.8 * half
    spots = [(-0.1, 0, height / 2), (length + 0.1, 0, height / 2), (x, -aside, -0.1), (x, aside, height + 0.1)]
    spots += [(x, way * (half + 0.1), height / 2) for way in (-1, 1)]
    for window in design.shape.apertures:
        z = 1e3 * (window.bottom + window.top) / 2
        spots += [(1e3 * window.x, way * (1e3 * window.width / 2 + 0.1), z) for way in (-1, 1)]
        spots.append((1e3 * window.x, 0, 1e3 * window.bottom - 0.1))
    boxes = [(wall.Solids()[0], wall.BoundingBox()) for wall in walls]
    assert [spot for spot in spots if not any(_holds(solid, extent, spot) for solid, extent in boxes)] == []


def _holds(solid, extent, spot):
    low, high = (extent.xmin, extent.ymin, extent.zmin), (extent.xmax, extent.ymax, extent.zmax)
    return all(a <= at <= b for a, at, b in zip(low, spot, high, strict=True)) and solid.isInside(spot)


def test_the_air_of_a_rod_filter_has_the_volume_that_arithmetic_gives(design_of):
    cavity = design_of("plates").shape
    box, disc = cavity.box, lambda diameter: math.pi / 4 * diameter**2
    volume = box.length * box.width * box.height
    for rod in cavity.rods:
        volume -= disc(rod.width) * rod.length - disc(rod.bore) * rod.bore_depth
        volume -= disc(rod.tuner.diameter) * rod.tuner.depth
    for feed in cavity.feeds:
        volume += (disc(feed.bore) - disc(feed.pin)) * box.end
        volume -= disc(feed.wire.diameter) * (feed.wire.length - cavity.rods[0].width / 2)
    assert air_solid(cavity).Volume() == pytest.approx(volume * 1e9, abs=3)  # mm³: the taps end on curved faces


def test_nothing_is_soldered_to_aluminium(design_of):
    rods, helices = kit_of(design_of("milled rods")), kit_of(design_of("milled helices"))
    assert {rods.part("body").material, helices.part("body").material} == {"aluminium"}
    assert sum(line.quantity for line in rods.bought if line.refs == "resonator screws") == 3
    assert sum(line.quantity for line in helices.bought if line.refs == "set screws") == 2
    for step in (*rods.steps, *helices.steps):
        assert "solder" not in step.lower() or "tap" in step


@pytest.mark.parametrize(
    ("walls", "wall", "joint"), [("aluminium", 7, "clamped"), ("aluminium", 2, "pressed"), ("brass", 2, "soldered")]
)
def test_a_rod_too_thin_for_a_screw_passes_through_its_wall(design_of, walls, wall, joint):
    cavity = design_of("milled rods").shape
    cavity = replace(cavity, box=replace(cavity.box, metal=replace(cavity.box.metal, name=walls)))
    assert foot_joint(cavity, replace(cavity.rods[0], width=2e-3, thickness=2e-3), wall).joint == joint


def test_a_strip_that_cannot_be_fixed_is_refused_and_the_ways_out_work():
    thin = RODS | {"dimensions": {"strip_thickness": "1 mm"}}
    with pytest.raises(SpecError, match='plating = "silver-all"'):
        cadgen.design(cadgen.Spec(**thin, resonator={"shape": "strip"}))
    plated = cadgen.design(cadgen.Spec(**thin, resonator={"shape": "strip", "plating": "silver-all"}))
    assert any("solder its foot" in step for step in metal_kit(plated).steps)


def test_a_flange_stands_on_a_corner_where_the_wall_is_narrow(design_of):
    feed = design_of("plates").shape.feeds[0]
    angle, spots = flange_mounting(feed, Rect(-20, -50, 20, 50))
    assert (angle, len(spots)) == (0, 4)
    angle, spots = flange_mounting(feed, Rect(-10, -50, 10, 50))
    assert angle == 45
    assert np.ptp(spots, axis=0) == pytest.approx([0, 18.24 * math.sqrt(2)], abs=1e-3)


def test_plates_need_no_milling_and_each_bar_has_two_bolts(design_of):
    kit = kit_of(design_of("plates"))
    assert not any(part.pockets for part in kit.parts)
    for name in ("floor", "lid", "end-in", "end-out"):
        assert sum(bool(hole.into[1]) for hole in kit.part(name).holes) >= 2


def test_tuning_screws_are_long_enough_for_their_whole_travel(design_of):
    design = design_of("sheet")
    kit, screw = kit_of(design), design.shape.helices[0].tuner
    top = kit.part("tuning-screw-1").copies[0].BoundingBox().zmax - 1e3 * (screw.deepest - screw.depth)
    assert top > kit.part(f"lock-nut-{screw.thread}").copies[0].BoundingBox().zmax
