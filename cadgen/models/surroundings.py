"""The Green's function of the laminate, the ground plane, the lid and the side walls, for charges above the laminate.

In the spectral domain the grounded laminate reflects a wave number k by R = (1 - er coth k) / (1 + er coth k). Its
limit for large k is one image charge, which `panels` integrates exactly. The rest decays as exp(-2 k), and is a short
sum of separable modes: a sine series between walls, or Gauss's rule on a Fourier integral without them.

Lengths are in substrate heights, with y = 0 on top of the laminate, and the permittivity of air is 1. The fields are
static, and all planes and walls conduct perfectly.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from cadgen.models.panels import Panels
from cadgen.shapes.arrays import Reals

DECAY = 6.0  # a mode is dropped once it has fallen by exp(-DECAY) on its way to the nearest plane
MAX_MODES = 4000


def image_strength(er: Reals | float) -> Reals | float:
    """Return the image, in the laminate's surface, of a unit charge above it."""
    return (1 - er) / (1 + er)


@dataclass(frozen=True)
class SpectralModes:
    """The modes sin(k x + phase), in order of k, of a region with an optional lid."""

    k: Reals
    phase: Reals
    weight: Reals
    lid: float | None
    lid_modes: int  # how many of them reach the lid
    far: float  # the constant that stands for charges at infinity, in an open region

    @staticmethod
    def for_region(span: float, top: float, lid: float | None, *, walled: bool) -> SpectralModes:
        """Return the modes that are needed for charges between x = 0 and `span`, no higher than `top`."""
        reach = DECAY / min(1.0, lid - top if lid else 1.0)
        if walled:
            k = np.arange(1, min(MAX_MODES, int(reach * span / math.pi) + 8)) * (math.pi / span)
            phase, weight, far = np.zeros_like(k), 1 / (span * k), 0.0
        else:
            k, step = _fourier_rule(reach, span, lid or 1.0)
            weight = step / (math.tau * k)
            far = float(weight @ np.exp(-2 * k)) + math.log(2) / math.tau
            k, weight, phase = np.repeat(k, 2), np.repeat(weight, 2), np.tile([0, math.pi / 2], len(k))
        return SpectralModes(k, phase, weight, lid, int(np.searchsorted(k, DECAY / (lid - top))) if lid else 0, far)

    def at(self, x: Reals, y: Reals, width: Reals | None = None) -> Reals:
        """Return the modes' values [point, mode]: first those that decay upwards, then those that decay from the lid.

        With `width`, each value is the mean over that much of x.
        """
        columns, column = np.unique(x if width is None else x + 1j * width, return_inverse=True)
        waves = np.sin(np.outer(columns.real, self.k) + self.phase)
        if width is not None:
            half = np.outer(columns.imag / 2 + 1e-12, self.k)
            waves *= np.sin(half) / half
        waves = waves[column]
        levels, level = np.unique(y, return_inverse=True)
        rising = np.exp(np.outer(levels - (self.lid or 0), self.k[: self.lid_modes]))[level]
        return np.hstack([waves * np.exp(-np.outer(levels, self.k))[level], waves[:, : self.lid_modes] * rising])

    def on_grid(self, x: Reals, heights: Reals) -> Reals:
        """Return the values of `at` as [strip, height and node, mode], for nodes at x[strip, node] on each of the
        heights.
        """
        count, waves = self.lid_modes, np.sin(x[..., None] * self.k + self.phase)
        rising = np.exp(np.outer(heights - (self.lid or 0), self.k[:count]))
        fall = np.hstack([np.exp(np.outer(-heights, self.k)), rising])
        modes = np.concatenate([waves, waves[..., :count]], axis=-1)[:, None] * fall[:, None]
        return modes.reshape(len(x), -1, fall.shape[1])

    def of_panels(self, panels: Panels) -> Reals:
        """Return the modes' amplitudes [panel, mode] that a unit charge on each panel excites."""
        return self.at(*panels.centres, np.where(panels.flat, panels.length, 0.0))

    def reflect(self, modes: Reals, er: Reals | float) -> Reals:
        """Return the amplitudes that the laminate and the lid reflect from sources with these `modes`, less the image
        charge's.
        """
        tanh, count = np.tanh(self.k), self.lid_modes
        reflection = (tanh - er) / (tanh + er)
        down, up = modes[:, : len(self.k)], modes[:, len(self.k) :]
        back = down * ((reflection - image_strength(er)) * self.weight)
        if self.lid is None or not count:
            return back
        reflection, trip = reflection[..., :count], np.exp(-self.k[:count] * self.lid)
        from_lid = (up + down[:, :count] * (reflection * trip)) * (-self.weight[:count] / (1 + reflection * trip**2))
        back[..., :count] += from_lid * (reflection * trip)
        return np.concatenate([back, from_lid], axis=-1)

    def plane_currents(self, modes: Reals) -> tuple[Reals, Reals]:
        """Return the integrals of J_i J_j over the ground plane and over the lid, for currents with these `modes`."""
        count, drop = self.lid_modes, np.exp(-self.k)
        ground, up = modes[:, : len(self.k)] * drop, modes[:, len(self.k) :]
        trip = np.exp(-self.k[:count] * ((self.lid or 0) + 1))
        lid = (up - ground[:, :count] * trip) / (1 - trip**2)
        ground[:, :count] -= lid * trip
        norm = 2 * self.k * self.weight
        return (ground * norm) @ ground.T, (lid * norm[:count]) @ lid.T


