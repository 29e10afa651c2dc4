"""The layout sheet, which shows where everything lies inside the box, and the cut list."""

from __future__ import annotations

import math
from collections.abc import Iterator

import shapely

from cadgen.design.result import Section
from cadgen.housing.drawing.paper import Page
from cadgen.housing.drawing.tables import TextRow, fill_text_column, numbered_list, table
from cadgen.housing.features import Pocket, format_mm
from cadgen.housing.metal.air import cavity_pockets
from cadgen.housing.metal.fittings import size_text
from cadgen.housing.metal.sketch import ABOVE, FRONT, TwoViewSketch, wire_lines
from cadgen.housing.metal.wire import mm_point
from cadgen.housing.parts import Kit
from cadgen.shapes.cavity import Cavity, Helix, Rod, TuningScrew
from cadgen.shapes.cavity_hardware import BoxMeasures
from cadgen.shapes.plane import Point, Rect, mm


def cut_list(kit: Kit) -> Section:
    """Return the report's table of the stock and finished size of each part to be made."""
    return Section(
        title="Cut list",
        paragraphs=("Finished sizes in millimetres: allow for the saw's kerf and for filing.",),
        header=("part", "qty", "stock", "size"),
        rows=tuple((part.name, str(len(part.places)), part.stock, part.cut_size) for part in kit.parts if part.stock),
    )


def layout_pages(cavity: Cavity, kit: Kit) -> list[Page]:
    """Draw the inside of the box from above and from the front, with tables of positions and the cut list."""
    dims = BoxMeasures.of(cavity)
    half = mm(cavity.breadth) / 2
    sketch = TwoViewSketch(
        "layout", "the inside of the box", Rect(0, -half, dims.length, half), Rect(0, 0, dims.length, dims.height)
    )
    for up in (ABOVE, FRONT):
        view = sketch.view(up)
        view.draw(_box_lines(cavity, up), "outline")
        view.draw((line for each in cavity.resonators for line in _resonator_lines(cavity, each, up)), "thin")
        view.draw((line for feed in cavity.feeds for line in wire_lines(feed.wire, up)), "outline")
        view.draw(_fold_lines(cavity, up), "outline")
    heights = [mm(feed.wire.pieces[0].end[2]) for feed in cavity.feeds] + [mm(each.bottom) for each in cavity.apertures]
    heights += [mm(cavity.tip(each)[2]) for each in cavity.resonators] + [mm(each.coil.z) for each in cavity.helices]
    sketch.draw_ordinates(FRONT, [dims.length, *(mm(each.x) for each in cavity.resonators)], [dims.height, *heights])
    sketch.draw_ordinates(ABOVE, [], [-half, half, *(mm(y) for y in cavity.row_centres if y)])
    notes = [
        f"Inside: {size_text(dims.length, 2 * half, dims.height)} (X, Y, Z).",
        "X runs from the inside of the input's end, Y from the middle away from the front, and Z up from the floor. "
        "The STEP files have the same coordinates.",
    ]
    cuts = [(name, count, f"{stock}: {size}") for name, count, stock, size in cut_list(kit).rows]
    rows = (
        _position_tables(cavity)
        + numbered_list("Notes", notes)
        + table("Cut list", ("part", "qty", "finished size"), cuts, words=3)
    )
    return fill_text_column(sketch.page, rows)


def _closed_outline(rect: Rect) -> list[Point]:
    """Return a rectangle as a closed polyline."""
    return [*rect.corners, rect.corners[0]]


def _pocket_area(pocket: Pocket, up: int) -> shapely.Polygon:
    """Return the area of a pocket, in the view whose vertical axis is `up`."""
    radius = 0.999 * pocket.radius if pocket.into[3 - up] else 0.0
    rect = Rect(pocket.low[0], pocket.low[up], pocket.high[0], pocket.high[up]).grown(-radius)
    return shapely.Polygon(rect.corners).buffer(radius)


def _box_lines(cavity: Cavity, up: int) -> Iterator[list[Point]]:
    """Yield the outline of the inside of the box, in the view whose vertical axis is `up`."""
    air = shapely.union_all([_pocket_area(pocket, up) for pocket in cavity_pockets(cavity)])
    yield from (list(piece.exterior.coords) for piece in shapely.get_parts(air))


