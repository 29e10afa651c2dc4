"""Put each port across the plain feed line nearest to its pad or point, and cut off what lies behind. Lengths in mm."""

from __future__ import annotations

import cmath
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import shapely
from shapely import Geometry, LineString, Polygon
from shapely import Point as Dot

from cadgen.board.geometry import polygons
from cadgen.board.imported.copper import SortedCopper
from cadgen.board.imported.model import ImportedBoard
from cadgen.board.imported.strips import HAIR, SHORTEST_STRIP, PlainStrip, strips_of
from cadgen.shapes.plane import Point
from cadgen.spec.errors import SpecError

SNAP = 2.0  # mm: a point this far from a line still means that line
SEARCH = 6.0  # mm from a pad or a point to the start of its plain line
EDGE_GAP = 3.0  # mm: a feed that stops this short of the board's edge still leads to a connector
OTHER_SIDE = ", or give --layer B.Cu for a filter on the bottom"


@dataclass(frozen=True, kw_only=True)
class PortRequest:
    """Where a port is wanted."""

    name: str  # as the user typed it
    where: Geometry  # a pad's copper, or a point
    angle: float | None = None  # rad, into the filter, if the user gave it


@dataclass(frozen=True)
class Feed:
    """A port: the start of a strip that leads into the filter."""

    name: str
    strip: PlainStrip

    @property
    def at(self) -> Point:
        return self.strip.point(0)

    @property
    def ahead(self) -> Dot:
        """A point of the feed just inside the port's plane."""
        return Dot(self.strip.point(2 * HAIR))


def place_ports(
    requests: Sequence[PortRequest], copper: SortedCopper, boundary: Geometry, height: float, board: ImportedBoard
) -> list[Feed]:
    """Return the feed of each request. `boundary` is the board or the region, towards whose edge a feed leads out."""
    pieces = [_piece_at(request, copper, board) for request in requests]
    feeds: list[Feed] = []
    for request, piece in zip(requests, pieces, strict=True):
        strip, distance = _nearest_strip(request, piece, height)
        others = [
            other.where if other_piece is piece else other_piece
            for other, other_piece in zip(requests, pieces, strict=True)
            if other is not request
        ]
        if _leads_out(strip, distance, request, piece, shapely.GeometryCollection(others), boundary):
            strip, distance = strip.reversed(), strip.length - distance
        distance = min(distance, max(strip.length - strip.width / 2, 0.0))
        feed = Feed(request.name, strip.between(distance, strip.length))
        if twin := next((each for each in feeds if Dot(each.at).distance(Dot(feed.at)) < strip.width / 2), None):
            raise SpecError("port", f"{twin.name} and {feed.name} are the same place", "give each feed once")
        feeds.append(feed)
    return feeds


def cut_at_ports(signal: Sequence[Polygon], feeds: Sequence[Feed]) -> list[Polygon]:
    """Return the pieces of signal copper, with each feed ending at its port."""
    slits = shapely.union_all([feed.strip.band(-HAIR, 0, HAIR) for feed in feeds])
    parts = [part for piece in signal for part in (polygons(piece - slits) if piece.intersects(slits) else [piece])]
    behind = []
    for feed in feeds:
        for part in (part for part in parts if part.intersects(Dot(feed.strip.point(-1.5 * HAIR)))):
            if any(part.intersects(other.ahead) for other in feeds):
                cause = f"the copper behind {feed.name} joins the filter again"
                way_out = "put the port on the one line that feeds the filter, or cut the rest off with --region"
                raise SpecError("port", cause, way_out)
            behind.append(part)
    return [part for part in parts if not any(part is each for each in behind)]


def gap_to_edge(strip: PlainStrip, piece: Polygon, boundary: Geometry) -> float:
    """Return how much of the straight way from a strip's start back to the boundary has none of the piece's copper."""
    way = LineString([strip.point(0), strip.point(-boundary.length)]) & boundary
    return float((way - piece).length)


