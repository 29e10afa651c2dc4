"""Compare the fast model with full-wave analysis on seeded random specs: python -m benchmarks.fast_model

The argument `stubs` takes the stub filters and the diplexer instead. Two arguments, COUNT and SEED, draw another
sample, whose table is printed but not written into the manual.
"""

from __future__ import annotations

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
from tools.pages import bold_if, publish, table

# The targets for the centre and for the width, in percent.
TARGETS = dict.fromkeys(("stub-lowpass", "stepped-lowpass", "hairpin"), (1.0, 8.0))
OTHER_TARGETS = (1.5, 10.0)
STUBS = ("stub-highpass", "stub-bandpass", "microstrip-diplexer")


@dataclass(frozen=True)
class Errors:
    """The fast model's errors against full-wave analysis. Those of the centre and the width are fractions."""

    center: float  # or cutoff, or a notch's deepest point
    width: float  # between the 3 dB edges of a band-pass filter
    loss_db: float


def errors(design: Design) -> Errors:
    """Analyse the design's copper with both models, and return the fast model's errors."""
    target = design.target
    low, high = skirt_band(target)
    frequency = np.linspace(0.95 * low, 1.05 * high, 1201)
    frequency = np.unique(
        [*frequency, *(edge for band in target.passbands for edge in band if target.kind == "bandstop")]
    )
    full_wave = analyse(design.shape, frequency, impedance=design.spec.impedance, estimate_error=False).s
    fast, full = (
        response_figures(frequency, s, design.needs)
        for s in (s_parameters(design.shape, frequency, design.spec.impedance), full_wave)
    )

    def center(figures: Figures) -> float:
        return figures.center_hz or figures.high_3db_hz or figures.low_3db_hz or np.nan

    def width(figures: Figures) -> float:
        return (figures.high_3db_hz or np.nan) - (figures.low_3db_hz or np.nan) if target.kind == "bandpass" else 1.0

    loss = (fast.insertion_loss_db or 0.0) - (full.insertion_loss_db or 0.0)
    return Errors(center(fast) / center(full) - 1, width(fast) / width(full) - 1, loss)


def _summary_row(topology: str, rows: list[tuple[float, float, float]]) -> list[str]:
    """Return the medians and the worst of one topology's errors: centre (%), width (%) and loss (dB)."""
    (center, width, _), (worst_center, worst_width, loss) = (pick(np.abs(rows), axis=0) for pick in (np.median, np.max))
    center_target, width_target = TARGETS.get(topology, OTHER_TARGETS)
    centers = f"{center:.2f} %, " + bold_if(worst_center > center_target, f"{worst_center:.2f} %")
    widths = f"{width:.1f} %, " + bold_if(worst_width > width_target, f"{worst_width:.1f} %")
    return [f"`{topology}`", str(len(rows)), centers, widths if worst_width else "", f"{loss:.2f} dB"]


def measure(sample: list[dict[str, Any]]) -> str:
    """Return the table of the fast model's errors on these specs."""
    found = defaultdict(list)
    for keys in sample:
        try:
            design = cadgen.design(cadgen.Spec(**keys))
        except cadgen.SpecError:
            continue
        off = errors(design)
        found[keys["topology"]].append((100 * off.center, 100 * off.width, off.loss_db))
        print(
            f"{label(keys):70} h {electrical_thickness(design):.3f}  centre {100 * off.center:+.2f} %  "
            f"width {100 * off.width:+5.1f} %  loss {off.loss_db:+.2f} dB",
            flush=True,
        )
    header = ["topology", "designs", "centre: median, worst", "3 dB width: median, worst", "loss: worst"]
    return table(header, (_summary_row(*each) for each in found.items()))


def main(words: list[str]) -> None:
    if words == ["stubs"]:
        publish("fast-model-stubs", measure(specs(24, 5, STUBS)))
    elif words:
        print(measure(specs(int(words[0]), int(words[1]))))
    else:
        publish("fast-model", measure(specs(84, 3) + specs(112, 4)))


if __name__ == "__main__":
    main(sys.argv[1:])
