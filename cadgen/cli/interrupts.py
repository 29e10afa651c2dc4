"""Ctrl-C and SIGTERM always end a command as interrupted, even if a library swallows the exception.

An extension module that is interrupted while it loads raises ImportError instead, which would pass for a missing
package. So the signal is recorded, and the command line raises it again at its next chance.
"""

from __future__ import annotations

import signal
from typing import NoReturn

_received: set[int] = set()


def _record_and_raise(number: int, frame: object) -> NoReturn:
    _received.add(number)
    raise KeyboardInterrupt


def install_handlers() -> None:
    """Turn SIGINT and SIGTERM into KeyboardInterrupt, so that a build tidies up. An ignored signal stays ignored."""
    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, _record_and_raise)


def raise_if_interrupted() -> None:
    """Raise KeyboardInterrupt if either signal has arrived."""
    if _received:
        raise KeyboardInterrupt
