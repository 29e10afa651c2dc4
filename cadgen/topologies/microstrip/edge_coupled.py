"""A band-pass filter of straight half-wave resonators, each beside half of the next.

They lie in two rows, so that the housing stays narrow.

          <------- length_1 -------> spacing
          ==========================<------->==========================  width
            | line_gap_1        | gap_1
    in ------------          ==========================          ------------ out
       line_width            <------- length_2 ------->

The sketch shows feed = "line". With feed = "tap", each feed joins its end resonator `tap_1` from the middle.
"""

from __future__ import annotations

import math

from cadgen.shapes.layout import Layout
from cadgen.shapes.plane import Point
from cadgen.spec.constants import GHZ, MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.units import millimetres
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Dimensions, PlanningFacts, Values
from cadgen.topologies.microstrip import coupled
from cadgen.topologies.microstrip.choices import microstrip_topology, options
from cadgen.topologies.microstrip.medium import MicrostripMedium, round_to_10um
from cadgen.topologies.microstrip.rows import number_dimensions, numbered_values
from cadgen.topologies.microstrip.sketch import LayoutSketch


def seed(spec: Spec, target: Target) -> Dimensions:
    """Return first dimensions: half-wave lengths less the open ends, gaps from the couplings, and the feeds."""
    medium = MicrostripMedium(spec, target.center)
    radian = medium.radian_length(medium.feed)
    spacing = medium.pinned_length("spacing", round_to_10um(max(min(3 * medium.height, 0.4 * radian), 0.6 * MM)))
    overlap = math.cos(spacing / 2 / radian)

    def coupling(width: float, gap: float) -> float:
        """Return the coupling coefficient of two resonators that overlap for nearly a quarter wave."""
        return overlap**2 * sum(medium.couplings(width, gap)) / math.pi

    best = min(medium.width_of(1.1 * spec.impedance), 0.35 * radian)
    width = coupled.resonator_width(medium, target, coupling, best, medium.thinnest)
    length = math.pi * medium.radian_length(width) - 2 * medium.open_end(width)
    lengths = medium.resonator_lengths(length, "of resonator {}", 2 * spacing + width, target.order)
    if spec.microstrip and spec.microstrip.feed == "line":
        feeds = coupled.coupled_feed_dimensions(medium, target, width, overlap)
    else:
        slope, about = math.pi / 2 / medium.impedance(width), "from the resonator's middle to the feed's"
        feeds = coupled.tap_dimensions(medium, target, width, slope, 0.0, -0.45 * medium.feed, about)
        lengths = coupled.retune_tapped_ends(medium, lengths, feeds, width, 0.0, grounded=False)
    return {
        "width": medium.width(width, "of the resonators"),
        "spacing": medium.gap(spacing, "between the ends of resonators in one row", free=False),
        **number_dimensions("length", lengths, target),
        **coupled.gap_dimensions(medium, target, width, coupling),
        **feeds,
    }


def shape(values: Values, spec: Spec) -> Layout:
    """Draw the two rows of resonators and the feeds. Refuse resonators that would meet end to end."""
    order, width, spacing, sketch = spec.order or 0, values["width"], values["spacing"], LayoutSketch(spec)
    lengths = numbered_values(values, "length", order)
    middles = [(0.0, 0.0)]
    for index, gap in enumerate(numbered_values(values, "gap", order - 1)):
        x, y = middles[-1]
        middles.append((x + sum(lengths[index : index + 2]) / 4 + spacing / 2, y - (-1) ** index * (width + gap)))
    for index, ((x, y), length) in enumerate(zip(middles, lengths, strict=True)):
        if index > 1 and x - length / 2 - middles[index - 2][0] - lengths[index - 2] / 2 < spec.board.rules.min_gap:
            raise SpecError(
                "dimensions.spacing", "resonators in one row would meet", f"use over {millimetres(spacing)}"
            )
        sketch.draw_strip(width, (x - length / 2, y), (x + length / 2, y))
    ends = [(middles[0], -1, 1, lengths[0]), (middles[-1], 1, (-1) ** (order - 1), lengths[-1])]
    draw = _draw_coupled_feed if "line_width" in values else _draw_tapped_feed
    return sketch.finish_layout(*(draw(sketch, values, number, *end) for number, end in enumerate(ends)))


def _draw_coupled_feed(
    sketch: LayoutSketch, values: Values, end: int, middle: Point, outward: int, up: int, length: float
) -> Point:
    """Draw a coupled feed line in the other row, beside the resonator's outer half. Return where the feed joins it.

    `end` is 0 for the input and 1 for the output. `outward` (along x) and `up` (along y) are -1 or 1.
    """
    thin, height = values["line_width"], sketch.spec.board.laminate.height
    y = middle[1] - up * (values["width"] / 2 + numbered_values(values, "line_gap", 2)[end] + thin / 2)
    start = (middle[0] + outward * (length / 2 + max(height, 2 * sketch.spec.board.rules.min_gap)), y)
    sketch.draw_strip(thin, start, (middle[0] + outward * values["spacing"] / 2, y))
    return start


def _draw_tapped_feed(
    sketch: LayoutSketch, values: Values, end: int, middle: Point, outward: int, up: int, length: float
) -> Point:
    """Draw a feed that passes the resonator's outer half at a distance and turns in to its tap. Return its start."""
    tap, feed = numbered_values(values, "tap", 2)[end], sketch.feed
    coupled.require_tap_room(values, end, tap, length / 2, feed)
    x, y = middle[0] + outward * tap, middle[1] + up * (values["width"] / 2 + values["spacing"] + feed / 2)
    start = (middle[0] + outward * length / 2, y)
    sketch.draw_strip(feed, start, (x, y), (x, middle[1]))
    return start


TOPOLOGY = microstrip_topology(
    name="edge-coupled",
    summary="long, narrow band-pass of straight half-wave lines; best at the highest frequencies",
    kind="bandpass",
    orders=range(2, 8),
    frequencies=(0.4 * GHZ, 12 * GHZ),
    bandwidths=(0.02, 0.25),
    example='center = "10.368 GHz"\nbandwidth = "6 %"\norder = 3\n\n[board]\nsubstrate = "ro4350b-0.51"\n',
    seed=seed,
    shape=shape,
    options=options(seed, shape, feed=("line", "tap")),
    planning=PlanningFacts(resonator_wavelengths=0.65, spurious=(2, 3, 4)),
)
