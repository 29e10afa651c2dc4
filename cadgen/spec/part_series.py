"""The makers' series of capacitors, inductors, resistors and trimmers. The files in `data/` explain each figure.

Arguments and results are in SI units. The tables keep the units of their files.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property

from cadgen.spec import units
from cadgen.spec.part_numbers import (
    FROM_SCHEME,
    NO_NUMBER,
    PERCENT_LETTERS,
    STEP_LETTERS,
    VALUE_CODES,
    Sourcing,
    lcsc_number,
)
from cadgen.spec.presets import read_presets

PF, NH = 1e-12, 1e-9
STEPPED_BELOW = 9.95e-12  # F; a smaller capacitor has its tolerance in pF
USUAL_STEP = 0.1e-12  # F; no closer tolerance is asked for unless the caller does


def _rounded(value: float, unit: float) -> float:
    """Return `value` in this unit without the rounding error of the division, so that it can be looked up."""
    return float(f"{value / unit:.6g}")


@dataclass(frozen=True, kw_only=True, eq=False)
class PartSeries:
    """What every series has: its maker, the pattern of its part numbers and its outline."""

    name: str
    source: str
    maker: str = ""
    number: str = ""
    chip: str = ""  # a size of `chip_sizes`; otherwise it has a `body`
    body: tuple[float, float, float] = (0.0, 0.0, 0.0)
    pitch: float = 0.0
    pad: tuple[float, float] | None = None  # of a surface-mounted body
    esl: float = 0.0  # nH
    watts: float = 0.0

    @property
    def mounting(self) -> str:
        return "smd" if self.chip or self.pad else "through-hole"

    @property
    def outline(self) -> str:
        """The room that its footprint has for a body, in words."""
        return "up to " + " x ".join(f"{1e3 * side:g}" for side in self.body) + " mm"


@dataclass(frozen=True, kw_only=True, eq=False)
class CapacitorSeries(PartSeries):
    """One maker's capacitors of one dielectric and size."""

    dielectric: str
    ratings: tuple[tuple[float, str, float, float], ...]  # volts, their code, the least and the greatest pF
    value_code: str = "decimal R"
    numbers: tuple[tuple[float, str], ...] = ()
    tolerances: tuple[int, ...] = (1, 2, 5)
    steps: tuple[float, ...] = (0.1, 0.25, 0.5)
    caveat: str = ""
    high_q: bool = False
    tan_delta: float = 5e-4
    metal: float = 0.08

    def voltages(self, farads: float) -> list[float]:
        """Return the DC voltage ratings in which this capacitance is made, rising."""
        return [volts for volts, _, low, high in self.ratings if 0.999 * low <= farads / PF <= 1.001 * high]

    def has_number(self, farads: float) -> bool:
        """Return whether a maker's part number is known for this standard value, which lies in the series' range."""
        return bool(self.number) or _rounded(farads, PF) in dict(self.numbers)

    def tolerance(self, farads: float, wanted: float, least_step: float = USUAL_STEP) -> tuple[float, str, str]:
        """Return the widest tolerance on sale within the fraction `wanted`, or else the tightest that there is.

        It comes as a fraction, as text and as its code letter.
        """
        if farads < STEPPED_BELOW:
            allowed = max(wanted * farads, least_step) / PF
            step = max((each for each in self.steps if each <= 1.001 * allowed), default=self.steps[0])
            return step * PF / farads, f"{step:g} pF", STEP_LETTERS[step]
        percent = max((each for each in self.tolerances if each <= 100.1 * wanted), default=self.tolerances[0])
        return percent / 100, f"{percent} %", PERCENT_LETTERS[percent]

    def sourcing(self, farads: float, volts: float, wanted: float, least_step: float = USUAL_STEP) -> Sourcing:
        """Return the maker and part number of a standard value at one of its `voltages`.

        The tolerance is the fraction `wanted`, if that is sold.
        """
        share, text, letter = self.tolerance(farads, wanted, least_step)
        picofarads, notes = _rounded(farads, PF), [self.caveat]
        if not self.maker:
            return Sourcing(recipe=f"any make with this value, dielectric and voltage, {self.outline}")
        if self.number:
            code = next(code for rating, code, _, _ in self.ratings if rating == volts)
            number = self.number.format(value=VALUE_CODES[self.value_code](picofarads), tolerance=letter, volts=code)
            notes.insert(0, FROM_SCHEME)
        elif not (number := dict(self.numbers).get(picofarads, "")):
            notes.append(NO_NUMBER)
        if number and 0 < wanted < 0.999 * share and farads >= STEPPED_BELOW:
            notes.append(f"it is sold at ±{text}: select it with a meter")
        lcsc = "" if self.high_q else lcsc_number(self.dielectric, self.chip, picofarads, 100.1 * wanted, volts)
        return Sourcing(self.maker, number, lcsc, "; ".join(filter(None, notes)))


