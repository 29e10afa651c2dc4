"""The page's private folder: uploaded files, finished designs and builds. Each is named by a digest of its content."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from cadgen.spec import files
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.workflows.documents import save
from cadgen.workflows.manifest import digest

MAX_UPLOAD_BYTES = 20_000_000
KEPT_UPLOADS, KEPT_DESIGNS, KEPT_BUILDS = 500, 300, 30
_UPLOAD_ID = re.compile(r"[0-9a-f]{64}")


@dataclass(frozen=True)
class Store:
    """The folder `root`, which the server and its workers share."""

    root: Path

    @property
    def uploads(self) -> Path:
        return self.root / "uploads"

    @property
    def designs(self) -> Path:
        return self.root / "designs"

    @property
    def builds(self) -> Path:
        return self.root / "builds"

    def add_upload(self, name: str, content: bytes) -> dict[str, str]:
        """Keep a user's file, and return its `name` without any folders, and the `id` by which it is found again."""
        name = base_name(name)
        identity = digest(name.encode() + b"\0" + content)
        save(self.uploads / identity / name, content)
        prune(self.uploads, KEPT_UPLOADS)
        return {"name": name, "id": identity}

    def upload(self, identity: object, key: str = "file") -> Path:
        """Return the path of an uploaded file. A refusal names `key`."""
        if isinstance(identity, str) and _UPLOAD_ID.fullmatch(identity):
            for path in (self.uploads / identity).glob("[!.]*"):
                return path
        raise SpecError(key, "the page reads only files that are uploaded to it", "attach the file")

    def analysis(self, identity: object) -> Path:
        """Return the folder of a board's analysis."""
        for path in self.builds.iterdir():
            if path.name == identity:
                return path
        raise SpecError("analysis", "the server no longer has it", "analyse the board again")

    def locate_files(self, keys: Mapping[str, Any], attached: Mapping[str, str]) -> dict[str, Any]:
        """Return the keys with the path of each file that they name. It must be `attached`, by name and id."""
        return files.map_paths(dict(keys), lambda name: str(self.upload(attached.get(base_name(name)), name[:60])))

    def read_spec(self, keys: Mapping[str, Any], attached: Mapping[str, str]) -> Spec:
        """Validate a spec from the page, which may name only the `attached` files."""
        spec = files.from_keys(self.locate_files(keys, attached))
        # A number also passes as a file's name, and becomes text only when it is validated.
        return Spec(**self.locate_files(spec.to_dict(), attached))

    @contextmanager
    def new_build(self, name: str) -> Iterator[Path]:
        """Yield an empty folder, which becomes the build called `name` only once it is whole."""
        with tempfile.TemporaryDirectory(dir=self.root) as scratch:
            (draft := Path(scratch, name)).mkdir()
            yield draft
            with suppress(OSError):  # another tab has built the same meanwhile
                draft.rename(self.builds / name)
        prune(self.builds, KEPT_BUILDS)

    def attach_files(self, keys: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
        """Upload the files that a spec from the command line names. Return its keys and the ids of those files."""
        attached = {}

        def attach(name: str) -> str:
            path = Path(name)
            if path.is_file() and path.stat().st_size <= MAX_UPLOAD_BYTES:
                attached[base_name(name)] = self.add_upload(name, path.read_bytes())["id"]
            return base_name(name)

        return files.map_paths(dict(keys), attach), attached

    def hide_paths(self, text: str) -> str:
        """Return a message with each uploaded file called by its own name alone."""
        return re.sub(rf"{re.escape(str(self.uploads))}.{_UPLOAD_ID.pattern}.", "", text)


def base_name(name: str) -> str:
    """Return the last part of a path from any system, in a form that is safe as a file's name."""
    last = PureWindowsPath(name).name
    printable = "".join(letter if letter.isprintable() and letter not in '<>:"|?*' else "_" for letter in last)
    return printable[-60:].lstrip(". ") or "file"


def prune(folder: Path, kept: int) -> None:
    """Delete all but the `kept` newest entries of a folder."""
    with suppress(FileNotFoundError):  # another worker is at it
        for path in sorted(folder.iterdir(), key=lambda each: each.stat().st_mtime)[:-kept]:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
