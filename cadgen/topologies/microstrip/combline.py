"""A band-pass filter of short fingers, each grounded by a via at the same end and loaded by a capacitor at the other.

                  o           o           o
                 ===         ===         ===      capacitor, or trimmer_1, trimmer_2, trimmer_1
                 | |         | |         | |      ^
                 | |<-gap_1->| |         | |      | length_1, from the via
    in ----------| |         | |         | |------|--- out
         tap_1 ^ | |         | |         | |      |
               v |o|         |o|         |o|      v
                width       drill

With trimmers, all fingers have the one `length`. With feed = "neck", a thin line (`neck_1` long, `neck_width` wide)
lies between each feed and its tap.
"""

from __future__ import annotations

import math
from dataclasses import replace

from cadgen.shapes.layout import Layout
from cadgen.spec.constants import GHZ, MHZ, MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.units import millimetres
from cadgen.synthesis.target import Target, band_edges
from cadgen.topologies.base import Dimension, Dimensions, PlanningFacts, Role, Values
from cadgen.topologies.microstrip import coupled, fingers, loading
from cadgen.topologies.microstrip.choices import microstrip_topology, options
from cadgen.topologies.microstrip.medium import MicrostripMedium, round_to_10um
from cadgen.topologies.microstrip.rows import number_dimensions, numbered_values
from cadgen.topologies.microstrip.sketch import LayoutSketch

FINGER_DEGREES = 45.0  # electrical length, unless the spec gives one or the fingers would be over LONGEST_FINGER
LONGEST_FINGER = 70 * MM
COURTYARD = 0.25 * MM  # between neighbouring parts and their pads
ANY_TRIMMER = (0.3e-12, 100e-12)  # F: the settings of a trimmer that is bought by its range, without a number


def _has_trimmers(spec: Spec) -> bool:
    return bool(spec.microstrip and spec.microstrip.tuning == "trimmer")


def seed(spec: Spec, target: Target) -> Dimensions:
    """Return first dimensions: the finger length and loading capacitance that resonate, then the gaps and taps.

    A finger of impedance Z and angle t resonates where 1 / (w C) = Z tan t + X, with X the reactance of the capacitor's
    and its via's inductance. The capacitor is one that is sold, and the length makes up the difference.
    """
    medium, omega = MicrostripMedium(spec, target.center), math.tau * target.center
    radian = medium.radian_length(medium.feed)
    degrees = (spec.microstrip and spec.microstrip.finger) or min(
        FINGER_DEGREES, max(30, math.degrees(LONGEST_FINGER / radian))
    )
    if not (spec.microstrip and spec.microstrip.finger):  # a short finger is mostly via and pad
        degrees = min(70.0, max(degrees, math.degrees(6 * (medium.height + 0.3 * MM) / radian)))
    angle = math.radians(degrees)
    magnetic, electric = angle + math.sin(2 * angle) / 2, angle - math.sin(2 * angle) / 2

    def coupling(width: float, gap: float) -> float:
        """Return the coupling coefficient of two fingers. The magnetic and the electric part oppose each other."""
        by_current, by_voltage = medium.couplings(width, gap)
        return by_current - by_voltage * electric / magnetic

    least = round_to_10um(
        max(fingers.narrowest_finger(medium), loading.capacitor_package(_has_trimmers(spec), 0.0).pad_width)
    )
    best = min(medium.width_of(1.1 * spec.impedance), 0.2 * radian)
    width = coupled.resonator_width(medium, target, coupling, best, least)
    if width < least:
        raise SpecError("dimensions.width", "the capacitor's pad does not fit", f"use {millimetres(least)} or more")
    part = loading.capacitor_package(_has_trimmers(spec), width)
    drill, line = fingers.drill_dimension(medium, width), medium.impedance(width)
    via = fingers.via_equivalent_length(medium, width, drill.value)
    in_series = omega * (part.inductance + via * line / (omega * medium.radian_length(width)))
    ideal = 1 / (omega * (line * math.tan(angle) + in_series))
    pin = spec.dimensions.get("capacitor")
    sold = loading.nearest_sold(ideal, _has_trimmers(spec), part.package)
    capacitance = pin.value if pin and 0.1e-12 < pin.value < 1e-9 else sold
    angle = math.atan(max(1 / (omega * capacitance) - in_series, 1.0) / line)
    length = angle * medium.radian_length(width) - via - medium.open_end(width) * math.sin(angle) ** 2
    shortest = drill.value + medium.rules.min_ring + part.length / 2 + 0.5 * MM
    if length < 1.3 * shortest:
        raise SpecError(
            "center", "the fingers would be too short to carry a capacitor", 'use topology = "interdigital"'
        )
    slope, about = (angle + math.sin(2 * angle) / 2) / (2 * line), "from the via to the feed's middle"
    feeds = coupled.tap_dimensions(medium, target, width, slope, via, drill.value / 2, about)
    if _has_trimmers(spec):
        listed = capacitance > loading.SETTINGS[0]
        row = [
            Dimension(
                capacitance,
                *(loading.SETTINGS if listed and f"trimmer_{n + 1}" not in spec.dimensions else ANY_TRIMMER),
                f"the setting of trimmer {n + 1}",
                "F",
                grid=1e-15,
                role=Role.TRIMMER,
                resonator=n + 1,
            )
            for n in range(target.order)
        ]
        free = listed and loading.may_run_out(capacitance)  # the length then does what the trimmers cannot
        common = medium.length(length, "of the fingers, from their vias", shortest, free=free)
        tuning = number_dimensions("trimmer", row, target) | {"length": replace(common, role=Role.RESONATOR_LENGTH)}
    else:
        row = medium.resonator_lengths(length, "of finger {}, from its via", shortest, target.order)
        row = coupled.retune_tapped_ends(medium, row, feeds, width, via, grounded=True)
        stock = Dimension(capacitance, loading.STOCK[0], loading.STOCK[-1], "on every finger", "F", free=False)
        tuning = {"capacitor": stock} | number_dimensions("length", row, target)
    return {
        "width": medium.width(width, "of the fingers"),
        "drill": drill,
        **tuning,
        **coupled.gap_dimensions(medium, target, width, coupling),
        **feeds,
    }


