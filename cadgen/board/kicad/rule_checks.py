"""Find kicad-cli, and run KiCad's design rule check (DRC) and electrical rule check (ERC) with it."""

from __future__ import annotations

import json
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cadgen.spec.errors import SpecError

OLDEST_VERSION = 9
TIMEOUT = 600  # seconds
_MAC_PATH = "/Applications/KiCad/KiCad.app/Contents/MacOS"
_WINDOWS_PATH = rf"C:\Program Files\KiCad\{OLDEST_VERSION}.0\bin"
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
    places = (shutil.which("kicad-cli", path=path) for path in (None, _MAC_PATH, _WINDOWS_PATH))
    program = next(filter(None, places), None)
    if program is None:
        raise SpecError("kicad-cli", "it is not installed", _INSTALL)
    version = re.search(r"(\d+)\.\d+", _run([program, "version"]).stdout)
    if not version or int(version[1]) < OLDEST_VERSION:
        raise SpecError("kicad-cli", f"its version is {version[0] if version else 'unknown'}", _INSTALL)
    return program


def run_drc(program: str, board: Path) -> list[Violation]:
    """Return the board's DRC violations of all severities, with missing connections and schematic parity."""
    report = _run_check(program, ["pcb", "drc", "--schematic-parity"], board)
    entries = [entry for part in ("violations", "unconnected_items", "schematic_parity") for entry in report[part]]
    return list(_parse_violations(entries, placed=True))


def run_erc(program: str, schematic: Path) -> list[Violation]:
    """Return the schematic's ERC violations of all severities."""
    report = _run_check(program, ["sch", "erc"], schematic)
    return list(_parse_violations([entry for sheet in report["sheets"] for entry in sheet["violations"]], placed=False))


def _run_check(program: str, command: list[str], file: Path) -> dict[str, Any]:
    """Run a check and return its JSON report. It runs on a copy, because KiCad leaves files beside what it opens."""
    with tempfile.TemporaryDirectory() as scratch:
        copy, report = Path(scratch, "project"), Path(scratch, "report.json")
        shutil.copytree(file.parent, copy, ignore=shutil.ignore_patterns("*-backups"), ignore_dangling_symlinks=True)
        options = ["--severity-all", "--format", "json", "--units", "mm", "--output", str(report)]
        ran = _run([program, *command, *options, str(copy / file.name)])
        if ran.returncode or not report.is_file():
            said = " ".join((ran.stderr or ran.stdout).split())[-200:].rstrip(".")
            way_out = "open it in KiCad to see why, or build it anew with --force"
            raise SpecError(str(file), f"KiCad cannot check it ({said})", way_out)
        return json.loads(report.read_text(encoding="utf-8"))


def _run(command: list[str]) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", timeout=TIMEOUT)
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
