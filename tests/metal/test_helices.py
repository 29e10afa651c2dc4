"""Helical filters: the quick field sums, the tuning screw, trimming, and what a design says when it cannot work."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.metal_accuracy import measured_helix
from cadgen.board.cavity_walls import write_walls
from cadgen.design.evaluation import problem_of
from cadgen.design.metal import power
from cadgen.design.metal.winding import trimming_slope
from cadgen.design.orders import search_orders
from cadgen.design.problem import make_problem
from cadgen.models.metal import network
from cadgen.models.metal.coil_fields import SampledCoil, coil_fields
from cadgen.models.metal.screw import screw_wires
from cadgen.models.metal.wires import Segments, fields_and_wall_factors
from cadgen.shapes.cavity import TuningScrew
from cadgen.shapes.cavity_wire import Coil
from cadgen.spec.constants import MHZ, MM
from cadgen.spec.model import Spec
from cadgen.topologies.registry import find_topology

PAIR = {"topology": "helical", "center": "145 MHz", "bandwidth": "2 MHz", "order": 2}


@pytest.mark.parametrize(("turns", "within"), [(5.25, 1e-9), (40.5, 2e-3)])
def test_the_quick_sums_over_a_coil_equal_the_sums_over_every_pair(turns, within):
    shares, box = np.linspace(0, 1, round(12 * turns) + 1), np.array([0.04, 0.04, 0.06])
    corners = Coil(x=0.02, radius=0.013, z=0.01, angle=0.4, turns=turns, rise=0.04).points(shares) + np.array(
        [0, 0.02, 0]
    )
    wires = Segments.along(corners, 0.01 / turns, np.cos(np.outer(shares, [0.5, 1.5]) * math.pi))
    (quick, walls), (whole, all_walls) = (
        coil_fields(wires, SampledCoil.of(slice(0, len(shares) - 1), 12, []), box),
        fields_and_wall_factors(wires, box),
    )
    for ours, theirs in zip((*vars(quick).values(), walls), (*vars(whole).values(), all_walls), strict=True):
        assert np.linalg.norm(ours - theirs) < within * np.linalg.norm(theirs)


def test_a_disc_far_from_the_walls_has_the_capacitance_of_its_closed_form():
    radius, side = 20 * MM, 1.0
    screw = screw_wires(TuningScrew(diameter=MM, pitch=0.0, depth=0.5, deepest=0.5, disc=2 * radius), side)
    on_disc = np.flatnonzero(np.abs(screw.middle[:, 2] - 0.5) < MM)
    disc = Segments(*(each[on_disc] for each in vars(screw).values()))
    charge = disc.charge[:, disc.charge.sum(axis=0) > 0.5]
    disc = replace(disc, middle=disc.middle + np.array([0.5, 0.5, 0]), charge=charge, current=0 * charge)
    found = np.linalg.inv(charge.T @ fields_and_wall_factors(disc, np.full(3, side))[0].scalar).sum()
    alone = 8 * radius * (1 + 0.869 * (MM / (2 * radius)) ** 0.76)  # Smythe's fit for a short cylinder, over epsilon0
    assert 1 / found == pytest.approx(1 / alone - 1.7476 / (4 * math.pi * side), rel=0.03)  # less the cube's images


def test_a_cell_that_is_solved_turned_round_couples_as_its_mirror_image_does(designed):
    shape = designed(**PAIR).shape
    first, second = shape.helices
    longer = [replace(each, coil=replace(each.coil, turns=each.coil.turns + 0.3)) for each in shape.helices]
    one, other = (
        network.tuning(replace(shape, helices=row), 50.0) for row in ((longer[0], second), (first, longer[1]))
    )
    assert one.couplings == pytest.approx(other.couplings, rel=1e-6)
    assert one.frequencies == pytest.approx(other.frequencies[::-1], rel=1e-6)


def test_the_measured_helix_lies_between_both_readings_of_its_diameter_and_trims_as_the_model_does():
    wound, trimmed = measured_helix.WOUND, measured_helix.TRIMMED
    for turns, measured in measured_helix.MEASURED.items():
        narrow, wide = (measured_helix.resonance(turns, diameter) for diameter in measured_helix.DIAMETERS)
        assert wide < measured < narrow
    rise = measured_helix.resonance(trimmed, 39 * MM) / measured_helix.resonance(wound, 39 * MM)
    assert rise == pytest.approx(146 / 126, rel=0.02)


def test_the_winding_sheet_gives_three_diameters_and_a_trimming_slope_near_that_of_a_plain_line(designed):
    made = designed(**PAIR)
    helix = made.shape.helices[0]
    assert trimming_slope(made) == pytest.approx(145 * MHZ / helix.coil.length, rel=0.5)
    (sheet,) = [section for section in made.sections if section.title == "Winding sheet"]
    for more, words in ((1, "over the outside"), (0, "between the wire's centres"), (-1, "inside")):
        assert f"{(2 * helix.coil.radius + more * helix.diameter) / MM:.2f} mm {words}" in " ".join(sheet.paragraphs)
    assert float(sheet.rows[0][2]) > 1.05 * float(sheet.rows[0][1])


def test_a_wide_screw_becomes_a_small_one_with_a_disc_but_not_in_a_stored_spec_without_that_choice(designed):
    made = designed(**PAIR)
    screw = made.shape.helices[0].tuner
    assert screw.diameter <= 8 * MM < screw.disc
    stored = made.spec.model_copy(update={"resonator": made.spec.resonator.model_copy(update={"largest_screw": None})})
    assert made.dimensions.keys() - make_problem(stored, find_topology("helical")).dimensions.keys() == {"screw_disc"}


def test_a_generous_loss_gives_a_smaller_shield(designed):
    made = search_orders(Spec(**PAIR, max_loss="1.6 dB"))
    assert made.meets_spec
    assert made.shape.box.width < 0.7 * designed(**PAIR).shape.box.width


def test_a_pinned_helix_that_cannot_reach_its_band_says_where_it_resonates():
    pins = {"shield_height": "80 mm", "coil_diameter": "36 mm", "turns_1": 5, "wire": "4 mm"}
    keys = PAIR | {"center": "100 MHz", "order": 1, "bandwidth": "0.3 MHz", "dimensions": pins}
    made = search_orders(
        Spec(**keys, resonator={"shield": "round", "size": "63 mm", "feed": "tap", "output_feed": "loop"})
    )
    (miss,) = [check for check in made.checks if check.name == "lowest resonant frequency"]
    assert not miss.ok
    assert miss.got == made.facts["resonator"]["tuning_range_hz"][0][0] > 125 * MHZ
    assert "unpin turns_1" in miss.advice
    assert made.figures.center_hz is None


def test_one_helix_in_a_can_of_any_size_takes_two_probes():
    table = {"shield": "round", "size": "66 mm", "feed": "probe", "output_feed": "probe"}
    keys = PAIR | {"order": 1, "bandwidth": "0.5 MHz", "response": "butterworth"}
    made = search_orders(Spec(**keys, resonator=table))
    assert made.meets_spec
    loaded_over_unloaded = 145 / 0.5 / made.facts["resonator"]["unloaded_q"]
    assert made.figures.insertion_loss_db == pytest.approx(-20 * math.log10(1 - loaded_over_unloaded), rel=0.1)
    external_q = 2 * 145 / 0.5 / (1 - loaded_over_unloaded)
    assert made.facts["resonator"]["external_q"] == pytest.approx([external_q] * 2, rel=0.05)


def test_probes_that_are_too_weak_for_the_band_leave_the_filter_narrow_but_on_its_centre():
    table = {"shield": "round", "size": "60 mm", "feed": "probe", "output_feed": "probe"}
    made = search_orders(
        Spec(**PAIR | {"order": 1, "bandwidth": "1.6 MHz", "response": "butterworth"}, resonator=table)
    )
    assert made.figures.center_hz == pytest.approx(145 * MHZ, rel=0.003)
    assert made.figures.insertion_loss_db < 2


def test_a_mismatched_load_raises_the_voltage_to_what_a_sweep_of_its_phase_finds(designed):
    made = designed(**PAIR)
    band = np.linspace(made.target.low, made.target.high, 41)
    s, volts = network.network(made.shape, 50.0).solve_ports(band, 50.0, made.shape.joints)
    load = 0.5 * np.exp(1j * np.linspace(0, math.tau, 73))[:, None]
    returned = s[:, 1, 0] * load / (1 - s[:, 1, 1] * load)
    found = power.stress(replace(made, spec=made.spec.updated({"load_swr": 3})))
    swept = np.abs(volts[..., 0] + volts[..., 1] * returned[..., None]).max(axis=(0, 1))
    assert found.volts == pytest.approx(swept, rel=0.01)
    assert max(found.volts) > 1.2 * max(power.stress(made).volts)


def test_a_low_duty_lifts_the_warning_of_heat(designed):
    made = designed(**PAIR)
    found, (x, y, z) = power.stress(made), made.shape.size
    watts = 1.15 * power.WARM * 2 * (x * y + y * z + z * x) / found.heat
    steady = made.spec.updated({"power": f"{watts} W"})
    assert power.warnings(replace(made, spec=steady), found)
    assert not power.warnings(replace(made, spec=steady.updated({"duty": "10 %"})), found)


def test_a_partition_too_narrow_for_a_board_is_not_ordered_as_one(designed, tmp_path):
    made = designed(**PAIR | {"center": "435 MHz", "bandwidth": "10 MHz"}, housing={"style": "pcb"})
    window = {"aperture_1": made.values["shield_height"], "aperture_width": made.values["size"] - 0.6 * MM}
    (section,) = write_walls(replace(made, shape=problem_of(made).shape(made.values | window)), tmp_path).sections
    assert "cut from copper instead: partition" in section.paragraphs[0]
    assert [path.name for path in tmp_path.rglob("*partition*")] == []
