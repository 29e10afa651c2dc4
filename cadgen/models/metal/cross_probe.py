"""The static charges on half of a cross-coupling probe, and those that it induces on the rods beside it.

Method of moments. The wire is a chain of tubes of uniform charge, and a rod is a cage of upright lines that ends at its
tip. The two ground planes act by their images, and the mouth of the bush is a magnetic frill. The floor, the lid and
the screws are left out, and so is the rods' effect on each other. Units are SI, with y from the middle of the row and
the partition at y = -b / 2.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from cadgen.models.metal.row import Bar
from cadgen.shapes.arrays import Reals
from cadgen.shapes.cavity import Cavity, CrossProbe
from cadgen.shapes.cavity_wire import Straight
from cadgen.spec.constants import EPS0

SEGMENTS = 8  # on each straight piece of the wire
_LEVELS = -np.r_[0.0, 0.03, 0.03 + 0.09 * np.cumsum(1.2 ** np.arange(12))]  # down a rod, in ground plane spacings
_IMAGES = np.arange(-4, 5)
_SIGNS = (-1.0) ** _IMAGES
_WEIGHTS = _SIGNS * np.minimum(1.0, (4.5 - np.abs(_IMAGES)) / 2)  # tapered, since the series alternates
_CHORDS = 2 * np.sin(math.pi / 2 * (np.arange(8) + 0.5) / 8)  # across a circle of radius 1


@dataclass(frozen=True, eq=False)
class ProbeCharges:
    """The charges of half a probe at 1 V, with all else grounded. The first point is the mouth of the bush."""

    heights: Reals  # z of each point along the wire
    lengths: Reals  # of the wire that each stands for
    charges: Reals
    induced: Reals  # [point, rod]: the part of each charge whose field ends on that rod


def probe_charges(row: Cavity, probe: CrossProbe) -> ProbeCharges:
    """Solve the half of a probe that stands in this row."""
    from scipy.special import ellipe  # slow to import, and few filters have a probe

    spacing, radius, mouth, (x, _, top) = row.box.width, probe.wire.diameter / 2, probe.bush / 2, probe.centre
    stem, tip = probe.wire.end[1] - row.box.partition / 2, radius / 4  # the flat end holds about so much more charge
    turn = stem + (0.0 if probe.leg else tip) - spacing / 2
    corners = [(x, -spacing / 2, top), (x, turn, top), (x, turn, top - probe.leg - tip)][: 3 if probe.leg else 2]
    shares = np.linspace(0, 1, SEGMENTS + 1)[1:]
    nodes = np.vstack([corners[0], *(Straight(*ends).points(shares) for ends in pairwise(corners))])
    points, steps = (nodes[1:] + nodes[:-1]) / 2, np.diff(nodes, axis=0)
    green = _wire_potentials(points, steps, radius, spacing)

    # The mouth has the fringe of an open coaxial line (Marcuvitz), as a point charge with the frill's dipole moment.
    out, logarithm = np.hypot(points[:, 1] + spacing / 2, points[:, 2] - top), math.log(mouth / radius)
    drive = 1 - np.log((out + np.hypot(out, mouth)) / (out + np.hypot(out, radius))) / logarithm
    fringe = 8 * EPS0 * (mouth + radius) * (ellipe(4 * mouth * radius / (mouth + radius) ** 2) - 1) / logarithm**2
    lever = math.pi * EPS0 * (mouth**2 - radius**2) / (2 * logarithm * fringe)
    points = np.vstack([(x, lever - spacing / 2, top), points])

    shielded = np.zeros((len(points), len(row.rods)))
    for index, rod in enumerate(row.rods):
        if abs(rod.x - x) < rod.width / 2 + 1.5 * spacing:
            bar = Bar(0.0, rod.width, rod.thickness, rod.round)
            potentials = _cage_potentials(points - (rod.x, 0.0, rod.length), bar, spacing)
            answer = potentials @ _cage_capacitances(bar, spacing)
            green -= answer[1:] @ potentials[1:].T
            shielded[:, index] = answer.sum(axis=1)
    charges = np.r_[fringe, 2 * math.tau * EPS0 * np.linalg.solve(green, drive)]
    lengths = np.r_[0.0, np.linalg.norm(steps, axis=1)]
    return ProbeCharges(points[:, 2], lengths, charges * np.r_[1.0, drive], charges[:, None] * shielded)


def _wire_potentials(points: Reals, steps: Reals, radius: float, spacing: float) -> Reals:
    """Return 4 pi epsilon0 times the potential [point, segment] on a wire, of a unit charge on each of its segments."""
    apart, lengths = points[:, None] - points, np.linalg.norm(steps, axis=1)
    along = (apart * steps).sum(axis=2) / lengths
    aside = np.sqrt(np.maximum((apart**2).sum(axis=2) - along**2, 0.0)[..., None] + (radius * _CHORDS) ** 2)
    ahead, behind = (np.arcsinh((along + way * lengths / 2)[..., None] / aside) for way in (1, -1))
    across = points[:, 1, None, None] - (points[:, 1, None] * _SIGNS + _IMAGES * spacing)
    images = 1 / np.sqrt(across**2 + apart[..., 2:] ** 2 + radius**2) @ (_WEIGHTS * (_IMAGES != 0))
    return np.asarray((ahead - behind).mean(axis=2) / lengths + images)


def _cage(bar: Bar) -> tuple[Reals, Reals, Reals]:
    """Return x and y of the lines round a rod, and the radius at which each has the potential of its strip of metal."""
    x, y, span = bar.outline()
    return np.r_[x, x], np.r_[y, -y], np.r_[span, span] / math.tau


def _cage_potentials(points: Reals, bar: Bar, spacing: float) -> Reals:
    """Return 4 pi epsilon0 times the potential [point, piece] of a unit charge on each piece of a rod's cage.

    The points are taken from the centre of the rod's tip.
    """
    (x, y, radius), levels = _cage(bar), spacing * _LEVELS
    across = points[:, 1, None, None] - (y[:, None] * _SIGNS + _IMAGES * spacing)
    aside = np.maximum(np.hypot((points[:, :1] - x)[..., None], across), radius[:, None])
    integrals = np.arcsinh((levels[:, None] - points[:, 2, None, None, None]) / aside[:, :, None]) @ _WEIGHTS
    return np.asarray(np.diff(integrals, axis=2) / np.diff(levels)).reshape(len(points), -1)


@lru_cache(maxsize=8)
def _cage_capacitances(bar: Bar, spacing: float) -> Reals:
    """Return the charges [piece, piece] on a rod's cage for a unit potential on each piece, over 4 pi epsilon0."""
    (x, y, _), middles = _cage(bar), spacing * (_LEVELS[1:] + _LEVELS[:-1]) / 2
    points = np.column_stack([np.repeat(x, len(middles)), np.repeat(y, len(middles)), np.tile(middles, len(x))])
    return np.linalg.inv(_cage_potentials(points, bar, spacing)).T
