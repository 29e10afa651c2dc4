"""Values and commands written so that they can be pasted into sh, cmd.exe and PowerShell alike."""

from __future__ import annotations

import json
import os
import re
import shlex
from collections.abc import Iterable, Mapping
from typing import Any

_NEEDS_NO_QUOTES = re.compile(r"[\w%+=:./-]+")
# One shell or another reads these even between double quotes. PowerShell also takes curly quotes for straight ones.
_SPECIAL_IN_QUOTES = re.compile(r'["“”„$`!]|\\\\|\\$')


def join_command(words: Iterable[str], *, windows: bool = os.name == "nt") -> str:
    """Return `words` as one line for a shell. Double quotes are used, because all three shells know them.

    No form suits them all if a word holds a double quote, `$`, a backtick, `!` or a doubled or final backslash. Such a
    word is quoted for PowerShell if `windows` is true, and else for sh. cmd.exe expands %NAME% in any form.
    """

    def quote(word: str) -> str:
        if _NEEDS_NO_QUOTES.fullmatch(word):
            return word
        if not _SPECIAL_IN_QUOTES.search(word):
            return f'"{word}"'
        if not windows:
            return shlex.quote(word)
        return '"' + re.sub("[“”„$`]", r"`\g<0>", word).replace('"', '""') + '"'

    return " ".join(map(quote, words))


def inline_toml(value: Any, *, single_quotes: bool = False) -> str:
    """Return `value` as TOML on one line. With `single_quotes`, it can stand between a shell's double quotes."""
    if isinstance(value, Mapping):
        entries = (f"{name} = {inline_toml(entry, single_quotes=single_quotes)}" for name, entry in value.items())
        return "{ " + ", ".join(entries) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(inline_toml(entry, single_quotes=single_quotes) for entry in value) + "]"
    if single_quotes and isinstance(value, str) and "'" not in value:
        return f"'{value}'"
    return json.dumps(value, ensure_ascii=False)


def flag_value(value: Any) -> str:
    """Return a quantity, or a list or table of them, as a flag takes it: ["1 GHz", "2 GHz"] is 1GHz:2GHz."""
    if isinstance(value, Mapping):
        value = list(value.values())
    return ":".join(map(flag_value, value)) if isinstance(value, list) else str(value).replace(" ", "")
