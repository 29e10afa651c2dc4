"""Model the tracks between placed parts as parts of the circuit.

Each net is the tree of `trace_tree`, which the router draws too.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from cadgen.models import wheeler
from cadgen.shapes.circuit import GROUND, TRACK_WIDTH, Circuit, Parasitics, Part
from cadgen.shapes.plane import Point
from cadgen.shapes.stackup import Stackup
from cadgen.shapes.trace_tree import BESIDE_LEAD, SHORTEST, lead_keep_out, trace_length, trace_tree
from cadgen.spec.constants import C0, MM
from cadgen.topologies.circuit.placement.line import DOOR, WALL_THICKNESS, PartRow, feed_ends

TRACK_AMPS = 2.4  # amperes that warm a 1 mm track of 35 um copper by 10 K, by the formula of IPC-2221
WIDEST_TRACK = 2.5 * MM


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
    leads = [
        (net, lead_keep_out(at, max(pad.width, pad.height), net == GROUND))
        for site in row.sites
        for (net, at), pad in zip(site.pads, site.package.pads, strict=True)
        if pad.drill
    ]
    names: dict[Point, str] = {}
    tracks: list[Part] = []
    for net in (net for net in circuit.nets if net != GROUND):
        own = [(part.ref, pin) for part in circuit.parts for pin, on in enumerate(part.nets) if on == net]
        fed = [at for port, at in zip(circuit.ports, ports, strict=True) if port.net == net]
        points = [*fed, *(pads[ref][pin] for ref, pin in own)]
        tree = trace_tree(points, [circle for on, circle in leads if on != net], partial(_meets_wall, row.walls))
        names |= {at: f"{net}_{index}" if index else net for index, at in enumerate(dict.fromkeys([*points, *tree]))}
        width = track_width(circuit, net, stackup.copper)
        ohms, delay_per_metre = (
            wheeler.impedance(stackup, width),
            math.sqrt(wheeler.effective_permittivity(stackup, width)) / C0,
        )
        for at, back in tree.items():
            length = trace_length(at, back)
            tracks.append(
                Part(
                    ref=f"TRACK{len(tracks) + 1}",
                    kind="inductor",
                    nets=(names[back], names[at]),
                    value=max(length, SHORTEST) * delay_per_metre * ohms,
                    parasitics=Parasitics(stray_c=length * delay_per_metre / ohms / 2),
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


def _meets_wall(walls: tuple[float, ...], a: Point, b: Point) -> bool:
    """Return whether a straight track passes one of the walls at these x elsewhere than through its door."""
    (x0, y0), (x1, y1) = sorted((a, b))
    faces = (x for wall in walls for x in (wall - BESIDE_LEAD, wall + WALL_THICKNESS + BESIDE_LEAD) if x0 < x < x1)
    return any(abs(y0 + (y1 - y0) * (x - x0) / (x1 - x0)) > DOOR / 2 - BESIDE_LEAD for x in faces)
