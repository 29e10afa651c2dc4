"""A planar filter's copper as one footprint that can be placed on any board, and the capacitors that sit on it.

The first pads are the ports, the next is ground, and each one after that carries one capacitor. A piece of copper
that is on at most one of these nets becomes a pad with a custom shape. Any other piece joins two nets, which KiCad
allows only for the graphic shapes of a net tie.
"""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from dataclasses import replace

from shapely import Geometry, Polygon, affinity, maximum_inscribed_circle
from shapely import Point as Dot

from cadgen.board.connectors import SOLDER_DAM
from cadgen.board.geometry import mm, mm_box, mm_point, mm_polygon, offset_sharp, polygons, union
from cadgen.board.pcb import GROUND, Component, Fill, Footprint, FootprintPad, KeepOut, outline_lines
from cadgen.board.stack import TOP, required_stackup
from cadgen.shapes.bodies import BodyBlock, PartBody
from cadgen.shapes.layout import Chip, Layout, Port
from cadgen.shapes.plane import Point, Rect
from cadgen.spec.board import Board
from cadgen.spec.constants import MM
from cadgen.spec.names import file_stem

FILTER_REF = "FL1"
PORT_NETS = ("IN", "OUT")
DIPLEXER_NETS = ("COM", "LOW", "HIGH")
GROUND_PAD = "3"  # of a two-port
PORT_PAD_LENGTH = 0.8  # mm, inward from the window's edge
COURTYARD_LINE = 0.05
_INWARD = {"+x": (1, 0), "-x": (-1, 0), "+y": (0, 1), "-y": (0, -1)}


def port_nets(layout: Layout) -> tuple[str, ...]:
    """Return the name of the net at each port."""
    return PORT_NETS if len(layout.ports) == 2 else DIPLEXER_NETS


def ground_pad(layout: Layout) -> str:
    """Return the number of the filter's ground pad, which follows those of its ports."""
    return str(len(layout.ports) + 1)


def chip_pad(layout: Layout, index: int) -> str:
    """Return the number of the filter's pad that carries a capacitor. Capacitors count from 0."""
    return str(len(layout.ports) + 2 + index)


def chip_net(index: int) -> str:
    """Return the name of the net between a capacitor and its resonator. Capacitors count from 0."""
    return f"RES{index + 1}"


def footprint_needs(board: Board, lid: float | None, *, fence_pad: str = "") -> str:
    """Return the sentences that tell a footprint's user what the board round it must provide."""
    fence = f"It has its own via fence on pad {fence_pad}." if fence_pad else "Ring it with top ground and a via fence."
    cover = "" if lid is None else f" Designed for a metal lid {mm(lid):g} mm above the board."
    return f"Needs {required_stackup(board)}. {fence}{cover}"


