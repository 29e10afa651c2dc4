"""Place a connector at the end of its launch.

In a connector's footprint the board lies towards +x. The origin is on the board's edge, or for a jack that stands on
the board, in the middle of its body.
"""

from __future__ import annotations

from dataclasses import replace

from shapely import Point as Dot
from shapely import Polygon, affinity, box

from cadgen.board.geometry import mm, mm_box, mm_point, mm_polygon, polygons
from cadgen.board.library import stock_footprint
from cadgen.board.pcb import GROUND, Component, Fill, Footprint, FootprintPad, KeepOut, Pcb, outline_lines
from cadgen.board.stack import TOP
from cadgen.shapes.board_margins import connector_courtyard
from cadgen.shapes.bodies import connector_body
from cadgen.shapes.plan import Launch
from cadgen.shapes.plane import Point, Rect
from cadgen.spec.board import Board
from cadgen.spec.connectors import Connector, ConnectorPad, connector_for
from cadgen.spec.names import file_stem
from cadgen.spec.part_numbers import UNSOURCED, Sourcing

FOOTPRINTS = {"edge": "SMA_Edge", "flange": "SMA_Flange", "none": "Solder_Feed", "wall": "Solder_Feed"}
DESCRIPTIONS = {
    "edge": "{jack.series} jack, edge launch, for boards up to {slot:g} mm",
    "flange": "{jack.series} jack, four-hole flange, flat tab",
    "none": "",
}
ANGLES = {"+x": 0.0, "+y": 90.0, "-x": 180.0, "-y": 270.0}
SOLDER_DAM = 0.3  # mm: the strip of mask that keeps solder on its pad
VIA_CLEARANCE = 0.6  # mm from a locating hole to a via


def place_connector(ref: str, net: str, launch: Launch, board: Board) -> Component:
    """Return the connector, placed at the end of a launch."""
    jack = connector_for(launch.connector, board.thickness)
    if jack.mount == "board":
        x0, x1, y0, y1, _ = jack.blocks[0]
        body = Rect(x0, y0, x1, y1)
        origin, at = mm_point(body.center), launch.connector_area(body).center
        footprint = _draw_footprint(jack, body)
    else:
        origin, at = (0.0, 0.0), launch.point(launch.length)
        footprint = _fit_stock_footprint(jack, launch, board)
    placed = Component(
        ref=ref,
        value=jack.series or "solder pads",
        footprint=footprint,
        at=mm_point(at),
        angle=ANGLES[launch.port.direction],
        nets={"1": net, "2": GROUND},
        description=DESCRIPTIONS.get(jack.mount, "{jack.summary}").format(jack=jack, slot=mm(jack.slot)),
        sourcing=Sourcing(maker=jack.maker, number=jack.part_number, recipe=jack.recipe),
    )
    footprint = replace(
        footprint, name=f"{footprint.name}_{ref}", body=connector_body(jack), body_offset=(-origin[0], -origin[1])
    )
    if not board.mask:  # the line is bare, as its model has it
        clearing = affinity.translate(mm_polygon(launch.clearing), -placed.at[0], -placed.at[1])
        bare = affinity.rotate(clearing, -placed.angle, origin=(0, 0))
        covered = mm(connector_courtyard(jack).x1 if jack.pads else launch.pad_length) + SOLDER_DAM - origin[0]
        bare -= box(-bare.length, -bare.length, covered, bare.length)
        footprint = replace(
            footprint,
            fills=tuple(Fill("F.Mask", piece) for piece in polygons(bare)),
            attributes=(*footprint.attributes, "allow_soldermask_bridges"),
        )
    return replace(placed, footprint=footprint)


def connector_sourcing(pcb: Pcb) -> dict[str, Sourcing]:
    """Return the maker and number, or the recipe of each connector of a board, by its reference."""
    return {part.ref: part.sourcing for part in pcb.components if part.sourcing != UNSOURCED}


