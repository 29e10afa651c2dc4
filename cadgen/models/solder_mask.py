"""The capacitance that a conformal coat of solder mask adds to strips.

Method: the coat is replaced by the bound charge on its surfaces. On the metal the potential is matched, and on each
panel of the coat the bound charge equals (er_mask - 1) times the flux that leaves the coat there. The result is the
difference from bare strips on the same panels, so most of the discretisation error cancels. The effect lies at the
strips' edges, so it is solved without the side walls, for a few strips at a time. Their widths and gaps
lie on a geometric ladder and the rest is interpolated, so that a whole fit needs a few dozen solutions. The laminate's
permittivity lies on a ladder too, and is carried from its rung by the derivative. Each row that is solved is symmetric,
so only its left half has unknowns, in an even and an odd mode.

Lengths are in substrate heights and capacitances in epsilon0. The coat has one thickness everywhere. The added
capacitance is within 5 % of a finite-element solution.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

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
ER_RATIO = 1.46  # between the permittivities that are solved, one of which is that of FR-4
TRIPLE_RATIO = 1.05  # between the widths and gaps of the rows of three that are solved
WIDEST_RUNG = 4  # beyond a gap of GAP_RATIO to this power, the interaction is extrapolated
WIDEST_ALONE, WIDEST_IN_PAIR = 2.0, 4.0  # a wider strip has the same field at its edges, where the coat acts


class Coating(NamedTuple):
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
    The effect on the outer two of three strips, about 0.01 % of a strip's capacitance, is that of the nearest symmetric
    row on the ladder. In longer rows it is left out.
    """
    solved_er = ER_RATIO ** round(math.log(coating.er, ER_RATIO))
    er_step, coating = math.log(coating.er / solved_er), coating._replace(er=solved_er)
    widths = [round(right - left, 10) for left, right in strips]
    count, gaps = len(strips), [round(right - left, 10) for (_, left), (right, _) in pairwise(strips)]
    rightwards, leftwards = (
        np.reshape([_facing_edges(width, gap, coating) for width, gap in zip(own, gaps, strict=True)], (-1, 2, 3)).T
        for own in (widths[:-1], widths[1:])
    )
    total = np.zeros((3, count, count))
    entries = total.reshape(3, -1)
    diagonal = entries[:, :: count + 1]
    diagonal[:] = np.transpose([_lone_strip(width, coating) for width in widths])
    diagonal[:, :-1] += rightwards[:, 0]
    diagonal[:, 1:] += leftwards[:, 0]
    entries[:, 1 :: count + 1] = entries[:, count :: count + 1] = (rightwards[:, 1] + leftwards[:, 1]) / 2
    if len(strips) == 3:
        logs = np.log(np.diff(np.ravel(strips)))
        rungs = np.round((logs + logs[::-1]) / (2 * math.log(TRIPLE_RATIO)))
        total[:, 0, 2] = total[:, 2, 0] = _solve_coated_strips(tuple((TRIPLE_RATIO**rungs).tolist()), coating)[1]
    total[0] += er_step * total[1]
    return total


def _width_rungs(width: float, widest: float) -> list[tuple[float, float]]:
    """Return the powers of two on either side of a width, each with its weight for interpolation in log width."""
    rung, part = divmod(math.log2(min(width, widest)), 1)
    return [(2.0**power, weight) for power, weight in ((rung, 1 - part), (rung + 1, part)) if weight]


@lru_cache(maxsize=1024)
def _lone_strip(width: float, coating: Coating) -> Reals:
    """Return the three figures of `mask_effect` for one strip alone."""
    rungs = _width_rungs(width, WIDEST_ALONE)
    return np.sum([weight * _solve_coated_strips((each,), coating)[0] for each, weight in rungs], axis=0)


