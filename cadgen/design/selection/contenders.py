"""The contenders for a spec with `must_pass`, and the tests that rule a topology out before any fit.

A contender is a topology with a construction, such as a laminate or a kind of inductor, a response, and the
sides of the band on which it has transmission zeros.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cadgen.design.construction import Construction, relative_cost
from cadgen.design.defaults import houses_zeros, require_cross_coupling
from cadgen.design.family import family_of
from cadgen.design.result import Design
from cadgen.spec import units
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Requirements, Spec
from cadgen.synthesis.limits import CheckKind
from cadgen.synthesis.needs import Needs
from cadgen.synthesis.planning import RESERVES_DB, Choices, Plan, Planner
from cadgen.synthesis.stated_needs import crossover_frequency, port_count, possible_kinds, stated_needs
from cadgen.synthesis.target import EQUAL_RIPPLE
from cadgen.synthesis.zeros import Sides, describe_sides, require_sides, sides_of
from cadgen.topologies.base import Topology
from cadgen.topologies.registry import find_topology

USED_RANGE = 0.85  # of a topology's widest band: fits at the very end of its range are poor
SPURIOUS_REACH = 0.12  # how far from its nominal place a spurious pass band may lie, as a share
SHALLOW = 15.0  # dB: a spurious pass band of lossy resonators may still give this
NOMINAL_LOSS = 0.5  # dB, for ranking what has no plan yet
UNUSUAL_KIND = {"bandpass": 0.25, "bandstop": 0.5}  # added to the demerit, and four times for a transmitter's filter
NOTCH_DB_AN_ORDER = 22.0  # the most rejection that each stub of a notch gives over a band
PREFERENCES = {  # the weights of the logarithms of cost and of volume, and of the loss in dB
    "cheap": (1.0, 0.15, 0.15),
    "small": (0.2, 1.0, 0.15),
    "low-loss": (0.15, 0.45, 1.0),  # so twice the volume must save more than 0.3 dB
}


@dataclass(frozen=True, eq=False)
class Contender:
    """One topology in one construction and with one response, for one spec."""

    spec: Spec  # with these three filled in, but not yet a band or an order
    topology: Topology
    construction: Construction
    planner: Planner

    @property
    def orders(self) -> list[int]:
        """Return the orders that are worth a plan, lowest first."""
        usual = [order for order in self.topology.orders if order <= self.construction.highest_order]
        usual = [order for order in usual if not self.zero_sides or order >= len(self.zero_sides) + 2]
        orders = [self.spec.order] if self.spec.order else usual
        if self.topology.planning.drawn_to != "stop band":
            return orders
        deepest = max(each.by for each in self.spec.reject)
        return [order for order in orders if order * NOTCH_DB_AN_ORDER >= deepest] or orders[-1:]

    @property
    def zero_sides(self) -> Sides:
        return self.planner.choices.zero_sides

    @property
    def label(self) -> str:
        """Return a few words such as "hairpin on ro4350b-0.76"."""
        response = "" if self.spec.response in ("chebyshev", self.topology.responses[0]) else self.spec.response
        zeros = f"with {describe_sides(self.zero_sides)}" if self.zero_sides and () in self.topology.zero_sides else ""
        return " ".join(filter(None, (response, self.topology.name, self.construction.label, zeros)))

    def cost(self, order: int, design: Design | None = None) -> float:
        """Return the relative cost at this order: by estimate, or with the size and housing of a finished design."""
        spec, size = (design.spec, design.size) if design else (self.spec, self.construction.size(order))
        style = spec.housing.style or ("box" if spec.housing.bought_box else self.topology.housings[0])
        return relative_cost(spec, style, self.construction, order, size)

    def demerit(self, order: int, loss_db: float = NOMINAL_LOSS, design: Design | None = None) -> float:
        """Return the weighted sum of cost, size and loss by which `prefer` ranks this filter. Lower is better."""
        size = design.size if design else self.construction.size(order)
        return demerit(self.spec.prefer, self.cost(order, design), size, loss_db) + self._unusual_kind

    @cached_property
    def _unusual_kind(self) -> float:
        """Return the demerit of a band filter where a low- or high-pass would do, which a builder expects first."""
        kind = self.planner.needs.kind
        return (
            0.0 if kind == possible_kinds(self.spec)[0] else UNUSUAL_KIND.get(kind, 0.0) * (4 if self.spec.power else 1)
        )

    def plan(self, order: int) -> Plan | None:
        """Return the band and the ripple to design a filter of this order to, or None if no band fits."""
        if self.topology.planning.drawn_to == "prototype":
            return self.planner.plan(order)
        if outlook := self.construction.outlook:
            low, high = self.planner.needs.passbands[0]
            return Plan(order=order, low=low, high=high, return_loss_db=0.0, **vars(outlook(order)))
        needs = self.planner.needs  # no prototype stands for this topology, so its band is the need's own
        drift = self.construction.imperfections.drift * (needs.kind == "bandstop")
        low, high = (needs.low, needs.high) if needs.kind == "bandstop" else needs.passbands[0]
        spread = max(drift, 1e-3 * (low == high))
        low, high = low * (1 - spread), high * (1 + spread)
        if self.topology.planning.drawn_to == "crossover":
            low = high = crossover_frequency(self.spec)
        return Plan(
            order=order,
            low=low,
            high=high,
            return_loss_db=self.spec.drawn_return_loss or (needs.return_loss_db or 0.0) + RESERVES_DB[1],
            merit=1.0,
            expected_yield=1.0,
            loss_db=NOMINAL_LOSS,
            room=np.zeros(len(needs.limits)),
        )

    def spec_for(self, plan: Plan) -> Spec:
        """Return the spec with the choices of a plan recorded in it. What the spec pins stays as it is."""
        if self.topology.planning.drawn_to == "limits":
            return self.spec.updated({"order": plan.order})
        spec, needs, center = self.spec, self.planner.needs, math.sqrt(plan.low * plan.high)
        digits = 3 - math.floor(math.log10((plan.high - plan.low) / center or 0.5))
        changes: dict[str, Any] = {"order": plan.order, "drawn_return_loss": f"{plan.return_loss_db:g} dB"}
        if plan.low == plan.high:
            changes["cutoff"] = None if spec.cutoff else units.show(center, units.FREQUENCY, digits)
        elif not (spec.passband and needs.kind != "bandstop") and not spec.cutoff:
            changes["center"] = None if spec.center else units.show(center, units.FREQUENCY, digits)
            changes["bandwidth"] = None if spec.bandwidth else units.show(plan.high - plan.low, units.FREQUENCY, 3)
        if plan.zeros:
            changes["zeros"] = [units.show(zero, units.FREQUENCY, digits) for zero in plan.zeros]
        if self.topology.planning.drawn_to == "stop band" and not spec.passband:
            low, high = needs.passbands[0]
            changes["passband"] = [units.exact(edge, units.FREQUENCY) for edge in (low, max(high, 1.001 * low))]
        return spec.updated({key: value for key, value in changes.items() if value is not None})

    def narrowed(self, fractional_bandwidth: float) -> Contender:
        """Return the contender with no band wider than this, for when a wider one cannot be made."""
        choices = self.planner.choices
        bandwidths = choices.bandwidths[0], max(fractional_bandwidth, choices.bandwidths[0])
        return replace(self, planner=replace(self.planner, choices=replace(choices, bandwidths=bandwidths)))


def demerit(prefer: str | None, cost: float, size: tuple[float, ...], loss_db: float) -> float:
    """Weigh cost, volume and loss as `prefer` says. Lower is better, and each of the three always counts a little."""
    by_cost, by_volume, by_loss = PREFERENCES[prefer or "cheap"]
    return by_cost * math.log(cost) + by_volume * math.log(math.prod(size)) + by_loss * max(loss_db, 0.0)


def design_cost(design: Design) -> float:
    """Return the relative cost of a finished design."""
    spec, topology = design.spec, find_topology(design.spec.topology)
    construction = next(iter(family_of(topology).constructions(spec, topology, design.target.center)))
    return relative_cost(spec, spec.housing.style or "none", construction, design.target.order, design.size)


def contenders(spec: Spec, topology: Topology) -> list[Contender]:
    """Return each construction and response in which a topology might meet a spec, or refuse with why it cannot."""
    named, kind = spec.topology == topology.name, (spec.active and spec.active.mode) or topology.kind
    _require_compatible(spec, topology, named)
    if kind not in possible_kinds(spec) and (not named or spec.reject):
        kinds = " or ".join(each.replace("pass", "-pass").replace("stop", "-stop") for each in possible_kinds(spec))
        raise SpecError("topology", f"these bands take a {kinds} filter, and {topology.name} is none", "leave it out")
    if kind == "bandstop" and not spec.reject:
        raise SpecError("reject", f"{topology.name} has nothing to stop", "add the band that it is to stop")
    needs = stated_needs(spec, kind, topology.matched_ports)  # type: ignore[arg-type]
    _require_range(needs, topology, named)
    if topology.planning.drawn_to == "crossover" and not spec.cutoff:
        crossover = crossover_frequency(spec)
        _require_range(replace(needs, kind="bandpass", low=crossover, high=crossover), topology, named)
    if not named:
        _require_clear_of_spurious_bands(needs, topology)
    found, zero_sides = [], _zero_sides(spec, topology, needs, named)
    for construction in family_of(topology).constructions(spec, topology, needs.center):
        for response in _responses(spec, topology):
            own = spec.updated({"topology": topology.name, "response": response, **construction.changes})
            takes_zeros = response == "chebyshev" and construction.takes_zeros
            for sides in (each for each in zero_sides if takes_zeros or not each):
                choices = replace(_choices(own, topology, construction), zero_sides=sides, zeros=spec.zeros or ())
                contender = Contender(own, topology, construction, Planner(needs, construction.imperfections, choices))
                found.append(_house_zeros(contender) if sides else contender)
    if not found:
        raise SpecError("must_pass", f"no usual size of {topology.name} suits this frequency", "leave topology out")
    return found


def _house_zeros(contender: Contender) -> Contender:
    """Return the contender in a housing that has room for its cross coupling."""
    if houses_zeros(contender.spec, contender.topology):
        return contender
    change = {"housing.style": contender.topology.zero_housings[0]}
    construction = replace(contender.construction, changes={**contender.construction.changes, **change})
    return replace(contender, spec=contender.spec.updated(change), construction=construction)


def _zero_sides(spec: Spec, topology: Topology, needs: Needs, named: bool) -> list[Sides]:
    """Return the arrangements of zeros that are worth a plan: the spec's own, or those that face a rejection."""
    if spec.zeros is not None:
        require_cross_coupling(spec, topology)
        require_sides(sides := sides_of(spec.zeros, needs.center), topology.name, topology.zero_sides)
        return [sides]
    stopped = set(sides_of((low for low, _ in needs.stop_bands), needs.center)) if spec.edges != "3 dB" else set()
    useful = [sides for sides in topology.zero_sides if stopped.issuperset(sides)]
    useful = [sides for sides in useful if not sides or houses_zeros(spec, topology)]
    if not (useful or stopped or named):
        raise SpecError("topology", "it has no rejection to put its zeros on", "name another")
    return useful or [topology.zero_sides[0]]


