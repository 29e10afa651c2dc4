"""From the spec's words to a prototype and its frequency scale."""

import numpy as np
import pytest

from cadgen import Spec
from cadgen.synthesis.target import required_return_loss, target_for

MHZ = 1e6
BAND = {"center": "7.15 MHz", "bandwidth": "360 kHz"}


def target(kind, order=3, **keys):
    return target_for(Spec(topology="any", **keys), kind, order)


def loss(of, *frequencies):
    return of.prototype.attenuation_db(of.omega(np.array(frequencies)))


def test_the_handbooks_40_m_band_pass():
    got = loss(target("bandpass", response="butterworth", **BAND), 7.5 * MHZ, 6 * MHZ)
    assert got == pytest.approx([16.8, 50.7], abs=0.05)


@pytest.mark.parametrize("match", [{}, {"return_loss": "20 dB"}, {"ripple": "0.043648 dB"}, {"swr": 11 / 9}])
def test_ripple_return_loss_and_swr_say_the_same(match):
    got = target("lowpass", cutoff="4 MHz", **match)
    assert (required_return_loss(Spec(topology="any", **match)), got.ripple_db) == pytest.approx(
        (20, 0.043648), rel=1e-5
    )


def test_the_centre_is_the_geometric_mean():
    got = target("bandpass", center="100 MHz", bandwidth="150 %")
    assert (got.low, got.high) == pytest.approx((50 * MHZ, 200 * MHZ))


@pytest.mark.parametrize("kind", ["lowpass", "highpass", "bandpass", "bandstop"])
@pytest.mark.parametrize("order", [3, 4])
@pytest.mark.parametrize(
    ("keys", "decibels"), [({"ripple": "0.5 dB"}, 0.5), ({"edges": "3 dB"}, 3.0103), ({"response": "bessel"}, 3.0103)]
)
def test_the_edges_are_where_the_spec_puts_them(kind, order, keys, decibels):
    got = target(kind, order, **keys, **(BAND if kind.startswith("band") else {"cutoff": "4 MHz"}))
    assert loss(got, got.low, got.high) == pytest.approx([decibels] * 2, abs=1e-4)
    assert got.frequency(got.omega(np.array([5 * MHZ, 9 * MHZ]))) == pytest.approx([5 * MHZ, 9 * MHZ])


def test_only_an_equal_ripple_response_must_match_by_default():
    assert required_return_loss(Spec(topology="any", response="butterworth")) is None
