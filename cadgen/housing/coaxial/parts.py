"""The parts of one coaxial cavity, in mm. z is up from the inside of the lid, and x is towards the loop plate."""

from __future__ import annotations

import math
from dataclasses import replace

import cadquery as cq

from cadgen.design.exported import BomLine
from cadgen.housing.coaxial.sketches import CAP, STUD_INSET, loop_page, nut_heights, plunger_length
from cadgen.housing.features import DOWN, UP, Drilling, Vector, format_mm
from cadgen.housing.jacks import jack_part
from cadgen.housing.metal.fittings import FRONT, Fittings, plate_part, stock_text
from cadgen.housing.metal.hardware import clearance_hole, nut_fittings, screw_fittings
from cadgen.housing.metal.wire import wire_solid
from cadgen.housing.parts import MechanicalPart, Role
from cadgen.housing.solids import cut_features, cylinder, fuse, revolve
from cadgen.shapes.cavity import Metal
from cadgen.shapes.cavity_wire import Straight, WirePath
from cadgen.shapes.coaxial import RECESS_FLOOR, WASHER, CavityBank, CavityBody, CavityHardware, StockTube
from cadgen.shapes.fasteners import ENGAGEMENT, SCREW_LENGTHS, THREADS, CapScrew
from cadgen.shapes.plane import Rect, mm
from cadgen.spec.constants import MM
from cadgen.spec.metal_stock import conductivity, expansion

COPPER = Metal(name="copper", conductivity=conductivity("copper"), expansion=expansion("copper"))
STUD, CLAMP = THREADS["M5"], THREADS["M3"]
STUD_SPARE = 30.0  # under the base, to mount the cavity by
WASHER_THICKNESS = 0.8


def shell_fittings(body: CavityBody) -> Fittings:
    """Return the two fixed tubes, the lid, the base, and the studs that hold the base on."""
    hardware = body.hardware
    half, thick, length = mm(hardware.side) / 2, mm(hardware.lid), mm(body.tube_length)
    corners = [(x * (half - STUD_INSET), y * (half - STUD_INSET)) for x in (-1, 1) for y in (-1, 1)]
    lid_holes = [
        clearance_hole(hardware.thread, (0, 0, thick), DOWN, thick),
        _through((mm(hardware.loop_centre), 0, thick), mm(hardware.spigot) + 0.1, thick),
        *(_tapped((x, y, thick), CLAMP.name, thick) for x, y in _clamp_spots(hardware)),
        *(clearance_hole(STUD, (x, y, thick), DOWN, thick) for x, y in corners),
    ]
    circles = f"Ø{format_mm(mm(hardware.inner.outside))} and Ø{format_mm(mm(hardware.outer.outside))}"
    base_holes = [clearance_hole(STUD, (x, y, -length), DOWN, thick) for x, y in corners]
    stud = 10 * math.ceil((length + 2 * thick + STUD_SPARE + 8) / 10)
    above, below = ([((x, y, z), way) for x, y in corners] for z, way in ((thick, DOWN), (-length - thick, UP)))
    parts = (
        plate_part(
            "lid",
            COPPER,
            (-half, -half, 0),
            (half, half, thick),
            holes=lid_holes,
            notes=[f"Scribe circles of {circles} on its underside, round the middle hole."],
        ),
        plate_part("base", COPPER, (-half, -half, -length - thick), (half, half, -length), holes=base_holes),
        _tube("outer-tube", "round shield", hardware.outer, 0, length, "Length ±1. File both ends square and flat."),
        _tube(
            "centre-tube",
            "round shield",
            hardware.inner,
            0,
            mm(body.inner_length),
            "Length ±0.5. File both ends square.",
        ),
        MechanicalPart(
            name="stud",
            role="fastener",
            solid=cylinder(STUD.diameter, (0, 0, thick + 8), DOWN, stud),
            material="steel",
            places=tuple(cq.Location((x, y, 0)) for x, y in corners),
        ),
    )
    line = BomLine(refs="studs", quantity=len(corners), description="Studding, steel", value=f"{STUD.name} × {stud}")
    return Fittings(parts=parts, bought=(line,)) + nut_fittings("stud", STUD.diameter, above + below)


