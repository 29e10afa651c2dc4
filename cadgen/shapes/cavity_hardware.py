"""How rods, tuners, grounded wires and connectors are held in a cavity's walls. Results are in millimetres.

The solids are built from these measures and the overall size is computed from them, so the two agree.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from itertools import combinations, pairwise
from typing import Literal

from cadgen.shapes.cavity import Cavity, Feed, Helix, Metal, Rod, TuningScrew
from cadgen.shapes.cavity_walls import tuner_hole
from cadgen.shapes.cavity_wire import Point3D
from cadgen.shapes.fasteners import THREADS, CapScrew, nut_height
from cadgen.shapes.plane import Point, Rect, mm
from cadgen.spec.connectors import panel_connectors

THREAD_SHARE = 0.67  # the widest screw in a resonator's foot, as a fraction of the resonator's thickness
CLAMPING_WALL = 5.0  # the thinnest wall that takes a set screw edgeways
LEAST_THREADS = 3  # the fewest turns of thread with which a wall holds a tuning screw without a fixed nut
TRIMMER_HEAD = 4.0  # how far a trimmer is taken to stand out of its wall
TRIMMER_COLLAR = 0.5  # how far its head overhangs its hole
THREAD_MARGIN = 0.8  # the least metal beside a flange screw's thread

Side = Literal["floor", "lid", "end-in", "end-out", "partition"]
ENDS: tuple[Side, Side] = ("end-in", "end-out")


@dataclass(frozen=True, kw_only=True)
class BoxMeasures:
    """The dimensions of a cavity's `Box`, in millimetres."""

    length: float
    width: float
    height: float
    corner_radius: float
    floor: float
    lid: float
    side: float
    end: float
    partition: float

    @staticmethod
    def of(cavity: Cavity) -> BoxMeasures:
        return BoxMeasures(**{field.name: mm(getattr(cavity.box, field.name)) for field in fields(BoxMeasures)})

    def outside(self, side: Side) -> tuple[float, Point3D, float]:
        """Return the coordinate of a wall's outer face, the unit vector into the box, and the wall's thickness."""
        faces: dict[Side, tuple[float, Point3D, float]] = {
            "floor": (-self.floor, (0, 0, 1), self.floor),
            "lid": (self.height + self.lid, (0, 0, -1), self.lid),
            "end-in": (-self.end, (1, 0, 0), self.end),
            "end-out": (self.length + self.end, (-1, 0, 0), self.end),
        }
        return faces[side]


def takes_solder(metal: Metal) -> bool:
    return metal.solderable or metal.silvered


def leads_are_soldered(cavity: Cavity) -> bool:
    """Return whether the grounded wires are soldered to the floor; otherwise set screws hold them."""
    return cavity.box.metal.solderable and takes_solder(cavity.metal)


def lead_depth(cavity: Cavity) -> float:
    """Return how far a grounded wire reaches below z = 0: through the floor, and 1 mm more if it is soldered."""
    return mm(cavity.box.floor) + (1.0 if leads_are_soldered(cavity) else 0.0)


def feed_sides(cavity: Cavity) -> tuple[Side, Side]:
    """Return the walls that hold the input's and the output's connector."""
    return ("end-in", "end-in") if cavity.fold else ENDS


def foot_side(rod: Rod) -> Side:
    """Return the wall on which a rod is grounded."""
    return "lid" if rod.hanging else "floor"


def tuner_side(resonator: Rod | Helix) -> Side:
    """Return the wall that holds a resonator's tuning screw or trimmer."""
    return "floor" if isinstance(resonator, Rod) and resonator.hanging else "lid"


@dataclass(frozen=True)
class FootJoint:
    """The joint between a rod and the wall that grounds it. A round rod without a screw passes through the wall."""

    joint: Literal["screwed", "soldered", "clamped", "pressed"]
    screw: CapScrew | None = None
    spots: tuple[float, ...] = ()  # the offsets of the screws from the rod's axis, along the row


def foot_joint(cavity: Cavity, rod: Rod, wall: float) -> FootJoint:
    """Choose the joint for a wall this thick: the largest screw that fits, else solder, a set screw or a press fit."""
    width, thickness, solid = mm(rod.width), mm(rod.thickness), mm(rod.length - rod.bore_depth)
    for thread in reversed(THREADS.values()):
        screw = CapScrew(thread, wall)
        if thread.diameter <= THREAD_SHARE * thickness and not screw.needs_through_hole(solid):
            return FootJoint("screwed", screw, (-width / 4, width / 4) if width >= 5 * thread.diameter else (0.0,))
    if takes_solder(cavity.metal) and takes_solder(cavity.box.metal):
        return FootJoint("soldered")
    if not rod.round:
        raise ValueError("a strip that takes neither screws nor solder should have been refused")
    return FootJoint("clamped" if wall >= CLAMPING_WALL else "pressed")


