"""Lay out the pages of a drawing: the assembly, machined parts with their tables, and flat patterns."""

from __future__ import annotations

from collections.abc import Sequence

from cadgen.design.exported import BomLine
from cadgen.housing.drawing.marks import PlacedView, fitting_scale
from cadgen.housing.drawing.paper import VIEW_AREA, Page
from cadgen.housing.drawing.tables import TextRow, fill_text_column, numbered_list, table
from cadgen.housing.drawing.views import View, scale_vector
from cadgen.housing.features import Drilling, Pocket, format_mm
from cadgen.housing.parts import MechanicalPart
from cadgen.housing.sheet_metal import FlatPattern
from cadgen.shapes.plane import Point, Rect

GAP = 19.0  # the margin round each view, for its dimensions
MAIN, BELOW, RIGHT, LEFT, ABOVE = (0, 0), (0, -1), (1, 0), (-1, 0), (0, 1)
SMALLEST_SHARED_SCALE = 1.5  # below this scale, the ends of a block get a page of their own

Views = dict[tuple[int, int], View]


def assembly_pages(png: bytes, bom: Sequence[BomLine], steps: Sequence[str]) -> list[Page]:
    """Return the pages with the picture, the parts list and the assembly steps."""
    page = Page("assembly", pictures=[(png, VIEW_AREA.grown(-4))])
    cells = [(str(line.quantity), line.refs, f"{line.value} {line.part_number}".strip()) for line in bom]
    return fill_text_column(
        page, table("Parts", ("qty", "part", ""), cells, words=3) + numbered_list("Assembly", steps)
    )


def part_pages(part: MechanicalPart) -> list[Page]:
    """Return a part's pages: its own if it has any, else its flat pattern or the views that show its features."""
    if part.pages:
        return list(part.pages)
    if part.flat:
        folded = _machined_pages(part, View.of(part.solid, part.face), "A") if part.flat.bends else []
        return _flat_pages(part, part.flat) + folded
    front = View.of(part.solid, part.face)
    back = View.of(part.solid, scale_vector(part.face, -1))
    behind = [hole for hole in _holes_facing(part, back) if not _reaches_far_side(hole, back)] or _pockets_facing(
        part, back
    )
    return _machined_pages(part, front, "A") + (_machined_pages(part, back, "F", alone=True) if behind else [])


def _machined_pages(part: MechanicalPart, main: View, letter: str, alone: bool = False) -> list[Page]:
    """Return pages with the main view, two views beside it, and a view of any other side that a tool enters.

    The views are lettered from `letter` on. With `alone`, only the main view is drawn.
    """
    views = {MAIN: main}
    for side in () if alone else (BELOW, RIGHT, LEFT, ABOVE):
        view = main.beside(*side)
        if side in (BELOW, RIGHT) or _holes_facing(part, view) or _pockets_facing(part, view):
            views[side] = view
    names = {side: chr(ord(letter) + index) for index, side in enumerate(views)}
    if LEFT in views and part.pockets and _common_scale(views) < SMALLEST_SHARED_SCALE:
        ends = {side: views.pop(side) for side in (LEFT, RIGHT)}
        where = f"Views {names[LEFT]} and {names[RIGHT]} are the ends to the left and right of view {letter}."
        return _view_pages(part, views, names, part.notes) + _view_pages(part, ends, names, [where])
    return _view_pages(part, views, names, part.notes, alone)


def _grid_sizes(views: Views) -> tuple[dict[int, float], dict[int, float]]:
    """Return the width of each column of views and the height of each row."""
    widths = {x: view.size[0] for (x, _), view in sorted(views.items())}
    return widths, {y: view.size[1] for (_, y), view in sorted(views.items(), key=lambda item: item[0][1])}


def _common_scale(views: Views) -> float:
    """Return the largest standard scale at which all the views fit on one page."""
    widths, heights = _grid_sizes(views)
    room = VIEW_AREA.width - GAP * (len(widths) + 0.7), VIEW_AREA.height - GAP * (len(heights) + 0.7)
    return fitting_scale((sum(widths.values()), sum(heights.values())), room)


