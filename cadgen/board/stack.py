"""A board's stack-up, as the KiCad file, the job file and the ordering notes list it."""

from __future__ import annotations

from dataclasses import dataclass

from cadgen.board.geometry import mm
from cadgen.shapes.stackup import SolderMask
from cadgen.spec.board import BOTTOM_LAYER, Board, same_foil
from cadgen.spec.constants import UM
from cadgen.spec.presets import finishes

TOP, BOTTOM = "F.Cu", BOTTOM_LAYER  # KiCad's names for the outer copper layers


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


def finish_name(board: Board) -> str:
    """Return the standard name of the board's finish, as the Gerber job file and KiCad have it."""
    return finishes()[board.finish].standard_name


def stackup_changes(board: Board) -> list[str]:
    """Describe each way in which the spec makes the board differ from its substrate preset.

    A permittivity or a thickness within the preset's tolerance is no change: it only says what the design assumes.
    """
    preset, actual = board.preset, board.laminate
    changes = []
    if round(abs(actual.height / preset.height - 1), 9) > preset.height_tolerance:
        changes.append(f"the dielectric is {mm(actual.height):g} mm thick instead of {mm(preset.height):g} mm")
    if not (board.offer or same_foil(actual.copper, preset.copper)):
        changes.append(f"the copper is {actual.copper / UM:g} µm thick instead of {preset.copper / UM:g} µm")
    if round(abs(actual.er / preset.er - 1), 9) > preset.er_tolerance:
        changes.append(f"εr is {actual.er:g} instead of {preset.er:g}")
    return changes


def laminate_name(board: Board) -> str:
    """Return the laminate to order. A fab's named stack-up loses its name if the spec has changed it."""
    preset = board.preset
    return preset.custom_laminate if preset.custom_laminate and stackup_changes(board) else preset.laminate


def stack_layers(board: Board) -> list[StackLayer]:
    """Return the board's layers from top to bottom."""
    laminate, material, mask = board.laminate, laminate_name(board), SolderMask()

    def dielectric(number: int, kind: str, thickness: float) -> StackLayer:
        return StackLayer(f"dielectric {number}", kind, mm(thickness), material, laminate.er, laminate.tan_delta)

    def solder_mask(name: str, side: str) -> StackLayer:
        return StackLayer(name, f"{side} Solder Mask", mm(mask.thickness), "Liquid Ink", mask.er, mask.tan_delta)

    inside = [dielectric(1, "core", laminate.height)]
    if laminate.layers == 4:
        inside = [
            dielectric(1, "prepreg", laminate.outer_dielectric),
            StackLayer("In1.Cu", "copper", mm(laminate.inner_copper)),
            dielectric(2, "core", laminate.core),
            StackLayer("In2.Cu", "copper", mm(laminate.inner_copper)),
            dielectric(3, "prepreg", laminate.outer_dielectric),
        ]
    top, bottom = (StackLayer(name, "copper", mm(laminate.copper)) for name in (TOP, BOTTOM))
    return [solder_mask("F.Mask", "Top"), top, *inside, bottom, solder_mask("B.Mask", "Bottom")]


def required_stackup(board: Board) -> str:
    """Describe in one line the stack-up that a board needs if it is to carry the filter's footprint."""
    laminate = board.laminate
    return (
        f"{laminate_name(board)}, er {laminate.er:g}, {mm(laminate.height):g} mm down to a solid ground plane"
        f"{f' on {board.ground_layer}' if board.cleared_layers else ''}, "
        f"{mm(laminate.copper) * 1000:g} um copper, {'under' if board.mask else 'no'} solder mask"
    )
