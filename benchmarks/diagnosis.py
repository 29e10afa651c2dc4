"""Measure how well `compare` finds faults that were put in on purpose, and whether its intervals hold them.

    python -m benchmarks.diagnosis [TRIALS]

The measurements are simulated, so this tests the diagnosis and not how true the solver is to a real board. The tables
are written into the manual only with the default number of trials.
"""

from __future__ import annotations

import sys
import tempfile
import time
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import cadgen
from benchmarks.machine import processor
from benchmarks.simulated_bench import add_bench_errors, save_touchstone, simulate_faulty_filter, write_bare_folder
from cadgen.design.result import Design
from cadgen.design.sampling import band_points, skirt_band
from cadgen.design.tolerance.deviation import DeviationModel, centre_or_cutoff
from cadgen.fullwave.planar import analyse
from cadgen.topologies.registry import find_topology
from cadgen.workflows.compare import Comparison
from cadgen.workflows.compare.measured import figures_in
from tools.pages import bold_if, publish, signed, table

SECOND_BOARD_TARGET = 0.003  # of the frequency
PRINTED = ("hairpin", "edge-coupled", "interdigital", "stub-lowpass", "stub-notch")
TUNED = ("cavity-interdigital", "cavity-combline", "helical", "lc-coupled")
ER, ETCH = 0.04, 25e-6  # the faults of the first board: the relative error of εr, and the over-etch (m)
TRIALS = 4


def design_example(topology: str) -> Design:
    return cadgen.design(cadgen.Spec(**tomllib.loads(find_topology(topology).example) | {"topology": topology}))


def diagnose(design: Design, faults: dict[str, float], seed: int = 1, nanovna: bool = False) -> Comparison:
    """Simulate a measurement of the design with these faults, and run `compare` on it.

    A NanoVNA measures only S11 and S21.
    """
    frequency, s = simulate_faulty_filter(design, faults)
    s = add_bench_errors(frequency, s, reflection=0.03, seed=seed) * (np.array([[1, 0], [1, 0]]) if nanovna else 1)
    with tempfile.TemporaryDirectory() as scratch:
        return cadgen.compare(
            write_bare_folder(design, Path(scratch, "build")), save_touchstone(Path(scratch, "m.s2p"), frequency, s)
        )


def _full_wave_frequency(design: Design, er: float, etch: float) -> float:
    """Return the centre or cutoff frequency of the design's copper at this εr and over-etch, by full-wave analysis."""
    layout = replace(design.shape, stackup=replace(design.shape.stackup, er=er), over_etch=etch)
    frequency = np.linspace(*skirt_band(design.target), 801)
    return centre_or_cutoff(
        figures_in(design, frequency, analyse(layout, frequency, fineness=1.3, estimate_error=False).s)
    )


def second_board_tables() -> Iterator[tuple[str, str]]:
    """Yield the tables of how well a faulty first board is diagnosed and corrected, and of the time that this takes."""
    rows, times = [], []
    for topology in PRINTED:
        design = cadgen.design(design_example(topology).spec.updated({"refine": True}))
        er, start = design.shape.stackup.er, time.process_time()
        result = diagnose(design, {"er": ER, "etch": ETCH})
        times.append(time.process_time() - start)
        assert result.corrected is not None and result.corrected.board.er is not None
        wanted = design.target.center if design.target.kind != "lowpass" else _full_wave_frequency(design, er, 0.0)
        first, second = (
            _full_wave_frequency(each, er * (1 + ER), ETCH) / wanted - 1
            for each in (design, cadgen.design(result.corrected))
        )
        board = result.corrected.board
        er_error, *shifts = (signed(100 * each, 2) + " %" for each in (board.er / er / (1 + ER) - 1, first, second))
        shifts[1] = bold_if(abs(second) > SECOND_BOARD_TARGET, shifts[1])
        rows.append([f"`{topology}`", er_error, f"{board.over_etch * 1e6:.0f} µm", *shifts])
    header = ("topology", "error of εr", "over-etch found", "first board is off by", "second board")
    yield "second-board", table(header, rows)
    row = ("`compare` of a printed filter", f"{min(times):.0f} to {max(times):.0f}")
    yield "compare-times", table((f"diagnosis ({processor()})", "CPU s"), [row])


def interval_tables(trials: int) -> Iterator[tuple[str, str]]:
    """Yield the table of how often the stated intervals hold the true faults.

    Every tolerance is drawn at random, and every other measurement has only S11 and S21.
    """
    random, held, errors, unexplained = np.random.default_rng(0), [], [], 0
    for design in map(design_example, PRINTED):
        for trial in range(trials):
            faults = {each.name: each.tolerance * random.uniform(-1, 1) for each in DeviationModel(design).variations}
            report = diagnose(design, faults, trial, nanovna=bool(trial % 2)).report
            unexplained += not report["explained"]
            told = [cause for cause in report["causes"] if cause["deviation"] is not None]
            held += [abs(cause["deviation"] - faults[cause["name"]]) <= cause["uncertainty"] for cause in told]
            errors += [abs(cause["deviation"] - faults["er"]) for cause in told if cause["name"] == "er"]
    boards = trials * len(PRINTED)
    rows = [
        ("boards that are explained", f"{boards - unexplained} of {boards}"),
        ("intervals that hold the true value", f"{sum(held)} of {len(held)}"),
        ("boards whose εr is determined", len(errors)),
        ("error of that εr: median, worst", f"{100 * np.median(errors):.2f} %, {100 * max(errors):.1f} %"),
    ]
    yield "diagnosis-intervals", table(("what", "result"), rows)


def return_loss(made: DeviationModel, deviation: np.ndarray) -> float:
    """Return the worst return loss (dB) in the pass band of the filter with these deviations."""
    s = made.response(deviation, band_points(made.design.needs.matched[0], 41))
    return float(-20 * np.log10(np.abs(s[:, 0, 0]).max()))


def tuning_tables(trials: int) -> Iterator[tuple[str, str]]:
    """Yield the table of the return loss after two rounds of tuning.

    Each resonator starts up to about one bandwidth off, and the advice is followed exactly.
    """
    random = np.random.default_rng(0)
    rows = []
    for topology in TUNED:
        made = DeviationModel(design_example(topology))
        names, center = [each.name for each in made.variations], np.array([made.design.target.center])
        phase = [
            np.angle(made.response(made.only(index, by), center)[0, 1, 0]) for index, by in enumerate(made.tolerances)
        ]
        turn = np.abs(
            np.angle(np.exp(1j * (np.array(phase) - np.angle(made.response(0 * made.tolerances, center)[0, 1, 0]))))
        )
        reach = made.tolerances * np.where(made.adjusters, np.clip(1.0 / (turn + 1e-9), 1, 100), 1)
        rounds = []
        for trial in range(trials):
            deviation = reach * random.uniform(-1, 1, len(names))
            rounds.append([return_loss(made, deviation)])
            for _ in range(2):
                turns = diagnose(made.design, dict(zip(names, deviation, strict=True)), trial).report["tuning"]
                deviation[made.adjusters] += [each["move"] for each in turns] or 0.0
                rounds[-1].append(return_loss(made, deviation))
        rows.append([f"`{topology}`", *(f"{np.median(each):.1f} ({min(each):.1f}) dB" for each in np.array(rounds).T)])
    yield "tuning-rounds", table(("topology", "as built", "after one round", "after two"), rows)


def main(trials: int = TRIALS) -> None:
    for tables in (second_board_tables(), interval_tables(trials), tuning_tables(trials)):
        for name, text in tables:
            publish(name, text, write=trials == TRIALS)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
