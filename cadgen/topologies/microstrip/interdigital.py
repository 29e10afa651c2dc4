"""A band-pass filter of quarter-wave fingers, grounded by vias at alternate ends.

                 | |         |o|         | |      ^
                 | |<-gap_1->| |         | |      | length_1, from the via
    in ----------| |         | |         | |------|--- out
         tap_1 ^ | |         | |         | |      |
               v |o|         | |         |o|      v
                width     length_2      drill

With feed = "neck", a thin line (`neck_1` long, `neck_width` wide) lies between each feed and its tap.
"""

from __future__ import annotations

import math

from cadgen.shapes.layout import Layout
from cadgen.spec.constants import GHZ
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Dimensions, PlanningFacts, Values
from cadgen.topologies.microstrip import coupled, fingers
from cadgen.topologies.microstrip.choices import microstrip_topology, options
from cadgen.topologies.microstrip.medium import MicrostripMedium
from cadgen.topologies.microstrip.rows import number_dimensions, numbered_values
from cadgen.topologies.microstrip.sketch import LayoutSketch


def seed(spec: Spec, target: Target) -> Dimensions:
    """Return first dimensions: quarter-wave lengths less the via and the open end, then the gaps and taps."""
    medium = MicrostripMedium(spec, target.center)

    def coupling(width: float, gap: float) -> float:
        """Return the coupling coefficient of two opposed fingers. The magnetic and the electric part add."""
        return 2 * sum(medium.couplings(width, gap)) / math.pi

    best = min(medium.width_of(1.1 * spec.impedance), 0.3 * medium.radian_length(medium.feed))
    width = coupled.resonator_width(medium, target, coupling, best, fingers.narrowest_finger(medium))
    drill = fingers.drill_dimension(medium, width)
    via = fingers.via_equivalent_length(medium, width, drill.value)
    length = math.pi / 2 * medium.radian_length(width) - via - medium.open_end(width)
    if length < 2 * width:
        raise SpecError("board.substrate", "a finger on it would be hardly longer than wide", "use a thinner laminate")
    lengths = medium.resonator_lengths(length, "of finger {}, from its via", width, target.order)
    slope, about = math.pi / 4 / medium.impedance(width), "from the via to the feed's middle"
    feeds = coupled.tap_dimensions(medium, target, width, slope, via, drill.value / 2, about)
    lengths = coupled.retune_tapped_ends(medium, lengths, feeds, width, via, grounded=True)
    return {
        "width": medium.width(width, "of the fingers"),
        "drill": drill,
        **number_dimensions("length", lengths, target),
        **coupled.gap_dimensions(medium, target, width, coupling),
        **feeds,
    }


def shape(values: Values, spec: Spec) -> Layout:
    """Draw the row of fingers, their vias and the taps."""
    order, width, sketch = spec.order or 0, values["width"], LayoutSketch(spec)
    lengths = numbered_values(values, "length", order)
    x = 0.0
    for index, (length, gap) in enumerate(
        zip(lengths, [-width, *numbered_values(values, "gap", order - 1)], strict=True)
    ):
        x += width + gap
        tip = (-1) ** index * length / 2
        fingers.draw_grounded_finger(sketch, values, (x, -tip), tip, width)
    taps = []
    for end, (tap, at, index) in enumerate(
        zip(numbered_values(values, "tap", 2), (0.0, x), (0, order - 1), strict=True)
    ):
        coupled.require_tap_room(values, end, tap, lengths[index], sketch.feed)
        taps.append((at, (-1) ** index * (tap - lengths[index] / 2)))
    return sketch.finish_layout(*coupled.draw_tap_necks(sketch, values, taps, width))


TOPOLOGY = microstrip_topology(
    name="interdigital",
    summary="small band-pass of grounded quarter-wave fingers; wide bands, and no pass band at twice the centre",
    kind="bandpass",
    orders=range(2, 10),
    frequencies=(0.3 * GHZ, 10.5 * GHZ),
    bandwidths=(0.05, 0.4),
    example='center = "1420 MHz"\nbandwidth = "15 %"\norder = 5\n\n[board]\nsubstrate = "ro4350b-0.76"\n',
    seed=seed,
    shape=shape,
    options=options(seed, shape, feed=("tap", "neck")),
    planning=PlanningFacts(resonator_wavelengths=0.25, spurious=(3, 5)),
)
