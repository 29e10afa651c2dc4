"""Work out from a column's title which S-parameter it holds, and in which format."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from cadgen.spec.errors import SpecError

Place = tuple[int, int]  # the row and column in the S matrix, counted from 0: S21 is (1, 0)


class TraceFormat(Enum):
    """What a column's numbers are. Each value lists the words that say so; the first format with a match wins."""

    DERIVED = (
        "delay ohm ohms impedance admittance z resistance reactance capacitance inductance quality impulse step jx jb "
        "mismatch dbuv sec seconds ns ps"
    )
    SWR = "swr vswr"
    REAL = "re real"
    IMAGINARY = "im imag imaginary"
    RADIANS = "rad radian radians"
    DEGREES = "deg degree degrees"
    PHASE = "ang angle phase phas arg"  # in no stated unit
    LINEAR = "lin linear linmag mlin"
    LOSS = "loss attenuation rejection rl il"
    DECIBELS = "db log logm logmag mlog"
    UNSTATED = ""


PHASES = (TraceFormat.DEGREES, TraceFormat.RADIANS, TraceFormat.PHASE)

_PARAMETER = re.compile(
    r"""(?:(?<![a-z])|(?<=re)|(?<=im)|(?<=db)|(?<=mag)|(?<=ang)|(?<=real)|(?<=phase))
    (?: s[ _]?([1-9])[,_]?([1-9])(?!\d)                               # S21, ReS21, S2,1
      | st?[ ]?[(\[]([a-z_ ]*)([1-9])(?::1)?,?[ ]?\3([1-9])(?::1)?[)\]]  # S[2,1], S(Port2,Port1), S(2:1,1:1)
    )""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class ColumnMeaning:
    """What a title, or an entry of `--trace`, says about a column."""

    place: Place | None
    form: TraceFormat
    is_live: bool = True  # false for a memory trace or a limit line


def parameter_names(places: Sequence[Place]) -> str:
    return ", ".join(f"S{row + 1}{column + 1}" for row, column in places)


def find_parameters(text: str) -> list[Place]:
    """Return the different S-parameters that a text names by their port numbers, in order of first mention."""
    matches = _PARAMETER.finditer(_fold(text))
    return list(dict.fromkeys((int(each[1] or each[4]) - 1, int(each[2] or each[5]) - 1) for each in matches))


def renumber_ports(places: Sequence[Place]) -> tuple[list[Place], list[str]]:
    """Number the analyser's ports from 1 without gaps, so that S43 becomes S21. Return the places and a warning."""
    used = sorted({port for place in places for port in place})
    if used[-1] < max(2, len(used)):
        return list(places), []
    new = [(used.index(row), used.index(column)) for row, column in places]
    return new, [f"The file holds {parameter_names(places)}, taken as the filter's {parameter_names(new)}."]


def is_frequency(title: str) -> bool:
    """Return whether a title names the frequency, in English or in a language with a similar word."""
    words = [word for word in _title_words(title) if not re.fullmatch("[kmg]?hz", word)]
    return words == ["f"] or bool(words and re.match("fre[qck]|stimulus", words[0]) and not find_parameters(title))


def frequency_unit(title: str) -> str | None:
    """Return the unit of frequency that a title names, in lower case."""
    found = re.search("[kmg]?hz", _fold(title))
    return found[0] if found else None


def parse_title(title: str) -> ColumnMeaning:
    """Return what a title says. Its place is None if it names no S-parameter, or more than one."""
    text, words = _fold(title), set(_title_words(title))
    form = next((form for form in TraceFormat if words & set(form.value.split())), TraceFormat.UNSTATED)
    if qucs := re.match(r"([ri]) s\[", text):
        form = TraceFormat.REAL if qucs[1] == "r" else TraceFormat.IMAGINARY
    elif form is TraceFormat.UNSTATED and re.search(r"\(mag\)|^mag[:(]|[(\[]u[)\]]", text):  # Keysight; R&S and HFSS
        form = TraceFormat.LINEAR
    numbered = find_parameters(title)
    place = _place_from_words(text) if not numbered else numbered[0] if len(numbered) == 1 else None
    if "%" in text or words & {"dbm", "percent"} or (form is TraceFormat.LINEAR and words & {"attenuation", "power"}):
        place = None  # a level or a ratio of powers is not an S-parameter
    return ColumnMeaning(place, form, is_live=not any(word.startswith(("mem", "limit")) for word in words))


def parse_trace_option(trace: str) -> list[ColumnMeaning]:
    """Parse the value of `--trace`: S-parameters between commas, each with an optional format."""
    meanings = []
    for entry in trace.split(","):
        meaning = parse_title(entry)
        has_unknown_format = meaning.form is TraceFormat.UNSTATED and _title_words(entry)
        if len(find_parameters(entry)) != 1 or not meaning.place or has_unknown_format or meaning in meanings:
            cause = f"{entry.strip()[:30]!r} is not an S-parameter with an optional format, or is given twice"
            raise SpecError("--trace", cause, 'write it like S21, "S11,S21", "S21 linear" or "S21 dB,S21 deg"')
        meanings.append(meaning)
    return meanings


def _place_from_words(text: str) -> Place | None:
    """Return the S-parameter that the trade's words stand for, such as S22 for "output return loss"."""
    if re.search(r"return|reflect|\brl\b", text):
        return (1, 1) if re.search(r"\bout(put)?\b|reverse|port ?2", text.replace("_", " ")) else (0, 0)
    if re.search(r"insertion|transmission|attenuation|rejection|(?<![a-z])(gain|loss|il)(?![a-z])", text):
        return (0, 1) if "reverse" in text else (1, 0)
    return None


def _fold(text: str) -> str:
    """Return the text in lower case, without accents, and with subscript digits as plain ones."""
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).lower()


def _title_words(title: str) -> list[str]:
    text = _PARAMETER.sub(" ", _fold(title)).replace("°", " deg ")
    return re.findall("[a-z]+", re.sub("(loss|phase|delay)", r" \1 ", text))
