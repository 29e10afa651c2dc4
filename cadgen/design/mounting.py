"""The board around a filter's window: its outline, launches, screws and label. Pure arithmetic, no CAD."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from cadgen.design.enclosure import RELIEF_WIDTH, housing_size, leakage_db, require_headroom, resolve_housing
from cadgen.design.launch import launch_return_loss, size_launch
from cadgen.shapes.layout import Port
from cadgen.shapes.plan import BoardPlan, Hole, PartEnvelope
from cadgen.shapes.plane import Point, Rect
from cadgen.shapes.stackup import Stackup
from cadgen.spec.connectors import connector_for
from cadgen.spec.constants import C0, MM
from cadgen.spec.model import Spec

__all__ = ["border", "housing_size", "launch_return_loss", "leakage_db", "plan_board", "resolve_housing"]

THREAD, DRILL = "M2", 2.2 * MM
CORNER_RADIUS = 1 * MM
MILLED_WALL = 5 * MM  # holds the via fence and a row of screws
SCREW_LINE = 2.9 * MM  # from the window
SCREW_PITCHES = (8 * MM, 30 * MM)  # closer is not worth making; wider lets the lid lift off the board
SCREW_ROOM = 2 * MM  # around a screw's axis: its head, or the metal around its hole
CLOSEST_SCREWS = 5 * MM  # leaves metal between two counterbores
LABEL_STRIP = 4.3 * MM  # beside a milled lid
OPEN_BAND = 6.3 * MM  # without a milled lid: the ground ring, then holes and label side by side
RING = 2 * MM
HOLE_INSET = 2.4 * MM
LAUNCH_LENGTHS = {"edge": 8.5 * MM, "flange": 6.5 * MM, "none": 6 * MM}
CONNECTOR_REACH = 7.5 * MM  # board on each side of a launch

# A side of the window is named by the direction of the ports that lie on it.
LEFT, BOTTOM, RIGHT, TOP = SIDES = ("+x", "+y", "-x", "-y")


def plan_board(
    spec: Spec,
    *,
    window: Rect,
    ports: tuple[Port, ...],
    stackup: Stackup,
    top_frequency: float,
    partitions: tuple[Rect, ...] = (),
    parts: tuple[PartEnvelope, ...] = (),
) -> BoardPlan:
    """Return the board around a filter's window, for a resolved spec.

    The ports lie on the window's edges, 14 mm apart or more, and leave one edge free for the label.
    """
    require_headroom(stackup.lid, parts)
    milled = spec.housing.style == "milled"
    connector = connector_for(spec.board.connector or "none", spec.board.thickness)
    length = LAUNCH_LENGTHS[connector.mount]
    launches = tuple(size_launch(spec, port, length, connector, stackup) for port in ports)
    fed = {port.direction for port in ports}
    label_side = next(side for side in (BOTTOM, TOP, LEFT, RIGHT) if side not in fed)
    band = MILLED_WALL if milled else OPEN_BAND
    reaches = [corner for launch in launches for corner in launch.area(0, length, 2 * CONNECTOR_REACH).corners]
    inner = _grow_sides(window, {side: length if side in fed else band for side in SIDES})
    inner = Rect.around([*inner.corners, *reaches])
    keep_outs = [launch.area(0, length, RELIEF_WIDTH) for launch in launches]
    if milled:
        wall, outline = inner, _grow_sides(inner, {label_side: LABEL_STRIP})
        pitch = min(max(C0 / top_frequency / 4, SCREW_PITCHES[0]), SCREW_PITCHES[1])
        screws = _lid_screws(window.grown(SCREW_LINE), keep_outs, pitch)
        label = _label_area(outline, label_side, LABEL_STRIP, [])
    else:
        wall, outline = window.grown(RING), inner
        screws = _corner_screws(outline, keep_outs, along_x=label_side in (BOTTOM, TOP))
        heads = [Rect(x, y, x, y).grown(SCREW_ROOM) for x, y in screws]
        label = _label_area(outline, label_side, OPEN_BAND - RING, heads + keep_outs)
    return BoardPlan(
        outline=outline,
        corner_radius=CORNER_RADIUS,
        thickness=spec.board.thickness,
        window=window,
        wall=wall,
        lid=stackup.lid,
        holes=tuple(Hole(x=round(x, 5), y=round(y, 5), drill=DRILL, thread=THREAD) for x, y in screws),
        launches=launches,
        fence_pitch=_fence_pitch(spec, stackup, top_frequency),
        label=label,
        partitions=partitions,
        bare_bottom=milled,
        parts=parts,
    )


def border(spec: Spec) -> tuple[float, float]:
    """Return how much wider and higher than its window a board is, with ports on the left and right.

    A port within 2.5 mm of the window's corner adds what it lacks of that to the height.
    """
    length = LAUNCH_LENGTHS[connector_for(spec.board.connector or "none", spec.board.thickness).mount]
    return 2 * length, 2 * MILLED_WALL + LABEL_STRIP if spec.housing.style == "milled" else 2 * OPEN_BAND


def _fence_pitch(spec: Spec, stackup: Stackup, top_frequency: float) -> float:
    """Return the spacing of the via fence: a tenth of a wavelength in the laminate, as far as the fab can drill."""
    rules = spec.board.rules
    closest = max(1 * MM, rules.min_drill + rules.hole_to_hole + 0.2 * MM)
    return round(min(max(C0 / top_frequency / math.sqrt(stackup.er) / 10, closest), 2.5 * MM), 5)


def _grow_sides(rect: Rect, by: dict[str, float]) -> Rect:
    """Return the rectangle with each named side moved outward by its length."""
    left, bottom, right, top = (by.get(side, 0.0) for side in SIDES)
    return Rect(rect.x0 - left, rect.y0 - bottom, rect.x1 + right, rect.y1 + top)


@dataclass(frozen=True)
class _Side:
    """A line along x or y, on which screws or a label can be placed."""

    along_x: bool
    at: float
    start: float
    end: float

    def point(self, position: float) -> Point:
        return (position, self.at) if self.along_x else (self.at, position)

    def free_stretches(self, obstacles: Sequence[Rect], room: float) -> list[tuple[float, float]]:
        """Return the stretches of the line that stay `room` away from every obstacle."""
        stretches = [(self.start, self.end)]
        for rect in (obstacle.grown(room) for obstacle in obstacles):
            spans = (rect.x0, rect.x1), (rect.y0, rect.y1)
            (low, high), (near, far) = spans if self.along_x else spans[::-1]
            if near < self.at < far:
                halves = [half for a, b in stretches for half in ((a, min(b, low)), (max(a, high), b))]
                stretches = [(a, b) for a, b in halves if a <= b]
        return stretches


def _sides_of(rect: Rect) -> dict[str, _Side]:
    """Return the four sides of a rectangle."""
    return {
        BOTTOM: _Side(True, rect.y0, rect.x0, rect.x1),
        TOP: _Side(True, rect.y1, rect.x0, rect.x1),
        LEFT: _Side(False, rect.x0, rect.y0, rect.y1),
        RIGHT: _Side(False, rect.x1, rect.y0, rect.y1),
    }


def _lid_screws(ring: Rect, keep_outs: Sequence[Rect], pitch: float) -> list[Point]:
    """Place screws evenly along each stretch of wall between corners and launches."""
    screws: list[Point] = []
    for row in _sides_of(ring).values():
        for start, end in row.free_stretches(keep_outs, SCREW_ROOM):
            count = max(1, math.ceil((end - start) / pitch - 1e-9))
            for index in range(count + 1):
                point = row.point(start + (end - start) * index / count)
                if all(math.dist(point, other) > CLOSEST_SCREWS for other in screws):
                    screws.append(point)
    x, y = ring.center
    return sorted(screws, key=lambda screw: math.atan2(screw[1] - y, screw[0] - x))


def _corner_screws(outline: Rect, keep_outs: Sequence[Rect], along_x: bool) -> list[Point]:
    """Place one screw in each corner, moved along the edge where a connector is in the way."""
    rows = [row for row in _sides_of(outline.grown(-HOLE_INSET)).values() if row.along_x == along_x]
    screws: list[Point] = []
    for row in rows:
        if stretches := row.free_stretches(keep_outs, SCREW_ROOM):
            start, end = stretches[0][0], stretches[-1][1]
            screws += [row.point(start), row.point(end)] if end - start > CLOSEST_SCREWS else [row.point(start)]
    return screws


def _label_area(outline: Rect, side: str, strip: float, obstacles: Sequence[Rect]) -> Rect:
    """Return the area for the label: the longest free part of a strip along one edge of the board."""
    edge_margin, wall_margin = 0.6 * MM, 0.3 * MM
    half = (strip - edge_margin - wall_margin) / 2
    row = _sides_of(outline.grown(-edge_margin - half))[side]
    stretched = [
        Rect(r.x0, r.y0 - half, r.x1, r.y1 + half) if row.along_x else Rect(r.x0 - half, r.y0, r.x1 + half, r.y1)
        for r in obstacles
    ]
    start, end = max(row.free_stretches(stretched, wall_margin), key=lambda stretch: stretch[1] - stretch[0])
    if row.along_x:
        return Rect(start, row.at - half, end, row.at + half)
    return Rect(row.at - half, start, row.at + half, end)
