"""The board and schematic of a filter that is built from parts."""

from __future__ import annotations

from cadgen.board.circuit.layout import lay_out_board
from cadgen.board.circuit.schematic import draw_schematic
from cadgen.board.pcb import Pcb
from cadgen.board.schematic import Schematic
from cadgen.design.result import Design


def describe_circuit(design: Design) -> tuple[Pcb, Schematic]:
    """Return the routed board and the schematic of a circuit."""
    pcb = lay_out_board(design)
    return pcb, draw_schematic(design, {component.ref: component for component in pcb.components})
