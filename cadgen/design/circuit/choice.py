"""The search for the standard values that give the best response.

All values are first fitted freely, which takes up the parasitics. Then the elements take stock values one after
another, coarsest first; after each, the rest are fitted again, and the best few of these beginnings go on.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations_with_replacement, islice

import numpy as np

from cadgen.design.circuit.adjoint import AdjointSolver
from cadgen.design.circuit.circuit_error import CircuitError
from cadgen.design.fit import ORDER_SETS
from cadgen.design.least_squares import least_squares
from cadgen.design.problem import Problem
from cadgen.models.circuit import series
from cadgen.models.circuit.coils import coil_range
from cadgen.models.circuit.part_selection import available_values, is_one_part
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.spec.errors import SpecError
from cadgen.topologies.base import Dimension, Values
from cadgen.topologies.circuit.recipe import CircuitTopology, Recipe

BEAM = 3  # beginnings that are carried on
ANCHORS = {"resistor": 1.2, "capacitor": 0.4, "inductor": 0.4}  # the weight of a value's distance from the theory's
REACH = 4.0  # no value moves further than this factor from the theory's
PAIR_COST = 0.03  # what a second part must gain
MENDS, TRIES, MOST_MOVES = 8, 5, 800  # rounds of the last search, moves tried in each, and moves ranked
REPLACINGS = 3
STEP = 1e-5


def choose_values(problem: Problem) -> Values:
    """Return the values of a circuit's elements, each one that can be bought or wound, that keep its limits best."""
    assert isinstance(problem.topology, CircuitTopology)
    recipe = problem.topology.recipe(problem.spec)
    seed = {name: each.value for name, each in problem.dimensions.items()}
    seed |= {name: _nearest_stock_value(recipe, name, seed[name]) for name in seed if _is_fixed(recipe, name)}
    search, free = _best_free_fit(problem, recipe, seed)
    best = _best_stock_values(search, free)
    return _refit_to_placement(problem, search, best) if recipe.has_tracks else best


def _refit_to_placement(problem: Problem, first: _ValueSearch, values: Values) -> Values:
    """Refit the values to the traces of their own placement, a few times over, and return the best.

    Parts of other values have other sizes than the seed's, so they lie elsewhere and have other traces.
    """
    tried = []
    for left in range(REPLACINGS, -1, -1):
        search = _ValueSearch.around(problem, first.recipe, first.error, values, symmetric=False, exact=True)
        if search.keeps_limits(values):
            return values
        tried.append((search.cost(values), values))
        if left < REPLACINGS and (trimmed := search.fit_trimmers(values)) != values:  # a coil that is set anew may move
            values = trimmed
            search = _ValueSearch.around(problem, first.recipe, first.error, values, symmetric=False, exact=True)
            if search.keeps_limits(values):
                return values
            tried.append((search.cost(values), values))
        if not left or (then := search.touch_up(values, mend=left == REPLACINGS)) == values:
            break
        values = then
    return min(tried, key=lambda each: each[0])[1]


def _best_stock_values(search: _ValueSearch, free: Values) -> Values:
    """Return the best stock values near the free fit: single parts if those keep the limits, or finer ones."""
    within_reach = search.keeps_limits(free)
    has_finer = any(search.stock_values(name, free, True) != search.stock_values(name, free, False) for name in free)
    best = search.choose_stock(free, fine=False, last=within_reach and not has_finer)
    if has_finer and not search.keeps_limits(best):
        finer = search.choose_stock(free, fine=True, last=within_reach)
        if search.keeps_limits(finer) or search.cost(finer) < 0.8 * search.cost(best):
            best = finer
    return best


def _best_free_fit(problem: Problem, recipe: Recipe, seed: Values) -> tuple[_ValueSearch, Values]:
    """Return the first free fit that keeps its limits, with its search: with the theory's symmetry, without it, or for
    the pass band alone.
    """
    tried: list[tuple[float, _ValueSearch, Values]] = []
    is_notch = recipe.target.kind == "bandstop" and recipe.ideal.traps  # its rejection is all that it is for
    may_yield = problem.goals.of_kind(*ORDER_SETS) and not is_notch
    for needs in (problem.goals, problem.goals.without(*ORDER_SETS))[: 2 if may_yield else 1]:
        error = CircuitError(recipe, needs, recipe.ideal.valid_to)
        tried = []
        for symmetric in (True, False):
            search = _ValueSearch.around(problem, recipe, error, seed, symmetric)
            free = search.fit_freely(seed)
            if search.keeps_limits(free):
                return search, free
            tried.append((search.cost(free) * (1 if symmetric else 2), search, free))
            if all(len(twins) == 1 for twins in search.twins.values()):
                break
    return min(tried, key=lambda each: each[0])[1:]


