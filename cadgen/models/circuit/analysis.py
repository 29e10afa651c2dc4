"""Linear nodal analysis of a circuit between its terminations.

The node voltages solve Y v = i, where Y holds the parts and the terminations. With D[node, port] = 1 / sqrt(R) at each
port's node, S = 2 D^T Y^-1 D - 1. Supply rails count as ground. All units are SI.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cadgen.models.circuit.admittance import admittance
from cadgen.models.drive import returned_waves
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.circuit import GROUND, Amplifiers, Circuit, Part

LEAK = 1e-15  # from every node to ground, so that none floats


class Nodes:
    """The numbering of a circuit's signal nets, and its nodal matrices at the given frequencies."""

    def __init__(self, circuit: Circuit, frequency: Reals) -> None:
        quiet = {GROUND, *(net for net, _ in circuit.rails)}
        self.frequency = np.maximum(np.asarray(frequency, dtype=float), 1e-6)
        self.index = {net: k for k, net in enumerate(net for net in circuit.nets if net not in quiet)}
        self.ports = [self.index[port.net] for port in circuit.ports]
        self.references = np.array([port.impedance for port in circuit.ports])
        self.drive = np.zeros((len(self.index), len(self.ports)))
        self.drive[self.ports, range(len(self.ports))] = 1 / np.sqrt(self.references)

    def matrix(self, parts: Iterable[Part]) -> Complexes:
        """Return the nodal admittance matrix [frequency, node, node] of these parts."""
        size = len(self.index)
        y = np.zeros((len(self.frequency), size, size), dtype=complex)
        for part in parts:
            live = [(pin, self.index[net]) for pin, net in enumerate(part.nets) if net in self.index]
            if live and not part.terminates:
                own = admittance(part, self.frequency)
                for pin, row in live:
                    for other, column in live:
                        y[:, row, column] += own[:, pin, other]
        return y

    def terminated_matrix(self, parts: Iterable[Part]) -> Complexes:
        """Return `matrix` with the ports' terminations added."""
        return self.matrix(parts) + self.drive @ self.drive.T + LEAK * np.eye(len(self.index))


def scattering(circuit: Circuit, frequency: Reals) -> Complexes:
    """Return the S-parameters [frequency, port, port], each port referred to its own termination."""
    circuit = circuit.with_tracks_as_parts()
    nodes = Nodes(circuit, frequency)
    voltages = np.linalg.solve(nodes.terminated_matrix(circuit.parts), nodes.drive[None])
    return np.asarray(2 * nodes.drive.T @ voltages - np.eye(len(nodes.ports)))


@dataclass(frozen=True, kw_only=True)
class PartStress:
    """The highest voltage, current, dissipation and flux linkage of a part over a set of frequencies."""

    volts: float  # peak, from pin 1 to pin 2; of an op-amp, from ground to its inputs
    amps: float  # rms
    watts: float
    volt_seconds: float  # peak voltage over angular frequency: the flux that a coil links

    def worse(self, other: PartStress) -> PartStress:
        """Return the greater of each figure."""
        return PartStress(**{name: max(figure, getattr(other, name)) for name, figure in vars(self).items()})


def stresses(
    circuit: Circuit, frequency: Reals, power: float, *, swr: float | None = None, port: int = 1
) -> dict[str, PartStress]:
    """Return the stress on each passive part and op-amp, with `power` (W) available at the first port.

    The load at `port`, counted from 0, has the standing-wave ratio `swr` at whichever phase is worst for each figure.
    """
    circuit = circuit.with_tracks_as_parts()
    nodes = Nodes(circuit, frequency)
    omega = math.tau * nodes.frequency
    solved = 2 * np.linalg.solve(nodes.terminated_matrix(circuit.parts), nodes.drive[None][:, :, [0, port]])
    s21, s22 = (nodes.drive[:, port] @ solved - [0, 1]).T
    solved = np.pad(math.sqrt(power) * solved, ((0, 0), (0, 1), (0, 0)))  # rms; the last node is ground
    voltages = solved[:, :, 0] + returned_waves(s21, s22, swr)[:, :, None] * solved[:, :, 1]  # [phase, frequency, node]
    found = {}
    for part in circuit.parts:
        pins = voltages[:, :, [nodes.index.get(net, -1) for net in part.nets]]
        if isinstance(part.device, Amplifiers):
            peak = math.sqrt(2) * np.abs(pins[:, :, [plus - 1 for plus, _, _ in part.device.units]]).max()
            found[part.ref] = PartStress(volts=float(peak), amps=0.0, watts=0.0, volt_seconds=0.0)
        elif part.kind not in ("ic", "filter", "header"):
            currents = (admittance(part, nodes.frequency) @ pins[..., None])[..., 0]
            across = math.sqrt(2) * np.abs(pins[..., 0] - pins[..., 1])
            found[part.ref] = PartStress(
                volts=float(across.max()),
                amps=float(np.abs(currents).max()),
                watts=max(0.0, float((pins * currents.conj()).real.sum(axis=-1).max())),
                volt_seconds=float((across / omega).max()),
            )
    return found
