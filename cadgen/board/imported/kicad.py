"""An `ImportedBoard` from a board file of KiCad 4 to 10."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

from shapely import Geometry, GeometryCollection

from cadgen.board.geometry import union
from cadgen.board.imported.model import (
    MAX_FILE_BYTES,
    ImportedBoard,
    LayerImage,
    LayerOmission,
    Omission,
    OmissionKind,
    PlatedHole,
    require_few_shapes,
)
from cadgen.board.kicad.reading import MASKS, OUTLINE, BoardFile, parse_board
from cadgen.spec.files import read_text

_SHAPE = re.compile(r"\((?:pad|via|segment|arc|(?:gr|fp)_(?:poly|rect|circle|line|arc|curve))\s")


def import_kicad(path: Path) -> ImportedBoard:
    """Read a `.kicad_pcb` file. One that is damaged or too large raises a SpecError."""
    text = read_text(path, MAX_FILE_BYTES)
    require_few_shapes(str(path), len(_SHAPE.findall(text)), text.count("(xy "))
    board = parse_board(text, str(path), "open it in KiCad, and save it again", (OUTLINE, *MASKS))
    edge = GeometryCollection([item.area for item in board.on(OUTLINE, "drawing")]).convex_hull
    return ImportedBoard(
        name=path.stem,
        layers=board.layers,
        image=cache(partial(_layer_image, board)),
        mask_openings=lambda layer: _mask_openings(board, MASKS[layer != board.layers[0]]),
        outline=edge if edge.area else None,
        holes=tuple(
            PlatedHole(at=item.at, drill=item.drill, layers=item.layers if item.kind == "via" else board.layers)
            for item in board.items
            if item.drill
        ),
        footprints=board.footprints,
        stack=board.stack,
        stack_source=path.name,
        finish=board.finish,
        y_sign=-1,
    )


def _layer_image(board: BoardFile, layer: str) -> LayerImage:
    """Return a layer's copper. Below the top, a zone that was never filled is taken to fill its outline."""
    copper = board.copper(layer)
    if layer != board.layers[0] and (zones := board.on(layer, "unfilled zone")):
        others = union(item.area for item in board.on(layer, "track", "drawing")).buffer(0.2)
        copper = union([copper, *(zone.area - others for zone in zones)])
    return LayerImage(copper, tuple(_unread_on(board, layer)))


def _unread_on(board: BoardFile, layer: str) -> Iterator[LayerOmission]:
    def omit(kind: OmissionKind, text: str, area: Geometry | None = None) -> LayerOmission:
        return LayerOmission(omission=Omission(kind, text, serious=True), layers=(layer,), area=area)

    for item in board.unread:
        if layer in item.layers or "*.Cu" in item.layers:
            yield omit(OmissionKind.UNKNOWN_SHAPE, f"cadgen cannot read {item.text}.")
    for text in board.on(layer, "text"):
        x, y = text.area.centroid.coords[0]
        yield omit(
            OmissionKind.UNKNOWN_SHAPE, f"The text in copper on {layer} at {x:.4g},{-y:.4g} is left out.", text.area
        )
    for zone in board.on(layer, "unfilled zone"):
        taken = "is left out" if layer == board.layers[0] else "is taken as solid"
        text_ = f"A zone on {layer} is not filled, and {taken}. Fill it in KiCad (press B) and save."
        yield omit(OmissionKind.UNFILLED_ZONE, text_, zone.area)


def _mask_openings(board: BoardFile, layer: str) -> Geometry:
    return union(item.area for item in board.on(layer, "pad", "track", "drawing", "zone", "unfilled zone"))
