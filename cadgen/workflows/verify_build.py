"""Full-wave analysis of a build folder, by the field solver of its family."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from cadgen.design.family import family_of
from cadgen.spec.errors import SpecError
from cadgen.workflows.folder import read_folder
from cadgen.workflows.progress import Progress
from cadgen.workflows.second_process import SecondProcess
from cadgen.workflows.solvers import field_solver_for
from cadgen.workflows.verified import Verified, file_names


def verify_build(
    path: Path, fineness: float, progress: Progress, currents: Sequence[float], launches: bool, plotter: SecondProcess
) -> Verified:
    """Analyse the build in a folder, and add the result to it. `plotter` may draw a printed filter's response."""
    folder = read_folder(path)
    family = family_of(folder.spec.topology)
    if family.field_solver is None:
        cause = f"{folder.spec.topology} is a circuit of bought parts, whose insides no field solver knows"
        raise SpecError(str(path), cause, "use `cadgen tolerance` for its spread, or `cadgen compare` once it is built")
    folder.require_free(*file_names(folder, bool(currents)))
    if family.printed:
        from cadgen.workflows.solvers import planar

        return planar.verify(folder, fineness, progress, currents=currents, launches=launches, plotter=plotter)
    plotter.close()  # a 3D analysis needs the memory more than it needs half a second
    if currents or launches:
        cause = f"it is for a filter that is printed on a board, and {folder.spec.topology} is metalwork"
        raise SpecError("currents" if currents else "launches", cause, "leave it out")
    solver = field_solver_for(folder.spec.topology)
    assert solver is not None
    return solver.verify(folder, fineness, progress)
