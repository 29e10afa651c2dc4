"""Each topology's ideal circuit against SciPy's transfer functions."""

import math

import numpy as np
import pytest
from scipy import signal

import cadgen
from cadgen.models.circuit.analysis import scattering
from cadgen.synthesis.levels import decibels
from cadgen.topologies.registry import find_topology
from tests.circuits.specs import CRYSTAL, IDEAL

BANDS = {
    "lowpass": ({"cutoff": "10 MHz"}, 10e6),
    "highpass": ({"cutoff": "10 MHz"}, 10e6),
    "bandpass": ({"passband": ["8 MHz", "12.5 MHz"]}, (8e6, 12.5e6)),
    "bandstop": ({"center": "10 MHz", "bandwidth": "4.5 MHz"}, (8e6, 12.5e6)),
}
SWEEP = np.geomspace(3e6, 33e6, 400)


def recipe(**keys):
    spec = cadgen.Spec(**{"parts": IDEAL, **keys})
    topology = find_topology(spec.topology)
    return topology.recipe(spec.updated({"response": spec.response or topology.responses[0]}))


def s21_db(circuit, frequency):
    return decibels(scattering(circuit, np.asarray(frequency, dtype=float))[:, 1, 0])


def scipy_s21_db(response, order, edges, kind, frequency):
    scale = np.mean(edges)
    more = {"Wn": np.array(edges) / scale, "btype": kind, "analog": True, "output": "zpk"}
    zpk = {
        "butterworth": lambda: signal.butter(order, **more),
        "chebyshev": lambda: signal.cheby1(order, 0.1, **more),
        "bessel": lambda: signal.bessel(order, norm="mag", **more),
        "elliptic": lambda: signal.ellip(order, 0.1, 50, **more),
    }[response]()
    return decibels(signal.freqs_zpk(*zpk, frequency / scale)[1])


def assert_alike(ours, wanted, within=0.01):
    counts = wanted > -70
    assert np.abs(ours - wanted)[counts].max() < within


def shape_keys(response):
    return {"response": response} | ({"ripple": "0.1 dB"} if response in ("chebyshev", "elliptic") else {})


@pytest.mark.parametrize("first", ["shunt", "series"])
@pytest.mark.parametrize("response", ["butterworth", "chebyshev", "bessel", "elliptic"])
@pytest.mark.parametrize("kind", BANDS)
def test_lc_ladders(kind, response, first):
    keys, edges = BANDS[kind]
    ideal = recipe(topology=f"lc-{kind}", order=5, ladder={"first": first}, **shape_keys(response), **keys).ideal
    assert_alike(s21_db(ideal, SWEEP), scipy_s21_db(response, 5, edges, kind, SWEEP))


@pytest.mark.parametrize("order", [3, 7, 9, 11])
def test_elliptic_ladders_of_every_odd_order(order):
    ideal = recipe(
        topology="lc-lowpass", order=order, cutoff="10 MHz", **shape_keys("elliptic"), ladder={"attenuation": 90}
    )
    zpk = signal.ellip(order, 0.1, 90, 1, analog=True, output="zpk")
    assert_alike(s21_db(ideal.ideal, SWEEP), decibels(signal.freqs_zpk(*zpk, SWEEP / 10e6)[1]))


@pytest.mark.parametrize("order", [4, 6, 8])
def test_an_even_elliptic_ladder_has_its_ripple_and_its_stop_band(order):
    keys = {"topology": "lc-lowpass", "order": order, "cutoff": "10 MHz", **shape_keys("elliptic")}
    ideal = recipe(**keys, ladder={"stopband": "15 MHz"}).ideal
    assert s21_db(ideal, np.linspace(1e3, 10e6, 2000)).min() == pytest.approx(-0.1, abs=1e-4)
    assert s21_db(ideal, np.geomspace(15.001e6, 500e6, 4000)).max() == pytest.approx(s21_db(ideal, [15e6])[0], abs=0.02)


