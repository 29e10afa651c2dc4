"""A quarter-wave coaxial cavity as its coupling loop sees it.

Method. The cavity is a lossy TEM line in two sections, the fixed tube and the plunger, shorted by the lid. One
capacitance at the plunger's tip stands for the step and the open end. It comes from the axisymmetric Helmholtz equation
for the current I = 2 pi r H, div(grad I / r) + k² I / r = 0, solved by finite volumes with the plunger at mid travel.

Units are SI. The model holds below the cutoff of the first waveguide mode, and for a tip that is at least 0.8 of the
cavity's radius from the base.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from cadgen.models.metal.loops import surface_resistance
from cadgen.shapes.arrays import Reals
from cadgen.shapes.coaxial import CavityBody, CavityHardware, Setting, TunedCavity
from cadgen.spec.constants import C0, MU0
from cadgen.spec.metal_stock import conductivity, expansion
from cadgen.spec.presets import read_presets

ETA = MU0 * C0 / math.tau  # ohms: an air line's impedance for each neper of its ratio of diameters
CELLS = 16  # between two edges of metal
_RESISTIVITY_DRIFT = 1e-6 * read_presets("drift")["metal"]["resistivity"]


def line_impedance(hardware: CavityHardware) -> float:
    """Return the impedance of the line that the fixed centre conductor forms with the outer tube."""
    return ETA * math.log(hardware.outer.inside / hardware.inner.outside)


def copper_resistance(frequency: Setting, warming: Setting = 0.0) -> Any:
    """Return the surface resistance of copper, so many kelvin above room temperature."""
    return surface_resistance(conductivity("copper"), 1.0) * np.sqrt(frequency * (1 + _RESISTIVITY_DRIFT * warming))


def through_line(load: Any, impedance: Setting, propagation: Any) -> Any:
    """Return the impedance at the input of a line. `propagation` is its loss in nepers plus j times its phase.

    Admittances transform alike. A negative `propagation` goes the other way, from the input to the load.
    """
    tanh = np.tanh(propagation)
    return impedance * (load + impedance * tanh) / (impedance + load * tanh)


def admittance_at_loop(body: CavityBody, cavity: TunedCavity, frequency: Setting, warming: Setting = 0.0) -> Any:
    """Return the admittance between the conductors at the depth of the loop, which is least at resonance.

    With `warming`, all copper grows, but the push rod alone sets where the plunger's tip lies.
    """
    hardware, grown = body.hardware, 1 + expansion("copper") * warming
    omega = math.tau * frequency / cavity.frequency_factor
    surface = copper_resistance(frequency, warming) / cavity.joints

    def section(diameter: float, length: Setting) -> tuple[float, Any]:
        impedance = ETA * math.log(hardware.outer.inside / diameter)
        resistance = surface / math.pi * (1 / diameter + 1 / hardware.outer.inside)
        return 1 / impedance, (resistance / (2 * impedance) + 1j * omega / C0) * length

    tip = (body.inner_length + cavity.plunger) * (1 + expansion(hardware.rod_metal) * warming)
    below = 1j * omega * end_capacitance(body) * grown
    below = through_line(below, *section(hardware.plunger.outside, tip - body.inner_length * grown))
    below = through_line(below, *section(hardware.inner.outside, (body.inner_length - body.loop_depth) * grown))
    lid = math.tau * ETA / (surface * line_impedance(hardware))
    return below + through_line(lid, *section(hardware.inner.outside, body.loop_depth * grown))


def resonance_and_q(body: CavityBody, cavity: TunedCavity, warming: float = 0.0) -> tuple[float, float]:
    """Return the cavity's own resonant frequency and its unloaded Q, by Newton's method on its susceptance.

    That is taken at the end of the fixed tube, where it is smooth. At a shallow loop it has a pole close by.
    """
    body, frequency, quality = replace(body, loop_depth=body.inner_length), body.frequency, 0.0
    for _ in range(8):
        at, above = admittance_at_loop(body, cavity, frequency * np.array([1, 1 + 1e-7]), warming)
        slope = (above - at).imag / 1e-7
        frequency, quality = frequency * (1 - at.imag / slope), slope / (2 * at.real)
    return float(frequency), float(quality)


def tip_voltage_ratio(body: CavityBody, frequency: float) -> float:
    """Return the crest of the standing wave of voltage, at the open end, over the voltage at the loop's depth."""
    return 1 / math.sin(math.tau * frequency / C0 * body.loop_depth)


def end_capacitance(body: CavityBody) -> float:
    """Return the capacitance at the plunger's tip that stands for the step and the open end."""
    hardware, gap = body.hardware, body.tube_length - body.inner_length - body.mid_travel
    radii = hardware.plunger.outside / 2, hardware.inner.outside / 2, hardware.outer.inside / 2
    return stepped_end_capacitance(*radii, body.mid_travel, round(gap, 4), body.frequency)


@lru_cache(maxsize=256)
def stepped_end_capacitance(
    plunger: float, inner: float, outer: float, protrusion: float, gap: float, frequency: float
) -> float:
    """Return `end_capacitance` for these radii, with the tip `protrusion` beyond the step and `gap` from the base.

    A current of 1 A enters one outer radius before the step. Its slope there gives the line's input admittance.
    """
    from scipy.linalg import solve_banded  # slow to import, and every search for a need loads this module

    k = math.tau * frequency / C0
    r, z = _cell_edges([0.0, plunger, inner, outer]), _cell_edges([-outer, 0.0, protrusion, protrusion + gap])
    at_r, at_z, heights = (r[1:] + r[:-1]) / 2, (z[1:] + z[:-1]) / 2, np.diff(z)[:, None]
    rings = np.append(2.0, np.log(r[2:] / r[1:-1]))  # the integral of dr / r over each cell
    air = at_r > np.select([at_z < 0, at_z < protrusion], [inner, plunger], 0.0)[:, None]
    outward, down, entering = np.zeros((3, *air.shape))
    outward[:, :-1] = 2 * heights / np.diff(at_r**2) * (air[:, 1:] & air[:, :-1])
    down[:-1] = rings / np.diff(at_z)[:, None] * (air[1:] & air[:-1])
    entering[0] = 2 * rings / heights[0] * air[0]
    own = outward + np.roll(outward, 1, axis=1) + down + np.roll(down, 1, axis=0) + entering - k**2 * rings * heights
    own[:, 0] += 2 * heights[:, 0] / at_r[0] ** 2  # no current flows on the axis
    width = len(at_r)
    bands = np.zeros((2 * width + 1, air.size))
    bands[width] = np.where(air, own, 1.0).ravel()
    for offset, links in ((1, outward.ravel()), (width, down.ravel())):
        bands[width - offset], bands[width + offset] = -np.roll(links, offset), -links
    current = solve_banded((width, width), bands, entering.ravel())[:width]
    slope = entering[0] @ (current - 1) / math.log(outer / inner)
    fixed, sliding = (1 / (ETA * math.log(outer / radius)) for radius in (inner, plunger))
    at_step = through_line(-1j * fixed * k / slope, fixed, -1j * k * outer)
    return float(through_line(at_step, sliding, -1j * k * protrusion).imag / (k * C0))


def _cell_edges(metal: list[float]) -> Reals:
    """Return the edges of cells between edges of metal, closest together beside those."""
    shares = (1 - np.cos(math.pi * np.arange(CELLS) / CELLS)) / 2
    return np.concatenate([*(low + (high - low) * shares for low, high in pairwise(metal)), metal[-1:]])
