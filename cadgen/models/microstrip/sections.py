"""Parallel runs as sections of multi-conductor transmission line, and the modes that travel on them.

The modal method is that of Paul, Analysis of Multiconductor Transmission Lines. The modes' current vectors T are the
eigenvectors of C L, from `cross_section`. A mode with the propagation constant gamma and the impedance Z adds to the
admittance matrix of a section of length l

    T T^T coth(gamma l) / Z at each end, and -T T^T / (Z sinh(gamma l)) between the ends.

Loss and dispersion are taken mode by mode, which holds while they are small corrections. All units are SI.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from cadgen.models.copper import surface_impedances
from cadgen.models.cross_section import solve
from cadgen.models.dispersion import dispersed_eeff
from cadgen.models.microstrip.graph import STEP, Run
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.plane import Rect
from cadgen.shapes.stackup import Stackup
from cadgen.spec.constants import C0
from cadgen.spec.errors import SpecError


@dataclass(frozen=True, eq=False)
class LineModes:
    """The modes of one cross-section, each scaled to a capacitance of 1 F/m."""

    currents: Reals  # [strip, mode]
    stamps: Reals  # [2 n, (2 n)^2]: the admittance matrix that each mode gives, driven alike and then oppositely
    constants: Reals  # [6, mode]: inductance, width for dispersion, substrate, mask, laminate faces, outer faces


@dataclass(frozen=True, eq=False)
class LineSection:
    """A length of coupled line over which the cross-section does not change."""

    axis: int
    start: float
    length: float
    centres: list[float]  # of its strips, across
    nodes: list[int]  # every strip's start, then every strip's end
    modes: LineModes


@dataclass(frozen=True)
class SectionedLines:
    """All the line sections of a layout, and the numbering of their nodes."""

    sections: list[LineSection]
    ends: list[tuple[int, int]]  # each run's first and last node
    nodes: int


def cut_into_sections(runs: Sequence[Run], stackup: Stackup, window: Rect | None) -> SectionedLines:
    """Cut the runs into sections of uniform cross-section, wherever a parallel run begins or ends."""
    far = 2.5 * (stackup.lid + stackup.height) if stackup.lid else 25 * stackup.height  # no wall is felt beyond this
    sections: list[LineSection] = []
    first: dict[int, int] = {}
    latest: dict[int, int] = {}
    count = 0
    for axis in (0, 1):
        spans = sorted(
            (run.across, round(run.start / STEP), round(run.end / STEP), index)
            for index, run in enumerate(runs)
            if run.axis == axis
        )
        for low, high in pairwise(sorted({level for span in spans for level in span[1:3]})):
            inside = [index for _, start, end, index in spans if start <= low and high <= end]
            if not inside:
                continue
            for index in inside:
                if index not in first:
                    first[index] = latest[index] = count
                    count += 1
            nodes = [latest[index] for index in inside] + list(range(count, count + len(inside)))
            latest.update(zip(inside, nodes[len(inside) :], strict=True))
            count += len(inside)
            edges = [runs[index].across + side * runs[index].width / 2 for index in inside for side in (-1, 1)]
            if any(right - left < 2 * STEP for left, right in pairwise(edges)):
                raise SpecError("dimensions", "two strips would touch, or one be etched away", "unpin the last one")
            left, right = edges[0] - far, edges[-1] + far
            if window:
                left = max(left, (window.y0, window.x0)[axis])
                right = min(right, (window.y1, window.x1)[axis])
            modes = _line_modes(stackup, tuple(round((x - left) / STEP) for x in (*edges, right)))
            centres = [runs[index].across for index in inside]
            sections.append(LineSection(axis, low * STEP, (high - low) * STEP, centres, nodes, modes))
    return SectionedLines(sections, [(first[index], latest[index]) for index in range(len(runs))], count)


def propagation(sections: Sequence[LineSection], stackup: Stackup, frequency: Reals) -> tuple[Complexes, Complexes]:
    """Return the propagation constant (1/m) and the impedance of all the sections' modes, each as [frequency, mode]."""
    inductance, width, substrate, mask, laminate, outer = np.concatenate([s.modes.constants for s in sections], axis=1)
    static = inductance * C0**2
    eeff = dispersed_eeff(stackup.er, stackup.height, width, static, frequency[:, None])
    slowed = 1j * math.tau * frequency[:, None] * np.sqrt(eeff / static)
    under, over = (each if stackup.resistive else 1j * each.imag for each in surface_impedances(stackup, frequency))
    series = slowed * inductance + under[:, None] * laminate + over[:, None] * outer
    tan_delta = stackup.tan_delta * substrate + (stackup.mask.tan_delta * mask if stackup.mask else 0.0)
    shunt = slowed * (1 - 1j * tan_delta)
    impedance = np.sqrt(series / shunt)
    return impedance * shunt, impedance


