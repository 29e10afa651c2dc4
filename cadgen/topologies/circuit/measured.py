"""A spec's Touchstone files, each read once however many orders are tried."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path

from cadgen.spec import touchstone
from cadgen.spec.circuit import MAX_CRYSTALS


def read_touchstone(path: Path) -> touchstone.Measurement:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return touchstone.read(path)  # which says what is wrong
    return _read(path, (status.st_ino, status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=2 * MAX_CRYSTALS)
def _read(path: Path, version: tuple[int, ...]) -> touchstone.Measurement:
    return touchstone.read(path)
