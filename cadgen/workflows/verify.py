"""Full-wave analysis of a build's files as they are now, of anyone's board, or of the copper in a case file."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cadgen.spec.errors import SpecError
from cadgen.workflows.currents import Frequencies, parse_currents
from cadgen.workflows.fineness import require_fineness
from cadgen.workflows.manifest import MANIFEST
from cadgen.workflows.progress import Progress, silent
from cadgen.workflows.second_process import SecondProcess

if TYPE_CHECKING:
    from cadgen.workflows.verified import Verified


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
        from cadgen.workflows.case import read_case
        from cadgen.workflows.verify_case import verify_case

        return verify_case(read_case(path), fineness, progress, shown, out)
    if (path / "case.json").is_file() and not (path / "report.json").exists():
        raise SpecError(str(path), "it holds a case, not a build", f"name the file, {path / 'case.json'}")
    with SecondProcess("matplotlib", "cadgen.report.plot") as plotter:
        plotter.start()  # so that it loads matplotlib while this process loads the models and the solver
        from cadgen.workflows.verify_build import verify_build

        return verify_build(path, fineness, progress, shown, launches, plotter)


def is_board(path: Path) -> bool:
    """Return whether a path is a board file, a zip, or a folder that holds neither a build nor a case."""
    if path.is_dir():
        return not any((path / name).exists() for name in ("report.json", "spec.toml", MANIFEST, "case.json"))
    return path.suffix.lower() in (".kicad_pcb", ".zip")
