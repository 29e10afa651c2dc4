"""One topology tried on a job. A printed one is estimated on every laminate, and designed in full on the best few."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum, auto
from typing import Any

import numpy as np

from cadgen.design.defaults import resolve_defaults
from cadgen.design.evaluation import distance_from_spec
from cadgen.design.family import family_of
from cadgen.design.microstrip.room import board_size
from cadgen.design.problem import make_problem
from cadgen.design.result import Design
from cadgen.design.threads import one_thread
from cadgen.shapes.layout import Layout
from cadgen.shapes.shape import require_shape
from cadgen.spec import presets, units
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.levels import decibels
from cadgen.topologies.base import Topology
from cadgen.topologies.registry import find_topology
from cadgen.workflows.design import fast_design
from cadgen.workflows.suggest.job import Job, size_text
from cadgen.workflows.sweep.task import FAULT, MEETS, MISSES, REFUSED, describe_misses, fault_text

PASSED_OVER = "passed over"
USUAL_ORDER = 3  # where no rejection sets one
BEYOND_THEORY = 6.0  # dB of rejection that a real layout may have over its prototype, on one side
SURELY_OVER = 1.25  # an estimate this many times its limit is not worth a design
NEAR = 0.2  # a design at less than this distance from its spec misses one check, and that narrowly
SHRINKS = 3  # smaller sizes of resonator that are tried to keep `max_size`
ATTENUATOR = 10.0  # dB of loss, from which on a filter is not suggested unless `max_loss` allows it
CHEAP_LOSS = 0.008  # the loss tangent from which on a laminate is of the cheap kind


class Cause(StrEnum):
    """Why a candidate is not suggested. The values appear in JSON as `cause`."""

    PASSED_OVER = auto()
    REFUSED = auto()
    TOO_LARGE = auto()
    TOO_LOSSY = auto()
    MISSES = auto()
    MISSES_BY_ESTIMATE = auto()
    FAULT = auto()


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """One topology on one laminate, with the verdict on it and as much as was found out on the way."""

    topology: str
    substrate: str | None = None  # None where the laminate does not make the filter
    verdict: str
    cause: Cause | None = None  # None if it meets the job
    reason: str = ""
    loss: float | None = None  # the worst in the pass band; only an estimate of the least, if it was passed over
    size: tuple[float, ...] = ()
    spec: Spec | None = None  # that gives this design
    design: Design | None = None
    demerit: float = 0.0  # for a need: the figure by which `prefer` ranks it

    @property
    def bulk(self) -> float:
        """Return the product of the sides in `size`: a volume, or an area if it has only two."""
        return math.prod(self.size)


def candidates(job: Job, name: str) -> list[Candidate]:
    """Return a candidate for each laminate, or one in all where the laminate is given or does not make the filter."""
    if not family_of(name).printed or job.laminate_is_given:
        return [_design_candidate(job, name, None)]
    found: dict[str | None, Candidate] = {each: _estimate(job, name, each) for each in presets.substrates()}
    estimates = [each for each in found.values() if each.verdict == PASSED_OVER]
    order = None
    for substrate in _most_promising(estimates):
        made = found[substrate] = _design_candidate(job, name, substrate, order)
        order = order or (made.spec.order if made.spec and made.verdict == MEETS else None)
    if other := _smaller_laminate(job, estimates, found):
        found[other] = _design_candidate(job, name, other, order)
    for substrate in (each.substrate for each in sorted(estimates, key=_loss)):
        if found[substrate].verdict == PASSED_OVER and _only_nearly_met(found.values()):
            found[substrate] = _design_candidate(job, name, substrate, order)
    return list(found.values())


def _only_nearly_met(tried: Collection[Candidate]) -> bool:
    """Return whether no design meets the job, but one comes so near that it may do so on another laminate."""
    missed = [each.design for each in tried if each.design and each.cause is Cause.MISSES]
    return not any(each.verdict == MEETS for each in tried) and any(distance_from_spec(one) < NEAR for one in missed)


def _loss(candidate: Candidate) -> float:
    return candidate.loss or 0.0


def _most_promising(estimates: Sequence[Candidate]) -> list[str | None]:
    """Return the laminates of least loss, of least size, and of least loss among the cheap ones."""
    cheap = [each for each in estimates if presets.substrates()[each.substrate or ""].tan_delta >= CHEAP_LOSS]
    best = (
        min(estimates, key=_loss, default=None),
        min(estimates, key=lambda each: each.bulk, default=None),
        min(cheap, key=_loss, default=None),
    )
    return list(dict.fromkeys(each.substrate for each in best if each))


def _smaller_laminate(job: Job, estimates: Sequence[Candidate], found: Mapping[str | None, Candidate]) -> str | None:
    """Return another laminate to design on if the one of least loss came out too large, or else None.

    It is the one of least loss that would still fit if its size were underestimated by the same factor.
    """
    first = min(estimates, key=_loss, default=None)
    if first is None or (excess := job.excess(found[first.substrate].size)) <= 1:
        return None
    growth = excess / job.excess(first.size)
    best = min((each for each in estimates if growth * job.excess(each.size) <= 1), key=_loss, default=None)
    return best.substrate if best and found[best.substrate].verdict == PASSED_OVER else None


def refusal_of(job: Job, topology: Topology) -> Candidate | None:
    """Return a topology as ruled out if something is wrong at first sight, such as a frequency out of its range."""
    if "packaged" in topology.tables and "packaged" not in job.keys:
        return Candidate(
            topology=topology.name,
            verdict=REFUSED,
            cause=Cause.REFUSED,
            reason="it is a bought filter, and none is named",
        )
    try:
        spec, (lowest, highest) = job.spec(topology.name), topology.frequencies
        if spec.center and not lowest <= spec.center <= highest:  # before a crystal filter finds the band too wide
            reason = f"center: {units.hertz(spec.center)} is outside the range of {topology.name}"
            return Candidate(topology=topology.name, verdict=REFUSED, cause=Cause.REFUSED, reason=reason)
        resolve_defaults(spec, topology)
    except SpecError as error:
        return Candidate(
            topology=topology.name, verdict=REFUSED, cause=Cause.REFUSED, reason=f"{error.key}: {error.cause}"
        )
    return None


def _estimate(job: Job, name: str, substrate: str) -> Candidate:
    """Estimate the loss within the band and the board's size from the closed-form seed, without any fit."""
    topology, known = (
        find_topology(name),
        Candidate(topology=name, substrate=substrate, verdict=PASSED_OVER, cause=Cause.PASSED_OVER),
    )
    try:
        with one_thread():
            spec = resolve_defaults(job.spec(name, {"board.substrate": substrate}), topology)
            spec = spec.model_copy(update={"order": spec.order or _first_order(spec, topology)})
            target = topology.target(spec, topology.kind, spec.order or 0)
            layout = _first_shape(spec, topology)
            low, high = target.passbands[0]
            s = topology.response(layout, np.linspace(low, high, 7), spec)
    except SpecError as error:
        return replace(known, verdict=REFUSED, cause=Cause.REFUSED, reason=f"{error.key}: {error.cause}")
    # The edge of a seed that is not fitted may lie on its skirt, so a low-pass is read two thirds of the way up.
    best = s[np.argmax(np.abs(s[:, 1, 0])) if target.kind == "bandpass" else -3]
    loss = -float(decibels(best[1, :1] / math.sqrt(max(1 - abs(best[0, 0]) ** 2, 1e-9)))[0])
    known = replace(known, loss=loss, size=tuple(sorted(board_size(spec, layout), reverse=True)))
    if job.excess(known.size) > SURELY_OVER:
        return replace(known, verdict=MISSES, cause=Cause.TOO_LARGE, reason=f"too large: about {size_text(known.size)}")
    if spec.max_loss is not None and loss > SURELY_OVER * spec.max_loss:
        return replace(known, verdict=MISSES, cause=Cause.TOO_LOSSY, reason=f"too lossy: about {loss:.2g} dB at best")
    return known


