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
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cadgen.models.microstrip.sections import LineSection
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


def end_mutuals(stackup: Stackup, along: Reals, across: Reals, widths: Reals) -> Reals:
    """Return the mutual inductances [end, end] (H) between currents that leave the ends into parallel strips.

    The ends of one junction get only what the lid adds, because its discontinuity model already holds their direct
    coupling and their images in the ground.
    """
    filaments = across[:, None] + widths[:, None] * _ACROSS
    offset, aside = np.abs(along[:, None] - along), filaments[:, None, :, None] - filaments[None, :, None, :]
    apart = (offset > 0) | (across[:, None] != across)
    return _end_term(stackup, offset[:, :, None, None], aside, apart[:, :, None, None]).mean(axis=(2, 3))


def charge_mutuals(stackup: Stackup, along: Reals, across: Reals, sections: Sequence[LineSection], nodes: int) -> Reals:
    """Return [end, node] (H F): the end term between each end and the charging current of the strips nearby.

    It matters beside a hairpin's bend, where the neighbour's tip is. A strip's own charge belongs to its line model.
    """
    places = np.concatenate([np.tile(each.start + _ALONG * each.length, (len(each.centres), 1)) for each in sections])
    aside = (across[:, None] - np.concatenate([each.centres for each in sections]))[:, :, None]
    other = np.abs(aside) > 1e-7
    weighted = (_end_term(stackup, np.abs(along[:, None, None] - places), aside, other) * other) @ _SHARES.T
    result, at = np.zeros((len(along), nodes)), 0
    for section in sections:
        currents, count = section.modes.currents, len(section.centres)
        both = weighted[:, at : at + count].transpose(0, 2, 1) @ (currents @ currents.T * section.length)
        result[:, section.nodes] += both.reshape(len(along), -1)
        at += count
    return result


def _end_term(stackup: Stackup, offset: Reals, aside: Reals, direct: np.ndarray) -> Reals:
    """Return the end term M (H) of two filaments that are `offset` apart along their axis and `aside` across it.

    The filament itself and its image in the ground count only where `direct` is true. The lid's images always count.
    """
    h = stackup.height
    squared = offset**2 + aside**2 + (0.03 * h) ** 2

    def image(depth: float) -> Reals:
        reach = np.sqrt(squared + depth**2)
        return reach - offset * np.log((offset + reach) / h)

    total = (image(0.0) - image(2 * h)) * direct
    if stackup.lid:
        period = 2 * (stackup.lid + h)
        for depth in period * np.arange(1, _LID_IMAGES + 1):
            total += 2 * image(depth) - image(depth + 2 * h) - image(depth - 2 * h)
        beyond = (_LID_IMAGES + 0.5) * period
        total += 4 * h**2 / period * beyond / (offset + np.sqrt(squared + beyond**2))
    return MU0 / (2 * math.tau) * total
