"""Read spec files however they were saved, and write a spec back as TOML."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from cadgen.spec.errors import SpecError
from cadgen.spec.model import FORMAT, MAX_NAME, Spec
from cadgen.spec.overrides import apply_changes
from cadgen.spec.size_limits import parse_toml

MAX_SPEC_BYTES = 1_000_000


def read_text(path: Path, max_bytes: int) -> str:
    """Return the text of a user's file in UTF-8, UTF-16 or Windows-1252, with every line end as a line feed."""
    return decode_text(read_bytes(path, max_bytes))


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """Return the content of a user's file, or refuse one that cannot be read or is too large."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise SpecError(str(path), f"it cannot be read ({reason.lower()})", "check the path") from None
    if len(data) > max_bytes:
        raise SpecError(str(path), f"it is larger than {max_bytes / 1e6:g} MB", "check that it is the right file")
    return data


def decode_text(data: bytes) -> str:
    """Return the text of a file's content, with every line end as a line feed."""
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        from bs4.dammit import UnicodeDammit  # takes 0.06 s, which most files are spared

        # A byte-order mark decides first. Latin-1 takes any bytes at all, so the library never has to guess.
        text = UnicodeDammit(data, user_encodings=["utf-8", "windows-1252", "latin-1"]).unicode_markup or ""
    return re.sub(r"\r\n?", "\n", text).rstrip("\x1a")


def read_toml(path: Path) -> dict[str, Any]:
    """Return the keys of a user's TOML file, or refuse it and quote the line that is wrong."""
    text = read_text(path, MAX_SPEC_BYTES)
    with suppress(ValueError, RecursionError):
        return parse_toml(text, str(path))
    # Text pasted from a web page or a message brings no-break spaces and Markdown's fences with it.
    text = re.sub(r"(?m)^```\w* *$", "", re.sub("[\u00a0\u202f]", " ", text))
    try:
        return parse_toml(text, str(path))
    except (ValueError, RecursionError) as error:
        lines = text.split("\n")
        number = re.search(r"at line (\d+)", str(error))
        line = (lines[int(number[1]) - 1] if number else text.rstrip().split("\n")[-1]).strip()[:80]
        way_out = 'write one key = value a line, once each, with text and units in straight quotes: center = "1090 MHz"'
        raise SpecError(str(path), f"it is not valid TOML: {error}, in {line!r}", way_out) from None


def load(path: str | os.PathLike[str], changes: Mapping[str, Any] | None = None) -> Spec:
    """Read and validate the spec in a TOML file. `changes`, with dotted keys such as "board.er", override the file."""
    return from_keys(read_keys(Path(path)), changes)


def read_keys(path: Path) -> dict[str, Any]:
    """Return the keys of a spec file, or of a build folder's spec, without validating them.

    The paths that it names are joined to its own folder.
    """
    if os.path.isfile(path / "spec.toml"):  # noqa: PTH113 (this one does not raise on an impossible path)
        path /= "spec.toml"
    keys = read_toml(path)
    version = keys.pop("format", FORMAT)
    if str(version) != str(FORMAT):
        raise SpecError("format", f"this cadgen reads format {FORMAT}, not {str(version)[:60]}", "upgrade cadgen")
    keys.setdefault("name", path.stem[:MAX_NAME])
    return map_paths(keys, lambda name: str(path.parent / name))


def from_keys(keys: Mapping[str, Any], changes: Mapping[str, Any] | None = None) -> Spec:
    """Validate a file's `keys` with the dotted `changes` applied.

    `board.substrate` may name a laminate file instead of a preset.
    """
    merged = apply_changes(keys, changes or {})
    if isinstance(merged.get("board"), dict):
        merged["board"] = with_laminate_file(merged["board"])
    return Spec(**merged)


def with_laminate_file(board: dict[str, Any]) -> dict[str, Any]:
    """Return the keys of `[board]`. If `substrate` names a laminate file, that file's keys take its place."""
    if not _is_laminate_file(board.get("substrate")):
        return board
    laminate = read_toml(Path(board["substrate"])).get("board")
    if not isinstance(laminate, dict):
        raise SpecError("board.substrate", "that file has no [board] table", "name a preset or a laminate file")
    return laminate | {key: value for key, value in board.items() if key != "substrate"}


def _is_laminate_file(substrate: object) -> bool:
    return isinstance(substrate, str) and substrate.lower().endswith(".toml")


def map_paths(value: Any, move: Callable[[str], str], key: str = "") -> Any:
    """Return a copy of a spec's keys with each path replaced by `move(path)`.

    Paths stand in `file`, `files`, and a `substrate` that names a laminate file.
    """
    if isinstance(value, dict):
        return {name: map_paths(entry, move, name) for name, entry in value.items()}
    if isinstance(value, list | tuple):
        return [map_paths(entry, move, key) for entry in value]
    if isinstance(value, str) and (key in ("file", "files") or (key == "substrate" and _is_laminate_file(value))):
        return move(value)
    return value


def dumps(spec: Spec) -> str:
    """Return the text of a spec file that reads back as the same spec."""
    return tomli_w.dumps({"format": FORMAT} | spec.to_dict())
