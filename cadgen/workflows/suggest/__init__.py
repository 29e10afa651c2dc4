"""Which topologies and laminates can do a job, in the order of their rank, and why the others cannot."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from cadgen.design.family import family_of
from cadgen.design.result import Design
from cadgen.design.selection.answer import as_needs
from cadgen.design.selection.contenders import demerit, design_cost
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.synthesis.target import target_for
from cadgen.topologies.base import Topology
from cadgen.topologies.registry import topologies
from cadgen.workflows.design import fast_design
from cadgen.workflows.documents import plain_report
from cadgen.workflows.named_files import require_plot, save_plot
from cadgen.workflows.progress import Progress, silent
from cadgen.workflows.suggest.candidates import PASSED_OVER, USUAL_ORDER, Candidate, Cause, candidates, refusal_of
from cadgen.workflows.suggest.for_needs import lacks_q, need_candidates
from cadgen.workflows.suggest.job import KINDS, Job, command_for, job_of, size_text
from cadgen.workflows.sweep.task import MEETS, MISSES
from cadgen.workflows.workers import Workers, workers

SCHEMA = 1
NO_FILTERS = ("crystal-fixture",)

OnFound = Callable[[Candidate], None]


@dataclass(frozen=True, kw_only=True)
class Suggested:
    """The result of `suggest`."""

    report: Mapping[str, Any]  # what `cadgen suggest --json` prints
    designs: Sequence[Design]  # that meet the job, best first

    @property
    def meets_spec(self) -> bool:
        """Return whether any design meets the job."""
        return bool(self.designs)


def suggest(
    spec: Spec | Mapping[str, Any],
    *,
    kind: str | None = None,
    max_size: str | Sequence[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    progress: Progress = silent,
    on_found: OnFound = lambda candidate: None,
) -> Suggested:
    """Try every topology on a spec, or on its keys without a topology: {"center": "1296 MHz", "bandwidth": "8 %"}.

    `kind` is needed only where the rejections do not tell it. `max_size` is of the housing, as in "60x40x20mm".
    `on_found` gets each candidate that meets the job as soon as it is designed, before they are ranked.
    """
    job, plot_file = job_of(spec, kind, max_size), None if plot is None else Path(plot)
    require_plot(plot_file)
    found = (_search_need if job.is_need else _search_textbook_band)(job, jobs, progress, on_found)
    meeting = [each for each in found if each.verdict == MEETS]
    ranked = meeting if job.is_need else _rank(job, meeting)
    others = [_add_estimate(each) for each in found if each.verdict != MEETS]
    assumed = Notice(
        NoticeCode.ORDER_ASSUMED, f"No rejection is asked for, so they are compared at order {USUAL_ORDER}."
    )
    report: dict[str, Any] = {
        "schema": SCHEMA,
        "kind": job.kind,
        "ranked_by": job.keys.get("prefer") or ("cheap" if job.is_need else None),
        "meets_spec": bool(ranked),
        "suggestions": [_suggestion(rank, each, ranked) for rank, each in enumerate(ranked, 1)],
        "others": [
            {key: getattr(each, key) for key in ("topology", "substrate", "verdict", "cause", "reason")}
            for each in others
        ],
        "advice": None if ranked or job.max_size else _tried_way_out(job, progress),
        "files": [],
        "warnings": [] if job.is_need or job.keys.get("reject") or job.keys.get("order") else [assumed],
    }
    if plot_file is not None:
        from cadgen.report.suggest_plot import suggest_png

        progress("drawing")
        save_plot(plot_file, suggest_png([each.design for each in ranked if each.design], KINDS[job.kind]))
        report["files"] = [plot_file]
    return Suggested(report=plain_report(report), designs=[each.design for each in ranked if each.design])


def _search_need(job: Job, jobs: int | None, progress: Progress, on_found: OnFound) -> list[Candidate]:
    """Return the candidates for a job with `must_pass`.

    Those that meet it come first, led by `design`'s own choice.
    """
    names = [each.name for each in _slowest_first([each for each in topologies() if each.name not in NO_FILTERS])]
    with workers(jobs, most=len(names)) as pool:
        chosen, *tried = _try_each(pool, partial(need_candidates, job), [None, *names], progress, on_found)
    chosen = [each for each in chosen if each.verdict == MEETS]
    found = [each for each in chain(*tried) if not any(_is_same(each, first) for first in chosen)]
    meeting = sorted((each for each in found if each.verdict == MEETS), key=lambda each: each.demerit)
    return [*chosen, *meeting, *(each for each in found if each.verdict != MEETS)]


def _search_textbook_band(job: Job, jobs: int | None, progress: Progress, on_found: OnFound) -> list[Candidate]:
    """Return the candidates for a job that gives its band, after ruling out at once whatever cannot work."""
    everything = [each for each in topologies() if each.kind == job.kind and each.name not in NO_FILTERS]
    _require_valid_rejections(job, everything[0])
    ruled_out = {each.name: found for each in everything if (found := refusal_of(job, each) or _too_lossy(job, each))}
    names = [each.name for each in _slowest_first(everything) if each.name not in ruled_out]
    with workers(jobs, most=len(names)) as pool:
        tried = _try_each(pool, partial(candidates, job), names, progress, on_found)
    return [*chain.from_iterable(tried), *ruled_out.values()]


def _slowest_first(some: Sequence[Topology]) -> list[Topology]:
    return sorted(some, key=lambda each: not family_of(each).slow_to_fit)


def _try_each(
    pool: Workers, work: Callable[[Any], list[Candidate]], names: Sequence[Any], progress: Progress, on_found: OnFound
) -> list[list[Candidate]]:
    """Return the candidates of each topology in the order of `names`, and tell of them as they come in."""
    tried = {}
    progress("trying topologies", 0, len(names))
    for name, found in pool.each(work, names):
        tried[name] = found
        for candidate in (each for each in found if each.verdict == MEETS):
            on_found(candidate)
        progress("trying topologies", len(tried), len(names))
    return [tried[name] for name in names]


def _is_same(one: Candidate, other: Candidate) -> bool:
    """Return whether two candidates have the same topology, laminate and verdict."""
    return (one.topology, one.substrate, one.verdict) == (other.topology, other.substrate, other.verdict)


def _too_lossy(job: Job, topology: Topology) -> Candidate | None:
    """Return a topology as ruled out if its resonators' Q is too low for the job."""
    if not lacks_q(job.spec(topology.name), topology):
        return None
    reason = "too lossy: its resonators' Q cannot give this rejection within max_loss"
    return Candidate(topology=topology.name, verdict=MISSES, cause=Cause.TOO_LOSSY, reason=reason)


