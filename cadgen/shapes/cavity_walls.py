"""The flat walls of a soldered box of square cells, made of sheet metal or circuit board. Lengths are in metres.

The two ends stand outside all the other walls. The sides and partitions stand on the floor, and the lid lies on them.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from cadgen.shapes.cavity import Aperture, Cavity, Feed, Helix, Rod, TuningScrew
from cadgen.shapes.cavity_wire import Point3D, WirePath
from cadgen.shapes.plane import Point, Rect
from cadgen.spec.connectors import panel_connectors
from cadgen.spec.constants import MM

RIM = 1.5 * MM  # how far a wall overhangs its neighbour, for the solder fillet
EAR, EAR_HOLE = 10 * MM, 4.3 * MM  # how far a mounting ear stands out, and its hole for an M4 screw
NO_METAL = 1e-6  # a window that leaves less than this beside or below it leaves nothing
NARROWEST_BOARD = 3 * MM
PILOT = 3 * MM  # the smallest pilot hole for a trimmer, whose make is the builder's choice


@dataclass(frozen=True, kw_only=True)
class Wall:
    """A flat wall at right angles to the axis `normal` (0, 1 or 2 for x, y or z).

    The wall's own x and y are the cavity's other two axes, in their order.
    """

    name: str
    normal: int
    faces: tuple[float, ...]  # for each copy, the coordinate of its lower face along that axis
    thickness: float
    outline: Rect
    is_partition: bool = False
    window: Rect | None = None
    holes: tuple[tuple[float, float, float], ...] = ()  # x, y, diameter

    @property
    def is_sliver(self) -> bool:
        """Whether no part of the wall is wide enough to be made as a circuit board with vias."""
        whole, window = self.outline, self.window
        widths = (window.x0 - whole.x0, window.y0 - whole.y0) if window else (min(whole.width, whole.height),)
        return max(widths) < NARROWEST_BOARD


def drill_for(diameter: float) -> float:
    """Return the drill size, in steps of 0.1 mm, for a hole that a wire or screw of this diameter slips through."""
    return round(max(math.ceil((diameter + 0.05 * MM) / (0.1 * MM) - 1e-6) * 0.1 * MM, 0.5 * MM), 9)


def tuner_hole(resonator: Rod | Helix) -> float:
    """Return the diameter of the clearance hole for a resonator's tuning screw or trimmer."""
    tuner = resonator.tuner
    return drill_for(
        tuner.diameter + 0.2 * MM if isinstance(tuner, TuningScrew) else max(tuner.diameter, PILOT - 0.1 * MM)
    )


def add_ears(plate: Rect, *, along_x: bool, unit: float = 1.0) -> tuple[Rect, list[Point]]:
    """Return a plate with an ear at both ends along its x, or else its y, and the centres of four mounting holes.

    The plate's lengths are in this `unit` (m).
    """
    ear = EAR / unit
    x, y = (ear, 0.0) if along_x else (0.0, ear)
    grown = Rect(plate.x0 - x, plate.y0 - y, plate.x1 + x, plate.y1 + y)
    return grown, list(grown.grown(-ear / 2).corners)


def grounded_ends(cavity: Cavity) -> list[tuple[Point3D, WirePath]]:
    """Return each point where a helix or a coupling loop meets the floor, with its wire."""
    ends = [(helix.wire.start, helix.wire) for helix in cavity.helices]
    return ends + [(feed.wire.end, feed.wire) for feed in cavity.feeds if feed.kind == "loop"]


def flat_walls(cavity: Cavity) -> tuple[Wall, ...]:
    """Return all the walls: the floor, the sides, the ends, the partitions and the lid."""
    box = cavity.box
    half, outer = box.width / 2, box.width / 2 + box.side + RIM
    plate, upright = Rect(0, -outer, box.length, outer), Rect(0, 0, box.length, box.height)
    leads = tuple((x, y, drill_for(wire.diameter)) for (x, y, _), wire in grounded_ends(cavity))
    tuners = tuple((*cavity.tuner_axis(each).start[:2], tuner_hole(each)) for each in cavity.helices)
    ends = [
        _end_wall(cavity, feed, name, face)
        for feed, name, face in zip(cavity.feeds, ("end-in", "end-out"), (-box.end, box.length), strict=True)
    ]
    return (
        Wall(name="floor", normal=2, faces=(-box.floor,), thickness=box.floor, outline=plate, holes=leads),
        Wall(name="side", normal=1, faces=(-half - box.side, half), thickness=box.side, outline=upright),
        *_merge_equal_walls(ends, "end"),
        *partitions(cavity),
        Wall(name="lid", normal=2, faces=(box.height,), thickness=box.lid, outline=plate, holes=tuners),
    )


def partitions(cavity: Cavity) -> list[Wall]:
    """Return the walls between the cells, each with its coupling window."""
    walls = [
        wall
        for number, aperture in enumerate(cavity.apertures, 1)
        for wall in _partition_pieces(cavity, aperture, f"partition-{number}")
    ]
    return _merge_equal_walls(walls, "partition")


def _partition_pieces(cavity: Cavity, aperture: Aperture, name: str) -> list[Wall]:
    """Return what a window leaves of its partition.

    That is one wall, unless the window reaches from the lid to the floor. It then leaves a strip on each side, or
    nothing at all if it is also as wide as the cell.
    """
    box, half, edge = cavity.box, cavity.box.width / 2, aperture.width / 2
    whole = Wall(
        name=name,
        normal=0,
        faces=(aperture.x - box.partition / 2,),
        thickness=box.partition,
        outline=Rect(-half, 0, half, box.height),
        is_partition=True,
    )
    if aperture.bottom > NO_METAL or aperture.top < box.height - NO_METAL:
        return [replace(whole, window=Rect(-edge, aperture.bottom, edge, aperture.top))]
    if half - edge < NO_METAL:
        return []
    return [
        replace(whole, name=f"{name}-front", outline=Rect(-half, 0, -edge, box.height)),
        replace(whole, name=f"{name}-back", outline=Rect(edge, 0, half, box.height)),
    ]


def _end_wall(cavity: Cavity, feed: Feed, name: str, face: float) -> Wall:
    """Return an end wall with its connector's bore, enlarged wherever the flange would overhang it."""
    box, z = cavity.box, feed.wire.start[2]
    reach, half = panel_connectors()[feed.connector].flange_width / 2, box.width / 2 + box.side
    outline = Rect.around([(-half, -box.floor), (half, box.height + box.lid), (-reach, z - reach), (reach, z + reach)])
    outline, holes = outline.grown(RIM), [(0.0, z, feed.bore)]
    if box.ears:
        outline, spots = add_ears(outline, along_x=True)
        holes += [(*spot, EAR_HOLE) for spot in spots]
    return Wall(name=name, normal=0, faces=(face,), thickness=box.end, outline=outline, holes=tuple(holes))


def _merge_equal_walls(walls: list[Wall], only_name: str) -> list[Wall]:
    """Turn equal walls into copies of the first. If all are equal, the one that remains is named `only_name`."""
    kinds: dict[Wall, Wall] = {}
    for wall in walls:
        key = replace(wall, name="", faces=())
        kinds[key] = replace(kinds[key], faces=kinds[key].faces + wall.faces) if key in kinds else wall
    return [replace(wall, name=only_name) if len(kinds) == 1 else wall for wall in kinds.values()]
