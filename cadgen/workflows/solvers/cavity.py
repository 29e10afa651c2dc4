"""`verify` and `--refine` for metalwork.

3D analysis gives each resonance, coupling and external Q. The fast model is corrected to those figures, and its
tuners are then set as a builder would set them, so the response is the one that the finished filter can reach.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from cadgen.design.evaluation import evaluate, problem_of, resample_for_plot
from cadgen.design.metal.fitting import fit_metalwork, set_tuners
from cadgen.design.metal.resonators import stored_tuning
from cadgen.design.problem import Problem
from cadgen.design.result import Design, Section
from cadgen.design.threads import one_thread
from cadgen.fullwave.cavity import Solution, pieces, require_ngsolve, require_size, solve
from cadgen.fullwave.cavity.pieces import MOST_UNKNOWNS, unknowns
from cadgen.models.metal import network
from cadgen.models.metal.tuning import Tuning, cross_pairs, tuning_of
from cadgen.shapes.cavity import Cavity, FieldCorrection
from cadgen.shapes.shape import require_shape
from cadgen.spec.model import Spec
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.synthesis.limits import STOP_BAND_KINDS, CheckKind
from cadgen.topologies.base import Values
from cadgen.topologies.registry import find_topology
from cadgen.workflows.folder import BuildFolder
from cadgen.workflows.progress import Progress, silent
from cadgen.workflows.stored import load_problem
from cadgen.workflows.verified import Verified, record_verification

ROUNDS = 4
SETTLED = (0.004, 0.015, 0.015, 0.015)  # how far a new analysis may move a resonance, a coupling and an external Q,
# and a cross coupling as a share of the main line's
FROM_3D, FROM_FAST_MODEL = "3D analysis", "fast model"
FROM_BOTH = "fast model, with 3D couplings"
FIGURE_SOURCES = {
    **dict.fromkeys(("center_hz", "low_3db_hz", "high_3db_hz", "return_loss_db"), FROM_3D),
    **dict.fromkeys(("insertion_loss_db", "worst_loss_db"), FROM_BOTH),
    "reentry_hz": FROM_FAST_MODEL,
}
CHECK_SOURCES = {  # of the checks that rest on more than resonances, couplings and external Qs
    **dict.fromkeys((CheckKind.INSERTION_LOSS, CheckKind.POWER, *STOP_BAND_KINDS), FROM_BOTH),
    CheckKind.TUNING_RANGE: FROM_FAST_MODEL,
}
Solver = Callable[[Cavity, float], Solution]


@dataclass(frozen=True)
class CavityAnalysis:
    """What 3D analysis found, as ratios to the fast model's figures."""

    correction: FieldCorrection
    unknowns: int  # of the largest piece


def analyse_cavity(
    cavity: Cavity, impedance: float, fineness: float = 1.0, progress: Progress = silent, solver: Solver = solve
) -> CavityAnalysis:
    """Analyse the cavity piece by piece, and return its figures over the fast model's.

    A resonator in two pieces takes the mean.
    """
    parts, count = pieces(cavity), len(cavity.resonators)
    small = 2 * max(unknowns(part.cavity, fineness) for part in parts) <= MOST_UNKNOWNS
    side_by_side = 2 if small and (os.cpu_count() or 1) > 1 and os.environ.get("OMP_NUM_THREADS") != "1" else 1
    frequencies: list[list[float]] = [[] for _ in range(count)]
    couplings: list[float] = []
    external_q, largest = [1.0, 1.0], 0
    progress("3D analysis", 0, len(parts))
    with ThreadPoolExecutor(side_by_side) as pool:
        solutions = pool.map(lambda part: solver(part.cavity, fineness), parts)
        for done, (part, solution) in enumerate(zip(parts, solutions, strict=True), start=1):
            progress("3D analysis", done, len(parts))
            found = tuning_of(solution.modes, cavity.frequency, impedance, bool(cavity.fold)).correction_from(
                network.tuning(part.cavity, impedance)
            )
            for index, ratio in enumerate(found.frequencies, start=part.first):
                frequencies[index].append(ratio)
            for index, ratio in zip(part.feeds, found.external_q, strict=True):
                external_q[index] = ratio
            couplings += found.couplings
            largest = max(largest, solution.unknowns)
    correction = FieldCorrection(
        frequencies=tuple(sum(each) / len(each) for each in frequencies),
        couplings=tuple(couplings),
        external_q=tuple(external_q),
        cross=found.cross,  # a folded filter is one piece
    )
    return CavityAnalysis(correction, largest)


def apply_correction(problem: Problem, values: Values, correction: FieldCorrection) -> Problem:
    """Return the problem that starts from these values, with shapes that carry the correction.

    Where the two halves of a filter share their tuners' settings they are alike, and only the mesh tells them apart.
    """
    plain, count = find_topology(problem.spec.topology), len(correction.frequencies)
    if not any(each.is_tuner and each.resonator == count for each in problem.dimensions.values()):
        cross = dict(zip(cross_pairs(count), correction.cross, strict=False))
        mirrored = {key: each[::-1] for key, each in vars(correction).items()}
        mirrored["cross"] = [cross[count - 1 - last, count - 1 - first] for first, last in cross]
        halves = vars(correction).items()
        correction = FieldCorrection(**{key: tuple((np.add(each, mirrored[key]) / 2).tolist()) for key, each in halves})

    def shape(values: Values, spec: Spec) -> Cavity:
        return replace(require_shape(plain.shape(values, spec), Cavity), correction=correction)

    return replace(problem.starting_at(values), topology=replace(plain, shape=shape))


