"""The fit of a bank of cavities to its limits.

A stronger coupling loses less in the pass band and has a shallower notch. So tuned cavities are first compared over a
grid of couplings and loop depths, and least squares then moves every dimension of the best. Both maximise a soft
minimum of the margins, at the corners of the temperature, of the trimmers' setting and of the Q. The grid also
judges copies whose loops are off and which are tuned anew, so that it avoids loops that no trimmer can bring in.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cadgen.design.coaxial.power import expected_rise
from cadgen.design.coaxial.variations import trimmer_step
from cadgen.design.fit import round_values
from cadgen.design.least_squares import least_squares
from cadgen.design.problem import Problem
from cadgen.design.sampling import band_points
from cadgen.design.tolerance.temperature import temperature_rises
from cadgen.models.coaxial.network import s_parameters
from cadgen.models.coaxial.tuning import SETTINGS, TuningGoal, tune_cavity
from cadgen.shapes.arrays import Reals
from cadgen.shapes.coaxial import IMPEDANCE, Branch, CavityBank, Setting
from cadgen.shapes.shape import require_shape
from cadgen.synthesis.limits import LOWER_BOUND_KINDS, CheckKind, Limit, margins
from cadgen.topologies.base import Values
from cadgen.topologies.coaxial.dimensions import ideal_pad, key_of

POOR_JOINTS = 0.9  # of the assumed Q: several cavities together are rarely worse
PASS_LOSSES = np.geomspace(0.03, 2.0, 20)  # dB, of one pass-reject cavity
NOTCH_DEPTHS = np.linspace(6.0, 40.0, 20)  # dB, of one plain notch
DEPTHS = 6
LOOP_ERROR = 0.07  # of a loop's inductance and of a tee's stem together, which tuning must be able to take up
STEEPEST = 50.0  # degrees: a loop that is turned further has little left to gain
FAR_OFF = 1.05  # a plain notch is first tuned to pass at this multiple of its frequency
_OPEN = 1e9  # ohms


@dataclass(frozen=True, eq=False)
class CornerMargins:
    """Judges banks by a problem's limits, at the corners of what varies once they are tuned."""

    problem: Problem

    @cached_property
    def frequency(self) -> Reals:
        bands = {limit.band for limit in self.problem.needs.limits}
        return np.unique(np.concatenate([band_points(band, 1 if band[0] == band[1] else 9) for band in bands]))

    def room(self, bank: CavityBank) -> Reals:
        """Return the margins [..., corner, limit], each in steps that are about equally hard to gain."""
        limits = self.problem.needs.limits
        found = margins(limits, self.frequency, s_parameters(self._at_corners(bank), self.frequency))
        return np.stack([each.least_room / _step(each.limit) for each in found], axis=-1)

    def residuals(self, bank: CavityBank) -> Reals:
        """Return a penalty [..., corner, limit] that rises in line with a miss, and dies away with room to spare."""
        return np.asarray(np.logaddexp(0.0, -self.room(bank)))

    def _at_corners(self, bank: CavityBank) -> CavityBank:
        """Return four copies of the bank, on the last axis but one: cold and hot, with the trimmers off either way."""
        spec, hardware = self.problem.spec, bank.body.hardware
        off = trimmer_step(hardware.trimmer) * np.array([[-0.6], [0.6], [-0.6], [0.6]])
        cold, hot = temperature_rises(spec) or (0.0, 0.0)

        def spoil(branch: Branch) -> Branch:
            drawn = branch.cavities[0]
            return branch.tuned_alike(
                replace(drawn, capacitance=drawn.capacitance + off, joints=drawn.joints * POOR_JOINTS)
            )

        warming = np.repeat([cold, hot + expected_rise(spec, hardware)], 2)[:, None]
        return replace(bank, branches=tuple(map(spoil, bank.branches)), warming=warming)


def fit_bank(problem: Problem) -> Values:
    """Return the rounded dimensions that keep the limits with the most to spare."""
    judge = CornerMargins(problem)
    return polish(judge, best_on_grid(judge))


def best_on_grid(judge: CornerMargins) -> Values:
    """Return the values of the best bank on the grid, with the spec's pins in place."""
    problem = judge.problem
    depth = problem.dimensions["loop_depth"]
    depths = (
        [depth.on_grid(each) for each in np.geomspace(depth.low, depth.high, DEPTHS)] if depth.free else [depth.value]
    )
    best = min((found for each in depths for found in _best_at_depth(judge, each)), key=lambda found: found[0])[1]
    return {name: best[name] if each.free else each.value for name, each in problem.dimensions.items()}


