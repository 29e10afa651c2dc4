"""Quarter-wave coaxial cavities, each hung from a tee by one coupling loop, and the cables between them.

Lengths are in metres, and angles in degrees. Depths count down from the inside of the lid, and x runs from a cavity's
axis through the centre of its loop plate.

                 push rod  tee
                     |    --+--  trimmer
            lid  ====|======|====#====
                 |  |||     |____|   | loop_depth
                 |  |||              |
    inner_length |  |||              | tube_length
                 |  :|:  plunger     |
                 |  :_:              |
           base  =====================
                 <------ bore ------->

The fields of `TunedCavity` and `Branch` may also be arrays that broadcast against the frequencies. One call of the
model then solves many built copies.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cadgen.shapes.fasteners import THREADS, CapScrew, Thread, across_corners
from cadgen.spec.connectors import Connector
from cadgen.spec.constants import MM
from cadgen.spec.harness import Coax, PistonTrimmer, TeeAdapter

Setting = Any  # a float, or an array of them with one entry for each built copy
IMPEDANCE = 50.0  # ohms, of every cable, tee and jack
PLAY = 0.5 * MM  # the least clearance between two parts
CLAMPED_RIM = 2 * MM  # of a loop plate, which the clamping washers overlap
WASHER = 9 * MM  # across a large washer for M3
PORT_LINE = 1.5 * MM  # of 50 ohms, on which a field analysis leads each end of the loop through the lid
RECESS_FLOOR = 1.5 * MM  # the metal under a trimmer's nut


@dataclass(frozen=True, kw_only=True)
class StockTube:
    """Round copper tube."""

    inside: float
    wall: float

    @property
    def outside(self) -> float:
        return self.inside + 2 * self.wall


@dataclass(frozen=True, kw_only=True)
class CavityHardware:
    """The stock and the bought parts of one cavity, and where its loop plate lies."""

    outer: StockTube
    inner: StockTube  # the fixed part of the centre conductor
    plunger: StockTube  # the part that slides in it
    thread: Thread  # of the push rod, in millimetres
    rod_metal: str  # "steel" or "invar"
    lid: float  # the thickness of the lid and of the base
    wire: float  # the diameter of the loop's wire
    jack: Connector
    trimmer: PistonTrimmer

    @property
    def loop_width(self) -> float:
        """The distance from the jack's pin to the trimmer, between which the loop hangs."""
        return PLAY * math.ceil((self.jack.flange_width + self.trimmer.recess) / 2 / PLAY + 0.5)

    @property
    def pin_bore(self) -> float:
        """The hole in which the jack's pin passes through the loop plate as an air line of 50 ohms."""
        return round(self.jack.pin_width * math.exp(IMPEDANCE / 59.96), 4)

    @property
    def port_bore(self) -> float:
        """The hole that makes an air line of 50 ohms with the loop's own wire."""
        return self.wire * math.exp(IMPEDANCE / 59.96)

    @property
    def spigot(self) -> float:
        """The diameter of the part of the loop plate that fills the lid's hole."""
        return MM * math.ceil((self.loop_width + max(self.trimmer.recess, self.pin_bore) + 2 * PLAY) / MM - 1e-6)

    @property
    def plate(self) -> float:
        """The diameter of the loop plate, whose rim lies on the lid."""
        corner = math.hypot(self.loop_width + self.jack.flange_width, self.jack.flange_width)
        return MM * math.ceil((corner + 2 * CLAMPED_RIM) / MM)

    @property
    def plate_thickness(self) -> float:
        """The thickness of the loop plate, over its spigot and its rim. The rim holds the flange's screws."""
        screw = CapScrew(THREADS[self.jack.thread], self.jack.flange_thickness / MM)
        return self.lid + MM * math.ceil(screw.engaged - 1e-6)

    @property
    def loop_centre(self) -> float:
        """How far the loop plate's centre lies from the axis: midway between the tubes, if it clears the rod's nuts."""
        clear_of_nuts = self.plate / 2 + across_corners(self.thread.diameter) * MM / 2 + PLAY
        middle = (self.outer.inside + self.inner.outside) / 4
        return PLAY * math.ceil(max(middle, clear_of_nuts) / PLAY - 1e-6)

    @property
    def has_room_for_loop(self) -> bool:
        """Whether the hole for the loop lies between the two tubes."""
        reach = self.spigot / 2 - 1e-9
        return self.inner.outside / 2 + reach <= self.loop_centre <= self.outer.inside / 2 - reach

    @property
    def clamp_radius(self) -> float:
        """How far the three screws that clamp the loop plate lie from its centre."""
        return self.plate / 2 + WASHER / 2 - CLAMPED_RIM

    @property
    def side(self) -> float:
        """The side of the square lid and base."""
        half = max(self.outer.outside / 2 + 4 * MM, self.loop_centre + self.clamp_radius + WASHER / 2)
        return 5 * MM * math.ceil(2 * half / (5 * MM))

    @property
    def pitch(self) -> float:
        """The distance between the axes of neighbouring cavities."""
        return self.side + 5 * MM

    def leg_positions(self, angle: Setting) -> tuple[Any, Any]:
        """Return x + jy of the loop's legs, at the jack and at the trimmer. At 90 degrees the jack is outermost."""
        half = self.loop_width / 2 * np.exp(1j * np.radians(90 - angle))
        return self.loop_centre + half, self.loop_centre - half


