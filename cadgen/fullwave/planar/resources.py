"""The memory and the cores that the solver takes. The memory is known before any matrix is made."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

import psutil
from threadpoolctl import ThreadpoolController

from cadgen.spec.errors import SpecError

T = TypeVar("T")

GB = 1e9
FEW_UNKNOWNS = 1500
USABLE_SHARE = 0.8
BYTES_PER_ENTRY = 22  # one matrix of doubles, and about four of singles for each of its diagonal blocks
# Where Linux keeps a container's limit, in its newer and its older layout.
LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_memory() -> float:
    """Return the bytes that the solver may use: a share of what is free, within any process or container limit."""
    found = [psutil.virtual_memory().available]
    for name in LIMITS:
        with suppress(OSError, ValueError):
            found.append(int(Path(name).read_bytes()))
    with suppress(ImportError):
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            found.append(limit)
    return USABLE_SHARE * min(found)


def require_memory(unknowns: float, more: float = 0.0, parities: int = 1) -> None:
    """Refuse a job whose dense matrices, together with `more` bytes, would not fit in memory.

    Symmetry splits the unknowns into several `parities`. The rows that they are made from take half as much again.
    """
    needed = BYTES_PER_ENTRY * float(unknowns) ** 2 * min(1.0, 1.5 / parities) + more
    if needed > (available := available_memory()):
        cause = f"a mesh of {unknowns:,.0f} unknowns would need {needed / GB:,.1f} GB"
        way_out = "verify with a lower --fineness, or analyse less copper or a band that ends lower"
        raise SpecError("memory", f"{cause}, and {available / GB:.1f} GB can be used", way_out)


def limit_threads(unknowns: int) -> AbstractContextManager[object]:
    """Return a context that limits a small problem to one thread.

    Threads only slow small matrices down, and badly so on a busy machine.
    """
    return _blas_libraries().limit(limits=1) if unknowns < FEW_UNKNOWNS else nullcontext()


def run_in_threads(work: Callable[[T], None], items: Iterable[T]) -> None:
    """Call `work` on each item, in as many threads as the linear algebra library may use.

    This suits many small matrix products, each of which then runs on one thread.
    """
    threads = max((library["num_threads"] for library in _blas_libraries().info()), default=1)
    if threads == 1:
        for item in items:
            work(item)
        return
    with _blas_libraries().limit(limits=1), ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, items))


@cache
def _blas_libraries() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")
