"""The board as a mechanical part, on which the KiCad files and the housing must agree. Lengths are in metres."""

from __future__ import annotations

from dataclasses import dataclass

from cadgen.shapes.layout import Port
from cadgen.shapes.plane import Outline, Point, Rect
from cadgen.spec.boxes import BoughtBox

_OUTWARD = {"+x": (-1, 0), "-x": (1, 0), "+y": (0, -1), "-y": (0, 1)}


@dataclass(frozen=True, kw_only=True)
class Hole:
    """A mounting hole. The housing's screw passes through it."""

    x: float
    y: float
    drill: float
    thread: str  # "M2"


@dataclass(frozen=True)
class LaunchSection:
    """A cross-section of a launch. The copper's edges run straight from one cross-section to the next."""

    distance: float  # from the port, outward
    width: float  # of the signal line
    gap: float  # from that line to the top ground


@dataclass(frozen=True, kw_only=True)
class Launch:
    """The feed line from a port on the window's edge straight out to its connector on the board's edge.

    window | taper | line, under the wall | step | pad, under the connector's pin | board's edge

    A connector that stands on the board takes up `inset` more of it, beyond the pad.
    """

    port: Port
    length: float
    connector: str  # a preset, or "none"
    line_width: float  # of the signal line under the wall
    gap: float  # from that line to the top ground
    taper: float  # the length over which the port's width becomes `line_width`, from the port outward
    tunnel_width: float  # the opening in the wall above the line
    tunnel_height: float
    stations: tuple[LaunchSection, ...] = ()  # the whole line, from the port to the board's edge
    pad_length: float = 0.0  # from the board's edge; the pad has the last station's width and gap
    pad_cleared: bool = False  # four layers: the first inner layer is cleared under the pad
    inset: float = 0.0  # from the pad's outer end to the board's edge

    @staticmethod
    def bare(port: Port, length: float) -> Launch:
        """Return a launch that has a place but no cross-section yet, to measure along."""
        return Launch(
            port=port, length=length, connector="none", line_width=0, gap=0, taper=0, tunnel_width=0, tunnel_height=0
        )

    @property
    def outward(self) -> Point:
        """The unit vector from the port towards the board's edge."""
        return _OUTWARD[self.port.direction]

    def point(self, distance: float, aside: float = 0.0) -> Point:
        """Return the point that lies `distance` outward from the port and `aside` to the left of the line."""
        dx, dy = self.outward
        return self.port.x + dx * distance - dy * aside, self.port.y + dy * distance + dx * aside

    def area(self, start: float, end: float, width: float) -> Rect:
        """Return the rectangle of this `width` along the line, between two distances from the port."""
        return Rect.around((self.point(start, -width / 2), self.point(end, width / 2)))

    def connector_area(self, rect: Rect) -> Rect:
        """Convert a rectangle from the connector's coordinates, in which x runs inward from the launch's end."""
        return Rect.around(self.point(self.length - x, -y) for x, y in rect.corners)

    @property
    def copper(self) -> Outline:
        """The outline of the signal line, right up to the board's edge."""
        return self._outline([(station.distance, station.width / 2) for station in self.stations])

    @property
    def clearing(self) -> Outline:
        """The outline of the line and its two gaps, which is kept free of top ground."""
        return self._outline([(station.distance, station.width / 2 + station.gap) for station in self.stations])

    @property
    def inner_clearing(self) -> Rect | None:
        """The area under the pad that is kept free of copper on the first inner layer, if there is one."""
        if not self.pad_cleared:
            return None
        pad = self.stations[-1]
        return self.area(self.length - self.pad_length, self.length, pad.width + 2 * pad.gap + 2 * INNER_SETBACK)

    def _outline(self, side: list[tuple[float, float]]) -> Outline:
        """Return the outline that is symmetric about the line, from pairs of (distance, half width)."""
        right = [self.point(distance, -half) for distance, half in side]
        return (*right, *(self.point(distance, half) for distance, half in reversed(side)))


INNER_SETBACK = 0.3e-3  # how far a cleared inner layer stays behind the top ground's edge


@dataclass(frozen=True, kw_only=True)
class PartEnvelope:
    """A part on top of the board, with as much detail as the housing needs."""

    ref: str
    body: Rect
    height: float
    trimmed: bool = False  # the lid has a hole over its centre, for a trimming tool
    cabled: bool = False  # the lid has such a hole for its wires
    wired: bool = False  # its leads stand out below the board, so a milled body has a pocket under it
    angle: int = 0  # the degrees by which its package is turned anticlockwise about the body's centre


@dataclass(frozen=True, kw_only=True)
class FittedBox:
    """A bought box or shield can, and where the board lies in it."""

    model: BoughtBox
    inside: Rect
    standoff: float = 0.0  # from the floor up to the board's underside; a shield can has no floor
    rise: float = 0.0  # from the board up to the pins of the jacks in the walls; a wire bridges it

    @property
    def posts(self) -> tuple[Rect, ...]:
        """The squares in which the screw posts stand."""
        inside, side = self.inside, self.model.post
        starts = [inside.x0, inside.x1 - side, *([inside.center[0] - side / 2] if self.model.middle_posts else [])]
        return tuple(Rect(x, y, x + side, y + side) for x in starts for y in (inside.y0, inside.y1 - side) if side)


@dataclass(frozen=True, kw_only=True)
class BoardPlan:
    """The board's outline, mounting holes and launches, and where the housing's walls stand on it."""

    outline: Rect
    corner_radius: float
    thickness: float
    window: Rect  # the inside of the housing's wall, and of the via fence
    wall: Rect  # the outside of the wall: between the two, the top ground is bare where a housing touches it
    lid: float | None  # the air above the board; None without a housing
    holes: tuple[Hole, ...]
    launches: tuple[Launch, ...]
    fence_pitch: float
    label: Rect  # free for silkscreen, clear of the filter and of the wall
    partitions: tuple[Rect, ...] = ()  # walls between sections; a gap in a row of them is a low doorway
    bare_bottom: bool = False  # the board lies on metal, so its underside has neither mask nor silkscreen
    parts: tuple[PartEnvelope, ...] = ()  # a circuit's parts; those of a microstrip layout are its chips
    feeds: tuple[float, ...] = ()  # for a circuit: how far each launch's line continues into the window
    track_widths: tuple[tuple[str, float], ...] = ()  # for a circuit: the track width of each net
    box: FittedBox | None = None
    notches: tuple[Rect, ...] = ()  # cut out of the outline, to clear the box's posts
    stitch_pitch: float = 0.0  # of the vias over the rest of the board, where that is wider than the fence needs
    base_plate: bool = False  # a plate on spacers covers the live leads below the board
