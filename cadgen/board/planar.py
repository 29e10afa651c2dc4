"""The board and schematic of a filter that is printed in copper."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import product

from cadgen.board import symbols
from cadgen.board.fenced_footprint import fenced_footprint
from cadgen.board.filter_footprint import FILTER_REF, chip_components, chip_pad, filter_component, ground_pad, port_nets
from cadgen.board.frame import add_via_fence, make_frame
from cadgen.board.ground import pour_ground
from cadgen.board.label import filter_summary
from cadgen.board.pcb import GROUND, Component, Pcb
from cadgen.board.schematic import STEP, LibrarySymbol, NetLabel, Pin, Schematic, Stroke, SymbolInstance, SymbolUnit
from cadgen.board.stack import required_stackup
from cadgen.design.result import Design

CHIP_PITCH = 7 * STEP
_OUTPUT_ROWS = {2: (0,), 3: (4, -4)}  # for so many ports: the height of each output's pin, in steps of the grid
_REJECTED_WAVES = {
    "lowpass": (1,),
    "highpass": (-1,),
    "bandpass": (1, -1),
    "bandstop": (0,),
}  # which waves are struck out


def describe_planar(design: Design) -> tuple[Pcb, Schematic]:
    """Return the board and the schematic of a planar filter."""
    layout = design.layout
    assert design.board is not None
    target = design.target
    about = f"{filter_summary(design)}: {design.spec.topology}, {target.response.capitalize()}, order {target.order}"
    printed = filter_component(layout, design.spec.board, design.stem, design.name, about)
    pcb = make_frame(design, port_nets(layout)).plus(components=(printed, *chip_components(layout)))
    pcb = pour_ground(add_via_fence(pcb, design.board))
    schematic = _draw_schematic(design, {part.ref: part for part in pcb.components}, about)
    fenced = replace(printed, footprint=fenced_footprint(printed, pcb, design.board, about))
    symbol = filter_symbol(fenced, target.kind)
    return pcb.plus(spare_footprints=[fenced.footprint]), replace(schematic, spare_symbols=(symbol,))


def _draw_schematic(design: Design, parts: dict[str, Component], about: str) -> Schematic:
    """Draw the schematic: the filter as one symbol between its connectors, with its capacitors below."""
    layout, chips, board = design.layout, design.layout.chips, design.spec.board
    printed = SymbolInstance(
        ref=FILTER_REF,
        value=design.name,
        symbol=filter_symbol(parts[FILTER_REF], design.target.kind),
        at=(0.0, 0.0),
        caption=(0.0, (_OUTPUT_ROWS[len(layout.ports)][0] + 3.4) * STEP),
        footprint=parts[FILTER_REF].footprint.library_id,
    )
    instances, wires, labels = [printed], [], []
    grounds = [printed.pin(pin.number) for pin in printed.symbol_unit.pins if pin.number == ground_pad(layout)]
    for number, net in enumerate(port_nets(layout), 1):
        start, side = printed.pin(str(number)), 1 if number > 1 else -1
        end = start[0] + side * 6 * STEP, start[1]
        jack = symbols.place_jack(parts[f"J{number}"], board, end, right=side > 0)
        instances.append(jack)
        wires.append((start, end))
        labels.append(NetLabel((start[0] + side * 2 * STEP, start[1]), net, "left" if side > 0 else "right"))
        grounds.append(jack.pin("2"))
    for index, chip in enumerate(chips):
        x, y = printed.pin(chip_pad(layout, index))
        part = parts[chip.ref]
        capacitor = SymbolInstance(
            ref=chip.ref,
            value=part.value,
            symbol=symbols.TRIMMER if chip.trim else symbols.CAPACITOR,
            at=(x, y - 4 * STEP),
            caption=(x + 1.1 * STEP, y - 3.6 * STEP),
            align="left",
            footprint=part.footprint.library_id,
            description=chip.description,
        )
        instances.append(capacitor)
        wires.append(((x, y), capacitor.pin("1")))
        labels.append(NetLabel((x, y - STEP), part.nets["1"]))
        grounds.append(capacitor.pin("2"))
    bottom = min(y for _, y in grounds) - 5 * STEP
    left = instances[1].at[0]
    notes = (f"{FILTER_REF} is copper on the board. It needs:", required_stackup(board))
    return Schematic(
        title=design.name,
        subtitle=about,
        instances=(
            *instances,
            *symbols.ground_symbols([*grounds, (left, bottom)]),
            symbols.power_flag(1, (left, bottom)),
        ),
        wires=tuple(wires),
        labels=tuple(labels),
        notes=tuple(((left + 3 * STEP, bottom + (0.5 - row) * STEP), text) for row, text in enumerate(notes)),
    )


def filter_symbol(printed: Component, kind: str) -> LibrarySymbol:
    """Return the usual filter symbol: a box of three waves, in which the rejected ones are struck out.

    A diplexer has the waves of a low-pass and of a high-pass, each beside its output. The symbol has a pin for each
    port, one for each capacitor, and one for ground if it needs one.
    """
    footprint, ports = printed.footprint, list(printed.nets.values()).index(GROUND)
    (ground, *columns), rows = list(printed.nets)[ports:], _OUTPUT_ROWS[ports]
    columns += [ground] if any(pad.number == ground for pad in footprint.pads) else []
    reach = CHIP_PITCH * max(len(columns) - 1, 0) / 2
    half, top = reach + 3 * STEP, (2 + rows[0]) * STEP
    pins = [Pin("1", (-half - STEP, 0), 0, STEP, printed.nets["1"])]
    pins += [Pin(str(n), (half + STEP, row * STEP), 180, STEP, printed.nets[str(n)]) for n, row in enumerate(rows, 2)]
    for column, number in enumerate(columns):
        pins.append(Pin(number, (CHIP_PITCH * column - reach, -top - STEP), 90, STEP, printed.nets[number]))
    strokes = [Stroke(((-half, -top), (half, -top), (half, top), (-half, top), (-half, -top)), fill="background")]
    paths = zip(rows, (kind, "highpass"), strict=False)
    for (middle, path), row in product(paths, (1, 0, -1)):
        y = middle * STEP + 2.2 * row
        strokes.append(Stroke(tuple((step / 4 - 3, y + 0.7 * math.sin(step * math.tau / 24)) for step in range(25))))
        strokes += [Stroke(((-0.7, y - 0.9), (0.7, y + 0.9)))] if row in _REJECTED_WAVES[path] else []
    return LibrarySymbol(
        name=footprint.name,
        library=footprint.library,
        prefix="FL",
        description=footprint.description,
        units=(SymbolUnit(tuple(pins), tuple(strokes)),),
        footprint=footprint.library_id,
        numbered=True,
        bought=False,
    )
