"""A board on spacers: above the floor of a die-cast box, or above a base plate that covers its live leads."""

from __future__ import annotations

import cadquery as cq
import shapely

from cadgen.design.enclosure import BASE_PLATE, EAR, SPACER
from cadgen.design.exported import BomLine
from cadgen.housing.contents import LEAD_PROTRUSION, Contents
from cadgen.housing.features import UP, format_mm
from cadgen.housing.parts import Kit, MechanicalPart
from cadgen.housing.screws import screw_bom_line, screw_part
from cadgen.housing.sheet_metal import Panel, SheetMetal
from cadgen.housing.solids import cylinder, revolve, subtract
from cadgen.shapes.fasteners import ACROSS_FLATS, THREADS, CapScrew, nut_height
from cadgen.shapes.plan import BoardPlan
from cadgen.shapes.plane import Rect, mm, mm_rect

MOUNTING_HOLE = THREADS["M3"].clearance


def spacer_kit(plan: BoardPlan, gap: float, metal: float) -> Kit:
    """Return a spacer, a screw and a nut for each hole of a board that lies `gap` above metal that is `metal` thick.

    The screws come up from below, and the nuts are on top of the board. Lengths are in millimetres.
    """
    thread, underside = THREADS[plan.holes[0].thread], -mm(plan.thickness)
    centres = [(mm(hole.x), mm(hole.y)) for hole in plan.holes]
    screw, across = CapScrew(thread, grip=metal + gap - underside), ACROSS_FLATS[thread.diameter]
    places = tuple(cq.Location((x, y, 0)) for x, y in centres)
    tube = revolve(Rect(thread.clearance / 2, underside - gap, across / 2, underside).corners)
    hexagon = cq.Workplane().polygon(6, across, circumscribed=True).extrude(nut_height(thread.diameter)).findSolid()
    nut = subtract(hexagon, [cylinder(thread.diameter, (0, 0, 0), UP, thread.diameter)])
    count, size = len(centres), f"{thread.name} × {format_mm(gap)}"
    return Kit(
        parts=(
            MechanicalPart(name="spacer", role="fastener", solid=tube, material="brass", places=places),
            MechanicalPart(name="nut", role="fastener", solid=nut, material="steel", places=places),
            screw_part(screw, "screw", (((x, y, underside - gap - metal), UP) for x, y in centres)),
        ),
        bought=(
            BomLine(refs="spacers", quantity=count, description="Spacer, brass, unthreaded, 4 mm outside", value=size),
            screw_bom_line(screw, "spacers", count),
            BomLine(refs="spacers", quantity=count, description="Nut", value=thread.name, part_number="ISO 4032"),
        ),
    )


def add_base_plate(kit: Kit, contents: Contents) -> Kit:
    """Add a grounded plate below a board whose plan asks for one. It has ears if the spec asks for mounting holes."""
    plan = contents.plan
    if not plan.base_plate:
        return kit
    outline, sheet = mm_rect(plan.outline), SheetMetal(thickness=mm(BASE_PLATE), radius=mm(BASE_PLATE))
    holes = [(mm(hole.x), mm(hole.y), mm(hole.drill)) for hole in plan.holes]
    if contents.spec.housing.mounting_holes:
        outline = Rect(outline.x0, outline.y0 - mm(EAR), outline.x1, outline.y1 + mm(EAR))
        holes += [(x, y, MOUNTING_HOLE) for x, y in outline.grown(-mm(EAR) / 2).corners]
    panel = Panel(shapely.Polygon(outline.corners), holes=tuple(holes))
    plate = MechanicalPart(
        name="base-plate",
        solid=sheet.fold(panel).moved(cq.Location((0, 0, -mm(plan.thickness + SPACER + BASE_PLATE)))),
        material="aluminium",
        stock=f"aluminium, {sheet.thickness:g} mm sheet",
        flat=sheet.flat(panel),
        notes=("Tolerance ±0.2.", "Remove burrs."),
    )
    spacers = spacer_kit(plan, mm(SPACER), sheet.thickness)
    step = (
        f"Cut all leads to {LEAD_PROTRUSION:g} mm or less, and screw the base plate under the board on its spacers. "
        "The leads are live: apply no power without it."
    )
    return Kit(
        parts=(*kit.parts, plate, *spacers.parts),
        bought=kit.bought + spacers.bought,
        steps=(*kit.steps, step),
        templates=kit.templates,
    )
