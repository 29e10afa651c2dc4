"""Screws, nuts and set screws (ISO 4026) as fittings, and the placing of their holes clear of each other."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import cadquery as cq
import numpy as np

from cadgen.design.exported import BomLine
from cadgen.housing.features import Drilling, Vector
from cadgen.housing.metal.fittings import Fittings
from cadgen.housing.parts import MechanicalPart, Role
from cadgen.housing.screws import screw_bom_line, screw_part
from cadgen.housing.solids import cylinder, subtract
from cadgen.shapes.cavity import Cavity
from cadgen.shapes.fasteners import ACROSS_FLATS, DRILL_POINT, WEB, CapScrew, Thread, filed_nut_diameter, nut_height
from cadgen.spec.constants import C0, MM

SET_SCREW_LENGTHS = (2, 2.5, 3, 4, 5, 6)  # the shorter ones serve where the usual one would stand out of its hole

Seat = tuple[Vector, Vector]  # a point on a face, and the way that the screw points


def offset_point(at: Vector, along: Vector, by: float) -> Vector:
    """Return the point that lies `by` from `at` in the direction `along`."""
    return at[0] + along[0] * by, at[1] + along[1] * by, at[2] + along[2] * by


def seat_locations(seats: Iterable[Seat]) -> tuple[cq.Location, ...]:
    """Return the location of a fastener at each seat.

    Its z points the way the screw does, and its x across the row.
    """
    return tuple(
        cq.Location(cq.Plane(origin=at, xDir=(0, 0, 1) if into[1] else (0, 1, 0), normal=into)) for at, into in seats
    )


def screw_fittings(use: str, screw: CapScrew, seats: Sequence[Seat], role: Role = "fastener") -> Fittings:
    """Return a screw at each seat and their line in the bill of materials. `use` names what they hold."""
    if not seats:
        return Fittings()
    name = f"{use}-screw-{screw.thread.name}x{screw.length}"
    return Fittings(
        parts=(screw_part(screw, name, seats, role=role),), bought=(screw_bom_line(screw, f"{use} screws", len(seats)),)
    )


def clearance_hole(thread: Thread, at: Vector, into: Vector, metal: float) -> Drilling:
    """Return a hole through which a screw passes freely, in a wall `metal` thick."""
    return Drilling(at=at, into=into, diameter=thread.clearance, depth=metal, through=True)


def nut_fittings(
    use: str,
    diameter: float,
    seats: Sequence[Seat],
    material: str = "steel",
    *,
    thin: bool = False,
    room: float = math.inf,
) -> Fittings:
    """Return a nut at each seat, on the side that the screw comes from. A nut wider than `room` is filed round."""
    height, description = nut_height(diameter, thin=thin), f"{'Thin nut' if thin else 'Nut'}, {material}"
    outer = filed_nut_diameter(diameter, room)
    if outer is None:
        blank = cq.Workplane().polygon(6, ACROSS_FLATS[diameter], circumscribed=True).extrude(-height).findSolid()
    else:
        blank = cylinder(outer, (0, 0, 0), (0, 0, -1), height)
        description += f", filed round to Ø{outer:g} to clear its neighbours, and tightened with pliers"
    solid = subtract(blank.rotate((0, 0, 0), (0, 0, 1), 30), [cylinder(diameter, (0, 0, 0), (0, 0, -1), height)])
    standard = "ISO 4035" if thin else "ISO 4032"
    line = BomLine(
        refs=f"{use} nuts", quantity=len(seats), description=description, value=f"M{diameter:g}", part_number=standard
    )
    part = MechanicalPart(
        name=f"{use}-nut-M{diameter:g}", role="fastener", solid=solid, material=material, places=seat_locations(seats)
    )
    return Fittings(parts=(part,), bought=(line,))


def set_screw(thread: Thread, at: Vector, into: Vector, reach: float, held: float) -> tuple[Drilling, Fittings]:
    """Return the tapped hole and the set screw that clamp a wire or rod.

    The wire has the diameter `held`, and its axis lies `reach` below the face at `at`.
    """
    usual = 4 if thread.diameter < 4 else 6
    length = max(
        (each for each in SET_SCREW_LENGTHS if each <= min(usual, reach - held / 2)), default=SET_SCREW_LENGTHS[0]
    )
    sunk = math.floor(reach - held / 2 - length - 2)
    hole = Drilling(
        at=at, into=into, diameter=thread.tap_drill, depth=reach, flat=True, thread_diameter=thread.diameter
    )
    if sunk > 2:  # a thread cannot be tapped so deep, so the hole is counterbored
        hole = replace(hole, counterbore=(thread.clearance, sunk))
    part = MechanicalPart(
        name=f"set-screw-{thread.name}" + f"x{length:g}" * (length != usual),
        role="fastener",
        solid=cylinder(thread.tap_drill, (0, 0, 0), (0, 0, -1), length),
        material="steel",
        places=seat_locations([(offset_point(at, into, reach - held / 2), into)]),
    )
    description, value = "Set screw with a flat point, stainless steel", f"{thread.name} × {length}"
    line = BomLine(refs="set screws", quantity=1, description=description, value=value, part_number="ISO 4026")
    return hole, Fittings(parts=(part,), bought=(line,))


def _hole_bounds(hole: Drilling) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the lowest and highest corner of a hole's axis, and the hole's largest radius."""
    depth = hole.depth + (0 if hole.through or hole.flat else DRILL_POINT * hole.diameter / 2)
    ends = np.array([hole.at, offset_point(hole.at, hole.into, depth)])
    widths = hole.diameter, hole.thread_diameter, (hole.counterbore or (0.0, 0.0))[0]
    return ends.min(axis=0), ends.max(axis=0), max(widths) / 2