def filter_component(layout: Layout, board: Board, name: str, value: str, description: str) -> Component:
    """Return the filter's copper as a placed footprint. `name` names both the footprint and its library."""
    assert layout.window is not None
    window, origin = mm_box(layout.window), mm_point(layout.window.center)

    def to_footprint(area: Geometry) -> Geometry:
        return affinity.translate(area, -origin[0], -origin[1])

    pads, drawn, tied = _divide_copper(layout, board)
    dams = [offset_sharp(union(map(mm_box, chip.pads)).envelope, SOLDER_DAM) for chip in layout.chips]
    fills = [Fill(TOP, drawn)] + ([] if board.mask else [Fill("F.Mask", window - union(dams))])
    entries = union(
        mm_box(_port_rectangle(port, port.width + 2 * PORT_PAD_LENGTH * MM, PORT_PAD_LENGTH * MM + port.width))
        for port in layout.ports
    )
    keep_outs = (
        KeepOut("filter: no pour", (TOP,), to_footprint(window), ("copperpour",)),
        *(
            KeepOut("filter: no tracks", (TOP,), to_footprint(area), ("tracks", "vias"))
            for area in polygons(window - entries)
        ),
        KeepOut("filter: solid ground", (board.ground_layer,), to_footprint(window), ("tracks",)),
        *(
            KeepOut("filter: above its ground", (layer,), to_footprint(window), ("tracks", "copperpour"))
            for layer in board.cleared_layers
        ),
    )
    courtyard = window - union(offset_sharp(_courtyard(chip), COURTYARD_LINE) for chip in layout.chips)
    needs = footprint_needs(board, layout.stackup.lid)
    top = to_footprint(window).bounds[3]
    rows = textwrap.wrap(needs, 45)
    footprint = Footprint(
        name=name,
        library=name,
        description=f"{description}. {needs}",
        pads=tuple(
            replace(pad, at=_relative_to(origin, pad.at), outline=to_footprint(pad.outline) if pad.outline else None)
            for pad in pads
        ),
        fills=tuple(replace(fill, area=to_footprint(fill.area)) for fill in fills),
        lines=outline_lines("F.CrtYd", to_footprint(courtyard), COURTYARD_LINE),
        keep_outs=keep_outs,
        notes=tuple(((0.0, top + 1.4 * (len(rows) - row)), text) for row, text in enumerate(rows)),
        ties=(tied,) if tied else (),
        attributes=("exclude_from_pos_files", "exclude_from_bom", "allow_soldermask_bridges"),
        solid=True,
    )
    nets = {str(number): net for number, net in enumerate((*port_nets(layout), GROUND), 1)}
    nets |= {chip_pad(layout, index): chip_net(index) for index in range(len(layout.chips))}
    return Component(ref=FILTER_REF, value=value, footprint=footprint, at=origin, nets=nets)


def chip_components(layout: Layout) -> Iterator[Component]:
    """Yield the layout's capacitors as placed footprints. Pad 1 is the ungrounded one, on the footprint's left."""
    known: list[Footprint] = []
    for index, chip in enumerate(layout.chips):
        (ax, ay), (bx, by) = (pad.center for pad in chip.pads)
        angle = (0.0 if bx > ax else 180.0) if abs(bx - ax) > abs(by - ay) else (90.0 if by > ay else 270.0)
        at = mm_point(chip.body.center)

        def to_footprint(area: Geometry, at: Point = at, angle: float = angle) -> Polygon:
            moved = affinity.translate(area, -at[0], -at[1])
            return polygons(affinity.rotate(moved, -angle, origin=(0, 0)))[0]

        kind = "Trimmer" if chip.trim else "C"
        body = Rect(*(round(side, 4) * MM for side in to_footprint(mm_box(chip.body)).bounds))
        footprint = Footprint(
            name="",
            description=f"{'Trimmer' if chip.trim else 'Capacitor'}, {chip.package}, on the model's own pads",
            pads=tuple(_rectangular_pad(str(n), to_footprint(mm_box(pad))) for n, pad in enumerate(chip.pads, 1)),
            lines=(
                *outline_lines("F.CrtYd", to_footprint(_courtyard(chip)), COURTYARD_LINE),
                *outline_lines("F.Fab", to_footprint(mm_box(chip.body)), 0.1),
            ),
            attributes=("smd",),
            body=PartBody((BodyBlock(body, 0.0, chip.body_height),)),
        )
        known += [] if footprint in known else [footprint]
        variant = known.index(footprint)
        name = "_".join([kind, file_stem(chip.package), *([str(variant + 1)] if variant else [])])
        yield Component(
            ref=chip.ref,
            value=chip.value_text,
            footprint=replace(footprint, name=name),
            at=at,
            angle=angle,
            nets={"1": chip_net(index), "2": GROUND},
        )


