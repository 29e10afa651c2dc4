"""A surrogate for the response at any deviation: the fast model, corrected by the last full-wave analysis.

This is frequency and output space mapping: S(f, d) = S_fast(stretch f, d) + remainder(f). The fast model gives only the
change from the last analysed deviation. Analysing again where a fit has ended, and fitting again, leads to the
deviation at which the full-wave response itself is nearest the measurement.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cadgen.design.sampling import Response
from cadgen.design.tolerance.deviation import DeviationModel, relative_width
from cadgen.shapes.arrays import Complexes, Reals

_MAX_STRETCH = 0.05  # the fast model's error in frequency is less than this


@dataclass(frozen=True, eq=False)
class DeviationSurrogate:
    """The corrected fast model at the fitted frequencies."""

    made: DeviationModel
    frequency: Reals
    stretch: float = 1.0  # the fast model's features lie this many times too high
    remainder: Any = 0.0  # what is left of its error then
    _cache: dict[bytes, Complexes] = field(default_factory=dict, init=False)

    @property
    def order(self) -> int:
        return self.made.design.target.order

    def response(self, deviation: Reals) -> Complexes:
        """Return the S-parameters, [frequency, port, port], of the filter with this deviation."""
        if (key := deviation.tobytes()) not in self._cache:
            if len(self._cache) > 200:
                self._cache.clear()
            self._cache[key] = self.made.response(deviation, self.frequency * self.stretch) + self.remainder
        return self._cache[key]

    def align_to(self, truth: Response, deviation: Reals) -> DeviationSurrogate:
        """Return the surrogate with the stretch and remainder that make it equal `truth` at this deviation.

        `truth` must cover `analysed_band`.
        """
        fast = np.abs(self.made.response(deviation, self.frequency))
        best, reach = 1.0, _MAX_STRETCH
        for count in (2 * round(min(8 * _MAX_STRETCH / relative_width(self.made.design.target), 100)) + 9, 11, 11):
            stretches = np.clip(best + reach * np.linspace(-1, 1, count), 1 - _MAX_STRETCH, 1 + _MAX_STRETCH)
            misfits = [((np.abs(truth(self.frequency / each)) - fast) ** 2).sum() for each in stretches]
            best, reach = float(stretches[np.argmin(misfits)]), 2 * reach / (count - 1)
        remainder = truth(self.frequency) - self.made.response(deviation, self.frequency * best)
        return replace(self, stretch=best, remainder=remainder)

    def without_remainder(self) -> DeviationSurrogate:
        """Return the surrogate without its remainder, which would stay in place while a search moves the band."""
        return replace(self, remainder=0.0)


def analysed_band(frequency: Reals) -> Reals:
    """Return the ends (Hz) of the band that a full-wave analysis must cover to allow for any stretch."""
    return np.array([frequency[0] / (1 + 1.01 * _MAX_STRETCH), frequency[-1] / (1 - 1.01 * _MAX_STRETCH)])
