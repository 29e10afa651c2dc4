"""The search for the standard values that give the best response.

All values are first fitted freely, which takes up the parasitics. Then the inductors take stock values, the rest is
fitted again, and takes stock values too. Last, the values are corrected for the traces of their own placement.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations_with_replacement

import numpy as np

from cadgen.design.circuit.adjoint import AdjointSolver
from cadgen.design.circuit.aims import CircuitAims, circuit_aims
from cadgen.design.circuit.circuit_error import CircuitError
from cadgen.design.circuit.rounding import StockValues, round_together
from cadgen.design.least_squares import least_squares
from cadgen.design.problem import Problem
from cadgen.models.circuit import series
from cadgen.models.circuit.coils import coil_range
from cadgen.models.circuit.part_selection import available_values, is_one_part
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.spec.errors import SpecError
from cadgen.topologies.base import Dimension, Values
from cadgen.topologies.circuit.recipe import CircuitTopology, Recipe

ANCHORS = {"resistor": 1.2, "capacitor": 0.4, "inductor": 0.4}  # the weight of a value's distance from the theory's
REACH = 4.0  # no value moves further than this factor from the theory's
EXTRA_COST = 1.04  # the factor by which a second part, or a finer series, must lower the cost
NEAR_MISS = 0.35  # nepers: a symmetric fit that misses by less is tried without the symmetry
NEARLY_AS_GOOD = 1.2  # times the cost of a free fit that misses its limits: stock values need do no better
MENDS, TRIES, MOST_MOVES = 8, 5, 400  # rounds of the last search, moves tried in each, and moves ranked
REPLACINGS = 3  # rounds of placing the parts anew and fitting to their traces
ASTRAY = 1.0  # a rough fit with a larger error may have ended in a wrong minimum
STRAY_STEPS = (0.05, 0.12, 0.25, 0.4, 0.6, 0.8)
SMALL_COIL = 10e-9  # H: any larger air coil can be wound
STEP = 1e-5


def choose_values(problem: Problem) -> Values:
    """Return the values of a circuit's elements, each one that can be bought or wound, that keep its limits best."""
    assert isinstance(problem.topology, CircuitTopology)
    recipe = problem.topology.recipe(problem.spec)
    seed = {name: each.value for name, each in problem.dimensions.items()}
    seed |= {name: _nearest_stock_value(recipe, name, seed[name]) for name in seed if _is_fixed(recipe, name)}
    aims = circuit_aims(problem, recipe)
    search, free = _best_free_fit(problem, recipe, aims, seed)
    search = search.content_with(free, aims.wish_slack)
    best = search.choose_stock(free)
    return _refit_to_placement(problem, search, best) if recipe.has_tracks else best


def _best_free_fit(problem: Problem, recipe: Recipe, aims: CircuitAims, seed: Values) -> tuple[_ValueSearch, Values]:
    """Fit to each tier of limits until one is kept, and return the fit that the verdict would rank first.

    A tier is tried with the theory's symmetry, and then without it.
    """
    error = CircuitError(recipe, aims)
    solver = AdjointSolver(recipe, seed, error.frequency)

    @cache
    def rough_fit(symmetric: bool) -> tuple[_ValueSearch, Values]:
        search = _ValueSearch.around(problem, recipe, error, solver, symmetric)
        return search, search.fit_roughly(seed)

    tried: list[tuple[tuple[bool, float], _ValueSearch, Values]] = []
    for limits in aims.tiers:
        own = []
        for symmetric in (True, False):
            search, start = rough_fit(symmetric)
            search = replace(search, error=error.keeping(limits))
            free = search.fit_freely(start)
            s = search.response(free)
            kept = search.error.keeps_limits(s)
            own.append((0.0 if kept else search.cost(free) * (1 if symmetric else 2), error.verdict(s), search, free))
            is_tied = any(len(twins) > 1 for twins in search.twins.values())
            if kept or not is_tied or (tried and search.error.worst_excess(s) > NEAR_MISS):
                break
        tried.append(min(own, key=lambda each: each[0])[1:])
        if kept:
            break
    return min(tried, key=lambda each: each[0])[1:]


