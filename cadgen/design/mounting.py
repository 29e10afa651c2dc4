"""The board around a filter's window: its outline, launches, screws and label. Pure arithmetic, no CAD."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cadgen.design.box_fit import SLACK, BoxContents, fit_box
from cadgen.design.enclosure import (
    HEADROOM,
    RELIEF_WIDTH,
    housing_size,
    leakage_db,
    require_headroom,
    resolve_housing,
    spec_with_box,
)
from cadgen.design.launch import launch_return_loss, size_launch
from cadgen.shapes.board_margins import (
    BOTTOM,
    LABEL_STRIP,
    LEFT,
    MILLED_WALL,
    PLAY,
    POST_PLAY,
    RIGHT,
    SOLDERED_EDGE,
    TOP,
    connector_courtyard,
    fitted_connector,
    grow_sides,
    grow_to_size,
    has_board_holes,
    label_side,
    least_margins,
    ring_width,
)
from cadgen.shapes.layout import Port
from cadgen.shapes.plan import BoardPlan, Hole, Launch, PartEnvelope
from cadgen.shapes.plane import Point, Rect
from cadgen.shapes.stackup import Stackup
from cadgen.spec.connectors import Connector
from cadgen.spec.constants import C0, MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec

__all__ = [
    "border",
    "housing_size",
    "launch_return_loss",
    "leakage_db",
    "plan_board",
    "record_box",
    "resolve_housing",
]

THREAD, DRILL = "M2", 2.2 * MM
HOLE_PAD = 3.1 * MM  # across the copper around a screw's hole
CORNER_RADIUS = 1 * MM
SCREW_LINE = 2.9 * MM  # from the window
SCREW_PITCHES = (8 * MM, 30 * MM)  # closer is not worth making; wider lets the lid lift off the board
SCREW_ROOM = 2 * MM  # around a screw's axis: its head, or the metal around its hole
CLOSEST_SCREWS = 5 * MM  # leaves metal between two counterbores
FEWEST_LID_SCREWS = 4
HOLE_INSET = 2.4 * MM
WIDEST_STITCH = 7 * MM  # between the vias that join the ground planes; less where a twentieth of a wavelength is
MILLED_REACH = 7.5 * MM  # of a milled housing on each side of a launch
SAFE_POWER = 5.0  # W; more puts over 22 V peak on a 50 ohm line, and far more on a resonator, so leads are covered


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
    fitted, leaded = None, any(part.wired for part in parts)
    if spec.housing.style == "box":
        tallest = max((part.height + HEADROOM for part in parts), default=0.0)
        air = max(tallest, stackup.lid or 0.0) if leaded and not spec.housing.lid else tallest  # coils need more
        fitted, air = fit_box(spec, BoxContents(window=window, ports=ports, air=air, leaded=leaded))
        stackup = replace(stackup, lid=air)
    require_headroom(stackup.lid, parts)
    box = fitted.model if fitted else None
    in_box, milled = box is not None and box.holds_board, spec.housing.style == "milled"
    jack, fed = fitted_connector(spec, box), {port.direction for port in ports}
    open_below = spec.housing.style in ("sheet", "box") and not in_box
    base_plate = open_below and (spec.power or 0.0) > SAFE_POWER and (leaded or jack.has_leads)
    has_holes = base_plate or has_board_holes(spec, box)

    shielded = fitted.inside if fitted and not in_box else window
    wall = shielded.grown(ring_width(spec, box))
    least = grow_sides(shielded, least_margins(spec, box, fed, holes=has_holes))
    ways = [Launch.bare(port, _distance_to_edge(port, least) - jack.inset) for port in ports]
    screws: list[Point] = []
    if milled:
        wall, screws = _lid_wall(
            window, ways, jack, min(max(C0 / top_frequency / 4, SCREW_PITCHES[0]), SCREW_PITCHES[1])
        )
        least = _around(least, grow_sides(wall, {label_side(fed): LABEL_STRIP}))
    least = _around(least, *(_connector_area(way, jack) for way in ways))
    if jack.mount == "edge":  # its ground pads must keep clear of the board's rounded corners
        across = jack.ground_pad_outer + 2 * (CORNER_RADIUS + 0.1 * MM)
        least = _around(least, *(way.area(0, way.length, across) for way in ways))
    outline = fitted.inside.grown(-PLAY[fitted.model.kind]) if fitted and in_box else _apply_fixed_size(spec, least)

    launches = tuple(
        size_launch(spec, port, round(_distance_to_edge(port, outline) - jack.inset, 9), jack, stackup)
        for port in ports
    )
    notches = tuple(post.grown(POST_PLAY) for post in fitted.posts) if fitted else ()
    coarse = max(HOLE_PAD / 2 + spec.board.rules.edge_clearance + 0.05 * MM - SCREW_ROOM, 0.0)  # a notch is an edge
    taken = [*(_connector_area(launch, jack) for launch in launches), *(notch.grown(coarse) for notch in notches)]
    if milled and jack.mount != "board":  # the lid reaches the connectors
        wall = _around(wall, *(launch.area(0, launch.length, 0) for launch in launches))
    if has_holes and not milled:
        screws = _corner_screws(outline, taken, along_x=label_side(fed) in (BOTTOM, TOP))
        screws += _ground_screws(launches, outline, taken, screws) if in_box else []
    heads = [] if milled else [Rect(x, y, x, y).grown(SCREW_ROOM) for x, y in screws]
    printable = outline.grown(-SOLDERED_EDGE) if box and box.kind == "tinplate" else outline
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
        label=_label_area(printable, label_side(fed), heads + taken),
        partitions=partitions,
        bare_bottom=milled,
        parts=parts,
        box=fitted,
        notches=notches,
        stitch_pitch=min(C0 / top_frequency / math.sqrt(stackup.er) / 20, WIDEST_STITCH),
        base_plate=base_plate,
    )


def record_box(spec: Spec, plan: BoardPlan) -> Spec:
    """Return the spec with the bought box that its board was planned for, if it has one."""
    return spec_with_box(spec, plan.box.model) if plan.box else spec


def border(spec: Spec, ports: Sequence[Port] = ()) -> tuple[float, float]:
    """Return how much wider and higher than its window a board is at least. By default its ports are left and right.

    A port near the window's corner adds what its connector overhangs to the height.
    """
    margins = least_margins(spec, spec.housing.bought_box, {port.direction for port in ports} or (LEFT, RIGHT))
    return margins[LEFT] + margins[RIGHT], margins[BOTTOM] + margins[TOP]


def _around(*rects: Rect) -> Rect:
    """Return the bounding rectangle of several rectangles."""
    return Rect.around(corner for rect in rects for corner in rect.corners)


def _distance_to_edge(port: Port, outline: Rect) -> float:
    """Return the distance from a port straight out to the board's edge."""
    distances = {LEFT: port.x - outline.x0, RIGHT: outline.x1 - port.x}
    return (distances | {BOTTOM: port.y - outline.y0, TOP: outline.y1 - port.y})[port.direction]


