"""Socket-head cap screws as solids, with their tapped holes and their lines in the bill of materials."""

from __future__ import annotations

import math
from collections.abc import Iterable

import cadquery as cq

from cadgen.design.exported import BomLine
from cadgen.housing.features import Drilling, Vector
from cadgen.housing.parts import MechanicalPart, Role
from cadgen.housing.solids import revolve, subtract
from cadgen.shapes.fasteners import CapScrew


def tapped_hole(screw: CapScrew, at: Vector, into: Vector, metal: float = math.inf) -> Drilling:
    """Return a screw's hole in a part that is `metal` deep. It is blind unless that would leave too little metal."""
    through = screw.needs_through_hole(metal)
    return Drilling(
        at=at,
        into=into,
        diameter=screw.thread.tap_drill,
        depth=metal if through else screw.drill_depth,
        through=through,
        thread_diameter=screw.thread.diameter,
        thread_depth=screw.thread_depth if screw.thread_depth < metal else 0.0,
    )


def screw_part(
    screw: CapScrew,
    name: str,
    seats: Iterable[tuple[Vector, Vector]],
    apart: Vector = (0, 0, 0),
    *,
    role: Role = "fastener",
) -> MechanicalPart:
    """Return a screw with one copy at each seat, which is the point under the head and the way that the screw points.

    The shank is drawn at the tap drill's size, so that it fills its hole and overlaps nothing.
    """
    thread = screw.thread
    core, head, height = thread.tap_drill / 2, thread.head / 2, thread.diameter
    blank = revolve([(0, -height), (head, -height), (head, 0), (core, 0), (core, screw.length), (0, screw.length)])
    socket = cq.Workplane().workplane(offset=-height).polygon(6, thread.key, circumscribed=True).extrude(height / 2)
    return MechanicalPart(
        name=name,
        role=role,
        solid=subtract(blank, [socket.findSolid()]),
        material="steel",
        places=tuple(cq.Location(cq.Plane(origin=at, normal=into)) for at, into in seats),
        apart=apart,
    )


def screw_bom_line(screw: CapScrew, refs: str, quantity: int) -> BomLine:
    description = "Socket-head cap screw, stainless steel"
    return BomLine(refs=refs, quantity=quantity, description=description, value=screw.name, part_number="ISO 4762")
