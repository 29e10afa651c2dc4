"""An analyser's or a spreadsheet's table of traces: a header that names the columns, then a row a frequency."""

from __future__ import annotations

import csv
import re
import unicodedata
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from cadgen.spec.measurement import (
    HERTZ,
    Measurement,
    assembled,
    at_line,
    complex_of,
    decimal_mark,
    number,
    require_number,
    require_whole,
)

IMPEDANCE = 50.0  # a table does not say
_ONLY_HERTZ = 1e5  # a sweep that ends above this number, without a unit, can be in no other
_HEADER_LINES = 200
_EXAMPLE = "name the columns like this: Frequency (MHz), S11 (dB), S21 (dB), S21 (deg)"
_FORMS = {  # the first that a column's title has a word of
    "other": {"delay", "swr", "vswr", "ohm", "ohms", "impedance", "z", "resistance", "reactance"},
    "re": {"re", "real"},
    "im": {"im", "imag", "imaginary"},
    "rad": {"rad", "radians"},
    "deg": {"deg", "degree", "degrees", "ang", "angle", "phase", "arg"},
    "loss": {"loss", "attenuation"},
    "db": {"db", "log", "logmag", "mlog", "gain"},
    "lin": {"lin", "linear", "linmag", "mlin"},
}

Place = tuple[int, int]
Row = tuple[int, list[str]]


@dataclass(frozen=True)
class _Column:
    index: int
    title: str
    values: NDArray[np.float64]


def is_table(text: str) -> bool:
    """Touchstone has an option line; a table has a header instead."""
    option_line = re.search(
        r"^\W?[ \t]*#[ \t\w.,]*?\b([kmg]?hz|ri|ma|db)\b[ \t\w.,]*(!|$)", text[:100_000], re.I | re.M
    )
    return (option_line is None or "freq" in option_line[0].lower()) and _header(text.split("\n")) is not None


def parse_table(text: str, name: str, trace: str | None = None) -> Measurement:
    lines = text.split("\n")
    found = _header(lines)
    assert found is not None
    top, delimiter = found
    titles = _cells(lines[top], delimiter)
    axis = next(index for index, title in enumerate(titles) if _is_frequency(title))
    rows, titles = _rows(lines, top, delimiter, titles, axis, name)
    if trace and not any(map(_place, titles)):
        titles[axis + 1] += f" {trace}"
    mark = decimal_mark([cell for _, cells in rows[:200] for cell in cells if re.fullmatch(r"[-+\d.,' eE]+", cell)])
    if rows[-1][0] == len(lines):
        require_whole([cells[-1] for _, cells in rows], name, len(lines))

    def column(index: int) -> _Column:
        words = ((line, cells[index] if index < len(cells) else "") for line, cells in rows)
        return _Column(index, titles[index], np.array([require_number(word, mark, name, at) for at, word in words]))

    traces: dict[Place, dict[str, _Column]] = {}
    place = None
    for index, title in enumerate(titles):
        form, named = _form(title), _place(title)
        place = named or (place if form in ("im", "deg", "rad") else None)  # "S21 (dB), Phase"
        if place and form != "other" and index != axis:
            if form in traces.setdefault(place, {}):
                cause = f"{traces[place][form].title!r} and {title!r} hold the same thing"
                raise at_line(name, top + 1, cause, "delete one of those columns")
            traces[place][form] = column(index)
    if not traces:
        raise at_line(name, top + 1, "no column is named as an S-parameter", _EXAMPLE)
    ports = 1 + max(max(place) for place in traces)
    s = np.zeros((len(rows), ports, ports), complex)
    for place, forms in traces.items():
        s[:, *place] = _trace(forms, name, top + 1)
    frequency = _frequency(column(axis), name, top + 1)
    return assembled(name, [line for line, _ in rows], frequency, s, [IMPEDANCE] * ports)


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":  # a unit in brackets belongs to the word before it
        return re.findall(r"\S+(?:\s*[(\[][^)\]]*[)\]])?", line.lstrip("#!% "))
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error:
        return [line]


def _words(title: str) -> list[str]:
    text = unicodedata.normalize("NFKC", title).lower().replace("°", " deg ")
    return re.findall(r"[a-z]+", re.sub(r"(loss|phase)|s\d\d", r" \1 ", text))


