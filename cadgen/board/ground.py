"""Ground pours, and the stitching vias that join them. Lengths are in millimetres."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import shapely
from shapely import Geometry, LineString, MultiPoint, MultiPolygon, affinity, box
from shapely import Point as Dot

from cadgen.board.artwork import drills
from cadgen.board.geometry import mm, offset_round, polygons, remove_slivers, union
from cadgen.board.pcb import GROUND, Pcb, PcbVia, Pour
from cadgen.board.pinches import pinch_points
from cadgen.board.stack import TOP
from cadgen.shapes.plane import Point
from cadgen.spec.board import Board

SPOKE_WIDTH, SPOKE_GAP = 0.5, 0.3  # of the thermal relief around a soldered lead
ROUNDING_MARGIN = 0.002  # added to each clearance, so that rounding cannot violate it
PINCH_ROUNDS = 4  # cutting a pour back at one pinch can leave another


def via_size(board: Board) -> tuple[float, float]:
    """Return the drill diameter and the pad diameter of a via."""
    drill = max(0.4, mm(board.rules.min_drill))
    return drill, round(drill + 2 * mm(board.rules.min_ring), 6)


def thinnest_pour(board: Board) -> float:
    """Return the width below which a part of a ground pour is removed."""
    return max(0.25, 1.5 * mm(board.rules.min_trace))


def points_along(start: Point, end: Point, pitch: float) -> list[Point]:
    """Return evenly spaced points from `start` to `end`, both included, at most `pitch` apart."""
    count = math.ceil(math.dist(start, end) / pitch - 1e-6)
    shares = [index / count for index in range(count + 1)] if count else [0.0]
    return [(start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share) for share in shares]


def grid_points(area: Geometry, pitch: float) -> list[Point]:
    """Return a grid of points that covers an area's bounds, at most `pitch` apart."""
    x0, y0, x1, y1 = area.bounds
    return [spot for _, y in points_along((x0, y0), (x0, y1), pitch) for spot in points_along((x0, y), (x1, y), pitch)]


def add_stitching_vias(pcb: Pcb, spots: Iterable[Point], apart: float = 0.0, avoid: Iterable[Geometry] = ()) -> Pcb:
    """Add a ground via at each point that has room for one and is at least `apart` from the other vias.

    Earlier points take precedence. No via is placed in the areas of `avoid`.
    """
    drill, diameter = via_size(pcb.board)
    rules = pcb.board.rules
    gap = mm(rules.min_gap) + ROUNDING_MARGIN
    taken = [offset_round(_signal_copper(pcb, layer), gap) for layer in pcb.copper_layers]
    taken += [out.area for out in pcb.all_keep_outs() if "vias" in out.forbids]
    taken += _pour_keep_outs(pcb, TOP)
    taken += [pad.area for pad, _ in pcb.pads() if pad.drill or pad.lies_on("F.Paste")]  # a via would drain the solder
    room = pcb.outline.buffer(-mm(rules.edge_clearance) - ROUNDING_MARGIN) - union([*taken, *avoid])
    shapely.prepare(room)
    holes = [(hole.at, (hole.diameter + drill) / 2 + mm(rules.hole_to_hole), hole.via) for hole in drills(pcb)]
    vias = []
    for x, y in spots:
        at = round(x, 6), round(y, 6)
        if room.contains(Dot(at).buffer(diameter / 2 + ROUNDING_MARGIN)) and all(
            math.dist(at, other) >= max(least + ROUNDING_MARGIN, apart * is_via) for other, least, is_via in holes
        ):
            vias.append(PcbVia(at, drill, diameter))
            holes.append((at, drill + mm(rules.hole_to_hole), True))
    return pcb.plus(vias=vias)


