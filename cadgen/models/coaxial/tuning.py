"""Tuning one cavity on its tee, as its keeper does with a network analyser.

The plunger puts the cavity's resonance in place, the loop's angle sets how strongly that shows, and the trimmer puts
the loop's series resonance in place. In a pass-reject cavity the first is the pass peak and the last the notch. A plain
notch hangs on a quarter-wave stub, which swaps the two. Each step inverts the equivalent circuit, and they take turns.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cadgen.models.coaxial.loop import angle_for
from cadgen.models.coaxial.network import CavityCircuit
from cadgen.shapes.coaxial import Branch, CavityBank, Setting, TunedCavity

SETTINGS = ("plunger", "capacitance", "angle")  # the fields of a cavity that tuning sets
ROUNDS = 4
ANGLES = (2.0, 90.0)  # degrees
_NUDGE = 1e-6  # m, of the plunger


@dataclass(frozen=True, kw_only=True, eq=False)
class TuningGoal:
    """The impedances that a tuned cavity shows at its tee, at the two frequencies that its keeper watches."""

    resonance: float  # Hz: the frequency that the plunger is set at
    at_resonance: Any
    series: float  # and the one that the trimmer is set at
    at_series: Any

    @staticmethod
    def as_drawn(bank: CavityBank, branch: Branch) -> TuningGoal:
        """Return the goal that a branch's first cavity meets as it is."""
        resonance, series = (branch.passes, branch.stops) if branch.has_peak else (branch.stops, branch.passes)
        first, second = CavityCircuit(bank, branch, branch.cavities[0], np.array([resonance, series])).at_tee
        return TuningGoal(resonance=resonance, at_resonance=first, series=series, at_series=second)


def capacitance_range(bank: CavityBank, branch: Branch) -> tuple[float, float]:
    """Return the least and the greatest capacitance of a branch's trimmers with their pads."""
    trimmer = bank.body.hardware.trimmer
    return branch.pad + trimmer.least, branch.pad + trimmer.most


def tune_cavity(
    bank: CavityBank,
    branch: Branch,
    cavity: TunedCavity,
    goal: TuningGoal,
    capacitances: tuple[float, float],
    angles: tuple[float, float] = ANGLES,
) -> TunedCavity:
    """Return the cavity with its plunger, loop and trimmer set for the goal, each as far as its range allows."""
    for _ in range(ROUNDS):
        cavity = set_plunger(bank, branch, _turn_loop(bank, branch, cavity, goal, angles), goal)
        cavity = set_trimmer(bank, branch, cavity, goal, capacitances)
    return cavity


def set_trimmer(
    bank: CavityBank, branch: Branch, cavity: TunedCavity, goal: TuningGoal, capacitances: tuple[float, float]
) -> TunedCavity:
    """Return the cavity with only its trimmer set for the goal."""
    wanted = CavityCircuit(bank, branch, cavity, goal.series).capacitor_for(goal.at_series)
    elastance: Setting = -math.tau * goal.series * wanted.imag
    return replace(cavity, capacitance=1 / np.clip(elastance, 1 / capacitances[1], 1 / capacitances[0]))


def set_plunger(bank: CavityBank, branch: Branch, cavity: TunedCavity, goal: TuningGoal) -> TunedCavity:
    """Return the cavity with only its plunger set for the goal, by a Newton step on its susceptance."""
    circuit = CavityCircuit(bank, branch, cavity, goal.resonance)
    nudged = CavityCircuit(bank, branch, replace(cavity, plunger=cavity.plunger + _NUDGE), goal.resonance)
    lack = circuit.ratio**2 * _wanted_admittance(circuit, goal) - circuit.admittance
    plunger = cavity.plunger + _NUDGE * lack.imag / (nudged.admittance - circuit.admittance).imag
    return replace(cavity, plunger=np.clip(plunger, *bank.body.travel))


def _turn_loop(
    bank: CavityBank, branch: Branch, cavity: TunedCavity, goal: TuningGoal, angles: tuple[float, float]
) -> TunedCavity:
    """Return the cavity with its loop turned so that its conductance shows as the goal wants."""
    circuit = CavityCircuit(bank, branch, cavity, goal.resonance)
    ratio = np.sqrt(circuit.admittance.real / np.maximum(_wanted_admittance(circuit, goal).real, 1e-9))
    return replace(cavity, angle=np.clip(angle_for(bank.body.hardware, ratio / cavity.coupling_factor), *angles))


def _wanted_admittance(circuit: CavityCircuit, goal: TuningGoal) -> Any:
    """Return the admittance that the cavity must have for the goal, on the loop's side of their transformer."""
    return 1 / (circuit.coupled_for(goal.at_resonance) + circuit.ratio**2 * circuit.static_part)
