"""Full-size drilling templates for the faces of a bought box. Lengths are in millimetres."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely
from shapely import affinity

from cadgen.housing.drawing.paper import VIEW_AREA, Page
from cadgen.housing.drawing.tables import fill_text_column, numbered_list, table
from cadgen.housing.features import Drilling, Pocket, Vector, format_mm
from cadgen.housing.sheet_metal import FlatPattern, SheetMetal
from cadgen.shapes.plane import Point, Rect

FACES: dict[str, tuple[Vector, Vector]] = {  # the way out of each face, and the way up on its template
    "left-end": ((-1, 0, 0), (0, 0, 1)),
    "right-end": ((1, 0, 0), (0, 0, 1)),
    "front": ((0, -1, 0), (0, 0, 1)),
    "back": ((0, 1, 0), (0, 0, 1)),
    "floor": ((0, 0, -1), (0, 1, 0)),
    "lid": ((0, 0, 1), (0, 1, 0)),
}
TILE = Rect(VIEW_AREA.x0 + 5, VIEW_AREA.y0 + 16, VIEW_AREA.x1 - 5, VIEW_AREA.y1 - 5)  # the paper that a face may cover
CHECK_LENGTH = 100.0  # of the line by which the printer's scale is checked


@dataclass(frozen=True, kw_only=True)
class DrillTemplate:
    """One face of a box, seen from outside, with its lower left corner at the origin."""

    name: str  # a key of FACES
    box: str  # what to call the box in the title block
    outline: shapely.Polygon  # with any notches cut out of it
    holes: tuple[tuple[Point, Drilling], ...]

    @property
    def flat(self) -> FlatPattern:
        """The face as a flat pattern, for a DXF file."""
        circles = tuple((x, y, hole.diameter) for (x, y), hole in self.holes)
        return FlatPattern(self.outline, circles, (), SheetMetal(thickness=0, radius=0))


def face_templates(
    box: str, low: Vector, high: Vector, holes: Sequence[Drilling], notches: Sequence[Pocket] = ()
) -> Iterator[DrillTemplate]:
    """Yield a template for each face that has holes or notches, of the block between the corners `low` and `high`."""
    for name, (out, up) in FACES.items():
        axes, inward = np.array([np.cross(up, out), up]), tuple(-part for part in out)
        origin = np.minimum(axes @ low, axes @ high)

        def project(*points: Vector, axes: np.ndarray = axes, origin: np.ndarray = origin) -> list[Point]:
            """Convert points of the box to the template's coordinates."""
            return [(round(x, 4), round(y, 4)) for x, y in (np.array(points) @ axes.T - origin).tolist()]

        drilled = tuple((project(hole.at)[0], hole) for hole in holes if hole.into == inward)
        cuts = [shapely.MultiPoint(project(cut.low, cut.high)).envelope for cut in notches if cut.into == inward]
        if drilled or cuts:
            outline = shapely.MultiPoint(project(low, high)).envelope - shapely.union_all([shapely.Polygon(), *cuts])
            yield DrillTemplate(name=name, box=box, outline=outline, holes=drilled)


def template_pages(template: DrillTemplate) -> list[Page]:
    """Return a face at full size, with its table of holes. One that is too large for a sheet is cut into tiles."""
    _, _, width, height = template.outline.bounds
    columns, rows = math.ceil(width / TILE.width), math.ceil(height / TILE.height)
    size = width / columns, height / rows
    cells = [
        (f"H{number}", f"{x - width / 2:.2f}", f"{y:.2f}", _drill_text(hole))
        for number, ((x, y), hole) in enumerate(template.holes, 1)
    ]
    notes = [
        f"Print unscaled, and check that the line below the template is {CHECK_LENGTH:g} mm long.",
        "This is the face from outside. Lay the chain line on its middle, and the lower edge along "
        + ("its front edge." if template.name in ("floor", "lid") else "its lower edge."),
        "X runs right from the chain line, and Y up from the lower edge. Centre-punch each cross, and drill in steps.",
        *["Join the sheets along their cut edges."] * (columns * rows > 1),
    ]
    pages = []
    for number, (row, column) in enumerate(product(range(rows), range(columns)), 1):
        part = f" ({number} of {columns * rows})" if columns * rows > 1 else ""
        page = Page(template.name.replace("-", " ") + part, template.box, 1)
        _draw_tile(page, template, Rect(0, 0, *size).moved(column * size[0], row * size[1]))
        text = table("Holes", ("hole", "X", "Y", "drill"), cells) + numbered_list("Notes", notes)
        pages += fill_text_column(page, text)
    return pages


def _drill_text(hole: Drilling) -> str:
    return f"Ø{format_mm(hole.diameter)}" + (f", tap {hole.thread}" if hole.thread else "")


def _draw_tile(page: Page, template: DrillTemplate, tile: Rect) -> None:
    """Draw the part of a template that lies within `tile` on a page, and the line that checks the scale."""
    dx, dy = TILE.center[0] - tile.center[0], TILE.center[1] - tile.center[1]
    shown, (_, _, width, height) = shapely.Polygon(tile.corners), template.outline.bounds
    outlines, crosses = [(template.outline & shown).boundary], []
    for number, ((x, y), hole) in enumerate(template.holes, 1):
        arm = hole.diameter / 2 + 1.5
        outlines.append(shapely.Point(x, y).buffer(hole.diameter / 2).exterior & shown)
        crosses.append(shapely.MultiLineString([[(x - arm, y), (x + arm, y)], [(x, y - arm), (x, y + arm)]]) & shown)
        if shown.covers(shapely.Point(x, y)):
            page.text((x + dx + 0.5 * arm + 0.5, y + dy + 0.5 * arm + 1), f"H{number}", masked=True)
    middle = shapely.LineString([(width / 2, 0), (width / 2, height)]) & shown
    for pen, drawn in (("outline", outlines), ("thin", crosses), ("centre", [middle])):
        for line in shapely.get_parts([affinity.translate(each, dx, dy) for each in drawn if not each.is_empty]):
            page.line(*line.coords, pen=pen)  # type: ignore[arg-type]
    x, y = TILE.center[0] - CHECK_LENGTH / 2, TILE.y0 - 10
    page.line((x, y + 2), (x, y), (x + CHECK_LENGTH, y), (x + CHECK_LENGTH, y + 2))
    page.text((TILE.center[0], y + 2), f"{CHECK_LENGTH:g} mm", align=0.5)