def _view_pages(
    part: MechanicalPart, views: Views, names: dict[tuple[int, int], str], remarks: Sequence[str], alone: bool = False
) -> list[Page]:
    """Draw the views on one page with their hole and pocket tables, which may run on to further pages.

    `alone` marks a view of the back, which leaves out the through holes that the front view already lists.
    """
    (widths, heights), scale = _grid_sizes(views), _common_scale(views)
    xs, ys = _grid_starts(widths, scale, VIEW_AREA.center[0] + 2), _grid_starts(heights, scale, VIEW_AREA.center[1] - 2)

    page, rows = Page(part.name, part.stock, scale), []
    for side, view in views.items():
        name = names[side]
        placing = PlacedView(page, (xs[side[0]], ys[side[1]]), scale, view.size)
        visible, hidden = view.edges()
        placing.draw(visible, "outline")
        placing.draw(hidden, "hidden")
        placing.write_name(name)
        placing.dimension_overall(width=side == MAIN, height=side in (MAIN, BELOW))
        holes = _holes_facing(part, view)
        if side == MAIN:
            far = View.of(part.solid, scale_vector(view.near, -1))
            if alone:
                holes = [hole for hole in holes if not _reaches_far_side(hole, view)]
            else:
                holes += [hole for hole in _holes_facing(part, far) if _reaches_far_side(hole, far)]
        rows += _tabulate_pockets(placing, view, name, _pockets_facing(part, view)) + _tabulate_holes(
            placing, view, name, holes
        )
    notes = list(remarks)
    if rows:
        notes.append("X runs right and Y up from the circled corner of each view. Depths are from its nearest face.")
    if any(hole.thread for hole in part.holes):
        notes.append("The STEP file has tapped holes at their drill size. Drill depths leave out the point.")
    return fill_text_column(page, rows + numbered_list("Notes", notes))


def _grid_starts(sizes: dict[int, float], scale: float, middle: float) -> dict[int, float]:
    """Return where each column or row of views starts on the page, with the whole set centred on `middle`."""
    at, starts = middle - (sum(sizes.values()) * scale + GAP * (len(sizes) - 1)) / 2, {}
    for key, size in sizes.items():
        starts[key], at = at, at + size * scale + GAP
    return starts


def _holes_facing(part: MechanicalPart, view: View) -> list[Drilling]:
    """Return the holes that are drilled from the side that a view shows."""
    return [hole for hole in part.holes if scale_vector(hole.into, -1) == view.near]


def _pockets_facing(part: MechanicalPart, view: View) -> list[Pocket]:
    """Return the pockets that are milled from the side that a view shows."""
    return [pocket for pocket in part.pockets if scale_vector(pocket.into, -1) == view.near]


def _reaches_far_side(hole: Drilling, view: View) -> bool:
    """Return whether a hole comes out on the part's far side, and not just into a pocket."""
    return hole.through and view.depth(hole.at) + hole.depth >= max(map(view.depth, view.corners)) - 1e-4


def _tabulate_holes(placing: PlacedView, view: View, name: str, holes: Sequence[Drilling]) -> list[TextRow]:
    """Mark and tag the holes in a view, and return their tables, one for each kind of hole."""
    kinds: dict[str, list[Drilling]] = {}
    for hole in holes:
        far = hole.into == view.near and (hole.counterbore or hole.thread_depth)
        kinds.setdefault(hole.callout + (" from the far side" if far else ""), []).append(hole)
    rows, number = [], 0
    for callout, alike in kinds.items():
        cells = []
        for hole in alike:
            number += 1
            at, diameter = view.point(hole.at), hole.diameter
            if hole.thread:
                diameter = hole.thread_diameter
                placing.circle(at, diameter, "thin", share=0.75)
            placing.mark_hole(at, diameter, f"{name}{number}")
            cells.append((f"{name}{number}", *_two_decimals(*at)))
        rows += table(f"View {name}, {len(alike)} × {callout}", ("hole", "X", "Y"), cells)
    return rows


