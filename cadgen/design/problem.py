"""What a fit works on: one topology at one order, its prototype, its limits and its first dimensions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from cadgen.design.drawn_goals import fit_goals
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.shape import Shape
from cadgen.spec import units
from cadgen.spec.errors import SpecError, offer
from cadgen.spec.model import Spec
from cadgen.synthesis.needs import Needs
from cadgen.synthesis.stated_needs import stated_needs
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Dimension, Dimensions, Topology, Values

CorrectedModel = Callable[[Values, Reals, bool], Complexes]
"""Takes the arguments of `Problem.response`."""


@dataclass(frozen=True, kw_only=True)
class Problem:
    """One filter to be fitted, with the model that predicts its response."""

    spec: Spec  # resolved, with one order and one of the topology's options
    topology: Topology
    target: Target
    needs: Needs  # what the verdict is on
    dimensions: Dimensions  # the seed, with the spec's pins in place and not free
    correction: CorrectedModel | None = None  # replaces the fast model once field analysis has corrected it

    @cached_property
    def goals(self) -> Needs:
        """Return the limits that a fit aims at: the spec's own or, with `must_pass`, stricter ones."""
        return fit_goals(self.spec, self.topology, self.target, self.needs) if self.spec.must_pass else self.needs

    @property
    def start(self) -> Values:
        """Return the values that a fit starts from."""
        return {name: each.value for name, each in self.dimensions.items()}

    def starting_at(self, values: Values) -> Problem:
        """Return the same problem with other values to start from."""
        return replace(
            self, dimensions={name: replace(each, value=values[name]) for name, each in self.dimensions.items()}
        )

    def shape(self, values: Values) -> Shape:
        """Return the shape with these values. A fit often asks for the same one again, at other frequencies."""
        return self._draw(tuple((name, float(value)) for name, value in values.items()))

    @cached_property
    def _draw(self) -> Callable[[tuple[tuple[str, float], ...]], Shape]:
        draw, spec = self.topology.shape, self.spec
        return lru_cache(maxsize=2)(lambda values: draw(dict(values), spec))

    def response(self, values: Values, frequency: Reals, lossless: bool = False) -> Complexes:
        """Return the S-parameters [frequency, port, port] of the filter with these values."""
        if self.correction is not None:
            return self.correction(values, frequency, lossless)
        shape = self.shape(values)
        return self.topology.response(self.topology.undamped(shape) if lossless else shape, frequency, self.spec)


def make_problem(spec: Spec, topology: Topology, target: Target | None = None) -> Problem:
    """Return the problem of a resolved spec with an order: the topology's seed, with the spec's pins in place."""
    target = target or topology.target(spec, topology.kind, spec.order or topology.orders[0])
    dimensions = dict(topology.seed(spec, target))
    for name in spec.dimensions:
        if name not in dimensions:
            raise SpecError(f"dimensions.{name}", "this filter has no such dimension", offer(name, dimensions))
        dimensions[name] = _pin_dimension(spec, name, dimensions[name])
    needs = needs_of(spec, topology, target)
    return Problem(spec=spec, topology=topology, target=target, needs=needs, dimensions=dimensions)


def needs_of(spec: Spec, topology: Topology, target: Target) -> Needs:
    """Return the limits that a filter is judged by: those that the spec states, or that its textbook keys imply."""
    return stated_needs(spec, target.kind, topology.matched_ports) if spec.must_pass else topology.needs(spec, target)


def _pin_dimension(spec: Spec, name: str, dimension: Dimension) -> Dimension:
    """Hold a dimension at the spec's value, or refuse a value of the wrong kind or out of its range."""
    key, pin, quantity = f"dimensions.{name}", spec.dimensions[name], units.BY_SI_UNIT[dimension.unit]
    if pin.quantity is not quantity:
        raise SpecError(key, f"{pin} is no {quantity.noun}", f'write it like "{units.show(dimension.value, quantity)}"')
    if pin.value < dimension.low * (1 - 1e-9):
        why = dimension.floor or "the least that this filter can have"
        raise SpecError(key, f"{pin} is under {why}", f"use {units.show(dimension.low * 1.0005, quantity)} or more")
    if pin.value > dimension.high * (1 + 1e-9):
        way_out = f"use {units.show(dimension.high * 0.9995, quantity)} or less"
        raise SpecError(key, f"{pin} is more than this filter can have", way_out)
    return replace(dimension, value=pin.value, free=False)
