"""Tidy a circuit's drawing so that it fits on paper and passes KiCad's ERC. No connection changes."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from cadgen.board.schematic import STEP, Schematic
from cadgen.shapes.circuit import Circuit
from cadgen.shapes.circuit_drawing import Drawing, GridPoint
from cadgen.shapes.plane import Point

WIDEST_GAP = 10  # steps between two rows: more than any symbol is tall


def tidy_drawing(circuit: Circuit) -> Circuit:
    """Remove the wires that lead nowhere, and close up wide gaps between the drawing's rows."""
    drawing = circuit.drawing
    held = [spot for symbol in drawing.symbols for _, spot in symbol.pins]
    held += [*drawing.grounds, *(port.spot for port in circuit.ports if port.connector)]
    labelled = {spot for spot, _ in drawing.labels}
    wires = drawing.wires
    while True:
        met = Counter([*held, *(end for wire in wires for end in wire)])
        kept = tuple(wire for wire in wires if all(met[end] > 1 or end in labelled for end in wire))
        if kept == wires:
            break
        wires = kept
    rows = sorted({y for _, y in (*met, *labelled, *(port.spot for port in circuit.ports))}, reverse=True)
    new_y = {rows[0]: rows[0]}
    for above, below in pairwise(rows):
        new_y[below] = new_y[above] - min(above - below, WIDEST_GAP)

    def move(spot: GridPoint) -> GridPoint:
        return spot[0], new_y[spot[1]]

    return replace(
        circuit,
        ports=tuple(replace(port, spot=move(port.spot)) for port in circuit.ports),
        drawing=Drawing(
            symbols=tuple(replace(one, pins=tuple((n, move(at)) for n, at in one.pins)) for one in drawing.symbols),
            wires=tuple((move(start), move(end)) for start, end in wires),
            junctions=tuple(move(spot) for spot in drawing.junctions if met[spot] > 2),
            grounds=tuple(map(move, drawing.grounds)),
            labels=tuple((move(spot), net) for spot, net in drawing.labels),
        ),
    )


def split_four_way_junctions(schematic: Schematic) -> Schematic:
    """Split each four-way junction into two T junctions.

    If the dot of a four-way junction were lost, it would read as two wires that merely cross.
    """
    pins = Counter(instance.point(pin.at) for instance in schematic.instances for pin in instance.symbol_unit.pins)
    wires, junctions = list(schematic.wires), list(schematic.junctions)
    for at in schematic.junctions:
        arms = {wire[wire[0] == at]: wire for wire in wires if at in wire}
        vertical = [end for end in arms if end[0] == at[0]]
        horizontal = [end for end in arms if end[1] == at[1]]
        if len(arms) + pins[at] > 3 and vertical and horizontal:
            far, side = (
                max(vertical, key=lambda end: abs(end[1] - at[1])),
                max(horizontal, key=lambda end: abs(end[0] - at[0])),
            )
            knee, foot = _step_towards(at, far), _step_towards(at, side)
            wires = [wire for wire in wires if wire not in (arms[far], arms[side])]
            wires += [(far, knee), (knee, foot), (at, foot), (foot, side)]
            junctions.append(foot)
    return replace(schematic, wires=tuple(wire for wire in wires if wire[0] != wire[1]), junctions=tuple(junctions))


def _step_towards(start: Point, end: Point) -> Point:
    """Return the point one grid step along a wire, or half way along a short one."""
    stride = min(STEP, math.dist(start, end) / 2)
    x, y = (round(a + stride * ((b > a) - (b < a)), 4) for a, b in zip(start, end, strict=True))
    return x, y
