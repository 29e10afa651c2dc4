"""The worked figures of the ARRL Handbook's chapter "RF and AF Filters"."""

import math

import numpy as np
import pytest

from cadgen.models.circuit.analysis import scattering
from cadgen.models.circuit.quartz import Quartz
from cadgen.synthesis.levels import decibels
from tests.circuits.specs import IDEAL, KINDS

P, N, U, M = 1e-12, 1e-9, 1e-6, 1e-3


def ripple(reflection):
    return f"{-10 * math.log10(1 - reflection**2)} dB"


def ideal_values(design):
    return {entry["ref"]: entry["ideal"] for entry in design.facts["components"]}


def loss(design, *frequency):
    return -decibels(scattering(design.shape, np.array(frequency, dtype=float))[:, 1, 0])


def first_frequency_at(design, level, frequency):
    """Return the first of these frequencies at which the loss is `level` dB or more."""
    return frequency[np.flatnonzero(loss(design, *frequency) >= level)[0]]


SEVEN = {"order": 7, "ripple": ripple(0.04796), "cutoff": "4 MHz"}
NARROW = {**KINDS["tapped"], "order": 3, "ladder": {"tap": 1}}


@pytest.mark.parametrize(
    ("keys", "values"),
    [
        (
            {"topology": "lc-lowpass", "response": "butterworth", "order": 3, "cutoff": "3 kHz", "impedance": 1000},
            {"C1": 0.053 * U, "L2": 0.106, "C3": 0.053 * U},
        ),
        ({"topology": "lc-lowpass", **SEVEN}, {"C1": 634 * P, "L2": 2.77 * U, "C3": 1391 * P, "L4": 3.25 * U}),
        ({"topology": "lc-highpass", **SEVEN}, {"C1": 999 * P, "L2": 1.43 * U, "C3": 455 * P, "L4": 1.22 * U}),
        (NARROW, {"C1": 8842 * P, "L1": 0.056 * U, "L2": 44.2 * U, "C2": 11.2 * P}),
        (
            {"topology": "lc-bandpass", "order": 3, "passband": ["3.45 MHz", "4.058 MHz"], "ripple": ripple(0.04796)},
            {"C1": 3294 * P, "L1": 0.5493 * U, "L2": 12.70 * U, "C2": 142.5 * P},
        ),
        (KINDS["twin t"], {"R2": 15.92e3, "R3": 15.92e3, "C2": 0.02 * U}),
    ],
)
def test_ideal_values_are_within_half_a_percent(designed, keys, values):
    got = ideal_values(designed(**keys))
    assert {ref: got[ref] for ref in values} == pytest.approx(values, rel=0.005)


def test_the_narrow_butterworth_has_the_handbooks_skirts_and_loss(designed):
    assert loss(designed(**NARROW, parts=IDEAL), 7.5e6, 6e6) == pytest.approx([16.8, 50.7], abs=0.1)
    pins = {"C1": "8842 pF", "L1": "56.04 nH", "L2": "44.21 uH", "C2": "11.207 pF", "C3": "8842 pF", "L3": "56.04 nH"}
    lossy = designed(**NARROW, parts=IDEAL | {"coil_q": 150}, dimensions=pins)
    # Cohn's formula. The handbook's own estimate, 3.7 dB, is not reproduced.
    assert lossy.figures.insertion_loss_db == pytest.approx(4.343 * 4 / (360 / 7150 * 150), abs=0.05)


def test_taps_bring_the_narrow_filters_reactances_near_5_to_500_ohms(designed):
    values = ideal_values(designed(**KINDS["tapped"]))
    assert [5 <= math.tau * 7.15e6 * values[ref] <= 500 for ref in ("L1", "L2", "L3")] == [True] * 3


def test_the_standard_value_low_pass(designed):
    pins = {"L1": "5.6 uH", "C2": "4700 pF", "L3": "13.7 uH", "C4": "4700 pF", "L5": "5.6 uH"}
    design = designed(
        topology="lc-lowpass", cutoff="744 kHz", order=5, ladder={"first": "series"}, parts=IDEAL, dimensions=pins
    )
    sweep = np.arange(0.7e6, 3e6, 100)
    at = [
        first_frequency_at(design, level, sweep)
        for level in (loss(design, *np.arange(1e4, 0.7e6, 1e3)).max(), 3.01, 20, 40)
    ]
    assert at == pytest.approx([0.744e6, 1.15e6, 1.69e6, 2.60e6], rel=0.005)


def test_the_standard_value_high_pass(designed):
    pins = {"C1": "5100 pF", "L2": "6.45 uH", "C3": "2200 pF", "L4": "6.45 uH", "C5": "5100 pF"}
    design = designed(topology="lc-highpass", cutoff="1.04 MHz", order=5, parts=IDEAL, dimensions=pins)
    sweep = np.arange(1.1e6, 0.2e6, -250)
    at = [
        first_frequency_at(design, level, sweep)
        for level in (loss(design, *np.arange(1.1e6, 9e6, 5e3)).max(), 3.01, 20, 40)
    ]
    assert at == pytest.approx([1.04e6, 0.726e6, 0.501e6, 0.328e6], rel=0.005)


