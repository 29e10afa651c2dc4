"""The spread of a design's response, and its yield, by Monte Carlo over its makers' tolerances."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cadgen.design.result import Design
from cadgen.design.threads import one_thread
from cadgen.design.tolerance.deviation import centre_or_cutoff, shifted_skirt_band
from cadgen.design.tolerance.trial import Sample, Trial, farthest_shift, trial_of
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.workflows.design import fast_design, require_spec
from cadgen.workflows.documents import plain_report
from cadgen.workflows.named_files import require_plot, require_toml, save_plot, save_spec
from cadgen.workflows.progress import Progress, silent
from cadgen.workflows.tolerance import spread, verdict
from cadgen.workflows.workers import Workers, require_jobs, workers

SCHEMA = 1
SAMPLES = (10, 100_000)
BATCH = 20
SAMPLES_A_PROCESS = 100  # fewer do not pay for its start


@dataclass(frozen=True, kw_only=True)
class Toleranced:
    report: Mapping[str, Any]  # what `cadgen tolerance --json` prints
    centered: Spec | None  # the spec to build instead, where centring has found a better one

    @property
    def yield_share(self) -> float:
        """Of the design as it was asked for, from 0 to 1."""
        return float(self.report["yield"]["share"])


@dataclass(frozen=True)
class _Run:
    trial: Trial
    drawn: Sample
    samples: Sequence[Sample]


def tolerance(
    spec: Spec,
    samples: int = 500,
    seed: int = 0,
    *,
    center_design: bool = False,
    save: str | os.PathLike[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    progress: Progress = silent,
) -> Toleranced:
    """Makes the design `samples` times, each value anywhere within its tolerance, and tunes what can be tuned.

    `center_design` also looks for the design with the best yield, whose spec goes into the file `save`.
    """
    spec_file, plot_file = (None if path is None else Path(path) for path in (save, plot))
    _require_input(spec, samples, seed, jobs, spec_file is not None and not center_design)
    require_toml(spec_file)
    require_plot(plot_file)
    progress("designing")
    asked = fast_design(spec.updated({"refine": False}))
    with one_thread(), workers(jobs, most=8 * center_design + samples // SAMPLES_A_PROCESS) as pool:
        shift = farthest_shift(asked)
        runs = [_run(trial_of(asked, asked, shift), samples, seed, pool, progress, "sampling")]
        effects = pool.map(partial(spread.effect, runs[0].trial), range(len(runs[0].trial.made.variations)))
        better = None
        if center_design:
            from cadgen.workflows.tolerance.centering import centered

            better = centered(spec, asked, shift, seed, pool, progress)
        if better is not None:
            trial = trial_of(fast_design(better.updated({"refine": False})), asked, 2 * shift)
            runs.append(_run(trial, samples, seed, pool, progress, "sampling the centred design"))
            if sum(each.passes for each in runs[1].samples) <= sum(each.passes for each in runs[0].samples):
                better, runs = None, runs[:1]

    lost = verdict.astray(asked, runs[0].drawn, runs[0].samples)
    report: dict[str, Any] = {
        "schema": SCHEMA,
        "name": asked.name,
        "topology": asked.spec.topology,
        "order": asked.spec.order,
        "meets_spec": asked.meets_spec,
        "samples": samples,
        "seed": seed,
        "tuned": [each.adjuster for each in runs[0].trial.made.variations if each.adjuster],
        **spread.summary(runs[0].samples, runs[0].drawn),
        "causes": spread.ranked(effects),
        "lottery": lost is not None and lost >= verdict.LOTTERY,
        "centered": better and {"spec": better.to_dict(), **spread.summary(runs[1].samples, runs[1].drawn)},
        "files": [],
        "warnings": _warnings(asked, runs[0]),
    }
    report["advice"] = list(verdict.sentences(asked, report, lost, center_design))
    if spec_file is not None:
        share = verdict.percent((report["centered"] or report)["yield"]["share"])
        save_spec(spec_file, [f"Centred for yield: {share} of these meet the spec that it came from."], better or spec)
        report["files"].append(spec_file)
    if plot_file is not None:
        progress("drawing")
        save_plot(plot_file, _plot(asked, runs, shift, report))
        report["files"].append(plot_file)
    return Toleranced(report=plain_report(report), centered=better)


def _require_input(spec: Spec, samples: int, seed: int, jobs: int | None, nothing_to_save: bool) -> None:
    require_spec(spec)
    require_jobs(jobs)
    if not isinstance(samples, int) or not SAMPLES[0] <= samples <= SAMPLES[1]:
        raise SpecError("samples", f"it is {samples}", "give a whole number from {:,} to {:,}".format(*SAMPLES))
    if not isinstance(seed, int) or seed < 0:
        raise SpecError("seed", f"it is {seed}", "give a whole number, 0 or more")
    if nothing_to_save:
        raise SpecError("--spec", "there is no new spec to save", "add --center-design")


def _run(trial: Trial, count: int, seed: int, pool: Workers, progress: Progress, message: str) -> _Run:
    variations = len(trial.made.variations)
    shares = np.random.default_rng(seed).uniform(-1, 1, (count, variations))
    batches = np.array_split(shares, math.ceil(count / BATCH))
    done = pool.map(trial.samples, batches, lambda number: progress(message, number * count // len(batches), count))
    return _Run(trial, trial.sample(np.zeros(variations)), [sample for batch in done for sample in batch])


def _warnings(asked: Design, run: _Run) -> list[Notice]:
    sampled = {check.name: check.ok for check in run.drawn.checks}
    hidden = [check.name for check in asked.checks if not check.ok and sampled.get(check.name, True)]
    return (
        [
            Notice(
                NoticeCode.YIELD_INCOMPLETE,
                f"The yield leaves out what the design misses as drawn: {'; '.join(hidden)}.",
            )
        ]
        if hidden
        else []
    )


def _plot(asked: Design, runs: Sequence[_Run], shift: float, report: Mapping[str, Any]) -> bytes:
    from cadgen.report.mask import mask_of
    from cadgen.report.tolerance_plot import Cloud, tolerance_png

    clouds = [
        Cloud(
            label=f"{label}: yield {verdict.percent(summary['yield']['share'])}",
            frequency=run.trial.frequency,
            drawn=run.drawn.levels,
            levels=np.array([each.levels for each in run.samples]),
            places=np.array([centre_or_cutoff(each.figures) for each in run.samples]),
            passes=np.array([each.passes for each in run.samples]),
        )
        for run, label, summary in zip(runs, (asked.name, "centred"), (report, report["centered"]), strict=False)
    ]
    return tolerance_png(clouds, mask_of(asked), shifted_skirt_band(asked.target, shift), report["causes"])
