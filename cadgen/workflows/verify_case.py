"""Full-wave analysis of the copper in a case file."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cadgen.spec.names import file_stem
from cadgen.workflows.case import Case, case_figures
from cadgen.workflows.currents import require_in_band
from cadgen.workflows.documents import plain_report, save
from cadgen.workflows.named_files import require_plot
from cadgen.workflows.progress import Progress
from cadgen.workflows.solvers.planar import analyse_with_progress, mesh_warnings, solver_facts
from cadgen.workflows.verified import SCHEMA, Verified

CASE_POINTS = 1001
CASE_IMPEDANCE = 50.0


def verify_case(
    case: Case, fineness: float, progress: Progress, currents: Sequence[float], out: str | os.PathLike[str] | None
) -> Verified:
    """Analyse the copper of a case file, which has measured figures to compare with but no limits."""
    low, high = case.band
    frequency = np.linspace(max(low, high / CASE_POINTS), high, CASE_POINTS)
    require_in_band(currents, frequency[0], high)
    picture = Path(out, f"{file_stem(case.name)}.currents.png") if out else None
    if picture:
        require_plot(picture)
    analysis = analyse_with_progress(case.layout, frequency, CASE_IMPEDANCE, fineness, progress, currents)
    if picture:
        from cadgen.report.current_plot import currents_png

        save(picture, currents_png(analysis.currents, case.layout.ports, case.name))
    close = np.linspace(frequency[0], high, 20 * CASE_POINTS)
    report = {
        "schema": SCHEMA,
        "name": case.name,
        "meets_spec": None,
        "checks": [],
        "figures": case_figures(case.kind, close, analysis.at(close)),
        "reference": {"source": "measured", "figures": case.measured} if case.measured else None,
        "solver": solver_facts(analysis),
        "files": [picture] if picture else [],
        "warnings": mesh_warnings(analysis, fineness),
    }
    return Verified(frequency=frequency, s=analysis.s, impedance=CASE_IMPEDANCE, report=plain_report(report))
