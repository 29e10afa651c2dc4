"""A board at the spec's power: the voltage across its gaps, and the heat in its strips."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cadgen.design.checks import at_most
from cadgen.design.result import Check, Design
from cadgen.models.microstrip import discontinuities
from cadgen.spec.catalogue import chip_sizes
from cadgen.spec.constants import MM
from cadgen.synthesis.levels import in_bands
from cadgen.synthesis.limits import CheckKind
from cadgen.topologies.base import Role

SURFACE_FIELD = 400 / MM  # V/m along a bare surface, well under the 3 kV/mm at which air breaks down
TRIMMER_VOLTS = 100.0
HOTTEST_RISE = 60.0  # K above the ground plane
CROWDING = 3.0  # the hottest place over the mean: current peaks along a resonator, and in the inner resonators


def power_checks(design: Design) -> Iterator[Check]:
    """Yield the checks of peak voltage and temperature rise, if the spec gives a power.

    Both are estimates from the response. The stored energy is the power times the group delay, held in half of the
    strips' capacitance. The heat is the power that is neither reflected nor passed on.
    """
    spec, layout, power = design.spec, design.layout, design.spec.power
    if power is None:
        return
    band = in_bands(design.frequency, design.needs.passbands)
    frequency, s = design.frequency[band], design.s[band]
    lost = power * float((1 - np.abs(s[:, 0, 0]) ** 2 - np.abs(s[:, 1, 0]) ** 2).max())
    delay = float(-np.min(np.diff(np.unwrap(np.angle(s[:, 1, 0]))) / np.maximum(math.tau * np.diff(frequency), 1e-3)))
    lengths = [(math.dist(trace.start, trace.end), trace.width) for trace in layout.traces]
    capacitance = (
        sum(length * discontinuities.strip(layout.stackup, width).capacitance for length, width in lengths) / 2
    )
    capacitance += sum(chip.capacitance for chip in layout.chips)
    volts = math.sqrt(2 * max(power * spec.impedance, 2 * power * delay / capacitance))
    gaps = [each.value for each in design.dimensions.values() if each.role is Role.GAP]
    limits = [SURFACE_FIELD * min([*gaps, 2 * layout.stackup.height])]
    limits += [TRIMMER_VOLTS if chip.trim else chip_sizes()[chip.package].volts for chip in layout.chips]
    advice = f"use {0.95 * power * (min(limits) / volts) ** 2:.2g} W or less, or a thicker laminate"
    yield at_most(CheckKind.POWER, "peak voltage", min(limits), volts, "V", advice)

    # Heat leaves a strip for the ground plane as its flux does in air: the conductance is k C / epsilon.
    in_air = replace(layout.stackup, er=1.0, lid=None, mask=None)
    spread = sum(
        length * discontinuities.strip(in_air, width).capacitance / 8.854e-12 * 0.7 for length, width in lengths
    )
    rise = CROWDING * lost / (spec.board.laminate.thermal_conductivity * spread)
    advice = f"use {0.95 * power * HOTTEST_RISE / max(rise, 1e-9):.2g} W or less, or a laminate of lower loss"
    yield at_most(CheckKind.POWER, "temperature rise", HOTTEST_RISE, rise, "K", advice)
