"""A measurement from a file: Touchstone 1 or 2, or an analyser's CSV export. The file is only ever read as text."""

from __future__ import annotations

import math
import os
import re
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cadgen.spec.files import read_text
from cadgen.spec.measurement import (
    HERTZ,
    SAVE_AGAIN,
    Measurement,
    assembled,
    at_line,
    complex_of,
    decimal_mark,
    number,
    require_number,
    require_whole,
)
from cadgen.spec.measurement_csv import is_table, parse_table

MAX_BYTES = 50_000_000
MAX_PORTS = 8
_OPTION_LINE = "# Hz S RI R 50"
_ONE_PATH = 5  # the columns of a file with only S11 and S21; a row of noise parameters has as many
_KEYWORD = re.compile(r"\[([^\]]*)\](.*)")
_ONE_TRACE = re.compile(r"^!.*Measurement: *S(\d)(\d)\W*$", re.MULTILINE | re.IGNORECASE)

Row = tuple[int, list[str]]  # a line's number and its words


@dataclass
class _Parts:
    """A file sorted into its options, its keywords and its rows of data."""

    options: Row | None = None
    keywords: dict[str, Row] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)


def read(path: str | os.PathLike[str], trace: str | None = None) -> Measurement:
    """What cannot be read is a `SpecError` that names the line."""
    return parse(read_text(Path(path), MAX_BYTES), str(path), trace)


