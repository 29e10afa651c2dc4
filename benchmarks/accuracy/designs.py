"""Build one refined design of each topology, and analyse its Gerber files with openEMS and with cadgen's solver."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import cadgen
from benchmarks.accuracy.cells import megahertz, percent_error
from benchmarks.accuracy.gerbers import exported_layout
from benchmarks.accuracy.subject import ResponseFigures, Subject, extrapolate
from benchmarks.openems.model import without_inductance
from benchmarks.openems.run import CACHE
from cadgen.fullwave.planar.outline import features, joined_copper
from cadgen.report.plot import plain_style, png_of
from cadgen.shapes.arrays import Complexes
from cadgen.shapes.layout import Layout
from cadgen.synthesis.levels import decibels, in_bands
from cadgen.topologies.registry import find_topology
from cadgen.workflows.folder import BuildFolder, read_folder
from cadgen.workflows.stored import load_problem
from tools.pages import PICTURES, bold_if, table

SCALES = (1.4, 1.0, 0.7)
LEAST_RETURN_LOSS = 15.0  # dB of return loss
PICTURE = PICTURES / "refined.png"
SPECS: dict[str, dict[str, Any]] = {
    "hairpin": {"center": "2.44 GHz", "bandwidth": "10 %", "substrate": "ro4350b-0.76"},
    "stub-lowpass": {"cutoff": "1.5 GHz", "edges": "3 dB", "substrate": "fr4-1.6"},
    "stepped-lowpass": {"cutoff": "3 GHz", "edges": "3 dB", "order": 5, "substrate": "ro4003c-0.81"},
    "edge-coupled": {"center": "10.368 GHz", "bandwidth": "6 %", "substrate": "duroid5880-0.51"},
    "interdigital": {"center": "3.4 GHz", "bandwidth": "15 %", "substrate": "ro4003c-1.52"},
    "combline": {"center": "1.296 GHz", "bandwidth": "12 %", "substrate": "ro4350b-1.52"},
    "open-loop": {"center": "2.44 GHz", "bandwidth": "7 %", "order": 4, "substrate": "ro4350b-0.76"},
    "stub-notch": {
        "center": "2.6 GHz",
        "bandwidth": "120 MHz",
        "passband": ["1.24 GHz", "1.3 GHz"],
        "order": 2,
        "substrate": "tmm10-1.27",
    },
}
THIN = ("hairpin", "edge-coupled", "interdigital")  # these are also solved with copper of no thickness, and no loss


@dataclass(frozen=True, kw_only=True)
class SolverResults:
    """One build, with its S-parameters from cadgen's method of moments and from openEMS."""

    build: BuildFolder
    subject: Subject
    moments: Complexes
    openems: list[Complexes]  # at each of SCALES

    @property
    def converged(self) -> ResponseFigures:
        """Return openEMS's figures, extrapolated to zero cell size."""
        return extrapolate(SCALES, [self.subject.read(s) for s in self.openems])


def spec_of(topology: str) -> cadgen.Spec:
    keys = {"order": 3} | SPECS[topology]
    return cadgen.Spec(topology=topology, refine=True, board={"substrate": keys.pop("substrate")}, **keys)


def read_back(spec: cadgen.Spec) -> tuple[BuildFolder, Layout]:
    """Return the spec's build, and its copper as read from the Gerbers.

    The build is cached beside openEMS's runs, so that they stay runs of this very copper.
    """
    folder = CACHE / str(spec.topology)
    if not folder.exists():
        cadgen.build(spec, folder)
    build = read_folder(folder)
    return build, exported_layout(folder, build.stem, build.shape())


def openems_edge_cell(layout: Layout) -> float:
    """Return the size of openEMS's cells at the edges of this copper, at scale 1."""
    found = features(joined_copper(layout))
    return min(layout.stackup.height / 4, found.gap / 2, found.narrow / 2)


def build_and_read_back(topology: str) -> tuple[BuildFolder, Subject]:
    """Return the topology's build, and its Gerbers' copper with the band to analyse."""
    build, layout = read_back(spec_of(topology))
    target, edge = load_problem(build).target, openems_edge_cell(layout)
    reach = 1 + 2 * (target.high - target.low) / target.center
    kind, band = {
        "lowpass": ("lowpass", (0.01 * target.high, 1.6 * target.high)),
        "bandpass": ("bandpass", (target.center / reach, target.center * reach)),
        "bandstop": ("notch", (0.9 * target.passbands[0][0], 1.5 * target.center)),
    }[target.kind]
    return build, Subject(name=topology, kind=kind, layout=layout, band=band, reference=target.center, edge=edge)


def run_both_solvers(build: BuildFolder, subject: Subject) -> SolverResults:
    openems = [subject.by_openems(scale).network.s for scale in SCALES]
    return SolverResults(build=build, subject=subject, moments=subject.by_moments().s, openems=openems)


def with_thin_copper(subject: Subject) -> Subject:
    """Return the same copper with no thickness and no loss."""
    layout = subject.layout.lossless()
    layout = replace(layout, stackup=replace(layout.stackup, copper=0.0))
    return replace(subject, name=f"{subject.name}, thin", layout=layout)


