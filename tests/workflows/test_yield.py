"""The batch models behind the yield, against the full models and against closed forms."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import binomtest

import cadgen
from cadgen.design.evaluation import predicted_margins
from cadgen.design.figures import response_figures
from cadgen.design.tolerance.deviation import DeviationModel
from cadgen.design.tolerance.monte_carlo import MonteCarlo, monte_carlo
from cadgen.design.tolerance.spread import sample_responses
from cadgen.design.tolerance.yields import assess_yield, confirm_yield, yield_of
from cadgen.models import wheeler
from cadgen.synthesis.levels import decibels
from cadgen.topologies.registry import find_topology

HAIRPIN = {"topology": "hairpin", "center": "1296 MHz", "bandwidth": "10 %", "order": 3, "return_loss": "16 dB"}
HAIRPIN |= {"reject": ["1.6GHz:2.9GHz:3dB"], "board": {"substrate": "ro4350b-0.76"}}
LOWPASS = {"topology": "lc-lowpass", "cutoff": "30 MHz", "order": 5, "reject": ["90MHz:30dB"]}


def example(topology):
    return cadgen.Spec(**tomllib.loads(find_topology(topology).example) | {"topology": topology})


def over(design, *temperature):
    return replace(design, spec=design.spec.updated({"temperature": list(temperature)}), yield_=None)


def alone(sampler, **shares):
    return sampler.build(np.array([[shares.get(each.name, 0.0) for each in sampler.variations]]))


def centre(sampler, **shares):
    frequency = sampler.design.target.center * np.linspace(0.8, 1.2, 1001)
    s = next(sampler.responses(alone(sampler, **shares), frequency))[0]
    return response_figures(frequency, s, sampler.design.needs).center_hz


@pytest.mark.parametrize(("passed", "count"), [(0, 50), (7, 50), (950, 1000), (50, 50)])
def test_the_interval_is_clopper_and_pearsons(passed, count):
    found = yield_of(passed, count)
    assert (found.low, found.high) == pytest.approx(tuple(binomtest(passed, count).proportion_ci()))


def test_the_surrogate_judges_a_board_as_a_dense_sweep_of_the_fast_model_does(designed):
    design = designed(**HAIRPIN)
    sampler, made = monte_carlo(design), DeviationModel(design)
    frequency = np.union1d(np.linspace(1e9, 2.9e9, 951), np.linspace(*design.needs.matched[0], 99))
    deviations = sampler.draw(3, 7)
    deviations[:, len(made.variations) :] = 0
    for deviation, readings in zip(deviations, sampler.judge(deviations)[1], strict=True):
        s = made.response(deviation[: len(made.variations)], frequency)
        slow = [float(each.worst_reading) for each in predicted_margins(design, frequency, s)]
        assert readings == pytest.approx(slow, abs=0.3)


@pytest.mark.parametrize(
    ("topology", "within"),
    [
        ("stub-notch", 0.01),
        ("combline", 0.01),
        ("diplexer", 0.001),
        ("crystal-ladder", 0.002),
        ("active-highpass", 0.001),
        ("cavity-interdigital", 0.02),
        ("helical", 0.04),
    ],
)
def test_a_batch_gives_the_full_models_response(designed, topology, within):
    sampler = MonteCarlo(over(designed(example(topology)), "-20 C", "60 C"))
    deviations, frequency = sampler.at_either_end(sampler.draw(2, 3)), sampler.figure_frequency
    for deviation, s in zip(deviations, next(sampler.responses(deviations, frequency)), strict=True):
        true = sampler.model.true_response(deviation, frequency)
        assert np.abs(s[..., 0]) == pytest.approx(np.abs(true[..., 0]), abs=within)


def test_a_circuits_yield_is_that_of_plain_random_samples(designed):
    design = designed(**LOWPASS, parts={"coils": "chip", "coil_tolerance": "10 %"})
    made, frequency = DeviationModel(design), np.r_[np.linspace(0.3e6, 30e6, 100), 90e6]
    deviations = np.random.default_rng(5).uniform(-1, 1, (400, len(made.variations))) * made.tolerances
    s = np.array([made.response(each, frequency) for each in deviations])
    kept = np.all([each.least_room >= 0 for each in predicted_margins(design, frequency, s)], axis=0)
    assert not made.adjusters.any() and 0.1 < kept.mean() < 0.9
    assert design.yield_.share == pytest.approx(kept.mean(), abs=0.05)
    assert assess_yield(design) is design


def test_true_samples_that_disagree_correct_the_yield_and_widen_its_interval(designed):
    sampler = monte_carlo(designed(**LOWPASS))
    deviations = sampler.draw(400, 1)
    room = sampler.judge(deviations)[0]
    right, corrected = (confirm_yield(sampler, deviations, room + error) for error in (0.0, 2.0))
    hopeful = (room + 2 >= 0).all(axis=1).mean()
    assert hopeful > right.share + 0.1
    assert corrected.share == pytest.approx(right.share, abs=0.01) and corrected.high > hopeful


def test_screws_get_set_nearly_as_well_as_a_search_for_the_best_match_sets_them(designed):
    design = designed(example("cavity-interdigital"))
    sampler, band = monte_carlo(design), np.linspace(*design.needs.matched[0], 21)
    made = sampler.model.made
    shares = np.random.default_rng(0).uniform(-1, 1, len(made.variations)) * ~made.adjusters
    shares[-len(made.extra) :] = 0

    def mismatch(screws):
        deviation = shares * made.tolerances
        deviation[made.adjusters] = screws
        return decibels(made.response(deviation, band)[:, 0, 0]).max()

    tuned = sampler.build(shares[None])[0, made.adjusters]
    simplex = tuned + 3e-5 * np.vstack([np.zeros(3), np.eye(3)])
    best = minimize(mismatch, tuned, method="Nelder-Mead", options={"maxfev": 60, "initial_simplex": simplex}).fun
    assert mismatch(tuned) < best + 1 < mismatch(0 * tuned) - 1


def test_a_screw_reaches_no_further_than_the_tuning_sheet_says(designed):
    design = designed(example("cavity-interdigital"))
    sampler, highest = monte_carlo(design), np.array(design.facts["resonator"]["tuning_range_hz"])[:, 1]
    error = next(each.tolerance for each in sampler.variations if each.name == "model_frequency")
    reach = highest.mean() / design.target.center - 1
    assert centre(sampler, model_frequency=-0.8 * reach / error) == pytest.approx(centre(sampler), rel=1e-3)
    assert centre(sampler, model_frequency=-(reach + 0.01) / error) == pytest.approx(0.99 * centre(sampler), rel=2e-3)


def test_a_helix_that_comes_out_low_is_trimmed_and_its_screw_is_left_alone(designed):
    sampler = monte_carlo(designed(example("helical")))
    error = next(each.tolerance for each in sampler.variations if each.name == "model_frequency")
    built = dict(
        zip((each.name for each in sampler.variations), alone(sampler, model_frequency=-0.1 / error)[0], strict=True)
    )
    assert built["trim_1"] == pytest.approx(0.1, rel=0.05) and abs(built["screw_1"]) < 1e-4


def test_a_board_drifts_as_its_permittivity_and_its_expansion_say(designed):
    design = designed(**HAIRPIN)
    sampler, stackup = MonteCarlo(over(design, "23 C", "123 C")), design.layout.stackup
    cold, hot = (
        wheeler.effective_permittivity(replace(stackup, er=stackup.er * factor), design.values["width"])
        for factor in (1, 1 + 100 * 50e-6)
    )
    expected = (cold / hot) ** 0.5 / (1 + 100 * 11e-6) - 1
    # The inductance within the warmer copper adds about a tenth to that.
    assert 1 < (centre(sampler, temperature=1) / centre(sampler) - 1) / expected < 1.15


def test_metalwork_is_tuned_at_room_temperature_and_drifts_from_there(designed):
    design = designed(example("cavity-interdigital"))
    sampler = MonteCarlo(over(design, "-27 C", "23 C"))
    drift = (centre(sampler, temperature=-1) / centre(sampler) - 1) / -50
    assert drift == pytest.approx(1e-6 * design.facts["resonator"]["drift_ppm_per_k"], rel=0.15)


def test_the_limits_must_hold_at_both_ends_of_the_temperatures(designed):
    design = designed(**HAIRPIN)
    rooms = [
        sampler.judge(sampler.draw(20, 0))[0]
        for ends in (("-40 C", "85 C"), ("-40 C", "-40 C"), ("85 C", "85 C"))
        for sampler in [MonteCarlo(over(design, *ends))]
    ]
    assert np.abs(rooms[1] - rooms[2]).max() > 1
    assert rooms[0] == pytest.approx(np.minimum(rooms[1], rooms[2]), abs=0.1)


def test_the_models_error_moves_and_widens_a_band_and_is_smaller_once_refined(designed):
    design = designed(**HAIRPIN)
    fast, refined = monte_carlo(design), MonteCarlo(replace(design, model="full-wave"))
    errors, smaller = ({each.name: each.tolerance for each in one.variations} for one in (fast, refined))
    assert centre(fast, model_frequency=1) / centre(fast) - 1 == pytest.approx(errors["model_frequency"], rel=0.05)
    drawn, wide = (sample_responses(fast, alone(fast, model_width=share)).figures[0] for share in (0, 1))
    widening = (wide.high_3db_hz - wide.low_3db_hz) / (drawn.high_3db_hz - drawn.low_3db_hz) - 1
    assert widening == pytest.approx(errors["model_width"], rel=0.15)
    assert smaller["model_frequency"] < errors["model_frequency"] and smaller["model_width"] < errors["model_width"]
    assert not {each.name for each in DeviationModel(over(design, "0 C", "60 C")).variations} & {
        "temperature",
        "model_frequency",
    }  # what `compare` may name as a cause


def test_a_refined_design_spreads_about_its_own_full_wave_response(designed):
    design = designed(**HAIRPIN)
    lower = replace(design, model="full-wave", frequency=0.98 * design.frequency, s=0.9 * design.s)
    fast, refined = monte_carlo(design), MonteCarlo(lower)
    before, after = (sample_responses(each, alone(each, er=1)).figures[0] for each in (fast, refined))
    assert after.center_hz == pytest.approx(0.98 * before.center_hz, rel=5e-4)
    assert after.insertion_loss_db == pytest.approx(before.insertion_loss_db + 0.915, abs=0.05)


def test_the_models_errors_in_level_add_to_the_reflection_and_to_a_notchs_floor():
    design = cadgen.design(example("stub-notch"))
    sampler, frequency = monte_carlo(design), np.array([design.needs.passbands[0][0], design.figures.center_hz])
    errors = {each.name: each.tolerance for each in sampler.variations}
    drawn, off = (
        np.abs(next(sampler.responses(alone(sampler, model_match=share, model_floor=share), frequency))[0])
        for share in (0, 1)
    )
    assert min(errors["model_match"], errors["model_floor"]) > 0
    assert off[0, 0, 0] - drawn[0, 0, 0] == pytest.approx(errors["model_match"], rel=0.02)
    assert off[1, 1, 0] - drawn[1, 1, 0] == pytest.approx(errors["model_floor"], rel=0.02)
    assert off.max() <= 1
