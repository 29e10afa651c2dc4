"""Check a build's board and fab files as they are on the disk, which includes the user's edits."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass
from itertools import chain

from cadgen.board import cavity_walls
from cadgen.board.export import archive_name
from cadgen.board.fab_check import FabFileChecker, fab_violation
from cadgen.board.gaps import find_etching_flaws
from cadgen.board.geometry import mm
from cadgen.board.kicad.reading import MAX_BYTES, BoardFile, read_board
from cadgen.board.kicad.rule_checks import Violation, find_kicad, plot_fab_files, run_drc, run_erc
from cadgen.spec.errors import SpecError
from cadgen.spec.files import read_text
from cadgen.spec.presets import Fab
from cadgen.workflows.folder import BuildFolder, read_folder
from cadgen.workflows.manifest import read_manifest
from cadgen.workflows.progress import Progress, silent


@dataclass(frozen=True)
class BoardCheck:
    """What one check found."""

    name: str  # "DRC", "ERC", "geometry" or "fab files"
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
    """Run KiCad's DRC and ERC on a build, look for copper too fine to etch, and check the files for the fab.

    Nothing is written into the folder. A build whose only boards are the walls of its housing has no KiCad project,
    and gets only the last check.
    """
    folder = read_folder(directory)
    board = folder.board_file
    walls = [name for name in read_manifest(folder.path).built if name.startswith(f"{cavity_walls.FOLDER}/")]
    if lost_manifest := folder.manifest_warnings():
        walls = [
            f"{cavity_walls.FOLDER}/{path.name}" for path in sorted(folder.path.glob(f"{cavity_walls.FOLDER}/*.zip"))
        ]
    if not folder.report.get("board") and not board.parent.exists():
        if walls:
            return CheckReport((BoardCheck("fab files", _check_wall_zips(folder, walls)),), tuple(lost_manifest))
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
    copper = read_board(board)
    geometry = check_etching(copper, folder.spec.board.rules)
    progress("Running KiCad's ERC")
    electrical = run_erc(program, schematic)  # first, so that a damaged schematic is not blamed on the board
    progress("Running KiCad's DRC")
    design_rules = run_drc(program, board)
    progress("Checking the files for the fab")
    archive = archive_name(folder.stem)
    board_edited = not folder.untouched(board.relative_to(folder.path).as_posix())
    doubtful = [name for name in (archive, "gerber/") if board_edited or not _is_as_built(folder, name)]
    checker = FabFileChecker(plot_fab_files(program, board, copper.layers) if doubtful else {})
    faults = {name: checker.check(folder.path / name, name) for name in doubtful}
    fab_files = [*chain(*faults.values()), *_check_wall_zips(folder, walls)]
    found = {"DRC": design_rules, "ERC": electrical, "geometry": geometry, "fab files": fab_files}
    warnings: list[str] = [*lost_manifest]
    if board_edited and faults[archive] and folder.untouched(archive):
        warnings.append(
            f"{board.name} was changed after the build, but {archive} was not: "
            "plot the Gerbers from KiCad before you order, and run `cadgen verify` for the new response"
        )
    return CheckReport(tuple(BoardCheck(name, tuple(each)) for name, each in found.items()), tuple(warnings))


def _is_as_built(folder: BuildFolder, name: str) -> bool:
    """Return whether a file, or a subfolder whose name ends with a slash, holds exactly what the build wrote.

    Such files were written from the same description as the KiCad board, and need no slow comparison with it.
    """
    if not name.endswith("/"):
        return folder.untouched(name)
    built = {each for each in read_manifest(folder.path).built if each.startswith(name)}
    present = {name + path.name for path in (folder.path / name).glob("*")}
    return bool(built) and all(map(folder.untouched, built | present))


def _check_wall_zips(folder: BuildFolder, names: list[str]) -> tuple[Violation, ...]:
    """Check the zips of a housing's walls. No KiCad board stands behind them, so they must be as they were built."""
    checker, found = FabFileChecker({}), []
    for name in names:
        if not folder.untouched(name):
            changed = fab_violation("stale", f"{name} is not the file that this build wrote; build the filter again")
            found += checker.check(folder.path / name, name) or ([changed] if folder.was_edited(name) else [])
    return tuple(found)


def check_etching(copper: BoardFile, fab: Fab) -> list[Violation]:
    """Return a violation for each gap or trace on a board that is finer than the fab can etch."""
    return [
        Violation(
            rule=f"min_{flaw.kind}",
            severity="error",
            description=f"A {flaw.kind} on {flaw.layer} is {flaw.size:.3f} mm wide; {fab.name} needs {flaw.least:g} mm",
            x_mm=round(flaw.at[0], 3),
            y_mm=round(-flaw.at[1], 3),
        )
        for flaw in find_etching_flaws(copper, mm(fab.min_gap), mm(fab.min_trace))
    ]
