"""How a long job says where it is."""

from typing import Protocol


class Progress(Protocol):
    """Receives what a long job is doing, and how many of its steps are done where it knows."""

    def __call__(self, message: str, done: int = 0, total: int = 0, /) -> None: ...


def silent(message: str, done: int = 0, total: int = 0, /) -> None:
    """Ignore a report of progress."""
