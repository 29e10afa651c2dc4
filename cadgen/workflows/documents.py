"""JSON and CSV as we write them, and saving one file safely."""

from __future__ import annotations

import csv
import dataclasses
import io
import json
import math
import os
import re
import secrets
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path, PurePath
from typing import Any

from cadgen.spec.errors import SpecError

_NUMBER = re.compile(r"[+-]?\d+\.?\d*([eE][+-]?\d+)?")


def plain(value: Any) -> Any:
    """Return `value` in JSON's own types. A number that is not finite becomes None."""
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, PurePath | str) else value


def plain_report(report: Mapping[str, Any]) -> dict[str, Any]:
    """Return a report in JSON's own types, with `warning_codes` beside its `warnings`."""
    document: dict[str, Any] = plain({**report, "warning_codes": [warning.code for warning in report["warnings"]]})
    return document


def json_text(document: Any) -> str:
    return json.dumps(plain(document), indent=2, allow_nan=False) + "\n"


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a CSV table in which text that a spreadsheet would run as a formula has an apostrophe before it."""

    def cell(value: object) -> object:
        formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{value}" if formula and not _NUMBER.fullmatch(str(value)) else value

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([cell(value) for value in row] for row in (header, *rows))
    return text.getvalue()


def as_bytes(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


def unwritable(path: Path, error: OSError) -> SpecError:
    """Return the refusal for a file that could not be written."""
    reason = (error.strerror or str(error)).lower()
    return SpecError(str(path), f"it cannot be written ({reason})", "choose another place, or mend that")


def save(path: Path, content: str | bytes) -> None:
    """Write a file whole or not at all, with the folders above it. A link, pipe or device is written through."""
    draft = path.parent / f".cadgen-{secrets.token_hex(4)}"
    try:
        if path.is_symlink() or (path.exists() and not path.is_file()):
            path.write_bytes(as_bytes(content))
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(as_bytes(content))
            draft.replace(path)
        finally:
            if os.path.lexists(draft):
                draft.unlink()
    except OSError as error:
        raise unwritable(path, error) from None
