"""Checking a spec against its topology, and filling in its defaults."""

from __future__ import annotations

from cadgen.design.family import family_of
from cadgen.spec import units
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Requirements, Spec
from cadgen.synthesis.stated_needs import port_count
from cadgen.synthesis.target import Target, required_return_loss
from cadgen.synthesis.zeros import require_makeable_zeros
from cadgen.topologies.base import Topology
from cadgen.topologies.registry import topologies

_COMMON_TABLES = ("board", "housing", "dimensions")


def resolve_defaults(spec: Spec, topology: Topology) -> Spec:
    """Return the spec with its defaults filled in, or refuse what this topology cannot take."""
    for table in Spec.model_fields.keys() - Requirements.model_fields.keys() - {*_COMMON_TABLES, *topology.tables}:
        if getattr(spec, table) is not None:
            raise SpecError(table, f"{topology.name} does not read this table", "remove it, or change the topology")
    if port_count(spec) > topology.ports:
        key = "isolation" if spec.isolation else "reject.port"
        raise SpecError(key, f"{topology.name} has no third port", 'remove it, or use topology = "diplexer"')
    response = spec.response or topology.responses[0]
    if response not in topology.responses:
        way_out = "use one of " + ", ".join(topology.responses)
        raise SpecError("response", f"{topology.name} has no {response} response", way_out)
    orders = topology.orders
    if spec.order is not None and spec.order not in orders:
        allowed = ", ".join(map(str, orders)) if orders.step > 1 or len(orders) < 3 else f"{orders[0]} to {orders[-1]}"
        raise SpecError("order", f"{topology.name} is not made with {spec.order}", f"use {allowed}")
    if spec.housing.style is not None and spec.housing.style not in topology.housings:
        way_out = "use one of " + ", ".join(topology.housings)
        raise SpecError("housing.style", f"{topology.name} has no {spec.housing.style} housing", way_out)
    spec = spec.updated({"name": spec.name or topology.name, "response": response})
    target = topology.target(spec, topology.kind, spec.order or orders[0])
    _require_range(spec, topology, target)
    _require_zeros(spec, topology, target)
    if spec.must_pass:
        return family_of(topology).resolve(spec, topology)
    needs = topology.needs(spec, target)
    spec = spec.model_copy(update={"reject": (*spec.reject, *needs.implied)})
    if needs.return_loss_db == required_return_loss(spec) and spec.ripple is None and spec.swr is None:
        spec = spec.model_copy(update={"return_loss": needs.return_loss_db})
    return family_of(topology).resolve(spec, topology)


def require_cross_coupling(spec: Spec, topology: Topology) -> None:
    """Refuse zeros on a topology, or in a housing, that has no cross coupling to make them."""
    if spec.zeros and not any(topology.zero_sides):
        others = " or ".join(each.name for each in topologies() if any(each.zero_sides))
        raise SpecError("zeros", f"{topology.name} has no cross coupling", f"remove it, or use {others}")
    if spec.zeros and not houses_zeros(spec, topology):
        cause = f"{topology.name} has no cross coupling in a {spec.housing.style or 'bought'} housing"
        raise SpecError("housing.style", cause, f'use "{topology.zero_housings[0]}", or remove zeros')


def houses_zeros(spec: Spec, topology: Topology) -> bool:
    """Return whether the housing that the spec asks for, if any, has room for the topology's cross coupling."""
    style = spec.housing.style or ("box" if spec.housing.box or spec.housing.size else None)
    return not topology.zero_housings or style in (None, *topology.zero_housings)


def _require_zeros(spec: Spec, topology: Topology, target: Target) -> None:
    """Refuse zeros that the topology cannot make, and keys that a response with zeros does not take."""
    require_cross_coupling(spec, topology)
    if target.zeros and target.half_power_edges:
        key = "edges" if target.response == "chebyshev" else "response"
        raise SpecError(key, "a filter with zeros is a Chebyshev filter between its ripple edges", "remove it")
    require_makeable_zeros(target, topology.name, topology.zero_sides)


def covers(topology: Topology, target: Target) -> tuple[bool, bool]:
    """Return whether the target's frequency, and whether its width, lie in the topology's range."""
    low, high = topology.frequencies
    narrowest, widest = topology.bandwidths or (0.0, float("inf"))
    width = (target.high - target.low) / target.center
    return low * 0.999 <= target.center <= high * 1.001, narrowest * 0.999 <= width <= widest * 1.001


def _require_range(spec: Spec, topology: Topology, target: Target) -> None:
    """Refuse a frequency or a width outside the topology's range."""
    in_frequency, in_width = covers(topology, target)
    as_band = spec.passband is not None and topology.kind == "bandpass"
    if not in_frequency:
        key = "passband" if as_band else "center" if spec.cutoff is None else "cutoff"
        low, high = map(units.hertz, topology.frequencies)
        cause = f"{units.hertz(target.center)} is outside the range of {topology.name}"
        raise SpecError(key, cause, f"use {low} to {high}, or another topology")
    if not in_width:
        narrowest, widest = (100 * share for share in topology.bandwidths or (0.0, 0.0))
        width = 100 * (target.high - target.low) / target.center
        cause = f"{width:.3g} % is outside the range of {topology.name}"
        way_out = f"use {narrowest:g} to {widest:g} %, or another topology"
        raise SpecError("passband" if as_band else "bandwidth", cause, way_out)
