"""Write a design's board into its build folder."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path

from cadgen.board.assembly import add_sourcing, jlcpcb_files, sourcing_by_ref
from cadgen.board.cavity_carrier import describe_carrier
from cadgen.board.circuit import describe_circuit
from cadgen.board.connectors import connector_sourcing
from cadgen.board.gerber import fab_files, make_zip
from cadgen.board.kicad.project import project_files
from cadgen.board.ordering import board_bom_line, ordering_notes, part_bom_lines, placement_csv
from cadgen.board.pcb import Pcb
from cadgen.board.picture import render_board
from cadgen.board.planar import describe_planar
from cadgen.board.schematic import Schematic
from cadgen.design.exported import Exported, Picture
from cadgen.design.result import Design
from cadgen.shapes.cavity import Cavity
from cadgen.shapes.circuit import Circuit
from cadgen.shapes.coaxial import CavityBank
from cadgen.shapes.layout import Layout

BUILDERS: Mapping[type, Callable[[Design], tuple[Pcb, Schematic] | None]] = {
    Layout: describe_planar,
    Cavity: describe_carrier,
    Circuit: describe_circuit,
    CavityBank: lambda design: None,
}
"""The function that describes the board, for each type of shape."""


def describe_board(design: Design) -> tuple[Pcb, Schematic] | None:
    """Return the design's board and schematic, or None if it has no board."""
    return BUILDERS[type(design.shape)](design)


def write_board(design: Design, folder: Path) -> Exported:
    """Write `kicad/`, `gerber/`, the zip for the fab and, for surface-mounted parts, `placement.csv` and `assembly/`.

    Return what the board adds to the report and to the bill of materials.
    """
    described = describe_board(design)
    if described is None:
        return Exported()
    pcb, schematic = described
    parts = add_sourcing(part_bom_lines(schematic), {**sourcing_by_ref(design.shape), **connector_sourcing(pcb)})
    write_files(board_files(pcb, schematic, design.stem) | jlcpcb_files(pcb, parts), folder)
    archive = archive_name(design.stem)
    return Exported(
        bom=(board_bom_line(pcb, archive), *parts),
        pictures=(Picture(title="The board from above", png=render_board(pcb)),),
        sections=(ordering_notes(pcb, archive, printed=isinstance(design.shape, Layout)),),
    )


def archive_name(stem: str) -> str:
    """Return the name of the zip that is uploaded to the fab."""
    return f"{stem}-gerbers.zip"


def board_files(pcb: Pcb, schematic: Schematic | None, stem: str) -> dict[str, bytes]:
    """Return the contents of a board's files, by their path in the build folder.

    A board without a schematic, such as a panel, gets no KiCad project.
    """
    gerbers = fab_files(pcb, stem)
    files = {f"gerber/{name}": content for name, content in gerbers.items()} | {archive_name(stem): make_zip(gerbers)}
    if schematic is not None:
        files |= {f"kicad/{name}": content for name, content in project_files(pcb, schematic, stem).items()}
    if places := placement_csv(pcb):
        files["placement.csv"] = places.encode()
    return files


def write_files(files: Mapping[str, bytes], folder: Path) -> None:
    """Write each file at its path under `folder`, and create the folders that it needs."""
    for name, content in files.items():
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