@lru_cache(maxsize=4096)
def _facing_edges(width: float, gap: float, coating: Coating) -> Reals:
    """Return [2, 3]: what an equal neighbour adds to a strip's own three figures, and the three between the two.

    They fall about as 1 / (gap (1 + gap)). What is left after that factor is a cubic in log gap through four rungs.
    """
    rung, t = divmod(min(math.log(gap, GAP_RATIO), WIDEST_RUNG), 1)
    cubic = (-t * (t - 1) * (t - 2) / 6, (t * t - 1) * (t - 2) / 2, -t * (t + 1) * (t - 2) / 2, t * (t * t - 1) / 6)
    terms = [
        (weight * share / (gap * (1 + gap)), _scaled_pair(each, GAP_RATIO ** (rung + step), coating))
        for each, weight in _width_rungs(width, WIDEST_IN_PAIR)
        for step, share in enumerate(cubic, -1)
        if share
    ]
    factors, pairs = zip(*terms, strict=True)
    return np.asarray(np.transpose(pairs, (1, 2, 0)) @ factors)


@lru_cache(maxsize=2048)
def _scaled_pair(width: float, gap: float, coating: Coating) -> Reals:
    """Return the figures of `_facing_edges` for a width and a gap on the ladder, times gap (1 + gap)."""
    own, mutual = _solve_coated_strips((width, gap, width), coating)
    return gap * (1 + gap) * np.array([own - _solve_coated_strips((width,), coating)[0], mutual])


@lru_cache(maxsize=2048)
def _solve_coated_strips(widths_and_gaps: tuple[float, ...], coating: Coating) -> Reals:
    """Return [2, 3]: the three figures of `mask_effect` for the first strip, and those between it and the last.

    The row is given by its widths and gaps in turn, and must be symmetric. A lone strip is both first and last.
    """
    copper, contrast = max(coating.copper, THINNEST), coating.mask_er - 1
    metal, first, sources, surface, outward, fields = _half_row(
        widths_and_gaps, copper, coating.thickness, coating.fineness
    )
    count, size, span = len(first), len(sources.flat), sum(widths_and_gaps) + SKIRT
    spectrum = SpectralModes.for_region(span, copper + coating.thickness, coating.lid, walled=False)
    modes = spectrum.of_panels(sources)
    inside, outside = (replace(surface, level=surface.level + shift * outward) for shift in (-INSIDE, STEP))
    points = np.hstack([metal.probes, inside.centres, outside.centres])
    at_probes, at_inside, at_outside = np.split(spectrum.at(*points), [count, count + len(outward)])
    tests = np.vstack([at_probes, (at_inside - at_outside) * (surface.length[:, None] / (INSIDE + STEP))])
    reflected = {er: spectrum.reflect(modes, er) for er in (coating.er, coating.er * (1 + STEP))}

    def boundary_conditions(er: float, parity: int) -> Reals:
        """Return the boundary conditions' matrix, with one more row: the flux from the first strip into its coat.

        The right half's charge is `parity` times the left's. The even mode excites only cosines, the odd only sines.
        """
        strength, waves = image_strength(er), slice(parity > 0, None, 2)
        direct, image = fields[:, 0] + parity * fields[:, 1]
        rows = (direct + strength * image + 2 * reflected[er][:, waves] @ tests[:, waves].T).T
        rows[:count] += (1 + parity) * (1 + strength) * spectrum.far
        return np.vstack([rows[:size], -rows[size:].sum(axis=0)])

    def solve_mode(parity: int) -> Reals:
        """Return the three figures for the first strip, with the last at `parity` times its potential."""
        rows, stepped = (boundary_conditions(er, parity) for er in reflected)
        matrix, leaving, slope = rows[:size], rows[size], (stepped - rows) / STEP
        bare = np.linalg.solve(matrix[:count, :count], first)
        bare_share = -np.linalg.solve(matrix[:count, :count].T, first) @ slope[:count, :count] @ bare

        on_metal = np.arange(size) < count
        polarised = np.where(on_metal, 1.0, -contrast)
        system = matrix * polarised[:, None] + np.diag(~on_metal)
        drive = np.concatenate([first, np.zeros(size - count)])
        free = drive + contrast * leaving  # the metal's panels carry the coat's bound charge too
        charge, adjoint = np.linalg.solve(system, drive), np.linalg.solve(system.T, free)
        share = (contrast * slope[size] - (adjoint * polarised) @ slope[:size]) @ charge
        mask_share = coating.mask_er * (leaving + adjoint[count:] @ matrix[count:]) @ charge
        return np.array([free @ charge - first @ bare, share - bare_share, mask_share])

    even = solve_mode(1)
    if len(widths_and_gaps) == 1:
        return 2 * np.array([even, even])  # only half of the strip was counted
    odd = solve_mode(-1)
    return np.array([even + odd, even - odd]) / 2


