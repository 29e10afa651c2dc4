"""A board's stack-up, as the KiCad file, the job file and the ordering notes list it."""

from __future__ import annotations

from dataclasses import dataclass

from cadgen.board.geometry import mm
from cadgen.board.pcb import BOTTOM, TOP
from cadgen.shapes.stackup import Mask
from cadgen.spec.board import Board


@dataclass(frozen=True)
class StackLayer:
    """One layer of copper, dielectric or solder mask."""

    name: str
    kind: str  # KiCad's word for it
    thickness: float  # mm
    material: str = ""
    er: float = 0.0
    tan_delta: float = 0.0

    @property
    def job_type(self) -> str:
        """The Gerber job file's word for this kind of layer."""
        return "Copper" if self.kind == "copper" else "SolderMask" if "Mask" in self.kind else "Dielectric"


def stack_layers(board: Board) -> list[StackLayer]:
    """Return the board's layers from top to bottom."""
    laminate, mask = board.laminate, Mask()

    def dielectric(number: int, kind: str, thickness: float) -> StackLayer:
        return StackLayer(
            f"dielectric {number}", kind, mm(thickness), laminate.laminate, laminate.er, laminate.tan_delta
        )

    def solder_mask(name: str, side: str) -> StackLayer:
        return StackLayer(name, f"{side} Solder Mask", mm(mask.thickness), "Liquid Ink", mask.er, mask.tan_delta)

    inside = [dielectric(1, "core", laminate.height)]
    if laminate.layers == 4:
        inside = [
            dielectric(1, "prepreg", laminate.height),
            StackLayer("In1.Cu", "copper", mm(laminate.inner_copper)),
            dielectric(2, "core", laminate.core),
            StackLayer("In2.Cu", "copper", mm(laminate.inner_copper)),
            dielectric(3, "prepreg", laminate.height),
        ]
    top, bottom = (StackLayer(name, "copper", mm(laminate.copper)) for name in (TOP, BOTTOM))
    return [solder_mask("F.Mask", "Top"), top, *inside, bottom, solder_mask("B.Mask", "Bottom")]


def required_stackup(board: Board) -> str:
    """Describe in one line the stack-up that a board needs if it is to carry the filter's footprint."""
    laminate = board.laminate
    return (
        f"{laminate.laminate}, er {laminate.er:g}, {mm(laminate.height):g} mm down to a solid ground plane, "
        f"{mm(laminate.copper) * 1000:g} um copper, {'under' if board.mask else 'no'} solder mask"
    )
