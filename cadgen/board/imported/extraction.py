"""Take the filter between its ports out of a board, and name everything that stays behind. Lengths are in mm."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import shapely
from shapely import Geometry, MultiPolygon, Polygon
from shapely import Point as Dot

from cadgen.board.geometry import corners, offset_sharp, polygons, split_at_holes, union
from cadgen.board.imported.connectors import find_ports, typed_port
from cadgen.board.imported.copper import SortedCopper, sort_copper
from cadgen.board.imported.laminate import stackup_between, stackup_omissions
from cadgen.board.imported.model import ImportedBoard, Omission, OmissionKind, PlatedHole, list_some
from cadgen.board.imported.planes import ground_vias, lies_under, plane_of, plane_omissions
from cadgen.board.imported.ports import Feed, PortRequest, cut_at_ports, place_ports
from cadgen.board.imported.selection import (
    ValuedPart,
    connector_pads,
    parts_left_out,
    select_signal,
    touches,
    valued_parts,
)
from cadgen.board.imported.strips import HAIR
from cadgen.shapes.layout import GroundVia, Layout, Port
from cadgen.shapes.plane import Outline, Point
from cadgen.shapes.stackup import Stackup
from cadgen.spec.board import Board
from cadgen.spec.constants import C0, MM
from cadgen.spec.errors import SpecError, offer

GROUND_HEIGHTS = 10.0  # top ground further than this many heights from the filter is left out
MAX_SIGNAL_CORNERS = 20_000
MAX_SIGNAL_PIECES = 300
_NO_FINISH = "No finish is stated, so the copper is taken as unplated. A laminate file can give `finish`."
_NO_LAUNCH = "The connectors with their pads, and all else behind the ports' planes, are left out."
_USE_REGION = "take the filter alone with --region X0,Y0:X1,Y1"


@dataclass(frozen=True, kw_only=True)
class ExtractionOptions:
    """What the user says about a board."""

    highest_frequency: float  # Hz
    ports: tuple[str, ...] = ()
    region: tuple[Point, Point] | None = None  # opposite corners, in the file's own coordinates
    laminate: Board | None = None
    layer: str | None = None
    ground: str | None = None
    mask: bool | None = None


@dataclass(frozen=True, kw_only=True)
class ExtractedFilter:
    """The copper, the vias and the parts that are analysed, and what is not."""

    layer: str
    ground_layer: str
    stackup: Stackup
    finish: str
    signal: Geometry
    ground: Geometry
    unused: Geometry  # the rest of the layer's copper
    vias: tuple[PlatedHole, ...]
    feeds: tuple[Feed, ...]
    parts: tuple[ValuedPart, ...]
    omissions: tuple[Omission, ...]

    def layout(self) -> Layout:
        """Return the layout in metres, without its parts."""
        return Layout(
            stackup=self.stackup,
            copper=outlines_in_metres(self.signal),
            ground=outlines_in_metres(self.ground),
            ports=tuple(
                Port.at_angle(feed.at[0] * MM, feed.at[1] * MM, feed.strip.width * MM, feed.strip.angle)
                for feed in self.feeds
            ),
            vias=tuple(GroundVia(x=via.at[0] * MM, y=via.at[1] * MM, drill=via.drill * MM) for via in self.vias),
        )


def outlines_in_metres(area: Geometry) -> tuple[Outline, ...]:
    return tuple(tuple((x * MM, y * MM) for x, y in corners(piece.exterior)) for piece in split_at_holes(area))


def extract_filter(board: ImportedBoard, options: ExtractionOptions) -> ExtractedFilter:
    """Return the filter between the ports, over the first layer that is solid under it."""
    typed = [typed_port(text, board) for text in options.ports]
    pads = [pad for _, own in typed for pad in own]
    is_below = bool(pads) and not any(pad.lies_on(board.layers[0]) for pad in pads)
    layer = _layer_named(options.layer, "layer", (board.layers[0], board.layers[-1])) or board.layers[-is_below]
    if stray := next((request for request, own in typed if own and not any(pad.lies_on(layer) for pad in own)), None):
        raise SpecError("port", f"{stray.name} is not on {layer}", "put all ports on one layer, which --layer names")
    below = board.layers[1:] if layer == board.layers[0] else board.layers[-2::-1]
    chosen = _layer_named(options.ground, "ground", below)
    planes = ((ground, plane_of(board, ground)) for ground in ([chosen] if chosen else below))
    is_blank = True
    for ground, plane in planes:
        is_blank = is_blank and plane is None
        if plane is None and not (chosen or (is_blank and ground == below[-1])):
            continue
        cleared = below[: below.index(ground)]
        found = _extract_over(board, options, [request for request, _ in typed], (layer, *cleared, ground), plane)
        if found:
            return found
    way_out = f"name the layer that is to count as solid with --ground {below[-1]}, or {_USE_REGION}"
    raise SpecError("ground", f"no layer is solid under the copper on {layer}", way_out)


def _layer_named(name: str | None, key: str, layers: Sequence[str]) -> str | None:
    known = {layer.lower(): layer for layer in layers}
    if name is None or name.lower().replace("_", ".") in known:
        return name and known[name.lower().replace("_", ".")]
    raise SpecError(key, f"{name[:40]!r} cannot be that layer on this board", offer("", layers))


def _extract_over(
    board: ImportedBoard,
    options: ExtractionOptions,
    requests: Sequence[PortRequest],
    layers: Sequence[str],
    plane: Geometry | None,
) -> ExtractedFilter | None:
    """Return the filter on the first of `layers` over the plane on the last, or None if that is not solid under it."""
    layer, *cleared, ground_layer = layers
    stackup, finish = stackup_between(board, layer, ground_layer, options.laminate)
    height, wavelength = stackup.height / MM, C0 / options.highest_frequency / math.sqrt(stackup.er) / MM
    vias = ground_vias(board, layer, ground_layer, plane)
    region = shapely.MultiPoint([*map(board.in_file, options.region)]).envelope if options.region else None
    whole, copper, boundary = _copper_within(board, layer, region, vias, height, wavelength)

    def is_solid_under(signal: Sequence[Polygon]) -> bool:
        return plane is None or options.ground is not None or lies_under(plane, MultiPolygon(signal))

    if not requests and not is_solid_under(copper.signal):
        return None
    feeds = place_ports(requests or find_ports(board, layer, copper, boundary, height), copper, boundary, height, board)
    pieces = cut_at_ports(copper.signal, feeds)
    shells = connector_pads(pieces, feeds, board.outline)
    pieces = [piece for piece in pieces if not any(piece is each for each in shells)]
    on_layer = valued_parts(board, layer)
    chosen, others = select_signal(pieces, copper.ground, feeds, on_layer, height)
    if not is_solid_under(chosen):
        return None
    signal = MultiPolygon(chosen)
    _require_small(signal)
    parts = [part for part in on_layer if touches(part, signal) and _stands_on(part, union([signal, copper.ground]))]
    around = shapely.GeometryCollection([signal, *(pad for part in parts for pad in part.pads)])
    ground = MultiPolygon(polygons(copper.ground & offset_sharp(around.envelope, GROUND_HEIGHTS * height)))
    analysed = union([signal, ground])
    shapely.prepare(analysed)
    is_masked, on_mask = _mask_over(board, layer, signal, options.mask)
    omissions = [
        *board.omissions,
        *_unread_near(board, layers, signal, height),
        *_copper_left_out(board, signal, others, copper, region, feeds),
        *parts_left_out(board, layer, signal, parts, feeds),
        *_vias_left_out(board, layer, signal, vias),
        *plane_omissions(board, cleared, ground_layer, plane, signal, height),
        *on_mask,
        *stackup_omissions(board, ground_layer, stackup, options.laminate),
        *([] if finish or is_masked else [Omission(OmissionKind.STACKUP, _NO_FINISH)]),
        Omission(OmissionKind.LAUNCH, _NO_LAUNCH),
    ]
    return ExtractedFilter(
        layer=layer,
        ground_layer=ground_layer,
        stackup=stackup if is_masked else replace(stackup, mask=None),
        finish=finish or "none",
        signal=signal,
        ground=ground,
        unused=whole - analysed.buffer(HAIR),
        vias=tuple(via for via in vias if analysed.contains(Dot(via.at))),
        feeds=tuple(feeds),
        parts=tuple(parts),
        omissions=tuple(dict.fromkeys(sorted(omissions, key=lambda each: not each.serious))),
    )


def _copper_within(
    board: ImportedBoard,
    layer: str,
    region: Geometry | None,
    vias: Sequence[PlatedHole],
    height: float,
    wavelength: float,
) -> tuple[Geometry, SortedCopper, Geometry]:
    """Return all of a layer's copper, that within the region sorted into signal and ground, and its boundary."""
    drawn = board.image(layer).copper
    if drawn.is_empty:
        raise SpecError("layer", f"there is no copper on {layer}", "name the filter's side of the board with --layer")
    shapely.prepare(drawn)
    barrels = (Dot(hole.at).buffer(hole.drill / 2 + 0.02) for hole in board.holes if layer in hole.layers)
    whole = union([drawn, *(each for each in barrels if drawn.intersects(each) and not drawn.contains(each.centroid))])
    boundary = board.outline if board.outline and board.outline.intersects(whole) else whole.envelope
    copper = sort_copper(whole & boundary, vias, board.outline, height, wavelength)
    if region:
        x0, y0, x1, y1 = boundary.bounds
        boundary &= region
        signal = [part for piece in copper.signal for part in polygons(piece & boundary)]
        if not signal:
            first, last = (y0, y1)[:: board.y_sign]
            way_out = f"give corners within {board.place((x0, first))}:{board.place((x1, last))}"
            raise SpecError("region", f"it holds no signal copper on {layer}", way_out)
        copper = replace(copper, signal=tuple(signal), ground=MultiPolygon(polygons(copper.ground & boundary)))
    return whole, copper, boundary


