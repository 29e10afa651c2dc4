"""Choose the signal copper and the parts that belong to the filter between the ports. Lengths are in mm."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import shapely
from shapely import Geometry, LineString, MultiPolygon, Polygon
from shapely import Point as Dot

from cadgen.board.geometry import polygons
from cadgen.board.imported.connectors import LAUNCH, pin_pads
from cadgen.board.imported.model import ImportedBoard, Omission, OmissionKind, list_some
from cadgen.board.imported.ports import Feed
from cadgen.board.imported.values import PartValue, element_of, is_not_fitted, part_value
from cadgen.board.kicad.reading import CopperItem, PlacedFootprint

COUPLING_HEIGHTS = 6.0  # copper further than this many heights from the filter is left out
LARGEST_PAD = 10.0  # mm²: a larger opening in the solder mask only bares the filter


@dataclass(frozen=True, kw_only=True)
class ValuedPart:
    """A resistor, an inductor or a capacitor between two pads of the analysed layer."""

    ref: str
    text: str  # its value as the board has it
    value: PartValue
    pads: tuple[Polygon, Polygon]


def valued_parts(board: ImportedBoard, layer: str) -> list[ValuedPart]:
    """Return the fitted two-terminal parts on a layer whose values can be read."""
    parts = []
    for footprint in board.footprints:
        pads, element = _pads(footprint, layer), element_of(footprint.ref)
        value = part_value(element, footprint.value) if element and _is_fitted(footprint) else None
        if value and len(pads) == 2 and not pads[0].area.intersects(pads[1].area):
            one, other = (pad.area if isinstance(pad.area, Polygon) else pad.area.convex_hull for pad in pads)
            parts.append(ValuedPart(ref=footprint.ref, text=footprint.value, value=value, pads=(one, other)))
    return parts


def connector_pads(pieces: Sequence[Polygon], feeds: Sequence[Feed], outline: Geometry | None) -> list[Polygon]:
    """Return the small pieces at the board's edge beside each feed. They have no vias, and a connector grounds them."""
    pads = []
    for strip in (feed.strip for feed in feeds if outline):
        way = (LineString([strip.point(0), strip.point(-2 * LAUNCH)]) & outline).length
        launch, edge = (strip.band(-way - 1, -way + reach, LAUNCH) for reach in (LAUNCH, 1.0))
        pads += [piece for piece in pieces if way < LAUNCH and edge.intersects(piece) and launch.covers(piece)]
    return [pad for pad in pads if not any(pad.intersects(feed.ahead) for feed in feeds)]


def select_signal(
    pieces: Sequence[Polygon], ground: Geometry, feeds: Sequence[Feed], parts: Sequence[ValuedPart], height: float
) -> tuple[list[Polygon], list[Polygon]]:
    """Return the pieces that belong to the filter, and the others.

    It grows from the feeds: to pieces that a part joins to it, to those that lie within its convex hull, and to those
    that are near enough to couple and have no top ground in between.
    """
    chosen = [piece for piece in pieces if any(piece.intersects(feed.ahead) for feed in feeds)]
    others = [piece for piece in pieces if not any(piece is each for each in chosen)]
    shapely.prepare(ground)
    while others:
        whole = MultiPolygon(chosen)
        hull = whole.convex_hull
        joined = shapely.GeometryCollection([pad for part in parts if touches(part, whole) for pad in part.pads])
        ways = shapely.shortest_line(others, whole)
        couples = (shapely.length(ways) <= COUPLING_HEIGHTS * height) & ~shapely.crosses(ground, ways)
        belongs = couples | shapely.intersects(joined, others) | shapely.contains(hull, shapely.centroid(others))
        if not belongs.any():
            break
        chosen += [piece for piece, is_in in zip(others, belongs, strict=True) if is_in]
        others = [piece for piece, is_in in zip(others, belongs, strict=True) if not is_in]
    return chosen, others


