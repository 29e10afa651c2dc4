"""Find kicad-cli, and run KiCad's design rule check (DRC), its electrical rule check (ERC) and its plotter."""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from cadgen.spec.errors import SpecError

OLDEST_VERSION = 9
TIMEOUT = 600  # seconds
_PLOTTED_LAYERS = ("F.Mask", "B.Mask", "F.SilkS", "B.SilkS", "F.Paste", "B.Paste", "Edge.Cuts")  # besides copper
_MAC_APP = "KiCad*.app/Contents/MacOS"
_INSTALL = f"install KiCad {OLDEST_VERSION} or later and put kicad-cli on the PATH"


@dataclass(frozen=True, kw_only=True)
class Violation:
    """One finding of a check."""

    rule: str
    severity: str
    description: str
    items: tuple[str, ...] = ()
    x_mm: float | None = None  # on the board, as KiCad shows it
    y_mm: float | None = None


def find_kicad() -> str:
    """Return the path of a kicad-cli that is new enough: the one on the PATH, or else the newest that is installed."""
    versions = []
    for folder in (None, *_install_folders()):
        if program := shutil.which("kicad-cli", path=folder):
            version = re.search(r"(\d+)\.\d+", _run([program, "version"]).stdout)
            if version and int(version[1]) >= OLDEST_VERSION:
                return program
            versions.append(version[0] if version else "unknown")
    raise SpecError("kicad-cli", f"its version is {versions[0]}" if versions else "it is not installed", _INSTALL)


def _install_folders() -> list[Path]:
    """Return the folders in which KiCad's installers for Windows and macOS put kicad-cli, the newest version first.

    Neither installer adds its folder to the PATH. Each can install for all users or for one.
    """
    places = (
        (os.environ.get("PROGRAMFILES"), "KiCad/*/bin"),
        (os.environ.get("LOCALAPPDATA"), "Programs/KiCad/*/bin"),
        *product(("/", os.environ.get("HOME")), (f"Applications/KiCad*/{_MAC_APP}", f"Applications/{_MAC_APP}")),
    )
    found = [(folder, root) for root, pattern in places if root for folder in sorted(Path(root).glob(pattern))]
    found.sort(key=lambda pair: list(map(int, re.findall(r"\d+", str(pair[0].relative_to(pair[1]))))), reverse=True)
    return [folder for folder, _ in found]


def run_drc(program: str, board: Path) -> list[Violation]:
    """Return the board's DRC violations of all severities, with missing connections and schematic parity."""
    report = _run_check(program, ["pcb", "drc", "--schematic-parity"], board)
    entries = [entry for part in ("violations", "unconnected_items", "schematic_parity") for entry in report[part]]
    return list(_parse_violations(entries, placed=True))


def run_erc(program: str, schematic: Path) -> list[Violation]:
    """Return the schematic's ERC violations of all severities."""
    report = _run_check(program, ["sch", "erc"], schematic)
    return list(_parse_violations([entry for sheet in report["sheets"] for entry in sheet["violations"]], placed=False))


def plot_fab_files(program: str, board: Path, copper_layers: Sequence[str]) -> dict[str, bytes]:
    """Return the Gerber and drill files that KiCad plots from a board, by file name."""
    layers = ",".join([*copper_layers, *_PLOTTED_LAYERS])
    with _scratch_copy(board) as (copy, folder):
        for command in (["gerbers", "--layers", layers], ["drill"]):
            ran = _run([program, "pcb", "export", *command, "--output", f"{folder}{os.sep}", str(copy)])
            if ran.returncode:
                raise _refusal(board, ran)
        return {path.name: path.read_bytes() for path in sorted(folder.iterdir())}


def _run_check(program: str, command: list[str], file: Path) -> dict[str, Any]:
    """Run DRC or ERC, and return its JSON report."""
    with _scratch_copy(file) as (copy, report):
        options = ["--severity-all", "--format", "json", "--units", "mm", "--output", str(report)]
        ran = _run([program, *command, *options, str(copy)])
        if ran.returncode or not report.is_file():
            raise _refusal(file, ran)
        return json.loads(report.read_text(encoding="utf-8"))


@contextmanager
def _scratch_copy(file: Path) -> Iterator[tuple[Path, Path]]:
    """Yield a file's path in a temporary copy of its project, and a free path for KiCad's output.

    KiCad must work on a copy, because it leaves files of its own beside what it opens.
    """
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, "project")
        shutil.copytree(file.parent, copy, ignore=shutil.ignore_patterns("*-backups"), ignore_dangling_symlinks=True)
        yield copy / file.name, Path(scratch, "output")


def _refusal(file: Path, ran: subprocess.CompletedProcess[str]) -> SpecError:
    """Return the error for a file on which kicad-cli failed, with the end of what it printed."""
    said = " ".join((ran.stderr or ran.stdout).split())[-200:].rstrip(".")
    way_out = "open it in KiCad to see why, or build it anew with --force"
    return SpecError(str(file), f"KiCad cannot check it ({said})", way_out)


def _run(command: list[str]) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", timeout=TIMEOUT)
    except OSError as error:
        raise SpecError("kicad-cli", f"{command[0]} cannot be started: {error.strerror}", _INSTALL) from None
    except subprocess.TimeoutExpired:
        raise SpecError("kicad-cli", f"it gave no answer in {TIMEOUT} s", "run the check in KiCad itself") from None


def _parse_violations(entries: list[dict[str, Any]], *, placed: bool) -> Iterator[Violation]:
    """Yield the entries of a report as violations. `placed` says that their positions are on the board."""
    for entry in entries:
        spot = entry["items"][0]["pos"] if placed and entry["items"] else {}
        yield Violation(
            rule=entry["type"],
            severity=entry["severity"],
            description=entry["description"],
            items=tuple(item["description"] for item in entry["items"]),
            x_mm=spot.get("x"),
            y_mm=spot.get("y"),
        )
