"""What the choice of parts aims at: the spec's limits first, and then likeness to the theory."""

from __future__ import annotations

import math
from copy import copy
from dataclasses import replace

import numpy as np

from cadgen.design.circuit.aims import CircuitAims
from cadgen.design.goals import NEPER, Reserve
from cadgen.design.sampling import band_points
from cadgen.models.circuit.analysis import scattering
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.synthesis.levels import decibels, in_bands
from cadgen.synthesis.limits import EDGE_KINDS, STOP_BAND_KINDS, CheckKind, Limit, Margin, margins
from cadgen.synthesis.needs import Needs
from cadgen.synthesis.prototypes import HALF_POWER_DB
from cadgen.synthesis.target import Target
from cadgen.topologies.circuit.recipe import Recipe

LIMIT_WEIGHT = 25.0  # of a neper beyond a limit, against a neper of departure from the theory on the skirts
RESERVE = Reserve(return_loss_db=0.4, rejection_db=0.4, share=0.03)
ROUNDING_RESERVE = Reserve(return_loss_db=1.2, rejection_db=1.0, share=0.05)  # before the values take stock ones
WISH_WEIGHT = 4.0  # of a neper of reflection beyond the drawn return loss
LEVEL_WEIGHT = 5.0  # of the pass band's level against one sample of a limit, as a stop band has many
ACTIVE_DROOP, PASSIVE_DROOP = 0.2, 1.0  # dB by which a pass band may sink under the theory's, to gain rejection
MISS = 0.4  # what missing a limit at all counts, against missing it by its whole bound
SKIRT, FLOOR = 20.0, 70.0  # dB down: the skirts are fitted to the theory's; below, the stop band may be deeper


