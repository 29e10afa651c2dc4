"""A second drop-in footprint of a planar filter, which brings its own via fence and the land for its can."""

from __future__ import annotations

from dataclasses import replace

from shapely import Geometry, Polygon, affinity
from shapely import Point as Dot

from cadgen.board.filter_footprint import COURTYARD_LINE, PORT_PAD_LENGTH, custom_pad, footprint_needs
from cadgen.board.geometry import mm_box, split_at_holes, union
from cadgen.board.pcb import GROUND, Component, Fill, Footprint, FootprintPad, Pcb, outline_lines
from cadgen.shapes.board_margins import CAN_LAND, RING
from cadgen.shapes.plan import BoardPlan
from cadgen.spec.constants import MM

SUFFIX = "_fenced"


def fenced_footprint(printed: Component, pcb: Pcb, plan: BoardPlan, about: str) -> Footprint:
    """Return the filter's footprint with a ring of top ground and the board's own vias in it, all as its ground pad.

    The ring is bare where the design has a lid, for a can to be soldered to. It has a gap for each port's track.
    """
    shielded = plan.box.inside if plan.box and not plan.box.model.holds_board else plan.window
    outside, window = mm_box(shielded.grown(RING)), mm_box(plan.window)
    gaps = union(
        mm_box(way.area(-PORT_PAD_LENGTH * MM, 1.0, way.port.width + 2 * way.stations[0].gap)) for way in plan.launches
    )
    ring = outside - window - gaps
    ground = next(number for number, net in printed.nets.items() if net == GROUND)

    def to_footprint(area: Geometry) -> Geometry:
        return affinity.translate(area, -printed.at[0], -printed.at[1])

    pads = [custom_pad(ground, to_footprint(piece)) for piece in split_at_holes(ring)]
    room = ring.buffer(1e-3)
    for via in pcb.vias:
        if via.net == GROUND and room.covers(Dot(via.at).buffer(via.diameter / 2)):
            at, size = (round(via.at[0] - printed.at[0], 6), round(via.at[1] - printed.at[1], 6)), (via.diameter,) * 2
            pads.append(
                FootprintPad(number=ground, at=at, size=size, shape="circle", layers=("*.Cu",), drill=via.drill)
            )
    land = Polygon() if plan.lid is None else ring - mm_box(shielded.grown(-CAN_LAND))
    plain = printed.footprint
    courtyard = outline_lines("F.CrtYd", to_footprint(outside), COURTYARD_LINE)
    holes = [
        line for line in plain.lines if not to_footprint(window).exterior.intersects(Dot(line.points[0]).buffer(1e-3))
    ]
    return replace(
        plain,
        name=plain.name + SUFFIX,
        description=f"{about}. {footprint_needs(pcb.board, plan.lid, fence_pad=ground)}",
        pads=(*plain.pads, *pads),
        fills=(*plain.fills, Fill("F.Mask", to_footprint(land))),
        lines=(*courtyard, *holes),
        notes=(),
    )
