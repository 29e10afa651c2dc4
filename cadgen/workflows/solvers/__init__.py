"""`verify` and `--refine`, for each field solver that a family can name."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Protocol

from cadgen.design.family import family_of
from cadgen.design.result import Design
from cadgen.workflows.progress import Progress

if TYPE_CHECKING:
    from cadgen.workflows.folder import BuildFolder
    from cadgen.workflows.verified import Verified


class FieldSolver(Protocol):
    """What each module of this package gives."""

    def refine(self, fast: Design, progress: Progress) -> Design:
        """Correct a design's dimensions until its full-wave response meets the spec."""

    def verify(self, folder: BuildFolder, fineness: float, progress: Progress) -> Verified:
        """Analyse a build, judge it, and add the result to its folder."""


def field_solver_for(topology: str) -> FieldSolver | None:
    """Import and return the field solver of a topology's family, or None if it has none."""
    name = family_of(topology).field_solver
    return import_module(f"{__name__}.{name}") if name else None
