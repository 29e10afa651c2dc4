"""The response as a picture: the whole sweep, the pass band and the group delay, with the spec drawn on them."""

from __future__ import annotations

import io
import math
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import font_manager, style, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cadgen.report.mask import Mask, mask_of
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.spec.notices import Notice, NoticeCode

if TYPE_CHECKING:
    from cadgen.design.result import Design, LevelSpread

THROUGH = ("#0b5cad", "#111111", "#1b8a5a", "#8a3fb5")  # a colour for each trace's S21
MATCH = ("#e08a1e", "#8c8c8c", "#7cc4a4", "#c39bd9")  # and for its S11
BRANCH = "#1b8a5a"  # a diplexer's S31
LIMIT = "#c62828"
LIMIT_COLOURS = {"S11": "#a85d00", "S31": "#0b4d30", "S32": "#8a3fb5"}  # the limits on S21 have LIMIT
NEED = "#f3e9b5"  # the band that must pass or be stopped, where the filter is drawn to another
AUDIO = 100e3  # Hz
DEEPEST = -120.0  # dB
DELAY_DEPTH = 12.0  # dB below the peak; further down the delay tells nothing, and at a zero it has no value
# Shares of the picture. A layout engine would find them too, but takes as long as all the drawing.
_MARGINS = {"left": 0.068, "right": 0.94, "bottom": 0.13, "top": 0.96, "wspace": 0.33, "hspace": 0.28}
_STYLE = {
    "font.size": 9.5,
    "axes.grid": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "axes.titley": 1.0,  # or each axis is laid out once more, to keep the title clear of it
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e4e4",
    "lines.linewidth": 1.5,
    "legend.frameon": False,
    "text.parse_math": False,
}


@dataclass(frozen=True, eq=False)
class Trace:
    """One response to be drawn."""

    label: str
    frequency: Reals
    s: Complexes  # [frequency, port, port]
    spread: LevelSpread | None = None  # of built filters, which is shaded behind it


def response_png(design: Design, traces: Sequence[Trace] = ()) -> bytes:
    """Plot a design's response with its spread and its limits, and `traces` over it."""
    spread = design.yield_.spread if design.yield_ else None
    own = Trace(f"{design.model} model" if traces else "", design.frequency, design.s, spread)
    return plot_png((own, *traces), mask_of(design), design.name)


def plot_png(traces: Sequence[Trace], mask: Mask | None = None, title: str = "") -> bytes:
    """Plot responses in three panels: the whole sweep, the pass band and the group delay.

    The first trace sets the axes.
    """
    first = traces[0]
    whole = float(first.frequency[0]), float(first.frequency[-1])
    near = _close_up_band(first, mask)
    log = _reads_better_on_log(first.frequency, mask)
    with plain_style():
        figure = Figure(figsize=(10, 7.4))
        axes = figure.subplot_mosaic("ww;pd", height_ratios=(1.3, 1), gridspec_kw=_MARGINS)
        _draw_levels(axes["w"], traces, mask, whole, log, _whole_range(first, mask))
        notch = mask is not None and mask.kind == "bandstop"
        near_log = log and near[1] > 8 * near[0] and (mask is None or mask.kind != "lowpass")
        _draw_levels(
            axes["p"], traces, mask, near, near_log, _whole_range(first, mask) if notch else _top_range(first, near)
        )
        _draw_delays(axes["d"], traces, near, near_log)
        if mask and mask.drawn_hz and mask.low_hz < mask.high_hz:
            for panel in "pd":
                _mark_need(axes[panel], mask, near, near_log)
        axes["w"].set_title(title, fontweight="bold")
        axes["p"].set_title("Stop band" if notch else "Pass band")
        axes["d"].set_title("Group delay")
        add_legend(figure, axes["w"], axes["p"])
        return png_of(figure)


