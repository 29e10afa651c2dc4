"""A stepped-impedance low-pass filter: wide lines act as capacitors, and thin ones as inductors.

          ############            ############   ^
    in ---############------------############---|--- out
          ############    thin    ############   v wide
          <-length_1-><-length_2-><-length_1->

A capacitive section that would be too short at full width has a narrower `width_N` of its own.
"""

from __future__ import annotations

import math

from cadgen.shapes.layout import Layout
from cadgen.spec.constants import GHZ, MHZ, MM
from cadgen.spec.model import Spec
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Dimensions, PlanningFacts, Values
from cadgen.topologies.microstrip.choices import microstrip_topology
from cadgen.topologies.microstrip.medium import GRID, MicrostripMedium, round_to_10um
from cadgen.topologies.microstrip.rows import number_dimensions, numbered_values
from cadgen.topologies.microstrip.sketch import LayoutSketch
from cadgen.topologies.microstrip.through_line import ThroughLine, fold_count, fold_options

WIDE_IMPEDANCE = 0.25  # the wide lines' impedance, as a share of the ports'
WIDE_IMPEDANCE_FOLDED = 0.1  # the same on a board with several folds
LONGEST_SINE = 0.95  # the sine of the greatest electrical length of a section
SHORTEST = 3.0  # laminate heights: the shortest that a wide section should be


def seed(spec: Spec, target: Target) -> Dimensions:
    """Return first lengths for which each section, with what its neighbours add, equals its prototype element.

    A line of impedance Z and angle t is a series reactance Z sin t with a shunt susceptance tan(t / 2) / Z at each end,
    or the dual of that (Matthaei, Young and Jones, section 7.03). The angles are found by iteration.
    """
    medium, port = MicrostripMedium(spec, target.center / target.edge_omega), spec.impedance
    widest = 0.55 * medium.radian_length(medium.feed)  # it resonates across at about five times the cutoff
    low = WIDE_IMPEDANCE_FOLDED if fold_count(spec) > 1 else WIDE_IMPEDANCE
    wide = medium.pinned_length("wide", round_to_10um(max(min(medium.width_of(low * port), widest), 1.5 * medium.feed)))
    thin = medium.pinned_length("thin", medium.thinnest)
    g = target.prototype.g
    shortest = math.sin(min(SHORTEST * medium.height / medium.radian_length(wide), 1.0))
    widths = [
        thin if index % 2 else _capacitive_width(medium, wide, port * shortest / each) for index, each in enumerate(g)
    ]
    own = [(medium.impedance(width) / port) ** (1 if index % 2 else -1) for index, width in enumerate(widths)]
    angles = [0.0] * target.order
    for _ in range(12):
        for index, value in enumerate(g):
            beside = sum(math.tan(angles[n] / 2) / own[n] for n in (index - 1, index + 1) if 0 <= n < target.order)
            angles[index] = math.asin(min(max(value - beside, 0.2 * value) / own[index], LONGEST_SINE))
    row = []
    for index, (width, angle) in enumerate(zip(widths, angles, strict=True)):
        length = angle * medium.radian_length(width)
        length = max(length - (0.0 if index % 2 else 1.5 * medium.open_end(width)), length / 3)
        row.append(medium.length(length, f"of section {index + 1}, {('wide', 'thin')[index % 2]}", 0.3 * MM))
    each_width = number_dimensions("width", [medium.width(each, "of that section alone") for each in widths], target)
    return {
        "wide": medium.width(wide, "the width of the capacitive sections"),
        "thin": medium.width(thin, "the width of the inductive sections"),
        **{name: each for name, each in each_width.items() if abs(each.value - wide) > GRID < abs(each.value - thin)},
        **number_dimensions("length", row, target),
    }


def _capacitive_width(medium: MicrostripMedium, wide: float, impedance: float) -> float:
    """Return the width of a capacitive section: `wide`, or less if that would make it a sliver across the line.

    `impedance` is that at which the section would have the least acceptable length.
    """
    if impedance < 1.3 * medium.impedance(wide):
        return wide
    return min(max(medium.width_of(impedance), round_to_10um(1.1 * medium.feed)), wide)


def shape(values: Values, spec: Spec) -> Layout:
    """Draw the sections from left to right. Only the thin ones are folded."""
    spine = ThroughLine(LayoutSketch(spec))
    for index, length in enumerate(numbered_values(values, "length", spec.order or 0)):
        named = index + 1 if f"length_{index + 1}" in values else (spec.order or 0) - index
        spine.draw_line(values.get(f"width_{named}", values[("wide", "thin")[index % 2]]), length, fold=index % 2 == 1)
    return spine.sketch.finish_layout((0.0, 0.0), (spine.x, 0.0))


TOPOLOGY = microstrip_topology(
    name="stepped-lowpass",
    summary="the simplest low-pass: wide and thin lines; a gentle skirt and a long stop band",
    kind="lowpass",
    orders=range(3, 10),
    frequencies=(100 * MHZ, 10.5 * GHZ),
    example='cutoff = "2.6 GHz"\norder = 5\n\n[board]\nsubstrate = "ro4350b-0.76"\n',
    seed=seed,
    shape=shape,
    options=fold_options(seed, shape),
    planning=PlanningFacts(resonator_wavelengths=0.15),
)
