"""The margins of limits, on responses whose figures are known in closed form."""

import math

import numpy as np
import pytest

from cadgen.design.checks import margin_checks
from cadgen.synthesis.limits import CheckKind, Limit, margins

FREQUENCY = np.linspace(0.01, 10, 1000) * 1e6
CORNER = 1e6


def first_order_lowpass(corner=CORNER):
    """A series inductor between matched ports: S21 = 1 / (1 + jx) and S11 = S22 = jx / (1 + jx)."""
    x = 1j * FREQUENCY / corner
    return np.moveaxis(np.array([[x, x**0], [x**0, x]]) / (1 + x), -1, 0)


def loss_db(megahertz):
    return 10 * math.log10(1 + megahertz**2)


def limit(kind, low, high, bound, ports=(1, 0), **more):
    return Limit(kind=kind, ports=ports, band=(low * 1e6, high * 1e6), bound=bound, title=kind.value, **more)


@pytest.mark.parametrize(
    ("judged", "reading", "room"),
    [
        (limit(CheckKind.INSERTION_LOSS, 0.1, 0.5, 1.0), loss_db(0.5), 1 - loss_db(0.5)),
        (limit(CheckKind.RETURN_LOSS, 0.1, 0.5, 10.0, (1, 1)), loss_db(2), loss_db(2) - 10),
        (limit(CheckKind.REJECTION, 3, 10, 20.0), 10.0, -10.0),
        (limit(CheckKind.REJECTION, 3, 10, 5.0, reference=((0.1e6, 1e6),)), 10 - loss_db(1), 5 - loss_db(1)),
        (limit(CheckKind.RIPPLE, 0.5, 1, 3.0), loss_db(1) - loss_db(0.5), 3 - loss_db(1) + loss_db(0.5)),
        (limit(CheckKind.UPPER_EDGE, 0.9, 1.2, 1.05e6, reference=((0.01e6, 0.5e6),)), 1e6, 0.1e6),
        (limit(CheckKind.FLATNESS, 0.01, 1, 2.0, theory_db=np.zeros_like), loss_db(1) / 2, 2 - loss_db(1) / 2),
    ],
    ids=lambda each: getattr(each, "title", ""),
)
def test_each_kind_of_limit_reads_its_closed_form(judged, reading, room):
    (margin,) = margins([judged], FREQUENCY, first_order_lowpass())
    assert (margin.worst_reading, margin.least_room) == pytest.approx((reading, room), rel=2e-3)


def test_delay_ripple_is_that_of_the_closed_form():
    (margin,) = margins([limit(CheckKind.DELAY_RIPPLE, 0.01, 1, 1e-7)], FREQUENCY, first_order_lowpass())
    assert margin.worst_reading == pytest.approx(0.5 / (math.tau * CORNER), rel=0.01)


def test_leakage_caps_a_rejection_and_nothing_is_known_beyond_the_models_range():
    limits = [limit(CheckKind.REJECTION, 3, 4, 8.0), limit(CheckKind.REJECTION, 5, 9, 6.0)]
    near, far = margin_checks(margins(limits, FREQUENCY, first_order_lowpass(), leakage=lambda _: 7.0, valid_to=8e6))
    assert (near.got, near.ok, far.got, far.ok) == (7.0, False, None, False)


def test_s11_and_s22_make_one_check_that_names_the_worse():
    s = first_order_lowpass()
    s[:, 1, 1] *= 2
    limits = [limit(CheckKind.RETURN_LOSS, 0.01, 0.1, 18.0, (port, port)) for port in (0, 1)]
    (check,) = margin_checks(margins(limits, FREQUENCY, s))
    assert (check.ok, check.parameter, check.got) == (False, "S22", pytest.approx(loss_db(10) - 20 * math.log10(2)))


def test_many_responses_are_judged_in_one_call_as_each_is_alone():
    responses = np.array([first_order_lowpass(corner) for corner in (0.5e6, 1e6, 2e6)])
    limits = [limit(CheckKind.REJECTION, 3, 4, 8.0), limit(CheckKind.UPPER_EDGE, 0.9, 1.1, 1e6, reference=((0, 1e5),))]
    for index, together in enumerate(margins(limits, FREQUENCY, responses)):
        alone = [float(margins(limits, FREQUENCY, s)[index].least_room) for s in responses]
        assert together.least_room == pytest.approx(alone)
