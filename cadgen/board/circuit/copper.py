"""The router's record of the copper so far, and of where a track or a via may still go. Lengths are in millimetres."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import shapely
from shapely import Geometry, LineString
from shapely import Point as Dot

from cadgen.board.artwork import area_of
from cadgen.board.geometry import mm
from cadgen.board.ground import SPOKE_GAP, via_size
from cadgen.board.pcb import GROUND, Pcb, PcbLine, PcbVia
from cadgen.board.stack import BOTTOM, TOP
from cadgen.shapes.plane import Point

LAYERS = TOP, BOTTOM
VIA_TO_PAD = 0.15  # from a via to a pad of its own net; a nearer via would drain the solder
SPOKE_ROOM = SPOKE_GAP + 0.3  # around a grounded lead, beyond the clearance


@dataclass(frozen=True)
class Obstacle:
    """A pad, track, via or fill that new copper must keep clear of."""

    area: Geometry
    net: str
    layers: tuple[str, ...]
    via_clearance: float | None = None  # how far even a via of its own net must stay away


class RoutedCopper:
    """The copper on a board while it is routed. `regions` are where a track's centre line may run, by layer."""

    def __init__(self, pcb: Pcb, regions: dict[str, Geometry], clearance: float) -> None:
        self.regions, self.clearance = regions, clearance
        self.drill, self.via_diameter = via_size(pcb.board)
        self._between_vias = max(0.0, mm(pcb.board.rules.hole_to_hole) - self.via_diameter + self.drill) + 0.02
        self.lines: list[PcbLine] = []
        self.vias: list[PcbVia] = []
        self.obstacles = [Obstacle(fill.area, fill.net, (fill.layer,)) for fill in pcb.fills if fill.layer in LAYERS]
        self.obstacles += [
            Obstacle(area_of(line), line.net, (line.layer,)) for line in pcb.lines if line.layer in LAYERS
        ]
        for pad, net in pcb.pads():
            area = pad.area.buffer(SPOKE_ROOM) if pad.drill and net == GROUND else pad.area
            self.obstacles.append(Obstacle(area, net, tuple(filter(pad.lies_on, LAYERS)), VIA_TO_PAD))
        for region in regions.values():
            shapely.prepare(region)

    def add_track(self, line: PcbLine) -> None:
        self.lines.append(line)
        self.obstacles.append(Obstacle(area_of(line), line.net, (line.layer,)))

    def add_via(self, at: Point, net: str) -> None:
        self.vias.append(PcbVia(at, self.drill, self.via_diameter, net))
        self.obstacles.append(Obstacle(Dot(at).buffer(self.via_diameter / 2), net, LAYERS, self._between_vias))

    def track_obstacles(self, net: str, layer: str, width: float) -> Iterator[tuple[int, float]]:
        """Yield the index of each obstacle to a track, and the distance that the track's centre line must keep."""
        for index, obstacle in enumerate(self.obstacles):
            if obstacle.net != net and layer in obstacle.layers:
                yield index, self.clearance + width / 2

    def via_obstacles(self, net: str) -> Iterator[tuple[int, float]]:
        """Yield the index of each obstacle to a via, and the distance that the via's centre must keep."""
        for index, obstacle in enumerate(self.obstacles):
            gap = self.clearance if obstacle.net != net else obstacle.via_clearance
            if gap is not None:
                yield index, gap + self.via_diameter / 2

    def has_room_for_track(self, line: PcbLine) -> bool:
        """Return whether a track stays in its region and keeps its clearance from other nets."""
        middle = LineString(line.points)
        inside = self.regions[line.layer].covers(middle)
        return inside and self._keeps_clear(middle, self.track_obstacles(line.net, line.layer, line.width))

    def has_room_for_via(self, at: Point, net: str) -> bool:
        """Return whether a via lies in the top region and keeps its clearance from all obstacles."""
        return self.regions[TOP].covers(Dot(at)) and self._keeps_clear(Dot(at), self.via_obstacles(net))

    def _keeps_clear(self, shape: Geometry, clearances: Iterator[tuple[int, float]]) -> bool:
        pairs = [(self.obstacles[index].area, gap) for index, gap in clearances]
        return not pairs or not shapely.dwithin([area for area, _ in pairs], shape, [gap for _, gap in pairs]).any()