@contextmanager
def plain_style() -> Iterator[None]:
    """Draw in cadgen's own style, whatever the user's matplotlibrc says."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():  # type: ignore[list-item, unused-ignore]
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `missing_glyph_warnings` tells of that
        yield


def missing_glyph_warnings(name: str) -> list[Notice]:
    """Return a warning if the plots' font lacks a character of the filter's name, which they show as their title."""
    with plain_style():
        font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    missing = "".join(dict.fromkeys(each for each in name if not font.get_char_index(ord(each))))
    text = f'The font of the plots lacks "{missing}", so their title shows boxes. Use another name if that matters.'
    return [Notice(NoticeCode.MISSING_GLYPHS, text)] if missing else []


def add_legend(figure: Figure, *panels: Axes) -> None:
    """Put one legend under the figure, with each label of these panels once."""
    entries = {label: mark for each in panels for mark, label in zip(*each.get_legend_handles_labels(), strict=True)}
    columns = len(entries) if len(entries) < 7 else math.ceil(len(entries) / 2)
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


def png_of(figure: Figure) -> bytes:
    """Render a figure as PNG, with the same bytes each time."""
    file = io.BytesIO()
    packing = {"compress_type": zlib.Z_RLE}  # a plot is mostly runs of one colour, and this takes half the time
    figure.savefig(file, format="png", dpi=130, metadata={"Software": "cadgen"}, pil_kwargs=packing)
    return file.getvalue()


def in_decibels(values: Complexes) -> Reals:
    return 20 * np.log10(np.maximum(np.abs(values), 1e-15))


def _paths(trace: Trace, index: int) -> Iterator[tuple[str, Complexes, dict[str, Any]]]:
    """Yield the name, the values and the line style of the path from port 1 to each other port."""
    for port in range(1, trace.s.shape[-1]):
        look = {"color": THROUGH[index % len(THROUGH)] if port == 1 else BRANCH, "linestyle": "--" if index else "-"}
        yield f"S{port + 1}1", trace.s[:, port, 0], look


def _reads_better_on_log(frequency: Reals, mask: Mask | None) -> bool:
    """Return whether to use a logarithmic axis: for audio, for a sweep in equal ratios, and where a linear one would
    squeeze the filter into a corner.
    """
    if frequency[0] <= 0 or frequency[-1] < 10 * frequency[0]:
        return False
    steps = np.diff(frequency)
    return bool(steps[-1] > 15 * steps[0]) or (mask is not None and mask.high_hz < max(AUDIO, frequency[-1] / 10))


def _close_up_band(trace: Trace, mask: Mask | None) -> tuple[float, float]:
    """Return the band that the two lower panels show: that of the filter itself, however narrow the need."""
    first, last = float(trace.frequency[0]), float(trace.frequency[-1])
    if mask is not None and mask.drawn_hz:
        mask = replace(mask, low_hz=mask.drawn_hz[0], high_hz=mask.drawn_hz[1])
    if mask is None:
        level = in_decibels(trace.s[:, 1, 0])
        passing = trace.frequency[level >= np.nanmax(level) - 3]
        low, high = 1.5 * passing[0] - 0.5 * passing[-1], 1.5 * passing[-1] - 0.5 * passing[0]
    elif trace.s.shape[-1] > 2:
        reach = min((mask.high_hz / mask.low_hz) ** 2, 2.0) if mask.low_hz < mask.high_hz else 2.0
        low, high = mask.low_hz / reach, mask.high_hz * reach
    elif mask.kind == "lowpass":
        low, high = first, 1.5 * mask.high_hz
    elif mask.kind == "highpass":
        low, high = mask.low_hz / 1.5, 4 * mask.high_hz
    else:
        reach = min((mask.high_hz / mask.low_hz) ** 0.6, 2.0)
        low, high = mask.low_hz / reach, mask.high_hz * reach
    low, high = max(low, first), min(high, last)
    return (low, high) if np.count_nonzero(_within(trace, (low, high))) > 2 else (first, last)


def _within(trace: Trace, band: tuple[float, float]) -> Any:
    return (trace.frequency >= band[0]) & (trace.frequency <= band[1])


def _whole_range(trace: Trace, mask: Mask | None) -> tuple[float, float]:
    """Return the range of levels for the whole sweep, deep enough for every limit."""
    level = in_decibels(trace.s[:, 1:, 0])
    wanted = [limit.db - 10 for limit in mask.limits] if mask else []
    floor = min(max(float(np.nanpercentile(level, 3)) - 5, -90), -40, *wanted)
    return max(10 * math.floor(floor / 10), min([DEEPEST, *wanted])), max(float(np.nanmax(level)), 0) + 3


def _top_range(trace: Trace, band: tuple[float, float]) -> tuple[float, float]:
    """Return the range of levels that shows the top few decibels of S21."""
    peak = float(np.nanmax(in_decibels(trace.s[_within(trace, band), 1:, 0])))
    return math.floor(peak - 5), max(0, math.ceil(peak - 0.05)) + 0.2


def _draw_levels(
    axes: Axes,
    traces: Sequence[Trace],
    mask: Mask | None,
    band: tuple[float, float],
    log: bool,
    span: tuple[float, float],
) -> None:
    """Draw S21 and S11. Where S21's scale is too fine for S11, that gets its own on the right."""
    scale = frequency_axis(axes, band, log)
    axes.set_ylim(*span)
    match = axes
    if span[1] - span[0] < 35:
        match = axes.twinx()  # type: ignore[assignment, unused-ignore]
        match.set(ylim=(-45, 45 * 0.2 / (span[1] - span[0] - 0.2)), ylabel="S11 (dB)")
        match.grid(visible=False)
        match.spines["right"].set_visible(True)
    axes.set_ylabel("dB" if match is axes else "S21 (dB)")
    for index, trace in enumerate(traces):
        x = trace.frequency / scale
        if trace.spread:
            draw_spread(axes, match, trace.spread, scale)
        for name, values, look in _paths(trace, index):
            axes.plot(x, in_decibels(values), label=f"{name} {trace.label}".strip(), zorder=3, **look)
        if trace.s.shape[-1] > 2 and match is axes and mask and any(each.parameter == "S32" for each in mask.limits):
            look = {"color": LIMIT_COLOURS["S32"], "linestyle": "--" if index else "-", "linewidth": 1.1}
            axes.plot(x, in_decibels(trace.s[:, 2, 1]), label=f"S32 {trace.label}".strip(), **look)
        look = {"color": MATCH[index % len(MATCH)], "linestyle": "--" if index else "-", "linewidth": 1.1}
        match.plot(x, in_decibels(trace.s[:, 0, 0]), label=f"S11 {trace.label}".strip(), **look)
    if mask is not None:
        draw_limits(axes, match, mask, band, scale)


