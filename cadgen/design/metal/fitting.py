"""The fit of metalwork: resonances and couplings first, then the response, and last the tuners on rounded metal."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from cadgen.design.fit import fit_to_limits, fit_to_prototype, round_values
from cadgen.design.goals import with_match_reserve
from cadgen.design.least_squares import least_squares
from cadgen.design.metal.assessment import valid_to
from cadgen.design.metal.surrogate import Surrogate
from cadgen.design.problem import Problem
from cadgen.models.metal import network
from cadgen.models.metal.tuning import Tuning
from cadgen.shapes.arrays import Reals
from cadgen.shapes.cavity import Cavity
from cadgen.shapes.shape import require_shape
from cadgen.spec.errors import SpecError
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Dimension, Role, Values
from cadgen.topologies.metal.choices import FEED_DIMENSIONS, resonator_table

OUT_OF_REACH = 0.5  # of the logarithm of a coupling: no fit of the response will mend so large a miss
DETUNED = 0.005  # of a resonance: a fit of the rods' lengths that leaves more has failed
DIAGONAL_WEIGHT = 0.3  # of a quadruplet's diagonal couplings, beside the one across it
WEAK_FEED = 1.3  # feeds that leave this multiple of the prototype's external Q cannot give its shape


def prototype_tuning(target: Target) -> Tuning:
    """Return the prototype's resonances, couplings and external Qs, with the reserve of return loss that every fit
    keeps.
    """
    aim = with_match_reserve(target)
    m, width = aim.matrix.m, aim.fractional_bandwidth
    return Tuning(
        frequencies=aim.frequency(-m.diagonal()[1:-1]),
        couplings=width * m.diagonal(1)[1:-1],
        external_q=1 / (width * m.diagonal(1)[[0, -1]] ** 2),
        cross=width * m[1:-1, 1:-1][np.triu_indices(target.order if target.zeros else 0, 2)],
    )


def fit_metalwork(problem: Problem) -> Values:
    """Return the dimensions of metalwork that meet its spec, rounded for the workshop, with the tuners set for the
    rounded metal.
    """
    aim, surrogate = prototype_tuning(problem.target), Surrogate()
    metal = _free_only(problem, lambda each: not each.is_tuner or not _has_free_resonator(problem, each))
    metal, follow = _tie_screws_to_rods(metal, problem.start)
    values = surrogate.run(metal, problem.start, partial(_fit_tuning, aim=aim), within=0.02)
    if (off := np.abs(_tuning_errors(metal, values, aim)[0]).max()) > DETUNED and follow(values) != values:
        # A screw that follows its rod across a narrow gap leaves the length no hold on the frequency.
        fixed = _free_only(problem, lambda each: each.role is not Role.RESONATOR_LENGTH)
        other = surrogate.run(fixed, problem.start, partial(_fit_tuning, aim=aim), within=0.02)
        if np.abs(_tuning_errors(fixed, other, aim)[0]).max() < off / 2:
            metal, follow, values = fixed, dict, other
    if np.abs(_tuning_errors(metal, values, aim)[1]).max() < OUT_OF_REACH:
        weak = _has_weak_feeds(problem, network.tuning(_cavity(metal, values), problem.spec.impedance))
        if weak:  # they are as strong as they can be, and stay so
            feeds = set().union(*FEED_DIMENSIONS.values())
            held = {
                name: replace(each, free=each.free and name not in feeds) for name, each in metal.dimensions.items()
            }
            metal = replace(metal, dimensions=held)
        values = surrogate.run(metal, values, partial(_fit_response, to_prototype=not weak), within=0.005)
    values = follow(values)
    aim = network.tuning(_cavity(problem, values), problem.spec.impedance)
    values = round_values(_free_only(problem, lambda each: not each.is_tuner).dimensions, values)
    return set_tuners(problem, _back_off_screws(problem, values), aim, surrogate)


def set_tuners(problem: Problem, values: Values, aim: Tuning, surrogate: Surrogate | None = None) -> Values:
    """Set the tuners as a builder does on finished metal: each resonator to the aim's frequency, then all for the
    response.
    """

    def tune(problem: Problem, values: Values) -> Values:
        tuned = _fit_tuning(problem, values, aim, frequencies_only=True)
        return _fit_response(problem, tuned, to_prototype=not _has_weak_feeds(problem, aim))

    tuners = _free_only(problem, lambda each: each.is_tuner)
    return round_values(tuners.dimensions, (surrogate or Surrogate()).run(tuners, values, tune, within=0.002))


def _cavity(problem: Problem, values: Values) -> Cavity:
    return require_shape(problem.shape(values), Cavity)


def _has_weak_feeds(problem: Problem, found: Tuning) -> bool:
    """Return whether the feeds load the filter far less than the prototype needs.

    A tap on a coil of many turns has so much leakage inductance that moving it up soon gains nothing. Two taps
    on one resonator also couple directly, so their external Qs say little.
    """
    ratios = found.external_q / prototype_tuning(problem.target).external_q
    table = resonator_table(problem.spec)
    two_taps = problem.target.order == 1 and table.feed == table.output_feed == "tap"
    return not two_taps and bool(np.sqrt(ratios.prod()) > WEAK_FEED)


def _fit_response(problem: Problem, start: Values, to_prototype: bool) -> Values:
    """Fit the response to the prototype, if asked, and then to the limits.

    Resonator lengths and tuners are scaled by the fractional bandwidth, so that one optimiser step cannot move a
    resonance out of the band.
    """
    if problem.target.order == 1 and not to_prototype:  # one resonator with weak feeds has nothing left to trade
        return start
    width = problem.target.fractional_bandwidth
    gears = {
        name: min(1.0, width * (30 if each.is_tuner else 10))
        for name, each in problem.dimensions.items()
        if each.free and (each.is_tuner or each.role is Role.RESONATOR_LENGTH)
    }

    def to_dimensions(values: Values) -> Values:
        """Convert the optimiser's scaled values to true dimensions."""
        return {**values, **{name: start[name] * (values[name] / start[name]) ** gear for name, gear in gears.items()}}

    def scale_bound(name: str, limit: float) -> float:
        """Convert a true bound of a dimension to the optimiser's scale."""
        return float(start[name] * np.exp(np.clip(np.log(limit / start[name]) / gears[name], -50, 50)))

    limits = {
        name: replace(each, low=scale_bound(name, each.low), high=scale_bound(name, each.high))
        if name in gears
        else each
        for name, each in problem.dimensions.items()
    }
    slow = replace(_map_values(problem, to_dimensions), dimensions=limits)
    # One resonator has no shape to get right, and its feeds' leakage is unlike any prototype.
    near = fit_to_prototype(slow, start) if to_prototype and problem.target.order > 1 else start
    fitted = to_dimensions(fit_to_limits(slow, near, valid_to(_cavity(problem, start))))
    # 3 dB edges that cannot be reached are also "met" on a skirt, by a filter that is tuned right out of its band.
    before, after = (network.tuning(_cavity(problem, each), problem.spec.impedance) for each in (start, fitted))
    reach = max(width, float((1 / before.external_q).sum())) / 2
    return fitted if abs(np.log(after.frequencies / before.frequencies).mean()) < reach else start


