"""The shorted-stub filters and the diplexer: their ideal lines against scikit-rf, and what only they do."""

import math
import re

import numpy as np
import pytest
import skrf
from shapely import Point, Polygon, unary_union

import cadgen
from benchmarks.simulated_bench import add_bench_errors, save_touchstone, write_bare_folder
from cadgen.board.label import filter_summary
from cadgen.design.evaluation import evaluate, problem_of
from cadgen.design.fit import fit
from cadgen.design.space_mapping import map_to_analysis
from cadgen.design.tolerance.deviation import DeviationModel
from cadgen.design.tolerance.monte_carlo import MonteCarlo
from cadgen.report import tables
from cadgen.spec.constants import GHZ, MM
from cadgen.synthesis.ideal_lines import Element, input_state, joined_at_inputs
from cadgen.synthesis.levels import decibels
from cadgen.topologies.microstrip import diplexer, stub_bandpass, stub_highpass
from cadgen.topologies.microstrip.choices import seed_layout
from cadgen.topologies.microstrip.shorted_stubs import equal_ripple_impedances, stub_row
from cadgen.workflows.design import report_of

ROGERS = {"substrate": "ro4350b-0.76"}
DIPLEXER = "designs/23cm-13cm-microstrip-diplexer.toml"
SMALL_DIPLEXER = {
    "topology": "microstrip-diplexer",
    "cutoff": "3.5 GHz",
    "order": 2,
    "board": ROGERS | {"connector": "sma-flange"},
    "housing": {"style": "milled"},
}


def network_of(row, impedances, angles, ratio):
    """The row by scikit-rf, between ports of 1 ohm. In its medium a metre is a radian at the reference."""
    band, parts = skrf.Frequency.from_f(ratio, unit="GHz"), []
    for element, impedance, angle in zip(row, impedances, angles, strict=True):
        medium = skrf.media.DefinedGammaZ0(band, z0_port=1.0, z0=impedance, gamma=1j * ratio)
        line = medium.line(angle, "m")
        end = {Element.OPEN_STUB: medium.open, Element.SHORTED_STUB: medium.short}.get(element)
        parts.append(medium.shunt(line ** end()) if end else line)
    return skrf.network.cascade_list(parts)


def target_of(module, order, **keys):
    topology = module.TOPOLOGY
    return topology.target(cadgen.Spec(topology=topology.name, **keys), topology.kind, order)


@pytest.mark.parametrize(
    ("module", "order", "stubs", "line", "keys"),
    [
        (stub_bandpass, 5, 5, math.pi / 2, {"passband": ["2 GHz", "4 GHz"]}),
        (stub_bandpass, 4, 4, math.pi / 2, {"passband": ["2 GHz", "4 GHz"], "edges": "3 dB"}),
        (stub_highpass, 7, 4, math.pi, {"cutoff": "1.5 GHz"}),
    ],
)
def test_ideal_stubs_have_the_transformed_prototypes_response_in_both_stop_bands_and_beyond(
    module, order, stubs, line, keys
):
    target, row = target_of(module, order, **keys), stub_row(stubs, necks=False)
    angles = tuple(line if each is Element.LINE else math.pi / 2 for each in row)
    impedances, _ = equal_ripple_impedances(target, row, angles, (0.2, 5.0))
    ratio = np.linspace(0.11, 3.4, 60)
    theirs = network_of(row, impedances, angles, ratio).s_db[:, 1, 0]
    assert theirs.min() < -35
    assert -target.prototype.attenuation_db(target.omega(ratio * target.quarter_wave)) == pytest.approx(theirs, abs=0.1)


@pytest.mark.parametrize(
    ("module", "keys", "edges"),
    [(stub_bandpass, {"passband": ["2 GHz", "4 GHz"]}, [2, 4]), (stub_highpass, {"cutoff": "1.5 GHz"}, [1.5])],
)
def test_the_transformation_puts_3_db_edges_where_they_are_asked_for(module, keys, edges):
    target = target_of(module, 5, edges="3 dB", **keys)
    omega = target.omega(np.array(edges) * GHZ)
    assert target.prototype.attenuation_db(omega) == pytest.approx(3.01, abs=0.01)
    assert target.frequency(omega) == pytest.approx(np.array(edges) * GHZ, rel=1e-5)


