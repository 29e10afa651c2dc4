"""Capacitance and conductor loss of parallel strips without solder mask, by the method of moments.

The charge on each strip is a sum of a few `basis_functions`. Their amplitudes q solve P^T q = v, where P[i, j] is the
potential of basis function i weighted by test function j, and v is the strips' voltages weighted alike. P has three
terms: the charge in free space (with its images in the walls), its image in the laminate's surface, and the spectral
remainder of `surroundings`. The capacitance matrix is the total charge on each strip for 1 V on each other one. The
same solution in air gives the currents, and the integral of their square over the metal gives the loss.

Lengths are in substrate heights and capacitances in epsilon0. `cross_section` states the range.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from cadgen.models.basis_functions import (
    BasisFunctions,
    basis_functions,
    neighbour_blocks,
    sample_on_nodes,
    wall_image_block,
)
from cadgen.models.surroundings import SpectralModes, image_strength, wall_currents, wall_images
from cadgen.shapes.arrays import Reals

Strips = tuple[tuple[float, float], ...]
DIGITS = 11  # widths and gaps are rounded to so many decimals, so that equal ones share their blocks
MAX_NODES, MAX_LEVELS = 400, 5


def bare_matrices(
    strips: Strips, thickness: float, lid: float | None, span: float | None, er: float, fineness: int
) -> Reals:
    """Return [5, n, n]: C, C in air, er dC/d(er), and the conductor loss factors of the laminate's side and the rest.

    `lid` is the height of air above the laminate. If `span` is given, there are grounded walls at x = 0 and x = `span`.
    """
    row = [basis_functions(round(right - left, DIGITS), thickness, er, fineness) for left, right in strips]
    spectrum = SpectralModes.for_region(span or strips[-1][1], thickness, lid, walled=span is not None)
    x, heights, charges, tests = _sample_on_grid(strips, row, spectrum.k[-1], fineness)
    blocks = _far_blocks(x, heights, charges, tests, wall_images(x, span) if span else spectrum.far)
    _add_near_blocks(blocks, strips, row, span)
    direct, image, air_direct = blocks.reshape(3, len(row) * charges.shape[2], -1)
    waves, owner, shape = spectrum.on_grid(x, heights), np.eye(len(row))[:, None], (2, len(direct), -1)
    (modes, air_modes), (probes, air_probes) = ((part[1:] @ waves).reshape(shape) for part in (charges, tests))
    total, drive = ((part[1:].sum(axis=-1)[..., None] * owner).reshape(shape) for part in (charges, tests))

    loaded = direct + image_strength(er) * image + spectrum.reflect(modes, er) @ probes.T
    charge = np.linalg.solve(loaded.T, drive[0]).T  # [strip, function] for 1 V on each strip
    adjoint = np.linalg.solve(loaded, total[0])
    excited = charge @ modes
    slope = (spectrum.reflect(excited, er * (1 + 1e-4)) - spectrum.reflect(excited, er * (1 - 1e-4))) / 2e-4
    share = 2 * er / (1 + er) ** 2 * (charge @ image @ adjoint) - slope @ (probes.T @ adjoint)

    air_charge = np.linalg.solve((air_direct + spectrum.reflect(air_modes, 1.0) @ air_probes.T).T, drive[1]).T
    air = air_charge @ total[1]
    currents = np.linalg.solve(air, air_charge)  # [strip, function] for 1 A in each strip
    by_strip = currents.reshape(len(row), len(row), -1).transpose(1, 0, 2)
    faces = np.array([own.faces for own in row]).transpose(1, 0, 2, 3)
    under, over = (by_strip @ faces @ by_strip.transpose(0, 2, 1)).sum(axis=1)
    ground, cover = spectrum.plane_currents(currents @ air_modes)
    if span:
        cover += wall_currents(x, heights, by_strip @ charges[2], span, lid)
    return np.array([charge @ total[0], air, share, under + ground, over + cover])


def _sample_on_grid(
    strips: Strips, row: Sequence[BasisFunctions], reach: float, fineness: int
) -> tuple[Reals, Reals, Reals, Reals]:
    """Return a grid that resolves wave numbers up to `reach`, and the basis and test functions sampled on it.

    The grid is x[strip, node] and the heights. The charges and the test weights are each [3, strip, function, height
    and node].
    """
    thickness = row[0].thickness
    count = min(MAX_NODES, 4 + fineness * (2 + int(0.25 * reach * max(own.width for own in row))))
    levels = min(MAX_LEVELS, 1 + fineness + int(5 * thickness)) if thickness else 1
    x, charges, tests = (
        np.array(part) for part in zip(*(sample_on_nodes(own, count, levels) for own in row), strict=True)
    )
    heights = np.arange(levels) * (thickness / max(1, levels - 1))
    return x + np.array(strips)[:, :1], heights, charges.swapaxes(0, 1), tests.swapaxes(0, 1)


def _add_near_blocks(blocks: Reals, strips: Strips, row: Sequence[BasisFunctions], span: float | None) -> None:
    """Add the exactly integrated blocks: each strip with itself, with its neighbours, and with its image in a near
    wall.
    """
    for index, own in enumerate(row):
        blocks[:, index, :, index] += own.own
        if index:
            gap = round(strips[index][0] - strips[index - 1][1], DIGITS)
            there, back = neighbour_blocks(row[index - 1], gap, own)
            blocks[:, index - 1, :, index] += there
            blocks[:, index, :, index - 1] += back
    if span:
        for index, wall in ((0, 0.0), (-1, span)):
            blocks[:, index, :, index] += wall_image_block(row[index], round(wall - strips[index][0], DIGITS))


def _far_blocks(x: Reals, heights: Reals, charges: Reals, tests: Reals, images: Reals | float) -> Reals:
    """Return [3, strip, function, strip, function]: the blocks of strips that are not neighbours, and of the `images`.

    At these distances the functions count as point charges on the grid, each with the potential -ln(r) / 2 pi.
    """
    (n, count), size, levels = x.shape, charges.shape[2], len(heights)
    owner, level = np.repeat(np.arange(n), count), np.arange(levels)
    apart = np.abs(np.subtract.outer(owner, owner)) > 1
    rises = np.concatenate([heights, heights[1:] + heights[-1]])
    logs = np.log(np.subtract.outer(x.ravel(), x.ravel()) ** 2 + ~apart + rises[:, None, None] ** 2)
    logs *= apart / (-2 * math.tau)
    logs += images
    logs = logs.reshape(-1, n, count, n * count)
    blocks = np.empty((3, n, size, n, size))
    for parts, rise in (([0, 2], np.abs(level[:, None] - level)), ([1], level[:, None] + level)):
        kernel = logs[rise].transpose(2, 0, 3, 1, 4).reshape(n, levels * count, -1)
        seen = (charges[parts] @ kernel).reshape(len(parts), n * size, levels, n, count).transpose(0, 3, 2, 1, 4)
        weights = tests[parts].reshape(-1, n, size, levels, count).transpose(0, 1, 3, 4, 2)
        blocks[parts] = (seen @ weights).sum(axis=2).transpose(0, 2, 1, 3).reshape(-1, n, size, n, size)
    return blocks
