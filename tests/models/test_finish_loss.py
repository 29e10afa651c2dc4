"""The loss of plated, rough copper: one answer from both solvers, and that answer against a measured line."""

from dataclasses import replace

import numpy as np
import pytest

import cadgen
from cadgen.design.defaults import resolve_defaults
from cadgen.design.problem import make_problem
from cadgen.fullwave.planar import analyse
from cadgen.models.microstrip import s_parameters
from cadgen.shapes.laminate import stackup_of
from cadgen.spec.board import Board
from cadgen.spec.constants import GHZ, MM, UM
from cadgen.topologies.registry import find_topology
from tests.models.test_dielectric import MEASURED_AT, gamma_of_line

DB_IN_100_MM = 0.8686  # for 1 Np/m
each_solver = pytest.mark.parametrize("solver", ["fast", "planar"])


@each_solver
def test_an_enig_line_loses_what_benjamin_vernoux_measured(solver):
    """OSH Park's six-layer FR408HR, with its published 3.23 and 0.011 (bvernoux/kicad_rf).

    At 5.8 GHz he measured 2.71 dB, and both solvers are a fifth too high.
    """
    board = Board(er=3.23, tan_delta=0.011, er_frequency="1 GHz", height="0.111 mm", copper="43 um", finish="enig")
    gamma = gamma_of_line(solver, stackup_of(board, 2 * MM), 216 * UM, 10 * MM, MEASURED_AT[:3])
    assert DB_IN_100_MM * gamma.real == pytest.approx([0.66, 1.43, 1.95], rel=0.1)


@pytest.mark.parametrize("finish", ["enig", "osp"])
@pytest.mark.parametrize(("height", "width"), [(0.111, 0.216), (0.254, 0.12), (0.76, 1.6), (0.76, 0.25)])
def test_rough_plated_copper_alone_loses_the_same_in_both_solvers(finish, height, width):
    board = Board(substrate="ro4350b-0.76", height=f"{height} mm", finish=finish, mask=False)
    stackup = replace(stackup_of(board, 4 * MM), tan_delta=0.0)
    assert stackup.roughness > 0
    fast, planar = (gamma_of_line(each, stackup, width * MM, 10 * MM, MEASURED_AT) for each in ("fast", "planar"))
    assert planar.real == pytest.approx(fast.real, rel=0.07)


@each_solver
def test_a_line_on_jlcpcbs_fr4_loses_what_ziad_hatab_measured(solver):
    """His loss tangents hold the roughness, so the measured line is one of smooth copper with his figures."""
    ours = stackup_of(Board(substrate="jlc-fr4-1.6", finish="osp"), 10 * MM)
    got = gamma_of_line(solver, ours, 2.7 * MM, 18 * MM, MEASURED_AT[:3])
    for index, (er, tan_delta) in enumerate([(4.82, 0.017), (4.78, 0.018), (4.76, 0.019)]):
        his = replace(ours, er=er, tan_delta=tan_delta, er_frequency=None, roughness=0.0)
        measured = gamma_of_line("fast", his, 2.7 * MM, 18 * MM, MEASURED_AT[index : index + 1])[0]
        assert got[index].real == pytest.approx(measured.real, rel=0.1)
        assert got[index].imag == pytest.approx(measured.imag, rel=0.01)


@pytest.mark.parametrize("finish", ["enig", "osp"])
def test_thin_lines_between_wide_stubs_lose_the_same_in_both_solvers(finish):
    topology, board = find_topology("stub-lowpass"), {"substrate": "ro4350b-0.51", "finish": finish, "mask": False}
    spec = resolve_defaults(cadgen.Spec(topology=topology.name, cutoff="3.4 GHz", order=5, board=board), topology)
    target = topology.target(spec, topology.kind, 5)
    problem = make_problem(next(iter(topology.options(spec, target))), topology, target)
    layout, frequency = problem.shape(problem.start), np.array([1.5, 2.5]) * GHZ
    fast, full = (
        1 - (np.abs(s[:, :, 0]) ** 2).sum(axis=1)
        for s in (s_parameters(layout, frequency, 50.0), analyse(layout, frequency, estimate_error=False).s)
    )
    assert fast == pytest.approx(full, rel=0.1)
