"""The magnetic coupling between places where the current along a strip begins or ends: bends, tees and open ends.

A 2D solution gives parallel strips the mutual inductance of endless lines. Neumann's integral over strips that end
differs from that by one term for each pair of ends (Grover, Inductance Calculations, "Mutual Inductance of Unequal
Parallel Filaments"):

    M = mu0 / (4 pi) (r - s ln(s + r)),

where r is the distance between the two ends and s is their offset along the strips. It is summed over the images in the
ground plane and the lid. The sum dies away within a few substrate heights, so it is lumped at the ends, which holds
while that distance is short against the wavelength. All units are SI.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cadgen.models.microstrip.sections import SectionedLines
from cadgen.shapes.arrays import Reals
from cadgen.shapes.plane import Rect
from cadgen.shapes.stackup import Stackup
from cadgen.spec.constants import MU0

_ACROSS = np.cos(np.pi * (np.arange(3) + 0.5) / 3) / 2  # filaments that share a strip's current equally
_LID_IMAGES = 2  # the rest are summed as an integral
_ANGLES = np.pi * (np.arange(8) + 0.5) / 8
_ALONG = (1 - np.cos(_ANGLES)) / 2  # places on a section, closest at its ends
_SHARES = np.sin(_ANGLES) / np.sin(_ANGLES).sum() * np.array([1 - _ALONG, _ALONG])  # of its two ends' voltages


def with_screening_lid(stackup: Stackup, window: Rect | None) -> Stackup:
    """Return the stackup with the lid that screens the far field: the real one, or a lower one that acts as the walls.

    The end terms have no images in the walls. The field between the walls dies away as their lowest mode does, and a
    lid at the height 1 / sqrt(1 / width^2 + 1 / length^2) makes it die as fast. The faster of the two decays counts.
    """
    if window is None:
        return stackup
    like_walls = max(1 / math.hypot(1 / window.width, 1 / window.height), 2 * stackup.height)
    return replace(stackup, lid=min(stackup.lid or math.inf, like_walls))


def end_mutuals(stackup: Stackup, axes: NDArray[np.intp], along: Reals, across: Reals, widths: Reals) -> Reals:
    """Return the mutual inductances [end, end] (H) between currents that leave the ends into parallel strips.

    The ends of one junction get only what the lid adds, because its discontinuity model already holds their direct
    coupling and their images in the ground.
    """
    one, other = np.nonzero(np.triu(axes[:, None] == axes))
    filaments = across + _ACROSS[:, None] * widths
    offset, aside = np.abs(along[one] - along[other]), filaments[:, None, one] - filaments[None, :, other]
    terms = _end_term(stackup, offset, aside, (offset > 0) | (across[one] != across[other]))
    result = np.zeros((len(axes), len(axes)))
    result[one, other] = result[other, one] = terms.mean(axis=(0, 1))
    return result


def charge_mutuals(
    stackup: Stackup, axes: NDArray[np.intp], along: Reals, across: Reals, lines: SectionedLines
) -> Reals:
    """Return [end, node] (H F): the end term between each end and the charging current of the strips nearby.

    It matters beside a hairpin's bend, where the neighbour's tip is. A strip's own charge belongs to its line model.
    """
    aside, currents = across[:, None] - lines.centre, lines.modes.currents
    end, piece = np.nonzero((axes[:, None] == lines.axis) & (np.abs(aside) > 1e-7))
    offsets = np.abs(along[end] - lines.start[piece] - _ALONG[:, None] * lines.length[piece])
    terms = np.zeros((2, *aside.shape))
    terms[:, end, piece] = _SHARES @ _end_term(stackup, offsets, aside[end, piece], True) * lines.length[piece]
    at_starts, at_ends = terms @ currents @ currents.T
    result = np.zeros((len(along), lines.nodes))
    result[:, lines.piece_nodes[0]] = at_starts
    result[:, lines.piece_nodes[1]] += at_ends
    return result


def _end_term(stackup: Stackup, offset: Reals, aside: Reals, direct: np.ndarray | bool) -> Reals:
    """Return the end term M (H) of two filaments that are `offset` apart along their axis and `aside` across it.

    The filament itself and its image in the ground count only where `direct` is true. The lid's images always count.
    """
    h = stackup.height
    squared = offset**2 + (aside**2 + (0.03 * h) ** 2)
    own, image = np.sqrt(squared), np.sqrt(squared + 4 * h**2)
    # The images' logarithms are summed as the logarithm of one product, which is several times quicker.
    total, product = (own - image) * direct, np.where(direct, (offset + own) / (offset + image), 1.0)
    if stackup.lid:
        period = 2 * (stackup.lid + h)
        for order in range(1, _LID_IMAGES + 1):
            own, above, below = (np.sqrt(squared + (order * period + shift) ** 2) for shift in (0.0, 2 * h, -2 * h))
            total += 2 * own - above - below
            product *= (offset + own) ** 2 / ((offset + above) * (offset + below))
        beyond = (_LID_IMAGES + 0.5) * period
        total += 4 * h**2 / period * beyond / (offset + np.sqrt(squared + beyond**2))
    return np.asarray(MU0 / (2 * math.tau) * (total - offset * np.log(product)))
