"""Lay out a circuit's board: its parts where the plan has them, then tracks, silkscreen and ground. Millimetres."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from shapely import Geometry, LineString, MultiPoint, Polygon
from shapely import Point as Dot

from cadgen.board.artwork import area_of
from cadgen.board.circuit.captions import add_captions
from cadgen.board.circuit.footprints import place_part
from cadgen.board.circuit.routing import RoutingRules, route_tracks
from cadgen.board.frame import add_via_fence, compartments, make_frame
from cadgen.board.geometry import mm, mm_box, mm_point, union
from cadgen.board.ground import add_stitching_vias, grid_points, pour_ground
from cadgen.board.pcb import Component, Fill, FootprintPad, KeepOut, Pcb, PcbLine
from cadgen.board.stack import BOTTOM, TOP
from cadgen.design.result import Design
from cadgen.shapes.bodies import package_body
from cadgen.shapes.circuit import Circuit
from cadgen.shapes.plan import BoardPlan, Launch, PartEnvelope
from cadgen.spec.constants import MM

CLEARANCE, POUR_CLEARANCE = 0.25, 0.5
CLEARANCE_PER_VOLT = 0.002  # mm for each volt of peak voltage, between tracks under solder mask
SHIELDED = ("crystal", "filter")  # these parts get a top ground pour even though the tracks are modelled without one
STITCH_PITCH = 4.0
CRYSTAL_GROUND_PAD = 2.0


def lay_out_board(design: Design) -> Pcb:
    """Return the finished board of a circuit."""
    circuit = design.circuit
    plan, fab = design.board, design.spec.board.rules
    assert plan is not None
    ports = [port for port in circuit.ports if port.connector]
    parts = [_add_body(place_part(circuit, placed, fab), circuit) for placed in plan.parts]
    pcb = make_frame(design, [port.net for port in ports], [port.name for port in ports]).plus(components=parts)
    rules = _routing_rules(design, plan)
    feeds = []
    for launch, port, length in zip(plan.launches, ports, plan.feeds, strict=True):
        pcb, end = _add_feed_track(pcb, launch, port.net, mm(length), rules.widths[port.net])
        feeds.append((end, port.net))
    pcb = route_tracks(pcb, parts, feeds, rules)

    rooms = [mm_box(room) for room in compartments(plan)]
    courtyards = [(part.ref, _courtyard(part)) for part in parts]
    clearance = max(rules.clearance, 0.0 if circuit.rails else POUR_CLEARANCE)
    inside = union(rooms).buffer(-0.1)
    cans = [placed for placed in plan.parts if placed.wired and circuit.part(placed.ref).kind == "crystal"]
    pcb = pcb.plus(
        fills=_crystal_ground_pads(pcb, cans, inside - union(courtyard for _, courtyard in courtyards), clearance)
    )
    pcb, pins = add_captions(pcb, [*_pin_names(circuit, parts)], inside, horizontal=True)
    pcb, texts = add_captions(pcb, courtyards, inside)
    pcb = add_via_fence(pcb, plan)
    for number, (launch, port) in enumerate(zip(plan.launches, ports, strict=True), 1):
        if launch.outward[1]:  # the label names only the ports at its ends
            jack = next(one for one in pcb.components if one.ref == f"J{number}")
            pcb, _ = add_captions(pcb, [(port.name, _courtyard(jack) & pcb.outline)], pcb.outline.buffer(-0.6))
    if not circuit.tracks or any(part.kind in SHIELDED for part in circuit.parts):
        spots = [spot for room in rooms for spot in grid_points(room.buffer(-1.5), STITCH_PITCH)]
        pcb = add_stitching_vias(pcb, [part.at for part in parts if circuit.part(part.ref).kind == "filter"])
        pcb = add_stitching_vias(
            pcb, spots, apart=STITCH_PITCH / 2, avoid=[*pins, *texts, *(courtyard for _, courtyard in courtyards)]
        )
    else:
        pcb = pcb.plus(keep_outs=[KeepOut("as analysed", (TOP,), room, ("copperpour",)) for room in rooms])
    return pour_ground(pcb, clearance)


def _add_body(placed: Component, circuit: Circuit) -> Component:
    """Return a placed part with its 3D body."""
    package = circuit.part(placed.ref).package
    assert package is not None
    return replace(placed, footprint=replace(placed.footprint, body=package_body(package)))


def _routing_rules(design: Design, plan: BoardPlan) -> RoutingRules:
    """Return the clearance, the track widths and the regions in which the router may work."""
    circuit = design.circuit
    volts = max((need.volts for need in circuit.needs), default=0.0)
    clearance = max(
        CLEARANCE, mm(design.spec.board.rules.min_gap) + 0.01, round(min(CLEARANCE_PER_VOLT * volts, 1.0), 2)
    )
    # Nets with many pads come last: they have the most possible paths.
    order = sorted(plan.track_widths, key=lambda pair: sum(part.nets.count(pair[0]) for part in circuit.parts))
    widths = {net: mm(width) for net, width in order}
    margin = max(widths.values()) / 2 + clearance
    walls = union(map(mm_box, plan.partitions)).buffer(min(margin, 1.8), join_style="mitre")
    top = mm_box(plan.window).buffer(-min(margin, 1.0), join_style="mitre") - walls
    mouths = union(mm_box(launch.area(-1.5 * MM, 0.1 * MM, 0.7 * MM)) for launch in plan.launches)
    below = union(map(mm_box, compartments(plan, wired=plan.bare_bottom))).buffer(-margin - 1.0, join_style="mitre")
    return RoutingRules(
        regions={TOP: top | mouths, BOTTOM: below},
        clearance=clearance,
        widths=widths,
        bodies=union(mm_box(part.body) for part in plan.parts if not circuit.tracks),
    )


def _courtyard(part: Component) -> Polygon:
    """Return the rectangle around a part's courtyard, in the board's coordinates."""
    corners = [point for line in part.footprint.lines if line.layer == "F.CrtYd" for point in line.points]
    return part.area_on_board(MultiPoint(corners).envelope)


def _pin_names(circuit: Circuit, parts: Sequence[Component]) -> Iterator[tuple[str, Polygon]]:
    """Yield a name and a pad's area wherever the builder must know which wire goes into which hole."""
    for placed in parts:
        part = circuit.part(placed.ref)
        if part.kind == "header":
            yield from ((name, pad.area) for name, (pad, _) in zip(part.pin_names, placed.pads(), strict=True))
        elif part.winding and len(part.nets) > 2:
            yield from ((pad.number, pad.area) for pad, _ in placed.pads())


