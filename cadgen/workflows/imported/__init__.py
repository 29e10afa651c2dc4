"""Full-wave analysis of anyone's board: a KiCad board file, or a zip or folder of Gerber files."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from cadgen.board.imported.extraction import ExtractedFilter, ExtractionOptions, extract_filter
from cadgen.board.imported.model import ImportedBoard
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.currents import SurfaceCurrent
from cadgen.shapes.layout import Layout
from cadgen.spec.constants import MM
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.synthesis.levels import decibels
from cadgen.workflows.case import case_figures
from cadgen.workflows.currents import require_in_band
from cadgen.workflows.documents import plain_report
from cadgen.workflows.fineness import require_fineness
from cadgen.workflows.imported import options
from cadgen.workflows.imported.folder import AnalysisFolder
from cadgen.workflows.imported.parts import model_parts
from cadgen.workflows.progress import Progress, silent
from cadgen.workflows.solvers.planar import analyse_with_progress, mesh_warnings, solver_facts
from cadgen.workflows.verified import SCHEMA, Verified

POINTS = 1001
IMPEDANCE = 50.0  # ohm

PathLike = str | os.PathLike[str]


def verify_board(
    source: PathLike,
    *,
    band: str | Sequence[str | float] | None,
    ports: Sequence[str] = (),
    substrate: PathLike | None = None,
    region: str | None = None,
    layer: str | None = None,
    ground: str | None = None,
    mask: bool | None = None,
    out: PathLike | None = None,
    fineness: float = 1.0,
    currents: Sequence[float] = (),
    progress: Progress = silent,
) -> Verified:
    """Analyse the copper between two to four ports of a board, and write the result into the folder `out`, if given.

    `band` is as "1GHz:6GHz", a port as "J1.1" or "12.5,30", and `region` as "10,5:60,25", in the file's own mm.
    `substrate` is a preset or a laminate file. `layer` and `ground` name copper layers as KiCad does.
    """
    require_fineness(fineness)
    low, high = options.parse_band(band)
    require_in_band(currents, max(low, high / POINTS), high)
    laminate = options.parse_substrate(substrate)
    wanted = ExtractionOptions(
        highest_frequency=high,
        ports=options.parse_ports(ports),
        region=options.parse_region(region),
        laminate=laminate,
        layer=layer,
        ground=ground or (laminate and laminate.ground) or None,
        mask=laminate.mask if mask is None and laminate else mask,
    )
    progress("reading the board")
    board = options.import_board(Path(source))
    found = extract_filter(board, wanted)
    options.require_thin_laminate(found.stackup, high)
    parts, part_rows, doubts = model_parts(found.parts, (low, high))
    layout = replace(found.layout(), parts=parts, over_etch=laminate.over_etch if laminate else 0.0)
    folder = None if out is None else AnalysisFolder.for_board(Path(out), board.name, len(layout.ports), bool(currents))
    frequency = np.linspace(max(low, high / POINTS), high, POINTS)
    analysis = analyse_with_progress(layout, frequency, IMPEDANCE, fineness, progress, currents)
    close, omissions = np.linspace(frequency[0], high, 10 * POINTS), [*doubts, *found.omissions]
    report = {
        "schema": SCHEMA,
        "name": board.name,
        "meets_spec": None,
        "checks": [],
        "band_hz": frequency[[0, -1]],
        "figures": sweep_figures(close, analysis.at(close)),
        "reference": None,
        "ports": _port_rows(board, found),
        "stackup": _stackup_row(found, layout, os.fspath(substrate) if substrate else board.stack_source),
        "parts": part_rows,
        "left_out": [asdict(each) for each in omissions],
        "solver": solver_facts(analysis),
        "files": folder.files if folder else [],
        "warnings": [
            *(Notice(NoticeCode.LEFT_OUT, each.text) for each in omissions if each.serious),
            *mesh_warnings(analysis, fineness),
        ],
    }
    result = Verified(frequency=frequency, s=analysis.s, impedance=IMPEDANCE, report=plain_report(report))
    if folder:
        progress("drawing")
        folder.write(result, layout, _pictures(result, layout, found, board, analysis.currents), fineness, laminate)
    return result


def sweep_figures(frequency: Reals, s: Complexes) -> dict[str, float | None]:
    """Return the 3 dB edges, the least loss, and the deepest point of S21 if it rises by 10 dB on both sides of that.

    Nothing says what kind of filter this is. The edges are those of the notch if the sweep passes at both ends, and
    otherwise those around the highest point.
    """
    level = decibels(s[:, 1, 0])
    deepest = int(np.argmin(level))
    has_notch = min(level[: deepest + 1].max(), level[deepest:].max()) > level[deepest] + 10
    is_band_stop = has_notch and min(level[0], level[-1]) > level.max() - 3
    figures = case_figures("notch" if is_band_stop else None, frequency, s[:, :2, :2])
    return figures | {"notch_hz": float(frequency[deepest]) if has_notch else None}


def _port_rows(board: ImportedBoard, found: ExtractedFilter) -> list[dict[str, Any]]:
    return [
        {
            "number": number,
            "name": feed.name,
            "x_mm": round(board.in_file(feed.at)[0], 4),
            "y_mm": round(board.in_file(feed.at)[1], 4),
            "width_mm": round(feed.strip.width, 4),
            "angle_deg": round(float(np.degrees(feed.strip.angle)), 2) % 360,
        }
        for number, feed in enumerate(found.feeds, 1)
    ]


def _stackup_row(found: ExtractedFilter, layout: Layout, source: str) -> dict[str, Any]:
    stackup = layout.stackup
    return {
        "source": source,
        "layer": found.layer,
        "ground": found.ground_layer,
        "er": stackup.er,
        "tan_delta": stackup.tan_delta,
        "er_frequency_hz": stackup.er_frequency,
        "height_mm": round(stackup.height / MM, 6),
        "copper_mm": round(stackup.copper / MM, 6),
        "mask": stackup.mask is not None,
        "finish": found.finish,
    }


def _pictures(
    result: Verified, layout: Layout, found: ExtractedFilter, board: ImportedBoard, currents: Sequence[SurfaceCurrent]
) -> list[bytes]:
    """Draw the response, the copper, and the currents if there are any."""
    from cadgen.report.copper_plot import copper_png
    from cadgen.report.current_plot import currents_png
    from cadgen.report.plot import Trace, plot_png

    names, title = [feed.name for feed in found.feeds], f"{board.name}: {found.layer} over {found.ground_layer}"
    response = plot_png([Trace("", result.frequency, result.s)], None, board.name)
    pictures = [response, copper_png(layout, found.unused, names, board.y_sign, title)]
    return [*pictures, currents_png(currents, layout.ports, board.name, board.y_sign)] if currents else pictures
