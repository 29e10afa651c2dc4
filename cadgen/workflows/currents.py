"""The frequencies of `verify --currents`."""

from __future__ import annotations

from collections.abc import Sequence

from cadgen.spec import units
from cadgen.spec.errors import SpecError

MOST_PICTURES = 8
Frequencies = str | float | Sequence[str | float]


def parse_currents(given: Frequencies) -> tuple[float, ...]:
    """Return the distinct frequencies (Hz) of one or more values such as "1296MHz". A number is in Hz."""
    values = given if isinstance(given, Sequence) and not isinstance(given, str) else [given]
    texts = (f"{each} Hz" if isinstance(each, int | float) else each for each in values)
    found = tuple(dict.fromkeys(units.parse_positive(each, units.FREQUENCY, "currents") for each in texts))
    if len(found) > MOST_PICTURES:
        raise SpecError("currents", f"there are {len(found)} frequencies", f"give at most {MOST_PICTURES}")
    return found


def require_in_band(currents: Sequence[float], low: float, high: float) -> None:
    """Refuse a frequency that lies outside the band that is analysed."""
    for frequency in currents:
        if not low <= frequency <= high:
            way_out = f"give a frequency between {units.hertz(low)} and {units.hertz(high)}"
            raise SpecError("currents", f"{units.hertz(frequency)} is outside the band that is analysed", way_out)
