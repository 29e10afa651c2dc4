"""Many built copies of helical or air-line metalwork at once, without a field solution for each.

One field solution for each variation gives its effect on the logarithms of the resonances, the couplings, the external
Qs and the unloaded Q. A sample's figures are the sum of these effects. They change the impedance matrix of the
resonators and feeds in proportion, and that small network is then solved. The higher modes stay as drawn, so the
spurious pass bands do not move.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from cadgen.design.family import Variation
from cadgen.design.metal.variations import change_resonator
from cadgen.design.result import Design
from cadgen.design.tolerance.batch import BatchModel, BatchSolver
from cadgen.design.tolerance.deviation import DeviationModel
from cadgen.design.tolerance.metal_error import correct_figures, metal_model_errors
from cadgen.design.tolerance.temperature import coefficients, resistivity_ratio, temperature_variation
from cadgen.models.metal import network
from cadgen.models.metal.expansion import expand_thermally
from cadgen.models.metal.loops import Loops
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.cavity import Cavity, Trimmer
from cadgen.shapes.shape import require_shape

TRIMMED_WITHIN = 0.01  # of the frequency: how closely a helix gets cut
MOST_CUT, SPARE_WIRE = (
    0.12,
    0.05,
)  # how far trimming can raise a helix's frequency, and how far its spare wire lowers it
_NUDGE = 1e-4  # of the logarithm of a figure, for the matrix's derivative


class MetalBatch(BatchModel):
    """Metalwork as a network of coupled resonators, whose figures follow each variation linearly."""

    confirmations = 2

    def __init__(self, design: Design) -> None:
        trims = tuple(map(_trimming_error, range(len(design.cavity.helices))))
        extra = (*trims, *metal_model_errors(design), *temperature_variation(design.spec, _warm_cavity))
        super().__init__(DeviationModel(design, extra))
        self._trims = [self.made.variations.index(each) for each in trims]
        self._cavity, self._impedance = design.cavity, design.spec.impedance
        self._order = len(self._cavity.resonators)
        self._drawn = self._log_figures(self._cavity)
        self._slopes = np.array(  # [variation, figure]
            [
                (self._log_figures(require_shape(each.apply(self._cavity, step), Cavity)) - self._drawn) / step
                for each, step in zip(self.made.variations, self.made.tolerances.tolist(), strict=True)
            ]
        )
        self._tuners = [index for index, each in enumerate(self.made.variations) if each.adjuster and each.local]

    @cached_property
    def travel(self) -> Reals:
        """Return each tuner's travel as the deviations that would reach the ends of its range at its slope."""
        travel, facts = super().travel, self.made.design.facts["resonator"]
        for resonator, (index, ends) in enumerate(zip(self._tuners, facts["tuning_range_hz"], strict=True)):
            slope = self._slopes[index, resonator] or -1e-30
            travel[:, index] = np.sort((np.log(ends) - self._drawn[resonator]) / slope)
        return travel

    def trim(self, deviations: Reals) -> Reals:
        """Cut each helix towards its frequency. One that is wound on a former has no spare wire to leave on."""
        if not self._trims:
            return deviations
        trimmed = deviations.copy()
        trimmed[:, self._trims + self._tuners] = 0.0
        spare = [0.0 if helix.former else SPARE_WIRE for helix in self._cavity.helices]
        cuts = np.clip(-trimmed @ self._slopes[:, : self._order], np.negative(spare), MOST_CUT)
        trimmed = deviations.copy()
        trimmed[:, self._trims] += cuts
        return trimmed

    def solver(self, frequency: Reals) -> BatchSolver:
        """Return the function that solves the resonator network of a batch of deviations at these frequencies."""
        order, loops = self._order, network.network(self._cavity, self._impedance)
        kept = np.r_[:order, len(loops.inductance) - loops.feeds : len(loops.inductance)]
        higher = np.setdiff1d(np.arange(len(loops.inductance)), kept)
        whole = _impedance_matrix(loops, frequency, self._cavity.joints, np.r_[kept, higher])
        count = len(kept)
        own, across, modes = whole[:, :count, :count], whole[:, :count, count:], whole[:, count:, count:]
        drawn = own - across / np.diagonal(modes, axis1=1, axis2=2)[:, None] @ across.swapaxes(1, 2)
        drawn[:, order:, order:] += self._impedance * np.eye(loops.feeds)
        slopes = np.array(
            [
                (_impedance_matrix(each, frequency, joints, kept) - own) / _NUDGE
                for each, joints in self._perturbed_networks
            ]
        )
        # The matrix is proportional to these powers of the frequencies, couplings, external Qs and unloaded Q.
        powers = np.r_[np.full(order, 2.0), np.ones(order - 1), np.full(loops.feeds, -0.5), -1.0]
        powers = np.append(powers, np.ones(len(self._drawn) - len(powers)))  # cross couplings are small

        def solve(deviations: Reals) -> Complexes:
            z = drawn + np.tensordot(np.expm1(powers * (deviations @ self._slopes)) / powers, slopes, 1)
            currents = np.linalg.solve(z, np.eye(count)[None, None, :, order:])[..., order:, :]
            return np.asarray(np.eye(loops.feeds) - 2 * self._impedance * currents)

        return solve

    def true_response(self, deviation: Reals, frequency: Reals) -> Complexes:
        """Return the response from a field solution of this sample's metal.

        A tuner is not linear over its travel, so each is given a last touch that puts its resonance where the tuning
        meant it to be.
        """
        cavity = require_shape(self.made.shape(deviation), Cavity)
        touch = (self._drawn + deviation @ self._slopes - self._log_figures(cavity))[: self._order]
        return network.response(correct_figures(cavity, frequencies=np.exp(touch)), frequency, self._impedance)

    @cached_property
    def _perturbed_networks(self) -> list[tuple[Loops, float]]:
        """Return the network and the joints' share of the Q with each figure in turn raised a little."""
        found, order = [], self._order
        for nudges in _NUDGE * np.eye(len(self._drawn)):
            *logarithms, cross = np.split(nudges, np.cumsum([order, order - 1, len(self._cavity.feeds), 1]))
            frequencies, couplings, external_q, (joints,) = map(np.exp, logarithms)
            cavity = correct_figures(self._cavity, frequencies, couplings, external_q, cross)
            found.append((network.network(cavity, self._impedance), self._cavity.joints * joints))
        return found

    def _log_figures(self, cavity: Cavity) -> Reals:
        """Return the logarithms of the resonances, the couplings, the external Qs and the joints' share of the Q.

        A folded filter's cross couplings follow as they are, since they have a sign.
        """
        # The joints do not change the field, so its solution is found in the cache.
        found = network.tuning(replace(cavity, joints=self._cavity.joints), self._impedance)
        return np.append(
            np.log(np.r_[found.frequencies, found.couplings, found.external_q, cavity.joints]), found.cross
        )


