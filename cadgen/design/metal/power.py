"""The voltage on the resonators' open ends, against the gaps that it stands across."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cadgen.design.checks import at_most
from cadgen.design.result import Check, Design, Section
from cadgen.design.sampling import band_points
from cadgen.models.drive import heating_share, load_reflection, worst_amplitude
from cadgen.models.metal import network
from cadgen.shapes.cavity import Cavity, Helix, Rod, Trimmer, TuningScrew
from cadgen.spec import units
from cadgen.spec.constants import MM
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.synthesis.limits import CheckKind

SAFE_FIELD = 1e6  # V/m, peak, over a gap: a third of where dry air breaks down, for edges, threads and mismatch
RATING_MARGIN = 2.0
WARM = 0.05e4  # W/m^2 of outside surface: about 50 K in still air
LAG = 3e5  # s for each metre of wall: a metal's 3 MJ/(m^3 K) over still air's 10 W/(m^2 K)


@dataclass(frozen=True)
class GapStress:
    """The voltages and the heat for 1 W, at the worst frequency in any band that carries power.

    They hold for the worst phase of the spec's load.
    """

    volts: tuple[float, ...]  # peak, of each resonator
    resonator: int  # the one with the strongest field
    gap: float
    across: str
    field: float
    heat: float  # W

    @property
    def most_power(self) -> float:
        """Return the power in watts at which the most stressed gap reaches the safe field."""
        return (SAFE_FIELD / self.field) ** 2


def _gaps(cavity: Cavity, resonator: Rod | Helix) -> list[tuple[float, float, str]]:
    """Return each gap around a resonator: its width, the share of the open end's voltage across it, and what lies
    beyond it.
    """
    box, tuner = cavity.box, resonator.tuner
    if isinstance(resonator, Rod):
        free = box.height - resonator.length
        gaps = [((box.width - resonator.thickness) / 2, 1.0, "the ground plane"), (free, 1.0, "the far wall")]
        for other in cavity.rods:
            if other is not resonator and other.y == resonator.y:
                gaps.append(
                    (
                        abs(other.x - resonator.x) - resonator.width,
                        2.0 - (other.hanging != resonator.hanging),
                        "the next resonator",
                    )
                )
        if cavity.fold and (cross := cavity.fold.probe):
            reach = abs(cross.centre[0] - resonator.x) - (resonator.width + cross.wire.diameter) / 2
            gaps.append((reach, 1.0, "the cross probe"))
        if isinstance(tuner, TuningScrew):
            ahead, aside = free - tuner.depth, max(resonator.bore - tuner.diameter, 0.0) / 2
            gaps.append((min(math.hypot(max(ahead, 0.0), aside), ahead + resonator.bore_depth), 1.0, "its screw"))
    else:
        coil, radius = resonator.coil, resonator.diameter / 2
        gaps = [
            (min(box.width, box.cell_length) / 2 - coil.radius - radius, 1.0, "the shield"),
            (coil.pitch - 2 * radius, math.pi / 2 / coil.turns, "the next turn"),
        ]
        if isinstance(tuner, TuningScrew):
            ahead = max(box.height - tuner.depth - coil.end[2], 0.0)
            gaps.append((math.hypot(ahead, coil.radius - tuner.tip_diameter / 2) - radius, 1.0, "its screw"))
    for feed in cavity.feeds:
        if feed.kind == "probe" and cavity.fed_by(feed) is resonator:
            x = feed.wire.end[0]
            if isinstance(resonator, Rod):
                reach = abs(x - resonator.x) - resonator.width / 2
            else:
                top = resonator.coil.points(1 - np.linspace(0, 1, 181) / resonator.coil.turns)
                probe = feed.wire.pieces[-1].points(np.linspace(0, 1, 37))
                reach = float(np.linalg.norm(top[:, None] - probe, axis=2).min()) - resonator.diameter / 2
            gaps.append((reach - feed.wire.diameter / 2, 1.0, "the probe"))
    return gaps


def stress(design: Design) -> GapStress:
    """Return the voltages and the heat for 1 W, and find the gap with the strongest field."""
    cavity, impedance, target = design.cavity, design.spec.impedance, design.target
    band = np.concatenate([band_points(each, 8 * target.order + 1) for each in design.needs.signal_bands])
    s, volts = network.network(cavity, impedance).solve_ports(band, impedance, cavity.joints)
    s21, s22, swr = s[:, 1, :1], s[:, 1, 1:], design.spec.load_swr
    peaks = worst_amplitude(volts[..., 0], volts[..., 1], s21, s22, swr).max(axis=0)
    field, index, gap, beyond = max(
        (float(peaks[index] * share / max(gap, 1e-6)), index, gap, beyond)
        for index, each in enumerate(cavity.resonators)
        for gap, share, beyond in _gaps(cavity, each)
    )
    # Heat is a positive quadratic form of the two incident waves, so the roots of their own shares bound it.
    roots = np.sqrt(np.maximum(1 - (np.abs(s) ** 2).sum(axis=1), 0.0))
    returned = np.abs(s21) * load_reflection(swr) / (1 - np.abs(s22) * load_reflection(swr))
    heat = float((roots[:, :1] + returned * roots[:, 1:]).max() ** 2)
    return GapStress(tuple(peaks.tolist()), index + 1, gap, beyond, field, heat)


def rate_trimmers(design: Design, found: GapStress) -> Cavity:
    """Return the cavity with its trimmers rated for the spec's power."""
    volts = RATING_MARGIN * max(found.volts) * math.sqrt(design.spec.power or 0.0)

    def rate(tuner: TuningScrew | Trimmer) -> TuningScrew | Trimmer:
        if isinstance(tuner, TuningScrew) or volts <= tuner.rating:
            return tuner
        return replace(tuner, rating=50.0 * math.ceil(volts / 50))

    cavity = design.cavity
    return replace(
        cavity,
        rods=tuple(replace(each, tuner=rate(each.tuner)) for each in cavity.rods),
        helices=tuple(replace(each, tuner=rate(each.tuner)) for each in cavity.helices),
    )