def test_the_cwaz_has_its_zero_its_rejection_and_its_match(designed):
    design = designed(topology="cwaz", passband=["1 MHz", "1.01 MHz"], parts=IDEAL)
    sweep = np.arange(2e6, 2.2e6, 250)
    assert sweep[np.argmax(loss(design, *sweep))] == pytest.approx(2.091e6, rel=0.001)
    assert loss(design, 2e6)[0] == pytest.approx(61, abs=1)
    assert -decibels(scattering(design.shape, np.array([1e6]))[0, 0, 0]) == pytest.approx(30, abs=1)


def test_the_diplexer_is_sabins(designed):
    design = designed(topology="diplexer", cutoff="5.45 MHz", order=5, parts=IDEAL)
    reflection = np.abs(scattering(design.shape, np.geomspace(1e5, 1e8, 2000))[:, 0, 0]).max()
    assert (1 + reflection) / (1 - reflection) < 1.07
    assert loss(design, 7e6, 10.5e6) == pytest.approx([18, 40], abs=1)  # "about 40"
    values = ideal_values(design)  # the halves are duals, so L1 and C6 resonate at the crossover frequency
    assert math.tau * 5.45e6 * math.sqrt(values["L1"] * values["C6"]) == pytest.approx(1, abs=1e-9)


def test_the_broadcast_reject_filter_has_the_handbooks_zeros(designed):
    """The handbook gives its zeros and not its edges, so the highest zero sets the scale."""
    keys = {"topology": "lc-highpass", "response": "elliptic", "order": 7, "ripple": ripple(0.15), "parts": IDEAL}
    design = designed(**keys, cutoff="1.7 MHz", ladder={"attenuation": 58.3})
    values = ideal_values(design)
    zeros = np.sort([1 / (math.tau * math.sqrt(values[f"L{arm}"] * values[f"C{arm}"])) for arm in (2, 4, 6)])
    assert len(values) == 10
    assert zeros * 1.293e6 / zeros[-1] == pytest.approx([0.677e6, 1.111e6, 1.293e6], rel=0.005)


def test_the_broadcast_reject_example_loses_under_a_decibel_from_160_metres(designed):
    assert loss(designed("designs/broadcast-reject-highpass.toml"), *np.geomspace(1.8e6, 30e6, 200)).max() < 1


def test_the_passive_cw_filter_is_as_wide_as_calculated_and_as_measured(designed):
    pins = {"L1": "85 mH", "C1": "530 nF", "L2": "45 mH", "C2": "1 uF", "L3": "255 mH", "C3": "176.5 nF"}
    pins |= {"L4": "45 mH", "C4": "1 uF", "L5": "85 mH", "C5": "530 nF"}
    keys = {"topology": "lc-bandpass", "response": "butterworth", "order": 5, "center": "750 Hz", "bandwidth": "285 Hz"}
    keys |= {"impedance": 230, "ladder": {"first": "series", "tap": 2}, "dimensions": pins}
    ideal, wound = designed(**keys, parts=IDEAL), designed(**keys)
    assert ideal.figures.high_3db_hz - ideal.figures.low_3db_hz == pytest.approx(285, rel=0.02)
    assert wound.figures.high_3db_hz - wound.figures.low_3db_hz == pytest.approx(271, rel=0.03)
    sweep = np.arange(300.0, 1500.0)
    assert (loss(wound, *sweep) < wound.figures.insertion_loss_db + 30).sum() == pytest.approx(567, rel=0.03)


@pytest.mark.parametrize("image", [88, 166])
def test_the_double_tuned_filters_trap_lies_on_the_image(designed, image):
    band = [f"{image + 56} MHz", f"{image + 60} MHz"]
    design = designed(**KINDS["air taps"] | {"passband": band, "reject": [f"{image}MHz:50dB"]})
    sweep = np.linspace(0.8e6 * image, 1.2e6 * image, 2001)
    assert design.meets_spec
    assert sweep[np.argmax(loss(design, *sweep))] == pytest.approx(image * 1e6, rel=0.002)


def test_the_wave_trap_tunes_the_broadcast_band_with_300_picofarads(designed):
    circuit = designed(**KINDS["trap"]).shape
    coil, variable = circuit.part("L1"), circuit.part("C1")
    low, high = (1 / (math.tau * math.sqrt(coil.value * (c + coil.parasitics.parallel_c))) for c in variable.trim[::-1])
    assert variable.trim[1] == 300 * P
    assert low < 540e3 < 1600e3 < high


@pytest.mark.parametrize(
    ("frequency", "resistance", "capacitance", "q"),
    [(5e6, 40, 0.011 * P, 72_000), (10e6, 8, 0.018 * P, 109_000), (20e6, 15, 0.020 * P, 26_000)],
)
def test_the_q_of_at_cut_crystals(frequency, resistance, capacitance, q):
    quartz = Quartz(frequency=frequency, resistance=resistance, capacitance=capacitance, holder=4 * P)
    assert quartz.q == pytest.approx(q, rel=0.025)  # the capacitance is printed to two digits


@pytest.mark.parametrize(
    "dampings", [[1.414], [1.848, 0.765], [1.932, 1.414, 0.518], [1.962, 1.663, 1.111, 0.390]], ids=len
)
def test_butterworth_stages_have_the_handbooks_damping(designed, dampings):
    design = designed(topology="active-lowpass", cutoff="1 kHz", order=2 * len(dampings), parts=IDEAL)
    assert [1 / stage["q"] for stage in design.facts["stages"]] == pytest.approx(dampings, abs=0.0006)


def test_the_twin_t_of_q_10_feeds_back_0_975(designed):
    assert designed(**KINDS["twin t"]).facts["feedback"] == pytest.approx(0.975)
