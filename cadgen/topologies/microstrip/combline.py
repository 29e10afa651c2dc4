"""Short fingers, all grounded at one end and loaded by a capacitor at the other.

   = = =
---| | |---
   o o o
"""

from __future__ import annotations

import math
from dataclasses import replace

from cadgen.models.circuit import series
from cadgen.shapes.layout import Layout
from cadgen.spec.constants import GHZ, MHZ, MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.units import millimetres
from cadgen.synthesis.target import Target, band_edges
from cadgen.topologies.base import Dimension, Dimensions, Role, Values
from cadgen.topologies.microstrip import coupled, fingers, loading
from cadgen.topologies.microstrip.choices import microstrip_topology, options
from cadgen.topologies.microstrip.medium import MicrostripMedium, feed_width, tidy
from cadgen.topologies.microstrip.rows import number_dimensions, numbered_values
from cadgen.topologies.microstrip.sketch import LayoutSketch

FINGER = 45.0  # degrees, unless the spec says otherwise or the fingers would be over LONG
LONG = 70 * MM
COURTYARD = 0.25 * MM  # between neighbouring parts and their pads


def _trimmed(spec: Spec) -> bool:
    return bool(spec.microstrip and spec.microstrip.tuning == "trimmer")


def seed(spec: Spec, target: Target) -> Dimensions:
    medium, omega = MicrostripMedium(spec, target.center), math.tau * target.center
    radian = medium.radian_length(medium.feed)
    degrees = (spec.microstrip and spec.microstrip.finger) or min(FINGER, max(30, math.degrees(LONG / radian)))
    if not (spec.microstrip and spec.microstrip.finger):  # a short finger is mostly via and pad
        degrees = min(70.0, max(degrees, math.degrees(6 * (medium.height + 0.3 * MM) / radian)))
    angle = math.radians(degrees)
    magnetic, electric = angle + math.sin(2 * angle) / 2, angle - math.sin(2 * angle) / 2

    def coupling(width: float, gap: float) -> float:
        by_current, by_voltage = medium.couplings(width, gap)
        return by_current - by_voltage * electric / magnetic

    least = tidy(max(fingers.narrowest(medium), loading.outline(_trimmed(spec), 0.0).pad_width))
    best = min(medium.width_of(1.1 * spec.impedance), 0.2 * radian)
    width = coupled.resonator_width(medium, target, coupling, best, least)
    if width < least:
        raise SpecError("dimensions.width", "the capacitor's pad does not fit", f"use {millimetres(least)} or more")
    part = loading.outline(_trimmed(spec), width)
    drill, line = fingers.drill(medium, width), medium.impedance(width)
    via = fingers.via_as_line(medium, width, drill.value)
    in_series = omega * (part.inductance + via * line / (omega * medium.radian_length(width)))
    ideal = 1 / (omega * (line * math.tan(angle) + in_series))
    pin = spec.dimensions.get("capacitor")
    capacitance = (
        pin.value if pin and 0.1e-12 < pin.value < 1e-9 else ideal if _trimmed(spec) else series.nearest("E24", ideal)
    )
    angle = math.atan(max(1 / (omega * capacitance) - in_series, 1.0) / line)
    length = angle * medium.radian_length(width) - via - medium.open_end(width) * math.sin(angle) ** 2
    shortest = drill.value + medium.rules.min_ring + part.length / 2 + 0.5 * MM
    if length < 1.3 * shortest:
        raise SpecError(
            "center", "the fingers would be too short to carry a capacitor", 'use topology = "interdigital"'
        )
    if _trimmed(spec):
        least_set, most_set = loading.trimmer_for(capacitance)
        low, high = least_set * loading.TRIM_ROOM, most_set / loading.TRIM_ROOM
        row = [
            Dimension(
                capacitance,
                min(low, 0.7 * capacitance),
                max(high, 1.4 * capacitance),
                f"the setting of trimmer {n + 1}",
                "F",
                grid=1e-15,
                role=Role.TRIMMER,
                resonator=n + 1,
            )
            for n in range(target.order)
        ]
        common = medium.length(length, "of the fingers, from their vias", shortest, free=False)
        tuned = number_dimensions("trimmer", row, target) | {"length": replace(common, role=Role.RESONATOR_LENGTH)}
    else:
        row = medium.resonator_lengths(length, "of finger {}, from its via", shortest, target.order)
        stock = Dimension(capacitance, loading.STOCK[0], loading.STOCK[-1], "on every finger", "F", free=False)
        tuned = {"capacitor": stock} | number_dimensions("length", row, target)
    slope = (angle + math.sin(2 * angle) / 2) / (2 * line)
    return {
        "width": medium.width(width, "of the fingers"),
        "drill": drill,
        **tuned,
        **coupled.gaps(medium, target, width, coupling),
        **coupled.taps(medium, target, width, slope, via, drill.value / 2, "from the via to the feed's middle"),
    }


def shape(values: Values, spec: Spec) -> Layout:
    order, width, sketch, trimmed = spec.order or 0, values["width"], LayoutSketch(spec), _trimmed(spec)
    part, frequency = loading.outline(trimmed, width), math.sqrt(math.prod(band_edges(spec, "bandpass")))
    lengths = numbered_values(values, "length", order) or [values["length"]] * order
    capacitances = numbered_values(values, "trimmer", order) or [values["capacitor"]] * order
    gaps = numbered_values(values, "gap", order - 1)
    if width + min(gaps) < max(part.width, part.pad_width) + COURTYARD:
        key = "microstrip.tuning" if trimmed else "bandwidth"
        way_out = 'use tuning = "fixed"' if trimmed else "use a narrower band or a thicker laminate"
        raise SpecError(
            key,
            "the fingers are too close for their capacitors",
            way_out,
        )
    x = 0.0
    for number, (length, capacitance, gap) in enumerate(zip(lengths, capacitances, [-width, *gaps], strict=True), 1):
        x += width + gap
        fingers.grounded(sketch, values, (x, 0.0), length, width)
        chip = loading.chip(f"C{number}", capacitance, trimmed, width, x, length - part.pad_length / 2, frequency)
        pad, beyond = chip.pads[1], values["drill"] / 2 + spec.board.rules.min_ring + 0.1 * MM
        fingers.grounded(sketch, values, (x, max(pad.y1, chip.body.y1) + beyond), pad.y0, width)
        sketch.chips.append(chip)
    taps = list(zip((0.0, x), numbered_values(values, "tap", 2), strict=True))
    for end, ((_, tap), length) in enumerate(zip(taps, (lengths[0], lengths[-1]), strict=True)):
        coupled.tap_room(values, end, tap, length, feed_width(spec))
    return sketch.finish_layout(*coupled.necked(sketch, values, taps, width))


TOPOLOGY = microstrip_topology(
    name="combline",
    summary="the smallest band-pass at VHF and UHF: short fingers loaded by capacitors or trimmers; a wide stop band",
    kind="bandpass",
    orders=range(2, 8),
    frequencies=(100 * MHZ, 3 * GHZ),
    bandwidths=(0.03, 0.2),
    example='center = "435 MHz"\nbandwidth = "8 %"\norder = 3\n\n[board]\nsubstrate = "ro4350b-1.52"\n',
    seed=seed,
    shape=shape,
    options=options(seed, shape, feed=("tap", "neck"), tuning=(), finger=()),
)
