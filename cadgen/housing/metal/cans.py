"""Helical filters with round shields: lengths of tube side by side, soldered between two plates."""

from __future__ import annotations

import math
from dataclasses import replace

import cadquery as cq

from cadgen.housing.features import DOWN, UP, Drilling, Pocket, format_mm
from cadgen.housing.metal.coils import ground_lead_fittings, helix_fittings
from cadgen.housing.metal.connectors import jack_fittings
from cadgen.housing.metal.feeds import feed_fittings
from cadgen.housing.metal.fittings import collect_kit, finish_note, plate_part, size_text, stock_text
from cadgen.housing.metal.tuners import tuner_fittings
from cadgen.housing.parts import Kit, MechanicalPart
from cadgen.housing.solids import box, cut_features, cylinder, hole_solid, subtract
from cadgen.shapes.cavity import Aperture, Cavity, Feed
from cadgen.shapes.cavity_frames import PLATE_RIM, round_shield_plate
from cadgen.shapes.cavity_hardware import ENDS, BoxMeasures, Side, flange_half_width
from cadgen.shapes.plane import Rect, mm
from cadgen.spec.metal_stock import is_stock_tube

LINER = 0.5


def cans_kit(cavity: Cavity) -> Kit:
    """Return the parts and assembly steps of a helical filter in round tubes."""
    dims, metal = BoxMeasures.of(cavity), cavity.box.metal
    winding, grounded, tuning, wires = (
        helix_fittings(cavity),
        ground_lead_fittings(cavity),
        tuner_fittings(cavity),
        feed_fittings(cavity),
    )
    connectors = jack_fittings(cavity, None, PLATE_RIM)
    plate = round_shield_plate(cavity)
    half, x0, x1 = plate.y1, plate.x0, plate.x1
    centres = ", ".join(format_mm(mm(helix.x) - x0) for helix in cavity.helices)
    notes = (
        f"Scribe a Ø{format_mm(dims.width + 2 * dims.side)} circle for each tube on the centre line, "
        f"{centres} from the input's end.",
    )
    parts = [
        plate_part(
            "floor",
            metal,
            (x0, -half, -dims.floor),
            (x1, half, 0),
            holes=_drill_from_above(grounded.holes_in()),
            notes=notes,
            ears=1 if cavity.box.ears else None,
        ),
        *(_tube(cavity, index) for index in range(len(cavity.helices))),
        *(_window_liner(cavity, aperture, number) for number, aperture in enumerate(cavity.apertures, 1)),
        *(
            _saddle(cavity, side, feed, connectors.holes_in(side)[0])
            for side, feed in zip(ENDS, cavity.feeds, strict=True)
        ),
        plate_part("lid", metal, (x0, -half, dims.height), (x1, half, dims.height + dims.lid), holes=tuning.holes_in()),
    ]
    steps = (
        "Saw the tubes to length, and cut their windows and bores to the wrap-round templates.",
        "Stand the tubes on the floor's circles, touching and with their windows in line. Wire on the saddles"
        + (" and drop in the liners" if cavity.apertures else "")
        + ", and solder everything in one heat, with a flame or on a hotplate. Leave no gap to the outside.",
        *["File the liners flush with the inside of the tubes."] * bool(cavity.apertures),
        *winding.steps,
        *connectors.steps,
        *grounded.steps,
        *wires.steps,
        *tuning.steps,
        "Clean off all flux. Clamp the lid on and tune; when the response is right, solder it all round "
        "and tune again.",
    )
    return collect_kit(parts, winding + grounded + connectors + wires + tuning, steps)


def _drill_from_above(holes: list[Drilling]) -> list[Drilling]:
    """Return the floor's holes as drilled from its upper face."""
    return [replace(hole, at=(hole.at[0], hole.at[1], 0.0), into=DOWN) for hole in holes]


def _upright_cylinder(x: float, diameter: float, dims: BoxMeasures) -> cq.Shape:
    """Return an upright cylinder at `x`, as high as the inside of the shield."""
    return cylinder(diameter, (0, 0, 0), UP, dims.height).rotate((0, 0, 0), UP, 90).translate((x, 0, 0))


def _window_notch(aperture: Aperture, dims: BoxMeasures) -> tuple[float, float]:
    """Return the half width and the lowest z of the notch that a window and its liner take out of the tubes."""
    return mm(aperture.width) / 2 + LINER, max(mm(aperture.bottom) - LINER, 0.0)


