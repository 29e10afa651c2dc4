"""Compare the fast model with full-wave analysis on seeded random specs: python -m benchmarks.fast_model

The argument `stubs` takes the stub filters, the diplexer and the open loops instead. Two arguments, COUNT and SEED,
draw another sample, whose table is printed but not written into the manual.
"""

from __future__ import annotations

import math
import sys
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

import cadgen
from benchmarks.sample import label, specs
from cadgen.design.figures import response_figures
from cadgen.design.microstrip.trust import electrical_thickness
from cadgen.design.result import Design, Figures
from cadgen.design.sampling import skirt_band
from cadgen.fullwave.planar import analyse
from cadgen.models.microstrip import s_parameters
from cadgen.shapes.arrays import Reals
from cadgen.synthesis.levels import in_bands
from cadgen.workflows.design import fast_design
from tools.pages import bold_if, publish, table

# The targets for the centre and for the width, in percent.
TARGETS = dict.fromkeys(("stub-lowpass", "stepped-lowpass", "hairpin"), (1.0, 8.0))
OTHER_TARGETS = (1.5, 10.0)
DEEP_DB = 35.0
STUBS = ("stub-highpass", "stub-bandpass", "microstrip-diplexer")


@dataclass(frozen=True)
class Errors:
    """The fast model's errors against full-wave analysis. Those of the centre and the width are fractions."""

    center: float  # or cutoff, or a notch's deepest point
    width: float  # between the 3 dB edges of a band-pass filter
    loss_db: float
    match: float  # the rms error of |S11| where it is matched, once the errors of centre and width are taken out
    floor: float  # and that of |S21| in a notch, where it is deeper than DEEP_DB; NaN without one


def errors(design: Design) -> Errors:
    """Analyse the design's copper with both models, and return the fast model's errors."""
    target = design.target
    low, high = skirt_band(target)
    frequency = np.linspace(0.95 * low, 1.05 * high, 1201)
    frequency = np.unique([*frequency, *(np.linspace(*target.passbands[0], 41) if target.kind == "bandstop" else ())])
    full_wave = analyse(design.shape, frequency, impedance=design.spec.impedance, estimate_error=False).s
    predicted = s_parameters(design.shape, frequency, design.spec.impedance)
    fast, full = (response_figures(frequency, s, design.needs) for s in (predicted, full_wave))

    def center(figures: Figures) -> float:
        return figures.center_hz or figures.high_3db_hz or figures.low_3db_hz or np.nan

    def width(figures: Figures) -> float:
        return (figures.high_3db_hz or np.nan) - (figures.low_3db_hz or np.nan) if target.kind == "bandpass" else 1.0

    loss = (fast.insertion_loss_db or 0.0) - (full.insertion_loss_db or 0.0)
    levels = _level_errors(design, frequency, np.abs(full_wave[:, :, 0]))
    return Errors(center(fast) / center(full) - 1, width(fast) / width(full) - 1, loss, *levels)


def _level_errors(design: Design, frequency: Reals, full_wave: Reals) -> tuple[float, float]:
    """Return the errors `match` and `floor`, from the full-wave magnitudes [frequency, port] of a signal at port 1."""
    target = design.target
    wider = np.unique(np.outer(frequency, [0.9, 1.0, 1.1]))
    predicted = np.abs(s_parameters(design.shape, wider, design.spec.impedance)[:, :2, 0])

    def moved(shift: float, stretch: float) -> Reals:
        at = target.center * (frequency / target.center) ** stretch * (1 + shift)
        return np.column_stack([np.interp(at, wider, entry) for entry in predicted.T])

    stretches = np.linspace(0.9, 1.1, 21) if target.kind == "bandpass" else [1.0]
    curves = (moved(shift, stretch) for shift in np.linspace(-0.025, 0.025, 101) for stretch in stretches)
    aligned = min(curves, key=lambda curve: np.sum((curve[:, 1] - full_wave[:, 1]) ** 2))
    squares = (aligned - full_wave[:, :2]) ** 2
    deep = (aligned[:, 1] < 10 ** (-DEEP_DB / 20)) & (target.kind == "bandstop")
    matched = in_bands(frequency, (design.needs.matched or target.passbands)[:1])
    return math.sqrt(squares[matched, 0].mean()), math.sqrt(squares[deep, 1].mean()) if deep.any() else math.nan


def _per_thickness(errors: Reals, thicknesses: Reals) -> float:
    """Return the half-width, over the laminate's thickness, of the uniform error that has the same rms value."""
    known = np.isfinite(errors)
    return math.sqrt(3 * np.sum(errors[known] ** 2) / np.sum(thicknesses[known] ** 2)) if known.any() else math.nan


def _summary_row(topology: str, rows: list[tuple[float, ...]]) -> list[str]:
    """Summarise one topology's rows of centre (%), width (%), loss (dB), match, floor and thickness (wavelengths)."""
    sizes, (*levels, thicknesses) = np.abs(rows)[:, :3], np.transpose(rows)[3:]
    (center, width, _), (worst_center, worst_width, loss) = (pick(sizes, axis=0) for pick in (np.median, np.max))
    match, floor = (_per_thickness(each, thicknesses) for each in levels)
    center_target, width_target = TARGETS.get(topology, OTHER_TARGETS)
    centers = f"{center:.2f} %, " + bold_if(worst_center > center_target, f"{worst_center:.2f} %")
    widths = f"{width:.1f} %, " + bold_if(worst_width > width_target, f"{worst_width:.1f} %")
    others = f"{loss:.2f} dB", f"{match:.1f} h", "" if math.isnan(floor) else f"{floor:.2f} h"
    return [f"`{topology}`", str(len(rows)), centers, widths if worst_width else "", *others]


def measure(sample: list[dict[str, Any]]) -> str:
    """Return the table of the fast model's errors on these specs."""
    found = defaultdict(list)
    for keys in sample:
        try:
            design = fast_design(cadgen.Spec(**keys))
        except cadgen.SpecError:
            continue
        off = errors(design)
        found[keys["topology"]].append(
            (100 * off.center, 100 * off.width, off.loss_db, off.match, off.floor, electrical_thickness(design))
        )
        print(
            f"{label(keys):70} h {electrical_thickness(design):.3f}  centre {100 * off.center:+.2f} %  "
            f"width {100 * off.width:+5.1f} %  loss {off.loss_db:+.2f} dB  match {off.match:.3f}",
            flush=True,
        )
    header = [
        "topology",
        "designs",
        "centre: median, worst",
        "3 dB width: median, worst",
        "loss: worst",
        "match",
        "floor",
    ]
    return table(header, (_summary_row(*each) for each in found.items()))


def main(words: list[str]) -> None:
    if words == ["stubs"]:
        publish("fast-model-stubs", measure(specs(24, 5, STUBS) + specs(14, 6, ("open-loop",))))
    elif words:
        print(measure(specs(int(words[0]), int(words[1]))))
    else:
        publish("fast-model", measure(specs(84, 3) + specs(112, 4)))


if __name__ == "__main__":
    main(sys.argv[1:])