class _HalfRow(NamedTuple):
    """The left half of a symmetric row of coated strips, which depends on neither the permittivities nor the lid."""

    metal: Panels
    first: Reals  # 1 on the first strip's panels of `metal`
    sources: Panels  # the metal, then the coat's faces that touch no metal
    surface: Panels  # those faces, then the ones that touch the first strip
    outward: Reals  # the sign of the normal out of the coat, on `surface`
    fields: Reals  # [charge or image, left or right half, source, potential on `metal` and then flux out of `surface`]


@lru_cache(maxsize=64)
def _half_row(widths_and_gaps: tuple[float, ...], copper: float, coat: float, fineness: int) -> _HalfRow:
    """Return the panels of a symmetric row centred on x = 0, and their fields in free space."""
    edges = list(accumulate(widths_and_gaps, initial=-sum(widths_and_gaps) / 2))
    strips = tuple(zip(edges[::2], edges[1::2], strict=True))
    metal, owner = _left_half(*row_panels(strips, copper, fineness))
    skin, outward = _left_half(*_coat_panels(strips, copper, coat, fineness))
    touching, into_metal = _left_half(*_contact_panels(*strips[0], copper, fineness))
    sources, surface = join_panels([metal, skin]), join_panels([skin, touching])
    outward = np.concatenate([outward, into_metal])
    halves = join_panels([sources, sources.flip_x()])
    charges = join_panels([halves, halves.mirror_image()])
    inside = replace(surface, level=surface.level - INSIDE * outward)
    fields = np.hstack([potential(*metal.probes, charges), flux(inside, charges) * outward])
    return _HalfRow(metal, owner[:, 0], sources, surface, outward, fields.reshape(2, 2, len(sources.flat), -1))


def _left_half(panels: Panels, values: Reals) -> tuple[Panels, Reals]:
    """Return the panels left of x = 0, and their rows of `values`. No panel straddles it, because ACROSS is even."""
    left = np.flatnonzero(panels.centres[0] < 0)
    return panels[left], values[left]


def _contact_panels(left: float, right: float, copper: float, fineness: int) -> tuple[Panels, Reals]:
    """Return the panels where the coat touches one strip, and the sign of the normal out of the coat.

    On top they match the panels of the coat's outer face, so that the errors of the two fluxes cancel.
    """
    across = ACROSS * fineness
    top = face_panels(left, right, copper, across, flat=True, scale=EDGE_SCALE)
    sides = [face_panels(0, copper, x, 1, flat=False) for x in (left, right)]
    return join_panels([top, *sides]), np.array([-1.0] * across + [1, -1])


def _coat_panels(strips: Strips, copper: float, coat: float, fineness: int) -> tuple[Panels, Reals]:
    """Return the panels of the coat's surfaces that touch no metal, and the sign of the normal out of the coat.

    The row is symmetric about x = 0, and faces that lie wholly in its right half are left out.
    """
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

    for left, right in strips[: (len(strips) + 1) // 2]:
        faces.append((face_panels(left, right, copper + coat, across, flat=True, scale=EDGE_SCALE), 1))
    for (_, left), (right, _) in pairwise(strips[: len(strips) // 2 + 1]):
        reach = min(coat, 0.499 * (right - left))  # in a narrower gap the two coats meet
        add_side_coat(left, 1, reach)
        if right < 0:
            add_side_coat(right, -1, reach)
        add_gap_coat(left, right, reach)
    edge = strips[0][0]
    add_side_coat(edge, -1, coat)
    ends = edge - coat * np.exp(np.linspace(math.log1p(SKIRT / coat), 0, across + 1))
    floor = Panels(np.full(across, True), ends[:-1], ends[1:], np.zeros(across), ends[1:])
    faces.extend([(floor, -1), (replace(floor, level=floor.level + coat), 1)])
    faces.append((face_panels(0, coat, ends[0], 1, flat=False), -1))
    return join_panels([panels for panels, _ in faces]), np.concatenate(
        [np.full(len(p.flat), float(way)) for p, way in faces]
    )
