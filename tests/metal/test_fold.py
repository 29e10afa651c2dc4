"""The combline with transmission zeros: its response, its model against 3D analysis, and its refusals."""

from dataclasses import replace

import numpy as np
import pytest

import cadgen
from cadgen.design.tolerance.deviation import DeviationModel
from cadgen.fullwave.cavity import solve
from cadgen.models.metal import network
from cadgen.spec.errors import SpecError
from cadgen.workflows.build import write_design
from cadgen.workflows.folder import read_folder
from cadgen.workflows.solvers.cavity import analyse_cavity
from cadgen.workflows.stored import load_design

BAND = {"topology": "cavity-combline", "center": "1296 MHz", "bandwidth": "20 MHz"}
PAIR = BAND | {"order": 4, "zeros": ["1274 MHz", "1318 MHz"]}
ABOVE = BAND | {"order": 3, "zeros": ["1326 MHz"]}
BELOW = BAND | {"order": 3, "zeros": ["1266 MHz"]}
LEGS = PAIR | {"center": "145 MHz", "bandwidth": "2 MHz", "zeros": ["142.5 MHz", "147.5 MHz"]}


def nulls(design, cavity=None):
    """The normalised frequencies of the minima of S21 beside the band."""
    omega = np.linspace(-4, 4, 1601)
    level = np.abs(network.response((cavity or design.cavity).lossless(), design.target.frequency(omega), 50)[:, 1, 0])
    return omega[1:-1][(level[1:-1] < np.minimum(level[:-2], level[2:])) & (level[1:-1] < 0.01)]


@pytest.mark.parametrize("keys", [PAIR, ABOVE, BELOW, LEGS, PAIR | {"order": 5}, BELOW | {"order": 4}])
def test_the_zeros_lie_where_they_were_asked_for(designed, keys):
    design = designed(**keys)
    assert design.meets_spec
    assert nulls(design) == pytest.approx(design.target.omega(np.array(design.target.zeros)), rel=0.05)


def test_a_probe_couples_against_the_main_line_and_an_iris_with_it(designed):
    for keys, sign in ((PAIR, -1), (BELOW, -1), (ABOVE, 1)):
        cavity = designed(**keys).cavity
        assert np.sign(network.tuning(cavity, 50).cross_coupling(*cavity.fold.cross)) == sign
        assert bool(cavity.fold.probe) == (sign < 0)


def test_a_longer_probe_brings_the_zeros_nearer_as_its_sheet_says(designed):
    design = designed(**PAIR)
    made = DeviationModel(design)
    longer = made.shape(made.only([each.name for each in made.variations].index("cross_probe"), 0.2e-3))
    assert np.ptp(nulls(design, longer)) < 0.99 * np.ptp(nulls(design))


def test_without_its_probe_and_with_a_shut_iris_nothing_gets_through(designed):
    cavity = designed(**PAIR).cavity
    shut = replace(cavity.fold, probe=None, iris=replace(cavity.fold.iris, width=2e-3, height=4e-3))
    assert abs(network.response(replace(cavity, fold=shut), np.array([1296e6]), 50)[0, 1, 0]) < 1e-3


def test_3d_analysis_finds_the_fast_models_iris_and_probe(designed, require):
    require("ngsolve")
    cavity = designed(**BELOW).cavity
    found = analyse_cavity(cavity, 50.0, solver=lambda cavity, _: solve(cavity, 0.7)).correction
    assert found.frequencies == pytest.approx((1, 1, 1), abs=0.015)
    assert found.couplings == pytest.approx((1, 1), abs=0.1)
    assert abs(found.cross[0] / network.tuning(cavity, 50).cross[0]) < 0.2


def test_a_need_gets_zeros_and_the_housing_for_them_where_they_save_resonators(designed):
    design = designed("designs/23cm-combline-zeros.toml")
    assert design.meets_spec
    assert (design.target.order, design.spec.housing.style, len(design.spec.zeros)) == (4, "milled", 2)
    all_pole = replace(design.target, zeros=())
    assert abs(all_pole.ideal_s(all_pole.omega(np.array([1320e6])))[0, 1, 0]) > 10 ** (-30 / 20)


def test_the_report_has_the_matrix_and_the_build_loads_again(designed, tmp_path):
    design = designed(**ABOVE)
    write_design(design, tmp_path / "out")
    assert "Coupling matrix" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert load_design(read_folder(tmp_path / "out")).cavity == design.cavity


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"order": 3}, "order"),
        ({"housing": {"style": "plates"}}, "housing.style"),
        ({"housing": {"box": "tinplate-37x74x50"}}, "housing.style"),
        ({"resonator": {"size": "10 mm"}}, "resonator.size"),
        ({"zeros": ["1318 MHz", "1330 MHz"]}, "zeros"),
        ({"dimensions": {"iris_width": "2 mm"}}, "dimensions.iris_width"),
    ],
)
def test_what_cannot_be_folded_is_refused(change, key):
    with pytest.raises(SpecError) as refusal:
        cadgen.design(cadgen.Spec(**PAIR | change))
    assert refusal.value.key == key


def test_a_wide_combline_whose_screws_carry_discs_is_tuned_to_its_band(designed):
    assert designed(**BAND, order=4, resonator={"size": "40 mm"}).meets_spec


def test_the_narrowest_rows_that_a_refusal_offers_are_taken(designed):
    with pytest.raises(SpecError, match="use 13 mm or more"):
        cadgen.design(cadgen.Spec(**ABOVE, resonator={"size": "10 mm"}))
    assert designed(**ABOVE, resonator={"size": "13 mm"}).meets_spec


def test_the_plotted_response_resolves_zeros_that_lie_beyond_the_skirts(designed):
    design = designed("designs/23cm-combline-zeros.toml")
    steps = np.diff(design.frequency)[np.searchsorted(design.frequency, design.target.zeros)]
    assert steps.max() < (design.target.high - design.target.low) / 50
