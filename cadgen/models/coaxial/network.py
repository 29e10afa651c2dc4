"""The S-parameters of a bank of coaxial cavities.

Method. Each cavity is an impedance from its tee to ground. From the tee inward come its stem, any stub, the jack's pin,
the loop and the trimmer. The loop is a symmetrical two-port. In its odd mode each half is an air line with the loop's
inductance, and the cavity adds n² (1 / Y - j Z0 beta d) between them: all that the static inductance lacks of the TEM
wave. A small capacitance at each end holds what a uniform line lacks. In the even mode each half is an open line with
the loop's capacitance. The tees are the nodes of an admittance matrix, and the cables are lossy lines between them.

Units are SI. Every array broadcasts, with the frequency on its last axis.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from cadgen.models.coaxial.loop import loop_capacitance, loop_inductance, odd_end_capacitance, turns_ratio, wire_length
from cadgen.models.coaxial.resonator import admittance_at_loop, copper_resistance, line_impedance, through_line
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.coaxial import IMPEDANCE, Branch, CavityBank, Setting, TunedCavity
from cadgen.spec.constants import C0
from cadgen.spec.metal_stock import expansion
from cadgen.spec.presets import read_presets

_NEPERS = math.log(10) / 20  # in a decibel


@cache
def _trimmer_drift() -> float:
    return float(1e-6 * read_presets("drift")["parts"]["trimmer"])


def cable_propagation(bank: CavityBank, length: Setting, air: Setting, frequency: Setting) -> Any:
    """Return the loss (Np) plus j times the phase of a cable, together with a further length `air` of air line."""
    coax = bank.coax
    loss = _NEPERS * coax.loss / 100 * np.sqrt(frequency / coax.loss_at)
    return loss * length + 1j * math.tau * frequency / C0 * (length / coax.velocity + air)


@dataclass(frozen=True, eq=False)
class CavityCircuit:
    """The equivalent circuit of one cavity at given frequencies, from its tee to ground."""

    bank: CavityBank
    branch: Branch
    cavity: TunedCavity
    frequency: Setting

    @cached_property
    def ratio(self) -> Any:
        """The turns ratio of loop and cavity."""
        return turns_ratio(self.bank.body.hardware, self.cavity.angle) * self.cavity.coupling_factor

    @cached_property
    def admittance(self) -> Any:
        """The cavity's admittance at the depth of the loop."""
        return admittance_at_loop(self.bank.body, self.cavity, self.frequency, self.bank.warming)

    @cached_property
    def static_part(self) -> Any:
        """The part of the cavity's impedance at the loop's depth that the loop's own inductance already holds."""
        body = self.bank.body
        return 1j * math.tau * self.frequency / C0 * line_impedance(body.hardware) * body.loop_depth

    @cached_property
    def half_loop(self) -> tuple[Any, Any]:
        """The impedance and the propagation of either half of the loop, as a line in the odd mode."""
        body, warming, length = self.bank.body, self.bank.warming, wire_length(self.bank.body)
        impedance = C0 * loop_inductance(body, self.cavity.angle) * self.cavity.inductance_factor / length
        resistance = copper_resistance(self.frequency, warming) / (math.pi * body.hardware.wire)
        phase = math.tau * self.frequency / C0 * (1 + expansion("copper") * warming)
        return impedance, (resistance / (2 * impedance) + 1j * phase) * length / 2

    @cached_property
    def lead(self) -> Any:
        """The propagation from the tee's centre to the inside of the lid."""
        air = self.cavity.stem + self.bank.body.hardware.plate_thickness
        return cable_propagation(self.bank, 0.0 if self.branch.stub is None else self.branch.stub, air, self.frequency)

    @cached_property
    def capacitor(self) -> Any:
        """The impedance of the trimmer with its pad."""
        capacitance = self.cavity.capacitance * (1 + _trimmer_drift() * self.bank.warming)
        return self.bank.body.hardware.trimmer.resistance + 1 / (1j * math.tau * self.frequency * capacitance)

    @cached_property
    def coupled(self) -> Any:
        """The impedance that the cavity puts into the middle of the loop."""
        return self.ratio**2 * (1 / self.admittance - self.static_part)

    @cached_property
    def even(self) -> Any:
        """The admittance at either end of the loop, with both at one voltage."""
        body = self.bank.body
        return C0 * loop_capacitance(body, self.cavity.angle) / wire_length(body) * np.tanh(self.half_loop[1])

    @cached_property
    def odd_end(self) -> Any:
        """The admittance at either end of the loop that lies across its line in the odd mode."""
        return 1j * math.tau * self.frequency * odd_end_capacitance(self.bank.body, self.cavity.angle)

    @cached_property
    def odd(self) -> Any:
        """The admittance at either end of the loop, with opposite voltages on them."""
        return self.odd_end + 1 / through_line(self.coupled / 2, *self.half_loop)

    @cached_property
    def at_lid(self) -> Any:
        """The impedance where the loop enters the cavity."""
        mean = (self.even + self.odd) / 2
        return (1 + mean * self.capacitor) / (mean + self.even * self.odd * self.capacitor)

    @cached_property
    def at_tee(self) -> Any:
        """The impedance from the tee's centre to ground."""
        return through_line(self.at_lid, IMPEDANCE, self.lead) + self.bank.tee.resistance

    def capacitor_for(self, at_tee: Any) -> Any:
        """Return the impedance that the trimmer must have, for the tee to see this one."""
        at_lid, mean = self._at_lid_for(at_tee), (self.even + self.odd) / 2
        return (1 - mean * at_lid) / (self.even * self.odd * at_lid - mean)

    def coupled_for(self, at_tee: Any) -> Any:
        """Return the impedance that the cavity must put into the middle of the loop, for the tee to see this one."""
        at_lid, (impedance, propagation) = self._at_lid_for(at_tee), self.half_loop
        half = (at_lid - self.capacitor) / 2
        odd = (half + self.even * self.capacitor * at_lid) / (1 - self.even * half)
        return 2 * through_line(odd / (1 - self.odd_end * odd), impedance, -propagation)

    def _at_lid_for(self, at_tee: Any) -> Any:
        return through_line(at_tee - self.bank.tee.resistance, IMPEDANCE, -self.lead)

    def inner_voltages(self) -> tuple[Any, Any]:
        """Return the voltage across the cavity at the loop's depth and that across the trimmer, for 1 V at the tee."""
        impedance, propagation = self.half_loop
        near = self.at_lid / self.at_tee / (np.cosh(self.lead) + self.at_lid / IMPEDANCE * np.sinh(self.lead))
        far = near * (self.odd - self.even) / (self.odd + self.even + 2 / self.capacitor)
        entering = (near - far) * (self.odd - self.odd_end)
        current = entering / (2 * np.cosh(propagation) + self.coupled / impedance * np.sinh(propagation))
        return self.ratio * current / self.admittance, far

    @property
    def transmission(self) -> Any:
        """S21 through the tee, with this cavity alone on it."""
        return 2 * self.at_tee / (2 * self.at_tee + IMPEDANCE)


