"""Write the files of a kit of parts: STEP solids, flat patterns and the drawing."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from cadgen.design.exported import BomLine, Exported, Picture
from cadgen.design.result import Section
from cadgen.housing import render, step
from cadgen.housing.drawing.drill_templates import template_pages
from cadgen.housing.drawing.pages import assembly_pages, part_pages
from cadgen.housing.drawing.paper import Page, Printer, write_pdf
from cadgen.housing.dxf import write_dxf
from cadgen.housing.parts import Kit


def write_kit(
    kit: Kit,
    folder: Path,
    title: str,
    *,
    scene: Iterable[render.TriangleMesh] | None = None,
    more_pages: Iterable[Page] = (),
    printer: Printer = write_pdf,
) -> Exported:
    """Write assembly.step, drawing.pdf, and a STEP file and any flat pattern for each part that has to be made.

    A bought box also gets drilling-templates.pdf, and a DXF file for each face in it.
    `scene` replaces the exploded view in the picture. `more_pages` go before the pages of the single parts.
    """
    folder.mkdir(parents=True, exist_ok=True)
    made = [part for part in kit.parts if part.stock]
    step.write_assembly(kit.parts, folder / "assembly.step")
    for part in made:
        step.write_solid(part.solid, folder / f"{part.name}.step")
        if part.flat:
            write_dxf(part.flat, folder / f"{part.name}.dxf")
    if kit.templates:
        pages = [page for template in kit.templates for page in template_pages(template)]
        printer(pages, title, folder / "drilling-templates.pdf")
    for template in kit.templates:
        write_dxf(template.flat, folder / f"drill-{template.name}.dxf")

    bom = tuple(
        BomLine(
            refs=part.name,
            quantity=len(part.places),
            description=f"Made to {folder.name}/drawing.pdf and {part.name}.{'dxf' if part.flat else 'step'}",
            value=", ".join(filter(None, (part.stock, part.cut_size))),
        )
        for part in made
    )
    png = render.render_png(render.part_meshes(kit.parts) if scene is None else scene)
    pages = assembly_pages(png, bom + kit.bought, kit.steps) + list(more_pages)
    printer([*pages, *(page for part in made for page in part_pages(part))], title, folder / "drawing.pdf")
    steps = tuple((str(number), text) for number, text in enumerate(kit.steps, 1))
    return Exported(
        bom=bom + kit.bought,
        pictures=(Picture(title="Housing", png=png),),
        sections=(Section(title="Putting it together", header=("step", "what to do"), rows=steps),),
    )
