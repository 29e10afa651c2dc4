"""Builds can be ordered as they stand. `python -m benchmarks.orderable` makes the same checks on a larger sample.

For the specs in designs/, the fab's offer is checked in tests/design/test_fab.py, and DRC and ERC in test_kicad.py.
"""

from dataclasses import replace

import pytest

from benchmarks.orderable import (
    check_design,
    kit_of,
    label_faults,
    seeded_design,
    solid_faults,
    unorderable_hardware,
    unorderable_parts,
)
from cadgen.board.assembly import sourcing_by_ref
from cadgen.topologies.registry import find_topology
from tests.board.conftest import EXAMPLES

COMBLINE = {"topology": "combline", "bandwidth": "8 %", "order": 2, "points": 51}


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_has_parts_that_can_be_ordered_clear_labels_and_sound_solids(written, example):
    made = written(example)
    assert unorderable_parts(made.design, made.exported.bom) == []
    assert not made.design.board or label_faults(made.design) == []
    if kit := kit_of(made.design):
        assert unorderable_hardware(kit) + solid_faults(kit) == []


@pytest.mark.parametrize("name", ["combline", "lc-lowpass"])
def test_a_seeded_spec_passes_every_check(name, kicad, tmp_path):
    found = check_design(seeded_design(find_topology(name), "1-0"), tmp_path, kicad)
    assert {check: faults for check, faults in found.items() if faults} == {}


def test_a_home_made_board_keeps_its_screws_clear_of_the_notches_for_a_boxs_posts(designed, kicad, tmp_path):
    board = {"fab": "home", "connector": "bnc"}
    design = designed(topology="lc-lowpass", cutoff="10 MHz", order=3, board=board, housing={"box": "hammond-1590s"})
    assert not any(check_design(design, tmp_path, kicad).values())


def test_the_checks_notice_a_part_without_a_number_and_hardware_without_a_size(written):
    made = written("designs/fm-reject-shield-can.toml")
    lines = [replace(line, part_number="") for line in made.exported.bom]
    assert len(unorderable_parts(made.design, lines)) == len(lines)
    kit = kit_of(made.design)
    assert unorderable_hardware(replace(kit, bought=(replace(kit.bought[0], value="", part_number=""),))) == ["box"]


@pytest.mark.parametrize(
    ("center", "tuning", "substrate"),
    [
        ("110 MHz", "trimmer", "ro4350b-1.52"),
        ("1.4 GHz", "trimmer", "ro4350b-1.52"),
        ("120 MHz", "fixed", "ro4350b-0.51"),
    ],
)
def test_a_combline_beyond_its_capacitors_range_is_drawn_for_one_that_is_sold(designed, center, tuning, substrate):
    design = designed(**COMBLINE, center=center, microstrip={"tuning": tuning}, board={"substrate": substrate})
    assert design.meets_spec
    assert all(each.number for each in sourcing_by_ref(design.shape).values())


def test_a_combline_under_the_smallest_trimmer_still_works_and_says_what_to_buy(designed):
    design = designed(
        **COMBLINE, center="1.8 GHz", microstrip={"tuning": "trimmer"}, board={"substrate": "ro4350b-1.52"}
    )
    chip = design.shape.chips[0]
    assert design.meets_spec and chip.trim[0] < chip.capacitance < 1.5e-12
    assert f"covers {chip.trim[0] * 1e12:g} to" in sourcing_by_ref(design.shape)[chip.ref].recipe
