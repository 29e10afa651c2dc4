"""The coupling of two rows of rods through a rectangular iris in the wall between them, by mode matching.

With the iris closed, each rod's current loops drive a current K in the wall. Opening it lets a tangential field E stand
there, which is expanded in the modes of the iris as a short waveguide. Each row's chamber is a waveguide too, that
runs across the row and is shorted by its cover. A mode that decays at the rate g has the admittance g / (j w mu0) if it
is TE, and j w epsilon0 / g if it is TM. So the iris sees Y = (A - w^2 B) / (j w), and with u = inv(A - w^2 B) K it adds

    L = u' A u and S = w^4 u' B u

to the loops' inductance and elastance. Even and odd drives of the two rows are solved separately, with a magnetic and
an electric wall in the middle of the partition.

Units are SI, and the rates are those at the cavity's own frequency. The field that the iris scatters meets the rods
only as their own current loops, so the rods' thickness does not distort it. Round corners count by their area.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from cadgen.models.metal.rods import WAVES, current_spectra, row_of
from cadgen.models.metal.row import row_field
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.cavity import Box, Cavity, Iris
from cadgen.spec.constants import C0, EPS0, MU0

HALF_WAVES = 7  # the most that a mode of the iris has, across it and up it
CHAMBER_MODES = 40  # along the row, in each length of one ground plane spacing
SOURCE_MODES = 7  # likewise, of those that reach from a rod to the wall


def iris_matrices(rows: tuple[Cavity, Cavity], iris: Iris) -> tuple[Reals, Reals]:
    """Return the inductance and the elastance that an iris adds between the loops of all rods, row after row."""
    box, omega = rows[0].box, math.tau * rows[0].frequency
    sources = [_wall_currents(row, iris) for row in rows]
    inductance = elastance = np.zeros(())
    for sign, (magnetic, electric) in zip((1, -1), _admittances(box, iris, omega), strict=True):
        field = np.linalg.solve(magnetic - omega**2 * electric, np.hstack([sources[0], sign * sources[1]]))
        inductance = inductance + field.T @ magnetic @ field / 2
        elastance = elastance + omega**4 * field.T @ electric @ field / 2
    return inductance, elastance


@lru_cache(maxsize=16)
def _overlaps(start: float, span: float, whole: float, count: int) -> tuple[Reals, Reals]:
    """Return the overlaps [iris mode, chamber mode] along one axis, of the normalised cosines and of the sines.

    The iris reaches over `span` from `start`, in a chamber of the size `whole`. Sines start at one half wave.
    """
    own, other = np.arange(HALF_WAVES + 1)[:, None], np.arange(count)
    phase = other * math.pi * (start + span / 2) / whole
    difference, total = (
        np.cos(phase + way * own * math.pi / 2) * np.sinc((other * span / whole + way * own) / 2) for way in (-1, 1)
    )
    scale = np.sqrt(np.where(own, 2.0, 1.0) * np.where(other, 2.0, 1.0) * span / whole) / 2
    return scale * (difference + total), (scale * (difference - total))[1:]


def _both_overlaps(box: Box, iris: Iris) -> tuple[Reals, Reals, Reals, Reals]:
    """Return the overlaps of the cosines and of the sines along x, and then those along z."""
    width = _sharp_width(box, iris)
    along = _overlaps(iris.x - width / 2, width, box.length, math.ceil(CHAMBER_MODES * box.length / box.width))
    return *along, *_overlaps(0.0, iris.height, box.height, WAVES)


def _sharp_width(box: Box, iris: Iris) -> float:
    """Return the width of the iris with sharp corners that has the same height and area."""
    return iris.width - (4 - math.pi) * box.corner_radius**2 / iris.height


def _modes(sides: tuple[float, float], counts: tuple[int, int], omega: float) -> tuple[Reals, Reals, Complexes]:
    """Return the wavenumbers along x and z, and the rate of decay, of the modes [m, n] of a guide with these sides."""
    p, q = np.meshgrid(*(np.arange(n) * math.pi / side for n, side in zip(counts, sides, strict=True)), indexing="ij")
    return p, q, np.sqrt(p**2 + q**2 - (omega / C0) ** 2 + 0j)


def _mode_admittances(p: Reals, q: Reals, rate: Complexes, end: Complexes) -> Reals:
    """Return A and B [2, 3, m, n] between the x and x, the x and z, and the z and z components of each mode's field.

    `end` is the admittance that the guide's termination gives a mode, over the mode's own.
    """
    directions = np.array([[q * q, -p * q, p * p], [p * p, p * q, q * q]]) / np.maximum(p**2 + q**2, 1e-30)
    return np.asarray(np.array([(rate * end).real / MU0, EPS0 * (end / rate).real * (p * q > 0)])[:, None] * directions)


@lru_cache(maxsize=16)
def _admittances(box: Box, iris: Iris, omega: float) -> tuple[Reals, Reals]:
    """Return A and B [2, unknown, unknown] for the even and for the odd drive. The unknowns are Ex, then Ez."""
    cos_x, sin_x, cos_z, sin_z = _both_overlaps(box, iris)
    p, q, rate = _modes((box.length, box.height), (cos_x.shape[1], WAVES), omega)
    chamber = _project(_mode_admittances(p, q, rate, 1 / np.tanh(rate * box.width)), cos_x, sin_x, cos_z, sin_z)
    p, q, rate = _modes((_sharp_width(box, iris), iris.height), (HALF_WAVES + 1,) * 2, omega)
    same, half = np.eye(HALF_WAVES + 1), np.tanh(rate * box.partition / 2)
    ends: tuple[Complexes, ...] = (half, np.reciprocal(half))
    even, odd = (
        np.add(chamber, _project(_mode_admittances(p, q, rate, end), same, same[1:], same, same[1:])) for end in ends
    )
    return even, odd


def _project(admittances: Reals, cos_x: Reals, sin_x: Reals, cos_z: Reals, sin_z: Reals) -> Reals:
    """Return a guide's A and B between the iris's unknowns. Ex goes as cos x sin z, and Ez as sin x cos z."""

    def block(part: int, left: tuple[Reals, Reals], right: tuple[Reals, Reals]) -> Reals:
        along, up = ((a[:, None] * b).reshape(len(a) * len(b), -1) for a, b in zip(left, right, strict=True))
        found = (along @ admittances[:, part] @ up.T).reshape(2, len(left[0]), len(right[0]), len(left[1]), -1)
        return found.swapaxes(2, 3).reshape(2, len(left[0]) * len(left[1]), -1)

    ex, ez = (cos_x, sin_z), (sin_x, cos_z)
    mixed = block(1, ex, ez)
    return np.block([[block(0, ex, ex), mixed], [mixed.swapaxes(1, 2), block(2, ez, ez)]])


def _wall_currents(row: Cavity, iris: Iris) -> Reals:
    """Return the moments [unknown, loop] of the current that each loop of a row's rods drives in the closed iris.

    A line current at (x0, y0) puts sin(p x0) cosh(g y0) / (2 cosh(g b / 2)) of itself into each mode of the wall.
    """
    box, field = row.box, row_field(row_of(row))
    _, sin_x, cos_z, _ = _both_overlaps(box, iris)
    along, up = (
        min(math.ceil(SOURCE_MODES * side / box.width), most)
        for side, most in ((box.length, sin_x.shape[1]), (box.height, WAVES))
    )
    p, q, rate = _modes((box.length, box.height), (along, up), math.tau * row.frequency)
    scale = np.sqrt(2 / box.length * np.where(q, 2.0, 1.0) / box.height) / (2 * np.cosh(rate * box.width / 2).real)
    heights, which = np.unique(field.y.round(12), return_inverse=True)
    across = np.cosh(rate[..., None] * heights).real[..., which] * np.sin(p[:, :1, None] * field.x)
    moments = np.einsum(
        "am,mnr,bn,rnl->abrl",
        sin_x[:, :along],
        scale[..., None] * (across @ field.charges),
        cos_z[:, :up],
        current_spectra(row)[:, :up],
        optimize=["einsum_path", (0, 1), (0, 1), (0, 1)],
    ).reshape(HALF_WAVES * (HALF_WAVES + 1), -1)
    return np.vstack([np.zeros_like(moments), moments])
