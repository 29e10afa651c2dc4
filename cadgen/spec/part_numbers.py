"""What a part is ordered by, and the ways in which makers write a value into a part number."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

from cadgen.spec.presets import read_presets

FROM_SCHEME = "the number follows the maker's scheme: check that it is in stock"
NO_NUMBER = "no listed series has this value: select a part with a meter, or change the value"
PERCENT_LETTERS = {1: "F", 2: "G", 5: "J", 10: "K"}  # tolerances, as in IEC 60062
STEP_LETTERS = {0.05: "W", 0.1: "B", 0.25: "C", 0.5: "D"}  # and those in pF


@dataclass(frozen=True)
class Sourcing:
    """The maker and part number of a part, or a recipe in their place, and any note for the buyer."""

    maker: str = ""
    number: str = ""
    lcsc: str = ""  # of this part or of its equal, for JLCPCB's assembly
    note: str = ""
    recipe: str = ""  # how to make it, or all that a supplier must know of a part that has no one maker

    @property
    def remarks(self) -> str:
        """The recipe and the note, as the bill of materials shows them."""
        return "; ".join(filter(None, (self.recipe, self.note)))


UNSOURCED = Sourcing()


def _digits_and_zeros(value: float, digits: int) -> str:
    """Write a value as its leading digits and the count of the zeros that follow: 4700 is 472."""
    whole = str(round(value))
    return f"{whole[:digits]}{len(whole) - digits}"


def _decimal_r(picofarads: float) -> str:
    """Write 0.5 as R50, 4.7 as 4R7 and 47 as 470."""
    if picofarads < 0.995:
        return f"R{round(100 * picofarads):02d}"
    return f"{picofarads:.1f}".replace(".", "R") if picofarads < 9.95 else _digits_and_zeros(picofarads, 2)


def _leading_zero(picofarads: float) -> str:
    """Write 0.5 as 0R5, 4.7 as 4R7 and 47 as 470."""
    return f"{picofarads:.1f}".replace(".", "R") if picofarads < 9.95 else _digits_and_zeros(picofarads, 2)


def _eia(picofarads: float) -> str:
    """Write 0.5 as 508, 4.7 as 479 and 47 as 470."""
    if picofarads < 0.995:
        return f"{round(100 * picofarads)}8"
    return f"{round(10 * picofarads)}9" if picofarads < 9.95 else _digits_and_zeros(picofarads, 2)


def _rkm(ohms: float) -> str:
    """Write 49.9 as 49R9, 4700 as 4K7 and 10000 as 10K."""
    thousands = min(max(int(math.log10(ohms) + 1e-9) // 3, 0), 2)
    whole, _, fraction = f"{ohms / 1000**thousands:.3g}".partition(".")
    return f"{whole}{'RKM'[thousands]}{fraction}"


def _four_characters(ohms: float) -> str:
    """Write a resistance to two figures, as power resistors are sold: 49.9 is 50R0, and 100 is 1000."""
    ohms = float(f"{ohms:.2g}")
    return f"{ohms:.3f}".lstrip("0")[:4].replace(".", "R") if ohms < 100 else _digits_and_zeros(ohms, 3)


VALUE_CODES: Mapping[str, Callable[[float], str]] = {
    "decimal R": _decimal_r,
    "leading zero": _leading_zero,
    "eia": _eia,
    "RKM": _rkm,
    "four characters": _four_characters,
}


def lcsc_number(kind: str, chip: str, value: float, percent: float, volts: float = 0.0) -> str:
    """Return the LCSC number of a chip in JLCPCB's stock that meets this tolerance and voltage, or else "".

    `kind` is "resistor" or a dielectric, and `value` is in ohms or pF.
    """
    tolerance, rating, numbers = _jlcpcb_stock().get(f"{kind}-{chip}", (math.inf, 0.0, {}))
    return numbers.get(float(f"{value:.6g}"), "") if tolerance <= percent and rating >= volts else ""


@cache
def _jlcpcb_stock() -> Mapping[str, tuple[float, float, Mapping[float, str]]]:
    return {
        name: (table["tolerance"], table.get("volts", math.inf), dict(table["numbers"]))
        for name, table in read_presets("jlcpcb_stock").items()
    }


@dataclass(frozen=True)
class ListedPart:
    """A part that is listed with its full part number, in one kind of mounting."""

    sourcing: Sourcing
    mounting: str
    can: float  # mm; the diameter, if it is an electrolytic capacitor


@cache
def listed_part(name: str, mounting: str) -> ListedPart:
    """Return the part of `data/listed_parts.toml` in this mounting, or in the other if it is listed only so."""
    table = read_presets("listed_parts")[name]
    if mounting not in table:
        mounting = "smd" if "smd" in table else "through-hole"
    maker, number, *lcsc = table[mounting]
    note = FROM_SCHEME if table.get("unconfirmed") == mounting else ""
    return ListedPart(Sourcing(maker, number, "".join(lcsc), note), mounting, table.get("can", {}).get(mounting, 6.3))
