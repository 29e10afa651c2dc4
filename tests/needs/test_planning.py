"""The planner's model against filter theory."""

import math

import numpy as np
import pytest

import cadgen
from cadgen.synthesis.imperfections import Imperfections
from cadgen.synthesis.planning import Choices, Planner
from cadgen.synthesis.prototypes import prototype
from cadgen.synthesis.stated_needs import stated_needs
from cadgen.synthesis.target import ripple_for

OPEN = {"response": "chebyshev", "frequencies": (1.0, 1e11), "bandwidths": (0.0, 2.0)}


def planner(kind, keys, unloaded_q=1e9, drift=0.0, **pins):
    needs = stated_needs(cadgen.Spec(**keys), kind, (0, 1))
    faults = Imperfections(unloaded_q=unloaded_q, drift=drift, detuning=0.0, scatter=0.0)
    return Planner(needs, faults, Choices(**OPEN | pins))


def test_the_lowest_order_is_that_of_chebyshevs_formula():
    found = planner("lowpass", {"must_pass": "1MHz:10MHz", "reject": "16MHz:50dB"}, return_loss_db=20.0)
    epsilon = math.sqrt(10 ** (ripple_for(20.0) / 10) - 1)
    order = math.ceil(math.acosh(10**2.5 / epsilon) / math.acosh(1.6))
    assert order == 9
    assert [found.plan(each).expected_yield for each in (order - 1, order)] == [0, 1]


def test_the_loss_is_cohns():
    found = planner("bandpass", {"must_pass": "1GHz"}, 500.0, center=1e9, width=50e6, return_loss_db=20.0)
    cohn = 4.343 * sum(prototype("chebyshev", 4, ripple_for(20.0)).g) / (0.05 * 500)
    assert found.plan(4).loss_db == pytest.approx(cohn + ripple_for(20.0), rel=0.05)


def test_the_band_is_wider_than_the_need_by_the_drift_and_lies_away_from_the_nearer_rejection():
    keys = {"must_pass": "995MHz:1005MHz", "reject": ["880MHz:30dB", "1400MHz:30dB"]}
    plan = planner("bandpass", keys, 1000.0, drift=0.02).plan(4)
    assert plan.expected_yield == 1
    # The need's 14 dB of return loss holds a little beyond the ripple band, by Chebyshev's formula.
    excess = math.sqrt((10 ** (plan.return_loss_db / 10) - 1) / (10**1.4 - 1))
    half = math.cosh(math.acosh(excess) / 4) * (plan.high - plan.low) / 2
    middle = math.hypot(half, math.sqrt(plan.low * plan.high))
    assert middle - half < 995e6 * 0.98 and middle + half > 1005e6 * 1.02
    assert math.sqrt(plan.low * plan.high) > 1e9


def test_a_calibrated_planner_expects_the_room_that_was_found():
    found = planner("lowpass", {"must_pass": "1MHz:10MHz", "reject": "20MHz:30dB"}, center=11e6, return_loss_db=20.0)
    true_room = np.array([[1.0, 2.0, 3.0, -4.0]] * 10)
    assert found.calibrated(found.plan(5), true_room).plan(5).room == pytest.approx(true_room[0])
