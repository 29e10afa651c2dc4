"""A quick surrogate for a helical filter's field model, on which a fit can take its many steps."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cadgen.design.problem import Problem
from cadgen.models.metal import network
from cadgen.shapes.arrays import Reals
from cadgen.shapes.cavity import Cavity, FieldCorrection
from cadgen.shapes.shape import require_shape
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.topologies.base import Values

NUDGE = 0.01  # of a dimension, for its slopes
STALE = 0.12  # slopes are taken again once a dimension has moved by this share
STRIDE = 1.6  # the most that one round multiplies a dimension by
ROUNDS = 8

Step = Callable[[Problem, Values], Values]


class Surrogate:
    """One field solution, with its resonances, couplings and external Qs taken as powers of the dimensions.

    Each figure y follows y = y0 ∏ (x / x0)^a, with the exponents a from finite differences. It is trusted within a
    factor of STRIDE of the dimensions x0.
    """

    def __init__(self) -> None:
        self._slopes: dict[str, tuple[Values, Reals]] = {}

    def run(self, problem: Problem, values: Values, step: Step, within: float) -> Values:
        """Run the fitting `step` on surrogates, each made where the last step ended, until the field model confirms
        one.

        `within` is how closely: a share of the bandwidth for resonances, and of themselves for the rest.
        """
        if require_shape(problem.shape(values), Cavity).rods:  # their own model is quick enough
            return step(problem, values)
        scale = np.ones(2 * problem.target.order + 1)
        scale[: problem.target.order] = problem.target.fractional_bandwidth
        for _ in range(ROUNDS):
            quick = self._linearise_at(problem, values)
            before, values = values, step(quick, values)
            strode = max(abs(np.log(values[name] / before[name])) for name in values) > 0.9 * np.log(STRIDE)
            if (
                not strode
                and np.abs((_log_figures(quick, values) - _log_figures(problem, values)) / scale).max() < within
            ):
                break
        return values

    def _linearise_at(self, problem: Problem, origin: Values) -> Problem:
        """Return the problem with a surrogate made at `origin` in place of its field model."""
        cavity, count = require_shape(problem.shape(origin), Cavity), problem.target.order
        names = [name for name, each in problem.dimensions.items() if each.free]
        slopes = np.array([self._exponents(problem, origin, name) for name in names]).reshape(-1, 2 * count + 1)
        given = np.concatenate(list(vars(cavity.correction).values())) if cavity.correction else 1.0

        def shape(values: Values, spec: Spec) -> Cavity:
            problem.shape(values)  # it refuses what cannot be drawn
            ratios = (given * np.exp(np.log([values[name] / origin[name] for name in names]) @ slopes)).tolist()
            parts = tuple(ratios[:count]), tuple(ratios[count:-2]), tuple(ratios[-2:])
            return replace(
                cavity, correction=FieldCorrection(frequencies=parts[0], couplings=parts[1], external_q=parts[2])
            )

        near = {
            name: replace(each, low=max(each.low, origin[name] / STRIDE), high=min(each.high, origin[name] * STRIDE))
            for name, each in problem.dimensions.items()
        }
        return replace(problem, topology=replace(problem.topology, shape=shape), dimensions=near)

    def _exponents(self, problem: Problem, values: Values, name: str) -> Reals:
        """Return the exponents of all figures for one dimension. They are kept until that dimension has moved far."""
        if name not in self._slopes or abs(np.log(values[name] / self._slopes[name][0][name])) > STALE:
            slope = np.zeros(2 * problem.target.order + 1)
            for nudge in (-NUDGE, NUDGE):
                try:
                    moved = _log_figures(problem, {**values, name: values[name] * np.exp(nudge)})
                except SpecError:
                    continue
                slope = (moved - _log_figures(problem, values)) / nudge
                break
            self._slopes[name] = values, slope
        return self._slopes[name][1]


def _log_figures(problem: Problem, values: Values) -> Reals:
    """Return the logarithms of the resonances, couplings and external Qs."""
    return np.log(
        np.concatenate(
            list(vars(network.tuning(require_shape(problem.shape(values), Cavity), problem.spec.impedance)).values())
        )
    )
