"""Boards for the tests: those drawn by hand, and every one in designs/. Each is written once."""

import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

from cadgen.board import gerber_reading
from cadgen.board.export import write_board
from cadgen.design.exported import Exported
from cadgen.design.result import Design
from tests.board.drawn_designs import SAMPLES, sample

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = [path.relative_to(ROOT).as_posix() for path in sorted((ROOT / "designs").rglob("*.toml"))]


@dataclass(frozen=True)
class Written:
    design: Design
    folder: Path
    exported: Exported

    @property
    def board(self):
        return self.folder / "kicad" / f"{self.design.stem}.kicad_pcb"

    @property
    def schematic(self):
        return self.board.with_suffix(".kicad_sch")


@pytest.fixture(scope="session")
def written(tmp_path_factory, designed):
    """`written(design)`, or by the name of a sample or the path of an example."""
    named = {}

    def write(which):
        if isinstance(which, Design):
            folder = tmp_path_factory.mktemp("board")
            return Written(which, folder, write_board(which, folder))
        if which not in named:
            named[which] = write(sample(which) if which in SAMPLES else designed(which))
        return named[which]

    return write


@pytest.fixture(params=[*SAMPLES, *EXAMPLES])
def every_board(request, written):
    made = written(request.param)
    if made.design.board is None and not made.board.exists():
        pytest.skip("it has no board")
    return made


@pytest.fixture
def edited(tmp_path):
    """`edited(made, added, (old, new), ...)`: the board file of a copy, with items added and text replaced."""

    def edit(made, added="", *replacements):
        board = Path(shutil.copytree(made.board.parent, tmp_path / "edited", dirs_exist_ok=True), made.board.name)
        text = board.read_text(encoding="utf-8")
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new)
        board.write_text(f"{text.rstrip()[:-1]}{added}\n)\n", encoding="utf-8")
        return board

    return edit


@pytest.fixture
def plotted(kicad, tmp_path):
    """`plotted(board_file)`: the folder of KiCad's own Gerbers of it, or with "drill" of its drill files."""

    def plot(board, what="gerbers"):
        options = (
            ["--no-protel-ext", "--no-x2", "--disable-aperture-macros"]
            if what == "gerbers"
            else ["--excellon-separate-th"]
        )
        folder = tmp_path / "plotted"
        subprocess.run(
            [kicad, "pcb", "export", what, *options, "-o", f"{folder}/", board], check=True, capture_output=True
        )
        return folder

    return plot


@pytest.fixture(scope="session")
def gerber_area():
    """What a Gerber file draws (mm), as gerbonara reads it."""
    return lambda path: gerber_reading.gerber_area(path.read_text())