@dataclass(frozen=True, kw_only=True)
class CavityBody:
    """What is the same in all cavities of a filter, and is fixed once they are made."""

    hardware: CavityHardware
    frequency: float  # Hz, in the middle of the tuning range
    tube_length: float
    inner_length: float
    travel: tuple[float, float]  # how little and how far the plunger can stand out
    loop_depth: float  # to the middle of the wire

    @property
    def mid_travel(self) -> float:
        return sum(self.travel) / 2

    @property
    def rod_above_lid(self) -> float:
        """How far the push rod's top stands above the lid when the plunger is fully out. It clears the tee."""
        return 60 * MM

    @property
    def rod_length(self) -> float:
        return MM * math.ceil((self.inner_length + self.travel[1] + self.hardware.lid + self.rod_above_lid) / MM - 1e-6)


@dataclass(frozen=True, kw_only=True)
class TunedCavity:
    """The settings of one cavity, and the ways in which it differs from the fast model's."""

    plunger: Setting  # how far it stands out of the fixed tube
    capacitance: Setting  # F, of the trimmer and its pad together
    angle: Setting  # of the loop: 0 couples nothing, and 90 most
    stem: Setting  # the length of air line from the tee's centre to the back of the jack's flange
    joints: Setting  # the share of the ideal unloaded Q that is left
    frequency_factor: Setting = 1.0  # on the resonance, as field analysis or a tolerance finds it
    coupling_factor: Setting = 1.0  # on the mutual inductance of loop and cavity
    inductance_factor: Setting = 1.0  # on the loop's own inductance


@dataclass(frozen=True, kw_only=True)
class Branch:
    """A chain of cavities that are tuned alike. Cable lengths are between the mating planes of their plugs."""

    name: str  # "low" or "high" in a duplexer; empty in a notch
    passes: float  # Hz
    stops: float
    has_peak: bool  # of a pass-reject cavity; a plain notch has none
    pad: float  # F: the fixed capacitor across each trimmer, or 0
    cavities: tuple[TunedCavity, ...]  # from port 1 on
    cables: tuple[Setting, ...]  # between neighbours
    antenna_cable: Setting | None = None  # from a duplexer's antenna tee to the first cavity
    stub: Setting | None = None  # between each tee and its cavity: an odd number of quarter waves in a plain notch

    def tuned_alike(self, cavity: TunedCavity) -> Branch:
        """Return the branch with this cavity in every place."""
        return replace(self, cavities=(cavity,) * len(self.cavities))


@dataclass(frozen=True)
class CableRun:
    """One cable of the harness."""

    ends: str  # in words
    length: float
    branch: str  # its name
    place: int | None = None  # among the branch's cables between neighbours
    is_stub: bool = False  # it has a jack at the tee's end; all others have two plugs


@dataclass(frozen=True, kw_only=True)
class CavityBank:
    """A whole notch or duplexer. Port 1 is common to the branches, and each ends in a port of its own."""

    body: CavityBody
    coax: Coax
    tee: TeeAdapter
    branches: tuple[Branch, ...]
    warming: Setting = 0.0  # K above room temperature
    trimmer_rating: float = 0.0  # the working voltage to order the trimmers with, once the power has been assessed

    @property
    def size(self) -> tuple[float, float, float]:
        """The length, width and height, with one row for each branch and the push rods at their highest."""
        body, hardware = self.body, self.body.hardware
        length, width = (
            (count - 1) * hardware.pitch + hardware.side
            for count in (len(self.branches[0].cavities), len(self.branches))
        )
        return length, width, body.tube_length + 2 * hardware.lid + body.rod_above_lid + np.ptp(body.travel).item()

    def numbered(self) -> Iterator[tuple[int, Branch, TunedCavity]]:
        """Yield each cavity with its branch and its number, which counts from 1 through all branches."""
        pairs = ((branch, cavity) for branch in self.branches for cavity in branch.cavities)
        return ((number, *pair) for number, pair in enumerate(pairs, 1))

    def cable_runs(self) -> Iterator[CableRun]:
        """Yield every cable of the harness."""
        for index, branch in enumerate(self.branches):
            first = 1 + index * len(branch.cavities)
            if branch.antenna_cable is not None:
                yield CableRun(f"the antenna's tee to tee {first}", branch.antenna_cable, branch.name)
            for place, length in enumerate(branch.cables):
                yield CableRun(f"tee {first + place} to tee {first + place + 1}", length, branch.name, place)
            if branch.stub is not None:
                for number in range(first, first + len(branch.cavities)):
                    yield CableRun(f"tee {number} to its cavity", branch.stub, branch.name, is_stub=True)

    def cut_length(self, run: CableRun) -> float:
        """Return the length to cut a cable to, before its ends are stripped."""
        return run.length - 2 * self.tee.inset

    def with_cavities(self, cavities: list[TunedCavity]) -> CavityBank:
        """Return the bank with other cavities, given in the order of their numbers."""
        given = iter(cavities)
        branches = (replace(each, cavities=tuple(next(given) for _ in each.cavities)) for each in self.branches)
        return replace(self, branches=tuple(branches))
