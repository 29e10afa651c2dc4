"""The coupling loop of a coaxial cavity: a wire that runs down from the jack, across, and up to the trimmer.

Method. Only the cross piece has a current across the cavity, so only it drives the TEM wave. It acts as a transformer
across the line at the loop's depth, with the ratio n = ln(r1 / r2) / ln(b / a) for legs at the radii r1 and r2 between
tubes of the radii a and b. The loop's own inductance is Neumann's integral, with its images in the lid and the tubes.
With both ends at one voltage it is a bent monopole, whose capacitance comes from Howe's average-potential method.

Units are SI, and angles are in degrees. The wire must be thin against the loop, and each leg shorter than an eighth of
a wavelength. The trimmer's body is taken as more of the wire.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np

from cadgen.shapes.arrays import Reals
from cadgen.shapes.coaxial import CavityBody, CavityHardware, Setting
from cadgen.spec.constants import EPS0, MU0

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_IMAGES = np.arange(-6, 7)  # pairs of them, between the two tubes


def _leverage(hardware: CavityHardware) -> tuple[float, float]:
    """Return p and q of the turns ratio n = atanh(p sin(angle)) / q."""
    centre, half = hardware.loop_centre, hardware.loop_width / 2
    return 2 * centre * half / (centre**2 + half**2), math.log(hardware.outer.inside / hardware.inner.outside)


def turns_ratio(hardware: CavityHardware, angle: Setting) -> Any:
    """Return the loop's voltage over the cavity's at the same depth."""
    spread, span = _leverage(hardware)
    return np.arctanh(spread * np.sin(np.radians(angle))) / span


def angle_for(hardware: CavityHardware, ratio: Setting) -> Any:
    """Return the angle that gives this turns ratio, or 90 degrees if none does."""
    spread, span = _leverage(hardware)
    return np.degrees(np.arcsin(np.minimum(np.tanh(ratio * span) / spread, 1.0)))


def wire_length(body: CavityBody) -> float:
    """Return the length of the loop inside the cavity."""
    return 2 * body.loop_depth + body.hardware.loop_width


def loop_inductance(body: CavityBody, angle: Setting) -> Any:
    """Return the loop's inductance at low frequency. It changes little with the angle, and is interpolated in that."""
    return _at_angle(angle, *_inductances(body.hardware, body.loop_depth))


def loop_capacitance(body: CavityBody, angle: Setting) -> Any:
    """Return the capacitance of the whole loop to the lid and the tubes, with both of its ends at one voltage."""
    return _at_angle(angle, *_capacitances(body.hardware, body.loop_depth))


def _at_angle(angle: Setting, across: float, between: float, radial: float) -> Any:
    """Interpolate between the values at 0, 45 and 90 degrees."""
    cosine = np.cos(np.radians(2 * angle))
    return between + cosine * (across - radial) / 2 + cosine**2 * ((across + radial) / 2 - between)


@lru_cache(maxsize=256)
def _inductances(hardware: CavityHardware, depth: float) -> tuple[float, ...]:
    """Return the loop's inductance at 0, 45 and 90 degrees.

    With its image in the lid it is a rectangle, of which it has half the inductance. Each tube has an image of the legs
    at their inverse points.
    """
    alone, found = rectangle_inductance(2 * depth, hardware.loop_width, hardware.wire / 2), []
    for angle in (0.0, 45.0, 90.0):
        legs = np.array(hardware.leg_positions(angle))
        images = (diameter**2 / 4 / legs.conj() for diameter in (hardware.outer.inside, hardware.inner.outside))
        found.append((alone - sum(_mutual_inductance(legs, image, depth) for image in images)) / 2)
    return tuple(found)


@lru_cache(maxsize=256)
def _capacitances(hardware: CavityHardware, depth: float) -> tuple[float, ...]:
    """Return the loop's capacitance at 0, 45 and 90 degrees, from the mean potential of an even charge on its wire.

    The logarithm maps the tubes to two parallel planes, in which and in the lid the wire has alternating images.
    """
    inner, scale, found = hardware.inner.outside / 2, hardware.loop_centre, []
    gap = scale * math.log(hardware.outer.inside / hardware.inner.outside)
    for angle in (0.0, 45.0, 90.0):
        legs = scale * np.log(np.array(hardware.leg_positions(angle)) / inner)[[0, 0, 1, 1]]
        corners = np.column_stack([legs.real, legs.imag, [0, depth, depth, 0]])
        lengths = np.linalg.norm(np.diff(corners, axis=0), axis=1)
        points = corners[:-1, None] + np.diff(corners, axis=0)[:, None] * (1 + _NODES[:, None]) / 2
        mean = 0.0
        for x, z in ((1, 1), (-1, 1), (1, -1), (-1, -1)):
            images = corners * (x, 1, z) + np.outer(2 * gap * _IMAGES, (1, 0, 0))[:, None]
            apart = np.hypot(np.linalg.norm(points[:, :, None, None] - images, axis=-1), hardware.wire / 2)
            both = apart[..., :-1] + apart[..., 1:]
            mean += x * z * lengths @ np.log((both + lengths) / (both - lengths)).sum(axis=(2, 3)) @ _WEIGHTS / 2
        found.append(4 * math.pi * EPS0 * lengths.sum() ** 2 / mean)
    return tuple(found)


def rectangle_inductance(length: float, width: float, radius: float) -> float:
    """Return the inductance of a rectangle of round wire that carries its current on its surface.

    Grover, Inductance Calculations, chapter 8, without the flux inside the wire.
    """
    diagonal = math.hypot(length, width)
    sides = sum(
        side * (math.log(2 * side / radius) - math.asinh(side / other))
        for side, other in ((length, width), (width, length))
    )
    return MU0 / math.pi * (sides + 2 * (diagonal - length - width))


def _mutual_inductance(legs: Any, others: Any, depth: float) -> float:
    """Return the mutual inductance of two upright rectangles, 2 `depth` high, whose legs stand at these x + jy."""
    apart = np.abs(legs[:, None] - others)
    upright = 2 * (2 * depth * np.arcsinh(2 * depth / apart) - np.hypot(2 * depth, apart) + apart)

    def points(ends: Any) -> Any:
        return ends.mean() + (ends[1] - ends[0]) / 2 * _NODES

    distances: Reals = np.abs(points(legs)[:, None] - points(others))
    kernel = _WEIGHTS @ (1 / distances - 1 / np.hypot(distances, 2 * depth)) @ _WEIGHTS / 4
    across = 2 * kernel * ((legs[1] - legs[0]) * (others[1] - others[0]).conj()).real
    return float(MU0 / (4 * math.pi) * (np.trace(upright) - upright[0, 1] - upright[1, 0] + across))
