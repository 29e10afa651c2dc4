"""The shielding box that a layout is solved in, and the leads that join its ports to their sources. Lengths are in m.

A port on a wall is driven from that wall. Any other gets a lead behind its plane, which is de-embedded afterwards. The
lead ends on a wall if one is near, and otherwise on a source of its own (see `ports`).
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from cadgen.fullwave.planar.kernel import LayeredMedium
from cadgen.fullwave.planar.outline import (
    AXIS_TOLERANCE,
    HAIRLINE,
    axis_and_side,
    clip_to_box,
    join_outlines,
    offset_edges,
    span,
)
from cadgen.fullwave.planar.turning import dominant_angle, turn_layout
from cadgen.shapes.layout import GroundVia, Layout, Port, SeriesPart
from cadgen.shapes.plane import Rect
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError

MAX_PORTS = 4
MARGIN = 10  # substrate heights from the copper of an open board to the walls
OPEN_LID = 20  # substrate heights up to the absorbing lid; lower, it would take power from the near field too
ON_WALL = 5 * HAIRLINE
LEAD = 2  # substrate heights, and half the feed's width more: there a source's near field has died away


@dataclass(frozen=True)
class Feed:
    """A port, and the lead behind its plane."""

    port: Port  # with the width of the etched copper
    lead: float
    on_wall: bool  # the source lies between a wall and the lead's end; otherwise it feeds that open end

    def strip(self, behind: float, ahead: float, beside: float = 0.0) -> BaseGeometry:
        """Return the rectangle from `behind` the port's plane to `ahead` of it, `beside` wider on each side."""
        half, (dx, dy) = self.port.width / 2 + beside, self.port.inward
        corners = Rect(-behind, -half, ahead, half).corners
        return shapely.Polygon([(self.port.x + dx * u - dy * v, self.port.y + dy * u + dx * v) for u, v in corners])


@dataclass(frozen=True, kw_only=True)
class ShieldedLayout:
    """The etched copper of a layout inside its shielding box, with the layers above and below it."""

    box: Rect
    copper: BaseGeometry  # with the leads
    ground: BaseGeometry  # the top ground
    medium: LayeredMedium
    feeds: tuple[Feed, ...]
    vias: tuple[GroundVia, ...]
    parts: tuple[SeriesPart, ...] = ()
    turn: float = 0.0  # rad, by which the layout was turned anticlockwise
    landmarks: tuple[tuple[float, float], ...] = ()  # a corner of each polygon, which keeps the pieces in order


def enclose_in_box(layout: Layout) -> ShieldedLayout:
    """Put a layout in its box: turn it to suit the mesh, apply the over-etch, place the walls and draw the leads.

    A board without a lid gets an absorbing one.
    """
    if not 1 <= len(layout.ports) <= MAX_PORTS:
        raise SpecError("ports", f"there are {len(layout.ports)}", f"give 1 to {MAX_PORTS} ports")
    drawn, stackup = layout.ports, layout.stackup
    layout = replace(layout, chips=(), parts=(*(chip.as_series_part() for chip in layout.chips), *layout.parts))
    copper = join_outlines(layout.copper, layout.over_etch)
    if copper.is_empty:
        raise SpecError("copper", "there is none", "give at least one polygon with an area")
    turn = 0.0 if layout.window else -dominant_angle(copper)
    if turn:
        layout = turn_layout(layout, turn)
        copper = join_outlines(layout.copper, layout.over_etch)
    ground = join_outlines(layout.ground, layout.over_etch)

    feeds = [_free_feed(port, layout) for port in layout.ports]
    inside = 2 * ON_WALL + max(layout.over_etch, 0.0)
    for feed in feeds:
        if copper.intersects(feed.strip(0.0, 2 * inside).centroid):  # otherwise it is refused below
            copper = _cut_off_behind(copper, feed)
    box = layout.window or _place_walls(copper, feeds, stackup.height)
    feeds = [_end_on_wall(feed, box, stackup.height) for feed in feeds]
    for number, (feed, port) in enumerate(zip(feeds, drawn, strict=True), 1):
        where = f"port {number}, at ({port.x / MM:g}, {port.y / MM:g}) mm"
        if feed.lead < 0 or not copper.intersects(feed.strip(0.0, 2 * inside).centroid):
            way_out = "put the port on its feed line, pointing into the filter"
            raise SpecError("ports", f"there is no copper at {where}", way_out)
        if feed.lead:
            lead = feed.strip(feed.lead - ON_WALL, -ON_WALL - inside, ON_WALL)
            if copper.intersects(lead) or not (feed.on_wall or shapely.Polygon(box.corners).contains(lead)):
                cause = f"{where}, needs {feed.lead / MM:.1f} mm of room behind it, where there is copper or a wall"
                raise SpecError("ports", cause, "move the port along its feed line")
            ground = _clear_ground(ground, feed, stackup.height)
        copper = copper.union(feed.strip(feed.lead + ON_WALL * feed.on_wall, inside))
    if stackup.lid is None:
        medium = LayeredMedium(stackup=stackup, air=OPEN_LID * stackup.height, absorbing=True)
    else:
        medium = LayeredMedium(stackup=stackup, air=stackup.lid)
    return ShieldedLayout(
        box=box,
        copper=clip_to_box(copper.simplify(HAIRLINE), box),
        ground=clip_to_box(ground, box),
        medium=medium,
        feeds=tuple(feeds),
        vias=layout.vias,
        parts=layout.parts,
        turn=turn,
        landmarks=tuple(outline[0] for outline in layout.copper),
    )


