"""A few basis functions for the charge on a strip, so that many strips make a small system of equations.

A basis function is the charge q = P^-1 v that one smooth potential v (a Chebyshev polynomial along the surface) induces
on the strip alone, where P is the panels' potential matrix. The test functions come likewise from the transpose of P.
The fields of a strip at itself and at its neighbours are integrated exactly over the panels and cached, since a filter
repeats them. Everything further off sees the functions as point charges on a grid of interpolation nodes.

A block is [3, basis function, test function]. Its three parts are the potential of the charge on the laminate, of its
image in the laminate's surface, and of the charge in air. Lengths are in substrate heights.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from cadgen.models.panels import ACROSS, UP, Panels, potential, strip_panels
from cadgen.models.strip_loss import face_weights
from cadgen.models.surroundings import image_strength
from cadgen.shapes.arrays import Reals

EVEN, TILTED = 6, 2  # potentials that are alike on both faces, and those that rise from the underside to the top
MEDIA = [0, 0, 1]  # of a block's three parts: 0 on the laminate, 1 in air


@dataclass(frozen=True, eq=False)
class StripBasis:
    """The basis and test functions of a strip whose left edge is at x = 0."""

    width: float
    thickness: float
    panels: Panels
    charges: Reals  # [3, function, panel]
    tests: Reals  # [3, panel, function]: the weights with which the potentials at the probes are matched
    own: Reals  # the block of the strip with itself
    faces: Reals  # [2, function, function]: the loss of the underside and of the other faces, for currents in air


@lru_cache(maxsize=512)
def basis_functions(width: float, thickness: float, er: float, fineness: int) -> StripBasis:
    """Return the basis and test functions of one strip, with its block with itself and its loss matrices."""
    panels = strip_panels(width, thickness, fineness)
    x, y = panels.probes
    direct, image, ground = _potentials(panels, x, (y, -y, -2 - y))
    strength = image_strength(er)
    # One image stands for the ground plane: what it leaves out is smooth, and so among the potentials.
    inverse = np.linalg.inv(np.array([direct + strength * image - (1 + strength) * ground, direct - ground]))[MEDIA]
    shapes = _smooth_potentials(fineness, thick=thickness > 0)
    charges, tests = shapes.T @ inverse, inverse @ shapes
    faces = (charges[2] * face_weights(width, thickness, fineness)[:, None]) @ charges[2].T
    own = charges @ np.array([direct, image, direct]) @ tests
    return StripBasis(width, thickness, panels, charges, tests, own, faces)


@cache
def _smooth_potentials(fineness: int, *, thick: bool) -> Reals:
    """Return [panel, function]: Chebyshev polynomials in the parameter of the panels' spacing, crowded to the edges."""
    across, up = ACROSS * fineness, UP * fineness
    along = -np.cos((np.arange(across) + 0.5) * (math.pi / across))
    if not thick:
        return chebyshev.chebvander(along, EVEN * fineness - 1)
    side = -np.cos((np.arange(up) + 0.5) * (math.pi / up))
    rise = np.concatenate([-np.ones(across), np.ones(across), side, side])
    even = chebyshev.chebvander(np.concatenate([along, along, -np.ones(up), np.ones(up)]), EVEN * fineness - 1)
    return np.hstack([even, even[:, : TILTED * fineness] * rise[:, None]])


@lru_cache(maxsize=4096)
def neighbour_blocks(left: StripBasis, gap: float, right: StripBasis) -> tuple[Reals, Reals]:
    """Return the blocks from the left strip to the right one, and back."""
    shift = left.width + gap
    return _block(left, right, right.panels.probes[0] + shift), _block(right, left, left.panels.probes[0] - shift)


@lru_cache(maxsize=1024)
def wall_image_block(own: StripBasis, wall: float) -> Reals:
    """Return the block from a strip's image in a wall at x = `wall` to the strip itself."""
    return -_block(own, own, 2 * wall - own.panels.probes[0])


def _block(source: StripBasis, target: StripBasis, x: Reals) -> Reals:
    """Return the block from `source` to `target`, whose probes lie at `x` from the source's left edge."""
    y = target.panels.probes[1]
    return source.charges @ _potentials(source.panels, x, (y, -y))[[0, 1, 0]] @ target.tests


def _potentials(panels: Panels, x: Reals, heights: tuple[Reals, ...]) -> Reals:
    """Return the potentials [height, source, point] of the panels at the points `x` on each of the `heights`."""
    together = potential(np.concatenate([x] * len(heights)), np.concatenate(heights), panels)
    return together.reshape(-1, len(heights), len(x)).transpose(1, 0, 2)


@lru_cache(maxsize=1024)
def sample_on_nodes(own: StripBasis, count: int, levels: int) -> tuple[Reals, Reals, Reals]:
    """Sample the functions on a grid of `count` nodes across and `levels` up, by Lagrange interpolation.

    Return the nodes' x, the charges [3, function, level and node], and the test weights in the same shape.
    """
    panels, (nodes, basis, integral) = own.panels, _lagrange(count)
    (x, y), flat = panels.probes, panels.flat[:, None]
    across = np.clip(np.array([x, panels.start, panels.stop]) * (2 / own.width) - 1, -1, 1)
    polynomials = np.cos(np.arccos(across)[..., None] * np.arange(count + 1))
    at_probes = polynomials[0, :, :-1] @ basis
    mean = (polynomials[2] - polynomials[1]) @ integral * (own.width / 2 / panels.length[:, None])

    def spread(in_x: Reals, height: Reals) -> Reals:
        in_y = (height[:, None] / (own.thickness or 1.0)) ** np.arange(levels) @ _even_lagrange(levels)
        return (in_y[:, :, None] * in_x[:, None]).reshape(len(x), -1)

    charges = own.charges @ spread(np.where(flat, mean, at_probes), panels.centres[1])
    return (nodes + 1) * (own.width / 2), charges, own.tests.transpose(0, 2, 1) @ spread(at_probes, y)


@cache
def _lagrange(count: int) -> tuple[Reals, Reals, Reals]:
    """Return the Chebyshev nodes, and the series [term, node] of their Lagrange polynomials and of the integrals of
    these.
    """
    nodes = chebyshev.chebpts1(count)
    basis = np.linalg.inv(chebyshev.chebvander(nodes, count - 1))
    return nodes, basis, chebyshev.chebint(basis)


@cache
def _even_lagrange(count: int) -> Reals:
    """Return the power series [term, node] of the Lagrange polynomials on evenly spaced nodes from 0 to 1."""
    return np.linalg.inv(np.vander(np.linspace(0, 1, count), increasing=True))