def _tube(cavity: Cavity, index: int) -> MechanicalPart:
    """Return one shield tube. It has a window towards each neighbour, and a connector's bore on a side without one."""
    dims, metal, helix = BoxMeasures.of(cavity), cavity.box.metal, cavity.helices[index]
    x, outer = mm(helix.x), dims.width / 2 + dims.side
    pockets, holes = [], []
    form = "tube" if is_stock_tube(cavity.box.width, cavity.box.side) else "can, your own or rolled from sheet"
    for way, number in ((-1, index - 1), (1, index)):
        if 0 <= number < len(cavity.apertures):
            (half, bottom), (near, far) = _window_notch(cavity.apertures[number], dims), sorted((x, x + way * outer))
            low, high = (near, -half, bottom), (far, half, mm(cavity.apertures[number].top))
            pockets.append(Pocket(name="window", low=low, high=high, into=(-way, 0, 0), radius=0))
        else:
            feed = cavity.feeds[way > 0]
            at, depth = (x + way * outer, 0, mm(feed.wire.start[2])), dims.side + dims.width / 8
            holes.append(Drilling(at=at, into=(-way, 0, 0), diameter=mm(feed.bore), depth=depth, through=True))
    return MechanicalPart(
        name=f"tube-{index + 1}",
        role="round shield",
        solid=cut_features(
            subtract(_upright_cylinder(x, 2 * outer, dims), [_upright_cylinder(x, dims.width, dims)]), pockets, holes
        ),
        material=metal.name,
        stock=f"{metal.name}, Ø{stock_text(2 * outer, dims.side)} {form}",
        blank=format_mm(dims.height),
        face=(-1, 0, 0),
        holes=tuple(holes),
        pockets=tuple(pockets),
        notes=(
            f"Ø{format_mm(dims.width)} inside. File both ends square, and all tubes to one length.",
            finish_note(metal),
        ),
    )


def _window_liner(cavity: Cavity, aperture: Aperture, number: int) -> MechanicalPart:
    """Return the U-shaped strip that closes the wedges between two tubes, beside and below their window."""
    dims, metal, x = BoxMeasures.of(cavity), cavity.box.metal, mm(aperture.x)
    (half, bottom), width, top = _window_notch(aperture, dims), mm(aperture.width), mm(aperture.top)
    radius, apart = dims.width / 2, (dims.width + dims.partition) / 2
    reach = apart - math.sqrt(max(radius**2 - half**2, 0))
    hollow: list[cq.Shape] = [box(Rect(x - apart, -width / 2, x + apart, width / 2), mm(aperture.bottom), top)]
    hollow += [_upright_cylinder(x + way * apart, dims.width, dims) for way in (-1, 1)]
    depth = top - mm(aperture.bottom)
    forming = (
        f"Fold the strip to a U with sharp corners, {format_mm(width)} wide and {format_mm(depth)} deep inside, ±0.1."
        if mm(aperture.bottom)
        else f"Cut the strip in two pieces, {format_mm(depth)} long: the window reaches the floor, "
        "so only its sides are lined."
    )
    return MechanicalPart(
        name=f"liner-{number}",
        solid=subtract(box(Rect(x - apart, -half, x + apart, half), bottom, top), hollow),
        material=metal.name,
        stock=f"{metal.name}, {LINER:g} mm sheet",
        blank=size_text(math.ceil(width + 2 * depth + 2), math.ceil(2 * reach + 1)),
        face=(-1, 0, 0),
        notes=(
            forming,
            "It is drawn as it ends up: solder it into the tubes' windows first, and then file it flush.",
        ),
    )


def _saddle(cavity: Cavity, side: Side, feed: Feed, bore: Drilling) -> MechanicalPart:
    """Return the block that gives a connector's flange a flat seat on a round tube."""
    dims, metal = BoxMeasures.of(cavity), cavity.box.metal
    outer, (face, _, z), way = dims.width / 2 + dims.side, bore.at, bore.into[0]
    half, reach = min(flange_half_width(feed), 0.7 * outer), flange_half_width(feed)
    thickness = PLATE_RIM + outer - math.sqrt(outer**2 - half**2)
    near, far = sorted((face, face + way * thickness))
    low, high = max(z - reach, 0), min(z + reach, dims.height)
    bore = replace(bore, depth=thickness)
    tools = [_upright_cylinder(mm(cavity.fed_by(feed).x), 2 * outer, dims), hole_solid(bore)]
    return MechanicalPart(
        name=side.replace("end", "saddle"),
        solid=subtract(box(Rect(near, -half, far, half), low, high), tools),
        material=metal.name,
        stock=f"{metal.name}, {math.ceil(thickness)} mm plate",
        blank=size_text(high - low, 2 * half),
        face=(-way, 0, 0),
        holes=(bore,),
        notes=(f"File its back hollow to fit the Ø{format_mm(2 * outer)} tube, leaving {PLATE_RIM:g} in the middle.",),
    )
