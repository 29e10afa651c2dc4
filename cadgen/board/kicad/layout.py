"""Write the `.kicad_pcb` file."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from cadgen.board.artwork import EDGE_WIDTH
from cadgen.board.geometry import contours, corners, mm
from cadgen.board.ground import SPOKE_GAP, SPOKE_WIDTH, thinnest_pour
from cadgen.board.kicad.footprint import (
    GENERATOR,
    VERSION,
    Nets,
    board_footprint,
    fill_nodes,
    keep_out_node,
    line_nodes,
)
from cadgen.board.kicad.schematic import net_name, symbol_fields, title_block
from cadgen.board.kicad.sexp import Node, Word, points, stable_uuid, stroke, words, xy
from cadgen.board.pcb import GROUND, Pcb, Pour
from cadgen.board.schematic import Schematic
from cadgen.board.stack import BOTTOM, TOP, finish_name, stack_layers
from cadgen.spec.board import Board

_COPPER_NUMBERS = {TOP: 0, "In1.Cu": 4, "In2.Cu": 6, BOTTOM: 2}
_OTHER_LAYERS = (
    (13, "F.Paste"),
    (15, "B.Paste"),
    (5, "F.SilkS", "F.Silkscreen"),
    (7, "B.SilkS", "B.Silkscreen"),
    (1, "F.Mask"),
    (3, "B.Mask"),
    (17, "Dwgs.User", "User.Drawings"),
    (19, "Cmts.User", "User.Comments"),
    (25, "Edge.Cuts"),
    (27, "Margin"),
    (31, "F.CrtYd", "F.Courtyard"),
    (29, "B.CrtYd", "B.Courtyard"),
    (35, "F.Fab"),
    (33, "B.Fab"),
)


def board_file(pcb: Pcb, schematic: Schematic, stem: str) -> Node:
    """Return the contents of the board file. The schematic supplies the title and the footprints' fields."""
    names = dict.fromkeys([GROUND, *(net for _, net in pcb.pads() if net)])
    nets = {name: ["net", number, net_name(name)] for number, name in enumerate(names, 1)}
    layers = [[str(_COPPER_NUMBERS[name]), name, Word("signal")] for name in pcb.copper_layers]
    layers += [[str(number), name, Word("user"), *shown] for number, name, *shown in _OTHER_LAYERS]
    symbols = {instance.ref: symbol_fields(instance) for instance in schematic.instances}
    _, bottom, right, _ = pcb.outline.bounds
    return [
        "kicad_pcb",
        ["version", VERSION],
        *GENERATOR,
        ["general", ["thickness", round(sum(layer.thickness for layer in stack_layers(pcb.board)), 6)]],
        ["paper", "A4" if right < 285 and bottom > -165 else "A2"],
        title_block(schematic),
        ["layers", *layers],
        ["setup", _stackup_node(pcb.board), ["pad_to_mask_clearance", 0], ["tenting", *words("front", "back")]],
        ["net", 0, ""],
        *nets.values(),
        *(board_footprint(part, nets, symbols.get(part.ref, {}), f"{stem}.kicad_sch") for part in pcb.components),
        *([*item, ["uuid", stable_uuid("board", index)]] for index, item in enumerate(_board_items(pcb, nets))),
    ]


def _stackup_node(board: Board) -> Node:
    node: Node = ["stackup", ["layer", "F.SilkS", ["type", "Top Silk Screen"]]]
    for layer in stack_layers(board):
        material = [["material", layer.material], ["epsilon_r", layer.er], ["loss_tangent", layer.tan_delta]]
        node.append(["layer", layer.name, ["type", layer.kind], ["thickness", layer.thickness]])
        node[-1] += material if layer.material else []
    node.append(["layer", "B.SilkS", ["type", "Bottom Silk Screen"]])
    return [*node, ["copper_finish", finish_name(board)], ["dielectric_constraints", True]]


def _board_items(pcb: Pcb, nets: Nets) -> Iterator[Node]:
    """Yield everything on the board that is not in a footprint: outline, shapes, tracks, vias and zones."""
    for ring in (pcb.outline.exterior, *pcb.outline.interiors):
        yield ["gr_poly", points(corners(ring)), stroke(EDGE_WIDTH), ["fill", False], ["layer", "Edge.Cuts"]]
    for fill in pcb.fills:
        yield from ([*node, nets[fill.net][:2] if fill.net else []] for node in fill_nodes("gr_poly", fill))
    for line in pcb.lines:
        if not line.net:
            yield from line_nodes("gr_line", line)
            continue
        for start, end in pairwise(line.points):
            ends = [xy("start", start), xy("end", end)]
            yield ["segment", *ends, ["width", line.width], ["layer", line.layer], nets[line.net][:2]]
    for via in pcb.vias:
        sizes = [["size", via.diameter], ["drill", via.drill]]
        yield ["via", xy("at", via.at), *sizes, ["layers", TOP, BOTTOM], nets[via.net][:2]]
    yield from map(keep_out_node, pcb.keep_outs)
    yield from (_zone_node(pour, pcb.board, nets[GROUND]) for pour in pcb.pours)


def _zone_node(pour: Pour, board: Board, net: Node) -> Node:
    """Return a ground pour as a zone that is already filled."""
    apart = 1.1 * mm(board.rules.min_trace)
    return [
        "zone",
        net[:2],
        ["net_name", GROUND],
        ["layer", pour.layer],
        ["name", "ground"],
        ["hatch", Word("edge"), 0.5],
        ["connect_pads", Word("thru_hole_only"), ["clearance", pour.clearance]],
        ["min_thickness", thinnest_pour(board)],
        ["filled_areas_thickness", False],
        ["fill", True, ["thermal_gap", max(SPOKE_GAP, mm(board.rules.min_gap))], ["thermal_bridge_width", SPOKE_WIDTH]],
        ["polygon", points(corners(pour.outline.exterior))],
        *(["filled_polygon", ["layer", pour.layer], points(contour)] for contour in contours(pour.area, apart)),
    ]