def test_two_rows_at_one_junction_agree_with_scikit_rf(monkeypatch):
    monkeypatch.setattr("cadgen.synthesis.ideal_lines.STUB_LOSS", 0.0)
    ratio, impedances, angles = np.linspace(0.3, 1.3, 9), [1.3, 0.8, 1.6, 1.1], [1.4, 1.5, 2.0, 0.7]
    rows = diplexer.arm_rows(2)
    ours = joined_at_inputs(*(input_state(row, np.array([impedances]), np.array([angles]), ratio) for row in rows))[0]
    low, high = (network_of(row, impedances, angles, ratio) for row in rows)
    tee = skrf.media.DefinedGammaZ0(low.frequency, z0=1.0).tee()
    theirs = skrf.network.connect(skrf.network.connect(tee, 1, low, 0), 2, high, 0).s
    assert ours[:, :, 0] == pytest.approx(theirs[:, :, 0], abs=1e-6)
    assert ours[:, 2, 1] == pytest.approx(theirs[:, 2, 1], abs=1e-6)


@pytest.mark.parametrize(("bandwidth", "has_necks"), [("30 %", True), ("120 %", False)])
def test_the_band_pass_is_matched_at_both_ends_of_its_range_and_no_wider(designed, bandwidth, has_necks):
    design = designed(topology="stub-bandpass", center="2.4 GHz", bandwidth=bandwidth, order=4, board=ROGERS)
    target, figures = design.target, design.figures
    ideal = target.frequency(np.array([-1, 1]) * target.prototype.half_power)
    assert (design.meets_spec, "neck" in design.values) == (True, has_necks)
    assert figures.high_3db_hz - figures.low_3db_hz == pytest.approx(np.ptp(ideal), rel=0.08)


def test_a_high_pass_is_matched_up_to_pass_to_and_a_lower_one_is_steeper(designed):
    keys = {"topology": "stub-highpass", "cutoff": "1.5 GHz", "order": 7, "board": ROGERS}
    wide, narrow = (designed(**keys, microstrip={"pass_to": top}) for top in ("5 GHz", "3 GHz"))
    assert wide.meets_spec and narrow.meets_spec
    assert wide.network["1.5-5ghz"].s_db[:, 0, 0].max() < -20
    assert narrow.network["0.9-1ghz"].s_db[:, 1, 0].max() < wide.network["0.9-1ghz"].s_db[:, 1, 0].max() - 10


def test_the_ends_offered_for_too_wide_a_high_pass_are_accepted():
    def target(top):
        return target_of(stub_highpass, 5, cutoff="1.5 GHz", microstrip={"pass_to": top})

    with pytest.raises(cadgen.SpecError) as refusal:
        target("9 GHz")
    assert refusal.value.key == "microstrip.pass_to"
    offered = re.findall(r"[\d.]+ GHz", refusal.value.way_out)
    assert [target(top).passbands[0][1] for top in offered] == pytest.approx([1.95 * GHZ, 6 * GHZ])


@pytest.mark.parametrize(
    ("topology", "bands", "cause"),
    [
        ("stub-highpass", ["1GHz:6GHz"], "6 times its start"),
        ("microstrip-diplexer", ["2400MHz:2420MHz", "2500MHz:2520MHz:port=3"], "3.3 % apart"),
    ],
)
def test_bands_that_no_stubs_can_pass_are_refused_before_any_fit(topology, bands, cause):
    with pytest.raises(cadgen.SpecError, match=cause):
        cadgen.design(cadgen.Spec(topology=topology, must_pass=bands), advise=False)


