"""The traces that the prediction assumes are those that the router draws."""

import random

import pytest

from benchmarks.as_routed import routing_effect
from cadgen.board.export import describe_board
from cadgen.shapes.trace_tree import lead_keep_out, trace_tree
from cadgen.spec.constants import MM

WALLED = {"cutoff": "60 MHz", "order": 5, "parts": {"mounting": "through-hole", "coils": "air", "walls": True}}
NARROW_AT_HF = {"topology": "lc-coupled", "center": "10.1 MHz", "bandwidth": "4 %", "order": 2}


def no_wall(a, b):
    return False


def links(tree, dx=0.0):
    return {frozenset((round((x - dx) / MM, 3), round(y / MM, 3)) for x, y in ends) for ends in tree.items()}


def test_the_tree_depends_neither_on_the_order_of_the_pads_nor_on_their_origin():
    rng = random.Random(1)
    for _ in range(30):
        pads = [(rng.randrange(8) * 1.25 * MM, rng.randrange(4) * 1.25 * MM) for _ in range(6)]  # many equal distances
        moved = [(x + 41.35 * MM, y) for x, y in reversed(pads)]
        assert links(trace_tree(pads, [], no_wall)) == links(trace_tree(moved, [], no_wall), 41.35 * MM)


def test_the_tree_goes_round_another_nets_lead():
    left, right, above = (0.0, 0.0), (10 * MM, 0.0), (5 * MM, 12 * MM)
    assert trace_tree([left, right, above], [], no_wall)[right] == (5 * MM, 0.0)
    assert trace_tree([left, right, above], [lead_keep_out((5 * MM, 0.0), 2 * MM, True)], no_wall)[right] == above


@pytest.mark.parametrize("keys", [{"topology": "lc-highpass", **WALLED}, NARROW_AT_HF])
def test_the_return_loss_as_routed_is_the_predicted_one(keys, designed):
    design = designed(**keys)
    change, predicted, routed = routing_effect(design, describe_board(design)[0])
    assert change < 0.02
    assert routed == pytest.approx(predicted, abs=0.3)