def _is_frequency(title: str) -> bool:
    words = _words(title)
    return bool(words) and (words[0].startswith(("freq", "stimulus")) or (words[0] == "f" and len(words) <= 2))


def _header(lines: list[str]) -> tuple[int, str] | None:
    """The line that names the columns, and what parts them. One that names an S-parameter goes before any other."""
    candidates = [
        (not any(map(_place, cells)), delimiter == " ", index, delimiter)
        for index, line in enumerate(lines[:_HEADER_LINES])
        for delimiter in "\t;,| "
        if len(cells := _cells(line[:5000], delimiter)) > 1 and any(map(_is_frequency, cells))
    ]
    return min(candidates, key=lambda each: each[:3])[2:] if candidates else None


def _rows(
    lines: list[str], top: int, delimiter: str, titles: list[str], axis: int, name: str
) -> tuple[list[Row], list[str]]:
    """The rows of data, and the titles with any row of units joined to them. Words may stand below the table."""
    rows: list[Row] = []
    stray = 0
    for line, content in enumerate(lines[top + 1 :], top + 2):
        cells = _cells(content, delimiter)
        if not any(cells) or re.match(r"\s*(!|#(?![A-Z/0]+[!?,;\t]))", content):  # a comment, but not #N/A
            continue
        if re.match(r"[-+]?[.,]?\d", "".join(cells[axis : axis + 1])):
            if stray:
                cause = f"{lines[stray - 1].strip()[:30]!r} has no frequency, and more rows follow"
                raise at_line(name, stray, cause, "mend or delete that line, and keep one sweep in a file")
            if any(cells[len(titles) :]):
                cause = f"it has {len(cells)} values for {len(titles)} columns"
                raise at_line(name, line, cause, "part the columns with semicolons if the numbers have decimal commas")
            rows.append((line, cells))
        elif not rows and not any(number(cell) is not None for cell in cells):
            titles = [f"{title} {unit}".strip() for title, unit in zip_longest(titles, cells, fillvalue="")]
        elif not any(map(_is_frequency, cells)) or not rows:  # a header may be repeated on each page
            stray = stray or line
    if not rows:
        raise at_line(name, top + 1, "no data follows this header", "export the sweep again")
    return rows, titles


def _place(title: str) -> Place | None:
    text = unicodedata.normalize("NFKC", title).lower()
    if found := re.search(r"s[ _(\[]?([1-4]),? ?([1-4])(?!\d)", text):
        return int(found[1]) - 1, int(found[2]) - 1
    if re.search("return|reflection", text):
        return 0, 0
    return (1, 0) if re.search("insertion|transmission", text) else None


def _form(title: str) -> str:
    words = set(_words(title))
    return next((form for form, known in _FORMS.items() if known & words), "magnitude")


def _frequency(column: _Column, name: str, line: int) -> NDArray[np.float64]:
    unit = re.search(r"([kmg]?hz)", column.title.lower())
    if unit is None and column.values.max() < _ONLY_HERTZ:
        raise at_line(name, line, f"the column {column.title!r} has no unit", "add it, as in Frequency (MHz)")
    return column.values * (HERTZ[unit[1]] if unit else 1.0)


def _trace(forms: dict[str, _Column], name: str, line: int) -> NDArray[np.complex128]:
    if "re" in forms and "im" in forms:
        return complex_of("ri", forms["re"].values, forms["im"].values)
    first = next(iter(forms.values()))
    if not forms.keys() - {"re", "im", "deg", "rad"}:
        way_out = "export both the real and the imaginary part, or the magnitude"
        raise at_line(name, line, f"the column {first.title!r} is only half of a trace", way_out)
    degrees = np.degrees(forms["rad"].values) if "rad" in forms else np.zeros(len(first.values))
    degrees = forms["deg"].values if "deg" in forms else degrees
    if "db" in forms:
        return complex_of("db", forms["db"].values, degrees)
    if "lin" in forms:
        return complex_of("ma", forms["lin"].values, degrees)
    if "loss" in forms:  # some analysers give a loss as a positive number, and some as a negative one
        loss = forms["loss"].values
        return complex_of("db", -loss if np.median(loss) > 0 else loss, degrees)
    if "magnitude" in forms and forms["magnitude"].values.min() < -1:  # only decibels go there
        return complex_of("db", forms["magnitude"].values, degrees)
    raise at_line(name, line, f"the column {first.title!r} does not say whether it is in dB or linear", _EXAMPLE)
