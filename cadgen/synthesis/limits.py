"""Limits on S-parameters, and the one function that gives a response's margin on each.

Throughout cadgen, "room" is that margin: positive where a response meets ("keeps") a limit, and negative where it
misses.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum, auto

import numpy as np

from cadgen.shapes.arrays import Complexes, Reals
from cadgen.synthesis.levels import Band, band_slice, decibels, in_bands, notch_edge, pass_band_edge

Leakage = Callable[[float], float]
"""For a frequency in Hz, the attenuation in dB of the path that leads around the filter."""


class CheckKind(StrEnum):
    """What a limit or a check is about. The values appear in JSON as a check's `kind`, so none is ever renamed."""

    LOWER_EDGE = auto()  # the frequency of a 3 dB edge
    UPPER_EDGE = auto()
    RETURN_LOSS = auto()
    INSERTION_LOSS = auto()
    RIPPLE = auto()  # the greatest insertion loss in a band less the least
    DELAY_RIPPLE = auto()  # the longest group delay in a band less the shortest
    FLATNESS = auto()  # how far the pass band departs from the theory's, apart from a constant loss
    REJECTION = auto()
    ISOLATION = auto()  # between the two outputs of a diplexer
    # The kinds below are checks of the thing that is made, and not limits on its response.
    BOX_RESONANCE = auto()
    TUNING_RANGE = auto()
    POWER = auto()
    YIELD = auto()
    PART_DATA = auto()  # whether a bought or measured part is what the design takes it for


EDGE_KINDS = (CheckKind.LOWER_EDGE, CheckKind.UPPER_EDGE)
STOP_BAND_KINDS = (CheckKind.REJECTION, CheckKind.ISOLATION)
LOWER_BOUND_KINDS = (CheckKind.RETURN_LOSS, *STOP_BAND_KINDS)


@dataclass(frozen=True, kw_only=True)
class Limit:
    """A bound on one S-parameter over one band.

    The bound is in dB, but in seconds for a delay ripple. For a 3 dB edge it is the frequency that was asked for, and
    `band` is where the edge may lie. Limits with the same `title` are reported as one check, by the worst of them.
    """

    kind: CheckKind
    ports: tuple[int, int]  # where the signal comes out and where it goes in, from 0: S21 is (1, 0)
    band: Band
    bound: float
    title: str
    reference: tuple[Band, ...] = ()  # the pass bands that a 3 dB edge or a relative rejection counts from
    notch: Band | None = None  # for a 3 dB edge of a band-stop filter: where the notch lies
    theory_db: Callable[[Reals], Reals] | None = None  # for flatness: the level to follow, at any frequencies
    origin: tuple[str, int, str] | None = None  # the spec's list, the entry and the key that set the bound

    @property
    def parameter(self) -> str:
        """Return the name of the S-parameter, such as "S21"."""
        return f"S{self.ports[0] + 1}{self.ports[1] + 1}"

    @property
    def unit(self) -> str:
        return "Hz" if self.kind in EDGE_KINDS else "s" if self.kind is CheckKind.DELAY_RIPPLE else "dB"

    @property
    def highest_frequency(self) -> float:
        """Return the frequency up to which a response must be known to judge this limit."""
        return self.bound if self.kind in EDGE_KINDS else self.band[1]


@dataclass(frozen=True, eq=False)
class Margin:
    """A response's readings and margins on one limit.

    Both are [..., sample], in the limit's unit, and NaN if unknown.
    """

    limit: Limit
    readings: Reals  # what the limit bounds, at each frequency in its band
    room: Reals  # each reading's margin on the bound; negative where it misses

    @property
    def least_room(self) -> Reals:
        """Return the smallest margin over the limit's band."""
        return np.asarray(self.room.min(axis=-1))

    @property
    def worst_reading(self) -> Reals:
        """Return the reading at which the margin is smallest."""
        return np.take_along_axis(self.readings, self.room.argmin(axis=-1)[..., None], axis=-1)[..., 0]


def margins(
    limits: Iterable[Limit],
    frequency: Reals,
    s: Complexes,
    *,
    leakage: Leakage | None = None,
    valid_to: float = math.inf,
) -> list[Margin]:
    """Return the margin of each limit. Every fit and every verdict rests on this function.

    `s` is [..., frequency, port, port] at rising frequencies in Hz, so that many responses are judged in one call. No
    rejection counts for more than `leakage` leaves. A limit that reaches above `valid_to`, or whose band holds no
    sample, has the margin NaN, which is a miss.
    """
    found = []
    for limit in limits:
        known = limit.highest_frequency <= valid_to
        readings = _readings(limit, frequency, s[..., limit.ports[0], limit.ports[1]], leakage) if known else None
        if readings is None:
            readings = np.full((*s.shape[:-3], 1), math.nan)
        if limit.kind in EDGE_KINDS:
            room = np.minimum(readings - limit.band[0], limit.band[1] - readings)
        else:
            room = readings - limit.bound if limit.kind in LOWER_BOUND_KINDS else limit.bound - readings
        found.append(Margin(limit, readings, room))
    return found


def _readings(limit: Limit, frequency: Reals, parameter: Complexes, leakage: Leakage | None) -> Reals | None:
    """Return the quantity that a limit bounds at each sample of its band, or None if the band has too few."""
    if limit.kind in EDGE_KINDS:
        return np.apply_along_axis(_edge_frequency, -1, decibels(parameter), frequency, limit)[..., None]
    inside = band_slice(frequency, limit.band)
    if inside.stop - inside.start < (3 if limit.kind is CheckKind.DELAY_RIPPLE else 1):
        return None
    loss = -decibels(parameter[..., inside])
    match limit.kind:
        case CheckKind.RIPPLE:
            return np.asarray(loss - loss.min(axis=-1, keepdims=True))
        case CheckKind.DELAY_RIPPLE:
            delay = -np.diff(np.unwrap(np.angle(parameter[..., inside]))) / (math.tau * np.diff(frequency[inside]))
            return np.asarray(delay - delay.min(axis=-1, keepdims=True))
        case CheckKind.FLATNESS if limit.theory_db:
            off = loss + limit.theory_db(frequency[inside])
            return np.asarray(np.abs(off - (off.max(axis=-1, keepdims=True) + off.min(axis=-1, keepdims=True)) / 2))
        case CheckKind.REJECTION | CheckKind.ISOLATION:
            loss = np.minimum(loss, leakage(limit.band[1])) if leakage else loss
            if limit.reference:
                passing = in_bands(frequency, limit.reference)
                return loss + decibels(parameter[..., passing]).min(axis=-1, keepdims=True) if passing.any() else None
    return loss


def _edge_frequency(level: Reals, frequency: Reals, limit: Limit) -> float:
    """Return the frequency of the 3 dB edge that a limit bounds, or NaN if the response has none."""
    side = 1 if limit.kind is CheckKind.UPPER_EDGE else -1
    if limit.notch:
        return notch_edge(frequency, level, limit.notch, limit.reference, side) or math.nan
    return pass_band_edge(frequency, level, limit.reference, side) or math.nan
