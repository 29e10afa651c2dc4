"""Compare the fast model and the refined designs of metalwork with 3D analysis."""

import hashlib
import math
import pickle
import resource
import sys
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import cadgen
from benchmarks.metal_accuracy.cases import HELICES, REFINED, RODS, SPURIOUS, THIRD_ORDER
from cadgen import Spec
from cadgen.fullwave.cavity import Solution, solve
from cadgen.models.metal import network
from cadgen.shapes.cavity import Cavity, FieldCorrection
from cadgen.workflows.solvers.cavity import analyse_cavity, refine
from tools.pages import bold_if, signed

Rows = Iterator[list[str]]
CASES = RODS | HELICES
Targets = tuple[float, float, float]  # the largest errors of resonance, coupling and external Q, in percent
ROD_TARGETS, HELIX_TARGETS, REFINED_TARGETS = (1.5, 5, 15), (4, 15, 15), (math.inf, 3, 3)
NO_TARGETS = (math.inf, math.inf, math.inf)


def solve_cached(folder: Path, cavity: Cavity, fineness: float = 1.0, order: int = 2) -> Solution:
    """Solve the cavity in 3D, or load the solution that an earlier run saved in `folder` with its CPU seconds."""
    path = folder / (hashlib.sha256(repr((cavity, fineness, order)).encode()).hexdigest()[:16] + ".pickle")
    if not path.exists():
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        solution = solve(cavity, fineness, order)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        path.write_bytes(pickle.dumps((cavity, solution, seconds)))
        print(
            f"{solution.unknowns} unknowns, {seconds:.0f} s, peak so far {after.ru_maxrss / 1e6:.1f} GB",
            file=sys.stderr,
        )
    return pickle.loads(path.read_bytes())[1]


def worst_cell(errors: Collection[float], target: float = math.inf) -> str:
    """Format the largest of these fractional errors in percent, in bold if it exceeds `target` percent."""
    percent = 100 * max(errors, key=abs, default=0.0)
    return bold_if(abs(percent) > target, signed(percent, 1)) if len(errors) else ""


def error_cells(correction: FieldCorrection, targets: Targets) -> list[str]:
    """Format the fast model's errors of resonance, coupling and external Q, given the factors that correct it to 3D
    analysis.
    """
    ratios = zip(vars(correction).values(), targets, strict=True)
    return [worst_cell([1 / ratio - 1 for ratio in each], target) for each, target in ratios]


def best_mesh(name: str) -> tuple[float, int]:
    """Return the fineness and the element order of the best mesh that this case can afford."""
    return (0.7, 3) if name in RODS else (1.0, 3 if name in THIRD_ORDER else 2)


def correction_from_3d(folder: Path, shape: Cavity, fineness: float = 1.0, order: int = 2) -> FieldCorrection:
    """Return the factors that correct the fast model of `shape` to 3D analysis on this mesh."""
    return analyse_cavity(shape, 50.0, fineness, solver=partial(solve_cached, folder, order=order)).correction


def difference_cells(first: FieldCorrection, second: FieldCorrection, targets: Targets = NO_TARGETS) -> list[str]:
    """Format how far the first correction differs from the second in resonance, coupling and external Q."""
    figures = zip(vars(first).values(), vars(second).values(), targets, strict=True)
    return [worst_cell(np.divide(ours, theirs) - 1, target) for ours, theirs, target in figures]


def fast_rows(cases: dict[str, Spec], targets: Targets, folder: Path) -> Rows:
    """Yield a row for each case with the fast model's errors and the tuning range that is left."""
    for name, spec in cases.items():
        made, mesh = cadgen.design(spec), best_mesh(name)
        correction = correction_from_3d(folder, made.shape, *mesh)
        reach = np.array(made.facts["resonator"]["tuning_range_hz"]) * np.array(correction.frequencies)[:, None]
        room = np.abs(reach / made.target.center - 1).min()
        inside = ((reach[:, 0] < made.target.center) & (made.target.center < reach[:, 1])).all()
        quality = ""
        if made.spec.resonator.tuning == "screw" and not any(helix.former for helix in made.shape.helices):
            ideal = network.unloaded_q(replace(made.shape, joints=1.0), spec.impedance).mean()
            quality = worst_cell([ideal / solve_cached(folder, made.shape, *mesh).ideal_q.mean() - 1])
        yield [
            name,
            str(mesh[1]),
            *error_cells(correction, targets),
            quality,
            f"{100 * room:.1f}" if inside else "outside",
        ]


def refined_rows(folder: Path) -> Rows:
    """Yield a row for each refined design, judged on another mesh than the one that refined it."""
    for name in REFINED:
        made = refine(cadgen.design(CASES[name]), solver=partial(solve_cached, folder))
        found = correction_from_3d(folder, made.shape, *best_mesh(name))
        yield [
            name,
            *difference_cells(made.shape.correction, found, REFINED_TARGETS),
            "yes" if made.meets_spec else "no",
        ]


def mesh_rows(folder: Path) -> Rows:
    """Yield the rows that compare the default mesh of `verify` with third-order elements."""
    for name in dict.fromkeys((*REFINED, *THIRD_ORDER)):
        shape = cadgen.design(CASES[name]).shape
        yield [
            name,
            *difference_cells(correction_from_3d(folder, shape), correction_from_3d(folder, shape, *best_mesh(name))),
        ]


def spurious_rows(folder: Path) -> Rows:
    """Yield the fast model's errors in the resonators' second modes, with both connectors open."""
    for name in SPURIOUS:
        shape = cadgen.design(CASES[name]).shape
        count = len(shape.resonators)
        fast = np.sqrt(np.diag(network.network(shape, 50.0).elastance)[count : 2 * count]) / math.tau
        found = np.sqrt(solve_cached(folder, replace(shape, frequency=float(fast.mean()))).modes.squares) / math.tau
        yield [name, f"{found.mean() / shape.frequency:.2f}", worst_cell(fast / found - 1)]