def pour_ground(pcb: Pcb, clearance: float = 0.0) -> Pcb:
    """Fill the free area of each copper layer with ground.

    The pour keeps `clearance` from other copper, or the fab's minimum gap if that is larger. It is cut back wherever it
    would have a neck or a gap that the fab cannot etch.
    """
    rules = pcb.board.rules
    clearance = max(clearance, mm(rules.min_gap))
    inside = pcb.outline.buffer(-mm(rules.edge_clearance) - ROUNDING_MARGIN)
    holes = [
        offset_round(Dot(hole.at), hole.diameter / 2 + mm(rules.min_gap + rules.min_ring) + ROUNDING_MARGIN)
        for hole in drills(pcb)
        if not hole.plated
    ]
    pours = []
    for layer in pcb.copper_layers:
        kept_off = [
            offset_round(_signal_copper(pcb, layer), clearance + ROUNDING_MARGIN),
            *_pour_keep_outs(pcb, layer),
            *holes,
            *_thermal_reliefs(pcb),
        ]
        area = _pourable_area(pcb, layer, inside - union(kept_off))
        pours.append(Pour(layer, pcb.outline.envelope, _cut_back_pinches(pcb, layer, area), clearance))
    return pcb.plus(pours=pours)


def _cut_back_pinches(pcb: Pcb, layer: str, pour: MultiPolygon) -> MultiPolygon:
    """Remove a disc of copper around each neck and each gap that is too fine to etch."""
    trace, gap = mm(pcb.board.rules.min_trace), mm(pcb.board.rules.min_gap)
    for _ in range(PINCH_ROUNDS):
        if not (points := pinch_points(pour, trace, gap)):
            break
        # Each round adds many nearly collinear corners, which would make the next round and the files slow.
        rest = (pour - MultiPoint(points).buffer(max(trace, gap))).simplify(ROUNDING_MARGIN / 20)
        pour = _pourable_area(pcb, layer, rest)
    return pour


def _pourable_area(pcb: Pcb, layer: str, free: Geometry) -> MultiPolygon:
    """Return the parts of a free area that are wide enough to pour, and that a via or a pad connects to ground."""
    area = remove_slivers(free, thinnest_pour(pcb.board))
    anchors = union([Dot(via.at) for via in pcb.vias if via.net == GROUND] + _grounded_pads(pcb, layer))
    return MultiPolygon([piece for piece in polygons(area) if piece.intersects(anchors)])


def _pour_keep_outs(pcb: Pcb, layer: str) -> list[Geometry]:
    """Return the areas of a layer in which a keep-out forbids a pour."""
    return [out.area for out in pcb.all_keep_outs() if "copperpour" in out.forbids and layer in out.layers]


def _grounded_pads(pcb: Pcb, layer: str) -> list[Geometry]:
    return [pad.area for pad, net in pcb.pads() if net == GROUND and pad.lies_on(layer)]


def _signal_copper(pcb: Pcb, layer: str) -> Geometry:
    """Return the copper on a layer that ground must keep clear of.

    A footprint's graphic shapes are left out, because its own keep-outs guard them.
    """
    pads = [pad for pad, net in pcb.pads() if net != GROUND and pad.plated and pad.lies_on(layer)]
    areas = [offset_round(Dot(pad.at), pad.size[0] / 2) if pad.shape == "circle" else pad.area for pad in pads]
    areas += [fill.area for fill in pcb.fills if fill.layer == layer and fill.net != GROUND]
    tracks = [line for line in pcb.lines if line.layer == layer and line.net != GROUND]
    areas += [offset_round(LineString(track.points), track.width / 2) for track in tracks]
    areas += [offset_round(Dot(via.at), via.diameter / 2) for via in pcb.vias if via.net != GROUND]
    return union(areas)


def _thermal_reliefs(pcb: Pcb) -> Iterator[Geometry]:
    """Yield the gaps between the four spokes of each grounded lead. KiCad turns a round pad's spokes by 45 degrees."""
    gap = max(SPOKE_GAP, mm(pcb.board.rules.min_gap))
    for component in pcb.components:
        for pad, net in component.pads():
            if net == GROUND and pad.drill and not component.footprint.solid:
                (x, y), reach, half = pad.at, max(pad.size) + gap, SPOKE_WIDTH / 2
                cross = box(x - reach, y - half, x + reach, y + half) | box(x - half, y - reach, x + half, y + reach)
                yield offset_round(pad.area, gap) - affinity.rotate(cross, 45 * (pad.shape == "circle"), pad.at)