def lead_standard(shielded: ShieldedLayout, feed: Feed) -> ShieldedLayout:
    """Return a feed's lead alone, with its source and the top ground beside it, against a wall at the port's plane.

    Its two-port response is the error box that is de-embedded from that port.
    """
    port, margin = feed.port, MARGIN * shielded.medium.stackup.height / 2
    dx, dy = port.inward
    to_own = [dx, dy, -dy, dx, -dx * port.x - dy * port.y, dy * port.x - dx * port.y]
    box = Rect(-feed.lead - (0.0 if feed.on_wall else margin), -port.width / 2 - margin, 0.0, port.width / 2 + margin)
    if feed.on_wall:  # walls that stand close keep the source from radiating, and must do so here too
        _, low, _, high = affinity.affine_transform(shapely.Polygon(shielded.box.corners), to_own).bounds
        box = Rect(box.x0, max(box.y0, low), box.x1, min(box.y1, high))
    own = replace(feed, port=Port(x=0.0, y=0.0, width=port.width, direction="+x"))
    places = (affinity.affine_transform(shapely.Point(via.x, via.y), to_own) for via in shielded.vias)
    return ShieldedLayout(
        box=box,
        copper=own.strip(feed.lead, 0.0),
        ground=clip_to_box(affinity.affine_transform(shielded.ground, to_own), box),
        medium=shielded.medium,
        feeds=(own, Feed(replace(own.port, direction="-x"), 0.0, True)),
        vias=tuple(replace(via, x=at.x, y=at.y) for via, at in zip(shielded.vias, places, strict=True)),
    )


def _free_feed(port: Port, layout: Layout) -> Feed:
    """Return the feed of a port as if no wall were near it."""
    turn = port.turn if abs(port.turn) > AXIS_TOLERANCE else 0.0
    etched = replace(port, width=port.width - 2 * layout.over_etch, turn=turn)
    return Feed(etched, LEAD * layout.stackup.height + port.width / 2, False)


def _cut_off_behind(copper: BaseGeometry, feed: Feed) -> BaseGeometry:
    """Remove the part of a feed line that goes on behind its port's plane."""
    behind = feed.strip(2 * ON_WALL, 0.0).centroid
    if not copper.intersects(behind):
        return copper
    pieces = shapely.get_parts(copper.intersection(feed.strip(copper.length, 0.0, copper.length)))
    return copper.difference(offset_edges(shapely.union_all(pieces[shapely.intersects(pieces, behind)]), HAIRLINE))


def _place_walls(copper: BaseGeometry, feeds: list[Feed], height: float) -> Rect:
    """Place the walls well clear of the copper, but through the outermost port of a side with nothing behind it."""
    whole = shapely.union_all([copper, *(feed.strip(feed.lead, 0.0) for feed in feeds)])
    walls = [place + math.copysign(MARGIN * height, index - 1.5) for index, place in enumerate(whole.bounds)]
    for axis, side in {axis_and_side(feed.port) for feed in feeds if not feed.port.turn}:
        own = [feed for feed in feeds if not feed.port.turn and axis_and_side(feed.port) == (axis, side)]
        outward = 2 * side - 1
        place = outward * max(outward * (feed.port.x, feed.port.y)[axis] for feed in own)
        rest = whole.difference(shapely.union_all([feed.strip(whole.length, 2 * height, 2 * ON_WALL) for feed in own]))
        # What is left beside the feeds would be shorted by a wall there, or come close to it.
        if rest.is_empty or (place - rest.bounds[axis + 2 * side]) * outward > height:
            walls[axis + 2 * side] = place
    return Rect(*walls)


def _end_on_wall(feed: Feed, box: Rect, height: float) -> Feed:
    """Return the feed with its lead ending on the wall behind it, if that wall is near and square to it."""
    axis, side = axis_and_side(feed.port)
    lead = (span(box, axis)[side] - (feed.port.x, feed.port.y)[axis]) * (2 * side - 1)
    if feed.port.turn or lead > feed.lead + LEAD * height:
        return feed
    return Feed(feed.port, lead if abs(lead) > ON_WALL else 0.0, True)


def _clear_ground(ground: BaseGeometry, feed: Feed, height: float) -> BaseGeometry:
    """Clear the top ground around a lead, so that the gap which it has at the port's plane goes on."""
    if ground.is_empty:
        return ground
    ahead = ground.intersection(feed.strip(0.0, height, 2 * height))
    gap = 2 * height if ahead.is_empty else ahead.distance(feed.strip(0.0, ON_WALL))
    return ground.difference(feed.strip(feed.lead + height, 0.0, max(gap, height / 20)))