def with_plain_chips(each: SolverResults) -> SolverResults:
    """Run cadgen's solver again with the simplified capacitors that openEMS has, and keep openEMS's results."""
    subject = each.subject
    layout = replace(
        subject.layout, chips=tuple(without_inductance(chip, subject.reference) for chip in subject.layout.chips)
    )
    subject = replace(subject, name=f"{subject.name}, plain capacitors", layout=layout)
    return replace(each, subject=subject, moments=subject.by_moments().s)


def tables() -> Iterator[tuple[str, str]]:
    """Yield the name and the text of each table, and save the picture."""
    thick = [run_both_solvers(*build_and_read_back(topology)) for topology in SPECS]
    thin = [run_both_solvers(each.build, with_thin_copper(each.subject)) for each in thick if each.subject.name in THIN]
    plainer = [with_plain_chips(each) for each in thick if each.subject.layout.chips]
    header = ["design", "openEMS, MHz", "its last mesh, %", "cadgen, %", "3 dB width, MHz", "cadgen, %"]
    yield "openems-solvers", table([*header, "loss, dB", "cadgen"], map(_solvers_row, thick + plainer + thin))
    header = ["design", "laminate", "order", "asked, MHz", "met its spec", "centre, %", "return loss, dB"]
    yield "openems-refined", table(header, map(_refined_row, thick))
    yield "openems-fast-model", table(["design", "centre or cutoff, %", "3 dB width, %"], map(_fast_model_row, thick))
    PICTURE.write_bytes(_draw_responses(thick))


def _solvers_row(each: SolverResults) -> list[str]:
    """Return the row that compares the two solvers."""
    subject, theirs = each.subject, each.converged
    ours = subject.read(each.moments)
    return [
        subject.name,
        megahertz(theirs.frequency),
        percent_error(subject.read(each.openems[-1]).frequency, theirs.frequency),
        percent_error(ours.frequency, theirs.frequency, target=0.5 if subject.layout.stackup.copper else 0.3),
        megahertz(theirs.width),
        percent_error(ours.width, theirs.width, digits=1, target=3),
        *(f"{abs(subject.dissipation_loss(s)):.2f}" for s in (each.openems[-1], each.moments)),
    ]


def _fast_model_row(each: SolverResults) -> list[str]:
    """Return the row that compares the fast model with openEMS."""
    subject, theirs = each.subject, each.converged
    fast = subject.read(find_topology(subject.name).response(each.build.shape(), subject.frequencies, each.build.spec))
    return [
        subject.name,
        percent_error(fast.frequency, theirs.frequency, target=1.5),
        percent_error(fast.width, theirs.width, digits=1, target=10),
    ]


def _refined_row(each: SolverResults) -> list[str]:
    """Return the row that judges the refined design by openEMS, against what was asked."""
    problem = load_problem(each.build)
    target, frequency = problem.target, each.subject.frequencies
    centres = [_centre(each.subject, s) for s in each.openems]
    mismatch = np.abs(each.openems[-1][:, (0, 1), (0, 1)]).max(axis=1)
    return_loss = -decibels(mismatch[in_bands(frequency * target.center / centres[-1], problem.needs.matched)]).max()
    return [
        each.subject.name,
        each.build.spec.board.substrate,
        str(target.order),
        megahertz(target.center),
        "yes" if each.build.report["meets_spec"] else "**no**",
        percent_error(np.polyfit(SCALES, centres, 1)[1], target.center, target=0.5),
        bold_if(return_loss < LEAST_RETURN_LOSS, f"{return_loss:.1f}"),
    ]


def _centre(subject: Subject, s: Complexes) -> float:
    """Return the frequency that a report would give: the 3 dB cutoff, the middle of the 3 dB edges, or a notch's
    deepest point.
    """
    if subject.kind != "notch":
        return subject.read(s).frequency
    deepest = np.argmin(np.abs(s[:, 1, 0])) + np.arange(-2, 3)
    curve, slope, _ = np.polyfit(subject.frequencies[deepest] / subject.reference - 1, np.abs(s[deepest, 1, 0]) ** 2, 2)
    return float(subject.reference * (1 - slope / (2 * curve)))


def _draw_responses(designs: list[SolverResults]) -> bytes:
    rows = math.ceil(len(designs) / 2)
    with plain_style():
        figure = Figure(figsize=(10, 2.4 * rows), layout="constrained")
        for number, each in enumerate(designs, 1):
            axes, at = figure.add_subplot(rows, 2, number), each.subject.frequencies / 1e9
            for label, s, colour, line in (
                ("cadgen", each.moments, "#0b5cad", "-"),
                ("openEMS, last mesh", each.openems[-1], "#e08a1e", "--"),
            ):
                axes.plot(at, decibels(s[:, 1, 0]), line, color=colour, label=f"S21 {label}")
                axes.plot(at, decibels(s[:, 0, 0]), line, color=colour, label=f"S11 {label}", linewidth=0.8)
            axes.set(title=each.subject.name, xlabel="GHz", ylabel="dB", ylim=(-50, 2))
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
        return png_of(figure)
