"""The coupling of helical resonators through the windows between their cells, by mode matching at low frequency.

Cells and windows are short rectangular guides along x, far below cut-off, so that a mode with the transverse wave
number k decays as exp(-k x). A window's TM modes carry the electric coupling and its TE modes the magnetic. The wall's
thickness is the length of the window's guide. Matching the fields on the windows' faces gives a capacitance matrix C
and an inductance matrix L between those modes. If R is the voltage that each mode induces in each current loop, the
loops gain the elastance R^T C^-1 R and the inductance R^T L R.

All units are SI. The model holds while a cell is small against the wavelength.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product

import numpy as np

from cadgen.models.metal.wires import Segments
from cadgen.shapes.arrays import Reals
from cadgen.shapes.cavity import Aperture
from cadgen.spec.constants import EPS0, MU0

WINDOW_MODES = (6, 7)  # half waves across and up
CELL_MODES = (24, 120)
EXCITED_MODES = (10, 16)  # those of them that reach the wires


@dataclass(frozen=True)
class Guide:
    """A row of cells, `side` across and `length` along it, with walls of the thickness `wall` between them."""

    side: float
    height: float
    wall: float
    length: float


@dataclass(frozen=True, eq=False)
class _GuideModes:
    """The modes of a rectangular guide.

    The transverse electric field is (a cos y sin z, b sin y cos z), with a^2 + b^2 = 1.
    """

    across: Reals  # wave numbers
    up: Reals
    a: Reals
    b: Reals
    electric: np.ndarray  # which are TM
    orders: tuple[np.ndarray, np.ndarray]

    @cached_property
    def decay(self) -> Reals:
        return np.hypot(self.across, self.up)


@lru_cache(maxsize=64)
def _guide_modes(width: float, height: float, counts: tuple[int, int]) -> _GuideModes:
    """Return the TE and TM modes of a guide, with fewer than `counts` half waves across and up."""
    m, n, electric = (each.ravel() for each in np.meshgrid(range(counts[0]), range(counts[1]), (0, 1), indexing="ij"))
    exists = np.where(electric, m * n > 0, m + n > 0)
    m, n, electric = m[exists], n[exists], electric[exists].astype(bool)
    across, up = m * math.pi / width, n * math.pi / height
    decay = np.hypot(across, up)
    a, b = np.where(electric, across, up) / decay, np.where(electric, up, -across) / decay
    return _GuideModes(across, up, a, b, electric, (m, n))


def _norm(waves: Reals, length: float) -> Reals:
    """Return the factor that normalises a sine or cosine of each wave number over `length`."""
    return np.sqrt(np.where(waves, 2.0, 1.0) / length)


def _overlaps(whole: float, start: float, part: float, counts: tuple[int, int]) -> tuple[Reals, Reals]:
    """Return the overlap integrals [cell's order, window's order] of the normalised cosines, and of the sines.

    The cell spans 0 to `whole`, and the window the length `part` from `start`.
    """
    outer, inner = np.arange(counts[0])[:, None] * math.pi / whole, np.arange(counts[1]) * math.pi / part
    minus, plus = (
        np.cos(outer * start + each * part / 2) * np.sinc(each * part / math.tau)
        for each in (outer - inner, outer + inner)
    )
    scale = _norm(outer, whole) * _norm(inner, part) * part / 2
    return scale * (minus + plus), scale * (minus - plus)


@lru_cache(maxsize=64)
def _window_modes(guide: Guide, aperture: Aperture) -> tuple[_GuideModes, Reals, Reals]:
    """Return a window's modes, and the factors across and up of their overlap with the cell's modes.

    Each factor is [field along y or z, cell's order, window's mode].
    """
    width, height = min(aperture.width, guide.side), aperture.top - aperture.bottom
    window = _guide_modes(width, height, WINDOW_MODES)
    across = _overlaps(guide.side, (guide.side - width) / 2, width, (CELL_MODES[0], WINDOW_MODES[0]))
    up = _overlaps(guide.height, aperture.bottom, height, (CELL_MODES[1], WINDOW_MODES[1]))
    (cos_y, sin_y), (cos_z, sin_z) = (
        [each[:, window.orders[axis]] for each in pair] for axis, pair in enumerate((across, up))
    )
    return window, np.stack([window.a * cos_y, window.b * sin_y]), np.stack([sin_z, cos_z])


@lru_cache(maxsize=64)
def _overlap_with_cell(guide: Guide, aperture: Aperture) -> Reals:
    """Return the overlap [cell's mode, window's mode] of a window's modes with the cell's excited ones."""
    cell, (_, across, up) = _guide_modes(guide.side, guide.height, EXCITED_MODES), _window_modes(guide, aperture)
    m, n = cell.orders
    return cell.a[:, None] * across[0, m] * up[0, n] + cell.b[:, None] * across[1, m] * up[1, n]


@lru_cache(maxsize=64)
def _cell_loading(guide: Guide, aperture: Aperture) -> tuple[Reals, Reals]:
    """Return the capacitance over epsilon0, and mu0 over the inductance, that one cell presents to a window's modes."""
    cell, (window, across, up) = _guide_modes(guide.side, guide.height, CELL_MODES), _window_modes(guide, aperture)
    load = np.where(cell.electric, 1 / cell.decay, cell.decay) / np.tanh(cell.decay * guide.length)
    # The sum over the cell's modes is taken up the wall first, where the window has only a few distinct factors.
    orders = window.orders[1]
    distinct, fields = up[..., np.unique(orders, return_index=True)[1]], (cell.a, cell.b)
    found = np.zeros((2, len(orders), len(orders)))
    for first, second in product(range(2), repeat=2):
        weights = np.zeros((2, *CELL_MODES))
        weights[(~cell.electric).astype(int), *cell.orders] = load * fields[first] * fields[second]
        summed = (distinct[first].T * weights[:, :, None]) @ distinct[second]
        for row in range(WINDOW_MODES[1]):
            rows = orders == row
            found[:, rows] += across[first][:, rows].T @ (summed[:, :, row, orders] * across[second])
    return found[0], found[1]


