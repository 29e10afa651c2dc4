"""The checks, advice and facts of a bank of cavities."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from cadgen.design.checks import at_least
from cadgen.design.coaxial import power, sheets
from cadgen.design.result import Check, Design
from cadgen.models.coaxial.resonator import resonance_and_q
from cadgen.models.coaxial.tuning import capacitance_range
from cadgen.shapes.coaxial import CavityBank
from cadgen.spec.constants import C0, MM
from cadgen.synthesis.limits import STOP_BAND_KINDS, CheckKind

LEAKAGE_DB = 100.0  # around the cavities, through cables of two braids and their plugs
HARMONICS = 3.5  # the model reaches past the cavities' second resonance
PLUNGER_SPARE, TRIMMER_SPARE = 1.5, 8.0  # per cent of the frequency and of the capacitance, to either side


def valid_to(bank: CavityBank) -> float:
    """Return the highest frequency at which the model holds: a little under the first waveguide mode's cutoff."""
    hardware = bank.body.hardware
    cutoff = 2 * C0 / (math.pi * (hardware.outer.inside + hardware.inner.outside))
    return min(HARMONICS * bank.body.frequency, 0.8 * cutoff)


def assess(design: Design) -> Design:
    """Add the size, the checks of tuning range and power, and the sheets for the harness, for tuning and for drift."""
    bank, stress, alone = design.bank, power.stress(design), sheets.single_cavities(design.bank)
    hardware, rating = bank.body.hardware, power.trimmer_rating(design, stress)
    facts = {
        "diameter_mm": round(hardware.outer.inside / MM, 3),
        "unloaded_q": resonance_and_q(bank.body, bank.branches[0].cavities[0])[1],
        "rod": hardware.rod_metal,
        "stops_hz": [branch.stops for branch in bank.branches],
        "branches": [vars(each) for each in alone],
        "cables": sheets.cable_facts(bank),
        "peak_volts_at_1_w": stress.tip_volts,
        "trimmer_rating_volts": rating,
    }
    center = design.figures.center_hz if len(bank.branches) == 1 else None
    return replace(
        design,
        shape=replace(bank, trimmer_rating=rating),
        size=bank.size,
        figures=replace(design.figures, center_hz=center, reentry_hz=None),
        checks=(*design.checks, *range_checks(bank), *power.checks(design, stress)),
        warnings=(*design.warnings, *power.warnings(design, stress)),
        sections=(
            *design.sections,
            sheets.harness_section(bank),
            *sheets.tuning_sections(bank, alone),
            sheets.drift_section(bank, alone),
            power.section(design, stress),
        ),
        facts={**design.facts, "cavities": facts},
    )


def advice(check: Check, design: Design) -> str:
    """Return the way out of a missed limit."""
    if check.got is None:
        return ""
    if check.kind in STOP_BAND_KINDS and check.required > LEAKAGE_DB:
        return f"ask for {LEAKAGE_DB:g} dB or less: cables and plugs leak that much around the cavities"
    if check.kind in STOP_BAND_KINDS:
        return "allow more loss, stop a narrower band, or use more cavities or a larger coaxial.diameter"
    return "ask for less rejection, pass a narrower band, or use a larger coaxial.diameter"


def range_checks(bank: CavityBank) -> Iterator[Check]:
    """Yield the checks that the plungers and the trimmers can be turned far enough to either side."""
    (least, most), quarter = bank.body.travel, C0 / bank.body.frequency / 4
    plunger = trimmer = math.inf
    for branch in bank.branches:
        cavity, (low, high) = branch.cavities[0], capacitance_range(bank, branch)
        plunger = min(plunger, (cavity.plunger - least) / quarter, (most - cavity.plunger) / quarter)
        trimmer = min(trimmer, 1 - low / cavity.capacitance, high / cavity.capacitance - 1)
    way_out = "unpin the dimensions, or use another coaxial.diameter"
    yield at_least(CheckKind.TUNING_RANGE, "plungers' range to spare", PLUNGER_SPARE, 100 * plunger, "%", way_out)
    yield at_least(CheckKind.TUNING_RANGE, "trimmers' range to spare", TRIMMER_SPARE, 100 * trimmer, "%", way_out)
