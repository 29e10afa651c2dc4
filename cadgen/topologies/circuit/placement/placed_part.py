"""A part at its place on the board, and the clearance that it needs. Lengths are in m."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from cadgen.models.circuit.stray_field import Vector, coupling, field_volume
from cadgen.shapes.circuit import Part
from cadgen.shapes.circuit_package import Package
from cadgen.shapes.plane import Point, Rect
from cadgen.spec.constants import MM

LEAST_COURTYARD_GAP = 0.2 * MM  # the least distance between two courtyards
BESIDE_COIL = 1 * MM  # the most clearance that a coil needs from a part that is not a coil
GRID = 0.05 * MM
STRIDE = 0.5 * MM  # the step by which coils are moved apart until they couple little enough


def rotate_point(point: Point, angle: int) -> Point:
    """Rotate a point anticlockwise about the origin by a multiple of 90 degrees."""
    x, y = point
    return ((x, y), (-y, x), (-x, -y), (y, -x))[angle // 90 % 4]


@dataclass(frozen=True)
class PlacedPart:
    """A part with its position and angle on the board."""

    part: Part
    x: float = 0.0
    y: float = 0.0
    angle: int = 0  # anticlockwise, a multiple of 90 degrees

    @property
    def package(self) -> Package:
        assert self.part.package is not None
        return self.part.package

    @cached_property
    def courtyard(self) -> Rect:
        """The part's courtyard, in board coordinates."""
        return self._board_rect(self.package.courtyard)

    @cached_property
    def body(self) -> Rect:
        return self._board_rect(self.package.body)

    @cached_property
    def pads(self) -> tuple[tuple[str, Point], ...]:
        """Each pad's net and centre, in board coordinates."""
        pads = zip(self.part.nets, self.package.pads, strict=True)
        return tuple((net, self._board_point((pad.x, pad.y))) for net, pad in pads)

    @property
    def axis(self) -> Vector:
        """The unit vector along a coil's magnetic axis."""
        if self.package.axis == "z":
            return 0.0, 0.0, 1.0
        return *rotate_point((1.0, 0.0) if self.package.axis == "x" else (0.0, 1.0), self.angle), 0.0

    def _board_point(self, local: Point) -> Point:
        x, y = rotate_point(local, self.angle)
        return self.x + x, self.y + y

    def _board_rect(self, rect: Rect) -> Rect:
        (x0, y0), (x1, y1) = self._board_point((rect.x0, rect.y0)), self._board_point((rect.x1, rect.y1))
        return Rect(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))


PlacedParts = tuple[PlacedPart, ...]


def move_parts(sites: Iterable[PlacedPart], dx: float, dy: float = 0.0) -> PlacedParts:
    return tuple(PlacedPart(site.part, site.x + dx, site.y + dy, site.angle) for site in sites)


def rotate_parts(sites: Iterable[PlacedPart], angle: int) -> PlacedParts:
    """Rotate the parts together about the origin, anticlockwise by a multiple of 90 degrees."""
    return tuple(
        PlacedPart(site.part, *rotate_point((site.x, site.y), angle), (site.angle + angle) % 360) for site in sites
    )


def mirror_parts(sites: Iterable[PlacedPart]) -> PlacedParts:
    """Mirror the parts about y = 0. This is right only for parts with two pins."""
    return tuple(replace(site, y=-site.y, angle=-site.angle % 360) for site in sites)


def bounding_box(sites: Iterable[PlacedPart]) -> Rect:
    """Return the bounding box of the parts' courtyards."""
    rects = [site.courtyard for site in sites]
    return Rect(min(r.x0 for r in rects), min(r.y0 for r in rects), max(r.x1 for r in rects), max(r.y1 for r in rects))


def pads_on(sites: Iterable[PlacedPart], net: str) -> list[Point]:
    """Return the centres of the parts' pads on this net."""
    return [at for site in sites for own, at in site.pads if own == net]


def ceil_to_grid(length: float) -> float:
    """Round a length up to the placement grid."""
    return round(math.ceil(length / GRID - 1e-6) * GRID, 9)


def courtyard_gap(a: PlacedPart, b: PlacedPart) -> float:
    """Return the distance that must stay free between the courtyards of two parts."""
    wanted = max(a.package.keep_away, b.package.keep_away)
    return max(LEAST_COURTYARD_GAP, wanted if a.package.axis and b.package.axis else min(wanted / 2, BESIDE_COIL))


def stray_coupling(a: PlacedPart, b: PlacedPart, dx: float = 0.0) -> float:
    """Return the magnetic coupling coefficient of two coils, after the first has moved `dx` to the right."""
    apart = a.x + dx - b.x, a.y - b.y, (a.package.height - b.package.height) / 2
    return coupling((field_volume(a.part), field_volume(b.part)), (a.axis, b.axis), apart)


def is_open_coil(part: Part) -> bool:
    """Return whether the part is an air coil or a chip inductor, whose field no core closes."""
    return part.kind == "inductor" and not part.rating.turn_area


def coils(sites: Iterable[PlacedPart]) -> list[PlacedPart]:
    """Return the parts that have a magnetic axis."""
    return [site for site in sites if site.package.axis]


def shift_to_clear(
    moving: Sequence[PlacedPart], fixed: Sequence[PlacedPart], least: float, most_coupling: float
) -> float:
    """Return how far to the right, `least` or more, `moving` must go to clear `fixed` and not couple with its coils."""
    shift = least
    for new in moving:
        for old in fixed:
            gap = courtyard_gap(new, old)
            if new.courtyard.y0 < old.courtyard.y1 + gap and old.courtyard.y0 < new.courtyard.y1 + gap:
                shift = max(shift, old.courtyard.x1 + gap - new.courtyard.x0)
    shift = ceil_to_grid(shift)
    pairs = [(new, old) for new in coils(moving) for old in coils(fixed)[::-1]]
    while any(stray_coupling(new, old, shift) > most_coupling for new, old in pairs):
        shift += STRIDE
    return shift
