"""Find gaps and necks in copper that are finer than the fab can etch.

This includes the shapes inside a footprint, which KiCad's DRC does not check. Lengths are in millimetres.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from shapely import Geometry, Polygon, STRtree, shortest_line

from cadgen.board.geometry import offset_sharp, polygons, union
from cadgen.board.kicad.reading import BoardFile
from cadgen.shapes.plane import Point

SLACK = 0.0005  # mm, for rounding


@dataclass(frozen=True)
class EtchingFlaw:
    """A gap or a trace whose width, `size`, is below the fab's minimum, `least`."""

    kind: Literal["gap", "trace"]
    layer: str
    at: Point
    size: float
    least: float


def find_etching_flaws(board: BoardFile, min_gap: float, min_trace: float) -> list[EtchingFlaw]:
    """Return every gap narrower than `min_gap` and every trace narrower than `min_trace`.

    Slots and necks are sought only in pads and graphic shapes, because KiCad has rules for tracks and pours.
    """
    found = []
    for layer in board.layers:
        drawn = polygons(union(item.area for item in board.on(layer, "pad", "drawing")))
        copper = board.copper(layer)
        gaps = [
            *_gaps_between(polygons(copper), min_gap),
            *(gap for one in drawn for gap in _slots(one, copper, min_gap)),
        ]
        found += [EtchingFlaw("gap", layer, at, size, min_gap) for at, size in gaps]
        found += [EtchingFlaw("trace", layer, *neck, min_trace) for one in drawn for neck in _necks(one, min_trace)]
    return found


def _gaps_between(pieces: list[Polygon], least: float) -> Iterator[tuple[Point, float]]:
    """Yield the position and the width of each gap narrower than `least` between two separate pieces."""
    if pieces:
        for first, second in STRtree(pieces).query(pieces, "dwithin", least - SLACK).T:
            if first < second:
                line = shortest_line(pieces[first], pieces[second])
                yield line.centroid.coords[0], line.length


def _slots(piece: Polygon, copper: Geometry, least: float) -> Iterator[tuple[Point, float]]:
    """Yield the position and the width of each slot narrower than `least` within one piece.

    A slot is what closes when the piece is grown and shrunk again. Sharp corners come back unchanged.
    """
    half = (least - SLACK) / 2
    return _measure_strips(offset_sharp(offset_sharp(piece, half), -half) - copper, piece, least)


def _necks(piece: Polygon, least: float) -> Iterator[tuple[Point, float]]:
    """Yield the position and the width of each part of a piece that is narrower than `least`.

    A neck is what vanishes when the piece is shrunk and grown again.
    """
    half = (least - SLACK) / 2
    core = offset_sharp(offset_sharp(piece, -half), half)
    return _measure_strips(piece - core, piece, least if len(polygons(core)) == 1 else 0.0)


def _measure_strips(area: Geometry, copper: Polygon, length: float) -> Iterator[tuple[Point, float]]:
    """Yield the middle and the width of each strip in `area` that is at least `length` long.

    A strip that is only a rounding error wide is skipped.
    """
    for strip in polygons(area):
        middle = strip.representative_point()
        width = 2 * middle.distance(copper.boundary)
        if strip.area > SLACK * strip.length / 2 and strip.length / 2 - width >= length:
            yield middle.coords[0], width
