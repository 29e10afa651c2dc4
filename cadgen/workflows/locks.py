"""Locks that let one process at a time change a folder, and leave no file behind."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from cadgen.spec.errors import SpecError
from cadgen.workflows.documents import unwritable

WRITE_LOCK = ".cadgen.lock"
WAIT_SECONDS = 60.0  # far longer than it takes to put a build's files in place


@contextmanager
def lock_folder(folder: Path, name: str = WRITE_LOCK, *, wait: float = WAIT_SECONDS) -> Iterator[None]:
    """Hold the lock file of this `name` in a folder. If another process holds it for over `wait` seconds, refuse.

    A folder that does not exist is created, and removed again if it stays empty. The operating system frees the lock of
    a killed process, and the next holder deletes its file.
    """
    import filelock

    with ExitStack() as leave:
        try:
            make_parents(folder / name, leave)
            leave.enter_context(filelock.FileLock(folder / name, timeout=wait))
        except filelock.Timeout:
            cause = "another cadgen is writing into it"
            raise SpecError(str(folder), cause, "wait until that has finished, or use another folder") from None
        except OSError as error:
            raise unwritable(folder, error) from None
        if os.name != "nt":  # on Windows, filelock deletes the file itself
            # It is deleted while it is still held. A waiting process notices that, and locks a new file.
            leave.callback((folder / name).unlink, missing_ok=True)
        yield


def make_parents(path: Path, undo: ExitStack) -> None:
    """Create the missing folders above `path`, and have `undo` remove those that are empty by then."""
    for parent in reversed(path.parents):
        if not parent.exists():
            parent.mkdir(parents=True, exist_ok=True)
            undo.callback(remove_if_empty, parent)


def remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
