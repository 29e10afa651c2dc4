"""The response of a design whose manufacturing tolerances are each off by a given amount."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cadgen.design.family import Family, Variation, family_of
from cadgen.design.figures import response_figures
from cadgen.design.result import Design, Figures
from cadgen.design.sampling import skirt_band
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.shape import Shape
from cadgen.synthesis.levels import Band, in_bands
from cadgen.synthesis.needs import Needs
from cadgen.synthesis.target import Target
from cadgen.topologies.registry import find_topology


@dataclass(frozen=True)
class DeviationModel:
    """A design whose response can be computed for any deviation from its drawing.

    A deviation is an array with one entry for each of `variations`, in that one's unit.
    """

    design: Design
    extra: tuple[Variation, ...] = ()  # variations that are no errors of making: the model's own error, and temperature

    def __reduce__(self) -> tuple[Any, ...]:
        return DeviationModel, (self.design, self.extra)  # without what is cached, which holds functions

    @property
    def family(self) -> Family:
        return family_of(self.design.spec.topology)

    @cached_property
    def variations(self) -> tuple[Variation, ...]:
        return (*self.family.variations(self.design), *self.extra)

    @cached_property
    def tolerances(self) -> Reals:
        return np.array([each.tolerance for each in self.variations])

    @cached_property
    def adjusters(self) -> np.ndarray:
        """Return for each variation whether the builder tunes it."""
        return np.array([bool(each.adjuster) for each in self.variations], bool)

    def shape(self, deviation: Reals, drawn: Shape | None = None) -> Shape:
        """Return the shape with this deviation. `drawn` replaces the design's own shape, as an edited board does."""
        shape = self.design.shape if drawn is None else drawn
        for variation, by in zip(self.variations, deviation.tolist(), strict=True):
            shape = variation.apply(shape, by) if by else shape
        return shape

    def response(self, deviation: Reals, frequency: Reals) -> Complexes:
        """Return the S-parameters [frequency, port, port] of the filter with this deviation."""
        spec = self.design.spec
        return find_topology(spec.topology).response(self.shape(deviation), frequency, spec)

    def only(self, index: int, by: float) -> Reals:
        """Return the deviation in which one variation is off and all others are as drawn."""
        return by * np.eye(len(self.variations))[index]


def relative_width(target: Target) -> float:
    """Return the fractional bandwidth, at most 1. For a low- or high-pass it is the skirt's width, 2 / order."""
    return min((target.high - target.low) / target.center or 2 / target.order, 1.0)


def shifted_skirt_band(target: Target, shift: float) -> Band:
    """Return the band that holds the pass band and its skirts, even if they are moved by the share `shift`."""
    low, high = skirt_band(target)
    return low / (1 + shift), high * (1 + shift)


def far_edge_bands(design: Design, shift: float = 0.0) -> list[Band]:
    """Return a band around each 3 dB edge that lies beyond the usual skirts, as those of a notch of stubs do.

    It holds the edge even if the filter is moved by the share `shift`, and is a quarter wider or narrower.
    """
    target, (low, high) = design.target, skirt_band(design.target)
    bands = []
    for edge in filter(None, (design.figures.low_3db_hz, design.figures.high_3db_hz)):
        reach = max(edge / target.center, target.center / edge) ** 0.25
        if edge / reach < low or edge * reach > high:
            reach *= 1 + shift
            bands.append((edge / reach, edge * reach))
    return bands


def needs_as_found(frequency: Reals, s: Complexes, needs: Needs, target: Target) -> Needs:
    """Return the needs with their band moved onto the response's peak or notch, if that lies outside the band."""
    near = np.flatnonzero(in_bands(frequency, [shifted_skirt_band(target, 0.15)]))
    if needs.kind not in ("bandpass", "bandstop") or s.shape[-1] > 2 or not near.size:
        return needs
    level = np.abs(s[near, 1, 0])
    top = float(frequency[near[np.argmax(level) if needs.kind == "bandpass" else np.argmin(level)]])
    if needs.low <= top <= needs.high:
        return needs
    low, high = (edge * top / needs.center for edge in (needs.low, needs.high))
    return replace(needs, low=low, high=high, passbands=((low, high),) if needs.kind == "bandpass" else needs.passbands)


def figures_as_found(frequency: Reals, s: Complexes, needs: Needs, target: Target) -> Figures:
    """Return a response's headline figures, with the edges and the least loss read where its band really lies.

    The worst loss and the return loss are still read in the band that was asked for.
    """
    figures, moved = response_figures(frequency, s, needs), needs_as_found(frequency, s, needs, target)
    if moved is needs:
        return figures
    found = response_figures(frequency, s, moved)
    return replace(found, worst_loss_db=figures.worst_loss_db, return_loss_db=figures.return_loss_db)


def centre_or_cutoff(figures: Figures) -> float:
    """Return the centre or the cutoff in Hz, or NaN if the response has none."""
    return figures.center_hz or figures.high_3db_hz or figures.low_3db_hz or math.nan


def real_vector(values: Complexes) -> Reals:
    """Return complex values as one real vector, real parts first."""
    return np.concatenate([values.real.ravel(), values.imag.ravel()])
