"""Arrange several boards in one panel, each held by break-off tabs. Lengths are in millimetres."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from shapely import Geometry, LineString, Polygon, affinity, box

from cadgen.board.geometry import ARC_STEPS, mm, polygons, union
from cadgen.board.lettering import draw_text, shorten_to_fit
from cadgen.board.pcb import GROUND, Component, Fill, Footprint, FootprintPad, Pcb
from cadgen.shapes.plane import Point
from cadgen.spec.errors import SpecError

SLOT = 2.0  # the width of the cut around each board: the usual router bit
WEB = 4.0  # the width of the frame between two slots; it carries the caption of the board above it
RAIL = 6.0  # the width of the frame around all the boards
TAB = 4.4  # the width of a tab at its narrowest
TAB_PITCH = 60.0  # the largest distance between tabs along an edge
BITE, BITE_PITCH, BITES = 0.5, 0.8, 5  # the diameter, pitch and number of a tab's holes (mouse bites)
TAB_CLEARANCE = 2.0  # from a tab to a connector, and to a corner's arc
MARGIN = 10.0  # from the Gerbers' origin
NOTE = (
    "Each board breaks out along the rows of small holes, which lie just outside its edge. Cut the tabs with side "
    "cutters before any part is fitted, and file the stubs flush so that the board enters its housing."
)

_MOUSE_BITES = Footprint(
    name="Break_Off_Holes",
    description="The holes along which a tab breaks",
    pads=tuple(
        FootprintPad(
            number="",
            at=(round((index - (BITES - 1) / 2) * BITE_PITCH, 6), 0.0),
            size=(BITE, BITE),
            shape="circle",
            layers=("*.Cu", "*.Mask"),
            drill=BITE,
            plated=False,
        )
        for index in range(BITES)
    ),
    attributes=("board_only", "exclude_from_bom", "exclude_from_pos_files"),
)


def panelize(boards: Sequence[tuple[Pcb, str]]) -> Pcb:
    """Return a panel of the boards, in rows from the top left, each with its caption below it.

    The panel is made on the first board's laminate.
    """
    board = boards[0][0].board
    sizes = [(x1 - x0, y1 - y0) for x0, y0, x1, y1 in (pcb.outline.bounds for pcb, _ in boards)]
    cell = (max(size[0] for size in sizes) + 2 * SLOT + WEB, max(size[1] for size in sizes) + 2 * SLOT + WEB)
    columns, size = _choose_columns(len(boards), cell)
    if max(size) > mm(board.rules.max_side):
        cause = f"it would be {size[0]:.0f} x {size[1]:.0f} mm; {board.fab} makes {mm(board.rules.max_side):g} mm"
        raise SpecError("panel", cause, "take fewer values")
    whole = Pcb(board=board, outline=box(MARGIN, -MARGIN - size[1], MARGIN + size[0], -MARGIN))
    slots: list[Polygon] = []
    for index, ((pcb, caption), (width, height)) in enumerate(zip(boards, sizes, strict=True)):
        left = MARGIN + RAIL + SLOT + index % columns * cell[0]
        top = -MARGIN - RAIL - SLOT - index // columns * cell[1]
        x0, _, _, y1 = pcb.outline.bounds
        placed = _move_board(pcb, round(left - x0, 3), round(top - y1, 3), f"_{index + 1}")
        tabs = list(_place_tabs(placed))
        slots += [*_router_slots(placed.outline, tabs), *map(Polygon, placed.outline.interiors)]
        letters = max(1.2, mm(board.rules.min_silk_height))
        below = (left + width / 2, top - height - SLOT - WEB / 2)
        whole = whole.plus(
            components=[
                *placed.components,
                *(
                    Component(ref=f"TAB{number}_{index + 1}", value="", footprint=_MOUSE_BITES, at=at, angle=angle)
                    for number, (at, angle) in enumerate(tabs, 1)
                ),
            ],
            fills=[*placed.fills, Fill("F.SilkS", draw_text(shorten_to_fit(caption, letters, width), letters, below))],
            lines=placed.lines,
            vias=placed.vias,
            pours=placed.pours,
            keep_outs=placed.keep_outs,
        )
    return replace(whole, outline=Polygon(whole.outline.exterior, [slot.exterior for slot in slots]))


def _choose_columns(count: int, cell: tuple[float, float]) -> tuple[int, tuple[float, float]]:
    """Return the number of columns that makes the panel's longer side shortest, and the panel's size."""

    def size(columns: int) -> tuple[float, float]:
        return columns * cell[0] + 2 * RAIL - WEB, math.ceil(count / columns) * cell[1] + 2 * RAIL - WEB

    columns = min(range(1, count + 1), key=lambda columns: sorted(size(columns), reverse=True))
    return columns, size(columns)


def _move_board(pcb: Pcb, dx: float, dy: float, suffix: str) -> Pcb:
    """Move a board, and add a suffix to its references so that they stay unique in the panel."""

    def move_point(at: Point) -> Point:
        return round(at[0] + dx, 6), round(at[1] + dy, 6)

    def move_area(shape: Geometry) -> Geometry:
        return affinity.translate(shape, dx, dy)

    return Pcb(
        board=pcb.board,
        outline=move_area(pcb.outline),
        components=tuple(replace(part, ref=part.ref + suffix, at=move_point(part.at)) for part in pcb.components),
        fills=tuple(replace(fill, area=move_area(fill.area)) for fill in pcb.fills),
        lines=tuple(replace(line, points=tuple(map(move_point, line.points))) for line in pcb.lines),
        vias=tuple(replace(via, at=move_point(via.at)) for via in pcb.vias),
        pours=tuple(replace(pour, outline=move_area(pour.outline), area=move_area(pour.area)) for pour in pcb.pours),
        keep_outs=tuple(replace(out, area=move_area(out.area)) for out in pcb.keep_outs),
    )


def _place_tabs(pcb: Pcb) -> Iterator[tuple[Point, float]]:
    """Yield the centre and the angle of each tab's row of holes.

    Every straight edge gets tabs, clear of connectors.
    """
    x0, y0, x1, y1 = pcb.outline.bounds
    interior = pcb.outline.buffer(-TAB_CLEARANCE)
    at_edge = [
        union(pad.area for pad, _ in part.pads()).envelope
        for part in pcb.components
        if any(net != GROUND and not interior.covers(pad.area) for pad, net in part.pads())
    ]
    taken = union(at_edge).buffer(TAB_CLEARANCE + TAB / 2, join_style="mitre")
    out = BITE / 2
    for start, end, away in (
        ((x0, y1), (x1, y1), (0, out)),
        ((x0, y0), (x1, y0), (0, -out)),
        ((x0, y0), (x0, y1), (-out, 0)),
        ((x1, y0), (x1, y1), (out, 0)),
    ):
        edge = LineString([start, end])
        straight = edge & pcb.outline.buffer(1e-4)
        free = straight - straight.boundary.buffer(TAB_CLEARANCE + TAB / 2) - taken
        if free.is_empty:
            continue
        longest = max(getattr(free, "geoms", [free]), key=lambda piece: piece.length)
        count = math.ceil(longest.length / TAB_PITCH)
        for index in range(count):
            spot = longest.interpolate((index + 0.5) / count, normalized=True)
            yield (round(spot.x + away[0], 3), round(spot.y + away[1], 3)), 0.0 if away[1] else 90.0


def _router_slots(outline: Polygon, tabs: Sequence[tuple[Point, float]]) -> list[Polygon]:
    """Return the slots that the router cuts around a board. They have round ends at each tab."""
    if len(tabs) < 2:
        raise SpecError("panel", "a board has no room for two tabs between its connectors", "use --build instead")
    solid = Polygon(outline.exterior)
    path = solid.buffer(SLOT / 2, quad_segs=ARC_STEPS).exterior
    half = TAB / 2 + SLOT / 2
    bridges = [
        box(x - SLOT, y - half, x + SLOT, y + half) if angle else box(x - half, y - SLOT, x + half, y + SLOT)
        for (x, y), angle in tabs
    ]
    return polygons((path - union(bridges)).buffer(SLOT / 2, quad_segs=ARC_STEPS) - solid)
