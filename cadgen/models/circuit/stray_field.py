"""The stray magnetic coupling between two inductors, each taken as a dipole in free space.

For unit axes a and b, the unit vector u between the centres, their distance r and their field volumes V,

    k = |3 (a.u) (b.u) - a.b| sqrt(V1 V2) / (4 pi r^3).

Lengths are in metres. It holds where the centres are more than about two diameters apart.
"""

from __future__ import annotations

import math

from cadgen.shapes.circuit import Part
from cadgen.spec.constants import MU0

ASKEW = 0.1  # no hand sets two coils so exactly square that less than this of their side-by-side coupling is left
RING_MIDDLE = 0.75  # a toroid's mean diameter, over the outer one with its winding

Vector = tuple[float, float, float]


def field_volume(coil: Part) -> float:
    """Return the square of the dipole moment for one ampere, times mu0 over the inductance (m^3).

    For a solenoid that is its cross-section times (length + 0.45 diameters), by Wheeler's formula. A winding on a
    closed core counts as the one turn that it makes around the ring.
    """
    assert coil.package is not None
    length, diameter = coil.package.body.width, coil.package.body.height
    if coil.rating.turn_area:
        return MU0 * (math.pi / 4 * (RING_MIDDLE * diameter) ** 2) ** 2 / coil.ideal
    return math.pi / 4 * diameter**2 * (length + 0.45 * diameter)


def coupling(volumes: tuple[float, float], axes: tuple[Vector, Vector], apart: Vector) -> float:
    """Return the size of the coupling factor k of two coils whose centres are the vector `apart` from each other."""
    distance = math.hypot(*apart)
    first, second = (_dot(axis, apart) / distance for axis in axes)
    facing = max(abs(3 * first * second - _dot(*axes)), ASKEW)
    return facing * math.sqrt(volumes[0] * volumes[1]) / (4 * math.pi * distance**3)


def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