def is_clear_of(hole: Drilling, others: Iterable[Drilling]) -> bool:
    """Return whether a hole leaves at least `WEB` of metal to each of the others."""
    low, high, radius = _hole_bounds(hole)
    for other_low, other_high, other_radius in map(_hole_bounds, others):
        apart = np.maximum(np.maximum(low - other_high, other_low - high), 0)
        if np.linalg.norm(apart) < radius + other_radius + WEB:
            return False
    return True


def seam_pitch(cavity: Cavity, thread: Thread) -> float:
    """Return the spacing of the screws along a seam: an eighth of a wavelength, kept within 4 to 16 diameters.

    Closer screws are not worth making, and wider ones do not hold the seam shut.
    """
    return min(max(C0 / cavity.frequency / 8 / MM, 4 * thread.diameter), 16 * thread.diameter)


def hole_row(
    start: Vector,
    end: Vector,
    pitch: float,
    hole_at: Callable[[Vector], Drilling],
    taken: Sequence[Drilling],
    head: float,
) -> list[Drilling]:
    """Return holes about `pitch` apart from `start` to `end`, made by `hole_at`.

    Each is shifted along the row until it clears the holes already `taken` and leaves room for a screw head of diameter
    `head`. A hole that finds no such place is left out.
    """
    length = math.dist(start, end)
    if length < 1e-6:
        return [hole for hole in [hole_at(start)] if is_clear_of(hole, taken)]
    x, y, z = ((b - a) / length for a, b in zip(start, end, strict=True))
    count, found = math.ceil(length / pitch - 1e-9), list[Drilling]()
    for index in range(count + 1):
        even = length * index / count if index in (0, count) else round(length * index / count)
        for shift in sorted(np.arange(-round(pitch), round(pitch) + 1) / 2, key=abs):
            hole = hole_at(offset_point(start, (x, y, z), even + shift))
            beside = (other for other in (*taken, *found) if other.into == hole.into)
            if (
                0 <= even + shift <= length
                and all(math.dist(hole.at, other.at) > head + WEB for other in beside)
                and is_clear_of(hole, taken)
            ):
                found.append(hole)
                break
    return found


def hole_ring(
    corners: Sequence[Vector],
    pitch: float,
    hole_at: Callable[[Vector], Drilling],
    taken: Sequence[Drilling],
    head: float,
) -> list[Drilling]:
    """Return a closed ring of holes: one at each corner, and a row along each side as `hole_row` places it."""
    found = [hole for hole in map(hole_at, corners) if is_clear_of(hole, taken)]
    for start, end in zip(corners, [*corners[1:], corners[0]], strict=True):
        along = hole_row(start, end, pitch, hole_at, taken, head)
        found += [hole for hole in along if all(math.dist(hole.at, other.at) > head + WEB for other in found)]
    return found
