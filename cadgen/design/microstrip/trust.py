"""How far a prediction can be trusted. docs/accuracy.md has the comparison that these limits come from."""

from __future__ import annotations

import math
from collections.abc import Iterator

from cadgen.design.fab import OWN_WORKSHOP
from cadgen.design.result import Design, Section
from cadgen.spec import presets
from cadgen.spec.constants import C0
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.spec.units import hertz
from cadgen.synthesis.limits import STOP_BAND_KINDS
from cadgen.synthesis.target import Target
from cadgen.topologies.registry import find_topology

TITLE = "How far to trust it"
THICK = 0.035  # the laminate's height in its own wavelengths, from which on the fast model is less good
USUAL, WITH_CHIPS, IF_THICK = (0.01, 0.08), (0.02, 0.1), (0.025, 0.15)  # errors of the centre or cutoff, and the width


def working_frequency(target: Target) -> float:
    """Return the centre or the cutoff, or the middle of a pass band that lies above it, as a high-pass's does."""
    return (
        target.center if target.kind == "bandstop" else max(target.center, math.sqrt(math.prod(target.passbands[-1])))
    )


def electrical_thickness(design: Design) -> float:
    """Return the laminate's height in wavelengths within it, at the `working_frequency`."""
    stackup = design.layout.stackup
    return float(stackup.height * stackup.er**0.5 * working_frequency(design.target) / C0)


def thickness_warnings(design: Design) -> Iterator[Notice]:
    """Warn if the fast model is beyond its range on this laminate, and name laminates on which it is not."""
    center, thickness = working_frequency(design.target), electrical_thickness(design)
    if design.model != "fast" or thickness <= THICK:
        return
    ways = ", or ".join([*_thinner_laminates(design.spec.board.fab, center), "build with --refine"])
    yield Notice(
        NoticeCode.THICK_LAMINATE,
        f"The laminate is {thickness:.3f} of a wavelength thick at {hertz(center)}, and the fast model holds to "
        f"{THICK:g}. The filter can be {100 * IF_THICK[0]:g} % or more off in frequency, and miss its return loss. "
        f"To be sure of it, {ways}.",
    )


def match_warnings(design: Design) -> Iterator[Notice]:
    """Warn if the design is of a topology whose return loss only the planar solver predicts well."""
    if design.model == "fast" and find_topology(design.spec.topology).planning.needs_refining:
        yield Notice(
            NoticeCode.NEEDS_REFINING,
            f"The fast model can misjudge the couplings of {design.spec.topology}, so the real return loss may be as "
            "low as 7 dB. Build with --refine before you order.",
        )


def _thinner_laminates(fab: str, frequency: float) -> Iterator[str]:
    """Yield the advice to use the fab's laminate of least loss that is thin enough, and a better one of another fab."""
    thin = (each.at(frequency) for each in presets.substrates().values())
    thin = (each for each in thin if each.height * each.er**0.5 * frequency / C0 <= THICK)
    elsewhere = []
    for laminate in sorted(thin, key=lambda each: (each.tan_delta, -each.height)):
        sellers = presets.fabs_selling(laminate.name)
        if fab in sellers:
            yield f'use substrate = "{laminate.name}"'
            break
        if sellers[0] != OWN_WORKSHOP:
            elsewhere.append(f'use substrate = "{laminate.name}" with fab = "{sellers[0]}"')
    yield from elsewhere[:1]


def _skirt_sentences(design: Design) -> str:
    """Say how far the fast model can be off on a skirt, in general and for the spec's deepest rejection."""
    from cadgen.design.tolerance.printed_error import SKIRT_FROM_DB, printed_model_error  # it imports this module

    share = printed_model_error(design).skirt
    text = f"On a skirt, the attenuation beyond {SKIRT_FROM_DB:g} dB can be off by {100 * share:g} % of its decibels."
    deepest = max((limit.bound for limit in design.needs.of_kind(*STOP_BAND_KINDS)), default=0.0)
    if deepest > SKIRT_FROM_DB:
        text += f" That is {share * (deepest - SKIRT_FROM_DB):.1f} dB at the {deepest:g} dB that is required."
    return text


def fast_section(design: Design) -> Section:
    """Return the report's section on how far the fast model can be trusted for this design."""
    target, thick = design.target, electrical_thickness(design) > THICK
    shift, width = IF_THICK if thick else WITH_CHIPS if design.layout.chips else USUAL
    band = (target.high - target.low) / target.center
    found = f"Against full-wave analysis it puts the {'centre' if band else 'cutoff'} within about {100 * shift:g} %"
    found += f" ({hertz(float(f'{shift * target.center:.2g}'))})"
    found += f" and the width within {100 * width:g} %" if target.kind == "bandpass" else ""
    found += " on a laminate that is this thick for its frequency." if thick else "."
    if band:
        advice = (
            f"That shift is {100 * shift / band:.0f} % of this filter's band, and the return loss at the band's edges "
            "goes first. Build with --refine before you order; it takes seconds."
        )
    else:
        advice = "Build with --refine if the cutoff, the return loss or a rejection has less room than that."
    return Section(
        title=TITLE,
        paragraphs=(
            "This is the fast model: a 2D field solution of all strips side by side, joined as a network with their "
            "ends, bends, tees and vias, with dispersion and every loss, at the dimensions that are exported.",
            found,
            _skirt_sentences(design),
            advice,
            "It knows no radiation, and stops below the first box resonance. Levels under -50 dB are only a hint. "
            "The connectors and "
            "their launches are left out; they add about 0.1 dB.",
        ),
    )


def refined_section(refined: Design, fast: Design, unrefined: Design, analyses: int, mesh_error: str) -> Section:
    """Return the report's section on a refinement.

    `unrefined` is the full-wave verdict on the dimensions of `fast`.
    """

    def row(name: str, design: Design) -> tuple[str, ...]:
        figures = design.figures
        frequencies = (hertz(each) if each else "" for each in (figures.low_3db_hz, figures.high_3db_hz))
        return name, *frequencies, f"{figures.return_loss_db:.1f} dB"

    return Section(
        title=TITLE,
        paragraphs=(
            f"This is the full-wave response of the exported dimensions in their box, after {analyses} "
            f"{'analysis' if analyses == 1 else 'analyses'} by the method of moments. A coarser mesh puts its own "
            f"error at {mesh_error}.",
            "What is left is the laminate's and the fab's tolerance. The connectors and their launches are left out; "
            "they add about 0.1 dB.",
        ),
        header=("", "Lower 3 dB edge", "Upper 3 dB edge", "Return loss"),
        rows=(row("Fast model", fast), row("Its dimensions, full-wave", unrefined), row("Refined, full-wave", refined)),
    )
