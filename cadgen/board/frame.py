"""Everything around the filter's window: connectors, launches, screw holes, via fence, bare ground and label."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from shapely import Geometry, Polygon
from shapely import Point as Dot

from cadgen.board.connectors import place_connector, soldered_area
from cadgen.board.geometry import (
    board_outline,
    fence_setback,
    mm,
    mm_box,
    mm_point,
    mm_polygon,
    offset_sharp,
    remove_slivers,
    union,
)
from cadgen.board.ground import add_stitching_vias, grid_points, points_along, via_size
from cadgen.board.label import draw_label
from cadgen.board.library import stock_footprint
from cadgen.board.pcb import GROUND, Component, Fill, KeepOut, Pcb
from cadgen.board.stack import BOTTOM, TOP
from cadgen.design.launch import VIA_SETBACK
from cadgen.design.result import Design
from cadgen.shapes.board_margins import CAN_LAND, SOLDERED_EDGE
from cadgen.shapes.plan import BoardPlan, Launch
from cadgen.shapes.plane import Point, Rect
from cadgen.spec.board import Board
from cadgen.spec.constants import MM

OVERLAP = 0.05  # mm that a launch overlaps its port's pad, so that KiCad sees them joined
THINNEST_OPENING = 0.3  # mm, in the solder mask


def make_frame(design: Design, nets: Sequence[str], names: Sequence[str] = ()) -> Pcb:
    """Return a board that has everything outside the window except vias and ground pours.

    Launch n is on `nets[n]` and ends in connector J(n+1). It is labelled `names[n]`, or else with the name of its net.
    Add what lies in the window, then call `add_via_fence` and `ground.pour_ground`.
    """
    plan, board = design.board, design.spec.board
    assert plan is not None
    outline = board_outline(plan)
    feeds = list(zip(plan.launches, nets, strict=True))
    jacks = [place_connector(f"J{number}", net, launch, board) for number, (launch, net) in enumerate(feeds, 1)]
    holes = [
        Component(
            ref=f"H{number}",
            value=hole.thread,
            footprint=stock_footprint(f"Mounting_Hole_{hole.thread}"),
            at=mm_point((hole.x, hole.y)),
            nets={"1": GROUND},
        )
        for number, hole in enumerate(plan.holes, 1)
    ]
    return Pcb(
        board=board,
        outline=outline,
        components=(*jacks, *holes),
        fills=(
            *(Fill(TOP, _launch_copper(launch), net) for launch, net in feeds),
            *_housing_contacts(plan, outline, jacks),
            Fill("F.SilkS", draw_label(design, names or nets)),
        ),
        keep_outs=tuple(keep_out for launch in plan.launches for keep_out in _launch_keep_outs(launch, board)),
    )


def compartments(plan: BoardPlan, *, wired: bool = False) -> list[Rect]:
    """Return the parts into which the shield walls divide the window, in metres.

    With `wired`, return only those in which through-hole leads stand out below the board.
    """
    window = plan.window
    walls = sorted({(wall.x0, wall.x1) for wall in plan.partitions})
    edges = [window.x0, *(x for wall in walls for x in wall), window.x1]
    rooms = [Rect(x0, window.y0, x1, window.y1) for x0, x1 in zip(edges[::2], edges[1::2], strict=True)]
    leads = [part.body.center[0] for part in plan.parts if part.wired]
    return [room for room in rooms if not wired or any(room.x0 < x < room.x1 for x in leads)]


def add_via_fence(pcb: Pcb, plan: BoardPlan) -> Pcb:
    """Add ground vias along the launches, around the window, under the shield walls, and over the rest of the frame."""
    pitch, setback = mm(plan.fence_pitch), fence_setback(via_size(pcb.board)[1])
    ring = plan.window.grown(setback * MM)
    beside = [spot for launch in plan.launches for spot in _launch_via_points(launch, pcb.board, pitch)]
    stops = [
        *map(mm_point, ring.corners),
        *(spot for spot in beside if mm_box(ring).exterior.distance(Dot(spot)) < 1e-3),
    ]
    stops.sort(key=lambda spot: mm_box(ring).exterior.project(Dot(spot)))
    fence = [spot for start, end in pairwise([*stops, stops[0]]) for spot in points_along(start, end, pitch)]
    fence += [spot for wall in plan.partitions for spot in _centre_line_points(mm_box(wall), pitch)]
    if plan.box and not plan.box.model.holds_board:  # a second fence, under the rim of a bought shield can
        rim = [mm_point(corner) for corner in plan.box.inside.grown(1 * MM).corners]
        fence += [spot for start, end in pairwise([*rim, rim[0]]) for spot in points_along(start, end, pitch)]
    lands = [pad.area for pad, _ in pcb.pads() if not pad.drill]
    legs = [pad.area for pad, net in pcb.pads() if net == GROUND and not pad.drill and pad.lies_on(BOTTOM)]
    through_legs = [spot for leg in legs for spot in _centre_line_points(leg, min(pitch, 1.5))]
    pcb = add_stitching_vias(pcb, [*stops, *fence, *beside, *through_legs])
    inset = mm(pcb.board.rules.edge_clearance) + setback
    others = grid_points(mm_box(plan.outline.grown(-inset * MM)), max(1.5 * pitch, mm(plan.stitch_pitch)))
    return add_stitching_vias(
        pcb, others, apart=0.8 * pitch, avoid=[mm_box(ring), mm_box(plan.label).buffer(0.6), *lands]
    )


def _centre_line_points(area: Polygon, pitch: float) -> list[Point]:
    """Return evenly spaced points along the long axis of a rectangle."""
    x0, y0, x1, y1 = area.bounds
    half = min(x1 - x0, y1 - y0) / 2
    return points_along((x0 + half, y0 + half), (x1 - half, y1 - half), pitch)


def _launch_copper(launch: Launch) -> Polygon:
    """Return a launch's copper, from the port to the connector's pad. It overlaps both a little."""
    onto_port = mm_box(launch.area(-OVERLAP * MM, 0, launch.port.width))
    pad = launch.area(launch.length - launch.pad_length + OVERLAP * MM, launch.length + MM, 1.0)
    return union([mm_polygon(launch.copper), onto_port]) - mm_box(pad)


def _launch_keep_outs(launch: Launch, board: Board) -> Iterator[KeepOut]:
    """Yield the keep-outs that hold the ground pour off a launch and, on four layers, from under it."""
    yield KeepOut("launch", (TOP,), mm_polygon(launch.clearing), ("copperpour",))
    if board.cleared_layers:  # out to the rows of vias, where the launch's model has its walls
        under = offset_sharp(mm_polygon(launch.clearing), mm(VIA_SETBACK) - via_size(board)[1] / 2)
        yield KeepOut("above the ground plane", board.cleared_layers, under, ("copperpour",))
    if launch.inner_clearing:
        yield KeepOut("under the pin", ("In1.Cu",), mm_box(launch.inner_clearing), ("copperpour",))


def _launch_via_points(launch: Launch, board: Board, pitch: float) -> Iterator[Point]:
    """Yield the places for a row of vias on each side of a launch, from the fence to the board's edge.

    The rows stand where the launch's model has its walls.
    """
    setback = fence_setback(via_size(board)[1])
    first, last = setback, mm(launch.length - board.rules.edge_clearance) - setback
    closest = via_size(board)[0] + mm(board.rules.hole_to_hole) + 0.1
    clearing = mm_polygon(launch.clearing)
    for distance, _ in points_along((first, 0), (last, 0), max(min(pitch, 1.5), 1.15 * closest)):
        near = clearing & mm_box(launch.area((distance - setback) * MM, (distance + setback) * MM, 1.0))
        x0, y0, x1, y1 = near.bounds
        aside = (y1 - y0 if launch.outward[0] else x1 - x0) / 2 + max(mm(VIA_SETBACK), setback)
        yield from (mm_point(launch.point(distance * MM, side * aside * MM)) for side in (-1, 1))


def _housing_contacts(plan: BoardPlan, outline: Polygon, jacks: Sequence[Component]) -> Iterator[Fill]:
    """Yield the openings in the solder mask where the housing touches the ground."""

    def opening(layer: str, area: Geometry, copper: str) -> Fill:
        """Return a mask opening over `area` that keeps clear of the connectors' pads on the layer `copper`."""
        covered = union(soldered_area(jack, copper) for jack in jacks)
        return Fill(layer, remove_slivers((area & outline) - covered, THINNEST_OPENING))

    if plan.lid is not None:
        lines = union(mm_polygon(launch.clearing) for launch in plan.launches)
        if plan.box is None:
            contact = mm_box(plan.wall) - mm_box(plan.window)
        elif not plan.box.model.holds_board:
            contact = mm_box(plan.wall) - mm_box(plan.box.inside.grown(-CAN_LAND))
        elif plan.box.model.kind == "tinplate":
            contact = outline - outline.buffer(-mm(SOLDERED_EDGE))
            yield opening("B.Mask", contact, BOTTOM)
        else:  # a die-cast box touches the board only through its standoffs
            contact = Polygon()
        yield opening("F.Mask", union([contact - lines, *map(mm_box, plan.partitions)]), TOP)
    if plan.bare_bottom:
        yield opening("B.Mask", outline - union(map(mm_box, compartments(plan, wired=True))), BOTTOM)
