"""Make a circuit's schematic from its drawing on a grid. Lengths are in millimetres."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import replace

from cadgen.board import symbols
from cadgen.board.circuit.glyphs import CORED_INDUCTOR, TWO_PIN, draw_unit, has_core
from cadgen.board.circuit.tidying import split_four_way_junctions, tidy_drawing
from cadgen.board.label import filter_summary
from cadgen.board.pcb import GROUND, SUPPLY, Component
from cadgen.board.schematic import (
    LETTER_WIDTH,
    STEP,
    LibrarySymbol,
    NetLabel,
    Pin,
    Schematic,
    Stroke,
    SymbolInstance,
    SymbolUnit,
)
from cadgen.design.result import Design
from cadgen.shapes import circuit_drawing
from cadgen.shapes.circuit import Circuit, Part
from cadgen.shapes.circuit_drawing import GridPoint
from cadgen.shapes.plane import Point, Rect
from cadgen.spec.names import file_stem

SUPPLY_SYMBOL = LibrarySymbol(
    name=SUPPLY,
    prefix="#PWR",
    description="Supply",
    units=(
        SymbolUnit(
            (Pin("1", (0, 0), 90, 0, kind="power_in"),),
            (Stroke(((0, 0), (0, STEP)), 0), Stroke(((-0.762, 1.27), (0, STEP), (0.762, 1.27)), 0)),
        ),
    ),
    bought=False,
)
_ANGLES = {(0, 1): 0, (-1, 0): 90, (0, -1): 180, (1, 0): 270}  # by where pin 1 lies


def draw_schematic(design: Design, components: Mapping[str, Component]) -> Schematic:
    """Return the schematic of a circuit. `components` are the board's footprints, by reference."""
    circuit = tidy_drawing(design.circuit)
    drawing, target = circuit.drawing, design.target
    ports = [port for port in circuit.ports if port.connector]
    jacks = [
        symbols.place_jack(
            components[f"J{number}"], design.spec.board, _grid_to_mm(port.spot), right=port.side == "right"
        )
        for number, port in enumerate(ports, 1)
    ]
    nets = _nets_by_position(circuit)
    supplied = [spot for spot, net in drawing.labels if net == SUPPLY]
    about = f"{filter_summary(design)}: {design.spec.topology}, {target.response.capitalize()}, order {target.order}"
    schematic = Schematic(
        title=design.name,
        subtitle=about,
        instances=(*jacks, *_place_symbols(circuit, components)),
        wires=tuple((_grid_to_mm(start), _grid_to_mm(end)) for start, end in drawing.wires),
        junctions=tuple(map(_grid_to_mm, drawing.junctions)),
        labels=tuple(_net_labels(circuit, nets)),
        open_pins=tuple(_grid_to_mm(spot) for spot, net in nets.items() if not net),
    )
    bounds = schematic.bounds
    x, y = _grid_to_mm((round(bounds.x0 / STEP) + 1, round(bounds.y0 / STEP) - 6))
    grounds = [*map(_grid_to_mm, drawing.grounds), *(jack.pin("2") for jack in jacks), (x, y)]
    signs = [*symbols.ground_symbols(grounds), symbols.power_flag(1, (x, y))]
    if supplied:
        x += 3 * STEP
        spots = [*map(_grid_to_mm, supplied), (x, y)]
        signs += [
            SymbolInstance(
                ref=f"#PWR{number:02}", value=SUPPLY, symbol=SUPPLY_SYMBOL, at=at, caption=(at[0], at[1] + 2.3 * STEP)
            )
            for number, at in enumerate(spots, len(grounds) + 1)
        ]
        signs.append(symbols.power_flag(2, (x, y), 180))
    letters = max(90, round((bounds.x1 - x) / LETTER_WIDTH) - 8)
    lines = [
        line for note in _builder_notes(circuit) for line in textwrap.wrap(note, letters, subsequent_indent="    ")
    ]
    notes = tuple(((x + 4 * STEP, y + (1 - row) * STEP), line) for row, line in enumerate(lines))
    return split_four_way_junctions(replace(schematic, instances=(*schematic.instances, *signs), notes=notes))


def _grid_to_mm(spot: GridPoint) -> Point:
    """Convert a position on the drawing's grid to millimetres."""
    return round(spot[0] * STEP, 4), round(spot[1] * STEP, 4)


def _builder_notes(circuit: Circuit) -> Iterator[str]:
    """Yield what the values alone do not tell the builder, such as how to wind an inductor."""
    alike: dict[str, list[str]] = {}
    for part in circuit.parts:
        if part.winding or part.trim:
            alike.setdefault(part.description, []).append(part.ref)
    yield from (f"{', '.join(refs)}: {description}" for description, refs in alike.items())
    yield from circuit.notes


def _place_symbols(circuit: Circuit, components: Mapping[str, Component]) -> Iterator[SymbolInstance]:
    """Yield a placed symbol for each unit of each part. Parts that are drawn alike share a library symbol."""
    made: dict[tuple[SymbolUnit, ...], LibrarySymbol] = {}
    for part in circuit.parts:
        pieces = sorted((one for one in circuit.drawing.symbols if one.ref == part.ref), key=lambda one: one.unit)
        if pieces[0].glyph in TWO_PIN:
            symbol = CORED_INDUCTOR if has_core(part) else TWO_PIN[pieces[0].glyph]
            instances = [_place_two_pin(part, symbol, pieces[0])]
        else:
            units = tuple(draw_unit(part, piece.glyph, _pin_offsets(piece)) for piece in pieces)
            symbol = made.setdefault(
                units, _make_symbol(part, pieces[0].glyph, units, {one.name for one in made.values()})
            )
            instances = [_place_unit(part, symbol, piece) for piece in pieces]
        link = components[part.ref].footprint.library_id
        yield from (
            replace(one, footprint=link, description=part.description, part_number=part.part_number)
            for one in instances
        )


