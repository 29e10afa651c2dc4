"""Analyse a circuit with the traces that the router drew, in place of those that the design assumed."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, pairwise

import numpy as np
from shapely import LineString, Point

from cadgen.board.pcb import Pcb, PcbLine
from cadgen.design.result import Design
from cadgen.models import wheeler
from cadgen.models.circuit.analysis import scattering
from cadgen.shapes.circuit import GROUND, TRACK, TRACK_WIDTH, Circuit, Parasitics, Part
from cadgen.shapes.laminate import stackup_of
from cadgen.spec.constants import C0, MM
from cadgen.synthesis.levels import decibels, in_bands

TOUCH = 0.45  # mm: ends that are nearer than this are joined


def routing_effect(design: Design, pcb: Pcb) -> tuple[float, float, float]:
    """Return three figures of the pass band, in dB: the largest change of S21 by routing, and the worst return loss as
    predicted and as routed.
    """
    frequency = design.frequency[in_bands(design.frequency, design.target.passbands)]
    frequency = frequency[:: 1 + len(frequency) // 100]
    plain, routed = (
        decibels(scattering(circuit, frequency)) for circuit in (design.shape, with_routed_traces(design, pcb))
    )
    return float(np.abs(routed - plain)[:, 1, 0].max()), -float(plain[:, 0, 0].max()), -float(routed[:, 0, 0].max())


def with_routed_traces(design: Design, pcb: Pcb) -> Circuit:
    """Return the circuit with each routed trace as one pi section of microstrip.

    The matched feeds and the ground beside a trace are left out.
    """
    circuit: Circuit = design.shape
    stackup = stackup_of(design.spec.board, None)
    numbers = count(1)

    def line(length: float, width: float) -> tuple[float, float]:
        """Return the inductance (H) and the capacitance (F) of a microstrip of this length and width (m)."""
        ohms = wheeler.impedance(stackup, width)
        delay = length * math.sqrt(wheeler.effective_permittivity(stackup, width)) / C0
        return ohms * delay, delay / ohms

    def node(net: str, at: tuple[float, float]) -> str:
        """Return the name of the circuit node at this point of a net."""
        return net if net in (GROUND, "") else f"{net}@{at[0]:.3f},{at[1]:.3f}"

    def track(net: str, start: tuple[float, float], end: tuple[float, float], width: float) -> Part:
        henries, farads = line(max(math.dist(start, end), 1e-3) * MM, width * MM)
        nets, extra = (node(net, start), node(net, end)), Parasitics(stray_c=farads / 2)
        return Part(ref=f"T{next(numbers)}", kind="inductor", nets=nets, value=henries, parasitics=extra)

    tracks = [one for one in pcb.lines if one.net not in (GROUND, "")]
    jacks = [port for port in circuit.ports if port.connector]
    ends = {port.name: (port.net, feed.points[-1]) for port, feed in zip(jacks, tracks, strict=False)}
    placed = {component.ref: [pad.at for pad, _ in component.pads()] for component in pcb.components}
    allowed = line(TRACK, TRACK_WIDTH)
    parts = []
    for part in circuit.parts:
        extra = part.parasitics
        if GROUND not in part.nets and extra.stray_c and not circuit.tracks:
            extra = replace(extra, series_l=extra.series_l - 2 * allowed[0], stray_c=extra.stray_c - allowed[1])
        parts.append(replace(part, nets=tuple(map(node, part.nets, placed[part.ref])), parasitics=extra))
        if part.terminates:
            ends[part.terminates] = part.nets[0], placed[part.ref][0]
    for net in set(circuit.nets) - {GROUND}:
        own = [one for one in tracks[len(jacks) :] if one.net == net]
        stops = {pad.at for pad, on in pcb.pads() if on == net} | {at for one in own for at in one.points}
        stops |= {at for on, at in ends.values() if on == net}
        parts += [track(net, *piece, one.width) for one in own for piece in _split_trace(one, stops)]
    ports = tuple(replace(port, net=node(*ends[port.name])) for port in circuit.ports)
    return replace(circuit, parts=tuple(parts), ports=ports, tracks=())


def _split_trace(
    track: PcbLine, stops: set[tuple[float, float]]
) -> Iterator[tuple[tuple[float, float], tuple[float, float]]]:
    """Split a trace at the points of `stops` that lie on it, and yield the two ends of each piece."""
    middle = LineString(track.points)
    met = sorted((middle.project(Point(at)), at) for at in stops if middle.distance(Point(at)) < TOUCH)
    yield from pairwise(at for _, at in met)
