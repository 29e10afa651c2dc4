"""What every microstrip topology must do, and what each does of its own."""

import math
import re
from itertools import combinations

import numpy as np
import pytest
from shapely import Polygon, unary_union

import cadgen
from benchmarks.sample import SAMPLED, label, specs
from cadgen.design.family import family_of
from cadgen.models.circuit import series
from cadgen.spec.constants import GHZ, MHZ, MM
from cadgen.topologies.base import Role
from cadgen.topologies.microstrip import TOPOLOGIES
from cadgen.topologies.registry import find_topology

HAIRPIN = {
    "topology": "hairpin",
    "center": "1296 MHz",
    "bandwidth": "8 %",
    "board": {"substrate": "ro4350b-0.76", "finish": "silver"},
}
each_topology = pytest.mark.parametrize("topology", TOPOLOGIES, ids=lambda each: each.name)


def s21_db(design, frequency):
    return float(np.interp(frequency, design.frequency, 20 * np.log10(np.abs(design.s[:, 1, 0]))))


def refusal(**keys):
    with pytest.raises(cadgen.SpecError) as caught:
        cadgen.design(cadgen.Spec(**keys))
    return caught.value


def check(design, start):
    (found,) = (each for each in design.checks if each.name.startswith(start))
    return found


@each_topology
def test_the_example_is_met_by_copper_that_the_fab_can_etch(topology, example):
    design = example(topology)
    rules, copper = design.spec.board.rules, unary_union([Polygon(each) for each in design.shape.copper])
    islands = getattr(copper, "geoms", [copper])
    assert design.meets_spec
    is_coupled = topology.kind == "bandpass" and not topology.planning.commensurate
    assert len(islands) >= design.spec.order if is_coupled else len(islands) == 1
    assert min(trace.width for trace in design.shape.traces) >= rules.min_trace
    assert all(one.distance(other) >= rules.min_gap - 1e-9 for one, other in combinations(islands, 2))
    assert Polygon(design.shape.window.grown(1e-9).corners).contains(copper)


@each_topology
def test_the_prediction_is_of_the_rounded_dimensions(topology, example):
    design = example(topology)
    lengths = [each.value / 1e-6 for each in design.dimensions.values() if each.unit == "m"]
    assert lengths == pytest.approx(np.round(lengths), abs=1e-6)
    again = topology.response(topology.shape(design.values, design.spec), design.frequency[::50], design.spec)
    assert again == pytest.approx(design.s[::50], abs=1e-9)


@each_topology
def test_the_resolved_spec_gives_the_same_dimensions(topology, example):
    design = example(topology)
    again = cadgen.design(cadgen.Spec(**design.spec.to_dict()))
    assert (again.values, again.spec) == (design.values, design.spec)


@each_topology
def test_every_tolerance_changes_the_response(topology, example):
    design = example(topology)
    at = np.array([design.target.low, design.target.high])
    nominal = topology.response(design.shape, at, design.spec)
    variations = list(family_of(topology).variations(design))
    assert {"er", "height", "etch"} <= {each.name for each in variations}
    for each in variations:
        moved = topology.response(each.apply(design.shape, each.tolerance), at, design.spec)
        assert 1e-6 < np.abs(moved - nominal).max() < 1.5, each.name


def test_at_least_12_of_14_ordinary_specs_are_met_and_the_rest_are_refused_with_a_way_out():
    met, missed, refused = [], [], {}
    for keys in specs(14, seed=11):
        try:
            design = cadgen.design(cadgen.Spec(**keys))
        except cadgen.SpecError as error:
            refused[label(keys)] = error.way_out
        else:
            (met if design.meets_spec else missed).append(keys)
    assert missed == []
    assert len(met) >= 12, refused
    assert {keys["topology"] for keys in met} == set(SAMPLED), refused
    assert all(way_out.startswith("use ") for way_out in refused.values()), refused


@pytest.mark.parametrize("name", ["hairpin", "edge-coupled", "interdigital"])
def test_the_least_dimension_in_the_role_of_a_gap_is_the_least_distance_between_copper(name, example):
    design = example(find_topology(name))
    islands = unary_union([Polygon(each) for each in design.shape.copper]).geoms
    gaps = [each.value for each in design.dimensions.values() if each.role is Role.GAP]
    assert min(gaps) == pytest.approx(min(one.distance(other) for one, other in combinations(islands, 2)), abs=1e-7)


def test_butterworth_edges_are_3_db_under_the_lossy_middle(designed):
    design = designed(
        **HAIRPIN | {"response": "butterworth", "order": 3, "board": {"substrate": "fr4-1.6", "finish": "silver"}}
    )
    top = -design.figures.insertion_loss_db
    assert top < -3
    assert [s21_db(design, edge) for edge in (design.target.low, design.target.high)] == pytest.approx(
        [top - 3] * 2, abs=0.3
    )
    assert any(warning.startswith("Heavy loss") for warning in design.warnings)


