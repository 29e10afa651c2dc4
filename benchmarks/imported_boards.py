"""Time `cadgen verify` beside openEMS on other people's boards, and compare what the two solvers give.

With --measured it fits each board's laminate to its measurement instead.

openEMS gets the copper that `verify` took from the board. Both run on one thread, and both are counted in CPU seconds.
"""

from __future__ import annotations

import argparse
import json
import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.accuracy.cells import megahertz, percent_error
from benchmarks.accuracy.subject import Subject
from benchmarks.machine import processor
from benchmarks.openems.run import CACHE
from benchmarks.speed import Cost, run_cadgen
from cadgen.shapes.layout import Layout
from cadgen.spec import touchstone
from cadgen.spec.constants import UM
from cadgen.workflows.compare import compare
from cadgen.workflows.folder import ANALYSIS_RECORD
from cadgen.workflows.imported.folder import read_analysis
from tools.pages import ROOT, bold_if, publish, table

SCALES = (2.0, 1.4, 1.0, 0.7)  # of openEMS's cells; a user would run 1
EDGE = 0.25  # openEMS's cell at a copper edge at scale 1, in substrate heights
TARGET_RATIO, TARGET_MB = 40, 4000
SPEED_HEADER = "board", "solver", "centre or cutoff", "3 dB width", f"CPU s ({processor()})", "times cadgen's", "MB"
FIT_HEADER = "board", "stated εr, tan δ", "εr", "tan δ", "over-etch, µm", "misfit before", "after"


@dataclass(frozen=True)
class ForeignBoard:
    path: str  # within the folder of boards
    kind: str  # as in a case file
    flags: str
    case: str = ""  # the folder of its measurement


BOARDS = {
    "stubs": ForeignBoard(
        "stubs-kicad4/board.kicad_pcb", "lowpass", "--band 1GHz:3GHz --substrate fr4-1.6", "lepoix-stub-lowpass"
    ),
    "lowpass-8g": ForeignBoard(
        "lowpass-8g-kicad5/board.kicad_pcb", "lowpass", "--band 4GHz:14GHz --substrate oshpark-4layer"
    ),
    "ring": ForeignBoard("ring-kicad6/board.kicad_pcb", "bandpass", "--band 1.4GHz:1.8GHz", "hwu-ring-masked"),
    "interdigital": ForeignBoard("interdigital-gerbers", "bandpass", "--band 2.5GHz:4.5GHz", "antmicro-interdigital"),
}


def between_walls(layout: Layout) -> Layout:
    """Return a layout as the openEMS model takes it: top ground is copper, and no via lies behind a port."""
    left, right = sorted(port.x for port in layout.ports)
    vias = tuple(via for via in layout.vias if left + 3 * via.drill < via.x < right - 3 * via.drill)
    return replace(layout, copper=layout.copper + layout.ground, ground=(), vias=vias)


def verify_board(name: str, work: Path) -> Cost:
    """Analyse a board into the folder of its name within `work`, which also holds the folder boards/."""
    return run_cadgen(f"verify boards/{BOARDS[name].path} {BOARDS[name].flags} -o {name}", ROOT, work)


def fit_row(name: str, measured: Path, work: Path) -> list[str]:
    """Return a board's stated laminate, and the one that `compare` finds in its measurement."""
    verify_board(name, work)
    stated = read_analysis(work / name).layout
    report = compare(work / name, measured / BOARDS[name].case / "measured.s2p").report
    er, tan_delta = stated.stackup.er, stated.stackup.tan_delta
    forms = {"er": (er, er, 2), "tan_delta": (tan_delta, 1.0, 3), "etch": (stated.over_etch / UM, 1 / UM, 0)}
    found = dict.fromkeys(forms, "not determined")
    for cause in (each for each in report["causes"] if each["deviation"] is not None):
        start, scale, digits = forms[cause["name"]]
        value, error = start + scale * cause["deviation"], scale * cause["uncertainty"]
        found[cause["name"]] = f"{value:.{digits}f} ± {error:.{digits}f}"
    misfits = (f"{report['misfit'][key]:.3f}" for key in ("predicted", "fitted"))
    return [name, f"{er:g}, {tan_delta:g}", *found.values(), *misfits]


