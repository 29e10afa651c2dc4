"""Check a build's board and fab files as they are on the disk, which includes the user's edits."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass
from pathlib import Path

from cadgen.board.export import archive_name
from cadgen.board.gaps import find_etching_flaws
from cadgen.board.geometry import mm
from cadgen.board.kicad.reading import MAX_BYTES, read_board
from cadgen.board.kicad.rule_checks import Violation, find_kicad, run_drc, run_erc
from cadgen.spec.errors import SpecError
from cadgen.spec.files import read_text
from cadgen.spec.presets import Fab
from cadgen.workflows.folder import read_folder
from cadgen.workflows.progress import Progress, silent


@dataclass(frozen=True)
class BoardCheck:
    """What one check found."""

    name: str  # "DRC", "ERC" or "geometry"
    violations: tuple[Violation, ...]


@dataclass(frozen=True)
class CheckReport:
    """The results of all checks of a build."""

    checks: tuple[BoardCheck, ...]
    warnings: tuple[str, ...]

    @property
    def ok(self) -> bool:
        """Whether no check found a violation. Warnings do not count."""
        return not any(verdict.violations for verdict in self.checks)


def check(directory: str | os.PathLike[str], progress: Progress = silent) -> CheckReport:
    """Writes nothing into the folder."""
    folder = read_folder(directory)
    board = folder.board_file
    if not folder.report.get("board") and not board.parent.exists():
        cause = f"a {folder.spec.topology} build has no KiCad project to check"
        raise SpecError(str(folder.path), cause, "`cadgen verify` analyses its metalwork")
    schematic, settings = board.with_suffix(".kicad_sch"), board.with_suffix(".kicad_pro")
    for file in (board, schematic, settings):
        if not file.is_file():
            raise SpecError(str(file), "it is missing", "put it back, or build the filter again")
    try:
        json.loads(read_text(settings, MAX_BYTES))
    except ValueError:  # KiCad would judge by its own default rules without a word
        raise SpecError(str(settings), "it is damaged", "put it back, or build it anew with --force") from None
    program = find_kicad()
    progress("Checking gaps and traces")
    geometry = check_etching(board, folder.spec.board.rules)
    progress("Running KiCad's ERC")
    electrical = run_erc(program, schematic)  # first, so that a damaged schematic is not blamed on the board
    progress("Running KiCad's DRC")
    verdicts = {"DRC": run_drc(program, board), "ERC": electrical, "geometry": geometry}

    def was_edited(file: Path) -> bool:
        return not folder.untouched(file.relative_to(folder.path).as_posix())

    warnings = []
    if was_edited(board) and folder.untouched(archive_name(folder.stem)):
        warnings.append(
            f"{board.name} was changed after the build, but {archive_name(folder.stem)} was not: "
            "plot the Gerbers from KiCad before you order, and run `cadgen verify` for the new response"
        )
    return CheckReport(tuple(BoardCheck(name, tuple(found)) for name, found in verdicts.items()), tuple(warnings))


def check_etching(board_file: Path, fab: Fab) -> list[Violation]:
    """Return a violation for each gap or trace on a board that is finer than the fab can etch."""
    return [
        Violation(
            rule=f"min_{flaw.kind}",
            severity="error",
            description=f"A {flaw.kind} on {flaw.layer} is {flaw.size:.3f} mm wide; {fab.name} needs {flaw.least:g} mm",
            x_mm=round(flaw.at[0], 3),
            y_mm=round(-flaw.at[1], 3),
        )
        for flaw in find_etching_flaws(read_board(board_file), mm(fab.min_gap), mm(fab.min_trace))
    ]
