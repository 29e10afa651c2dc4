"""A measurement as the page shows it: its curves, the likely causes of its difference, and the corrected design."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from cadgen.design.result import Design
from cadgen.spec import touchstone
from cadgen.workflows.compare import compare, tables
from cadgen.workflows.compare.fixture import make_fixture_model
from cadgen.workflows.design import report_of
from cadgen.workflows.documents import json_text
from cadgen.workflows.install import install
from cadgen.workflows.page.curves import response_curves
from cadgen.workflows.progress import Progress
from cadgen.workflows.suggest.job import given_keys


def measured_curves(design: Design, path: Path, trace: str | None) -> dict[str, Any]:
    """Return the curves of a measurement, named after the ports of the filter that the analyser was on."""
    setup = make_fixture_model(touchstone.read(path, trace), design, path.name)
    measurement, own = setup.measurement, np.ix_(setup.ports, setup.ports)
    s = np.full((len(measurement.frequency), *design.s.shape[1:]), np.nan, complex)
    s[:, own[0], own[1]] = np.where(measurement.measured, measurement.s, np.nan)
    phased = np.zeros(design.s.shape[1:], bool)
    phased[own] = measurement.phased
    return response_curves(measurement.frequency, s, phased)


def diagnose_measurement(design: Design, path: Path, trace: str | None, progress: Progress) -> dict[str, Any]:
    """Return what `cadgen compare` finds, with the keys of the `corrected` spec if there is one."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, design.stem)
        install(folder, {"report.json": json_text(report_of(design)).encode()}, force=True)
        found = compare(folder, path, trace=trace, progress=progress)
    report = found.report
    return {
        "verdict": tables.verdict(report) if found.explained else "",
        "meets_spec": found.meets_spec,
        "advice": report["advice"],
        "warnings": report["warnings"],
        "sections": [section for section in tables.summary(report) if section.rows],
        "corrected": found.corrected and given_keys(found.corrected),
    }
