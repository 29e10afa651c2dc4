"""The fab files in a zip or a folder, within limits on their number and size. Nothing is unpacked to the disk."""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from cadgen.board.imported.gerber_names import FileRole, file_format, file_role, is_needed
from cadgen.board.imported.model import MAX_FILE_BYTES
from cadgen.spec.errors import SpecError
from cadgen.spec.files import decode_text, read_bytes

MAX_FILES = 500
MAX_UNPACKED_BYTES = 200_000_000
MAX_DEPTH = 3  # of the folders that are searched; Eagle writes CAMOutputs/GerberFiles
_HEAD_BYTES = 20_000
_ONLY_GERBERS = "give a zip or a folder that holds only one board's Gerber and drill files"


@dataclass(frozen=True)
class FabFile:
    """A Gerber, drill or job file."""

    name: str
    role: FileRole | None  # None for a Gerber file of an unknown layer
    text: Callable[[], str]


def fab_files_in(path: Path) -> list[FabFile]:
    """Return the Gerber, drill and job files of a zip or a folder. Other files are passed over."""
    found = []
    for name, read in _entries_of_folder(path) if path.is_dir() else _entries_of_zip(path):
        head = decode_text(read(_HEAD_BYTES))
        if form := file_format(name, head):
            found.append(FabFile(name, file_role(name, head, form), partial(_whole_text, f"{name} in {path}", read)))
        elif is_needed(name, head):
            cause = "it is not RS-274X or X2" if head.strip() else "it is empty"
            raise SpecError(f"{name} in {path}", cause, "plot it again, or take it out if it is no layer of the board")
    return found


def _whole_text(key: str, read: Callable[[int], bytes]) -> str:
    data = read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise SpecError(
            key, f"it is larger than {MAX_FILE_BYTES / 1e6:g} MB", "plot a board that holds only the filter"
        )
    return decode_text(data)


def _is_hidden(name: str) -> bool:
    """Return whether a file is hidden, or is one of the shadows that macOS adds to a zip."""
    return any(part.startswith((".", "__MACOSX")) and part != ".." for part in PurePosixPath(name).parts)


def _require_few_files(path: Path, count: int) -> None:
    if count > MAX_FILES:
        raise SpecError(str(path), f"it holds more than {MAX_FILES} files", _ONLY_GERBERS)


def _entries_of_folder(folder: Path) -> Iterator[tuple[str, Callable[[int], bytes]]]:
    def read(path: Path, size: int) -> bytes:
        try:
            with path.open("rb") as file:
                return file.read(size)
        except OSError as error:
            raise SpecError(str(path), f"it cannot be read ({error.strerror})".lower(), "check the file") from None

    names = []
    for depth in range(1, MAX_DEPTH + 1):
        for path in folder.glob("/".join(["[!.]*"] * depth)):
            if path.is_file():
                names.append(path.relative_to(folder).as_posix())
                _require_few_files(folder, len(names))
    return ((name, partial(read, folder / name)) for name in sorted(names) if not _is_hidden(name))


def _entries_of_zip(path: Path) -> Iterator[tuple[str, Callable[[int], bytes]]]:
    def refusal(error: Exception) -> SpecError:
        return SpecError(str(path), f"it is not a zip that can be read ({error})", "unpack it, and name the folder")

    def read(entry: zipfile.ZipInfo, size: int) -> bytes:
        try:
            with archive.open(entry) as file:
                return file.read(size)
        except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError) as error:
            raise refusal(error) from None

    try:
        archive = zipfile.ZipFile(io.BytesIO(read_bytes(path, MAX_FILE_BYTES)))
    except (zipfile.BadZipFile, RuntimeError, ValueError) as error:
        raise refusal(error) from None
    entries = {each.filename.replace("\\", "/"): each for each in archive.infolist() if not each.is_dir()}
    _require_few_files(path, len(entries))
    if (size := sum(entry.file_size for entry in entries.values())) > MAX_UNPACKED_BYTES:
        cause = f"it unpacks to {size / 1e6:.0f} MB, and the limit is {MAX_UNPACKED_BYTES / 1e6:g} MB"
        raise SpecError(str(path), cause, _ONLY_GERBERS)
    return ((name, partial(read, entries[name])) for name in sorted(entries) if not _is_hidden(name))