def _piece_at(request: PortRequest, copper: SortedCopper, board: ImportedBoard) -> Polygon:
    piece = min(copper.signal, key=request.where.distance, default=None)
    distance = request.where.distance(piece) if piece else float("inf")
    if piece and distance <= (HAIR if request.where.area else SNAP):
        return piece
    if copper.ground.intersects(request.where):
        raise SpecError("port", f"{request.name} lies on ground", f"name a point of the signal line{OTHER_SIDE}")
    nearest = (
        f"; the nearest is at {board.place(shapely.shortest_line(piece, request.where).coords[0])}" if piece else ""
    )
    upwards = "down, as KiCad shows it" if board.y_sign < 0 else "up, from the Gerber files' own origin"
    way_out = f"give a point on the feed line as X,Y in mm with y pointing {upwards}, or leave out --port"
    raise SpecError("port", f"there is no signal copper at {request.name}{nearest}", way_out)


def _nearest_strip(request: PortRequest, piece: Polygon, height: float) -> tuple[PlainStrip, float]:
    """Return the strip for a port, and how far along it the port's plane lies.

    The plane of a pad is where a plain line leaves it. Only if none does is it in the middle of the pad itself.
    """
    where = request.where
    strips = list(strips_of(piece, where.buffer(SEARCH + 5 * height)))
    if request.angle is not None:
        strips = [each for each in strips if abs((each.along / cmath.rect(1, request.angle)).imag) < 0.5]
    outside = [part for strip in strips for part in _parts_outside(strip, where)] if where.area else []
    for candidates in (outside, strips):
        if near := [strip for strip in candidates if where.distance(strip.area) <= SEARCH]:
            best = min(near, key=lambda strip: _rank(strip, where, height))
            return best, min(max(best.distance_along(where.centroid.coords[0]), 0.0), best.length)
    cause = f"there is no straight line of even width within {SEARCH:g} mm of {request.name}"
    raise SpecError("port", cause, "give a point on a plain stretch of the feed, as X,Y")


def _rank(strip: PlainStrip, where: Geometry, height: float) -> tuple[float, float]:
    """Return a sort key that puts first the nearest strip, with a lead for those that are as wide as feeds are."""
    penalty = 0.0 if strip.could_be_feed(height) else height
    return round(where.distance(strip.area) + penalty, 2), -strip.length / strip.width


def _parts_outside(strip: PlainStrip, pad: Geometry) -> Iterator[PlainStrip]:
    """Yield the stretches of a strip that lie outside a pad."""
    covered = [
        strip.distance_along(point) for point in shapely.get_coordinates(pad & strip.band(0, strip.length, -HAIR))
    ]
    for start, end in ((0.0, min(covered)), (max(covered), strip.length)) if covered else ((0.0, strip.length),):
        if end - start >= SHORTEST_STRIP * strip.width:
            yield strip.between(start, end)


def _leads_out(
    strip: PlainStrip, distance: float, request: PortRequest, piece: Polygon, others: Geometry, boundary: Geometry
) -> bool:
    """Return whether a strip's own direction leads away from the filter.

    The filter is on the side that joins another port. Failing that, it is opposite the side that runs straight to the
    edge, or else on the side that comes nearer to the other ports' copper.
    """
    if request.angle is not None:
        return (strip.along / cmath.rect(1, request.angle)).real < 0
    cut = min(max(distance, strip.length / 4), 3 * strip.length / 4)
    halves = polygons(piece - strip.band(cut - HAIR, cut + HAIR, HAIR))

    def rank(inward: PlainStrip, probe: float) -> tuple[bool, bool, float, float]:
        half = min(halves, key=Dot(strip.point(probe)).distance)
        gap = round(half.distance(others), 2)
        return gap > 0, gap_to_edge(inward, piece, boundary) > EDGE_GAP, gap, -half.area

    return rank(strip.reversed(), cut - 2 * HAIR) < rank(strip, cut + 2 * HAIR)