def _map_values(problem: Problem, meant: Callable[[Values], Values]) -> Problem:
    """Return the problem whose shape is drawn from `meant(values)` in place of the values themselves."""
    return replace(problem, topology=replace(problem.topology, shape=lambda values, _: problem.shape(meant(values))))


def _back_off_screws(problem: Problem, values: Values) -> Values:
    """Turn the screws back a little if rounding has lengthened a rod whose screw is at the end of its travel."""
    try:
        problem.shape(values)
    except SpecError:
        back = max(each.grid for each in problem.dimensions.values() if each.unit == "m")
        screws = (name for name, each in problem.dimensions.items() if each.role is Role.SCREW and each.free)
        return {**values, **{name: max(values[name] - back, problem.dimensions[name].low) for name in screws}}
    return values


def _free_only(problem: Problem, chosen: Callable[[Dimension], bool]) -> Problem:
    """Return the problem in which only the `chosen` ones of its free dimensions stay free."""
    kept = {name: replace(each, free=each.free and chosen(each)) for name, each in problem.dimensions.items()}
    return replace(problem, dimensions=kept)


def _resonator_length(problem: Problem, tuner: Dimension) -> str | None:
    """Return the name of the dimension that sets the frequency of a tuner's resonator as it is made, if any does."""
    lengths = {each.resonator: name for name, each in problem.dimensions.items() if each.role is Role.RESONATOR_LENGTH}
    number = tuner.resonator or 0
    return lengths.get(number) or lengths.get(problem.target.order + 1 - number)  # or that of its mirror image


