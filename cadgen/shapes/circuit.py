"""A filter built from parts, as the analysis solves it, the schematic shows it and the board carries it. SI units."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from cadgen.shapes.circuit_drawing import Drawing, GridPoint
from cadgen.shapes.circuit_package import Package
from cadgen.spec import units
from cadgen.spec.notices import Notice
from cadgen.spec.part_numbers import UNSOURCED, Sourcing

GROUND = "GND"
TRACK = 2.5e-3  # the length of track that the analysis allows for at each pin
TRACK_WIDTH = 1e-3

PartKind = Literal["resistor", "capacitor", "inductor", "crystal", "ic", "filter", "header"]
UNITS = {"resistor": "ohm", "capacitor": "F", "inductor": "H", "crystal": "Hz", "filter": "Hz"}


@dataclass(frozen=True, kw_only=True)
class Parasitics:
    """The parasitic elements of a real part.

    `parallel_r` lies across the ideal element, and `series_r` is in series with those two. `parallel_c` lies across all
    three, and `series_l` is in series with the whole.
    """

    series_r: float = 0.0
    parallel_r: float = math.inf
    parallel_c: float = 0.0
    series_l: float = 0.0  # leads and tracks
    stray_c: float = 0.0  # from each pin's pad and track to ground


@dataclass(frozen=True, kw_only=True)
class Windings:
    """The coupled sections of a tapped coil or a transformer, whose value is the inductance from pin 1 to pin 2."""

    pins: tuple[tuple[int, int], ...]  # the pins of each section, with the dotted end first
    turns: tuple[float, ...]  # the turns of each section, as a fraction of those from pin 1 to pin 2
    inductance: tuple[tuple[float, ...], ...]  # self and mutual inductances, divided by the part's value


@dataclass(frozen=True, kw_only=True)
class Motional:
    """The motional arm of a crystal, whose part value is its series resonant frequency.

    Its series resistance and holder capacitance are in the part's parasitics.
    """

    capacitance: float


@dataclass(frozen=True, kw_only=True)
class Amplifiers:
    """The op-amps of one package, each modelled with a single pole."""

    units: tuple[tuple[int, int, int], ...]  # pins: non-inverting, inverting, output
    gain: float
    gain_bandwidth: float
    output_resistance: float


@dataclass(frozen=True, kw_only=True)
class Integrators:
    """The sections of a switched-capacitor filter, each an op-amp, a summer and two integrators."""

    units: tuple[tuple[int, int, int, int, int, int], ...]  # pins: reference, inverting, summing, high, band, low
    unity: float  # an integrator's unity-gain frequency: the clock divided by its ratio (Hz)
    amplifier: Amplifiers
    output_resistance: float  # of an integrator, inside its own feedback


@dataclass(frozen=True, kw_only=True)
class SParameterBlock:
    """A bought two-port between two pins and ground, given by S-parameters that are interpolated linearly."""

    pins: tuple[int, int]
    impedance: float
    frequency: tuple[float, ...]
    s: tuple[tuple[complex, complex, complex, complex], ...]  # S11, S21, S12, S22


Device = Windings | Motional | Amplifiers | Integrators | SParameterBlock


@dataclass(frozen=True, kw_only=True)
class Rating:
    """The limits that a part withstands. An infinite value means that the part has no such limit."""

    volts: float = math.inf  # peak; of an op-amp, the signal at its inputs
    amps: float = math.inf  # rms
    watts: float = math.inf
    surface: float = 0.0  # the area through which a wound inductor cools (m²)
    turn_area: float = 0.0  # turns times the core's cross-section
    flux: float = math.inf  # the core's greatest peak flux density
    conductance: float = 0.0  # W/K, from an air coil through its leads into the board
    heat_capacity: float = 0.0  # J/K, of a wound inductor
    supply: tuple[float, float] | None = None  # the voltages between which an IC is meant to run


@dataclass(frozen=True, kw_only=True)
class Winding:
    """The instructions for winding an inductor."""

    form: str  # the core, or the former of an air coil
    turns: int  # of all strands together
    strands: int = 1
    wire: str
    wire_length: float
    length: float = 0.0  # of an air coil
    taps: tuple[float, ...] = ()  # in turns from pin 2
    as_wound: float  # the inductance before the builder adjusts it


@dataclass(frozen=True, kw_only=True)
class Part:
    """One component of a circuit, with its connections, its electrical model and what to buy."""

    ref: str
    kind: PartKind
    nets: tuple[str, ...] = ()  # of pin 1, 2, ...; "" is not connected
    nodes: tuple[str, ...] = ()  # in a circuit with tracks: where on its net each pin lies
    value: float = 0.0
    ideal: float = 0.0  # the ideal value of the whole element that this part belongs to
    element: str = ""  # the dimension that it makes, alone or in parallel with another part; "" if there is none
    label: str = ""  # shown for the value, where that is not a number: "TL072"
    description: str = ""  # what to buy or wind
    sourcing: Sourcing = UNSOURCED
    package: Package | None = None  # None only in an ideal circuit
    parasitics: Parasitics = Parasitics()
    device: Device | None = None
    pin_names: tuple[str, ...] = ()  # of an IC, a packaged filter or a header
    tolerance: float = 0.0  # of the value, as a fraction
    trim: tuple[float, float] | None = None  # the range over which the builder can set it
    rating: Rating = Rating()
    winding: Winding | None = None
    near: str = ""  # a decoupling capacitor belongs at the supply pin of this part
    terminates: str = ""  # a resistor that stands in for this port's connector, and so is that port's load

    @property
    def part_number(self) -> str:
        return self.sourcing.number

    @property
    def unit(self) -> str:
        return UNITS.get(self.kind, "")

    @property
    def text(self) -> str:
        """The value as a schematic or a parts list shows it."""
        return self.label or units.show(self.value, units.BY_SI_UNIT[self.unit], 8 if self.unit == "Hz" else 3)

    def lossless(self) -> Part:
        return replace(self, parasitics=replace(self.parasitics, series_r=0.0, parallel_r=math.inf))


def parallel_value(parts: Sequence[Part]) -> float:
    """Return the combined value of parallel resistors or parallel capacitors, or the value of a single part."""
    if len(parts) > 1 and parts[0].kind == "resistor":
        return 1 / sum(1 / part.value for part in parts)
    return sum(part.value for part in parts)


@dataclass(frozen=True, kw_only=True)
class IdealElement:
    """An element of the ideal circuit, for which part selection must find one real part, or a few in parallel."""

    name: str
    kind: Literal["resistor", "capacitor", "inductor"]
    ideal: float
    about: str
    frequency: float  # the frequency at which its losses matter most
    tuned: bool = False  # the builder adjusts it
    span: tuple[float, float] | None = None  # it is one variable capacitor with this range
    single: bool = False  # there is room for one part only
    free: bool = True  # the search may move it away from the ideal value
    air: bool = False  # an air coil, unless the spec names another kind
    strands: int = 1  # the number of twisted strands of an inductor, connected in series
    taps: tuple[float, ...] = ()  # as fractions of the voltage, rising from pin 2; they are pins 3, 4, ...
    volts: float = 0.0  # peak, at the spec's power
    amps: float = 0.0  # rms
    volt_seconds: float = 0.0  # the peak flux that an inductor links
    duty: float | None = None  # the share of the time for which the power is on


@dataclass(frozen=True, kw_only=True)
class Terminal:
    """A port of the circuit. Its connector lies between `net` and ground."""

    name: str  # "IN", "OUT", "LOW", "HIGH"; also its net's name unless it shares the net with an earlier port
    net: str
    impedance: float
    spot: GridPoint
    side: Literal["left", "right"]
    connector: bool = True  # False: a resistor on the board terminates it
    node: str = ""  # in a circuit with tracks: where on its net it lies


@dataclass(frozen=True, kw_only=True)
class PlacementStage:
    """A group of parts that are placed together on the board. The stages of one row follow from left to right."""

    kind: Literal["series", "shunt", "block", "supply"]  # an arm of a ladder, any other stage, or off the signal path
    refs: tuple[str, ...]
    title: str = ""
    row: int = 0  # 1 is the second branch of a diplexer, which also starts at the first port
    wall_after: bool = False  # a shielding wall stands between it and the next stage


@dataclass(frozen=True, kw_only=True)
class Circuit:
    """A whole filter of parts, with its ports, its schematic and its grouping on the board."""

    parts: tuple[Part, ...]
    ports: tuple[Terminal, ...]
    stages: tuple[PlacementStage, ...]  # every part is in exactly one
    drawing: Drawing
    tracks: tuple[Part, ...] = ()  # the routed tracks between nodes; if none, each pin gets a TRACK of length
    turns: tuple[tuple[str, int], ...] = ()  # parts that must keep an angle on the board, with that angle
    needs: tuple[IdealElement, ...] = ()
    rails: tuple[tuple[str, float], ...] = ()  # supply nets and their voltages; to the signal they are ground
    traps: tuple[float, ...] = ()  # frequencies at which a transmission zero must stay
    valid_to: float = math.inf
    notes: tuple[str, ...] = ()  # for the builder: how to tune it and what to watch for
    warnings: tuple[Notice, ...] = ()
    facts: tuple[tuple[str, object], ...] = ()  # further entries for report.json

    def part(self, ref: str) -> Part:
        return next(part for part in self.parts if part.ref == ref)

    @property
    def nets(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(net for part in self.parts for net in part.nets if net))

    def with_part(self, changed: Part) -> Circuit:
        """Return the circuit with `changed` in place of the part that has the same reference."""
        return replace(self, parts=tuple(changed if part.ref == changed.ref else part for part in self.parts))

    def with_tracks_as_parts(self) -> Circuit:
        """Return the circuit as it is analysed: its tracks become parts, and the nodes between them become nets."""
        if not self.tracks:
            return self
        parts = tuple(replace(part, nets=part.nodes or part.nets) for part in self.parts)
        ports = tuple(replace(port, net=port.node) for port in self.ports)
        return replace(self, parts=(*parts, *self.tracks), ports=ports, tracks=())

    def lossless(self) -> Circuit:
        return replace(self, parts=tuple(part.lossless() for part in self.parts))