def _fit_stock_footprint(jack: Connector, launch: Launch, board: Board) -> Footprint:
    """Return a stock footprint with its signal pad sized to the launch, and its pads set back from the board's edge."""
    footprint, margin = stock_footprint(FOOTPRINTS[jack.mount]), mm(board.rules.edge_clearance)
    width, length = mm(launch.stations[-1].width), mm(launch.pad_length)

    def fit_pad(pad: FootprintPad) -> FootprintPad:
        """Return the pad set back from the edge. Pad 1 also takes the size of the launch's end."""
        end, across = (length, width) if pad.number == "1" else (pad.at[0] + pad.size[0] / 2, pad.size[1])
        return replace(pad, at=((margin + end) / 2, pad.at[1]), size=(round(end - margin, 6), across))

    footprint = replace(footprint, pads=tuple(map(fit_pad, footprint.pads)))
    if jack.mount != "wall":
        return footprint
    return replace(
        footprint,
        name=f"Wall_{file_stem(jack.series)}",
        description=f"Pads for the pin of a {jack.series} jack in the wall. The origin is on the board's edge.",
        attributes=tuple(each for each in footprint.attributes if each != "exclude_from_bom"),
    )


def _draw_footprint(jack: Connector, body: Rect) -> Footprint:
    """Draw the footprint of a jack that stands on the board, about the middle of its `body`."""
    dx, dy = (-at for at in body.center)
    pads = tuple(_draw_pad(pad, mm_point((pad.x + dx, pad.y + dy))) for pad in jack.pads)
    keep_outs = [
        KeepOut("locating hole", (TOP,), Dot(pad.at).buffer(pad.drill / 2 + VIA_CLEARANCE, quad_segs=4), ("vias",))
        for pad in pads
        if not pad.plated
    ]
    if not any(pad.drill for pad in pads):  # the centre contact of a coaxial receptacle lies bare under its body
        half = min(abs(pad.y) - pad.width / 2 for pad in jack.pads[1:])
        under = mm_box(Rect(body.x0, -half, 0.0, half).moved(dx, dy))
        keep_outs.append(KeepOut("under the contact", (TOP,), under, ("copperpour", "vias")))
    return Footprint(
        name=file_stem(jack.name),
        description=f"{jack.maker} {jack.part_number}: {jack.summary}",
        pads=pads,
        lines=(
            *outline_lines("F.CrtYd", mm_box(connector_courtyard(jack).moved(dx, dy)), 0.05),
            *outline_lines("F.Fab", mm_box(body.moved(dx, dy)), 0.1),
        ),
        keep_outs=tuple(keep_outs),
        attributes=("through_hole" if jack.has_leads else "smd",),
        solid=True,
    )


def _draw_pad(pad: ConnectorPad, at: Point) -> FootprintPad:
    """Return one pad or locating hole. A drilled signal pad is square, so that the launch joins it along a side."""
    size = mm_point((pad.length, pad.width))
    if not pad.drill:
        return FootprintPad(number=pad.number, at=at, size=size)
    plated = pad.number != "hole"
    return FootprintPad(
        number=pad.number if plated else "",
        at=at,
        size=size,
        shape="rect" if pad.number == "1" else "circle",
        layers=("*.Cu", "*.Mask"),
        drill=mm(pad.drill),
        plated=plated,
    )


def soldered_area(jack: Component, layer: str) -> Polygon:
    """Return the area of a connector's pads on one layer and the solder dam around them.

    The area reaches a further millimetre towards the board's edge. It is empty if no pad lies on that layer.
    """
    pads = [pad.area.bounds for pad in jack.footprint.pads if pad.lies_on(layer)]
    if not pads:
        return Polygon()
    starts, lows, ends, highs = zip(*pads, strict=True)
    area = box(min(starts) - 1, min(lows), max(ends), max(highs))
    return jack.area_on_board(area.buffer(SOLDER_DAM, join_style="mitre"))