def refine(fast: Design, progress: Progress = silent, solver: Solver = solve) -> Design:
    """Correct the metal until a new analysis of it agrees with the last."""
    require_size(fast.cavity)
    require_ngsolve()
    problem, values, impedance = problem_of(fast), fast.values, fast.spec.impedance
    corrections: list[FieldCorrection] = []
    before: list[tuple[str, float, float]] = []
    while True:
        wanted = network.tuning(require_shape(problem.shape(values), Cavity), impedance)
        corrections.append(
            analyse_cavity(require_shape(problem.shape(values), Cavity), impedance, 1.0, progress, solver).correction
        )
        problem = apply_correction(problem, values, corrections[-1])
        found = network.tuning(require_shape(problem.shape(values), Cavity), impedance)
        moved = found.correction_from(wanted)
        shares = [np.subtract(each, 1) for each in (moved.frequencies, moved.couplings, moved.external_q)]
        shares.append(np.divide(moved.cross, wanted.couplings.max(initial=0.0)))
        left = [np.abs(each).max(initial=0.0) for each in shares]
        before = before or list(_figure_pairs(wanted, found, fast.cavity))
        settled = len(corrections) > 1 and all(np.less(left, SETTLED))
        if settled or len(corrections) == ROUNDS:
            break
        progress("correcting the dimensions")
        with one_thread():
            values = fit_metalwork(problem)
    with one_thread():
        made = evaluate(problem, set_tuners(problem, values, wanted), model="full-wave")
    warnings = made.warnings
    if not settled:
        warnings += (
            Notice(
                NoticeCode.NOT_CONVERGED,
                f"After {ROUNDS} 3D analyses the couplings still moved by up to {100 * max(left[1:]):.1f} %.",
            ),
        )
    section = Section(
        title="3D refinement",
        paragraphs=(
            f"The metal was analysed {len(corrections)} times by finite elements. The response is the fast model's, "
            "with the last analysis's resonances, couplings and external Qs, and the tuners set for those.",
        ),
        header=("", "aim", "3D analysis", "difference", "before refining"),
        rows=tuple(
            (name, f"{aim:.5g}", f"{got:.5g}", f"{100 * (got / aim - 1):+.2f} %", f"{100 * (first / start - 1):+.2f} %")
            for (name, aim, got), (_, start, first) in zip(
                _figure_pairs(wanted, found, fast.cavity), before, strict=True
            )
        ),
    )
    return resample_for_plot(problem, replace(made, warnings=warnings, sections=(*made.sections, section)))


def verify(folder: BuildFolder, fineness: float = 1.0, progress: Progress = silent, solver: Solver = solve) -> Verified:
    """Analyse a build's metal in 3D, set its tuners for what is found, and judge the response that results."""
    spec, cavity = folder.spec, require_shape(folder.shape(), Cavity)
    require_size(cavity, fineness)
    require_ngsolve()
    measured = analyse_cavity(cavity, spec.impedance, fineness, progress, solver)
    progress("tuning")
    with one_thread():
        problem = apply_correction(load_problem(folder), folder.values, measured.correction)
        predicted = stored_tuning(folder.report["resonator"])
        values = set_tuners(problem, folder.values, predicted)
        tuned = evaluate(problem, values, model="full-wave")
    found = network.tuning(require_shape(problem.shape(folder.values), Cavity), spec.impedance)
    about = {
        "method": "3D finite elements (NGSolve), with the tuners set anew",
        "unknowns": measured.unknowns,
        "extrapolated": False,
        "frequency_error": None,
        "magnitude_error": None,
        "resonators": [
            {"name": name, "predicted": aim, "full_wave": got}
            for name, aim, got in _figure_pairs(predicted, found, cavity)
        ],
        "figure_sources": FIGURE_SOURCES,
        "check_sources": {check.name: CHECK_SOURCES.get(check.kind, FROM_3D) for check in tuned.checks}
        | {"yield": FROM_3D},
        "tuners": {name: value for name, value in values.items() if value != folder.values[name]},
    }
    warnings = folder.manifest_warnings()
    air = "housing/air.step"
    if os.path.lexists(folder.path / air) and folder.was_edited(air):
        warnings.append(
            Notice(
                NoticeCode.EDITED_FILE, f"{air} was edited. The analysis is of the shape as built, without those edits."
            )
        )
    return record_verification(
        folder,
        resample_for_plot(problem, tuned),
        solver=about,
        advice="" if spec.refine else "build it again with --refine",
        warnings=warnings,
    )


def _figure_pairs(first: Tuning, second: Tuning, cavity: Cavity) -> Iterator[tuple[str, float, float]]:
    """Yield the name of each resonance, coupling and external Q, with its value in both sets."""
    for index, (one, other) in enumerate(zip(first.frequencies, second.frequencies, strict=True), start=1):
        yield f"resonance {index} (MHz)", one / 1e6, other / 1e6
    for index, (one, other) in enumerate(zip(first.couplings, second.couplings, strict=True), start=1):
        yield f"coupling {index} to {index + 1}", one, other
    if cavity.fold:
        pair = cavity.fold.cross
        yield f"coupling {pair[0] + 1} to {pair[1] + 1}", first.cross_coupling(*pair), second.cross_coupling(*pair)
    for side, one, other in zip(("input", "output"), first.external_q, second.external_q, strict=True):
        yield f"external Q, {side}", one, other
