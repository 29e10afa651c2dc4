"""Helical and air-line filters: what they add to the common fit and verdict."""

from __future__ import annotations

from dataclasses import replace

from cadgen.design.fab import fab_warnings, resolve_board
from cadgen.design.family import Family
from cadgen.design.metal.assessment import assess, spurious_frequencies, valid_to
from cadgen.design.metal.carrier import add_carrier_board, resolve_carrier_connector
from cadgen.design.metal.constructions import constructions
from cadgen.design.metal.fitting import fit_metalwork
from cadgen.design.metal.variations import variations
from cadgen.design.result import Design
from cadgen.spec.model import Spec
from cadgen.topologies.base import Topology
from cadgen.topologies.metal.topology import MetalTopology

ON_BOARDS = ("carrier", "pcb")  # the styles for which circuit boards are made


def resolve(spec: Spec, topology: Topology) -> Spec:
    """Fill in the defaults of `[resonator]` and `[housing]`, and a carrier board's connector."""
    assert isinstance(topology, MetalTopology)
    if spec.housing.style in ON_BOARDS:
        spec = resolve_board(spec)
    return resolve_carrier_connector(topology.resolve_tables(spec))


def _assess(design: Design) -> Design:
    if design.spec.housing.style in ON_BOARDS:
        design = replace(design, warnings=(*design.warnings, *fab_warnings(design.spec.board)))
    return add_carrier_board(assess(design))


FAMILY = Family(
    resolve=resolve,
    fit=fit_metalwork,
    valid_to=valid_to,
    assess=_assess,
    variations=variations,
    constructions=constructions,
    spurious_frequencies=spurious_frequencies,
    field_solver="cavity",
    fits_a_panel=False,
    slow_to_fit=True,
    extra_files=("wall gerbers",),
)
