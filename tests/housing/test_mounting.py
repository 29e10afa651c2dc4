"""The board's plan, its launches and the housing's part of the spec."""

import math
from dataclasses import replace
from itertools import combinations

import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ellipk

from cadgen.design.enclosure import RELIEF_WIDTH, longest_seam
from cadgen.design.launch import Coplanar
from cadgen.design.mounting import border, launch_return_loss, leakage_db, resolve_housing
from cadgen.shapes.plan import PartEnvelope
from cadgen.shapes.stackup import Stackup
from cadgen.spec.connectors import connector_for
from cadgen.spec.constants import C0, ETA0, GHZ, MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.presets import substrates
from tests.housing.boards import housed, rect

KINDS = [("milled", "sma-edge"), ("milled", "sma-flange"), ("milled", "none"), ("sheet", "sma-edge"), ("none", "none")]


def area(rectangle):
    return shapely.Polygon(rectangle.corners)


@st.composite
def plans(draw):
    width, height = draw(st.floats(10, 200)), draw(st.floats(6, 120))
    feeds = tuple((side, draw(st.floats(1, height - 1))) for side in ("+x", "-x"))
    frequency = draw(st.floats(0.1, 20)) * GHZ
    kind = draw(st.sampled_from(KINDS))
    holes = {"housing.mounting_holes": True} if kind[0] == "sheet" and draw(st.booleans()) else {}
    design = housed(*kind, size=(width, height), feeds=feeds, top_frequency=frequency, changes=holes)
    return design.spec, design.board, frequency


@given(plans())
def test_screws_and_label_lie_on_the_board_clear_of_all_else(planned):
    spec, plan, _ = planned
    taken = [area(plan.window), *(area(way.area(0, way.length, RELIEF_WIDTH)) for way in plan.launches)]
    centres = [shapely.Point(hole.x, hole.y) for hole in plan.holes]
    assert len(centres) >= 4 if spec.housing.style == "milled" or spec.housing.mounting_holes else not centres
    assert all(a.distance(b) > 4.9 * MM for a, b in combinations(centres, 2))
    for centre in centres:
        assert area(plan.outline.grown(-2 * MM)).contains(centre)
        assert min(centre.distance(other) for other in (*taken, area(plan.label))) > 1.98 * MM
    assert area(plan.outline).contains(area(plan.label))
    assert not any(area(plan.label).intersects(other) for other in (area(plan.wall.grown(-1e-9)), *taken))


@given(plans())
def test_a_lids_screws_are_a_quarter_wave_apart_except_across_a_launch(planned):
    spec, plan, frequency = planned
    if spec.housing.style == "milled":
        pitch = min(max(C0 / frequency / 4, 8 * MM), 30 * MM)
        lines = [shapely.LineString([way.point(-5 * MM), way.point(way.length)]) for way in plan.launches]
        for a, b in zip(plan.holes, plan.holes[1:] + plan.holes[:1], strict=True):
            seam = shapely.LineString([(a.x, a.y), (b.x, b.y)])
            assert seam.length <= (22 * MM if any(map(seam.intersects, lines)) else max(pitch, 10 * MM)) + 2e-5


@pytest.mark.parametrize("style, connector", KINDS)
def test_the_border_is_what_the_plan_adds(style, connector):
    design = housed(style, connector)
    outline, window = design.board.outline, design.board.window
    assert border(design.spec) == pytest.approx((outline.width - window.width, outline.height - window.height))


@pytest.mark.parametrize("width, gap", [(0.5, 0.1), (1.0, 0.2), (1.2, 0.3)])
def test_the_coplanar_line_matches_conformal_mapping(width, gap):
    """In air, midway between two planes, the mapping is exact."""
    height = 0.5
    k = math.tanh(math.pi * width / 4 / height) / math.tanh(math.pi * (width + 2 * gap) / 4 / height)
    exact = ETA0 / 4 * ellipk(1 - k**2) / ellipk(k**2)
    stackup = Stackup(er=3.0, height=height * MM, copper=0.0, lid=height * MM)
    impedance, permittivity = Coplanar(stackup).constants(width * MM, gap * MM)
    assert permittivity == pytest.approx(2.0, rel=0.005)
    assert impedance * math.sqrt(2.0) == pytest.approx(exact, rel=0.005)


