"""The measured errors of the models of printed filters, as further variations of a built filter.

The figures come from the tables of docs/accuracy.md. Each is the half-width of the uniform distribution that has the
same rms value as the errors there, rounded. The error on a skirt is the largest that was found for its kind of filter,
where the fast model gives 30 to 50 dB and once the error in frequency is taken out. The planar solver's own error on a
skirt is nominal.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from cadgen.design.family import Variation
from cadgen.design.microstrip.trust import IF_THICK, THICK, electrical_thickness
from cadgen.design.result import Design


@dataclass(frozen=True)
class PrintedModelError:
    """How far a printed filter's predicted response may be off. Each is plus or minus, as a share."""

    frequency: float
    width: float  # of the band
    skirt: float  # of the decibels of attenuation beyond SKIRT_FROM_DB


SKIRT_FROM_DB = 20.0
FULL_WAVE = PrintedModelError(0.0025, 0.022, 0.04)  # the planar solver against openEMS
FAST = PrintedModelError(0.005, 0.035, 0.04)  # the fast model against the planar solver, with that one's own error
FAST_WITH_VIAS = PrintedModelError(0.007, 0.055, 0.14)
FAST_LOWPASS = PrintedModelError(0.009, 0.0, 0.04)
SKIRT_BY_THICKNESS = ((0.015, 0.1), (0.022, 0.5))
"""From so many wavelengths of laminate on, a band-pass filter's skirt has this error: waves in the box pass it by."""


def printed_model_error(design: Design) -> PrintedModelError:
    """Return the error of the model that predicted a printed filter. Trimmers take up the error in frequency."""
    if design.model == "full-wave" or design.spec.refine:  # a search centres for the design that it will become
        error = FULL_WAVE
    elif electrical_thickness(design) > THICK:
        error = replace(FAST, frequency=IF_THICK[0], width=IF_THICK[1])
    else:
        error = FAST_LOWPASS if design.target.kind == "lowpass" else FAST_WITH_VIAS if design.layout.vias else FAST
    if error is not FULL_WAVE and design.target.kind == "bandpass":
        skirts = (skirt for least, skirt in SKIRT_BY_THICKNESS if electrical_thickness(design) > least)
        error = replace(error, skirt=max([error.skirt, *skirts]))
    if any(chip.trim for chip in design.layout.chips):
        error = replace(error, frequency=0.0)
    return error if design.target.high > design.target.low else replace(error, width=0.0)


def printed_model_errors(design: Design) -> tuple[Variation, ...]:
    """Return the errors in frequency, in width and on a skirt. They act on the response, and leave the shape alone."""
    error = printed_model_error(design)
    rows = (
        ("model_frequency", "the model's error in frequency", error.frequency),
        ("model_width", "the model's error in bandwidth", error.width),
        ("model_skirt", f"the model's error in attenuation beyond {SKIRT_FROM_DB:g} dB", error.skirt),
    )
    return tuple(
        Variation(name=name, about=about, tolerance=by, unit="%", apply=lambda layout, _: layout)
        for name, about, by in rows
    )
