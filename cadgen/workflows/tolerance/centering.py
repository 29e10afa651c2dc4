"""The design of which most copies meet a spec: one drawn to a band that is moved and wider, and to a better match."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from cadgen.design.result import Design
from cadgen.design.tolerance.deviation import relative_width
from cadgen.design.tolerance.trial import soft_yield, trial_of
from cadgen.spec import units
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.workflows.design import fast_design
from cadgen.workflows.progress import Progress
from cadgen.workflows.workers import Workers

SAMPLES = 32  # for each candidate, and the same ones for all
ROUNDS = 3
MATCH_STEP = 4.0  # dB
MOST_MATCH = 40.0

Move = tuple[float, float, float, int]
"""Outward of the lower and of the upper edge, as shares; more return loss, in dB; and more order."""


@dataclass(frozen=True)
class _Search:
    spec: Spec  # as the user gave it
    asked: Design
    shift: float
    seed: int

    def moved(self, move: Move) -> Spec:
        target, (down, up, match, order) = self.asked.target, move
        digits = 4 - math.floor(math.log10(relative_width(target)))
        low, high = (float(f"{edge:.{digits}g}") for edge in (target.low / (1 + down), target.high * (1 + up)))
        band = {"center": math.sqrt(low * high), "bandwidth": high - low}
        band = {"lowpass": {"cutoff": high}, "highpass": {"cutoff": low}}.get(target.kind, band)
        changes = {key: units.show(value, units.FREQUENCY, digits) for key, value in band.items()}
        if match and (return_loss := self.asked.needs.return_loss_db) is not None:
            changes["return_loss"] = f"{min(return_loss + match, MOST_MATCH):.1f} dB"
        # The limit on loss holds in the band that was asked for, and not out to the new edges.
        return self.spec.updated({**changes, "order": target.order + order, "max_loss": None})

    def merit(self, move: Move | None) -> float:
        """Minus infinity for what cannot be built, or would be reported as missing its own spec."""
        try:
            design = self.asked if move is None else fast_design(self.moved(move).updated({"refine": False}))
            if self.asked.meets_spec and not design.meets_spec:
                return -math.inf
            trial = trial_of(design, self.asked, self.shift)
            shares = 2 * qmc.Sobol(len(trial.made.variations), rng=self.seed + 1).random(SAMPLES) - 1
            return soft_yield(trial.samples(shares), self.asked) - 0.03 * (move[3] if move else 0)
        except SpecError:
            return -math.inf


def centered(spec: Spec, asked: Design, shift: float, seed: int, pool: Workers, progress: Progress) -> Spec | None:
    """By a pattern search from a band as much wider as the response can move. None if nothing beats `asked`."""
    target = asked.target
    width = relative_width(target)
    search = _Search(spec, asked, 2 * shift + width / 10, seed)
    outward = 0.0 if target.half_power_edges else 0.7 * shift + width / 25
    matched = asked.needs.return_loss_db is not None
    merits: dict[Move | None, float] = {}

    def best_of(moves: Sequence[Move | None], round_: int) -> Move | None:
        fresh = [move for move in dict.fromkeys(moves) if move not in merits]
        message = f"centring, round {round_} of {ROUNDS + 1}"
        merits.update(
            zip(fresh, pool.map(search.merit, fresh, lambda n: progress(message, n, len(fresh))), strict=True)
        )
        return max((move for move in merits if move), key=merits.__getitem__)

    match = MATCH_STEP * matched
    starts: list[Move | None] = [(by, by, more, 0) for by in (outward, outward / 3) for more in (match, 2 * match)]
    if spec.order is None and spec.reject:  # a wider band gives up rejection, which more order wins back
        starts += [(outward, outward, 1.5 * match, order) for order in (1, 2)]
    best = best_of([None, *starts], 1)
    edge = max(outward, shift / 2, width / 100) / 2
    steps = np.diag([edge * (target.kind != "lowpass"), edge * (target.kind != "highpass"), MATCH_STEP / 2 * matched])
    for round_ in range(ROUNDS):
        assert best is not None
        near = (np.round(np.array(best[:3]) + side * step, 12).tolist() for step in steps for side in (1, -1))
        before, best = best, best_of([(a, b, max(c, 0.0), best[3]) for a, b, c in near], round_ + 2)
        steps = steps / 2 if best == before else steps
    return search.moved(best) if best and merits[best] > merits[None] else None
