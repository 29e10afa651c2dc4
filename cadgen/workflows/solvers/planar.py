"""`verify` and `--refine` for printed filters, by the planar method of moments."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cadgen.design.evaluation import distance_from_spec, evaluate, judge, problem_of, resample_for_plot, unjudged_design
from cadgen.design.fit import CENTRED, fit, fit_to_limits, round_values
from cadgen.design.microstrip.room import require_room
from cadgen.design.microstrip.trust import refined_section
from cadgen.design.problem import Problem
from cadgen.design.result import Design
from cadgen.design.sampling import plot_band, plot_frequencies
from cadgen.design.space_mapping import map_to_analysis
from cadgen.design.threads import one_thread
from cadgen.fullwave.planar import Analysis, analyse, embed
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.layout import Layout
from cadgen.shapes.shape import require_shape
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.spec.units import hertz
from cadgen.synthesis.levels import decibels
from cadgen.synthesis.limits import LOWER_BOUND_KINDS, margins
from cadgen.synthesis.needs import Needs
from cadgen.workflows.currents import require_in_band
from cadgen.workflows.fineness import FINENESS
from cadgen.workflows.folder import BuildFolder
from cadgen.workflows.progress import Progress, silent
from cadgen.workflows.second_process import SecondProcess
from cadgen.workflows.stored import load_problem
from cadgen.workflows.verified import Verified, plot_job, record_verification

ROUNDS = 7
FULL_FITS = 2  # later rounds fit only to the limits, so that they settle
ROOM_DB = 1.5  # of its margin that a filter with `must_pass` may lose in refinement
DOUBTFUL_SHIFT, DOUBTFUL_S = 0.01, 0.1  # a convergence error above either is a warning
DOUBTFUL_GAIN_DB = 0.05
LAUNCH_ADVICE = "the filter alone meets the spec: ask for a few dB more return_loss, to leave room for the launches"


def refine(fast: Design, progress: Progress = silent) -> Design:
    """Return the design with its dimensions corrected by full-wave analysis.

    A filter with `must_pass` keeps the band that the search chose for it. If its refined copper then misses the yield,
    and the spec leaves the order open, the next order is tried as well.
    """
    refined = replace(_refine_dimensions(fast, progress), choice=fast.choice)
    if fast.open_spec is None or fast.open_spec.order:
        return refined
    from cadgen.design.selection.answer import search
    from cadgen.design.tolerance.yields import assess_yield

    with one_thread():
        refined = assess_yield(refined)
        if refined.meets_spec or fast.target.order + 1 not in problem_of(fast).topology.orders:
            return refined
        higher = search(fast.open_spec.updated({"order": fast.target.order + 1}), progress).chosen
    if higher is None:
        return refined
    other = _refine_dimensions(higher.design, progress)
    with one_thread():
        other = assess_yield(other)
    line = f"Refined: order {fast.target.order} then missed the need, so the order is {other.target.order}."
    return replace(other, choice=(*fast.choice, line)) if other.meets_spec else refined


def _refine_dimensions(fast: Design, progress: Progress) -> Design:
    """Return the best design that a few analyses find by space mapping, with the full-wave response as its own."""
    problem, impedance = problem_of(fast), fast.spec.impedance
    valid_to = _analysed_range(fast.needs, fast.valid_to)
    band = plot_band(fast.target, fast.needs, valid_to)
    values, analysis, shown = fast.values, None, _telling_frequencies(fast, band)
    near_enough = (1.5 if fast.target.kind in ("bandpass", "bandstop") else 0.75) * CENTRED  # a cutoff is fitted closer
    tried: list[tuple[Design, Analysis]] = []
    for count in range(ROUNDS):
        progress(f"full-wave analysis {count + 1}", count, ROUNDS)
        layout = require_shape(problem.shape(values), Layout)
        analysis = analyse(
            layout, np.array(band), impedance=impedance, estimate_error=False, mesh_like=analysis, currents_at=shown
        )
        with one_thread():
            design = evaluate(problem, values, analysis.at, "full-wave", valid_to)
            tried.append((design, analysis))
            is_centred = _centre_error(design) < near_enough and _lost_margin_db(problem, design, fast) < ROOM_DB
            if design.meets_spec and (count >= FULL_FITS or is_centred):
                break
            mapped, fitted_to = map_to_analysis(problem, values, analysis.at, band), min(design.valid_to, fast.valid_to)
            if count < FULL_FITS:
                values = fit(mapped, fitted_to)
            else:
                values = round_values(mapped.dimensions, fit_to_limits(mapped, values, fitted_to))
        if any(values == each.values for each, _ in tried):
            break

    def rank(design: Design) -> tuple[float, float, float]:
        """Return a sort key, best first: the distance from the spec, then the margin lost, then the centre's error."""
        return distance_from_spec(design), max(_lost_margin_db(problem, design, fast), ROOM_DB), _centre_error(design)

    best, analysis = min(tried, key=lambda each: rank(each[0]))
    require_room(problem, best.layout)
    progress("checking the mesh", ROUNDS, ROUNDS)
    error = analysis.estimate_error()
    warnings = best.warnings
    if not best.meets_spec:
        text = f"{len(tried)} full-wave analyses found no dimensions that meet the spec; these come nearest."
        warnings += (Notice(NoticeCode.NOT_CONVERGED, text),)
    section = refined_section(best, fast, tried[0][0], len(tried), str(error))
    best = replace(best, warnings=warnings, sections=(*best.sections, section), currents=analysis.currents)
    return resample_for_plot(problem, best, analysis.at)