def _require_compatible(spec: Spec, topology: Topology, named: bool) -> None:
    """Refuse a topology that has the wrong number of ports, or that the spec's other keys exclude.

    `named` says that the spec itself names the topology.
    """
    if topology.ports != port_count(spec):
        cause = f"the bands speak of {port_count(spec)} ports, and {topology.name} has {topology.ports}"
        raise SpecError("topology", cause, "leave it out")
    if named:
        return  # its own checks give better ways out
    tables = Spec.model_fields.keys() - Requirements.model_fields.keys() - {"board", "housing", "dimensions"}
    causes = {
        "it is chosen only by name": not topology.planning.automatic,
        "it is chosen only with --refine, or by name": topology.planning.needs_refining and not spec.refine,
        "it does not read one of the spec's tables": any(getattr(spec, each) for each in tables - {*topology.tables}),
        f"it has no {spec.housing.style} housing": spec.housing.style not in (None, *topology.housings),
        f"it has no {spec.response} response": spec.response not in (None, *topology.responses),
        f"it is not made with an order of {spec.order}": spec.order not in (None, *topology.orders),
        "it has no field to refine": spec.refine and not family_of(topology).field_solver,
        "it takes no power and keeps no return loss": not topology.matched_ports and _needs_passive(spec),
        "it has no cutoff": bool(spec.cutoff) and topology.kind in ("bandpass", "bandstop"),
        "it has no centre": bool(spec.center or spec.bandwidth) and topology.kind in ("lowpass", "highpass"),
    }
    for cause in (cause for cause, holds in causes.items() if holds):
        raise SpecError("topology", cause, "name another")