def tee_voltages(bank: CavityBank, frequency: Reals) -> tuple[Complexes, list[int]]:
    """Return the voltage [..., frequency, tee, port] for an incident wave of 1 V at each port, and each port's tee.

    The cavities' tees come in the order of their numbers. A duplexer's antenna tee comes last.
    """
    entries: list[tuple[int, int, Any]] = []
    count, solved = sum(len(each.cavities) for each in bank.branches), dict[int, Any]()
    has_junction = bank.branches[0].antenna_cable is not None
    ports, first = [count if has_junction else 0], 0
    for branch in bank.branches:
        for node, cavity in enumerate(branch.cavities, first):
            if id(cavity) not in solved:  # as drawn, a branch's cavities are one and the same
                solved[id(cavity)] = 1 / CavityCircuit(bank, branch, cavity, frequency).at_tee
            entries.append((node, node, solved[id(cavity)]))
        links = [(node, node + 1, length) for node, length in enumerate(branch.cables, first)]
        for start, end, length in links + [(count, first, branch.antenna_cable)] * has_junction:
            passed = cable_propagation(bank, length, 2 * bank.tee.arm, frequency)
            own, mutual = 1 / (IMPEDANCE * np.tanh(passed)), -1 / (IMPEDANCE * np.sinh(passed))
            entries += [(start, start, own), (end, end, own), (start, end, mutual), (end, start, mutual)]
        first += len(branch.cavities)
        ports.append(first - 1)
    entries += [(node, node, 1 / IMPEDANCE) for node in ports]
    size = count + has_junction
    matrix = np.zeros((*np.broadcast_shapes(*(np.shape(each[2]) for each in entries)), size, size), complex)
    for row, column, admittance in entries:
        matrix[..., row, column] += admittance
    sources = 2 / IMPEDANCE * np.eye(size)[:, ports]
    volts = np.linalg.solve(matrix, np.broadcast_to(sources, (*matrix.shape[:-1], len(ports))))
    return np.asarray(volts, complex), ports


def s_parameters(bank: CavityBank, frequency: Reals) -> Complexes:
    """Return S [..., frequency, port, port], with the reference planes at the centres of the outermost tees."""
    volts, ports = tee_voltages(bank, frequency)
    return np.asarray(volts[..., ports, :] - np.eye(len(ports)))
