"""A low-pass filter of open stubs, which act as capacitors, joined by thin lines, which act as inductors.

         width_1       width_2       width_1
           | |           | |           | |
           | | stub_1    | | stub_2    | | stub_1
    in ====+-+-----------+-+-----------+-+==== out
              < line_1 >    < line_1 >
                 thin

Each stub gives a transmission zero at the frequency at which it is a quarter wave long. Stubs are measured from the
edge of the through line, and lines between the edges of the stubs.
"""

from __future__ import annotations

import math

from cadgen.shapes.layout import Layout
from cadgen.spec.constants import GHZ, MHZ, MM
from cadgen.spec.model import Spec
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Dimensions, PlanningFacts, Values
from cadgen.topologies.microstrip.choices import microstrip_topology
from cadgen.topologies.microstrip.medium import MicrostripMedium, round_to_10um
from cadgen.topologies.microstrip.rows import is_symmetric, number_dimensions, numbered_values
from cadgen.topologies.microstrip.sketch import LayoutSketch
from cadgen.topologies.microstrip.through_line import ThroughLine, fold_count, fold_options

DEFAULT_ZEROS = (2.0, 3.0)  # where the stubs' zeros lie if the spec has no rejection, as multiples of the cutoff
NEAREST_ZERO, FARTHEST_ZERO = 1.25, 5.0
LONGEST_SINE = 0.97  # the sine of the greatest electrical length of a thin line
STUB_SPACING = 3.0  # laminate heights; the through line is widened so that two tees do not run into each other


def _zero_frequencies(spec: Spec, cutoff: float, count: int) -> list[float]:
    """Return `count` rising frequencies for the stubs' transmission zeros, spread over what must be rejected."""
    wanted = sorted(
        min(max(each.low + share * (each.high - each.low), NEAREST_ZERO * cutoff), FARTHEST_ZERO * cutoff)
        for each in spec.reject
        for share in ((0.0,) if each.low == each.high else (0.1, 0.4, 0.75))
    )
    if wanted and count > len(wanted):
        wanted += [wanted[-1] * 1.25**more for more in range(1, count - len(wanted) + 1)]
    wanted = wanted or [
        cutoff * (DEFAULT_ZEROS[0] + (DEFAULT_ZEROS[1] - DEFAULT_ZEROS[0]) * (n + 0.5) / count) for n in range(count)
    ]
    return [wanted[round(n * (len(wanted) - 1) / (count - 1)) if count > 1 else 0] for n in range(count)]


def seed(spec: Spec, target: Target) -> Dimensions:
    """Return first dimensions: thin lines for the prototype's inductors, and stubs for its capacitors.

    A stub of impedance Z and angle t has the susceptance tan(t) / Z. Its width is chosen so that it has the prototype's
    susceptance at the cutoff, less what the thin lines add, and is a quarter wave long at its zero.
    """
    medium, port, g = MicrostripMedium(spec, target.center / target.edge_omega), spec.impedance, target.prototype.g
    apart = math.sin(min(STUB_SPACING * medium.height / medium.radian_length(medium.feed), 1.0))
    thin = medium.pinned_length("thin", medium.width_of(port * max(min(g[1::2]) / apart, 1.3 * max(g[1::2]), 1.2)))
    high = medium.impedance(thin) / port
    angles = [math.asin(min(value / high, LONGEST_SINE)) for value in g[1::2]]
    susceptances = [
        max(value - sum(math.tan(angle / 2) for angle in angles[max(n - 1, 0) : n + 1]) / high, 0.25 * value)
        for n, value in enumerate(g[::2])
    ]
    distinct = (len(susceptances) + 1) // 2 if is_symmetric(target) else len(susceptances)
    by_susceptance = sorted(
        range(distinct), key=lambda n: -susceptances[n]
    )  # the greatest susceptance gets the lowest zero
    zeros = dict(zip(by_susceptance, _zero_frequencies(spec, target.center, distinct), strict=True))
    radian = medium.radian_length(medium.feed)
    widest = round_to_10um(max(min(0.5 * radian, 25 * MM) if fold_count(spec) < 2 else 0.05 * radian, 2 * thin))
    widths, stubs = [], []
    for n, susceptance in enumerate(susceptances):
        zero = zeros.get(n) or zeros[len(susceptances) - 1 - n]
        impedance = port * math.tan(math.pi / 2 * medium.frequency / zero) / susceptance
        width = medium.pinned_length(f"width_{n + 1}", min(medium.width_of(impedance), widest))
        length = math.atan(susceptance * medium.impedance(width) / port) * medium.radian_length(
            width
        ) - medium.open_end(width)
        widths.append(medium.width(width, f"of stub {n + 1}", free=bool(spec.reject), high=max(1.5 * widest, width)))
        stubs.append(
            medium.length(max(length, medium.feed), f"length of stub {n + 1}, from the line's edge", medium.feed / 2)
        )
    lines = [
        medium.length(angle * medium.radian_length(thin), f"length of thin line {n + 1}", max(medium.height, 0.3 * MM))
        for n, angle in enumerate(angles)
    ]
    return {
        "thin": medium.width(thin, "the width of the through line"),
        **number_dimensions("width", widths, target),
        **number_dimensions("stub", stubs, target),
        **number_dimensions("line", lines, target),
    }


def shape(values: Values, spec: Spec) -> Layout:
    """Draw the stubs and the thin lines from left to right."""
    order, thin, spine = spec.order or 0, values["thin"], ThroughLine(LayoutSketch(spec))
    widths, lines = numbered_values(values, "width", (order + 1) // 2), numbered_values(values, "line", order // 2)
    for n, (width, length) in enumerate(zip(widths, numbered_values(values, "stub", len(widths)), strict=True)):
        spine.draw_stub(width, length, thin / 2, spine.sketch.feed / 2)
        if n < len(lines):
            spine.draw_line(thin, lines[n], width / 2, widths[n + 1] / 2 if n + 1 < len(widths) else 0.0)
    return spine.sketch.finish_layout((0.0, 0.0), (spine.x, 0.0))


TOPOLOGY = microstrip_topology(
    name="stub-lowpass",
    summary="low-pass of open stubs, whose zeros go where rejection is wanted; a steep skirt",
    kind="lowpass",
    orders=range(3, 10),
    frequencies=(100 * MHZ, 10.5 * GHZ),
    example='cutoff = "720 MHz"\nreject = [{ at = "1296 MHz", by = "30 dB" }]\n\n[board]\nsubstrate = "jlc-fr4-1.6"\n',
    seed=seed,
    shape=shape,
    options=fold_options(seed, shape),
    planning=PlanningFacts(resonator_wavelengths=0.2),
)
