"""Turn the ports that a user typed into places on the board, or find them where none was typed. Lengths are in mm."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Sequence

from shapely import Geometry, LineString
from shapely import Point as Dot

from cadgen.board.geometry import polygons, union
from cadgen.board.imported.copper import SortedCopper
from cadgen.board.imported.model import ImportedBoard, list_some
from cadgen.board.imported.ports import EDGE_GAP, OTHER_SIDE, PortRequest, gap_to_edge
from cadgen.board.imported.strips import HAIR, strips_of
from cadgen.board.kicad.reading import CopperItem, PlacedFootprint
from cadgen.spec.errors import SpecError

LAUNCH = 10.0  # mm: the plain line of a feed begins at most this far from the board's edge
LIKE_GAP = 0.5  # mm: a line that stops this much further from the edge than the feeds do is a stub
_NUMBER = r"\s*([+-]?(?:\d{1,6}\.?\d*|\.\d+))\s*(?:mm)?\s*"
POINT = re.compile(rf"\s*\(?{_NUMBER},{_NUMBER}\)?\s*")
_PORT_POINT = re.compile(rf"{POINT.pattern}(?:@{_NUMBER})?")
_CONNECTOR_REF = re.compile(r"(J|P|X|CN|CON|CONN|RF|SMA|BNC)\d", re.IGNORECASE)
_COAXIAL = re.compile(r"coax|(?<![a-z])(rp)?(sm[abp]|m?mcx|bnc|tnc|u[._-]?fl|ipex|mhf)(?![a-z])", re.IGNORECASE)


def typed_port(text: str, board: ImportedBoard) -> tuple[PortRequest, list[CopperItem]]:
    """Return the place of a port that is typed as REF.PAD, X,Y or X,Y@DEGREES, and its pads if it has any."""
    if found := _PORT_POINT.fullmatch(text):
        where = Dot(board.in_file((float(found[1]), float(found[2]))))
        return PortRequest(name=text, where=where, angle=math.radians(float(found[3])) if found[3] else None), []
    if not board.footprints:
        raise SpecError("port", f"{text[:60]!r} is no point, and this board has no parts", "give X,Y in mm: 12.5,30")
    ref, _, number = text.strip().rpartition(".") if "." in text else (text.strip(), "", "")
    owners = [each for each in board.footprints if each.ref.lower() == ref.lower()]
    if len(owners) != 1:
        cause = f"{len(owners)} parts are called {ref}" if owners else f"there is no part {ref[:60]!r}"
        known = list_some([each.ref for each in board.footprints if pin_pads(each)])
        way_out = "give a pad such as J1.1, or X,Y in mm" + (f"; the connectors are {known}" if known else "")
        raise SpecError("port", cause, way_out)
    numbered = [item for item in owners[0].items if item.kind == "pad" and item.number]
    pads = [pad for pad in numbered if pad.number.lower() == number.lower()] if number else pin_pads(owners[0])
    if not pads:
        names = list_some([f"{owners[0].ref}.{each}" for each in dict.fromkeys(pad.number for pad in numbered)])
        raise SpecError("port", f"{text[:60]!r} is no pad", f"give {f'one of {names}, or ' if names else ''}X,Y in mm")
    if len(pads) > len(pin := pin_pads(owners[0])) > 0:
        raise SpecError("port", f"{text} is the connector's ground", f"give its pin, {pin[0].ref}.{pin[0].number}")
    return _pad_request(pads), pads


def find_ports(
    board: ImportedBoard, layer: str, copper: SortedCopper, boundary: Geometry, height: float
) -> list[PortRequest]:
    """Return the two RF connectors, or else the two feeds that run to the edge. Any other count lists them."""
    signal = union(copper.signal)
    connectors = [
        (footprint, _pad_request(pads))
        for footprint in board.footprints
        if (pads := [pad for pad in pin_pads(footprint) if pad.lies_on(layer) and pad.area.intersects(signal)])
    ]
    coaxial = [request for footprint, request in connectors if _COAXIAL.search(f"{footprint.name} {footprint.value}")]
    candidates = coaxial if len(coaxial) > 1 else [request for _, request in connectors]
    if len(candidates) < 2:
        ends = _line_ends(board, copper, boundary, height)
        least = min((gap for gap, _ in ends), default=0.0)
        touching = [request for gap, request in ends if gap <= least + LIKE_GAP]
        candidates = touching if len(touching) == 2 else [request for _, request in ends] or candidates
    if len(candidates) == 2:
        return sorted(candidates, key=_reading_order)
    names = list_some([request.name for request in sorted(candidates, key=_reading_order)], 12)
    count = f"{len(candidates)} places could be ports: {names}" if candidates else "no connector or feed was found"
    way_out = "give --port for each, as a pad (J1.1) or as X,Y in mm" + ("" if candidates else OTHER_SIDE)
    raise SpecError("port", f"none is given, and {count}", way_out)


def _reading_order(request: PortRequest) -> tuple[bool, list[int], float, float]:
    """Return a sort key: connectors by the numbers of their references, and points from the left and the top."""
    centre = request.where.centroid
    numbers = [int(each) for each in re.findall(r"\d+", request.name)] if request.where.area else []
    return not numbers, numbers, round(centre.x, 1), -centre.y


def _pad_request(pads: Sequence[CopperItem]) -> PortRequest:
    return PortRequest(name=f"{pads[0].ref}.{pads[0].number}", where=union(pad.area for pad in pads))


def pin_pads(footprint: PlacedFootprint) -> list[CopperItem]:
    """Return the pads of the centre pin, if the footprint is a connector with one pin and a shell around it."""
    is_coaxial = _COAXIAL.search(f"{footprint.name} {footprint.value}")
    groups = defaultdict(list)
    for pad in footprint.items:
        if pad.kind == "pad" and pad.number:
            groups[pad.net if pad.net not in ("", "0") else f"pad {pad.number}"].append(pad)
    if len(groups) != 2 or not (is_coaxial or _CONNECTOR_REF.match(footprint.ref)):
        return []
    pin, shell = sorted(groups.values(), key=lambda pads: (len(pads), sum(pad.area.area for pad in pads)))
    return pin if len(shell) > 1 or is_coaxial else []


def _line_ends(
    board: ImportedBoard, copper: SortedCopper, boundary: Geometry, height: float
) -> list[tuple[float, PortRequest]]:
    """Return each line that is as wide as a feed and ends near the boundary, with the gap that it leaves to it."""
    rim, ends = boundary.exterior.buffer(LAUNCH), []
    for piece in (piece for piece in copper.signal if piece.dwithin(boundary.exterior, EDGE_GAP)):
        feeds = (strip for strip in strips_of(piece, rim) if strip.could_be_feed(height) and strip.length > strip.width)
        for strip in (each for feed in feeds for each in (feed, feed.reversed())):
            way = (LineString([strip.point(0), strip.point(-boundary.length)]) & boundary).length
            if way > LAUNCH or (gap := gap_to_edge(strip, piece, boundary)) > EDGE_GAP:
                continue
            tail = min(polygons(piece - strip.band(HAIR, 2 * HAIR, HAIR)), key=Dot(strip.point(0)).distance)
            if strip.band(-way - HAIR, 2 * HAIR, 2 * height).covers(tail):  # so it does not turn or branch
                ends.append((way, gap, strip))
    found: list[tuple[float, PortRequest]] = []
    exits: list[Dot] = []
    for way, gap, strip in sorted(ends, key=lambda end: -end[0]):  # the line beyond a pad comes before the pad
        if not any(Dot(strip.point(-way)).dwithin(each, strip.width) for each in exits):
            exits.append(Dot(strip.point(-way)))
            at = strip.point(0)
            found.append((gap, PortRequest(name=board.place(at), where=Dot(at), angle=strip.angle)))
    return found
