"""The 3D check: against an exact solution, against the fast model, and as `verify` and `--refine`."""

import math
from dataclasses import replace

import pytest

import cadgen
from cadgen.fullwave.cavity import Solution, pieces, require_size, solve, solver
from cadgen.models.metal import network
from cadgen.models.metal.rods import rod_loops
from cadgen.models.metal.tuning import modes_of
from cadgen.spec.constants import C0
from cadgen.spec.errors import SpecError
from cadgen.workflows import verify_tables
from cadgen.workflows.build import write_design
from cadgen.workflows.folder import read_folder
from cadgen.workflows.solvers import cavity as cavity_solver

PAIR = {"topology": "cavity-interdigital", "center": "5.76 GHz", "bandwidth": "3 %", "order": 2}


@pytest.fixture
def coarse(require):
    require("ngsolve")
    return lambda cavity, fineness: solve(cavity, 0.7 * fineness)


def test_a_post_shorted_at_both_ends_resonates_at_half_a_wavelength(designed, coarse):
    shape = designed(**PAIR | {"order": 1, "response": "butterworth"}).shape
    box = replace(shape.box, corner_radius=0.0)
    rod = replace(shape.rods[0], length=box.height, tuner=replace(shape.rods[0].tuner, depth=0.0))
    exact = C0 / (2 * box.height)
    found = coarse(replace(shape, box=box, rods=(rod,), feeds=(), frequency=0.98 * exact), 1.0)
    assert math.sqrt(found.modes.squares[0]) / math.tau == pytest.approx(exact, rel=0.002)


def test_a_bored_combline_has_the_fast_models_coupling_and_q(designed, coarse):
    shape = designed(topology="cavity-combline", center="1090 MHz", bandwidth="1 %", order=2).shape
    assert shape.rods[0].bore
    solution = coarse(shape, 1.0)
    found = cavity_solver.analyse_cavity(shape, 50.0, solver=lambda cavity, fineness: solution).correction
    assert found.couplings == pytest.approx((1,), abs=0.03)
    assert solution.ideal_q == pytest.approx(network.unloaded_q(replace(shape, joints=1.0), 50.0), rel=0.1)


def test_a_mesh_that_tells_equal_halves_apart_does_not_spoil_the_refinement(designed, require):
    require("ngsolve")

    def lopsided(cavity, fineness):
        modes = modes_of(rod_loops(replace(cavity, rods=(cavity.rods[0], shorter(cavity.rods[1])))).to_normal_modes())
        return Solution(modes=modes, ideal_q=None, unknowns=0)

    def shorter(rod):
        return replace(rod, length=0.997 * rod.length)

    made = cavity_solver.refine(designed(**PAIR | {"center": "1296 MHz", "bandwidth": "1 %"}), solver=lopsided)
    assert made.meets_spec


def test_a_refined_filter_passes_verify(designed, coarse, tmp_path):
    fast = designed(**PAIR)
    made = cavity_solver.refine(fast, solver=coarse)
    assert made.model == "full-wave"
    assert made.meets_spec
    first = made.shape.correction
    assert first.frequencies == pytest.approx((1, 1), abs=0.015)
    assert first.couplings == pytest.approx((1,), abs=0.05)
    assert first.external_q == pytest.approx((1, 1), abs=0.15)
    assert made.values["tap"] != fast.values["tap"]
    write_design(made, tmp_path / "out")
    checked = cavity_solver.verify(read_folder(tmp_path / "out"), solver=coarse)
    solver = checked.report["solver"]
    (figures,) = (each for each in verify_tables.summary(checked.report) if each.title == "Figures")
    sources = {row[0]: row[1] for row in figures.rows}
    assert sources["centre"] == "3D analysis"
    assert sources["least insertion loss"].startswith("fast model")
    assert solver["check_sources"].keys() == {"yield", *(check["name"] for check in checked.report["checks"])}
    assert checked.meets_spec
    for row in checked.report["solver"]["resonators"]:
        assert row["full_wave"] == pytest.approx(row["predicted"], rel=0.03), row["name"]
    assert (tmp_path / "out" / "cavity-interdigital.fullwave.s2p").is_file()


def test_the_fast_model_of_a_helix_holds(designed, coarse):
    keys = {"center": "435 MHz", "bandwidth": "0.5 %", "order": 1, "response": "butterworth"}
    made = designed(topology="helical", **keys, resonator={"size": "28 mm"})
    found = cavity_solver.analyse_cavity(made.shape, 50.0, solver=coarse).correction
    assert found.frequencies == pytest.approx((1,), abs=0.04)
    assert found.external_q == pytest.approx((1, 1), abs=0.15)


def test_a_row_of_helices_is_taken_in_pairs_that_keep_its_couplings(designed):
    shape = designed("designs/2m-helical.toml").shape
    parts = pieces(shape)
    assert [(part.first, part.feeds) for part in parts] == [(0, (0,)), (1, (1,))]
    couplings = [network.tuning(part.cavity, 50.0).couplings[0] for part in parts]
    assert couplings == pytest.approx(network.tuning(shape, 50.0).couplings, rel=0.03)


def test_a_long_coil_is_refused_beforehand_with_its_size(designed):
    shape = designed("designs/2m-helical.toml").shape
    long = tuple(replace(helix, coil=replace(helix.coil, turns=70)) for helix in shape.helices)
    with pytest.raises(SpecError, match=r"unknowns and \d+ GB"):
        require_size(replace(shape, helices=long))


def test_without_ngsolve_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(solver, "find_spec", lambda name: None)
    with pytest.raises(SpecError, match="pip install ngsolve"):
        cadgen.design(cadgen.Spec(**PAIR, refine=True))
