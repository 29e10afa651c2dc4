"""The search over orders and options: what it returns, and what it never calls met."""

from dataclasses import replace

import pytest

from cadgen import Spec
from cadgen.design import orders
from cadgen.design.orders import FitBudget, search_orders
from cadgen.synthesis.limits import CheckKind
from cadgen.topologies.registry import find_topology

LOSSY = {"topology": "lc-coupled", "center": "7 MHz", "bandwidth": "2 %", "order": 3, "return_loss": "6 dB"}


def missed_kinds(spec):
    return [check.kind for check in search_orders(spec).checks if not check.ok]


def test_an_attenuator_misses_a_spec_without_max_loss_unless_its_loss_is_allowed():
    spec = Spec(**LOSSY, parts={"coil_q": 25})  # Cohn's estimate is 4.343 * sum(g) / (0.02 * 25), about 40 dB
    assert missed_kinds(spec) == [CheckKind.INSERTION_LOSS]
    assert missed_kinds(spec.updated({"max_loss": "60 dB"})) == []


def test_a_rejection_is_not_met_by_losing_the_pass_band_too():
    spec = Spec(**LOSSY, parts={"coil_q": 85})
    assert 10 < search_orders(spec).figures.insertion_loss_db < 15
    assert missed_kinds(spec) == []
    reached = search_orders(spec.updated({"reject": ["7.3MHz:1dB"]})).checks[-1].got
    assert CheckKind.INSERTION_LOSS in missed_kinds(spec.updated({"reject": [f"7.3MHz:{reached - 3:.0f}dB"]}))


@pytest.mark.parametrize("looser", ["16 dB", "10 dB", "6 dB"])
@pytest.mark.parametrize(
    "keys",
    [
        {"topology": "lc-lowpass", "cutoff": "21 MHz", "order": 5, "max_loss": "0.35 dB"},
        {"topology": "stepped-lowpass", "cutoff": "1 GHz", "order": 3, "max_loss": "0.4 dB"},
    ],
)
def test_a_looser_return_loss_still_meets_the_spec_though_its_own_ripple_would_break_the_loss(keys, looser):
    assert missed_kinds(Spec(**keys, return_loss="20 dB")) == []
    assert missed_kinds(Spec(**keys, return_loss=looser)) == []


def test_a_search_that_starts_too_high_comes_down_to_an_order_that_meets_the_spec(monkeypatch):
    topology = replace(find_topology("interdigital"), first_order=lambda spec, topology: 3)
    monkeypatch.setattr(orders, "find_topology", lambda name: topology)
    spec = Spec(topology="interdigital", center="1 GHz", bandwidth="10 %", max_loss="1.1 dB")
    assert CheckKind.INSERTION_LOSS in missed_kinds(spec.updated({"order": 3}))
    found = search_orders(spec)
    assert (found.meets_spec, found.target.order) == (True, 2)


def test_an_option_that_keeps_the_needs_but_not_its_goals_gives_way_to_one_that_keeps_both(monkeypatch):
    def coarse_then_fine(spec, target):
        for name in ("E6", "exact", "pairs"):
            offered.append(name)
            yield spec.updated({"parts.capacitors": name, "parts.squeeze": name != "E6"})

    offered = []
    topology = replace(find_topology("lc-lowpass"), options=coarse_then_fine)
    monkeypatch.setattr(orders, "find_topology", lambda name: topology)
    need = {"must_pass": ["20MHz:25MHz"], "return_loss": "8 dB", "drawn_return_loss": "34 dB"}
    found = search_orders(Spec(topology="lc-lowpass", cutoff="26 MHz", order=7, **need))
    assert found.spec.parts.capacitors == "exact"
    assert offered == ["E6", "exact"]


def test_a_spent_budget_ends_the_search_after_one_order():
    spec = Spec(topology="stepped-lowpass", cutoff="1 GHz", reject=["1.5GHz:25dB"])
    assert search_orders(spec, budget=FitBudget(1)).target.order == 3
