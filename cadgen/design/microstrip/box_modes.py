"""What the box above a board does to a prediction: from its lowest resonance up, signals pass around the filter."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cadgen.design.checks import at_least
from cadgen.design.figures import response_figures
from cadgen.design.result import Check, Design
from cadgen.models.microstrip import s_parameters
from cadgen.models.microstrip.box import resonances
from cadgen.shapes.board_margins import air_space
from cadgen.spec.units import hertz
from cadgen.synthesis.limits import CheckKind
from cadgen.topologies.microstrip.choices import RESONANCE_GUARD, required_bands

CHECK = "box resonance, distance from the required bands"
FARTHEST = 12.0  # the stop band's end is looked for up to this multiple of the centre or cutoff


def box_resonances(design: Design, up_to: float) -> list[float]:
    """Return the resonances of the box over a board: the lowest, and all others up to a frequency. Hz, rising."""
    layout = design.layout
    return resonances(layout.stackup, air_space(layout.window, design.spec), up_to) if layout.window else []


def assess_box(design: Design, top: float) -> Design:
    """End the model's range below the box's lowest resonance, and add the check of its distance from the required
    bands.

    `top` is the highest frequency that the spec names. Only full-wave analysis holds above the lowest resonance.
    """
    found = box_resonances(design, 1.5 * top)
    if not found:
        return _find_stop_band_end(design, design.valid_to, None)
    analysed, below = design.spec.refine or design.model == "full-wave", found[0] / (1 + RESONANCE_GUARD)
    valid_to = min(design.valid_to, max(below, 1.05 * top if analysed else 0.0))
    design = replace(design, valid_to=valid_to, checks=(*design.checks, _distance_check(design, found, analysed)))
    return _find_stop_band_end(design, valid_to, found[0] if valid_to >= below else None)


def box_advice(design: Design, frequency: float) -> str:
    """Return a way out if it is the box that keeps the fast model from reaching this frequency."""
    found = box_resonances(design, 1.5 * frequency)
    if not found or frequency <= found[0] / (1 + RESONANCE_GUARD):
        return ""
    return f"the box resonates from {hertz(found[0])} up, where the fast model does not hold; build with --refine"


def _distance_check(design: Design, found: list[float], analysed: bool) -> Check:
    """Return the check that no resonance lies near a required band or, without full-wave analysis, below one."""
    bands = required_bands(design.spec, design.target)
    if not analysed:
        bands = [(0.0, max(high for _, high in bands))]
    distance, nearest = min((max(low / each - 1, each / high - 1, 0.0), each) for each in found for low, high in bands)
    highest = found[0] / (1 + RESONANCE_GUARD)
    advice = (
        f"the box resonates at {hertz(nearest)}: require nothing above {hertz(0.99 * highest)}, "
        "or use a thinner laminate or a narrower topology"
    )
    return at_least(CheckKind.BOX_RESONANCE, CHECK, 100 * RESONANCE_GUARD, 100 * distance, "%", advice)


def _find_stop_band_end(design: Design, valid_to: float, resonance: float | None) -> Design:
    """Find the stop band's end beyond the plot, with the fast model. It comes at a box resonance if not before."""
    reentry, target = design.figures.reentry_hz, design.target
    if target.kind in ("bandstop", "highpass"):
        return design
    farthest = min(valid_to, FARTHEST * target.center)
    if reentry is None and farthest > design.frequency[-1]:
        more = np.linspace(design.frequency[-1], farthest, 121)[1:]
        s = np.concatenate([design.s, s_parameters(design.layout, more, design.spec.impedance)])
        reentry = response_figures(np.concatenate([design.frequency, more]), s, design.needs).reentry_hz
    if resonance and resonance > target.high and (reentry is None or reentry > resonance):
        reentry = resonance
    return replace(
        design,
        figures=replace(
            design.figures,
            reentry_hz=reentry if not reentry or reentry <= valid_to * (1 + 2 * RESONANCE_GUARD) else None,
        ),
    )
