"""The slower pictures of a design, which the page asks for when they are opened: board, schematic and assembly."""

from __future__ import annotations

import base64
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from cadgen.board.export import describe_board
from cadgen.board.picture import MARGIN, render_board
from cadgen.board.schematic import TEXT_SIZE, Schematic, SymbolInstance
from cadgen.design.result import Design
from cadgen.workflows.page.sketch import Mark, make_drawing

if TYPE_CHECKING:
    from cadgen.housing.parts import MechanicalPart

JUNCTION_RADIUS = 0.45  # mm


def board_drawings(design: Design) -> dict[str, Any]:
    """Return the `board` as it comes from the fab and its `schematic`, or nothing for a design without a board."""
    described = describe_board(design) if design.board else None
    if described is None:
        return {}
    pcb, schematic = described
    x0, y0, x1, y1 = pcb.outline.bounds
    photo = {"role": "photo", "points": [[x0, y0], [x1, y1]], "margin": MARGIN, "png": _base64(render_board(pcb))}
    bounds = schematic.bounds
    frame = {"bounds": [bounds.x0, bounds.y0, bounds.x1, bounds.y1], "to_scale": False}
    return {
        "board": make_drawing("The board as it comes from the fab", [photo]),
        "schematic": make_drawing(schematic.subtitle, _schematic_marks(schematic)) | frame,
    }


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _schematic_marks(schematic: Schematic) -> Iterator[Mark]:
    yield from ({"role": "net", "points": wire, "width": 0.2} for wire in schematic.wires)
    yield from ({"role": "junction", "at": at, "radius": JUNCTION_RADIUS} for at in schematic.junctions)
    for instance in schematic.instances:
        yield from _symbol_marks(instance)
    yield from (_text((each.at[0], each.at[1] + 1), each.net, each.align, 1.0) for each in schematic.labels)
    yield from (_text(at, "×", "center") for at in schematic.open_pins)
    yield from (_text(at, note, "left") for at, note in schematic.notes)


def _symbol_marks(instance: SymbolInstance) -> Iterator[Mark]:
    """Yield a symbol's strokes, its pins with their numbers, and its captions."""
    symbol, unit = instance.symbol, instance.symbol_unit
    for stroke in unit.strokes:
        points = [instance.point(point) for point in stroke.points]
        yield {"role": f"symbol fill-{stroke.fill}", "points": points, "width": stroke.width or 0.15}
    for pin in unit.pins:
        (x, y), dx, dy = pin.at, math.cos(math.radians(pin.angle)), math.sin(math.radians(pin.angle))
        ends = [instance.point((x + reach * dx, y + reach * dy)) for reach in (0, pin.length)]
        yield {"role": "symbol", "points": ends, "width": 0.15}
        if symbol.numbered:
            middle = np.mean(ends, axis=0) + (np.array([0, 0.9]) if ends[0][1] == ends[1][1] else np.array([-1, 0]))
            yield _text(middle.tolist(), pin.number, "center", 1.0)
        if symbol.named and pin.name:
            inside = instance.point((x + (pin.length + 0.8) * dx, y + (pin.length + 0.8) * dy))
            yield _text(inside, pin.name, "left" if inside[0] > ends[1][0] else "right", 1.0)
    captions = list(instance.captions())
    yield from (_text(at, text, instance.align) for at, text in (captions[1:] if symbol.is_power else captions))


def _text(at: Any, text: str, align: str, size: float = TEXT_SIZE) -> Mark:
    return {"role": "caption", "at": at, "text": text, "size": 1.4 * size, "align": align}


def assembly_meshes(design: Design) -> list[dict[str, Any]]:
    """Return the triangles of every part of the assembly, in millimetres, as little-endian 32-bit floats in Base64.

    `apart` is how far an exploded view moves a part, and `is_cover` marks those that hide the inside.
    """
    from cadgen.housing.cad import require_cadquery

    require_cadquery(optional=False)
    from cadgen.housing.parts import COLOURS
    from cadgen.housing.render import part_meshes

    return [
        {
            "name": part.name,
            "is_cover": part.role in ("wall", "round shield"),
            "colour": COLOURS[mesh.material],
            "apart": part.apart,
            "triangles": _base64(np.asarray(mesh.triangles, "<f4").tobytes()),
        }
        for part in _assembly_parts(design)
        for mesh in part_meshes([part], exploded=False)
    ]


def _assembly_parts(design: Design) -> tuple[MechanicalPart, ...]:
    """Return the parts of the metalwork, of the housing with its board, or of a board that has no housing."""
    from cadgen.housing.contents import Contents
    from cadgen.housing.export import board_kit, metalwork_kit

    if kit := metalwork_kit(design):
        return kit.parts
    assert design.board
    contents = Contents.of(design, design.board)
    return tuple(contents.parts()) if design.spec.housing.style in (None, "none") else board_kit(contents).parts