def test_a_bessel_low_pass_has_a_flat_delay(designed):
    keys = {"topology": "stub-lowpass", "cutoff": "1 GHz", "order": 5}

    def spread(design):
        delay = design.network["100mhz-900mhz"].s21.group_delay.real
        return np.ptp(delay) / delay.mean()

    assert spread(designed(**keys, response="bessel")) < min(0.15, spread(designed(**keys)) / 3)


def test_the_order_is_the_lowest_that_the_physical_model_allows(designed):
    keys = HAIRPIN | {"reject": "1152MHz:25dB"}
    chosen = designed(**keys)
    assert chosen.meets_spec
    assert not designed(**keys, order=chosen.spec.order - 1).meets_spec


def test_a_stub_puts_its_zero_on_the_rejection(designed):
    """No ladder of three parts has 40 dB at twice its cutoff."""
    design = designed(topology="stub-lowpass", cutoff="720 MHz", response="butterworth", reject="1440MHz:40dB")
    assert (design.spec.order, design.meets_spec) == (3, True)
    assert s21_db(design, 1440 * MHZ) < -40


def test_the_handbooks_low_pass_comes_out_near_its_size(designed):
    """ARRL Handbook: stubs 0.11 x 1.1 in and a line of 1.1 in, which turn out to cut off at 835 MHz."""
    pins = {"thin": "0.024 in", "width_1": "0.11 in"}
    board = {"substrate": "fr4-1.6", "finish": "silver", "er": 4.5, "height": "0.062 in"}
    design = designed(
        topology="stub-lowpass", cutoff="780 MHz", response="butterworth", order=3, board=board, dimensions=pins
    )
    assert design.values["stub_1"] == pytest.approx(1.1 * 25.4 * MM, rel=0.2)
    assert design.values["line_1"] == pytest.approx(1.1 * 25.4 * MM, rel=0.3)


def test_a_narrow_hairpin_is_fed_by_coupled_lines_and_a_wide_one_by_taps(designed):
    narrow = designed(**HAIRPIN | {"center": "5.8 GHz", "bandwidth": "4 %", "order": 3})
    assert (narrow.spec.microstrip.feed, narrow.meets_spec) == ("line", True)
    assert designed(**HAIRPIN, order=3).spec.microstrip.feed == "tap"


def test_a_pin_stays_and_the_rest_is_fitted_around_it(designed):
    design = designed(**HAIRPIN, order=3, dimensions={"width": "0.8 mm"})
    assert (design.values["width"], design.meets_spec) == (0.8 * MM, True)


def test_a_pin_that_spoils_the_band_is_named(designed):
    design = designed(**HAIRPIN, order=3, dimensions={"gap_1": "3 mm"})
    assert "unpin gap_1" in check(design, "return loss").advice
    assert any(
        each.code == "wide_pass_band" for each in designed(**HAIRPIN, order=3, dimensions={"gap_1": "0.16 mm"}).warnings
    )


@pytest.mark.parametrize(
    ("pins", "key", "words"),
    [
        ({"gap_1": "0.05 mm"}, "dimensions.gap_1", "0.15"),
        ({"gap1": "1 mm"}, "dimensions.gap1", "did you mean gap_1"),
        ({"gap_1": "1 pF"}, "dimensions.gap_1", "mm"),
        ({"width": "40 mm"}, "dimensions.width", "unpin"),
        ({"tap_1": "60 mm"}, "dimensions.tap_1", "under"),
        ({"length_1": "2000 mm"}, "dimensions.length_1", "unpin"),
    ],
)
def test_a_bad_pin_is_refused(pins, key, words):
    error = refusal(**HAIRPIN, order=3, dimensions=pins)
    assert error.key == key
    assert words in error.way_out


def test_the_bandwidth_offered_for_too_fine_a_gap_works(designed):
    keys = HAIRPIN | {"order": 3, "bandwidth": "24 %", "board": {"substrate": "jlc7628-4layer", "finish": "silver"}}
    error = refusal(**keys)
    assert error.key == "bandwidth"
    assert designed(**keys | {"bandwidth": re.search(r"[\d.]+ %", error.way_out)[0]}).meets_spec


@pytest.mark.parametrize("ohms", [2, 300])
def test_the_impedance_offered_has_a_feed_that_can_be_made(ohms, designed):
    keys = {"topology": "stub-notch", "center": "2 GHz", "bandwidth": "1 %", "order": 1}
    error = refusal(**keys, impedance=ohms)
    assert error.key == "impedance"
    assert designed(**keys, impedance=re.search(r"\d+ ohm", error.way_out)[0]).shape.ports[0].width >= 0.15 * MM


@pytest.mark.parametrize("topology", ["stub-lowpass", "stepped-lowpass"])
def test_a_vhf_low_pass_is_folded_onto_a_small_board(topology, designed):
    keys = {"topology": topology, "cutoff": "150 MHz", "order": 5}
    straight = designed(**keys, board={"substrate": "fr4-0.8", "finish": "silver"})
    folded = designed(**keys, board={"substrate": "fr4-0.8", "finish": "silver", "max_size": ["100 mm", "100 mm"]})
    assert straight.board.outline.width > 150 * MM
    assert max(folded.board.outline.width, folded.board.outline.height) <= 100 * MM
    assert folded.meets_spec


