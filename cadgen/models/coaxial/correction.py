"""The factors that make the fast model of a cavity agree with its field analysis.

Near its resonance f0, the reactance at the foot of the loop is X + K / (f0 - f). Three samples give X, K and f0. Their
differences between the two models correct the loop's inductance, its coupling and the resonance, until none is left.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cadgen.models.coaxial.loop import loop_inductance
from cadgen.models.coaxial.network import CavityCircuit
from cadgen.models.coaxial.resonator import resonance_and_q, through_line
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.coaxial import IMPEDANCE, PORT_LINE, Branch, CavityBank, TunedCavity
from cadgen.spec.constants import C0

ROUNDS = 12
SAMPLES = np.array([0.995, 1.001, 1.005])  # of the resonance


def foot_reactance(z: Complexes, capacitance: float, frequency: Reals) -> Reals:
    """Return the reactance at the jack's end of the loop, with the trimmer at the other.

    `z` [frequency, 2, 2] is the loop's impedance matrix at the far ends of the analysis's two short lines.
    """
    back = -1j * math.tau * frequency / C0 * PORT_LINE
    trimmer = through_line(1 / (1j * math.tau * frequency * capacitance), IMPEDANCE, back)
    return np.asarray(through_line(z[:, 0, 0] - z[:, 0, 1] ** 2 / (z[:, 1, 1] + trimmer), IMPEDANCE, back).imag)


def corrected_cavity(bank: CavityBank, branch: Branch, impedances: Callable[[Reals], Complexes]) -> TunedCavity:
    """Return the branch's first cavity with the factors that give it the analysed impedance matrix near resonance."""
    cavity = branch.cavities[0]

    def analysed(frequency: Reals) -> Reals:
        return foot_reactance(impedances(frequency), cavity.capacitance, frequency)

    def modelled(frequency: Reals) -> Reals:
        return np.asarray(CavityCircuit(bank, branch, replace(cavity, joints=1e9), frequency).at_lid.imag)

    near = resonance_and_q(bank.body, cavity)[0]
    sweep = near * np.linspace(0.95, 1.05, 4001)
    pole = float(sweep[np.abs(analysed(sweep)).argmax()])
    offset, strength, pole = _one_pole(analysed, _one_pole(analysed, pole)[2])
    cavity = replace(cavity, frequency_factor=cavity.frequency_factor * pole / near)
    reactance = math.tau * pole * float(loop_inductance(bank.body, cavity.angle))
    for _ in range(ROUNDS):
        own_offset, own_strength, own_pole = _one_pole(modelled, pole)
        cavity = replace(
            cavity,
            frequency_factor=cavity.frequency_factor * pole / own_pole,
            coupling_factor=cavity.coupling_factor * math.sqrt(strength / own_strength),
            inductance_factor=cavity.inductance_factor + (offset - own_offset) / reactance,
        )
    return cavity


def _one_pole(reactance: Callable[[Reals], Reals], near: float) -> tuple[float, float, float]:
    """Return X, K and f0 of the curve X + K / (f0 - f) through three samples around the frequency `near`."""
    offsets, values = SAMPLES - 1, reactance(near * SAMPLES)
    pole, offset, constant = np.linalg.solve(np.column_stack([values, offsets, -np.ones(3)]), values * offsets)
    return float(offset), float(near * (constant - offset * pole)), float(near * (1 + pole))
