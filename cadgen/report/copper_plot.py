"""Draw the copper of someone's board that was analysed, with its ports, vias and parts, and what was left out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from shapely import Geometry

from cadgen.report.plot import LIMIT, THROUGH, plain_style, png_of
from cadgen.shapes.layout import Layout, Port
from cadgen.spec.constants import MM

SIGNAL, GROUND, UNUSED, VIA = "#c9804f", "#8fa9b8", "#e2e2e2", "#22221f"
WIDTH = 10.0  # inches
SURROUNDINGS = 0.3  # how much of the board is shown around the analysed copper, as a share of its size


def copper_png(layout: Layout, unused: Geometry, port_names: Sequence[str], y_sign: int, title: str) -> bytes:
    """Return the picture as a PNG. `unused` is in mm, and the axes count y downwards if `y_sign` is -1."""
    signal, ground = (
        shapely.union_all([shapely.Polygon(np.array(outline) / MM) for outline in outlines], grid_size=1e-6)
        for outlines in (layout.copper, layout.ground)
    )
    low, high = np.reshape(shapely.total_bounds([signal, ground]), (2, 2))
    size = max(high - low)
    board_low, board_high = np.reshape(shapely.total_bounds([signal, ground, unused]), (2, 2))
    low = np.maximum(board_low, low - SURROUNDINGS * size) - 0.07 * size
    high = np.minimum(board_high, high + SURROUNDINGS * size) + 0.07 * size
    with plain_style():
        aspect = min(max((high[1] - low[1]) / (high[0] - low[0]), 0.15), 1.0)
        figure = Figure(figsize=(WIDTH, 1.2 + (WIDTH - 0.85) * aspect))
        height = figure.get_figheight()
        axes = figure.add_axes((0.075, 0.85 / height, 0.915, 1 - 1.2 / height))
        layers = [("left out", unused, UNUSED), ("top ground", ground, GROUND), ("analysed copper", signal, SIGNAL)]
        keys: list[Artist] = [_fill(axes, area, label, colour) for label, area, colour in layers if area.area]
        if layout.vias:
            sizes, places = [via.drill / MM for via in layout.vias], [(via.x / MM, via.y / MM) for via in layout.vias]
            look = {"units": "xy", "offsets": places, "offset_transform": axes.transData, "color": VIA, "zorder": 3}
            axes.add_collection(EllipseCollection(sizes, sizes, 0, **look))  # type: ignore[arg-type, unused-ignore]
        for part in layout.parts:
            ends = np.array([np.mean(pad, axis=0) / MM for pad in part.pads])
            axes.plot(*ends.T, color=THROUGH[0], linewidth=3, solid_capstyle="round")
            is_upright = np.argmax(np.ptp(ends, axis=0))
            _label(axes, part.ref, ends.mean(axis=0), (14, 0) if is_upright else (0, 10), THROUGH[0])
        for number, (port, name) in enumerate(zip(layout.ports, port_names, strict=True), 1):
            _draw_port(axes, port, number, 0.04 * size)
            keys.append(Line2D([], [], color=LIMIT, linewidth=2, label=f"port {number}: {name}"))
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="mm", ylabel="mm", aspect="equal")
        axes.yaxis.set_major_formatter(lambda y, _: f"{y_sign * y + 0.0:g}".replace("-", "−"))
        axes.set_axisbelow(True)
        axes.set_title(title, fontweight="bold")
        figure.legend(handles=keys, loc="lower center", ncols=min(len(keys), 5))
        return png_of(figure)


def _fill(axes: Axes, area: Geometry, label: str, colour: str) -> Patch:
    rings = shapely.get_rings(shapely.orient_polygons(shapely.get_parts(area)))
    path = Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))
    patch = PathPatch(path, facecolor=colour, linewidth=0, label=label)
    axes.add_artist(patch)  # unlike add_patch, this does not walk the path for the axes' limits
    return patch


def _draw_port(axes: Axes, port: Port, number: int, arrow: float) -> None:
    """Draw a port's plane, an arrow that points into the filter, and its number behind that."""
    at, inward = np.array([port.x, port.y]) / MM, np.array(port.inward)
    across = np.array([-inward[1], inward[0]]) * port.width / MM / 2
    axes.plot(*np.array([at - across, at + across]).T, color=LIMIT, linewidth=2, solid_capstyle="butt")
    axes.annotate("", tuple(at), tuple(at - arrow * inward), arrowprops={"arrowstyle": "-|>", "color": LIMIT})
    _label(axes, str(number), at - arrow * inward, -6 * inward, LIMIT)


def _label(axes: Axes, text: str, at: Any, offset: Any, colour: str) -> None:
    axes.annotate(text, at, offset, textcoords="offset points", ha="center", va="center", color=colour, weight="bold")
