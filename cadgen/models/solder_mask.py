"""The capacitance that a conformal coat of solder mask adds to strips.

Method: the coat is replaced by the bound charge on its surfaces. On the metal the potential is matched, and on each
panel of the coat the bound charge equals (er_mask - 1) times the flux that leaves the coat there. The result is the
difference from bare strips on the same panels, so most of the discretisation error cancels. The effect lies at the
strips' edges, so it is solved without the side walls, for a few strips at a time. Their widths and gaps
lie on a geometric ladder and the rest is interpolated, so that a whole fit needs a few dozen solutions.

Lengths are in substrate heights and capacitances in epsilon0. The coat has one thickness everywhere. The added
capacitance is within 5 % of a finite-element solution.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np

from cadgen.models.bare_strips import Strips
from cadgen.models.panels import ACROSS, EDGE_SCALE, UP, Panels, face_panels, flux, join_panels, potential, row_panels
from cadgen.models.surroundings import SpectralModes, image_strength
from cadgen.shapes.arrays import Reals

THINNEST = 1e-4  # a sheet needs two faces here, because only its top is coated
SKIRT = 3.0  # how far beyond the outer strips the coat is followed
INSIDE = 1e-10  # the field is taken this far within the coat
STEP = 1e-6
GAP_RATIO = 1.7  # between the gaps that are solved
TRIPLE_RATIO = 1.05  # between the widths and gaps of the rows of three that are solved
WIDEST_GAP = 6.0  # beyond it the interaction is extrapolated
WIDEST_ALONE, WIDEST_IN_PAIR = 2.0, 4.0  # a wider strip has the same field at its edges, where the coat acts


@dataclass(frozen=True)
class Coating:
    """The layers around coated strips. `copper`, `lid` and the coat's `thickness` are in substrate heights."""

    copper: float
    lid: float | None
    thickness: float
    er: float  # of the laminate
    mask_er: float
    fineness: int


def mask_effect(strips: Strips, coating: Coating) -> Reals:
    """Return [3, n, n]: what the coat adds to C and to er dC/d(er) of the laminate, and er dC/d(er) of the coat itself.

    Each strip adds what it would alone, and each gap adds the interaction of the two edges that face across it.
    The effect on the outer two of three strips, about 0.01 % of a strip's capacitance, is that of the nearest row on
    the ladder. In longer rows it is left out.
    """
    widths = [right - left for left, right in strips]
    total = np.zeros((3, len(strips), len(strips)))
    for index, width in enumerate(widths):
        total[:, index, index] = _lone_strip(width, coating)
    for index, ((_, left), (right, _)) in enumerate(pairwise(strips)):
        for own, other in ((index, index + 1), (index + 1, index)):
            on_itself, across = _facing_edges(widths[own], round(right - left, 10), coating)
            total[:, own, own] += on_itself
            total[:, [own, other], [other, own]] += across[:, None] / 2
    if len(strips) == 3:
        rungs = np.round(np.log(np.diff(np.ravel(strips))) / math.log(TRIPLE_RATIO))
        nearest = tuple((TRIPLE_RATIO**rungs).tolist())
        solved = _solve_coated_strips(min(nearest, nearest[::-1]), coating)
        total[:, 0, 2] = total[:, 2, 0] = (solved[:, 0, 2] + solved[:, 2, 0]) / 2
    return total


def _width_rungs(width: float, widest: float) -> list[tuple[float, float]]:
    """Return the powers of two on either side of a width, each with its weight for interpolation in log width."""
    rung, part = divmod(math.log2(min(width, widest)), 1)
    return [(2.0**power, weight) for power, weight in ((rung, 1 - part), (rung + 1, part)) if weight]


def _lone_strip(width: float, coating: Coating) -> Reals:
    """Return the three figures of `mask_effect` for one strip alone."""
    rungs = _width_rungs(width, WIDEST_ALONE)
    return np.sum([weight * _solve_coated_strips((each,), coating)[:, 0, 0] for each, weight in rungs], axis=0)


@lru_cache(maxsize=4096)
def _facing_edges(width: float, gap: float, coating: Coating) -> Reals:
    """Return [2, 3]: what an equal neighbour adds to a strip's own three figures, and the three between the two.

    They fall about as 1 / (gap (1 + gap)). What is left after that factor is a cubic in log gap through four rungs.
    """
    rung, t = divmod(math.log(min(gap, WIDEST_GAP), GAP_RATIO), 1)
    cubic = (-t * (t - 1) * (t - 2) / 6, (t * t - 1) * (t - 2) / 2, -t * (t + 1) * (t - 2) / 2, t * (t * t - 1) / 6)
    total = np.zeros((2, 3))
    for each, weight in _width_rungs(width, WIDEST_IN_PAIR):
        alone = _solve_coated_strips((each,), coating)[:, 0, 0]
        for step, share in enumerate(cubic, -1):
            if not share:
                continue
            apart = GAP_RATIO ** (rung + step)
            own, mutual = _solve_coated_strips((each, apart, each), coating)[:, 0].T
            total += weight * share * apart * (1 + apart) * np.array([own - alone, mutual])
    return total / (gap * (1 + gap))