def _stands_on(part: ValuedPart, copper: Geometry) -> bool:
    return all(copper.contains(pad.representative_point()) for pad in part.pads)


def _require_small(signal: Geometry) -> None:
    for count, limit, what in (
        (shapely.get_num_geometries(signal), MAX_SIGNAL_PIECES, "pieces"),
        (shapely.get_num_coordinates(signal), MAX_SIGNAL_CORNERS, "corners"),
    ):
        if count > limit:
            cause = f"the copper between the ports has {count:,} {what}, and the limit is {limit:,}"
            raise SpecError("region", cause, _USE_REGION)


def _unread_near(board: ImportedBoard, layers: Sequence[str], signal: Geometry, height: float) -> Iterator[Omission]:
    """Yield what could not be read on these layers. It is serious unless it is known to lie far from the filter."""
    for each in (each for layer in layers for each in board.image(layer).omissions):
        is_far = each.area is not None and not each.area.dwithin(signal, 3 * height)
        yield replace(each.omission, serious=False) if is_far else each.omission


def _copper_left_out(
    board: ImportedBoard,
    signal: Geometry,
    others: Sequence[Polygon],
    copper: SortedCopper,
    region: Geometry | None,
    feeds: Sequence[Feed],
) -> Iterator[Omission]:
    if others:
        nearest = sorted(others, key=signal.distance)
        text = (
            f"Copper that is far from the filter, or screened from it by ground, is left out. It comes within "
            f"{signal.distance(nearest[0]):.2g} mm, and lies at {list_some([*map(board.place, nearest)], 4)}."
        )
        yield Omission(OmissionKind.COPPER, text)
    if copper.unstitched:
        places = list_some([*map(board.place, copper.unstitched)])
        text = f"The pour at {places} has no vias, and is taken as ground. The real one may resonate."
        yield Omission(OmissionKind.GROUND, text, serious=True)
    if region:
        yield Omission(OmissionKind.COPPER, "Everything outside the region is left out.")
        ports = union(feed.strip.band(-HAIR, feed.strip.width, HAIR) for feed in feeds)
        if cuts := polygons((signal & region.exterior.buffer(HAIR)) - ports):
            text = f"The region cuts signal copper, which is left open, at {list_some([*map(board.place, cuts)])}."
            yield Omission(OmissionKind.COPPER, text, serious=True)


