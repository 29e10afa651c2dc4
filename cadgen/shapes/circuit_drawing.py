"""A circuit's schematic, on a grid of whole steps (2.54 mm on paper) with x to the right and y up.

The signal runs from left to right along y = 0. The circuit's nets are derived from this drawing, so the two agree.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

GridPoint = tuple[int, int]
SPAN = 4  # steps between the pins of a two-pin symbol

Glyph = Literal[
    "resistor",
    "capacitor",
    "polarized",  # pin 1 is the positive one
    "trimmer",
    "inductor",
    "crystal",
    "tapped",  # upright, 8 steps from pin 1 at the top to pin 2; its taps stand 2 steps to the left or right
    "transformer",  # the primary (1, 2) upright on the left, the secondary (3, 4, 5) 4 steps to the right; 8 steps tall
    "opamp",  # its pins in the order +, -, output: the inputs 2 steps apart, the output 6 to the right between them
    "supply",  # an op-amp package's two supply pins, upright, the positive one at the top
    "box",  # a rectangle whose left and right sides lie 1 step inside its two columns of pins
]


@dataclass(frozen=True, kw_only=True)
class CircuitSymbol:
    """The symbol of a part, or of one unit of it, placed on the schematic's grid."""

    ref: str
    glyph: Glyph
    pins: tuple[tuple[int, GridPoint], ...]  # pin number, and where its wire joins
    unit: int = 1  # of a part that is drawn in several pieces


@dataclass(frozen=True, kw_only=True)
class Drawing:
    """The symbols, wires and labels of a schematic.

    There is room for text above a horizontal symbol and to the right of a vertical one.
    """

    symbols: tuple[CircuitSymbol, ...]
    wires: tuple[tuple[GridPoint, GridPoint], ...]  # level or upright, and joined only at their ends
    junctions: tuple[GridPoint, ...]  # where three or more wires and pins meet
    grounds: tuple[GridPoint, ...]  # a ground sign hangs below each
    labels: tuple[tuple[GridPoint, str], ...]  # a net that goes on elsewhere: a supply rail, the reference, a clock
