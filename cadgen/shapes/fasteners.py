"""The sizes of metric screws and nuts. Lengths are in millimetres, as the standards give them.

The figures are nominal: coarse pitches of ISO 261, socket heads of ISO 4762, close clearance holes of ISO 273, and the
widths of the nuts of ISO 4032 and ISO 4035. The widths from M36 up are taken from the table of ISO 4032 in
cq_warehouse (hex_nut_parameters.csv).
"""

from __future__ import annotations

import math
from dataclasses import dataclass

SCREW_LENGTHS = (3, 4, 5, 6, 8, 10, 12, 16, 20, 25, 30, 35, 40, 45, 50, 55, 60, 70, 80)
ENGAGEMENT = 1.5  # the length of thread that holds in soft metal, in diameters
DRILL_POINT = 1 / math.tan(math.radians(118 / 2))  # the length of a drill's point, divided by its radius
WEB = 0.5  # the least metal between two holes
THINNEST_NUT_WALL = 0.3  # the least metal that is left round the thread of a filed nut

# A nut's width across its flats, by the thread's diameter. It covers every thread that a tuning screw may have.
ACROSS_FLATS: dict[float, float] = {
    **{1.6: 3.2, 2: 4, 2.5: 5, 3: 5.5, 4: 7, 5: 8, 6: 10, 8: 13, 10: 16, 12: 18},
    **{16: 24, 20: 30, 24: 36, 30: 46, 36: 55, 42: 65, 48: 75, 56: 85, 64: 95},
}


@dataclass(frozen=True)
class Thread:
    """A metric coarse thread, with the holes that it needs and the head of its socket-head cap screw."""

    diameter: float
    pitch: float
    tap_drill: float
    clearance: float  # the diameter of a hole that the screw passes through
    head: float  # the head's diameter; its height equals the thread's diameter
    key: float  # the size of the hexagon key
    counterbore: float  # the diameter of a recess for the head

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


def largest_thread(diameter: float) -> Thread:
    """Return the largest thread that is no wider than `diameter`, or the smallest of all if none is."""
    fitting = (thread for thread in THREADS.values() if thread.diameter <= diameter + 1e-6)
    return max(fitting, key=lambda thread: thread.diameter, default=THREADS["M2"])


@dataclass(frozen=True)
class CapScrew:
    """The shortest stock socket-head cap screw that passes through `grip` of metal and still holds behind it."""

    thread: Thread
    grip: float

    @staticmethod
    def no_longer_than(thread: Thread, room: float) -> CapScrew:
        """Return the longest stock screw that ends within `room`, for a wall too thin for the usual engagement."""
        length = max(length for length in SCREW_LENGTHS if length <= room + 1e-9)
        return CapScrew(thread, grip=length - ENGAGEMENT * thread.diameter)

    @property
    def length(self) -> int:
        """The length under the head."""
        least = self.grip + ENGAGEMENT * self.thread.diameter
        return next((length for length in SCREW_LENGTHS if length >= least - 1e-9), 10 * math.ceil(least / 10))

    @property
    def engaged(self) -> float:
        """How far the screw reaches beyond its grip."""
        return self.length - self.grip

    @property
    def name(self) -> str:
        return f"{self.thread.name} × {self.length}"

    @property
    def thread_depth(self) -> float:
        """The depth to tap a blind hole: one pitch more than the screw needs, rounded up to 0.5 mm."""
        return math.ceil(2 * (self.engaged + self.thread.pitch) - 1e-9) / 2

    @property
    def drill_depth(self) -> float:
        """The depth to drill a blind hole, with room for the tap's lead."""
        return self.thread_depth + 3 * self.thread.pitch

    def needs_through_hole(self, metal: float) -> bool:
        """Return whether a blind hole would leave too little of a part that is `metal` deep."""
        return self.drill_depth + self.thread.diameter / 2 > metal


def nut_height(diameter: float, *, thin: bool = False) -> float:
    """Return the approximate height of a full nut, or of a thin lock nut."""
    return round((0.55 if thin else 0.8) * diameter, 1)


def across_corners(diameter: float) -> float:
    """Return a nut's width across its corners."""
    return ACROSS_FLATS[diameter] / math.cos(math.pi / 6)


def filed_nut_diameter(diameter: float, room: float) -> float | None:
    """Return the diameter to which a nut must be filed to turn within `room`, or None if it turns as it is."""
    if across_corners(diameter) <= room:
        return None
    return round(min(max(math.floor(10 * room) / 10, diameter + 2 * THINNEST_NUT_WALL), ACROSS_FLATS[diameter]), 1)
