"""The full-wave analysis of a board that a user has uploaded, as the page shows it."""

from __future__ import annotations

import re
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from cadgen.spec import units
from cadgen.spec.command_line import join_command
from cadgen.spec.errors import SpecError
from cadgen.workflows import verify_tables
from cadgen.workflows.page.curves import response_curves
from cadgen.workflows.page.downloads import describe_file
from cadgen.workflows.page.store import Store
from cadgen.workflows.progress import Progress
from cadgen.workflows.verify import is_board, verify

_TEXT_FLAGS = ("band", "substrate", "region", "layer", "ground")
_FILE_TITLES = ("S-parameters", "Plot", "The copper that was analysed", "Surface current")
_MASK = {"true": True, "false": False}


def analyse_board(
    store: Store, board: Path, flags: Mapping[str, str], attached: Mapping[str, str], progress: Progress
) -> dict[str, Any]:
    """Run `cadgen verify` on a board. `flags` has the text of each flag, and may name an `attached` laminate file."""
    if not is_board(board):
        raise SpecError(board.name, "it is no board", "choose a .kicad_pcb file, or a zip of Gerber and drill files")
    texts = {name: text for name in _TEXT_FLAGS if (text := flags.get(name, "").strip())}
    lists = {name: _split_list(flags.get(name, "")) for name in ("port", "currents")}
    mask = _MASK.get(flags.get("mask", ""))
    fineness = units.parse(flags.get("fineness", "").strip() or 1, units.NUMBER, "fineness")
    options = store.locate_files(texts, attached)
    options.update(ports=lists["port"], currents=lists["currents"], mask=mask, fineness=fineness)
    home = store.builds / uuid.uuid4().hex
    with store.new_build(home.name) as draft:
        result = verify(board, **options, out=draft, progress=progress)
    report = result.report
    stackup = report["stackup"] | {"source": store.hide_paths(report["stackup"]["source"])}
    files = zip(_FILE_TITLES, report["files"][:-1], strict=False)  # the last is the record, with the server's paths
    downloads = [describe_file(title, home / Path(name).name, home) for title, name in files]
    return {
        "id": home.name,
        "name": report["name"],
        "facts": f"{len(report['ports'])} ports on {stackup['layer']} over {stackup['ground']}, εr {stackup['er']:g}",
        "response": response_curves(result.frequency, result.s),
        "sections": verify_tables.summary({**report, "stackup": stackup}),
        "warnings": report["warnings"],
        "downloads": downloads,
        "pictures": downloads[2:],
        "command": join_command(["cadgen", "verify", board.name, *_flag_words(texts, lists, mask, fineness)]),
    }


def _split_list(text: str) -> list[str]:
    """Split a field at its spaces, except at those in a point, as "12.5, 30", or before a unit, as "2 GHz"."""
    return re.sub(r"\s*(,)\s*|\s+(?=[kMG]?Hz\b)", r"\1", text, flags=re.IGNORECASE).split()


def _flag_words(
    texts: Mapping[str, str], lists: Mapping[str, list[str]], mask: bool | None, fineness: float
) -> Iterator[str]:
    yield from (word for name, text in texts.items() for word in (f"--{name}", text))
    yield from (word for name, entries in lists.items() for entry in entries for word in (f"--{name}", entry))
    if mask is not None:
        yield "--mask" if mask else "--no-mask"
    if fineness != 1:
        yield from ("--fineness", f"{fineness:g}")
