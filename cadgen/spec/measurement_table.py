"""Split an analyser's or a spreadsheet's CSV file into tables, each with its preamble, column titles and rows."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from cadgen.spec.measurement_numbers import Row, line_error
from cadgen.spec.measurement_titles import find_parameters, frequency_unit, is_frequency

_DELIMITERS = "\t;,| "  # in the order in which they are tried
_SEARCHED_LINES = 500  # the first table must begin within these
_MAX_HEADER_GAP = 12  # lines from the titles to the data
_OPTION_LINE = re.compile(r"\W?\s*#(?=.*[a-z])(\s|[kmg]?hz|ri|ma|db|ohms?|[syzhgr]\b|r(?=\d)|[\d.,;\"])*+(!|$)", re.I)
_COMMENT = re.compile(r'[\s"]*(!|%|//|#(?![A-Z/0]+[!?,;\t]))')  # but not a spreadsheet's #N/A
_NUMBER_START = re.compile(r"[-+−]?[.,]?\d")
_SETTINGS = {  # what a line of the preamble may say about the table below it
    "parameter": r"meas(?:urement)?(?: type)?|(?:s-)?parameter|trace(?: name)?",
    "format": r"(?:trace |data )?format|data unit",
    "unit": r"freq(?:uency)? unit",
    "impedance": r"(?:system |reference |port )?(?:impedance|z0)(?: ?\(ohms?\))?",
}


@dataclass
class MeasuredTable:
    """One run of rows under one line of titles."""

    line: int  # of the titles
    titles: list[str]
    axis: int  # the first column of frequencies
    settings: dict[str, str]  # from the preamble, by the keys of _SETTINGS
    rows: list[Row] = field(default_factory=list)


def find_tables(text: str, name: str, needs_titles: bool) -> list[MeasuredTable]:
    """Return the tables of a CSV file, or an empty list if the text is Touchstone or holds no table.

    Unless `needs_titles`, bare rows of numbers count as a table too, with the frequency first.
    """
    lines = text.split("\n")
    head = [line[:5000] for line in lines[:_SEARCHED_LINES]]
    if any(_OPTION_LINE.match(line) for line in head):
        return []
    has_hash = any(line.lstrip().startswith("#") for line in head)  # it may be an option line that gives no option
    for delimiter in _DELIMITERS:
        rows = list(_nonempty_rows(head, delimiter))
        starts = (_start_table(rows[:index], row, head, delimiter) for index, row in enumerate(rows))
        if first := next(filter(None, starts), None):
            is_touchstone_comment = has_hash and head[first.line - 1].lstrip().startswith("!")
            return [] if is_touchstone_comment else _split_tables(lines, delimiter, name)
    for delimiter in "" if needs_titles or has_hash else _DELIMITERS:
        line, cells = next(_nonempty_rows(head, delimiter), (1, []))
        if sum(map(_is_number, cells)) > 1:
            titles = ["Frequency", *(f"column {number}" for number in range(2, len(cells) + 1))]
            return _split_tables(lines, delimiter, name, MeasuredTable(line, titles, 0, {}))
    return []


def _split_tables(
    lines: Sequence[str], delimiter: str, name: str, untitled: MeasuredTable | None = None
) -> list[MeasuredTable]:
    """Sort the rows into tables. Text may stand above, between and below them, and titles may repeat on each page."""
    tables = [untitled] if untitled else []
    above: list[Row] = []  # the lines since the last row of data
    for row in _nonempty_rows(lines, delimiter):
        line, cells = row
        if new := _start_table(above, row, lines, delimiter):
            if not (tables and _continues(tables[-1], new, cells)):
                tables.append(new)
        elif not (tables and _is_data(cells, tables[-1].axis)) or _COMMENT.match(lines[line - 1]):
            above.append(row)
            continue
        elif stray := [number for number, _ in above if not _COMMENT.match(lines[number - 1])]:
            cause = f"{lines[stray[0] - 1].strip()[:30]!r} has no frequency, and more rows follow"
            raise line_error(name, stray[0], cause, "mend or delete that line, and keep one sweep in a file")
        if any(cells[len(tables[-1].titles) :]):
            cause = f"it has {len(cells)} values for {len(tables[-1].titles)} columns"
            way_out = "give every column a title, and put semicolons between them if the numbers have decimal commas"
            raise line_error(name, line, cause, way_out)
        tables[-1].rows.append(row)
        above = []
    return [table for table in tables if table.rows]


def _nonempty_rows(lines: Sequence[str], delimiter: str) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        if any(cells := _split_cells(line, delimiter)):
            yield number, cells


def _split_cells(line: str, delimiter: str) -> list[str]:
    line = re.sub(r"(?<=[Ss][(\[]\d), ?(?=\d[)\]])", "", line)  # S[2,1] is one cell, with or without quotes
    line = re.sub(r'^("?)! ?DATA (?!UNIT)', r"\1", line)  # a FieldFox has its titles in a comment
    if delimiter == " ":  # a unit in brackets belongs to the word before it
        return re.findall(r"\S+(?:\s*[(\[][^)\]]*[)\]])?", line.lstrip("#!% "))
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error:
        return [line]


def _is_data(cells: Sequence[str], axis: int) -> bool:
    return axis < len(cells) and bool(_NUMBER_START.match(cells[axis]))


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+−]?[.,]?\d[-+\d.,' eE]*", cell))


def _start_table(above: Sequence[Row], row: Row, lines: Sequence[str], delimiter: str) -> MeasuredTable | None:
    """Return an empty table if `row` is the first data under a line of titles among the lines `above` it.

    The titles are the nearest line that names a frequency, or failing that a unit of frequency. A line of units may
    follow them. A line that is no comment goes before one that is.
    """
    if not above or not any(map(_is_number, row[1])) or _COMMENT.match(lines[row[0] - 1]):
        return None
    candidates = []
    for gap, (line, cells) in enumerate(reversed(above[-_MAX_HEADER_GAP:])):
        is_comment = bool(_COMMENT.match(lines[line - 1]))
        if any(map(_is_number, cells)):
            if is_comment:
                continue
            break
        for rank, is_axis in enumerate((is_frequency, frequency_unit)):
            axis = next((index for index, cell in enumerate(cells) if is_axis(cell)), None)
            if axis is None or sum(map(bool, cells)) < 2:
                continue
            lacks_only_frequency = not is_comment and sum(map(_is_number, row[1])) == len(cells) - 1 > 1
            if _is_data(row[1], axis) or lacks_only_frequency:
                candidates.append((is_comment, rank, gap, axis))
    if not candidates:
        return None
    *_, gap, axis = min(candidates)
    line, titles = above[-1 - gap]
    for number, units in above[len(above) - gap :]:
        if not _COMMENT.match(lines[number - 1]) and sum(map(bool, units)) > 1:
            titles = [f"{title} {unit}".strip() for title, unit in zip_longest(titles, units, fillvalue="")]
    return MeasuredTable(line, titles, axis, _read_settings([lines[number - 1] for number, _ in above], delimiter))


def _read_settings(preamble: Sequence[str], delimiter: str) -> dict[str, str]:
    """Return what lines such as "Meas Type,S21" (Siglent) and "! DATA UNIT dB" (FieldFox) say. The last one wins."""
    settings = {}
    for line in preamble:
        for key, pattern in _SETTINGS.items():
            found = re.match(rf'[!#%"\s]*(?:{pattern})["\s:=,;]+(.*)', line[:200], re.I)
            if found and (key != "parameter" or find_parameters(found[1])):
                settings[key] = found[1].strip('" ' + delimiter)
    return settings


def _continues(table: MeasuredTable, new: MeasuredTable, cells: Sequence[str]) -> bool:
    """Return whether `new`, whose first row is `cells`, is only the next page of `table`."""
    is_alike = new.titles == table.titles and new.settings in ({}, table.settings)
    return is_alike and cells[new.axis] != table.rows[0][1][table.axis]
