"""`cadgen tolerance`, and the yield in the other commands."""

import tomllib
from dataclasses import replace

import pytest

import cadgen
from cadgen.models import wheeler
from cadgen.topologies.registry import find_topology

NARROW = {"topology": "hairpin", "center": "1296 MHz", "bandwidth": "4 %", "order": 3, "return_loss": "16 dB"}
LOWPASS = {"topology": "lc-lowpass", "cutoff": "30 MHz", "order": 5, "reject": ["90MHz:30dB"]}
FLAGS = ("lc-lowpass", "--cutoff", "30MHz", "--order", 5, "--reject", "90MHz:30dB", "--jobs", 1)


def example(topology):
    return cadgen.Spec(**tomllib.loads(find_topology(topology).example) | {"topology": topology})


@pytest.fixture(scope="module")
def on_fr4():
    return cadgen.tolerance(cadgen.Spec(**NARROW)).report


def test_a_narrow_filter_on_fr4_is_called_a_lottery_and_the_laminate_offered_is_none(on_fr4):
    assert on_fr4["lottery"] and "lottery" in on_fr4["advice"][0]
    assert on_fr4["causes"][0]["name"] == "er" and on_fr4["yield"]["high"] < 0.5
    offered = next(line.split()[1] for line in on_fr4["advice"] if line.startswith("--substrate"))
    assert not cadgen.tolerance(cadgen.Spec(**NARROW, board={"substrate": offered}), 20, jobs=1).report["lottery"]


def test_the_centre_spreads_as_wheelers_permittivity_says(on_fr4, designed):
    design = designed(**NARROW)
    stackup, by = design.shape.stackup, design.spec.board.laminate.er_tolerance
    low, high = (
        wheeler.effective_permittivity(replace(stackup, er=stackup.er * (1 + side * by)), design.values["width"])
        for side in (-1, 1)
    )
    shift = ((low / high) ** 0.5 - 1) / 2
    assert on_fr4["causes"][0]["shift"] == pytest.approx(shift, rel=0.08)
    centre = on_fr4["figures"]["center_hz"]
    assert centre["deviation"] / centre["nominal"] == pytest.approx(abs(shift) / 3**0.5, rel=0.2)


def test_design_and_tolerance_give_one_figure_for_how_far_the_filter_moves(on_fr4, designed):
    design, centre = designed(**NARROW), on_fr4["figures"]["center_hz"]
    assert design.yield_.shift_hz == on_fr4["yield"]["shift_hz"]
    assert design.yield_.shift_hz == pytest.approx((centre["high"] - centre["low"]) / 2, rel=1e-3)
    warnings = {each.code: each for each in design.warnings}
    figure = on_fr4["advice"][0].partition("can land ")[2].partition(" to either")[0]
    assert f"± {figure}" in warnings["laminate_tolerance"] and "must_pass" in warnings["low_yield"]


def test_a_seed_gives_the_same_result_and_the_default_one_gives_the_designs_own(designed):
    spec = cadgen.Spec(**LOWPASS)
    one, two, other = (cadgen.tolerance(spec, 200, seed, jobs=jobs).report for seed, jobs in ((1, 1), (1, 2), (2, 1)))
    assert one == two and one["figures"] != other["figures"]
    assert cadgen.tolerance(spec, 1000).yield_share == designed(spec).yield_.share


def test_design_prints_the_yield(cli, designed):
    assert f"Yield: {100 * designed(**LOWPASS).yield_.share:.0f} % of" in cli("design", *FLAGS[:-2]).out


def test_a_need_is_sampled_by_its_own_limits_over_its_temperatures(cli):
    need = ("lc-lowpass", "--must-pass", "14MHz:14.35MHz:1dB", "--reject", "42MHz:30dB")
    ran = cli("tolerance", *need, "--set", "temperature=[-20C,60C]", "--samples", 100, "--json")
    assert ran.status == 0 and ran.json["yield"]["high"] > 0.9 and ran.json["temperature"] == [-20, 60]
    assert {"insertion loss", "return loss"} < {check["name"] for check in ran.json["checks"]}
    assert next(each for each in ran.json["causes"] if each["name"] == "temperature")["shift"] < 0


def test_a_refined_build_is_sampled_on_its_stored_full_wave_response(cli, tmp_path):
    keys = {"topology": "stub-notch", "center": "2.6 GHz", "bandwidth": "20 %", "order": 1, "return_loss": "8 dB"}
    keys |= {"passband": ["0.5 GHz", "1 GHz"], "reject": ["2.6GHz:15dB"], "housing": {"style": "none"}}
    built = cadgen.build(cadgen.Spec(**keys, refine=True, board={"substrate": "ro4350b-0.76"}), tmp_path)
    ran = cli("tolerance", tmp_path, "--samples", 1000, "--json")
    assert ran.status == 0 and ran.json["model"] == "full-wave" and "analysis" not in ran.err
    assert ran.json["yield"]["share"] == pytest.approx(built.design.yield_.share, abs=0.02)

    network = built.design.network  # a way round the notch, which the fast model knows nothing of
    network.s[:, 1, 0] = network.s[:, 0, 1] = 0.5 + 0.5 * abs(network.s[:, 1, 0])
    network.write_touchstone(str(next(tmp_path.glob("*.s2p"))))
    ran = cli("tolerance", tmp_path, "--samples", 50, "--json")
    assert ran.status == 1 and ran.json["checks"][-1]["high"] < 7 and ran.json["yield"]["share"] == 0


def test_centring_raises_the_yield_and_its_spec_designs(cli, tmp_path):
    files = ("--spec", tmp_path / "centred.toml", "--plot", tmp_path / "spread.png")
    report = cli("tolerance", *FLAGS, "--samples", 150, "--center-design", *files, "--json").json
    assert report["centered"]["yield"]["low"] > report["yield"]["high"]
    centred = cadgen.load(tmp_path / "centred.toml")
    assert centred.cutoff > 30e6 and centred.must_pass[0].high == 30e6
    assert cli("design", tmp_path / "centred.toml").status == 0

    assert "Yield: " in cli("tolerance", *FLAGS, "--samples", 10, *files[2:]).out
    (tmp_path / "centred.toml").write_text("order = 7\n" + (tmp_path / "centred.toml").read_text())
    assert "was edited" in cli("tolerance", *FLAGS, "--center-design", *files).err


@pytest.mark.parametrize(
    "arguments", [("--samples", 0), ("--seed", -1), ("--spec", "new.toml"), ("--plot", "spread.svg")], ids=str
)
def test_wrong_input_is_refused(cli, arguments):
    ran = cli("tolerance", *FLAGS, *arguments)
    assert ran.status == 2 and "Way out" in ran.err


@pytest.mark.parametrize("topology", ["stub-notch", "diplexer", "crystal-ladder", "active-highpass", "packaged"])
def test_the_samples_lie_about_the_design(topology):
    report = cadgen.tolerance(example(topology), 10).report
    loss = report["figures"]["worst_loss_db"]
    assert loss["low"] - 0.05 < loss["nominal"] < loss["high"] + 0.05
    for edge in (report["figures"].get(name) for name in ("low_3db_hz", "high_3db_hz")):
        if edge and edge["nominal"]:  # those of a notch of stubs lie far outside its stop band
            assert [edge["low"], edge["high"]] == pytest.approx([edge["nominal"]] * 2, rel=0.1)
    assert sum(cause["share"] for cause in report["causes"]) == pytest.approx(1)
