"""Land patterns, drawn from the parts' outline dimensions. Lengths are in metres."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache
from typing import Any

from cadgen.shapes.circuit_package import Package, PackagePad
from cadgen.shapes.plane import Rect
from cadgen.spec.catalogue import ChipSize, chip_sizes
from cadgen.spec.constants import MM
from cadgen.spec.part_series import PartSeries

RING = 0.4 * MM
PITCH = 2.54 * MM


def centred_rect(length: float, width: float) -> Rect:
    """Return a rectangle of this size about the origin."""
    return Rect(-length / 2, -width / 2, length / 2, width / 2)


def round_up(length: float, step: float = 0.1 * MM) -> float:
    return round(math.ceil(length / step - 1e-6) * step, 9)


def hole(x: float, y: float, lead: float = 0.5 * MM) -> PackagePad:
    """Return a through-hole pad at (x, y) for a lead of this diameter."""
    drill = max(0.8 * MM, round_up(lead + 0.3 * MM))
    return PackagePad(x, y, drill + 2 * RING, drill + 2 * RING, drill)


def chip(prefix: str, size: ChipSize, **more: Any) -> Package:
    """Return the package of a two-pad chip. `more` holds further fields of the Package."""
    pads = tuple(PackagePad(side * size.pitch / 2, 0.0, *size.pad) for side in (-1, 1))
    body = centred_rect(size.length, size.width)
    return Package(name=f"{prefix}_{size.name}", pads=pads, body=body, height=size.width, **more)


def leaded_package(
    prefix: str, pitch: float, body: tuple[float, float, float], lead: float = 0.5 * MM, **more: Any
) -> Package:
    """Return a package with two leads under or beside a body of this length, width and height."""
    name = f"{prefix}_{body[0] / MM:g}x{body[1] / MM:g}_P{pitch / MM:g}"
    pads = (hole(-pitch / 2, 0.0, lead), hole(pitch / 2, 0.0, lead))
    return Package(name=name, pads=pads, body=centred_rect(*body[:2]), height=body[2], **more)


def sizes_from(chip: str | None) -> list[ChipSize]:
    """Return the chip sizes from this one upwards, or from 0805."""
    return list(chip_sizes().values())[list(chip_sizes()).index(chip or "0805") :]


@cache
def series_package(prefix: str, series: PartSeries) -> Package:
    """Return the package of a maker's series."""
    if series.chip:
        return chip(prefix, chip_sizes()[series.chip])
    if series.pad is None:
        return leaded_package(prefix, series.pitch, series.body, (0.9 if series.watts > 2 else 0.6) * MM)
    length, width, height = series.body
    pads = tuple(PackagePad(side * series.pitch / 2, 0.0, *series.pad) for side in (-1, 1))
    name = f"{prefix}_{length / MM:g}x{width / MM:g}_SMD"
    return Package(name=name, pads=pads, body=centred_rect(length, width), height=height)


def two_rows(
    name: str, pins: int, pitch: float, across: float, pad: PackagePad, body: tuple[float, float, float]
) -> Package:
    """Return a package with two rows of pads `across` apart.

    Pin 1 is at the top left, and the rest follow anticlockwise.
    """
    heights = [((pins / 2 - 1) / 2 - k) * pitch for k in range(pins // 2)]
    spots = [(-across / 2, y) for y in heights] + [(across / 2, y) for y in reversed(heights)]
    pads = tuple(PackagePad(x, y, pad.width, pad.height, pad.drill) for x, y in spots)
    return Package(name=name, pads=pads, body=centred_rect(*body[:2]), height=body[2], polarized=True)


def dual_inline(pins: int, through_hole: bool) -> Package:
    """Return a DIP (JEDEC MS-001), or a small outline: narrow (MS-012) up to 16 pins and wide (MS-013) above."""
    if through_hole:
        return two_rows(f"DIP-{pins}", pins, PITCH, 3 * PITCH, hole(0, 0), (6.4 * MM, pins / 2 * PITCH, 5 * MM))
    name, across, width = (f"SOIC-{pins}", 5.4, 3.9) if pins <= 16 else (f"SOIC-{pins}W", 9.4, 7.5)
    body = (width * MM, pins / 4 * PITCH, 2.65 * MM)
    return two_rows(name, pins, PITCH / 2, across * MM, PackagePad(0, 0, 1.7 * MM, 0.6 * MM), body)


def header(pins: int) -> Package:
    """Return a pin header of one row."""
    pads = tuple(hole((k - (pins - 1) / 2) * PITCH, 0.0, 0.7 * MM) for k in range(pins))
    return Package(
        name=f"Header_1x{pins}", pads=pads, body=centred_rect(pins * PITCH, PITCH), height=9 * MM, polarized=True
    )


def bought_filter(name: str) -> tuple[Package, tuple[int, int]]:
    """Return one of `FILTER_PACKAGES`, and the pins that are most often its input and output."""
    if name == "hc49-3":
        pads = tuple(replace(hole(step * 2.44 * MM, 0.0), width=1.5 * MM, height=1.5 * MM) for step in (-1, 0, 1))
        body = centred_rect(11.1 * MM, 4.7 * MM)
        return Package(name="Filter_HC49_3pin", pads=pads, body=body, height=13.5 * MM, polarized=True), (1, 3)
    if name == "smd-1206":  # the land pattern of Mini-Circuits' case FV1206, as KiCad's library has it
        left, right = (PackagePad(side * 1.625 * MM, 0.0, 1.04 * MM, 1.8 * MM) for side in (-1, 1))
        under, over = (PackagePad(0.0, side * 0.9275 * MM, 0.61 * MM, 1.245 * MM) for side in (-1, 1))
        body = centred_rect(3.2 * MM, 1.6 * MM)
        return Package(name="Filter_1206_4pad", pads=(left, under, right, over), body=body, height=1 * MM), (1, 3)
    if name == "smd-3030":
        pad, size = PackagePad(0, 0, 1.1 * MM, 0.6 * MM), (3 * MM, 3 * MM, 1.4 * MM)
        return two_rows("Filter_3x3_6pad", 6, 1.2 * MM, 2.9 * MM, pad, size), (2, 5)
    pad, size = PackagePad(0, 0, 1.2 * MM, 0.8 * MM), (3.8 * MM, 3.8 * MM, 1.5 * MM)
    six = two_rows("Filter_3.8x3.8_6pad", 6, 1.27 * MM, 2.8 * MM, pad, size)
    if name == "smd-3838":
        return six, (2, 5)
    below, above = (PackagePad(0.0, side * 1.4 * MM, 0.8 * MM, 1.2 * MM) for side in (-1, 1))
    return replace(six, name="Filter_3.8x3.8_8pad", pads=(*six.pads[:3], below, *six.pads[3:], above)), (2, 6)
