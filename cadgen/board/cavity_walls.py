"""The walls of a shield, made as circuit boards: bare copper on both faces, joined by vias along every edge."""

from __future__ import annotations

from pathlib import Path

import shapely
from shapely import affinity

from cadgen.board.export import archive_name, write_files
from cadgen.board.geometry import corners, fence_setback, mm, mm_box, mm_point
from cadgen.board.gerber import fab_files, make_zip
from cadgen.board.ground import add_stitching_vias, points_along, pour_ground, via_size
from cadgen.board.ordering import size_text
from cadgen.board.pcb import GROUND, Component, Fill, Footprint, FootprintPad, Pcb
from cadgen.design.exported import Exported
from cadgen.design.result import Design, Section
from cadgen.shapes.cavity_walls import Wall, flat_walls
from cadgen.spec.board import Board
from cadgen.spec.presets import finishes

FOLDER = "walls"
RING = 0.4  # mm: the annular ring of a plated hole
VIA_PITCHES = (3.0, 8.0)  # mm: the smallest and the largest


def wall_board(wall: Wall, board: Board) -> Pcb:
    """Return one wall as a board, with its lower left corner at the origin."""
    outline = mm_box(wall.outline) - mm_box(wall.window) if wall.window else mm_box(wall.outline)
    x0, y0 = mm_point((wall.outline.x0, wall.outline.y0))
    outline = shapely.set_precision(affinity.translate(outline, -x0, -y0), 1e-6).simplify(0)
    pads = tuple(
        FootprintPad(
            number="1",
            at=mm_point((x, y)),
            size=(mm(size) + 2 * RING,) * 2,
            shape="circle",
            layers=("*.Cu",),
            drill=mm(size),
        )
        for x, y, size in wall.holes
    )
    footprint = Footprint(name=wall.name, description="Plated holes", pads=pads, solid=True)
    pcb = Pcb(
        board=board,
        outline=outline,
        components=(Component(ref="H1", value="", footprint=footprint, at=(-x0, -y0), nets={"1": GROUND}),),
        fills=(Fill("F.Mask", outline), Fill("B.Mask", outline)),
    )
    inset = mm(board.rules.edge_clearance) + fence_setback(via_size(board)[1])
    pitch = min(max(outline.length / 60, VIA_PITCHES[0]), VIA_PITCHES[1])
    spots = []
    for piece in shapely.get_parts(outline.buffer(-inset, join_style="mitre")):
        for ring in shapely.get_rings(piece):
            stops = corners(ring)
            spots += [
                spot for a, b in zip(stops, [*stops[1:], stops[0]], strict=True) for spot in points_along(a, b, pitch)
            ]
    return pour_ground(add_stitching_vias(pcb, spots, apart=pitch / 2))


def write_walls(design: Design, folder: Path) -> Exported:
    """Write a zip of Gerbers for each kind of wall, and return the report's section on ordering them.

    The housing's bill of materials already lists the boards.
    """
    board, rows = design.spec.board, []
    slivers = [wall.name for wall in flat_walls(design.cavity) if wall.is_sliver]
    for wall in (wall for wall in flat_walls(design.cavity) if not wall.is_sliver):
        stem = f"{design.stem}-{wall.name}"
        archive = f"{FOLDER}/{archive_name(stem)}"
        pcb = wall_board(wall, board)
        write_files({archive: make_zip(fab_files(pcb, stem))}, folder)
        rows.append((archive, str(len(wall.faces)), size_text(pcb)))
    paragraph = (
        f"Order each as a board of {board.laminate.layers} layers, {mm(design.cavity.box.side):g} mm thick, in "
        f"{finishes()[board.finish].order_as}. They have no solder mask and no silkscreen; say so if the fab asks. The "
        "copper carries the resonators' current: nickel under gold (ENIG) or a coat of solder (HASL) adds loss."
    )
    if slivers:
        paragraph += f" Too narrow for a board, and cut from copper instead: {', '.join(slivers)}."
    header = ("Upload", "Needed", "Size")
    return Exported(
        sections=(Section(title="Ordering the walls", paragraphs=(paragraph,), header=header, rows=tuple(rows)),)
    )