def add_sections(matrix: Complexes, sections: Sequence[LineSection], gamma: Complexes, impedance: Complexes) -> None:
    """Add the sections to a nodal admittance `matrix` [frequency, node, node]."""
    counts = [len(section.centres) for section in sections]
    tanh = np.tanh(gamma * np.repeat([section.length / 2 for section in sections], counts))
    alike, opposite = tanh / (2 * impedance), 1 / (2 * impedance * tanh)
    flat, size, at = matrix.reshape(len(matrix), -1), matrix.shape[1], 0
    for section, count in zip(sections, counts, strict=True):
        weights = np.concatenate([alike[:, at : at + count], opposite[:, at : at + count]], axis=1)
        nodes, stamps = np.array(section.nodes), section.modes.stamps
        flat[:, (nodes[:, None] * size + nodes).ravel()] += weights.real @ stamps + 1j * (weights.imag @ stamps)
        at += count


@lru_cache(maxsize=1024)
def _line_modes(stackup: Stackup, steps: tuple[int, ...]) -> LineModes:
    """Solve a cross-section for its modes.

    `steps` are the strips' edges and then the right wall, from the left wall.
    """
    *edges, span = (step * STEP for step in steps)
    section = solve(stackup, tuple(zip(edges[::2], edges[1::2], strict=True)), (0.0, span))
    root = np.linalg.cholesky(section.capacitance)
    inductance, turn = np.linalg.eigh(root.T @ section.inductance @ root)
    currents = root @ turn
    voltages = np.linalg.inv(currents).T

    def share(matrix: Reals, vectors: Reals) -> Reals:
        return (vectors * (matrix @ vectors)).sum(axis=0)

    widths = np.diff(edges)[::2]
    constants = [
        inductance,
        _dispersive_widths(stackup, widths, inductance * C0**2, currents * voltages),
        share(section.substrate_share, voltages),
        share(section.mask_share, voltages),
        share(section.laminate_faces, currents),
        share(section.outer_faces, currents),
    ]
    driven = np.block([[currents, currents], [currents, -currents]]).T
    return LineModes(currents, (driven[:, :, None] * driven[:, None, :]).reshape(len(driven), -1), np.array(constants))


def _dispersive_widths(stackup: Stackup, widths: Reals, eeff: Reals, power: Reals) -> Reals:
    """Return, for each mode, the width (m) of the single strip that has the same dispersion.

    A mode that lies deeper in the laminate than its strips do on average acts as a wider strip: the one whose filling
    factor, by Schneider's (1 + (1 + 10 h / W)^-1/2) / 2, is higher by as much. `power` is [strip, mode].
    """
    filling = (eeff - 1) / max(stackup.er - 1, 1e-3)
    depth = (1 + 10 * stackup.height / widths) ** -0.5 @ power + 2 * (filling - (power @ filling) @ power)
    return 10 * stackup.height / (np.clip(depth, 0.07, 0.97) ** -2 - 1)
