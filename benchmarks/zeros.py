"""Set filters with transmission zeros beside field analysis, and write the tables of docs/zeros.md.

python -m benchmarks.zeros [--only PART]
"""

from __future__ import annotations

import argparse
import math
import random
import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import cadgen
from benchmarks.accuracy.designs import SCALES, build_and_read_back
from benchmarks.needs import Outcome
from benchmarks.needs import solve as solve_need
from cadgen.design.figures import response_figures
from cadgen.design.orders import search_orders
from cadgen.design.result import Design
from cadgen.design.tolerance.metal_error import correct_figures
from cadgen.fullwave.cavity import solve
from cadgen.fullwave.planar import analyse
from cadgen.models.metal import network
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.workflows.solvers.cavity import analyse_cavity
from cadgen.workflows.solvers.cavity import refine as refine_cavity
from cadgen.workflows.solvers.planar import refine
from tools.pages import bold_if, publish, signed, table

CENTRE_TARGET, ZERO_TARGET = 0.005, 0.015
LOOPS = (
    {"order": 4, "center": "1296 MHz", "bandwidth": "5 %", "zeros": ["1228 MHz", "1368 MHz"]},
    {"order": 4, "center": "2440 MHz", "bandwidth": "6 %", "zeros": ["2290 MHz", "2600 MHz"]},
    {"order": 6, "center": "2440 MHz", "bandwidth": "6 %", "zeros": ["2320 MHz", "2566 MHz"]},
)
FOLDS: tuple[dict[str, Any], ...] = (
    {"order": 4, "center": "1296 MHz", "bandwidth": "20 MHz", "zeros": ["1274 MHz", "1318 MHz"]},
    {"order": 3, "center": "435 MHz", "bandwidth": "8 MHz", "zeros": ["447 MHz"]},
    {"order": 3, "center": "2350 MHz", "bandwidth": "50 MHz", "zeros": ["2275 MHz"]},
)
COARSE = 0.7  # of the usual fineness: a fold is refined on another mesh than the one that judges it
NEEDS = 60
_TIMED = (
    "import time, cadgen; spec = cadgen.Spec(**{keys!r}); start = time.process_time(); cadgen.design(spec); "
    "print(time.process_time() - start)"
)


def _error_cell(error: float, target: float) -> str:
    return bold_if(abs(error) > target, f"{signed(100 * error, 2)} %")


def _planar_cells(design: Design) -> list[str]:
    """Return the errors of a printed filter's centre and of its two zeros."""
    target, omega = design.target, np.linspace(-3.5, 3.5, 1401)
    frequency = target.frequency(omega)
    s = analyse(design.layout.lossless(), frequency[[0, -1]], impedance=50, fineness=1.5, estimate_error=False).at(
        frequency
    )
    nulls = [frequency[side][np.abs(s[side, 1, 0]).argmin()] for side in (omega < -1, omega > 1)]
    center = response_figures(frequency, s, design.needs).center_hz or np.nan
    zeros = (_error_cell(null / zero - 1, ZERO_TARGET) for null, zero in zip(nulls, target.zeros, strict=True))
    return [_error_cell(center / target.center - 1, CENTRE_TARGET), *zeros]


def _open_loop_rows() -> Iterator[list[str]]:
    for keys in LOOPS:
        board = {"substrate": "ro4350b-0.76", "finish": "silver"}
        fast = search_orders(cadgen.Spec(topology="open-loop", board=board, **keys))
        label = "order {order}, {center}, {bandwidth}".format(**keys)
        yield [label, "fast", *_planar_cells(fast)]
        yield ["", "refined", *_planar_cells(refine(fast))]


def _null_frequencies(frequency: Reals, s: Complexes, zeros: Sequence[float]) -> list[float]:
    """Return the frequency of the minimum of S21 that lies nearest to each zero."""
    level = np.abs(s[:, 1, 0])
    minima = frequency[1:-1][level[1:-1] < np.minimum(level[:-2], level[2:])]
    return [float(minima[np.abs(minima - zero).argmin()]) for zero in zeros]


def openems_table() -> str:
    """Judge the Gerbers of a refined open-loop filter by openEMS, on each mesh and extrapolated to no cell size."""
    build, subject = build_and_read_back("open-loop")
    asked, errors = np.array([subject.reference, *build.report["zeros_hz"]]), []
    for scale in SCALES:
        s = subject.by_openems(scale).network.s
        errors.append([subject.read(s).frequency, *_null_frequencies(subject.frequencies, s, asked[1:])] / asked - 1)
    rows = [
        [f"cells of {scale:g}", *(_error_cell(each, np.inf) for each in row)]
        for scale, row in zip(SCALES, errors, strict=True)
    ]
    rows.append(
        ["extrapolated", *map(_error_cell, np.polyfit(SCALES, errors, 1)[1], (CENTRE_TARGET, *[ZERO_TARGET] * 2))]
    )
    return table(("mesh", "centre", "lower zero", "upper zero"), rows)


