"""A grid of designs: a row for each in sweep.csv, a plot, and on request their builds and one panel of their boards."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.names import file_stem
from cadgen.workflows.build import OUTPUT
from cadgen.workflows.design import require_spec
from cadgen.workflows.documents import csv_text
from cadgen.workflows.install import install, require_folder, require_free
from cadgen.workflows.interrupts import propagate_interrupts
from cadgen.workflows.locks import lock_folder
from cadgen.workflows.manifest import read_manifest
from cadgen.workflows.progress import Progress, silent
from cadgen.workflows.sweep import panels
from cadgen.workflows.sweep.grid import SweepPoint, Vary, as_numbers, axes_of, name_of, points_of
from cadgen.workflows.sweep.journal import Journal, journal_key
from cadgen.workflows.sweep.task import (
    FAULT,
    FIGURES,
    MEETS,
    MISSES,
    REFUSED,
    SweepOutcome,
    SweepTask,
    requires_yield,
    run_task,
)
from cadgen.workflows.workers import workers

SCHEMA = 1
TABLE, PLOT = "sweep.csv", "sweep.png"
SWEEP_LOCK = ".cadgen-sweep.lock"  # held throughout, since two sweeps would mix their numbered folders
CURVES = 12  # more responses than this make a plot that nobody can read
DESIGNS_PER_PROCESS = 3  # fewer do not pay for its start


@dataclass(frozen=True, kw_only=True)
class Swept:
    """The folder that a sweep wrote, and its report."""

    path: Path
    report: Mapping[str, Any]  # what `cadgen sweep --json` prints

    @property
    def rows(self) -> list[dict[str, Any]]:
        return list(self.report["rows"])

    @property
    def meets_spec(self) -> bool:
        """Whether every design meets its spec, and the panel was made if one was asked for."""
        return bool(self.report["meets_spec"])


def sweep(
    spec: Spec,
    vary: Vary,
    directory: str | os.PathLike[str] | None = None,
    *,
    build: bool = False,
    panel: bool = False,
    with_yield: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: Progress = silent,
) -> Swept:
    """Design every combination of the values in `vary`, such as {"center": "1GHz:2GHz:5", "order": [3, 5]}.

    The folder is output/NAME-sweep by default. Designs that an earlier sweep into it has done are not done again. A
    design that misses its spec or is refused is a row like any other. `panel` implies `build`. Each row has a yield if
    `with_yield` is set, or if the spec or the grid has `must_pass` or `min_yield`.
    """
    require_spec(spec)
    axes = axes_of(vary)
    with_yield = with_yield or requires_yield(spec) or not {"must_pass", "min_yield"}.isdisjoint(axes)
    folder = OUTPUT / f"{file_stem(name_of(spec))}-sweep" if directory is None else Path(directory)
    require_folder(folder)
    with lock_folder(folder, SWEEP_LOCK, wait=0), propagate_interrupts():
        _require_sweep_folder(folder, force)
        return _run_sweep(
            spec, axes, folder, build=build or panel, panel=panel, with_yield=with_yield, jobs=jobs,
            scheduler=scheduler, force=force, progress=progress,
        )  # fmt: skip


def _run_sweep(
    spec: Spec,
    axes: Mapping[str, Sequence[Any]],
    folder: Path,
    *,
    build: bool,
    panel: bool,
    with_yield: bool,
    jobs: int | None,
    scheduler: str | None,
    force: bool,
    progress: Progress,
) -> Swept:
    """Do the designs that the folder's journal lacks, then write the table, the plot and the panel."""
    keys, name = spec.to_dict(), name_of(spec)
    points = list(points_of(axes))
    journal, outcomes = Journal(folder), dict[int, SweepOutcome]()
    curves = {round(step * (len(points) - 1) / (CURVES - 1)) + 1 for step in range(CURVES)}
    waiting = _pending_points(points, keys, journal, outcomes, build, with_yield, curves)
    resumed = sum(outcome.verdict in (MEETS, MISSES) for outcome in outcomes.values())
    if panel:
        panels.require_panel_compatible(_valid_specs(points, keys))
    if build:
        _require_build_folders(folder, waiting, force)

    def tasks() -> Iterator[tuple[SweepPoint, SweepTask]]:
        return ((point, SweepTask(point.spec(keys), build, point.number in curves, with_yield)) for point in waiting)

    message, most = "building" if build else "designing", len(waiting) // (1 if build else DESIGNS_PER_PROCESS)
    with workers(jobs, most=most, scheduler=scheduler) as pool:
        progress(message, len(outcomes), len(points))
        try:
            for (point, task), outcome in pool.each(lambda pair: run_task(pair[1]), tasks()):
                if outcome.files is not None:
                    install(folder / point.label, outcome.files, force=force)
                journal.add(journal_key(task.spec), outcome, point.label if outcome.files else None)
                outcomes[point.number] = replace(outcome, files=None)
                progress(message, len(outcomes), len(points))
                import_module("cadgen.report.sweep_plot")  # slow the first time, so do it while the workers are busy
        except KeyboardInterrupt:
            if outcomes:
                install(
                    folder, {TABLE: _table_csv(axes, _report_rows(points, outcomes, build, with_yield))}, force=force
                )
            raise

    rows = _report_rows(points, outcomes, build, with_yield)
    progress("drawing")
    curves_of = {number: outcomes[number].curve for number in sorted(curves)}
    contents = {TABLE: _table_csv(axes, rows), PLOT: _plot_png(name, axes, rows, curves_of)}
    about_panel, warnings = None, []
    if panel:
        progress("making the panel")
        try:
            about_panel, panel_files = panels.make_panel(folder, rows, f"{file_stem(name)}-panel")
            contents |= panel_files
        except SpecError as error:
            warnings.append(f"There is no panel. {error}")
    install(folder, contents, force=force)
    counts = Counter(row["verdict"] for row in rows)
    report = {
        "schema": SCHEMA,
        "name": name,
        "meets_spec": counts[MEETS] == len(rows) and not warnings,
        "varied": axes,
        "counts": {verdict: counts[verdict] for verdict in (MEETS, MISSES, REFUSED, FAULT)},
        "resumed": resumed,
        "rows": rows,
        "panel": about_panel,
        "files": [str(folder / file) for file in contents if "/gerber/" not in file],
        "warnings": warnings,
    }
    return Swept(path=folder, report=report)


