"""Whole designs of metalwork, against filter theory and against measured filters."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

import cadgen
from benchmarks.metal_accuracy import measured
from cadgen.design.metal import FAMILY
from cadgen.design.metal.tuning_sheet import reflected_delay
from cadgen.models.metal import network
from cadgen.models.metal.rods import rod_loops
from cadgen.spec import metal_stock
from cadgen.spec.constants import C0, MM
from cadgen.spec.errors import SpecError
from cadgen.synthesis.coupling import midband_loss_db

RODS = {"topology": "cavity-interdigital", "center": "1296 MHz", "bandwidth": "1.5 %", "order": 3}
COMB = RODS | {"topology": "cavity-combline"}
HELICAL = {"topology": "helical", "center": "145 MHz", "bandwidth": "2 MHz", "order": 2}
WAYS = {
    "interdigital": RODS,
    "probes": RODS | {"resonator": {"feed": "probe"}},
    "strips": RODS | {"center": "435 MHz", "order": 4, "resonator": {"shape": "strip"}},
    "bored combline": COMB,
    "trimmed combline": COMB | {"center": "146 MHz"},
    "helical": HELICAL,
    "round, with loops and trimmers": HELICAL
    | {"bandwidth": "0.7 MHz", "resonator": {"shield": "round", "feed": "loop", "tuning": "trimmer"}},
    "one helix, two taps": HELICAL | {"order": 1, "bandwidth": "1.5 MHz"},
}


@pytest.fixture(params=WAYS)
def made(request, designed):
    return designed(**WAYS[request.param])


def test_it_meets_its_spec_with_room_for_its_tuners(made):
    assert [check.name for check in made.checks if not check.ok] == []
    for low, high in made.facts["resonator"]["tuning_range_hz"]:
        assert low < 0.985 * made.target.center
        assert high > 1.015 * made.target.center


def test_without_loss_it_conserves_power(made):
    s = network.response(made.shape.lossless(), made.frequency, 50.0)
    assert np.abs(s.conj().transpose(0, 2, 1) @ s - np.eye(2)).max() < 1e-6


def test_every_variation_moves_the_response_and_a_tuner_lowers_its_resonator(made):
    band = np.linspace(made.target.low, made.target.high, 5)
    nominal, tuned = network.response(made.shape, band, 50.0), network.tuning(made.shape, 50.0).frequencies
    for variation in FAMILY.variations(made):
        shape = variation.apply(made.shape, variation.tolerance)
        half, whole = (
            np.abs(
                network.response(variation.apply(made.shape, share * variation.tolerance), band, 50.0) - nominal
            ).max()
            for share in (0.05, 0.1)
        )
        assert 1e-9 < whole == pytest.approx(2 * half, rel=0.1), variation.name
        if variation.name.startswith(("screw", "trimmer")):
            index = int(variation.name[-1]) - 1
            assert -0.001 < network.tuning(shape, 50.0).frequencies[index] / tuned[index] - 1 < 0


@pytest.mark.parametrize("keys", [RODS, COMB, HELICAL], ids=lambda keys: keys["topology"])
def test_loss_follows_cohn_and_the_tuning_sheet_follows_ness(designed, keys):
    made = designed(**keys)
    facts, omega = made.facts["resonator"], math.tau * made.target.center
    cohn = midband_loss_db(made.target.prototype, made.target.fractional_bandwidth, facts["unloaded_q"])
    assert made.figures.insertion_loss_db == pytest.approx(cohn, rel=0.15)
    assert facts["ideal_loss_db"] == pytest.approx(0.7 * made.figures.insertion_loss_db, rel=0.1)
    ness = [4 * facts["external_q"][0] / omega, 4 / (omega * facts["external_q"][0] * facts["couplings"][0] ** 2)]
    count = made.target.order - 1
    assert facts["reflected_delays_s"] == pytest.approx(ness[:count], rel=0.06)
    assert reflected_delay(made.shape, 50.0, range(count, count + 1), port=1) == pytest.approx(ness[0], rel=0.06)


def test_a_filter_of_one_metal_drifts_as_that_metal_expands(designed):
    made = designed(**COMB, resonator={"material": "brass"}, housing={"material": "brass"})
    assert made.facts["resonator"]["drift_ppm_per_k"] == pytest.approx(-1e6 * metal_stock.expansion("brass"), rel=0.03)


def test_the_peak_voltage_is_that_of_the_stored_energy_and_the_power_offered_is_safe(designed):
    keys = RODS | {"order": 1, "bandwidth": "1 %", "response": "butterworth", "resonator": {"joints": "100 %"}}
    made = designed(**keys, power="20 kW")
    facts = made.facts["resonator"]
    slope = math.pi / 4 / facts["impedance_ohm"]  # of a quarter-wave line's susceptance
    stored = 2 * 100 * 10 ** (-made.figures.insertion_loss_db / 10)  # omega times the energy, for 1 W
    assert facts["peak_volts_at_1_w"] == pytest.approx(math.sqrt(2 * stored / slope), rel=0.1)
    (missed,) = [check for check in made.checks if not check.ok]
    assert missed.name == "peak voltage"
    assert designed(**keys, power=missed.advice.removeprefix("keep to ").partition(",")[0]).meets_spec


def test_a_narrow_spurious_band_is_not_missed_between_samples(designed):
    made = designed(**RODS | {"bandwidth": "0.5 %"}, reject=[{"from": "2 GHz", "to": "4.5 GHz", "by": "40 dB"}])
    assert made.figures.reentry_hz == pytest.approx(3 * made.target.center, rel=0.06)
    assert not made.meets_spec


def test_better_metal_loses_less(designed):
    def ideal_q(**resonator):
        return designed(**RODS, resonator=resonator).facts["resonator"]["ideal_q"]

    assert ideal_q(material="brass") < ideal_q() < ideal_q(plating="silver") < ideal_q(plating="silver-all")


@pytest.mark.parametrize(("keys", "most"), [(RODS, 0.35), (HELICAL, 0.33)], ids=["rods", "helical"])
def test_max_loss_sizes_the_resonators(designed, keys, most):
    made = designed(**keys, max_loss=f"{most} dB")
    assert made.meets_spec
    assert made.shape.box.width > designed(**keys).shape.box.width


def test_a_helix_in_copper_has_about_the_nomographs_q_and_turns(designed):
    facts = designed(**HELICAL).facts["resonator"]
    assert facts["ideal_q"] == pytest.approx(facts["nomograph"]["unloaded_q"], rel=0.15)
    assert facts["turns"] == pytest.approx(facts["nomograph"]["turns"], rel=0.12)


def test_a_given_box_is_kept(designed):
    pins = {"box_width": "22 mm", "box_height": "64 mm", "box_length": "120 mm", "diameter": "6.35 mm"}
    made = designed(**RODS, dimensions=pins, housing={"style": "tube"})
    box = made.shape.box
    assert (box.width, box.height, box.length) == pytest.approx((22 * MM, 64 * MM, 120 * MM))
    assert made.meets_spec
    assert max(rod.length for rod in made.shape.rods) < C0 / 1296e6 / 4


def test_a_correction_multiplies_the_figures_of_the_network_itself(designed):
    shape = designed(**RODS).shape
    found = network.tuning(shape, 50.0)
    weaker = replace(shape, correction=replace(found.correction_from(found), external_q=(1.5, 1.0)))
    first, second = (reflected_delay(each.lossless(), 50.0, range(1)) for each in (shape, weaker))
    assert second / first == pytest.approx(1.5, rel=0.03)


@pytest.mark.parametrize("name", [name for name, built in measured.FILTERS.items() if built.pins and built.loss])
def test_a_measured_loss_lies_between_the_ideal_one_and_three_times_it(name):
    built = measured.FILTERS[name]
    assert 1 < built.loss / measured.model_figures(built)[2] < 3


@pytest.mark.parametrize("seed", range(12))
def test_random_air_line_specs_are_met(seed):
    draw = random.Random(seed)
    spec = cadgen.Spec(
        topology=draw.choice(["cavity-interdigital", "cavity-combline"]),
        center=f"{50 * 120 ** draw.random():.0f} MHz",
        bandwidth=f"{0.7 * 10 ** draw.random():.2g} %",
        order=draw.randint(2, 6),
        resonator={"shape": draw.choice(["rod", "strip"])},
        housing={"style": draw.choice(["milled", "plates"])},
    )
    assert [check.name for check in cadgen.design(spec).checks if not check.ok] == []


@pytest.mark.parametrize(
    ("keys", "fault", "key", "mend"),
    [
        (HELICAL, {"resonator.size": "120 mm"}, "resonator.size", {"resonator.size": "92 mm"}),
        (HELICAL, {"housing.material": "aluminium"}, "housing.material", {"housing.material": "copper"}),
        (HELICAL, {"resonator.size": "40 mm", "resonator.unloaded_q": 900}, "resonator.unloaded_q", None),
        (HELICAL, {"resonator.shield": "round", "housing.style": "milled"}, "resonator.shield", None),
        (HELICAL, {"resonator.shape": "rod"}, "resonator.shape", None),
        (
            RODS,
            {"resonator.material": "aluminium", "resonator.feed": "tap"},
            "resonator.material",
            {"resonator.feed": "probe"},
        ),
        (RODS, {"resonator.size": "80 mm"}, "resonator.size", {"resonator.size": "46 mm"}),
        (RODS, {"resonator.feed": "loop"}, "resonator.feed", {"resonator.feed": "tap"}),
        (RODS, {"dimensions.box_length": "50 mm"}, "dimensions.box_length", {"dimensions.box_length": "90 mm"}),
        (
            RODS,
            {"center": "5 GHz", "resonator.connector": "bnc"},
            "resonator.connector",
            {"resonator.connector": "sma"},
        ),
        (COMB, {"resonator.length": "20 deg"}, "resonator.tuning", {"resonator.tuning": "trimmer"}),
    ],
)
def test_what_cannot_be_made_is_refused_and_the_way_out_works(keys, fault, key, mend):
    spec = cadgen.Spec(**keys).updated(fault)
    with pytest.raises(SpecError) as refusal:
        cadgen.design(spec)
    assert refusal.value.key == key
    if mend:
        assert cadgen.design(spec.updated(mend)).meets_spec


def test_a_probe_with_its_connector_open_still_lowers_its_rod(designed):
    shape = designed(**WAYS["probes"]).shape
    bare, probed = (
        np.diag(rod_loops(each).to_normal_modes().elastance)[:3] for each in (replace(shape, feeds=()), shape)
    )
    assert np.sqrt(probed / bare).min() < 0.995


def test_five_helices_whose_halves_differ_reach_their_return_loss(designed):
    made = designed(topology="helical", center="500 MHz", bandwidth="2 %", order=5)
    assert made.meets_spec
    assert made.spec.resonator.feed == "tap"
