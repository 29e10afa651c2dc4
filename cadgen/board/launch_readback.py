"""Read a build's launches back from its KiCad board file, each as a two-port for the planar solver.

    pin's tip                               fence
        |  =================================  |
    1 --+--- step --- line --- taper ---------+-- 2
        |  =================================  |

Port 1 lies where the connector's pin begins, and port 2 is the filter's own port. Behind each, the line's cross-section
goes on for a lead that the solver de-embeds. Lengths are in millimetres until a `Layout` is made.
"""

from __future__ import annotations

import math
import os
from dataclasses import replace
from pathlib import Path

import shapely

from cadgen.board.geometry import mm_box, mm_point, polygons, union
from cadgen.board.kicad.reading import BoardFile, read_board
from cadgen.board.readback import OR_REBUILD, find_port, ground_plane, outlines_in_metres, vias_in
from cadgen.board.stack import TOP
from cadgen.shapes.layout import Layout, Port
from cadgen.shapes.plan import BoardPlan, Launch
from cadgen.shapes.plane import Rect
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError

BESIDE_TUNNEL = 0.4 * MM  # how much more is taken on each side, so that the rows of vias are in it
LEAD = 2  # substrate heights, and half the line's width more
ANTIPAD = 1.5 * MM  # this near the pin, a drilled connector may clear the ground plane


def read_launches(
    board_file: str | os.PathLike[str], layout: Layout, plan: BoardPlan, ground: str | None = None
) -> tuple[Layout, ...]:
    """Return the launch of each port of `layout`, which is the filter as it was read from the same file."""
    board = read_board(Path(board_file))
    return tuple(
        _read_launch(board, ground_plane(board, ground), layout, port, launch, f"J{number} in {board_file}")
        for number, (port, launch) in enumerate(zip(layout.ports, plan.launches, strict=True), 1)
    )


def _read_launch(board: BoardFile, plane: str, layout: Layout, port: Port, launch: Launch, key: str) -> Layout:
    """Return the copper from the filter's `port` to the pin. `launch` says where the connector was put."""
    (dx, dy), pad = launch.outward, launch.stations[-1]
    fence, tip = (port.x - launch.port.x) * dx + (port.y - launch.port.y) * dy, launch.length - launch.pad_length
    width = launch.tunnel_width + 2 * BESIDE_TUNNEL
    region = mm_box(launch.area(fence, tip, width))
    way_out = f"leave out --launches, or put it back as it was built, {OR_REBUILD}"
    under_pin = shapely.Point(mm_point(launch.point(tip + launch.pad_length / 2)))
    if tip <= fence or not any(each.number == "1" and each.area.covers(under_pin) for each in board.on(TOP, "pad")):
        raise SpecError(key, "the connector was moved or removed", way_out)
    drawn = union(item.area for item in board.on(TOP, "pad", "via", "track", "drawing") if item.area.intersects(region))
    ends = [shapely.Point(mm_point(at)) for at in ((port.x, port.y), launch.point(tip))]
    lines = [piece for piece in polygons(drawn & region) if all(piece.distance(end) < 1e-3 for end in ends)]
    if not lines:
        raise SpecError(key, "no unbroken line runs from it to the filter", way_out)
    microstrip = lines[0] & mm_box(launch.area(fence, max(fence, tip - ANTIPAD), width))
    if (microstrip - board.copper(plane)).area > 0.01:
        raise SpecError(key, f"the ground plane on {plane} is cut under its line", way_out)

    pin = find_port(replace(port, x=launch.point(tip)[0], y=launch.point(tip)[1]), lines[0], region, key)
    inner = Port.at_angle(port.x, port.y, port.width, port.angle + math.pi)
    start, end = (
        place + side * (LEAD * layout.stackup.height + each.width / 2)
        for place, side, each in ((fence, -1, inner), (tip, 1, pin))
    )
    beside_pad = (
        Rect.around(
            (launch.point(tip - 1e-3 * MM, side * (pad.width / 2 + pad.gap)), launch.point(end, side * width / 2))
        )
        for side in (-1, 1)
    )
    pour = union(item.area & region for item in board.on(TOP, "zone"))
    others = [piece for piece in polygons(drawn & region) if not piece.intersects(lines[0])]
    return Layout(
        stackup=replace(layout.stackup, lid=None if layout.stackup.lid is None else launch.tunnel_height),
        copper=outlines_in_metres(lines[0]),
        ground=outlines_in_metres(union([pour, *others, *map(mm_box, beside_pad)])),
        ports=(pin, inner),
        window=launch.area(start, end, width),
        vias=vias_in(board, region),
        over_etch=layout.over_etch,
    )
