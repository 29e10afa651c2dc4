"""Helices with their formers or mandrels, and the joints between their leads and the floor."""

from __future__ import annotations

import math
from dataclasses import replace

import cadquery as cq

from cadgen.design.exported import BomLine
from cadgen.housing.features import UP, Drilling, format_mm
from cadgen.housing.metal.fittings import Fittings, size_text, stock_text
from cadgen.housing.metal.hardware import is_clear_of, set_screw
from cadgen.housing.metal.mandrel import groove_width, grooved_mesh
from cadgen.housing.metal.winding import winding_pages
from cadgen.housing.metal.wire import WireCutError, extend_wire, subtract_wire, wire_solid, wire_triangles
from cadgen.housing.parts import MechanicalPart
from cadgen.housing.solids import cylinder
from cadgen.shapes.arrays import Reals
from cadgen.shapes.cavity import Cavity, Helix
from cadgen.shapes.cavity_hardware import BoxMeasures, lead_depth, leads_are_soldered
from cadgen.shapes.cavity_walls import drill_for, grounded_ends
from cadgen.shapes.cavity_wire import WirePath
from cadgen.shapes.fasteners import largest_thread
from cadgen.shapes.plane import mm
from cadgen.spec.constants import MM


def group_helices(cavity: Cavity) -> dict[str, tuple[Helix, tuple[cq.Location, ...]]]:
    """Group the helices that are equal, under keys that list their numbers, such as "1-3".

    Each value is the helix moved to the origin with its start on +x, and the places of its copies.
    """
    alike: dict[WirePath, list[int]] = {}
    for number, helix in enumerate(cavity.helices, 1):
        alike.setdefault(_at_origin(helix).wire, []).append(number)
    found = {}
    for numbers in alike.values():
        coils = [cavity.helices[number - 1].coil for number in numbers]
        places = tuple(cq.Location((coil.x / MM, 0, 0), UP, math.degrees(coil.angle)) for coil in coils)
        found["-".join(map(str, numbers))] = _at_origin(cavity.helices[numbers[0] - 1]), places
    return found


def _at_origin(helix: Helix) -> Helix:
    """Return a helix moved to the origin and turned so that it starts on +x."""
    return replace(helix, coil=replace(helix.coil, x=0.0, angle=0.0))


def cut_wire(cavity: Cavity, helix: Helix) -> WirePath:
    """Return a helix's wire as it is cut, with its lead long enough to pass through the floor."""
    return extend_wire(helix.wire, lead_depth(cavity))


def printable_meshes(cavity: Cavity) -> dict[str, Reals]:
    """Return the triangles of each former or mandrel to be printed, by its name."""
    return {_tool_name(numbers, helix): grooved_mesh(helix) for numbers, (helix, _) in group_helices(cavity).items()}


def _tool_name(numbers: str, helix: Helix) -> str:
    return f"{'former' if helix.former else 'mandrel'}-{numbers}"


def helix_fittings(cavity: Cavity) -> Fittings:
    """Return the helices with their winding sheets, and their formers or mandrels."""
    fittings, metal = Fittings(), cavity.metal
    for numbers, (helix, places) in group_helices(cavity).items():
        wire, name, tool = cut_wire(cavity, helix), f"helix-{numbers}", _tool_name(numbers, helix)
        form = "bare wire" if mm(helix.diameter) <= 5 else "soft tube"
        stock = f"{'silver-plated ' * metal.silvered}{metal.name}, Ø{stock_text(mm(helix.diameter))} {form}"
        parts = [
            MechanicalPart(
                name=name,
                role="helix",
                solid=wire_solid(wire),
                triangles=wire_triangles(wire),
                material=metal.name,
                places=places,
                stock=stock,
                blank=format_mm(round(mm(helix.cut_length))),
                pages=tuple(winding_pages(name, stock, helix, wire, tool)),
            )
        ]
        if helix.former:
            parts.append(
                MechanicalPart(
                    name=tool,
                    role="former",
                    solid=former_solid(helix),
                    triangles=grooved_mesh(helix),
                    material="former",
                    places=places,
                )
            )
            description = f"Coil former, printed solid or turned from housing/{tool}.stl; it stays in the filter"
            former = helix.former
            outside = size_text(mm(former.outer), mm(former.height))
            value = f"{former.material}, Ø{outside}, bored Ø{format_mm(mm(former.inner))}"
            line = BomLine(refs=tool, quantity=len(places), description=description, value=value)
        else:
            description = f"Winding mandrel, printed from housing/{tool}.stl; a tool, not a part"
            value = f"any stiff plastic, or a plain rod of Ø{format_mm(mm(2 * helix.coil.radius - helix.diameter))}"
            line = BomLine(refs=tool, quantity=1, description=description, value=value)
        fittings += Fittings(parts=tuple(parts), bought=(line,), steps=("Wind the helices to their sheets.",))
    return fittings


def former_solid(helix: Helix) -> cq.Shape:
    """Return a former for the assembly: a tube with a groove for the wire.

    If the CAD kernel cannot cut the groove, the tube is drawn only up to the groove's root. The STL file from which the
    former is made does not depend on the kernel, and always has the groove.
    """
    former = helix.former
    assert former is not None
    outer, inner = (cylinder(mm(each), (0, 0, 0), UP, mm(former.height)) for each in (former.outer, former.inner))
    groove = replace(extend_wire(helix.wire, 1.0, 0.1), diameter=groove_width(helix) * MM)
    witness = replace(helix.coil, radius=helix.coil.radius - 0.4 * helix.diameter).at(0.4)
    try:
        return subtract_wire(outer.cut(inner).rotate((0, 0, 0), UP, -70), groove, witness)
    except WireCutError:
        return cylinder(mm(former.outer) - groove_width(helix), (0, 0, 0), UP, mm(former.height)).cut(inner)


def ground_lead_fittings(cavity: Cavity) -> Fittings:
    """Return the floor's holes for the grounded ends of helices and loops.

    Aluminium takes no solder, so in it a set screw holds each wire.
    """
    dims, ends = BoxMeasures.of(cavity), grounded_ends(cavity)
    holes = [
        Drilling(
            at=(mm(x), mm(y), -dims.floor),
            into=UP,
            diameter=mm(drill_for(wire.diameter)),
            depth=dims.floor,
            through=True,
        )
        for (x, y, _), wire in ends
    ]
    step = "Put each grounded wire through its hole in the floor. Set the coil upright, central and at its height"
    if leads_are_soldered(cavity):
        step += ", and solder the wire all round: this joint carries the greatest current."
        return Fittings(holes=tuple(("floor", hole) for hole in holes), steps=(step,))
    fittings = Fittings(steps=(f"{step}, and tighten the set screw on the bright wire.",))
    thread = largest_thread(min(dims.floor / 2, max(3, mm(cavity.helices[0].diameter))))
    taken: list[Drilling] = []
    for own, (_, wire) in zip(holes, ends, strict=True):
        (x, y, _), face = own.at, dims.width / 2 + dims.side
        choices = [
            set_screw(thread, (x, way * face, -dims.floor / 2), (0, -way, 0), face - way * y, mm(wire.diameter))
            for way in ((1, -1) if y > 0 else (-1, 1))
        ]
        others = [*taken, *(hole for hole in holes if hole is not own)]
        hole, screw = next((choice for choice in choices if is_clear_of(choice[0], others)), choices[0])
        taken.append(hole)
        fittings += screw
    return fittings + Fittings(holes=tuple(("floor", hole) for hole in (*holes, *taken)))