def test_a_combline_carries_stock_capacitors_or_trimmers_with_room(designed):
    (fixed,) = {chip.capacitance for chip in designed("designs/gnss-l1-combline.toml").shape.chips}
    assert series.is_stock("E24", fixed)
    trimmed = designed("designs/70cm-combline.toml")
    assert len(trimmed.shape.chips) == trimmed.spec.order
    for chip in trimmed.shape.chips:
        assert 1.2 * chip.trim[0] < chip.capacitance < chip.trim[1] / 1.2


def test_an_edge_coupled_filter_grows_longer_with_its_order_but_no_wider(designed):
    keys = {
        "topology": "edge-coupled",
        "center": "5.8 GHz",
        "bandwidth": "5 %",
        "board": {"substrate": "ro4350b-0.76", "finish": "silver"},
    }
    short, long = (designed(**keys, order=order, microstrip={"feed": "line"}).shape.window for order in (3, 7))
    assert long.width > 1.6 * short.width
    assert long.height < short.height + 1 * MM


@pytest.mark.parametrize(
    ("center", "bandwidth", "order", "substrate"),
    [("1296 MHz", "8 %", 4, "fr4-1.6"), ("2197 MHz", "5.1 %", 8, "ro4003c-0.81")],
    ids=["a detuned start", "no room for a plain tap"],
)
def test_a_band_is_not_matched_by_making_it_far_wider(designed, center, bandwidth, order, substrate):
    keys = {
        "center": center,
        "bandwidth": bandwidth,
        "order": order,
        "board": {"substrate": substrate, "finish": "silver"},
    }
    design = designed(topology="interdigital", **keys)
    target, figures = design.target, design.figures
    assert design.meets_spec
    assert figures.high_3db_hz - figures.low_3db_hz < 1.3 * target.prototype.half_power * (target.high - target.low)


@pytest.mark.parametrize(
    ("impedance", "connector", "warned"), [(75, "sma-edge", 1), (75, "none", 0), (50, "sma-edge", 0)]
)
def test_connectors_of_another_impedance_are_warned_of(designed, impedance, connector, warned):
    design = designed(
        topology="stub-lowpass", cutoff="2 GHz", order=3, impedance=impedance, board={"connector": connector}
    )
    assert sum("50 Ω parts" in warning for warning in design.warnings) == warned


def test_a_notch_with_depth_to_spare_is_deepest_at_its_centre(designed):
    keys = {"center": "2.6 GHz", "bandwidth": "120 MHz", "passband": ["1.24 GHz", "1.3 GHz"], "order": 2}
    design = designed(topology="stub-notch", board={"substrate": "tmm10-1.27"}, refine=True, **keys)
    assert design.meets_spec
    assert design.figures.center_hz == pytest.approx(2.6e9, rel=0.003)


def test_a_notch_stops_its_band_by_20_db_unless_told_otherwise(designed):
    design = designed(topology="stub-notch", center="1 GHz", bandwidth="10 %", passband=["420 MHz", "450 MHz"])
    assert design.meets_spec
    assert max(s21_db(design, each * GHZ) for each in (0.952, 1.0, 1.05)) < -20
    assert design.figures.return_loss_db >= 20


def test_no_rejection_passes_where_the_model_ends(designed):
    design = designed(topology="stepped-lowpass", cutoff="2 GHz", order=5, reject="40GHz:3dB")
    assert check(design, "rejection").got is None
    assert not design.meets_spec
    assert design.frequency[-1] <= design.valid_to


def test_a_box_resonance_is_designed_out_or_missed(designed):
    keys = {
        "topology": "stepped-lowpass",
        "cutoff": "2.5 GHz",
        "order": 7,
        "board": {"substrate": "ro4350b-1.52", "finish": "silver"},
    }
    roomy = designed(**keys, reject="9GHz:15dB", microstrip={"clearance": "6 mm"})
    assert not check(roomy, "box resonance").ok
    assert check(roomy, "rejection").got is None
    chosen = designed(**keys, reject="9GHz:15dB")
    assert check(chosen, "box resonance").ok
    assert chosen.spec.microstrip.clearance < designed(**keys).spec.microstrip.clearance


def test_leakage_limits_what_an_open_board_is_credited_with(designed):
    keys = HAIRPIN | {"order": 7, "reject": "900MHz:58dB"}
    assert designed(**keys).meets_spec
    bare = designed(**keys, housing={"style": "none"})
    assert s21_db(bare, 900 * MHZ) < -58
    assert "leakage" in check(bare, "rejection").advice


def test_the_power_offered_is_one_that_passes(designed):
    hot = check(designed(**HAIRPIN, order=3, power="2 kW"), "temperature")
    assert not hot.ok
    cool = check(designed(**HAIRPIN, order=3, power=re.search(r"[\d.e+]+ W", hot.advice)[0]), "temperature")
    assert math.isclose(cool.got, 0.95 * cool.required, rel_tol=0.06)
    assert cool.ok
