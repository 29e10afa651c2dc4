"""The measured errors of the models of printed filters, as further variations of a built filter.

The figures come from the tables of docs/accuracy.md. Each is the half-width of the uniform distribution that has the
same rms value as the errors there, rounded. The error on a skirt is the largest that was found for its kind of filter,
where the fast model gives 30 to 50 dB and once the error in frequency is taken out. The planar solver's own error on a
skirt is nominal, and its errors in match and in a notch's floor are left out.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from cadgen.design.family import Variation, VariationRole
from cadgen.design.microstrip.trust import IF_THICK, THICK, electrical_thickness
from cadgen.design.result import Design
from cadgen.topologies.registry import find_topology


@dataclass(frozen=True)
class PrintedModelError:
    """How far a printed filter's predicted response may be off. Each is plus or minus."""

    frequency: float  # as a share
    width: float  # as a share of the band
    skirt: float  # as a share of the decibels of attenuation beyond SKIRT_FROM_DB
    match: float = 0.0  # added to the magnitude of each reflection
    floor: float = 0.0  # added to the magnitude of a notch's transmission, since its stubs couple through the air


SKIRT_FROM_DB = 20.0
FULL_WAVE = PrintedModelError(0.0025, 0.022, 0.04)  # the planar solver against openEMS
FAST = PrintedModelError(0.005, 0.035, 0.04)  # the fast model against the planar solver, with that one's own error
FAST_WITH_VIAS = PrintedModelError(0.007, 0.055, 0.14)
FAST_LOWPASS = PrintedModelError(0.009, 0.0, 0.04)
SKIRT_BY_THICKNESS = ((0.015, 0.1), (0.022, 0.5))
"""From so many wavelengths of laminate on, a band-pass filter's skirt has this error: waves in the box pass it by."""
# The fast model lacks the fields that reach far over the laminate. So these errors grow with its thickness in
# wavelengths, by which each figure is multiplied.
MATCH_OF_LINES, MATCH_OF_RESONATORS, MATCH_OF_LOOPS_OR_CHIPS, FLOOR_OF_NOTCH = 0.8, 2.0, 8.0, 0.09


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
    if design.model == "fast" and not design.spec.refine:
        thickness, floor = electrical_thickness(design), FLOOR_OF_NOTCH * (design.target.kind == "bandstop")
        error = replace(error, match=_match_error_by_thickness(design) * thickness, floor=floor * thickness)
    if any(chip.trim for chip in design.layout.chips):
        error = replace(error, frequency=0.0)
    return error if design.target.high > design.target.low else replace(error, width=0.0)


def _match_error_by_thickness(design: Design) -> float:
    """Return the fast model's error in match for this kind of filter. Trimmers take up what its chips would add."""
    facts = find_topology(design.spec.topology).planning
    if design.target.kind != "bandpass" or facts.commensurate:
        return MATCH_OF_LINES
    has_fixed_chips = any(not chip.trim for chip in design.layout.chips)
    return MATCH_OF_LOOPS_OR_CHIPS if has_fixed_chips or facts.needs_refining else MATCH_OF_RESONATORS


def printed_model_errors(design: Design) -> tuple[Variation, ...]:
    """Return the errors in the order of `PrintedModelError`. They act on the response, and leave the shape alone."""
    error = printed_model_error(design)
    rows = (
        ("model_frequency", "the model's error in frequency", error.frequency),
        ("model_width", "the model's error in bandwidth", error.width),
        ("model_skirt", f"the model's error in attenuation beyond {SKIRT_FROM_DB:g} dB", error.skirt),
        ("model_match", "the model's error in reflection, added to |S11|", error.match),
        ("model_floor", "the model's error in a notch's floor, added to |S21|", error.floor),
    )
    return tuple(
        Variation(
            name=name,
            about=about,
            tolerance=by,
            unit="%",
            apply=lambda layout, _: layout,
            role=VariationRole.MODEL_ERROR,
        )
        for name, about, by in rows
    )
