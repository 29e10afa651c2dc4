"""Build the metalwork of a helical filter from its dimensions, which the sketch in `helical` names.

Each connector stays in the middle of its end wall, and the coil beside it is turned to meet the feed. The windows
between cells reach up to the lid.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cadgen.shapes.arrays import Reals
from cadgen.shapes.cavity import Aperture, Box, Cavity, Feed, Former, Helix, Trimmer, TuningScrew
from cadgen.shapes.cavity_wire import Coil, Point3D, Straight, WirePath
from cadgen.spec import metal_stock as stock
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.units import millimetres
from cadgen.topologies.base import Values
from cadgen.topologies.metal import parts
from cadgen.topologies.metal.choices import center_frequency, resonator_table
from cadgen.topologies.metal.construction import helix_box

LOOP_PITCH = 1.6  # wire diameters
PROBE_SETBACK = 0.12  # turns from a probe's end to the helix's
SCREW_REACH = 0.6  # of the coil's length: how far a screw may enter it
DISC_REACH = 0.14  # and how far a disc may: any deeper, it leaves the open end behind and tunes back up
PAIRED_PROBE = 0.25  # the most turns of each of two probes on one helix
RISER = 0.49  # shield widths from the axis, towards a corner: where a feed comes up through a carrier board
_SHARES = np.linspace(0, 1, 24), np.linspace(0, 1, 96)  # where a straight and a coiled piece are sampled
_FEED_OF_SIZE = 1 / 20  # the thickest feed wire, as a share of the shield's size


def clearance(size: float) -> float:
    """Return the least air gap between a feed and anything else, in a shield of this size."""
    return max(0.25 * MM, 0.012 * size)


def feed_wire_diameter(spec: Spec, size: float, wire: float) -> float:
    """Return the diameter of the stock wire for a feed, given the shield's size and the helix's wire."""
    widest = min(parts.pin_and_bore(spec)[0], max(wire, 0.5 * MM), _FEED_OF_SIZE * size)
    return stock.at_most(stock.sizes("wire", resonator_table(spec).stock), widest)


def former_wall(wire: float, coil_diameter: float) -> float:
    """Return the thickness of the former's wall, from the coil's mean radius inward."""
    return parts.snap_length(wire / 2 + min(max(0.8 * MM, 0.03 * coil_diameter), 3 * MM))


def screw_travel(values: Values) -> float:
    """Return the greatest depth of a tuning screw under the lid."""
    reach = DISC_REACH if "screw_disc" in values else SCREW_REACH
    return values["shield_height"] - values["coil_base"] - (1 - reach) * values["coil_length"]


def has_paired_probes(spec: Spec) -> bool:
    """Return whether one helix has a probe at both ports. They then lie over the two halves of its last turn."""
    return spec.order == 1 and resonator_table(spec).feed == resonator_table(spec).output_feed == "probe"


def loop_top(values: Values, diameter: float) -> float:
    """Return the height at which a loop of this wire diameter starts: just under the coil, from where it winds down."""
    return values["coil_base"] - values["wire"] / 2 - clearance(values["size"]) - diameter / 2


@dataclass(frozen=True)
class _FeedSide:
    """The kind of feed at the input or at the output, and the side from which it comes."""

    kind: str
    output: bool
    angle: float  # radians: the direction in which it lies, seen from the coil's axis


def shape(values: Values, spec: Spec) -> Cavity:
    """Return the row of helices in their box, with windows and feeds. Refuse feeds that would touch something."""
    count, wanted = spec.order or 1, resonator_table(spec)
    box = helix_box(spec, values["size"], values["shield_height"], count)
    first = 0.75 * math.pi if box.style == "carrier" else math.pi
    ports = _FeedSide(wanted.feed or "", False, first), _FeedSide(wanted.output_feed or "", True, first - math.pi)
    helices = []
    for number in range(1, count + 1):
        own = [port for port, end in zip(ports, (1, count), strict=True) if end == number]
        x = (number - 1) * (box.cell_length + box.partition) + box.cell_length / 2
        helices.append(_build_helix(values, spec, box, number, x, own))
    apertures = tuple(
        Aperture(
            x=helix.x + (box.cell_length + box.partition) / 2,
            width=values["aperture_width"],
            bottom=box.height - values[parts.mirrored_name(values, "aperture", number, count - 1)],
            top=box.height,
        )
        for number, helix in enumerate(helices[:-1], start=1)
    )
    cavity = Cavity(
        box=box,
        metal=parts.resonator_metal(spec),
        helices=tuple(helices),
        apertures=apertures,
        feeds=(
            _build_feed(values, spec, box, helices[0], ports[0]),
            _build_feed(values, spec, box, helices[-1], ports[1]),
        ),
        frequency=center_frequency(spec),
        joints=wanted.joints or 1.0,
    )
    _require_clearance(cavity)
    return cavity


def _build_helix(values: Values, spec: Spec, box: Box, number: int, x: float, ports: list[_FeedSide]) -> Helix:
    """Return helix `number` with its axis at `x`, turned about that axis so that it meets the feeds in `ports`."""
    count = spec.order or 1
    turns = values[parts.mirrored_name(values, "turns", number, count)]
    # The second half of the row is the first half turned round.
    angle = math.pi / 2 if 2 * number <= count + 1 else -math.pi / 2
    for port in sorted(ports, key=lambda port: not port.output):
        along = parts.feed_value(values, port.kind, port.output)
        if port.kind == "tap" or len(ports) == 1:
            angle = (
                port.angle - math.tau * {"tap": along, "loop": 0.25, "probe": turns - along - PROBE_SETBACK}[port.kind]
            )
    if ports and has_paired_probes(spec):
        angle = ports[1].angle - math.tau * (turns - PAIRED_PROBE - PROBE_SETBACK)
    radius, base, length = values["coil_diameter"] / 2, values["coil_base"], values["coil_length"]
    coil = Coil(x=x, radius=radius, z=base, angle=angle, turns=turns, rise=length)
    former = None
    if (material := resonator_table(spec).former or "none") != "none":
        inner = 2 * (radius - former_wall(values["wire"], 2 * radius))
        height = base + length + 0.7 * values["wire"]  # the groove ends below its rim
        er, tan_delta = stock.formers()[material]
        former = Former(material=material, outer=2 * radius, inner=inner, height=height, er=er, tan_delta=tan_delta)
    tuner: TuningScrew | Trimmer
    if resonator_table(spec).tuning == "trimmer":
        capacitance = values[parts.mirrored_name(values, "trimmer", number, count)]
        tuner = parts.select_trimmer(spec, capacitance, min(0.9 * values["wire"], 3 * MM))
    else:
        tuner = parts.make_screw(values, parts.mirrored_name(values, "screw", number, count), screw_travel(values))
    return Helix(coil=coil, diameter=values["wire"], former=former, tuner=tuner)


def _build_feed(values: Values, spec: Spec, box: Box, helix: Helix, port: _FeedSide) -> Feed:
    """Return the wire of one tap, probe or loop, from its connector to its end."""
    coil, diameter = helix.coil, feed_wire_diameter(spec, values["size"], helix.diameter)
    along, beside = parts.feed_value(values, port.kind, port.output), (helix.diameter + diameter) / 2
    pin, bore = parts.pin_and_bore(spec, diameter if box.style == "carrier" else None)
    connector = resonator_table(spec).connector or ""

    def lead_to(spot: Point3D) -> tuple[Straight, ...]:
        """Return the straight wire from the connector to `spot`."""
        if box.style == "carrier":
            x, y = coil.x + RISER * box.width * math.cos(port.angle), RISER * box.width * math.sin(port.angle)
            return Straight((x, y, 0.0), (x, y, spot[2])), Straight((x, y, spot[2]), spot)
        if min(spot[2], box.height - spot[2]) < bore / 2 + 0.1 * MM or bore > 0.5 * box.width:
            cause = f"its bore of {millimetres(bore)} does not fit this shield"
            way_out = parts.connector_way_out(spec, "a larger resonator.size", 'housing.style = "carrier"')
            raise SpecError("resonator.connector", cause, way_out)
        return (Straight((box.length if port.output else 0.0, 0.0, spot[2]), spot),)

    if port.kind == "tap" and port.output and "tap_step" in values:
        # Both taps of a single helix lie close together, so this one runs round it, low down, where there is no flux.
        along, radius = along + values["tap_step"], coil.radius + beside + 2 * clearance(box.width)
        z = min(max(coil.z / 3, bore / 2 + 0.3 * MM), coil.z - 2 * diameter)
        arc = Coil(x=coil.x, radius=radius, z=z, angle=port.angle, turns=0.5 + values["tap_step"], rise=0.0)
        joint = coil.at(along / coil.turns)
        bend = (*arc.end[:2], joint[2])
        wire = WirePath(diameter, (*lead_to(arc.start), arc, Straight(arc.end, bend), Straight(bend, joint)))
        return Feed(kind="tap", wire=wire, connector=connector, pin=pin, bore=bore, tap=along)
    if port.kind == "tap":
        wire = WirePath(diameter, lead_to(coil.at(along / coil.turns)))
        return Feed(kind="tap", wire=wire, connector=connector, pin=pin, bore=bore, tap=along)
    if port.kind == "probe":
        # The probe follows the last turn's pitch, unless another kind of feed sets how its helix is turned.
        paired = has_paired_probes(spec)
        pitch = coil.pitch if spec.order != 1 or paired else 0.0
        before_end = PROBE_SETBACK + (PAIRED_PROBE + (0.0 if port.output else 0.5) if paired else along)
        z = coil.end[2] - pitch * before_end + beside + parts.feed_value(values, "probe_gap", port.output)
        arc = Coil(x=coil.x, radius=coil.radius, z=z, angle=port.angle, turns=along, rise=pitch * along)
        return Feed(
            kind="probe", wire=WirePath(diameter, (*lead_to(arc.start), arc)), connector=connector, pin=pin, bore=bore
        )
    radius = coil.radius + (beside + clearance(box.width)) * (1 if helix.former else -1)
    z, rise = loop_top(values, diameter), -LOOP_PITCH * diameter * along
    link = Coil(x=coil.x, radius=radius, z=z, angle=port.angle, turns=-along, rise=rise)
    wire = WirePath(diameter, (*lead_to(link.start), link, Straight(link.end, (*link.end[:2], 0.0))))
    return Feed(kind="loop", wire=wire, connector=connector, pin=pin, bore=bore)


@lru_cache(maxsize=64)
def _sample_points(*pieces: Straight | Coil) -> Reals:
    """Return points along these pieces of wire, for measuring distances."""
    return np.concatenate([piece.points(_SHARES[isinstance(piece, Coil)]) for piece in pieces])


def _least_distance(first: Reals, second: Reals) -> float:
    """Return the least distance between two sets of points."""
    squares = (first**2).sum(axis=1)[:, None] - 2 * first @ second.T + (second**2).sum(axis=1)
    return math.sqrt(max(squares.min(), 0.0))


def _require_clearance(cavity: Cavity) -> None:
    """Refuse a feed that comes too near the wall, the helix's lead, the tuner or the other feed."""
    box, least = cavity.box, 0.6 * clearance(cavity.box.width)
    for feed, other in zip(cavity.feeds, cavity.feeds[::-1], strict=True):
        helix, points = cavity.fed_by(feed), _sample_points(*feed.wire.pieces)
        assert isinstance(helix, Helix)
        near = {"the tuner": (_sample_points(cavity.tuner_axis(helix)), helix.tuner.tip_diameter)}
        if feed.kind != "tap":
            near["the helix's lead"] = _sample_points(helix.wire.pieces[0]), helix.diameter
        if cavity.fed_by(other) is helix:
            near["the other feed"] = _sample_points(*other.wire.pieces), other.wire.diameter
        gaps = {name: _least_distance(points, spots) - diameter / 2 for name, (spots, diameter) in near.items()}
        for arc in (piece for piece in feed.wire.pieces if isinstance(piece, Coil)):
            gaps["the shield"] = min(
                (0.45 if box.round else 0.5) * min(box.width, box.cell_length) - arc.radius,
                box.height - max(arc.z, arc.end[2]),
                arc.end[2],
            )
        for name, gap in gaps.items():
            if gap < feed.wire.diameter / 2 + least:
                way_out = "use another kind of feed, a larger resonator.size, or a slightly different bandwidth"
                raise SpecError("resonator.feed", f"the {feed.kind} would touch {name}", way_out)


def single_helix_cavity(values: Values, spec: Spec) -> Cavity:
    """Return the first helix alone in a closed cell, without feeds."""
    box = helix_box(spec, values["size"], values["shield_height"], 1)
    return Cavity(
        box=box,
        metal=parts.resonator_metal(spec),
        helices=(_build_helix(values, spec, box, 1, box.cell_length / 2, []),),
        feeds=(),
        frequency=center_frequency(spec),
        joints=resonator_table(spec).joints or 1.0,
    )
