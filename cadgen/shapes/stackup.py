"""The layers under and over a microstrip line. Lengths are in metres."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from cadgen.spec.dielectric import complex_permittivity

COPPER_CONDUCTIVITY = 5.8e7  # S/m, annealed copper (IACS)


@dataclass(frozen=True, kw_only=True)
class SolderMask:
    """Solder mask: a coat of even thickness over copper and laminate."""

    thickness: float = 20e-6
    er: float = 3.8
    tan_delta: float = 0.025


@dataclass(frozen=True, kw_only=True)
class Plating:
    """One layer of the finish on bare copper."""

    thickness: float
    conductivity: float
    permeability: float = 1.0  # relative


@dataclass(frozen=True, kw_only=True)
class Stackup:
    """The laminate, copper, finish, solder mask and lid that set the properties of a microstrip line."""

    er: float
    height: float  # dielectric, from the top copper down to the ground plane
    copper: float  # thickness of the top copper; 0 is an ideal sheet
    tan_delta: float = 0.0
    er_frequency: float | None = None  # Hz at which `er` and `tan_delta` hold; None if they hold at every frequency
    conductivity: float = COPPER_CONDUCTIVITY  # infinite: no conductor loss
    resistive: bool = True  # False keeps only the inductance inside the copper; the fast model alone reads it
    roughness: float = 0.0  # rms, of the copper's faces towards the laminate
    finish: tuple[Plating, ...] = ()  # outermost first, on the top and sides of bare copper
    mask: SolderMask | None = None  # the solder mask over the filter itself, if any
    lid: float | None = None  # air above the laminate; None is an open board

    def permittivity(self, frequency: Any) -> Any:
        """Return the laminate's complex relative permittivity at a frequency (Hz), or at each of an array."""
        return complex_permittivity(self.er, self.tan_delta, self.er_frequency, frequency)

    def at(self, frequency: float) -> Stackup:
        """Return the stack-up with `er` and `tan_delta` stated at this frequency (Hz). 0 leaves them as they are."""
        if self.er_frequency is None or not frequency:
            return self
        value = complex(self.permittivity(frequency))
        return replace(self, er=max(value.real, 1.0), tan_delta=abs(value.imag / value.real), er_frequency=frequency)

    def lossless(self) -> Stackup:
        mask = replace(self.mask, tan_delta=0.0) if self.mask else None
        return replace(self, tan_delta=0.0, conductivity=math.inf, roughness=0.0, finish=(), mask=mask)
