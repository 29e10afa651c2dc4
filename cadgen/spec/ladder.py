"""The spec's `[ladder]` table."""

from __future__ import annotations

from typing import Annotated

from pydantic import model_validator

from cadgen.spec.fields import (
    FREQUENCY_RANGE,
    Frequency,
    Impedance,
    Refusal,
    Switch,
    Table,
    bounded_quantity,
    choice,
    key,
    pair,
    whole_number,
)
from cadgen.spec.units import CAPACITANCE, DECIBELS, INDUCTANCE, NUMBER

MAX_STRANDS = 6


class LadderOptions(Table):
    """Choices for the LC filters. A plain ladder is `lc-lowpass`, `lc-highpass`, `lc-bandpass` or `lc-bandstop`."""

    first: Annotated[str, choice(("shunt", "series"))] | None = key(
        "The arm of a plain ladder that is next to the input. The other choice is the ladder's dual.",
        unset="the one with the fewest inductors, or its dual if that does better",
    )
    load: Impedance | None = key(
        "The resistance at the output. A plain ladder keeps the mismatch, so its return loss is not checked. "
        "`lc-coupled` transforms to it.",
        unset="`impedance`",
    )
    stopband: Frequency | None = key(
        "Where the stop band of an elliptic ladder (orders 3 to 11) starts.",
        unset="the transmission zeros are placed for the rejections, or for 50 dB",
    )
    attenuation: Annotated[float, bounded_quantity(DECIBELS, 15.0, 120.0)] | None = key(
        "The depth of an elliptic ladder's stop band, instead of `stopband`."
    )
    cascade: Switch | None = key(
        "Whether `lc-bandpass` is a high-pass and a low-pass in a row, each of `order`.",
        unset="`true` from a ratio of 4 between the band's edges",
    )
    tap: Annotated[int, whole_number(1, MAX_STRANDS)] | None = key(
        "The number of twisted strands on the shunt inductors of `lc-bandpass`, which are fed across one strand. "
        "1 is untapped.",
        unset="below 50 MHz, enough to keep their reactance over 5 ohm",
    )
    norton: Annotated[float, bounded_quantity(NUMBER, 1.0, 1e4)] | None = key(
        "The factor by which Norton transforms raise the impedance of the shunt resonators of `lc-bandpass` over that "
        "of its series ones. 1 is no transform.",
        unset="chosen where the plain ladder's values are hard to buy",
    )
    level: Impedance | None = key(
        "The impedance at which the first resonator of `lc-bandpass` works. A capacitor at each port transforms to "
        "it: upward for a shunt resonator, and downward for a series one.",
        unset="`impedance`, or chosen with `norton`",
    )
    feed: Annotated[str, choice(("capacitor", "tap"))] | None = key(
        "How the ports of `lc-coupled` are coupled. `tap` works from 20 MHz up, and makes every resonator's inductor "
        "an air coil.",
        unset="`capacitor`",
    )
    coil: Annotated[float, bounded_quantity(INDUCTANCE, 1e-9, 10.0)] | None = key(
        "The inductance of the resonators of `lc-coupled` and `wave-trap`.", unset="chosen for the frequency"
    )
    trap: Switch | None = key(
        "Whether `lc-coupled` puts a null on the first single-frequency `reject`. The trap lies between the "
        "resonators' taps from 20 MHz up, and else in the input arm.",
        unset="`false`",
    )
    dump: Switch | None = key(
        "Whether the high side of a `diplexer` ends in a resistor. If not, it gets a connector.",
        unset="`true`, unless a band names port 3 or there is an `isolation`",
    )
    harmonics: Annotated[float, bounded_quantity(DECIBELS, 0.0, 80.0)] | None = key(
        "For `cwaz`, the rejection of the second harmonic. For a `diplexer`, how far all harmonics lie below the "
        "carrier, which sizes the dump resistor (`dump_watts` in the report).",
        unset="50 dB for `cwaz`, 10 dB for a `diplexer`",
    )
    tuning: Annotated[tuple[float, float], pair(FREQUENCY_RANGE, '["540 kHz", "1600 kHz"]')] | None = key(
        "The range over which a `wave-trap` must tune.", example=["540 kHz", "1600 kHz"]
    )
    variable: Annotated[float, bounded_quantity(CAPACITANCE, 10e-12, 1e-9)] | None = key(
        "The greatest value of the variable capacitor that tunes a `wave-trap`.", unset="`300 pF`"
    )

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> LadderOptions:
        if self.stopband is not None and self.attenuation is not None:
            raise Refusal("at a given order it follows from stopband", "keep one of them", "attenuation")
        if self.tuning and self.tuning[0] >= self.tuning[1]:
            raise Refusal("its first frequency is not below its second", "give the lower one first", "tuning")
        return self
