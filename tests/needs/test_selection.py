"""From a need to a design, through the commands."""

import shlex

import numpy as np
import pytest

import cadgen
from benchmarks.needs import least_room_db
from cadgen.design.evaluation import predicted_margins
from cadgen.design.sampling import limit_frequencies
from cadgen.design.selection.contenders import contenders
from cadgen.design.tolerance.deviation import DeviationModel
from cadgen.spec.files import dumps
from cadgen.synthesis.limits import CheckKind
from cadgen.topologies.registry import find_topology

HARMONICS = {"must_pass": "14MHz:14.35MHz:0.8dB", "reject": ["28MHz:28.7MHz:35dB", "42MHz:43.05MHz:40dB"]}
FLAGS = ("--must-pass", HARMONICS["must_pass"], "--reject", HARMONICS["reject"][0], "--reject", HARMONICS["reject"][1])
CONVERTER = {"must_pass": "1296MHz:1298MHz:3dB", "reject": ["1008MHz:35dB", "1805MHz:1880MHz:30dB"]}


def true_yield(design, count):
    """Of an untuned filter, by a solve of the fast model for each sample."""
    model = DeviationModel(design)
    frequency = limit_frequencies(design.target, design.needs, design.valid_to, per_pass_band=9, per_stop_band=9)
    deviations = np.random.default_rng(7).uniform(-1, 1, (count, len(model.variations))) * model.tolerances
    s = np.array([model.response(each, frequency) for each in deviations])
    return np.all([margin.least_room >= 0 for margin in predicted_margins(design, frequency, s)], axis=0).mean()


def test_a_need_alone_gets_a_low_pass_with_the_reasons_and_the_yield(cli):
    ran = cli("design", *FLAGS, "--json")
    report = ran.json
    assert (ran.status, report["topology"]) == (0, "lc-lowpass")
    assert [line.partition(":")[0] for line in report["choice"]] == ["Chosen", "Why", "Second"]
    assert 0.9 <= report["yield"]["share"] <= report["yield"]["high"]
    assert report["mask"]["high_hz"] == 14.35e6 <= cadgen.Spec(**report["spec"]).cutoff


def test_the_resolved_spec_keeps_the_needs_and_gives_the_same_filter(designed, tmp_path):
    design = designed(**HARMONICS)
    (tmp_path / "spec.toml").write_text(dumps(design.spec), encoding="utf-8")
    again = cadgen.design(cadgen.load(tmp_path / "spec.toml"))
    assert again.spec.must_pass == cadgen.Spec(**HARMONICS).must_pass
    assert (again.values, again.yield_) == (design.values, design.yield_)


def test_a_narrow_need_takes_a_far_wider_filter_that_keeps_it_on_true_samples(designed):
    design = designed(topology="hairpin", board={"substrate": "ro4350b-0.76"}, **CONVERTER)
    assert design.meets_spec and design.target.high - design.target.low > 10 * 2e6
    assert true_yield(design, 60) >= 0.85


@pytest.mark.parametrize("pin", [{"order": 7}, {"cutoff": "16.5 MHz"}, {"response": "butterworth"}], ids=str)
def test_a_textbook_key_pins_its_choice(designed, pin):
    design = designed(topology="lc-lowpass", **HARMONICS | pin)
    assert design.meets_spec and design.spec.to_dict() | pin == design.spec.to_dict()


def test_min_yield_makes_a_textbook_band_a_need(designed):
    keys = {"topology": "lc-lowpass", "cutoff": "30 MHz", "return_loss": "16 dB", "reject": "60MHz:25dB"}
    plain, centred = designed(**keys), designed(**keys, min_yield="95 %")
    assert centred.spec.must_pass[0].high == 30e6 and centred.meets_spec
    assert centred.yield_.share >= 0.95 > plain.yield_.share


def test_a_diplexer_keeps_a_need_on_each_port_and_its_isolation(designed):
    bands = ["144MHz:148MHz:0.7dB", "430MHz:440MHz:0.7dB:port=3"]
    design = designed(must_pass=bands, isolation=["144MHz:148MHz:35dB", "430MHz:440MHz:35dB"])
    assert design.spec.topology == "diplexer" and design.meets_spec
    assert {check.parameter for check in design.checks if check.parameter} == {"S11", "S21", "S31", "S32"}


def test_an_active_filter_has_no_return_loss_to_keep(designed):
    design = designed(topology="active-lowpass", must_pass="300Hz:2700Hz:1dB", reject="8kHz:20kHz:30dB")
    assert design.meets_spec and CheckKind.RETURN_LOSS not in {check.kind for check in design.checks}


