"""The design that a build folder holds."""

from __future__ import annotations

from cadgen.design.evaluation import evaluate
from cadgen.design.problem import Problem, make_problem
from cadgen.design.result import Design
from cadgen.topologies.registry import find_topology
from cadgen.workflows.folder import BuildFolder


def load_problem(folder: BuildFolder) -> Problem:
    """Return the problem that a build answers, starting from the dimensions that it exported."""
    topology = find_topology(folder.spec.topology)
    target = topology.target(folder.spec, topology.kind, folder.report["order"])
    return make_problem(folder.spec, topology, target).starting_at(folder.values)


def load_design(folder: BuildFolder) -> Design:
    """Return the design with the dimensions that a build exported. Its response and verdict are the fast model's."""
    return evaluate(load_problem(folder), folder.values)
