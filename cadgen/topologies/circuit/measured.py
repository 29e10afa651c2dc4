"""Read a spec's Touchstone files, each only once however many orders are tried."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path

from cadgen.spec import touchstone
from cadgen.spec.circuit import MAX_CRYSTALS


def read_touchstone(path: Path) -> touchstone.Measurement:
    """Return the file's data, from the cache unless the file has changed."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return touchstone.read(path)  # its refusal says what is wrong with the path
    return _read_cached(path, (status.st_ino, status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=2 * MAX_CRYSTALS)
def _read_cached(path: Path, version: tuple[int, ...]) -> touchstone.Measurement:
    """Read the file. `version` is only part of the cache's key."""
    return touchstone.read(path)
