"""One topology tried on a job. A printed one is sized up on every laminate, and designed in full on the best few."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cadgen.design.defaults import resolve_defaults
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
SHRINKS = 3
CHEAP = "FR-4"


@dataclass(frozen=True, kw_only=True)
class Candidate:
    topology: str
    substrate: str | None = None  # None where the laminate does not make the filter
    verdict: str
    reason: str = ""
    loss: float | None = None  # the worst in the pass band; only an estimate of the least, if it was passed over
    size: tuple[float, ...] = ()
    spec: Spec | None = None  # that gives this design
    design: Design | None = None

    @property
    def bulk(self) -> float:
        return math.prod(self.size)


def candidates(job: Job, name: str) -> list[Candidate]:
    """One for each laminate, or one in all where the laminate is given or does not make the filter."""
    if not family_of(name).printed or job.laminate_is_given:
        return [_designed(job, name, None)]
    found: dict[str | None, Candidate] = {each: _sized_up(job, name, each) for each in presets.substrates()}
    estimates = [each for each in found.values() if each.verdict == PASSED_OVER]
    order = None
    for substrate in _most_promising(estimates):
        made = found[substrate] = _designed(job, name, substrate, order)
        order = order or (made.spec.order if made.spec and made.verdict == MEETS else None)
    if other := _in_place_of_the_too_large(job, estimates, found):
        found[other] = _designed(job, name, other, order)
    return list(found.values())


def _loss(candidate: Candidate) -> float:
    return candidate.loss or 0.0


def _most_promising(estimates: Sequence[Candidate]) -> list[str | None]:
    """The laminates of least loss, of least size, and of least loss among the cheap ones."""
    cheap = [each for each in estimates if presets.substrates()[each.substrate or ""].laminate.startswith(CHEAP)]
    best = (
        min(estimates, key=_loss, default=None),
        min(estimates, key=lambda each: each.bulk, default=None),
        min(cheap, key=_loss, default=None),
    )
    return list(dict.fromkeys(each.substrate for each in best if each))


def _in_place_of_the_too_large(
    job: Job, estimates: Sequence[Candidate], found: Mapping[str | None, Candidate]
) -> str | None:
    """If the laminate of least loss came out too large: the best that would fit, were its estimate as far off."""
    first = min(estimates, key=_loss, default=None)
    if first is None or (excess := job.excess(found[first.substrate].size)) <= 1:
        return None
    growth = excess / job.excess(first.size)
    best = min((each for each in estimates if growth * job.excess(each.size) <= 1), key=_loss, default=None)
    return best.substrate if best and found[best.substrate].verdict == PASSED_OVER else None


def refusal_of(job: Job, topology: Topology) -> Candidate | None:
    """Whatever is wrong at first sight, such as a frequency out of its range."""
    if "packaged" in topology.tables and "packaged" not in job.keys:
        return Candidate(topology=topology.name, verdict=REFUSED, reason="it is a bought filter, and none is named")
    try:
        spec, (lowest, highest) = job.spec(topology.name), topology.frequencies
        if spec.center and not lowest <= spec.center <= highest:  # before a crystal filter finds the band too wide
            reason = f"center: {units.hertz(spec.center)} is outside the range of {topology.name}"
            return Candidate(topology=topology.name, verdict=REFUSED, reason=reason)
        resolve_defaults(spec, topology)
    except SpecError as error:
        return Candidate(topology=topology.name, verdict=REFUSED, reason=f"{error.key}: {error.cause}")
    return None


def _sized_up(job: Job, name: str, substrate: str) -> Candidate:
    """From the closed-form seed, without any fit: the loss in the middle of the band, and the board's size."""
    topology, known = find_topology(name), Candidate(topology=name, substrate=substrate, verdict=PASSED_OVER)
    try:
        with one_thread():
            spec = resolve_defaults(job.spec(name, {"board.substrate": substrate}), topology)
            spec = spec.model_copy(update={"order": spec.order or _first_order(spec, topology)})
            target = topology.target(spec, topology.kind, spec.order or 0)
            layout = _first_shape(spec, topology)
            low, high = target.passbands[0]
            s = topology.response(layout, np.linspace(low, high, 7), spec)
    except SpecError as error:
        return replace(known, verdict=REFUSED, reason=f"{error.key}: {error.cause}")
    best = s[np.argmax(np.abs(s[:, 1, 0])) if target.kind == "bandpass" else -1]
    loss = -float(decibels(best[1, :1] / math.sqrt(max(1 - abs(best[0, 0]) ** 2, 1e-9)))[0])
    known = replace(known, loss=loss, size=tuple(sorted(board_size(spec, layout), reverse=True)))
    if job.excess(known.size) > SURELY_OVER:
        return replace(known, verdict=MISSES, reason=f"too large: about {size_text(known.size)}")
    if spec.max_loss is not None and loss > SURELY_OVER * spec.max_loss:
        return replace(known, verdict=MISSES, reason=f"too lossy: about {loss:.2g} dB at best")
    return known