def _require_valid_rejections(job: Job, topology: Topology) -> None:
    """Refuse a rejection that no topology could give, such as one inside the pass band."""
    try:
        target_for(job.spec(topology.name), job.kind, topology.orders[0])
    except SpecError as error:
        if error.key == "reject":
            raise


def _tried_way_out(job: Job, progress: Progress) -> dict[str, str] | None:
    """Return a command that works although the job cannot be done: its band as a need, or else the nearest need."""
    progress("looking for a way out")
    try:
        need = job.as_need()
        design = fast_design(as_needs(need))
    except SpecError:
        return None
    if design.meets_spec and not job.is_need:
        text = f"With the band as a need, and the filter's own band left to cadgen, {design.spec.topology} does it"
        return {"text": text, "command": command_for(need)}
    for check in design.checks:
        if check.changes:
            return {"text": "The nearest need that can be met", "command": command_for(need.updated(check.changes))}
    return None


def _beats(one: Candidate, other: Candidate) -> bool:
    """Return whether one candidate is no worse than the other in both loss and size, and better in one of them."""
    own, others = ((each.loss or 0.0, each.bulk) for each in (one, other))
    return own != others and all(a <= b for a, b in zip(own, others, strict=True))


def _rank(job: Job, meeting: Sequence[Candidate]) -> list[Candidate]:
    """Rank by `prefer` if the job has it.

    Otherwise those that no other beats in both loss and size come first, then the rest likewise; each tier by loss.
    """
    if prefer := job.spec("any").prefer:
        designed = [(each, each.design) for each in meeting if each.design]
        designed.sort(key=lambda pair: demerit(prefer, design_cost(pair[1]), pair[0].size, pair[0].loss or 0.0))
        return [each for each, _ in designed]
    left, ranked = sorted(meeting, key=lambda each: each.loss or 0.0), []
    while left:
        beaten = [any(_beats(other, each) for other in left) for each in left]
        ranked += [each for each, lost in zip(left, beaten, strict=True) if not lost]
        left = [each for each, lost in zip(left, beaten, strict=True) if lost]
    return ranked


def _add_estimate(candidate: Candidate) -> Candidate:
    """Fill in the reason of a candidate that was estimated but not designed, with its estimated loss and size."""
    if candidate.verdict != PASSED_OVER or candidate.reason:
        return candidate
    about = f"about {candidate.loss:.2g} dB at best on {size_text(candidate.size)}"
    return replace(candidate, reason=f"{about}; --substrate {candidate.substrate} designs it")


def _suggestion(rank: int, candidate: Candidate, ranked: Sequence[Candidate]) -> dict[str, Any]:
    """Return one entry of `suggestions` in the report."""
    design = candidate.design
    assert design is not None and candidate.spec is not None
    least = {"least loss": min(ranked, key=lambda c: c.loss or 0.0), "smallest": min(ranked, key=lambda c: c.bulk)}
    return {
        "rank": rank,
        "topology": candidate.topology,
        "substrate": candidate.substrate,
        "order": candidate.spec.order,
        "figures": design.figures,
        "size_mm": [round(side / MM, 1) for side in candidate.size],
        "relative_cost": round(design_cost(design), 1),
        "yield": design.yield_ and design.yield_.share,
        "best_for": [what for what, best in least.items() if best is candidate],
        "warnings": design.warnings,
        "warning_codes": [warning.code for warning in design.warnings],
        "command": command_for(candidate.spec),
    }