def _has_free_resonator(problem: Problem, tuner: Dimension) -> bool:
    """Return whether the fit may set the resonator's own length, so that the tuner stays in the middle of its range."""
    length = _resonator_length(problem, tuner)
    return length is not None and problem.dimensions[length].free


def _tie_screws_to_rods(problem: Problem, start: Values) -> tuple[Problem, Callable[[Values], Values]]:
    """Return the problem in which screws that the fit holds still keep their distance from the rods that it lengthens,
    and the function that moves them so.
    """
    held = {
        name: rod
        for name, each in problem.dimensions.items()
        if each.role is Role.SCREW and not each.free and name not in problem.spec.dimensions
        if (rod := _resonator_length(problem, each)) and problem.dimensions[rod].unit == "m"
    }

    def follow(values: Values) -> Values:
        depths = {screw: start[screw] + start[rod] - values[rod] for screw, rod in held.items()}
        return {**values, **{screw: max(depth, problem.dimensions[screw].low) for screw, depth in depths.items()}}

    return _map_values(problem, follow), follow


def _tuning_errors(problem: Problem, values: Values, aim: Tuning) -> tuple[Reals, Reals]:
    """Return the logarithms of the resonances, and of the couplings between resonators and to the feeds, each over the
    aim's.
    """
    cavity = _cavity(problem, values)
    found = network.tuning(cavity.lossless(), problem.spec.impedance)
    strengths = np.concatenate([found.couplings / aim.couplings, np.sqrt(found.external_q / aim.external_q)])
    cross = _cross_errors(found, aim, *cavity.fold.cross) if cavity.fold else []
    return np.log(found.frequencies / aim.frequencies), np.append(np.log(strengths), cross)


def _cross_errors(found: Tuning, aim: Tuning, first: int, last: int) -> list[float]:
    """Return the error of the cross coupling between two resonators, as a share of the aim's.

    A quadruplet also has the error of its two diagonal couplings together, which shifts both zeros one way.
    """

    def error(*pairs: tuple[int, int]) -> float:
        off = sum(found.cross_coupling(*pair) - aim.cross_coupling(*pair) for pair in pairs)
        return off / aim.cross_coupling(first, last)

    diagonals = [DIAGONAL_WEIGHT * error((first, last - 1), (first + 1, last))] if last - first == 3 else []
    return [error((first, last)), *diagonals]


def _fit_tuning(problem: Problem, start: Values, aim: Tuning, frequencies_only: bool = False) -> Values:
    """Fit the resonances, couplings and external Qs to the aim's.

    A first pass weighs the resonances lightly, so that its steps are long.
    """
    width = problem.target.fractional_bandwidth

    def residuals(values: Values, scale: float) -> Reals:
        off, strengths = _tuning_errors(problem, values, aim)
        return off / scale if frequencies_only else np.concatenate([off / scale, strengths])

    def is_small(found: Reals, enough: float) -> bool:
        return bool(np.abs(found).max() < enough)

    values = start
    for scale, enough in ((max(width, 0.1), 0.05), (width, 0.003)):
        good = partial(is_small, enough=enough)
        values = least_squares(
            partial(residuals, scale=scale), problem.dimensions, values, regularization=0.003, good_enough=good
        )
    return values
