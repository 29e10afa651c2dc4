"""The cross-coupled open-loop filter, the key `zeros`, and the zeros that are placed for a need."""

import re

import numpy as np
import pytest

import cadgen
from cadgen.design.orders import search_orders
from cadgen.design.selection.contenders import contenders
from cadgen.fullwave.planar import analyse
from cadgen.report.document import report_json
from cadgen.spec.constants import MHZ
from cadgen.synthesis.coupling_matrix import CouplingMatrix
from cadgen.topologies.registry import find_topology

BOARD = {"substrate": "ro4350b-0.76", "finish": "silver"}
LOOPS = {"topology": "open-loop", "center": "2440 MHz", "bandwidth": "150 MHz", "board": BOARD}
NEED = {
    "must_pass": "1270MHz:1320MHz:5dB",
    "reject": ["1100MHz:1220MHz:22dB", "1375MHz:1500MHz:22dB"],
    "board": BOARD,
}


def nulls(response, target):
    """The frequency of the deepest point of each skirt, within 3.5 half bandwidths of the centre."""
    sides = [target.frequency(side * np.linspace(1.1, 3.5, 241)) for side in (-1, 1)]
    return [side[np.abs(response(side)[:, 1, 0]).argmin()] for side in sides]


@pytest.mark.parametrize(("order", "zeros"), [(4, [2290, 2600]), (6, [2320, 2566])])
def test_full_wave_analysis_finds_the_zeros_where_they_were_asked_for(order, zeros):
    design = search_orders(cadgen.Spec(**LOOPS, order=order, zeros=[f"{zero} MHz" for zero in zeros]))
    band = design.target.frequency(np.array([-3.5, 3.5]))
    analysis = analyse(design.layout.lossless(), band, impedance=50, estimate_error=False)
    assert design.meets_spec
    assert nulls(analysis.at, design.target) == pytest.approx(np.array(zeros) * MHZ, rel=0.015)


def test_four_loops_stop_near_signals_that_four_hairpins_cannot():
    keys = LOOPS | {"order": 4, "reject": ["2270MHz:30dB", "2620MHz:30dB"]}
    assert search_orders(cadgen.Spec(**keys)).meets_spec
    assert not search_orders(cadgen.Spec(**keys | {"topology": "hairpin"})).meets_spec


def test_the_reports_matrix_has_the_reports_zeros(example):
    design = example(find_topology("open-loop"))
    report = report_json(design)
    matrix = CouplingMatrix(np.array(report["coupling_matrix"]))
    assert matrix.cross_couplings == [(1, 4)]
    assert np.abs(matrix.s(design.target.omega(np.array(report["zeros_hz"])))[:, 1, 0]).max() < 1e-6
    (section,) = (each for each in report["sections"] if each["title"] == "Coupling matrix")
    assert float(section["rows"][1][5]) == pytest.approx(matrix.m[1, 4], abs=1e-4)


def test_the_planner_saves_a_resonator_with_zeros():
    def lowest_order(name):
        (contender,) = contenders(cadgen.Spec(**NEED, topology=name), find_topology(name))
        return next(order for order in contender.orders if contender.plan(order).expected_yield > 0.95)

    assert lowest_order("open-loop") < lowest_order("hairpin")


def test_a_need_records_its_zeros_and_its_spec_gives_the_same_filter(designed):
    design = designed(**NEED, topology="open-loop")
    assert (design.meets_spec, design.target.order) == (True, 4)
    assert 1100 * MHZ < design.spec.zeros[0] < 1240 * MHZ and 1350 * MHZ < design.spec.zeros[1] < 1500 * MHZ
    assert cadgen.design(cadgen.Spec(**design.spec.to_dict())).values == design.values


def test_a_need_keeps_the_zeros_that_it_gives():
    spec = cadgen.Spec(**NEED, zeros=["1215 MHz", "1380 MHz"], refine=True)
    (contender,) = contenders(spec, find_topology("open-loop"))
    plan = contender.plan(4)
    assert plan.expected_yield > 0.5
    assert contender.spec_for(plan).zeros == spec.zeros
    with pytest.raises(cadgen.SpecError, match="no cross coupling"):
        contenders(spec, find_topology("hairpin"))


@pytest.mark.parametrize("text", ["2.6GHz:2.3GHz", "2.3 GHz, 2600 MHz", "2.3GHz,2.6GHz", ["2300 MHz", 2.6e9]])
def test_zeros_are_read_as_users_write_them(text):
    assert cadgen.Spec(**LOOPS, zeros=text).zeros == (2.3e9, 2.6e9)


@pytest.mark.parametrize(
    ("keys", "key", "words"),
    [
        ({"zeros": ["2450 MHz", "2600 MHz"]}, "zeros", "in the pass band"),
        ({"zeros": ["1 GHz", "2600 MHz"]}, "zeros", "too far"),
        ({"zeros": "2600 MHz"}, "zeros", "one zero above"),
        ({"zeros": "none"}, "zeros", "no zeros"),
        ({"zeros": ["2.2 GHz", "2.3 GHz", "2.6 GHz"]}, "zeros", "2 zeros below"),
        ({"zeros": "2600 MHz", "topology": "hairpin"}, "zeros", "no cross coupling"),
        ({"zeros": ["2.3 GHz", "far"]}, "zeros", "far"),
        ({"edges": "3 dB"}, "edges", "ripple edges"),
        ({"order": 5}, "order", "not made with 5"),
        ({"order": 4, "dimensions": {"opening": "20 mm"}}, "dimensions.opening", "wider"),
    ],
)
def test_what_one_cross_coupling_cannot_make_is_refused(keys, key, words):
    with pytest.raises(cadgen.SpecError) as refusal:
        search_orders(cadgen.Spec(**LOOPS | keys))
    assert (refusal.value.key, words in refusal.value.cause) == (key, True)


def test_the_pair_offered_for_lopsided_zeros_works():
    with pytest.raises(cadgen.SpecError) as refusal:
        search_orders(cadgen.Spec(**LOOPS, zeros=["2300 MHz", "2800 MHz"]))
    assert search_orders(cadgen.Spec(**LOOPS, order=4, zeros=re.findall(r'"(.+?)"', refusal.value.way_out))).meets_spec


def test_it_is_chosen_only_to_be_refined_and_warns_until_it_is(example):
    topology = find_topology("open-loop")
    assert contenders(cadgen.Spec(**NEED, refine=True), topology)
    with pytest.raises(cadgen.SpecError, match="only with --refine"):
        contenders(cadgen.Spec(**NEED), topology)
    assert any("Build with --refine" in warning for warning in example(topology).warnings)
