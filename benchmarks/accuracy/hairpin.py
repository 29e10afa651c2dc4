"""A fixed three-pole tapped hairpin near 2.44 GHz, for convergence and speed."""

from __future__ import annotations

import math

from cadgen.shapes.layout import Layout, Port
from cadgen.shapes.plane import Outline, Rect
from cadgen.shapes.stackup import Stackup

MM = 1e-3
ARM_LENGTH, ARM_WIDTH, ARM_SPACING = 18.4, 1.2, 2.0
FEED_LENGTH, FEED_WIDTH, FEED_START = 8.0, 1.6, 2.4
BOX_DEPTH = 28.0


def hairpin(*, gap_mm: float = 0.8, copper: float = 0.0) -> Layout:
    """Return the lossless filter, on 0.762 mm of εr 3.66 under a lid 6 mm above the board.

    `copper` is the thickness in metres.
    """
    bottom, span = (BOX_DEPTH - ARM_LENGTH) / 2, 2 * ARM_WIDTH + ARM_SPACING
    length = 2 * FEED_LENGTH + 3 * span + 2 * gap_mm
    strips = [_strip(x, bottom + FEED_START, FEED_LENGTH, FEED_WIDTH) for x in (0, length - FEED_LENGTH)]
    for index in range(3):
        left = FEED_LENGTH + index * (span + gap_mm)
        strips += [_strip(x, bottom, ARM_WIDTH, ARM_LENGTH) for x in (left, left + span - ARM_WIDTH)]
        strips.append(_strip(left, bottom + (ARM_LENGTH - ARM_WIDTH) * (index % 2), span, ARM_WIDTH))
    feed = (bottom + FEED_START + FEED_WIDTH / 2) * MM
    return Layout(
        stackup=Stackup(er=3.66, height=0.762 * MM, copper=copper, conductivity=math.inf, lid=6 * MM),
        copper=tuple(strips),
        ports=(
            Port(x=0, y=feed, width=FEED_WIDTH * MM, direction="+x"),
            Port(x=length * MM, y=feed, width=FEED_WIDTH * MM, direction="-x"),
        ),
        window=Rect(0, 0, length * MM, BOX_DEPTH * MM),
    )


def _strip(x: float, y: float, across: float, up: float) -> Outline:
    """Return a rectangle in metres from its lower left corner and its size in millimetres."""
    return tuple((a * MM, b * MM) for a, b in ((x, y), (x + across, y), (x + across, y + up), (x, y + up)))