def _fourier_rule(reach: float, span: float, lid: float) -> tuple[Reals, Reals]:
    """Return nodes and weights over 0..reach: Gauss's rule on intervals that triple, with enough nodes for each."""
    edges = [reach]
    while edges[-1] * lid > 1.5:
        edges.append(edges[-1] / 3)
    nodes, weights = [], []
    for low, high in zip([0.0, *edges[:0:-1]], edges[::-1], strict=True):
        pieces = 1 + int((high - low) * span / 200)
        half = (high - low) / (2 * pieces)
        unit_nodes, unit_weights = _gauss(9 + int(0.6 * half * span))
        nodes += [low + half * (unit_nodes + 2 * piece + 1) for piece in range(pieces)]
        weights += [half * unit_weights] * pieces
    return np.concatenate(nodes), np.concatenate(weights)


@cache
def _gauss(count: int) -> tuple[Reals, Reals]:
    return np.polynomial.legendre.leggauss(count)


def wall_images(x: Reals, span: float) -> Reals:
    """Return the potential [source, point] of the images, in walls at 0 and `span`, of unit charges at x[strip, node].

    The first and the last strip's own images in the walls beside them are left out, because they may be too near to
    count as points.
    """
    count, angle = x.shape[1], x.ravel() * (math.pi / (2 * span))
    mixed, apart = np.outer(np.sin(angle), np.cos(angle)), np.subtract.outer(angle, angle)
    repeated = mixed - mixed.T
    np.fill_diagonal(repeated, 1.0)
    np.fill_diagonal(apart, 1.0)
    ratio = (mixed + mixed.T) * apart / repeated * (2 * span / math.pi)
    ratio[:count, :count] /= np.add.outer(x[0], x[0])
    ratio[-count:, -count:] /= 2 * span - np.add.outer(x[-1], x[-1])
    return np.log(ratio) / math.tau


def wall_currents(x: Reals, heights: Reals, currents: Reals, span: float, lid: float | None) -> Reals:
    """Return the integral of J_i J_j over both walls, each taken as the only one, between the ground plane and the lid.

    The currents are [strip, function, height and node], on the grid of `on_grid`. i and j run over all functions.
    """
    height = min(1 + (lid or math.inf), 2 + 2 * span)
    nodes, weights = _gauss(24)
    crowding = math.asinh(height)
    graded = crowding / 2 * (nodes + 1)
    y, step = np.sinh(graded) * (math.pi / height), np.cosh(graded) * weights * (crowding / 2)
    y0 = (heights[:, None, None] + 1) * (math.pi / height)
    distance = np.minimum(np.array([x, span - x]) * (math.pi / height), 50)[:, :, None, :, None]
    cosh = np.cosh(distance)
    field = np.sinh(distance) * (1 / (cosh - np.cos(y - y0)) - 1 / (cosh - np.cos(y + y0)))
    density = np.hstack(tuple((currents @ field.reshape(2, len(x), -1, len(y)) * np.sqrt(step)).reshape(2, -1, len(y))))
    return density @ density.T / (2 * height) ** 2