def _tabulate_pockets(placing: PlacedView, view: View, name: str, pockets: Sequence[Pocket]) -> list[TextRow]:
    """Dimension the pockets in a view, and return their table."""
    (width, height), cells = view.size, []
    xs: list[float] = []
    ys: list[float] = []
    for pocket in pockets:
        rect = Rect.around((view.point(pocket.low), view.point(pocket.high)))
        ends = [(rect.x0, width), (rect.x1, width), (rect.y0, height), (rect.y1, height)]
        inside = [1e-4 < end < limit - 1e-4 for end, limit in ends]
        xs += [end for (end, _), closed in zip(ends[:2], inside[:2], strict=True) if closed]
        ys += [end for (end, _), closed in zip(ends[2:], inside[2:], strict=True) if closed]
        limits = [_two_decimals(end)[0] if closed else "open" for (end, _), closed in zip(ends, inside, strict=True)]
        radius = format_mm(pocket.radius) if any(inside[:2]) and any(inside[2:]) else "-"
        cells.append(
            (pocket.name, *limits, *_two_decimals(max(view.depth(pocket.low), view.depth(pocket.high))), radius)
        )
    if pockets:
        placing.draw_ordinates(xs, ys)
    return table(f"View {name}, pockets (R: corner radius)", ("", "X from", "to", "Y from", "to", "depth", "R"), cells)


def _flat_pages(part: MechanicalPart, flat: FlatPattern) -> list[Page]:
    """Draw a flat pattern with its tables. A blank with bends is at full size if it fits, to serve as a template."""
    size: Point = flat.outline.bounds[2:]
    scale = fitting_scale(size, (VIEW_AREA.width - 1.7 * GAP, VIEW_AREA.height - 1.7 * GAP))
    scale = 1 if scale > 1 and flat.bends else scale
    page = Page(f"{part.name}, flat", part.stock, scale)
    origin = VIEW_AREA.center[0] + 3 - size[0] * scale / 2, VIEW_AREA.center[1] - 3 - size[1] * scale / 2
    placing = PlacedView(page, origin, scale, size)
    placing.draw([ring.coords for ring in (flat.outline.exterior, *flat.outline.interiors)], "outline")
    placing.draw(flat.bends, "centre")
    placing.write_name("")
    placing.dimension_overall(width=True, height=True)
    corners = flat.outline.exterior.coords
    placing.draw_ordinates((x for x, _ in corners), (y for _, y in corners))
    for number, (x, y, diameter) in enumerate(flat.holes, 1):
        placing.circle((x, y), diameter, "outline")
        placing.mark_hole((x, y), diameter, f"H{number}")

    bends = [(f"{n}", *_two_decimals(*min(bend), *max(bend))) for n, bend in enumerate(sorted(flat.bends, key=min), 1)]
    holes = [(f"H{n}", *_two_decimals(*hole)) for n, hole in enumerate(flat.holes, 1)]
    boxes = sorted(ring.bounds for ring in flat.outline.interiors)
    slots = [(f"{n}", *_two_decimals(x0, x1, y0, y1)) for n, (x0, y0, x1, y1) in enumerate(boxes, 1)]
    notes = [f"{part.name}.dxf holds this pattern. X runs right and Y up from the circled corner."]
    if flat.bends:
        sheet = flat.sheet
        notes.append(
            f"Seen from outside. Bend 90° away from you, inside radius {format_mm(sheet.radius)}. Each chain line "
            f"is the middle of a bend, which takes {format_mm(sheet.allowance)} of the blank "
            f"(K factor {sheet.k_factor:g})."
        )
    rows = table("Bend lines", ("", "from X", "Y", "to X", "Y"), bends) + table("Holes", ("hole", "X", "Y", "Ø"), holes)
    rows += table("Cut-outs", ("", "X from", "to", "Y from", "to"), slots)
    return fill_text_column(page, rows + numbered_list("Notes", [*notes, *part.notes]))


def _two_decimals(*lengths: float) -> list[str]:
    """Format lengths with exactly two decimals."""
    return [f"{round(length, 2) + 0.0:.2f}" for length in lengths]