def _harmonics(shares: Reals, count: int) -> Reals:
    """Return the cosines and the sines [2, n, point] of n pi `shares`, for n below `count`."""
    powers = np.vander(np.exp(1j * math.pi * shares), count, increasing=True).T
    return np.stack([powers.real, powers.imag]).copy()


@lru_cache(maxsize=128)
def _reactions(guide: Guide, sources: Segments) -> tuple[Reals, Reals]:
    """Return the voltages [mode, loop] that each mode on the cell's left and right wall induces in the loops."""
    modes = _guide_modes(guide.side, guide.height, EXCITED_MODES)
    found = np.zeros((2, len(modes.a), sources.current.shape[1]))
    norm = _norm(modes.across, guide.side) * _norm(modes.up, guide.height)
    for electric, strengths in ((True, sources.charge), (False, sources.current)):
        live = strengths.any(axis=1)
        (x, y, z), (_, dy, dz), strengths = sources.middle[live].T, sources.vector[live].T, strengths[live]
        across, up = (_harmonics(*each) for each in zip((y / guide.side, z / guide.height), EXCITED_MODES, strict=True))
        for m in range(int(electric), EXCITED_MODES[0]):  # one order at a time keeps the arrays in the cache
            kind = np.flatnonzero((modes.electric == electric) & (modes.orders[0] == m))
            decay, (cosine, sine) = modes.decay[kind, None], up[:, EXCITED_MODES[1] - len(kind) :]
            if electric:
                pattern = across[1, m] * sine / decay
            else:
                pattern = modes.a[kind, None] * (across[0, m] * dy) * sine
                pattern += modes.b[kind, None] * (across[1, m] * dz) * cosine
            rising, whole = np.exp(decay * x), np.exp(decay * guide.length)
            growing, dying = (pattern * rising) @ strengths, (pattern / rising) @ strengths
            scale = norm[kind, None] / (whole - 1 / whole)
            found[0, kind], found[1, kind] = (whole * dying - growing / whole) * scale, (growing - dying) * scale
    return found[0], found[1]