def _fold_lines(cavity: Cavity, up: int) -> Iterator[list[Point]]:
    """Yield the outlines of a folded filter's iris and cross probe, in the view whose vertical axis is `up`."""
    if cavity.fold and up == FRONT:
        yield list(_pocket_area(cavity_pockets(cavity)[-1], up).exterior.coords)
    if cavity.fold and cavity.fold.probe:
        yield from wire_lines(cavity.fold.probe.wire, up)


def _resonator_lines(cavity: Cavity, resonator: Rod | Helix, up: int) -> Iterator[list[Point]]:
    """Yield the outlines of a resonator and its tuner, in the view whose vertical axis is `up`."""
    x, axis, radius = mm(resonator.x), cavity.tuner_axis(resonator), mm(resonator.tuner.diameter) / 2
    (at, aside, wall), end = mm_point(axis.start), mm(axis.end[2])
    if up == FRONT:
        yield _closed_outline(Rect(at - radius, wall, at + radius, end))
    else:
        yield list(shapely.Point(at, aside).buffer(radius).exterior.coords)
    if isinstance(screw := resonator.tuner, TuningScrew) and screw.disc:
        rim, back = mm(screw.disc) / 2, end + math.copysign(mm(screw.disc_thickness), wall - end)
        circle = list(shapely.Point(at, aside).buffer(rim).exterior.coords)
        yield _closed_outline(Rect(at - rim, back, at + rim, end)) if up == FRONT else circle
    if isinstance(resonator, Helix):
        yield from wire_lines(resonator.wire, up)
        return
    half, thickness, tip = mm(resonator.width) / 2, mm(resonator.thickness), mm(cavity.tip(resonator)[2])
    if up == FRONT:
        yield _closed_outline(Rect(x - half, mm(cavity.box.height) * resonator.hanging, x + half, tip))
        bottom = tip + mm(resonator.bore_depth) * (1 if resonator.hanging else -1)
        yield _closed_outline(Rect(x - mm(resonator.bore) / 2, tip, x + mm(resonator.bore) / 2, bottom))
    elif resonator.round:
        yield list(shapely.Point(x, aside).buffer(half).exterior.coords)
    else:
        yield _closed_outline(Rect(x - half, aside - thickness / 2, x + half, aside + thickness / 2))


def _position_tables(cavity: Cavity) -> list[TextRow]:
    """Return the tables of the resonators, the windows and the points where the feeds enter."""
    cells: list[tuple[str, ...]] = []
    for number, each in enumerate(cavity.resonators, 1):
        tuner = each.tuner
        tuned = (
            f"{tuner.thread}, {mm(tuner.depth):.2f} deep"
            if isinstance(tuner, TuningScrew)
            else f"{tuner.capacitance * 1e12:.3g} pF"
        )
        if isinstance(each, Rod):
            own = f"{mm(each.length):.2f}", "lid" if each.hanging else "floor"
        else:
            own = f"{each.coil.turns:.2f}", f"{round(math.degrees(each.coil.angle)) % 360}°"
        cells.append((str(number), f"{mm(each.x):.2f}", *own, tuned))
    header: tuple[str, ...] = (
        "",
        "X",
        *(("length", "grounded on") if cavity.rods else ("turns", "lead from +X")),
        "as tuned",
    )
    windows = [
        (str(number), *(format_mm(mm(length)) for length in (each.x, each.width, each.bottom, each.top)))
        for number, each in enumerate(cavity.apertures, 1)
    ]
    if cavity.fold:
        iris = cavity.fold.iris
        windows.append(("iris", *(format_mm(mm(length)) for length in (iris.x, iris.width, 0.0, iris.height))))
        header = (*header[:2], "Y", *header[2:])
        cells = [(*row[:2], f"{mm(rod.y):.2f}", *row[2:]) for row, rod in zip(cells, cavity.rods, strict=True)]
    feeds = [
        (f"{feed.kind}-{end}", *(f"{at + 0.0:.2f}" for at in mm_point(feed.wire.start)))
        for end, feed in zip(("in", "out"), cavity.feeds, strict=True)
    ]
    if cavity.fold and cavity.fold.probe:
        feeds.append(("cross-probe", *(f"{at:.2f}" for at in mm_point(cavity.fold.probe.centre))))
    return (
        table("Resonators", header, cells)
        + table("Windows", ("", "X", "width", "Z from", "to"), windows)
        + table("Where the feeds enter", ("", "X", "Y", "Z"), feeds)
    )
