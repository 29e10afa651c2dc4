"""Flange jacks on the end walls, either screwed or soldered on."""

from __future__ import annotations

from dataclasses import replace

import cadquery as cq

from cadgen.design.exported import BomLine
from cadgen.housing.features import Drilling, format_mm
from cadgen.housing.jacks import jack_solid
from cadgen.housing.metal.fittings import Fittings
from cadgen.housing.metal.hardware import offset_point, screw_fittings, seat_locations
from cadgen.housing.parts import MechanicalPart
from cadgen.housing.screws import tapped_hole
from cadgen.shapes.cavity import Cavity, Feed
from cadgen.shapes.cavity_hardware import BoxMeasures, feed_sides, flange_mounting
from cadgen.shapes.fasteners import THREADS, CapScrew
from cadgen.shapes.plane import Rect, mm
from cadgen.spec.connectors import panel_connectors
from cadgen.spec.constants import MM
from cadgen.spec.metal_stock import nearest, sizes

SOLDER_CUP = 2.0  # the least length of pin to which a wire can be soldered


def jack_fittings(cavity: Cavity, metal: Rect | None, beyond: float = 0.0) -> Fittings:
    """Return both jacks with their bores, screws and assembly steps.

    `metal` is the (y, z) area of an end wall that can take screws; if it is None, the flanges are soldered on. The
    flanges stand `beyond` outside the walls. Each pin is drawn at its finished length, up to the wall's inside.
    """
    dims, fittings, fixing = BoxMeasures.of(cavity), Fittings(), []
    for side, feed in zip(feed_sides(cavity), cavity.feeds, strict=True):
        (face, into, wall), jack = dims.outside(side), panel_connectors()[feed.connector]
        at, wall = (
            offset_point((face, mm(feed.wire.start[1]) if cavity.fold else 0, mm(feed.wire.start[2])), into, -beyond),
            wall + beyond,
        )
        angle, spots = flange_mounting(feed, metal.moved(-at[1], 0)) if metal else (0.0, [])
        place = seat_locations([(at, (-into[0], 0, 0))])[0] * cq.Location((0, 0, 0), (0, 0, 1), angle)
        solid = jack_solid(replace(jack, pin_length=wall * MM))
        screw = CapScrew(THREADS[jack.thread], mm(jack.flange_thickness))
        if spots and cavity.box.bought:  # its wall is thin, and no screw may stand into the air
            screw = CapScrew.no_longer_than(screw.thread, screw.grip + wall)
        tapped = [tapped_hole(screw, (at[0], at[1] + y, z), into, wall) for y, z in spots]
        bore = Drilling(at=at, into=into, diameter=mm(feed.bore), depth=wall + dims.corner_radius, through=True)
        size = f"flange {format_mm(mm(jack.flange_width))} square, holes {format_mm(mm(jack.hole_spacing))} apart"
        description = f"{jack.summary}, flat behind the flange"
        fittings += Fittings(
            parts=(MechanicalPart(name="connector", role="connector", solid=solid, material="gold", places=(place,)),),
            bought=(
                BomLine(
                    refs="connectors",
                    quantity=1,
                    description=description,
                    value=size,
                    part_number=jack.part_number,
                    maker=jack.maker,
                    note=jack.recipe,
                ),
            ),
            holes=tuple((side, hole) for hole in (bore, *tapped)),
        )
        fixing.append(_flange_step(len(spots)))
        seats = [(offset_point(hole.at, into, -mm(jack.flange_thickness)), into) for hole in tapped]
        fittings += _pin_fittings(feed, wall) + screw_fittings("flange", screw, seats, "connector")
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