def speed_rows(name: str, scales: Sequence[float], work: Path, cache: Path) -> Iterator[list[str]]:
    """Yield a board's row for cadgen, and one for each of openEMS's meshes but the first, which only gives an error."""
    board, out = BOARDS[name], work / name
    cost = verify_board(name, work)
    stored, report = read_analysis(out), json.loads((out / ANALYSIS_RECORD).read_text(encoding="utf-8"))
    subject = Subject(
        name=name,
        kind=board.kind,
        layout=between_walls(stored.layout),
        band=stored.band_hz,
        reference=float(f"{report['figures']['high_3db_hz']:.2g}"),  # rounded, so that cached runs stay valid
        edge=EDGE * stored.layout.stackup.height,
    )
    written = touchstone.read(next(out.glob("*.s2p")))
    ours = subject.read(written.s, written.frequency)
    yield [
        name,
        f"cadgen, {report['solver']['unknowns']:,} unknowns",
        f"{megahertz(ours.frequency)} MHz ± {100 * stored.solver.frequency_error:.2f} %",
        f"{megahertz(ours.width)} MHz" if board.kind == "bandpass" else "",
        f"{cost.cpu:.1f}",
        "",
        bold_if(cost.memory > TARGET_MB, f"{cost.memory:.0f}"),
    ]
    runs = ((scale, subject.by_openems(scale, cache)) for scale in scales)
    for (coarser, rough), (scale, run) in pairwise(runs):
        theirs, ratio = subject.read(run.network.s), run.cpu_seconds / cost.cpu
        # The rule of cadgen's own convergence error: the error is proportional to the size of the cells.
        error = abs(subject.read(rough.network.s).frequency / theirs.frequency - 1) / (coarser / scale - 1)
        is_held_to_target = error <= stored.solver.frequency_error or scale == scales[-1]
        width = percent_error(theirs.width, ours.width, digits=0)
        yield [
            "",
            f"openEMS at scale {scale:g}, {run.cells:,} cells",
            f"{percent_error(theirs.frequency, ours.frequency)} % ± {100 * error:.2f} %",
            width and f"{width} %",
            f"{run.cpu_seconds:.0f}",
            bold_if(is_held_to_target and ratio < TARGET_RATIO, f"{ratio:.0f}"),
            "",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.imported_boards", description=__doc__)
    parser.add_argument("boards", type=Path, metavar="DIR", help="holds " + ", ".join(b.path for b in BOARDS.values()))
    parser.add_argument("--only", choices=BOARDS, help="run one board, and leave the manual as it is")
    parser.add_argument("--scales", type=float, nargs="+", default=SCALES, help="of openEMS's cells, coarse to fine")
    parser.add_argument("--cached", action="store_true", help="keep openEMS's runs and their times in output/openems")
    parser.add_argument("--measured", type=Path, metavar="DIR", help="holds CASE/measured.s2p; make the table of fits")
    arguments = parser.parse_args()
    if not (arguments.measured or shutil.which("openEMS")):
        parser.error("openEMS is not installed")
    names = [arguments.only] if arguments.only else list(BOARDS)
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        work = Path(folder)
        (work / "boards").symlink_to(arguments.boards.resolve())
        if arguments.measured:
            block, header = "imported-boards-fit", FIT_HEADER
            rows = [fit_row(name, arguments.measured, work) for name in names if BOARDS[name].case]
        else:
            block, header, cache = (
                "imported-boards-speed",
                SPEED_HEADER,
                CACHE if arguments.cached else work / "openems",
            )
            rows = [row for name in names for row in speed_rows(name, arguments.scales, work, cache)]
    publish(block, table(header, rows), write=not arguments.only)


if __name__ == "__main__":
    main()
