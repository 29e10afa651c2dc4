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
STALE = 0.2  # slopes are taken again once a dimension has moved by this share
STRIDE = 1.6  # the most that one round multiplies a dimension by
ROUNDS = 8
STALLED = 0.1  # a dimension whose stride has shrunk to this share no longer keeps a fit going

Step = Callable[[Problem, Values], Values]


class Surrogate:
    """One field solution, with its resonances, couplings and external Qs taken as powers of the dimensions.

    Each figure y follows y = y0 ∏ (x / x0)^a, with the exponents a from finite differences. It is trusted within a
    factor of STRIDE of the dimensions x0, and less far once a dimension turns back.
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
        names = [name for name, each in problem.dimensions.items() if each.free]
        strides, last = np.full(len(names), np.log(STRIDE)), np.zeros(len(names))
        for _ in range(ROUNDS):
            before, reach = values, dict(zip(names, np.exp(strides).tolist(), strict=True))
            try:  # drawing every trial costs more than the surrogate, so at first only the result is drawn
                quick = self._linearise_at(problem, before, reach, draw_trials=False)
                problem.shape(values := step(quick, before))
            except SpecError:
                quick = self._linearise_at(problem, before, reach, draw_trials=True)
                values = step(quick, before)
            moves = np.log([values[name] / before[name] for name in names])
            error = _log_figures(problem, values) - _log_figures(quick, values)
            self._update_exponents(names, moves, error)
            at_edge = np.abs(moves) > 0.9 * strides
            if not (at_edge & (strides > STALLED * np.log(STRIDE))).any() and np.abs(error / scale).max() < within:
                break
            # A figure that has passed its optimum, such as the external Q of a tap high on a coil, swings to and fro.
            swung = (moves * last < 0) & (np.abs(moves) > np.maximum(0.5 * np.abs(last), NUDGE))
            strides, last = np.where(swung, 0.4 * np.abs(moves), strides), moves
        return values

    def _update_exponents(self, names: list[str], moves: Reals, error: Reals) -> None:
        """Correct the exponents by Broyden's rule. A figure's error goes to the dimensions that moved it most."""
        slopes = np.array([self._slopes[name][1] for name in names]).reshape(len(names), len(error))
        shares = (slopes * moves[:, None]) ** 2
        shares /= shares.sum(axis=0) + error**2 + 1e-30  # an error as large as the change is no slope's fault
        for name, slope, share, move in zip(names, slopes, shares, moves, strict=True):
            if move:
                self._slopes[name] = self._slopes[name][0], slope + share * error / move

    def _linearise_at(self, problem: Problem, origin: Values, reach: Values, draw_trials: bool) -> Problem:
        """Return the problem with a surrogate made at `origin` in place of its field model.

        Each free dimension stays within its factor in `reach`. With `draw_trials`, what cannot be drawn is refused.
        """
        cavity, count = require_shape(problem.shape(origin), Cavity), problem.target.order
        names = [name for name, each in problem.dimensions.items() if each.free]
        slopes = np.array([self._exponents(problem, origin, name) for name in names]).reshape(-1, 2 * count + 1)
        given = np.concatenate(list(vars(cavity.correction).values())) if cavity.correction else 1.0

        def shape(values: Values, spec: Spec) -> Cavity:
            if draw_trials:
                problem.shape(values)
            ratios = (given * np.exp(np.log([values[name] / origin[name] for name in names]) @ slopes)).tolist()
            parts = tuple(ratios[:count]), tuple(ratios[count:-2]), tuple(ratios[-2:])
            return replace(
                cavity, correction=FieldCorrection(frequencies=parts[0], couplings=parts[1], external_q=parts[2])
            )

        near = dict(problem.dimensions)
        for name, by in reach.items():
            low, high = max(near[name].low, origin[name] / by), min(near[name].high, origin[name] * by)
            near[name] = replace(near[name], low=low, high=high)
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
