"""Writers of the files that only some families have. `Family.extra_files` names them."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from cadgen.design.exported import Exported
from cadgen.design.family import ExtraFile
from cadgen.design.result import Design

Writer = Callable[[Design, Path], Exported]


def write_netlist(design: Design, folder: Path) -> Exported:
    """Write a circuit's SPICE netlist."""
    from cadgen.report.spice import netlist

    (folder / f"{design.stem}.cir").write_text(netlist(design), encoding="utf-8", newline="\n")
    return Exported()


def write_wall_gerbers(design: Design, folder: Path) -> Exported:
    """Write the Gerbers of a shield that is soldered from circuit board. Other shields have none."""
    if design.spec.housing.style != "pcb":
        return Exported()
    from cadgen.board.cavity_walls import write_walls

    return write_walls(design, folder)


EXTRA_WRITERS: dict[ExtraFile, Writer] = {"spice netlist": write_netlist, "wall gerbers": write_wall_gerbers}
