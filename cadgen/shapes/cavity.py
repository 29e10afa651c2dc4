"""A row of resonators in a metal box. Lengths are in metres.

x runs along the row from the inside of the input's end wall, y across it from the middle, and z up from the floor.
Every resonator's axis is upright, at y = 0. A folded filter has a partition there instead, with a row on each side
and both connectors at x = 0. All dimensions are inside dimensions, except the walls' thicknesses.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

from cadgen.shapes.cavity_wire import Coil, Point3D, Straight, WirePath
from cadgen.shapes.plane import Rect
from cadgen.spec.boxes import BoughtBox

DISC_THICKNESS = 1e-3
SPARE_WIRE = 0.06  # the share by which a self-supporting helix is wound too long, to be trimmed


@dataclass(frozen=True, kw_only=True)
class Metal:
    """The metal of the walls or of the resonators."""

    name: str  # "aluminium", "brass", "copper" or "tinplate"; the walls of style "pcb" are copper
    silvered: bool = False
    conductivity: float  # the conductivity of the surface (S/m)
    expansion: float  # 1/K

    @property
    def solderable(self) -> bool:
        return self.name != "aluminium"


@dataclass(frozen=True, kw_only=True)
class Box:
    """The space that the walls enclose, and how they are made.

    | style | rods | helices |
    |---|---|---|
    | milled | a pocket that opens towards +y, under a cover | square pockets that open upwards, under a lid |
    | plates | bars for floor, lid and ends, between two side plates | |
    | tube | rectangular tube along x, with two end plates | round tubes side by side, between two plates |
    | sheet | | folded and soldered sheet |
    | pcb | | copper-clad board, soldered |
    | carrier | | a folded can on a board, which is the floor and takes the feeds |
    | box | a bought box whose lid and floor are the ground planes | a bought tinplate box, with partitions |
    """

    style: str
    metal: Metal
    length: float  # x, over all cells and the partitions between them
    width: float  # y: the spacing of the ground planes, or the side or diameter of a helix's cell
    height: float  # z
    round: bool = False  # the cells are upright cylinders
    corner_radius: float = 0.0  # if milled: of the edges along y (rods), or of a cell's upright edges (helices)
    floor: float  # this and the following fields are wall thicknesses
    lid: float
    side: float  # of the walls at y = ±width / 2
    end: float  # of the walls at x = 0 and x = length
    partition: float = 0.0  # between cells or rows; for round tubes, the two walls together where they touch
    ears: bool = False  # whether one or two of its plates reach further out, with holes to mount it by
    cell: float = 0.0  # x: the length of a helix's cell, where that is not its width
    bought: BoughtBox | None = None

    @property
    def cell_length(self) -> float:
        return self.cell or self.width

    @property
    def posts(self) -> tuple[Rect, ...]:
        """The (x, z) squares of a bought box's screw posts, which run from one ground plane to the other."""
        side = self.bought.post if self.bought else 0.0
        starts = ((x, z) for x in (0.0, self.length - side) for z in (0.0, self.height - side))
        return tuple(Rect(x, z, x + side, z + side) for x, z in starts if side)


@dataclass(frozen=True, kw_only=True)
class TuningScrew:
    """A tuning screw on a resonator's axis, in the wall that faces the open end. It has a lock nut outside."""

    diameter: float  # a metric thread; it is modelled as a plain cylinder this wide
    pitch: float
    depth: float  # how far it stands into the air, as tuned
    deepest: float  # the greatest depth of its travel
    disc: float = 0.0  # the diameter of a brass disc on its end, which `depth` includes; 0 for a plain screw

    @property
    def disc_thickness(self) -> float:
        return DISC_THICKNESS if self.disc else 0.0

    @property
    def shallowest(self) -> float:
        """The least depth of its travel, where it is flush with the wall or its disc lies against it."""
        return self.disc_thickness

    @property
    def tip_diameter(self) -> float:
        """The diameter of the end that faces the resonator."""
        return self.disc or self.diameter

    @property
    def thread(self) -> str:
        return f"M{self.diameter * 1e3:g}"


