"""Full-wave analysis of a build's files as they are now, of anyone's board, or of the copper in a case file."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cadgen.design.family import family_of
from cadgen.spec.errors import SpecError
from cadgen.spec.names import file_stem
from cadgen.workflows.case import Case, case_figures, read_case
from cadgen.workflows.currents import Frequencies, parse_currents, require_in_band
from cadgen.workflows.documents import plain_report, save
from cadgen.workflows.folder import read_folder
from cadgen.workflows.manifest import MANIFEST
from cadgen.workflows.named_files import require_plot
from cadgen.workflows.progress import Progress, silent
from cadgen.workflows.solvers import field_solver_for, planar
from cadgen.workflows.solvers.planar import analyse_with_progress, mesh_warnings, solver_facts
from cadgen.workflows.verified import SCHEMA, Verified, file_names, require_fineness

CASE_POINTS = 1001
CASE_IMPEDANCE = 50.0


def verify(
    source: str | os.PathLike[str],
    *,
    band: str | Sequence[str | float] | None = None,
    ports: Sequence[str] = (),
    substrate: str | os.PathLike[str] | None = None,
    region: str | None = None,
    layer: str | None = None,
    ground: str | None = None,
    mask: bool | None = None,
    out: str | os.PathLike[str] | None = None,
    fineness: float = 1.0,
    currents: Frequencies = (),
    launches: bool = False,
    progress: Progress = silent,
) -> Verified:
    """Analyse a build folder, to which it adds NAME.fullwave.s2p and NAME.fullwave.png, a case file, or any board.

    `fineness` divides the size of the mesh's cells. A missed check is no error: see `meets_spec`. `currents` are
    frequencies, as "1296MHz", at which the surface current is drawn into NAME.currents.png. With `launches`, a printed
    build is analysed as far as its connectors' pins.

    The other arguments are for a .kicad_pcb file, or a zip or folder of Gerbers. `band` is as "1GHz:6GHz", a port as
    "J1.1" or "12.5,30", and `region` as "10,5:60,25", in the file's own mm. `substrate` is a preset or a laminate file,
    `layer` and `ground` are copper layers, and `out` is the folder for the files, without which none is written.
    """
    require_fineness(fineness)
    path = Path(source)
    if not path.exists():
        raise SpecError(str(path), "there is no such folder or file", "name a build folder, a board or a case file")
    of_board: dict[str, Any] = {"band": band, "ports": ports, "substrate": substrate, "region": region}
    of_board |= {"layer": layer, "ground": ground, "mask": mask, "out": out}
    shown = parse_currents(currents)
    if launches and (is_board(path) or not path.is_dir()):
        raise SpecError(
            "launches", f"it is for a build, and {path} is none", "leave it out, and put the ports on the pins"
        )
    if is_board(path):
        from cadgen.workflows.imported import verify_board

        return verify_board(path, **of_board, fineness=fineness, currents=shown, progress=progress)
    if shown and not path.is_dir():
        del of_board["out"]  # the folder for a case's picture
    if given := [name for name, value in of_board.items() if value not in (None, (), [])]:
        cause = f"it is for a .kicad_pcb file or for Gerbers, and {path} is {'a build' if path.is_dir() else 'neither'}"
        raise SpecError(given[0], cause, "leave it out, or name a board file, or a zip or folder of Gerber files")
    if not path.is_dir():
        return _verify_case(read_case(path), fineness, progress, shown, out)
    if (path / "case.json").is_file() and not (path / "report.json").exists():
        raise SpecError(str(path), "it holds a case, not a build", f"name the file, {path / 'case.json'}")
    folder = read_folder(path)
    solver = field_solver_for(folder.spec.topology)
    if solver is None:
        cause = f"{folder.spec.topology} is a circuit of bought parts, whose insides no field solver knows"
        raise SpecError(str(path), cause, "use `cadgen tolerance` for its spread, or `cadgen compare` once it is built")
    folder.require_free(*file_names(folder, bool(shown)))
    if shown or launches:
        if not family_of(folder.spec.topology).printed:
            cause = f"it is for a filter that is printed on a board, and {folder.spec.topology} is metalwork"
            raise SpecError("currents" if shown else "launches", cause, "leave it out")
        return planar.verify(folder, fineness, progress, currents=shown, launches=launches)
    return solver.verify(folder, fineness, progress)


def is_board(path: Path) -> bool:
    """Return whether a path is a board file, a zip, or a folder that holds neither a build nor a case."""
    if path.is_dir():
        return not any((path / name).exists() for name in ("report.json", "spec.toml", MANIFEST, "case.json"))
    return path.suffix.lower() in (".kicad_pcb", ".zip")


def _verify_case(
    case: Case, fineness: float, progress: Progress, currents: Sequence[float], out: str | os.PathLike[str] | None
) -> Verified:
    """Analyse the copper of a case file, which has measured figures to compare with but no limits."""
    low, high = case.band
    frequency = np.linspace(max(low, high / CASE_POINTS), high, CASE_POINTS)
    require_in_band(currents, frequency[0], high)
    picture = Path(out, f"{file_stem(case.name)}.currents.png") if out else None
    if picture:
        require_plot(picture)
    analysis = analyse_with_progress(case.layout, frequency, CASE_IMPEDANCE, fineness, progress, currents)
    if picture:
        from cadgen.report.current_plot import currents_png

        save(picture, currents_png(analysis.currents, case.layout.ports, case.name))
    close = np.linspace(frequency[0], high, 20 * CASE_POINTS)
    report = {
        "schema": SCHEMA,
        "name": case.name,
        "meets_spec": None,
        "checks": [],
        "figures": case_figures(case.kind, close, analysis.at(close)),
        "reference": {"source": "measured", "figures": case.measured} if case.measured else None,
        "solver": solver_facts(analysis),
        "files": [picture] if picture else [],
        "warnings": mesh_warnings(analysis, fineness),
    }
    return Verified(frequency=frequency, s=analysis.s, impedance=CASE_IMPEDANCE, report=plain_report(report))
