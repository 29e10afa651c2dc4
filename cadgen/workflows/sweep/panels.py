"""The boards of a sweep on one panel, so that they can be ordered together."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from cadgen.design.family import family_of
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.workflows.folder import read_folder
from cadgen.workflows.stored import load_design

FOLDER = "panel"
MAX_BOARDS = 100
_SHARED = ("substrate", "finish", "fab")  # εr, height and the like are only what each design assumes of the laminate


def require_panel_compatible(specs: Iterable[Spec]) -> None:
    """Refuse specs that cannot share a panel: too many, metalwork, or different substrates, finishes or fabs."""
    first = None
    for count, spec in enumerate(specs, 1):
        first = first or spec
        if count > MAX_BOARDS:
            raise SpecError("panel", f"it takes at most {MAX_BOARDS} boards", "take fewer values")
        if spec.topology and not family_of(spec.topology).fits_a_panel:
            raise SpecError("panel", f"{spec.topology} is metalwork, and has no board", "use --build instead")
        for key in _SHARED:
            if getattr(spec.board, key) != getattr(first.board, key):
                cause = f"the boards of one panel have one {key}"
                raise SpecError(f"board.{key}", cause, "sweep each of its values by itself, or use --build instead")


def make_panel(folder: Path, rows: Sequence[Mapping[str, Any]], stem: str) -> tuple[dict[str, Any], dict[str, bytes]]:
    """Put the board of every design that was built on a panel. Return the report's entry for it, and its files."""
    from cadgen.board.export import archive_name, board_files, describe_board
    from cadgen.board.ordering import ordering_notes
    from cadgen.board.panel import NOTE, panelize
    from cadgen.board.picture import render_board

    boards, numbers, limits, materials, printed = [], [], set(), set(), False
    for row in rows:
        made = load_design(read_folder(folder / row["folder"])) if row["folder"] else None
        if made and family_of(made.spec.topology).fits_a_panel and (described := describe_board(made)):
            values = ", ".join(f"{key.rpartition('.')[2]} {value}" for key, value in row["values"].items())
            boards.append((described[0], f"{row['folder']}: {values}"))
            numbers.append(row["number"])
            limits.add(made.spec.board.max_size)
            materials.add(tuple(getattr(made.spec.board, key) for key in _SHARED))
            printed |= family_of(made.spec.topology).printed
    if not boards:
        raise SpecError("panel", "none of the designs has a board", "see the reasons in sweep.csv")
    if len(materials) > 1:
        cause = "the designs chose different boards: " + " and ".join(", ".join(each) for each in sorted(materials))
        raise SpecError("board.substrate", cause, "name one substrate in the spec")
    pcb = panelize(boards)
    x0, y0, x1, y1 = pcb.outline.bounds
    for limit in sorted(filter(None, limits)):
        _require_size_within((x1 - x0, y1 - y0), limit)
    notes = ordering_notes(pcb, archive_name(stem), printed=printed)
    table = [*notes.rows, ("Different designs", str(len(boards))), ("Delivery", "as a panel, by the customer")]
    lines = [*(f"{item}: {order}" for item, order in table if item != "Dielectric"), "", *notes.paragraphs, NOTE, ""]
    contents = board_files(pcb, None, stem) | {
        "panel.png": render_board(pcb),
        "ordering.txt": "\n".join(lines).encode(),
    }
    about = {"boards": numbers, "size_mm": [round(x1 - x0, 2), round(y1 - y0, 2)]}
    return about, {f"{FOLDER}/{name}": content for name, content in contents.items()}


def _require_size_within(size_mm: tuple[float, float], limit: tuple[float, float]) -> None:
    """Refuse a panel that fits `board.max_size` (m) neither way round."""
    if any(side > most / MM + 1e-6 for side, most in zip(sorted(size_mm), sorted(limit), strict=True)):
        width, height = map(math.ceil, size_mm)
        allowed = " x ".join(f"{side / MM:g}" for side in limit)
        cause = f"it allows {allowed} mm, and the panel would be {width} x {height} mm"
        way_out = f'take fewer values, order the boards one by one, or allow ["{width} mm", "{height} mm"]'
        raise SpecError("board.max_size", cause, way_out)