def shape(values: Values, spec: Spec) -> Layout:
    """Draw the fingers, their capacitors and the taps. Refuse fingers that are too close for the capacitors."""
    order, width, sketch, has_trimmers = spec.order or 0, values["width"], LayoutSketch(spec), _has_trimmers(spec)
    part, frequency = loading.capacitor_package(has_trimmers, width), math.sqrt(math.prod(band_edges(spec, "bandpass")))
    lengths = numbered_values(values, "length", order) or [values["length"]] * order
    capacitances = numbered_values(values, "trimmer", order) or [values["capacitor"]] * order
    gaps = numbered_values(values, "gap", order - 1)
    if width + min(gaps) < max(part.width, part.pad_width) + COURTYARD:
        key = "microstrip.tuning" if has_trimmers else "bandwidth"
        way_out = 'use tuning = "fixed"' if has_trimmers else "use a narrower band or a thicker laminate"
        raise SpecError(
            key,
            "the fingers are too close for their capacitors",
            way_out,
        )
    x = 0.0
    for number, (length, capacitance, gap) in enumerate(zip(lengths, capacitances, [-width, *gaps], strict=True), 1):
        x += width + gap
        fingers.draw_grounded_finger(sketch, values, (x, 0.0), length, width)
        chip = loading.place_capacitor(
            f"C{number}", capacitance, has_trimmers, width, x, length - part.pad_length / 2, frequency
        )
        pad, beyond = chip.pads[1], values["drill"] / 2 + spec.board.rules.min_ring + 0.1 * MM
        fingers.draw_grounded_finger(sketch, values, (x, max(pad.y1, chip.body.y1) + beyond), pad.y0, width)
        sketch.chips.append(chip)
    taps = list(zip((0.0, x), numbered_values(values, "tap", 2), strict=True))
    for end, ((_, tap), length) in enumerate(zip(taps, (lengths[0], lengths[-1]), strict=True)):
        coupled.require_tap_room(values, end, tap, length, sketch.feed)
    return sketch.finish_layout(*coupled.draw_tap_necks(sketch, values, taps, width))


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
    planning=PlanningFacts(resonator_wavelengths=0.14, spurious=(4.5,), tilt=-0.4),
)
