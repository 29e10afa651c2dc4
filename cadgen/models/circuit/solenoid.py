"""Single-layer air coils: their shape, parasitics and taps.

The inductance is Wheeler's, L = d^2 N^2 / (18 d + 40 l) in uH and inches, within 1 % for a length l above 0.4 diameters
d. The resistance is that of the straight wire, times 1 + 2.6 (wire diameter / pitch)^2 for the proximity effect and a
nominal factor for the surroundings. The model holds well below self-resonance. Arguments and results are in SI units.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from cadgen.models.circuit import packages
from cadgen.models.circuit.wire import TOLERABLE_LOAD, MagnetWire, coil_load, describe_taps, loss_resistors
from cadgen.shapes.circuit import IdealElement, Part, Rating, Winding, Windings
from cadgen.shapes.circuit_package import Package
from cadgen.spec.constants import INCH, MM
from cadgen.spec.part_numbers import Sourcing

FORMERS = tuple(size * MM for size in (1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 25, 32, 40, 50))
PITCHES = (1.5, 3.2)  # in wire diameters: the turns can still be squeezed or spread
SHAPES = (0.45, 3.0)  # length over diameter; Wheeler's formula holds to 1 % from 0.4 up
TIGHTEST_BEND = 1.8  # the least former, in wire diameters
MOST_LEADS = 0.5  # a heavier wire is taken only while its leads have less than this share of the inductance
SAME_SHAPE = 1.2  # the ratio of the values that one former and number of turns serve
STAND_OFF = 2 * MM
SURROUNDINGS = 1.35  # what the ground plane, the can and the solder add to the loss: a nominal figure
GAUGES = (22, 20, 18, 16, 14, 12, 10, 8, 6)  # AWG; the first is only for the smallest coils
HEAVIEST_USUAL = 12  # a heavier wire is hard to wind, so it is taken only where this one is beyond its rating
PAD_RESISTANCE = (
    180.0  # K/W, nominal: 30 mm^2 of pad and trace, through 1.6 mm of FR-4 at 0.3 W/(m K) to the ground plane
)
LEAD = 0.6e-6  # H a metre, of AWG 20 and thinner


def wheeler(diameter: float, length: float, turns: float) -> float:
    """Return the inductance (H) by Wheeler's formula (Proc. IRE, 1928), with the diameter between wire centres."""
    return 1e-6 * (diameter * turns / INCH) ** 2 / ((18 * diameter + 40 * length) / INCH)


def length_for(inductance: float, diameter: float, turns: float) -> float:
    """Return the length (m) at which a coil has this inductance, by Wheeler's formula."""
    return (1e-6 * (diameter * turns) ** 2 / (INCH * inductance) - 18 * diameter) / 40


def self_capacitance(diameter: float, length: float) -> float:
    """Return a coil's self-capacitance (F) by Medhurst's fit (Wireless Engineer, 1947)."""
    shape = length / diameter
    return 1e-10 * diameter * (0.1126 * shape + 0.08 + 0.27 / math.sqrt(shape))


def air_coil(need: IdealElement, value: float) -> Part | None:
    """Return the air coil of this inductance, or None if no former makes it.

    It has the wire that suits its element, or else the nearest gauge in which it can be wound.
    """
    first = _gauge_for(need)
    gauges = (*(each for each in GAUGES if each <= first), *(each for each in GAUGES[::-1] if each > first), 26)
    return next(filter(None, (_wind_with_wire(need, value, MagnetWire(gauge)) for gauge in gauges)), None)


@lru_cache(maxsize=1024)
def _gauge_for(need: IdealElement) -> int:
    """Return the thinnest handy wire of which the element's coil stays cool, or else the coolest."""
    loads: dict[int, float] = {}
    for gauge in GAUGES[need.ideal > 25e-9 :]:
        if coil := _wind_with_wire(need, need.ideal, MagnetWire(gauge)):
            too_long = coil.parasitics.series_l > MOST_LEADS * need.ideal
            if loads and (too_long or (gauge < HEAVIEST_USUAL and min(loads.values()) <= TOLERABLE_LOAD)):
                break
            loads[gauge] = coil_load(coil, need)
            if loads[gauge] <= 1:
                break
    return min(loads, key=loads.__getitem__, default=GAUGES[0])


@lru_cache(maxsize=1024)
def _best_shape(value: float, wire: MagnetWire) -> tuple[float, int] | None:
    """Return the former and the turns that come nearest to a pitch of two wires and a length of 1.2 diameters."""
    shapes = []
    for former in (each for each in FORMERS if each >= TIGHTEST_BEND * wire.diameter):
        diameter = former + wire.over_enamel
        for turns in range(2, 41):
            length = length_for(value, diameter, turns)
            pitch, shape = length / turns / wire.diameter, length / diameter
            if PITCHES[0] <= pitch <= PITCHES[1] and SHAPES[0] <= shape <= SHAPES[1]:
                shapes.append((2 * abs(math.log(pitch / 2)) + abs(math.log(shape / 1.2)), former, turns))
    return min(shapes)[1:] if shapes else None


