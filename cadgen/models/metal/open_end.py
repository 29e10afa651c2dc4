"""The capacitance of a rod's open end, with its tuning screw and the wall that it faces.

Method: Laplace's equation, div grad V = 0, by finite volumes on a graded grid in radius and height, with 1 V on the rod
and 0 V on all other metal. The rod's charge, less that of a uniform line up to the tip, is the end capacitance. All
units are SI. The field is static and taken as symmetric about the rod's axis, so neighbouring rods do not enter.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from cadgen.shapes.arrays import Reals
from cadgen.shapes.cavity import DISC_THICKNESS, Rod, TuningScrew
from cadgen.spec.constants import EPS0

CELLS = 10  # between two edges of metal
_STIFF = 1e9  # ties a node to its conductor's potential


@dataclass(frozen=True, eq=False)
class OpenEnd:
    """The capacitance (F) of an open end, and where along the rod's axis its charge lies."""

    capacitance: float  # beyond that of a uniform line which stops at the tip
    distances: Reals  # from the wall, of the layers in which that charge and the screw's lie
    charges: Reals  # of those layers, for each volt
    screw: float = 0.0  # the screw's opposite charge, for each volt
    screw_at: float = 0.0  # how far its centre lies from the wall


def open_end(rod: Rod, spacing: float, height: float, factor: float) -> OpenEnd:
    """Solve the open end of a rod between planes `spacing` apart, in a box of this `height`.

    `factor` is the rod's inductance per length over mu0, alone between the planes. A round rod is solved in the tube
    that gives it that inductance. A strip is a slice of an endless plate between two half rods; its screw adds what it
    would to a rod of the strip's equivalent radius.
    """
    gap, screw = height - rod.length, rod.tuner if isinstance(rod.tuner, TuningScrew) else None
    tuner = (screw.diameter / 2, screw.depth) if screw and screw.depth > 0 else (0.0, 0.0)
    disc = screw.disc / 2 if screw and screw.depth > 0 else 0.0
    if rod.round:
        radius = rod.width / 2
        return _solve_end(
            radius, radius * math.exp(math.tau * factor), gap, *tuner, rod.bore / 2, rod.bore_depth, disc=disc
        )
    half, tube = rod.thickness / 2, 2 * spacing / math.pi
    parts = [
        (rod.width - rod.thickness, _solve_end(half, spacing / 2, gap, flat=True)),
        (1.0, _solve_end(half, tube, gap)),
    ]
    if tuner[1]:
        radius = min(math.sqrt(half * (half + min(rod.width, 4 * (disc or tuner[0]))) / 2), 0.8 * tube)
        parts += [(-1.0, _solve_end(radius, tube, gap)), (1.0, _solve_end(radius, tube, gap, *tuner, disc=disc))]
    return replace(
        parts[-1][1],
        capacitance=sum(share * part.capacitance for share, part in parts),
        distances=np.concatenate([part.distances for _, part in parts]),
        charges=np.concatenate([share * part.charges for share, part in parts]),
    )


