"""Work out which adjusters to turn, which way and how far."""

from __future__ import annotations

from typing import Any

import numpy as np

from cadgen.design.tolerance.tuning import Tuner, tuner_of
from cadgen.shapes.arrays import Reals
from cadgen.workflows.compare.diagnosis import SIGMAS_95, Diagnosis

_NEGLIGIBLE = 0.003  # rms in S: an adjuster that gains less than this over the others is left alone


def turns(diagnosis: Diagnosis) -> list[dict[str, Any]]:
    """Return, for each adjuster, the move to its best setting on the fitted filter. `action` is empty for no move."""
    made, deviation = diagnosis.made, diagnosis.estimate.deviation
    tuner = tuner_of(made)
    if tuner is None or not diagnosis.fitter.setup.tells_ends_apart:
        return []
    chosen = _choose_adjusters(tuner, diagnosis)
    moves, errors = tuner.best(deviation, chosen) - deviation, _linear_moves(tuner, diagnosis, chosen)[1]
    return [
        {
            "adjuster": each.adjuster,
            "action": "" if not needed else each.raise_by if move > 0 else each.lower_by,
            "move": move,
            "uncertainty": error if needed else None,
            "unit": each.unit,
        }
        for each, needed, move, error in zip(made.variations, chosen, moves.tolist(), errors.tolist(), strict=True)
        if each.adjuster
    ]


def _linear_moves(tuner: Tuner, diagnosis: Diagnosis, chosen: np.ndarray) -> tuple[Reals, Reals]:
    """Return the chosen adjusters' moves to first order, and their 95 % uncertainties, both indexed by variation."""
    count = len(chosen)
    slopes = np.zeros((count, count))
    slopes[chosen] = (tuner.steps(chosen) @ tuner.slopes)[: chosen.sum()]
    variances = (slopes @ diagnosis.covariance[:count, :count] @ slopes.T).diagonal()
    return slopes @ diagnosis.estimate.deviation, SIGMAS_95 * np.sqrt(np.maximum(variances, 0))


def _choose_adjusters(tuner: Tuner, diagnosis: Diagnosis) -> np.ndarray:
    """Choose the adjusters to move, by dropping the one with the least certain move until every move is certain.

    So of a coil and a trimmer on the same resonator one is named, where each alone would seem in doubt.
    """
    chosen = tuner.made.adjusters.copy()
    while chosen.any():
        moves, errors = _linear_moves(tuner, diagnosis, chosen)
        sureness = np.where(chosen, np.abs(moves) / (np.maximum(errors, tuner.made.tolerances) + 1e-30), np.inf)
        if sureness.min() > 1:
            break
        chosen[np.argmin(sureness)] = False
    enough = tuner.residual_error(diagnosis.estimate.deviation, chosen) + _NEGLIGIBLE
    for index in np.flatnonzero(chosen)[::-1]:
        chosen[index] = False
        chosen[index] = tuner.residual_error(diagnosis.estimate.deviation, chosen) > enough
    return chosen
