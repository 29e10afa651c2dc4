"""The design that a build folder holds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property

from cadgen.design.evaluation import evaluate
from cadgen.design.problem import Problem, make_problem, needs_of
from cadgen.design.result import Design
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Dimension, Dimensions, Topology
from cadgen.topologies.registry import find_topology
from cadgen.workflows.folder import BuildFolder


class _StoredDimensions(Mapping[str, Dimension]):
    """A build's dimensions with their limits and roles. Those come from a seed, which is made only if they are read."""

    def __init__(self, folder: BuildFolder, topology: Topology, target: Target) -> None:
        self._folder, self._topology, self._target = folder, topology, target

    @cached_property
    def _seeded(self) -> Dimensions:
        return make_problem(self._folder.spec, self._topology, self._target).starting_at(self._folder.values).dimensions

    def __getitem__(self, name: str) -> Dimension:
        return self._seeded[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._seeded)

    def __len__(self) -> int:
        return len(self._seeded)


def load_problem(folder: BuildFolder) -> Problem:
    """Return the problem that a build answers, starting from the dimensions that it exported."""
    topology = find_topology(folder.spec.topology)
    target = topology.target(folder.spec, topology.kind, folder.report["order"])
    needs, dimensions = needs_of(folder.spec, topology, target), _StoredDimensions(folder, topology, target)
    return Problem(spec=folder.spec, topology=topology, target=target, needs=needs, dimensions=dimensions)


def load_design(folder: BuildFolder) -> Design:
    """Return the design with the dimensions that a build exported. Its response and verdict are the fast model's."""
    return evaluate(load_problem(folder), folder.values)