@lru_cache(maxsize=2048)
def _solve_coated_strips(widths_and_gaps: tuple[float, ...], coating: Coating) -> Reals:
    """Return the matrices of `mask_effect` for a few strips, given their widths and gaps in turn."""
    edges = list(accumulate(widths_and_gaps, initial=0.0))
    strips = tuple(zip(edges[::2], edges[1::2], strict=True))
    copper, contrast = max(coating.copper, THINNEST), coating.mask_er - 1
    metal, owner = row_panels(strips, copper, coating.fineness)
    skin, outward = _coat_panels(strips, copper, coating.thickness, coating.fineness)
    sources, count = join_panels([metal, skin]), len(owner)
    spectrum = SpectralModes.for_region(edges[-1] + SKIRT, copper + coating.thickness, coating.lid, walled=False)
    modes = spectrum.of_panels(sources)

    # Each column is the potential of a metal panel, or the flux that leaves the coat through one of its panels.
    touching, into_metal = _contact_panels(strips, copper, coating.fineness)
    surface, outward = join_panels([skin, touching]), np.concatenate([outward, into_metal])
    inside, outside = (replace(surface, level=surface.level + shift * outward) for shift in (-INSIDE, STEP))
    direct, image = (
        np.hstack([potential(*metal.probes, s), flux(inside, s) * outward]) for s in (sources, sources.mirror_image())
    )
    fall = (spectrum.at(*inside.centres) - spectrum.at(*outside.centres)) / (INSIDE + STEP)
    tests = np.vstack([spectrum.at(*metal.probes), fall * surface.length[:, None]])
    size = len(modes)
    on_metal = np.arange(size) < count

    def boundary_conditions(er: float) -> tuple[Reals, Reals]:
        """Return the boundary conditions' matrix for this laminate's er, and the flux from each strip into its coat."""
        strength = image_strength(er)
        rows = (direct + strength * image + spectrum.reflect(modes, er) @ tests.T).T
        rows[:count] += (1 + strength) * spectrum.far
        return rows[:size], -rows[size:].reshape(len(strips), -1, size).sum(axis=1)

    (matrix, leaving), (stepped, stepped_leaving) = (
        boundary_conditions(coating.er),
        boundary_conditions(coating.er * (1 + STEP)),
    )
    slope, leaving_slope = (stepped - matrix) / STEP, (stepped_leaving - leaving) / STEP
    bare = np.linalg.solve(matrix[:count, :count], owner)
    bare_share = -np.linalg.solve(matrix[:count, :count].T, owner).T @ slope[:count, :count] @ bare

    polarised = np.where(on_metal, 1.0, -contrast)[:, None]
    system = matrix * polarised + np.diag(~on_metal)
    drive = np.vstack([owner, np.zeros((size - count, len(strips)))])
    free = drive.T + contrast * leaving  # the metal's panels carry the coat's bound charge too
    charge, adjoint = np.linalg.solve(system, drive), np.linalg.solve(system.T, free.T).T
    share = (contrast * leaving_slope - adjoint @ (polarised * slope)) @ charge
    mask_share = coating.mask_er * (leaving + adjoint[:, count:] @ matrix[count:]) @ charge
    return np.array([free @ charge - owner.T @ bare, share - bare_share, mask_share])


def _contact_panels(strips: Strips, copper: float, fineness: int) -> tuple[Panels, Reals]:
    """Return the panels where the coat touches metal, strip by strip, and the sign of the normal out of the coat.

    On top they match the panels of the coat's outer face, so that the errors of the two fluxes cancel.
    """
    faces, across = [], ACROSS * fineness
    for left, right in strips:
        faces += [
            face_panels(left, right, copper, across, flat=True, scale=EDGE_SCALE),
            *(face_panels(0, copper, x, 1, flat=False) for x in (left, right)),
        ]
    return join_panels(faces), np.tile([-1.0] * across + [1, -1], len(strips))


def _coat_panels(strips: Strips, copper: float, coat: float, fineness: int) -> tuple[Panels, Reals]:
    """Return the panels of the coat's surfaces that touch no metal, and the sign of the normal out of the coat."""
    across, up = ACROSS * fineness, UP * fineness
    faces: list[tuple[Panels, float]] = []

    def add_gap_coat(left: float, right: float, reach: float) -> None:
        """Add the coat on the laminate between two strips.

        The coat on each strip's side takes up `reach` of the gap.
        """
        floor = face_panels(left + reach, right - reach, 0.0, across, flat=True, scale=EDGE_SCALE)
        faces.extend([(floor, -1), (replace(floor, level=floor.level + coat), 1)])

    def add_side_coat(edge: float, way: int, reach: float) -> None:
        """Add the coat on a strip's side at x = `edge`, which extends by `reach` in the direction `way`."""
        low, high = sorted((edge, edge + way * reach))
        faces.append((face_panels(low, high, 0.0, 2 * fineness, flat=True), -1))
        faces.append((face_panels(low, high, copper + coat, 2 * fineness, flat=True), 1))
        faces.append((face_panels(coat, copper + coat, edge + way * reach, up, flat=False), way))

    for left, right in strips:
        faces.append((face_panels(left, right, copper + coat, across, flat=True, scale=EDGE_SCALE), 1))
    for (_, left), (right, _) in pairwise(strips):
        reach = min(coat, 0.499 * (right - left))  # in a narrower gap the two coats meet
        add_side_coat(left, 1, reach)
        add_side_coat(right, -1, reach)
        add_gap_coat(left, right, reach)
    for edge, way in ((strips[0][0], -1), (strips[-1][1], 1)):
        add_side_coat(edge, way, coat)
        ends = np.sort(edge + way * coat * np.exp(np.linspace(0, math.log1p(SKIRT / coat), across + 1)))
        floor = Panels(np.full(across, True), ends[:-1], ends[1:], np.zeros(across), ends[1:])
        faces.extend([(floor, -1), (replace(floor, level=floor.level + coat), 1)])
        faces.append((face_panels(0, coat, ends[0] if way < 0 else ends[-1], 1, flat=False), way))
    return join_panels([panels for panels, _ in faces]), np.concatenate(
        [np.full(len(p.flat), float(way)) for p, way in faces]
    )