def parse(text: str, name: str, trace: str | None = None) -> Measurement:
    """`name` is for messages. Its ending, such as .s3p, tells the number of ports where the rows do not."""
    if "\0" in text or len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 2:
        line = text.count("\n", 0, re.search("[\0-\x08\x0e-\x19]", text).start()) + 1  # type: ignore[union-attr]
        raise at_line(name, line, "it is not text", "export the sweep as Touchstone or CSV")
    if is_table(text):
        return parse_table(text, name, trace)
    parts = _sorted(text, name)
    if not parts.rows:
        raise at_line(name, text.rstrip().count("\n") + 1, "the file ends without any data", SAVE_AGAIN)
    if parts.options is None:
        way_out = f"put a line such as `{_OPTION_LINE}` above the data, or name the columns: Frequency (Hz), S21 (dB)"
        raise at_line(name, parts.rows[0][0], "nothing says what unit and format the numbers have", way_out)
    unit, kind, form, impedances = _options(parts.options, name)
    ports, places = _layout(parts, name)
    lines, table = _table(parts, 1 + 2 * len(places), name)
    if parts.rows[-1][0] > text.count("\n"):
        require_whole([words[-1] for _, words in parts.rows], name, parts.rows[-1][0])
    if "reference" in parts.keywords:
        impedances = _resistances(parts.keywords["reference"], name)
    if ports == 1 and (held := _ONE_TRACE.search(f"! Measurement: {trace}" if trace else text)) and held[1] != held[2]:
        ports, places = 2, [(1, 0)]  # one trace of transmission, saved as if it were a one-port
    if len(impedances) not in (1, ports):
        line = parts.keywords.get("reference", parts.options)[0]
        raise at_line(name, line, f"{len(impedances)} impedances are given for {ports} ports", "give one a port")
    impedances = impedances * (ports // len(impedances))

    matrix = np.zeros((len(table), ports, ports), complex)
    rows, columns = np.array(places).T
    values = complex_of(form, table[:, 1::2], table[:, 2::2])
    if _word(parts, "matrix format") in ("lower", "upper"):
        matrix[:, columns, rows] = values
    matrix[:, rows, columns] = values
    if kind != "s":
        matrix = _scattering(kind, matrix, impedances if parts.keywords else [1.0] * ports, parts.options[0], name)
    return assembled(name, lines, table[:, 0] * unit, matrix, impedances)


def _words(line: str) -> list[str]:
    """Commas part the values where they cannot be decimal marks."""
    line = re.sub(r'[;"]|,(?=\s|$)', " ", line)
    words = line.split()
    return line.replace(",", " ").split() if len(words) == 1 and line.count(",") > 1 else words


def _sorted(text: str, name: str) -> _Parts:
    parts, keyword = _Parts(), ""
    for line, whole in enumerate(text.split("\n"), 1):
        content = whole.partition("!")[0].strip().lstrip("\ufeff")
        found = _KEYWORD.match(content)
        title = " ".join(found[1].lower().split()) if found else ""
        if keyword == "begin information" and title != "end information":
            continue
        if found:
            keyword = title
            parts.keywords[keyword] = (line, _words(found[2].lower()))
            if keyword == "end":
                break
        elif content.startswith("#"):
            words = _words(content[1:].lower())
            if parts.options is None:
                parts.options = (line, words)
            elif words != parts.options[1] and HERTZ.keys() & set(words):
                raise at_line(name, line, "a second option line contradicts the first", "keep one sweep in a file")
        elif keyword == "reference":
            parts.keywords[keyword][1].extend(_words(content))
        elif keyword != "noise data" and (words := _words(content)):
            is_title = not parts.rows and words[0][0].isalpha() and words[0].lower() not in ("nan", "inf")
            if not is_title:
                parts.rows.append((line, words))
    if "mixed-mode order" in parts.keywords:
        raise at_line(name, parts.keywords["mixed-mode order"][0], "it is mixed-mode", "save single-ended parameters")
    return parts


def _options(options: Row, name: str) -> tuple[float, str, str, list[float]]:
    """The unit, the parameter, the format and the references, in any order, with the standard's defaults."""
    line, words = options[0], re.sub(r"\br(?=\d)", "r ", " ".join(options[1])).split()
    unit, kind, form, references = 1e9, "s", "ma", []
    for index, word in enumerate(words):
        if word in HERTZ:
            unit = HERTZ[word]
        elif word in ("s", "y", "z", "h", "g"):
            kind = word
        elif word in ("ri", "ma", "db"):
            form = word
        elif "r" in words[:index] and not word[0].isalpha():
            references.append(word)
        elif word not in ("r", "ohm", "ohms"):
            raise at_line(name, line, f"{word[:30]!r} is no Touchstone option", f"write it like `{_OPTION_LINE}`")
    return unit, kind, form, _resistances((line, references), name) if "r" in words else [50.0]


def _resistances(row: Row, name: str) -> list[float]:
    values = [number(word, decimal_mark([word])) or 0.0 for word in row[1]]
    if not values or not all(0 < value < math.inf for value in values):
        raise at_line(name, row[0], "the reference impedance is not a positive number", "give it in ohms, as in R 50")
    return values


def _word(parts: _Parts, keyword: str) -> str:
    return " ".join(parts.keywords.get(keyword, (0, []))[1])


def _count(parts: _Parts, keyword: str, most: float, name: str) -> int | None:
    if keyword not in parts.keywords:
        return None
    word = _word(parts, keyword)
    if not re.fullmatch("[0-9]{1,9}", word) or not 1 <= int(word) <= most:
        raise at_line(name, parts.keywords[keyword][0], f"{word[:30]!r} cannot be the {keyword}", SAVE_AGAIN)
    return int(word)


def _layout(parts: _Parts, name: str) -> tuple[int, list[tuple[int, int]]]:
    """The number of ports, and the row and column of each pair of values."""
    ports = _count(parts, "number of ports", MAX_PORTS, name)
    if ports is None:
        ending = re.search(r"\.[syzhg]([1-8])p$", name.lower())
        # Only a row that begins with a frequency has an odd number of values.
        starts = [index for index, (_, words) in enumerate(parts.rows) if len(words) % 2]
        spans = pairwise([*starts, len(parts.rows)][:4])
        sizes = [sum(len(words) for _, words in parts.rows[first:last]) for first, last in spans]
        size = max(sizes, key=sizes.count, default=0)
        if size == _ONE_PATH and sizes.count(size) > 1:
            return 2, [(0, 0), (1, 0)]
        ports = math.isqrt(size // 2)
        if ending and (size != 1 + 2 * ports**2 or sizes.count(size) < 2):
            ports = int(ending[1])
        ports = min(max(ports, 1), MAX_PORTS)
    shape = _word(parts, "matrix format")
    places = [(row, column) for row in range(ports) for column in range(ports)]
    if shape in ("lower", "upper"):
        return ports, [(row, column) for row, column in places if row == column or (row > column) == (shape == "lower")]
    by_column = ports == 2 and _word(parts, "two-port data order") != "12_21"
    return ports, [(column, row) for row, column in places] if by_column else places


def _table(parts: _Parts, width: int, name: str) -> tuple[list[int], NDArray[np.float64]]:
    """One row a frequency, however the file has wrapped it, and the line that each begins on."""
    mark = decimal_mark([word for _, words in parts.rows[:200] for word in words])
    lines: list[int] = []
    table: list[list[float]] = []
    for line, words in parts.rows:
        values = [require_number(word, mark, name, line) for word in words]
        if table and len(table[-1]) < width:
            if len(table[-1]) + len(values) > width:
                break
            table[-1] += values
            continue
        if width == 9 and len(values) == _ONE_PATH and table and values[0] <= table[-1][0]:
            break  # noise parameters follow
        lines.append(line)
        table.append(values)
        if len(values) > width:
            break
    if len(table[-1]) != width:
        cause = f"it has {len(table[-1])} values where {width} are due"
        if len(table[-1]) < width and sum(len(words) for line, words in parts.rows if line >= lines[-1]) < width:
            raise at_line(name, lines[-1], f"{cause}: the file is cut short", "copy it again, or delete that line")
        raise at_line(name, lines[-1], cause, f"mend or delete that line, or {SAVE_AGAIN}")
    promised = _count(parts, "number of frequencies", math.inf, name)
    if promised not in (None, len(table)):
        cause = f"the data ends after {len(table)} frequencies, and the header says {promised}"
        raise at_line(name, parts.rows[-1][0], cause, "copy the file again, or mend [Number of Frequencies]")
    return lines, np.array(table)


def _scattering(
    kind: str, matrix: NDArray[np.complex128], impedances: list[float], line: int, name: str
) -> NDArray[np.complex128]:
    """S from Z, Y, H or G. Each gives a port's voltage (+1) or its current (-1) from the other of the two."""
    ports = len(impedances)
    signs = np.array({"z": [1] * ports, "y": [-1] * ports, "h": [1, -1], "g": [-1, 1]}[kind])
    if len(signs) != ports or not np.isfinite(matrix).all():
        raise at_line(name, line, f"these are no {kind.upper()} parameters", "save S-parameters")
    scale = np.array(impedances) ** (-signs / 2)
    matrix = scale[:, None] * matrix * scale
    return np.asarray(signs[:, None] * ((matrix - np.eye(ports)) @ np.linalg.pinv(matrix + np.eye(ports))))