class CircuitError:
    """How far responses [..., frequency, port, port], taken at `frequency`, are from the limits and the theory.

    The last `inequalities` of the residuals count only while they are positive.
    """

    def __init__(self, recipe: Recipe, aims: CircuitAims) -> None:
        target, needs, valid_to = recipe.target, aims.goals, recipe.ideal.valid_to
        self._aims, self._limits, self._reserve = aims, aims.tiers[0], RESERVE
        self._needs_match = needs.return_loss_db is not None
        self._flatness = [limit.bound for limit in needs.of_kind(CheckKind.FLATNESS)]
        skirts, traps = _skirt_points(target), np.array(recipe.ideal.traps)
        points = [np.array([target.low, target.center, target.high]), skirts[skirts <= valid_to], traps]
        points += [_ripple_points(band, target) for band in sorted({*needs.passbands, *needs.matched})]
        points += [_limit_points(limit) for limit in (*aims.judged, *aims.tiers[0])]
        self.frequency = frequency = np.unique(np.concatenate(points))
        self._passing, self._matched = in_bands(frequency, needs.passbands), in_bands(frequency, needs.matched)
        self._edges = np.searchsorted(frequency, [limit.bound for limit in needs.of_kind(*EDGE_KINDS)])

        wanted = scattering(recipe.reference, frequency)
        self._level, self._mismatch = decibels(wanted[:, 1, 0]), self._reflection(wanted)
        peak = self._level[self._passing].max()
        on_skirts = np.isin(frequency, skirts)
        ceiling = _stop_band_envelope(target.omega(frequency), self._level)
        self._skirt = on_skirts & (self._level > peak - SKIRT)
        self._stop = on_skirts & ~self._skirt & (ceiling > peak - FLOOR)
        self._ceiling = ceiling[self._stop]
        self._traps = np.searchsorted(frequency, traps)
        self._null = wanted[self._traps, 1, 0]
        self._beside_null = np.abs(scattering(recipe.reference, 1.005 * traps)[:, 1, 0])
        self._edge_room = _edge_tolerances_db(recipe, needs)
        self._through = (self._passing | self._skirt) & (self._level > peak - 10)
        self._chain = self._polynomials(wanted)
        self._weight = np.abs(wanted[self._through, 1, 0]) / np.sqrt(self._through.sum())
        self._droop = ACTIVE_DROOP if recipe.ideal.rails else PASSIVE_DROOP - min(peak, 0.0) / 2
        self._wanted = wanted
        self._equalities = len(self.residuals(wanted)) - self._count_inequalities()
        self.inequalities = self._count_inequalities()

    def keeping(self, limits: tuple[Limit, ...]) -> CircuitError:
        """Return the error against one tier of the aims' limits, at the same frequencies."""
        error = copy(self)
        error._limits = limits
        error.inequalities = error._count_inequalities()
        return error

    def with_rounding_reserve(self) -> CircuitError:
        """Return the error with more reserve on each limit, for the values that are then rounded."""
        error = copy(self)
        error._reserve = ROUNDING_RESERVE
        return error

    def residuals(self, s: Complexes) -> Reals:
        """Return the departures from the theory, in the band, at the traps and on the skirts; then the excesses."""
        level = decibels(s[..., 1, 0])
        off = (level - self._level) / NEPER
        band = off[..., self._passing]
        mean = band.mean(axis=-1, keepdims=True)
        astray = (s[..., self._traps, 1, 0] - self._null) / self._beside_null
        parts = [
            (band - mean) * (1.0 if self._needs_match else 20.0) / np.sqrt(band.shape[-1]),
            2 * mean,
            astray.real,
            astray.imag,
            (off[..., self._skirt] - mean) / np.sqrt(max(1, self._skirt.sum())),
            3 * self._edge_errors_db(level) / NEPER,
            (level[..., self._stop] - self._ceiling) / NEPER / np.sqrt(4 * max(1, self._stop.sum())),
        ]
        if not self._needs_match:
            parts.append(3 * (self._reflection(s) - self._mismatch) / np.sqrt(len(self._mismatch)))
        parts += [WISH_WEIGHT * self._wish_excesses(s), LIMIT_WEIGHT * self._excesses(s)]
        return np.concatenate(parts, axis=-1)

    def polynomial_residuals(self, s: Complexes) -> Reals:
        """Return residuals for a first fit. They are nearly polynomials in the values, so it converges from far off."""
        got, wanted = self._polynomials(s) * self._weight, self._chain * self._weight
        turn = np.exp(-1j * np.angle((got * wanted.conj()).sum(axis=-1, keepdims=True)))
        error = (got * turn - wanted).reshape(*s.shape[:-3], -1)
        return 5 * np.concatenate([error.real, error.imag], axis=-1)

    def costs(self, s: Complexes) -> Reals:
        """Return for each response the sum of its squared residuals, without the inequalities that it keeps."""
        found, plain = self.residuals(s), self._equalities
        return np.asarray(
            (found[..., :plain] ** 2).sum(axis=-1) + (np.maximum(found[..., plain:], 0) ** 2).sum(axis=-1)
        )

    def harm(self, s: Complexes, changes: Complexes, jacobian: Reals) -> Reals:
        """Return A [residual, element], for which |A x|² is the cost of a step x from the values that give `s`.

        `changes` [element, ...] and `jacobian` are the derivatives of `s` and of the residuals. The more margin an
        inequality has, the less it counts. Reflections count as complex numbers, since |S11| has no slope at a null.
        """
        room = np.maximum(-self.residuals(s), 0.0)
        room[: self._equalities] = 0.0
        bound = max((each.bound for each in (*self._limits, *self._aims.wishes) if _is_match(each)), default=0.0)
        weight = (WISH_WEIGHT if self._aims.wishes else LIMIT_WEIGHT) / 4 * 10 ** (bound / 20) if bound else 0.0
        reflections = weight * changes[:, self._matched, 0, 0].T
        return np.concatenate([jacobian / (1 + 10 * room / LIMIT_WEIGHT)[:, None], reflections.real, reflections.imag])

    def worst_excess(self, s: Complexes) -> float:
        """Return by how many nepers the worst sample oversteps its limit with the reserve, or 0."""
        return float(self._excesses(s).max(initial=0.0))

    def keeps_limits(self, s: Complexes) -> bool:
        """Return whether every limit holds, with half of the reserve."""
        return self.worst_excess(s) < 0.5 * RESERVE.return_loss_db / NEPER

    def worst_wish_excess(self, s: Complexes) -> float:
        """Return the greatest share by which a reflection exceeds that of the drawn return loss, or 0."""
        return float(self._wish_excesses(s).max(initial=0.0))

    def verdict(self, s: Complexes) -> tuple[bool, float]:
        """Return a key that ranks responses by the limits that they miss, best first.

        It says whether the pass band has lost its edges, flatness or level. Then it sums, for each limit that is
        missed, `MISS` and the share of its bound that is lacking.
        """
        lacking: dict[str, float] = {}
        for each in margins(self._aims.judged, self.frequency, s):
            if (room := float(each.least_room)) < 0:
                lack = MISS + min(-room / (abs(each.limit.bound) or 1.0), 1.0)
                lacking[each.limit.title] = max(lack, lacking.get(each.limit.title, 0.0))
        return bool(self._shape_excesses(s).max() > 0.04), sum(lacking.values())

    def _count_inequalities(self) -> int:
        s, mismatches = self._wanted, 0 if self._needs_match else len(self._mismatch)
        return len(self._excesses(s)) + len(self._wish_excesses(s)) + int(self._stop.sum()) + mismatches

    def _polynomials(self, s: Complexes) -> Complexes:
        """Return 1, S11 and S22 over S21, as [..., 3, frequency]."""
        s = s[..., self._through, :, :]
        return np.asarray(
            np.stack([np.ones_like(s[..., 0, 0]), s[..., 0, 0], s[..., 1, 1]], axis=-2) / s[..., None, :, 1, 0]
        )

    def _excesses(self, s: Complexes) -> Reals:
        """Return by how much each sample oversteps its limit."""
        found = [self._reserve.excess(_with_positive_bound(each)) for each in margins(self._limits, self.frequency, s)]
        return np.concatenate([self._shape_excesses(s), *found], axis=-1)

    def _wish_excesses(self, s: Complexes) -> Reals:
        """Return by how much each sample's reflection exceeds the one that the filter is designed to."""
        found = [RESERVE.excess(each) for each in margins(self._aims.wishes, self.frequency, s)]
        return np.concatenate([np.zeros((*s.shape[:-3], 0)), *found], axis=-1)

    def _shape_excesses(self, s: Complexes) -> Reals:
        """Return how far the edges, the flatness and the mean loss exceed what the fit allows them.

        Edges and flatness may use only a part of their tolerance. The bound on the mean loss keeps the fit from
        reaching a rejection by attenuating everything.
        """
        level = decibels(s[..., 1, 0])
        off = (level - self._level)[..., self._passing]
        mean = off.mean(axis=-1, keepdims=True)
        parts: list[Reals] = [(np.abs(self._edge_errors_db(level)) / self._edge_room - 0.5) / 10]
        parts += [(np.abs(off - mean) / bound - 0.6) / 10 for bound in self._flatness]
        rejects = any(limit.kind in STOP_BAND_KINDS for limit in self._limits)
        return np.concatenate([*parts, rejects * LEVEL_WEIGHT * (-mean - self._droop) / NEPER], axis=-1)

    def _edge_errors_db(self, level: Reals) -> Reals:
        """Return how far the level at each required 3 dB edge lies above half power."""
        return np.asarray(
            level[..., self._edges] - level[..., self._passing].max(axis=-1, keepdims=True) + HALF_POWER_DB
        )

    def _reflection(self, s: Complexes) -> Reals:
        """Return |S11| and then |S22| in the matched band. Of a diplexer, only the common port counts."""
        ports = (0, 1) if s.shape[-1] == 2 else (0,)
        return np.concatenate([np.abs(s[..., self._matched, port, port]) for port in ports], axis=-1)


