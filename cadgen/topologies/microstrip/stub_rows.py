"""Rows of lines and stubs in microstrip: from ideal impedances and angles to dimensions, and from those to copper.

A stub is measured from the edge of the through line, to its open end or to the middle of its via. A line is measured
between the edges of the stubs that it joins.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cadgen.models.microstrip import discontinuities
from cadgen.models.microstrip.graph import RunEnd
from cadgen.spec.constants import MM
from cadgen.synthesis.ideal_lines import Element
from cadgen.topologies.base import Dimension
from cadgen.topologies.microstrip import fingers
from cadgen.topologies.microstrip.medium import MicrostripMedium, round_to_10um
from cadgen.topologies.microstrip.through_line import ThroughLine

WIDEST_ANGLE = 0.55  # radians at the band's middle: a wider strip is more a patch than a line
WIDEST_HEIGHTS = 10.0  # and the tables of tees end near this many heights of laminate
GROWTH = 1.3  # the factor by which the fit may widen the widest strip
NAMES = {  # of each element's length, and of its width
    Element.LINE: ("line", "line_width"),
    Element.OPEN_STUB: ("stub", "width"),
    Element.SHORTED_STUB: ("stub", "width"),
}


@dataclass(frozen=True)
class Strip:
    """One element of a row as copper. Lengths are in m."""

    element: Element
    width: float
    length: float


def widest_strip(medium: MicrostripMedium) -> float:
    """Return the width of the widest strip that a seed uses."""
    most = min(WIDEST_ANGLE * medium.radian_length(medium.feed), WIDEST_HEIGHTS * medium.height)
    return round_to_10um(max(most, 1.3 * medium.feed))


def impedance_range(medium: MicrostripMedium) -> tuple[float, float]:
    """Return the lowest and the highest impedance that a seed uses, as multiples of the ports'."""
    port = medium.spec.impedance
    return medium.impedance(widest_strip(medium)) / port, medium.impedance(medium.thinnest) / port


def stub_drill(medium: MicrostripMedium) -> Dimension:
    """Return the drill of the stubs' vias. It is about half as wide as the laminate is thick, for little inductance."""
    pad = medium.height / 2 + 2 * (medium.rules.min_ring + fingers.RING_SPARE) + 0.1 * MM
    drill = fingers.drill_dimension(medium, max(pad, fingers.narrowest_finger(medium)))
    return replace(drill, high=2 * fingers.LARGEST_DRILL)


def shortest_stub(medium: MicrostripMedium, drill: float) -> float:
    """Return the length of the shortest stub whose via's pad stays clear of the through line."""
    return fingers.pad_width(medium.spec, drill) / 2 + max(medium.rules.min_gap, 0.3 * MM)


def strips_of(
    medium: MicrostripMedium, row: Sequence[Element], impedances: Sequence[float], angles: Sequence[float], drill: float
) -> list[Strip]:
    """Return the strips that act as this row of ideal lines does, at the medium's frequency.

    Each is shortened by the inductance of the tees at its ends, and a stub by its via or its open end as well.
    """
    widths = [medium.width_of(medium.spec.impedance * each) for each in impedances]
    lengths = [angle * medium.radian_length(width) for angle, width in zip(angles, widths, strict=True)]
    beside = [medium.feed, *widths, medium.feed]
    for index in (index for index, element in enumerate(row) if element is not Element.LINE):
        before, own, after = beside[index : index + 3]
        arms = RunEnd(0, 0, -1, before), RunEnd(1, 1, 1, own), RunEnd(2, 0, 1, after)
        tee = discontinuities.equivalent_circuit(medium.stackup, arms)
        inside = own / 2, max(before, after) / 2, own / 2
        for at, arm, inductance, hidden in zip(range(index - 1, index + 2), arms, tee.inductances, inside, strict=True):
            if 0 <= at < len(row):
                lengths[at] -= hidden + inductance / discontinuities.strip(medium.stackup, arm.width).inductance
        is_open = row[index] is Element.OPEN_STUB
        lengths[index] -= medium.open_end(own) if is_open else fingers.via_equivalent_length(medium, own, drill)
    return [Strip(*each) for each in zip(row, widths, lengths, strict=True)]


def strip_dimensions(medium: MicrostripMedium, strip: Strip, what: str, drill: float) -> tuple[Dimension, Dimension]:
    """Return the length and the width of a strip as dimensions. `what` names it, as in "stub 2"."""
    ends, least = {
        Element.LINE: ("between the edges of what it joins", max(medium.height, 0.5 * MM)),
        Element.OPEN_STUB: ("from the line's edge", medium.feed / 2),
        Element.SHORTED_STUB: ("from the line's edge to the via", shortest_stub(medium, drill)),
    }[strip.element]
    width = medium.width(strip.width, f"of {what}", free=True, high=GROWTH * widest_strip(medium))
    return medium.length(strip.length, f"length of {what}, {ends}", least), width


def draw_row(spine: ThroughLine, strips: Sequence[Strip], drill: float, ends: tuple[float, float] = (0.0, 0.0)) -> None:
    """Draw a row from left to right. `ends` are the half widths of what a line at either end of it joins."""
    feed = spine.sketch.feed
    halves = [ends[0], *(strip.width / 2 for strip in strips), ends[1]]
    widest_edge = max([feed, *(strip.width for strip in strips if strip.element is Element.LINE)]) / 2
    for index, strip in enumerate(strips):
        before, after = halves[index], halves[index + 2]
        if strip.element is Element.LINE:
            spine.draw_line(strip.width, strip.length, before, after)
        else:
            via = drill if strip.element is Element.SHORTED_STUB else None
            spine.draw_stub(strip.width, strip.length, max(before or feed / 2, after or feed / 2), widest_edge, via)
