"""Draw a part's footprint from the dimensions of its package."""

from __future__ import annotations

from collections.abc import Iterator

import shapely
from shapely import Geometry, LineString, Polygon
from shapely import Point as Dot

from cadgen.board.geometry import mm, mm_box, mm_point, union
from cadgen.board.kicad.schematic import UNCONNECTED
from cadgen.board.pcb import Component, Footprint, FootprintPad, PcbLine, outline_lines
from cadgen.shapes.circuit import Circuit, Part
from cadgen.shapes.circuit_package import Package
from cadgen.shapes.circuit_package import PackagePad as Land
from cadgen.shapes.plan import PartEnvelope
from cadgen.spec.presets import Fab

SILK = "F.SilkS"
SILK_GAP = 0.2  # from a pad
SHORTEST_STROKE = 0.4


def place_part(circuit: Circuit, placed: PartEnvelope, fab: Fab) -> Component:
    """Return a part's footprint where the board's plan puts it, with a net on every pad."""
    part = circuit.part(placed.ref)
    assert part.package is not None
    return Component(
        ref=part.ref,
        value=part.text,
        footprint=draw_footprint(part.package, fab),
        at=mm_point(placed.body.center),
        angle=placed.angle,
        nets={str(pin): net or _unconnected_net(circuit, part, pin) for pin, net in enumerate(part.nets, 1)},
    )


def draw_footprint(package: Package, fab: Fab) -> Footprint:
    """Return a package's pads, courtyard, body outline and silkscreen."""
    pads = tuple(_draw_pad(number, land, package, fab) for number, land in enumerate(package.pads, 1))
    size = " x ".join(f"{mm(length):g}" for length in (package.body.width, package.body.height, package.height))
    return Footprint(
        name=package.name,
        description=f"For a body of up to {size} mm",
        pads=pads,
        lines=(
            *outline_lines("F.CrtYd", mm_box(package.courtyard), 0.05),
            *outline_lines("F.Fab", mm_box(package.body), 0.1),
            *_silkscreen_lines(package, pads, max(0.15, mm(fab.min_silk_line))),
        ),
        attributes=("through_hole" if package.through_hole else "smd",),
    )


def _draw_pad(number: int, land: Land, package: Package, fab: Fab) -> FootprintPad:
    """Return one pad. Pin 1 of a polarized through-hole part is square."""
    at, size = mm_point((land.x, land.y)), mm_point((land.width, land.height))
    if not land.drill:
        return FootprintPad(number=str(number), at=at, size=size)
    marked = package.polarized and number == 1
    drill = mm(max(land.drill, fab.min_drill))
    return FootprintPad(
        number=str(number),
        at=at,
        size=size,
        shape="rect" if marked else "circle",
        layers=("*.Cu", "*.Mask"),
        drill=drill,
    )


def _unconnected_net(circuit: Circuit, part: Part, pin: int) -> str:
    """Return the name that KiCad gives to the net of an unconnected pin."""
    symbols = [symbol for symbol in circuit.drawing.symbols if symbol.ref == part.ref]
    name = part.pin_names[pin - 1] if part.pin_names else ""
    if not name or name == str(pin):
        return f"{UNCONNECTED}({part.ref}-Pad{pin})"
    unit = next(symbol.unit for symbol in symbols if pin in dict(symbol.pins))
    letter = chr(ord("A") + unit - 1) if len(symbols) > 1 else ""
    return f"{UNCONNECTED}({part.ref}{letter}-{name.replace('/', '{slash}')}-Pad{pin})"


def _silkscreen_lines(package: Package, pads: tuple[FootprintPad, ...], width: float) -> Iterator[PcbLine]:
    """Yield the silkscreen: the body's outline and its identifying marks, cut back from the pads."""
    body = mm_box(package.body)
    small = min(mm(package.body.width), mm(package.body.height)) < 2.1
    outline: Polygon = body.buffer(0.15, join_style="mitre") if small else body
    if package.polarized and len(pads) == 2 and package.through_hole and package.body.width == package.body.height:
        outline = Dot(0, 0).buffer(mm(package.body.width) / 2, quad_segs=8)
    strokes = shapely.MultiLineString([outline.exterior.coords, *_identifying_marks(package, pads, outline)])
    covered = union(pad.area for pad in pads).buffer(SILK_GAP + width / 2, join_style="mitre")
    left: Geometry = shapely.line_merge(strokes - covered) if not strokes.within(covered) else LineString()
    for stroke in sorted(shapely.get_parts(left), key=lambda stroke: stroke.bounds):
        if stroke.length >= SHORTEST_STROKE:
            yield PcbLine(SILK, tuple((round(x, 4), round(y, 4)) for x, y in stroke.coords), width)


def _identifying_marks(
    package: Package, pads: tuple[FootprintPad, ...], outline: Polygon
) -> Iterator[list[tuple[float, float]]]:
    """Yield the strokes that show a part's polarity, its pin 1, or that it is a wound inductor."""
    x0, y0, x1, y1 = outline.bounds
    if package.polarized and len(pads) == 2:  # a plus sign
        x, y, arm = 0.4 * x0, 0.6 * y1, min(0.5, 0.2 * y1)
        yield from ([(x - arm, y), (x + arm, y)], [(x, y - arm), (x, y + arm)]) if y1 > 2 else ()
    elif package.polarized and not package.through_hole:  # a bar beyond pin 1
        left, _, right, top = pads[0].area.bounds
        yield [(left, top + 0.45), (right, top + 0.45)]
    elif package.polarized:  # the corner of pin 1 is cut off
        x, y = pads[0].at
        sx, sy, cut = (1 if x > 0 else -1), (1 if y >= 0 else -1), min(2.0, x1, y1) if x1 > 1.6 else 0.0
        if cut:
            yield [(sx * (x1 - cut), sy * y1), (sx * x1, sy * (y1 - cut))]
    elif package.axis == "x" and package.through_hole and len(pads) == 2:  # turns, or a ring on its edge
        yield from ([(share * x0, y0), (share * x0, y1)] for share in (-1 / 3, 1 / 3))
