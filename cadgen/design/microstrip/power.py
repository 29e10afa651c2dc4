"""A board at the spec's power: the voltage across its gaps, and the heat in its strips."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cadgen.design.checks import at_most
from cadgen.design.result import Check, Design
from cadgen.models.drive import heating_share, load_reflection
from cadgen.models.microstrip import discontinuities
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.spec.catalogue import chip_sizes
from cadgen.spec.constants import MM
from cadgen.synthesis.levels import in_bands
from cadgen.synthesis.limits import CheckKind
from cadgen.topologies.base import Role

SURFACE_FIELD = 400 / MM  # V/m along a bare surface, well under the 3 kV/mm at which air breaks down
TRIMMER_VOLTS = 100.0
HOTTEST_RISE = 60.0  # K above the ground plane
CROWDING = 3.0  # the hottest place over the mean: current peaks along a resonator, and in the inner resonators
HEAT_CAPACITY = 2e6  # J/(m³ K), nominal for a glass-filled laminate
LOAD_PHASES = 36


def power_checks(design: Design) -> Iterator[Check]:
    """Yield the checks of peak voltage and temperature rise, if the spec gives a power.

    Both are estimates from the response, over every band that carries power and every phase of a mismatched load. The
    stored energy is the power times the group delay, held in half of the strips' capacitance. The heat is the power
    that comes out of no port. `duty` helps little, because a strip is hot within seconds.
    """
    spec, layout, power = design.spec, design.layout, design.spec.power
    if power is None:
        return
    carries = in_bands(design.frequency, design.needs.signal_bands)
    reflection, outputs = load_reflection(spec.load_swr), range(1, design.s.shape[-1])
    heat_share, returned = np.max([_heat_and_returned_wave(design.s[carries], n, reflection) for n in outputs], axis=0)
    lost = power * heat_share
    delay = float(_dwell_time(design.frequency, design.s)[carries[1:] | carries[:-1]].max())
    lengths = [(math.dist(trace.start, trace.end), trace.width) for trace in layout.traces]
    capacitance = (
        sum(length * discontinuities.strip(layout.stackup, width).capacitance for length, width in lengths) / 2
    )
    capacitance += sum(chip.capacitance for chip in layout.chips)
    volts = (1 + returned) * math.sqrt(2 * max(power * spec.impedance, 2 * power * delay / capacitance))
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
    conductivity = spec.board.laminate.thermal_conductivity
    time_constant = (
        HEAT_CAPACITY * (2 * layout.stackup.height / math.pi) ** 2 / conductivity
    )  # of a slab on a heat sink
    rise = CROWDING * lost * heating_share(spec.duty, time_constant) / (conductivity * spread)
    advice = f"use {0.95 * power * HOTTEST_RISE / max(rise, 1e-9):.2g} W or less, or a laminate of lower loss"
    yield at_most(CheckKind.POWER, "temperature rise", HOTTEST_RISE, rise, "K", advice)


def _heat_and_returned_wave(s: Complexes, port: int, reflection: float) -> tuple[float, float]:
    """Return the greatest share of the power that becomes heat, and the greatest wave that the load sends back.

    `s` is [frequency, port, port]. The load on `port` reflects with the magnitude `reflection`; all else is matched.
    """
    load = reflection * np.exp(1j * math.tau * np.arange(LOAD_PHASES) / LOAD_PHASES)[:, None]
    to_load = s[:, port, 0] / (1 - s[:, port, port] * load)
    leaving = s[:, :, 0] + s[:, :, port] * (load * to_load)[..., None]
    heat = 1 - (np.abs(leaving) ** 2).sum(axis=-1) + np.abs(to_load * reflection) ** 2
    return float(heat.max()), reflection * float(np.abs(to_load).max())


def _dwell_time(frequency: Reals, s: Complexes) -> Reals:
    """Return how long (s) power stays in the filter, between each two neighbouring frequencies.

    It is the mean of the group delays of the reflected and the transmitted wave, weighted by their power.
    """
    turn = np.angle((s[1:, :, 0] * s[:-1, :, 0].conj()).sum(axis=1))
    return -turn / np.maximum(math.tau * np.diff(frequency), 1e-3)
