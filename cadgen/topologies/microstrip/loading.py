"""The capacitors and trimmers that load a combline's fingers. Their parasitics are typical of each class of part."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cadgen.models.circuit import series
from cadgen.shapes.layout import Chip
from cadgen.shapes.plane import Rect
from cadgen.spec import units
from cadgen.spec.catalogue import chip_sizes
from cadgen.spec.constants import GHZ, MM
from cadgen.spec.errors import SpecError

TRIMMERS = (  # least and greatest capacitance, F
    (0.5e-12, 2.5e-12),
    (1.5e-12, 6e-12),
    (3e-12, 10e-12),
    (4.5e-12, 20e-12),
    (8e-12, 50e-12),
    (12e-12, 100e-12),
)
TRIM_ROOM = 1.25  # the setting stays this factor away from either end of a trimmer's range
SMALL_BELOW = 1.2 * MM  # fingers narrower than this carry 0402 parts, and the others 0603
STOCK = series.between("E24", 0.2e-12, 470e-12)


@dataclass(frozen=True)
class CapacitorPackage:
    """The footprint, the body and the parasitics of one class of capacitor, in SI units."""

    package: str
    pad_length: float
    pad_width: float
    pitch: float
    length: float
    width: float
    height: float
    inductance: float
    resistance: float  # ohms at 1 GHz; it rises as the square root of the frequency
    tan_delta: float


def capacitor_package(has_trimmer: bool, width: float) -> CapacitorPackage:
    """Return the package of a trimmer, or of the chip capacitor that suits a finger of this width."""
    if has_trimmer:
        return CapacitorPackage(
            "trimmer-3.2x4.5", 1.5 * MM, 1.4 * MM, 4.2 * MM, 4.5 * MM, 3.2 * MM, 1.6 * MM, 1e-9, 0.5, 1e-3
        )
    size = chip_sizes()["0402" if width < SMALL_BELOW else "0603"]
    return CapacitorPackage(size.name, *size.pad, size.pitch, size.length, size.width, size.width, size.esl, 0.2, 3e-4)


def trimmer_for(capacitance: float) -> tuple[float, float]:
    """Return the range (F) of the smallest trimmer that has room on both sides of this setting."""
    for least, most in TRIMMERS:
        if least * TRIM_ROOM <= capacitance <= most / TRIM_ROOM:
            return least, most
    shown = units.show(capacitance, units.CAPACITANCE, 2)
    raise SpecError("microstrip.tuning", f"no trimmer is set to {shown}", 'use tuning = "fixed"')


def place_capacitor(
    ref: str, capacitance: float, has_trimmer: bool, finger: float, x: float, y: float, frequency: float
) -> Chip:
    """Return the capacitor for a finger of width `finger`, with its series resistance at `frequency`.

    It lies along y, with the middle of its live pad at (x, y) and its grounded pad above that.
    """
    part, trim = capacitor_package(has_trimmer, finger), trimmer_for(capacitance) if has_trimmer else None

    def rect(up: float, width: float, length: float) -> Rect:
        return Rect(x - width / 2, y + up - length / 2, x + width / 2, y + up + length / 2)

    if trim:
        description = f"ceramic trimmer, 3.2 x 4.5 mm, {trim[0] * 1e12:g} to {trim[1] * 1e12:g} pF"
    else:
        tolerance = "0.05 pF" if capacitance < 5e-12 else "1 %"
        description = (
            f"high-Q C0G capacitor, {part.package}, {units.show(capacitance, units.CAPACITANCE)} ± {tolerance}"
        )
    return Chip(
        ref=ref,
        pads=(rect(0, part.pad_width, part.pad_length), rect(part.pitch, part.pad_width, part.pad_length)),
        capacitance=capacitance,
        resistance=part.resistance * math.sqrt(frequency / GHZ) + part.tan_delta / (math.tau * frequency * capacitance),
        inductance=part.inductance,
        package=part.package,
        description=description,
        body=rect(part.pitch / 2, part.width, part.length),
        body_height=part.height,
        trim=trim,
    )
