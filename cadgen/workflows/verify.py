"""Full-wave analysis of a build's files as they are now, or of the copper in a case file."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np

from cadgen.spec.errors import SpecError
from cadgen.workflows.case import Case, case_figures, read_case
from cadgen.workflows.documents import plain_report
from cadgen.workflows.folder import read_folder
from cadgen.workflows.progress import Progress, silent
from cadgen.workflows.solvers import field_solver_for
from cadgen.workflows.solvers.planar import analyse_with_progress, mesh_warnings, solver_facts
from cadgen.workflows.verified import FINENESS, SCHEMA, Verified, file_names

CASE_POINTS = 1001
CASE_IMPEDANCE = 50.0


def verify(source: str | os.PathLike[str], *, fineness: float = 1.0, progress: Progress = silent) -> Verified:
    """Analyse a build folder, to which it adds NAME.fullwave.s2p and NAME.fullwave.png, or a case file.

    `fineness` divides the size of the mesh's cells. A missed check is no error: see `meets_spec`.
    """
    if not FINENESS[0] <= fineness <= FINENESS[1]:
        raise SpecError("fineness", f"it is {fineness:g}", "give a number from {:g} to {:g}".format(*FINENESS))
    path = Path(source)
    if not path.exists():
        raise SpecError(str(path), "there is no such folder or file", "name a build folder, or a case file")
    if not path.is_dir():
        return _verify_case(read_case(path), fineness, progress)
    if (path / "case.json").is_file() and not (path / "report.json").exists():
        raise SpecError(str(path), "it holds a case, not a build", f"name the file, {path / 'case.json'}")
    folder = read_folder(path)
    solver = field_solver_for(folder.spec.topology)
    if solver is None:
        cause = f"{folder.spec.topology} is a circuit of bought parts, whose insides no field solver knows"
        raise SpecError(str(path), cause, "use `cadgen tolerance` for its spread, or `cadgen compare` once it is built")
    folder.require_free(*file_names(folder))
    return solver.verify(folder, fineness, progress)


def _verify_case(case: Case, fineness: float, progress: Progress) -> Verified:
    """Analyse the copper of a case file, which has measured figures to compare with but no limits."""
    low, high = case.band
    frequency = np.linspace(max(low, high / CASE_POINTS), high, CASE_POINTS)
    analysis = analyse_with_progress(case.layout, frequency, CASE_IMPEDANCE, fineness, progress)
    close = np.linspace(frequency[0], high, 20 * CASE_POINTS)
    report = {
        "schema": SCHEMA,
        "name": case.name,
        "meets_spec": None,
        "checks": [],
        "figures": case_figures(case.kind, close, analysis.at(close)),
        "reference": {"source": "measured", "figures": case.measured} if case.measured else None,
        "solver": solver_facts(analysis),
        "files": [],
        "warnings": mesh_warnings(analysis, fineness),
    }
    return Verified(frequency=frequency, s=analysis.s, impedance=CASE_IMPEDANCE, report=plain_report(report))