def _needs_passive(spec: Spec) -> bool:
    """Return whether the spec gives a power or a match, either of which rules out an active filter."""
    return bool(spec.power or spec.return_loss or spec.swr or any(band.return_loss for band in spec.must_pass))


def _require_range(needs: Needs, topology: Topology, named: bool) -> None:
    """Refuse a topology whose range of frequency or of bandwidth does not cover the bands to pass."""
    low, high = topology.frequencies
    edge_may_lie = {"lowpass": (needs.high, 3 * needs.high), "highpass": (needs.low / 3, needs.low)}
    bottom, top = edge_may_lie.get(needs.kind, (needs.center, needs.center))
    if bottom > high or top < low:
        cause = f"{units.hertz(needs.center)} is outside the range of {topology.name}"
        raise SpecError(
            "must_pass", cause, f"use {units.format_range(low, high, units.FREQUENCY)}, or leave topology out"
        )
    width = (needs.high - needs.low) / needs.center
    if width > min((topology.bandwidths or (0.0, math.inf))[1], math.inf if named else topology.planning.widest):
        cause = f"a band of {100 * width:.3g} % is too wide for {topology.name}"
        raise SpecError("must_pass", cause, "leave topology out")


def _require_clear_of_spurious_bands(needs: Needs, topology: Topology) -> None:
    """Refuse a topology that has a spurious pass band where a deep rejection is required."""
    for multiple in topology.planning.spurious:
        low, high = multiple * needs.low * (1 - SPURIOUS_REACH), multiple * needs.high * (1 + SPURIOUS_REACH)
        for limit in needs.of_kind(CheckKind.REJECTION):
            if limit.bound > SHALLOW and limit.band[0] < high and limit.band[1] > low:
                where = units.show(multiple * needs.center, units.FREQUENCY, 3)
                cause = f"its spurious pass band near {where} lies in the {limit.title}"
                raise SpecError("reject", cause, "follow it with a low-pass filter")


