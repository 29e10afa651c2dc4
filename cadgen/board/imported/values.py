"""Read the value of a resistor, an inductor or a capacitor as people write it on a board: 4p7, 100nF/50V, 49R9."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

Element = Literal["R", "L", "C"]

_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6}
_MULTIPLIERS: dict[Element, str] = {"R": "meg|[mkre]", "L": "[pnum]", "C": "[pnum]"}
_UNITS: dict[Element, str] = {"R": "ohms?|ω|r", "L": "h", "C": "f"}
_NOT_FITTED = re.compile(r"(?<![a-z0-9])(dn[pfi]|n[./]?[cpf]|open|no[ _-]?(stuff|pop))(?![a-z0-9])", re.IGNORECASE)


@dataclass(frozen=True)
class PartValue:
    element: Element
    value: float  # ohm, H or F


def element_of(ref: str) -> Element | None:
    """Return the kind of part that a reference such as C12 stands for, if it is a resistor, inductor or capacitor."""
    kinds: dict[str, Element] = {"R": "R", "L": "L", "C": "C"}
    return kinds.get(ref[:1].upper()) if re.fullmatch(r".[\d?]\w*", ref) else None


def is_not_fitted(text: str) -> bool:
    """Return whether a value says that the part is left off the board. The nF of "10 nF" does not."""
    return bool(_NOT_FITTED.search(re.sub(r"(?i)\d\s*nf", "", text)))


def part_value(element: Element, text: str) -> PartValue | None:
    """Return the value with which a text begins, or None. An inductance or a capacitance needs a prefix."""
    pattern = (
        rf"(?P<whole>\d*)(?:[.,](?P<decimals>\d+))?\s?(?P<prefix>{_MULTIPLIERS[element]})?(?P<after>\d*)"
        rf"\s?(?:{_UNITS[element]})?(?=$|[\s/_;(±+-]|,\D)"
    )
    found = re.match(pattern, unicodedata.normalize("NFKC", text).replace("μ", "u").strip(), re.IGNORECASE)
    if not found or not (found["whole"] or found["decimals"] or found["after"]):
        return None
    prefix = found["prefix"] or ""
    if (found["after"] and (found["decimals"] or not prefix)) or (element != "R" and not prefix):
        return None
    if re.match(r"[1-9]\d{0,2},\d{3}(?!\d)", found[0]):  # the comma may mark thousands or decimals
        return None
    is_mega = element == "R" and (prefix == "M" or prefix.lower() == "meg")
    number = float(f"{found['whole'] or 0}.{found['decimals'] or found['after'] or 0}")
    value = number * _PREFIXES.get("M" if is_mega else prefix.lower(), 1.0)
    return PartValue(element, value) if value or element == "R" else None
