"""The coupling loop of a coaxial cavity: a wire that runs down from the jack, across, and up to the trimmer.

Method. Only the cross piece has a current across the cavity, so only it drives the TEM wave. It acts as a transformer
across the line at the loop's depth, with the ratio n = ln(r1 / r2) / ln(b / a) for legs at the radii r1 and r2 between
tubes of the radii a and b. The loop's own inductance is Neumann's integral, with its images in the lid and the tubes.
Its charge comes from the method of moments, fed through the two holes in the lid: once with both ends at one voltage
(the even mode), and once with opposite voltages (the odd mode).

Units are SI, and angles are in degrees. The wire must be thin against the loop, and each leg shorter than an eighth of
a wavelength. The trimmer's body is taken as more of the wire.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np

from cadgen.models.coaxial.waveguide_modes import inductance_rise
from cadgen.shapes.arrays import Reals
from cadgen.shapes.coaxial import CavityBody, CavityHardware, Setting
from cadgen.spec.constants import C0, EPS0, MU0

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_IMAGES = np.arange(-6, 7)  # pairs of them, between the two tubes
_ANGLES = (0.0, 45.0, 90.0)  # at which the loop is solved
LEG_SEGMENTS, CROSS_SEGMENTS = 12, 5  # the most, of even charge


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
    return _at_angle(angle, *_capacitances(body.hardware, body.loop_depth)[0])


def odd_end_capacitance(body: CavityBody, angle: Setting) -> Any:
    """Return the capacitance at either end of the loop that a uniform air line lacks in the odd mode.

    It stands for the charge at the holes and the corners, and for the waveguide modes at the cavity's frequency.
    """
    return _at_angle(angle, *_odd_end_capacitances(body.hardware, body.loop_depth, body.frequency))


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
    for angle in _ANGLES:
        legs = np.array(hardware.leg_positions(angle))
        images = (diameter**2 / 4 / legs.conj() for diameter in (hardware.outer.inside, hardware.inner.outside))
        found.append((alone - sum(_mutual_inductance(legs, image, depth) for image in images)) / 2)
    return tuple(found)


@lru_cache(maxsize=256)
def _odd_end_capacitances(hardware: CavityHardware, depth: float, frequency: float) -> tuple[float, ...]:
    """Return `odd_end_capacitance` at 0, 45 and 90 degrees. A short shorted line shows a third of its capacitance."""
    inductances = np.array(_inductances(hardware, depth))
    rises = np.array([inductance_rise(hardware, depth, angle, frequency) for angle in _ANGLES])
    of_line = ((2 * depth + hardware.loop_width) / C0) ** 2 / inductances / 6
    of_modes = 2 * rises / (math.tau * frequency * inductances) ** 2
    return tuple(_capacitances(hardware, depth)[1] / 2 + of_modes - of_line)


@lru_cache(maxsize=256)
def _capacitances(hardware: CavityHardware, depth: float) -> Reals:
    """Return the loop's capacitance [even or odd mode, angle], as twice its energy with 1 V at each end.

    The logarithm maps the tubes to two parallel planes, in which and in the lid the wire has alternating images. In the
    odd mode the voltage falls evenly along the wire. Each hole in the lid has the field of a coaxial line across it (a
    magnetic frill), which stores energy of its own and gives the wire next to it a part of its potential.
    """
    from scipy.special import ellipe  # slow to import, and every search for a need loads this module

    radius, hole, inner = hardware.wire / 2, hardware.port_bore / 2, hardware.inner.outside / 2
    scale, span = hardware.loop_centre, math.log(hole / radius)
    gap = scale * math.log(hardware.outer.inside / hardware.inner.outside)
    aperture = 8 * EPS0 * (hole + radius) * (ellipe(4 * hole * radius / (hole + radius) ** 2) - 1) / span**2
    count = max(min(LEG_SEGMENTS, int(depth / hardware.wire)), 2)  # a thin wire's kernel fails on shorter segments
    down = np.append(0.0, np.cumsum(np.linspace(hardware.wire, 2 * depth / count - hardware.wire, count)))
    depths = np.concatenate([down, np.full(CROSS_SEGMENTS - 1, depth), down[::-1]])
    shares = np.concatenate([np.zeros(count), np.linspace(0, 1, CROSS_SEGMENTS + 1), np.ones(count)])
    along = np.append(0.0, np.cumsum(np.hypot(np.diff(depths), hardware.loop_width * np.diff(shares))))
    along, height = (along[1:] + along[:-1]) / 2 / along[-1], (depths[1:] + depths[:-1]) / 2
    frill = 1 - (np.arcsinh(height / radius) - np.arcsinh(height / hole)) / span
    volts = np.column_stack([1 - frill, 1 - 2 * along - np.sign(0.5 - along) * frill])
    found = []
    for angle in _ANGLES:
        jack, trimmer = scale * np.log(np.array(hardware.leg_positions(angle)) / inner)
        places = jack + (trimmer - jack) * shares
        nodes = np.column_stack([places.real, places.imag, depths])
        found.append(2 * aperture + (volts * np.linalg.solve(_elastances(nodes, radius, gap), volts)).sum(axis=0))
    return np.array(found).T


def _elastances(nodes: Reals, radius: float, gap: float) -> Reals:
    """Return the potential at the middle of each segment of a wire, for a charge of 1 C spread over each.

    The wire runs through `nodes` [node, xyz], between earthed planes at x = 0, x = `gap` and z = 0.
    """
    middles, lengths = (nodes[1:] + nodes[:-1]) / 2, np.linalg.norm(np.diff(nodes, axis=0), axis=1)
    total = np.zeros((len(lengths), len(lengths)))
    for x, z in ((1, 1), (-1, 1), (1, -1), (-1, -1)):
        offsets = middles[:, None] - nodes * (x, 1, z)
        apart = np.sqrt(
            (offsets[..., 0] - 2 * gap * _IMAGES[:, None, None]) ** 2 + (offsets[..., 1:] ** 2).sum(-1) + radius**2
        )
        both = apart[..., :-1] + apart[..., 1:]
        total += x * z * np.log((both + lengths) / (both - lengths)).sum(axis=0)
    return np.asarray(total / (4 * math.pi * EPS0 * lengths))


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