@dataclass(frozen=True, kw_only=True)
class Trimmer:
    """A variable capacitor that stands upright between a resonator's open end and the wall that this end faces."""

    capacitance: float  # as tuned (F)
    least: float
    most: float
    q: float  # at the pass band
    diameter: float  # of its body and lead, as modelled
    rating: float  # the peak voltage that it must stand at least, unless `power` asks for more

    @property
    def tip_diameter(self) -> float:
        """The diameter of the end that faces the resonator."""
        return self.diameter


@dataclass(frozen=True, kw_only=True)
class Rod:
    """A round rod, or a flat strip that lies parallel to the ground planes."""

    x: float
    y: float = 0.0  # the middle of its row
    length: float
    width: float  # along x; a round rod's diameter
    thickness: float  # along y; also a round rod's diameter
    round: bool = True
    hanging: bool = False  # it is grounded on the lid, and its screw comes through the floor
    bore: float = 0.0  # the diameter of a flat-bottomed hole in the open end, which the screw enters
    bore_depth: float = 0.0
    tuner: TuningScrew | Trimmer


@dataclass(frozen=True, kw_only=True)
class Former:
    """A plastic tube that stands on the floor and stays inside the coil. The wires lie in its grooves and holes."""

    material: str
    outer: float  # the outside diameter, which is the coil's mean diameter
    inner: float
    height: float
    er: float
    tan_delta: float


@dataclass(frozen=True, kw_only=True)
class Helix:
    """A right-handed helical resonator in its own cell. Its grounded end bends straight down to the floor."""

    coil: Coil  # from the grounded end up
    diameter: float  # the wire's diameter
    former: Former | None = None  # None if the coil is wound on a mandrel and supports itself
    tuner: TuningScrew | Trimmer

    @property
    def x(self) -> float:
        return self.coil.x

    @property
    def wire(self) -> WirePath:
        """The whole wire, from the floor to the open end."""
        x, y, z = self.coil.start
        return WirePath(self.diameter, (Straight((x, y, 0.0), (x, y, z)), self.coil))

    @property
    def spare_turns(self) -> float:
        """The turns to wind beyond the drawing, and to trim off in tuning. A former's groove has no room for any."""
        return 0.0 if self.former else SPARE_WIRE * self.coil.turns

    @property
    def cut_length(self) -> float:
        """The length to cut, rounded up to a centimetre: the spare turns, 2 % extra, and tails to hold it by."""
        spare = self.coil.length * self.spare_turns / self.coil.turns
        return 0.01 * math.ceil((1.02 * self.wire.length + spare + 0.06) / 0.01)


@dataclass(frozen=True, kw_only=True)
class Aperture:
    """A rectangular coupling window, centred on y = 0, through all the metal between two cells."""

    x: float  # the middle of the partition
    width: float
    bottom: float  # z of its edges
    top: float


@dataclass(frozen=True, kw_only=True)
class Iris:
    """An opening in the partition between two rows of rods, from the floor up. It has the box's corner radius."""

    x: float  # of its middle
    width: float
    height: float