def _telling_frequencies(design: Design, band: tuple[float, float]) -> list[float]:
    """Return where the report shows the current: in the first band that passes, and in the first that is stopped."""
    target, needs = design.target, design.needs
    middles = [(low + min(high, band[1])) / 2 for low, high in (*needs.passbands[:1], *needs.stop_bands[:1])]
    if not needs.stop_bands:
        middles.append(target.center * {"bandstop": 1.0, "highpass": 0.5}.get(target.kind, 2.0))
    return [each for each in middles if band[0] <= each <= band[1]]


def verify(
    folder: BuildFolder,
    fineness: float = 1.0,
    progress: Progress = silent,
    *,
    currents: Sequence[float] = (),
    launches: bool = False,
    plotter: SecondProcess | None = None,
) -> Verified:
    """Analyse the copper of a build's board file as it is now, with any edits, and judge it by the build's limits.

    `currents` are the frequencies at which the surface current is drawn. `launches` takes the response to the pins.
    `plotter` draws the response while it is judged and the coarser mesh is solved.
    """
    from cadgen.board.readback import read_layout

    progress("reading the board")
    problem = load_problem(folder)
    built = require_shape(problem.shape(folder.values), Layout)
    layout = read_layout(folder.board_file, built, folder.spec.board.ground_layer)
    valid_to = _analysed_range(problem.needs, folder.report["mask"]["valid_to_hz"] or np.inf)
    frequency = plot_frequencies(problem.target, problem.needs, folder.spec.points, valid_to)
    require_in_band(currents, *frequency[[0, -1]])
    feeds = _analyse_launches(folder, problem, layout, frequency, fineness, progress) if launches else []
    analysis = analyse_with_progress(
        layout, frequency, folder.spec.impedance, fineness, progress, currents, estimate_error=False
    )

    def response(at: Reals) -> Complexes:
        at = at.clip(*frequency[[0, -1]])
        return embed(analysis.at(at), [feed.at(at) for feed in feeds]) if feeds else analysis.at(at)

    warnings = folder.manifest_warnings()
    for number, feed in enumerate(feeds, 1):
        warnings += _gain_warnings(frequency, feed.s, f"The launch of J{number}")
    advice = "" if folder.spec.refine else "build it again with --refine"
    if folder.was_edited(folder.board_file.relative_to(folder.path).as_posix()):
        text = "The board was edited. The Gerber files do not follow it: plot them again from KiCad."
        warnings.append(Notice(NoticeCode.EDITED_FILE, text))
        advice = "undo the edits, or build it again with --refine --force"
    with one_thread():
        design = unjudged_design(problem, problem.dimensions, built, response, "full-wave", valid_to)
        s = response(frequency)
        job = plot_job(folder, replace(design, frequency=frequency, s=s))
        plot = plotter.submit(job) if plotter else job
        design = judge(problem, design, response)
        if feeds and not design.meets_spec:
            alone = evaluate(
                problem, folder.values, lambda at: analysis.at(at.clip(*frequency[[0, -1]])), "full-wave", valid_to
            )
            advice = LAUNCH_ADVICE if alone.meets_spec else advice
    design = replace(design, frequency=frequency, s=s)
    progress("checking on a coarser mesh")
    analysis = replace(analysis, error=analysis.estimate_error())
    warnings = [*mesh_warnings(analysis, fineness), *warnings]
    progress("drawing")
    if currents:
        design = replace(design, currents=analysis.currents, shape=replace(design.layout, ports=layout.ports))
    facts = {**solver_facts(analysis), "launches": [_launch_facts(each, problem.needs) for each in feeds] or None}
    return record_verification(folder, design, solver=facts, advice=advice, warnings=warnings, plot=plot)