def _place_two_pin(part: Part, symbol: LibrarySymbol, drawn: circuit_drawing.CircuitSymbol) -> SymbolInstance:
    """Place a standard two-pin symbol between its pins in the drawing."""
    (x1, y1), (x2, y2) = (spot for _, spot in sorted(drawn.pins))
    x, y = (x1 + x2) * STEP / 2, (y1 + y2) * STEP / 2
    angle = _ANGLES[(x1 > x2) - (x1 < x2), (y1 > y2) - (y1 < y2)]
    instance = SymbolInstance(ref=part.ref, value=part.text, symbol=symbol, at=(round(x, 4), round(y, 4)), angle=angle)
    if angle % 180:
        return replace(instance, caption=(x, y + 2.15 * STEP))
    return replace(instance, caption=(x + 1.1 * STEP, y + 0.4 * STEP), align="left")


def _pin_offsets(drawn: circuit_drawing.CircuitSymbol) -> dict[int, Point]:
    """Return the positions of a unit's pins relative to its first pin, by pin number."""
    x0, y0 = drawn.pins[0][1]
    return {number: _grid_to_mm((x - x0, y - y0)) for number, (x, y) in drawn.pins}


def _make_symbol(part: Part, glyph: str, units: tuple[SymbolUnit, ...], taken: set[str]) -> LibrarySymbol:
    """Return a library symbol with these units, under a name that is not yet `taken`."""
    stem = {"tapped": "Inductor_Tapped", "transformer": "Transformer"}.get(glyph) or file_stem(part.label or part.kind)
    names = (stem, *(f"{stem}-{number}" for number in range(2, len(taken) + 3)))
    return LibrarySymbol(
        name=next(name for name in names if name not in taken),
        prefix=part.ref.rstrip("0123456789"),
        description=part.label or stem.replace("_", ", ").capitalize(),
        units=units,
        numbered=True,
        named=glyph == "box",
    )


def _place_unit(part: Part, symbol: LibrarySymbol, drawn: circuit_drawing.CircuitSymbol) -> SymbolInstance:
    """Place one unit of a symbol that was drawn to fit its pins, with its caption beside it."""
    instance = SymbolInstance(
        ref=part.ref, value=part.text, symbol=symbol, at=_grid_to_mm(drawn.pins[0][1]), unit=drawn.unit
    )
    body = Rect.around(instance.point(point) for stroke in instance.symbol_unit.strokes for point in stroke.points)
    x, y = body.center
    if drawn.glyph == "opamp":
        return replace(instance, caption=(x + 0.3 * STEP, body.y1 + 0.3 * STEP), align="left")
    if drawn.glyph == "tapped":
        return replace(instance, caption=(body.x1 + 0.4 * STEP, body.y1 - 0.5 * STEP), align="left")
    if drawn.glyph == "supply":
        return replace(instance, caption=(body.x1 + 0.4 * STEP, y + 0.4 * STEP), align="left")
    return replace(instance, caption=(x, body.y1 + (2.6 if drawn.glyph == "transformer" else 1.4) * STEP))


def _nets_by_position(circuit: Circuit) -> dict[GridPoint, str]:
    """Return the net at each pin and at each end of a wire."""
    nets = {spot: circuit.part(one.ref).nets[pin - 1] for one in circuit.drawing.symbols for pin, spot in one.pins}
    for _ in circuit.drawing.wires:
        found = {
            b: nets[a] for wire in circuit.drawing.wires for a, b in (wire, wire[::-1]) if a in nets and b not in nets
        }
        if not found:
            break
        nets |= found
    return nets


def _net_labels(circuit: Circuit, nets: Mapping[GridPoint, str]) -> Iterator[NetLabel]:
    """Yield labels that give every net the name that it has in the SPICE netlist."""
    drawing, named = circuit.drawing, {GROUND, SUPPLY, ""}
    for spot, net in drawing.labels:
        leads_right = any(start == spot and end[0] > spot[0] for start, end in map(sorted, drawing.wires))
        yield from [NetLabel(_grid_to_mm(spot), net, "right" if leads_right else "left")] if net != SUPPLY else []
        named.add(net)
    for port in circuit.ports:
        if port.net not in named:
            yield NetLabel(_grid_to_mm(port.spot), port.net, port.side)
            named.add(port.net)
    for net in circuit.nets:
        if net not in named:
            horizontal = [
                sorted(wire) for wire in drawing.wires if nets.get(wire[0]) == net and wire[0][1] == wire[1][1]
            ]
            if horizontal:
                (x0, y), (x1, _) = max(horizontal, key=lambda wire: (min(wire[1][0] - wire[0][0], 2), -abs(wire[0][1])))
                yield NetLabel(_grid_to_mm((x0 + (x1 - x0 > 2), y)), net)
            else:
                yield NetLabel(
                    _grid_to_mm(max((spot for spot, own in nets.items() if own == net), key=lambda spot: spot[1])), net
                )