def _connector_area(launch: Launch, jack: Connector) -> Rect:
    """Return the part of the board that a launch and its connector take up, from the port to the board's edge."""
    if jack.mount != "board":
        return launch.area(0, launch.length, RELIEF_WIDTH)
    courtyard, line = connector_courtyard(jack).grown(0.5 * MM), 4 * MM  # the line has a row of vias on each side
    return launch.connector_area(Rect(-jack.inset, min(courtyard.y0, -line), launch.length, max(courtyard.y1, line)))


def _apply_fixed_size(spec: Spec, least: Rect) -> Rect:
    """Return the least outline grown to `board.size`, turned if it must be. Refuse a size that is too small."""
    if spec.board.size is None:
        return least
    for width, height in (spec.board.size, spec.board.size[::-1]):
        if least.width <= width + SLACK and least.height <= height + SLACK:
            return grow_to_size(least, width, height)
    length, breadth = (math.ceil(side / MM - 1e-6) for side in (least.width, least.height))
    size = [f"{length} mm", f"{breadth} mm"]
    way_out = f'give ["{size[0]}", "{size[1]}"] or more, or leave it out'
    raise SpecError(
        "board.size", f"the filter needs {length} x {breadth} mm with its connectors", way_out, {"board.size": size}
    )


def _lid_wall(window: Rect, launches: Sequence[Launch], jack: Connector, pitch: float) -> tuple[Rect, list[Point]]:
    """Return the outside of a milled lid's wall, and the places of its screws.

    Beside a tiny window the launches leave no room for screws, so the two rows of screws move out past them.
    """
    keep_outs = [launch.area(0, launch.length, RELIEF_WIDTH) for launch in launches]
    ring = window.grown(SCREW_LINE)
    screws = _lid_screws(ring, keep_outs, pitch)
    if len(screws) < FEWEST_LID_SCREWS:
        past = _around(ring, *(keep_out.grown(SCREW_ROOM + 0.01 * MM) for keep_out in keep_outs))
        ring = Rect(ring.x0, past.y0, ring.x1, past.y1)
        screws = _lid_screws(ring, keep_outs, pitch)
    length = MILLED_WALL if jack.mount == "board" else math.inf  # a jack on the board stands outside the lid
    reaches = (launch.area(0, min(launch.length, length), 2 * MILLED_REACH) for launch in launches)
    return _around(ring.grown(MILLED_WALL - SCREW_LINE), *reaches), screws


