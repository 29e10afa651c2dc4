"""Where a band-pass filter's transmission zeros go, if the spec does not say, and which a topology can take."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from cadgen.spec import units
from cadgen.spec.bands import Reject
from cadgen.spec.errors import SpecError
from cadgen.synthesis.generalised_chebyshev import attenuation_db
from cadgen.synthesis.target import Target

Sides = tuple[int, ...]
"""The side of the band on which each zero lies, lowest first: -1 is below and 1 above."""

ONE_ON_EACH_SIDE: Sides = (-1, 1)
NEAREST, FARTHEST = 1.2, 6.0  # normalised frequencies: loss fills a nearer zero, and stray coupling rules a farther one
USUAL_LOBE_DB, USUAL_NEAREST = 35.0, 1.6  # without rejections, the zeros leave the stop band so deep, but lie no nearer
FARTHEST_CHOSEN = 3.5
LOPSIDED = 1.35  # the ratio of their distances from the centre up to which two zeros count as a pair
_WORDS: dict[Sides, str] = {
    (): "no zeros",
    (-1,): "one zero below the band",
    (1,): "one zero above the band",
    ONE_ON_EACH_SIDE: "a zero on each side of the band",
}


def describe_sides(sides: Sides) -> str:
    """Return a few words such as "one zero above the band"."""
    return _WORDS.get(sides, f"{sides.count(-1)} zeros below the band and {sides.count(1)} above")


def sides_of(zeros: Iterable[float], center: float) -> Sides:
    """Return the side of the centre frequency on which each zero lies."""
    return tuple(1 if zero > center else -1 for zero in zeros)


def place_zeros(target: Target, sides: Sides, rejects: Sequence[Reject]) -> Target:
    """Return the target with zeros on these sides, at the distance that leaves the most margin on the rejections."""
    distances = np.geomspace(NEAREST if rejects else USUAL_NEAREST, FARTHEST_CHOSEN, 61)
    zeros = np.outer(distances, sides)

    def depth(omega: np.ndarray) -> np.ndarray:
        return np.asarray(attenuation_db(target.order, target.ripple_db, zeros, omega).min(axis=-1))

    if rejects:
        # A zero that drifts must still serve, so each band counts a little wider than it is.
        ends = (target.omega(np.array([each.low, each.high])) for each in rejects)
        bands = (np.sign(end[0]) * np.geomspace(0.96 * abs(end).min(), 1.04 * abs(end).max(), 80) for end in ends)
        best = np.min([depth(band) - each.by for band, each in zip(bands, rejects, strict=True)], axis=0).argmax()
    else:
        beyond = sides[-1] * np.geomspace(distances, 4 * distances, 40, axis=1)
        best = np.abs(depth(beyond) - USUAL_LOBE_DB).argmin()
    return replace(target, zeros=tuple(target.frequency(zeros[best]).tolist()))


def require_sides(sides: Sides, topology: str, allowed: Sequence[Sides]) -> None:
    """Refuse a number of zeros below and above the band that this topology is not made with."""
    if sides not in allowed:
        way_out = "give " + ", or ".join(describe_sides(each) for each in allowed if each)
        raise SpecError("zeros", f"{topology} is not made with {describe_sides(sides)}", way_out)


def require_makeable_zeros(target: Target, topology: str, allowed: Sequence[Sides]) -> None:
    """Refuse zeros that one cross coupling of this topology cannot make."""
    sides, omega = sides_of(target.zeros, target.center), np.abs(target.omega(np.array(target.zeros)))

    def show(*omegas: float) -> list[str]:
        digits = 3 - int(np.floor(np.log10(target.fractional_bandwidth)))
        return [units.show(each, units.FREQUENCY, digits) for each in target.frequency(np.array(omegas)).tolist()]

    for zero, side, distance in zip(target.zeros, sides, omega, strict=True):
        if not 0.999 * NEAREST <= distance <= 1.001 * FARTHEST:
            where = "in" if distance <= 1 else "too near" if distance < NEAREST else "too far from"
            low, high = show(*sorted((1.01 * side * NEAREST, 0.99 * side * FARTHEST)))
            raise SpecError("zeros", f"{units.hertz(zero)} lies {where} the pass band", f"use {low} to {high}")
    require_sides(sides, topology, allowed)
    if len(sides) == 2 and omega.max() > LOPSIDED * omega.min():
        cause = "one cross coupling makes both zeros, so they lie about equally far from the centre"
        low, high = show(-omega.min(), omega.min())
        raise SpecError("zeros", cause, f'use ["{low}", "{high}"], or move the band')
