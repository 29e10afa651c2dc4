"""A band-pass filter of half-wave resonators bent into open square loops, with a transmission zero on each side.

Hong and Lancaster, "Couplings of Microstrip Square Open-Loop Resonators for Cross-Coupled Planar Microwave Filters",
IEEE Trans. MTT-44(12), 1996. Loops that stand back to back couple by their currents, and loops whose openings face each
other by their voltages, with the opposite sign. The middle four have one pair of each kind, so the cross coupling
cancels the main path on both sides of the band.

               length_2  gap_2                                        gap_3
                <------> <->                                           <->
                 _______    _______                              _______   _______
                |       |  |       |  ^                         |       | |       |
       opening      2   |  |   3      | height                  |   3         4   |
                |_______|  |_______|  v                  gap_1  |_______| |_______|
         gap_1 _______        _______ gap_3         _______ v _______ gap_2 _______   _______
              |       |      |       |--- out      |       | |       |     |       | |       |
              |   1              4   | tap_2       |   1         2   |     |   5         6   |
       in ----|_______|      |_______|       in ---|_______| |_______|     |_______| |_______|--- out
         tap_1         <---->                  tap_1                  <--->
                     cross_gap                                      cross_gap

A tap also makes a zero of its own, which pulls both zeros of order 4 to one side. Its two taps therefore lie on
opposite sides of the voltage null, where their pulls cancel, and its two halves differ a little.
"""

from __future__ import annotations

import math
from functools import partial

from cadgen.shapes.layout import Layout
from cadgen.spec.constants import GHZ, MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.units import millimetres
from cadgen.synthesis.target import Kind, Target, target_for
from cadgen.synthesis.zeros import ONE_ON_EACH_SIDE, place_zeros
from cadgen.topologies.base import Dimensions, PlanningFacts, Values
from cadgen.topologies.microstrip import coupled
from cadgen.topologies.microstrip.choices import microstrip_topology, options
from cadgen.topologies.microstrip.medium import MicrostripMedium, round_to_10um
from cadgen.topologies.microstrip.rows import numbered_values
from cadgen.topologies.microstrip.sketch import LayoutSketch

CORNER_SQUARES = 0.5  # the length of a bend, in widths of its strip
TALLEST = 1.35  # times a square loop's side: a loop is stretched so far to make room for its tap
# Two loops have k = (2 / pi) times the integral, along the sides that face each other, of km cos t1 cos t2 +
# ke sin t1 sin t2, where t is the angle from the voltage null. These are the factors on km and ke for square loops.
BACKS, OPENINGS, FLANKS = (0.47, 0.03), (0.02, 0.42), (0.22, 0.22)
FACING = {4: (FLANKS, BACKS, FLANKS, OPENINGS), 6: (OPENINGS, FLANKS, OPENINGS, BACKS)}  # each gap, then the cross gap


def target_with_zeros(spec: Spec, kind: Kind, order: int) -> Target:
    """Return the prototype with the spec's zeros, or with a pair that is placed for its rejections."""
    target = target_for(spec, kind, order)
    return target if spec.zeros is not None else place_zeros(target, ONE_ON_EACH_SIDE, spec.reject)


