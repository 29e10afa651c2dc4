"""Parallel runs as sections of multi-conductor transmission line, and the modes that travel on them.

The modal method is that of Paul, Analysis of Multiconductor Transmission Lines. The modes' current vectors T are the
eigenvectors of C L, from `cross_section`. A mode with the propagation constant gamma and the impedance Z adds to the
admittance matrix of a section of length l

    T T^T coth(gamma l) / Z at each end, and -T T^T / (Z sinh(gamma l)) between the ends.

Loss and dispersion are taken mode by mode, which holds while they are small corrections. All units are SI.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cadgen.models.copper import surface_impedances
from cadgen.models.cross_section import solve
from cadgen.models.dispersion import dispersed_eeff
from cadgen.models.microstrip.graph import STEP, Run
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.plane import Rect
from cadgen.shapes.stackup import Stackup
from cadgen.spec.constants import C0
from cadgen.spec.errors import SpecError

SHORT, FAR_WALL = 8.0, 8.0  # in substrate heights; see `_modes_beside_wall`
WALL_RATIO = 1.25  # between the distances from a wall at which a short strip is solved


@dataclass(frozen=True, eq=False)
class LineModes:
    """The modes of one cross-section, each scaled to a capacitance of 1 F/m."""

    currents: Reals  # [strip, mode]
    constants: Reals  # [6, mode]: inductance, width for dispersion, substrate, mask, laminate faces, outer faces


@dataclass(frozen=True, kw_only=True, eq=False)
class SectionedLines:
    """All the line sections of a layout. A piece is one strip of one section, which has as many modes as pieces."""

    axis: NDArray[np.intp]  # [piece]
    start: Reals
    length: Reals
    centre: Reals  # across the axis
    piece_nodes: NDArray[np.intp]  # [2, piece]: at its start and at its end
    modes: LineModes  # of all sections: the currents are block-diagonal
    ends: list[tuple[int, int]]  # each run's first and last node
    nodes: int


def cut_into_sections(runs: Sequence[Run], stackup: Stackup, window: Rect | None) -> SectionedLines:
    """Cut the runs into sections of uniform cross-section, wherever a parallel run begins or ends."""
    pieces: list[tuple[int, int, int, int, int, int]] = []
    modes: list[LineModes] = []
    first: dict[int, int] = {}
    latest: dict[int, int] = {}
    count = 0
    for axis in (0, 1):
        spans = sorted(
            (run.across, round(run.start / STEP), round(run.end / STEP), index)
            for index, run in enumerate(runs)
            if run.axis == axis
        )
        cuts = [
            (low, high, inside)
            for low, high in pairwise(sorted({level for span in spans for level in span[1:3]}))
            if (inside := [index for _, start, end, index in spans if start <= low and high <= end])
        ]
        walls = (-math.inf, math.inf)
        if window:
            walls = (window.x0, window.x1) if axis else (window.y0, window.y1)
        lengths = [(high - low) * STEP for low, high, _ in cuts]
        modes += _modes_of_cuts(stackup, walls, [[runs[index] for index in inside] for _, _, inside in cuts], lengths)
        for low, high, inside in cuts:
            for index in inside:
                if index not in first:
                    first[index] = latest[index] = count
                    count += 1
                pieces.append((index, axis, low, high, latest[index], count))
                latest[index] = count
                count += 1
    currents, at = np.zeros((len(pieces), len(pieces))), 0
    for own in modes:
        block = slice(at, at + len(own.currents))
        currents[block, block], at = own.currents, block.stop
    table = np.array(pieces).T
    return SectionedLines(
        axis=table[1],
        start=table[2] * STEP,
        length=(table[3] - table[2]) * STEP,
        centre=np.array([run.across for run in runs])[table[0]],
        piece_nodes=table[4:],
        modes=LineModes(currents, np.concatenate([own.constants for own in modes], axis=1)),
        ends=[(first[index], latest[index]) for index in range(len(runs))],
        nodes=count,
    )


def _modes_of_cuts(
    stackup: Stackup, walls: tuple[float, float], cuts: list[list[Run]], lengths: list[float]
) -> Iterator[LineModes]:
    """Yield the modes of each cross-section in `cuts`, solved as a subset of the fullest one that holds its strips."""
    rows = [tuple((run.across, run.width) for run in cut) for cut in cuts]
    fullest_first = sorted(rows, key=len, reverse=True)
    for row, length in zip(rows, lengths, strict=True):
        whole = next(filter(set(row).issubset, fullest_first))
        steps = _edges_between_walls(stackup, walls, whole)
        # Without a lid a far wall is still felt a little, so only rows between the same walls share a solution.
        if not stackup.lid and (own := _edges_between_walls(stackup, walls, row))[-1] != steps[-1]:
            whole, steps = row, own
        if len(whole) == 1 and length < SHORT * stackup.height:
            yield _modes_beside_wall(stackup, steps)
        else:
            yield _line_modes(stackup, steps, tuple(map(whole.index, row)))


def _modes_beside_wall(stackup: Stackup, steps: tuple[int, ...]) -> LineModes:
    """Return the mode of a short, lone strip, such as a feed or a bend, whose walls move at every step of a fit.

    If one wall is far off, both distances are put on a ladder, so that the steps share solutions. The nearer wall's
    effect falls about as the square of its distance, and is interpolated in that.
    """
    height, (left, right, span) = stackup.height / STEP, steps
    near, far = sorted((left, span - right))
    if far < FAR_WALL * height or near < height:
        return _line_modes(stackup, steps, (0,))
    rung, width = math.floor(math.log(near / height, WALL_RATIO)), right - left
    far = round(height * WALL_RATIO ** round(math.log(far / height, WALL_RATIO)))
    inner, outer = (round(height * WALL_RATIO**power) for power in (rung, rung + 1))
    one, other = (_line_modes(stackup, (each, each + width, each + width + far), (0,)) for each in (inner, outer))
    share = (near**-2 - inner**-2) / (outer**-2 - inner**-2)
    return LineModes(
        one.currents + share * (other.currents - one.currents),
        one.constants + share * (other.constants - one.constants),
    )


@lru_cache(maxsize=64)
def _edges_between_walls(
    stackup: Stackup, walls: tuple[float, float], row: tuple[tuple[float, float], ...]
) -> tuple[int, ...]:
    """Return the edges of (centre, width) strips, and then the right wall, in steps of STEP from the left wall.

    A wall too far off to be felt is brought closer, so that strips in different places share one solution.
    """
    far = 2.5 * (stackup.lid + stackup.height) if stackup.lid else 25 * stackup.height
    edges = [centre + side * width for centre, width in row for side in (-0.5, 0.5)]
    if any(right - left < 2 * STEP for left, right in pairwise(edges)):
        raise SpecError("dimensions", "two strips would touch, or one be etched away", "unpin the last one")
    left, right = max(edges[0] - far, walls[0]), min(edges[-1] + far, walls[1])
    return tuple(round((x - left) / STEP) for x in (*edges, right))


def propagation(modes: LineModes, stackup: Stackup, frequency: Reals) -> tuple[Complexes, Complexes]:
    """Return the propagation constant (1/m) and the impedance of the modes, each as [frequency, mode]."""
    inductance, width, substrate, mask, laminate, outer = modes.constants
    static = inductance * C0**2
    eeff = dispersed_eeff(stackup.er, stackup.height, width, static, frequency[:, None])
    slowed = 1j * math.tau * frequency[:, None] * np.sqrt(eeff / static)
    under, over = (each if stackup.resistive else 1j * each.imag for each in surface_impedances(stackup, frequency))
    series = slowed * inductance + under[:, None] * laminate + over[:, None] * outer
    # The laminate's loss, and its permittivity's change with frequency, act on its share of the capacitance.
    change = (stackup.permittivity(frequency[:, None]) / stackup.er - 1) * substrate
    shunt = slowed * (1 + change - (1j * stackup.mask.tan_delta * mask if stackup.mask else 0.0))
    impedance = np.sqrt(series / shunt)
    return impedance * shunt, impedance


def mode_vectors(lines: SectionedLines, size: int) -> Reals:
    """Return the modes' currents [node, 2 * mode]: with both ends of their section driven alike, and then oppositely.

    The sections' admittance matrix is the sum of each column's outer product, times its `mode_admittances`.
    """
    at_starts, at_ends = both = np.zeros((2, size, len(lines.length)))
    both[[[0], [1]], lines.piece_nodes] = lines.modes.currents
    return np.hstack([at_starts + at_ends, at_starts - at_ends])


def mode_admittances(lines: SectionedLines, stackup: Stackup, frequency: Reals) -> Complexes:
    """Return the admittances [frequency, 2 * mode] that go with the columns of `mode_vectors`."""
    gamma, impedance = propagation(lines.modes, stackup, frequency)
    tanh = np.tanh(gamma * (lines.length / 2))
    half = 0.5 / impedance
    return np.concatenate([half * tanh, half / tanh], axis=1)


@lru_cache(maxsize=1024)
def _line_modes(stackup: Stackup, steps: tuple[int, ...], subset: tuple[int, ...]) -> LineModes:
    """Solve a subset of a row of strips for its modes. `steps` come from `_edges_between_walls`."""
    *edges, span = (step * STEP for step in steps)
    strips = tuple(zip(edges[::2], edges[1::2], strict=True))
    section = solve(stackup, strips, (0.0, span), subset=subset)
    root = np.linalg.cholesky(section.capacitance)
    inductance, turn = np.linalg.eigh(root.T @ section.inductance @ root)
    currents = root @ turn
    voltages = section.inductance @ currents / inductance
    vectors = np.array([voltages, voltages, currents, currents])
    losses = np.array([section.substrate_share, section.mask_share, section.laminate_faces, section.outer_faces])
    widths = np.array([strips[index][1] - strips[index][0] for index in subset])
    dispersive = _dispersive_widths(stackup, widths, inductance * C0**2, currents * voltages)
    return LineModes(currents, np.array([inductance, dispersive, *(vectors * (losses @ vectors)).sum(axis=1)]))


def _dispersive_widths(stackup: Stackup, widths: Reals, eeff: Reals, power: Reals) -> Reals:
    """Return, for each mode, the width (m) of the single strip that has the same dispersion.

    A mode that lies deeper in the laminate than its strips do on average acts as a wider strip: the one whose filling
    factor, by Schneider's (1 + (1 + 10 h / W)^-1/2) / 2, is higher by as much. `power` is [strip, mode].
    """
    filling = (eeff - 1) / max(stackup.er - 1, 1e-3)
    depth = (1 + 10 * stackup.height / widths) ** -0.5 @ power + 2 * (filling - (power @ filling) @ power)
    return 10 * stackup.height / (depth.clip(0.07, 0.97) ** -2 - 1)