def _trimming_error(index: int) -> Variation:
    """Return the variation of one helix's frequency by the length to which its open end is cut."""

    def apply(cavity: Cavity, share: float) -> Cavity:
        return correct_figures(cavity, frequencies=np.exp(share * np.eye(len(cavity.helices))[index]))

    about = f"the trimming of helix {index + 1}"
    return Variation(name=f"trim_{index + 1}", about=about, tolerance=TRIMMED_WITHIN, unit="%", apply=apply, local=True)


def _warm_cavity(cavity: Cavity, kelvin: float) -> Cavity:
    """Return the cavity with its size, its trimmers and its metal's loss at another temperature."""
    cavity = expand_thermally(cavity, kelvin)
    for index, tuner in enumerate(each.tuner for each in cavity.resonators):
        if isinstance(tuner, Trimmer):
            capacitance = tuner.capacitance * (1 + coefficients("parts")["trimmer"] * kelvin)
            cavity = change_resonator(cavity, index, tuner=replace(tuner, capacitance=capacitance))
    return replace(cavity, joints=cavity.joints / math.sqrt(resistivity_ratio(kelvin)))


def _impedance_matrix(loops: Loops, frequency: Reals, joints: float, chosen: np.ndarray) -> Complexes:
    """Return the impedance matrix [frequency, loop, loop] of the chosen loops, in ohms."""
    jw = 1j * math.tau * frequency
    weights = np.column_stack([jw, 1 / jw, np.sqrt(frequency / loops.frequency) / joints, 1j / jw])
    parts = np.stack([loops.inductance, loops.elastance, loops.resistance, loops.leakage])
    return np.tensordot(weights, parts[:, chosen[:, None], chosen], 1)
