"""Makes sure that Ctrl-C ends a job as an interruption, and is never taken for a refusal or a fault."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType


@contextmanager
def propagate_interrupts() -> Iterator[None]:
    """Raise KeyboardInterrupt on leaving if one was signalled inside, whatever became of it there.

    A compiled library that is interrupted while it loads raises ImportError instead, or carries on. A signal for which
    the program has set a handler of its own is left alone.
    """
    interrupted = False

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    try:
        with ExitStack() as restore:
            if threading.current_thread() is threading.main_thread():  # no other thread receives signals
                for number in (signal.SIGINT, signal.SIGTERM):
                    handler = signal.getsignal(number)
                    # The second test finds the handler of an enclosing use of this context.
                    if handler is signal.default_int_handler or getattr(handler, "__module__", None) == __name__:
                        restore.callback(signal.signal, number, signal.signal(number, interrupt))
            yield
    finally:
        if interrupted:
            raise KeyboardInterrupt
