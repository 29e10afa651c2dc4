"""`design`, `build`, `verify` and `compare` give the same verdict on the same response, for every topology."""

import tomllib
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np
import pytest

import cadgen
import cadgen.workflows.verify_case  # before a solver is replaced, or it would keep the replacement for later tests
from cadgen.design.evaluation import evaluate, problem_of
from cadgen.design.family import family_of
from cadgen.fullwave.planar import Analysis, Convergence
from cadgen.report.touchstone import touchstone_text
from cadgen.shapes.cavity import FieldCorrection
from cadgen.spec import touchstone
from cadgen.synthesis.limits import CheckKind
from cadgen.topologies.registry import topologies
from cadgen.workflows import build
from cadgen.workflows.compare.measured import judge_measurement
from cadgen.workflows.solvers import cavity, coaxial, planar


def example(topology, **more):
    return cadgen.Spec(**tomllib.loads(topology.example) | {"topology": topology.name} | more)


def with_a_missed_rejection(design):
    """The same filter, asked for 3 dB more than it has on a skirt."""
    level = -20 * np.log10(np.abs(design.s[:, 1, 0]))
    outside = (design.frequency < design.target.low) | (design.frequency > design.target.high)
    usable = outside if design.target.kind == "bandpass" else level > design.figures.worst_loss_db
    at = np.argmin(np.where(usable, np.abs(level - design.figures.worst_loss_db - 8), np.inf))
    missed = {"at": f"{design.frequency[at]} Hz", "by": f"{max(level[at], 0) + 3} dB"}
    spec = design.spec.updated({"reject": [*design.spec.to_dict().get("reject", []), missed]})
    problem = problem_of(design)
    problem = replace(problem, spec=spec, needs=problem.topology.needs(spec, design.target))
    return replace(evaluate(problem, design.values), frequency=design.frequency, s=design.s)


def verdicts(checks):
    return {each["name"]: each["ok"] for each in (each if isinstance(each, dict) else vars(each) for each in checks)}


@pytest.fixture
def solvers_agree_with_the_fast_model(monkeypatch):
    """Both field solvers return the fast model's response, and builds leave out what no verdict reads."""

    def analyse(layout, frequency, impedance, *_, **__):
        from cadgen.models.microstrip import s_parameters

        response, error = partial(s_parameters, layout, impedance=impedance), Convergence(shift=0.0, s=0.0)
        ends = frequency[[0, -1]]
        counts = {"unknowns": 0, "solves": 0, "cells": None}
        results = {"s": response(ends), "response": response, "error": error, "estimate_error": lambda: error}
        return Analysis(frequency=ends, impedance=impedance, **counts, **results)

    def analyse_cavity(shape, *_):
        count = len(shape.resonators)
        ones = FieldCorrection(frequencies=(1.0,) * count, couplings=(1.0,) * (count - 1), external_q=(1.0, 1.0))
        return cavity.CavityAnalysis(ones, 0)

    monkeypatch.setattr(planar, "analyse_with_progress", analyse)
    monkeypatch.setattr("cadgen.board.readback.read_layout", lambda path, layout, ground: layout)
    monkeypatch.setattr(cavity, "analyse_cavity", analyse_cavity)
    monkeypatch.setattr(cavity, "require_ngsolve", lambda: None)
    monkeypatch.setattr(coaxial, "analyse_bank", lambda bank, *_: coaxial.BankAnalysis(bank, 0))
    monkeypatch.setattr(coaxial, "require_ngsolve", lambda: None)
    monkeypatch.setattr(build, "_writers", lambda design: ())
    monkeypatch.setattr(build, "_require_tools", lambda design: None)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)


@pytest.mark.parametrize("topology", list(topologies()), ids=lambda each: each.name)
def test_every_command_keeps_and_misses_the_same_limits(
    topology, designed, tmp_path, solvers_agree_with_the_fast_model
):
    design = with_a_missed_rejection(designed(example(topology)))
    expected = verdicts(design.checks)
    assert list(expected.values()).count(False) == 1

    built = build.write_design(design, tmp_path / "filter")
    assert verdicts(built.report["checks"]) == expected
    if family_of(topology).field_solver:
        judged_anew = {"yield": False} if design.spec.must_pass else {}
        assert verdicts(cadgen.verify(built.path).report["checks"]) == expected | judged_anew

    dense = evaluate(problem_of(design), design.values)
    measured = {}
    for ports in combinations(range(design.s.shape[-1]), 2):
        path, s = tmp_path / "measured.s2p", dense.s[:, ports][:, :, ports]
        path.write_text(touchstone_text(dense.frequency, s, design.spec.impedance, []))
        found = judge_measurement(design, touchstone.read(path), ports)
        measured |= verdicts(check for check in found.checks if check.got is not None)
    assert measured == {check.name: check.ok for check in design.checks if check.parameter}


def test_verify_misses_what_leakage_made_the_build_miss(tmp_path, solvers_agree_with_the_fast_model):
    spec = cadgen.Spec(
        topology="hairpin",
        center="1 GHz",
        bandwidth="8 %",
        order=5,
        reject="600MHz:57dB",
        board={"substrate": "ro4350b-0.76", "finish": "silver"},
        housing={"style": "none"},
    )
    built = cadgen.build(spec, tmp_path / "filter")
    assert np.abs(built.design.network["600MHz"].s_db[0, 1, 0]) > 60
    for report in (built.report, cadgen.verify(built.path).report):
        assert [(each["kind"], each["got"]) for each in report["checks"] if not each["ok"]] == [("rejection", 55.0)]


def test_a_diplexer_with_a_dead_third_port_misses(designed):
    design = designed(topology="diplexer", cutoff="10 MHz", order=5)
    problem, alive = problem_of(design), np.array([1, 1, 0])
    dead = evaluate(problem, design.values, lambda at: problem.response(design.values, at) * np.outer(alive, alive))
    assert design.meets_spec
    assert [(each.kind, each.parameter) for each in dead.checks if not each.ok] == [(CheckKind.INSERTION_LOSS, "S31")]


@pytest.mark.parametrize(("leak_db", "got"), [(-30, pytest.approx(30, abs=1)), (-90, None)])
def test_a_sweep_that_ends_within_a_stop_band_shows_a_miss_but_no_pass(designed, tmp_path, leak_db, got):
    design = designed(topology="lc-lowpass", cutoff="10 MHz", order=5, reject="40MHz:80MHz:45dB")
    frequency = np.linspace(1e6, 70e6, 300)
    s = problem_of(design).response(design.values, frequency) + 10 ** (leak_db / 20) * (1 - np.eye(2))
    (tmp_path / "m.s2p").write_text(touchstone_text(frequency, s, 50.0, []))
    found = judge_measurement(design, touchstone.read(tmp_path / "m.s2p"), (0, 1))
    (rejection,) = (check for check in found.checks if check.kind is CheckKind.REJECTION)
    assert (rejection.got, rejection.ok) == (got, False)
    assert "rejection from 40 MHz to 80 MHz, above 70 MHz" in found.not_measured
