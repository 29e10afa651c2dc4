"""Show how both solvers converge on the fixed hairpin, and what each finer mesh costs."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace

from benchmarks.accuracy.cells import megahertz
from benchmarks.accuracy.hairpin import hairpin
from benchmarks.accuracy.subject import Subject
from cadgen.fullwave.planar import analyse
from cadgen.shapes.arrays import Complexes
from cadgen.spec.constants import MM
from tools.pages import table

SCALES = (2.0, 1.4, 1.0, 0.7)
FINENESSES = (0.5, 1.0, 2.0, 3.0)


def tables() -> Iterator[tuple[str, str]]:
    thin = Subject(name="thin", kind="bandpass", layout=hairpin(), band=(1.8e9, 3e9), reference=2.44e9, edge=0.2 * MM)
    thick = replace(thin, name="thick", layout=hairpin(copper=35e-6))
    header = ["solver", "edge cell, mm"]
    header += ["thin: centre, MHz", "width, MHz", "CPU s", "35 µm: centre, MHz", "width, MHz", "CPU s"]
    rows = []
    for scale in SCALES:
        row = ["openEMS", f"{scale * thin.edge / MM:.2f}"]
        for subject in (thin, thick):
            solution = subject.by_openems(scale)
            row += _cells(subject, solution.network.s, solution.cpu_seconds)
        rows.append(row)
    for fineness in FINENESSES:
        row = []
        for subject in (thin, thick):
            start = time.process_time()
            analysis = analyse(subject.layout, subject.frequencies, fineness=fineness, estimate_error=False)
            row += _cells(subject, analysis.s, time.process_time() - start)
        rows.append([f"cadgen, fineness {fineness:g}", f"{analysis.cells.edge / MM:.2f}", *row])
    yield "mesh-convergence", table(header, rows)


def _cells(subject: Subject, s: Complexes, seconds: float) -> list[str]:
    """Return the table's cells for one run: the centre frequency, the 3 dB width and the CPU time."""
    reading = subject.read(s)
    return [
        megahertz(reading.frequency),
        megahertz(reading.width),
        f"{seconds:.2f}" if seconds < 1 else f"{seconds:.1f}",
    ]
