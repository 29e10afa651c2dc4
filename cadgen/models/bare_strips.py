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
from dataclasses import dataclass

import numpy as np

from cadgen.models.basis_functions import (
    StripBasis,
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
ER_STEP = 1e-4  # relative, for the derivative by er


@dataclass(frozen=True, eq=False)
class MomentEquations:
    """The equations of a row of strips. Those of any subset of the strips are their rows and columns.

    The three systems give the charge on the laminate, its adjoint, and the charge in air.
    """

    systems: Reals  # [3, function, function]
    sources: Reals  # [4, function, strip]: the systems' right-hand sides, then each function's total charge in air
    forms: Reals  # [3, function, function]: -er dP/d(er), and the conductor loss on the laminate's side and elsewhere

    def solve(self, subset: Sequence[int]) -> Reals:
        """Return the matrices [5, n, n] of the strips in `subset`, as if the others were not there.

        They are C, C in air, er dC/d(er), and the conductor loss factors of the laminate's side and of the rest.
        """
        systems, sources, forms = self.systems, self.sources, self.forms
        _, functions, strips = sources.shape
        if len(subset) < strips:
            rows = np.arange(functions).reshape(strips, -1).take(subset, 0).ravel()
            systems, forms = (each.take(rows, 1).take(rows, 2) for each in (systems, forms))
            sources = sources.take(rows, 1).take(subset, 2)
        charge, adjoint, air_charge = np.linalg.solve(systems, sources[:3])  # for 1 V on each strip
        air = air_charge.T @ sources[3]
        currents = np.linalg.solve(air, air_charge.T)  # [strip, function] for 1 A in each strip
        under, over = currents @ forms[1:] @ currents.T
        return np.array([charge.T @ sources[1], air, charge.T @ forms[0] @ adjoint, under, over])


def moment_equations(
    strips: Strips, thickness: float, lid: float | None, span: float | None, er: float, fineness: int
) -> MomentEquations:
    """Assemble the equations of strips given as (left, right) edges in order.

    `lid` is the height of air above the laminate. If `span` is given, there are grounded walls at x = 0 and x = `span`.
    """
    row = [basis_functions(round(right - left, DIGITS), thickness, er, fineness) for left, right in strips]
    spectrum = SpectralModes.for_region(span or strips[-1][1], thickness, lid, walled=span is not None)
    x, heights, charges, tests = _sample_on_grid(strips, row, spectrum.k[-1], fineness)
    count, size = charges.shape[1:3]
    blocks = _far_blocks(x, heights, charges, tests, wall_images(x, span) if span else spectrum.far)
    _add_near_blocks(blocks, strips, row, span)
    direct, image, air_direct = blocks.reshape(3, count * size, -1)

    weights = np.concatenate([tests[1:2], charges[1:2], tests[2:], charges[2:]])
    probes, modes, air_probes, air_modes = (weights @ spectrum.on_grid(x, heights)).reshape(4, count * size, -1)
    sources = (weights.sum(axis=-1)[..., None] * np.eye(count)[:, None]).reshape(4, count * size, count)
    back, lower, higher = spectrum.reflect(modes, er * (1 + ER_STEP * np.array([0.0, -1, 1])[:, None, None]))
    loaded = direct + image_strength(er) * image + back @ probes.T
    air = air_direct + spectrum.reflect(air_modes, 1.0) @ air_probes.T
    share = 2 * er / (1 + er) ** 2 * image - (higher - lower) @ probes.T / (2 * ER_STEP)

    forms = np.array([share, *spectrum.plane_currents(air_modes)])
    if span:
        forms[2] += wall_currents(x, heights, charges[2], span, lid)
    for index, own in enumerate(row):
        block = slice(index * size, (index + 1) * size)
        forms[1:, block, block] += own.faces
    return MomentEquations(np.array([loaded.T, loaded, air.T]), sources, forms)


def _sample_on_grid(
    strips: Strips, row: Sequence[StripBasis], reach: float, fineness: int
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


def _add_near_blocks(blocks: Reals, strips: Strips, row: Sequence[StripBasis], span: float | None) -> None:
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
    level, nodes = np.arange(levels), x.ravel()
    logs = np.empty((2 * levels - 1, n * count, n * count))  # for each difference or sum of two heights
    logs[:] = images
    if n > 2:
        owner = np.repeat(np.arange(n), count)
        apart = np.abs(owner[:, None] - owner) > 1
        rises = np.concatenate([heights, heights[1:] + heights[-1]])
        logs += np.log((nodes[:, None] - nodes) ** 2 + ~apart + rises[:, None, None] ** 2) * (apart / (-2 * math.tau))
    logs = logs.reshape(-1, n, count, n * count)
    kernels = logs[np.array([np.abs(level[:, None] - level), level[:, None] + level])]
    kernels = kernels.transpose(0, 3, 1, 4, 2, 5).reshape(2, n, levels * count, -1)
    seen = np.concatenate([charges[:2] @ kernels, charges[2:] @ kernels[:1]])
    seen = seen.reshape(3, n * size, levels, n, count).transpose(0, 3, 1, 2, 4).reshape(3, n, n * size, -1)
    return (seen @ tests.transpose(0, 1, 3, 2)).transpose(0, 2, 1, 3).reshape(3, n, size, n, size)