@lru_cache(maxsize=32)
def _window_network(guide: Guide, apertures: tuple[Aperture, ...]) -> tuple[Reals, Reals, Reals, np.ndarray]:
    """Return the network of the modes on both faces of all windows.

    Its four parts are the TM modes' elastance, the TE modes' inductance, the electric field that goes with each TE
    mode, and a mask of the TM modes.
    """
    cell = _guide_modes(guide.side, guide.height, EXCITED_MODES)
    count = len(_window_modes(guide, apertures[0])[0].a)
    capacitance, reluctance = np.zeros((2, 2 * len(apertures), count, 2 * len(apertures), count))
    for number, aperture in enumerate(apertures):
        window, held = _window_modes(guide, aperture)[0], _overlap_with_cell(guide, aperture)
        left, right, run = 2 * number, 2 * number + 1, window.decay * guide.wall
        kinds = (window.electric / window.decay, ~window.electric * window.decay)
        beyond = (cell.electric / cell.decay, ~cell.electric * cell.decay)
        for matrix, own, kind, far in zip(
            (capacitance, reluctance), _cell_loading(guide, aperture), kinds, beyond, strict=True
        ):
            matrix[left, :, left] = matrix[right, :, right] = own + np.diag(kind / np.tanh(run))
            matrix[left, :, right] = matrix[right, :, left] = -np.diag(kind / np.sinh(np.minimum(run, 50.0)))
            if number:
                before = _overlap_with_cell(guide, apertures[number - 1])
                matrix[left - 1, :, left] = -before.T * (far / np.sinh(cell.decay * guide.length)) @ held
                matrix[left, :, left - 1] = matrix[left - 1, :, left].T
    electric = np.tile(_window_modes(guide, apertures[0])[0].electric, 2 * len(apertures))
    capacitance, reluctance = (each.reshape(len(electric), -1) for each in (capacitance, reluctance))
    elastance = np.linalg.inv(capacitance[electric][:, electric])
    inductance = np.linalg.inv(reluctance[~electric][:, ~electric])
    return elastance / EPS0, MU0 * inductance, capacitance[~electric][:, electric] @ elastance, electric


def aperture_coupling(
    guide: Guide, apertures: tuple[Aperture, ...], cells: list[Segments], turned: list[bool]
) -> tuple[Reals, Reals]:
    """Return the inductance (H) and the elastance (1/F) that the windows add to the loops of all cells, in order.

    A cell that is `turned` stands half a turn about its axis from the way that its segments lie.
    """
    mirror = -((-1.0) ** _guide_modes(guide.side, guide.height, EXCITED_MODES).orders[0])[:, None]
    starts = np.cumsum([0, *(cell.current.shape[1] for cell in cells)])
    faces = []
    for number, aperture in enumerate(apertures):
        held = _overlap_with_cell(guide, aperture)
        for cell, wall in ((number, 1), (number + 1, 0)):
            face = np.zeros((held.shape[1], starts[-1]))
            walls = _reactions(guide, cells[cell])
            face[:, starts[cell] : starts[cell + 1]] = held.T @ (
                mirror * walls[1 - wall] if turned[cell] else walls[wall]
            )
            faces.append(face)
    elastance, inductance, stray, electric = _window_network(guide, apertures)
    driven = np.concatenate(faces)
    by_charge = driven[electric]
    by_current = driven[~electric] - stray @ by_charge
    return by_current.T @ inductance @ by_current, by_charge.T @ elastance @ by_charge
