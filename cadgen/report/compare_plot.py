"""Plot a measurement over the prediction, and over the response that the fitted causes give."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cadgen.report.mask import Mask
from cadgen.report.plot import MATCH, THROUGH, Trace, draw_limits, frequency_axis, in_decibels, plain_style, png_of

_LINE_STYLES: dict[str, dict[str, Any]] = {
    "predicted": {"color": THROUGH[0]},
    "fast model": {"color": THROUGH[0], "alpha": 0.4},
    "measured": {"color": THROUGH[1], "linewidth": 1.1},
    "fitted": {"color": MATCH[0], "linestyle": (0, (3, 3)), "linewidth": 1.8},
}


def compare_png(
    title: str, measured: Trace, predicted: Trace, fitted: Trace | None, wideband: Trace | None, mask: Mask | None
) -> bytes:
    """Draw S21 over the whole sweep, and S21 and S11 close up, as a PNG.

    `predicted` and `fitted` cover the band and its skirts. `wideband`, the fast model's response, is drawn only outside
    of them.
    """
    near = float(predicted.frequency[0]), float(predicted.frequency[-1])
    if wideband:
        outside = (wideband.frequency < near[0]) | (wideband.frequency > near[1])
        wideband = replace(wideband, s=np.where(outside[:, None, None], wideband.s, np.nan))
    traces = [trace for trace in (predicted, measured, fitted) if trace]
    swept = max(float(measured.frequency[0]), 0.0), float(measured.frequency[-1])
    with plain_style():
        figure = Figure(figsize=(10, 7.4), layout="constrained")
        axes = figure.subplot_mosaic("ww;tr")
        top = max(float(np.nanmax(in_decibels(trace.s[:, 1, 0]), initial=-100)) for trace in traces)
        top = top if top < -10 else max(top, 0.0)  # a test ring peaks far below 0 dB
        beyond = [wideband] if wideband and (swept[0] < near[0] or swept[1] > near[1]) else []
        _draw_panel(axes["w"], [*traces, *beyond], (1, 0), swept, (top - 80, top + 3), mask)
        _draw_panel(axes["t"], traces, (1, 0), near, (top - 25, top + 1), mask)
        _draw_panel(axes["r"], traces, (0, 0), near, (-40, 1.5), mask)
        axes["w"].set_title(title, fontweight="bold")
        figure.legend(*axes["w"].get_legend_handles_labels(), loc="outside lower center", ncols=6)
        return png_of(figure)


def _draw_panel(
    axes: Axes,
    traces: list[Trace],
    place: tuple[int, int],
    band: tuple[float, float],
    span: tuple[float, float],
    mask: Mask | None,
) -> None:
    """Draw one S-parameter of every trace, with its limits, over `band` (Hz) and `span` (dB)."""
    name = f"S{place[0] + 1}{place[1] + 1}"
    scale = frequency_axis(axes, band, log=False)
    axes.set(ylim=span, ylabel=f"{name} (dB)")
    for trace in traces:
        axes.plot(
            trace.frequency / scale, in_decibels(trace.s[:, *place]), label=trace.label, **_LINE_STYLES[trace.label]
        )
    if mask:
        own = tuple(each for each in mask.limits if each.parameter == name)
        draw_limits(axes, axes, replace(mask, limits=own), band, scale)