def _refit_to_placement(problem: Problem, first: _ValueSearch, values: Values) -> Values:
    """Refit the values to the traces of their own placement, a few times over, and return the best that was seen.

    Parts of other values have other sizes than the seed's, so they lie elsewhere and have other traces.
    """
    untied = _ValueSearch.around(problem, first.recipe, first.error, first.solver, symmetric=False)
    tried: list[tuple[tuple[bool, float], float, Values]] = []

    def place(values: Values) -> _ValueSearch:
        """Place these values' parts, record the result in `tried`, and return a search that has their traces."""
        solver = AdjointSolver(first.recipe, values, first.error.frequency, exact=True)
        search = replace(first, solver=solver, twins=untied.twins, ranges=untied.ranges)
        tried.append((first.error.verdict(search.response(values)), search.cost(values), values))
        return search

    for left in range(REPLACINGS, -1, -1):
        search = place(values)
        has_moved = left < REPLACINGS and not search.is_good_enough(values)  # a coil that is set anew may move
        if has_moved and (trimmed := search.fit_trimmers(values)) != values:
            values, search = trimmed, place(trimmed)
        if search.is_good_enough(values) and tried[-1][0] <= min(each[0] for each in tried):
            return values
        if not left or (then := replace(search, keeps_places=left < REPLACINGS).touch_up(values)) in [
            each[2] for each in tried
        ]:
            break
        values = then
    return min(tried, key=lambda each: each[:2])[2]


