"""Duty and load mismatch, against stepping through time and through the load's phase."""

import numpy as np
import pytest

from cadgen.models.drive import LONGEST_BURST, heating_share, worst_amplitude


@pytest.mark.parametrize(("duty", "time_constant"), [(0.5, 20.0), (0.25, 300.0), (0.2, 3000.0), (1.0, 100.0)])
def test_the_peak_rise_is_that_of_a_body_heated_second_by_second(duty, time_constant):
    rise = peak = 0.0
    for second in range(30_000):
        rise += ((second % round(LONGEST_BURST / duty) < LONGEST_BURST) - rise) / time_constant
        peak = max(peak, rise)
    assert heating_share(duty, time_constant) == pytest.approx(peak, rel=0.005)


def test_the_worst_amplitude_is_the_greatest_over_the_phases_of_the_load():
    forward, backward, s21, s22 = np.array([[1.2 - 0.3j], [-0.4 + 0.9j], [0.5 + 0.6j], [0.3 - 0.4j]])
    loads = 0.5 * np.exp(2j * np.pi * np.arange(3600) / 3600)  # an SWR of 3
    swept = np.abs(forward + backward * s21 * loads / (1 - s22 * loads)).max()
    assert worst_amplitude(forward, backward, s21, s22, 3.0) == pytest.approx([swept], rel=1e-5)
    assert worst_amplitude(forward, backward, s21, s22, None) == pytest.approx(np.abs(forward))
