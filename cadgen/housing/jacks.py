"""Coaxial jacks as solids. Only their outline is modelled, for checking clearances: no threads and no insides."""

from __future__ import annotations

from collections.abc import Iterable

import cadquery as cq

from cadgen.housing.features import Vector
from cadgen.housing.parts import MechanicalPart
from cadgen.housing.solids import box, cylinder, fuse, revolve, subtract
from cadgen.shapes.plane import Rect, mm
from cadgen.spec.connectors import Connector


def jack_part(connector: Connector, seats: Iterable[tuple[Vector, Vector]], name: str = "connector") -> MechanicalPart:
    """Return a jack with one copy at each seat. A jack that points sideways stands upright.

    A seat is the centre of the pin at the back of the flange, and the direction in which the barrel points.
    """
    places = []
    for at, (x, y, z) in seats:
        across = (1, 0, 0) if z else (-y, x, 0)
        places.append(cq.Location(cq.Plane(origin=at, xDir=across, normal=(x, y, z))))
    return MechanicalPart(
        name=name, role="connector", solid=jack_solid(connector), material="gold", places=tuple(places)
    )


def jack_solid(connector: Connector) -> cq.Shape:
    """Return a jack with the back of its flange in z = 0, its barrel along +z, and y up."""
    width, height = mm(connector.flange_width) / 2, mm(connector.flange_height) / 2
    thickness, length = mm(connector.flange_thickness), mm(connector.length)
    outer, bore = mm(connector.barrel) / 2, mm(connector.dielectric) / 2 + 0.25
    floor = length - bore
    flange = subtract(
        box(Rect(-width, -height, width, height), 0, thickness),
        (cylinder(mm(connector.hole), (mm(x), mm(y), 0), (0, 0, 1), thickness) for x, y in connector.hole_offsets),
    )
    barrel = revolve([(0, thickness), (outer, thickness), (outer, length), (bore, length), (bore, floor), (0, floor)])
    return fuse(flange, barrel, _pin(connector), *_legs(connector))


def _pin(connector: Connector) -> cq.Solid:
    """Return the centre contact behind the flange: round if it is as wide as it is high, and otherwise a flat tab."""
    width, height, length = mm(connector.pin_width), mm(connector.pin_height), mm(connector.pin_length)
    if width == height:
        return cylinder(width, (0, 0, 0), (0, 0, -1), length)
    return box(Rect(-width / 2, -height / 2, width / 2, height / 2), -length, 0)


def _legs(connector: Connector) -> list[cq.Solid]:
    """Return the four ground legs of an edge jack. The upper two lie on the board, as the pin does."""
    if not connector.leg_length:
        return []
    side, reach, board = mm(connector.leg_width), mm(connector.flange_width) / 2, -mm(connector.pin_height) / 2
    return [
        box(Rect(x, y, x + side, y + side), -mm(connector.leg_length), 0)
        for x in (-reach, reach - side)
        for y in (board, board - mm(connector.slot) - side)
    ]
