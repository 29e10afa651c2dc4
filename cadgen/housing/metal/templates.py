"""Full-size drilling templates, one for each face that a drill enters. One that exceeds a page is cut into tiles."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import shapely

from cadgen.housing.drawing.marks import PlacedView
from cadgen.housing.drawing.paper import LETTER_WIDTH, VIEW_AREA, Page, Pen
from cadgen.housing.drawing.tables import fill_text_column, numbered_list
from cadgen.housing.drawing.views import View, scale_vector
from cadgen.housing.features import Drilling, Vector, format_mm
from cadgen.housing.parts import Kit, MechanicalPart
from cadgen.shapes.plane import Point, Rect

TILE = (170.0, 170.0)
GAP = 12.0  # the gap between two templates, which holds a caption
MOST_TILES = 12  # a larger face is better marked out with a rule
SCALE_BAR = 80.0
_FROM: dict[Vector, str] = {
    (0, 0, 1): "above",
    (0, 0, -1): "below",
    (0, -1, 0): "the front",
    (0, 1, 0): "behind",
    (-1, 0, 0): "the input",
    (1, 0, 0): "the output",
}

Mark = tuple[Point, float, str]  # a hole's centre, its diameter and its label


@dataclass(frozen=True)
class Template:
    """The outline, holes and bend lines of one face or blank, with the origin at its lower left corner."""

    name: str
    size: Point
    edges: list[list[Point]]
    marks: list[Mark]
    bends: tuple[tuple[Point, Point], ...] = ()


def templates(kit: Kit) -> Iterator[Template]:
    """Yield a template for each blank, each round shield, and each drilled face of the other walls."""
    for part in kit.parts:
        if part.flat:
            flat, rings = part.flat, (part.flat.outline.exterior, *part.flat.outline.interiors)
            marks = [((x, y), size, f"Ø{format_mm(size)}") for x, y, size in flat.holes]
            yield Template(part.name, flat.outline.bounds[2:], [list(ring.coords) for ring in rings], marks, flat.bends)
        elif part.role == "round shield":
            yield _wrap_template(part)
        elif part.role == "wall":
            yield from (
                _face_template(part, near)
                for near in _FROM
                if any(hole.into == scale_vector(near, -1) for hole in part.holes)
            )


def _hole_label(hole: Drilling) -> str:
    """Return a hole's label: its drill size, and its thread if it is tapped."""
    return f"Ø{format_mm(hole.diameter)}" + (f" {hole.thread}" if hole.thread else "")


def _outline(rect: Rect) -> list[Point]:
    """Return a rectangle as a closed polyline."""
    return [*rect.corners, rect.corners[0]]


def _face_template(part: MechanicalPart, near: Vector) -> Template:
    """Return the template of the face that is seen from the direction `near`."""
    view = View.of(part.solid, near)
    marks = [
        (view.point(hole.at), hole.diameter, _hole_label(hole))
        for hole in part.holes
        if hole.into == scale_vector(near, -1)
    ]
    return Template(f"{part.name}, from {_FROM[near]}", view.size, [_outline(Rect(0, 0, *view.size))], marks)


def _wrap_template(tube: MechanicalPart) -> Template:
    """Return the template that wraps round an upright tube.

    It starts at the back, and passes the input's side first.
    """
    extent = tube.solid.BoundingBox()
    radius = extent.ylen / 2

    def along(into: Vector) -> float:
        """Return the distance round the tube to the side that a tool enters in the direction `into`."""
        return math.pi * radius * (1 - into[0] / 2)

    area = shapely.box(0, 0, math.tau * radius, extent.zlen)
    for window in tube.pockets:
        half = radius * math.asin(window.high[1] / radius)
        area -= shapely.box(along(window.into) - half, window.low[2], along(window.into) + half, window.high[2] + 1e-3)
    marks = [((along(hole.into), hole.at[2]), hole.diameter, _hole_label(hole)) for hole in tube.holes]
    edges = [list(piece.exterior.coords) for piece in shapely.get_parts(area)]
    return Template(f"{tube.name}, to wrap round", (math.tau * radius, extent.zlen), edges, marks)