def _first_shape(spec: Spec, topology: Topology) -> Layout:
    """Return the seed's layout for the first of the topology's options that can be drawn."""
    target, refusals = topology.target(spec, topology.kind, spec.order or 0), []
    for option in topology.options(spec, target):
        try:
            problem = make_problem(option, topology, target)
            return require_shape(problem.shape(problem.start), Layout)
        except SpecError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _first_order(spec: Spec, topology: Topology) -> int:
    """Return the lowest order at which a printed filter's prototype nearly gives the rejections."""
    if not spec.reject:
        return min(topology.orders, key=lambda order: abs(order - USUAL_ORDER))
    edges = np.array([edge for reject in spec.reject for edge in (reject.low, reject.high)])
    wanted = np.repeat([reject.by for reject in spec.reject], 2)
    for order in topology.orders:
        target = topology.target(spec, topology.kind, order)
        with np.errstate(all="ignore"):
            level = decibels(target.ideal_s(np.clip(target.omega(edges), -1e3, 1e3))[:, 1, 0])
        if (level + wanted < BEYOND_THEORY).all():
            return order
    return topology.orders[-1]


def _design_candidate(job: Job, name: str, substrate: str | None, order: int | None = None) -> Candidate:
    """Design one topology on one laminate. `order` is where the search starts, if that is known from another."""
    topology, known = (
        find_topology(name),
        Candidate(topology=name, substrate=substrate, verdict=REFUSED, cause=Cause.REFUSED),
    )
    if topology.ports > 2:
        return replace(known, reason="it has three ports")
    try:
        spec, made = _design_within_size(job, topology, {"board.substrate": substrate} if substrate else {}, order)
    except SpecError as error:
        return replace(known, reason=f"{error.key}: {error.cause}")
    except Exception as fault:  # the other topologies still have their answers
        return replace(known, verdict=FAULT, cause=Cause.FAULT, reason=fault_text(fault))
    size = tuple(sorted(made.size, reverse=True))
    loss = made.figures.insertion_loss_db or 0.0
    faults = {
        Cause.MISSES: describe_misses(made),
        Cause.TOO_LARGE: f"too large: {size_text(size)}" * (job.excess(size) > 1),
        Cause.TOO_LOSSY: f"too lossy: {loss:.3g} dB; max_loss would allow it"
        * (loss > ATTENUATOR and not spec.max_loss),
    }
    cause = next((cause for cause, text in faults.items() if text), None)
    return replace(
        known,
        verdict=MISSES if cause else MEETS,
        cause=cause,
        reason="; ".join(filter(None, faults.values())),
        loss=made.figures.worst_loss_db,
        size=size,
        spec=spec,
        design=made,
    )