def _responses(spec: Spec, topology: Topology) -> Iterator[str]:
    """Yield the responses worth trying: equal ripple, and rounder ones only where the group delay has a limit."""
    flat_delay = any(band.max_delay_ripple for band in spec.must_pass)
    has_zeros = spec.reject and (spec.topology or topology.kind in ("lowpass", "highpass"))  # else too many parts
    wanted = [each for each in topology.responses if each in EQUAL_RIPPLE or flat_delay] or topology.responses[:1]
    yield from [spec.response] if spec.response else (each for each in wanted if has_zeros or each != "elliptic")


def _choices(spec: Spec, topology: Topology, construction: Construction) -> Choices:
    """Return what the planner may choose from, given the topology's ranges and the keys that the spec fixes."""
    narrowest, widest = topology.bandwidths or (0.0, 2.0)
    band = spec.passband if topology.kind == "bandpass" else None
    is_share = spec.bandwidth is not None and spec.bandwidth.quantity is units.FRACTION
    return Choices(
        response=spec.response or topology.responses[0],
        frequencies=(1.001 * topology.frequencies[0], 0.999 * topology.frequencies[1]),
        bandwidths=(max(1.02 * narrowest, construction.narrowest), USED_RANGE * widest),
        half_power_edges=spec.edges == "3 dB" or topology.ports > 2,
        equal_ends="elliptic" in topology.responses,  # only a plain LC ladder, which cannot transform its terminations
        tilt=topology.planning.tilt,
        commensurate=topology.planning.commensurate,
        center=math.sqrt(math.prod(band)) if band else spec.center or spec.cutoff,
        width=band[1] - band[0] if band else spec.bandwidth.value if spec.bandwidth and not is_share else None,
        fractional_width=spec.bandwidth.value if spec.bandwidth and is_share else None,
        return_loss_db=spec.drawn_return_loss,
    )
