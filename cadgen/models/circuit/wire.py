"""Enamelled copper wire, and the loss and heating of an inductor wound from it. All units are SI."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cadgen.shapes.circuit import Parasitics
from cadgen.spec.constants import MM, MU0

COPPER = 5.8e7  # S/m
WARMEST = 40.0  # K of temperature rise that a coil is allowed


@dataclass(frozen=True)
class MagnetWire:
    """Enamelled copper wire of one gauge."""

    gauge: int  # AWG

    @property
    def diameter(self) -> float:
        return float(0.127 * MM * 92 ** ((36 - self.gauge) / 39))

    @property
    def over_enamel(self) -> float:
        """The diameter (m) with the enamel."""
        return 1.04 * self.diameter + 0.025 * MM

    @property
    def direct(self) -> float:
        """The resistance (ohm/m) at DC."""
        return 4 / (COPPER * math.pi * self.diameter**2)

    def resistance(self, frequency: float) -> float:
        """Return the resistance (ohm/m) of a straight wire: a blend of the DC and skin limits, within 2 % of Kelvin's
        solution.
        """
        depths = self.diameter / 2 * math.sqrt(math.pi * frequency * MU0 * COPPER)
        return float(self.direct * (0.25 + (0.75**6 + (depths / 2) ** 6) ** (1 / 6)))

    def __str__(self) -> str:
        return f"{self.diameter / MM:.2f} mm (AWG {self.gauge})"


WIRES = tuple(MagnetWire(gauge) for gauge in range(12, 42, 2))  # thickest first


def loss_resistors(
    reactance: float, *, direct: float = 0.0, skin: float = 0.0, level: float = 0.0, eddy: float = 0.0
) -> Parasitics:
    """Return two fixed resistors that give an inductor's loss, and its slope, at the frequency where it has this
    reactance.

    The keyword arguments are shares of 1 / Q whose resistance goes with the frequency to the power 0, 1/2, 1 and 2.
    """
    across = skin / 4 + level / 2 + eddy
    along = direct + skin * 3 / 4 + level / 2
    return Parasitics(series_r=reactance * along, parallel_r=reactance / across if across else math.inf)


def describe_taps(turns: list[float]) -> str:
    """Return the phrase that ends the description of an inductor with taps at these turns."""
    return f"; tapped {' and '.join(f'{each:.3g}' for each in turns)} turns from ground" if turns else ""


def temperature_rise(watts: float, surface: float) -> float:
    """Return the temperature rise (K) in still air of a part with this `surface` (m^2).

    Micrometals' rule: the milliwatts per square centimetre, to the power 0.833.
    """
    return float((0.1 * watts / surface) ** 0.833)
