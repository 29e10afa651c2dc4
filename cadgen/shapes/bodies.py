"""The bodies of parts and connectors as blocks and tubes, for KiCad's 3D view and for the assembly.

Lengths are in metres, in the part's own coordinates, with z = 0 on top of the board.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from cadgen.shapes.circuit_package import Package
from cadgen.shapes.plane import Rect
from cadgen.spec.connectors import Connector

BORE = 0.55  # the hole through a wound inductor, as a share of its outside diameter
COLOURS: dict[str, tuple[int, int, int]] = {"plastic": (86, 84, 92), "copper": (208, 132, 84), "gold": (226, 186, 84)}


@dataclass(frozen=True)
class BodyBlock:
    """A rectangular block."""

    rect: Rect
    bottom: float
    top: float


@dataclass(frozen=True, kw_only=True)
class BodyTube:
    """A cylinder or a tube that runs from `start` along an axis."""

    start: tuple[float, float, float]
    axis: Literal["x", "z"]
    length: float
    diameter: float
    bore: float = 0.0


@dataclass(frozen=True)
class PartBody:
    """The pieces of one body, which touch or overlap."""

    pieces: tuple[BodyBlock | BodyTube, ...]
    material: str = "plastic"  # a key of COLOURS


def package_body(package: Package) -> PartBody:
    """Return a part's body: a tube for a coil or a toroid, a cylinder for a pot core or an electrolytic, or a block."""
    body, (x, y) = package.body, package.body.center
    if package.through_hole and package.axis == "x":
        diameter = min(body.height, package.height)
        start = body.x0, y, package.height - diameter / 2
        ring = BodyTube(start=start, axis="x", length=body.width, diameter=diameter, bore=BORE * diameter)
        return PartBody((ring,), "copper")
    electrolytic = package.polarized and len(package.pads) == 2 and body.width == body.height
    if package.through_hole and (package.axis == "z" or electrolytic):
        diameter = min(body.width, body.height)
        return PartBody((BodyTube(start=(x, y, 0.0), axis="z", length=package.height, diameter=diameter),))
    return PartBody((BodyBlock(body, 0.0, package.height),))


def connector_body(jack: Connector) -> PartBody | None:
    """Return the body of a jack that is soldered to the board, with x running inward. Other jacks have none."""
    if jack.mount == "board":
        blocks = (BodyBlock(Rect(x0, y0, x1, y1), 0.0, height) for x0, x1, y0, y1, height in jack.blocks)
        barrels = (
            BodyTube(start=(x0, y, z), axis="x", length=x1 - x0, diameter=diameter)
            for x0, x1, y, z, diameter in jack.barrels
        )
        return PartBody((*blocks, *barrels), "plastic")
    if jack.mount != "edge":
        return None
    half, axis, reach = jack.flange_width / 2, jack.pin_height / 2, jack.flange_height / 2
    pieces: tuple[BodyBlock | BodyTube, ...] = (
        BodyBlock(Rect(-jack.flange_thickness, -half, 0.0, half), axis - reach, axis + reach),
        BodyTube(
            start=(-jack.length, 0.0, axis), axis="x", length=jack.length, diameter=jack.barrel, bore=jack.dielectric
        ),
        BodyTube(start=(0.0, 0.0, axis), axis="x", length=jack.pin_length, diameter=jack.pin_width),
        *(
            BodyBlock(Rect(0.0, y, jack.leg_length, y + jack.leg_width), z, z + jack.leg_width)
            for y in (-half, half - jack.leg_width)
            for z in (0.0, -jack.slot - jack.leg_width)
        ),
    )
    return PartBody(pieces, "gold")
