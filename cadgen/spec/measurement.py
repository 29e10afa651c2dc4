"""S-parameters from a file, and what every such file needs: numbers read as people write them, and a frequency axis."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cadgen.spec.errors import SpecError

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
SAVE_AGAIN = "save it again from the analyser"
_NOTHING = 1e-9  # a magnitude that no analyser resolves
_LARGEST = 1e6

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|-inf(inity)?", re.ASCII | re.IGNORECASE)
_GROUPED = r"[+-]?[1-9]\d{{0,2}}([{}' ]\d{{3}})+({}\d*)?"
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True, kw_only=True, eq=False)
class Measurement:
    frequency: NDArray[np.float64]  # Hz, rising
    s: NDArray[np.complex128]  # [frequency, port, port]; zero where it was not measured
    impedances: tuple[float, ...]  # the reference of each port
    measured: NDArray[np.bool_]  # [port, port]: an analyser with one source leaves S12 and S22 out
    phased: NDArray[np.bool_]  # [port, port]: false where only the magnitude is known
    warnings: tuple[str, ...] = ()  # what the reader assumed, changed or left out, in sentences for the user

    @property
    def ports(self) -> int:
        return len(self.impedances)

    def referred_to(self, impedances: float | Sequence[float]) -> Measurement:
        """The same network between other terminations. That takes the whole matrix, with its phases."""
        new = tuple(float(each) for each in np.broadcast_to(impedances, self.ports))
        if new == self.impedances:
            return self
        if not self.phased.all():
            cause = f"it is referred to {self.impedances[0]:g} ohm, and holds too little to refer it to {new[0]:g} ohm"
            raise SpecError("measurement", cause, "measure every S-parameter, with its phase")
        return replace(self, s=renormalised(self.s, self.impedances, new), impedances=new)


def renormalised(s: NDArray[np.complex128], old: Sequence[float], new: Sequence[float]) -> NDArray[np.complex128]:
    """S-parameters between the resistances `new`, from those between `old`."""
    before, after = np.asarray(old, float), np.asarray(new, float)
    step = (after - before) / (after + before)
    scale = 1 / np.sqrt(1 - step**2)
    moved = (s - np.diag(step)) @ np.linalg.inv(np.eye(len(step)) - step[:, None] * s)
    return np.asarray(scale[:, None] * moved / scale)


def at_line(name: str, line: int, cause: str, way_out: str) -> SpecError:
    return SpecError(name, f"line {line}: {cause}", way_out)


def decimal_mark(words: Sequence[str]) -> str:
    """The mark that the first word which can be read in only one way has. A point, if there is none."""
    for word in words:
        if not _EITHER_WAY.fullmatch(word):
            last = max(".,", key=word.rfind)
            if last in word:
                return last if word.count(last) == 1 else ",."[last == ","]
    return "," if any("," in word for word in words) else "."


def number(word: str, mark: str = ".") -> float | None:
    """A number with this decimal mark, or None. Minus infinity passes: it is zero in decibels."""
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
    value = number(word, mark)
    if value is None or value == math.inf:
        what = f"{word[:30]!r} is not a number" if word else "a value is missing"
        raise at_line(name, line, what, f"mend or delete that line, or {SAVE_AGAIN}")
    return value


def require_whole(last_words: Sequence[str], name: str, line: int) -> None:
    """For a file that ends without a line break: a last number that is shorter than all those above it was cut."""
    *others, last = (len(re.sub(r"^[+-]?\d*", "", word)) for word in last_words)
    if len(others) > 4 and len(set(others)) == 1 and last < others[0]:
        raise at_line(name, line, "the file ends in the middle of a number", f"copy it again, or delete line {line}")


def complex_of(form: str, first: NDArray[np.float64], second: NDArray[np.float64]) -> NDArray[np.complex128]:
    """From real and imaginary parts ("ri"), or from degrees with a magnitude ("ma") or decibels ("db")."""
    with np.errstate(all="ignore"):  # `assembled` refuses what is not finite
        if form == "ri":
            return np.asarray(first + 1j * second)
        return np.asarray((10 ** (first / 20) if form == "db" else first) * np.exp(1j * np.radians(second)))


def assembled(
    name: str,
    lines: Sequence[int],
    frequency: NDArray[np.float64],
    s: NDArray[np.complex128],
    impedances: Sequence[float],
) -> Measurement:
    """Rows in the order of the file, with their line numbers. The segments of a sweep may share their end points."""
    with np.errstate(all="ignore"):
        sound = (np.abs(s) < _LARGEST).all(axis=(1, 2)) & np.isfinite(frequency) & (frequency >= 0)
    if not sound.all():
        cause = "its values cannot be a frequency and S-parameters"
        raise at_line(name, lines[int(np.argmin(sound))], cause, "check the file's format, or delete that line")
    steps = np.diff(frequency)
    if (steps < 0).any() and (steps > 0).any():
        wrong = int(np.argmax(steps < 0 if (steps > 0).sum() >= (steps < 0).sum() else steps > 0)) + 1
        raise at_line(name, lines[wrong], "the frequency is out of order", "keep one sweep in a file, sorted")
    frequency, kept = np.unique(frequency, return_index=True)
    s = s[kept]
    measured = (np.abs(s) > _NOTHING).any(axis=0) & ~(s == 1).all(axis=0)  # "0 0" fills a column in decibels too
    if not measured.any():
        raise SpecError(name, "every S-parameter in it is zero", SAVE_AGAIN)
    angles = np.angle(s * s[np.abs(s).argmax(axis=0)[None], *np.indices(s.shape[1:])].conj())
    phased = measured & ((np.abs(angles) > 1e-5).any(axis=0) | (len(s) == 1))
    return Measurement(
        frequency=frequency, s=s * measured, impedances=tuple(impedances), measured=measured, phased=phased
    )
