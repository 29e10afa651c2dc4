"""How much board a filter needs around its window, for its connectors and its housing. Lengths are in metres.

A side of the window is named by the direction of the ports that lie on it.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from cadgen.shapes.plane import Rect
from cadgen.spec.boxes import BoughtBox
from cadgen.spec.connectors import Connector, connector_for
from cadgen.spec.constants import MM
from cadgen.spec.default_connector import connector_name
from cadgen.spec.model import Spec

LEFT, BOTTOM, RIGHT, TOP = SIDES = ("+x", "+y", "-x", "-y")

MILLED_WALL = 5 * MM  # holds the via fence and a row of screws
RING = 2 * MM  # of bare ground, to which a can is soldered
CAN_LAND = 0.4 * MM  # how far the bare ground reaches in under a bought shield can
LABEL_STRIP = 4.3 * MM  # holds two lines of text, or a row of mounting holes
RIM = 0.5 * MM  # of board beyond a ring of ground
SOLDERED_EDGE = 1.5 * MM  # of bare ground, along which a board is soldered into a tinplate box
PLAY = {"die-cast": 1 * MM, "tinplate": 0.2 * MM}  # from the board to the walls; cast walls lean inward
POST_PLAY = 0.5 * MM
LAUNCH_LENGTHS = {"edge": 8.5 * MM, "flange": 6.5 * MM, "none": 6 * MM, "wall": 6 * MM}
OPEN_EDGE_LAUNCH = 6.5 * MM  # where no wall has to pass behind an edge jack's legs
TAPERS = 3.5 * MM  # the most that a launch needs besides its pad
LOOSE_PIN = 3 * MM  # the length of pad for the wire from a jack that no box holds
COURTYARD = 0.25 * MM


def fitted_connector(spec: Spec, box: BoughtBox | None) -> Connector:
    """Return the jack that the board gets in this box, or without one.

    The `pin_length` of a jack in a wall is the part of its pin that reaches over the board.
    """
    jack = connector_for(connector_name(spec, box), spec.board.thickness)
    if box is None or not box.holds_board:
        return replace(jack, pin_length=LOOSE_PIN) if jack.mount == "wall" else jack
    if jack.in_box:
        jack = connector_for(jack.in_box, spec.board.thickness)
    if jack.mount == "wall":
        return replace(jack, pin_length=max(round(jack.pin_length - box.wall - PLAY[box.kind], 5), 1 * MM))
    if jack.mount == "board":  # nothing may overhang the board, or it would not go into the box
        return replace(jack, inset=max([jack.inset, *(-start for start, *_ in jack.barrels)]))
    return jack


def connector_pads_area(jack: Connector) -> Rect:
    """Return the rectangle around the pads of a jack that stands on the board, in its own coordinates."""
    return Rect.around(
        (pad.x + side * pad.length / 2, pad.y + side * pad.width / 2) for pad in jack.pads for side in (-1, 1)
    )


def connector_courtyard(jack: Connector) -> Rect:
    """Return the rectangle that such a jack takes up, with the margin that is needed to place it."""
    corners = [corner for x0, x1, y0, y1, _ in jack.blocks for corner in ((x0, y0), (x1, y1))]
    return Rect.around([*corners, *connector_pads_area(jack).corners]).grown(COURTYARD)


def ring_width(spec: Spec, box: BoughtBox | None) -> float:
    """Return the width of the ground around the window that is kept for the via fence and the housing's wall."""
    if spec.housing.style == "milled":
        return MILLED_WALL
    if spec.housing.style != "none" and not (box and box.holds_board):
        return RING
    rules = spec.board.rules
    return round(max(rules.min_drill, 0.4 * MM) + 2 * rules.min_ring + rules.edge_clearance, 5)


def label_side(fed: Collection[str]) -> str:
    """Return the side that carries the label, which is one without a port."""
    return next(side for side in (BOTTOM, TOP, LEFT, RIGHT) if side not in fed)


