"""The helical resonator nomograph: Macalpine and Schildknecht, Proc. IRE, 1959, as the ARRL Handbook gives it.

Its constants are for MHz and inches. It holds from three turns up, for a copper coil 0.55 of the shield's diameter.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from cadgen.spec.constants import INCH, MHZ, MM
from cadgen.spec.errors import SpecError

MIN_TURNS = 3
DIAMETER_PER_SIDE = 1.2  # a square shield does the work of a round one this much wider
TRIMMED = 1.5  # with a tuning capacitor, the coil is wound for this multiple of the frequency


@dataclass(frozen=True, kw_only=True)
class Nomograph:
    """The dimensions (m), unloaded Q and characteristic impedance (ohm) of one helical resonator."""

    size: float  # the shield's inside diameter, or side
    unloaded_q: float
    turns: float
    pitch: float
    impedance: float
    coil_diameter: float  # mean
    coil_length: float
    shield_length: float

    @property
    def wire(self) -> float:
        """The wire's diameter: the middle of the recommended range of 0.4 to 0.6 pitches."""
        return self.pitch / 2

    def as_json(self) -> dict[str, float]:
        lengths = ("size", "pitch", "wire", "coil_diameter", "coil_length", "shield_length")
        plain = {"unloaded_q": self.unloaded_q, "turns": self.turns, "impedance_ohm": self.impedance}
        return plain | {f"{name}_mm": getattr(self, name) / MM for name in lengths}


def nomograph(frequency: float, size: float, *, square: bool, trimmed: bool = False) -> Nomograph:
    """Design a resonator for `frequency` (Hz) in a shield whose inside diameter, or side if `square`, is `size` (m).

    `trimmed` winds it shorter, to leave room for a tuning capacitor.
    """
    diameter = size * (DIAMETER_PER_SIDE if square else 1.0)
    inches, wound_for = diameter / INCH, frequency / MHZ * (TRIMMED if trimmed else 1.0)
    return Nomograph(
        size=size,
        unloaded_q=50 * inches * math.sqrt(frequency / MHZ),
        turns=1908 / (wound_for * inches),
        pitch=wound_for * inches**2 / 2312 * INCH,
        impedance=99000 / (wound_for * inches),
        coil_diameter=0.55 * diameter,
        coil_length=0.825 * diameter,
        shield_length=1.60 * size if square else 1.325 * size,
    )


def size_for_q(frequency: float, unloaded_q: float, *, square: bool) -> float:
    """Return the size (m) of the shield that gives this unloaded Q."""
    return unloaded_q / nomograph(frequency, 1.0, square=square).unloaded_q


def size_for_turns(frequency: float, turns: float, *, square: bool, trimmed: bool = False) -> float:
    """Return the size (m) of the shield in which the helix has this many turns."""
    return nomograph(frequency, 1.0, square=square, trimmed=trimmed).turns / turns


def require_turns(found: Nomograph, key: str, *, sized_by_q: bool) -> None:
    """Refuse a helix with too few turns. `key` is the spec key that set the shield, by its size or by its Q."""
    if found.turns < MIN_TURNS:
        share = found.turns / MIN_TURNS
        limit = f"{math.floor(found.size * share / MM)} mm or less"
        if sized_by_q:
            limit = f"a Q of {math.floor(found.unloaded_q * share)} or less"
        cause = f"a shield of {found.size / MM:.4g} mm leaves {found.turns:.2f} turns; a helix needs {MIN_TURNS}"
        raise SpecError(key, cause, f'use {limit}, or topology = "cavity-combline" or "cavity-interdigital"')