def plunger_fittings(body: CavityBody, protrusion: float) -> Fittings:
    """Return the plunger, standing out by `protrusion` (m), with its discs, its contact fingers and its push rod."""
    hardware, thread = body.hardware, body.hardware.thread
    length, tip, lid = plunger_length(body), -mm(body.inner_length + protrusion), mm(hardware.lid)
    lowered = (cq.Location((0, 0, tip)),)

    def disc(name: str, diameter: float, bottom: float, hole: Drilling, note: str) -> MechanicalPart:
        return MechanicalPart(
            name=name,
            role="rod",
            solid=cut_features(cylinder(diameter, (0, 0, bottom), UP, CAP), holes=[hole]),
            material="brass",
            places=lowered,
            stock=f"brass, {stock_text(CAP)} plate",
            blank=f"Ø{format_mm(diameter)}",
            holes=(hole,),
            notes=(note,),
        )

    rod = round(mm(body.rod_length))
    tube = _tube("plunger", "rod", hardware.plunger, length, length, "Length ±1. Polish it: the fingers slide on it.")
    guide_hole = clearance_hole(thread, (0, 0, length + CAP), DOWN, CAP)
    parts = (
        replace(tube, places=lowered),
        disc(
            "plunger-cap",
            mm(hardware.plunger.inside),
            0,
            _tapped((0, 0, CAP), thread.name, CAP),
            "A push fit in the plunger.",
        ),
        disc("plunger-guide", mm(hardware.inner.inside) - 0.2, length, guide_hole, "It must slide in the centre tube."),
        MechanicalPart(
            name="push-rod",
            role="tuning screw",
            solid=cylinder(thread.tap_drill, (0, 0, 0), UP, rod),
            material="steel",
            places=lowered,
        ),
    )
    threaded = math.ceil(mm(body.rod_above_lid + body.travel[1]) + lid + 10)
    invar = f"Invar 36 rod, threaded {thread.name} for 15 at one end and {threaded} at the other"
    fingers = math.ceil(math.pi * mm(hardware.inner.outside))
    reach = format_mm(mm(hardware.inner.outside - hardware.plunger.outside) / 2)
    bought = (
        BomLine(
            refs="push rods",
            quantity=1,
            description=invar if hardware.rod_metal == "invar" else "Studding, plain or plated steel, not stainless",
            value=f"{hardware.rod_metal} {thread.name} × {rod}",
        ),
        BomLine(refs="knobs", quantity=1, description="Knurled nut, locked against a plain one", value=thread.name),
        BomLine(
            refs="finger strips",
            quantity=1,
            description=f"Beryllium-copper contact fingers, solderable, that reach {reach} inward",
            value=f"{fingers} long",
        ),
    )
    heights = nut_heights(body, protrusion)
    nuts = nut_fittings("push-rod", thread.diameter, [((0, 0, z), DOWN) for z in heights], "brass")
    return Fittings(parts=parts, bought=bought) + nuts


def loop_fittings(bank: CavityBank, angle: float, pad: float) -> Fittings:
    """Return the loop plate, turned to `angle`, with its jack, tee, trimmer and loop, and the screws that clamp it."""
    body, hardware = bank.body, bank.body.hardware
    jack, trimmer, half, top = (
        hardware.jack,
        hardware.trimmer,
        mm(hardware.loop_width) / 2,
        mm(hardware.plate_thickness),
    )
    screw = CapScrew(THREADS[jack.thread], mm(jack.flange_thickness))
    spots = [(half + mm(x), mm(y)) for x, y in jack.hole_offsets]
    recess = mm(trimmer.recess), top - mm(RECESS_FLOOR)
    holes = (
        _through((half, 0, top), mm(hardware.pin_bore), top),
        replace(_through((-half, 0, top), mm(trimmer.hole), top), counterbore=recess),
        *(_tapped((x, y, top), jack.thread, top) for x, y in spots),
    )
    spigot, rim, lid = mm(hardware.spigot) / 2, mm(hardware.plate) / 2, mm(hardware.lid)
    plate = MechanicalPart(
        name="loop-plate",
        role="feed",
        solid=cut_features(
            revolve([(0, 0), (spigot, 0), (spigot, lid), (rim, lid), (rim, top), (0, top)]), holes=holes
        ),
        material="brass",
        stock="brass bar, or two discs soldered together",
        blank=f"Ø{format_mm(2 * rim)} × {format_mm(top)}",
        holes=holes,
        notes=(
            f"The step underneath is Ø{format_mm(2 * spigot)} × {format_mm(lid)}. It must turn in the lid's hole.",
            "The rim's underside carries the cavity's current: make it flat, and polish it.",
            "The trimmer's hole and recess are for a usual one: check them against yours.",
        ),
    )
    body_solid = cylinder(mm(trimmer.diameter), (-half, 0, 0), DOWN, mm(trimmer.length))
    capacitor = fuse(body_solid, cylinder(mm(trimmer.hole), (-half, 0, 0), UP, mm(RECESS_FLOOR) + 3))
    parts = (
        plate,
        _loop(body),
        jack_part(jack, [((half, 0, top), UP)]),
        MechanicalPart(name="trimmer", role="trimmer", solid=capacitor, material="former"),
        MechanicalPart(name="tee", role="connector", solid=_tee_solid(bank, (half, 0, top)), material="tinplate"),
    )
    rating = f"{bank.trimmer_rating or trimmer.volts:g} V"
    bought = [
        BomLine(
            refs="jacks",
            quantity=1,
            description=f"{jack.summary}, flat behind the flange",
            value=f"{jack.series}, holes {format_mm(mm(jack.hole_spacing))} apart",
            part_number=jack.part_number,
            maker=jack.maker,
            note=jack.recipe,
        ),
        BomLine(
            refs="trimmers",
            quantity=1,
            description="Multi-turn air piston trimmer for panel mounting, non-magnetic",
            value=f"{1e12 * trimmer.least:g} to {1e12 * trimmer.most:g} pF, {rating}",
            note=f"series resistance {trimmer.resistance:g} ohm or less; "
            f"body up to Ø{mm(trimmer.diameter):g} × {mm(trimmer.length):g}",
        ),
    ]
    if pad:
        bought.append(
            BomLine(
                refs="pads",
                quantity=1,
                description="Porcelain or C0G capacitor for RF power, ±5 %",
                value=f"{1e12 * pad:.3g} pF, {rating}",
            )
        )
    seats = [((x, y, top + screw.grip), DOWN) for x, y in spots]
    on_plate = Fittings(parts=parts, bought=tuple(bought)) + screw_fittings("flange", screw, seats, "connector")
    turned = cq.Location((mm(hardware.loop_centre), 0, 0), UP, 90 - angle)
    return moved(on_plate, turned) + _clamp_fittings(hardware)


