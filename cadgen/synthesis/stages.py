"""A response factored into a cascade of first- and second-order stages, for active filters."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from cadgen.synthesis import ladders
from cadgen.synthesis.target import Target


@dataclass(frozen=True)
class PoleStage:
    """The natural frequency and Q of one stage: a real pole, or a pair of complex poles."""

    frequency: float  # Hz
    q: float | None  # None: first order

    def gain_needed(self, center: float) -> float:
        """Return the peak gain at which a band-pass stage has unit gain at `center` (Hz)."""
        return math.hypot(1, (self.q or 0.0) * (center / self.frequency - self.frequency / center))


def stages_for(target: Target) -> tuple[PoleStage, ...]:
    """Return the target's stages by rising Q, so that no early stage clips on a signal that a later one would stop."""
    poles = ladders.natural_modes(target.response, target.order, target.ripple_db)
    if target.response == "chebyshev" and target.half_power_edges:
        poles = poles / ladders.chebyshev(target.order, target.ripple_db, equal_ends=False).half_power
    if target.kind == "bandpass":
        half = poles[poles.imag > -1e-9] * (target.high - target.low) / (2 * target.center)
        found = []
        for each in half:
            if abs(each.imag) < 1e-9:
                found.append(PoleStage(target.center, float(-0.5 / each.real)))
            else:
                found += [_stage(each + side * np.sqrt(each**2 - 1), target.center) for side in (-1, 1)]
    else:
        found = [
            _stage(pole if target.kind == "lowpass" else 1 / pole, target.center) for pole in poles if pole.imag > -1e-9
        ]
    return tuple(sorted(found, key=lambda stage: (round(stage.q or 0.0, 6), stage.frequency)))


def _stage(pole: complex, scale: float) -> PoleStage:
    """Return the stage of a normalised pole p: its frequency is |p| times `scale`, and its Q is |p| / (-2 Re p)."""
    return PoleStage(float(abs(pole) * scale), None if abs(pole.imag) < 1e-9 else float(abs(pole) / (-2 * pole.real)))
