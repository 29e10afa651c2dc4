"""The layers under and over a microstrip line. Lengths are in metres."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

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
    conductivity: float = COPPER_CONDUCTIVITY  # infinite: no conductor loss
    resistive: bool = True  # False keeps only the inductance inside the copper; the fast model alone reads it
    roughness: float = 0.0  # rms, of the copper's faces towards the laminate
    finish: tuple[Plating, ...] = ()  # outermost first, on the top and sides of bare copper
    mask: SolderMask | None = None  # the solder mask over the filter itself, if any
    lid: float | None = None  # air above the laminate; None is an open board

    def lossless(self) -> Stackup:
        mask = replace(self.mask, tan_delta=0.0) if self.mask else None
        return replace(self, tan_delta=0.0, conductivity=math.inf, roughness=0.0, finish=(), mask=mask)
