"""A quadratic surrogate for the response of a printed filter over its tolerances.

Most of what a tolerance does is to scale the frequency axis. Once that stretch is taken out, the entries of the
transfer matrix, 1/S21, S11/S21 and S22/S21, are nearly polynomials in the tolerances. Near a transmission zero they
have a pole, and there the S-parameters themselves are the smooth form. Each node of a frequency grid takes the form
that bends less. A diplexer has no transfer matrix, and keeps its S-parameters throughout.

The quadratic is sparse. Every variation is solved at one end of its range, those that matter at the other end too, and
the pairs whose product matters at one corner. That takes about ten solutions of the fast model for a hairpin filter.

A refined design keeps its own full-wave response as the constant term, and the fast model gives only the changes.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations

import numpy as np

from cadgen.design.result import Design
from cadgen.design.sampling import skirt_band
from cadgen.design.tolerance.batch import BatchModel, BatchSolver, trimmer_travel
from cadgen.design.tolerance.deviation import DeviationModel, far_edge_bands, relative_width
from cadgen.design.tolerance.interpolation import cubic_weights, interpolate_cubic
from cadgen.design.tolerance.printed_error import SKIRT_FROM_DB, printed_model_errors
from cadgen.design.tolerance.temperature import coefficients, resistivity_ratio, temperature_variation
from cadgen.design.tolerance.tuning import tuner_of
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.layout import Layout
from cadgen.synthesis.levels import in_bands

AXIS, CORNER = 0.85, 0.7  # of a tolerance: where one variation is solved alone, and where two are solved together
LINEAR_BELOW = 0.06  # a variation that changes no S-parameter by more than this gets no square term
PRODUCT_FROM = 0.004  # two variations get a product term if their changes in S, after the stretch, multiply to this
COARSEST = 0.02  # of the frequency: the grid's step far from the band
WIDTH_REACH = 3.0  # bandwidths from the centre, beyond which an error in width stops moving the response

Term = tuple[int, ...]
"""The coordinates that one term of the polynomial multiplies: none, one or two."""


class PrintedBatch(BatchModel):
    """A printed filter as a sparse quadratic in its tolerances, on a stretched frequency axis."""

    confirmations = 3

    def __init__(self, design: Design) -> None:
        drift = coefficients(design.spec.board.laminate.laminate)
        temperature = temperature_variation(design.spec, partial(_warm_layout, drift["er"]))
        super().__init__(DeviationModel(design, (*printed_model_errors(design), *temperature)))
        self._expansion = drift["expansion"]
        self._own = len(self.made.variations) - len(self.made.extra)  # five model errors follow, then temperature
        laminate = design.spec.board.laminate  # no tolerance moves the logarithm of a frequency further than this:
        self._reach = 0.04 + 0.6 * laminate.er_tolerance + 0.3 * laminate.height_tolerance
        self._grid = _frequency_grid(design, self._reach)
        self._near = in_bands(self._grid, [skirt_band(design.target)])
        self._drawn = self.made.response(0 * self.made.tolerances, self._grid)
        self._directions = self._tuned_directions()
        self._to_coordinates = np.linalg.pinv(self._directions)
        self._shifts = np.zeros(len(self._directions))  # of the logarithm of the frequency, for each coordinate
        terms, points, responses = self._solve_sparse_quadratic()
        self._offset, constant = self._full_wave_response() if design.model == "full-wave" else (0.0, self._drawn)
        self._fast = _fit_polynomial(terms, points, responses, self._drawn)
        self._polynomial = _fit_polynomial(terms, points, responses, constant)

    @cached_property
    def travel(self) -> Reals:
        """Return the least and the greatest deviation [2, variation] that each trimmer can be set to."""
        chips = ((chip.ref, chip.trim, chip.capacitance) for chip in self.made.design.layout.chips)
        return trimmer_travel(self.made, {ref: (trim[0] / at, trim[1] / at) for ref, trim, at in chips if trim})

    @property
    def farthest_shift(self) -> float:
        """Return the fractional shift in frequency when every tolerance and the model's error act the same way."""
        return float(np.abs(self._shifts).sum() + self.made.tolerances[self._own])

    def solver(self, frequency: Reals) -> BatchSolver:
        """Return the function that evaluates the surrogate for a batch of deviations at these frequencies."""
        return lambda deviations: self._surrogate_response(self._polynomial, deviations, frequency)

    def true_response(self, deviation: Reals, frequency: Reals) -> Complexes:
        """Return the fast model's response to this deviation, plus a refined design's difference from that model."""
        one = deviation[None]
        s = self._add_level_errors(self.made.response(deviation, self._model_frequency(one, frequency)[0])[None], one)
        difference = self._surrogate_response(self._polynomial, one, frequency) - self._surrogate_response(
            self._fast, one, frequency
        )
        return np.asarray((s + difference)[0])

    def _surrogate_response(self, polynomial: _Polynomial, deviations: Reals, frequency: Reals) -> Complexes:
        """Return S [sample, frequency, port, port] from a polynomial, with each sample's stretch and model errors."""
        coordinates = deviations @ self._to_coordinates
        at = self._model_frequency(deviations, frequency) * np.exp(-coordinates @ self._shifts)[:, None]
        return self._add_level_errors(polynomial.evaluate(coordinates, self._grid, at), deviations)

    def _model_frequency(self, deviations: Reals, frequency: Reals) -> Reals:
        """Return the frequencies [sample, frequency] at which to read the fast model, to allow for its errors.

        The board's thermal expansion scales every length, and so is a stretch of the frequency axis too.
        """
        target, (shift, width) = self.made.design.target, deviations.T[self._own : self._own + 2, :, None]
        growth = self._expansion * deviations[:, self._own + 5 :].sum(axis=1, keepdims=True)
        offset = np.log(frequency / target.center) - shift - self._offset + growth
        reach = min(WIDTH_REACH * relative_width(target), 0.5)
        return np.asarray(target.center * np.exp(offset - width * offset * np.exp(-((offset / reach) ** 4))))

    def _add_level_errors(self, s: Complexes, deviations: Reals) -> Complexes:
        """Add the model's errors on a skirt, in match and in a notch's floor to the magnitudes of `s`, in place."""
        skirt, match, floor = deviations.T[self._own + 2 : self._own + 5, :, None]
        for row, column in zip(*np.tril_indices(s.shape[-1]), strict=True):
            size = np.abs(s[..., row, column]) + 1e-15
            scale = 1.0 if row == column else np.minimum(size * 10 ** (SKIRT_FROM_DB / 20), 1.0) ** skirt
            added = (match if row == column else floor) * (1 - size**2)  # no magnitude grows past 1
            s[..., row, column] = s[..., column, row] = s[..., row, column] * np.abs(scale + added / size)
        return s

    def _tuned_directions(self) -> Reals:
        """Return the deviation [coordinate, variation] at which each coordinate of the polynomial is 1.

        It is one variation at its tolerance, with any trimmers set against it to first order, so that the polynomial
        spans the filters that tuning leads to.
        """
        made = self.made
        changes_shape = [each.apply(made.design.shape, each.tolerance) != made.design.shape for each in made.variations]
        directions = np.diag(made.tolerances)
        if tuner := tuner_of(made):
            settings = (tuner.steps(made.adjusters) @ tuner.slopes)[: made.adjusters.sum()] * made.tolerances
            tuned_out = ~made.adjusters & (np.arange(len(directions)) < self._own)
            directions[np.ix_(tuned_out, made.adjusters)] = settings.T[tuned_out]
        return directions[changes_shape]

    def _solve_sparse_quadratic(self) -> tuple[list[Term], Reals, Complexes]:
        """Find each coordinate's stretch, and return the terms that matter with as many points and their responses."""
        axes = np.eye(len(self._directions))
        terms: list[Term] = [()]
        points: list[Reals] = [np.zeros(len(axes))]
        responses, changes = [self._drawn], []

        def add(term: Term, point: Reals) -> None:
            """Solve the fast model at `point`, on the stretched grid, and record it as the sample that fixes `term`."""
            terms.append(term)
            points.append(point)
            responses.append(self.made.response(point @ self._directions, self._grid * math.exp(point @ self._shifts)))

        for index, axis in enumerate(axes):
            moved = self.made.response(AXIS * axis @ self._directions, self._grid[self._near])
            self._shifts[index] = self._best_stretch(self._grid[self._near], moved) / AXIS
            add((index,), AXIS * axis)
            changes.append(np.abs(responses[-1] - self._drawn)[self._near].max())
            if np.abs(moved - self._drawn[self._near]).max() > LINEAR_BELOW:
                add((index, index), -AXIS * axis)
        for first, second in combinations(range(len(axes)), 2):
            if changes[first] * changes[second] > PRODUCT_FROM:
                add((first, second), CORNER * (axes[first] + axes[second]))
        return terms, np.array(points), np.array(responses)

    def _best_stretch(self, frequency: Reals, s: Complexes) -> float:
        """Return the logarithm of the stretch that lays the drawn response best over `s`, given at `frequency`."""
        width = relative_width(self.made.design.target)
        best, reach = 0.0, 0.7 * self._reach
        for count in (2 * min(math.ceil(5 * reach / width), 60) + 9, 11, 11):
            stretches = best + reach * np.linspace(-1, 1, count)
            drawn = interpolate_cubic(self._grid, self._drawn[:, :, 0], frequency * np.exp(-stretches)[:, None])
            best = float(stretches[((np.abs(drawn) - np.abs(s[:, :, 0])) ** 2).sum(axis=(1, 2)).argmin()])
            reach *= 2 / (count - 1)
        return best

    def _full_wave_response(self) -> tuple[float, Complexes]:
        """Return the logarithmic shift of the full-wave response from the fast one, and the former without it."""
        design = self.made.design
        near = np.flatnonzero(in_bands(design.frequency, [skirt_band(design.target)]))
        near = near[:: len(near) // 60 + 1]
        offset = self._best_stretch(design.frequency[near], design.s[near])
        # The difference is interpolated, since it is smoother than the response and the design may have few points.
        difference = design.s - self.made.response(0 * self.made.tolerances, design.frequency * math.exp(-offset))
        return offset, self._drawn + interpolate_cubic(design.frequency, difference, self._grid * math.exp(offset))


def _warm_layout(er_coefficient: float, layout: Layout, kelvin: float) -> Layout:
    """Return the layout with the permittivity, the copper's conductivity and the capacitors at another temperature."""
    stackup, parts = layout.stackup, coefficients("parts")
    er, conductivity = stackup.er * (1 + er_coefficient * kelvin), stackup.conductivity / resistivity_ratio(kelvin)
    chips = (
        replace(
            chip, capacitance=chip.capacitance * (1 + parts["trimmer" if chip.trim else "ceramic_capacitor"] * kelvin)
        )
        for chip in layout.chips
    )
    return replace(layout, stackup=replace(stackup, er=er, conductivity=conductivity), chips=tuple(chips))


@dataclass(frozen=True, eq=False)
class _Polynomial:
    """A polynomial for the response at each node of the grid, in both of its forms."""

    terms: list[Term]
    coefficients: Complexes  # [term, form and node, entry]: the S-parameters at all nodes, then the transfer form
    uses_transfer: np.ndarray  # for each node: whether the interpolation that starts there is in the transfer form
    ports: int

    def evaluate(self, coordinates: Reals, grid: Reals, at: Reals) -> Complexes:
        """Return S [sample, frequency, port, port] for coordinates [sample, ...] at frequencies [sample, ...]."""
        first, weights = cubic_weights(grid, at)
        transfer = self.uses_transfer[first]
        first = first + len(grid) * transfer
        used = np.zeros(2 * len(grid), bool)
        used[first] = True
        used = np.convolve(used, np.ones(4))[: len(used)] > 0
        values = np.tensordot(_monomials(self.terms, coordinates), self.coefficients[:, used], 1)
        rows = np.cumsum(used)[first] - 1 + values.shape[1] * np.arange(len(at))[:, None]
        values = values.reshape(-1, values.shape[-1])
        found = np.asarray(sum(weight[..., None] * values.take(rows + node, 0) for node, weight in enumerate(weights)))
        found = np.where(transfer[..., None], _swap_form(found), found)
        row, column = np.triu_indices(self.ports)
        entry = np.zeros((self.ports, self.ports), int)
        entry[row, column] = entry[column, row] = np.arange(len(row))
        return found[..., entry]


def _fit_polynomial(terms: list[Term], points: Reals, responses: Complexes, constant: Complexes) -> _Polynomial:
    """Return the polynomial through the responses [point, node, port, port], with `constant` as its constant term."""
    ports = constant.shape[-1]
    row, column = np.triu_indices(ports)
    direct, own = responses[..., row, column], constant[..., row, column]
    inverse = np.linalg.inv(_monomials(terms, points))
    forms, bends = [], []
    for values, first in ((direct, own), (_swap_form(direct), _swap_form(own))):
        fitted = np.tensordot(inverse, values, 1)
        bend = np.abs(fitted[[len(term) == 2 for term in terms], :, 1]).sum(axis=0)
        for curve in (values[0], first):
            bend += np.pad(np.abs(np.diff(curve[:, 1], 2)), 1, "edge")
        forms.append(np.concatenate([first[None], fitted[1:]]))
        bends.append(bend)
    level = np.maximum(np.abs(direct[..., 1]).max(axis=0), np.abs(own[:, 1]))
    direct_bend, transfer_bend, level = (
        np.lib.stride_tricks.sliding_window_view(each, 4).max(axis=1) for each in (*bends, level)
    )
    # An error e in 1/S21 is one of e |S21|^2 in S21.
    uses_transfer = (transfer_bend * level**2 < direct_bend) & (ports == 2)
    return _Polynomial(terms, np.concatenate(forms, axis=1), uses_transfer, ports)


def _swap_form(entries: Complexes) -> Complexes:
    """Turn [..., (S11, S21, S22)] into [..., (S11/S21, 1/S21, S22/S21)]. The function is its own inverse."""
    inverse = 1 / entries[..., 1]
    swapped = entries * inverse[..., None]
    swapped[..., 1] = inverse
    return swapped


def _monomials(terms: list[Term], coordinates: Reals) -> Reals:
    """Return the value [point, term] of each term at each point."""
    return np.column_stack([coordinates[:, list(term)].prod(axis=1) for term in terms])


def _frequency_grid(design: Design, reach: float) -> Reals:
    """Return nodes over the skirts and every limit, and past them by `reach` in the logarithm of the frequency.

    They lie close within the band, and further apart away from it.
    """
    target, needs = design.target, design.needs
    bands = [
        skirt_band(target),
        *far_edge_bands(design),
        *needs.signal_bands,
        *(band for band in needs.stop_bands if band[1] <= design.valid_to),
    ]
    bands = [(low * math.exp(-reach), high * math.exp(reach)) for low, high in bands]
    finest = min(relative_width(target) / (3 * target.order + 4), COARSEST) if target.high > target.low else COARSEST
    nodes, top = [min(low for low, _ in bands)], max(high for _, high in bands)
    while nodes[-1] < top:
        outside = max(math.log(target.low / nodes[-1]), math.log(nodes[-1] / target.high))
        nodes.append(nodes[-1] + max(nodes[-1], target.low) * min(max(outside / 8, finest), COARSEST))
    grid = np.array(nodes)
    return grid[np.convolve(in_bands(grid, bands), np.ones(5), "same") > 0]
