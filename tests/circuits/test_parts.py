"""Coils against exact solutions, and the choice of parts."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

import cadgen
from cadgen.design.evaluation import evaluate, problem_of
from cadgen.design.family import family_of
from cadgen.models.circuit import series
from cadgen.models.circuit.analysis import scattering, stresses
from cadgen.models.circuit.solenoid import air_coil
from cadgen.models.circuit.wire import COPPER, MagnetWire
from cadgen.report.spice import netlist
from cadgen.shapes.circuit import GROUND, IdealElement
from cadgen.spec.catalogue import cores
from cadgen.spec.constants import MU0
from cadgen.spec.errors import SpecError
from cadgen.topologies.registry import find_topology
from tests.circuits.specs import IDEAL, KINDS, random_keys

SEVEN = {"topology": "lc-lowpass", "cutoff": "8 MHz", "order": 7}


def nagaoka(diameter, length, turns):
    """Lorenz's exact inductance of a current sheet."""
    m = diameter**2 / (diameter**2 + length**2)
    first, second, k = special.ellipk(m), special.ellipe(m), math.sqrt(m)
    factor = 4 / (3 * math.pi * math.sqrt(1 - m)) * ((1 - m) / m * (first - second) + second - k)
    return MU0 * math.pi * diameter**2 / 4 * turns**2 / length * factor


@pytest.mark.parametrize("value", [15e-9, 47e-9, 130e-9, 600e-9, 3e-6])
def test_an_air_coil_as_described_has_its_inductance(value):
    part = air_coil(IdealElement(name="L1", kind="inductor", ideal=value, about="", frequency=50e6), value)
    winding = part.winding
    diameter = (float(winding.form.split()[1]) + float(winding.wire.split()[0]) * 1.07) * 1e-3
    assert nagaoka(diameter, winding.length, winding.turns) == pytest.approx(value, rel=0.02)


@pytest.mark.parametrize("frequency", np.geomspace(1e3, 1e8, 11))
def test_a_wires_resistance_follows_kelvins_solution(frequency):
    wire = MagnetWire(20)
    z = (1 - 1j) * wire.diameter / 2 * math.sqrt(math.pi * frequency * MU0 * COPPER)
    exact = (z / 2 * special.jve(0, z) / special.jve(1, z)).real
    assert wire.resistance(frequency) / wire.direct == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize(
    ("center", "bandwidth", "order", "feed"),
    [("28 MHz", "5 %", 3, "tap"), ("146 MHz", "3.4 %", 2, "capacitor"), ("222 MHz", "3.4 %", 3, "capacitor")],
)
def test_coupled_resonators_are_matched_without_being_widened(designed, center, bandwidth, order, feed):
    design = designed(topology="lc-coupled", center=center, bandwidth=bandwidth, order=order, ladder={"feed": feed})
    assert design.figures.return_loss_db >= 20
    assert {each.code for each in design.warnings} <= {"low_yield"}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_meets_its_spec_with_a_sound_circuit(designed, kind):
    design = designed(**KINDS[kind])
    assert design.meets_spec
    assert_sound(design)


def assert_sound(design):
    circuit = design.shape
    refs = [part.ref for part in circuit.parts]
    assert sorted(ref for stage in circuit.stages for ref in stage.refs) == sorted(set(refs)) == sorted(refs)
    assert all(len(part.package.pads) == len(part.nets) for part in circuit.parts)
    ends = [net for part in circuit.parts for net in part.nets] + [port.net for port in circuit.ports] + [GROUND]
    assert [net for net in circuit.nets if ends.count(net) < 2] == []
    assert all(len(set(part.nets)) == len(part.nets) and all(part.nets) for part in circuit.parts if part.element)
    assert np.isfinite(design.s).all()
    if not circuit.rails:
        assert np.linalg.svd(design.s, compute_uv=False).max() < 1 + 1e-6


@pytest.mark.parametrize("seed", range(24))
def test_a_random_spec_is_met_by_a_sound_circuit_of_stock_values(seed):
    try:
        design = cadgen.design(cadgen.Spec(**random_keys(random.Random(seed))))
    except SpecError as refusal:
        pytest.fail(str(refusal))
    assert design.meets_spec
    assert_sound(design)
    for part in design.shape.parts:
        if part.kind == "inductor":
            assert part.winding or part.part_number
        elif part.kind in ("capacitor", "resistor") and not part.trim:
            assert series.is_stock("E24", part.value) or (
                part.kind == "resistor" and series.is_stock("E96", part.value)
            )


def test_the_search_meets_a_spec_that_rounding_each_value_misses(designed):
    design = designed(**SEVEN, parts={"capacitors": "E12"})
    needs = design.shape.needs
    rounded = {
        need.name: series.nearest("E12", need.ideal) if need.kind == "capacitor" else need.ideal for need in needs
    }
    assert all(series.is_stock("E12", part.value) for part in design.shape.parts if part.kind == "capacitor")
    assert design.meets_spec
    assert not evaluate(problem_of(design), rounded).meets_spec


