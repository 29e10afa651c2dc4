"""Half-wave resonators folded into a U, every other one upside down.

   | |  _  | |
---| | | | | |---
   |_| | | |_|
"""

from __future__ import annotations

import math

from cadgen.shapes.layout import Layout
from cadgen.shapes.plane import Point
from cadgen.spec.constants import GHZ, MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Dimensions, Values
from cadgen.topologies.microstrip import coupled
from cadgen.topologies.microstrip.choices import microstrip_topology, options
from cadgen.topologies.microstrip.medium import MicrostripMedium, feed_width, tidy
from cadgen.topologies.microstrip.rows import number_dimensions, numbered_values
from cadgen.topologies.microstrip.sketch import LayoutSketch

CORNER_SQUARES = 0.5  # the length of a bend, in widths of its strip


def seed(spec: Spec, target: Target) -> Dimensions:
    medium = MicrostripMedium(spec, target.center)
    radian = medium.radian_length(medium.feed)
    spacing = medium.pinned("spacing", tidy(max(min(2 * medium.height, 0.3 * radian), 0.5 * MM)))

    def bottom(width: float) -> float:
        """The line from the middle of the U to where an arm leaves it."""
        return spacing / 2 + CORNER_SQUARES * width

    def coupling(width: float, gap: float) -> float:
        return math.cos(bottom(width) / radian) ** 2 * sum(medium.couplings(width, gap)) / math.pi

    best = min(medium.width_of(1.15 * spec.impedance), 0.2 * radian)
    width = coupled.resonator_width(medium, target, coupling, best, medium.thinnest)
    arm = math.pi / 2 * medium.radian_length(width) - bottom(width) - medium.open_end(width)
    if arm < 2 * width:
        raise SpecError("board.substrate", "a hairpin on it would be wider than long", "use a thinner laminate")
    lengths = medium.resonator_lengths(arm + width, "of resonator {}, over all", 2 * width, target.order)
    if spec.microstrip and spec.microstrip.feed == "line":
        feeds = coupled.coupled_feeds(medium, target, width, math.cos(bottom(width) / radian))
    else:
        slope, about = (
            math.pi / 2 / medium.impedance(width),
            "from the outer edge of the U's bottom to the feed's middle",
        )
        feeds = coupled.taps(medium, target, width, slope, bottom(width) - width, width, about)
    return {
        "width": medium.width(width, "of the resonators"),
        "spacing": medium.gap(spacing, "between a resonator's two arms", free=False),
        **number_dimensions("length", lengths, target),
        **coupled.gaps(medium, target, width, coupling),
        **feeds,
    }


def shape(values: Values, spec: Spec) -> Layout:
    order, width, sketch = spec.order or 0, values["width"], LayoutSketch(spec)
    lengths, pitch = numbered_values(values, "length", order), width + values["spacing"]
    x = 0.0
    for index, (length, gap) in enumerate(zip(lengths, [0.0, *numbered_values(values, "gap", order - 1)], strict=True)):
        x += pitch + width + gap if index else 0.0
        tip, bend = (-1) ** index * length / 2, (-1) ** index * (width - length) / 2
        sketch.path(width, (x, tip), (x, bend), (x + pitch, bend), (x + pitch, tip))
    ends = [(0.0, -1, 1, lengths[0]), (x + pitch, 1, (-1) ** (order - 1), lengths[-1])]  # x, outward, up, length
    if "line_width" in values:
        gaps = numbered_values(values, "line_gap", 2)
        return sketch.finish_layout(*(_beside(sketch, values, gap, *end) for gap, end in zip(gaps, ends, strict=True)))
    taps = []
    for end, (tap, (x, _, up, length)) in enumerate(zip(numbered_values(values, "tap", 2), ends, strict=True)):
        coupled.tap_room(values, end, tap, length, feed_width(spec))
        taps.append((x, up * (tap - length / 2)))
    return sketch.finish_layout(*coupled.necked(sketch, values, taps, width))


def _beside(sketch: LayoutSketch, values: Values, gap: float, x: float, outward: int, up: int, length: float) -> Point:
    """A feed line that comes in at the arm's tip and runs down beside it. Returns where the feed joins it."""
    thin = values["line_width"]
    x += outward * (values["width"] / 2 + gap + thin / 2)
    y = up * (length - thin) / 2
    start = (x + outward * max(2 * thin, sketch.spec.board.laminate.height), y)
    sketch.path(thin, start, (x, y), (x, -up * length / 2))
    return start


TOPOLOGY = microstrip_topology(
    name="hairpin",
    summary="compact band-pass of folded half-wave lines; no vias",
    kind="bandpass",
    orders=range(2, 8),
    frequencies=(0.4 * GHZ, 10.5 * GHZ),
    bandwidths=(0.03, 0.25),
    example='center = "1296 MHz"\nbandwidth = "8 %"\norder = 3\n\n[board]\nsubstrate = "ro4350b-0.76"\n',
    seed=seed,
    shape=shape,
    options=options(seed, shape, feed=("tap", "line", "neck")),
)