@dataclass(frozen=True, kw_only=True)
class TuningScrewMount:
    """How a tuning screw is held in its wall."""

    soldered: bool  # the fixed nut is soldered over a clearance hole; otherwise the wall is tapped
    fixed_nut: float  # the height of the nut that is fixed to a thin wall; 0 if the wall's own thread is enough
    length: int  # enough for the whole travel, with the lock nut on and the slot clear of it
    protrusion: float  # how far the screw stands out of the wall, as tuned


def tuning_screw_mount(cavity: Cavity, screw: TuningScrew, wall: float) -> TuningScrewMount:
    """Return the mount of a tuning screw in a wall this thick. Every screw is cut for the longest travel of any."""
    diameter = mm(screw.diameter)
    thin = cavity.box.style in ("sheet", "pcb", "carrier") or wall < LEAST_THREADS * mm(screw.pitch)
    fixed = nut_height(diameter) if thin else 0.0
    travel = max(mm(each.tuner.deepest) for each in cavity.resonators if isinstance(each.tuner, TuningScrew))
    length = math.ceil(travel + wall + fixed + nut_height(diameter, thin=True) + diameter / 2 + 1)
    return TuningScrewMount(
        soldered=thin and takes_solder(cavity.box.metal),
        fixed_nut=fixed,
        length=length,
        protrusion=length - (wall + mm(screw.depth)),
    )


def tuner_hole_width(cavity: Cavity, resonator: Rod | Helix, wall: float) -> float:
    """Return the width of a tuner's hole in a wall this thick, over the thread if it is tapped."""
    tuner = resonator.tuner
    if isinstance(tuner, TuningScrew) and not tuning_screw_mount(cavity, tuner, wall).soldered:
        return mm(tuner.diameter)
    return mm(tuner_hole(resonator))


def nut_room(cavity: Cavity) -> float:
    """Return the greatest width of a tuning screw's nut that clears the next nut, or the next rod's screw head."""
    spacing = min((mm(b.x - a.x) for a, b in pairwise(cavity.resonators)), default=math.inf)
    if cavity.fold:
        spacing = min(mm(math.hypot(b.x - a.x, b.y - a.y)) for a, b in combinations(cavity.rods, 2))
    if any(rod.hanging for rod in cavity.rods):
        joint = foot_joint(cavity, cavity.rods[0], mm(cavity.box.floor))
        spacing = 2 * (spacing - max(joint.spots, default=0.0)) - (joint.screw.thread.head if joint.screw else 0.0)
    return spacing - 0.3


def flange_wall(cavity: Cavity) -> Rect:
    """Return the (y, z) area of a die-cast box's end wall that can take a flange's screws. The lid is at the front."""
    assert cavity.box.bought
    half = mm(cavity.box.width) / 2
    return Rect(mm(cavity.box.bought.skirt) - half, 0, half + mm(cavity.box.side), mm(cavity.box.height))


def flange_half_width(feed: Feed) -> float:
    return mm(panel_connectors()[feed.connector].flange_width) / 2


def flange_mounting(feed: Feed, metal: Rect) -> tuple[float, list[Point]]:
    """Return the angle (degrees) of a connector's flange, and the (y, z) of those of its screws that lie in `metal`.

    The flange stands square if all four screws do. On a narrow wall it stands on a corner, with two screws on the
    centre line.
    """
    jack, z = panel_connectors()[feed.connector], mm(feed.wire.start[2])
    usable = metal.grown(-THREADS[jack.thread].diameter / 2 - THREAD_MARGIN)
    radius = mm(jack.hole_spacing) / math.sqrt(2)
    choices = []
    for angle in (0.0, 45.0):
        turns = (math.radians(angle + 45 + 90 * index) for index in range(4))
        spots = [(round(radius * math.cos(turn), 6), round(z + radius * math.sin(turn), 6)) for turn in turns]
        held = [usable.x0 <= y <= usable.x1 and usable.y0 <= height <= usable.y1 for y, height in spots]
        opposite = (held[0] and held[2]) + (held[1] and held[3])
        choices.append(((opposite, sum(held)), angle, [spot for spot, ok in zip(spots, held, strict=True) if ok]))
    return max(choices, key=lambda choice: choice[0])[1:]
