"""What the choice of parts aims at: the spec's limits first, and then likeness to the theory."""

from __future__ import annotations

import numpy as np

from cadgen.design.goals import NEPER, Reserve, inequality_limits
from cadgen.design.sampling import band_points
from cadgen.models.circuit.analysis import scattering
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.synthesis.levels import decibels, in_bands
from cadgen.synthesis.limits import EDGE_KINDS, CheckKind, margins
from cadgen.synthesis.needs import Needs
from cadgen.synthesis.prototypes import HALF_POWER_DB
from cadgen.synthesis.target import Target
from cadgen.topologies.circuit.recipe import Recipe

LIMIT_WEIGHT = 25.0  # of a neper beyond a limit, against a neper of departure from the theory on the skirts
RESERVE = Reserve(return_loss_db=0.4, rejection_db=0.4, share=0.03)
SKIRT, FLOOR = 20.0, 70.0  # dB down: the skirts are fitted to the theory's; below, the stop band may be deeper


class CircuitError:
    """How far responses [..., frequency, port, port], taken at `frequency`, are from the limits and the theory.

    The last `inequalities` of the residuals count only while they are positive.
    """

    def __init__(self, recipe: Recipe, needs: Needs, valid_to: float) -> None:
        target = recipe.target
        self._limits = inequality_limits(needs.limits, valid_to)
        self._needs_match = needs.return_loss_db is not None
        self._flatness = [limit.bound for limit in needs.of_kind(CheckKind.FLATNESS)]
        skirts, traps = _skirt_points(target), np.array(recipe.ideal.traps)
        points = [np.array([target.low, target.center, target.high]), skirts[skirts <= valid_to], traps]
        points += [_ripple_points(band, target) for band in sorted({*needs.passbands, *needs.matched})]
        points += [
            np.geomspace(low, high, 30 if low < high else 1) for low, high in needs.stop_bands if high <= valid_to
        ]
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
        mismatches = 0 if self._needs_match else len(self._mismatch)
        self.inequalities = len(self._excesses(wanted)) + int(self._stop.sum()) + mismatches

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
        return np.concatenate([*parts, LIMIT_WEIGHT * self._excesses(s)], axis=-1)

    def polynomial_residuals(self, s: Complexes) -> Reals:
        """Return residuals for a first fit. They are nearly polynomials in the values, so it converges from far off."""
        got, wanted = self._polynomials(s) * self._weight, self._chain * self._weight
        turn = np.exp(-1j * np.angle((got * wanted.conj()).sum(axis=-1, keepdims=True)))
        error = (got * turn - wanted).reshape(*s.shape[:-3], -1)
        return 5 * np.concatenate([error.real, error.imag], axis=-1)

    def costs(self, s: Complexes) -> Reals:
        """Return for each response the sum of its squared residuals, without the inequalities that it keeps."""
        found = self.residuals(s)
        plain = found.shape[-1] - self.inequalities
        return np.asarray(
            (found[..., :plain] ** 2).sum(axis=-1) + (np.maximum(found[..., plain:], 0) ** 2).sum(axis=-1)
        )

    def keeps_limits(self, s: Complexes) -> bool:
        """Return whether every limit holds, with half of the reserve."""
        return bool(self._excesses(s).max(initial=0.0) < 0.5 * RESERVE.return_loss_db / NEPER)

    def _polynomials(self, s: Complexes) -> Complexes:
        """Return 1, S11 and S22 over S21, as [..., 3, frequency]."""
        s = s[..., self._through, :, :]
        return np.asarray(
            np.stack([np.ones_like(s[..., 0, 0]), s[..., 0, 0], s[..., 1, 1]], axis=-2) / s[..., None, :, 1, 0]
        )

    def _excesses(self, s: Complexes) -> Reals:
        """Return by how much each sample oversteps its limit. Edges and flatness are held to a part of their room."""
        level = decibels(s[..., 1, 0])
        parts: list[Reals] = [(np.abs(self._edge_errors_db(level)) / self._edge_room - 0.5) / 10]
        for bound in self._flatness:
            off = (level - self._level)[..., self._passing]
            parts.append((np.abs(off - off.mean(axis=-1, keepdims=True)) / bound - 0.6) / 10)
        parts += [RESERVE.excess(each) for each in margins(self._limits, self.frequency, s)]
        return np.concatenate(parts, axis=-1)

    def _edge_errors_db(self, level: Reals) -> Reals:
        """Return how far the level at each required 3 dB edge lies above half power."""
        return np.asarray(
            level[..., self._edges] - level[..., self._passing].max(axis=-1, keepdims=True) + HALF_POWER_DB
        )

    def _reflection(self, s: Complexes) -> Reals:
        """Return |S11| and then |S22| in the matched band. Of a diplexer, only the common port counts."""
        ports = (0, 1) if s.shape[-1] == 2 else (0,)
        return np.concatenate([np.abs(s[..., self._matched, port, port]) for port in ports], axis=-1)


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
