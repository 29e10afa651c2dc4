"""Fingers: resonators that a via grounds at one end, as in the interdigital and combline filters."""

from __future__ import annotations

import math

from cadgen.models.microstrip import discontinuities
from cadgen.shapes.plane import Point, Rect
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.units import millimetres
from cadgen.topologies.base import Dimension, Values
from cadgen.topologies.microstrip.medium import MicrostripMedium
from cadgen.topologies.microstrip.sketch import LayoutSketch

DRILL_STEP = 0.1 * MM
LARGEST_DRILL = 1 * MM
RING_SPARE = 0.02 * MM  # added to the fab's least annular ring


def narrowest_finger(medium: MicrostripMedium) -> float:
    """Return the width of the narrowest finger that holds the fab's smallest via."""
    return math.ceil(medium.rules.min_drill / DRILL_STEP - 1e-6) * DRILL_STEP + 2 * (medium.rules.min_ring + RING_SPARE)


def pad_width(spec: Spec, drill: float) -> float:
    """Return the width of the copper that a via of this diameter needs around it."""
    return drill + 2 * (spec.board.rules.min_ring + RING_SPARE)


def drill_dimension(medium: MicrostripMedium, width: float) -> Dimension:
    """Return the largest via drill that fits a finger of this width.

    Its inductance is the least, and changes least with the drill's tolerance.
    """
    room = width - 2 * medium.rules.min_ring
    if room < medium.rules.min_drill:
        raise SpecError(
            "dimensions.width", "a via does not fit into it", f"use {millimetres(narrowest_finger(medium))} or more"
        )
    size = round(min(max(math.floor(room / DRILL_STEP - 0.1) * DRILL_STEP, medium.rules.min_drill), LARGEST_DRILL), 6)
    floor = f"the finest hole that {medium.spec.board.fab} drills"
    return Dimension(size, medium.rules.min_drill, room, "of the vias", free=False, floor=floor)


def via_equivalent_length(medium: MicrostripMedium, width: float, size: float) -> float:
    """Return the length of finger that has the same inductance as a via of diameter `size`."""
    return (
        discontinuities.via_inductance(medium.stackup, size, width)
        / discontinuities.strip(medium.stackup, width).inductance
    )


def draw_grounded_finger(sketch: LayoutSketch, values: Values, via: Point, tip: float, width: float) -> None:
    """Draw a finger from its via up or down to y = `tip`."""
    sketch.draw_strip(width, via, (via[0], tip))
    draw_end_via(sketch, values["drill"], via, via[1] - tip, width)


def draw_end_via(sketch: LayoutSketch, drill: float, at: Point, onward: float, width: float) -> None:
    """Draw the via at the end of an upright strip, with copper for its annular ring towards the sign of `onward`."""
    x, y = at
    behind = math.copysign(pad_width(sketch.spec, drill) / 2, onward)
    sketch.draw_via(at, drill, Rect.around([(x - width / 2, y), (x + width / 2, y + behind)]))
