"""Divide the inside of a board's housing into compartments along its partitions. Lengths are in millimetres."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from cadgen.shapes.plan import BoardPlan
from cadgen.shapes.plane import Rect, mm_rect

NARROWEST_COMPARTMENT = 2.5  # a narrower gap between walls is left as solid metal
_TOUCH = 1e-6


@dataclass(frozen=True)
class Divider:
    """A straight wall made of all the partitions that lie in one line. The gaps between them are its doorways."""

    rect: Rect
    along_x: bool
    doors: tuple[tuple[float, float], ...]  # the start and end of each doorway, along the wall

    @property
    def span(self) -> tuple[float, float]:
        """The coordinates of the wall's two ends, along its length."""
        return span_of(self.rect, self.along_x)

    @property
    def middle(self) -> float:
        """The coordinate of the wall's centre line, across its length."""
        return sum(span_of(self.rect, not self.along_x)) / 2

    def area(self, start: float, end: float, beyond: float = 0.0) -> Rect:
        """Return the wall's footprint from `start` to `end`, widened by `beyond` on both faces."""
        near, far = span_of(self.rect.grown(beyond), not self.along_x)
        return Rect(start, near, end, far) if self.along_x else Rect(near, start, far, end)


def dividers(plan: BoardPlan) -> list[Divider]:
    """Join the partitions that lie in one line into dividers, clipped to the board's window."""
    rows: dict[tuple[bool, tuple[float, float]], list[Rect]] = {}
    for rect in map(mm_rect, plan.partitions):
        along_x = rect.width > rect.height
        rows.setdefault((along_x, span_of(rect, not along_x)), []).append(rect)
    window, found = mm_rect(plan.window), []
    for (along_x, _), rects in sorted(rows.items()):
        spans = sorted(span_of(rect, along_x) for rect in rects)
        doors = tuple((end, start) for (_, end), (start, _) in pairwise(spans) if start > end + _TOUCH)
        whole = Rect.around(corner for rect in rects for corner in rect.corners)
        found.append(Divider(intersection(whole, window), along_x, doors))
    return found


def compartments(plan: BoardPlan) -> list[Rect]:
    """Return the largest rectangles of the window that no wall crosses. They overlap where a wall stops short."""
    rooms = [mm_rect(plan.window)]
    for wall in (divider.rect for divider in dividers(plan)):
        pieces = {
            piece
            for room in rooms
            for piece in _split_around(room, wall)
            if min(piece.width, piece.height) > NARROWEST_COMPARTMENT
        }
        rooms = [a for a in pieces if not any(a != b and intersection(a, b) == a for b in pieces)]
    return sorted(rooms, key=lambda room: room.corners)


def span_of(rect: Rect, along_x: bool) -> tuple[float, float]:
    """Return the lowest and highest x of a rectangle, or its y if not `along_x`."""
    return (rect.x0, rect.x1) if along_x else (rect.y0, rect.y1)


def intersection(a: Rect, b: Rect) -> Rect:
    """Return the intersection of two rectangles. Its width or height is negative if they are apart."""
    return Rect(max(a.x0, b.x0), max(a.y0, b.y0), min(a.x1, b.x1), min(a.y1, b.y1))


def rects_overlap(a: Rect, b: Rect) -> bool:
    """Return whether two rectangles share some area; touching does not count."""
    both = intersection(a, b)
    return min(both.width, both.height) > _TOUCH


def _split_around(room: Rect, wall: Rect) -> Iterable[Rect]:
    """Return the parts of `room` on each of a wall's four sides, or all of it if the wall lies outside."""
    if not rects_overlap(room, wall):
        return [room]
    return [
        Rect(room.x0, room.y0, wall.x0, room.y1),
        Rect(wall.x1, room.y0, room.x1, room.y1),
        Rect(room.x0, room.y0, room.x1, wall.y0),
        Rect(room.x0, wall.y1, room.x1, room.y1),
    ]
