"""Runs a writer of a build's files, and keeps the files in memory until the whole build can be installed."""

from __future__ import annotations

import tempfile
from dataclasses import dataclass
from pathlib import Path

from cadgen.design.exported import Exported
from cadgen.design.result import Design
from cadgen.workflows.extra_files import Writer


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


def run_housing_writer(design: Design) -> WrittenFiles:
    """Return the housing's files. A process can hand this job to another without loading CadQuery itself."""
    from cadgen.housing.export import write_housing

    return run_writer(write_housing, design)
