"""The search that `design` makes for a need, carried on until every topology has its best design or a reason."""

from __future__ import annotations

from dataclasses import replace

from cadgen.design.family import family_of
from cadgen.design.selection.answer import as_needs, describe_exclusion, search
from cadgen.design.selection.centring import Attempt
from cadgen.design.selection.choice import Excluded, Exclusion, select
from cadgen.design.selection.contenders import contenders
from cadgen.design.threads import one_thread
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.imperfections import Imperfections
from cadgen.synthesis.limits import CheckKind
from cadgen.topologies.base import Topology
from cadgen.topologies.registry import find_topology, topologies
from cadgen.workflows.suggest.candidates import PASSED_OVER, Candidate, Cause
from cadgen.workflows.suggest.job import Job, size_text
from cadgen.workflows.sweep.task import MEETS, MISSES, REFUSED

BEST_CASE_Q = 2.0  # times the estimated Q, for ruling a topology out
_VERDICTS = {
    Exclusion.UNSUITED: (REFUSED, Cause.REFUSED),
    Exclusion.REFUSED: (REFUSED, Cause.REFUSED),
    Exclusion.UNPROMISING: (MISSES, Cause.MISSES_BY_ESTIMATE),
    Exclusion.MISSED: (MISSES, Cause.MISSES),
    Exclusion.OUTRANKED: (PASSED_OVER, Cause.PASSED_OVER),
}


def need_candidates(job: Job, name: str | None) -> list[Candidate]:
    """Return what the search finds within one topology or, for None, only what `design` chooses among all."""
    spec = as_needs(job.spec(""))
    for each in topologies():
        family_of(each)  # loads the families' libraries, for `one_thread` to limit
    with one_thread():
        selection = select(spec, [find_topology(name)], last_resorts=False) if name else search(spec)
    chosen = [_candidate_of(job, selection.chosen)] if selection.chosen else []
    return chosen + [_excluded_candidate(each) for each in selection.others if name]


def lacks_q(spec: Spec, topology: Topology) -> bool:
    """Return whether no filter of this topology has both the spec's rejections and its `max_loss`, whatever its band.

    That is judged on the prototype alone, with faultless parts of twice the best Q that the topology is likely to have.
    """
    if not (spec.max_loss and spec.reject):
        return False
    try:
        best = max(contenders(as_needs(spec), topology), key=lambda each: each.construction.imperfections.unloaded_q)
    except SpecError:
        return False
    unloaded_q = BEST_CASE_Q * best.construction.imperfections.unloaded_q
    planner = replace(
        best.planner,
        needs=best.planner.needs.without(CheckKind.RETURN_LOSS),
        imperfections=Imperfections(unloaded_q=unloaded_q, drift=0.0, detuning=0.0, scatter=0.0),
        choices=replace(best.planner.choices, bandwidths=(0.0, 2.0)),
    )
    plans = filter(None, map(planner.plan, topology.orders))
    return topology.kind in ("bandpass", "bandstop") and not any(plan.merit > 0.2 for plan in plans)


def _candidate_of(job: Job, attempt: Attempt) -> Candidate:
    """Return a design that met the need as a candidate, which misses only if it is over the job's `max_size`."""
    design = attempt.design
    size = tuple(sorted(design.size, reverse=True))
    found = Candidate(
        topology=design.spec.topology,
        substrate=design.spec.board.substrate if family_of(design.spec.topology).printed else None,
        verdict=MEETS,
        loss=design.figures.worst_loss_db,
        size=size,
        spec=attempt.spec,
        design=design,
        demerit=attempt.demerit,
    )
    if job.excess(size) > 1:
        return replace(found, verdict=MISSES, cause=Cause.TOO_LARGE, reason=f"too large: {size_text(size)}")
    return found


def _excluded_candidate(excluded: Excluded) -> Candidate:
    """Return something that the search excluded as a candidate, with its verdict and its reason."""
    verdict, cause = _VERDICTS[excluded.cause]
    contender = excluded.contender
    is_printed = contender and family_of(contender.topology).printed
    return Candidate(
        topology=excluded.topology,
        substrate=contender.spec.board.substrate if contender and is_printed else None,
        verdict=verdict,
        cause=cause,
        reason=(f"{contender.label}: " if contender and not is_printed else "") + describe_exclusion(excluded),
    )
