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
_MASK = {"true": True, "false": False}


def analyse_board(
    store: Store, board: Path, flags: Mapping[str, str], attached: Mapping[str, str], progress: Progress
) -> dict[str, Any]:
    """Run `cadgen verify` on a board. `flags` has the text of each flag, and may name an `attached` laminate file."""
    if not is_board(board):
        raise SpecError(board.name, "it is no board", "choose a .kicad_pcb file, or a zip of Gerber and drill files")
    texts = {name: text for name in _TEXT_FLAGS if (text := flags.get(name, "").strip())}
    ports, mask = re.sub(r"\s*,\s*", ",", flags.get("port", "")).split(), _MASK.get(flags.get("mask", ""))
    fineness = units.parse(flags.get("fineness", "").strip() or 1, units.NUMBER, "fineness")
    options, home = store.locate_files(texts, attached), store.builds / uuid.uuid4().hex
    with store.new_build(home.name) as draft:
        result = verify(board, **options, ports=ports, mask=mask, fineness=fineness, out=draft, progress=progress)
    report = result.report
    touchstone, plot, copper = (home / Path(name).name for name in report["files"][:3])
    stackup = report["stackup"] | {"source": store.hide_paths(report["stackup"]["source"])}
    files = {"S-parameters": touchstone, "Plot": plot, "The copper that was analysed": copper}
    downloads = [describe_file(title, path, home) for title, path in files.items()]
    return {
        "id": home.name,
        "name": report["name"],
        "facts": f"{len(report['ports'])} ports on {stackup['layer']} over {stackup['ground']}, εr {stackup['er']:g}",
        "response": response_curves(result.frequency, result.s),
        "sections": verify_tables.summary({**report, "stackup": stackup}),
        "warnings": report["warnings"],
        "downloads": downloads,
        "copper": downloads[-1],
        "command": join_command(["cadgen", "verify", board.name, *_flag_words(texts, ports, mask, fineness)]),
    }


def _flag_words(texts: Mapping[str, str], ports: list[str], mask: bool | None, fineness: float) -> Iterator[str]:
    yield from (word for name, text in texts.items() for word in (f"--{name}", text))
    yield from (word for port in ports for word in ("--port", port))
    if mask is not None:
        yield "--mask" if mask else "--no-mask"
    if fineness != 1:
        yield from ("--fineness", f"{fineness:g}")
