"""Draw a microstrip layout: traces, vias and parts, then the housing's window around them and the feeds out to it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

from cadgen.shapes.board_margins import BOTTOM, LEFT, RIGHT, grow_window_to_box
from cadgen.shapes.laminate import stackup_of
from cadgen.shapes.layout import Chip, Direction, GroundVia, Layout, MicrostripTrace, Port
from cadgen.shapes.plane import Point, Rect
from cadgen.spec.constants import MM
from cadgen.spec.model import Spec
from cadgen.topologies.microstrip.medium import feed_width

CORNER = (40 * MM, -40 * MM)  # where the window's top left corner lies on KiCad's sheet
LEAD = 1 * MM  # the least length of plain feed line
COMMON_LEAD = 3 * MM  # and of a diplexer's common feed, which leaves from a tee
PORT_ROOM = 10 * MM  # from that feed to a corner of the window, so that its connector clears the others


@dataclass
class LayoutSketch:
    """Collects a layout's traces, copper, vias and capacitors while a topology draws it. Lengths are in m."""

    spec: Spec
    traces: list[MicrostripTrace] = field(default_factory=list)
    rects: list[Rect] = field(default_factory=list)
    vias: list[GroundVia] = field(default_factory=list)
    chips: list[Chip] = field(default_factory=list)

    @cached_property
    def feed(self) -> float:
        """The width of the feed line."""
        return feed_width(self.spec)

    def draw_strip(self, width: float, *points: Point) -> None:
        """Draw a strip with square corners through points that follow each other along x or y."""
        for index, (start, end) in enumerate(pairwise(points)):
            half, upright = width / 2, abs(end[0] - start[0]) < abs(end[1] - start[1])
            xs: list[float] = []
            ys: list[float] = []
            for (x, y), is_corner in ((start, index > 0), (end, index < len(points) - 2)):
                xs += (x - half, x + half) if upright or is_corner else (x,)
                ys += (y - half, y + half) if not upright or is_corner else (y,)
            self.traces.append(MicrostripTrace(start, end, width))
            self.rects.append(Rect(min(xs), min(ys), max(xs), max(ys)))

    def draw_via(self, at: Point, drill: float, pad: Rect) -> None:
        """Draw a via to ground at the end of a trace, with the copper `pad` that it needs around it."""
        self.vias.append(GroundVia(x=at[0], y=at[1], drill=drill))
        self.rects.append(pad)

    def finish_layout(self, left: Point, right: Point, common: Point | None = None) -> Layout:
        """Run a feed from each point out to the wall, and return the layout at its place on the sheet.

        A diplexer's `common` feed runs down to the bottom wall. It is port 1, and the left and right ones follow it.
        """
        table, feed = self.spec.microstrip, self.feed
        assert table is not None and table.clearance is not None
        feeds = [(x, y + side * feed / 2) for x, y in (left, right) for side in (-1, 1)]
        corners = [point for rect in self.rects for point in ((rect.x0, rect.y0), (rect.x1, rect.y1))]
        window = Rect.around([*corners, *feeds]).grown(table.clearance)
        window = replace(window, x0=min(window.x0, left[0] - LEAD), x1=max(window.x1, right[0] + LEAD))
        if common:
            x, y = common
            window = Rect.around([*window.corners, (x - PORT_ROOM, y - feed / 2 - COMMON_LEAD), (x + PORT_ROOM, y)])
        window = grow_window_to_box(window, self.spec, (LEFT, RIGHT, BOTTOM) if common else (LEFT, RIGHT))
        mouths: list[tuple[Point, Direction]] = [((window.x0, left[1]), "+x"), ((window.x1, right[1]), "-x")]
        if common:
            mouths.insert(0, ((common[0], window.y0), "+y"))
            self.draw_strip(feed, mouths[0][0], common)
        self.draw_strip(feed, (window.x0, left[1]), left)
        self.draw_strip(feed, right, (window.x1, right[1]))
        dx, dy = CORNER[0] - window.x0, CORNER[1] - window.y1

        def shift_point(x: float, y: float) -> Point:
            return round((x + dx) * 1e8) / 1e8, round((y + dy) * 1e8) / 1e8  # as round(x, 8), which is far slower

        def shift_rect(rect: Rect) -> Rect:
            return Rect(*shift_point(rect.x0, rect.y0), *shift_point(rect.x1, rect.y1))

        ports = ((shift_point(*at), direction) for at, direction in mouths)
        return Layout(
            stackup=stackup_of(self.spec.board, self.spec.housing.lid),
            copper=tuple(shift_rect(rect).corners for rect in self.rects),
            ports=tuple(Port(x=x, y=y, width=feed, direction=direction) for (x, y), direction in ports),
            window=shift_rect(window),
            vias=tuple(
                replace(via, x=shift_point(via.x, via.y)[0], y=shift_point(via.x, via.y)[1]) for via in self.vias
            ),
            chips=tuple(
                replace(chip, pads=(shift_rect(chip.pads[0]), shift_rect(chip.pads[1])), body=shift_rect(chip.body))
                for chip in self.chips
            ),
            traces=tuple(
                MicrostripTrace(shift_point(*trace.start), shift_point(*trace.end), trace.width)
                for trace in self.traces
            ),
            over_etch=self.spec.board.over_etch,
        )
