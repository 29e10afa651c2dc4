"""Place a connector at the end of its launch.

In a connector's footprint the origin is on the board's edge, and the board lies towards +x.
"""

from __future__ import annotations

from dataclasses import replace

from shapely import Polygon, affinity, box

from cadgen.board.geometry import mm, mm_point, mm_polygon, polygons
from cadgen.board.library import stock_footprint
from cadgen.board.pcb import GROUND, Component, Fill, FootprintPad
from cadgen.shapes.plan import Launch
from cadgen.spec.board import Board
from cadgen.spec.connectors import connector_for

FOOTPRINTS = {"edge": "SMA_Edge", "flange": "SMA_Flange", "none": "Solder_Feed"}
ANGLES = {"+x": 0.0, "+y": 90.0, "-x": 180.0, "-y": 270.0}
SOLDER_DAM = 0.3  # mm: the strip of mask that keeps solder on its pad


def place_connector(ref: str, net: str, launch: Launch, board: Board) -> Component:
    """Return the stock connector, placed at the end of a launch.

    Its signal pad is resized to match the launch, and all pads are set back by the fab's edge clearance.
    """
    jack = connector_for(launch.connector, board.thickness)
    footprint, margin = stock_footprint(FOOTPRINTS[jack.mount]), mm(board.rules.edge_clearance)
    width, length = mm(launch.stations[-1].width), mm(launch.pad_length)

    def fit_pad(pad: FootprintPad) -> FootprintPad:
        """Return the pad set back from the edge. Pad 1 also takes the size of the launch's end."""
        end, across = (length, width) if pad.number == "1" else (pad.at[0] + pad.size[0] / 2, pad.size[1])
        return replace(pad, at=((margin + end) / 2, pad.at[1]), size=(round(end - margin, 6), across))

    placed = Component(
        ref=ref,
        value=jack.series or "solder pads",
        footprint=footprint,
        at=mm_point(launch.point(launch.length)),
        angle=ANGLES[launch.port.direction],
        nets={"1": net, "2": GROUND},
    )
    footprint = replace(footprint, name=f"{footprint.name}_{ref}", pads=tuple(map(fit_pad, footprint.pads)))
    if not board.mask:  # the line is bare, as its model has it
        clearing = affinity.translate(mm_polygon(launch.clearing), -placed.at[0], -placed.at[1])
        bare = affinity.rotate(clearing, -placed.angle, origin=(0, 0))
        bare -= box(-1, -bare.length, length + SOLDER_DAM, bare.length)
        footprint = replace(
            footprint,
            fills=tuple(Fill("F.Mask", piece) for piece in polygons(bare)),
            attributes=(*footprint.attributes, "allow_soldermask_bridges"),
        )
    return replace(placed, footprint=footprint)


def soldered_area(jack: Component, layer: str) -> Polygon:
    """Return the area of a connector's pads on one layer and the solder dam around them.

    The area reaches beyond the board's edge. It is empty if the connector has no pad on that layer.
    """
    pads = [pad.area.bounds for pad in jack.footprint.pads if pad.lies_on(layer)]
    if not pads:
        return Polygon()
    _, lows, ends, highs = zip(*pads, strict=True)
    return jack.area_on_board(box(-1, min(lows) - SOLDER_DAM, max(ends) + SOLDER_DAM, max(highs) + SOLDER_DAM))
