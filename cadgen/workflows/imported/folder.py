"""The folder that holds the analysis of someone's board. It keeps the layout, so that `compare` needs no board file."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import ConfigDict, Field, TypeAdapter

from cadgen.board.imported.model import Omission
from cadgen.shapes.layout import Layout
from cadgen.spec.board import Board
from cadgen.spec.errors import SpecError
from cadgen.spec.files import read_text
from cadgen.spec.names import file_stem
from cadgen.workflows.design import require_own_touchstone
from cadgen.workflows.documents import json_text, plain, save
from cadgen.workflows.fineness import FINENESS
from cadgen.workflows.folder import ANALYSIS_RECORD
from cadgen.workflows.install import require_folder
from cadgen.workflows.named_files import require_plot
from cadgen.workflows.verified import SCHEMA, Verified

MAX_BYTES = 50_000_000


@dataclass(frozen=True)
class StoredSolver:
    frequency_error: Annotated[float, Field(ge=0, le=1)]


@dataclass(frozen=True, kw_only=True)
class StoredAnalysis:
    """What `compare` reads of the record."""

    __pydantic_config__ = ConfigDict(allow_inf_nan=False)

    schema: int
    name: str
    band_hz: tuple[float, float]
    fineness: Annotated[float, Field(ge=FINENESS[0], le=FINENESS[1])]
    solver: StoredSolver
    layout: Layout
    laminate: dict[str, str | float | bool] = field(default_factory=dict)  # the keys of `[board]` that the user gave
    left_out: tuple[Omission, ...] = ()


@dataclass(frozen=True)
class AnalysisFolder:
    path: Path
    files: tuple[Path, ...]  # the Touchstone file, the pictures and the record

    @staticmethod
    def for_board(path: Path, name: str, ports: int, currents: bool = False) -> AnalysisFolder:
        """Return the folder, or refuse it if the result would replace a file that is not from cadgen."""
        endings = (f"fullwave.s{ports}p", "fullwave.png", "copper.png", *(["currents.png"] if currents else []))
        touchstone, *pictures = (path / f"{file_stem(name)}.{ending}" for ending in endings)
        require_folder(path)
        if (path / "report.json").exists():
            raise SpecError(str(path), "it holds a build", "name another folder with -o")
        require_own_touchstone(touchstone)
        for picture in pictures:
            require_plot(picture)
        if (path / ANALYSIS_RECORD).exists() and '"left_out"' not in read_text(path / ANALYSIS_RECORD, MAX_BYTES):
            raise SpecError(
                str(path / ANALYSIS_RECORD),
                "it is there already, and is not from cadgen",
                "name another folder with -o",
            )
        return AnalysisFolder(path, (touchstone, *pictures, path / ANALYSIS_RECORD))

    def write(
        self, result: Verified, layout: Layout, pictures: Sequence[bytes], fineness: float, laminate: Board | None
    ) -> None:
        given = laminate.model_dump(exclude_unset=True, exclude_none=True) if laminate else {}
        record = {**result.report, "fineness": fineness, "laminate": given, "layout": _without_nulls(plain(layout))}
        contents: list[str | bytes] = [result.touchstone(), *pictures, json_text(record)]
        for path, content in zip(self.files, contents, strict=True):
            save(path, content)


def read_analysis(path: Path) -> StoredAnalysis:
    """Read the record in a folder, or refuse one that is damaged."""
    text = read_text(path / ANALYSIS_RECORD, MAX_BYTES)
    try:
        stored = TypeAdapter(StoredAnalysis).validate_python(json.loads(text))
        stackup, (low, high) = stored.layout.stackup, stored.band_hz
        if stored.schema != SCHEMA or not (0 < low < high and stackup.er >= 1 and stackup.height > 0):
            raise ValueError
    except (ValueError, RecursionError):
        cause = "it is damaged, or from another version of cadgen"
        raise SpecError(str(path / ANALYSIS_RECORD), cause, "run `cadgen verify` on the board again") from None
    return stored


def _without_nulls(value: Any) -> Any:
    """Drop the entries that are null. Each is a field at its default, which is None or infinite."""
    if isinstance(value, Mapping):
        return {key: _without_nulls(entry) for key, entry in value.items() if entry is not None}
    return [*map(_without_nulls, value)] if isinstance(value, list) else value
