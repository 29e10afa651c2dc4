"""Compare both solvers with structures that other people built and measured. Nothing is fitted."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import skrf
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.accuracy.cells import megahertz, percent_error
from benchmarks.accuracy.subject import ResponseFigures, Subject, extrapolate
from cadgen.report.plot import plain_style, png_of
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.synthesis.levels import decibels
from cadgen.workflows.case import read_case
from tools.pages import PICTURES, bold_if, table

SCALES = (1.5, 1.0, 0.7)
LONG, LONG_SCALES = 80, (2.2, 1.5)  # copper longer than LONG substrate heights gets these coarser meshes
SETTLED = 0.005  # the last scale is left out where the first two agree this well in frequency
EDGE = 0.25  # openEMS's cell at a copper edge, in substrate heights
PICTURE = PICTURES / "measured.png"


@dataclass(frozen=True, kw_only=True)
class MeasuredCase:
    """One measured board, with its S-parameters from cadgen's method of moments and from openEMS."""

    subject: Subject
    credit: str
    measured: tuple[Reals, Complexes]
    stated: ResponseFigures
    moments: Complexes
    scales: tuple[float, ...]
    openems: list[Complexes]  # at the first of those scales, until it had settled


def analyse_case(path: Path) -> MeasuredCase:
    """Analyse the case file at `path` with both solvers, and read the measurement beside it."""
    case = read_case(path)
    network = skrf.Network()
    network.read_touchstone(str(path.with_name("measured.s2p")))
    inside = (network.f >= case.band[0]) & (network.f <= case.band[1])
    reference = case.measured.get("notch_hz") or case.measured.get("high_3db_hz") or sum(case.band) / 2
    edge = EDGE * case.layout.stackup.height
    subject = Subject(
        name=case.name,
        kind=case.kind or "line",
        layout=case.layout,
        band=case.band,
        reference=reference,
        edge=edge,
        pass_loss=case.measured.get("insertion_loss_db", 0.0),
    )
    source = json.loads(path.read_text(encoding="utf-8"))["source"]
    long = abs(case.layout.ports[1].x - case.layout.ports[0].x) > LONG * case.layout.stackup.height
    scales = LONG_SCALES if long else SCALES
    return MeasuredCase(
        subject=subject,
        credit=source["author"],
        measured=(network.f[inside], network.s[inside]),
        stated=subject.read(network.s[inside], network.f[inside]),
        moments=subject.by_moments().s,
        scales=scales,
        openems=subject.run_until_settled(scales, SETTLED),
    )


def tables(folder: Path) -> Iterator[tuple[str, str]]:
    """Yield the name and the text of the table of the cases in `folder`, and save their picture."""
    cases = [analyse_case(path) for path in sorted(folder.glob("*/case.json"))]
    if not cases:
        raise SystemExit(f"{folder} holds no NAME/case.json")
    header = ["case", "measured, MHz", "cadgen, %", "openEMS, %", "extrapolated, %"]
    header += ["width, MHz", "cadgen, %", "openEMS, %", "loss, dB", "cadgen", "openEMS"]
    yield "measured-boards", table(header, map(_row, cases))
    with plain_style():
        figure = Figure(figsize=(10, 2.5 * math.ceil(len(cases) / 2)), layout="constrained")
        for number, case in enumerate(cases, 1):
            _draw(figure.add_subplot(math.ceil(len(cases) / 2), 2, number), case)
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
        PICTURE.write_bytes(png_of(figure))


def _row(case: MeasuredCase) -> list[str]:
    subject, stated = case.subject, case.stated
    ours, runs = subject.read(case.moments), [subject.read(s) for s in case.openems]
    theirs = runs[-1]
    losses = [stated.loss, ours.loss, theirs.loss]
    if subject.kind in ("line", "notch"):  # their least loss says little, so it is taken at the reference frequency
        curves = case.measured, (subject.frequencies, case.moments), (subject.frequencies, case.openems[-1])
        losses = [-float(np.interp(subject.reference, f, decibels(s[:, 1, 0]))) for f, s in curves]
    target = 1 + 100 * abs(theirs.frequency / stated.frequency - 1)
    return [
        subject.name,
        megahertz(stated.frequency),
        percent_error(ours.frequency, stated.frequency, digits=1, target=target),
        percent_error(theirs.frequency, stated.frequency, digits=1),
        percent_error(extrapolate(case.scales[: len(runs)], runs).frequency, stated.frequency, digits=1),
        megahertz(stated.width),
        *(percent_error(each.width, stated.width, digits=0) for each in (ours, theirs)),
        f"{losses[0]:.2f}",
        bold_if(abs(losses[1] - losses[0]) > max(0.3, losses[0] / 4), f"{losses[1]:.2f}"),
        f"{losses[2]:.2f}",
    ]


def _draw(axes: Axes, case: MeasuredCase) -> None:
    frequency = case.subject.frequencies
    curves = (
        ("measured S21", *case.measured, {"color": "#111111", "linewidth": 1.0}),
        ("cadgen", frequency, case.moments, {"color": "#0b5cad"}),
        ("openEMS", frequency, case.openems[-1], {"color": "#e08a1e", "linestyle": "--"}),
    )
    for label, at, s, look in curves:
        axes.plot(at / 1e9, decibels(s[:, 1, 0]), label=label, **look)
    axes.set(title=f"{case.subject.name} (data: {case.credit.split(',')[0].split(' (')[0]})", xlabel="GHz", ylabel="dB")
    axes.set_ylim(bottom=max(axes.get_ylim()[0], -60))
