"""A measurement as the page shows it: its curves, the likely causes of its difference, and the corrected design."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from cadgen.design.result import Design
from cadgen.spec import touchstone
from cadgen.workflows.compare import compare, tables
from cadgen.workflows.compare.fixture import as_two_port, make_fixture_model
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


def two_port_curves(path: Path, trace: str | None) -> dict[str, Any]:
    """Return the curves of a measurement between ports 1 and 2 of a board that has no design."""
    measurement = as_two_port(touchstone.read(path, trace))
    s = np.where(measurement.measured, measurement.s, np.nan)
    return response_curves(measurement.frequency, s, measurement.phased)


def diagnose_measurement(source: Design | Path, path: Path, trace: str | None, progress: Progress) -> dict[str, Any]:
    """Return what `cadgen compare` finds for a design, or for the folder of a board's analysis.

    That includes the keys of the `corrected` spec and the text of the fitted `laminate`'s file, where there are any.
    """
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "filter")
        if isinstance(source, Design):
            install(folder, {"report.json": json_text(report_of(source)).encode()}, force=True)
        else:
            shutil.copytree(source, folder)
        found = compare(folder, path, trace=trace, progress=progress)
    report = found.report
    return {
        "verdict": tables.verdict(report) if found.explained else "",
        "meets_spec": found.meets_spec,
        "advice": report["advice"],
        "warnings": report["warnings"],
        "sections": [section for section in tables.summary(report) if section.rows],
        "corrected": found.corrected and given_keys(found.corrected),
        "laminate": report["laminate"] and tomli_w.dumps({"board": report["laminate"]}),
    }
