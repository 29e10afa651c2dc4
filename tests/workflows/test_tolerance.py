"""Spread and yield, against closed forms and against judging each sample the slow way."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import binomtest

import cadgen
from cadgen.design.checks import margin_checks
from cadgen.design.evaluation import predicted_margins
from cadgen.design.figures import response_figures
from cadgen.design.tolerance.deviation import DeviationModel
from cadgen.design.tolerance.trial import trial_of
from cadgen.models import wheeler
from cadgen.synthesis.levels import decibels
from cadgen.topologies.registry import find_topology
from cadgen.workflows.tolerance.spread import yield_of

NARROW = {"topology": "hairpin", "center": "1296 MHz", "bandwidth": "4 %", "order": 3, "return_loss": "16 dB"}
LOWPASS = {"topology": "lc-lowpass", "cutoff": "30 MHz", "order": 5, "reject": ["90MHz:30dB"]}
FLAGS = ("lc-lowpass", "--cutoff", "30MHz", "--order", 5, "--reject", "90MHz:30dB", "--jobs", 1)


def example(topology):
    return cadgen.Spec(**tomllib.loads(find_topology(topology).example) | {"topology": topology})


@pytest.fixture(scope="module")
def on_fr4():
    return cadgen.tolerance(cadgen.Spec(**NARROW), 80, jobs=1).report


@pytest.mark.parametrize(("passed", "count"), [(0, 50), (7, 50), (950, 1000), (50, 50)])
def test_the_interval_is_clopper_and_pearsons(passed, count):
    found = yield_of(passed, count)
    assert (found["low"], found["high"]) == pytest.approx(tuple(binomtest(passed, count).proportion_ci()))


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


def test_a_samples_few_frequencies_judge_it_as_a_dense_sweep_does(designed):
    design = designed(
        **NARROW | {"bandwidth": "10 %"}, reject=["1.6GHz:2.9GHz:3dB"], board={"substrate": "ro4350b-0.76"}
    )
    trial = trial_of(design, design, 0.02)
    for shares in np.random.default_rng(0).uniform(-1, 1, (3, len(trial.made.variations))):
        frequency = np.unique(np.concatenate([np.linspace(1e9, 2.9e9, 951), np.linspace(*design.needs.matched[0], 99)]))
        s = trial.made.response(trial.deviation(shares), frequency)
        figures, sample = response_figures(frequency, s, design.needs), trial.sample(shares)
        slow = list(margin_checks(predicted_margins(design, frequency, s)))
        assert sample.figures.center_hz == pytest.approx(figures.center_hz, rel=3e-4)
        assert sample.checks[0].got == pytest.approx(slow[0].got, abs=0.2)
        assert sample.checks[1].got == pytest.approx(slow[1].got, abs=0.5)


def test_screws_get_set_nearly_as_well_as_a_search_for_the_best_match_sets_them(designed):
    design = designed(example("cavity-interdigital"))
    made, trial = DeviationModel(design), trial_of(design, design, 0.01)
    shares = np.random.default_rng(0).uniform(-1, 1, len(made.variations)) * ~made.adjusters
    band = np.linspace(*design.needs.matched[0], 21)

    def mismatch(screws):
        deviation = shares * made.tolerances
        deviation[made.adjusters] = screws
        return decibels(made.response(deviation, band)[:, 0, 0]).max()

    tuned = trial.deviation(shares)[made.adjusters]
    simplex = tuned + 3e-5 * np.vstack([np.zeros(3), np.eye(3)])
    best = minimize(mismatch, tuned, method="Nelder-Mead", options={"maxfev": 60, "initial_simplex": simplex}).fun
    assert mismatch(tuned) < best + 1 < mismatch(0 * tuned) - 1


def test_a_seed_gives_the_same_result_on_any_number_of_processes():
    spec = cadgen.Spec(**LOWPASS)
    one, two, other = (cadgen.tolerance(spec, 200, seed, jobs=jobs).report for seed, jobs in ((1, 1), (1, 2), (2, 1)))
    assert one == two and one["figures"] != other["figures"]


def test_centring_raises_the_yield_and_its_spec_designs(cli, tmp_path):
    files = ("--spec", tmp_path / "centred.toml", "--plot", tmp_path / "spread.png")
    report = cli("tolerance", *FLAGS, "--samples", 150, "--center-design", *files, "--json").json
    assert report["centered"]["yield"]["low"] > report["yield"]["high"]
    assert cadgen.load(tmp_path / "centred.toml").cutoff > 30e6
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
def test_the_drawn_sample_is_the_design(topology, designed):
    design, report = designed(example(topology)), cadgen.tolerance(example(topology), 10, jobs=1).report
    assert report["figures"]["worst_loss_db"]["nominal"] == pytest.approx(design.figures.worst_loss_db, abs=0.05)
    assert sum(cause["share"] for cause in report["causes"]) == pytest.approx(1)
