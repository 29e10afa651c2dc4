"""A band-pass filter of half-wave resonators folded into a U, every other one upside down.

                  spacing       gap_1
                   <--->  <---------> _______
                 | |   | |           |  ___  |           | |   | |   ^
                 | |   | |           | |   | |           | |   | |   | length_1
    in ----------| |   | |           | |   | |           | |   | |---|--- out
         tap_1 ^ | |___| |           | |   | |           | |___| |   |
               v |_______|           | |   | |           |_______|   v
                width                 length_2

With feed = "neck", a thin line (`neck_1` long, `neck_width` wide) lies between each feed and its tap. With
feed = "line" there is no tap: an open line of `line_width` runs beside the outer arm, `line_gap_1` from it.
"""

from __future__ import annotations

import math

from cadgen.shapes.layout import Layout
from cadgen.shapes.plane import Point
from cadgen.spec.constants import GHZ, MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Dimensions, PlanningFacts, Values
from cadgen.topologies.microstrip import coupled
from cadgen.topologies.microstrip.choices import microstrip_topology, options
from cadgen.topologies.microstrip.medium import MicrostripMedium, round_to_10um
from cadgen.topologies.microstrip.rows import number_dimensions, numbered_values
from cadgen.topologies.microstrip.sketch import LayoutSketch

CORNER_SQUARES = 0.5  # the length of a bend, in widths of its strip


def seed(spec: Spec, target: Target) -> Dimensions:
    """Return first dimensions: arms that complete a half wave, gaps from the couplings, and the feeds."""
    medium = MicrostripMedium(spec, target.center)
    radian = medium.radian_length(medium.feed)
    spacing = medium.pinned_length("spacing", round_to_10um(max(min(2 * medium.height, 0.3 * radian), 0.5 * MM)))

    def half_bottom_length(width: float) -> float:
        """Return the length of line from the middle of the U to where an arm leaves it."""
        return spacing / 2 + CORNER_SQUARES * width

    def coupling(width: float, gap: float) -> float:
        """Return the coupling coefficient of two hairpins, which couple only along their arms."""
        return math.cos(half_bottom_length(width) / radian) ** 2 * sum(medium.couplings(width, gap)) / math.pi

    best = min(medium.width_of(1.15 * spec.impedance), 0.2 * radian)
    width = coupled.resonator_width(medium, target, coupling, best, medium.thinnest)
    arm = math.pi / 2 * medium.radian_length(width) - half_bottom_length(width) - medium.open_end(width)
    if arm < 2 * width:
        raise SpecError("board.substrate", "a hairpin on it would be wider than long", "use a thinner laminate")
    lengths = medium.resonator_lengths(arm + width, "of resonator {}, over all", 2 * width, target.order)
    if spec.microstrip and spec.microstrip.feed == "line":
        feeds = coupled.coupled_feed_dimensions(medium, target, width, math.cos(half_bottom_length(width) / radian))
    else:
        slope, about = (
            math.pi / 2 / medium.impedance(width),
            "from the outer edge of the U's bottom to the feed's middle",
        )
        origin = half_bottom_length(width) - width
        feeds = coupled.tap_dimensions(medium, target, width, slope, origin, width, about)
        lengths = coupled.retune_tapped_ends(medium, lengths, feeds, width, origin, grounded=False, legs=2)
    return {
        "width": medium.width(width, "of the resonators"),
        "spacing": medium.gap(spacing, "between a resonator's two arms", free=False),
        **number_dimensions("length", lengths, target),
        **coupled.gap_dimensions(medium, target, width, coupling),
        **feeds,
    }


def shape(values: Values, spec: Spec) -> Layout:
    """Draw the row of hairpins and their taps or coupled feed lines."""
    order, width, sketch = spec.order or 0, values["width"], LayoutSketch(spec)
    lengths, pitch = numbered_values(values, "length", order), width + values["spacing"]
    x = 0.0
    for index, (length, gap) in enumerate(zip(lengths, [0.0, *numbered_values(values, "gap", order - 1)], strict=True)):
        x += pitch + width + gap if index else 0.0
        tip, bend = (-1) ** index * length / 2, (-1) ** index * (width - length) / 2
        sketch.draw_strip(width, (x, tip), (x, bend), (x + pitch, bend), (x + pitch, tip))
    ends = [(0.0, -1, 1, lengths[0]), (x + pitch, 1, (-1) ** (order - 1), lengths[-1])]  # x, outward, up, length
    if "line_width" in values:
        gaps = numbered_values(values, "line_gap", 2)
        return sketch.finish_layout(
            *(_draw_coupled_feed(sketch, values, gap, *end) for gap, end in zip(gaps, ends, strict=True))
        )
    taps = []
    for end, (tap, (x, _, up, length)) in enumerate(zip(numbered_values(values, "tap", 2), ends, strict=True)):
        coupled.require_tap_room(values, end, tap, length, sketch.feed)
        taps.append((x, up * (tap - length / 2)))
    return sketch.finish_layout(*coupled.draw_tap_necks(sketch, values, taps, width))


def _draw_coupled_feed(
    sketch: LayoutSketch, values: Values, gap: float, x: float, outward: int, up: int, length: float
) -> Point:
    """Draw a coupled feed line that comes in at the arm's tip and runs beside it. Return where the feed joins it."""
    thin = values["line_width"]
    x += outward * (values["width"] / 2 + gap + thin / 2)
    y = up * (length - thin) / 2
    start = (x + outward * max(2 * thin, sketch.spec.board.laminate.height), y)
    sketch.draw_strip(thin, start, (x, y), (x, -up * length / 2))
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
    planning=PlanningFacts(resonator_wavelengths=0.5, spurious=(2, 3, 4)),
)
