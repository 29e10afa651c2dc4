"""The fit of printed filters: its solver against scipy's, its seeds, its cost in model calls, and its steadiness."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear

import cadgen
from cadgen.design.defaults import resolve_defaults
from cadgen.design.fit import fit
from cadgen.design.least_squares import LONGEST_STEP, _linearised_step, least_squares
from cadgen.design.problem import Problem, make_problem
from cadgen.topologies.base import Dimension
from cadgen.topologies.registry import find_topology


def problem_for(**keys):
    spec = cadgen.Spec(**keys)
    topology = find_topology(spec.topology)
    spec = resolve_defaults(spec, topology)
    return make_problem(next(topology.options(spec, topology.target(spec, topology.kind, spec.order))), topology)


@pytest.mark.parametrize("seed", range(30))
def test_the_linearised_step_is_the_minimum_that_scipy_finds_with_slack_variables(seed):
    random, size, equalities, inequalities = np.random.default_rng(seed), 6, seed % 4, 40
    slopes = random.normal(size=(equalities + inequalities, size)) * np.geomspace(3, 1000, size)
    now, x = random.normal(-1, 0.8, len(slopes)), random.normal(0, 0.02, size)
    room, damping = random.choice([0, 0.01, 1], (2, size)) + 1e-9, 1e-3 * np.linalg.norm(slopes, axis=0)
    step = _linearised_step(slopes, now, x, (x - room[0], x + room[1]), inequalities, 0.03, damping)

    slack = np.eye(len(slopes) + 2 * size)[:, equalities : len(slopes)]
    matrix = np.hstack([np.vstack([slopes, 0.03 * np.eye(size), np.diag(damping)]), slack])
    room = np.minimum(room, LONGEST_STEP)
    bounds = np.append(-room[0], np.zeros(inequalities)), np.append(room[1], np.full(inequalities, np.inf))
    exact = lsq_linear(matrix, np.concatenate([-now, -0.03 * x, 0 * x]), bounds, method="bvls", tol=1e-14)
    assert step == pytest.approx(exact.x[:size], abs=1e-5)


def test_a_wrong_estimate_of_the_jacobian_is_replaced():
    estimate = {"a": np.array([-1.0])}
    found = least_squares(
        lambda at: np.log([at["a"] / 1.3]), {"a": Dimension(1.0, 0.1, 10, "")}, {"a": 1.0}, estimate=estimate
    )
    assert found["a"] == pytest.approx(1.3, rel=1e-3) and estimate["a"] == pytest.approx([1.0])


@pytest.mark.parametrize("topology", ["hairpin", "interdigital"])
def test_the_seed_corrects_a_good_part_of_the_detuning_by_the_taps(topology):
    problem = problem_for(
        topology=topology, center="1.7 GHz", bandwidth="16 %", order=3, board={"substrate": "ro4350b-0.76"}
    )
    seeded, fitted = (each["length_1"] / each["length_2"] - 1 for each in (problem.start, fit(problem)))
    assert abs(fitted) > 0.03 and 1 / 3 < seeded / fitted < 1


def test_a_three_pole_hairpin_is_fitted_in_few_calls_of_the_model(monkeypatch):
    problem, shapes, shape = (
        problem_for(topology="hairpin", center="1.9 GHz", bandwidth="11 %", order=3),
        [],
        Problem.shape,
    )
    monkeypatch.setattr(Problem, "shape", lambda *arguments: shapes.append(1) or shape(*arguments))
    fit(problem)
    assert 5 < len(shapes) < 35


def test_a_few_ppm_of_permittivity_do_not_move_the_fit():
    first, *others = (
        fit(
            problem_for(
                topology="hairpin",
                center="1.3 GHz",
                bandwidth="5 %",
                order=4,
                board={"substrate": "ro4350b-0.76", "er": 3.66 + more},
            )
        )
        for more in (0, 4e-6, 4e-5)
    )
    assert others == [pytest.approx(first, rel=0.003)] * 2
