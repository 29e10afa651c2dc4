"""The shielding box that a layout is solved in, with each feed line extended to its wall. Lengths are in m."""

from __future__ import annotations

import math
from dataclasses import dataclass

import shapely
from shapely.geometry.base import BaseGeometry

from cadgen.fullwave.planar.kernel import LayeredMedium
from cadgen.fullwave.planar.outline import HAIRLINE, clip_to_box, joined_copper, offset_edges, span
from cadgen.fullwave.planar.ports import axis_and_side
from cadgen.shapes.layout import Layout, Port
from cadgen.shapes.plane import Rect
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError

MARGIN = 10  # substrate heights from the copper of an open board to the walls
OPEN_LID = 20  # substrate heights up to the absorbing lid; lower, it would take power from the near field too
ON_WALL = 5 * HAIRLINE


@dataclass(frozen=True, kw_only=True)
class ShieldedLayout:
    """The etched copper of a layout inside its shielding box, with the layers above and below it."""

    box: Rect
    copper: BaseGeometry
    medium: LayeredMedium
    leads: tuple[float, ...]  # the length of line added between each port's plane and its wall


def enclose_in_box(layout: Layout) -> ShieldedLayout:
    """Put a layout in its box: apply the over-etch, place the walls, and extend each feed line to its wall.

    A board without a lid gets an absorbing one. A layout without copper at exactly two ports is refused.
    """
    if len(layout.ports) != 2:
        raise SpecError("ports", f"there are {len(layout.ports)}", "give exactly two ports")
    copper = offset_edges(joined_copper(layout), -layout.over_etch) if layout.over_etch else joined_copper(layout)
    if copper.is_empty:
        raise SpecError("copper", "there is none", "give at least one polygon with an area")
    box = layout.window or _place_walls(copper, layout)
    leads = []
    for number, port in enumerate(layout.ports, 1):
        axis, side = axis_and_side(port)
        lead = (span(box, axis)[side] - (port.x, port.y)[axis]) * (2 * side - 1)
        inside = 2 * ON_WALL + max(layout.over_etch, 0.0)
        place = [port.x, port.y]
        place[axis] += inside * (1 - 2 * side)
        if lead < -ON_WALL or not copper.intersects(shapely.Point(place)):
            cause = f"there is no copper at port {number}, at ({port.x / MM:g}, {port.y / MM:g}) mm"
            raise SpecError("ports", cause, "put the port on its feed line, pointing into the filter")
        copper = copper.union(_feed_strip(port, port.width - 2 * layout.over_etch, max(lead, 0.0) + ON_WALL, inside))
        leads.append(lead if lead > ON_WALL else 0.0)
    copper = clip_to_box(copper.simplify(HAIRLINE), box)
    stackup = layout.stackup
    if stackup.lid is None:
        medium = LayeredMedium(stackup=stackup, air=OPEN_LID * stackup.height, absorbing=True)
    else:
        medium = LayeredMedium(stackup=stackup, air=stackup.lid)
    return ShieldedLayout(box=box, copper=copper, medium=medium, leads=tuple(leads))


def feed_extension_layout(layout: Layout, port: Port, length: float) -> Layout:
    """Return the layout of a plain line like the extension behind `port`, so that it can be solved and de-embedded."""
    width, margin = port.width - 2 * layout.over_etch, MARGIN * layout.stackup.height / 2
    strip = Rect(0.0, -width / 2, length, width / 2)
    return Layout(
        stackup=layout.stackup,
        copper=(strip.corners,),
        ports=(Port(x=0.0, y=0.0, width=width, direction="+x"), Port(x=length, y=0.0, width=width, direction="-x")),
        window=Rect(0.0, strip.y0 - margin, length, strip.y1 + margin),
    )


def _place_walls(copper: BaseGeometry, layout: Layout) -> Rect:
    """Place the walls well clear of the copper, but through each port that has no other copper behind it."""
    bounds = list(copper.bounds)
    margin = MARGIN * layout.stackup.height
    walls = [place + math.copysign(margin, index - 1.5) for index, place in enumerate(bounds)]
    for port in layout.ports:
        axis, side = axis_and_side(port)
        place, outward = (port.x, port.y)[axis], 2 * side - 1
        behind = copper.difference(
            _feed_strip(port, port.width + 4 * ON_WALL, copper.length, 2 * layout.stackup.height)
        )
        # What is left beside the feed would be shorted by a wall there, or come close to it.
        if behind.is_empty or (place - behind.bounds[axis + 2 * side]) * outward > layout.stackup.height:
            walls[axis + 2 * side] = place
    return Rect(*walls)


def _feed_strip(port: Port, width: float, behind: float, ahead: float) -> BaseGeometry:
    """Return a strip on the port's axis, from `behind` the port's plane to `ahead` of it, towards the filter."""
    axis, side = axis_and_side(port)
    along, across = (port.x, port.y)[:: 1 - 2 * axis]
    ends = sorted((along + behind * (2 * side - 1), along - ahead * (2 * side - 1)))
    x, y = (ends, (across - width / 2, across + width / 2))[:: 1 - 2 * axis]
    return shapely.box(x[0], y[0], x[1], y[1])
