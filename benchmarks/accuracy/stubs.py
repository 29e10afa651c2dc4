"""Build the stub filters and the microstrip diplexer with `--refine`, and judge their Gerber files by openEMS."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.signal import find_peaks

import cadgen
from benchmarks.accuracy.cells import megahertz, percent_error
from benchmarks.accuracy.designs import SCALES, openems_edge_cell, read_back
from benchmarks.accuracy.subject import Subject
from cadgen.design.problem import Problem
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.synthesis.levels import decibels, pass_band_edge
from cadgen.synthesis.limits import CheckKind, margins
from cadgen.workflows.stored import load_problem
from tools.pages import bold_if, table

CENTRE_TARGET, ZERO_TARGET = 0.5, 1.5  # per cent
ZERO_DEPTH = 30.0  # dB: a shallower dip is no transmission zero
BOARD = {"substrate": "ro4350b-0.76"}
SPECS: dict[str, dict[str, Any]] = {
    "stub-highpass": {"cutoff": "2.4 GHz", "edges": "3 dB", "order": 5, "microstrip": {"pass_to": "6 GHz"}},
    "stub-bandpass": {"passband": ["2.4 GHz", "4.8 GHz"], "edges": "3 dB", "order": 3},
    "microstrip-diplexer": {
        "must_pass": ["2400MHz:2484MHz:1dB", "5150MHz:5850MHz:1dB:port=3"],
        "isolation": ["2400MHz:2484MHz:20dB", "5150MHz:5850MHz:20dB"],
        "order": 2,
    },
}
BAND = (1.2e9, 7e9)  # it holds every edge and zero of these three


def read_edges(problem: Problem, frequency: Reals, s: Complexes) -> dict[str, float]:
    """Return the frequencies that say whether a response is centred: a cutoff, a centre, or one for each arm."""
    target = problem.target

    def edge(port: int, side: int) -> float:
        level = decibels(s[:, port - 1, 0])
        return pass_band_edge(frequency, level, [target.passbands[port - 2]], side) or math.nan

    if problem.topology.ports > 2:
        return {"cutoff to port 2": edge(2, 1), "cutoff to port 3": edge(3, -1)}
    return {"cutoff": edge(2, -1)} if target.kind == "highpass" else {"centre": math.sqrt(edge(2, -1) * edge(2, 1))}


def read_zeros(frequency: Reals, s: Complexes) -> Reals:
    """Return the frequencies of the transmission zeros on the way to port 2."""
    depth = -decibels(s[:, 1, 0])
    return frequency[find_peaks(depth, height=ZERO_DEPTH, prominence=3)[0]]


def _rows(topology: str) -> tuple[list[list[str]], list[str]]:
    """Return one design's rows in the table of frequencies, and its row in the table of limits."""
    build, layout = read_back(cadgen.Spec(topology=topology, refine=True, board=BOARD, **SPECS[topology]))
    problem = load_problem(build)
    reference = max(problem.target.center, *(math.sqrt(math.prod(band)) for band in problem.target.passbands))
    subject = Subject(
        name=topology, kind="bandpass", layout=layout, band=BAND, reference=reference, edge=openems_edge_cell(layout)
    )
    frequency, ours = subject.frequencies, subject.by_moments().s
    theirs = [subject.by_openems(scale).network.s for scale in SCALES]

    def row(what: str, aim: float, found: list[float], target: float) -> list[str]:
        extrapolated = np.polyfit(SCALES, found, 1)[1]
        errors = percent_error(found[-1], aim), percent_error(extrapolated, aim, target=target)
        return [f"`{topology}`", what, megahertz(aim), *errors]

    rows = []
    for what, predicted in read_edges(problem, frequency, ours).items():
        aim = problem.target.center if problem.target.half_power_edges else predicted
        rows.append(row(what, aim, [read_edges(problem, frequency, s)[what] for s in theirs], CENTRE_TARGET))
    for zero in read_zeros(frequency, ours):
        nearest = [min(read_zeros(frequency, s), key=lambda each: abs(each - zero), default=math.nan) for s in theirs]
        rows.append(row("zero", zero, nearest, ZERO_TARGET))

    def limit_cell(kind: CheckKind) -> str:
        found = margins(problem.needs.of_kind(kind), frequency, theirs[-1])
        worst = min(found, key=lambda each: each.least_room, default=None)
        if worst is None:
            return ""
        reading = worst.readings[np.argmin(worst.room)]
        return bold_if(worst.least_room < 0, f"{reading:.2f}") + f" of {worst.limit.bound:.3g}"

    met = "yes" if build.report["meets_spec"] else "**no**"
    cells = map(limit_cell, (CheckKind.RETURN_LOSS, CheckKind.ISOLATION))
    return rows, [f"`{topology}`", str(problem.target.order), met, *cells, f"{np.abs(theirs[-1] - ours).max():.2f}"]


def tables() -> Iterator[tuple[str, str]]:
    """Yield the name and the text of each table."""
    frequencies, limits = zip(*map(_rows, SPECS), strict=True)
    header = ["design", "what", "aim, MHz", "last mesh, %", "extrapolated, %"]
    yield "openems-stubs", table(header, (row for rows in frequencies for row in rows))
    header = ["design", "order", "met its spec", "return loss, dB", "isolation, dB", "largest difference in S"]
    yield "openems-stubs-limits", table(header, limits)