@dataclass(frozen=True, kw_only=True, eq=False)
class InductorSeries(PartSeries):
    """One maker's chip inductors of one size."""

    close_from: float
    values: tuple[tuple[float, str], ...]  # nH, and its code
    figures: tuple[tuple[float, float, float, float, float, float], ...]
    unconfirmed: tuple[float, ...] = ()

    @cached_property
    def henries(self) -> tuple[float, ...]:
        """The values that are sold, rising."""
        return tuple(float(f"{nanohenries * NH:.6g}") for nanohenries, _ in self.values)

    def percent(self, henries: float, wanted: float | None) -> int:
        """Return the tolerance to buy, in per cent: the tightest sold, unless the fraction `wanted` allows 5 %."""
        return 2 if _rounded(henries, NH) >= self.close_from and (wanted or 0.0) < 0.0499 else 5

    def sourcing(self, henries: float, percent: int) -> Sourcing:
        """Return the maker and part number of this value, or a note that names the nearest value which is sold."""
        nanohenries = _rounded(henries, NH)
        if code := dict(self.values).get(nanohenries):
            number = self.number.format(value=code, tolerance=PERCENT_LETTERS[percent])
            return Sourcing(self.maker, number, note=FROM_SCHEME if nanohenries in self.unconfirmed else "")
        nearest = units.show(min(self.henries, key=lambda each: abs(math.log(each / henries))), units.INDUCTANCE)
        return Sourcing(note=f"{self.maker}'s {self.name} lacks this value, and its nearest is {nearest}")


@dataclass(frozen=True, kw_only=True, eq=False)
class ResistorSeries(PartSeries):
    """One maker's resistors of one size."""

    about: str = ""
    value_code: str = "RKM"

    def sourcing(self, ohms: float) -> Sourcing:
        """Return the maker and part number of a standard value."""
        number = self.number.format(value=VALUE_CODES[self.value_code](ohms))
        return Sourcing(self.maker, number, lcsc_number("resistor", self.chip, ohms, 1), FROM_SCHEME)


@dataclass(frozen=True, kw_only=True)
class TrimmerType:
    """A ceramic trimmer capacitor that can be ordered."""

    sourcing: Sourcing
    mounting: str
    span: tuple[float, float]  # F
    q: float
    volts: float = 100.0


@cache
def capacitor_series() -> Mapping[str, CapacitorSeries]:
    return {name: CapacitorSeries(name=name, **table) for name, table in read_presets("capacitors").items()}


@cache
def inductor_series() -> Mapping[str, InductorSeries]:
    """Return the series of chip inductors, by their chip size."""
    return {table["chip"]: InductorSeries(name=name, **table) for name, table in read_presets("inductors").items()}


@cache
def resistor_series() -> Mapping[str, ResistorSeries]:
    return {name: ResistorSeries(name=name, **table) for name, table in read_presets("resistors").items()}


@cache
def trimmer_types() -> tuple[TrimmerType, ...]:
    return tuple(
        TrimmerType(
            sourcing=Sourcing(table["maker"], number, table.get("lcsc", "")),
            mounting=table["mounting"],
            span=(table["span"][0] * PF, table["span"][1] * PF),
            q=table["q"],
        )
        for number, table in read_presets("trimmers").items()
    )


def _high_q_series(chip: str) -> CapacitorSeries:
    return next(each for each in capacitor_series().values() if each.high_q and each.chip == chip)


def high_q_chip_range(chip: str) -> tuple[float, float]:
    """Return the least and the greatest capacitance (F) of the high-Q C0G chips of this size."""
    ((_, _, low, high),) = _high_q_series(chip).ratings
    return low * PF, high * PF


def high_q_tolerance(farads: float, chip: str) -> tuple[float, str]:
    """Return the closest tolerance in which a high-Q C0G chip is sold, as a fraction and as text."""
    return _high_q_series(chip).tolerance(farads, 0.0, least_step=0.0)[:2]


def high_q_chip_sourcing(farads: float, chip: str) -> Sourcing:
    """Return a high-Q C0G chip of this size and standard value, in the closest tolerance that is sold."""
    series = _high_q_series(chip)
    voltages = series.voltages(farads)
    return series.sourcing(farads, voltages[0], 0.0, least_step=0.0) if voltages else Sourcing(note=NO_NUMBER)


def trimmer_sourcing(span: tuple[float, float]) -> Sourcing:
    """Return the surface-mounted trimmer that has this range (F), or else what to ask for."""
    sold = (each.sourcing for each in trimmer_types() if each.mounting == "smd" and each.span == span)
    covering = f"any surface-mounted trimmer that covers {span[0] / PF:g} to {span[1] / PF:g} pF and reaches both pads"
    return next(sold, Sourcing(recipe=f'{covering}; microstrip.tuning = "fixed" takes chips that have numbers'))
