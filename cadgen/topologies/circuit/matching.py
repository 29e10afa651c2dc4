"""Two-element matching networks."""

from __future__ import annotations

import math

from cadgen.topologies.circuit.elements import capacitor, inductor
from cadgen.topologies.circuit.ladder import LadderArm
from cadgen.topologies.circuit.sketch import CircuitSketch

NEGLIGIBLE = 0.015  # a reflection coefficient that is too small to be worth a part


def matching_arms(sketch: CircuitSketch, admittance: complex, port: float, frequency: float) -> list[LadderArm]:
    """Return the arms of an L network, from the port inward, that match a load of this admittance to `port` ohms.

    It is a series inductor and a shunt capacitor, with the capacitor on the side of the higher resistance. A load that
    is too inductive gets a series capacitor. Parts of negligible effect are left out.
    """
    omega, impedance = math.tau * frequency, 1 / admittance
    if abs((impedance - port) / (impedance + port)) < NEGLIGIBLE:
        return []
    inside = impedance.real >= port  # whether the shunt arm stands next to the load
    if inside:
        total = math.sqrt(admittance.real / port - admittance.real**2)
        susceptance, reactance, level = total - admittance.imag, total * port / admittance.real, 1 / admittance.real
    else:
        total = math.sqrt(impedance.real * (port - impedance.real))
        susceptance, reactance, level = total / (port * impedance.real), total - impedance.imag, port
    arms = []
    if abs(reactance) > NEGLIGIBLE * min(port, impedance.real):
        coil = reactance > 0
        make, value = (inductor, reactance / omega) if coil else (capacitor, -1 / (omega * reactance))
        arms.append(
            LadderArm("series", make(sketch.number("L" if coil else "C"), value, frequency, "matching"), "matching")
        )
    if susceptance * level > NEGLIGIBLE:
        shunt = capacitor(sketch.number("C"), susceptance / omega, frequency, "matching")
        arms.insert(len(arms) if inside else 0, LadderArm("shunt", shunt, "matching"))
    return arms