def _field_cells(design: Design) -> list[str]:
    """Return a folded filter's errors by 3D analysis, and how far its zeros then lie off once its screws are set."""
    cavity, target, meant = design.cavity, design.target, network.tuning(design.cavity, 50)
    assert cavity.fold
    correction = analyse_cavity(replace(cavity, correction=None), 50).correction
    found = network.tuning(replace(cavity, correction=correction), 50)
    tuned = correct_figures(replace(cavity, correction=correction), frequencies=meant.frequencies / found.frequencies)
    frequency = target.frequency(np.linspace(-5, 5, 4001))
    nulls = _null_frequencies(frequency, network.response(tuned.lossless(), frequency, 50), target.zeros)
    ratios = (
        (found.couplings / meant.couplings)[len(cavity.rows[0].rods) - 1],
        found.cross_coupling(*cavity.fold.cross) / meant.cross_coupling(*cavity.fold.cross),
    )
    zeros = (
        signed((null - zero) / (target.high - target.low), 2) for null, zero in zip(nulls, target.zeros, strict=True)
    )
    return [*(f"{signed(100 * (ratio - 1), 1)} %" for ratio in ratios), ", ".join(zeros)]


def _fold_rows() -> Iterator[list[str]]:
    for number, keys in enumerate(FOLDS):
        fast = search_orders(cadgen.Spec(topology="cavity-combline", **keys))
        yield [
            "order {order}, {center}, {bandwidth}".format(**keys),
            ", ".join(keys["zeros"]),
            "fast",
            *_field_cells(fast),
        ]
        if not number:
            refined = refine_cavity(fast, solver=lambda cavity, fineness: solve(cavity, COARSE * fineness))
            yield ["", "", "refined", *_field_cells(refined)]


def seeded_needs(count: int) -> Iterator[cadgen.Spec]:
    """Yield needs with rejections near the band, for `open-loop` and for a milled `cavity-combline` in turn."""
    chance = random.Random(1)
    for number in range(count):
        printed = number % 2 == 0
        center = math.exp(chance.uniform(*np.log((900, 3500) if printed else (140, 2500))))
        half = center * chance.uniform(*((0.005, 0.015) if printed else (0.003, 0.012)))
        near = chance.uniform(0.07, 0.11) * center if printed else chance.uniform(3.5, 5) * half
        sides = (-1, 1) if printed else chance.choice(((-1,), (1,), (-1, 1)))

        def band(*offsets: float, center: float = center) -> dict[str, str]:
            return {key: f"{center + each:.5g} MHz" for key, each in zip(("from", "to"), sorted(offsets), strict=True)}

        by = f"{chance.uniform(*((20, 30) if printed else (25, 45))):.0f} dB"
        yield cadgen.Spec(
            topology="open-loop" if printed else "cavity-combline",
            must_pass=[band(-half, half) | {"max_loss": "5 dB" if printed else "1.5 dB"}],
            reject=[band(side * near, 1.5 * side * near) | {"by": by} for side in sides],
            **({"board": {"substrate": "ro4350b-0.76"}} if printed else {"housing": {"style": "milled"}}),
        )


def needs_table() -> str:
    """Design the seeded needs, and follow the advice on those that are missed."""
    found: dict[str, list[Outcome]] = {}
    for spec in seeded_needs(NEEDS):
        found.setdefault(spec.topology, []).append(outcome := solve_need((spec.topology, spec.to_dict(), 0)))
        print(outcome.fault or (outcome.design and outcome.design.choice[0]), f"{outcome.seconds:.1f} s", flush=True)
    rows = []
    for name, outcomes in found.items():
        met = [each.design for each in outcomes if each.design and each.design.meets_spec]
        advised, faults = (sum(bool(getattr(each, key)) for each in outcomes) for key in ("advice_works", "fault"))
        rows.append(
            [f"`{name}`", len(outcomes), len(met), sum(bool(each.target.zeros) for each in met), advised, faults]
        )
    return table(("topology", "needs", "met", "of these with zeros", "missed, with advice that works", "crashes"), rows)


def print_speed() -> None:
    """Print the CPU time of `design`, the least of three runs, against that of a hairpin of order 5."""
    board = {"board": {"substrate": "ro4350b-0.76"}}
    specs = [{"topology": "hairpin", "order": 5, "center": "2440 MHz", "bandwidth": "10 %"} | board]
    specs += [{"topology": "open-loop"} | keys | board for keys in LOOPS]
    specs += [{"topology": "cavity-combline"} | keys for keys in FOLDS]
    times = []
    for keys in specs:
        script = _TIMED.format(keys=keys)  # in a process of its own, so that no cache is warm
        runs = (subprocess.run([sys.executable, "-c", script], check=True, capture_output=True) for _ in range(3))
        times.append(min(float(run.stdout) for run in runs))
        print("{topology}, order {order}".format(**keys), f"{times[-1]:.2f} s, {times[-1] / times[0]:.1f} times")


def main() -> None:
    parts = {
        "open-loop": lambda: table(("filter", "design", "centre", "lower zero", "upper zero"), _open_loop_rows()),
        "openems": openems_table,
        "fold": lambda: table(("filter", "zeros", "design", "iris", "cross coupling", "zeros off by"), _fold_rows()),
        "needs": needs_table,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only", choices=[*parts, "speed"], help="make one part; speed is printed, and only on request"
    )
    only = parser.parse_args().only
    if only == "speed":
        print_speed()
        return
    for name in [only] if only else parts:
        publish(f"zeros-{name}", parts[name]())


if __name__ == "__main__":
    main()