def _crystal_ground_pads(pcb: Pcb, cans: Sequence[PartEnvelope], room: Geometry, clearance: float) -> Iterator[Fill]:
    """Yield a mask opening on the ground beside each crystal, to which its can is soldered."""
    room -= union(area_of(line) for line in pcb.lines if line.layer == TOP).buffer(clearance + 0.1)
    for can in cans:
        x, y = mm_point(can.body.center)
        for side in (-1, 1):
            away = side * (min(mm(can.body.width), mm(can.body.height)) / 2 + 0.4 + CRYSTAL_GROUND_PAD / 2)
            spot = Dot((x + away, y) if can.angle % 180 else (x, y + away)).buffer(
                CRYSTAL_GROUND_PAD / 2, cap_style="square"
            )
            if room.covers(spot):
                room -= spot
                yield Fill("F.Mask", spot)
                break


def _add_feed_track(pcb: Pcb, launch: Launch, net: str, length: float, width: float) -> tuple[Pcb, FootprintPad]:
    """Add the track from a connector to the end of its feed.

    Return the board, and that end as a pad for the router.
    """
    width = min(width, *(mm(station.width) for station in launch.stations))
    start, end = (mm_point(launch.point(at)) for at in (launch.length - launch.pad_length / 2, -length * MM))
    fills = []
    if length > 0.5:
        wide = LineString([mm_point(launch.point(0)), end]).buffer(mm(launch.port.width) / 2, cap_style="flat")
        fills.append(Fill(TOP, wide, net))
    track = PcbLine(TOP, (start, end), width, net)
    return pcb.plus(lines=[track], fills=fills), FootprintPad(number="", at=end, size=(width, width))