def _vias_left_out(
    board: ImportedBoard, layer: str, signal: Geometry, vias: Sequence[PlatedHole]
) -> Iterator[Omission]:
    grounded = set(vias)
    passing = (hole for hole in board.holes if layer in hole.layers and hole not in grounded)
    if places := [board.place(hole.at) for hole in passing if signal.contains(Dot(hole.at))]:
        text = f"Holes that do not join the ground plane are left out, with all that they lead to: {list_some(places)}."
        yield Omission(OmissionKind.VIA, text, serious=True)


def _mask_over(board: ImportedBoard, layer: str, signal: Geometry, stated: bool | None) -> tuple[bool, list[Omission]]:
    """Return whether solder mask is taken to cover the filter. It does if it covers most of it."""
    if stated is not None:
        return stated, []
    if (openings := board.mask_openings(layer)) is None or openings.is_empty:  # nothing could be soldered through it
        text = "The files draw no solder mask, so the copper is taken as bare. If it is not, give --mask."
        return False, [Omission(OmissionKind.MASK, text)]
    covered = 1 - (signal & openings).area / signal.area
    text = (
        f"Solder mask covers {100 * covered:.0f} % of the filter, and is taken to cover "
        f"{'all' if covered > 0.5 else 'none'} of it. --mask and --no-mask choose."
    )
    return covered > 0.5, [Omission(OmissionKind.MASK, text, serious=0.3 < covered < 0.7)] * (0.02 < covered < 0.98)