def test_the_search_keeps_the_skirt_though_no_rejection_is_asked_for(designed):
    at = np.array([12e6, 16e6])
    chosen, ideal = (np.abs(scattering(designed(**SEVEN, parts=parts).shape, at)[:, 1, 0]) for parts in ({}, IDEAL))
    assert (20 * np.log10(chosen / ideal) < 1.5).all()  # as if the cutoff were 1.5 % higher


def test_without_squeezing_a_toroid_has_the_value_of_its_whole_turns(designed):
    coils = [part for part in designed(**SEVEN, parts={"squeeze": False}).shape.parts if part.kind == "inductor"]
    assert [part.value for part in coils] == pytest.approx(
        [cores()[p.winding.form].al * p.winding.turns**2 for p in coils]
    )


@pytest.mark.parametrize("kind", ["tapped", "cwaz", "elliptic", "two traps", "bandstop", "ladder"])
def test_no_coil_must_be_squeezed_by_more_than_a_tenth(designed, kind):
    wound = [part for part in designed(**KINDS[kind]).shape.parts if part.winding]
    assert [part.value for part in wound] == pytest.approx([part.winding.as_wound for part in wound], rel=0.1)


def test_a_coils_self_resonance_opens_the_stop_band(designed):
    circuit = designed(**SEVEN).shape
    bare = replace(
        circuit, parts=tuple(replace(p, parasitics=replace(p.parasitics, parallel_c=0)) for p in circuit.parts)
    )
    real, without = (abs(scattering(each, np.array([500e6]))[0, 1, 0]) for each in (circuit, bare))
    assert real > 100 * without


def test_the_heat_in_the_parts_is_the_power_that_does_not_come_out(designed):
    circuit, at = designed(**KINDS["tapped"]).shape, np.array([7.1e6])
    heat = sum(stress.watts for stress in stresses(circuit, at, 10.0).values())
    assert heat == pytest.approx(10 * (1 - (np.abs(scattering(circuit, at)[0, :, 0]) ** 2).sum()), rel=1e-6)


def test_the_last_capacitor_sees_the_loads_voltage(designed):
    circuit = designed(**SEVEN, parts=IDEAL).shape
    assert stresses(circuit, np.array([1e4]), 100.0)["C7"].volts == pytest.approx(100.0, rel=1e-3)


def test_more_power_takes_larger_parts_until_none_will_do(designed):
    small, large, absurd = (designed(**SEVEN, power=power) for power in ("1 W", "100 W", "20 kW"))
    assert small.meets_spec
    assert large.meets_spec
    assert cores()[large.shape.part("L4").winding.form].outer > cores()[small.shape.part("L4").winding.form].outer
    assert large.shape.part("C3").rating.volts >= 250
    assert any(check.name.startswith("coil temperature") and not check.ok for check in absurd.checks)


def test_the_dump_resistor_is_rated_for_twice_the_harmonics(designed):
    design = designed(**KINDS["diplexer"])
    assert design.facts["dump_watts"] == pytest.approx(10)
    assert design.shape.part("R1").rating.watts >= 20
    assert design.s.shape[1:] == (3, 3)


def test_deep_rejection_gets_walls_and_an_open_board_misses_it(designed):
    keys = SEVEN | {"reject": ["40MHz:80dB"]}
    boxed, bare = designed(**keys), designed(**keys, housing={"style": "none"})
    assert [sum(stage.wall_after for stage in each.shape.stages) for each in (designed(**SEVEN), boxed, bare)] == [
        0,
        1,
        0,
    ]
    assert boxed.meets_spec
    assert not bare.meets_spec


def test_the_rest_is_fitted_around_a_pinned_part(designed):
    design = designed(**SEVEN, dimensions={"C1": "330 pF"})
    assert design.shape.part("C1").value == 330e-12
    assert design.meets_spec


def test_the_lowest_order_that_meets_the_rejection_is_taken(designed):
    keys = {"topology": "lc-lowpass", "cutoff": "8 MHz", "reject": ["16MHz:35dB"]}
    order = designed(**keys).target.order
    assert designed(**keys).meets_spec
    assert not designed(**keys, order=order - 1).meets_spec


def test_a_slow_opamp_is_in_the_prediction_and_the_values_make_up_for_it(designed):
    keys = {"topology": "active-lowpass", "cutoff": "40 kHz", "order": 4}
    slow, fast = (designed(**keys, active={"gain_bandwidth": speed}) for speed in ("500 kHz", "100 MHz"))
    assert slow.meets_spec
    assert not evaluate(problem_of(slow), fast.values).meets_spec


@pytest.mark.parametrize("kind", ["cwaz", "ladder", "twin t", "trap"])
def test_the_resolved_spec_gives_the_same_circuit(designed, kind):
    design = designed(**KINDS[kind])
    again = cadgen.design(cadgen.Spec(**design.spec.to_dict()))
    assert again.spec == design.spec
    assert netlist(again) == netlist(design)


@pytest.mark.parametrize("kind", ["coupled", "ladder", "switched"])
def test_every_variation_moves_the_response(designed, kind):
    design = designed(**KINDS[kind])
    at = np.array([design.target.low, design.target.high])
    for variation in family_of(find_topology(design.spec.topology)).variations(design):
        moved = scattering(variation.apply(design.shape, variation.tolerance), at) - scattering(design.shape, at)
        assert np.abs(moved).max() > 1e-10, variation.name