def seed(spec: Spec, target: Target) -> Dimensions:
    """Return first dimensions: loops of half a wave, gaps from the coupling matrix, and the taps."""
    medium, order = MicrostripMedium(spec, target.center), target.order
    radian = medium.radian_length(medium.feed)
    opening = medium.pinned_length("opening", round_to_10um(max(min(1.5 * medium.height, 0.15 * radian), 0.4 * MM)))

    def coupling(factors: tuple[float, float], width: float, gap: float) -> float:
        magnetic, electric = medium.couplings(width, gap)
        return factors[0] * magnetic + factors[1] * electric

    best = min(
        medium.width_of((1 + 4 * target.fractional_bandwidth) * spec.impedance), 0.12 * radian
    )  # thin for a strong tap
    width = coupled.resonator_width(medium, target, partial(coupling, FACING[order][0]), best, medium.thinnest)
    half_wave = math.pi * medium.radian_length(width) - 2 * medium.open_end(width)
    side = (half_wave + opening) / 4 + (2 - CORNER_SQUARES) * width  # of a square loop, over all
    if side < opening + 4 * width:
        if "opening" in spec.dimensions:
            raise SpecError("dimensions.opening", "it is wider than the loop's side", "unpin it")
        raise SpecError("board.substrate", "a loop on it would have no room inside", "use a thinner laminate")
    slope, about = math.pi / 2 / medium.impedance(width), "from the middle of the loop's back to the feed's middle"
    feeds = coupled.tap_dimensions(medium, target, width, slope, 0.0, 0.0, about)
    margin = max(feeds["neck_width"].value if "neck_width" in feeds else medium.feed, width) / 2 + width / 4
    height = medium.pinned_length("height", round_to_10um(max(side, 2 * (1.15 * feeds["tap_1"].value + margin))))
    if height > TALLEST * side and "height" not in spec.dimensions:
        widest = math.floor(900 * (TALLEST * side / height) ** 3 * target.fractional_bandwidth) / 10
        narrower = f"a bandwidth of {widest:g} % or less, or " * (widest >= 100 * coupled.narrowest_bandwidth(spec))
        cause = "so wide a band needs a tap beyond the loop's corner"
        raise SpecError("bandwidth", cause, f"use {narrower}a thinner laminate")
    lengths = medium.resonator_lengths(2 * side - height, "of loop {}, over all", 3 * width, order)
    lengths = coupled.retune_tapped_ends(medium, lengths, feeds, width, 0.0, grounded=False, legs=2)
    pairs = {f"gap_{number}": (number, number + 1) for number in (1, 2, 3)}
    gaps, needed = {}, abs(target.matrix.m) * target.fractional_bandwidth
    for (name, pair), factors in zip(
        (pairs | {"cross_gap": (order // 2 - 1, order // 2 + 2)}).items(), FACING[order], strict=True
    ):
        share = (2 * side - height if factors is FLANKS else height) / side
        gap = medium.gap_for(needed[pair] / share, partial(coupling, factors, width))
        gaps[name] = medium.gap(gap, "between loops {} and {}".format(*pair))
    if order == 4:
        feeds |= {f"{name}_2": feeds[f"{name}_1"] for name in ("tap", "neck") if f"{name}_1" in feeds}
    return {
        "width": medium.width(width, "of the resonators"),
        "height": medium.length(height, "of the loops, over all", opening + 3 * width, free=False),
        "opening": medium.gap(opening, "between a loop's two ends", free=False),
        **{f"length_{each.resonator}": each for each in (lengths if order == 4 else lengths[:3])},
        **gaps,
        **feeds,
    }


def shape(values: Values, spec: Spec) -> Layout:
    """Draw the input's half of the loops to the left of x = 0, the output's half to its right, and the taps."""
    order, width, height, sketch = spec.order or 0, values["width"], values["height"], LayoutSketch(spec)
    lengths, gaps = numbered_values(values, "length", order), numbered_values(values, "gap", order - 1)
    top, end, middle = (height - width) / 2, values["opening"] / 2, order // 2 - 1
    if end > top - width:
        way_out = f"use under {millimetres(2 * (top - width))}"
        raise SpecError("dimensions.opening", "it is wider than the loop's side", way_out)

    def draw_loop(side: int, inner: float, length: float, y: float, opens_inward: bool) -> None:
        """Draw a loop whose nearer edge is `inner` from x = 0."""
        near, far = side * (inner + width / 2), side * (inner + length - width / 2)
        front, back = (near, far) if opens_inward else (far, near)
        upper = [(front, y + end), (front, y + top), (back, y + top)]
        sketch.draw_strip(width, *upper, *((x, 2 * y - level) for x, level in reversed(upper)))

    taps = []
    for number, (side, tap) in enumerate(zip((-1, 1), numbered_values(values, "tap", 2), strict=True)):
        own, between = lengths[::-side], gaps[::-side]  # counted from this side's port
        y = gaps[middle - 1] - between[middle - 1]  # so that the two upper loops are level
        draw_loop(side, gaps[middle] / 2, own[middle], height + gaps[middle - 1], opens_inward=order == 6)
        inner = values["cross_gap"] / 2
        if order == 6:
            draw_loop(side, inner, own[1], y, opens_inward=False)
            inner += own[1] + between[0]
        draw_loop(side, inner, own[0], y, opens_inward=True)
        coupled.require_tap_room(values, number, tap, height / 2, max(sketch.feed, 1.01 * width))
        taps.append((side * (inner + own[0] - width / 2), y + (side * tap if order == 4 else -tap)))
    return sketch.finish_layout(*coupled.draw_tap_necks(sketch, values, taps, width))


TOPOLOGY = microstrip_topology(
    name="open-loop",
    summary="cross-coupled square loops, with a transmission zero on each side of the band; no vias",
    kind="bandpass",
    orders=range(4, 7, 2),
    responses=("chebyshev",),
    frequencies=(0.4 * GHZ, 6 * GHZ),
    bandwidths=(0.02, 0.1),
    zero_sides=(ONE_ON_EACH_SIDE,),
    example="""\
center = "1296 MHz"
bandwidth = "5 %"
order = 4
# zeros = ["1230 MHz", "1365 MHz"]

[board]
substrate = "ro4350b-0.76"
""",
    seed=seed,
    shape=shape,
    target=target_with_zeros,
    options=options(seed, shape, feed=("tap", "neck")),
    planning=PlanningFacts(resonator_wavelengths=0.5, breadth=0.08, spurious=(2, 3, 4), needs_refining=True),
)
