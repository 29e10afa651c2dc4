"""A part's footprint and body. Lengths are in metres from the part's centre, seen from above with y up."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from cadgen.shapes.plane import Rect

COURTYARD = 0.25e-3


@dataclass(frozen=True)
class PackagePad:
    """One pad of a footprint, with its centre at (x, y)."""

    x: float
    y: float
    width: float  # along x
    height: float
    drill: float = 0.0  # 0 for a surface-mount pad; a drilled pad is round


@dataclass(frozen=True, kw_only=True)
class Package:
    """The pads and body of a part.

    Pad n of `pads`, counted from 1, is pin n. A two-pin part lies along x with pin 1 on the left.
    """

    name: str  # letters, digits and . _ - only; equal names mean equal packages
    pads: tuple[PackagePad, ...]
    body: Rect
    height: float
    axis: Literal["x", "y", "z"] | None = None  # a coil's magnetic axis; a toroid's passes through its hole
    keep_away: float = 0.0  # the air that a coil needs between its body and another coil or any metal wall
    polarized: bool = False  # pin 1 must be marked

    @property
    def through_hole(self) -> bool:
        return any(pad.drill for pad in self.pads)

    @cached_property
    def courtyard(self) -> Rect:
        """The rectangle round the body and the pads, with the margin that is needed to place the part."""
        ends = [(pad.x + side * pad.width / 2, pad.y + side * pad.height / 2) for pad in self.pads for side in (-1, 1)]
        return Rect.around([*self.body.corners, *ends]).grown(COURTYARD)
