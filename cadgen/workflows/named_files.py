"""Plots and TOML files that the user names on the command line.

They may replace an earlier plot from cadgen, or an unedited TOML file from cadgen, and nothing else.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from cadgen.spec import files
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.workflows.documents import save
from cadgen.workflows.install import require_folder
from cadgen.workflows.manifest import digest

_PNG_SOFTWARE_TAG = b"tEXtSoftware\0cadgen"
_CHECKSUM_COMMENT = "# From cadgen, which replaces this file only while it is unedited: "


def require_plot(path: Path | None) -> None:
    """Refuse a path at which a plot cannot be saved. Call it before slow work."""
    if path is None:
        return
    if path.suffix.lower() != ".png":
        raise SpecError(str(path), "the plot is a PNG picture", "give a name that ends in .png")
    _require_place(path, not path.is_file() or _PNG_SOFTWARE_TAG in _first_bytes(path, 200))


def save_plot(path: Path, png: bytes) -> None:
    require_plot(path)
    save(path, png)


def require_toml(path: Path | None) -> None:
    """Refuse a path at which a spec or a laminate cannot be saved. Call it before slow work."""
    if path is None:
        return
    if path.suffix.lower() != ".toml":
        raise SpecError(str(path), "a spec or a laminate is known by its ending", "give a name that ends in .toml")
    text = _first_bytes(path, files.MAX_SPEC_BYTES).decode(errors="replace") if path.is_file() else ""
    _require_place(path, not text or text == _append_checksum(text.rpartition(_CHECKSUM_COMMENT)[0]))


def save_toml(path: Path, comments: Sequence[str], text: str) -> None:
    """Save TOML text under these comment lines, with a checksum by which a later edit is recognised."""
    require_toml(path)
    lines = "".join(f"# {''.join(c if c.isprintable() else '?' for c in line)}\n" for line in comments)
    save(path, _append_checksum(f"{lines}{text}\n"))


def save_spec(path: Path, comments: Sequence[str], spec: Spec) -> None:
    """Save a spec, with the paths of the files that it names made relative to its new place."""
    keys = files.map_paths(spec.to_dict(), lambda name: _path_from(path.parent, name))
    save_toml(path, comments, files.dumps(Spec(**keys)))


def _path_from(folder: Path, name: str) -> str:
    """Return the path by which a file is found from `folder`, with forward slashes."""
    file = Path(name).resolve()  # links are followed first, since `..` leads out of a link's target
    try:
        return Path(os.path.relpath(file, folder.resolve())).as_posix()
    except ValueError:  # on Windows, no relative path leads to another drive
        return file.as_posix()


def _append_checksum(text: str) -> str:
    """Return the text with a last comment line that holds its checksum."""
    return f"{text}{_CHECKSUM_COMMENT}{digest(text.encode())[:12]}\n"


def _first_bytes(path: Path, size: int) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def _require_place(path: Path, free: bool) -> None:
    """Refuse a path that is not `free` to be replaced, or whose folder cannot be written."""
    if not free or path.is_dir():
        raise SpecError(str(path), "it is there already, and was edited or is not from cadgen", "choose another name")
    try:
        require_folder(path.parent)
    except SpecError as error:
        raise SpecError(error.key, error.cause, f"choose another place for {path.name}") from None