def test_a_spurious_pass_band_in_a_rejection_rules_a_topology_out_before_any_fit():
    spec = cadgen.Spec(must_pass="1296MHz:1298MHz", reject=["1008MHz:30dB", "2400MHz:2700MHz:30dB"])
    with pytest.raises(cadgen.SpecError, match=r"spurious pass band near 2\.59 GHz"):
        contenders(spec, find_topology("hairpin"))
    assert contenders(spec, find_topology("interdigital"))


def test_a_need_that_nothing_meets_gets_the_nearest_one_and_that_is_met(cli):
    pinned = ("lc-lowpass", "--order", 5, "--response", "chebyshev", "--must-pass", "7MHz:7.3MHz:1dB")
    ran = cli("design", *pinned, "--reject", "14MHz:14.6MHz:60dB", "--json")
    (advised,) = (check for check in ran.json["checks"] if check["changes"])
    assert ran.status == 1 and "the rejection from 14 MHz to 14.6 MHz costs most" in advised["advice"]
    flags = shlex.split(advised["advice"][advised["advice"].index("--") :])
    assert cli("design", *pinned[: 5 if "--must-pass" in flags else 7], *flags).status == 0


def test_failures_on_a_lossy_laminate_do_not_end_the_search_before_a_better_one(designed):
    design = designed(must_pass="5760MHz:5762MHz:3dB", reject=["3400MHz:3800MHz:30dB", "4896MHz:4898MHz:25dB"])
    assert design.meets_spec and design.spec.board.laminate.tan_delta < 0.005


def test_the_first_example_of_the_readme_gets_a_small_board(designed):
    design = designed(must_pass="1087MHz:1093MHz:4dB", reject=["700MHz:900MHz:30dB"])
    assert design.meets_spec and max(design.size) < 0.07


def test_the_nearest_need_never_gives_up_the_band_to_pass(cli):
    pinned = ("edge-coupled", "--order", 3, "--substrate", "ro4350b-0.51", "--must-pass", "10.22GHz:10.52GHz:4dB")
    ran = cli("design", *pinned, "--reject", "10.1GHz:40dB", "--json")
    (changes,) = (check["changes"] for check in ran.json["checks"] if check["changes"])
    assert "reject" in changes and "must_pass" not in changes


def test_suggest_ranks_the_choice_of_design_first_and_its_command_gives_it(cli, designed):
    report, design = cli("suggest", *FLAGS, "--jobs", 1, "--json").json, designed(**HARMONICS)
    first = report["suggestions"][0]
    assert (first["topology"], first["order"]) == (design.spec.topology, design.spec.order)
    assert all(each["yield"] >= 0.9 for each in report["suggestions"])
    assert {"hairpin", "helical", "crystal-ladder"} <= {each["topology"] for each in report["others"]}
    again = cli("design", *shlex.split(first["command"])[2:], "--json").json
    assert again["figures"] == first["figures"]


def test_a_bought_box_costs_by_its_kind_and_size_and_a_design_by_the_box_that_it_got(designed):
    def contender(**housing):
        spec = cadgen.Spec(must_pass="430MHz:440MHz:2dB", reject=["860MHz:880MHz:25dB"], housing=housing)
        return contenders(spec, find_topology("lc-lowpass"))[0]

    boxes = "laird-bmi-s-209", "tinplate-37x37x30", "hammond-1590a", "hammond-1590d"
    costs = [contender(box=name).cost(5) for name in boxes]
    assert costs == sorted(set(costs)) and costs[0] < contender(style="sheet").cost(5) < costs[1]
    assert contender(style="box").cost(5) < costs[1] < contender(style="box", material="aluminium").cost(5)
    design = designed("designs/fm-reject-shield-can.toml")
    assert contender(style="box", material="aluminium").cost(5, design) < costs[1]


@pytest.mark.parametrize(
    ("must_pass", "reject"),
    [("3400MHz:3402MHz:4dB", "2620MHz:2690MHz:45dB"), ("1240MHz:1300MHz:2dB", "1805MHz:1880MHz:45dB")],
)
def test_a_deep_notch_on_fr4_keeps_its_limits_by_full_wave_at_both_ends_of_the_permittivity(
    designed, must_pass, reject
):
    """A notch of three stubs on 1.6 mm reaches the yield of these needs, and misses them at one end by 2 to 3 dB."""
    design = designed(topology="stub-notch", must_pass=must_pass, reject=reject)
    assert design.meets_spec and design.spec.board.laminate.er_tolerance >= 0.05
    assert least_room_db(design) > 0


def test_a_construction_that_one_laminate_refuses_is_tried_on_another(designed):
    """Here fixed capacitors miss the yield, and on the thinnest FR-4 the fingers are too close for trimmers."""
    design = designed(topology="combline", must_pass="1087MHz:1093MHz:4dB", reject=["700MHz:900MHz:30dB"])
    assert design.meets_spec and "fr4" in design.spec.board.substrate