def touches(part: ValuedPart, copper: Geometry) -> bool:
    return any(copper.intersects(pad.representative_point()) for pad in part.pads)


def parts_left_out(
    board: ImportedBoard, layer: str, signal: Geometry, modelled: Sequence[ValuedPart], feeds: Sequence[Feed]
) -> Iterator[Omission]:
    """Name each part that stands on the analysed copper or over it, and is not in the analysis."""
    if board.layer_files:
        yield _parts_of_gerbers(board, layer, signal, feeds)
    for footprint in board.footprints:
        pads = _pads(footprint, layer)
        name = f"{footprint.ref} ({footprint.value[:40]})" if footprint.value else footprint.ref
        if not any(signal.contains(pad.area.representative_point()) for pad in pads):
            span = shapely.GeometryCollection([pad.area for pad in pads]).convex_hull
            if _is_fitted(footprint) and (span & signal).area > signal.area / 2:
                text = f"{name} stands over the filter, as a shield does. It is left out: the board is taken as open."
                yield Omission(OmissionKind.PART, text, serious=True)
            continue
        pin = pin_pads(footprint)
        is_port = any(pad.area.dwithin(Dot(feed.at), feed.strip.width) for pad in pin for feed in feeds)
        if is_port or any(part.ref == footprint.ref for part in modelled):
            continue
        if len(pads) < 2:
            yield Omission(OmissionKind.PART, f"{name} has one pad, which is analysed with nothing soldered to it.")
        elif pin and _is_fitted(footprint):
            text = f"The connector {name} is left open. Give it as --port {footprint.ref}.{pin[0].number} to load it."
            yield Omission(OmissionKind.PART, text, serious=True)
        elif not _is_fitted(footprint):
            yield Omission(OmissionKind.PART, f"{name} is marked as not fitted, so only its pads are analysed.")
        elif element_of(footprint.ref) and len(pads) == 2:
            text = f"{name} is left open, since its value cannot be read. Write it as 4.7pF, 10nH or 49R9."
            yield Omission(OmissionKind.PART, text, serious=True)
        elif _is_printed(footprint, layer):
            yield Omission(OmissionKind.PART, f"{name} is taken as printed copper, with nothing soldered to it.")
        else:
            text = f"{name} is left out, since there is no model of it. Its pads are analysed as open copper."
            yield Omission(OmissionKind.PART, text, serious=True)


def _parts_of_gerbers(board: ImportedBoard, layer: str, signal: Geometry, feeds: Sequence[Feed]) -> Omission:
    """Say that Gerber files hold no parts. That is serious where the solder mask leaves pads on the filter."""
    others = shapely.multipoints([*(hole.at for hole in board.holes), *(feed.at for feed in feeds)])
    pads = [
        opening
        for opening in polygons(board.mask_openings(layer) or Polygon())
        if opening.area < LARGEST_PAD and signal.contains(opening.centroid) and not opening.dwithin(others, 0.1)
    ]
    if not pads:
        return Omission(OmissionKind.PART, "Gerber files hold no parts, so any that is soldered on is left out.")
    places = list_some([*map(board.place, pads)])
    text = f"Gerber files hold no parts, so the pads at {places} are left open. A KiCad board file gives R, L and C."
    return Omission(OmissionKind.PART, text, serious=True)


def _is_printed(footprint: PlacedFootprint, layer: str) -> bool:
    """Return whether a footprint is itself the circuit: it has shapes in copper, unnumbered pads or custom ones."""
    own = (item for item in footprint.items if item.lies_on(layer) and item.kind != "text" and not item.drill)
    return any(
        item.kind != "pad" or not item.number or item.area.area < 0.9 * item.area.convex_hull.area for item in own
    )


def _pads(footprint: PlacedFootprint, layer: str) -> list[CopperItem]:
    return [item for item in footprint.items if item.kind == "pad" and item.number and item.lies_on(layer)]


def _is_fitted(footprint: PlacedFootprint) -> bool:
    return footprint.fitted and not is_not_fitted(footprint.value)