def _ground_screws(
    launches: Sequence[Launch], outline: Rect, taken: Sequence[Rect], others: Sequence[Point]
) -> list[Point]:
    """Place a screw on each side of each connector where there is room, for a short ground return to the box."""
    screws: list[Point] = []
    for launch, area in zip(launches, taken, strict=False):
        x, y = launch.point(launch.length + launch.inset - HOLE_INSET)
        clear = area.grown(SCREW_ROOM + 0.1 * MM)
        for spot in ((x, clear.y0), (x, clear.y1)) if launch.outward[0] else ((clear.x0, y), (clear.x1, y)):
            free = _contains(outline.grown(SLACK - HOLE_INSET), spot)
            free = free and not any(_contains(rect.grown(SCREW_ROOM), spot) for rect in taken)
            if free and all(math.dist(spot, other) > CLOSEST_SCREWS for other in (*others, *screws)):
                screws.append(spot)
    return screws


def _contains(rect: Rect, point: Point) -> bool:
    return rect.x0 < point[0] < rect.x1 and rect.y0 < point[1] < rect.y1


def _fence_pitch(spec: Spec, stackup: Stackup, top_frequency: float) -> float:
    """Return the spacing of the via fence: a tenth of a wavelength in the laminate, as far as the fab can drill."""
    rules = spec.board.rules
    closest = max(1 * MM, rules.min_drill + rules.hole_to_hole + 0.2 * MM)
    return round(min(max(C0 / top_frequency / math.sqrt(stackup.er) / 10, closest), 2.5 * MM), 5)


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


def _label_area(outline: Rect, side: str, obstacles: Sequence[Rect]) -> Rect:
    """Return the area for the label: the longest free part of a strip along one edge of the board."""
    edge_margin, wall_margin = 0.6 * MM, 0.3 * MM
    half = (LABEL_STRIP - edge_margin - wall_margin) / 2
    row = _sides_of(outline.grown(-edge_margin - half))[side]
    stretched = [
        Rect(r.x0, r.y0 - half, r.x1, r.y1 + half) if row.along_x else Rect(r.x0 - half, r.y0, r.x1 + half, r.y1)
        for r in obstacles
    ]
    stretches = row.free_stretches(stretched, wall_margin)
    start, end = max(stretches, key=lambda stretch: stretch[1] - stretch[0], default=(row.start, row.start))
    if row.along_x:
        return Rect(start, row.at - half, end, row.at + half)
    return Rect(row.at - half, start, row.at + half, end)
