"""Wheeler's closed forms for an open, bare microstrip, with the strip's thickness.

H. A. Wheeler, "Transmission-Line Properties of a Strip on a Dielectric Sheet on a Plane", IEEE Trans. MTT-25, 1977.
One formula for every width and permittivity, within about 2 %. It knows no lid, mask or dispersion.
"""

from __future__ import annotations

import math
from dataclasses import replace

from cadgen.shapes.stackup import Stackup
from cadgen.spec.errors import SpecError

SCALE = 42.4  # ohm


def impedance(stackup: Stackup, width: float) -> float:
    """Return the impedance (ohm) of a strip of this width (m)."""
    a, b = _shape_terms(stackup.er)
    x = 4 * stackup.height / (width + _widening(stackup, width))
    return SCALE / math.sqrt(stackup.er + 1) * math.log1p(x * (a * x + math.sqrt((a * x) ** 2 + b)))


def effective_permittivity(stackup: Stackup, width: float) -> float:
    """Return the static effective permittivity: the square of the impedance in air over that on the laminate."""
    return (impedance(replace(stackup, er=1.0), width) / impedance(stackup, width)) ** 2


def width(stackup: Stackup, impedance: float) -> float:
    """Return the width (m) of the strip with this impedance (ohm). It is the exact inverse of `impedance`."""
    a, b = _shape_terms(stackup.er)
    grown = math.expm1(min(impedance * math.sqrt(stackup.er + 1) / SCALE, 300))
    thin = 4 * stackup.height * math.sqrt(2 * a * grown + b) / grown
    if thin <= _widening(stackup, 0.0):
        raise SpecError(
            "impedance",
            f"no strip of this copper on this laminate has {impedance:.4g} ohm",
            f"use {math.floor(_highest_impedance(stackup))} ohm or less",
        )
    result = thin
    for _ in range(40):  # the widening changes at most a third as fast as the width
        result = thin - _widening(stackup, max(result, 0.0))
    return result


def _highest_impedance(stackup: Stackup) -> float:
    return impedance(stackup, 0.0)


def _shape_terms(er: float) -> tuple[float, float]:
    """Return the two terms of Wheeler's formula that depend only on the permittivity."""
    return (14 + 8 / er) / 11, (1 + 1 / er) / 2 * math.pi**2


def _widening(stackup: Stackup, width: float) -> float:
    """Return how much wider (m) a thin strip must be to act like the thick one."""
    thickness = stackup.copper
    if thickness == 0:
        return 0.0
    reach = math.hypot(thickness / stackup.height, 1 / (math.pi * (width / thickness + 1.1)))
    return (1 + 1 / stackup.er) / 2 * thickness / math.pi * math.log(4 * math.e / reach)
