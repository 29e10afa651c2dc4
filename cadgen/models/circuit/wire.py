"""Enamelled copper wire, and the loss and heating of an inductor wound from it. All units are SI."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cadgen.models.drive import heating_share
from cadgen.shapes.circuit import IdealElement, Parasitics, Part, Rating
from cadgen.spec.constants import MM, MU0

COPPER = 5.8e7  # S/m
WARMEST = 40.0  # K of temperature rise that a coil is allowed
TOLERABLE_LOAD = 1.3  # a `coil_load` at which a coil is still within its ratings
RISE_EXPONENT = 0.833
COPPER_CONDUCTS = 400.0  # W/(m K)
COPPER_HEAT = 3.45e6  # J/(K m^3)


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
    def heat_capacity(self) -> float:
        """The heat capacity (J/K) of one metre."""
        return COPPER_HEAT * math.pi * self.diameter**2 / 4

    @property
    def heat_conductance(self) -> float:
        """The thermal conductance (W/K) along one metre."""
        return COPPER_CONDUCTS * math.pi * self.diameter**2 / 4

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
    return float((0.1 * watts / surface) ** RISE_EXPONENT)


def coil_temperature_rise(watts: float, rating: Rating, duty: float | None) -> float:
    """Return a wound inductor's greatest temperature rise (K) when it dissipates `watts` for this share of the time."""
    if not watts:
        return 0.0
    resistance = 1 / (watts / temperature_rise(watts, rating.surface) + rating.conductance)  # K/W
    return watts * resistance * heating_share(duty, rating.heat_capacity * resistance)


def expected_watts(coil: Part, need: IdealElement) -> float:
    """Return what an inductor dissipates with the voltage and the current of its ideal element."""
    return need.amps**2 * coil.parasitics.series_r + need.volts**2 / (2 * coil.parasitics.parallel_r)


def coil_load(coil: Part, need: IdealElement) -> float:
    """Return an inductor's heat, flux or current, whichever is worst, over what it is chosen to take.

    That is well under its rating, since the real circuit's stresses differ from the ideal one's.
    """
    rating, watts = coil.rating, expected_watts(coil, need)
    rise = coil_temperature_rise(watts, rating, need.duty) if rating.surface else 0.0
    flux = need.volt_seconds / rating.turn_area if rating.turn_area else 0.0
    return max(
        rise / (0.65 * WARMEST),
        flux / (0.7 * rating.flux),
        need.amps / (0.9 * rating.amps),
        watts / (0.7 * rating.watts),
    )
