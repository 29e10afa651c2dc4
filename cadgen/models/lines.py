"""Impedance, effective permittivity and loss of uniform lines: microstrip, a coupled pair, stripline and coax.

Strips take L, C, R and G from `cross_section`. Then Z0 = sqrt(L / C), eeff = C / C_air, the conductor loss is R / (2
Z0) and the dielectric loss is G Z0 / 2, which holds while the loss is small. All units are SI.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from cadgen.models import dispersion
from cadgen.models.copper import skin_depth, surface_impedances
from cadgen.models.cross_section import CrossSection, solve
from cadgen.shapes.stackup import COPPER_CONDUCTIVITY, Stackup
from cadgen.spec.constants import C0, ETA0


@dataclass(frozen=True, kw_only=True)
class Mode:
    """The constants of one mode of a line at one frequency. A frequency of 0 gives the static figures, and no loss."""

    impedance: float
    eeff: float
    conductor_loss: float  # Np/m
    dielectric_loss: float  # Np/m
    valid_to: float  # Hz; other waves may travel above it


def microstrip(stackup: Stackup, width: float, frequency: float) -> Mode:
    """Return the quasi-TEM mode of a single microstrip, with dispersion."""
    stackup = stackup.at(frequency)
    static = _static_mode(stackup, solve(stackup, ((0.0, width),)), (1,), width, frequency)
    line = (stackup.er, stackup.height, width, static.eeff)
    return replace(
        static,
        impedance=float(dispersion.dispersed_impedance(*line, static.impedance, frequency)),
        eeff=float(dispersion.dispersed_eeff(*line, frequency)),
    )


def coupled_microstrip(stackup: Stackup, width: float, gap: float, frequency: float) -> tuple[Mode, Mode]:
    """Return the even and the odd mode of two equal strips. Their impedances are the static ones."""
    stackup = stackup.at(frequency)
    section = solve(stackup, ((0.0, width), (width + gap, 2 * width + gap)))
    even, odd = (_static_mode(stackup, section, (1, sign), width, frequency) for sign in (1, -1))
    pair = (stackup.er, stackup.height, width, gap)
    return (
        replace(even, eeff=float(dispersion.dispersed_even_eeff(*pair, even.eeff, frequency))),
        replace(odd, eeff=float(dispersion.dispersed_odd_eeff(*pair, odd.eeff, frequency))),
    )


def stripline(material: Stackup, width: float, spacing: float, frequency: float) -> Mode:
    """Return the mode of a strip midway between two planes `spacing` apart, with the dielectric and copper of
    `material`.

    It is valid up to the first resonance across the strip and its fringes, or to half a wave between the planes.
    """
    below = (spacing - material.copper) / 2
    air = replace(material, er=1.0, tan_delta=0.0, height=below, lid=spacing - below, mask=None, finish=())
    empty = _static_mode(air, solve(air, ((0.0, width),)), (1,), width, frequency)
    index = math.sqrt(material.er)
    return Mode(
        impedance=empty.impedance / index,
        eeff=material.er,
        conductor_loss=empty.conductor_loss * index,
        dielectric_loss=_tem_dielectric_loss(material.er, material.tan_delta, frequency),
        valid_to=C0 / (index * max(2 * width + math.pi * spacing / 2, 2 * spacing)),
    )


def coax(inner: float, outer: float, er: float, tan_delta: float, frequency: float) -> Mode:
    """Return the TEM mode of a smooth copper coax with these diameters.

    It is valid up to the cutoff of TE11, where the mean circumference is one wavelength.
    """
    impedance = ETA0 / (math.tau * math.sqrt(er)) * math.log(outer / inner)
    sheet = 1 / (COPPER_CONDUCTIVITY * float(skin_depth(COPPER_CONDUCTIVITY, frequency))) if frequency else 0.0
    return Mode(
        impedance=impedance,
        eeff=er,
        conductor_loss=sheet / math.pi * (1 / inner + 1 / outer) / (2 * impedance),
        dielectric_loss=_tem_dielectric_loss(er, tan_delta, frequency),
        valid_to=2 * C0 / (math.pi * math.sqrt(er) * (inner + outer)),
    )


def coax_ratio(impedance: float, er: float) -> float:
    """Return the ratio of the outer to the inner diameter that gives a coax this impedance."""
    return math.exp(math.tau * math.sqrt(er) * impedance / ETA0)


def stub_reactance(impedance: float, radians: float, *, shorted: bool) -> float:
    """Return the input reactance (ohm) of a lossless stub of this electrical length."""
    return impedance * math.tan(radians if shorted else radians - math.pi / 2)


def stub_angle(impedance: float, reactance: float, *, shorted: bool) -> float:
    """Return the electrical length (rad) of the shortest lossless stub with this reactance."""
    return (math.atan(reactance / impedance) + (0 if shorted else math.pi / 2)) % math.pi or math.pi


def _tem_dielectric_loss(er: float, tan_delta: float, frequency: float) -> float:
    """Return the dielectric loss (Np/m) of a line that is wholly filled with one dielectric."""
    return math.pi * frequency * math.sqrt(er) * tan_delta / C0


def _static_mode(
    stackup: Stackup, section: CrossSection, signs: tuple[int, ...], width: float, frequency: float
) -> Mode:
    """Return the mode, without dispersion, in which the strips carry equal currents with these signs."""
    each = {name: float(matrix[0] @ signs) for name, matrix in vars(section).items()}
    impedance = math.sqrt(each["inductance"] / each["capacitance"])
    under, outer = (float(sheet.real[0]) for sheet in surface_impedances(stackup, np.array([frequency])))
    resistance = under * each["laminate_faces"] + outer * each["outer_faces"] if frequency else 0.0
    lossy = stackup.tan_delta * each["substrate_share"] + (
        stackup.mask.tan_delta * each["mask_share"] if stackup.mask else 0
    )
    return Mode(
        impedance=impedance,
        eeff=each["capacitance"] / each["air_capacitance"],
        conductor_loss=resistance / (2 * impedance),
        dielectric_loss=math.pi * frequency * lossy * impedance,
        valid_to=dispersion.frequency_limit(stackup, width),
    )
