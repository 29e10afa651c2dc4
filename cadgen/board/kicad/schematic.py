"""Write the `.kicad_sch` file.

kicad-skip makes the wires, junctions and labels. The rest is written here, because kicad-skip cannot start a file or
draw a symbol, puts the pins of rotated symbols in the wrong place, and breaks some strings when it writes.
"""

from __future__ import annotations

import math
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cadgen.board.kicad.footprint import GENERATOR
from cadgen.board.kicad.sexp import Node, Word, dumps, escape_markup, stable_uuid
from cadgen.board.kicad.symbol import symbol_node, text_effects
from cadgen.board.pcb import GROUND, SUPPLY
from cadgen.board.schematic import STEP, Schematic, SymbolInstance
from cadgen.shapes.plane import Point

VERSION = 20250114
ROOT_UUID = stable_uuid("sheet")
UNCONNECTED = "unconnected-"  # how KiCad's name for the net of an unconnected pin starts
LABEL_SIZE = 1.0

_PAPERS = (("A4", 297, 210), ("A3", 420, 297), ("A2", 594, 420), ("A1", 841, 594), ("A0", 1189, 841))
_FRAME, _TITLE_BLOCK = 15, 34
PaperTransform = Callable[[Point], list[float]]


def net_name(net: str) -> str:
    """Return KiCad's name for a net. A net that a label on the root sheet names starts with a slash."""
    return net if net in (GROUND, SUPPLY) or net.startswith(UNCONNECTED) else "/" + net


def title_block(schematic: Schematic) -> Node:
    return ["title_block", ["title", escape_markup(schematic.title)], ["comment", 1, escape_markup(schematic.subtitle)]]


def symbol_fields(instance: SymbolInstance) -> dict[str, str]:
    """Return the fields that a symbol passes on to its footprint, besides its reference and value."""
    common = {"Datasheet": "", "Description": instance.description or instance.symbol.description}
    return common | ({"MPN": instance.part_number} if instance.part_number else {})


def schematic_file(schematic: Schematic, stem: str) -> Node:
    """Return the contents of the schematic file."""
    paper, on_paper = _choose_paper(schematic)
    head = ["kicad_sch", ["version", VERSION], *GENERATOR, ["uuid", ROOT_UUID], ["paper", paper]]
    symbols = {instance.symbol.library_id: instance.symbol for instance in schematic.instances}
    items = _wiring_nodes(head, schematic, on_paper)
    items += [["no_connect", ["at", *on_paper(at)]] for at in schematic.open_pins]
    items += [
        ["text", escape_markup(text), ["at", *on_paper(at), 0], text_effects(justify=("left",))]
        for at, text in schematic.notes
    ]
    return [
        *head,
        title_block(schematic),
        ["lib_symbols", *(symbol_node(symbols[link], link) for link in sorted(symbols))],
        *([*item, ["uuid", stable_uuid("sheet", index)]] for index, item in enumerate(items)),
        *(_instance_node(instance, stem, on_paper) for instance in schematic.instances),
        ["sheet_instances", ["path", "/", ["page", "1"]]],
    ]


def _choose_paper(schematic: Schematic) -> tuple[str, PaperTransform]:
    """Return the smallest paper size that holds the drawing, and the transform that centres the drawing on it."""
    bounds = schematic.bounds
    needed = bounds.width + 2 * _FRAME, bounds.height + 2 * _FRAME + _TITLE_BLOCK
    name, width, height = next((p for p in _PAPERS if p[1] >= needed[0] and p[2] >= needed[1]), _PAPERS[-1])
    dx = STEP * math.floor((width / 2 - bounds.center[0]) / STEP + 0.5)
    dy = STEP * math.floor(((height - _TITLE_BLOCK) / 2 + bounds.center[1]) / STEP + 0.5)
    return name, lambda point: [round(dx + point[0], 4), round(dy - point[1], 4)]


def _wiring_nodes(head: Node, schematic: Schematic, on_paper: PaperTransform) -> list[Node]:
    """Return the nodes of the wires, junctions and labels, which kicad-skip makes in an empty schematic."""
    import skip

    with tempfile.TemporaryDirectory() as folder:
        template = Path(folder) / "template.kicad_sch"
        template.write_text(dumps(head), encoding="ascii")
        editor = skip.Schematic(str(template))
    for start, end in schematic.wires:
        wire = editor.wire.new()
        wire.start_at(on_paper(start))
        wire.end_at(on_paper(end))
    for at in schematic.junctions:
        editor.junction.new().at.value = on_paper(at)
    for wanted in schematic.labels:
        label = editor.label.new()
        label.value = wanted.net
        label.at.value = [*on_paper(wanted.at), 0 if wanted.align == "left" else 180]
        label.effects.font.size.value = [LABEL_SIZE, LABEL_SIZE]
        label.effects.justify.raw[1] = type(label.effects.justify.raw[1])(wanted.align)
    return [_convert_skip_node(node) for node in editor.tree[len(head) :]]


def _convert_skip_node(item: Any) -> Any:
    """Convert one of kicad-skip's nodes to ours, and drop its random UUID."""
    if isinstance(item, list):
        kept = (part for part in item if not (isinstance(part, list) and str(part[0]) in ("uuid", "fields_autoplaced")))
        return [_convert_skip_node(part) for part in kept]
    return Word(item) if isinstance(item, str) and type(item) is not str else item


def _instance_node(instance: SymbolInstance, stem: str, on_paper: PaperTransform) -> Node:
    """Return the node of a placed symbol, with its fields and pins."""
    symbol, key = instance.symbol, ("symbol", instance.ref, instance.unit)
    node: Node = ["symbol", ["lib_id", symbol.library_id], ["at", *on_paper(instance.at), instance.angle]]
    node += [["mirror", Word("y")] if instance.mirrored else [], ["unit", instance.unit]]
    node += [["exclude_from_sim", False], ["in_bom", symbol.bought], ["on_board", True], ["dnp", False]]
    node.append(["uuid", stable_uuid(*key)])

    # A field turns with its symbol, and KiCad then flips it to keep it readable.
    flipped = instance.mirrored or instance.angle in (90, 180)
    justify = () if instance.align == "center" else ("right" if (instance.align == "left") == flipped else "left",)
    spots = [at for at, _ in instance.captions()]
    texts = {"Reference": instance.ref, "Value": instance.value, "Footprint": instance.footprint} | symbol_fields(
        instance
    )
    for index, (name, text) in enumerate(texts.items()):
        shown = index < len(spots) and not (symbol.is_power and name == "Reference")
        at = ["at", *on_paper(spots[index] if shown else instance.at), instance.angle % 180]
        node.append(["property", name, escape_markup(text), at, text_effects(hidden=not shown, justify=justify)])
    node += [["pin", pin.number, ["uuid", stable_uuid(*key, pin.number)]] for unit in symbol.units for pin in unit.pins]
    path = ["path", "/" + ROOT_UUID, ["reference", instance.ref], ["unit", instance.unit]]
    return [*node, ["instances", ["project", stem, path]]]
