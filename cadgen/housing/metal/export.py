"""Write the files of a helical or air-line filter's metalwork."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import cadquery as cq

from cadgen.design.exported import Exported
from cadgen.design.result import Design, Section
from cadgen.housing import render, step
from cadgen.housing.drawing.paper import write_pdf
from cadgen.housing.kit import write_kit
from cadgen.housing.metal import milled
from cadgen.housing.metal.air import air_solid
from cadgen.housing.metal.bought_box import helices_in_box_kit, rods_in_box_kit
from cadgen.housing.metal.cans import cans_kit
from cadgen.housing.metal.carrier import carrier_kit
from cadgen.housing.metal.coils import printable_meshes
from cadgen.housing.metal.layout import cut_list, layout_pages
from cadgen.housing.metal.mandrel import stl_bytes
from cadgen.housing.metal.plates import plates_kit
from cadgen.housing.metal.soldered import pcb_kit, sheet_kit
from cadgen.housing.metal.templates import template_pages, templates
from cadgen.housing.metal.tube import tube_kit
from cadgen.housing.metal.wire import WireCutError
from cadgen.housing.parts import Kit
from cadgen.housing.solids import box
from cadgen.shapes.cavity import Cavity
from cadgen.shapes.plane import Rect, mm

_ROD_KITS = {"milled": milled.rod_kit, "plates": plates_kit, "tube": tube_kit, "box": rods_in_box_kit}
_HELIX_KITS = {
    "milled": milled.helix_kit,
    "sheet": sheet_kit,
    "pcb": pcb_kit,
    "tube": cans_kit,
    "box": helices_in_box_kit,
}
_NO_AIR = Section(
    title="air.step was not written",
    paragraphs=(
        "The CAD kernel could not cut this filter's wires out of its air. Only an outside field solver needs that "
        "file: all that is needed to make the filter is there.",
    ),
)
_FAR = 1e4


def metal_kit(design: Design) -> Kit:
    """Return the parts of a helical or air-line filter, in its style of construction."""
    cavity = design.cavity
    if design.board is not None:
        return carrier_kit(cavity, design.spec, design.board)
    return (_ROD_KITS if cavity.rods else _HELIX_KITS)[cavity.box.style](cavity)


def write_metalwork(design: Design, folder: Path) -> Exported:
    """Write the kit's files, air.step, the drilling templates, and an STL file for each former or mandrel."""
    cavity, kit = design.cavity, metal_kit(design)
    exported = write_kit(
        kit, folder, design.name, scene=_cutaway_meshes(cavity, kit), more_pages=layout_pages(cavity, kit)
    )
    sections = (cut_list(kit), *exported.sections)
    try:
        step.write_solid(air_solid(cavity), folder / "air.step")
    except WireCutError:
        sections += (_NO_AIR,)
    if any(templates(kit)):
        write_pdf(template_pages(kit), design.name, folder / "templates.pdf")
    for name, triangles in printable_meshes(cavity).items():
        (folder / f"{name}.stl").write_bytes(stl_bytes(triangles))
    pictures = tuple(replace(picture, title="The metalwork, with its front cut away") for picture in exported.pictures)
    return replace(exported, pictures=pictures, sections=sections)


def _cutaway_meshes(cavity: Cavity, kit: Kit) -> Iterator[render.TriangleMesh]:
    """Yield the meshes of a cut-away picture.

    Walls and fasteners in front of the resonators' axes are removed. The floor under helices stays whole. A folded
    filter also loses its lid, to show the second row.
    """
    front, top = mm(cavity.row_centres[0]), mm(cavity.rods[0].length) if cavity.fold else _FAR
    behind = box(Rect(-_FAR, front, _FAR, _FAR), -_FAR, top)
    kept = behind.fuse(box(Rect(-_FAR, -_FAR, _FAR, _FAR), -_FAR, 0)).clean() if cavity.helices else behind

    def is_kept(fastener: cq.Shape) -> bool:
        middle = fastener.BoundingBox().center
        return middle.y > front - 1e-3 and middle.z < top

    for part in kit.parts:
        if part.role in ("wall", "round shield"):
            pieces = (copy.intersect(kept) for copy in part.copies)
            yield from (render.triangulate(piece, part.material) for piece in pieces if piece.Solids())
            continue
        fixing = part.role == "fastener"
        places = tuple(place for place in part.places if not fixing or is_kept(part.solid.moved(place)))
        yield from render.part_meshes([replace(part, places=places)], exploded=False)