def _windable_range(recipe: Recipe, name: str) -> tuple[float, float]:
    """Return the range of an inductor, without the values at its low end that are too small to wind."""
    low, high = coil_range(recipe.needs[name], recipe.options)
    if low > SMALL_COIL or available_values(recipe.needs[name], recipe.options, True, low):
        return low, high
    for value in np.geomspace(low, high, 16).tolist():
        with suppress(SpecError):
            recipe.parts(name, value)
            return value, high
    return low, high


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
    keeps_places: bool = False  # whether each element must keep its number of parts, so that nothing moves
    enough_cost: float = 0.0  # values that cost no more are good enough, even if they miss a limit
    enough_wish_excess: float = math.inf  # and values that keep the limits are so if they reflect no more than this

    @staticmethod
    def around(
        problem: Problem, recipe: Recipe, error: CircuitError, solver: AdjointSolver, symmetric: bool
    ) -> _ValueSearch:
        """Set a search up at the seed. With `symmetric`, elements that the theory makes equal move as one."""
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
                low, high = _windable_range(recipe, name)
            ranges[name] = replace(each, low=low, high=high)
        return _ValueSearch(recipe, error, solver, twins, ranges)

    def content_with(self, free: Values, wish_slack: float) -> _ValueSearch:
        """Return a search that accepts stock values once they do nearly as well as the unrounded values `free`."""
        s = self.response(free)
        enough_cost = 0.0 if self.error.keeps_limits(s) else NEARLY_AS_GOOD * self.cost(free)
        return replace(self, enough_cost=enough_cost, enough_wish_excess=self.error.worst_wish_excess(s) + wish_slack)

    def response(self, values: Values) -> Complexes:
        """Return the S-parameters with real parts of these values."""
        self.solver.mount(values)
        return self.solver.response(values)

    def cost(self, values: Values) -> float:
        """Return the sum of squared residuals with real parts of these values."""
        return float(self.error.costs(self.response(values)))

    def is_good_enough(self, values: Values) -> bool:
        """Return whether the search may stop at real parts of these values."""
        return self._accepts(self.response(values))

    def fit_roughly(self, values: Values) -> Values:
        """Fit all values to the theory's pass band, which undoes the detuning by parasitics."""
        self.solver.mount(seed := values)
        inside = {name: min(max(values[name], each.low), each.high) for name, each in self.ranges.items()}
        values = self._copy_to_twins({**values, **inside})
        fits = [self._fit(start, list(self.twins), 12, roughly=True) for start in self._starts(values)]
        if self.recipe.has_tracks and min(map(self._rough_error, fits)) > ASTRAY:
            for share in STRAY_STEPS:  # a homotopy: the theory's values are right without parasitics
                (solver := self.solver.with_strays(share)).mount(seed)
                values = replace(self, solver=solver)._fit(values, list(self.twins), 4, roughly=True)
            fits.append(self._fit(values, list(self.twins), 12, roughly=True))
        return min(fits, key=lambda each: float(self.error.costs(self.solver.response(each))))

    def fit_freely(self, values: Values) -> Values:
        """Fit all values to the limits, from a rough fit."""
        self._mount_coils(values)
        values = self._fit(values, list(self.twins), 20)
        self._mount_coils(values)
        return self._fit(self._fit(values, self._trimmers, 4), list(self.twins), 10)

    def fit_trimmers(self, values: Values) -> Values:
        """Fit only the trimmers again, which moves nothing on the board."""
        return self._fit_adjustable(values, self._trimmers)

    @property
    def _trimmers(self) -> list[str]:
        """Return the names of the free capacitors that are tuned."""
        needs = self.recipe.needs
        return [name for name in self.twins if needs[name].kind == "capacitor" and needs[name].tuned]

    def _rough_error(self, values: Values) -> float:
        """Return the norm of the polynomial residuals, which the rough fit minimises."""
        return float(np.linalg.norm(self.error.polynomial_residuals(self.solver.response(values))))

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
        best = min(smaller, key=self._rough_error)
        return [seed] if best is smaller[0] else [seed, best]

    def choose_stock(self, free: Values, mounted: Values | None = None) -> Values:
        """Return good stock values near a free fit, with as few pairs and finer values as will do.

        Elements that are on the board with the `mounted` values rather keep their number of parts, and so their place.
        """
        stocks = {name: stock for name in self.twins if (stock := self._stock_values(name, free, mounted))}
        settable = [name for name in self.twins if name not in stocks]
        coils = {name: stock for name, stock in stocks.items() if self.recipe.needs[name].kind == "inductor"}
        rest = [name for name in self.twins if name not in coils]
        roomy = self if self.enough_cost else replace(self, error=self.error.with_rounding_reserve())
        starts = [roomy._fit(free, list(self.twins), 4) if stocks else free]
        if coils and len(coils) < len(stocks):
            starts = roomy._round_coils(starts[0], coils, rest)
        tried = []
        for start in starts:
            moving = rest if len(coils) < len(stocks) else list(self.twins)
            for extras, values in self._roundings(start, moving, stocks, settable):
                s = self.response(values)
                if self._accepts(s) and self.is_good_enough(values := self._fit_adjustable(values, settable)):
                    return values
                tried.append((float(self.error.costs(s)) * EXTRA_COST**extras, values))
        values = self._fit_adjustable(min(tried, key=lambda each: each[0])[1], settable)
        if stocks and not self.is_good_enough(values):
            values = self._fit_adjustable(self._step_to_neighbours(values, stocks, settable), settable)
        return values

    def touch_up(self, values: Values) -> Values:
        """Fit again what can be set to any value. If that is not enough, fit everything and round it again."""
        settable = [name for name in self.twins if not self._stock_values(name, values, values)]
        values = self._fit_adjustable(values, settable)
        if len(settable) == len(self.twins) or self.is_good_enough(values):
            return values
        needs = self.recipe.needs
        rest = {name: each for name, each in self.twins.items() if name in settable or needs[name].kind != "inductor"}
        search = replace(self, twins=rest)
        free = search._fit(values, list(rest), 5)
        if len(rest) < len(self.twins) and not self._accepts(self.solver.response(free)):
            search, free = self, self._fit(free, list(self.twins), 4)  # the stock inductors must change too
        return min(values, search.choose_stock(free, values), key=self.cost)

    def _accepts(self, s: Complexes) -> bool:
        """Return whether a response is good enough: cheap enough, or within the limits and near the wished match."""
        if self.enough_cost and self.error.costs(s) <= self.enough_cost:
            return True
        return self.error.keeps_limits(s) and self.error.worst_wish_excess(s) <= self.enough_wish_excess

    def _stock_values(self, name: str, near: Values, mounted: Values | None) -> StockValues | None:
        """Return the values that an element can have near its present one, or None if it can be set to any."""
        need, options, about = self.recipe.needs[name], self.recipe.options, float(f"{near[name]:.2g}")
        every = available_values(need, options, True, about)
        plain = {value for value in available_values(need, options, False, about) if is_one_part(need, options, value)}
        both = tuple(sorted(plain)), tuple(value for value in every if value not in plain)
        is_pair = mounted is not None and not is_one_part(need, options, mounted[name])
        usual, others = both[:: -1 if is_pair else 1]
        is_frozen = self.keeps_places and need.kind != "inductor" and usual
        return StockValues(usual, () if is_frozen else others) if every else None

    def _round_coils(self, free: Values, coils: Mapping[str, StockValues], rest: list[str]) -> list[Values]:
        """Return a few sets of stock inductors, best first, each with the other elements fitted to it.

        Inductors come in steps so coarse that the response does not follow them linearly.
        """
        sets, extras, costs = self._round(free, list(self.twins), coils)
        plain = np.argsort(costs + np.where(extras == extras[0], 0.0, np.inf), kind="stable")[:2]
        tried = []
        for index in dict.fromkeys([*plain.tolist(), int(np.argmin(costs))]):
            self._mount_coils(values := self._copy_to_twins({**free, **sets[index]}))
            values = self._fit(values, rest, 4)
            tried.append((float(self.error.costs(self.solver.response(values))) * 1.2 ** extras[index], values))
        return [values for _, values in sorted(tried, key=lambda each: each[0])[:2]]

    def _roundings(
        self, free: Values, names: list[str], stocks: Mapping[str, StockValues], settable: list[str]
    ) -> Iterator[tuple[int, Values]]:
        """Yield (extras, values): the best rounding of the named values for each count of extras, fewest first.

        An extra is an element that takes a second part or a finer series.
        """
        self._mount_coils(free)
        sets, extras, costs = self._round(free, names, stocks)
        for count in np.unique(extras).tolist():
            own = np.flatnonzero(extras == count)
            likeliest = (self._copy_to_twins({**free, **sets[index]}) for index in own[np.argsort(costs[own])[:3]])
            values = min(likeliest, key=lambda values: self._cost_of_stock(values, settable))
            self._cost_of_stock(values, settable)
            yield count, self._fit(values, settable, 3)

    def _cost_of_stock(self, values: Values, settable: list[str]) -> float:
        """Return the cost with real parts of the stock values. Adjustable parts keep the parasitics that they have."""
        kept = {twin for name in settable for twin in self.twins[name]}
        self.solver.mount({name: value for name, value in values.items() if name not in kept})
        return float(self.error.costs(self.solver.response(values)))

    def _round(
        self, free: Values, names: list[str], stocks: Mapping[str, StockValues]
    ) -> tuple[list[Values], Reals, Reals]:
        """Return sets of rounded values for `names`, the extras in each, and its cost as the derivatives predict it."""
        if not names:
            return [{}], np.zeros(1), np.zeros(1)
        s, changes = self._derivatives(free, names)
        harm = self.error.harm(s, changes, _jacobian(self.error.residuals, s, changes))
        fitted = [free[name] for name in names]
        anchors = np.diag(self._anchors(names))
        sets, extras = round_together(np.concatenate([harm, anchors]), fitted, [stocks.get(name) for name in names])
        for name, column in zip(names, sets.T, strict=True):
            if name not in stocks:
                np.clip(column, self.ranges[name].low, self.ranges[name].high, out=column)
        costs = self.error.costs(s + np.tensordot(np.log(sets / fitted), changes, 1))
        costs += np.sum((np.log(sets / [self.ranges[name].value for name in names]) @ anchors) ** 2, axis=1)
        return [dict(zip(names, each, strict=True)) for each in sets.tolist()], extras.astype(float), costs

    def _fit_adjustable(self, values: Values, settable: list[str]) -> Values:
        """Fit the adjustable elements, trimmers first, and round them to five figures."""
        for _ in range(2 if settable else 0):
            self.solver.mount(values)
            values = self._fit(self._fit(values, self._trimmers, 4), settable, 4)
        return {**values, **{twin: float(f"{values[twin]:.5g}") for name in settable for twin in self.twins[name]}}

    def _step_to_neighbours(self, values: Values, stocks: Mapping[str, StockValues], settable: list[str]) -> Values:
        """Step one or two elements at a time to a neighbouring stock value.

        The derivatives rank the steps, and the likeliest are tried.
        """
        least, names = self.cost(values), list(stocks)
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
            if self.is_good_enough(values):
                break
        return values

    def _anchors(self, names: Iterable[str]) -> Reals:
        """Return the weight with which each element is held to the theory's value."""
        return np.array([ANCHORS[self.recipe.needs[name].kind] for name in names])

    def _distance_from_theory(self, values: Values, names: Iterable[str]) -> Reals:
        """Return the weighted logarithm of each value over the theory's."""
        return self._anchors(names) * np.log([values[name] / self.ranges[name].value for name in names])

    def _mount_coils(self, values: Values) -> None:
        """Choose real inductors for the values found so far, where they can be made."""
        try:
            self.solver.mount({name: v for name, v in values.items() if self.recipe.needs[name].kind == "inductor"})
        except SpecError:
            return  # the stock values may still be made

    def _copy_to_twins(self, values: Values) -> dict[str, float]:
        """Return the values with each free element's value copied to the elements that symmetry ties to it."""
        return {**values, **{twin: values[name] for name, twins in self.twins.items() for twin in twins}}

    def _derivatives(self, values: Values, names: list[str]) -> tuple[Complexes, Complexes]:
        """Return the response, and its derivatives [name, ...] by the logarithm of each named value with its twins."""
        s, slopes = self.solver.slopes(values, [twin for name in names for twin in self.twins[name]])
        return s, np.array([sum(slopes[twin] for twin in self.twins[name]) for name in names])

    def _fit(self, values: Values, names: list[str], rounds: int, roughly: bool = False) -> dict[str, float]:
        """Fit the named values by least squares. `roughly` uses the residuals that converge from far off."""
        residuals = self.error.polynomial_residuals if roughly else self.error.residuals

        def slopes(tried: Values, moving: list[str]) -> Reals:
            own = self._anchors(names)[:, None] * (np.array(names)[:, None] == np.array(moving))
            return np.concatenate([own, _jacobian(residuals, *self._derivatives(self._copy_to_twins(tried), moving))])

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


def _jacobian(residuals: Callable[[Complexes], Reals], s: Complexes, changes: Complexes) -> Reals:
    """Return the Jacobian of `residuals` at the response `s`, whose own derivatives are `changes`."""
    found = residuals(np.concatenate([s[None], s + STEP * changes]))
    return np.asarray((found[1:] - found[0]).T / STEP)


def _adjacent_values(stock: StockValues, own: float) -> tuple[float, ...]:
    """Return the two stock values below `own` and the two above."""
    values = tuple(sorted({*stock.plain, *stock.extra} - {own}))
    index = bisect_left(values, own)
    return values[max(0, index - 2) : index + 2]