def _is_fixed(recipe: Recipe, name: str) -> bool:
    """Return whether the topology sets an element's value, so that it is only rounded and never fitted."""
    return not recipe.needs[name].free and name not in recipe.spec.dimensions


def _nearest_stock_value(recipe: Recipe, name: str, value: float) -> float:
    """Return the available value that is nearest to `value`."""
    if series.is_stock("E24", value) and recipe.needs[name].kind == "capacitor":
        return value
    return min(
        available_values(recipe.needs[name], recipe.options, False, value) or [value],
        key=lambda x: abs(math.log(x / value)),
    )


@dataclass(frozen=True)
class _ValueSearch:
    """The steps of the search for one circuit's values."""

    recipe: Recipe
    error: CircuitError
    solver: AdjointSolver
    twins: Mapping[str, tuple[str, ...]]  # free elements that the theory makes equal stay equal
    ranges: Mapping[str, Dimension]

    @staticmethod
    def around(
        problem: Problem, recipe: Recipe, error: CircuitError, seed: Values, symmetric: bool, exact: bool = False
    ) -> _ValueSearch:
        """Set a search up around `seed`. With `symmetric`, elements that the theory makes equal move as one."""
        alike: dict[tuple[object, ...], list[str]] = {}
        for name, each in problem.dimensions.items():
            need = recipe.needs[name]
            if each.free:
                tied = symmetric and need.kind != "resistor" and not (need.tuned and recipe.has_tracks)
                key = (need.kind, f"{need.ideal:.5g}", need.tuned, need.taps) if tied else (name,)
                alike.setdefault(key, []).append(name)
        twins = {names[0]: tuple(names) for names in alike.values()}
        ranges = {}
        for name in twins:
            each = problem.dimensions[name]
            low, high = max(each.low, each.value / REACH), min(each.high, each.value * REACH)
            if recipe.needs[name].kind == "inductor":
                low, high = coil_range(recipe.needs[name], recipe.options)
            ranges[name] = replace(each, low=low, high=high)
        return _ValueSearch(recipe, error, AdjointSolver(recipe, seed, error.frequency, exact), twins, ranges)

    def stock_values(self, name: str, values: Values, fine: bool) -> tuple[float, ...]:
        """Return the values that an element can have near its present one. There are none if it can be set to any."""
        near = float(f"{values[name]:.2g}")
        return available_values(self.recipe.needs[name], self.recipe.options, fine, near) if name in self.twins else ()

    def keeps_limits(self, values: Values) -> bool:
        """Return whether the circuit keeps its limits with real parts of these values."""
        self.solver.mount(values)
        return self.error.keeps_limits(self.solver.response(values))

    def cost(self, values: Values) -> float:
        """Return the sum of squared residuals with real parts of these values."""
        self.solver.mount(values)
        return float(self.error.costs(self.solver.response(values)))

    def fit_freely(self, values: Values) -> Values:
        """Fit all values freely, which takes up the parasitics."""
        inside = {name: min(max(values[name], each.low), each.high) for name, each in self.ranges.items()}
        values = self._copy_to_twins({**values, **inside})
        fits = [self._fit(start, list(self.twins), 12, roughly=True) for start in self._starts(values)]
        values = min(fits, key=lambda each: float(self.error.costs(self.solver.response(each))))
        values = self._fit(values, list(self.twins), 20)
        self._mount_coils(values)
        return self._fit(self._fit(values, self._trimmers, 4), list(self.twins), 10)

    def fit_trimmers(self, values: Values) -> Values:
        """Fit only the trimmers again, which moves nothing on the board."""
        return self._fit_adjustable(values, self._trimmers)

    @property
    def _trimmers(self) -> list[str]:
        needs = self.recipe.needs
        return [name for name in self.twins if needs[name].kind == "capacitor" and needs[name].tuned]

    def _starts(self, seed: Values) -> list[Values]:
        """Return the starting points of the free fit.

        Strays tune a narrow filter far below its band, so it also starts from capacitors that are all smaller.
        """
        if not self.recipe.has_tracks or self.recipe.target.kind != "bandpass":
            return [seed]
        names = [name for name in self.twins if self.recipe.needs[name].kind == "capacitor"]
        smaller = [
            self._copy_to_twins({**seed, **{name: max(share * seed[name], self.ranges[name].low) for name in names}})
            for share in np.geomspace(1, 1 / REACH, 30).tolist()
        ]
        best = min(
            smaller, key=lambda each: float(np.linalg.norm(self.error.polynomial_residuals(self.solver.response(each))))
        )
        return [seed] if best is smaller[0] else [seed, best]

    def choose_stock(self, free: Values, fine: bool, last: bool) -> Values:
        """Give the elements stock values by a beam search, coarsest first, and fit the others again after each.

        `fine` allows pairs and finer series. `last` adds a local search if the limits are still missed.
        """
        stocks = {name: self.stock_values(name, free, fine) for name in self.twins}
        waiting = [name for name in self.twins if stocks[name]]
        settable = [name for name in self.twins if not stocks[name]]
        slopes = np.linalg.norm(self._jacobian(self.error.residuals, free, waiting), axis=0)
        coarseness = {
            name: slope * _stock_step(stocks[name], free[name]) for name, slope in zip(waiting, slopes, strict=True)
        }
        waiting.sort(key=lambda name: -coarseness[name])
        beam = [(0.0, free)]
        for done, name in enumerate(waiting, 1):
            tried: list[tuple[float, Values]] = []
            for _, values in beam[: BEAM if len(waiting) < 8 else 2]:
                for value in _candidate_values(stocks[name], values[name], partial(self._is_one_part, name)):
                    then = {**values, **dict.fromkeys(self.twins[name], value)}
                    self.solver.mount({twin: then[twin] for each in waiting[:done] for twin in self.twins[each]})
                    then = self._fit(then, waiting[done:] + settable, 4)
                    pairs = sum(not self._is_one_part(each, then[each]) for each in waiting[:done])
                    cost = self.error.costs(self.solver.response(then)) + np.sum(
                        self._distance_from_theory(then, self.twins) ** 2
                    )
                    tried.append((float(cost) + PAIR_COST * pairs, then))
            beam = sorted(tried, key=lambda each: each[0])
        values = self._fit_adjustable(beam[0][1], settable)
        if last and not self.keeps_limits(values):
            values = self._fit_adjustable(self._step_to_neighbours(values, waiting, stocks, settable), settable)
        return values

    def touch_up(self, values: Values, mend: bool) -> Values:
        """Fit again what can be set to any value. If that is not enough, `mend` allows steps to other stock values."""
        stocks = {name: self.stock_values(name, values, True) for name in self.twins}
        settable = [name for name in self.twins if not stocks[name]]
        values = self._fit_adjustable(values, settable)
        if mend and not self.keeps_limits(values):
            bought = [name for name in self.twins if stocks[name]]
            values = self._fit_adjustable(self._step_to_neighbours(values, bought, stocks, settable), settable)
        return values

    def _fit_adjustable(self, values: Values, settable: list[str]) -> Values:
        """Fit the adjustable elements, trimmers first, and round them to five figures."""
        for _ in range(2):
            self.solver.mount(values)
            values = self._fit(self._fit(values, self._trimmers, 4), settable, 4)
        return {**values, **{twin: float(f"{values[twin]:.5g}") for name in settable for twin in self.twins[name]}}

    def _step_to_neighbours(
        self, values: Values, names: list[str], stocks: Mapping[str, tuple[float, ...]], settable: list[str]
    ) -> Values:
        """Step one or two elements at a time to a neighbouring stock value.

        The derivatives rank the steps, and the likeliest are tried.
        """
        least = self.cost(values)
        for _ in range(MENDS):
            self.solver.mount(values)
            s, slopes = self.solver.slopes(values, [twin for name in names for twin in self.twins[name]])
            steps = [(name, value) for name in names for value in _adjacent_values(stocks[name], values[name])]
            changes = [
                math.log(value / values[name]) * sum(slopes[twin] for twin in self.twins[name]) for name, value in steps
            ]
            moves = [
                (i, j)
                for i, j in combinations_with_replacement(range(len(steps)), 2)
                if i == j or steps[i][0] != steps[j][0]
            ]
            moves = moves[:: 1 + len(moves) // MOST_MOVES]
            guesses = self.error.costs(np.array([s, *(s + changes[i] + (i != j) * changes[j] for i, j in moves)]))[1:]
            for index in np.argsort(guesses)[:TRIES]:
                then = self._copy_to_twins({**values, **dict(steps[i] for i in moves[index])})
                self.solver.mount(then)
                then = self._fit(then, settable, 2)
                if (cost := self.cost(then)) < 0.97 * least:
                    values, least = then, cost
                    break
            else:
                break
            if self.keeps_limits(values):
                break
        return values

    def _anchors(self, names: Iterable[str]) -> Reals:
        """Return the weight with which each element is held to the theory's value."""
        return np.array([ANCHORS[self.recipe.needs[name].kind] for name in names])

    def _distance_from_theory(self, values: Values, names: Iterable[str]) -> Reals:
        """Return the weighted logarithm of each value over the theory's."""
        return self._anchors(names) * np.log([values[name] / self.ranges[name].value for name in names])

    def _is_one_part(self, name: str, value: float) -> bool:
        return is_one_part(self.recipe.needs[name], self.recipe.options, value)

    def _mount_coils(self, values: Values) -> None:
        """Choose real inductors for the values found so far, where they can be made."""
        try:
            self.solver.mount({name: v for name, v in values.items() if self.recipe.needs[name].kind == "inductor"})
        except SpecError:
            return  # the stock values may still be made

    def _copy_to_twins(self, values: Values) -> dict[str, float]:
        """Return the values with each element's copied to its twins."""
        return {**values, **{twin: values[name] for name, twins in self.twins.items() for twin in twins}}

    def _jacobian(self, residuals: Callable[[Complexes], Reals], values: Values, names: list[str]) -> Reals:
        """Return the Jacobian of `residuals` by the logarithms of the named values."""
        s, slopes = self.solver.slopes(values, [twin for name in names for twin in self.twins[name]])
        nudged = np.array([s, *(s + STEP * sum(slopes[twin] for twin in self.twins[name]) for name in names)])
        found = residuals(nudged)
        return np.asarray((found[1:] - found[0]).T / STEP)

    def _fit(self, values: Values, names: list[str], rounds: int, roughly: bool = False) -> dict[str, float]:
        """Fit the named values by least squares. `roughly` uses the residuals that converge from far off."""
        residuals = self.error.polynomial_residuals if roughly else self.error.residuals

        def slopes(tried: Values, moving: list[str]) -> Reals:
            own = self._anchors(names)[:, None] * (np.array(names)[:, None] == np.array(moving))
            return np.concatenate([own, self._jacobian(residuals, self._copy_to_twins(tried), moving)])

        found = least_squares(
            lambda tried: np.append(
                self._distance_from_theory(tried, names), residuals(self.solver.response(self._copy_to_twins(tried)))
            ),
            {name: self.ranges[name] for name in names},
            values,
            rounds=rounds,
            inequalities=0 if roughly else self.error.inequalities,
            jacobian=slopes,
        )
        return self._copy_to_twins(found)


def _stock_step(values: tuple[float, ...], near: float) -> float:
    """Return the logarithm of the ratio between the stock values on either side of `near`."""
    above = min(max(bisect_left(values, near), 1), len(values) - 1)
    return math.log(values[above] / values[above - 1])


def _candidate_values(values: tuple[float, ...], near: float, is_one_part: Callable[[float], bool]) -> list[float]:
    """Return the stock values on either side of `near`, and also the nearest that takes only one part."""
    above = bisect_left(values, near)
    found = list(values[max(0, above - 1) : above + 1])
    singles = [
        value for side in (values[:above][::-1], values[above:]) for value in islice(filter(is_one_part, side), 1)
    ]
    return list(dict.fromkeys([*found, *sorted(singles, key=lambda value: abs(math.log(value / near)))[:1]]))


def _adjacent_values(values: tuple[float, ...], own: float) -> tuple[float, ...]:
    """Return the two stock values below `own` and the two above."""
    index = bisect_left(values, own)
    return values[max(0, index - 2) : index] + values[index + 1 : index + 3]
