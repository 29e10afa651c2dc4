"""Convert between text with a unit, such as "1.09 GHz", and floats in SI units."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from cadgen.spec.errors import SpecError


@dataclass(frozen=True, eq=False)
class Quantity:
    """A kind of value and the units that it may be typed in."""

    noun: str
    units: Mapping[str, str]  # spelling: factor to SI, as decimal text so that conversion is exact
    shown: tuple[str, ...]  # the units that are printed, smallest first
    example: str
    bare_from: float = math.inf  # the smallest number that is accepted without a unit, as SI


def _with_prefixes(unit: str, prefixes: str) -> dict[str, str]:
    """Return the factor to SI of `unit` alone and with each of the SI `prefixes`."""
    factors = {"f": "1e-15", "p": "1e-12", "n": "1e-9", "u": "1e-6", "m": "1e-3", "k": "1e3", "M": "1e6", "G": "1e9"}
    return {unit: "1"} | {prefix + unit: factors[prefix] for prefix in prefixes}


_ALWAYS = -math.inf
FREQUENCY = Quantity("frequency", _with_prefixes("Hz", "kMG"), ("Hz", "kHz", "MHz", "GHz"), "1296 MHz", bare_from=1e8)
LENGTH = Quantity(
    "length",
    {"mm": "1e-3", "um": "1e-6", "cm": "1e-2", "m": "1", "mil": "25.4e-6", "mils": "25.4e-6"}
    | {"in": "25.4e-3", "inch": "25.4e-3"},
    ("mm",),
    "1.6 mm",
)
FOIL = Quantity("thickness", {**LENGTH.units, "oz": "35e-6"}, ("um",), "35 um")
DECIBELS = Quantity("level", {"dB": "1"}, ("dB",), "20 dB", bare_from=_ALWAYS)
RESISTANCE = Quantity(
    "impedance",
    _with_prefixes("ohm", "mkM") | {"R": "1", "k": "1e3"},
    ("ohm", "kohm", "Mohm"),
    "50 ohm",
    bare_from=_ALWAYS,
)
POWER = Quantity("power", _with_prefixes("W", "umk") | {"dBm": "1"}, ("W",), "10 W")
CAPACITANCE = Quantity("capacitance", _with_prefixes("F", "fpnum"), ("pF", "nF", "uF"), "4.7 pF")
INDUCTANCE = Quantity("inductance", _with_prefixes("H", "pnum"), ("nH", "uH", "mH", "H"), "100 nH")
VOLTAGE = Quantity("voltage", _with_prefixes("V", "mk"), ("V",), "12 V")
TIME = Quantity("time", _with_prefixes("s", "pnum"), ("ps", "ns", "us", "ms", "s"), "120 ps")
TEMPERATURE = Quantity("temperature", {"C": "1", "°C": "1", "degC": "1"}, ("C",), "60 C")  # kept in degrees Celsius
ANGLE = Quantity("angle", {"deg": "1", "°": "1"}, ("deg",), "45 deg")  # kept in degrees
FRACTION = Quantity("percentage", {"%": "1e-2"}, ("%",), "8 %")
NUMBER = Quantity("plain number", {}, (), "4.4", bare_from=_ALWAYS)

BY_SI_UNIT = {
    "m": LENGTH,
    "F": CAPACITANCE,
    "H": INDUCTANCE,
    "ohm": RESISTANCE,
    "Hz": FREQUENCY,
    "deg": ANGLE,
    "": NUMBER,
}

_VALUE = re.compile(r"([+-]?(?:\d[\d.,_' ]{0,40}|[.,]\d{1,40}))([eE][+-]?\d{1,3})? ?([^\d]*)", re.ASCII)


def split(value: object, key: str, example: str) -> tuple[Decimal, str]:
    """Split what a user typed into its number and its unit, which may be empty. A refusal names `key`."""
    text = " ".join(unicodedata.normalize("NFKC", str(value)).split())
    text = text.replace("−", "-").replace("μ", "u").replace("Ω", "ohm")
    match = _VALUE.fullmatch(text) if isinstance(value, str | int | float) else None
    if match is None:
        raise SpecError(key, f"{str(value)[:60]!r} is not a finite number", f'write it like "{example}"')
    digits, exponent, unit = match.groups()
    unit = re.sub("ohms$", "ohm", unit.strip(), flags=re.IGNORECASE)
    return Decimal(_plain_digits(digits.strip(), unit, key, example) + (exponent or "")), unit


def _plain_digits(digits: str, unit: str, key: str, example: str) -> str:
    """Return `digits` without thousands separators and with a decimal point, or refuse an ambiguous comma."""
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", digits):
        whole, decimal = (f'"{digits.replace(",", mark)} {unit}'.strip() + '"' for mark in ("", "."))
        raise SpecError(
            key, f"{digits} is ambiguous: its comma may mark thousands or decimals", f"write {whole} or {decimal}"
        )
    if re.fullmatch(r"[+-]?\d*[.,]?\d*", digits):
        return digits.replace(",", ".")
    grouped = re.fullmatch(r"([+-]?[1-9]\d{0,2}([.,_' ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", digits)
    if grouped is None:
        raise SpecError(key, f"{digits!r} is not a number", f'write it like "{example}"')
    return f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"


def spelling(unit: str, quantity: Quantity) -> str | None:
    """Return the quantity's own spelling of `unit`, or None.

    Case matters only where it tells two units apart, as in mohm and Mohm.
    """
    if unit in quantity.units:
        return unit
    alike = [known for known in quantity.units if known.lower() == unit.lower()]
    return next((known for known in alike if len(alike) == 1 or known[0] == unit[0]), None)


def parse(value: object, quantity: Quantity, key: str) -> float:
    """Return `value`, such as "1,09 GHz", in SI units. A refusal names `key`. The sign is not checked."""
    number, unit = split(value, key, quantity.example)
    names = ", ".join(quantity.units) or "no unit"
    if not unit:
        if abs(number) < quantity.bare_from and number != 0:
            raise SpecError(key, f"{number:f} has no unit", f'add one ({names}), as in "{quantity.example}"')
        result = float(number)
    elif (known := spelling(unit, quantity)) is None:
        raise SpecError(
            key, f"{unit[:60]!r} is no unit for this {quantity.noun}", f'use {names}, as in "{quantity.example}"'
        )
    elif known == "dBm":
        result = 1e-3 * 10 ** (min(float(number), 1e3) / 10)
    else:
        result = float(number * Decimal(quantity.units[known]))
    if not math.isfinite(result):
        raise SpecError(key, f"{value!r} is too large", f'write it like "{quantity.example}"')
    return result


def parse_positive(value: object, quantity: Quantity, key: str) -> float:
    """Return `value` in SI units, as `parse` does, but refuse it unless it is above zero."""
    result = parse(value, quantity, key)
    if result <= 0:
        raise SpecError(
            key, f"{value} is not above zero", f'give a positive {quantity.noun}, as in "{quantity.example}"'
        )
    return result


def _in_display_unit(value: float, quantity: Quantity) -> tuple[Decimal, str]:
    """Return `value` in the largest printed unit that leaves it at 1 or more, and that unit."""
    number = Decimal(repr(float(value)))
    if not quantity.shown:
        return number, ""
    fitting = [unit for unit in quantity.shown if abs(number) >= Decimal(quantity.units[unit])]
    unit = fitting[-1] if fitting else quantity.shown[0]
    return number / Decimal(quantity.units[unit]), unit


def exact(value: float, quantity: Quantity) -> str:
    """Format `value` with its unit, so that `parse` reads back the very same float."""
    number, unit = _in_display_unit(value, quantity)
    return f"{number.normalize():f} {unit}".strip()


def show(value: float, quantity: Quantity, digits: int = 4) -> str:
    """Format `value` with its unit for people, to `digits` significant digits and without an exponent."""
    if not math.isfinite(value):
        return str(value)
    return exact(float(f"{value:.{digits}g}"), quantity)


def format_range(low: float, high: float, quantity: Quantity) -> str:
    """Return "1 Hz to 100 GHz" or the like, to four significant digits. Tiny limits are written with an exponent."""

    def format_limit(limit: float) -> str:
        number, unit = _in_display_unit(limit, quantity)
        return f"{float(number):.4g} {unit}".strip() if 0 < abs(number) < 1e-5 else show(limit, quantity)

    return " to ".join(dict.fromkeys(map(format_limit, (low, high))))


def hertz(frequency: float) -> str:
    """Format a frequency (Hz) to five digits in the unit that suits it, as in "11.78 GHz"."""
    return show(frequency, FREQUENCY, 5)


def millimetres(length: float) -> str:
    """Format a length (m) in millimetres, to four digits."""
    return show(length, LENGTH)


def format_amount(unit: str, amount: float, digits: int = 2) -> str:
    """Format a tolerance or an error, such as "4.1 %" or "25 um". `unit` is "%" for a share, or a key of BY_SI_UNIT."""
    if unit == "%":
        return f"{show(100 * amount, NUMBER, digits)} %"
    is_fine = unit == "m" and abs(amount) < 1e-4
    return show(amount, FOIL if is_fine else BY_SI_UNIT[unit], digits)
