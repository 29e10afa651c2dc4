"""Build the metalwork of an air-line filter from its dimensions, which the sketch in `air_line` names.

x runs along the row of resonators, and z from the floor up to the lid.
"""

from __future__ import annotations

from itertools import accumulate

from cadgen.shapes.cavity import Box, Cavity, Feed, Rod, Trimmer, TuningScrew
from cadgen.shapes.cavity_wire import Straight, WirePath
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.units import millimetres
from cadgen.topologies.base import Values
from cadgen.topologies.metal import parts
from cadgen.topologies.metal.choices import center_frequency, resonator_table
from cadgen.topologies.metal.construction import require_foot, rod_box
from cadgen.topologies.metal.fold import build_fold, folded_positions, turn_of
from cadgen.topologies.metal.parts import LEAST_GAP, feed_wire_diameter

BORE_EDGE = 0.3 * MM  # of wall between a connector's bore and the floor or lid


def cross_section(values: Values) -> tuple[float, float]:
    """Return the resonator's size along the row and across it."""
    if "diameter" in values:
        return values["diameter"], values["diameter"]
    return values["strip_width"], values["strip_thickness"]


def screw_clearance(diameter: float) -> float:
    """Return the gap between a screw at the end of its travel and the metal that it faces."""
    return max(LEAST_GAP, 0.05 * diameter)


def trimmer_diameter(across: float, spacing: float) -> float:
    """Return the diameter of a trimmer on a resonator `across` wide, between ground planes `spacing` apart."""
    return min(0.9 * across, 0.5 * spacing, 6 * MM)


def lowest_pin(spec: Spec) -> float:
    """Return the least distance from a connector's pin to the floor or the lid. A bought box has a post there."""
    bought = spec.housing.bought_box
    return parts.pin_and_bore(spec)[1] / 2 + BORE_EDGE + (bought.post if bought else 0.0)


def positions(values: Values, spec: Spec) -> list[float]:
    """Return each resonator's place along the row, from the first one's."""
    count = spec.order or 1
    if spec.zeros:
        return folded_positions(values, spec, cross_section(values))
    spacings = (values[parts.mirrored_name(values, "spacing", number, count - 1)] for number in range(1, count))
    return list(accumulate(spacings, initial=0.0))


def shape(values: Values, spec: Spec, *, combline: bool) -> Cavity:
    """Return the row of resonators in its box, with tuners and feeds. Refuse resonators that do not fit."""
    count, (width, thickness) = spec.order or 1, cross_section(values)
    box = rod_box(spec, values["box_length"], values["box_width"], values["box_height"])
    places = positions(values, spec)
    span, aside = max(places) - min(places), (box.width + box.partition) / 2 if spec.zeros else 0.0
    end = (box.length - span) / 2
    post = box.bought.post if box.bought else 0.0
    if end < width / 2 + post + 0.15 * box.width:
        needed = span + width + 2 * post + 0.6 * box.width
        cause = "the resonators do not fit between the end walls"
        raise SpecError("dimensions.box_length", cause, f"use {millimetres(parts.snap_length(needed, MM))} or more")
    rods = []
    for number, place in enumerate(places, start=1):
        name = parts.mirrored_name(values, "length", number, count)
        if values[name] > box.height - 2 * LEAST_GAP:
            raise SpecError(
                f"dimensions.{name}", "the resonator reaches the far wall", "shorten it, or raise box_height"
            )
        if "diameter" not in values:
            require_foot(spec, thickness, values[name])
        rods.append(
            Rod(
                x=end + place - min(places),
                y=aside if number > turn_of(count) else 0.0 - aside,
                length=values[name],
                width=width,
                thickness=thickness,
                round="diameter" in values,
                hanging=not combline and number % 2 == 0,
                bore=values.get("bore", 0.0),
                bore_depth=values.get("bore_depth", 0.0),
                tuner=_build_tuner(values, spec, number, box.height - values[name]),
            )
        )
    return Cavity(
        box=box,
        metal=parts.resonator_metal(spec),
        rods=tuple(rods),
        fold=build_fold(values, spec, box, rods) if spec.zeros else None,
        feeds=(
            _build_feed(values, spec, box, rods[0], output=False),
            _build_feed(values, spec, box, rods[-1], output=True),
        ),
        frequency=center_frequency(spec),
        joints=resonator_table(spec).joints or 1.0,
    )


def _build_tuner(values: Values, spec: Spec, number: int, gap: float) -> TuningScrew | Trimmer:
    """Return the screw or trimmer of resonator `number`, whose open end is `gap` from the far wall."""
    count = spec.order or 1
    if resonator_table(spec).tuning == "trimmer":
        capacitance = values[parts.mirrored_name(values, "trimmer", number, count)]
        return parts.select_trimmer(spec, capacitance, trimmer_diameter(cross_section(values)[0], values["box_width"]))
    clearance = screw_clearance(values.get("screw_disc", values["screw_diameter"]))
    name = parts.mirrored_name(values, "screw", number, count)
    return parts.make_screw(values, name, gap + values.get("bore_depth", 0.0) - clearance)


def _build_feed(values: Values, spec: Spec, box: Box, rod: Rod, *, output: bool) -> Feed:
    """Return the wire of one tap or probe, from its connector in the end wall to its end."""
    (pin, bore), diameter = parts.pin_and_bore(spec), feed_wire_diameter(spec, rod.thickness)
    wall, inward = (box.length, -1) if output and not spec.zeros else (0.0, 1)
    connector = resonator_table(spec).connector or ""

    def z(height: float) -> float:
        """Convert a height above the resonator's grounded end to a height above the floor."""
        return box.height - height if rod.hanging else height

    if (resonator_table(spec).output_feed if output else resonator_table(spec).feed) == "tap":
        tap = parts.feed_value(values, "tap", output)
        if tap > rod.length - diameter:
            raise SpecError("dimensions.tap", "it lies beyond the resonator's end", "lower it, or narrow the band")
        wire = WirePath(diameter, (Straight((wall, rod.y, z(tap)), (rod.x, rod.y, z(tap))),))
        return Feed(kind="tap", wire=wire, connector=connector, pin=pin, bore=bore, tap=tap)
    gap, length = (parts.feed_value(values, name, output) for name in ("probe_gap", "probe"))
    x, top = rod.x - inward * (rod.width / 2 + gap + diameter / 2), rod.length - max(diameter, box.width / 4)
    top = min(top, box.height - lowest_pin(spec))
    if inward * (x - wall) < diameter + LEAST_GAP or top - length < box.corner_radius + diameter:
        raise SpecError("dimensions.probe_gap", "the probe would touch the box", "lessen it, or shorten the probe")
    bend = (x, rod.y, z(top))
    wire = WirePath(diameter, (Straight((wall, rod.y, z(top)), bend), Straight(bend, (x, rod.y, z(top - length)))))
    return Feed(kind="probe", wire=wire, connector=connector, pin=pin, bore=bore)
