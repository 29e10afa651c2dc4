"""Draw a ladder's schematic from left to right. Each arm is a network of elements in series and in parallel."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

from cadgen.shapes.circuit import IdealElement, Part
from cadgen.shapes.circuit_drawing import SPAN, GridPoint
from cadgen.topologies.circuit.sketch import CircuitSketch

GAP = 2  # steps of wire between symbols
HORIZONTAL_PITCH, VERTICAL_PITCH = 5, 6  # between parallel branches: room for their labels


@dataclass(frozen=True)
class ElementGroup:
    """Elements, parts or further groups that are joined in series or in parallel."""

    joined: Literal["series", "parallel"]
    members: tuple[Network, ...]


Network = IdealElement | Part | ElementGroup


def in_series(*members: Network) -> ElementGroup:
    return ElementGroup("series", members)


def in_parallel(*members: Network) -> ElementGroup:
    return ElementGroup("parallel", members)


@dataclass(frozen=True)
class LadderArm:
    """A network in series with the signal line, or from the line to ground."""

    place: Literal["series", "shunt"]
    network: Network
    title: str = ""


@dataclass(frozen=True)
class TappedResonator:
    """A shunt resonator that the line joins at taps of its inductor.

    `left` and `right` are shares of the turns: each is one of `coil.taps`, or 1 for the top.
    """

    coil: IdealElement
    capacitor: IdealElement
    left: float
    right: float
    title: str = ""


def draw_two_port(
    sketch: CircuitSketch, arms: Iterable[LadderArm | TappedResonator], source: float, load: float
) -> None:
    """Draw the arms between the ports IN and OUT, which have the resistances `source` and `load`."""
    sketch.port("IN", (0, 0), source)
    sketch.port("OUT", (draw_ladder(sketch, arms, (0, 0)), 0), load)


def draw_ladder(
    sketch: CircuitSketch, arms: Iterable[LadderArm | TappedResonator], start: GridPoint, row: int = 0
) -> int:
    """Draw the arms to the right of `start`, and return the x at which the line ends."""
    x, y = start
    for arm in arms:
        sketch.wire((x, y), (x + GAP, y))
        x += GAP
        if isinstance(arm, TappedResonator):
            sketch.stage("shunt", arm.title, row)
            x = _draw_tapped_resonator(sketch, arm, x, y)
            continue
        sketch.stage(arm.place, arm.title, row)
        if arm.place == "series":
            x = draw_horizontal(sketch, arm.network, (x, y))[0]
        else:
            end = _draw_to_ground(sketch, arm.network, (x, y))
            sketch.wire((x, y), (end, y))
            x = end
    sketch.wire((x, y), (x + GAP, y))
    return x + GAP


def draw_horizontal(sketch: CircuitSketch, network: Network, start: GridPoint) -> GridPoint:
    """Draw a network to the right of `start`. Return the x of its end and the y of its highest branch."""
    length, lanes = _draw_network(
        sketch, _substitute_parts(sketch, network), _lane_coordinates(start, (1, 0), (0, HORIZONTAL_PITCH)), 0, 0
    )
    return start[0] + length, start[1] + (lanes - 1) * HORIZONTAL_PITCH


def draw_vertical(sketch: CircuitSketch, network: Network, start: GridPoint) -> GridPoint:
    """Draw a network downward from `start`. Return the first x that is clear of its labels, and the y of its end."""
    length, lanes = _draw_network(
        sketch, _substitute_parts(sketch, network), _lane_coordinates(start, (0, -1), (VERTICAL_PITCH, 0)), 0, 0
    )
    return start[0] + lanes * VERTICAL_PITCH, start[1] - length


def _substitute_parts(sketch: CircuitSketch, network: Network) -> Network:
    """Replace each ideal element by its parts, and merge any group that lies inside a group of its own kind."""
    if isinstance(network, Part):
        return network
    if isinstance(network, IdealElement):
        network = in_parallel(*sketch.parts(network))
    members: list[Network] = []
    for member in (_substitute_parts(sketch, each) for each in network.members):
        members += member.members if isinstance(member, ElementGroup) and member.joined == network.joined else [member]
    return members[0] if len(members) == 1 else ElementGroup(network.joined, tuple(members))


def _lane_coordinates(origin: GridPoint, along: GridPoint, across: GridPoint) -> Callable[[int, int], GridPoint]:
    """Return a function that converts (steps along the network, lane) to a spot on the schematic."""
    return lambda a, b: (origin[0] + a * along[0] + b * across[0], origin[1] + a * along[1] + b * across[1])


def _draw_to_ground(sketch: CircuitSketch, network: Network, top: GridPoint) -> int:
    """Draw a network from `top` down to ground, and return the first x that is clear of its labels."""
    x, y = top
    sketch.wire(top, (x, y - GAP))
    right, bottom = draw_vertical(sketch, network, (x, y - GAP))
    sketch.wire((x, bottom), (x, bottom - 1))
    sketch.ground((x, bottom - 1))
    return right - GAP


def _draw_network(
    sketch: CircuitSketch, network: Network, at: Callable[[int, int], GridPoint], start: int, lane: int
) -> tuple[int, int]:
    """Draw a network with each parallel branch in a lane of its own.

    Return where it ends and how many lanes it takes.
    """
    if isinstance(network, Part):
        sketch.between(network, at(start, lane), at(start + SPAN, lane))
        return start + SPAN, 1
    assert isinstance(network, ElementGroup)
    if network.joined == "series":
        end, lanes = _draw_network(sketch, network.members[0], at, start, lane)
        for member in network.members[1:]:
            sketch.wire(at(end, lane), at(end + GAP, lane))
            end, more = _draw_network(sketch, member, at, end + GAP, lane)
            lanes = max(lanes, more)
        return end, lanes
    ends, free = {}, lane
    for member in network.members:
        sketch.wire(at(start, lane), at(start, free), at(start + 1, free))
        ends[free], lanes = _draw_network(sketch, member, at, start + 1, free)
        free += lanes
    last = max(ends.values()) + 1
    for own, end in ends.items():
        sketch.wire(at(end, own), at(last, own), at(last, lane))
    return last, free - lane


def _draw_tapped_resonator(sketch: CircuitSketch, tank: TappedResonator, x: int, y: int) -> int:
    """Draw a tapped resonator at (x, y) on the line, and return the x at which the line goes on."""
    (coil,) = sketch.parts(tank.coil)
    capacitor = _substitute_parts(sketch, tank.capacitor)
    pins = {ratio: 3 + index for index, ratio in enumerate(tank.coil.taps)}
    if tank.left == tank.right:  # below the line, with one wire up to it
        top, bottom, tap = (x + 3, y - 3), (x + 3, y - 11), (x + 1, y - 7)
        sketch.put(coil, "tapped", {1: top, 2: bottom, 3: tap})
        sketch.wire((x, y), (x, y - 7), tap)
        sketch.wire(top, (x + 3, y - 2), (x + 10, y - 2))
        end = _draw_to_ground(sketch, capacitor, (x + 10, y - 2))
        sketch.wire((x, y), (end, y))
    else:  # astride the line, with its capacitor above
        top, bottom = (x + 3, y + 6), (x + 3, y - 2)
        spots = {1: top, 2: bottom}
        rail = (x + 3, y + 17)
        end = _draw_to_ground(sketch, capacitor, (x + 8, rail[1]))
        sketch.wire(top, rail, (x + 8, rail[1]))
        for ratio, edge, tap in ((tank.left, x, (x + 1, y)), (tank.right, end, (x + 5, y))):
            if ratio == 1:
                sketch.wire((edge, y), (edge, y + 7), (x + 3, y + 7))
            else:
                spots[pins[ratio]] = tap
                sketch.wire((edge, y), tap)
        sketch.put(coil, "tapped", spots)
    sketch.ground(bottom)
    return end
