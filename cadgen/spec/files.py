"""Spec files: reading them as people save them, and writing them resolved."""

from __future__ import annotations

import codecs
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from cadgen.spec.errors import SpecError
from cadgen.spec.model import FORMAT, MAX_NAME, Spec
from cadgen.spec.overrides import overridden

MAX_SPEC_BYTES = 1_000_000


def read_text(path: Path, max_bytes: int) -> str:
    """A user's text file, whatever its byte-order mark, encoding and line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise SpecError(str(path), f"it cannot be read ({reason.lower()})", "check the path") from None
    if len(data) > max_bytes:
        raise SpecError(str(path), f"it is larger than {max_bytes / 1e6:g} MB", "check that it is the right file")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", errors="replace")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    return re.sub(r"\r\n?", "\n", text).rstrip("\x1a")


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, MAX_SPEC_BYTES)
    with suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    # Text pasted from a web page or a message brings no-break spaces and Markdown's fences with it.
    text = re.sub(r"(?m)^```\w* *$", "", re.sub("[\u00a0\u202f]", " ", text))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        lines = text.split("\n")
        number = re.search(r"at line (\d+)", str(error))
        line = (lines[int(number[1]) - 1] if number else text.rstrip().split("\n")[-1]).strip()[:80]
        way_out = 'write one key = value a line, once each, with text and units in straight quotes: center = "1090 MHz"'
        raise SpecError(str(path), f"it is not valid TOML: {error}, in {line!r}", way_out) from None


def load(path: str | os.PathLike[str], changes: Mapping[str, Any] | None = None) -> Spec:
    """The spec in a TOML file. `changes`, with dotted keys such as "board.er", win over the file."""
    return from_keys(read_keys(Path(path)), changes)


def read_keys(path: Path) -> dict[str, Any]:
    """The keys of a spec file, not yet validated. A build folder stands for its spec."""
    if os.path.isfile(path / "spec.toml"):  # noqa: PTH113 (this one does not raise on an impossible path)
        path /= "spec.toml"
    keys = read_toml(path)
    version = keys.pop("format", FORMAT)
    if str(version) != str(FORMAT):
        raise SpecError("format", f"this cadgen reads format {FORMAT}, not {version!r}", "upgrade cadgen")
    keys.setdefault("name", path.stem[:MAX_NAME])
    return with_files(keys, lambda name: str(path.parent / name))


def from_keys(keys: Mapping[str, Any], changes: Mapping[str, Any] | None = None) -> Spec:
    """A spec from a file's keys and the flags. `board.substrate` may name a laminate file instead of a preset."""
    merged = overridden(keys, changes or {})
    board = merged.get("board")
    if isinstance(board, dict) and _is_laminate_file(board.get("substrate")):
        laminate = read_toml(Path(board.pop("substrate"))).get("board")
        if not isinstance(laminate, dict):
            raise SpecError("board.substrate", "that file has no [board] table", "name a preset or a laminate file")
        merged["board"] = laminate | board
    return Spec(**merged)


def _is_laminate_file(substrate: object) -> bool:
    return isinstance(substrate, str) and substrate.lower().endswith(".toml")


def with_files(value: Any, move: Callable[[str], str], key: str = "") -> Any:
    """The same keys, with `move(path)` for each file that they name (`file`, `files`, a laminate)."""
    if isinstance(value, dict):
        return {name: with_files(entry, move, name) for name, entry in value.items()}
    if isinstance(value, list | tuple):
        return [with_files(entry, move, key) for entry in value]
    if isinstance(value, str) and (key in ("file", "files") or (key == "substrate" and _is_laminate_file(value))):
        return move(value)
    return value


def dumps(spec: Spec) -> str:
    return tomli_w.dumps({"format": FORMAT} | spec.to_dict())
