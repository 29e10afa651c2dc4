"""Plot a sweep: some of its responses, and its figures against the swept key that has the most values."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cadgen.report.plot import LIMIT, frequency_axis, plain_style, png_of

Row = Mapping[str, Any]
MAX_LABELLED_LINES = 8
_FIGURES: dict[str, tuple[str, Callable[[Row], float | None]]] = {
    "l": ("Worst loss (dB)", lambda figures: figures["worst_loss_db"]),
    "r": ("Worst return loss (dB)", lambda figures: figures["return_loss_db"]),
    "a": ("Area (cm²)", lambda figures: figures["length_mm"] * figures["width_mm"] / 100),
}


def sweep_png(
    title: str,
    rows: Sequence[Row],
    curves: Mapping[int, Sequence[Sequence[float]] | None],
    key: str,
    values: Sequence[Any],
    places: Sequence[int],
    numbers: tuple[Sequence[float], str] | None,
) -> bytes:
    """Draw the S21 curves, and the loss, return loss and area against `key`, as a PNG.

    `curves` maps a row's number, counted from 1, to its frequencies (Hz) and levels (dB). In `rows[n]`, `key` has the
    value `values[places[n]]`. `numbers` gives `values` as numbers with their unit, or is None if they are words.
    """
    x = np.array(numbers[0] if numbers else range(len(values)))[list(places)]
    with plain_style():
        figure = Figure(figsize=(10, 7.4), layout="constrained")
        axes = figure.subplot_mosaic("www;lra", height_ratios=(1.4, 1))
        _draw_responses(axes["w"], rows, {number: curve for number, curve in curves.items() if curve})
        axes["w"].set_title(title, fontweight="bold")
        for place, (name, figure_of) in _FIGURES.items():
            _draw_figure(axes[place], rows, x, key, figure_of)
            axes[place].set(title=name, xlabel=f"{key} ({numbers[1]})" if numbers and numbers[1] else key)
            if numbers is None:
                axes[place].set_xticks(range(len(values)), [str(v)[:20] for v in values], rotation=30, ha="right")
        if (named := axes["l"].get_legend_handles_labels())[0]:
            figure.legend(*named, loc="outside lower center", ncols=4)
        return png_of(figure)


def _caption(row: Row, without: str = "") -> str:
    """Return a row's swept keys and values as a short label, leaving out the key `without`."""
    return ", ".join(f"{key.rpartition('.')[2]} {value}" for key, value in row["values"].items() if key != without)[:60]


def _draw_responses(axes: Axes, rows: Sequence[Row], curves: Mapping[int, Sequence[Sequence[float]]]) -> None:
    """Draw the S21 curves with a legend, or a note if no design has one."""
    if not curves:
        axes.text(0.5, 0.5, "No response to show: see the reasons in sweep.csv", ha="center", transform=axes.transAxes)
        return
    # Half of a response's points lie on its pass band and skirts, so these quantiles frame them.
    low = min(float(np.quantile(frequency, 0.03)) for frequency, _ in curves.values())
    high = max(float(np.quantile(frequency, 0.68)) for frequency, _ in curves.values())
    scale = frequency_axis(axes, (low, high), log=high > 200 * low)
    colours = colormaps["viridis"](np.linspace(0, 0.88, len(curves)))
    for colour, (number, (frequency, level)) in zip(colours, curves.items(), strict=True):
        axes.plot(np.array(frequency) / scale, level, color=colour, label=f"{number}: {_caption(rows[number - 1])}")
    axes.set(ylabel="S21 (dB)", ylim=(-70, max(0, *(max(level) for _, level in curves.values())) + 3))
    shown = f"{len(curves)} of {len(rows)}" if len(curves) < len(rows) else None
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, title=shown)


def _draw_figure(axes: Axes, rows: Sequence[Row], x: Any, key: str, figure_of: Callable[[Row], float | None]) -> None:
    """Plot one figure against `x`, with a line for each setting of the other keys and a cross on each miss."""
    y = np.array([figure_of(row["figures"]) if row["figures"] else None for row in rows], float)
    lines = defaultdict(list)
    for index, row in enumerate(rows):
        lines[_caption(row, without=key)].append(index)
    lines = defaultdict(list, {caption: chosen for caption, chosen in lines.items() if np.isfinite(y[chosen]).any()})
    for caption, chosen in lines.items():
        look: dict[str, Any] = (
            {"label": caption} if len(lines) <= MAX_LABELLED_LINES else {"color": "#0b5cad", "alpha": 0.4}
        )
        axes.plot(x[chosen], y[chosen], marker=".", linewidth=1, **look)
    if missed := [index for index, row in enumerate(rows) if row["verdict"] == "misses"]:
        axes.plot(x[missed], y[missed], "x", color=LIMIT, label="misses its spec")