def tiles_of(template: Template) -> list[Rect]:
    """Cut a template into equal tiles that fit a page, and leave out those that would be blank."""
    (width, height), (across, up) = (
        template.size,
        (math.ceil(side / most) for side, most in zip(template.size, TILE, strict=True)),
    )
    dx, dy = min(math.ceil(width / across), width), min(math.ceil(height / up), height)
    tiles = [
        Rect(i * dx, j * dy, min((i + 1) * dx, width), min((j + 1) * dy, height))
        for j in range(up)
        for i in range(across)
    ]
    drawn = shapely.MultiLineString([*template.edges, *template.bends]) | shapely.MultiPoint(
        [at for at, _, _ in template.marks]
    )
    return [tile for tile in tiles if drawn.intersects(shapely.Polygon(tile.corners))]


def template_pages(kit: Kit) -> list[Page]:
    """Lay out the tiles of all templates in rows, on as many pages as they need."""
    tiled = [(template, tiles_of(template)) for template in templates(kit)]
    left_out = [template.name for template, tiles in tiled if len(tiles) > MOST_TILES]
    pages, x, top, lowest = [_new_page(left_out)], 0.0, TILE[1], TILE[1]
    for template, tiles in tiled:
        for tile in tiles if len(tiles) <= MOST_TILES else ():
            caption = template.name
            if len(tiles) > 1:
                caption += (
                    f": X {format_mm(tile.x0)} to {format_mm(tile.x1)}, Y {format_mm(tile.y0)} to {format_mm(tile.y1)}"
                )
            width = max(tile.width, len(caption) * LETTER_WIDTH)
            if x and (x + width > TILE[0] or top < tile.height):
                x, top = 0.0, lowest - GAP
            if top < tile.height:
                pages.append(_new_page(left_out))
                top = lowest = TILE[1]
            _draw_tile(
                pages[-1], template, tile, (VIEW_AREA.x0 + 7.5 + x, VIEW_AREA.y0 + 10 + top - tile.height), caption
            )
            x, lowest = x + width + GAP, min(lowest, top - tile.height)
    return pages


def _draw_tile(page: Page, template: Template, tile: Rect, corner: Point, caption: str) -> None:
    """Draw one tile of a template with its lower left corner at `corner` on the page."""
    placing = PlacedView(page, (corner[0] - tile.x0, corner[1] - tile.y0), 1, template.size)
    window = shapely.Polygon(tile.grown(1e-3).corners)
    if (tile.width, tile.height) != tuple(template.size):
        placing.draw([_outline(tile)], "hidden")
    drawn: dict[Pen, Sequence[Sequence[Point]]] = {"outline": template.edges, "centre": template.bends}
    for pen, lines in drawn.items():
        pieces = shapely.get_parts([shapely.LineString(line) & window for line in lines])
        placing.draw((list(piece.coords) for piece in pieces if piece.length), pen)
    for at, diameter, label in template.marks:
        if window.covers(shapely.Point(at)):
            placing.circle(at, diameter, "thin")
            placing.mark_hole(at, diameter, label)
    page.text((corner[0], corner[1] + tile.height + 4), caption, bold=True)


def _new_page(left_out: list[str]) -> Page:
    """Return an empty page with the instructions and scale bars. `left_out` names the faces too large to print."""
    page = Page("templates", scale=1)
    notes = [
        f"Print at 100 %, not fitted to the page. Both bars below must measure {SCALE_BAR:g}.",
        "Cut out on the outline, stick on, and punch the crosses. Each label gives the drill, and any thread to tap.",
        "Each face is seen from outside, with the floor down; from above or below, the input is on the left.",
        "Depths are in drawing.pdf. Join tiles on their dashed edges, and check the whole length with a rule.",
        *(f"Too large for paper: {name}. Mark it out from its hole table." for name in left_out),
    ]
    x, y = VIEW_AREA.x1 + 8, 40.0
    page.line((x, y + SCALE_BAR), (x, y), (x + SCALE_BAR, y), pen="outline")
    for step in range(0, round(SCALE_BAR) + 1, 10):
        page.line((x + step, y), (x + step, y + 2))
        page.line((x, y + step), (x + 2, y + step))
    return fill_text_column(page, numbered_list("Using the templates", notes))[0]