def _wind_with_wire(need: IdealElement, value: float, wire: MagnetWire) -> Part | None:
    """Return the air coil of this wire, or None if no shape suits it.

    Values that are near each other share a former and turns and differ in length, so that a fit sees no steps.
    """
    best = _best_shape(need.ideal * SAME_SHAPE ** round(math.log(value / need.ideal, SAME_SHAPE)), wire)
    if best is None:
        return None
    former, turns = best
    length = length_for(value, former + wire.over_enamel, turns)
    diameter = former + wire.over_enamel
    lead, wound = diameter / 2 + STAND_OFF, turns * math.hypot(math.pi * diameter, length / turns)
    proximity = 1 + 2.6 * (wire.diameter * turns / length) ** 2  # 1.65 at a pitch of two wires, as Medhurst found
    reactance = math.tau * need.frequency * value
    resistance = SURROUNDINGS * wire.resistance(need.frequency) * (proximity * wound + 2 * lead)
    loss = loss_resistors(reactance, skin=resistance / reactance)
    cut = wound + 2 * lead + 10 * MM
    taps = [_tap_position(ratio, diameter, length, turns) for ratio in need.taps]
    return Part(
        ref=need.name,
        kind="inductor",
        value=value,
        description=f"air coil, {turns} turns of {wire} on a {former / MM:g} mm former, {length / MM:.1f} mm long"
        + describe_taps([tap * turns for tap in taps]),
        package=_package(diameter + wire.over_enamel, length, wire, taps),
        parasitics=replace(
            loss, parallel_c=self_capacitance(diameter, length), series_l=2 * _lead_inductance(lead, wire)
        ),
        device=_sections(taps, diameter, length, turns) if taps else None,
        trim=(0.9 * value, 1.1 * value),
        rating=Rating(
            surface=math.pi * wire.diameter * (wound + 2 * lead),
            heat_capacity=wire.heat_capacity * wound,
            conductance=2 / (PAD_RESISTANCE + wound / (6 * wire.heat_conductance)),
        ),
        sourcing=Sourcing(recipe=f"wind it from {math.ceil(100 * cut)} cm of enamelled copper wire"),
        winding=Winding(
            form=f"air, {former / MM:g} mm former",
            turns=turns,
            wire=str(wire),
            wire_length=cut,
            length=length,
            taps=tuple(round(tap * turns, 2) for tap in taps),
            as_wound=value,
        ),
    )


def _lead_inductance(length: float, wire: MagnetWire) -> float:
    """Return the inductance (H) of one lead. That of a thick wire is less, as ln(4 length / diameter) - 1 is."""
    own, thin = (math.log(4 * length / each.diameter) - 1 for each in (wire, MagnetWire(20)))
    return LEAD * length * min(own / thin, 1.0)


def _partial_inductance(share: float, diameter: float, length: float, turns: int) -> float:
    """Return the inductance of this share of the coil's length, over that of the whole coil."""
    return wheeler(diameter, share * length, share * turns) / wheeler(diameter, length, turns)


def _tap_position(ratio: float, diameter: float, length: float, turns: int) -> float:
    """Return the share of the turns, to a twentieth of a turn, at which a tap has the share `ratio` of the voltage."""
    shares = np.arange(2, 20 * turns - 1) / (20 * turns)
    lower, upper = (
        np.array([_partial_inductance(each, diameter, length, turns) for each in part]) for part in (shares, 1 - shares)
    )
    return float(shares[np.argmin(np.abs((1 + lower - upper) / 2 - ratio))])


def _sections(taps: list[float], diameter: float, length: float, turns: int) -> Windings:
    """Return the coupled sections between the taps.

    Each mutual inductance follows from the self-inductances of the stretches between the sections' ends.
    """
    ends = [0.0, *taps, 1.0]
    for index in range(1, len(ends) - 1):  # two taps never share a place
        ends[index] = max(ends[index], ends[index - 1] + 0.05 / turns)
    spans = list(pairwise(ends))

    def self_inductance(share: float) -> float:
        return _partial_inductance(abs(share), diameter, length, turns)

    matrix = [
        [
            (self_inductance(d - a) + self_inductance(c - b) - self_inductance(d - b) - self_inductance(c - a)) / 2
            for c, d in spans
        ]
        for a, b in spans
    ]
    pins = [2, *range(3, 3 + len(taps)), 1]
    return Windings(
        pins=tuple((upper, lower) for lower, upper in pairwise(pins)),
        turns=tuple(b - a for a, b in spans),
        inductance=tuple(map(tuple, matrix)),
    )


def _package(outside: float, length: float, wire: MagnetWire, taps: list[float]) -> Package:
    """Return the footprint of an air coil that lies along x, with a pad beside it for each tap."""
    outside = packages.round_up(outside)
    end = packages.hole(0, 0, wire.diameter)
    pitch = packages.round_up(max(length, end.width + 0.6 * MM), 0.5 * MM)
    spots = [(-pitch / 2, 0.0), (pitch / 2, 0.0)]
    aside = packages.round_up(max(outside / 2 + 1 * MM, end.width + 0.6 * MM))
    spots += [(pitch / 2 - round(tap * pitch, 4), side * aside) for tap, side in zip(taps, (1, -1), strict=False)]
    name = f"L_Air_D{outside / MM:.1f}_P{pitch / MM:.1f}_AWG{wire.gauge}" + "".join(
        f"_T{x / MM:.1f}" for x, _ in spots[2:]
    )
    return Package(
        name=name,
        pads=tuple(replace(end, x=x, y=y) for x, y in spots),
        body=packages.centred_rect(pitch + packages.round_up(wire.diameter), outside),
        height=outside + STAND_OFF,
        axis="x",
        keep_away=0.7 * outside,
    )
