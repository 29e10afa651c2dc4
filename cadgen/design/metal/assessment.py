"""The checks, warnings and report of metalwork."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cadgen.design.metal import power, resonators, tuning_sheet, winding
from cadgen.design.problem import Problem
from cadgen.design.result import Design, Section
from cadgen.models.metal import network
from cadgen.shapes.arrays import Reals
from cadgen.shapes.cavity import Cavity
from cadgen.shapes.cavity_size import overall_size
from cadgen.spec import units
from cadgen.spec.constants import C0
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.spec.units import hertz
from cadgen.synthesis.levels import decibels

HARMONICS = 5.5  # the rods' polynomials and the helix's reach past the second spurious band
ROD_WIDTH, HELIX_WIDTH = 0.45, 0.17  # wavelengths: where waves start to run past the resonators, or a cell is not small
BAND_GAP = 1.2  # resonances further apart than this are different spurious bands
NEAR_BOX_MODE = 1.4


def valid_to(cavity: Cavity) -> float:
    """Return the highest frequency at which the fast model of this metalwork holds."""
    return min(HARMONICS * cavity.frequency, (ROD_WIDTH if cavity.rods else HELIX_WIDTH) * C0 / cavity.box.width)


def assess(design: Design) -> Design:
    """Add metalwork's size, its checks of tuning range and voltage, and the report's sheets for winding and tuning."""
    cavity = design.cavity
    tuners, stress = tuning_sheet.ranges(design), power.stress(design)
    facts = resonators.facts(design)
    if tuning_sheet.misses_band(design, tuners):  # what little passes near the band is a skirt, and has no centre
        design = replace(design, figures=replace(design.figures, center_hz=None, low_3db_hz=None, high_3db_hz=None))
    return replace(
        design,
        shape=power.rate_trimmers(design, stress),
        size=overall_size(cavity),
        checks=(*design.checks, *tuning_sheet.checks(design, tuners), *power.checks(design, stress)),
        warnings=(*design.warnings, *_warnings(design), *power.warnings(design, stress)),
        sections=(
            *design.sections,
            *resonators.sections(design, facts),
            *winding.sections(design),
            tuning_sheet.section(design, tuners),
            _spurious_section(design),
            power.section(design, stress),
        ),
        facts={
            **design.facts,
            "resonator": facts | power.facts(stress) | tuning_sheet.facts(tuners),
        },
    )


def box_mode(cavity: Cavity) -> float:
    """Return the empty box's lowest resonance with its field across the ground planes, in Hz.

    Only asymmetry excites it.
    """
    return C0 / 2 * float(np.hypot(1 / cavity.box.height, 1 / cavity.box.length))


def spurious_frequencies(problem: Problem, cavity: Cavity, valid_to: float) -> Reals:
    """Return frequencies close around each higher resonance, whose band can be far narrower than a plot's steps."""
    resonances = network.higher_resonances(cavity, problem.spec.impedance)
    near = np.outer(resonances[resonances < valid_to], 1 + 0.03 * np.linspace(-1, 1, 81) ** 3).ravel()
    return np.asarray(near[near < valid_to])


def _spurious_section(design: Design) -> Section:
    """List the spurious pass bands with their least loss."""
    cavity, frequency, s, top = design.cavity, design.frequency, design.s, design.valid_to
    resonances = network.higher_resonances(cavity, design.spec.impedance)
    resonances = resonances[resonances < top]
    rows = []
    for band in np.split(resonances, np.flatnonzero(resonances[1:] > BAND_GAP * resonances[:-1]) + 1):
        if band.size:
            level = decibels(s[(frequency > 0.97 * band[0]) & (frequency < 1.03 * band[-1]), 1, 0]).max()
            where = units.format_range(band[0], band[-1], units.FREQUENCY) if band.size > 1 else hertz(band[0])
            rows.append((where, f"{band.mean() / cavity.frequency:.2f}", f"{-level:.1f} dB"))
    paragraphs = [
        f"The resonators' higher modes, up to {hertz(top)}, where the model ends. They can lie several per cent "
        "lower, and their levels depend on how closely those modes happen to line up. A low-pass filter removes them."
    ]
    if not rows:
        paragraphs.append("None lies below that.")
    if cavity.fold:
        paragraphs.append(
            f"Each row's chamber resonates from about {hertz(box_mode(cavity))}, with its field across the ground "
            "planes. The iris excites that, and the plot does not show it."
        )
    elif cavity.rods:
        paragraphs.append(
            f"The box itself resonates from about {hertz(box_mode(cavity))}, with its field across the ground planes. "
            "Centred resonators do not excite that, but an error of assembly does, as narrow spikes."
        )
    header = ("Frequency", "Multiple of the centre", "Least insertion loss")
    return Section(title="Spurious pass bands", paragraphs=tuple(paragraphs), header=header, rows=tuple(rows))


def _warnings(design: Design) -> list[Notice]:
    """Warn of a box resonance near the required bands, and of the loss in a tinplate shield."""
    cavity, found = design.cavity, []
    highest = max([NEAR_BOX_MODE * cavity.frequency, *(reject.high for reject in design.spec.reject)])
    if cavity.rods and box_mode(cavity) < highest:
        cause = "The iris excites" if cavity.fold else "Resonators that are off centre or askew excite"
        found.append(
            Notice(
                NoticeCode.BOX_RESONANCE,
                f"The box resonates from about {hertz(box_mode(cavity))}. {cause} that, and the plot does not show it.",
            )
        )
    if cavity.box.metal.name == "tinplate" and not cavity.box.metal.silvered:
        found.append(
            Notice(
                NoticeCode.STEEL_SHIELD,
                "The loss takes the shield as solid tin. Its steel adds more, most of all below 100 MHz.",
            )
        )
    return found
