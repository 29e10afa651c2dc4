"""Norton and impedance transforms, and the choice among a ladder's forms."""

import numpy as np
import pytest

import cadgen
from cadgen.design.defaults import resolve_defaults
from cadgen.design.orders import search_orders
from cadgen.models.circuit.analysis import scattering
from cadgen.spec.errors import SpecError
from cadgen.topologies.circuit.lc import BANDPASS, LOWPASS
from tests.circuits.specs import KINDS

BAND = {"topology": "lc-bandpass", "center": "70 MHz", "bandwidth": "15 %"}
SWEEP = np.linspace(40e6, 120e6, 161)


def ideal(order, **ladder):
    return BANDPASS.recipe(resolve_defaults(cadgen.Spec(**BAND, order=order, ladder=ladder), BANDPASS)).ideal


@pytest.mark.parametrize("first, order", [("series", 3), ("series", 5), ("shunt", 3), ("shunt", 7)])
def test_norton_transforms_change_the_values_and_not_the_response(first, order):
    plain, transformed = ideal(order, first=first, tap=1), ideal(order, first=first, norton=9)
    assert scattering(transformed, SWEEP) == pytest.approx(scattering(plain, SWEEP), abs=1e-6)
    assert transformed.part("L2").value / plain.part("L2").value == pytest.approx(9 if first == "series" else 1 / 9)


@pytest.mark.parametrize(
    "first, level, order", [("shunt", 200, 3), ("series", 20, 3), ("shunt", 200, 4), ("shunt", 100, 2)]
)
def test_another_level_keeps_the_match_at_the_centre(first, level, order):
    circuit = ideal(order, first=first, level=level, norton=6)
    assert abs(scattering(circuit, np.array([70e6]))[0, 0, 0]) < 1e-6
    assert circuit.part("L1").value / ideal(order, first=first, tap=1).part("L1").value == pytest.approx(level / 50)


@pytest.mark.parametrize(
    "keys, key",
    [
        ({"ladder": {"norton": 5000}}, "ladder.norton"),
        ({"ladder": {"first": "shunt", "level": 20}}, "ladder.level"),
        ({"response": "elliptic", "bandwidth": "50 %", "ladder": {"norton": 4}}, "ladder.norton"),
        ({"topology": "lc-bandstop", "center": "380 MHz", "bandwidth": "4 %"}, "bandwidth"),
    ],
)
def test_the_changes_that_a_refusal_offers_give_a_filter_that_meets_the_spec(keys, key):
    spec = cadgen.Spec(**BAND | {"order": 3, "return_loss": 14} | keys)
    with pytest.raises(SpecError) as refusal:
        search_orders(spec)
    assert refusal.value.key == key
    assert search_orders(spec.updated(refusal.value.changes)).meets_spec


def test_a_vhf_band_pass_is_transformed_and_its_resolved_spec_gives_it_again(designed):
    design = designed(**KINDS["norton"])
    henries = [part.value for part in design.circuit.parts if part.kind == "inductor"]
    assert design.meets_spec
    assert design.spec.ladder.norton > 1
    assert max(henries) < 3.5 * min(henries)  # the plain ladder's differ by a factor of 24
    assert search_orders(design.spec).values == design.values


def test_the_dual_and_surface_mount_follow_the_usual_form():
    spec = cadgen.Spec(topology="lc-lowpass", cutoff="40 MHz", order=3)
    full = resolve_defaults(spec, LOWPASS)
    options = list(LOWPASS.options(full, LOWPASS.target(full, "lowpass", 3)))
    assert [(each.ladder.first, each.parts.mounting) for each in options[:3]] == [
        ("shunt", "through-hole"),
        ("series", "through-hole"),
        ("shunt", "smd"),
    ]
