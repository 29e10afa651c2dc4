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
from cadgen.spec.part_series import PF, high_q_chip_range, high_q_tolerance, trimmer_types

TRIMMERS = tuple(each.span for each in trimmer_types() if each.mounting == "smd")  # least and most, in F
TRIM_ROOM = 1.2  # the setting stays this factor away from either end of a trimmer's range
SETTINGS = (TRIMMERS[0][0] * TRIM_ROOM, TRIMMERS[-1][1] / TRIM_ROOM)
FIT_ROOM = 1.2  # and the seed stays this factor away from the ends of those settings
FIT_REACH = 1.6  # a fit seldom moves a setting by more than this factor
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


def nearest_sold(ideal: float, has_trimmer: bool, package: str) -> float:
    """Return the capacitance (F) nearest to `ideal` that a trimmer can be set to, or that is sold as such a chip.

    Under the smallest trimmer it is `ideal` itself, as more would leave the finger too short for its tap.
    """
    low, high = (SETTINGS[0] * FIT_ROOM, SETTINGS[1] / FIT_ROOM) if has_trimmer else high_q_chip_range(package)
    within = min(max(ideal, low), high)
    if has_trimmer:
        return ideal if ideal < TRIMMERS[0][0] else within
    return series.nearest("E24", within) if within >= PF else float(f"{within:.1g}")  # under 1 pF they go in tenths


def may_run_out(setting: float) -> bool:
    """Return whether a fit that starts from this setting (F) may reach the end of what trimmers are sold for."""
    return not SETTINGS[0] * FIT_REACH < setting < SETTINGS[1] / FIT_REACH


def trimmer_for(capacitance: float) -> tuple[float, float]:
    """Return the range (F) of the trimmer that has this setting nearest to its middle.

    A setting beyond all of them gets a range of its own, and so no part number.
    """
    least, most = max(TRIMMERS, key=lambda span: min(capacitance / span[0], span[1] / capacitance))
    return (
        (least, most)
        if least < capacitance < most
        else (float(f"{capacitance / 2:.2g}"), float(f"{2 * capacitance:.2g}"))
    )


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
        tolerance = high_q_tolerance(capacitance, part.package)[1]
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