def polish(judge: CornerMargins, values: Values) -> Values:
    """Move the settings to their best, and round them. The cables leave their quarter waves only to mend a miss."""
    problem, bank = judge.problem, bank_of(judge.problem, values)
    settings = {key_of(name, branch) for branch in bank.branches for name in SETTINGS}
    for moved in (settings, problem.dimensions.keys() - {"loop_depth"}):
        dimensions = {
            name: replace(each, free=each.free and name in moved) for name, each in problem.dimensions.items()
        }
        values = least_squares(
            lambda at: judge.residuals(bank_of(problem, at)).ravel(),
            dimensions,
            round_values(problem.dimensions, values),
            regularization=0.3,
            rounds=6,
        )
        if judge.room(bank_of(problem, values)).min() > 0:
            break
    return round_values(problem.dimensions, values)


def bank_of(problem: Problem, values: Values) -> CavityBank:
    """Return a problem's shape for these values."""
    return require_shape(problem.shape(values), CavityBank)


def shunt_for(loss_db: Setting) -> Any:
    """Return the resistance across a matched line that loses this much."""
    return IMPEDANCE / 2 / (10 ** (loss_db / 20) - 1)


def _best_at_depth(judge: CornerMargins, depth: float) -> Iterator[tuple[float, Values]]:
    """Yield the cost and the values of the best coupling at one depth of the loops, for each way to tune them."""
    problem = judge.problem
    values = {**problem.start, "loop_depth": depth}
    bank = bank_of(problem, values)
    trimmer = bank.body.hardware.trimmer
    for goals in zip(*map(_goals, bank.branches), strict=True):
        branches, awkward = [], 0.0
        for branch, goal in zip(bank.branches, goals, strict=True):
            capacitance, angle = (problem.dimensions[key_of(name, branch)] for name in ("capacitance", "angle"))
            span = capacitance.low, capacitance.high
            cavity = tune_cavity(bank, branch, branch.cavities[0], goal, span, (angle.low, angle.high))
            branches.append(branch.tuned_alike(cavity))
            awkward += np.maximum(cavity.angle / STEEPEST - 1, 0) + np.maximum(cavity.capacitance / trimmer.most - 2, 0)
            awkward += 0.05 * np.maximum(cavity.capacitance / trimmer.most - 0.7, 0) + 0.3 / cavity.angle
        copies = [
            branches,
            *([_retuned(bank, *each, sign) for each in zip(branches, goals, strict=True)] for sign in (-1, 1)),
        ]
        penalties = [judge.residuals(replace(bank, branches=tuple(each))) for each in copies]
        costs = np.log(np.mean(np.square(penalties), axis=0).sum(axis=(1, 2)) + 1e-3)
        costs = np.nan_to_num(costs + np.ravel(awkward), nan=np.inf)
        best = int(costs.argmin())
        settings = {
            key_of(name, each): getattr(each.cavities[0], name)[best].item() for each in branches for name in SETTINGS
        }
        yield float(costs[best]), values | settings


def _retuned(bank: CavityBank, branch: Branch, goal: TuningGoal, sign: int) -> Branch:
    """Return the branch with its loops and stems too long or too short, and tuned as far as its trimmers reach."""
    drawn, trimmer = branch.cavities[0], bank.body.hardware.trimmer
    pad, factor = ideal_pad(drawn.capacitance, trimmer), 1 + sign * LOOP_ERROR
    built = replace(drawn, inductance_factor=factor * drawn.inductance_factor, stem=factor * drawn.stem)
    return branch.tuned_alike(tune_cavity(bank, branch, built, goal, (pad + trimmer.least, pad + trimmer.most)))


def _goals(branch: Branch) -> list[TuningGoal]:
    """Return the ways to tune a branch's cavities, each with the grid of couplings on its first axis."""
    shunts = shunt_for((PASS_LOSSES if branch.has_peak else NOTCH_DEPTHS)[:, None, None])
    if branch.has_peak:
        return [TuningGoal(resonance=branch.passes, at_resonance=shunts, series=branch.stops, at_series=0.0)]
    return [
        TuningGoal(resonance=branch.stops, at_resonance=shunts, series=passes, at_series=_OPEN)
        for passes in (FAR_OFF * branch.stops, branch.passes)
    ]


def _step(limit: Limit) -> float:
    """Return the margin on a limit that counts as one step: 2 dB of rejection or match, or a share of the bound."""
    if limit.kind in LOWER_BOUND_KINDS:
        return 2.0
    return min(0.08 * limit.bound, 0.2) if limit.kind is CheckKind.INSERTION_LOSS else 0.1 * limit.bound
