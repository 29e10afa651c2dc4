"""Model the tracks between placed parts as parts of the circuit.

Each net is a shortest tree, as the router draws it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from cadgen.models import wheeler
from cadgen.shapes.circuit import GROUND, TRACK_WIDTH, Circuit, Parasitics, Part
from cadgen.shapes.plane import Point
from cadgen.shapes.stackup import Stackup
from cadgen.spec.constants import C0, MM
from cadgen.topologies.circuit.placement.line import PartRow, feed_ends

SHORTEST = 0.1 * MM
TRACK_AMPS = 2.4  # amperes that warm a 1 mm track of 35 um copper by 10 K, by the formula of IPC-2221
WIDEST_TRACK = 2.5 * MM


@dataclass(frozen=True)
class _TrackSegment:
    """A piece of track from some point to `back`, the next point towards the root of its net."""

    back: Point
    length: float


def track_width(circuit: Circuit, net: str, copper: float) -> float:
    """Return the width that carries the greatest current of any part on the net, in copper of this thickness (m).

    The current for a rise of 10 K goes as the cross-section to the power 0.725 (IPC-2221).
    """
    elements = {part.element for part in circuit.parts if net in part.nets}
    amps = max((need.amps for need in circuit.needs if need.name in elements), default=0.0)
    needed = round(MM * 35e-6 / copper * (amps / TRACK_AMPS) ** (1 / 0.725), 4)
    return float(min(max(TRACK_WIDTH, needed), WIDEST_TRACK))


def add_trace_parasitics(circuit: Circuit, row: PartRow, stackup: Stackup) -> Circuit:
    """Return the circuit with each piece of track between the row's pads added as a pi section.

    A microstrip of impedance Z and delay T, by Wheeler's formulas, becomes a series inductance Z T with a capacitance T
    / (2 Z) at each end. This holds while the piece is much shorter than a wavelength.
    """
    pads = {site.part.ref: [at for _, at in site.pads] for site in row.sites}
    ports = [
        end if port.connector else next(pads[part.ref][0] for part in circuit.parts if part.terminates == port.name)
        for port, end in zip(circuit.ports, feed_ends(row), strict=True)
    ]
    names: dict[Point, str] = {}
    tracks: list[Part] = []
    for net in (net for net in circuit.nets if net != GROUND):
        own = [(part.ref, pin) for part in circuit.parts for pin, on in enumerate(part.nets) if on == net]
        fed = [at for port, at in zip(circuit.ports, ports, strict=True) if port.net == net]
        points = [*fed, *(pads[ref][pin] for ref, pin in own)]
        tree = _route_tree(points)
        names |= {at: f"{net}_{index}" if index else net for index, at in enumerate([points[0], *tree])}
        width = track_width(circuit, net, stackup.copper)
        ohms, delay_per_metre = (
            wheeler.impedance(stackup, width),
            math.sqrt(wheeler.effective_permittivity(stackup, width)) / C0,
        )
        for at, segment in tree.items():
            tracks.append(
                Part(
                    ref=f"TRACK{len(tracks) + 1}",
                    kind="inductor",
                    nets=(names[segment.back], names[at]),
                    value=max(segment.length, SHORTEST) * delay_per_metre * ohms,
                    parasitics=Parasitics(stray_c=segment.length * delay_per_metre / ohms / 2),
                )
            )
    return replace(
        circuit,
        parts=tuple(
            replace(part, nodes=tuple(names.get(at, net) for net, at in zip(part.nets, pads[part.ref], strict=True)))
            for part in circuit.parts
        ),
        ports=tuple(replace(port, node=names[at]) for port, at in zip(circuit.ports, ports, strict=True)),
        tracks=tuple(tracks),
    )


def _track_length(a: Point, b: Point) -> float:
    """Return the length of a track between two points that runs only along x, along y and at 45 degrees."""
    short, long = sorted((abs(a[0] - b[0]), abs(a[1] - b[1])))
    return long + (math.sqrt(2) - 1) * short


def _route_tree(points: Sequence[Point]) -> dict[Point, _TrackSegment]:
    """Connect the points into a tree from the first, and return each other point's segment towards that root.

    The nearest point is connected next: to a point of the tree, or at a right angle onto one of its straight tracks.
    """
    root, *waiting = dict.fromkeys(points)
    joined = [root]
    tree: dict[Point, _TrackSegment] = {}
    while waiting:
        at = min(waiting, key=lambda point: round(min(math.dist(point, other) for other in joined), 8))
        ways = [(_track_length(at, other), other, other) for other in joined]
        _, end, beyond = min([*ways, *_perpendicular_joins(at, tree)], key=lambda way: round(way[0], 8))
        if end != beyond:
            back = tree[beyond].back
            tree[end], tree[beyond] = (
                _TrackSegment(back, _track_length(back, end)),
                _TrackSegment(end, _track_length(end, beyond)),
            )
        tree[at] = _TrackSegment(end, _track_length(at, end))
        waiting.remove(at)
        joined.append(at)
    return tree


def _perpendicular_joins(at: Point, tree: dict[Point, _TrackSegment]) -> Iterator[tuple[float, Point, Point]]:
    """Yield each way to join `at` squarely onto a straight track: the length, the junction and the track's end."""
    for end, segment in tree.items():
        for along, across in ((0, 1), (1, 0)):
            low, high = sorted((end[along], segment.back[along]))
            straight = abs(end[across] - segment.back[across]) < SHORTEST
            if straight and low + SHORTEST < at[along] < high - SHORTEST and abs(at[across] - end[across]) > SHORTEST:
                yield abs(at[across] - end[across]), (at[0], end[1]) if across else (end[0], at[1]), end