def least_margins(
    spec: Spec, box: BoughtBox | None, fed: Collection[str] = (LEFT, RIGHT), *, holes: bool | None = None
) -> dict[str, float]:
    """Return the least distance from the window, or from a bought shield can, to each edge of the board.

    `fed` are the sides with a port. `holes` overrules what the spec says of mounting holes in the board.
    """
    jack, ring = fitted_connector(spec, box), ring_width(spec, box)
    if jack.mount == "board":
        launch = jack.inset + max(connector_courtyard(jack).x1 + ring + 1 * MM, jack.pads[0].length + TAPERS)
    elif jack.mount == "edge" and spec.housing.style == "none":
        launch = max(OPEN_EDGE_LAUNCH, jack.ground_pad_length + ring)
    else:
        launch = max(LAUNCH_LENGTHS[jack.mount], jack.pin_length + TAPERS)
    if spec.housing.style == "milled":
        plain, labelled = ring, ring + LABEL_STRIP
    elif has_board_holes(spec, box) if holes is None else holes:
        plain = labelled = RING + LABEL_STRIP
    elif box and box.kind == "tinplate":
        plain, labelled = ring + RIM, ring + LABEL_STRIP + SOLDERED_EDGE
    else:
        plain, labelled = ring + RIM, ring + LABEL_STRIP
    if box and box.post:
        past_posts = box.post + POST_PLAY - PLAY[box.kind] + ring + RIM
        launch = max(launch, past_posts)
        if box.middle_posts:
            plain, labelled = max(plain, past_posts), max(labelled, past_posts)
    return {side: launch if side in fed else labelled if side == label_side(fed) else plain for side in SIDES}


def has_board_holes(spec: Spec, box: BoughtBox | None) -> bool:
    """Return whether the board has holes near its corners, for standoffs or to mount it by."""
    if box and box.holds_board:
        return box.kind == "die-cast"
    if spec.housing.mounting_holes is None:
        return spec.housing.style == "carrier"
    return spec.housing.mounting_holes


def grow_sides(rect: Rect, by: Mapping[str, float]) -> Rect:
    """Return the rectangle with each named side moved outward by its length."""
    left, bottom, right, top = (by.get(side, 0.0) for side in SIDES)
    return Rect(rect.x0 - left, rect.y0 - bottom, rect.x1 + right, rect.y1 + top)


def grow_to_size(rect: Rect, width: float, height: float) -> Rect:
    """Return the rectangle grown about its centre to this size. A side that is longer already stays as it is."""
    dx, dy = max(width - rect.width, 0.0) / 2, max(height - rect.height, 0.0) / 2
    return Rect(rect.x0 - dx, rect.y0 - dy, rect.x1 + dx, rect.y1 + dy)


def room_in(box: BoughtBox) -> tuple[float, float]:
    """Return the length and width of the board that fills a box, or of the largest window under a shield can."""
    play = PLAY[box.kind] if box.holds_board else CAN_LAND
    return box.inside[0] - 2 * play, box.inside[1] - 2 * play


def grow_window_to_box(window: Rect, spec: Spec, fed: Collection[str] = (LEFT, RIGHT)) -> Rect:
    """Return a printed filter's window grown to fill the spec's bought box, so that the model has the box's walls."""
    box = spec.housing.bought_box
    if box is None:
        return window
    width, height = room_in(box)
    if box.holds_board:
        margins = least_margins(spec, box, fed)
        width, height = width - margins[LEFT] - margins[RIGHT], height - margins[BOTTOM] - margins[TOP]
    return grow_to_size(window, width, height)


def air_space(window: Rect, spec: Spec) -> Rect:
    """Return the area of the air that can resonate above a board: the inside of a bought box, or else the window."""
    box = spec.housing.bought_box
    return window if box is None else grow_to_size(window, *box.inside[:2])


def board_size_limit(spec: Spec) -> tuple[float, float]:
    """Return the length and width that the board must keep within, for its box, for the spec or for its fab."""
    box = spec.housing.bought_box
    if box and box.holds_board:
        return room_in(box)
    return spec.board.size or spec.board.max_size or (spec.board.rules.max_side, spec.board.rules.max_side)
