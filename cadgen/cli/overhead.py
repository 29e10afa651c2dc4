"""Shortens the start and the end of a command's process. They are a good part of a short command's time."""

from __future__ import annotations

import atexit
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import LazyLoader, find_spec, module_from_spec

NUMPY_TOOLS = ("f2py", "testing")


def defer_numpy_tools() -> None:
    """Have numpy's tools for developers load only if they are used. Importing scipy would load them."""
    import numpy as np

    for name in NUMPY_TOOLS:
        if f"numpy.{name}" not in sys.modules and (spec := find_spec(f"numpy.{name}")) and spec.loader:
            spec.loader = LazyLoader(spec.loader)
            sys.modules[spec.name] = vars(np)[name] = module = module_from_spec(spec)
            spec.loader.exec_module(module)


@contextmanager
def quick_exit() -> Iterator[None]:
    """Have a `sys.exit(status)` inside end the process without unloading its modules. Flush any output before it.

    The threads are still awaited, and the exit handlers that were registered inside still run.
    """
    statuses: list[int] = []
    atexit.register(lambda: statuses and os._exit(statuses[0]))  # the first to be registered is the last to run
    try:
        yield
    except SystemExit as leave:
        statuses += [leave.code] if isinstance(leave.code, int) else []
        raise
