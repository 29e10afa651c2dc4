"""Many built banks of cavities at once. The model itself takes arrays, so this needs no surrogate."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from cadgen.design.coaxial.power import self_heating
from cadgen.design.coaxial.variations import vary_cavity
from cadgen.design.family import Variation
from cadgen.design.result import Design
from cadgen.design.tolerance.batch import BatchModel, BatchSolver
from cadgen.design.tolerance.deviation import DeviationModel
from cadgen.design.tolerance.temperature import temperature_variation
from cadgen.models.coaxial.network import s_parameters
from cadgen.models.coaxial.tuning import SETTINGS, TuningGoal, capacitance_range, set_plunger, set_trimmer, tune_cavity
from cadgen.shapes.arrays import Reals
from cadgen.shapes.coaxial import CavityBank, Setting
from cadgen.shapes.shape import require_shape

SHARED_ERRORS = (  # the field of a cavity, what it is, and the share by which it may be off in all of them
    ("frequency_factor", "the model's error in the resonance, with the tubes' lengths", 0.015),
    ("coupling_factor", "the model's error in the loops' coupling, with their bending", 0.08),
    ("inductance_factor", "the loops' inductance, with the trimmers' bodies", 0.12),
    ("stem", "the length of the tees' stems", 0.15),
)


class CoaxialBatch(BatchModel):
    """Solves built banks, and tunes each of their cavities alone, as the report's steps say."""

    confirmations = 1

    def __init__(self, design: Design) -> None:
        errors = tuple(
            Variation(
                name=field, about=about, tolerance=by, unit="%", apply=partial(vary_cavity, field, None, share=True)
            )
            for field, about, by in SHARED_ERRORS
        )
        heat = Variation(
            name="heating",
            about="the transmitter's heat",
            tolerance=self_heating(design),
            unit="K",
            apply=lambda bank, by: _warm(bank, np.abs(by)),
        )
        later = (*[heat] * bool(heat.tolerance), *temperature_variation(design.spec, _warm))
        super().__init__(DeviationModel(design, (*errors, *later)))

    def solver(self, frequency: Reals) -> BatchSolver:
        def solve(deviations: Reals) -> np.ndarray:
            return s_parameters(self._banks(deviations), frequency)

        return solve

    def tuner(self) -> CoaxialBatch:
        return self

    def tune(self, deviations: Reals) -> Reals:
        """Return the deviations [sample, variation] after tuning, cold and without power.

        In the input, an adjuster's entry is the error with which it gets set. Whichever sets the notch comes last, and
        makes up for the errors of the others.
        """
        drawn, result = self.made.design.bank, deviations.copy()
        built = replace(self._banks(np.where(self.made.adjusters, 0.0, deviations)), warming=0.0)
        columns = np.flatnonzero(self.made.adjusters).reshape(-1, len(SETTINGS))
        for (_, branch, cavity), (_, own, ideal), column in zip(
            built.numbered(), drawn.numbered(), columns, strict=True
        ):
            goal, span = TuningGoal.as_drawn(drawn, own), capacitance_range(drawn, own)
            slips = dict(zip(SETTINGS, deviations[:, column].T[..., None], strict=True))
            cavity = tune_cavity(built, branch, cavity, goal, span)
            last = "capacitance" if branch.has_peak else "plunger"
            cavity = replace(cavity, **{name: getattr(cavity, name) + slips[name] for name in SETTINGS if name != last})
            if branch.has_peak:
                cavity = set_trimmer(built, branch, cavity, goal, span)
            else:
                cavity = set_plunger(built, branch, cavity, goal)
            cavity = replace(cavity, **{last: getattr(cavity, last) + slips[last]})
            result[:, column] = np.hstack([getattr(cavity, name) - getattr(ideal, name) for name in SETTINGS])
        return result

    @property
    def farthest_shift(self) -> float:
        return 0.0

    def _banks(self, deviations: Reals) -> CavityBank:
        """Return one bank whose fields are arrays [sample, 1]."""
        bank = self.made.design.bank
        for variation, by in zip(self.made.variations, deviations.T, strict=True):
            bank = require_shape(variation.apply(bank, by[:, None]), CavityBank)
        return bank


def _warm(bank: CavityBank, kelvin: Setting) -> CavityBank:
    return replace(bank, warming=bank.warming + kelvin)
