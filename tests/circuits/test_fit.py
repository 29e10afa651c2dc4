"""What the choice of values gives up when it cannot keep every limit, and what it never does."""

from itertools import product

import numpy as np
import pytest

import cadgen
from cadgen.design.circuit.rounding import StockValues, round_together
from cadgen.design.evaluation import evaluate, problem_of
from cadgen.design.orders import search_orders
from cadgen.synthesis.limits import CheckKind
from cadgen.topologies.circuit.diplexer import DIPLEXER

TWO_BANDS = [{"from": "50 MHz", "to": "52 MHz"}, {"from": "144 MHz", "to": "146 MHz", "port": 3}]


def missed(design):
    return {check.kind for check in design.checks if not check.ok}


@pytest.mark.parametrize("topology, gain", [("active-bandpass", 0), ("active-bandpass", 12), ("switched-capacitor", 6)])
def test_an_active_filter_keeps_its_gain_and_misses_a_rejection_that_its_order_cannot_give(topology, gain):
    keys = {"center": "900 Hz", "bandwidth": "300 Hz", "order": 2, "reject": ["1.4kHz:36dB"], "active": {"gain": gain}}
    design = search_orders(cadgen.Spec(topology=topology, **keys))
    assert missed(design) == {CheckKind.REJECTION}
    assert -design.figures.insertion_loss_db == pytest.approx(gain, abs=0.5)


def test_values_that_lose_the_gain_miss_the_spec(designed):
    design = designed(topology="switched-capacitor", cutoff="2 kHz", order=2)
    name = next(name for name, each in design.dimensions.items() if each.about.endswith("input"))
    halved = evaluate(problem_of(design), {**design.values, name: 2 * design.values[name]})
    assert design.meets_spec
    assert missed(halved) == {CheckKind.INSERTION_LOSS}


def test_a_ladder_without_a_return_loss_does_not_reject_by_mismatch():
    keys = {"cutoff": "5 MHz", "order": 3, "response": "butterworth", "reject": ["10MHz:33dB"]}  # theory: 18.1 dB
    design = search_orders(cadgen.Spec(topology="lc-lowpass", **keys))
    assert missed(design) == {CheckKind.REJECTION}
    assert design.figures.insertion_loss_db < 0.3


def test_a_return_loss_out_of_reach_is_not_bought_with_the_skirts():
    need = {"must_pass": ["156MHz:163MHz"], "reject": ["88MHz:118MHz:18dB"], "return_loss": 12}
    drawn = {"center": "160 MHz", "bandwidth": "32 MHz", "order": 3, "drawn_return_loss": 26}
    assert search_orders(cadgen.Spec(topology="lc-bandpass", **need, **drawn)).meets_spec


def test_a_looser_spec_is_met_where_a_tighter_ones_design_keeps_it():
    keys = {"topology": "lc-bandpass", "passband": ["100 MHz", "128 MHz"], "order": 3, "reject": ["70MHz:20dB"]}
    keys |= {"parts": {"coils": "chip"}, "ladder": {"norton": 1, "first": "shunt"}}
    tight = search_orders(cadgen.Spec(**keys, return_loss=16, max_loss=0.5))
    loose = {"return_loss": tight.figures.return_loss_db - 1, "max_loss": 1.15 * tight.figures.worst_loss_db}
    assert missed(tight) - {CheckKind.RETURN_LOSS} == {CheckKind.INSERTION_LOSS}
    assert search_orders(cadgen.Spec(**keys, **loose)).meets_spec


def test_rounding_together_finds_what_trying_every_set_finds():
    rng = np.random.default_rng(3)
    harm, fitted, stock = rng.normal(size=(6, 4)), rng.uniform(2, 5, 4), tuple(1.2 ** np.arange(14))
    sets, _ = round_together(harm, fitted.tolist(), [StockValues(stock, ())] * 4)
    every = np.array(list(product(stock, repeat=4)))
    least = [np.linalg.norm(np.log(each / fitted) @ harm.T, axis=1).min() for each in (sets, every)]
    assert least[0] == pytest.approx(least[1])


def test_a_diplexer_with_a_need_on_port_3_has_a_connector_there():
    drawn = {"cutoff": "86 MHz", "order": 5, "drawn_return_loss": 20}
    design = search_orders(cadgen.Spec(topology="diplexer", must_pass=TWO_BANDS, **drawn))
    assert design.meets_spec
    assert design.spec.ladder.dump is False
    assert len(design.board.launches) == 3
    assert not any(part.kind == "resistor" for part in design.circuit.parts)


def test_the_first_order_of_a_diplexer_reads_each_rejection_at_its_own_port():
    def first_order(port, at):
        reject = [{"at": at, "by": "30 dB", "port": port}]
        return DIPLEXER.first_order(cadgen.Spec(topology="diplexer", cutoff="4 MHz", reject=reject), DIPLEXER)

    assert first_order(3, "2 MHz") == first_order(2, "8 MHz") == 5
