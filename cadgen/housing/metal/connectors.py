"""Flange jacks on the end walls, either screwed or soldered on."""

from __future__ import annotations

import math
from dataclasses import replace

import cadquery as cq

from cadgen.design.exported import BomLine
from cadgen.housing.features import Drilling, format_mm
from cadgen.housing.jacks import jack_solid
from cadgen.housing.metal.fittings import ENDS, BoxMeasures, Fittings
from cadgen.housing.metal.hardware import offset_point, screw_fittings, seat_locations
from cadgen.housing.parts import MechanicalPart, mm
from cadgen.housing.screws import THREADS, CapScrew
from cadgen.shapes.cavity import Cavity, Feed
from cadgen.shapes.plane import Point, Rect
from cadgen.spec.connectors import panel_connectors
from cadgen.spec.constants import MM
from cadgen.spec.metal_stock import nearest, sizes

THREAD_MARGIN = 0.8  # the least metal beside a flange screw's thread
SOLDER_CUP = 2.0  # the least length of pin to which a wire can be soldered


def flange_half_width(feed: Feed) -> float:
    return mm(panel_connectors()[feed.connector].flange_width) / 2


def flange_mounting(feed: Feed, metal: Rect) -> tuple[float, list[Point]]:
    """The flange's angle, and the (y, z) of those of its screws that find `metal`.

    It stands square if all four do. On a narrow wall it stands on a corner, with two screws on the centre line.
    """
    jack, z = panel_connectors()[feed.connector], mm(feed.wire.start[2])
    usable, radius = (
        metal.grown(-THREADS[jack.thread].diameter / 2 - THREAD_MARGIN),
        mm(jack.hole_spacing) / math.sqrt(2),
    )
    choices = []
    for angle in (0.0, 45.0):
        turns = (math.radians(angle + 45 + 90 * index) for index in range(4))
        spots = [(round(radius * math.cos(turn), 6), round(z + radius * math.sin(turn), 6)) for turn in turns]
        held = [usable.x0 <= y <= usable.x1 and usable.y0 <= height <= usable.y1 for y, height in spots]
        opposite = (held[0] and held[2]) + (held[1] and held[3])
        choices.append(((opposite, sum(held)), angle, [spot for spot, ok in zip(spots, held, strict=True) if ok]))
    return max(choices, key=lambda choice: choice[0])[1:]


def jack_fittings(cavity: Cavity, metal: Rect | None, beyond: float = 0.0) -> Fittings:
    """Return both jacks with their bores, screws and assembly steps.

    `metal` is the (y, z) area of an end wall that can take screws; if it is None, the flanges are soldered on. The
    flanges stand `beyond` outside the walls. Each pin is drawn at its finished length, up to the wall's inside.
    """
    dims, fittings, fixing = BoxMeasures.of(cavity), Fittings(), []
    for side, feed in zip(ENDS, cavity.feeds, strict=True):
        (face, into, wall), jack = dims.outside(side), panel_connectors()[feed.connector]
        at, wall = offset_point((face, 0, mm(feed.wire.start[2])), into, -beyond), wall + beyond
        angle, spots = flange_mounting(feed, metal) if metal else (0.0, [])
        place = seat_locations([(at, (-into[0], 0, 0))])[0] * cq.Location((0, 0, 0), (0, 0, 1), angle)
        solid = jack_solid(replace(jack, pin_length=wall * MM))
        screw = CapScrew(THREADS[jack.thread], mm(jack.flange_thickness))
        tapped = [screw.tapped((at[0], y, z), into, wall) for y, z in spots]
        bore = Drilling(at=at, into=into, diameter=mm(feed.bore), depth=wall + dims.corner_radius, through=True)
        description = f"{jack.summary}, flat behind the flange"
        fittings += Fittings(
            parts=(MechanicalPart(name="connector", role="connector", solid=solid, material="gold", places=(place,)),),
            bought=(BomLine(refs="connectors", quantity=1, description=description, part_number=jack.part_number),),
            holes=tuple((side, hole) for hole in (bore, *tapped)),
        )
        fixing.append(_flange_step(len(spots)))
        fittings += _pin_fittings(feed, wall) + screw_fittings(
            "flange", screw, [(offset_point(hole.at, into, -screw.grip), into) for hole in tapped], "connector"
        )
    return replace(fittings, steps=(*fittings.steps, *fixing))


def _pin_fittings(feed: Feed, wall: float) -> Fittings:
    """Return the steps, and any wire to buy, that bring a jack's pin to the right length for a wall this thick.

    A tap is straight, so it is soldered to the pin first and goes in through the bore.
    """
    tap = ("Solder each tap to the end of its connector's pin, in line with it.",) * (feed.kind == "tap")
    if wall < SOLDER_CUP:
        length = format_mm(wall + SOLDER_CUP)
        step = f"Cut each connector's pin to {length}; what stands inside the wall counts as feed wire."
        return Fittings(steps=(step, *tap))
    level = f"to {format_mm(wall)} from the flange, so that it ends level with the wall's inside."
    if wall <= mm(panel_connectors()[feed.connector].pin_length):
        return Fittings(steps=(f"Cut each connector's pin {level}", *tap))
    wire = f"Ø{mm(nearest(sizes('wire'), feed.pin)):g}"
    line = BomLine(refs="pin extensions", quantity=1, description="Bare copper wire", value=f"{wire} × {wall:g}")
    return Fittings(bought=(line,), steps=(f"Lengthen each connector's pin with {wire} wire {level}", *tap))


def _flange_step(count: int) -> str:
    """Return the assembly step for a flange with `count` screws. A flange without screws is soldered."""
    if not count:
        return (
            "Solder each flange to its wall all round, with the pin in the middle of the bore and a plug "
            "mated to hold it."
        )
    return f"Screw on the connectors, with {count} screws each and the pin in the middle of the bore."
