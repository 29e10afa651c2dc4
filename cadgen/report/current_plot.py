"""Draw the surface current on a filter's copper, which shows where a signal goes and what resonates."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from cadgen.report.plot import THROUGH, plain_style, png_of
from cadgen.shapes.currents import SurfaceCurrent
from cadgen.shapes.layout import Port
from cadgen.spec.constants import MM
from cadgen.spec.units import hertz

RANGE_DB = 70.0  # below the highest density of all panels
WIDTH, TALLEST = 8.6, 5.5  # inches: of all panels of a row, and of one panel
LEFT, RIGHT, BELOW, ABOVE, BETWEEN = 0.65, 1.05, 0.55, 0.35, 0.6  # inches


def currents_png(currents: Sequence[SurfaceCurrent], ports: Sequence[Port], title: str = "", y_sign: int = 1) -> bytes:
    """Return a PNG with a panel for each frequency, all on one scale. The axes count y downwards if `y_sign` is -1."""
    corners = currents[0].corners / MM
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    low, high = low - 0.07 * max(high - low), high + 0.07 * max(high - low)
    aspect = (high[1] - low[1]) / (high[0] - low[0])
    columns = min(len(currents), max(1, round(2 * aspect + 0.5)), 4)
    rows = -(-len(currents) // columns)
    width = min((WIDTH + BETWEEN) / columns - BETWEEN, TALLEST / aspect)
    pitch = np.array([max(width, 1.5) + BETWEEN, width * aspect + BELOW + ABOVE])
    size = pitch * (columns, rows) + (LEFT + RIGHT - BETWEEN, ABOVE)
    levels = [20 * np.log10(np.maximum(np.linalg.norm(each.density, axis=1), 1e-15)) for each in currents]
    scale = Normalize(np.max(levels) - RANGE_DB, np.max(levels))
    with plain_style():
        figure = Figure(figsize=(max(size[0], 5.0), size[1]))
        size = figure.get_size_inches()
        for index, (current, level) in enumerate(zip(currents, levels, strict=True)):
            corner = pitch * (index % columns, rows - 1 - index // columns) + (LEFT, BELOW)
            axes = figure.add_axes((*corner / size, *np.array([width, width * aspect]) / size), facecolor="#b4c0cc")
            look = {"cmap": "inferno", "norm": scale, "edgecolors": "none", "antialiaseds": False}
            cells = axes.add_collection(PolyCollection(list(corners), array=level, **look), autolim=False)  # type: ignore[arg-type, unused-ignore]
            for number, port in enumerate(ports, 1):
                at = np.array([port.x, port.y]) / MM - 0.035 * max(high - low) * np.array(port.inward)
                axes.text(at[0], at[1], str(number), ha="center", va="center", color=THROUGH[0], weight="bold")
            axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="mm", title=hertz(current.frequency))
            axes.yaxis.set_major_formatter(lambda y, _: f"{y_sign * y + 0.0:g}".replace("-", "−"))
            axes.grid(visible=False)
        bar = figure.add_axes((1 - (RIGHT - 0.15) / size[0], BELOW / size[1], 0.15 / size[0], 1 - 1.25 / size[1]))
        figure.colorbar(cells, cax=bar, label="dB over 1 A/m")
        bar.grid(visible=False)
        heading = f"{title}: surface current" if title else "Surface current"
        figure.text(LEFT / size[0], 1 - 0.25 / size[1], f"{heading} for 1 W at port 1", weight="bold", size=10.5)
        return png_of(figure)
