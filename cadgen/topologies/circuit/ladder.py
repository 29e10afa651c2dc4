"""Ladders: arms of elements in series and in parallel, drawn from left to right."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

from cadgen.shapes.circuit import Need, Part
from cadgen.shapes.circuit_drawing import SPAN, Spot
from cadgen.topologies.circuit.sketch import CircuitSketch

GAP = 2  # steps of wire between symbols
LEVEL_PITCH, UPRIGHT_PITCH = 5, 6  # between parallel branches: room for their texts


@dataclass(frozen=True)
class Group:
    joined: Literal["series", "parallel"]
    members: tuple[Network, ...]


Network = Need | Part | Group


def in_series(*members: Network) -> Group:
    return Group("series", members)


def in_parallel(*members: Network) -> Group:
    return Group("parallel", members)


@dataclass(frozen=True)
class LadderArm:
    place: Literal["series", "shunt"]
    network: Network
    title: str = ""


@dataclass(frozen=True)
class TappedResonator:
    """A shunt resonator that the line meets at taps of its coil. Each is one of `coil.taps`, or 1 for the top."""

    coil: Need
    capacitor: Need
    left: float
    right: float
    title: str = ""


def draw_two_port(
    sketch: CircuitSketch, arms: Iterable[LadderArm | TappedResonator], source: float, load: float
) -> None:
    sketch.port("IN", (0, 0), source)
    sketch.port("OUT", (draw_ladder(sketch, arms, (0, 0)), 0), load)


def draw_ladder(sketch: CircuitSketch, arms: Iterable[LadderArm | TappedResonator], start: Spot, row: int = 0) -> int:
    """Returns the x at which the line ends."""
    x, y = start
    for arm in arms:
        sketch.wire((x, y), (x + GAP, y))
        x += GAP
        if isinstance(arm, TappedResonator):
            sketch.stage("shunt", arm.title, row)
            x = _tank(sketch, arm, x, y)
            continue
        sketch.stage(arm.place, arm.title, row)
        if arm.place == "series":
            x = draw_horizontal(sketch, arm.network, (x, y))[0]
        else:
            end = _hang(sketch, arm.network, (x, y))
            sketch.wire((x, y), (end, y))
            x = end
    sketch.wire((x, y), (x + GAP, y))
    return x + GAP


def draw_horizontal(sketch: CircuitSketch, network: Network, start: Spot) -> Spot:
    """To the right from `start`. Returns the x of its end and the y of its highest branch."""
    length, lanes = _draw(sketch, _supplied(sketch, network), _frame(start, (1, 0), (0, LEVEL_PITCH)), 0, 0)
    return start[0] + length, start[1] + (lanes - 1) * LEVEL_PITCH


def draw_vertical(sketch: CircuitSketch, network: Network, start: Spot) -> Spot:
    """Downward from `start`. Returns the x past its texts and the y of its end."""
    length, lanes = _draw(sketch, _supplied(sketch, network), _frame(start, (0, -1), (UPRIGHT_PITCH, 0)), 0, 0)
    return start[0] + lanes * UPRIGHT_PITCH, start[1] - length


def _supplied(sketch: CircuitSketch, network: Network) -> Network:
    """With parts for needs, and no group inside one of its own kind."""
    if isinstance(network, Part):
        return network
    if isinstance(network, Need):
        network = in_parallel(*sketch.parts(network))
    members: list[Network] = []
    for member in (_supplied(sketch, each) for each in network.members):
        members += member.members if isinstance(member, Group) and member.joined == network.joined else [member]
    return members[0] if len(members) == 1 else Group(network.joined, tuple(members))


def _frame(origin: Spot, along: Spot, across: Spot) -> Callable[[int, int], Spot]:
    return lambda a, b: (origin[0] + a * along[0] + b * across[0], origin[1] + a * along[1] + b * across[1])


def _hang(sketch: CircuitSketch, network: Network, top: Spot) -> int:
    """From `top` down to ground. Returns the x past its texts."""
    x, y = top
    sketch.wire(top, (x, y - GAP))
    right, bottom = draw_vertical(sketch, network, (x, y - GAP))
    sketch.wire((x, bottom), (x, bottom - 1))
    sketch.ground((x, bottom - 1))
    return right - GAP


def _draw(
    sketch: CircuitSketch, network: Network, at: Callable[[int, int], Spot], start: int, lane: int
) -> tuple[int, int]:
    """Returns where it ends along its first lane, and how many lanes it takes."""
    if isinstance(network, Part):
        sketch.between(network, at(start, lane), at(start + SPAN, lane))
        return start + SPAN, 1
    assert isinstance(network, Group)
    if network.joined == "series":
        end, lanes = _draw(sketch, network.members[0], at, start, lane)
        for member in network.members[1:]:
            sketch.wire(at(end, lane), at(end + GAP, lane))
            end, more = _draw(sketch, member, at, end + GAP, lane)
            lanes = max(lanes, more)
        return end, lanes
    ends, free = {}, lane
    for member in network.members:
        sketch.wire(at(start, lane), at(start, free), at(start + 1, free))
        ends[free], lanes = _draw(sketch, member, at, start + 1, free)
        free += lanes
    last = max(ends.values()) + 1
    for own, end in ends.items():
        sketch.wire(at(end, own), at(last, own), at(last, lane))
    return last, free - lane


def _tank(sketch: CircuitSketch, tank: TappedResonator, x: int, y: int) -> int:
    (coil,) = sketch.parts(tank.coil)
    capacitor = _supplied(sketch, tank.capacitor)
    pins = {ratio: 3 + index for index, ratio in enumerate(tank.coil.taps)}
    if tank.left == tank.right:  # below the line, with one wire up to it
        top, bottom, tap = (x + 3, y - 3), (x + 3, y - 11), (x + 1, y - 7)
        sketch.put(coil, "tapped", {1: top, 2: bottom, 3: tap})
        sketch.wire((x, y), (x, y - 7), tap)
        sketch.wire(top, (x + 3, y - 2), (x + 10, y - 2))
        end = _hang(sketch, capacitor, (x + 10, y - 2))
        sketch.wire((x, y), (end, y))
    else:  # astride the line, with its capacitor above
        top, bottom = (x + 3, y + 6), (x + 3, y - 2)
        spots = {1: top, 2: bottom}
        rail = (x + 3, y + 17)
        end = _hang(sketch, capacitor, (x + 8, rail[1]))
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
