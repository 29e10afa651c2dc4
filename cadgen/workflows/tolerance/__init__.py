"""The spread of a design's response, and its yield, by Monte Carlo over its makers' tolerances."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cadgen.design.result import CheckKind, Design
from cadgen.design.threads import one_thread
from cadgen.design.tolerance.percent import percent
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.workflows.design import fast_design, finish_design, require_spec
from cadgen.workflows.documents import plain_report
from cadgen.workflows.named_files import require_plot, require_toml, save_plot, save_spec
from cadgen.workflows.progress import Progress, silent
from cadgen.workflows.recentring import reopen_band
from cadgen.workflows.tolerance import wording
from cadgen.workflows.tolerance.source import design_to_sample
from cadgen.workflows.tolerance.statistics import MonteCarloRun, rank_causes, run_monte_carlo, summarise
from cadgen.workflows.workers import require_jobs

SCHEMA = 1
SAMPLES = (10, 100_000)
CENTRING_GOALS = (0.9, 0.99)  # centring asks for the first of these yields that the design does not have yet


@dataclass(frozen=True, kw_only=True)
class Toleranced:
    """The result of `tolerance`."""

    report: Mapping[str, Any]  # what `cadgen tolerance --json` prints
    centered: Spec | None  # the spec to build instead, where centring has found a better one

    @property
    def yield_share(self) -> float:
        """Return the yield of the design as it was asked for, from 0 to 1."""
        return float(self.report["yield"]["share"])


def tolerance(
    spec: Spec,
    samples: int = 500,
    seed: int = 0,
    *,
    center_design: bool = False,
    save: str | os.PathLike[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    build: str | os.PathLike[str] | None = None,
    progress: Progress = silent,
) -> Toleranced:
    """Simulate `samples` built copies of a design, each off within every tolerance and then tuned, and judge them.

    `center_design` also looks for a design with a better yield, whose spec goes into the file `save`. If `build` is a
    folder that was built from this spec, what it exported is sampled, and nothing is designed or refined again. The
    samples are solved in batches in this process, so `jobs` changes nothing.
    """
    spec_file, plot_file, folder = (None if path is None else Path(path) for path in (save, plot, build))
    _require_input(spec, samples, seed, jobs, spec_file is not None and not center_design)
    require_toml(spec_file)
    require_plot(plot_file)
    progress("designing")
    design = design_to_sample(spec, folder, progress)
    progress("sampling")
    with one_thread():
        run = run_monte_carlo(design, samples, seed)
        causes = rank_causes(run.sampler)
    better, better_run = _centre_for_yield(spec, run, seed, progress) if center_design else (None, None)
    off_band = wording.share_off_band(run)
    report: dict[str, Any] = {
        "schema": SCHEMA,
        "name": design.name,
        "topology": design.spec.topology,
        "order": design.spec.order,
        "model": design.model,
        "meets_spec": design.meets_spec,
        "samples": samples,
        "seed": seed,
        "temperature": design.spec.temperature,
        "tuned": [each.adjuster for each in run.sampler.variations if each.adjuster],
        **summarise(run),
        "causes": causes,
        "lottery": off_band >= wording.LOTTERY,
        "centered": better and better_run and {"spec": better.to_dict(), **summarise(better_run)},
        "files": [],
        "warnings": _unsampled_misses(design),
    }
    report["advice"] = list(wording.advice_sentences(design, report, off_band, center_design))
    if spec_file is not None:
        share = percent((better_run or run).yield_.share)
        save_spec(spec_file, [f"Centred for yield: {share} of those built keep its limits."], better or spec)
        report["files"].append(spec_file)
    if plot_file is not None:
        from cadgen.report.plot import missing_glyph_warnings

        progress("drawing")
        save_plot(plot_file, _draw_runs([run, better_run] if better_run else [run], causes))
        report["files"].append(plot_file)
        report["warnings"] += missing_glyph_warnings(design.name)
    return Toleranced(report=plain_report(report), centered=better)


def _require_input(spec: Spec, samples: int, seed: int, jobs: int | None, nothing_to_save: bool) -> None:
    """Refuse invalid arguments of `tolerance`, before any work is done."""
    require_spec(spec)
    require_jobs(jobs)
    if not isinstance(samples, int) or not SAMPLES[0] <= samples <= SAMPLES[1]:
        raise SpecError("samples", f"it is {samples}", "give a whole number from {:,} to {:,}".format(*SAMPLES))
    if not isinstance(seed, int) or seed < 0:
        raise SpecError("seed", f"it is {seed}", "give a whole number, 0 or more")
    if nothing_to_save:
        raise SpecError("--spec", "there is no new spec to save", "add --center-design")


def _centre_for_yield(
    spec: Spec, run: MonteCarloRun, seed: int, progress: Progress
) -> tuple[Spec, MonteCarloRun] | tuple[None, None]:
    """Design again with a `min_yield` above the present yield, and return that spec and its run if it does better."""
    goal = max(next((each for each in CENTRING_GOALS if each > run.yield_.share), 0.0), spec.min_yield or 0.0)
    if goal <= run.yield_.share:
        return None, None
    progress("centring")
    try:
        needs = (run.design.open_spec or reopen_band(spec)).updated({"min_yield": f"{100 * goal:g} %"})
        design = finish_design(fast_design(needs, progress=progress), progress)
    except SpecError:
        return None, None
    with one_thread():
        centred = run_monte_carlo(design, run.yield_.samples, seed)
    if design.yield_ is None or centred.yield_.share <= run.yield_.share:
        return None, None
    reached = min(goal, max(math.floor(100 * design.yield_.share), 1) / 100)  # so that the saved spec is met
    return design.spec.updated({"min_yield": f"{100 * (spec.min_yield or reached):g} %"}), centred


def _unsampled_misses(design: Design) -> list[Notice]:
    """Warn of the missed checks that are no limits on the response, such as power, which no sample is judged by."""
    missed = [each.name for each in design.checks if not (each.ok or each.parameter or each.kind is CheckKind.YIELD)]
    text = f"The yield leaves out what the design misses as drawn: {'; '.join(missed)}."
    return [Notice(NoticeCode.YIELD_INCOMPLETE, text)] if missed else []


def _draw_runs(runs: Sequence[MonteCarloRun], causes: Sequence[Mapping[str, Any]]) -> bytes:
    """Draw the spread of the design, and of the centred one if there is one, as a PNG."""
    from cadgen.report.mask import mask_of
    from cadgen.report.plot import Trace
    from cadgen.report.tolerance_plot import SampledDesign, tolerance_png

    designs = [
        SampledDesign(
            drawn=Trace(f"{label}: yield {percent(run.yield_.share)}", run.design.frequency, run.design.s),
            mask=mask_of(run.design),
            spread=run.responses.level_spread,
            places=run.responses.places,
            passes=run.passes,
        )
        for run, label in zip(runs, (runs[0].design.name, "centred"), strict=False)
    ]
    return tolerance_png(designs, causes)