def moved(fittings: Fittings, place: cq.Location) -> Fittings:
    """Return the fittings with all their parts moved."""
    return replace(
        fittings,
        parts=tuple(replace(part, places=tuple(place * each for each in part.places)) for part in fittings.parts),
    )


def _loop(body: CavityBody) -> MechanicalPart:
    """Return the wire from the end of the jack's pin to the end of the trimmer, with the jack on +x."""
    hardware, half = body.hardware, body.hardware.loop_width / 2
    start = hardware.plate_thickness - hardware.jack.pin_length
    corners = [
        (half, 0.0, start),
        (half, 0.0, -body.loop_depth),
        (-half, 0.0, -body.loop_depth),
        (-half, 0.0, -hardware.trimmer.length),
    ]
    wire = WirePath(hardware.wire, tuple(map(Straight, corners, corners[1:])))
    stock = f"copper, Ø{stock_text(mm(hardware.wire))} bare wire"
    return MechanicalPart(
        name="loop",
        role="feed",
        solid=wire_solid(wire),
        material="copper",
        stock=stock,
        blank=f"{math.ceil(wire.length / MM) + 5}, with 5 to spare",
        pages=(loop_page(body, stock),),
    )


def _tee_solid(bank: CavityBank, flange: Vector) -> cq.Shape:
    """Return a stand-in for the tee on a jack, with its arms across the loop."""
    jack, (x, y, z) = bank.body.hardware.jack, flange
    barrel, low = mm(jack.barrel), z + mm(jack.length)
    centre, arm = low + barrel, 1.4 * barrel
    return fuse(cylinder(0.9 * barrel, (x, y, low), UP, barrel), cylinder(barrel, (x, y + arm, centre), FRONT, 2 * arm))


def _clamp_spots(hardware: CavityHardware) -> list[tuple[float, float]]:
    centre, radius = mm(hardware.loop_centre), mm(hardware.clamp_radius)
    turns = map(math.radians, (0, 120, 240))
    return [(round(centre + radius * math.cos(turn), 1), round(radius * math.sin(turn), 1)) for turn in turns]


def _clamp_fittings(hardware: CavityHardware) -> Fittings:
    """Return the three screws and washers on the loop plate's rim. The screws end within the lid."""
    top = mm(hardware.plate_thickness)
    length = max(each for each in SCREW_LENGTHS if each <= top + WASHER_THICKNESS + 0.3)
    spots, section = _clamp_spots(hardware), Rect(CLAMP.clearance / 2, 0, mm(WASHER) / 2, WASHER_THICKNESS)
    places = tuple(cq.Location((x, y, top)) for x, y in spots)
    washer = MechanicalPart(
        name="washer", role="fastener", solid=revolve(section.corners), material="steel", places=places
    )
    line = BomLine(
        refs="clamp washers", quantity=len(spots), description="Large washer", value=CLAMP.name, part_number="ISO 7093"
    )
    screw = CapScrew(CLAMP, length - ENGAGEMENT * CLAMP.diameter)
    seats = [((x, y, top + WASHER_THICKNESS), DOWN) for x, y in spots]
    return Fittings(parts=(washer,), bought=(line,)) + screw_fittings("clamp", screw, seats)


def _tube(name: str, role: Role, tube: StockTube, top: float, length: float, note: str) -> MechanicalPart:
    section = Rect(mm(tube.inside) / 2, top - length, mm(tube.outside) / 2, top)
    return MechanicalPart(
        name=name,
        role=role,
        solid=revolve(section.corners),
        material="copper",
        stock=f"copper, Ø{stock_text(mm(tube.outside), mm(tube.wall))} tube",
        blank=format_mm(length),
        face=FRONT,
        notes=(
            note,
            "Remove burrs, and polish it bright. Do not lacquer or paint the faces that look into the cavity.",
        ),
    )


def _through(at: Vector, diameter: float, metal: float) -> Drilling:
    return Drilling(at=at, into=DOWN, diameter=diameter, depth=metal, through=True)


def _tapped(at: Vector, thread: str, metal: float) -> Drilling:
    return replace(_through(at, THREADS[thread].tap_drill, metal), thread_diameter=THREADS[thread].diameter)
