"""Read a planar filter back from its KiCad board file, with whatever the user has changed there.

The `key` of the helper functions is the file's name, for error messages.
"""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import shapely
from shapely import Geometry, Polygon, box

from cadgen.board.geometry import corners, fence_setback, mm_box, mm_point, polygons, split_at_holes, union
from cadgen.board.kicad.reading import BoardFile, CopperItem, read_board
from cadgen.board.stack import TOP
from cadgen.shapes.layout import Chip, GroundVia, Layout, Port
from cadgen.shapes.plane import Outline, Point, Rect
from cadgen.spec import units
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError

MAX_FENCE_PITCH = 6.0  # mm from via to via on average; a sparser row is no wall
VIA_ROOM = 2.0  # mm: a piece of wall this long is sure to have been given a via
FRINGE = 0.02  # mm: a pour that stands no further than this into the window is part of the wall
OR_REBUILD = "or build it anew with --force"


def read_layout(board_file: str | os.PathLike[str], like: Layout, ground: str | None = None) -> Layout:
    """Return the top copper, vias, ports and capacitors that lie inside the via fence.

    `like` is the layout that the board was made from. It says where to look for the fence, and gives what the copper
    cannot: the stack-up, the etching and the parts' losses. The result has no `traces`. `ground` is the layer
    of the ground plane, by default the first below the top.
    """
    assert like.window is not None
    path = Path(board_file)
    board = read_board(path)
    key, plane = str(path), ground_plane(board, ground)
    if not board.on(TOP, "zone") or not board.on(plane, "zone"):
        raise SpecError(key, "its ground zones are not filled", "fill them in KiCad (press B) and save")
    window = _find_window(board, mm_box(like.window), key)
    _require_microstrip(board, plane, window, key)
    pour = union(item.area for item in board.on(TOP, "zone")) & window
    items = board.on(TOP, "pad", "via", "track", "drawing")
    drawn = union(item.area for item in items if item.area.intersects(window)) & window
    copper = union([drawn, *(piece for piece in polygons(pour) if piece.intersects(window.buffer(-FRINGE)))])
    return replace(
        like,
        copper=outlines_in_metres(copper),
        window=_bounds_in_metres(window),
        ports=tuple(find_port(port, drawn, window, key) for port in like.ports),
        vias=vias_in(board, window),
        chips=tuple(_read_chips(board, like, window, key)),
        traces=(),
    )


def ground_plane(board: BoardFile, wanted: str | None) -> str:
    """Return the layer `wanted` if the board has it, and else the first below the top."""
    return wanted if wanted and wanted in board.layers else board.layers[1]


def outlines_in_metres(copper: Geometry) -> tuple[Outline, ...]:
    """Return the copper as polygons without holes."""
    return tuple(tuple(map(_to_metres, corners(piece.exterior))) for piece in split_at_holes(copper))


def vias_in(board: BoardFile, area: Geometry) -> tuple[GroundVia, ...]:
    """Return the plated holes of the top copper that lie in `area`."""
    holes = sorted((item.at, item.drill) for item in board.on(TOP) if item.drill and _contains(area, item.at))
    return tuple(GroundVia(x=x * MM, y=y * MM, drill=drill * MM) for (x, y), drill in holes)


def _find_window(board: BoardFile, built: Polygon, key: str) -> Polygon:
    """Return the window that the via fence encloses now. `built` is the window as it was built.

    On each side of the centre, the edge is at the nearest row of vias in the top ground, less their setback.
    """
    ground = union(item.area for item in board.on(TOP, "zone"))
    shapely.prepare(ground)
    left, _, right, _ = built.bounds
    center, span = built.centroid.coords[0], right - left
    vias = [via for via in board.on(TOP, "via") if _contains(ground, via.at)]

    def edge_at_vias(among: list[CopperItem], axis: int, side: int, least: float, name: str) -> float:
        """Return the window's edge at the nearest row of at least `least` vias on one side of the centre."""
        rows = defaultdict(list)
        for via in among:
            rows[round(side * via.at[axis], 2)].append(via)
        walls = [at for at, row in rows.items() if at > side * center[axis] and len(row) >= least]
        if not walls:
            raise SpecError(
                key, f"it has no via fence {name} the filter", f"put the row of ground vias back, {OR_REBUILD}"
            )
        via = rows[min(walls)][0]
        return round(via.at[axis] - side * fence_setback(via.area.bounds[2] - via.area.bounds[0]), 6)

    along = [via for via in vias if abs(via.at[0] - center[0]) < span / 2]
    least = max(2, span / MAX_FENCE_PITCH)
    y0, y1 = edge_at_vias(along, 1, -1, least, "below"), edge_at_vias(along, 1, 1, least, "above")
    across = [via for via in vias if y0 < via.at[1] < y1]

    def end_wall(x: float, side: int, name: str) -> float:
        """Return the window's left or right edge, which was built at `x`.

        A launch may take up nearly all of a short wall and leave no room for vias. That edge stays where it was.
        """
        wall = polygons(ground & box(x, y0, x + side * FRINGE, y1))
        crowded = all(piece.bounds[3] - piece.bounds[1] < VIA_ROOM for piece in wall)
        return x if crowded and (wall or y1 - y0 < MAX_FENCE_PITCH) else edge_at_vias(across, 0, side, 1, name)

    return box(end_wall(left, -1, "to the left of"), y0, end_wall(right, 1, "to the right of"), y1)


