"""Keeping the fast models on one thread."""

from __future__ import annotations

import sys
from contextlib import AbstractContextManager
from functools import lru_cache
from typing import Any

from threadpoolctl import ThreadpoolController


def one_thread() -> AbstractContextManager[Any]:
    """Return a context in which BLAS uses one thread. On small matrices more only wait, and change the last digits.

    It reaches only the libraries that are loaded by now, and scipy has a BLAS of its own, so import first.
    """
    limit: AbstractContextManager[Any] = _loaded_libraries(len(sys.modules)).limit(limits=1, user_api="blas")
    return limit


@lru_cache(maxsize=1)
def _loaded_libraries(module_count: int) -> ThreadpoolController:
    """Return the libraries that have threads. The search for them is slow, and only an import can add one."""
    return ThreadpoolController()
