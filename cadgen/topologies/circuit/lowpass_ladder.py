"""The normalised low-pass ladder that a spec asks for, scaled so that the spec's band edge lies at 1 rad/s."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from cadgen.spec import units
from cadgen.spec.bands import Reject
from cadgen.spec.errors import SpecError
from cadgen.spec.ladder import LadderOptions as LadderTable
from cadgen.spec.model import Spec
from cadgen.synthesis import ladders
from cadgen.synthesis.ladders import Characteristic, LadderValues
from cadgen.synthesis.target import Target

DEFAULT_ATTENUATION = 50.0  # dB, of an elliptic stop band that the spec says nothing about
_SELECTIVITIES = 1 + np.geomspace(0.005, 30.0, 50)


def lowpass_prototype(spec: Spec, target: Target, load: float = 1.0) -> LadderValues:
    """Return the element values of the low-pass ladder. `load` is the load's resistance over the source's."""
    if target.response != "elliptic" and load == 1:
        return LadderValues(target.prototype.g, (0.0,) * target.order).scale_frequency(target.edge_omega)
    highest = ladders.HIGHEST_ORDER if load == 1 else ladders.HIGHEST_UNEQUAL
    if target.order > highest:
        cause = "an elliptic ladder, or one between unequal terminations, is not made so long"
        raise SpecError("order", cause, f"use {highest} or less")
    if target.response == "bessel":
        found, edge = ladders.bessel_for(target.order, load), 1.0
    else:
        function = characteristic(spec, target)
        found, edge = ladders.ladder_for(function, load), _edge_frequency(function, target)
    if found is None and load != 1:
        raise SpecError("ladder.load", "this response has no ladder between these terminations", "use chebyshev")
    if found is None:
        key = "ladder.stopband" if spec.ladder and spec.ladder.stopband else "ladder.attenuation"
        way_out = "leave it out, lower the order, or allow more ripple"
        raise SpecError(key, "so steep and shallow a stop band needs a negative capacitor", way_out)
    return found.scale_frequency(edge)


def characteristic(spec: Spec, target: Target) -> Characteristic:
    """Return the characteristic function of a Butterworth, Chebyshev or elliptic response.

    An elliptic one is set by ladder.stopband, or else by ladder.attenuation. With neither, it is the buildable one with
    the most margin over the spec's rejections, or one of a default attenuation if there are none.
    """
    if target.response == "butterworth":
        return ladders.butterworth(target.order)
    if target.response == "chebyshev":
        return ladders.chebyshev(target.order, target.ripple_db)
    if target.order < 3:
        raise SpecError("order", "an elliptic ladder needs three arms", "use 3 or more")
    table = spec.ladder or LadderTable()
    if table.stopband is not None:
        wanted = abs(float(target.omega(np.array(table.stopband)))) / target.edge_omega
        if not 1.005 < wanted < 1e3:
            raise SpecError("ladder.stopband", f"{units.hertz(table.stopband)} is not in the stop band", "move it out")
        return _steepest_elliptic(target, lambda function, start: start / _edge_frequency(function, target) >= wanted)
    if table.attenuation is None and (rejects := tuple(each for each in spec.reject if each.port == 2)):
        return _elliptic_for_rejections(target, rejects)
    depth = table.attenuation or DEFAULT_ATTENUATION
    return _steepest_elliptic(target, lambda function, start: float(function.loss_db(np.array(start))) >= depth)


@lru_cache(maxsize=64)
def _elliptic_for_rejections(target: Target, rejects: tuple[Reject, ...]) -> Characteristic:
    """Return the buildable elliptic function with the most margin over these rejections."""
    functions = [ladders.elliptic(target.order, target.ripple_db, float(each))[0] for each in _SELECTIVITIES]
    ranked = sorted(functions, key=lambda function: -_rejection_margin(function, rejects, target))
    return next(filter(_is_buildable, ranked), functions[-1])


def _edge_frequency(function: Characteristic, target: Target) -> float:
    """Return the function's frequency that is to lie at the spec's edge: its 3 dB point, or its ripple edge."""
    return function.half_power if target.half_power_edges else 1.0


def _steepest_elliptic(target: Target, enough: Callable[[Characteristic, float], bool]) -> Characteristic:
    """Return, by bisection, the steepest elliptic function for which `enough(function, stop band's start)` holds."""
    low, high = math.log(1e-3), math.log(1e3)
    for _ in range(36):
        middle = (low + high) / 2
        if enough(*ladders.elliptic(target.order, target.ripple_db, 1 + math.exp(middle))):
            high = middle
        else:
            low = middle
    return ladders.elliptic(target.order, target.ripple_db, 1 + math.exp(high))[0]


def _is_buildable(function: Characteristic) -> bool:
    """Return whether the function has a ladder whose smallest element is over a tenth of its largest."""
    ladder = ladders.ladder_for(function)
    return ladder is not None and min(ladder.g) > 0.1 * max(ladder.g)


def _rejection_margin(function: Characteristic, rejects: tuple[Reject, ...], target: Target) -> float:
    """Return the least margin (dB) over the rejections.

    Each band is also moved 1.5 % either way, so that a lone transmission zero does not count as rejection.
    """
    worst = math.inf
    scale = _edge_frequency(function, target) / target.edge_omega
    for reject in rejects:
        omega = np.abs(target.omega(np.geomspace(reject.low, reject.high, 1 if reject.low == reject.high else 60)))
        omega = np.outer(np.minimum(omega, 1e6), [0.985, 1.0, 1.015]).ravel() * scale
        worst = min(worst, float(function.loss_db(omega).min()) - reject.by)
    return worst
