"""Compare a measurement with a build's prediction, find the causes of the difference, and correct the spec for them."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from cadgen.design.family import family_of
from cadgen.design.result import Design
from cadgen.design.threads import one_thread
from cadgen.shapes.layout import Layout
from cadgen.spec import touchstone
from cadgen.spec.errors import SpecError
from cadgen.spec.measurement import Measurement
from cadgen.spec.model import Spec
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.workflows.compare import findings, wording
from cadgen.workflows.compare.diagnosis import Diagnosis, diagnose
from cadgen.workflows.compare.extraction import extract_matrix
from cadgen.workflows.compare.fixture import make_fixture_model
from cadgen.workflows.compare.measured import figures_in, judge_measurement
from cadgen.workflows.compare.turns import turns
from cadgen.workflows.documents import plain_report
from cadgen.workflows.folder import BuildFolder, holds_analysis, read_folder
from cadgen.workflows.named_files import require_toml, save_spec, save_toml
from cadgen.workflows.progress import Progress, silent
from cadgen.workflows.recentring import reopen_band
from cadgen.workflows.stored import load_design

SCHEMA = 1
CURVE_POINTS = 401

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """The result of `compare`."""

    report: Mapping[str, Any]  # what `cadgen compare --json` prints
    corrected: Spec | None  # of a printed filter whose measurement was explained

    @property
    def explained(self) -> bool:
        """Whether likely manufacturing errors and cables reproduce the measurement."""
        return bool(self.report["explained"])

    @property
    def meets_spec(self) -> bool:
        """Whether the measurement meets the spec, as far as its sweep shows."""
        return bool(self.report["meets_spec"])


def compare(
    directory: PathLike,
    measurement: PathLike,
    *,
    save: PathLike | None = None,
    laminate: PathLike | None = None,
    trace: str | None = None,
    progress: Progress = silent,
) -> Comparison:
    """Fit manufacturing errors to a Touchstone or CSV file, and add NAME.measured.png to the build folder.

    `trace` says what the file holds where the file does not, as in "S21". The corrected spec is written to the file
    `save`, and the fitted laminate to the file `laminate`. The folder may also be one that `verify` wrote for any
    board. That has no spec, so only its laminate and its etching are fitted.
    """
    from cadgen.report.plot import missing_glyph_warnings

    source = Path(measurement)
    spec_file, laminate_file = (None if path is None else Path(path) for path in (save, laminate))
    if spec_file is not None and spec_file == laminate_file:
        raise SpecError(str(spec_file), "it is named for both the spec and the laminate", "give each its own name")
    require_toml(spec_file)
    require_toml(laminate_file)
    if holds_analysis(Path(directory)):
        from cadgen.workflows.compare.imported import compare_analysis

        if spec_file is not None:
            cause = f"{directory} holds the analysis of a board, which has no spec to correct"
            raise SpecError("spec", cause, "save the fitted laminate with --laminate FILE")
        found = compare_analysis(Path(directory), source, laminate_file, trace, progress)
        return Comparison(report=plain_report(found), corrected=None)
    folder = read_folder(directory)
    picture = f"{folder.stem}.measured.png"
    folder.require_free(picture)
    measured = touchstone.read(source, trace)
    with one_thread():
        design = load_design(folder)
    setup = make_fixture_model(measured, design, str(source))
    diagnosis = diagnose(design, _copper_as_made(folder, design), setup, progress)
    with one_thread():
        report = _report(diagnosis, measured if measured.ports > 2 else setup.measurement, source)
    board, corrected = report["laminate"], Spec(**report["corrected"]) if report["corrected"] else None
    progress("drawing")
    report["files"].append(folder.add(picture, _draw_comparison(diagnosis)))
    report["warnings"] += [*folder.manifest_warnings(), *missing_glyph_warnings(design.name)]
    origin = f'as `cadgen compare` found it in {source.name}, a measurement of "{design.name}"'
    if corrected is not None and spec_file is not None:
        save_spec(spec_file, [f"For the laminate {origin}.", "That was by full-wave analysis: keep refine."], corrected)
        report["files"].append(spec_file)
    if board and laminate_file is not None:
        notes = [f"The laminate {origin}.", "Use it with --substrate THIS_FILE --refine, for the same fab and stock."]
        save_toml(laminate_file, notes, tomli_w.dumps({"board": board}))
        report["files"].append(laminate_file)
    if unwritten := [str(path) for path in (spec_file, laminate_file) if path and path not in report["files"]]:
        why = "the measurement does not determine the laminate" if _is_printed(design) else "this filter is not printed"
        report["warnings"].append(
            Notice(NoticeCode.NOTHING_SAVED, f"Nothing was written to {' or '.join(unwritten)}: {why}.")
        )
    return Comparison(report=plain_report(report), corrected=corrected)


def _is_printed(design: Design) -> bool:
    return family_of(design.spec.topology).printed


def _copper_as_made(folder: BuildFolder, design: Design) -> Layout | None:
    """Return a printed filter's copper as it was made, with the user's edits in KiCad. Other filters give None."""
    if not _is_printed(design):
        return None
    layout = design.layout
    if not folder.board_file.is_file() or folder.untouched(folder.board_file.relative_to(folder.path).as_posix()):
        return layout
    from cadgen.board.readback import read_layout

    return read_layout(folder.board_file, layout, folder.spec.board.ground_layer)


def _report(diagnosis: Diagnosis, whole: Measurement, source: Path) -> dict[str, Any]:
    """Return what `cadgen compare --json` prints, with the list of files still empty."""
    fitter, estimate, design, explained = (
        diagnosis.fitter,
        diagnosis.estimate,
        diagnosis.made.design,
        diagnosis.explained,
    )
    setup = fitter.setup
    verdict = judge_measurement(design, whole, setup.ports if whole.ports == 2 else tuple(range(whole.ports)))
    causes, entangled = findings.causes(diagnosis) if explained else ([], [])
    drawn = setup.errors(setup.embed(diagnosis.drawn(setup.frequency), 0 * estimate.fixture), phases=False)
    close = _curve_frequencies(diagnosis)
    board = findings.laminate(diagnosis) if explained and _is_printed(design) else None
    changes = {f"board.{key}": value for key, value in (board or {}).items() if key != "substrate"}
    report: dict[str, Any] = {
        "schema": SCHEMA,
        "name": design.name,
        "measurement": {
            "file": source,
            "points": len(setup.measurement.frequency),
            "band_hz": setup.measurement.frequency[[0, -1]],
            "parameters": [
                f"S{setup.ports[a] + 1}{setup.ports[b] + 1}" for b, a in np.argwhere(setup.measurement.measured.T)
            ],
        },
        "model": "full-wave" if _is_printed(design) else "fast",
        "explained": explained,
        "meets_spec": explained and verdict.meets_spec,
        "checks": verdict.checks,
        "not_measured": verdict.not_measured,
        "figures": verdict.figures,
        "predicted": figures_in(design, close, diagnosis.drawn(close)),
        "misfit": {
            "predicted": np.sqrt(np.mean(np.abs(drawn) ** 2)),
            "fitted": fitter.misfit(estimate, phases=False),
            "noise": fitter.noise(estimate),
        },
        "causes": causes,
        "entangled": entangled,
        "coupling_matrix": extract_matrix(design, setup, diagnosis.drawn),
        "ports": findings.ports(diagnosis) if explained else [],
        "tuning": turns(diagnosis) if explained else [],
        "laminate": board if any(row["name"] == "er" and row["deviation"] is not None for row in causes) else None,
        "corrected": board and reopen_band(design.spec).updated(changes | {"refine": True}).to_dict(),
        "files": [],
        "warnings": [Notice(NoticeCode.MEASUREMENT, text) for text in whole.warnings],
    }
    own = tuple(setup.terminations[port] for port in setup.ports)
    if setup.measurement.impedances != own and not whole.phased.all():
        report["warnings"] += [
            Notice(
                NoticeCode.MEASUREMENT,
                f"The file is referred to {setup.measurement.impedances[0]:g} ohm, and holds too little to "
                f"refer it to the filter's {own[0]:g} ohm. The causes allow for that; its figures and checks do not.",
            )
        ]
    if whole.phased.any() and not setup.measurement.phased.any():
        report["warnings"].append(
            Notice(
                NoticeCode.MEASUREMENT,
                "The phases fit no such filter, so only the magnitudes count. Check the calibration.",
            )
        )
    return report | {"advice": list(wording.advice_sentences(diagnosis, report))}


def _curve_frequencies(diagnosis: Diagnosis) -> np.ndarray:
    """Return the frequencies (Hz) for smooth curves over the fitted range, with the band's centre and edges."""
    fitted, target = diagnosis.fitter.setup.frequency, diagnosis.made.design.target
    edges = np.clip([target.low, target.center, target.high], fitted[0], fitted[-1])
    return np.unique(np.concatenate([np.linspace(fitted[0], fitted[-1], CURVE_POINTS), fitted, edges]))


def _draw_comparison(diagnosis: Diagnosis) -> bytes:
    """Draw the measured, predicted and fitted responses as a PNG."""
    from cadgen.report.compare_plot import compare_png
    from cadgen.report.mask import mask_of
    from cadgen.report.plot import Trace

    design, setup, close = diagnosis.made.design, diagnosis.fitter.setup, _curve_frequencies(diagnosis)
    fixture = diagnosis.estimate.fixture
    measured = Trace(
        "measured", setup.measurement.frequency, np.where(setup.measurement.measured, setup.measurement.s, np.nan)
    )
    predicted = Trace("predicted", close, setup.embed(diagnosis.drawn(close), 0 * fixture, close))
    fitted = (
        Trace("fitted", close, setup.embed(diagnosis.fitted(close), fixture, close)) if diagnosis.explained else None
    )
    whole = Trace("fast model", design.frequency, setup.embed(design.s, 0 * fixture, design.frequency))
    mask = mask_of(design)
    return compare_png(
        design.name, measured, predicted, fitted, whole, mask if setup.ports == (0, 1) else replace(mask, limits=())
    )
