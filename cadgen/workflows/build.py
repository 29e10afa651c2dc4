"""A spec in, the whole output folder out."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import astuple, dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import cadgen
from cadgen.design.exported import BomLine
from cadgen.design.family import family_of
from cadgen.design.result import Design
from cadgen.design.threads import one_thread
from cadgen.report.touchstone import touchstone_of
from cadgen.spec import files
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.topologies.registry import find_topology
from cadgen.workflows.design import advised_design, finish_design, report_of, require_spec
from cadgen.workflows.documents import as_bytes, csv_text, json_text, plain
from cadgen.workflows.extra_files import EXTRA_WRITERS, Writer
from cadgen.workflows.inputs import collect_inputs
from cadgen.workflows.install import install, require_folder, require_free
from cadgen.workflows.line_check import line_check
from cadgen.workflows.manifest import read_manifest
from cadgen.workflows.progress import Progress, silent
from cadgen.workflows.second_process import SecondProcess
from cadgen.workflows.written_files import WrittenFiles, draft_housing, finish_housing, run_writer

OUTPUT = Path("output")
SPEC_FILE = "spec.toml"


@dataclass(frozen=True, kw_only=True)
class Built:
    """The result of `build`."""

    path: Path
    design: Design
    report: Mapping[str, Any]  # report.json


def build(
    spec: Spec, directory: str | os.PathLike[str] | None = None, *, force: bool = False, progress: Progress = silent
) -> Built:
    """Design the filter and write its folder, by default output/NAME: all of it, or nothing.

    A missed check is no error: see `design.meets_spec`. Without `force`, a file that was edited or did not come from
    cadgen is never overwritten.
    """
    require_spec(spec)
    with SecondProcess("cadquery", "cadgen.housing.export") as housing:
        if _will_have_housing(spec) and (not spec.refine or (spec.topology and family_of(spec.topology).printed)):
            housing.start()
        design = advised_design(spec, progress)
        folder = _folder(design, directory)
        if spec.refine:  # that can take minutes, so first refuse whatever can be foreseen
            require_folder(folder)
            if not family_of(design.spec.topology).printed:  # a printed filter takes about as long as this check
                _require_tools(design)
            if not force:
                require_free(folder, read_manifest(folder).built.keys() - {SPEC_FILE})
        keep = [SPEC_FILE] if _is_source(folder, spec) else []
        elsewhere = _has_housing(design) and housing.start()
        return _write(finish_design(design, progress), folder, force, keep, progress, housing if elsewhere else None)


def write_design(
    design: Design, directory: str | os.PathLike[str] | None = None, *, force: bool = False, progress: Progress = silent
) -> Built:
    """Write the folder of a design that is already made."""
    return _write(design, _folder(design, directory), force, [], progress, None)


def _write(
    design: Design, folder: Path, force: bool, keep: list[str], progress: Progress, housing: SecondProcess | None
) -> Built:
    """Make every file of a design and put them into the folder, but for those in `keep`, which stay as they are."""
    require_folder(folder)
    finished = partial(finish_housing, housing.submit(partial(draft_housing, design))) if housing else None
    if not housing:
        _require_tools(design)
    with one_thread():
        report, contents = _contents(design, progress, finished)
    install(folder, contents, force=force, keep=keep)
    return Built(path=folder, design=design, report=report)


def _folder(design: Design, directory: str | os.PathLike[str] | None) -> Path:
    return OUTPUT / design.stem if directory is None else Path(directory)


def _will_have_housing(spec: Spec) -> bool:
    """Return whether it is likely, before the design, that it will have a housing. A need may choose to have none."""
    if spec.housing.style or spec.must_pass:
        return spec.housing.style not in (None, "none")
    return find_topology(spec.topology).housings[0] != "none"


def _has_housing(design: Design) -> bool:
    return design.spec.housing.style not in (None, "none")


def _require_tools(design: Design) -> None:
    """Refuse a design with a housing if CadQuery cannot be loaded."""
    if _has_housing(design):
        from cadgen.housing.cad import require_cadquery

        require_cadquery(optional="none" in find_topology(design.spec.topology).housings)


def _writers(design: Design) -> Iterator[tuple[str, Writer]]:
    """Yield each writer of files that this design needs, with the name of what it writes."""
    if design.board is not None:
        from cadgen.board.export import write_board

        yield "board", write_board
    if _has_housing(design):
        from cadgen.housing.export import write_housing

        yield "housing", write_housing
    for name in family_of(design.spec.topology).extra_files:
        yield name, EXTRA_WRITERS[name]


def _contents(
    design: Design, progress: Progress, housing: Callable[[], WrittenFiles] | None
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """Return report.json, and every file of the build by its path in the folder."""
    from cadgen.report.page import page_html
    from cadgen.report.plot import missing_glyph_warnings, response_png

    progress("drawing the response")
    response, touchstone, lines = response_png(design), touchstone_of(design), line_check(design)
    currents = _draw_currents(design)
    written = []
    for what, write in _writers(design):  # after all else that is slow, since the housing may have to be waited for
        progress(f"writing the {what}")
        written.append(housing() if housing and what == "housing" else run_writer(write, design))
    exported = [each.exported for each in written]
    contents = dict(sorted(file for each in written for file in each.contents.items()))

    progress("writing the report")
    bom = [line for each in exported for line in each.bom]
    report = report_of(replace(design, warnings=(*design.warnings, *missing_glyph_warnings(design.name))))
    report["spec"], inputs = collect_inputs(report["spec"])
    report["build"] = plain(
        {
            "version": cadgen.__version__,
            "line_check": lines,
            "sections": [section for each in exported for section in each.sections],
            "bom": bom,
        }
    )
    spec_text = files.dumps(Spec(**report["spec"]))
    pictures = [picture for each in exported for picture in each.pictures]
    documents: dict[str, str | bytes] = {
        SPEC_FILE: spec_text,
        "report.json": json_text(report),
        "report.html": page_html(report, response, pictures, spec_text, currents),
        "response.png": response,
        f"{design.stem}.s{report['ports']}p": touchstone,
        # With a byte-order mark, without which a spreadsheet garbles µ and Ω.
        "bom.csv": _spreadsheet_bytes(csv_text([field.name for field in fields(BomLine)], map(astuple, bom))),
    }
    return report, contents | inputs | {name: as_bytes(content) for name, content in documents.items()}


def _draw_currents(design: Design) -> bytes | None:
    """Return the picture of the surface current, which only a refined printed filter has."""
    if not design.currents:
        return None
    from cadgen.report.current_plot import currents_png

    return currents_png(design.currents, design.layout.ports, y_sign=-1)


def _spreadsheet_bytes(text: str) -> bytes:
    """Encode text for a spreadsheet: with a byte-order mark, unless it is plain ASCII."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _is_source(folder: Path, spec: Spec) -> bool:
    """Return whether the folder's spec.toml is the user's own text of the very spec that is being built."""
    path = folder / SPEC_FILE
    try:
        return path.is_file() and not read_manifest(folder).owns(folder, SPEC_FILE) and files.load(path) == spec
    except SpecError:
        return False
