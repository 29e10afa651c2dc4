"""Draw outlines, dimensions and hole marks on a view that has been placed on a page."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from cadgen.housing.drawing.paper import FONT_SIZE, LETTER_WIDTH, Page, Pen
from cadgen.housing.features import format_mm
from cadgen.shapes.plane import Point

SCALES = (10, 5, 4, 3, 2, 1.5, 1, 1 / 1.5, 1 / 2, 1 / 3, 1 / 4, 1 / 5, 1 / 10, 1 / 20, 1 / 50)
ARROW = 2.0


def fitting_scale(size: Point, room: Point) -> float:
    """Return the largest standard scale at which `size` fits into `room` on the paper."""
    return next((scale for scale in SCALES if size[0] * scale <= room[0] and size[1] * scale <= room[1]), SCALES[-1])


@dataclass(frozen=True)
class PlacedView:
    """The position and scale of one view on a page.

    The methods take the part's own millimetres, measured from the view's lower left corner.
    """

    page: Page
    origin: Point
    scale: float
    size: Point

    def on_paper(self, at: Point) -> Point:
        """Convert a point of the view to millimetres on the page."""
        return self.origin[0] + at[0] * self.scale, self.origin[1] + at[1] * self.scale

    def draw(self, lines: Iterable[Sequence[Point]], pen: Pen) -> None:
        for line in lines:
            self.page.line(*map(self.on_paper, line), pen=pen)

    def circle(self, at: Point, diameter: float, pen: Pen, share: float = 1.0) -> None:
        """Draw a circle, or only the fraction `share` of it."""
        angles = [math.tau * share * index / 32 for index in range(33)]
        self.draw([[(at[0] + diameter / 2 * math.cos(a), at[1] + diameter / 2 * math.sin(a)) for a in angles]], pen)

    def mark_hole(self, at: Point, diameter: float, tag: str) -> None:
        """Draw a hole's centre mark, and the tag that names its row in the hole table."""
        (x, y), reach = self.on_paper(at), diameter / 2 * self.scale + 0.7
        self.page.line((x - reach, y), (x + reach, y))
        self.page.line((x, y - reach), (x, y + reach))
        right, up = (1 if place < side / 2 else -1 for place, side in zip(at, self.size, strict=True))
        to_side, to_end = (min(place, side - place) for place, side in zip(at, self.size, strict=True))
        if to_side < to_end - 1e-6:  # the tag stands on the side away from the nearest edge
            self.page.text((x + right * (reach + 0.6), y), tag, align=float(right < 0), masked=True)
        else:
            self.page.text((x, y + up * (reach + 0.7 * FONT_SIZE)), tag, align=0.5, masked=True)

    def write_name(self, text: str) -> None:
        """Circle the view's origin, and write the view's name beside it."""
        x, y = self.origin
        self.circle((0, 0), 2 / self.scale, "thin")
        self.page.text((x - 1.5, y - 3), text, align=1, bold=True)

    def dimension_overall(self, *, width: bool = False, height: bool = False) -> None:
        """Dimension the overall width below the view and the overall height to its right."""
        (x0, y0), (x1, y1) = self.origin, self.on_paper(self.size)
        if width:
            self._dimension((x0, y0), (x1, y0), (0, -1), format_mm(self.size[0]))
        if height:
            self._dimension((x1, y0), (x1, y1), (1, 0), format_mm(self.size[1]))

    def draw_ordinates(self, xs: Iterable[float], ys: Iterable[float], left: float = 0.0) -> None:
        """Draw ordinate dimensions from the origin: `xs` above the view, and `ys` beside its `left` edge."""
        left, top = self.on_paper((left, self.size[1]))
        for axis, values in enumerate((xs, ys)):
            marks = sorted({round(value, 2) + 0.0 for value in (0, *values)})
            true = [self.origin[axis] + mark * self.scale for mark in marks]
            for mark, at, shown in zip(marks, true, _spread_labels(true, 1.15 * FONT_SIZE), strict=True):
                leader = list(zip((at, at, shown, shown), (0.8, 2.5, 4.5, 5.5), strict=True))
                if axis == 0:
                    self.page.line(*((x, top + out) for x, out in leader))
                    self.page.text((shown, top + 6), format_mm(mark), upright=True)
                else:
                    self.page.line(*((left - out, y) for y, out in leader))
                    self.page.text((left - 6, shown), format_mm(mark), align=1)

    def draw_labels(self, labels: Iterable[tuple[Point, str]]) -> None:
        """Write each text to the right of the view, with a leader to a dot on its point."""
        right = self.on_paper(self.size)[0] + 6
        marks = sorted(((self.on_paper(at), text) for at, text in labels), key=lambda each: each[0][1])
        for (at, text), y in zip(marks, _spread_labels([at[1] for at, _ in marks], 1.4 * FONT_SIZE), strict=True):
            self.page.line(at, (right - 4, at[1]), (right, y))
            dot = [(at[0] + 0.25 * math.cos(turn), at[1] + 0.25 * math.sin(turn)) for turn in range(8)]
            self.page.line(*dot, pen="outline")
            self.page.text((right + 0.6, y), text)

    def _dimension(self, start: Point, end: Point, out: Point, text: str) -> None:
        """Draw a dimension line with arrows between two points on the page, offset in the direction `out`."""
        length = math.dist(start, end)
        along = (end[0] - start[0]) / length, (end[1] - start[1]) / length

        def at(forward: float, outward: float) -> Point:
            return start[0] + along[0] * forward + out[0] * outward, start[1] + along[1] * forward + out[1] * outward

        narrow = length < 2 * ARROW + 1
        self.page.line(at(-2 * ARROW * narrow, 6), at(length + 2 * ARROW * narrow, 6))
        for tip, back in ((0.0, ARROW), (length, -ARROW)):
            back = -back if narrow else back
            self.page.line(at(tip, 0.8), at(tip, 7))
            self.page.line(at(tip + back, 5.65), at(tip, 6), at(tip + back, 6.35))
        fits = length > len(text) * LETTER_WIDTH + 1
        self.page.text(at(length / 2, 4.2 if fits else 9), text, align=0.5, upright=bool(out[0]))


def _spread_labels(places: Sequence[float], pitch: float) -> list[float]:
    """Move sorted label positions as little as possible so that they are at least `pitch` apart.

    This is the pool-adjacent-violators algorithm of isotonic regression.
    """
    groups: list[list[float]] = []
    for index, place in enumerate(places):
        groups.append([place - index * pitch])
        while len(groups) > 1 and sum(groups[-2]) / len(groups[-2]) > sum(groups[-1]) / len(groups[-1]):
            groups[-2:] = [groups[-2] + groups[-1]]
    levels = [sum(group) / len(group) for group in groups for _ in group]
    return [level + index * pitch for index, level in enumerate(levels)]
