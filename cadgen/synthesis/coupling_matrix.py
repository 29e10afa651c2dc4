"""The N+2 coupling matrix of a filter of coupled resonators, its response, and its rotation to forms that can be built.

Row 0 is the source, rows 1 to N are the resonators, and row N + 1 is the load. With U the identity on the resonators
and R that on the two ports, the network at the normalised frequency w is A = w U + M - j R, and

    S11 = 1 + 2j inv(A)[S, S], S21 = -2j inv(A)[L, S].

So resonator k alone resonates at w = -M[k, k]. The rotations are those of Cameron, Kudsia and Mansour, "Microwave
Filters for Communication Systems", chapters 8 to 10. None of them changes the response.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from cadgen.shapes.arrays import Complexes, Reals

NEGLIGIBLE = 1e-7  # a smaller coupling is what rounding leaves of none
_LEAST_LOSS = 1e-9  # keeps a lossless resonator's pivot off zero at its own frequency


@dataclass(frozen=True, eq=False)
class CouplingMatrix:
    """A symmetric matrix of couplings, normalised to a pass band from -1 to 1 rad/s."""

    m: Reals  # [N + 2, N + 2]

    @property
    def order(self) -> int:
        return len(self.m) - 2

    @property
    def cross_couplings(self) -> list[tuple[int, int]]:
        """Return the pairs of rows that are coupled and are not neighbours."""
        return [(int(i), int(j)) for i, j in np.argwhere(np.triu(self.m, 2))]

    @cached_property
    def half_power_edges(self) -> tuple[float, float]:
        """Return the normalised frequencies below and above the band at which half of the power gets through."""
        omega = np.array([[-1.0], [1.0]]) * np.geomspace(1, 10, 1000)
        passing = np.abs(self.s(omega)[..., 1, 0]) ** 2 > 0.5
        low, high = omega[[0, 1], passing.argmin(axis=1)]
        return float(low), float(high)

    def s(self, omega: Reals) -> Complexes:
        """Return the lossless S-parameters [..., 2, 2] at the normalised frequencies `omega`."""
        return matrix_response(self.m, [np.atleast_1d(omega) - 1j * _LEAST_LOSS] * self.order)

    def folded(self) -> CouplingMatrix:
        """Return the folded form. Resonator k couples across the fold to N + 1 - k and diagonally to N + 2 - k."""
        m, last = self.m.copy(), self.order + 1
        for ring in range(self.order // 2):
            for column in range(last - 1 - ring, ring + 1, -1):
                _annihilate(m, ring, column, into=column - 1)
            for row in range(ring + 2, last - 1 - ring):
                _annihilate(m, last - ring, row, into=row + 1)
        return _with_positive_main_line(m)

    def cascaded(self, sections: Mapping[int, Sequence[float]]) -> CouplingMatrix:
        """Return the form in which triplets and quadruplets along the main line make the zeros.

        `sections` gives, for the first resonator of each, its one zero (a triplet) or its two (a quadruplet). They must
        hold all the zeros of the response, and two sections may share one resonator at most.
        """
        m, order = self.m.copy(), self.order
        for row in range(order - 1):  # to the arrow form, in which only the load has cross couplings
            for column in range(order, row + 1, -1):
                _annihilate(m, row, column, into=column - 1)
        allowed, free_from = np.tri(order + 2, k=1, dtype=bool), 1
        for first, zeros in sorted(sections.items()):
            last = first + len(zeros) + 1
            if len(zeros) not in (1, 2) or first < free_from or last > order:
                raise ValueError(f"a section with {len(zeros)} zeros does not fit at resonator {first} of {order}")
            for middle, zero in enumerate(zeros, first + 1):
                _rotate(m, order - 1, order, zero + m[order, order], -m[order - 1, order])
                for at in range(order - 1, middle, -1):  # each step pulls the new triplet one place towards the source
                    _annihilate(m, at + 1, at - 1, into=at)
            if len(zeros) == 2:
                _annihilate(m, first, first + 2, into=first + 1)
            allowed[first:last, last], free_from = True, last
        if np.abs(m[~allowed]).max(initial=0.0) > NEGLIGIBLE:
            raise ValueError(f"the sections {dict(sections)} do not hold the zeros of this response")
        return _with_positive_main_line(m)


def matrix_response(m: Reals, omegas: Sequence[Complexes]) -> Complexes:
    """Return S [..., 2, 2] of a matrix whose every resonator has its own complex normalised frequency.

    A resonator of the unloaded Q in a band of the fractional width FBW has w - j / (FBW Q). `m` is [N + 2, N + 2, ...],
    and its last axes broadcast against the frequencies. The resonators are eliminated one by one, which for so sparse a
    matrix is many times quicker than an inverse at each frequency.
    """
    load = len(m) - 1
    pairs = combinations_with_replacement(range(len(m)), 2)
    entries: dict[tuple[int, int], Any] = {(i, j): m[i, j] for i, j in pairs if m[i, j].any()}
    for row, omega in enumerate(omegas, 1):
        inverse = 1 / (entries.pop((row, row), 0.0) + omega)
        links = {sum(pair) - row: entries.pop(pair) for pair in sorted(entries) if row in pair}
        for i, j in combinations_with_replacement(links, 2):
            entries[i, j] = entries.get((i, j), 0.0) - links[i] * links[j] * inverse
    first, last, across = entries[0, 0] - 1j, entries[load, load] - 1j, entries[0, load]
    scale = 2j / (first * last - across**2)
    s = np.empty((*scale.shape, 2, 2), complex)
    s[..., 0, 0], s[..., 1, 1] = 1 + scale * last, 1 + scale * first
    s[..., 1, 0] = s[..., 0, 1] = scale * across
    return s


def _rotate(m: Reals, i: int, j: int, along_i: float, along_j: float) -> None:
    """Rotate two resonators in place, so that the new `i` is the mixture of the old ones with these weights."""
    if length := math.hypot(along_i, along_j):
        turn = np.array([[along_i, along_j], [-along_j, along_i]]) / length
        m[[i, j]] = turn @ m[[i, j]]
        m[:, [i, j]] = m[:, [i, j]] @ turn.T


def _annihilate(m: Reals, row: int, column: int, *, into: int) -> None:
    """Remove the coupling of `row` to the resonator `column` in place, by rotating it into the resonator `into`."""
    _rotate(m, into, column, m[row, into], m[row, column])


def _with_positive_main_line(m: Reals) -> CouplingMatrix:
    """Return the matrix with each row's sign chosen to make the main line positive, and without rounding errors."""
    signs = np.cumprod([1.0, *np.copysign(1.0, m.diagonal(1))])
    return CouplingMatrix(np.where(np.abs(m) < NEGLIGIBLE, 0.0, (m + m.T) / 2 * np.outer(signs, signs)))
