"""Memory settings for the processes that cadgen owns. A script that imports cadgen keeps its own."""

from __future__ import annotations

import gc

YOUNG_OBJECTS = 300_000  # more than a command's imports leave behind
LARGE_BLOCK = 30_000_000  # bytes, just under the 32 MiB up to which glibc adapts


def tune_memory() -> None:
    """Collect garbage less often, and have the allocator keep freed arrays' memory for the next ones."""
    gc.set_threshold(YOUNG_OBJECTS)  # imports and fits make many objects and few cycles
    # glibc returns any block to the system that is larger than the largest one freed so far, and each page of the next
    # array then costs a fault (mallopt(3), M_MMAP_THRESHOLD). This block is freed at once, and is never touched.
    bytes(LARGE_BLOCK)
