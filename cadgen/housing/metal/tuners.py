"""The tuning elements: screws with their nuts, and trimmer capacitors."""

from __future__ import annotations

from cadgen.design.exported import BomLine
from cadgen.housing.features import Drilling, format_mm
from cadgen.housing.metal.fittings import Fittings
from cadgen.housing.metal.hardware import Seat, nut_fittings, offset_point, seat_locations
from cadgen.housing.parts import MechanicalPart
from cadgen.housing.solids import box, revolve, subtract
from cadgen.shapes.cavity import Cavity, Helix, Rod, Trimmer, TuningScrew
from cadgen.shapes.cavity_hardware import (
    TRIMMER_COLLAR,
    TRIMMER_HEAD,
    BoxMeasures,
    Side,
    nut_room,
    tuner_side,
    tuning_screw_mount,
)
from cadgen.shapes.cavity_walls import tuner_hole
from cadgen.shapes.plane import Rect, mm


def tuner_fittings(cavity: Cavity) -> Fittings:
    """Return the tuning screw or trimmer of every resonator, with its hole and assembly steps."""
    dims, fittings = BoxMeasures.of(cavity), Fittings()
    for number, resonator in enumerate(cavity.resonators, 1):
        side = tuner_side(resonator)
        (face, into, wall), (x, y, _) = dims.outside(side), cavity.tuner_axis(resonator).start
        seat = (mm(x), mm(y), face), into
        fit = _screw_fittings if isinstance(resonator.tuner, TuningScrew) else _trimmer_fittings
        fittings += fit(cavity, resonator, number, side, seat, wall)
    return fittings


def _screw_fittings(
    cavity: Cavity, resonator: Rod | Helix, number: int, side: Side, seat: Seat, wall: float
) -> Fittings:
    """Return a tuning screw, made of slotted studding, with its hole and nuts.

    Within a tapped wall the screw is drawn at the tap drill's size, so that the solids do not overlap.
    """
    screw, (at, into) = resonator.tuner, seat
    assert isinstance(screw, TuningScrew)
    diameter, pitch, depth = mm(screw.diameter), mm(screw.pitch), mm(screw.depth)
    mount = tuning_screw_mount(cavity, screw, wall)
    soldered, fixed, length = mount.soldered, mount.fixed_nut, mount.length
    hole = Drilling(
        at=at,
        into=into,
        diameter=mm(tuner_hole(resonator)) if soldered else round(diameter - pitch, 1),
        depth=wall,
        through=True,
        thread_diameter=0.0 if soldered else diameter,
    )
    full, core, top, tip = diameter / 2, min(hole.diameter, diameter) / 2, -mount.protrusion, wall + depth
    inside = [(full, wall), (full, tip)] if depth > 0 else []
    if screw.disc:
        back, rim = max(tip - mm(screw.disc_thickness), wall), mm(screw.disc) / 2
        inside = [(full, wall), (full, back), (rim, back), (rim, tip)]
    profile = [(0, top), (full, top), (full, 0), (core, 0), (core, wall), *inside, (0, tip)]
    slot = box(Rect(-diameter, -diameter / 12, diameter, diameter / 12), top, top + diameter / 4)
    solid = subtract(revolve(list(dict.fromkeys(profile))), [slot])
    line = BomLine(
        refs="tuning screws",
        quantity=1,
        description="Brass studding, one end flat and polished, the other slotted with a saw",
        value=f"{screw.thread} × {length}",
    )
    fittings = Fittings(
        parts=(
            MechanicalPart(
                name=f"tuning-screw-{number}",
                role="tuning screw",
                solid=solid,
                material="brass",
                places=seat_locations([seat]),
            ),
        ),
        bought=(line,),
        holes=((side, hole),),
    )
    if screw.disc:
        size = f"Ø{format_mm(mm(screw.disc))} × {format_mm(mm(screw.disc_thickness))}"
        disc = BomLine(refs="tuning discs", quantity=1, description="Brass disc, cut from sheet or rod", value=size)
        step = (
            f"Drill each {size} disc in its centre and tap it {screw.thread}. Solder it square on its screw's end, and "
            "file that face flat and its rim round. These screws go into their holes from inside, before the box is "
            "closed."
        )
        fittings += Fittings(bought=(disc,), steps=(step,))
    if fixed:
        how = (
            "solder it to the wall, with an oiled steel screw"
            if soldered
            else "bond it there with epoxy, with a waxed screw"
        )
        step = f"Stand a full nut outside each tuning screw's hole, and {how} to hold it square."
        fittings += nut_fittings("fixed", diameter, [seat], "brass", room=nut_room(cavity)) + Fittings(steps=(step,))
    step = "Put in the tuning screws, each with a thin lock nut outside, to the depths of the layout sheet."
    return (
        fittings
        + nut_fittings(
            "lock", diameter, [(offset_point(at, into, -fixed), into)], "brass", thin=True, room=nut_room(cavity)
        )
        + Fittings(steps=(step,))
    )


def _trimmer_fittings(
    cavity: Cavity, resonator: Rod | Helix, number: int, side: Side, seat: Seat, wall: float
) -> Fittings:
    """Return a trimmer and its hole. The solid is only a placeholder: a plain body from the wall to the resonator."""
    trimmer, (at, into) = resonator.tuner, seat
    assert isinstance(trimmer, Trimmer)
    gap, body, bush = mm(cavity.tuner_axis(resonator).length), mm(trimmer.diameter) / 2, mm(tuner_hole(resonator)) / 2
    if isinstance(resonator, Helix):
        gap = max(gap - 0.75 * mm(resonator.diameter), 0.1 * gap)  # it stops short of the wire
    head = [
        (0, -TRIMMER_HEAD),
        (bush + TRIMMER_COLLAR, -TRIMMER_HEAD),
        (bush + TRIMMER_COLLAR, 0),
        (bush, 0),
        (bush, wall),
    ]
    solid = revolve([*head, (body, wall), (body, wall + gap), (0, wall + gap)])
    q = max(each.tuner.q for each in cavity.resonators if isinstance(each.tuner, Trimmer))
    line = BomLine(
        refs="trimmers",
        quantity=1,
        description=f"Air trimmer for panel mounting, Q {round(q, -1):.0f} or more, {trimmer.rating:.0f} V or more",
        value=f"{trimmer.least * 1e12:g} to {trimmer.most * 1e12:g} pF",
    )
    step = (
        f"Open each Ø{format_mm(2 * bush)} hole out to suit your trimmer, and spot-face the wall if it is too thick "
        "for the bush. Mount the trimmer with its rotor on the wall, and join its stator to the resonator's open end "
        f"by the shortest way, with wire about {format_mm(round(2 * body, 1))} thick."
    )
    return Fittings(
        parts=(
            MechanicalPart(
                name=f"trimmer-{number}", role="trimmer", solid=solid, material="plastic", places=seat_locations([seat])
            ),
        ),
        bought=(line,),
        holes=((side, Drilling(at=at, into=into, diameter=2 * bush, depth=wall, through=True)),),
        steps=(step,),
    )
