"""`verify` and `--refine` for cavity notches and duplexers.

One cavity of each branch is analysed in 3D with its loop. The fast model is corrected to that resonance, coupling and
inductance, and its cavities are tuned anew as their keeper would. Loss and the harness stay the fast model's.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from cadgen.design.coaxial.fitting import bank_of, fit_bank
from cadgen.design.coaxial.sheets import pass_and_notch
from cadgen.design.evaluation import evaluate, problem_of, resample_for_plot
from cadgen.design.problem import Problem
from cadgen.design.result import Design, Section
from cadgen.design.threads import one_thread
from cadgen.fullwave.cavity.solver import require_ngsolve, solve_loop
from cadgen.models.coaxial.correction import corrected_cavity
from cadgen.models.coaxial.resonator import resonance_and_q
from cadgen.models.coaxial.tuning import SETTINGS, TuningGoal, capacitance_range, tune_cavity
from cadgen.shapes.coaxial import Branch, CavityBank
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.topologies.base import Values
from cadgen.topologies.coaxial.dimensions import FACTORS, key_of
from cadgen.workflows.folder import BuildFolder
from cadgen.workflows.progress import Progress, silent
from cadgen.workflows.stored import load_problem
from cadgen.workflows.verified import Verified, record_verification

ROUNDS = 3
PLAUSIBLE = 2.0  # the factor between the two models beyond which the mesh has folded cells
SOURCE = "fast model, with the 3D cavity"


@dataclass(frozen=True)
class BankAnalysis:
    """A bank as 3D analysis finds it, before any tuning."""

    bank: CavityBank
    unknowns: int


def analyse_bank(bank: CavityBank, fineness: float = 1.0, progress: Progress = silent, order: int = 2) -> BankAnalysis:
    """Analyse one cavity of each branch, and return the bank with the factors that make the fast model agree."""
    branches, unknowns = [], 0
    for done, branch in enumerate(bank.branches):
        progress("3D analysis", done, len(bank.branches))
        solution = solve_loop(bank.body, branch.cavities[0], fineness, order)
        cavity = corrected_cavity(bank, branch, solution.impedances)
        if not all(1 / PLAUSIBLE < getattr(cavity, name) < PLAUSIBLE for name in FACTORS):
            raise SpecError("fineness", "the mesh gives a loop that cannot be right", "try a slightly higher fineness")
        branches.append(branch.tuned_alike(cavity))
        unknowns = max(unknowns, solution.unknowns)
    return BankAnalysis(replace(bank, branches=tuple(branches)), unknowns)


def compared_figures(drawn: CavityBank, found: CavityBank) -> Iterator[tuple[str, float, float]]:
    """Yield the name of each figure of a single cavity, with its value as drawn and as analysed, in MHz."""
    for own, other in zip(drawn.branches, found.branches, strict=True):
        side = f", {own.name} side" * bool(own.name)
        moved = resonance_and_q(found.body, other.cavities[0])[0] / resonance_and_q(drawn.body, own.cavities[0])[0]
        other = replace(other, passes=moved * other.passes, stops=moved * other.stops)
        (peak, notch), (its_peak, its_notch) = pass_and_notch(drawn, own), pass_and_notch(found, other)
        yield f"notch{side} (MHz)", notch / 1e6, its_notch / 1e6
        if own.has_peak:
            yield f"pass peak{side} (MHz)", peak / 1e6, its_peak / 1e6
            yield f"their spacing{side} (MHz)", abs(notch - peak) / 1e6, abs(its_notch - its_peak) / 1e6


def retune(drawn: CavityBank, found: CavityBank) -> CavityBank:
    """Return the analysed bank with each cavity tuned to what the drawn one shows, as far as its parts allow."""

    def tune(own: Branch, other: Branch) -> Branch:
        goal, span = TuningGoal.as_drawn(drawn, own), capacitance_range(drawn, own)
        cavity = tune_cavity(found, other, other.cavities[0], goal, span)
        return other.tuned_alike(replace(cavity, **{name: float(getattr(cavity, name)) for name in SETTINGS}))

    return replace(found, branches=tuple(map(tune, drawn.branches, found.branches)))


def refine(fast: Design, progress: Progress = silent) -> Design:
    """Correct the model by 3D analysis and fit it again, until the loops that were analysed are the ones to make."""
    require_ngsolve()
    problem, values, first = problem_of(fast), fast.values, None
    for count in range(1, ROUNDS + 1):
        drawn = bank_of(problem, values)
        found = analyse_bank(drawn, 1.0, progress).bank
        first = first or found
        problem = problem.starting_at({**values, **_values_of(found, *FACTORS)})
        progress("correcting the dimensions")
        with one_thread():
            values = fit_bank(problem)
        if (settled := values["loop_depth"] == drawn.body.loop_depth) or count == ROUNDS:
            break
    with one_thread():
        made = evaluate(problem, values, model="full-wave")
    section = Section(
        title="3D refinement",
        paragraphs=(
            "One cavity of each branch was analysed by finite elements. The response is the fast model's, with that "
            "resonance, coupling and inductance. The table shows how far off the settings were before refining.",
        ),
        header=("", "fast model", "3D analysis", "difference"),
        rows=tuple(
            (name, f"{aim:.6g}", f"{got:.6g}", f"{100 * (got / aim - 1):+.2f} %")
            for name, aim, got in compared_figures(fast.bank, first or fast.bank)
        ),
    )
    moving = Notice(NoticeCode.NOT_CONVERGED, f"After {ROUNDS} 3D analyses the loops' depth still changed.")
    warnings = (*made.warnings, *[moving] * (not settled))
    return resample_for_plot(problem, replace(made, warnings=warnings, sections=(*made.sections, section)))


def verify(folder: BuildFolder, fineness: float = 1.0, progress: Progress = silent) -> Verified:
    """Analyse a build's cavities in 3D, tune them for what is found, and judge the response that results."""
    require_ngsolve()
    problem = load_problem(folder)
    drawn = bank_of(problem, folder.values)
    analysis = analyse_bank(drawn, fineness, progress)
    progress("tuning")
    with one_thread():
        bank = retune(drawn, analysis.bank)
        settings, problem = _values_of(bank, *SETTINGS), _with_shape(problem, bank)
        tuned = evaluate(problem, {**folder.values, **settings}, model="full-wave")
    about = {
        "method": "3D finite elements (NGSolve), with the cavities tuned anew",
        "unknowns": analysis.unknowns,
        "extrapolated": False,
        "frequency_error": None,
        "magnitude_error": None,
        "resonators": [
            {"name": name, "predicted": aim, "full_wave": got}
            for name, aim, got in compared_figures(drawn, analysis.bank)
        ],
        "figure_sources": dict.fromkeys(vars(tuned.figures), SOURCE),
        "check_sources": dict.fromkeys([*(check.name for check in tuned.checks), "yield"], SOURCE),
        "tuners": settings,
    }
    advice = "" if folder.spec.refine else "build it again with --refine"
    return record_verification(
        folder, resample_for_plot(problem, tuned), solver=about, advice=advice, warnings=folder.manifest_warnings()
    )


def _values_of(bank: CavityBank, *fields: str) -> dict[str, float]:
    """Return these fields of each branch's cavities, by the names of their dimensions."""
    return {key_of(name, branch): getattr(branch.cavities[0], name) for branch in bank.branches for name in fields}


def _with_shape(problem: Problem, bank: CavityBank) -> Problem:
    """Return the problem with this very bank as its shape, so that it keeps the pads that were bought."""

    def shape(values: Values, spec: Spec) -> CavityBank:
        return bank

    return replace(problem, topology=replace(problem.topology, shape=shape))