def _first_shape(spec: Spec, topology: Topology) -> Layout:
    target, refusals = topology.target(spec, topology.kind, spec.order or 0), []
    for option in topology.options(spec, target):
        try:
            problem = make_problem(option, topology, target)
            return require_shape(problem.shape(problem.start), Layout)
        except SpecError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _first_order(spec: Spec, topology: Topology) -> int:
    """Of a printed filter. A band-pass follows its prototype; the stubs of the others give zeros that it lacks."""
    if not spec.reject:
        return min(topology.orders, key=lambda order: abs(order - USUAL_ORDER))
    edges = np.array([edge for reject in spec.reject for edge in (reject.low, reject.high)])
    wanted = np.repeat([reject.by for reject in spec.reject], 2)
    for order in topology.orders:
        target = topology.target(spec, topology.kind, order)
        with np.errstate(all="ignore"):
            level = decibels(target.prototype.s(np.clip(target.omega(edges), -1e3, 1e3))[:, 1, 0])
        if (level + wanted < BEYOND_THEORY).all():
            return order
    return topology.orders[-1]


def _designed(job: Job, name: str, substrate: str | None, order: int | None = None) -> Candidate:
    """`order` is where the search for one starts, if that is known from another laminate."""
    topology, known = find_topology(name), Candidate(topology=name, substrate=substrate, verdict=REFUSED)
    try:
        spec, made = _fitting(job, topology, {"board.substrate": substrate} if substrate else {}, order)
    except SpecError as error:
        return replace(known, reason=f"{error.key}: {error.cause}")
    except Exception as fault:  # the other topologies still have their answers
        return replace(known, verdict=FAULT, reason=fault_text(fault))
    if made.s.shape[-1] > 2:
        return replace(known, reason="it has three ports")
    size = tuple(sorted(made.size, reverse=True))
    reasons = [describe_misses(made), f"too large: {size_text(size)}" * (job.excess(size) > 1)]
    reason = "; ".join(filter(None, reasons))
    verdict = MISSES if reason else MEETS
    return replace(
        known, verdict=verdict, reason=reason, loss=made.figures.worst_loss_db, size=size, spec=spec, design=made
    )


def _fitting(job: Job, topology: Topology, changes: Mapping[str, Any], order: int | None) -> tuple[Spec, Design]:
    """Resonators of metal can be made smaller, at the price of more loss."""
    spec, made = _lowest(job.spec(topology.name, changes), topology, order)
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


def _lowest(spec: Spec, topology: Topology, start: int | None) -> tuple[Spec, Design]:
    """Return a spec with the lowest order from `start` on that meets it, and the design that this spec gives."""
    if spec.order is None and not spec.reject:
        spec = spec.model_copy(update={"order": _first_order(spec, topology)})
    elif spec.order is None and start is None and family_of(topology).printed and topology.kind == "bandpass":
        start = _first_order(resolve_defaults(spec, topology), topology)
    design = fast_design(spec, start)
    return spec.model_copy(update={"order": design.spec.order}), design
