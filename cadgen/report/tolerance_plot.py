"""The spread of a response as a picture: its envelope, where its centre lands, and the causes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cadgen.design.result import LevelSpread
from cadgen.report.mask import Mask
from cadgen.report.plot import (
    BRANCH,
    LIMIT,
    MATCH,
    THROUGH,
    Trace,
    add_legend,
    draw_limits,
    draw_spread,
    frequency_axis,
    in_decibels,
    plain_style,
    png_of,
)
from cadgen.shapes.arrays import Reals

CAUSES = 8  # the largest that are shown


@dataclass(frozen=True, kw_only=True, eq=False)
class SampledDesign:
    """One design's response as drawn, and what its Monte Carlo samples do."""

    drawn: Trace  # its label is the panel's title
    mask: Mask
    spread: LevelSpread
    places: Reals  # [sample]: the centre or the cutoff
    passes: np.ndarray  # [sample]


def tolerance_png(designs: Sequence[SampledDesign], causes: Sequence[Mapping[str, Any]]) -> bytes:
    """Draw the spread of one or two designs, where the last one's centre lands, and the first one's causes."""
    with plain_style():
        figure = Figure(figsize=(10, 7.4), layout="constrained")
        axes = figure.subplot_mosaic("ab;hc" if len(designs) > 1 else "aa;hc", height_ratios=(1.5, 1))
        for place, design in zip("ab", designs, strict=False):
            _draw_envelope(axes[place], design)
        _draw_histogram(axes["h"], designs[-1])
        shown = causes[:CAUSES][::-1]
        axes["c"].barh([each["name"] for each in shown], [100 * each["share"] for each in shown], color=THROUGH[0])
        axes["c"].set(title="Share of the spread", xlabel="%", axisbelow=True)
        add_legend(figure, axes["a"])
        return png_of(figure)


def _draw_envelope(axes: Axes, design: SampledDesign) -> None:
    """Draw the response over the band and its skirts, with its spread and its limits."""
    drawn, spread = design.drawn, design.spread
    band = float(spread.frequency[0]), float(spread.frequency[-1])
    scale = frequency_axis(axes, band, log=False)
    shown = (limit for limit in design.mask.limits if band[0] <= limit.high_hz and limit.low_hz <= band[1])
    axes.set(ylim=(min([-50, *(limit.db - 8 for limit in shown)]), max(0, float(spread.high.max())) + 3), ylabel="dB")
    axes.set_title(drawn.label, fontweight="bold")
    draw_spread(axes, axes, spread, scale)
    for port, colour in zip(range(drawn.s.shape[-1]), (MATCH[0], THROUGH[0], BRANCH), strict=False):
        level = in_decibels(drawn.s[:, port, 0])
        axes.plot(drawn.frequency / scale, level, color=colour, linewidth=1.2, label=f"S{port + 1}1 as drawn")
    draw_limits(axes, axes, design.mask, band, scale)


def _draw_histogram(axes: Axes, design: SampledDesign) -> None:
    """Draw where the samples' centre or cutoff lies, with those that keep the limits apart from the rest."""
    known = np.isfinite(design.places)
    axes.set(
        title=f"Where the {'centre' if design.mask.kind in ('bandpass', 'bandstop') else '3 dB edge'} lands",
        ylabel="samples",
    )
    if not known.any():
        return
    low, high = float(design.places[known].min()), float(design.places[known].max())
    spare = max((high - low) / 20, high * 1e-7)
    scale = frequency_axis(axes, (low - spare, high + spare), log=False)
    groups = [design.places[known & (design.passes == passes)] / scale for passes in (True, False)]
    edges = np.linspace(low - spare, high + spare, 31) / scale
    axes.hist(
        groups, edges.tolist(), stacked=True, color=(BRANCH, LIMIT), label=("meet the spec", "miss it"), alpha=0.8
    )
    axes.set(axisbelow=True, ylim=(0, 1.25 * axes.get_ylim()[1]))
    axes.legend(loc="upper right", ncols=2)
