"""Write symbols, for a library and for the schematic's own copy of it. In a symbol, KiCad's y axis points up."""

from __future__ import annotations

from collections.abc import Iterable

from cadgen.board.kicad.footprint import GENERATOR
from cadgen.board.kicad.sexp import Node, Word, escape_markup, stroke, words
from cadgen.board.schematic import TEXT_SIZE, LibrarySymbol, Pin, Stroke

VERSION = 20241209


def symbol_library(symbols: Iterable[LibrarySymbol]) -> Node:
    """Return the contents of a `.kicad_sym` file."""
    return ["kicad_symbol_lib", ["version", VERSION], *GENERATOR, *(symbol_node(one, one.name) for one in symbols)]


def text_effects(*, hidden: bool = False, justify: tuple[str, ...] = (), size: float = TEXT_SIZE) -> Node:
    """Return the node that sets a text's size, alignment and visibility."""
    return [
        "effects",
        ["font", ["size", size, size]],
        ["justify", *words(*justify)] if justify else [],
        ["hide", True] if hidden else [],
    ]


def symbol_node(symbol: LibrarySymbol, name: str) -> Node:
    """Return a symbol's definition. `name` is its plain name in a library, and LIBRARY:NAME in a schematic."""
    node: Node = ["symbol", name, ["power"] if symbol.is_power else []]
    node.append([] if symbol.numbered else ["pin_numbers", ["hide", True]])
    node.append(["pin_names", ["offset", 0.762], [] if symbol.named else ["hide", True]])
    node += [["exclude_from_sim", False], ["in_bom", symbol.bought], ["on_board", True]]
    top = max(y for unit in symbol.units for line in unit.strokes for _, y in line.points)
    for key, text, y in (("Reference", symbol.prefix, top + 3.6), ("Value", symbol.name, top + 1.5)):
        node.append(["property", key, escape_markup(text), ["at", 0, y, 0], text_effects(hidden=symbol.is_power)])
    hidden = {"Footprint": symbol.footprint, "Datasheet": "", "Description": symbol.description}
    hidden |= {"ki_fp_filters": symbol.footprint} if symbol.footprint else {}
    hidden |= {"ki_locked": ""} if len(symbol.units) > 1 else {}
    node += [
        ["property", key, escape_markup(text), ["at", 0, 0, 0], text_effects(hidden=True)]
        for key, text in hidden.items()
    ]
    for number, unit in enumerate(symbol.units, 1):
        node.append(
            ["symbol", f"{symbol.name}_{number}_1", *map(_stroke_node, unit.strokes), *map(_pin_node, unit.pins)]
        )
    return node


def _stroke_node(line: Stroke) -> Node:
    path = ["pts", *(["xy", round(x, 4), round(y, 4)] for x, y in line.points)]
    return ["polyline", path, stroke(line.width), ["fill", ["type", Word(line.fill)]]]


def _pin_node(pin: Pin) -> Node:
    return [
        "pin",
        *words(pin.kind, "line"),
        ["at", *pin.at, pin.angle],
        ["length", pin.length],
        ["name", escape_markup(pin.name) or "~", text_effects()],
        ["number", pin.number, text_effects()],
    ]
