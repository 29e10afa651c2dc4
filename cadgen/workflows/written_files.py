"""Runs a writer of a build's files, and keeps the files in memory until the whole build can be installed."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from cadgen.design.exported import Exported
from cadgen.design.result import Design
from cadgen.housing.drawing.paper import Page
from cadgen.workflows.extra_files import Writer

Drawings = dict[str, tuple[Sequence[Page], str]]
"""The pages and the title of each PDF, by its path in the build folder."""


@dataclass(frozen=True)
class WrittenFiles:
    """All that one writer made."""

    exported: Exported
    contents: dict[str, bytes]  # by each file's path in the build folder


def run_writer(write: Writer, design: Design) -> WrittenFiles:
    """Let a writer write into a temporary folder, and return what it made."""
    with tempfile.TemporaryDirectory(prefix="cadgen-") as scratch:
        exported = write(design, Path(scratch))
        paths = sorted(path for path in Path(scratch).rglob("*") if path.is_file())
        return WrittenFiles(exported, {path.relative_to(scratch).as_posix(): path.read_bytes() for path in paths})


def draft_housing(design: Design) -> tuple[WrittenFiles, Drawings]:
    """Return the housing's files, and the drawings that are yet to be printed.

    A process can hand this job to another without loading CadQuery itself, and the other need not load matplotlib.
    """
    from cadgen.housing.export import write_housing

    drawings: Drawings = {}

    def write(design: Design, folder: Path) -> Exported:
        def keep(pages: Sequence[Page], title: str, path: Path) -> None:
            drawings[path.relative_to(folder).as_posix()] = pages, title

        return write_housing(design, folder, keep)

    return run_writer(write, design), drawings


def finish_housing(wait_for_draft: Callable[[], tuple[WrittenFiles, Drawings]]) -> WrittenFiles:
    """Return all of the housing's files, given the function that waits for the result of `draft_housing`."""
    from cadgen.housing.drawing.pdf import pdf_of  # before the wait, since it is slow

    files, drawings = wait_for_draft()
    return WrittenFiles(files.exported, files.contents | {name: pdf_of(*each) for name, each in drawings.items()})
