"""The manifest of a build folder: which files cadgen wrote, and what they held when it wrote them."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from cadgen.spec.errors import SpecError
from cadgen.workflows.documents import json_text

MANIFEST = ".cadgen.json"
FORMAT = 1


@dataclass(frozen=True)
class Manifest:
    """The SHA-256 digest of each file that cadgen wrote, by its path relative to the folder."""

    built: Mapping[str, str] = field(default_factory=dict)
    derived: Mapping[str, str] = field(default_factory=dict)  # added later, by verify and compare
    former: Mapping[str, str] = field(default_factory=dict)  # of the build before, while it is being replaced

    @property
    def names(self) -> set[str]:
        """Return the path of every file that is recorded."""
        return {*self.built, *self.derived, *self.former}

    def digests(self, name: str) -> set[str]:
        """Return every digest that is recorded for this file."""
        return {part[name] for part in (self.built, self.derived, self.former) if name in part}

    def owns(self, folder: Path, name: str) -> bool:
        """Return whether this file is still as cadgen wrote it."""
        return digest_of(folder / name) in self.digests(name)

    def text(self) -> str:
        """Return the manifest as JSON."""
        parts = {name: dict(sorted(hashes.items())) for name, hashes in vars(self).items() if hashes}
        return json_text({"format": FORMAT} | parts)


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def digest_of(path: Path) -> str | None:
    """Return the SHA-256 digest of a file, or None for anything but a plain file, since cadgen writes no links."""
    if path.is_symlink() or not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_manifest(folder: Path) -> Manifest:
    """Read a folder's manifest.

    One that is absent or damaged lists no file, so that nothing is overwritten by mistake.
    """
    try:
        data = json.loads((folder / MANIFEST).read_bytes())
        version = int(data["format"])
        parts = {
            part: {name: str(value) for name, value in data.get(part, {}).items() if _lies_inside(name)}
            for part in ("built", "derived", "former")
        }
    except (OSError, ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        return Manifest()
    if version > FORMAT:
        raise SpecError(str(folder), f"a newer cadgen wrote it (format {version})", "upgrade, or use another folder")
    return Manifest(**parts)


def _lies_inside(name: str) -> bool:
    """Return whether a path from a manifest stays inside the folder, on every operating system."""
    path = PurePosixPath(name)
    return bool(path.parts) and not path.is_absolute() and ".." not in path.parts and not set(name) & set("\\:\0")
