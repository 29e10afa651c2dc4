"""Open stubs for capacitors, joined by thin lines. Each stub stops the frequency at which it is a quarter wave.

   |    |    |
---+----+----+---
"""

from __future__ import annotations

import math

from cadgen.shapes.layout import Layout
from cadgen.spec.constants import GHZ, MHZ, MM
from cadgen.spec.model import Spec
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Dimensions, Values
from cadgen.topologies.microstrip.choices import microstrip_topology
from cadgen.topologies.microstrip.medium import MicrostripMedium, feed_width, tidy
from cadgen.topologies.microstrip.rows import number_dimensions, numbered_values, symmetric
from cadgen.topologies.microstrip.sketch import LayoutSketch
from cadgen.topologies.microstrip.spine import ThroughLine, fold_options, folds_of

ZEROS = (2.0, 3.0)  # where the stubs' zeros lie unless a rejection draws them, as multiples of the cutoff
NEAREST_ZERO, FARTHEST_ZERO = 1.25, 5.0
LONGEST_SINE = 0.97
APART = 3.0  # heights between stubs; the through line is widened rather than let two tees run into each other


def _zeros(spec: Spec, cutoff: float, count: int) -> list[float]:
    """`count` frequencies, rising, spread over what must be rejected."""
    wanted = sorted(
        min(max(each.low + share * (each.high - each.low), NEAREST_ZERO * cutoff), FARTHEST_ZERO * cutoff)
        for each in spec.reject
        for share in ((0.0,) if each.low == each.high else (0.1, 0.4, 0.75))
    )
    if wanted and count > len(wanted):
        wanted += [wanted[-1] * 1.25**more for more in range(1, count - len(wanted) + 1)]
    wanted = wanted or [cutoff * (ZEROS[0] + (ZEROS[1] - ZEROS[0]) * (n + 0.5) / count) for n in range(count)]
    return [wanted[round(n * (len(wanted) - 1) / (count - 1)) if count > 1 else 0] for n in range(count)]


def seed(spec: Spec, target: Target) -> Dimensions:
    medium, port, g = MicrostripMedium(spec, target.center / target.edge_omega), spec.impedance, target.prototype.g
    apart = math.sin(min(APART * medium.height / medium.radian_length(medium.feed), 1.0))
    thin = medium.pinned("thin", medium.width_of(port * max(min(g[1::2]) / apart, 1.3 * max(g[1::2]), 1.2)))
    high = medium.impedance(thin) / port
    angles = [math.asin(min(value / high, LONGEST_SINE)) for value in g[1::2]]
    needs = [
        max(value - sum(math.tan(angle / 2) for angle in angles[max(n - 1, 0) : n + 1]) / high, 0.25 * value)
        for n, value in enumerate(g[::2])
    ]
    named = (len(needs) + 1) // 2 if symmetric(target) else len(needs)
    by_need = sorted(range(named), key=lambda n: -needs[n])  # the greatest susceptance gets the lowest zero
    zeros = dict(zip(by_need, _zeros(spec, target.center, named), strict=True))
    radian = medium.radian_length(medium.feed)
    widest = tidy(max(min(0.5 * radian, 25 * MM) if folds_of(spec) < 2 else 0.05 * radian, 2 * thin))
    widths, stubs = [], []
    for n, need in enumerate(needs):
        zero = zeros.get(n) or zeros[len(needs) - 1 - n]
        impedance = port * math.tan(math.pi / 2 * medium.frequency / zero) / need
        width = medium.pinned(f"width_{n + 1}", min(medium.width_of(impedance), widest))
        length = math.atan(need * medium.impedance(width) / port) * medium.radian_length(width) - medium.open_end(width)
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
    order, thin, spine = spec.order or 0, values["thin"], ThroughLine(LayoutSketch(spec))
    widths, lines = numbered_values(values, "width", (order + 1) // 2), numbered_values(values, "line", order // 2)
    for n, (width, length) in enumerate(zip(widths, numbered_values(values, "stub", len(widths)), strict=True)):
        spine.draw_stub(width, length, thin / 2, feed_width(spec) / 2)
        if n < len(lines):
            spine.draw_line(thin, lines[n], width / 2, widths[n + 1] / 2 if n + 1 < len(widths) else 0.0)
    return spine.sketch.finish_layout((0.0, 0.0), (spine.x, 0.0))


TOPOLOGY = microstrip_topology(
    name="stub-lowpass",
    summary="low-pass of open stubs, whose zeros go where rejection is wanted; a steep skirt",
    kind="lowpass",
    orders=range(3, 10),
    frequencies=(100 * MHZ, 10.5 * GHZ),
    example='cutoff = "720 MHz"\nreject = [{ at = "1296 MHz", by = "30 dB" }]\n\n[board]\nsubstrate = "fr4-1.6"\n',
    seed=seed,
    shape=shape,
    options=fold_options(seed, shape),
)
