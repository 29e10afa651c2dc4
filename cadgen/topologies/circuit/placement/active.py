"""Place an active circuit: each IC among its own parts, from left to right, and the rest where there is room."""

from __future__ import annotations

import math

from cadgen.shapes.circuit import GROUND, Circuit, Part
from cadgen.topologies.circuit.placement.blocks import CAPTION, LANE, Surroundings, place_parts
from cadgen.topologies.circuit.placement.placed_part import (
    PlacedPart,
    PlacedParts,
    bounding_box,
    ceil_to_grid,
    move_parts,
)


def place_active_circuit(circuit: Circuit) -> PlacedParts:
    """Return every part of an active circuit at its place on the board."""
    drawn = {net for _, net in circuit.drawing.labels}
    feeding = {net for stage in circuit.stages if stage.kind == "supply" for net in _nets(circuit, stage.refs)}
    supplies = frozenset(drawn & feeding | {net for net, _ in circuit.rails})
    groups = _group_by_ic(circuit, supplies)
    nets = [{net for part in group for net in part.nets} for group in groups]
    nets = [{circuit.ports[0].net}, *nets, {circuit.ports[1].net}]
    sites: PlacedParts = ()
    for index, (chip, *parts) in enumerate(groups, 1):
        pulls = {net: -1 if at < index else 1 for at, own in enumerate(nets) if at != index for net in own - supplies}
        cluster = place_parts(parts, (PlacedPart(chip),), Surroundings(supplies=supplies, pulls=pulls))
        start = bounding_box(sites).x1 + CAPTION + LANE if sites else 0.0
        sites += move_parts(cluster, ceil_to_grid(start - bounding_box(cluster).x0))
    done = {site.part.ref for site in sites}
    return place_parts([part for part in circuit.parts if part.ref not in done], sites, Surroundings(supplies=supplies))


def _nets(circuit: Circuit, refs: tuple[str, ...]) -> set[str]:
    """Return the nets that the parts with these references touch."""
    return {net for ref in refs for net in circuit.part(ref).nets}


def _group_by_ic(circuit: Circuit, supplies: frozenset[str]) -> list[list[Part]]:
    """Return one list for each IC: the IC, and then the parts that are nearer to it in the circuit than to another."""
    chips = [part for part in circuit.parts if part.kind == "ic"]
    everywhere = supplies | {GROUND, ""}
    steps = [_net_distances(circuit, chip, everywhere) for chip in chips]
    groups = [[chip] for chip in chips]
    for part in circuit.parts:
        own = set(part.nets) - everywhere
        far = [
            0 if part.near == chip.ref else sum(known.get(net, math.inf) for net in own) if own else math.inf
            for chip, known in zip(chips, steps, strict=True)
        ]
        if part.kind not in ("ic", "header") and min(far) < math.inf:
            groups[far.index(min(far))].append(part)
    return groups


def _net_distances(circuit: Circuit, chip: Part, everywhere: frozenset[str]) -> dict[str, int]:
    """Return, for each net, how many other parts lie between it and the IC. Paths through `everywhere` do not count."""
    known = dict.fromkeys(set(chip.nets) - everywhere, 0)
    for step in range(1, len(circuit.parts)):
        near = [part for part in circuit.parts if part.kind != "ic" and known.keys() & part.nets]
        new = {net for part in near for net in part.nets} - everywhere - known.keys()
        if not new:
            break
        known |= dict.fromkeys(new, step)
    return known
