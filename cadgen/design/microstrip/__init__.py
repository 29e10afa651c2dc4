"""Filters etched on a board: what they add to the common fit and verdict."""

from __future__ import annotations

import math

from cadgen.design.fab import resolve_printed_board
from cadgen.design.family import Family
from cadgen.design.fit import fit
from cadgen.design.microstrip.assessment import advice, assess, describe, leakage_db, valid_to
from cadgen.design.microstrip.constructions import constructions
from cadgen.design.microstrip.room import require_room
from cadgen.design.microstrip.variations import variations
from cadgen.design.mounting import resolve_housing
from cadgen.design.problem import Problem
from cadgen.shapes.layout import Layout
from cadgen.shapes.shape import require_shape
from cadgen.spec.constants import C0, MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.units import millimetres
from cadgen.synthesis.target import band_edges
from cadgen.topologies.base import Topology, Values


def resolve(spec: Spec, topology: Topology) -> Spec:
    """Fill in the board's choices, the housing and the lid's height, and refuse copper that is too thick."""
    low, high = band_edges(spec, topology.kind)
    spec = resolve_printed_board(spec, math.sqrt(low * high))
    spec, laminate = resolve_housing(spec, topology.housings), spec.board.laminate
    if laminate.copper > laminate.height / 2:
        way_out = f"use {millimetres(laminate.height / 2)} or less, or a thicker laminate"
        raise SpecError("board.copper", "it is more than half as thick as the laminate", way_out)
    if spec.housing.style == "none":
        return spec
    if spec.housing.lid is None:  # high enough to matter little, and low enough to carry no wave between lid and floor
        passing = topology.target(spec, topology.kind, spec.order or topology.orders[0]).passbands
        wavelength = C0 / (high if topology.kind == "bandstop" else max(high, passing[-1][1]))
        lid = max(min(6 * laminate.height, wavelength / 6, 12 * MM), 4 * MM)
        spec = spec.updated({"housing.lid": f"{round(2 * lid / MM) / 2} mm"})
    return spec


def fit_within_board(problem: Problem) -> Values:
    """Fit the dimensions, and refuse a filter that is too large for its board, if possible before the fit."""
    first = require_shape(problem.shape(problem.start), Layout)
    require_room(problem, first, slack=1.15)
    values = fit(problem, valid_to(first))
    require_room(problem, require_shape(problem.shape(values), Layout))
    return values


FAMILY = Family(
    resolve=resolve,
    fit=fit_within_board,
    valid_to=valid_to,
    assess=assess,
    describe=describe,
    variations=variations,
    constructions=constructions,
    leakage_db=leakage_db,
    advice=advice,
    field_solver="planar",
    printed=True,
)