def _require_sweep_folder(folder: Path, force: bool) -> None:
    """Refuse a folder that holds a build, or has edited files that the sweep would replace."""
    manifest = read_manifest(folder)
    if "report.json" in manifest.names:
        raise SpecError(str(folder), "it holds a build", "name another folder with -o")
    if not force:
        require_free(folder, {TABLE, PLOT, *manifest.built})


def _require_build_folders(folder: Path, waiting: Sequence[SweepPoint], force: bool) -> None:
    """Refuse if the numbered folder of any point cannot take its build."""
    for point in waiting:
        require_folder(folder / point.label)
        if not force:
            require_free(folder / point.label, read_manifest(folder / point.label).built)


def _valid_specs(points: Sequence[SweepPoint], keys: Mapping[str, Any]) -> Iterator[Spec]:
    """Yield the spec of each point, and skip the points whose spec is invalid."""
    for point in points:
        try:
            yield point.spec(keys)
        except SpecError:
            continue


def _pending_points(
    points: Sequence[SweepPoint],
    keys: Mapping[str, Any],
    journal: Journal,
    outcomes: dict[int, SweepOutcome],
    build: bool,
    with_yield: bool,
    curves: set[int],
) -> list[SweepPoint]:
    """Return the points that still need work, and put the outcomes of the others in `outcomes`.

    A grid without one valid spec is refused.
    """
    waiting, refusals = [], []
    for point in points:
        try:
            key = journal_key(point.spec(keys))
        except (SpecError, OSError) as error:
            refusals.append(_as_refusal(error))
            outcomes[point.number] = SweepOutcome(REFUSED, str(refusals[-1]))
            continue
        known = journal.outcome(key)
        if (
            known is None
            or known.verdict == REFUSED  # perhaps for lack of a tool, and a refusal is quick
            or (build and not journal.has_built(key, point.label))
            or (with_yield and known.yield_ is None)
            or (point.number in curves and known.curve is None)
        ):
            waiting.append(point)
        else:
            outcomes[point.number] = known
    if len(refusals) == len(points):
        first = refusals[0]
        hint = "; a range is A:B:N" if str(points[0].changes.get(first.key)).count(":") == 1 else ""
        raise SpecError(first.key, first.cause, first.way_out + hint)
    return waiting


def _as_refusal(error: SpecError | OSError) -> SpecError:
    if isinstance(error, SpecError):
        return error
    return SpecError(str(error.filename), f"it cannot be read ({str(error.strerror).lower()})", "check the path")


def _report_rows(
    points: Sequence[SweepPoint], outcomes: Mapping[int, SweepOutcome], build: bool, with_yield: bool
) -> list[dict[str, Any]]:
    """Return the report's row for each point that has an outcome."""
    return [
        {
            "number": point.number,
            "values": point.changes,
            "verdict": outcome.verdict,
            "reason": outcome.reason,
            "figures": outcome.figures or None,
            "dimensions": outcome.dimensions or None,
            "warnings": outcome.warnings,
            "folder": point.label if build and outcome.figures else None,
            **({"yield": outcome.yield_} if with_yield else {}),
            **({"chosen": outcome.chosen} if outcome.chosen else {}),
        }
        for point in points
        if (outcome := outcomes.get(point.number))
    ]


def _table_csv(axes: Mapping[str, Sequence[Any]], rows: Sequence[Mapping[str, Any]]) -> bytes:
    """Return sweep.csv. Text that is not ASCII gets a byte-order mark, which spreadsheets need."""
    figures = [name for name in FIGURES if name not in axes]
    dimensions = list(dict.fromkeys(name for row in rows for name in row["dimensions"] or ()))
    choices = list(dict.fromkeys(key for row in rows for key in row.get("chosen", ()) if key not in axes))
    has_yield = "yield" in rows[0]
    lines = (
        [
            row["number"],
            *row["values"].values(),
            row["verdict"],
            row["reason"],
            *(row.get("chosen", {}).get(key) for key in choices),
            *((row["figures"] or {}).get(name) for name in figures),
            *([row["yield"] and round(100 * row["yield"]["share"], 1)] if has_yield else []),
            row["folder"],
            *((row["dimensions"] or {}).get(name) for name in dimensions),
        ]
        for row in rows
    )
    header = ["number", *axes, "verdict", "reason", *choices, *figures, *(["yield_percent"] if has_yield else [])]
    header += ["folder", *(f"dimension.{name}" for name in dimensions)]
    text = csv_text(header, lines)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _plot_png(name: str, axes: Mapping[str, Sequence[Any]], rows: Sequence[Mapping[str, Any]], curves: Any) -> bytes:
    """Plot the figures against the key with the most values, with a line for each combination of the others."""
    from cadgen.report.sweep_plot import sweep_png

    key = max(axes, key=lambda key: len(axes[key]))
    stride = math.prod(len(values) for values in list(axes.values())[list(axes).index(key) + 1 :])
    places = [(row["number"] - 1) // stride % len(axes[key]) for row in rows]
    return sweep_png(name, rows, curves, key, axes[key], places, as_numbers(axes[key]))