@pytest.mark.parametrize("load", [12.5, 200])
@pytest.mark.parametrize(("response", "order"), [("butterworth", 4), ("chebyshev", 9), ("bessel", 5), ("elliptic", 5)])
def test_unequal_terminations_only_add_their_mismatch(response, order, load):
    ideal = recipe(
        topology="lc-lowpass", order=order, cutoff="10 MHz", ladder={"load": load}, **shape_keys(response)
    ).ideal
    mismatch = 10 * math.log10(4 * 50 * load / (50 + load) ** 2)
    assert_alike(s21_db(ideal, SWEEP) - mismatch, scipy_s21_db(response, order, 10e6, "lowpass", SWEEP))


@pytest.mark.parametrize("kind", ["lowpass", "highpass"])
def test_the_default_has_the_fewest_coils(kind):
    ideal = recipe(topology=f"lc-{kind}", order=5, cutoff="10 MHz").ideal
    assert sum(part.kind == "inductor" for part in ideal.parts) == 2


def test_taps_leave_the_response_as_it_is():
    keys = {"topology": "lc-bandpass", "order": 5, "passband": ["7 MHz", "7.4 MHz"], **shape_keys("chebyshev")}
    ideal, sweep = recipe(**keys).ideal, np.linspace(6.5e6, 8e6, 400)
    assert {len(need.taps) for need in ideal.needs if need.kind == "inductor"} == {0, 1, 2}
    assert_alike(s21_db(ideal, sweep), scipy_s21_db("chebyshev", 5, (7e6, 7.4e6), "bandpass", sweep), 0.02)


@pytest.mark.parametrize("table", [{}, {"feed": "tap"}, {"load": 300}])
def test_coupled_resonators_near_their_narrow_band(table):
    keys = {"topology": "lc-coupled", "order": 3, "passband": ["49.75 MHz", "50.25 MHz"], **shape_keys("chebyshev")}
    sweep = np.linspace(49.6e6, 50.4e6, 200)
    wanted = scipy_s21_db("chebyshev", 3, (49.75e6, 50.25e6), "bandpass", sweep)
    assert_alike(s21_db(recipe(**keys, ladder=table).ideal, sweep), wanted, 0.3)


@pytest.mark.parametrize("order", [2, 3, 5, 8])
def test_a_crystal_ladder_has_its_ripple_band_in_spite_of_the_holders(order):
    crystal = CRYSTAL | {"resistance": 0.01}
    made = recipe(topology="crystal-ladder", order=order, bandwidth="2.4 kHz", crystal=crystal, ripple="0.5 dB")
    got = s21_db(made.ideal, np.linspace(made.target.low, made.target.high, 601))
    assert [got[0], got[-1], got.min(), got.max()] == pytest.approx([-0.5, -0.5, -0.5, 0], abs=0.06)


@pytest.mark.parametrize("order", [1, 2])
def test_a_lattice_is_symmetric_as_if_there_were_no_holders(order):
    made = recipe(topology="crystal-lattice", order=order, bandwidth="2 kHz", crystal=CRYSTAL | {"resistance": 0.01})
    sweep = made.target.center + np.linspace(-8e3, 8e3, 161)
    got = s21_db(made.ideal, sweep)
    assert_alike(
        got - got.max(), scipy_s21_db("butterworth", order, (made.target.low, made.target.high), "bandpass", sweep), 0.6
    )


@pytest.mark.parametrize("response", ["butterworth", "chebyshev", "bessel"])
@pytest.mark.parametrize("kind", ["lowpass", "highpass", "bandpass"])
@pytest.mark.parametrize("form", ["active", "switched"])
def test_active_filters_with_faultless_amplifiers(form, kind, response):
    edges, order = ((800.0, 1250.0), 3) if kind == "bandpass" else (1000.0, 5 if form == "active" else 6)
    keys = {"passband": ["800 Hz", "1250 Hz"]} if kind == "bandpass" else {"cutoff": "1 kHz"}
    keys |= (
        {"topology": f"active-{kind}"}
        if form == "active"
        else {"topology": "switched-capacitor", "active": {"mode": kind}}
    )
    sweep = np.geomspace(300, 3300, 200)
    got, wanted = (
        s21_db(recipe(order=order, **shape_keys(response), **keys).reference, sweep),
        scipy_s21_db(response, order, edges, kind, sweep),
    )
    assert got.max() == pytest.approx(wanted.max(), abs=0.15)
    assert_alike(got - got.max(), wanted - wanted.max(), 0.04)
