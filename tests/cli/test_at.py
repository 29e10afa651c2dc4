"""`cadgen design --at`: the figures at single frequencies."""

import math

import pytest

IDEAL = [
    "lc-lowpass",
    "--cutoff",
    "1MHz",
    "--order",
    "3",
    "--response",
    "butterworth",
    "--set",
    "parts.parasitics=false",
]
EXACT = ["--set", "parts.capacitors=exact", "--points", "11"]


def test_the_figures_are_those_of_the_textbook_whatever_the_plots_grid(cli):
    spots = cli("design", *IDEAL, *EXACT, "--at", "730kHz", "--at", "1.9", "MHz", "--json").json["at"]
    assert [spot["frequency_hz"] for spot in spots] == [730e3, 1.9e6]
    for spot in spots:
        x = spot["frequency_hz"] / 1e6  # third-order Butterworth: |S21|^-2 = 1 + x^6, and its delay in closed form
        assert spot["insertion_loss_db"] == pytest.approx(10 * math.log10(1 + x**6), abs=0.05)
        assert spot["return_loss_db"] == pytest.approx(10 * math.log10(1 + x**-6), abs=0.1)
        assert spot["group_delay_s"] == pytest.approx((2 + x**2 + 2 * x**4) / (1 + x**6) / (math.tau * 1e6), rel=0.01)


def test_nothing_is_predicted_beyond_the_model_and_no_loss_exceeds_the_leakage(cli):
    printed = cli("design", *IDEAL, "--at", "50GHz", "--at", "900MHz").out.splitlines()
    assert printed[-2].split()[:6] == ["50", "GHz", "S21", "beyond", "the", "model,"]
    assert "leakage" in printed[-1]


def test_a_diplexer_gets_a_row_for_each_output(cli):
    words = ["diplexer", "--cutoff", "5MHz", "--order", "3", "--set", "ladder.dump=false", "--at", "15MHz", "--json"]
    low_side, high_side = cli("design", *words).json["at"]
    assert (low_side["port"], high_side["port"]) == (2, 3)
    assert low_side["insertion_loss_db"] > 20 > 1 > high_side["insertion_loss_db"]


@pytest.mark.parametrize("text", ["fast", "0Hz", "3mm"])
def test_what_is_no_frequency_is_refused(cli, text):
    ran = cli("design", *IDEAL, "--at", text, "--json")
    assert (ran.status, ran.json["error"]["key"]) == (2, "--at")
