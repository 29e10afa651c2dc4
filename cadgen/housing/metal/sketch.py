"""Sketches of wires and plain shapes on a drawing, seen from the front and from above."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely

from cadgen.housing.drawing.marks import PlacedView, fitting_scale
from cadgen.housing.drawing.paper import VIEW_AREA, Page
from cadgen.housing.metal.wire import centre_line
from cadgen.shapes.cavity_wire import Straight, WirePath
from cadgen.shapes.plane import Point, Rect, mm

MARGIN = 22.0  # the margin round each view, for its dimensions
ABOVE, FRONT = 1, 2  # the axis that runs up the paper


def wire_lines(wire: WirePath, up: int) -> Iterator[list[Point]]:
    """Yield the outline of each straight piece and each half turn, in the view whose vertical axis is `up`.

    Seen from the front, the near half turns hide the far ones.
    """
    radius = mm(wire.diameter) / 2
    for piece in wire.pieces:
        line = centre_line(piece, 48)
        turning = np.flatnonzero(np.diff(np.diff(line[:, 0]) > 0)) + 1
        runs = [line[a : b + 1] for a, b in zip((0, *turning), (*turning, len(line) - 1), strict=True)]
        runs = runs if up == FRONT else [line[:50]]
        flat = isinstance(piece, Straight) and np.ptp(line[:, [0, up]], axis=0).any()
        areas = [
            shapely.LineString(run[:, [0, up]]).buffer(radius, 4, cap_style="flat" if flat else "round") for run in runs
        ]
        for index, (run, area) in enumerate(zip(runs, areas, strict=True)):
            edges = area.boundary
            if len(runs) > 1 and run[:, 1].mean() > 0:
                edges -= shapely.union_all(areas[max(index - 1, 0) : index] + areas[index + 1 : index + 2])
            yield from (list(edge.coords) for edge in shapely.get_parts(edges) if edge.length)


def bounding_rect(lines: list[list[Point]]) -> Rect:
    """Return the bounding rectangle of polylines."""
    return Rect.around(point for line in lines for point in line)


class TwoViewSketch:
    """A page with the view from above over the view from the front, at one scale and in the cavity's millimetres."""

    def __init__(self, name: str, stock: str, above: Rect, front: Rect) -> None:
        x0, x1 = min(above.x0, front.x0), max(above.x1, front.x1)
        scale = fitting_scale(
            (x1 - x0, above.height + front.height), (VIEW_AREA.width - 2 * MARGIN, VIEW_AREA.height - 2.6 * MARGIN)
        )
        self.page = Page(name, stock, scale)
        left = VIEW_AREA.center[0] + 3 - scale * (x1 - x0) / 2
        bottom = VIEW_AREA.center[1] - (scale * (above.height + front.height) + MARGIN) / 2
        self._views = {}
        for up, rect, y in ((FRONT, front, bottom), (ABOVE, above, bottom + scale * front.height + MARGIN)):
            self._views[up] = (
                PlacedView(self.page, (left - scale * x0, y - scale * rect.y0), scale, (x1, rect.y1)),
                Rect(x0, rect.y0, x1, rect.y1),
            )
            self.page.text((left, y - 4), "from the front" if up == FRONT else "from above", bold=True)

    def view(self, up: int) -> PlacedView:
        """Return the view whose vertical axis is `up`, which is ABOVE or FRONT."""
        return self._views[up][0]

    def draw_ordinates(self, up: int, xs: list[float], ys: list[float]) -> None:
        """Draw ordinate dimensions on the view whose vertical axis is `up`."""
        placing, rect = self._views[up]
        placing.draw_ordinates(xs, ys, left=rect.x0)
