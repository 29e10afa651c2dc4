"""Which topologies and laminates can do a job, ranked by loss and size, and why the others cannot."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from cadgen.design.family import family_of
from cadgen.design.result import Design
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.synthesis.target import target_for
from cadgen.topologies.base import Topology
from cadgen.topologies.registry import topologies
from cadgen.workflows.documents import plain_report
from cadgen.workflows.named_files import require_plot, save_plot
from cadgen.workflows.progress import Progress, silent
from cadgen.workflows.suggest.candidates import PASSED_OVER, USUAL_ORDER, Candidate, candidates, refusal_of
from cadgen.workflows.suggest.job import KINDS, Job, command_for, job_of, size_text
from cadgen.workflows.sweep.task import MEETS
from cadgen.workflows.workers import workers

SCHEMA = 1
NO_FILTERS = ("crystal-fixture",)


@dataclass(frozen=True, kw_only=True)
class Suggested:
    report: Mapping[str, Any]  # what `cadgen suggest --json` prints
    designs: Sequence[Design]  # that meet the job, best first

    @property
    def meets_spec(self) -> bool:
        """Whether any does."""
        return bool(self.designs)


def suggest(
    spec: Spec | Mapping[str, Any],
    *,
    kind: str | None = None,
    max_size: str | Sequence[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    progress: Progress = silent,
) -> Suggested:
    """Tries every topology on a spec, or on its keys without a topology: {"center": "1296 MHz", "bandwidth": "8 %"}.

    `kind` is needed only where the rejections do not tell it. `max_size` is of the housing, as in "60x40x20mm".
    """
    job, plot_file = job_of(spec, kind, max_size), None if plot is None else Path(plot)
    require_plot(plot_file)
    everything = [each for each in topologies() if each.kind == job.kind and each.name not in NO_FILTERS]
    _require_sense(job, everything[0])
    refused = {each.name: refusal for each in everything if (refusal := refusal_of(job, each))}
    # Metalwork can take longest, so it starts first.
    names = [
        each.name
        for each in sorted(everything, key=lambda each: not family_of(each).slow_to_fit)
        if each.name not in refused
    ]
    with workers(jobs, most=len(names)) as pool:
        progress("trying topologies", 0, len(names))
        tried = pool.map(partial(candidates, job), names, lambda done: progress("trying topologies", done, len(names)))
    found = [*chain.from_iterable(tried), *refused.values()]
    ranked = _ranked([each for each in found if each.verdict == MEETS])
    others = [_explained(each) for each in found if each.verdict != MEETS]
    unordered = not job.keys.get("reject") and not job.keys.get("order")
    report: dict[str, Any] = {
        "schema": SCHEMA,
        "kind": job.kind,
        "meets_spec": bool(ranked),
        "suggestions": [_suggestion(rank, each, ranked) for rank, each in enumerate(ranked, 1)],
        "others": [
            {key: getattr(each, key) for key in ("topology", "substrate", "verdict", "reason")} for each in others
        ],
        "files": [],
        "warnings": [
            Notice(NoticeCode.ORDER_ASSUMED, f"No rejection is asked for, so they are compared at order {USUAL_ORDER}.")
        ]
        if unordered
        else [],
    }
    if plot_file is not None:
        from cadgen.report.suggest_plot import suggest_png

        progress("drawing")
        save_plot(plot_file, suggest_png([each.design for each in ranked if each.design], KINDS[job.kind]))
        report["files"] = [plot_file]
    return Suggested(report=plain_report(report), designs=[each.design for each in ranked if each.design])


def _require_sense(job: Job, topology: Topology) -> None:
    """What no topology could take is wrong input, such as a rejection inside the pass band."""
    try:
        target_for(job.spec(topology.name), job.kind, topology.orders[0])
    except SpecError as error:
        if error.key == "reject":
            raise


def _beats(one: Candidate, other: Candidate) -> bool:
    own, others = ((each.loss or 0.0, each.bulk) for each in (one, other))
    return own != others and all(a <= b for a, b in zip(own, others, strict=True))


def _ranked(meeting: Sequence[Candidate]) -> list[Candidate]:
    """First those that no other beats in both loss and size, then the rest likewise; each such tier by loss."""
    left, ranked = sorted(meeting, key=lambda each: each.loss or 0.0), []
    while left:
        beaten = [any(_beats(other, each) for other in left) for each in left]
        ranked += [each for each, lost in zip(left, beaten, strict=True) if not lost]
        left = [each for each, lost in zip(left, beaten, strict=True) if lost]
    return ranked


def _explained(candidate: Candidate) -> Candidate:
    if candidate.verdict != PASSED_OVER:
        return candidate
    about = f"about {candidate.loss:.2g} dB at best on {size_text(candidate.size)}"
    return replace(candidate, reason=f"{about}; --substrate {candidate.substrate} designs it")


def _suggestion(rank: int, candidate: Candidate, ranked: Sequence[Candidate]) -> dict[str, Any]:
    assert candidate.design is not None and candidate.spec is not None
    least = {"least loss": min(ranked, key=lambda c: c.loss or 0.0), "smallest": min(ranked, key=lambda c: c.bulk)}
    return {
        "rank": rank,
        "topology": candidate.topology,
        "substrate": candidate.substrate,
        "order": candidate.spec.order,
        "figures": candidate.design.figures,
        "size_mm": [round(side / MM, 1) for side in candidate.size],
        "best_for": [what for what, best in least.items() if best is candidate],
        "warnings": candidate.design.warnings,
        "warning_codes": [warning.code for warning in candidate.design.warnings],
        "command": command_for(candidate.spec),
    }
