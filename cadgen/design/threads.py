"""Keeping the fast models on one thread."""

from __future__ import annotations

from contextlib import AbstractContextManager
from typing import Any

from threadpoolctl import threadpool_limits


def one_thread() -> AbstractContextManager[Any]:
    """Return a context in which BLAS uses one thread. On small matrices more only wait, and change the last digits.

    It reaches only the libraries that are loaded by now, and scipy has a BLAS of its own, so import first.
    """
    limit: AbstractContextManager[Any] = threadpool_limits(limits=1, user_api="blas")
    return limit
