"""How far a prediction can be trusted. docs/accuracy.md has the comparison that these limits come from."""

from __future__ import annotations

from cadgen.design.result import Design, Section
from cadgen.spec.constants import C0
from cadgen.spec.units import hertz

TITLE = "How far to trust it"
THICK = 0.035  # the laminate's height in its own wavelengths, from which on the fast model is less good
USUAL, WITH_CHIPS, IF_THICK = (0.01, 0.08), (0.02, 0.1), (0.025, 0.15)  # errors of the centre or cutoff, and the width


def electrical_thickness(design: Design) -> float:
    """Return the laminate's height in wavelengths within it, at the centre frequency."""
    stackup = design.layout.stackup
    return float(stackup.height * stackup.er**0.5 * design.target.center / C0)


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
