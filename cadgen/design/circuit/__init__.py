"""The family of filters built from lumped parts: its defaults, its fit and its checks."""

from __future__ import annotations

from cadgen.design.circuit.assessment import advice, assess, leakage_db
from cadgen.design.circuit.choice import choose_values
from cadgen.design.circuit.constructions import constructions
from cadgen.design.circuit.variations import variations
from cadgen.design.fab import resolve_board
from cadgen.design.family import Family
from cadgen.design.mounting import resolve_housing
from cadgen.shapes.circuit import Circuit
from cadgen.spec.catalogue import cores
from cadgen.spec.circuit import Parts
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.topologies.base import Topology

SURFACE_MOUNT_FROM = 50e6  # Hz
LEADS_COUNT_FROM = (
    10e6  # Hz: from here up, an LC filter that misses with leaded parts is tried with surface-mounted ones
)
HIGHEST = 6e9  # Hz: above, even the smallest chip is no lumped part


def resolve(spec: Spec, topology: Topology) -> Spec:
    """Fill in the mounting and the housing of a circuit, and refuse keys of `[parts]` that contradict each other."""
    spec = resolve_board(spec)
    parts = spec.parts or Parts()
    if parts.core and parts.coils not in (None, cores()[parts.core].kind):
        raise SpecError("parts.core", f'coils = "{parts.coils}" does not use it', "keep one of them")
    if parts.walls and spec.housing.style == "none":
        raise SpecError("parts.walls", "walls need a housing", "remove it, or choose a housing.style")
    center = topology.target(spec, topology.kind, spec.order or topology.orders[0]).center
    chips = center >= SURFACE_MOUNT_FROM or parts.chip or parts.coils == "chip"
    left_to_options = "ladder" in topology.tables and center >= LEADS_COUNT_FROM and not (chips or spec.must_pass)
    usual = None if left_to_options else "smd" if chips else "through-hole"
    spec = spec.updated({"parts.mounting": parts.mounting or usual})
    return resolve_housing(spec, topology.housings)


def valid_to(circuit: Circuit) -> float:
    """Return the highest frequency at which the parts' models hold."""
    return min(circuit.valid_to, HIGHEST)


FAMILY = Family(
    resolve=resolve,
    fit=choose_values,
    valid_to=valid_to,
    assess=assess,
    variations=variations,
    constructions=constructions,
    leakage_db=leakage_db,
    advice=advice,
    extra_files=("spice netlist",),
)