def _analyse_launches(
    folder: BuildFolder, problem: Problem, layout: Layout, frequency: Reals, fineness: float, progress: Progress
) -> list[Analysis]:
    """Analyse each launch of a build alone, in its tunnel. The housing's wall or the fence keeps it from the filter."""
    from cadgen.board.launch_readback import read_launches

    with one_thread():
        plan = evaluate(problem, folder.values).board
    assert plan is not None
    result: list[Analysis] = []
    for launch in read_launches(folder.board_file, layout, plan, folder.spec.board.ground_layer):
        progress(f"analysing the launch of J{len(result) + 1}")
        result.append(
            analyse(launch, frequency, impedance=folder.spec.impedance, fineness=fineness, estimate_error=False)
        )
    return result


def _launch_facts(launch: Analysis, needs: Needs) -> Mapping[str, float]:
    """Return a launch's own worst return loss and insertion loss in the bands that pass."""
    passing = np.concatenate([np.linspace(*band, 21) for band in needs.passbands])
    s = launch.at(passing.clip(*launch.frequency[[0, -1]]))
    return {"return_loss_db": -decibels(s[:, 0, 0]).max(), "insertion_loss_db": -decibels(s[:, 1, 0]).min()}


def analyse_with_progress(
    layout: Layout,
    frequency: Reals,
    impedance: float,
    fineness: float,
    progress: Progress,
    currents: Sequence[float] = (),
    estimate_error: bool = True,
) -> Analysis:
    """Analyse a layout, and report each stage in per cent."""

    def tell(stage: str, done: float) -> None:
        progress(stage, round(100 * done), 100)

    return analyse(
        layout,
        frequency,
        impedance=impedance,
        fineness=fineness,
        estimate_error=estimate_error,
        currents_at=currents,
        progress=tell,
    )


def solver_facts(analysis: Analysis) -> Mapping[str, Any]:
    """Return the `solver` entry of the report."""
    assert analysis.error is not None
    return {
        "method": "planar method of moments",
        "unknowns": analysis.unknowns,
        "extrapolated": False,
        "frequency_error": analysis.error.shift,
        "magnitude_error": analysis.error.s,
    }


def mesh_warnings(analysis: Analysis, fineness: float) -> list[Notice]:
    """Return warnings if the mesh is too coarse, or the result gives out more power than it takes in."""
    error, warnings = analysis.error, _gain_warnings(analysis.frequency, analysis.s)
    if error is None or (error.shift <= DOUBTFUL_SHIFT and error.s <= DOUBTFUL_S):
        return warnings
    finer = f" Try --fineness {min(1.5 * fineness, FINENESS[1]):g}." if fineness < FINENESS[1] else ""
    text = f"The mesh is coarse for this copper: the result may be off by {error}.{finer}"
    return [Notice(NoticeCode.COARSE_MESH, text), *warnings]


def _gain_warnings(frequency: Reals, s: Complexes, what: str = "The result") -> list[Notice]:
    """Return a warning if the response is not passive. It is never clipped, since that would hide the error."""
    gain_db = 20 * np.log10(np.linalg.svd(s, compute_uv=False)[:, 0])
    if gain_db.max() <= DOUBTFUL_GAIN_DB:
        return []
    first = frequency[gain_db > DOUBTFUL_GAIN_DB][0]
    text = (
        f"{what} shows up to {gain_db.max():.2f} dB of gain, first at {hertz(first)}, "
        "and is wrong by at least that much there. The usual cause is a port that radiates on a thick laminate."
    )
    return [Notice(NoticeCode.NOT_PASSIVE, text)]


def _analysed_range(needs: Needs, fast_valid_to: float) -> float:
    """Return the highest frequency to analyse: as far as the fast model holds, and on to the highest limit."""
    return max([fast_valid_to, *(limit.highest_frequency for limit in needs.limits)])


def _centre_error(design: Design) -> float:
    """Return the fractional error of the centre frequency, or of the cutoff if that is its 3 dB point."""
    figures, target = design.figures, design.target
    center = figures.center_hz
    if target.kind in ("lowpass", "highpass") and target.half_power_edges:
        center = figures.high_3db_hz or figures.low_3db_hz
    return abs(center / target.center - 1) if center else 0.0


def _lost_margin_db(problem: Problem, refined: Design, fast: Design) -> float:
    """Return how many dB further the refined design falls short of the fit's goals than the fast one does.

    It is 0 without `must_pass`, since only that gives a fit goals beyond its limits.
    """

    def lack_db(design: Design) -> float:
        """Return the worst shortfall in return loss or rejection against the goals, or 0 if they are met."""
        found = margins(problem.goals.of_kind(*LOWER_BOUND_KINDS), design.frequency, design.s)
        return -float(np.nanmin([0.0, *(each.least_room for each in found)]))

    return lack_db(refined) - lack_db(fast) if fast.spec.must_pass else 0.0
