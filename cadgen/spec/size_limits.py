"""Limits on the size of a spec, far above any real one, so that an absurd one is refused in a moment."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from cadgen.spec.errors import SpecError

MAX_DEPTH = 16  # tables and lists inside one another; a crystal of a batch needs 4
MAX_VALUES = 5000  # the largest batch of crystals needs 1200
MAX_CHARACTERS = 4096  # of one key or text; the longest path that Linux takes

# tomllib's time and memory grow with the square of the number of parts in a dotted key, so such a key is sought in
# the text. It takes 48 parts to match, which is more than a name of 80 characters can hold.
_LONG_DOTTED_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){48}""")
_TOO_DEEP = f"its keys are nested more than {MAX_DEPTH} deep"
_TOO_MANY = f"it holds more than {MAX_VALUES} values"
_WAY_OUT = "check that this is a filter's spec; `cadgen new TOPOLOGY` prints one"


def parse_toml(text: str, source: str) -> dict[str, Any]:
    """Return the keys in TOML `text`, or refuse them under the name `source` if they are absurdly large.

    Text that is not TOML raises ValueError or RecursionError, as it does in tomllib.
    """
    without_comments = re.sub(r"(?m)^[ \t]*+#.*", "", text)
    if _LONG_DOTTED_KEY.search(without_comments):
        raise SpecError(source, _TOO_DEEP, _WAY_OUT)
    if sum(map(without_comments.count, "=,.[")) > 4 * MAX_VALUES:  # spares the seconds that parsing them would take
        raise SpecError(source, _TOO_MANY, _WAY_OUT)
    keys = tomllib.loads(text)
    require_sane_size(keys, source)
    return keys


def require_sane_size(keys: object, source: str) -> None:
    """Refuse, under the name `source`, keys that are too deep, too many or too long to be a spec."""
    pending, count = [(keys, 0)], 0
    while pending:
        value, depth = pending.pop()
        if depth > MAX_DEPTH:
            raise SpecError(source, _TOO_DEEP, _WAY_OUT)
        if isinstance(value, str):
            if len(value) > MAX_CHARACTERS:
                raise SpecError(source, f"a key or text in it is longer than {MAX_CHARACTERS} characters", _WAY_OUT)
        elif isinstance(value, int):
            if value.bit_length() > 1024:
                raise SpecError(source, "a number in it has over 300 digits", _WAY_OUT)
        elif isinstance(value, Mapping | list | tuple):
            if (count := count + len(value)) > MAX_VALUES:
                raise SpecError(source, _TOO_MANY, _WAY_OUT)
            entries = (*value, *value.values()) if isinstance(value, Mapping) else value
            pending += ((entry, depth + 1) for entry in entries)