def _format_watts(power: float) -> str:
    """Format a power, rounded down to two figures."""
    step = 10.0 ** (math.floor(math.log10(power)) - 1)
    return units.show(math.floor(power / step) * step, units.POWER)


def checks(design: Design, found: GapStress) -> list[Check]:
    """Return the check of the peak voltage across the most stressed gap, if the spec gives a power."""
    if design.spec.power is None:
        return []
    advice = f"keep to {_format_watts(found.most_power)}, or use a larger resonator.size or a wider band"
    volts = found.field * found.gap * math.sqrt(design.spec.power)
    return [at_most(CheckKind.POWER, "peak voltage", SAFE_FIELD * found.gap, volts, "V", advice)]


def warnings(design: Design, found: GapStress) -> list[Notice]:
    """Warn of more heat than still air carries away, and of trimmers that must stand a high voltage."""
    power, (x, y, z), said = design.spec.power or 0.0, design.cavity.size, []
    share = heating_share(design.spec.duty, LAG * design.cavity.box.side)
    if found.heat * power * share > WARM * 2 * (x * y + y * z + z * x):
        said.append(
            Notice(
                NoticeCode.HEAT,
                f"The filter turns up to {found.heat * power:.3g} W into heat. It needs cooling, and will drift.",
            )
        )
    tuner = design.cavity.resonators[0].tuner
    volts = RATING_MARGIN * max(found.volts) * math.sqrt(power)
    if isinstance(tuner, Trimmer) and volts > tuner.rating:
        said.append(
            Notice(
                NoticeCode.TRIMMER_VOLTAGE,
                f"The trimmers must stand {volts:.0f} V, twice their peak voltage. Small ones do not.",
            )
        )
    return said


def facts(found: GapStress) -> dict[str, Any]:
    """Return the entries on power for `resonator` in report.json."""
    return {"peak_volts_at_1_w": max(found.volts), "smallest_gap_mm": found.gap / MM, "max_power_w": found.most_power}


def section(design: Design, found: GapStress) -> Section:
    """Return the report's section on power."""
    power = design.spec.power or 1.0
    at = f"at {units.show(power, units.POWER)}"
    rows = (
        (f"peak voltage {at}", ", ".join(f"{each * math.sqrt(power):.0f} V" for each in found.volts)),
        ("most stressed gap", f"{found.gap / MM:.2f} mm, from resonator {found.resonator} to {found.across}"),
        ("power that this gap stands", _format_watts(found.most_power)),
        (f"heat {at}", f"{found.heat * power:.3g} W"),
    )
    swr = design.spec.load_swr or 1.0
    load = "a matched load" if swr == 1 else f"a load with an SWR of {swr:g} at its worst phase"
    paragraph = (
        f"At the worst frequency in the bands that pass, into {load}. A gap may carry {SAFE_FIELD * MM:.0f} V peak "
        "a millimetre, a third of what dry air at sea level stands. A trimmer and a connector have their own limits."
    )
    return Section(title="Power", paragraphs=(paragraph,), rows=rows)