def _divide_copper(layout: Layout, board: Board) -> tuple[list[FootprintPad], Geometry, tuple[str, ...]]:
    """Divide the layout's copper into pads and net-tie shapes, in the board's coordinates.

    Return the pads, the shapes' area, and the numbers of the pads that the shapes join.
    """
    assert layout.window is not None
    window = mm_box(layout.window)
    bare, ground = (TOP,), ground_pad(layout)
    ports = [
        _rectangular_pad(str(number), mm_box(_port_rectangle(port, port.width, PORT_PAD_LENGTH * MM)), bare)
        for number, port in enumerate(layout.ports, 1)
    ]
    terminals = list(ports)
    for index, chip in enumerate(layout.chips):
        terminals += [_rectangular_pad(chip_pad(layout, index), mm_box(chip.pads[0]), bare)]
        terminals += [_rectangular_pad(ground, mm_box(chip.pads[1]), bare)]
    for via in layout.vias:
        diameter = mm(via.drill + 2 * board.rules.min_ring)
        at, size = mm_point((via.x, via.y)), (diameter, diameter)
        terminals.append(
            FootprintPad(number=ground, at=at, size=size, shape="circle", layers=("*.Cu",), drill=mm(via.drill))
        )

    # Drawn copper stops half-way along the pads on the window's edge, clear of whatever joins them from outside.
    mouths = union(
        mm_box(_port_rectangle(port, port.width + 0.002 * MM, PORT_PAD_LENGTH / 2 * MM)) for port in layout.ports
    )
    pads, drawn, tied = [], [], set()
    for piece in polygons(union(map(mm_polygon, layout.copper)) & window):
        own = [pad for pad in terminals if piece.intersects(Dot(pad.at))]
        seam = (piece & window.exterior) - offset_sharp(mouths, 0.01)  # where it runs into the top ground
        own += [custom_pad(ground, contact) for contact in polygons(piece & _strip_along(seam, PORT_PAD_LENGTH))]
        numbers = {pad.number for pad in own}
        if len(numbers) > 1:
            pads += own
            drawn.append(piece - mouths - _strip_along(seam, PORT_PAD_LENGTH / 2))
            tied |= numbers
        elif own and own[0] in ports:
            pads.append(replace(own[0], shape="custom", outline=piece))  # a track snaps to its anchor
        else:
            pads += [custom_pad("".join(numbers), piece), *(pad for pad in own if pad.drill)]
    return pads, union(drawn), tuple(sorted(tied, key=int))


def _strip_along(seam: Geometry, depth: float) -> Geometry:
    """Return the strip that reaches `depth` to each side of a line."""
    return seam.buffer(depth, cap_style="square", join_style="mitre")


def custom_pad(number: str, outline: Polygon) -> FootprintPad:
    """Return a custom pad with this outline. Its anchor is a square that lies well inside the outline."""
    circle = maximum_inscribed_circle(outline, 0.01)
    (x, y), side = circle.coords[0], round(circle.length, 3)
    at = round(x, 3), round(y, 3)
    return FootprintPad(number=number, at=at, size=(side, side), shape="custom", layers=(TOP,), outline=outline)


def _courtyard(chip: Chip) -> Polygon:
    """Return the rectangle around a capacitor's pads and body."""
    return mm_box(Rect.around(corner for rect in (*chip.pads, chip.body) for corner in rect.corners))


def _port_rectangle(port: Port, width: float, length: float) -> Rect:
    """Return a rectangle that is centred on a port and reaches `length` into the window, in metres."""
    dx, dy = _INWARD[port.direction]
    far = port.x + dx * length + dy * width / 2, port.y + dy * length + dx * width / 2
    return Rect.around(((port.x - dy * width / 2, port.y - dx * width / 2), far))


def _rectangular_pad(number: str, area: Polygon, layers: tuple[str, ...] = FootprintPad.layers) -> FootprintPad:
    """Return a rectangular pad that fills the bounds of `area`."""
    x0, y0, x1, y1 = area.bounds
    at, size = (round((x0 + x1) / 2, 6), round((y0 + y1) / 2, 6)), (round(x1 - x0, 6), round(y1 - y0, 6))
    return FootprintPad(number=number, at=at, size=size, layers=layers)


def _relative_to(origin: Point, point: Point) -> Point:
    return round(point[0] - origin[0], 6), round(point[1] - origin[1], 6)
