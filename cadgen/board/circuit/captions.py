"""Place references and pin names on the silkscreen, as near to their parts as there is room. Millimetres."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import shapely
from shapely import Geometry, Polygon, box

from cadgen.board.artwork import area_of, layer_polygons
from cadgen.board.geometry import mm, union
from cadgen.board.label import TEXT_HEIGHT
from cadgen.board.lettering import draw_text, text_width
from cadgen.board.pcb import Fill, Pcb
from cadgen.board.stack import TOP

MARGIN = 0.15  # around a text
STRIDE = 0.5  # between the positions that are tried along a side
ON_TRACK_COST = 100.0  # above every other cost: a text lies on a track only if it would otherwise be left out
Bounds = tuple[float, float, float, float]


def add_captions(
    pcb: Pcb, texts: Sequence[tuple[str, Polygon]], room: Geometry, *, horizontal: bool = False
) -> tuple[Pcb, list[Polygon]]:
    """Add each text to the silkscreen beside its area, and return the board and the texts' bounding boxes.

    A text stays within `room`, and off all the areas, pads, vias and other silkscreen. It is left out if there is no
    place for it. With `horizontal`, no text is rotated.
    """
    if not texts:
        return pcb, []
    height = max(TEXT_HEIGHT, mm(pcb.board.rules.min_silk_height))
    vias = (shapely.Point(via.at).buffer(via.drill / 2) for via in pcb.vias)
    areas = [area for _, area in texts]
    taken = shapely.STRtree([*areas, *layer_polygons(pcb, "F.Mask"), *layer_polygons(pcb, "F.SilkS"), *vias])
    tracks = [area_of(line) for line in pcb.lines if line.layer == TOP]
    copper = shapely.STRtree([*tracks, *(fill.area for fill in pcb.fills if fill.layer == TOP)])
    shapely.prepare(room)
    inks: list[Geometry] = []
    frames: list[Polygon] = []
    for text, area in sorted(texts, key=lambda pair: round(pair[1].area, 3)):  # a small part has the fewest choices
        _, foot, _, head = draw_text(text, height, (0.0, 0.0), 0).bounds  # a J reaches below the line
        size = text_width(text, height) + 2 * MARGIN, max(height, round(2 * max(-foot, head), 1)) + 2 * MARGIN
        others = shapely.MultiPolygon([other for other in areas if other is not area])
        best: tuple[float, Polygon, int] | None = None
        for cost, bounds, angle in sorted(_candidate_positions(area, size)):
            if best and best[0] <= cost:
                break
            frame = box(*bounds)
            if (horizontal and angle) or not room.covers(frame) or len(taken.query(frame, "intersects")):
                continue
            if not shapely.intersects(frames, frame).any():
                on_track = len(copper.query(frame.buffer(-MARGIN), "intersects")) > 0
                whole = round(cost + _ambiguity_cost(frame, area, others) + ON_TRACK_COST * on_track, 4)
                best = best if best and best[0] <= whole else (whole, frame, angle)
        if best:
            inks.append(draw_text(text, height, best[1].centroid.coords[0], best[2]))
            frames.append(best[1])
    return pcb.plus(fills=[Fill("F.SilkS", union(inks))]), frames


def _ambiguity_cost(frame: Polygon, own: Polygon, others: Geometry) -> float:
    """Return the extra cost of a position at which a text could be taken for another part's."""
    middle = frame.centroid
    return 0.0 if others.is_empty else 2 * max(0.0, middle.distance(own) + 0.4 - middle.distance(others))


def _candidate_positions(area: Polygon, size: tuple[float, float]) -> Iterator[tuple[float, Bounds, int]]:
    """Yield the cost, the bounds and the angle of each position that a text of this size could take.

    The cheapest is horizontal above a horizontal part, and vertical to the left of a vertical one.
    """
    x0, y0, x1, y1 = area.bounds
    x, y, upright = (x0 + x1) / 2, (y0 + y1) / 2, y1 - y0 > x1 - x0
    for angle, (width, height) in ((0, size), (90, size[::-1])):
        for away in (0.02, 0.5, 1.0, 1.5, 2.5, 3.5):
            for step in range(-4, 5):
                aside = step * STRIDE
                spots = (
                    (x + aside, y1 + away + height / 2, 0.3 * upright + angle / 90),
                    (x + aside, y0 - away - height / 2, 0.3 * upright + angle / 90 + 0.3),
                    (x0 - away - width / 2, y + aside, 0.3 * (not upright) + 0.6 * (not angle)),
                    (x1 + away + width / 2, y + aside, 0.3 * (not upright) + 0.6 * (not angle) + 0.3),
                )
                for cx, cy, cost in spots:
                    bounds = cx - width / 2, cy - height / 2, cx + width / 2, cy + height / 2
                    yield round(cost + away + 0.6 * abs(aside), 4), bounds, angle