def draw_spread(axes: Axes, match: Axes, spread: LevelSpread, scale: float) -> None:
    """Shade the levels that 95 % of built filters keep within. S11's go on the axes `match`."""
    for port, colour in zip(range(spread.low.shape[1]), (MATCH[0], THROUGH[0], BRANCH), strict=False):
        (axes if port else match).fill_between(
            spread.frequency / scale,
            spread.low[:, port],
            spread.high[:, port],
            color=colour,
            alpha=0.2 if port else 0.13,
            linewidth=0,
            label="95 % of those built" if port == 1 else "",
        )


def _mark_need(axes: Axes, mask: Mask, band: tuple[float, float], log: bool) -> None:
    """Tint the band that was asked for, in a panel that shows `band`."""
    scale = frequency_axis(axes, band, log)
    label = "must be stopped" if mask.kind == "bandstop" else "must pass"
    axes.axvspan(mask.low_hz / scale, mask.high_hz / scale, color=NEED, alpha=0.7, linewidth=0, zorder=0, label=label)


def draw_limits(axes: Axes, match: Axes, mask: Mask, band: tuple[float, float], scale: float) -> None:
    """Draw the band edges and the limit lines.

    Those of S11 go on the axes `match`, and `scale` is the frequency unit in Hz.
    """
    for edge in sorted({mask.low_hz, mask.high_hz}):
        axes.axvline(edge / scale, color="#777777", linewidth=0.8, linestyle=":")
    named = set()
    for limit in mask.limits:
        home, colour = match if limit.parameter == "S11" else axes, LIMIT_COLOURS.get(limit.parameter, LIMIT)
        label = "" if limit.parameter in named else f"{limit.parameter} limit"
        named.add(limit.parameter)
        x = np.array([limit.low_hz, limit.high_hz]) / scale
        if limit.low_hz == limit.high_hz:
            marker = 10 if limit.above else 11  # a caret that points to the allowed side
            home.plot(x[0], limit.db, marker=marker, color=colour, markersize=9, linestyle="", label=label, zorder=4)
            continue
        bottom, top = home.get_ylim()
        forbidden = limit.db + (top - bottom) * (-0.03 if limit.above else 0.03)
        home.plot(x, [limit.db] * 2, color=colour, linewidth=1.3, label=label, zorder=4)
        home.fill_between(x, limit.db, forbidden, color=colour, alpha=0.18, linewidth=0)
    if mask.valid_to_hz is not None and mask.valid_to_hz < band[1]:
        axes.axvspan(mask.valid_to_hz / scale, band[1] / scale, color="#00000012", lw=0, label="beyond the model")


def _draw_delays(axes: Axes, traces: Sequence[Trace], band: tuple[float, float], log: bool) -> None:
    """Draw the group delay, where the level is high enough for it to mean something."""
    scale = frequency_axis(axes, band, log)
    curves = []
    for index, trace in enumerate(traces):
        for _, values, look in _paths(trace, index) if len(trace.frequency) > 1 else ():
            delay = -np.gradient(np.unwrap(np.angle(values)), math.tau * trace.frequency)
            level = in_decibels(values)
            shown = _within(trace, band) & (level > np.nanmax(level) - DELAY_DEPTH)
            curves.append((trace.frequency / scale, np.where(shown, delay, np.nan), look))
    longest = max((float(np.nanmax(np.abs(delay), initial=0)) for _, delay, _ in curves), default=0)
    second, unit = _unit(longest, {"ps": 1e-12, "ns": 1e-9, "µs": 1e-6, "ms": 1e-3})
    for x, delay, look in curves:
        axes.plot(x, delay / second, **look)
    axes.set(ylabel=unit, ylim=(min(0, axes.get_ylim()[0]), None))


def _unit(value: float, units: dict[str, float]) -> tuple[float, str]:
    """Return the size and the name of the largest unit in which `value` is 3 or more."""
    fitting = [name for name, size in units.items() if value >= 3 * size]
    name = fitting[-1] if fitting else next(iter(units))
    return units[name], name


def frequency_axis(axes: Axes, band: tuple[float, float], log: bool) -> float:
    """Set the frequency axis up, and return the size of its unit in Hz."""
    typical = 3 * math.sqrt(band[0] * band[1]) if log else band[1]
    scale, unit = _unit(typical, {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9})
    if log:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if band[1] < 3000 * band[0] else (1,)))
        axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    elif band[1] < 1.01 * band[0]:
        axes.locator_params(axis="x", nbins=5)  # a crystal filter's labels are long
    axes.set(xlim=(band[0] / scale, band[1] / scale), xlabel=unit)
    return scale