def test_a_wide_band_is_folded_onto_a_short_board_with_a_ring_around_each_via():
    keys = {"topology": "stub-bandpass", "passband": ["300 MHz", "800 MHz"], "order": 3}
    spec = cadgen.Spec(**keys, board={"substrate": "fr4-0.8", "max_size": ["100 mm", "100 mm"]})
    topology, target = stub_bandpass.TOPOLOGY, target_of(stub_bandpass, 3, passband=keys["passband"])
    folded = next(iter(topology.options(spec, target)))
    layout = seed_layout(topology.seed, topology.shape, folded, target)
    assert folded.microstrip.folds > 1 and max(layout.window.width, layout.window.height) < 85 * MM
    copper = unary_union([Polygon(each) for each in layout.copper])
    rings = [Point(via.x, via.y).buffer(via.drill / 2 + spec.board.rules.min_ring) for via in layout.vias]
    assert len(rings) == 3 and all(copper.contains(ring) for ring in rings)


def test_a_need_for_an_octave_chooses_the_stub_band_pass(designed):
    design = designed(must_pass="2GHz:4GHz:1.5dB", reject=["1GHz:20dB", "5GHz:20dB"], board=ROGERS)
    assert (design.spec.topology, design.meets_spec) == ("stub-bandpass", True)


def test_the_diplexer_sends_each_band_to_its_own_port(designed):
    design = designed(DIPLEXER)
    low, high = (decibels(design.network[band].s) for band in ("1.24-1.3ghz", "2.3-2.45ghz"))
    assert design.meets_spec
    assert [port.direction for port in design.layout.ports] == ["+y", "+x", "-x"]
    assert low[:, 1, 0].min() > -0.6 and high[:, 2, 0].min() > -0.8
    assert max(low[:, 2, :2].max(), high[:, 1, ::2].max()) < -35


def test_a_diplexer_is_described_by_both_bands_and_by_its_worse_path(designed):
    design = designed(DIPLEXER)
    assert tables.description(report_of(design)).endswith("1.24 GHz to 1.3 GHz and 2.3 GHz to 2.45 GHz")
    assert filter_summary(design) == "1.27/2.38 GHz diplexer"
    loss = -design.network["2.3-2.45ghz"].s_db[:, 2, 0].min()
    assert loss > design.figures.worst_loss_db + 0.1
    assert float(re.search(r"([\d.]+) dB of loss", design.choice[1])[1]) == pytest.approx(loss, abs=0.02)


def test_the_diplexers_surrogate_gives_the_margins_of_its_true_samples(designed):
    sampler = MonteCarlo(designed(DIPLEXER))
    deviations = sampler.draw(6, seed=5)
    assert sampler.judge(deviations)[0] == pytest.approx(sampler.true_room(deviations), abs=1.0)


def test_space_mapping_moves_a_diplexer_onto_another_laminate(designed):
    design = designed(**SMALL_DIPLEXER)
    problem, other = problem_of(design), design.spec.updated({"board.er": 3.66 * 1.12})

    def truth(values):
        return lambda frequency: problem.topology.response(problem.topology.shape(values, other), frequency, other)

    assert not evaluate(problem, design.values, truth(design.values)).meets_spec
    values = design.values
    for _ in range(2):
        values = fit(map_to_analysis(problem, values, truth(values), (1e8, 1e10)))
    assert evaluate(problem, values, truth(values)).meets_spec


def test_compare_finds_the_permittivity_from_the_high_path_of_a_diplexer(designed, tmp_path):
    design = designed(**SMALL_DIPLEXER)
    made, frequency = DeviationModel(design), np.linspace(1.6, 6.4, 81) * GHZ
    s = made.response(made.only(0, 0.03), frequency)[:, ::2, ::2]
    file = save_touchstone(tmp_path / "path.s2p", frequency, add_bench_errors(frequency, s))
    report = cadgen.compare(write_bare_folder(design, tmp_path / "build"), file).report
    assert report["measurement"]["parameters"] == ["S11", "S31", "S13", "S33"]
    assert report["laminate"]["er"] == pytest.approx(1.03 * design.layout.stackup.er, rel=0.015)


def test_three_connectors_and_a_milled_housing_fit_together(designed, require):
    require("cadquery")
    from cadgen.housing.contents import Contents
    from cadgen.housing.export import board_kit
    from tests.housing.solid_checks import broken, overlaps

    design = designed(**SMALL_DIPLEXER)
    kit = board_kit(Contents.of(design, design.board))
    assert len(design.board.launches) == 3
    assert (broken(kit), overlaps(kit)) == ([], [])
