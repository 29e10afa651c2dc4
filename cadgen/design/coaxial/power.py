"""The voltages and the heat in a bank of cavities, with the transmitter on whichever port stresses it most."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from cadgen.design.checks import at_most
from cadgen.design.result import Check, Design, Section
from cadgen.design.sampling import band_points
from cadgen.models.coaxial.network import CavityCircuit, tee_voltages
from cadgen.models.coaxial.resonator import tip_voltage_ratio
from cadgen.models.drive import heating_share, worst_amplitude
from cadgen.shapes.coaxial import IMPEDANCE, CavityHardware
from cadgen.spec import units
from cadgen.spec.connectors import RATED_FREQUENCY
from cadgen.spec.constants import C0
from cadgen.spec.model import Spec
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.synthesis.limits import CheckKind
from cadgen.synthesis.stated_needs import pass_bands
from cadgen.topologies.coaxial.channels import channels_of

SAFE_FIELD = 1e6  # V/m, peak, on the plunger's side: a third of where dry air breaks down, for its edge
RATING_MARGIN = 1.5  # of a trimmer's working voltage over its peak voltage
HOTTEST = 80.0  # K, that the centre conductor may rise: its soft solder and its fingers weaken beyond that
STILL_AIR = 10.0  # W/(m² K)
COPPER_CONDUCTION = 340.0  # W/(m K), of the phosphorus-deoxidised copper that tube is made of
LAG = 600.0  # s, the thermal time constant of a cavity
USUAL_HEAT = 0.1  # of the power, in each cavity


@dataclass(frozen=True, kw_only=True)
class BankStress:
    """The worst that any cavity sees for 1 W from the transmitter, at the worst phase of the spec's load."""

    tip_volts: float  # peak
    trimmer_volts: float  # peak
    heat: float  # W


def temperature_rise(spec: Spec, hardware: CavityHardware, watts: float) -> float:
    """Return how much warmer than the air the tip of a centre conductor gets, if its cavity turns `watts` into heat.

    Still air cools the outer tube. The centre conductor takes the share b / (a + b) of the heat, spread as cos² along
    it, and only conducts that to the lid: its tip rises by (1/2 - 2/pi²) times its heat times its thermal resistance.
    """
    length, (outer, inner) = C0 / channels_of(spec)[0].passes / 4, (hardware.outer, hardware.inner)
    outside = 1 / (STILL_AIR * (math.pi * outer.outside * length + 2 * hardware.side**2))
    along = length / (COPPER_CONDUCTION * math.pi * (inner.inside + inner.wall) * inner.wall)
    share = outer.inside / (outer.inside + inner.outside)
    return watts * heating_share(spec.duty, LAG) * (outside + share * (0.5 - 2 / math.pi**2) * along)


def expected_rise(spec: Spec, hardware: CavityHardware) -> float:
    """Return `temperature_rise` for a cavity of the usual loss, as an estimate before the fit."""
    return temperature_rise(spec, hardware, USUAL_HEAT * (spec.power or 0.0))


def stress(design: Design) -> BankStress:
    """Return the voltages and the heat for 1 W. A duplexer's transmitter is on port 2 or 3, and a notch's on port 1."""
    bank, spec = design.bank, design.spec
    paths = [(1, 0, 2), (2, 0, 3)] if len(bank.branches) > 1 else [(0, 1, 2)]  # source, load, and the bands' port
    found = []
    for source, load, port in paths:
        frequency = np.unique(np.concatenate([band_points(band, 9) for band in pass_bands(spec, port)]))
        volts, ports = tee_voltages(bank, frequency)
        through, back = volts[:, ports[load], source], volts[:, ports[load], load] - 1
        for number, branch, cavity in bank.numbered():
            circuit, at_tee = CavityCircuit(bank, branch, cavity, frequency), volts[:, number - 1]
            peak = math.sqrt(2 * IMPEDANCE) * worst_amplitude(
                at_tee[:, source], at_tee[:, load], through, back, spec.load_swr
            )
            across, trimmer = np.abs(circuit.inner_voltages()) * peak
            tip = across * tip_voltage_ratio(bank.body, bank.body.frequency)
            found.append(np.max([tip, trimmer, peak**2 / 2 * (1 / circuit.at_tee).real], axis=1))
    tip_volts, trimmer_volts, heat = np.max(found, axis=0).tolist()
    return BankStress(tip_volts=tip_volts, trimmer_volts=trimmer_volts, heat=heat)


def self_heating(design: Design) -> float:
    """Return the rise of the hottest centre conductor at the spec's power, in kelvin."""
    return temperature_rise(design.spec, design.bank.body.hardware, stress(design).heat * (design.spec.power or 0.0))


def trimmer_rating(design: Design, found: BankStress) -> float:
    """Return the working voltage to order the trimmers and their pads with."""
    needed = RATING_MARGIN * found.trimmer_volts * math.sqrt(design.spec.power or 0.0)
    return max(design.bank.body.hardware.trimmer.volts, 250.0 * math.ceil(needed / 250))


def checks(design: Design, found: BankStress) -> list[Check]:
    """Return the checks of the voltage at the plunger, of the heat and of the harness, if the spec gives a power."""
    power, bank = design.spec.power, design.bank
    if power is None:
        return []
    hardware = bank.body.hardware
    safe = SAFE_FIELD * hardware.plunger.outside / 2 * math.log(hardware.outer.inside / hardware.plunger.outside)
    rise = temperature_rise(design.spec, hardware, found.heat * power)
    rating = min(bank.coax.power, bank.tee.power) / math.sqrt(max(bank.body.frequency / RATED_FREQUENCY, 1.0))
    rating /= design.spec.load_swr or 1.0
    volts = found.tip_volts * math.sqrt(power)
    return [
        at_most(CheckKind.POWER, "peak voltage", safe, volts, "V", "use less power, or a plunger could arc"),
        at_most(CheckKind.POWER, "temperature rise", HOTTEST, rise, "K", "use less power, or the solder will weaken"),
        at_most(CheckKind.POWER, "power in the harness", rating, power, "W", "use less power, or it will overheat"),
    ]


def warnings(design: Design, found: BankStress) -> list[Notice]:
    """Warn of trimmers that must stand more than the usual ones do."""
    rating, usual = trimmer_rating(design, found), design.bank.body.hardware.trimmer.volts
    text = f"The trimmers need a working voltage of {rating:g} V. The usual ones have {usual:g} V."
    return [Notice(NoticeCode.TRIMMER_VOLTAGE, text)] * (rating > usual)


def section(design: Design, found: BankStress) -> Section:
    """Return the report's section on power."""
    power, swr = design.spec.power or 1.0, design.spec.load_swr or 1.0
    rise = temperature_rise(design.spec, design.bank.body.hardware, found.heat * power)
    rows = (
        ("peak voltage at a plunger's tip", f"{found.tip_volts * math.sqrt(power):.0f} V"),
        ("peak voltage across a trimmer", f"{found.trimmer_volts * math.sqrt(power):.0f} V"),
        ("heat in the hottest cavity", f"{found.heat * power:.3g} W"),
        ("rise of its centre conductor, in still air", f"{rise:.2g} K"),
    )
    load = "a matched load" if swr == 1 else f"a load with an SWR of {swr:g} at its worst phase"
    where = "on whichever of ports 2 and 3 is worse" if len(design.bank.branches) > 1 else "in the bands that pass"
    return Section(
        title="Power", paragraphs=(f"For {units.show(power, units.POWER)} {where}, into {load}.",), rows=rows
    )
