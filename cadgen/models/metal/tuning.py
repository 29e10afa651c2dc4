"""The resonant frequencies, couplings and external Qs of a cavity, by one definition for the fast model and 3D
analysis.

The pass band's normal modes are rotated so that one lies in each resonator. That turns their diagonal matrix of squared
angular frequencies into a full one, W. Without feeds, f_i = sqrt(W_ii) / 2 pi and k_ij = W_ij / sqrt(W_ii W_jj). A feed
with the mutual inductance M to a resonator of 1 H, its own reactance X and the termination R gives Qe = (R^2 + X^2) /
(w M^2 R), and shifts that resonator. These are narrow-band figures at the cavity's own frequency, in SI units.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from cadgen.models.metal.loops import Loops
from cadgen.shapes.arrays import Reals
from cadgen.shapes.cavity import FieldCorrection
from cadgen.shapes.cavity_modes import CavityModes


@dataclass(frozen=True, kw_only=True, eq=False)
class Tuning:
    """The figures to which a coupled-resonator filter is tuned."""

    frequencies: Reals  # of each resonator with its neighbours shorted and its feed terminated
    couplings: Reals  # between neighbours, without sign
    external_q: Reals  # of each feed
    cross: Reals = field(default_factory=lambda: np.zeros(0))
    """A folded filter's couplings between all of `cross_pairs`, with the signs that make the main line positive."""

    def cross_coupling(self, first: int, second: int) -> float:
        """Return the signed coupling between the resonators with these indices, which are not neighbours."""
        return float(self.cross[cross_pairs(len(self.frequencies)).index((first, second))])

    def correction_from(self, other: Tuning) -> FieldCorrection:
        """Return the ratios of these figures to `other`'s, as the correction that turns `other` into this tuning."""
        return FieldCorrection(
            frequencies=tuple((self.frequencies / other.frequencies).tolist()),
            couplings=tuple((self.couplings / other.couplings).tolist()),
            external_q=tuple((self.external_q / other.external_q).tolist()),
            cross=tuple((self.cross - other.cross).tolist()),
        )


def cross_pairs(count: int) -> list[tuple[int, int]]:
    """Return the indices of every two resonators that are not neighbours."""
    return [(first, second) for first in range(count) for second in range(first + 2, count)]


def modes_of(normal: Loops) -> CavityModes:
    """Return the pass band's modes of a network in normal modes.

    The higher modes are folded into the feeds' reactance.
    """
    low, inner = normal.resonators, len(normal.inductance) - normal.feeds
    omega = math.tau * normal.frequency
    reactance = omega * normal.inductance - normal.elastance / omega
    own, across = np.diag(reactance), reactance[inner:, low:inner]
    return CavityModes(
        squares=np.diag(normal.elastance)[:low],
        marks=normal.tips[:, :low],
        mutual=normal.inductance[inner:, :low],
        reactance=reactance[inner:, inner:] - across / own[low:inner] @ across.T,
    )


def localising_rotation(marks: Reals) -> Reals:
    """Return the rotation [resonator, mode] that puts one mode in each resonator (Löwdin's orthogonalisation)."""
    left, _, right = np.linalg.svd(marks / np.linalg.norm(marks, axis=1, keepdims=True))
    return left @ right


def tuning_of(modes: CavityModes, frequency: float, impedance: float, folded: bool = False) -> Tuning:
    """Return the tuning of these modes at `frequency` (Hz), with the feeds terminated in `impedance` (ohm)."""
    turn = localising_rotation(modes.marks)
    squares = turn * modes.squares @ turn.T
    found = _terminated_tuning(squares, modes.mutual @ turn.T, modes.reactance, frequency, impedance)
    if not folded:
        return found
    return replace(found, cross=(squares / _cross_scales(squares, frequency))[np.triu_indices(len(squares), 2)])


def _cross_scales(squares: Reals, frequency: float) -> Reals:
    """Return the entry of W that a cross coupling of 1 has, between any two resonators.

    A positive coupling lowers the frequency of the mode in which both swing together, as an iris does.
    """
    signs = np.cumprod([1.0, *-np.sign(squares.diagonal(1))])
    return -((math.tau * frequency) ** 2) * np.outer(signs, signs)


def localise_modes(normal: Loops) -> Loops:
    """Rotate a network in normal modes so that each of its first loops lies in one resonator."""
    low = normal.resonators
    currents = np.eye(len(normal.inductance))
    currents[:low, :low] = localising_rotation(normal.tips[:, :low]).T
    return normal.change_basis(currents)


def correct_tuning(loops: Loops, reactance: Reals, impedance: float, correction: FieldCorrection) -> Loops:
    """Multiply the frequencies, couplings and external Qs of a localised network by the correction's factors.

    `reactance` is that of the feeds, as `modes_of` gives it.
    """
    low = loops.resonators
    inductance, elastance = loops.inductance.copy(), loops.elastance.copy()
    squares, mutual = elastance[:low, :low], inductance[-loops.feeds :, :low]
    first = _terminated_tuning(squares, mutual, reactance, loops.frequency, impedance)
    each, now = np.arange(low), first
    for _ in range(6):
        detuning = first.frequencies * correction.frequencies / now.frequencies
        loading = now.external_q / (first.external_q * correction.external_q)
        squares[each, each] *= detuning**2
        squares[each[:-1], each[1:]] *= first.couplings * correction.couplings / now.couplings
        squares[each[1:], each[:-1]] = squares[each[:-1], each[1:]]
        mutual *= np.sqrt(loading)[:, None]
        if now is not first and np.abs(detuning - 1).max() < 1e-7 and np.abs(loading - 1).max(initial=0) < 1e-5:
            break
        now = _terminated_tuning(squares, mutual, reactance, loops.frequency, impedance)
    if correction.cross:
        added = np.zeros((low, low))
        added[np.triu_indices(low, 2)] = correction.cross
        squares += (added + added.T) * _cross_scales(squares, loops.frequency)
    inductance[:low, -loops.feeds :] = mutual.T
    return replace(loops, inductance=inductance, elastance=elastance)


def _terminated_tuning(squares: Reals, mutual: Reals, reactance: Reals, frequency: float, impedance: float) -> Tuning:
    """Return the tuning of localised resonators, whose matrix of squared angular frequencies is `squares`.

    A terminated feed adds j w^3 M^2 / (R + j X) to its resonator's w^2: a shift, a change of slope, and a loss.
    """
    omega = math.tau * frequency
    fed = np.abs(mutual).argmax(axis=1)
    reach = mutual[np.arange(len(fed)), fed]
    series = reactance.diagonal()
    if len(fed) == 2 and fed[0] == fed[1]:
        # What two taps share lies in series with a resonator that is open there. Two probes are driven together by
        # their resonator, so each also sees the other's current.
        sign = 1 if series.max() < 0 else -1
        series = series + sign * reactance[0, 1] * reach / reach[::-1]
    strength = omega * reach**2 / (impedance**2 + series**2)
    rise = np.abs(series) * (impedance**2 - series**2) / (impedance**2 + series**2)
    own = squares.diagonal() + np.bincount(fed, omega**2 * strength * series, len(squares))
    slope = np.maximum(1 - np.bincount(fed, strength * (3 * series + rise) / 2, len(squares)), 0.3)
    return Tuning(
        frequencies=np.sqrt(np.maximum(omega**2 + (own - omega**2) / slope, 1e-4 * omega**2)) / math.tau,
        couplings=np.abs(squares.diagonal(1)) / np.sqrt(own[1:] * own[:-1] * slope[1:] * slope[:-1]),
        external_q=slope[fed] / (strength * impedance),
    )