def _require_microstrip(board: BoardFile, plane: str, window: Polygon, key: str) -> None:
    """Refuse anything inside the window that a `Layout` cannot hold, so that it is not left out in silence."""
    if any(text.area.intersects(window) for text in board.on(TOP, "text")):
        raise SpecError(key, "it has text in copper inside the via fence", "move the text out, or onto the silkscreen")
    if any(zone.area.intersects(window.buffer(-FRINGE)) for zone in board.on(TOP, "unfilled zone")):
        raise SpecError(key, "a zone inside the via fence is not filled", "fill it in KiCad (press B) and save")
    for layer in board.layers[1 : board.layers.index(plane)]:
        inside = window.buffer(-FRINGE)
        if any(not item.drill and item.area.intersects(inside) for item in board.on(layer)):
            cause = f"it has copper on {layer}, between the filter and its ground plane on {plane}"
            raise SpecError(key, cause, f"move that copper away and fill the zones again, {OR_REBUILD}")
    is_solid = any(zone.area.covers(window) for zone in board.on(plane, "zone"))  # the union of all copper is slow
    for cut in () if is_solid else polygons(window - board.copper(plane)):
        if cut.area > 0.01:
            x, y = cut.representative_point().coords[0]
            cause = f"the ground plane on {plane} is cut under the filter, at ({x:.2f}, {-y:.2f}) mm in KiCad"
            raise SpecError(key, cause, f"move that track or pad away and fill the zones again, {OR_REBUILD}")
    for item in board.on(plane, "track", "drawing", "pad"):
        if not item.drill and item.area.intersects(window):
            cause = f"a {item.kind} lies in the ground plane on {plane}, under the filter"
            raise SpecError(key, cause, f"move it away and fill the zones again, {OR_REBUILD}")


def find_port(port: Port, drawn: Geometry, window: Polygon, key: str) -> Port:
    """Return the port, moved to where the line nearest to its old position crosses the window's edge."""
    x0, y0, x1, y1 = window.bounds
    strip = {
        "+x": box(x0, y0, x0 + FRINGE, y1),
        "-x": box(x1 - FRINGE, y0, x1, y1),
        "+y": box(x0, y0, x1, y0 + FRINGE),
        "-y": box(x0, y1 - FRINGE, x1, y1),
    }[port.direction]
    x, y = mm_point((port.x, port.y))
    line = min(polygons(drawn & strip), key=shapely.Point(x, y).distance, default=None)
    if line is None:
        cause = f"no line crosses the via fence near ({x:.2f}, {-y:.2f}) mm in KiCad"
        raise SpecError(key, cause, f"join the filter to its connector again, {OR_REBUILD}")
    found = _bounds_in_metres(line)
    if port.direction[1] == "x":
        return replace(port, x=found.x0 if port.direction == "+x" else found.x1, y=found.center[1], width=found.height)
    return replace(port, x=found.center[0], y=found.y0 if port.direction == "+y" else found.y1, width=found.width)


def _read_chips(board: BoardFile, like: Layout, window: Polygon, key: str) -> Iterator[Chip]:
    """Yield the capacitors as they are now: each may have been moved, removed or given another value.

    A part that the user has added is refused, because there is no model of it.
    """
    known = {chip.ref: chip for chip in like.chips}
    pads = [pad for pad in board.on(TOP, "pad") if _contains(window, pad.at)]
    for ref in dict.fromkeys(pad.ref for pad in pads):
        own = sorted((pad for pad in pads if pad.ref == ref), key=lambda pad: pad.number)
        if ref in known and len(own) == 2:
            chip, value = known[ref], board.values[ref]
            live, grounded = (_bounds_in_metres(pad.area) for pad in own)
            (x, y), (old_x, old_y) = live.center, chip.pads[0].center
            chip = replace(chip, pads=(live, grounded), body=chip.body.moved(x - old_x, y - old_y))
            if value != chip.value_text:
                typed = value + "F" if value.endswith(("p", "n")) else value
                capacitance = units.parse_positive(typed, units.CAPACITANCE, f"the value of {ref} in {key}")
                chip = replace(chip, capacitance=capacitance, trim=None)
            yield chip
        elif not ref.startswith("FL") and len({pad.number for pad in own}) > 1:
            cause = f"{ref} stands inside the via fence, and there is no model of it"
            raise SpecError(key, cause, "move it outside the fence, or draw its copper as shapes")


def _contains(area: Geometry, point: Point) -> bool:
    return bool(shapely.contains_xy(area, *point))


def _to_metres(point: Point) -> Point:
    return point[0] * MM, point[1] * MM


def _bounds_in_metres(area: Geometry) -> Rect:
    return Rect(*(round(side, 6) * MM for side in area.bounds))
