"""Time `cadgen verify` beside openEMS, on the files of the refined hairpin."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.accuracy.cells import percent_error
from benchmarks.accuracy.designs import build_and_read_back
from benchmarks.accuracy.subject import extrapolate
from tools.pages import table

SCALES = (1.4, 1.0, 0.7, 0.5)
REPEATS = 3
ONE_THREAD = os.environ | {"OMP_NUM_THREADS": "1"}


def tables() -> Iterator[tuple[str, str]]:
    build, subject = build_and_read_back("hairpin")
    whole = min(_time_verify(build.path) for _ in range(REPEATS))
    start = time.process_time()
    ours = subject.read(subject.by_moments().s)
    alone = time.process_time() - start
    error = percent_error(ours.frequency, subject.read(subject.by_moments(2.5).s).frequency)
    rows = [
        [
            "`cadgen verify DIR`: the whole process, 0.3 to 3.3 times the centre, with the picture",
            "",
            f"{whole:.1f}",
            "",
            "",
        ],
        ["its solver on openEMS's band, with the convergence error", error, f"{alone:.2f}", "", ""],
    ]
    with tempfile.TemporaryDirectory() as empty:  # no run is taken from another day
        runs = [subject.by_openems(scale, Path(empty)) for scale in SCALES]
    readings = [subject.read(run.network.s) for run in runs]
    for scale, run, reading in zip(SCALES, runs, readings, strict=True):
        rows.append(
            [
                f"openEMS at scale {scale:g}, {run.cells:,} cells",
                percent_error(reading.frequency, extrapolate(SCALES, readings).frequency),
                *(f"{run.cpu_seconds / seconds:.0f}" for seconds in (1.0, alone, whole)),
            ]
        )
    yield (
        "openems-speed",
        table(["", "centre against its own limit, %", "CPU s", "times the solver", "times the process"], rows),
    )


def _time_verify(folder: Path) -> float:
    """Return the CPU seconds that `cadgen verify` takes on one thread."""
    before = os.times()
    subprocess.run(
        [sys.executable, "-m", "cadgen", "verify", str(folder)], capture_output=True, check=True, env=ONE_THREAD
    )
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system