@pytest.mark.parametrize("connector", ["sma-edge", "sma-flange"])
@pytest.mark.parametrize("substrate", substrates())
def test_a_launch_suits_its_connector_and_stays_matched(substrate, connector):
    design = housed("milled", connector, substrate)
    launch, jack = design.board.launches[0], connector_for(connector, design.board.thickness)
    pad = launch.stations[-1]
    distances = [station.distance for station in launch.stations]
    assert distances == sorted(set(distances))
    assert jack.pin_width < pad.width < jack.dielectric - 1 * MM
    assert pad.width + 2 * pad.gap <= (jack.ground_pad_inner or math.inf)
    assert min(station.gap for station in launch.stations) >= design.spec.board.rules.min_gap
    assert launch_return_loss(design.board, design.shape.stackup, 50.0, 3 * GHZ) > 25


def test_a_feed_run_straight_to_the_pin_would_be_worse():
    design = housed(substrate="duroid5880-1.57")
    launch, stackup = design.board.launches[0], design.shape.stackup
    straight = tuple(replace(station, width=launch.port.width) for station in launch.stations)
    plain = replace(design.board, launches=(replace(launch, stations=straight),))
    assert launch_return_loss(plain, stackup, 50.0, 3 * GHZ) < 20 < launch_return_loss(design.board, stackup, 50.0, 6e9)


def test_shielding_falls_with_frequency_and_is_gone_where_a_seam_resonates():
    plan = housed().board
    resonance = C0 / 2 / longest_seam(plan)
    figures = [leakage_db(plan, share * resonance) for share in (0.1, 0.5, 1.0, 2.0)]
    assert figures[0] > figures[1] > figures[2] == pytest.approx(figures[3])
    assert leakage_db(housed(top_frequency=10 * GHZ).board, resonance / 2) > figures[1]


def resolved(**changes):
    return resolve_housing(Spec(topology="hairpin").updated({k.replace("__", "."): v for k, v in changes.items()}))


def test_defaults_follow_from_what_is_given():
    assert (resolved().housing.style, resolved().housing.material) == ("milled", "aluminium")
    assert resolved(housing__material="tinplate").housing.style == "sheet"
    assert resolved(housing__style="sheet").housing.material == "tinplate"
    assert resolve_housing(resolved()) == resolved()


@pytest.mark.parametrize(
    "given_keys, key, advice, mended",
    [
        ({"housing__style": "tube"}, "housing.style", "milled", {"housing__style": "milled"}),
        ({"housing__style": "none", "housing__lid": "5 mm"}, "housing.lid", "leave it out", {"housing__lid": None}),
        ({"housing__style": "sheet", "housing__lid": "2 mm"}, "housing.lid", "3 mm", {"housing__lid": "3 mm"}),
        (
            {"housing__style": "sheet", "housing__material": "aluminium"},
            "housing.material",
            "brass",
            {"housing__material": "brass"},
        ),
        (
            {"housing__style": "milled", "housing__material": "tinplate"},
            "housing.material",
            "sheet",
            {"housing__style": "sheet"},
        ),
        (
            {"housing__style": "sheet", "board__connector": "sma-flange"},
            "board.connector",
            "sma-edge",
            {"board__connector": "sma-edge"},
        ),
        ({"board__height": "2.4 mm"}, "board.connector", "sma-flange", {"board__connector": "sma-flange"}),
        (
            {"board__height": "3.2 mm", "board__connector": "sma-flange"},
            "board.connector",
            '"none"',
            {"board__connector": "none"},
        ),
    ],
)
def test_a_housing_that_cannot_be_made_is_refused_with_a_way_out_that_works(given_keys, key, advice, mended):
    with pytest.raises(SpecError) as refusal:
        resolved(**given_keys)
    assert refusal.value.key == key
    assert advice in refusal.value.way_out
    assert resolved(**{**given_keys, **mended}).board.connector


def test_a_lid_lower_than_a_part_is_refused():
    parts = (PartEnvelope(ref="L1", body=rect(20, 3, 24, 7), height=7.2 * MM),)
    with pytest.raises(SpecError, match=r"housing\.lid: .* L1.* give 8 mm or more"):
        housed(lid=6, parts=parts)
    assert housed(lid=8, parts=parts).board.parts == parts