def _design_within_size(
    job: Job, topology: Topology, changes: Mapping[str, Any], order: int | None
) -> tuple[Spec, Design]:
    """Return a spec and its design, with metal resonators made smaller, at more loss, if the size needs that."""
    spec, made = _design_lowest_order(job.spec(topology.name, changes), topology, order)
    for _ in range(SHRINKS if "resonator" not in job.keys else 0):
        size = made.spec.resonator and made.spec.resonator.size
        if not size or job.excess(made.size) <= 1:
            break
        smaller = units.show(0.95 * size / job.excess(made.size), units.LENGTH, 2)
        try:
            attempt = fast_design(shrunk := spec.updated({"resonator.size": smaller}))
        except SpecError:
            break
        if job.excess(attempt.size) > 0.97 * job.excess(made.size):
            break
        spec, made = shrunk, attempt
    return spec, made


def _design_lowest_order(spec: Spec, topology: Topology, start: int | None) -> tuple[Spec, Design]:
    """Return a spec with the lowest order from `start` on that meets it, and the design that this spec gives."""
    if spec.order is None and not spec.reject:
        spec = spec.model_copy(update={"order": _first_order(spec, topology)})
    elif spec.order is None and start is None and family_of(topology).printed and topology.kind == "bandpass":
        start = _first_order(resolve_defaults(spec, topology), topology)
    design = fast_design(spec, start)
    return spec.model_copy(update={"order": design.spec.order}), design
