"""Metric screws and their holes.

Nominal figures: coarse pitches of ISO 261, socket heads of ISO 4762, close clearance holes of ISO 273.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import cadquery as cq

from cadgen.design.exported import BomLine
from cadgen.housing.features import Drilling, Vector
from cadgen.housing.parts import MechanicalPart, Role
from cadgen.housing.solids import revolve, subtract

LENGTHS = (3, 4, 5, 6, 8, 10, 12, 16, 20, 25, 30, 35, 40, 45, 50, 55, 60, 70, 80)
ENGAGEMENT = 1.5  # diameters of thread that hold in soft metal


@dataclass(frozen=True)
class Thread:
    diameter: float
    pitch: float
    tap_drill: float
    clearance: float
    head: float  # its diameter; it is as high as the thread is wide
    key: float
    counterbore: float

    @property
    def name(self) -> str:
        return f"M{self.diameter:g}"


THREADS = {
    thread.name: thread
    for thread in (
        Thread(2, 0.4, 1.6, 2.2, 3.8, 1.5, 4.4),
        Thread(2.5, 0.45, 2.05, 2.7, 4.5, 2, 5.5),
        Thread(3, 0.5, 2.5, 3.2, 5.5, 2.5, 6.5),
        Thread(4, 0.7, 3.3, 4.3, 7, 3, 8),
        Thread(5, 0.8, 4.2, 5.3, 8.5, 4, 10),
        Thread(6, 1.0, 5.0, 6.4, 10, 5, 11),
        Thread(8, 1.25, 6.8, 8.4, 13, 6, 15),
    )
}


@dataclass(frozen=True)
class CapScrew:
    """The shortest stock socket-head screw that passes through `grip` and then holds."""

    thread: Thread
    grip: float

    @property
    def length(self) -> int:
        least = self.grip + ENGAGEMENT * self.thread.diameter
        return next((length for length in LENGTHS if length >= least - 1e-9), 10 * math.ceil(least / 10))

    @property
    def engaged(self) -> float:
        return self.length - self.grip

    @property
    def name(self) -> str:
        return f"{self.thread.name} × {self.length}"

    def tapped(self, at: Vector, into: Vector, metal: float = math.inf) -> Drilling:
        """Its hole in `metal` so deep: blind, with room for the tap's lead, or through if little would be left."""
        thread = self.thread
        thread_depth = math.ceil(2 * (self.engaged + thread.pitch) - 1e-9) / 2
        depth = thread_depth + 3 * thread.pitch
        through = depth + thread.diameter / 2 > metal
        return Drilling(
            at=at,
            into=into,
            diameter=thread.tap_drill,
            depth=metal if through else depth,
            through=through,
            thread_diameter=thread.diameter,
            thread_depth=thread_depth if thread_depth < metal else 0.0,
        )

    def part(
        self, name: str, seats: Iterable[tuple[Vector, Vector]], apart: Vector = (0, 0, 0), *, role: Role = "fastener"
    ) -> MechanicalPart:
        """A copy for each seat: the point under the head, and the way that the screw points.

        The shank is drawn at the tap drill's size, so that it fills its hole and overlaps nothing.
        """
        thread = self.thread
        core, head, height = thread.tap_drill / 2, thread.head / 2, thread.diameter
        blank = revolve([(0, -height), (head, -height), (head, 0), (core, 0), (core, self.length), (0, self.length)])
        socket = cq.Workplane().workplane(offset=-height).polygon(6, thread.key, circumscribed=True).extrude(height / 2)
        return MechanicalPart(
            name=name,
            role=role,
            solid=subtract(blank, [socket.findSolid()]),
            material="steel",
            places=tuple(cq.Location(cq.Plane(origin=at, normal=into)) for at, into in seats),
            apart=apart,
        )

    def bom_line(self, refs: str, quantity: int) -> BomLine:
        description = "Socket-head cap screw, stainless steel"
        return BomLine(refs=refs, quantity=quantity, description=description, value=self.name, part_number="ISO 4762")
