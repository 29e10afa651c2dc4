"""Show how the planar solver's result changes when a coupled filter is turned."""

from __future__ import annotations

import math
from collections.abc import Iterator
from unittest.mock import patch

import numpy as np

from benchmarks.accuracy.cells import percent_error
from cadgen.fullwave.planar import analyse
from cadgen.fullwave.planar.turning import turn_layout
from cadgen.shapes.layout import Layout, Port
from cadgen.shapes.plane import Rect
from cadgen.shapes.stackup import Stackup
from cadgen.spec.constants import GHZ, MM
from cadgen.workflows.case import case_figures
from tools.pages import table

DEGREES = (3, 10, 25, 45)
FREQUENCY = np.linspace(4 * GHZ, 6 * GHZ, 2001)


def coupled_pair() -> Layout:
    """Return an edge-coupled band-pass of two resonators for 5 GHz, along the x axis.

    It has no lid, because the walls move as it turns, and a closed box would then resonate in the band.
    """
    strips = [(-4.0, 0.0, 8.8, 1.2), (0.0, 1.5, 17.6, 2.7), (8.8, 3.9, 26.4, 5.1), (17.6, 5.4, 30.4, 6.6)]
    return Layout(
        stackup=Stackup(er=3.66, height=0.762 * MM, copper=35e-6, tan_delta=0.0037),
        copper=tuple(Rect(*(side * MM for side in strip)).corners for strip in strips),
        ports=(
            Port(x=-4.0 * MM, y=0.6 * MM, width=1.2 * MM, direction="+x"),
            Port(x=30.4 * MM, y=6.0 * MM, width=1.2 * MM, direction="-x"),
        ),
    )


def tables() -> Iterator[tuple[str, str]]:
    centre, width, loss, unknowns = _figures(0)
    rows = [["0", "", "", "", f"{loss:.2f}", f"{unknowns:,}"]]
    for degrees in DEGREES:
        aligned = _figures(degrees)
        with patch("cadgen.fullwave.planar.box.dominant_angle", return_value=0.0):
            cut = _figures(degrees)
        errors = [percent_error(each[0], centre, target=0.3) for each in (aligned, cut)]
        rows.append([str(degrees), *errors, percent_error(cut[1], width, digits=1), f"{cut[2]:.2f}", f"{cut[3]:,}"])
    yield "angles", table(["degrees", "centre, %", "not aligned: centre, %", "width, %", "loss, dB", "unknowns"], rows)


def _figures(degrees: float) -> tuple[float, float, float, int]:
    """Return the centre, the 3 dB width, the least loss and the number of unknowns of the turned filter."""
    analysis = analyse(turn_layout(coupled_pair(), math.radians(degrees)), FREQUENCY, estimate_error=False)
    figures = case_figures("bandpass", FREQUENCY, analysis.s)
    low, high, loss = (figures[name] or math.nan for name in ("low_3db_hz", "high_3db_hz", "insertion_loss_db"))
    return math.sqrt(low * high), high - low, loss, analysis.unknowns
