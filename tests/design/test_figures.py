"""Figures, sampling and the search, on responses and problems whose answers are known."""

import numpy as np
import pytest

import cadgen
from cadgen.design.figures import response_figures
from cadgen.design.least_squares import least_squares
from cadgen.design.sampling import plot_frequencies, sample_closely
from cadgen.synthesis.needs import textbook_needs
from cadgen.synthesis.target import target_for
from cadgen.topologies.base import Dimension

BAND = {"center": "1 GHz", "bandwidth": "10 %"}


def ideal(kind, order, **keys):
    spec = cadgen.Spec(topology="any", **keys)
    target = target_for(spec, kind, order)
    return (
        textbook_needs(spec, target),
        target,
        lambda frequency: target.prototype.s(np.clip(target.omega(frequency), -1e9, 1e9)),
    )


@pytest.mark.parametrize(
    ("kind", "key", "ratio"), [("lowpass", "high_3db_hz", 1.135), ("highpass", "low_3db_hz", 1 / 1.135)]
)
def test_the_3_db_point_of_the_handbooks_five_pole_chebyshev(kind, key, ratio):
    needs, target, response = ideal(kind, 5, cutoff="1 GHz", ripple="0.1 dB")
    figures = response_figures(*sample_closely(response, target, needs, np.inf), needs)
    assert getattr(figures, key) == pytest.approx(ratio * 1e9, rel=1e-3)
    assert figures.worst_loss_db == pytest.approx(0.1, abs=1e-3)
    assert figures.return_loss_db == pytest.approx(-20 * np.log10(0.15087), abs=0.01)


@pytest.mark.parametrize("kind", ["bandpass", "bandstop"])
def test_a_butterworth_band_has_its_edges_where_they_were_asked(kind):
    needs, target, response = ideal(kind, 3, **BAND, response="butterworth")
    figures = response_figures(*sample_closely(response, target, needs, np.inf), needs)
    assert (figures.low_3db_hz, figures.high_3db_hz) == pytest.approx((target.low, target.high), rel=1e-4)
    assert figures.center_hz == pytest.approx(1e9, rel=1e-3)


def test_a_narrow_spurious_peak_between_samples_is_found():
    needs, target, clean = ideal("bandpass", 5, **BAND, reject="1.5GHz:2.5GHz:40dB")

    def response(frequency):
        return clean(frequency) + (0.5 / (1 + 2j * 500 * (frequency / 2.0071e9 - 1)))[:, None, None]

    frequency, s = sample_closely(response, target, needs, np.inf)
    assert np.abs(s[frequency > 1.5e9, 1, 0]).max() > 0.45
    assert response_figures(frequency, s, needs).reentry_hz == pytest.approx(2e9, rel=0.01)


@pytest.mark.parametrize("points", [11, 801, 20001])
def test_the_grid_has_the_points_asked_for_and_covers_every_rejection(points):
    needs, target, _ = ideal("bandpass", 3, **BAND, reject=["100MHz:30dB", "7GHz:30dB"])
    frequency = plot_frequencies(target, needs, points, np.inf)
    assert len(np.unique(frequency)) == points
    assert frequency[0] < 1e8 < 7e9 < frequency[-1]


def test_the_search_follows_rosenbrocks_valley_up_to_a_bound():
    def residuals(values):
        return np.array([10 * (values["y"] - values["x"] ** 2), 3 - values["x"]])

    def found(highest):
        dimensions = {"x": Dimension(0.5, 0.1, highest, ""), "y": Dimension(2.0, 0.1, 100.0, "")}
        return least_squares(residuals, dimensions, {"x": 0.5, "y": 2.0}, regularization=1e-4, rounds=60)

    assert found(10.0) == pytest.approx({"x": 3, "y": 9}, rel=0.01)
    assert found(2.0) == pytest.approx({"x": 2, "y": 4}, rel=0.01)


def test_a_hinged_residual_moves_nothing_further_than_it_must():
    dimensions = {"x": Dimension(1.0, 0.1, 10.0, "")}
    limits = least_squares(
        lambda at: np.array([2 - at["x"], at["x"] - 5]), dimensions, {"x": 1.0}, regularization=1e-3, inequalities=2
    )
    assert limits["x"] == pytest.approx(2, rel=0.01)
