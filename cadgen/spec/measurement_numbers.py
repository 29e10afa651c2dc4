"""Read the numbers of a measurement file, with either decimal mark and with grouped digits."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from cadgen.spec.errors import SpecError

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
SAVE_AGAIN = "save it again from the analyser"

Row = tuple[int, list[str]]  # a line's number, counted from 1, and its words or cells

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|-inf(inity)?", re.ASCII | re.IGNORECASE)
_GROUPED = r"[+-]?[1-9]\d{{0,2}}([{}' ]\d{{3}})+({}\d*)?"
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def line_error(name: str, line: int, cause: str, way_out: str) -> SpecError:
    """Return the refusal of the file `name` for a fault on one of its lines."""
    return SpecError(name, f"line {line}: {cause}", way_out)


def decimal_mark(words: Sequence[str]) -> str:
    """Return the decimal mark, "." or ",", of the first word that can be read in only one way (1.234 cannot)."""
    for word in words:
        if not _EITHER_WAY.fullmatch(word):
            last = max(".,", key=word.rfind)
            if last in word:
                return last if word.count(last) == 1 else ",."[last == ","]
    return "," if any("," in word for word in words) else "."


def parse_number(word: str, mark: str = ".") -> float | None:
    """Return the number that `word` spells with this decimal mark, or None. Minus infinity is valid in decibels."""
    if mark == "." and _PLAIN.fullmatch(word):
        return float(word)
    word, other = " ".join(word.replace("−", "-").split()), ",."[mark == ","]
    if re.fullmatch(_GROUPED.format(other, re.escape(mark)), word):
        word = re.sub(f"[{other}' ]", "", word)
    if other in word:
        return None
    word = word.replace(",", ".")
    return float(word) if _PLAIN.fullmatch(word) else None


def require_number(word: str, mark: str, name: str, line: int) -> float:
    """Return the number that `word` spells, or refuse the line."""
    value = parse_number(word, mark)
    if value is None or value == math.inf:
        what = f"{word[:30]!r} is not a number" if word else "a value is missing"
        raise line_error(name, line, what, f"mend or delete that line, or {SAVE_AGAIN}")
    return value


def require_last_number_whole(last_words: Sequence[str], name: str, line: int) -> None:
    """Refuse a file that was cut off in its last number, which is then shorter than all the numbers above it.

    `last_words` holds the last word of every row. Call this only for a file that ends without a line break.
    """
    *others, last = (len(re.sub(r"^[+-]?\d*", "", word)) for word in last_words)
    if len(others) > 4 and len(set(others)) == 1 and last < others[0]:
        raise line_error(name, line, "the file ends in the middle of a number", f"copy it again, or delete line {line}")
