"""Helical filters that stand on a circuit board, under a can that is folded from one blank."""

from __future__ import annotations

from dataclasses import replace

import cadquery as cq
import shapely

from cadgen.design.metal.carrier import pad_for
from cadgen.housing.can import ABOVE_NOTCH, can_wall
from cadgen.housing.contents import EDGE_JACK_STEP, Contents
from cadgen.housing.features import DOWN
from cadgen.housing.metal.coils import helix_fittings
from cadgen.housing.metal.feeds import feed_fittings
from cadgen.housing.metal.fittings import collect_kit, finish_note, size_text, stock_text
from cadgen.housing.metal.soldered import (
    folded_partition_parts,
    partition_positions,
)
from cadgen.housing.metal.tuners import tuner_fittings
from cadgen.housing.parts import Kit, MechanicalPart
from cadgen.housing.sheet_metal import Panel, SheetMetal
from cadgen.housing.solids import cylinder, subtract
from cadgen.shapes.cavity import Cavity
from cadgen.shapes.cavity_hardware import BoxMeasures
from cadgen.shapes.cavity_walls import grounded_ends, partitions, tuner_hole
from cadgen.shapes.plan import BoardPlan
from cadgen.shapes.plane import mm, mm_rect
from cadgen.spec.model import Spec


def carrier_kit(cavity: Cavity, spec: Spec, plan: BoardPlan) -> Kit:
    """Return the parts and assembly steps of a helical filter on a carrier board, in the cavity's coordinates."""
    dims, contents = BoxMeasures.of(cavity), Contents(spec, plan)
    origin = cq.Location((mm(plan.window.x0), mm(plan.window.center[1]), 0))
    board, *jacks = contents.parts()
    ends = [*grounded_ends(cavity), *((feed.wire.start, feed.wire) for feed in cavity.feeds)]
    holes = (
        cylinder(mm(pad_for(spec, wire.diameter)[0]), (mm(x), mm(y), 0), DOWN, mm(plan.thickness))
        for (x, y, _), wire in ends
    )
    board = replace(board, solid=subtract(board.solid.moved(origin.inverse), holes), paint=())
    jacks = [replace(jack, places=tuple(origin.inverse * place for place in jack.places)) for jack in jacks]
    can = _can(cavity, contents)
    walls = [part for wall in partitions(cavity) for part in folded_partition_parts(cavity, wall, dims.height)]
    winding, wires, tuning = helix_fittings(cavity), feed_fittings(cavity), tuner_fittings(cavity)
    stations = partition_positions(cavity)
    steps = (
        *winding.steps,
        "Put each helix's lead through its hole in the board. Set the coil upright, central and at its height, and "
        "solder the lead on both faces.",
        *wires.steps,
        *[EDGE_JACK_STEP] * bool(jacks),
        f"Cut the can's blank, fold it over a block of {size_text(dims.length, dims.width)}, and solder its corners.",
        *[
            f"Solder the partitions into the can wherever they touch it, level with its rim so that the windows lie "
            f"against the top, their near faces {stations} from the input's end. Tin their lower edges and their "
            "strips on the board."
        ]
        * bool(walls),
        *tuning.steps,
        "Clean off all flux. Stand the can on its ring of bare ground, notches over the lines, tack two "
        "corners, and tune.",
        "Solder the whole rim"
        + (", and sweat each partition to its strip by heating the vias under it" if walls else "")
        + ". Tune again.",
    )
    return collect_kit((can, *walls, board, *jacks), winding + wires + tuning, steps)


def _can(cavity: Cavity, contents: Contents) -> MechanicalPart:
    """Return the folded can, with a hole for each tuner and a notch over each feed line."""
    dims, plan, metal = BoxMeasures.of(cavity), contents.plan, cavity.box.metal
    sheet, window = SheetMetal(dims.side, dims.side), mm_rect(plan.window)
    x0, y0 = window.x0, window.center[1]
    opening = min(mm(plan.launches[0].tunnel_height), dims.height - sheet.radius - ABOVE_NOTCH)
    corners = window.grown(-sheet.radius).corners[::-1]
    spots = ((cavity.tuner_axis(helix).start, helix) for helix in cavity.helices)
    panel = Panel(
        outline=shapely.Polygon(corners),
        holes=tuple((x0 + mm(x), y0 + mm(y), mm(tuner_hole(helix))) for (x, y, _), helix in spots),
        flaps=tuple(
            can_wall(contents, a, b, sheet, opening) for a, b in zip(corners, corners[1:] + corners[:1], strict=True)
        ),
    )
    flat = sheet.flat(panel)
    inside = (
        f"Inside, once folded: {size_text(dims.length, dims.width, dims.height)} high, ±0.2. The input is on the left."
    )
    return MechanicalPart(
        name="can",
        solid=sheet.fold(panel).translate((-x0, -y0, dims.height)),
        material=metal.name,
        stock=f"{metal.name}, {stock_text(sheet.thickness)} sheet",
        flat=flat,
        notes=(inside, "The rim must stand flat within 0.2.", finish_note(metal)),
    )