@lru_cache(maxsize=1024)
def _solve_end(
    radius: float,
    outer: float,
    gap: float,
    screw: float = 0.0,
    depth: float = 0.0,
    bore: float = 0.0,
    bore_depth: float = 0.0,
    flat: bool = False,
    disc: float = 0.0,
) -> OpenEnd:
    """Solve a rod in a tube of radius `outer`, with its tip at z = 0 and the wall at z = `gap`.

    `screw`, `bore` and the `disc` on the screw's end are radii. With `flat`, the rod is an endless plate of half
    thickness `radius`, and results are per length.
    """
    top = min(gap, depth + 3 * outer)  # a wall further off than this changes nothing
    bore_depth = min(bore_depth, max(depth - gap, 0.0) + 3 * bore)
    bottom = -max(2 * outer, bore_depth + bore)
    screw_end = gap - depth
    disc_back = min(screw_end + DISC_THICKNESS, top) if disc else screw_end
    r = _graded_grid([0.0, screw, disc, bore, radius, outer])
    z = _graded_grid([bottom, -bore_depth, 0.0, top, *([screw_end, disc_back] if depth else [])])
    across, along = _node_capacitances(r, z, flat)
    rr, zz, tiny = r[None, :], z[:, None], 1e-7 * outer
    rod = (rr <= radius + tiny) & (zz <= tiny) & ~((rr < bore - tiny) & (zz > tiny - bore_depth))
    on_screw = (
        (rr <= np.where(zz <= disc_back + tiny, max(disc, screw), screw) + tiny)
        & (zz >= screw_end - tiny)
        & (zz < top - tiny)
        & (depth > 0)
    )
    fixed = rod | on_screw | (rr >= outer - tiny) | (zz >= top - tiny)
    volts = _solve_laplace(across, along, fixed, rod)
    sideways, upward = across * np.diff(volts, axis=1), along * np.diff(volts, axis=0)
    charge = -np.diff(sideways, axis=1, prepend=0, append=0) - np.diff(upward, axis=0, prepend=0, append=0)
    line = 2 / (outer - radius) if flat else math.tau / math.log(outer / radius)
    induced = -(charge * on_screw).sum(axis=1)
    centre = float(induced @ (gap - z) / induced.sum()) if depth and induced.sum() > 0 else 0.0
    charge[:, np.abs(r - radius).argmin()] -= line * np.diff(np.minimum(_cell_bounds(z), 0.0))
    layers = EPS0 * (charge * (rod | on_screw)).sum(axis=1)
    return OpenEnd(EPS0 * float(charge[rod].sum()), gap - z, layers, EPS0 * float(induced.sum()), centre)


def _cell_bounds(nodes: Reals) -> Reals:
    """Return the bounds of the stretch that each node stands for."""
    return np.concatenate([nodes[:1], (nodes[1:] + nodes[:-1]) / 2, nodes[-1:]])


def _graded_grid(edges: list[float]) -> Reals:
    """Return grid lines through all the edges, closest together beside them."""
    ordered = np.sort(edges)
    ordered = ordered[np.diff(ordered, prepend=-np.inf) > 1e-6 * np.ptp(ordered)]
    even = np.arange(CELLS) / CELLS
    shares = even**2.2 / (even**2.2 + (1 - even) ** 2.2)
    return np.concatenate([*(low + (high - low) * shares for low, high in pairwise(ordered)), ordered[-1:]])


def _node_capacitances(r: Reals, z: Reals, flat: bool) -> tuple[Reals, Reals]:
    """Return the capacitances over epsilon0 between neighbouring nodes [z, r], across and along the axis."""
    middles, heights = _cell_bounds(r), np.diff(_cell_bounds(z))
    if flat:
        across, areas = 2 / np.diff(r), 2 * np.diff(middles)
    else:
        across, areas = np.concatenate([[math.pi], math.tau / np.log(r[2:] / r[1:-1])]), math.pi * np.diff(middles**2)
    return np.outer(heights, across), np.outer(1 / np.diff(z), areas)


def _solve_laplace(across: Reals, along: Reals, fixed: np.ndarray, live: np.ndarray) -> Reals:
    """Return the potentials [z, r], with 1 V on the `live` nodes and 0 V on the other `fixed` ones.

    The system is block-tridiagonal, and is eliminated one layer of nodes at a time.
    """
    own = np.zeros(fixed.shape)
    own[:, 1:] += across
    own[:, :-1] += across
    own[1:] += along
    own[:-1] += along
    tie = _STIFF * own * fixed
    source = tie * live
    width = fixed.shape[-1]
    inverses, nodes = np.zeros((len(own), width, width)), np.arange(width)
    inverses[:, nodes, nodes] = own + tie
    inverses[:, nodes[1:], nodes[:-1]] = inverses[:, nodes[:-1], nodes[1:]] = -across
    for layer, block in enumerate(inverses):
        if layer:
            passed = along[layer - 1, :, None] * inverses[layer - 1]
            block -= passed * along[layer - 1]
            source[layer] += passed @ source[layer - 1]
        inverses[layer] = np.linalg.inv(block)
    volts = np.zeros(fixed.shape)
    for layer in reversed(range(len(own))):
        above = along[layer] * volts[layer + 1] if layer + 1 < len(own) else 0.0
        volts[layer] = inverses[layer] @ (source[layer] + above)
    return np.where(fixed, live, volts)