@dataclass(frozen=True, kw_only=True)
class CrossProbe:
    """A wire that passes through a PTFE bush in the partition, and reaches past a rod of each row."""

    wire: WirePath  # straight across, or with a leg at each end that runs towards the floor
    bush: float  # the diameter of the bush, which is as long as the partition is thick
    er: float  # of the bush

    @property
    def centre(self) -> Point3D:
        """The point where the wire passes the middle of the partition."""
        x, _, z = self.wire.pieces[len(self.wire.pieces) // 2].start
        return x, 0.0, z

    @property
    def leg(self) -> float:
        """The length of each leg, which is 0 for a straight probe."""
        return self.centre[2] - self.wire.end[2]


@dataclass(frozen=True, kw_only=True)
class Fold:
    """What couples the two rows of a folded filter."""

    iris: Iris
    probe: CrossProbe | None
    cross: tuple[int, int]  # the indices of the two resonators whose coupling makes the transmission zeros


@dataclass(frozen=True, kw_only=True)
class Feed:
    """The wire that couples a connector to the first or last resonator.

    The wire starts at right angles to the inside of an end wall, or to the floor if that is a carrier board. From there
    outward the connector's pin, lengthened if the wall is thick, forms a matched air line with its bore. A tap ends on
    the resonator's centre line, a loop on the floor, and a probe in the air.
    """

    kind: Literal["tap", "loop", "probe"]
    wire: WirePath
    connector: str  # a key of `panel_connectors()`; a carrier board has its own jacks
    pin: float  # the diameters of the pin and of its bore
    bore: float
    tap: float = 0.0  # its position from the grounded end: metres along a rod, or turns of a helix

    @property
    def inward(self) -> Point3D:
        """The unit vector along which the wire enters the box."""
        first = self.wire.pieces[0]
        x, y, z = ((end - start) / first.length for start, end in zip(first.start, first.end, strict=True))
        return x, y, z


@dataclass(frozen=True, kw_only=True)
class FieldCorrection:
    """The results of a field analysis, as factors on the fast model's values."""

    frequencies: tuple[float, ...]  # of each resonator
    couplings: tuple[float, ...]  # between neighbours
    external_q: tuple[float, ...]  # of each feed
    cross: tuple[float, ...] = ()  # not factors, but terms that are added to a folded filter's `Tuning.cross`


@dataclass(frozen=True, kw_only=True)
class Cavity:
    """A whole helical or air-line filter: its box, resonators, coupling windows and feeds."""

    box: Box
    metal: Metal  # of the resonators; feed wires are copper and screws brass
    rods: tuple[Rod, ...] = ()  # a cavity has either rods or helices
    helices: tuple[Helix, ...] = ()
    apertures: tuple[Aperture, ...] = ()  # one between each two neighbouring helices
    fold: Fold | None = None  # of a combline in two rows
    feeds: tuple[Feed, ...]  # input, output
    frequency: float  # the centre frequency that it is tuned to (Hz)
    joints: float = 1.0  # the fraction of the ideal Q that real joints and surfaces leave; infinite for no loss
    correction: FieldCorrection | None = None

    @property
    def resonators(self) -> tuple[Rod | Helix, ...]:
        return self.rods or self.helices

    @property
    def breadth(self) -> float:
        """The inside of the box along y, over both rows and the partition of a folded filter."""
        return 2 * self.box.width + self.box.partition if self.fold else self.box.width

    @property
    def row_centres(self) -> tuple[float, ...]:
        """The y of each row of resonators, from the input's."""
        return (self.rods[0].y, self.rods[-1].y) if self.fold else (0.0,)

    @property
    def rows(self) -> tuple[Cavity, Cavity]:
        """The two rows of a folded filter with the partition closed, each counted from its own connector."""
        first, second = (
            replace(self, rods=tuple(rod for rod in self.rods[::way] if way * rod.y < 0), feeds=(feed,), fold=None)
            for way, feed in zip((1, -1), self.feeds, strict=True)
        )
        return first, second

    @property
    def size(self) -> Point3D:
        """The inside of the box plus its walls, along x, y and z.

        `overall_size` adds screws and overhanging plates.
        """
        box = self.box
        return box.length + 2 * box.end, self.breadth + 2 * box.side, box.height + box.floor + box.lid

    def fed_by(self, feed: Feed) -> Rod | Helix:
        """Return the resonator that a feed couples to."""
        x, y, _ = feed.wire.start
        return self.resonators[0 if (y < 0 if self.fold else x < self.box.length / 2) else -1]

    def tip(self, resonator: Rod | Helix) -> Point3D:
        """Return the centre of a resonator's open end."""
        if isinstance(resonator, Helix):
            return resonator.coil.end
        return resonator.x, resonator.y, self.box.height - resonator.length if resonator.hanging else resonator.length

    def tuner_axis(self, resonator: Rod | Helix) -> Straight:
        """Return the line from the inside of the wall to a tuning screw's end, or along a trimmer to the resonator."""
        x, y, z = self.tip(resonator)
        hanging = isinstance(resonator, Rod) and resonator.hanging
        wall = 0.0 if hanging else self.box.height
        if isinstance(resonator.tuner, Trimmer):
            return Straight((x, y, wall), (x, y, z))
        depth, y = resonator.tuner.depth, y if isinstance(resonator, Rod) else 0.0
        return Straight((resonator.x, y, wall), (resonator.x, y, depth if hanging else wall - depth))

    def lossless(self) -> Cavity:
        return replace(self, joints=math.inf)
