"""The designs that can do a job: their loss against their size, and the responses of the best."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from matplotlib import ticker
from matplotlib.figure import Figure

from cadgen.design.result import Design
from cadgen.report.mask import mask_of
from cadgen.report.plot import draw_limits, frequency_axis, in_decibels, plain_style, png_of

RESPONSES = 6


def suggest_png(designs: Sequence[Design], kind: str) -> bytes:
    """Plot the responses of the suggested designs, and their loss against their size.

    `designs` are in the order of their rank.
    """
    with plain_style():
        figure = Figure(figsize=(10, 7.4), layout="constrained")
        trade, responses = figure.subplots(2)
        trade.set_title(f"What can do this {kind}" if designs else f"Nothing does this {kind}", fontweight="bold")
        trade.set(xscale="log", xlabel="volume (cm³)", ylabel="worst loss in the pass band (dB)")
        trade.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        trade.xaxis.set(major_formatter=ticker.StrMethodFormatter("{x:g}"), minor_formatter=ticker.NullFormatter())
        if not designs:
            return png_of(figure)
        points = [(max(1e6 * math.prod(each.size), 0.01), each.figures.worst_loss_db or 0.0) for each in designs]
        names = list(dict.fromkeys(each.spec.topology for each in designs))
        for name in names:
            own = [point for point, each in zip(points, designs, strict=True) if each.spec.topology == name]
            trade.plot(*zip(*own, strict=True), "o", label=name, color=f"C{names.index(name)}")
        for rank, point in enumerate(points, 1):
            trade.annotate(str(rank), point, xytext=(5, 3), textcoords="offset points")
        trade.set_ylim(bottom=min(0.0, *(loss for _, loss in points)))
        trade.legend(loc="upper left", bbox_to_anchor=(1, 1))

        mask, band = mask_of(designs[0]), (float(designs[0].frequency[0]), float(designs[0].frequency[-1]))
        scale = frequency_axis(responses, band, log=False)
        responses.set(ylim=(min([-80, *(limit.db - 10 for limit in mask.limits)]), 3), ylabel="S21 (dB)")
        for rank, each in enumerate(designs[:RESPONSES], 1):
            earlier = sum(other.spec.topology == each.spec.topology for other in designs[: rank - 1])
            look = {"color": f"C{names.index(each.spec.topology)}", "linestyle": ("-", "--", ":")[earlier % 3]}
            responses.plot(
                each.frequency / scale, in_decibels(each.s[:, 1, 0]), label=f"{rank}: {each.spec.topology}", **look
            )
        only = tuple(limit for limit in mask.limits if limit.parameter == "S21")
        draw_limits(responses, responses, replace(mask, limits=only, valid_to_hz=None), band, scale)
        responses.legend(loc="upper left", bbox_to_anchor=(1, 1))
        return png_of(figure)
