"""Per-unit-length matrices of any number of strips side by side on a grounded laminate.

Method: a quasi-static boundary-element solution. The strips' surfaces carry panels of uniform charge (`panels`). The
laminate, the ground plane, the lid and the walls are in the Green's function G (`surroundings`). The charge density
sigma solves

    integral of G(r, r') sigma(r') dr' = V(r) on every strip,

once with the dielectrics, which gives C, and once in air, which gives L = mu0 epsilon0 C_air^-1. The number of panels
is fixed, so results are smooth in every dimension. Arguments and results are in SI units.

Range: upright copper edges and an isotropic laminate. Even and odd impedances are within 0.2 % of Cohn's exact solution
for W/h from 0.1 to 6 and gap/h from 0.1 to 3, and within 2 % at a gap/h of 0.02.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cadgen.models.bare_strips import MomentEquations, Strips, moment_equations
from cadgen.models.solder_mask import Coating, mask_effect
from cadgen.shapes.arrays import Reals
from cadgen.shapes.stackup import Stackup
from cadgen.spec.constants import C0, EPS0, MM, MU0
from cadgen.spec.errors import SpecError

GRID = 1e-9  # m; dimensions are rounded to this, so that equal and mirrored cross-sections share one solution
NARROWEST, WIDEST = 0.005, 100.0  # the widths that `width_for` searches, in substrate heights


@dataclass(frozen=True, kw_only=True)
class CrossSection:
    """The n x n matrices of n strips, per metre of line. They are shared between callers, and so read-only."""

    capacitance: Reals  # Maxwell's matrix, F/m
    air_capacitance: Reals  # the same with the dielectrics taken away
    inductance: Reals  # H/m, outside the conductors
    substrate_share: Reals  # er dC/d(er), F/m: G = omega (tan_delta * substrate_share + mask tan_delta * mask_share)
    mask_share: Reals
    laminate_faces: Reals  # 1/m, undersides and ground plane: R = Rs_laminate * laminate_faces + Rs_outer * outer_faces
    outer_faces: Reals  # 1/m, tops, sides, lid and walls


class _Geometry(NamedTuple):
    """A cross-section in whole steps of GRID. x runs from the left wall, or else from the first edge."""

    er: float
    height: int
    copper: int
    lid: int | None
    coat: tuple[int, float] | None  # the solder mask's thickness and er
    edges: tuple[int, ...]
    span: int | None  # between the walls
    fineness: int

    @property
    def strips(self) -> Strips:
        """The strips' (left, right) edges in substrate heights."""
        edges = [edge / self.height for edge in self.edges]
        return tuple(zip(edges[::2], edges[1::2], strict=True))

    @property
    def layers(self) -> tuple[float, float | None]:
        """The copper's thickness and the lid's height in substrate heights."""
        return self.copper / self.height, None if self.lid is None else self.lid / self.height


def solve(
    stackup: Stackup,
    strips: Strips,
    walls: tuple[float, float] | None = None,
    *,
    subset: Sequence[int] | None = None,
    fineness: int = 1,
) -> CrossSection:
    """Solve strips given as (left, right) edges in order, between grounded `walls` at two x if there are any.

    With `subset`, only the strips with these rising indices are present. All subsets of one row share the assembly of
    its equations, which is most of the work. `fineness` multiplies the number of panels.
    """
    origin = strips[0][0] if walls is None else walls[0]
    edges = tuple(round((x - origin) / GRID) for strip in strips for x in strip)
    span = None if walls is None else round((walls[1] - origin) / GRID)
    mask = stackup.mask
    coat = (round(mask.thickness / GRID), mask.er) if mask and mask.thickness >= GRID else None
    lid = None if stackup.lid is None else round(stackup.lid / GRID)
    height, copper = round(stackup.height / GRID), round(stackup.copper / GRID)
    present = tuple(range(len(strips)) if subset is None else subset)
    mirrored = (
        tuple((edges[-1] if span is None else span) - x for x in reversed(edges)),
        tuple(len(strips) - 1 - index for index in reversed(present)),
    )
    flip = mirrored < (edges, present)
    if flip:
        edges, present = mirrored
    matrices = _solve(_Geometry(stackup.er, height, copper, lid, coat, edges, span, fineness), present)
    loaded, air, inductance, share, mask_share, laminate, outer = matrices[:, ::-1, ::-1] if flip else matrices
    return CrossSection(
        capacitance=loaded,
        air_capacitance=air,
        inductance=inductance,
        substrate_share=share,
        mask_share=mask_share,
        laminate_faces=laminate,
        outer_faces=outer,
    )


