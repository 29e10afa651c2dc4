"""`SpecError`, the only exception that is meant for users to read."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any


class SpecError(Exception):
    """The input is wrong, the filter cannot be built, or a needed tool is absent.

    `key` names what to change (a spec key, a flag, a file or a tool), `cause` says what is wrong with it, and
    `way_out` says what to do instead. `changes` is a way out as data, which `Spec.updated` takes, or None.
    """

    def __init__(self, key: str, cause: str, way_out: str, changes: Mapping[str, Any] | None = None) -> None:
        super().__init__(key, cause, way_out)
        self.key = key
        self.cause = cause
        self.way_out = way_out
        self.changes = changes

    def __str__(self) -> str:
        return f"{self.key}: {self.cause}. Way out: {self.way_out}."


def offer(word: str, known: Iterable[str]) -> str:
    """Return the way out for an unknown `word`: the nearest of the `known` words, or else a list of them all."""
    names = list(known)
    tails = [name for name in names if name.endswith(f"-{word.lower()}")]  # such as a box without its maker
    near = tails if len(tails) == 1 else get_close_matches(word.lower(), names, n=1)
    return f"did you mean {near[0]}" if near else "use one of " + ", ".join(names)
