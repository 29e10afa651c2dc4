"""Compare both solvers with structures that other people built and measured. Nothing is fitted."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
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
    """One board and its measured S-parameters."""

    subject: Subject
    credit: str
    measured: tuple[Reals, Complexes]

    def figures(self, frequency: Reals, s: Complexes) -> ResponseFigures:
        """Read a response. The least loss says little of a line or a notch, so theirs is at the reference frequency."""
        found = self.subject.read(s, frequency)
        if self.subject.kind not in ("line", "notch"):
            return found
        return replace(found, loss=-float(np.interp(self.subject.reference, frequency, decibels(s[:, 1, 0]))))


def read_measured(path: Path) -> MeasuredCase:
    """Read the case file at `path`, and the measurement beside it."""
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
    return MeasuredCase(subject=subject, credit=source["author"], measured=(network.f[inside], network.s[inside]))


def tables(folder: Path) -> Iterator[tuple[str, str]]:
    """Yield the table of cadgen's errors on the cases in `folder`, and save their picture."""
    cases = _read_cases(folder)
    results = [case.subject.by_moments().s for case in cases]
    header = ["case", "measured, MHz", "cadgen, %", "width, MHz", "cadgen, %", "loss, dB", "cadgen"]
    yield "measured-boards", table(header, map(_row, cases, results))
    with plain_style():
        figure = Figure(figsize=(10, 2.5 * math.ceil(len(cases) / 2)), layout="constrained")
        for number, (case, s) in enumerate(zip(cases, results, strict=True), 1):
            _draw(figure.add_subplot(math.ceil(len(cases) / 2), 2, number), case, s)
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
        PICTURE.write_bytes(png_of(figure))


def openems_tables(folder: Path) -> Iterator[tuple[str, str]]:
    """Yield the table of openEMS's errors on the same cases."""
    header = ["case", "frequency, %", "extrapolated, %", "width, %", "loss, dB"]
    yield "measured-openems", table(header, map(_openems_row, _read_cases(folder)))


def _read_cases(folder: Path) -> list[MeasuredCase]:
    if not (paths := sorted(folder.glob("*/case.json"))):
        raise SystemExit(f"{folder} holds no NAME/case.json")
    return [*map(read_measured, paths)]


def _row(case: MeasuredCase, s: Complexes) -> list[str]:
    stated, ours = case.figures(*case.measured), case.figures(case.subject.frequencies, s)
    loss = [f"{stated.loss:.2f}", bold_if(abs(ours.loss - stated.loss) > max(0.3, stated.loss / 4), f"{ours.loss:.2f}")]
    lacks_pass_band = case.subject.kind == "lowpass" and not case.subject.pass_loss
    return [
        case.subject.name,
        megahertz(stated.frequency),
        percent_error(ours.frequency, stated.frequency, digits=1),
        megahertz(stated.width),
        percent_error(ours.width, stated.width, digits=0),
        *(["", ""] if lacks_pass_band else loss),
    ]


def _openems_row(case: MeasuredCase) -> list[str]:
    subject, stated, (first, second) = case.subject, case.figures(*case.measured), case.subject.layout.ports
    scales = LONG_SCALES if abs(second.x - first.x) > LONG * subject.layout.stackup.height else SCALES
    runs = [case.figures(subject.frequencies, s) for s in subject.run_until_settled(scales, SETTLED)]
    return [
        subject.name,
        percent_error(runs[-1].frequency, stated.frequency, digits=1),
        percent_error(extrapolate(scales[: len(runs)], runs).frequency, stated.frequency, digits=1),
        percent_error(runs[-1].width, stated.width, digits=0),
        f"{runs[-1].loss:.2f}",
    ]


def _draw(axes: Axes, case: MeasuredCase, predicted: Complexes) -> None:
    frequency = case.subject.frequencies
    curves = (
        ("measured S21", *case.measured, {"color": "#111111", "linewidth": 1.0}),
        ("cadgen", frequency, predicted, {"color": "#0b5cad"}),
    )
    for label, at, s, look in curves:
        axes.plot(at / 1e9, decibels(s[:, 1, 0]), label=label, **look)
    axes.set(title=f"{case.subject.name} (data: {case.credit.split(',')[0].split(' (')[0]})", xlabel="GHz", ylabel="dB")
    axes.set_ylim(bottom=max(axes.get_ylim()[0], -60))
