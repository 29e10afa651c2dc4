"""Insertion loss, return loss and group delay at single frequencies."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cadgen.design.evaluation import problem_of
from cadgen.design.family import family_of
from cadgen.design.result import Design
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.synthesis.levels import decibels

STEP = 1e-4  # of the band's width, or of the frequency if that is less: half the span over which the phase is compared


@dataclass(frozen=True, kw_only=True)
class SpotValue:
    """The path from port 1 to `port` at one frequency. The figures are None where the model does not hold."""

    frequency_hz: float
    port: int
    source: Literal["fast", "full-wave", "leakage", "beyond the model"]  # what sets the insertion loss
    insertion_loss_db: float | None = None
    return_loss_db: float | None = None  # at port 1
    group_delay_s: float | None = None  # also None where leakage outweighs the path through the filter


def spot_values(design: Design, frequency: float) -> Iterator[SpotValue]:
    """Yield the figures at a frequency in Hz for each output port.

    The group delay is -d(phase)/d(omega), by a central difference. As in the checks, no loss counts for more than the
    leakage around the filter leaves.
    """
    ports, (low, high) = range(1, design.s.shape[-1]), _known_range(design)
    if not low <= frequency <= high:
        yield from (SpotValue(frequency_hz=frequency, port=port + 1, source="beyond the model") for port in ports)
        return
    step = STEP * min(frequency, (design.target.high - design.target.low) or math.inf)
    around = np.clip(frequency + step * np.array([-1, 0, 1]), low, high)
    below, at, above = _response(design, around)
    leakage = family_of(design.spec.topology).leakage_db(design, frequency)
    losses = -decibels(at[:, 0])
    delays = np.angle(below[:, 0] * above[:, 0].conj()) / (math.tau * (around[2] - around[0]))
    for port in ports:
        leaks = leakage < losses[port]
        yield SpotValue(
            frequency_hz=frequency,
            port=port + 1,
            source="leakage" if leaks else design.model,
            insertion_loss_db=float(min(losses[port], leakage)),
            return_loss_db=float(losses[0]),
            group_delay_s=None if leaks else float(delays[port]),
        )


def _known_range(design: Design) -> tuple[float, float]:
    """Return the lowest and the highest frequency at which the design's response is known."""
    low, high = design.target.shown or (0.0, math.inf)
    if design.model == "full-wave":
        low, high = design.frequency[0], design.frequency[-1]
    return low, min(high, design.valid_to)


def _response(design: Design, frequency: Reals) -> Complexes:
    """Compute the fast model at these frequencies. A refined design keeps only samples, which a spline joins."""
    if design.model == "fast":
        return problem_of(design).response(design.values, frequency)
    from scipy.interpolate import CubicSpline

    return np.asarray(CubicSpline(design.frequency, design.s)(frequency))