def static_line_constants(stackup: Stackup, width: float) -> tuple[float, float]:
    """Return the static impedance (ohm) and effective permittivity of one strip of this width (m)."""
    section = solve(stackup, ((0.0, width),))
    loaded, air = float(section.capacitance[0, 0]), float(section.air_capacitance[0, 0])
    return 1 / (C0 * math.sqrt(loaded * air)), loaded / air


@lru_cache(maxsize=256)
def width_for(stackup: Stackup, impedance: float) -> float:
    """Return the width (m) of the strip that has this static impedance (ohm)."""
    low, high = NARROWEST * stackup.height, WIDEST * stackup.height
    width, slope, last = 2 * stackup.height, -0.6, None
    for _ in range(40):  # the secant rule on log Z against log W, which is nearly straight
        got = static_line_constants(stackup, width)[0]
        miss = math.log(got / impedance)
        if (width == low and miss < 0) or (width == high and miss > 0):
            way_out = f"use {math.floor(got)} ohm or less" if miss < 0 else f"use {math.ceil(got)} ohm or more"
            raise SpecError("impedance", f"a strip {width / MM:.3g} mm wide still has {got:.3g} ohm", way_out)
        if last:
            slope = (miss - last[1]) / math.log(width / last[0])
        last, width = (width, miss), min(high, max(low, width * math.exp(max(-2, min(2, -miss / slope)))))
        if abs(width - last[0]) < 5 * GRID:
            break
    return width


@lru_cache(maxsize=4096)
def _solve(geometry: _Geometry, subset: tuple[int, ...]) -> Reals:
    """Return the matrices of `CrossSection` in its order, as one read-only array, for a subset of the strips."""
    loaded, air, share, laminate, outer = _equations(geometry).solve(subset)
    mask_share = np.zeros(share.shape)
    if coat := geometry.coat:
        coating = Coating(*geometry.layers, coat[0] / geometry.height, geometry.er, coat[1], geometry.fineness)
        strips = geometry.strips
        added, added_share, mask_share = mask_effect(tuple(strips[index] for index in subset), coating)
        loaded, share = loaded + added, share + added_share
    per_height = 1 / (geometry.height * GRID)
    units = np.array([EPS0, EPS0, MU0, EPS0, EPS0, per_height, per_height])[:, None, None]
    matrices = np.array([loaded, air, np.linalg.inv(air), share, mask_share, laminate, outer])
    symmetric = (matrices + matrices.transpose(0, 2, 1)) * (units / 2)
    symmetric.setflags(write=False)
    return symmetric


@lru_cache(maxsize=32)
def _equations(geometry: _Geometry) -> MomentEquations:
    er, height, copper, lid, coat, edges, span, fineness = geometry
    if any(left >= right for left, right in pairwise(edges if span is None else (0, *edges, span))):
        raise ValueError(
            f"strips must be in order, apart and between the walls: edges {edges} nm, walls {span} nm apart"
        )
    if lid is not None and lid <= copper + (coat[0] if coat else 0):
        raise SpecError("housing.lid", "the lid touches the strips", "leave at least 1 mm of air above the board")
    return moment_equations(geometry.strips, *geometry.layers, span and span / height, er, fineness)