def _is_match(limit: Limit) -> bool:
    return limit.kind is CheckKind.RETURN_LOSS


def _with_positive_bound(margin: Margin) -> Margin:
    """Return a margin whose bound can serve as its scale. The loss that an active filter may have can be negative."""
    if margin.limit.kind is not CheckKind.INSERTION_LOSS or margin.limit.bound >= 0.1:
        return margin
    return replace(margin, limit=replace(margin.limit, bound=1.0))


def _limit_points(limit: Limit) -> Reals:
    """Return the ends and the middle of a limit's band. A stop band gets a point every 3 %, and at most 30."""
    low, high = limit.band
    count = min(30, 5 + int(math.log(high / low) / 0.03)) if limit.kind in STOP_BAND_KINDS else 3
    return np.geomspace(low, high, count if low < high else 1)


def _edge_tolerances_db(recipe: Recipe, needs: Needs) -> Reals:
    """Return the tolerance of each required 3 dB edge as a level, by the slope of the theory's skirt there."""
    bands = np.array([limit.band for limit in needs.of_kind(*EDGE_KINDS)]).reshape(-1, 2)
    below, above = (decibels(scattering(recipe.reference, ends)[:, 1, 0]) for ends in bands.T)
    return np.maximum(np.abs(above - below) / 2, 0.02)


def _ripple_points(band: tuple[float, float], target: Target) -> Reals:
    """Return frequencies over a band that follow the ripples, which crowd towards the filter's edges."""
    count = 4 * max(target.order, 3) + 5
    ends = target.omega(np.array(band))
    if np.abs(ends).max() > 1.01 * target.edge_omega or (target.kind == "bandstop" and ends[0] * ends[1] < 0):
        crossing = np.geomspace(target.low / 2, 2 * target.high, 3 * count)
        return np.concatenate([np.geomspace(*band, count), crossing[in_bands(crossing, [band])]])
    if target.kind == "bandpass":
        count += 2 * target.order
    omega = band_points((ends[0], ends[1]), count)
    if target.response == "elliptic":  # its ripples crowd closer still
        crowded = 1 - np.geomspace(0.003, 0.25, 2 * target.order)
        near = np.concatenate([-crowded, crowded]) * np.abs(ends).max()
        omega = np.concatenate([omega, near[(near > ends.min()) & (near < ends.max())]])
    return np.clip(target.frequency(omega), *band)


def _skirt_points(target: Target) -> Reals:
    """Return frequencies on each skirt, from just outside the edge to seven times the prototype's edge frequency."""
    omega = target.edge_omega * (1 + np.geomspace(0.02 if target.order > 2 else 0.2, 6.0, 12))
    frequency = target.frequency(omega if target.low == target.high else np.concatenate([-omega, omega]))
    return frequency[in_bands(frequency, [target.shown])] if target.shown else frequency


def _stop_band_envelope(omega: Reals, level: Reals) -> Reals:
    """Return at each frequency the highest level further out in the stop band."""
    further = (np.abs(omega)[None] >= np.abs(omega)[:, None]) & (np.sign(omega)[None] == np.sign(omega)[:, None])
    return np.asarray(np.where(further, level[None], -np.inf).max(axis=1))
