"""The interface by which the yield analysis gets the responses of many built filters in one call."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from cadgen.design.tolerance.deviation import DeviationModel, relative_width
from cadgen.shapes.arrays import Complexes, Reals

BatchSolver = Callable[[Reals], Complexes]
"""For deviations [sample, variation], the S-parameters [sample, frequency, port, port] at fixed frequencies."""


class TuningProcedure(Protocol):
    """A way to set the adjusters of built filters."""

    def tune(self, deviations: Reals) -> Reals:
        """Return the deviations [sample, variation] after tuning. An adjuster's entry is the error in setting it."""


class BatchModel(ABC):
    """A quick form of a design's model, which solves it for many deviations at once."""

    confirmations: int
    """How many samples are solved by the full model too, to confirm a yield."""

    def __init__(self, made: DeviationModel) -> None:
        self.made = made

    @abstractmethod
    def solver(self, frequency: Reals) -> BatchSolver:
        """Return the function that gives the responses at these frequencies, in Hz."""

    def true_response(self, deviation: Reals, frequency: Reals) -> Complexes:
        """Return the response of one built filter by the full model, with none of this one's shortcuts."""
        return self.made.response(deviation, frequency)

    def trim(self, deviations: Reals) -> Reals:
        """Return the deviations [sample, variation] after the builder has cut parts to size, before any tuning."""
        return deviations

    def tuner(self) -> TuningProcedure | None:
        """Return the builder's own procedure, or None if the adjusters are set for the nearest response."""
        return None

    @cached_property
    def travel(self) -> Reals:
        """Return the least and the greatest deviation [2, variation] that each adjuster can be set to."""
        return np.outer([-np.inf, np.inf], np.ones(len(self.made.variations)))

    @property
    def farthest_shift(self) -> float:
        """Return the largest shift of a built filter's response that is allowed for, as a fraction of its frequency."""
        return min(0.1, relative_width(self.made.design.target) / 2)


def trimmer_travel(made: DeviationModel, ranges: dict[str, tuple[float, float]]) -> Reals:
    """Return `BatchModel.travel` from each adjustable part's least and greatest value over its nominal one."""
    return np.array([ranges.get(each.name, (-np.inf, np.inf)) for each in made.variations]).reshape(-1, 2).T - 1
