"""Read a measurement from a file: Touchstone 1 or 2, or an analyser's CSV export. The file is only ever read as text.

scikit-rf's parser is not used: it names no line in its errors, takes no decimal commas, trusts the file's ending, and
takes the rows after a falling frequency for noise data. The tests hold our numbers to its numbers.
"""

from __future__ import annotations

import cmath
import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cadgen.spec import measurement_comments
from cadgen.spec.files import read_text
from cadgen.spec.measurement import DEFAULT_IMPEDANCE, Measurement, clear_placeholders, make_measurement, to_complex
from cadgen.spec.measurement_csv import read_tables
from cadgen.spec.measurement_numbers import (
    HERTZ,
    SAVE_AGAIN,
    Row,
    decimal_mark,
    line_error,
    parse_number,
    require_last_number_whole,
    require_number,
)
from cadgen.spec.measurement_table import find_tables
from cadgen.spec.measurement_titles import ColumnMeaning, Place, parse_trace_option

MAX_BYTES = 50_000_000
MAX_PORTS = 99
_OPTION_LINE = "# Hz S RI R 50"
_ONE_PATH_WIDTH = 5  # the columns of a file with only S11 and S21; a row of noise parameters has as many
_KEYWORD = re.compile(r"\[([^\]]*)\](.*)")


@dataclass
class _Sections:
    """The lines of a Touchstone file, sorted by what they hold."""

    options: Row | None = None
    keywords: dict[str, Row] = field(default_factory=dict)
    comments: list[measurement_comments.Comment] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read(path: str | os.PathLike[str], trace: str | None = None) -> Measurement:
    """Read a Touchstone or CSV file. What cannot be read raises a `SpecError` that names the line.

    `trace` says what the file holds where the file does not, as in "S21", "S11,S21" or "S21 linear".
    """
    return parse(read_text(Path(path), MAX_BYTES), str(path), trace)


def parse(text: str, name: str, trace: str | None = None) -> Measurement:
    """Parse the text of a file. The ending of `name`, such as .s3p, gives the number of ports where the rows do not."""
    stated = [] if trace is None else parse_trace_option(trace)
    if "\0" in text or len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 2:
        line = text.count("\n", 0, re.search("[\0-\x08\x0e-\x19]", text).start()) + 1  # type: ignore[union-attr]
        raise line_error(name, line, "it is not text", "export the sweep as Touchstone or CSV")
    if tables := find_tables(text, name, needs_titles=not stated):
        if (line := tables[-1].rows[-1][0]) > text.count("\n"):
            require_last_number_whole([cells[-1] for _, cells in tables[-1].rows], name, line)
        return read_tables(tables, name, stated)
    return _parse_touchstone(text, name, stated)


def _parse_touchstone(text: str, name: str, stated: Sequence[ColumnMeaning]) -> Measurement:
    sections = _split_sections(text, name)
    if not sections.rows:
        raise line_error(name, text.rstrip().count("\n") + 1, "the file ends without any data", SAVE_AGAIN)
    if sections.options is None:
        cause = "it has no option line and no column of frequencies, so nothing says what unit and format the data has"
        way_out = (
            f"export a sweep over frequency, and put a line such as `{_OPTION_LINE}` above the data, "
            "or name the columns: Frequency (Hz), S21 (dB)"
        )
        raise line_error(name, sections.rows[0][0], cause, way_out)
    unit, kind, form, references = _parse_options(sections.options, name)
    ports, places = _matrix_layout(sections, name)
    lines, table = _join_rows(sections, 1 + 2 * len(places), name)
    if sections.rows[-1][0] > text.count("\n"):
        require_last_number_whole([words[-1] for _, words in sections.rows], name, sections.rows[-1][0])
    if "reference" in sections.keywords:
        references = _parse_references(sections.keywords["reference"], name)
    if len(references) not in (0, 1, ports):
        line = sections.keywords.get("reference", sections.options)[0]
        raise line_error(name, line, f"{len(references)} impedances are given for {ports} ports", "give one a port")
    z0, warnings = measurement_comments.port_impedances(sections.comments, references, (len(table), ports), name)

    is_triangle = _keyword_value(sections, "matrix format") in ("lower", "upper")
    if kind == "s" and not is_triangle:
        header = [each for each in sections.comments if each[0] < lines[0]]
        places, trace_warnings = measurement_comments.identify_traces(header, places, stated, name)
        warnings += trace_warnings
        if (needed := 1 + max(map(max, places))) != ports:
            ports, z0 = needed, z0[:, :1].repeat(needed, axis=1)
    matrix = np.zeros((len(table), ports, ports), complex)
    rows, columns = np.array(places).T
    values = to_complex(form, table[:, 1::2], table[:, 2::2])
    if is_triangle:
        matrix[:, columns, rows] = values
    matrix[:, rows, columns] = values
    if form == "ma" and (table[:, 1::2] < -1).any():
        warnings.append("The option line says that the magnitudes are linear, but some are negative. Are they in dB?")
    if kind != "s":
        is_normalised = not sections.keywords  # only version 1 has no keywords, and normalises these parameters
        if not is_normalised and not _is_one_resistance_a_port(z0):
            z0 = np.full_like(z0, DEFAULT_IMPEDANCE)
        matrix = _to_scattering(kind, matrix, [1.0] * ports if is_normalised else z0[0].real, sections.options[0], name)
    elif form == "db":
        matrix = clear_placeholders(matrix)

    frequency = table[:, 0] * unit
    measurement = make_measurement(name, lines, frequency, matrix, z0[0].real.tolist(), sections.warnings + warnings)
    if _is_one_resistance_a_port(z0):
        return measurement
    z0 = z0[np.unique(frequency, return_index=True)[1]]
    return _refer_to_default(measurement, z0, measurement_comments.wave_definition(sections.comments), lines[0], name)


def _is_one_resistance_a_port(z0: NDArray[np.complex128]) -> bool:
    """Return whether the references, [frequency, port], are real, positive and the same at every frequency."""
    return bool((z0 == z0[0].real).all() and (z0.real > 0).all())


def _refer_to_default(
    measurement: Measurement, z0: NDArray[np.complex128], definition: str, line: int, name: str
) -> Measurement:
    """Renormalise to 50 ohm from references, [frequency, port], that are complex or change with frequency."""
    from skrf.network import renormalize_s

    about = "port impedances are complex or change with frequency"
    if not measurement.measured.diagonal().all() or not (np.abs(z0) > 0).all() or (z0.real < 0).any():
        cause = f"its {about}, and they or the data do not allow a conversion to {DEFAULT_IMPEDANCE:g} ohm"
        raise line_error(name, line, cause, "export all the S-parameters, renormalised to the filter's impedance")
    return replace(
        measurement,
        s=renormalize_s(measurement.s, z0, DEFAULT_IMPEDANCE, definition, definition),
        impedances=(DEFAULT_IMPEDANCE,) * measurement.ports,
        warnings=(*measurement.warnings, f"The file's {about}, so it was renormalised to {DEFAULT_IMPEDANCE:g} ohm."),
    )


def _split_words(line: str) -> list[str]:
    """Split a line at spaces and semicolons, and at commas where they cannot be decimal marks."""
    line = re.sub(r'[;"]|,(?=\s|$)', " ", line)
    words = line.split()
    return line.replace(",", " ").split() if len(words) == 1 and line.count(",") > 1 else words


def _split_sections(text: str, name: str) -> _Sections:
    """Sort the lines of a file into the option line, keywords, comments and rows of data."""
    sections, keyword = _Sections(), ""
    for line, whole in enumerate(text.split("\n"), 1):
        content, _, comment = whole.partition("!")
        content = content.strip().lstrip("\ufeff")
        if comment and not content.strip('"'):
            sections.comments.append((line, comment.strip()))
        found = _KEYWORD.match(content)
        title = " ".join(found[1].lower().split()) if found else ""
        if keyword == "begin information" and title != "end information":
            continue
        if found:
            keyword = title
            sections.keywords[keyword] = (line, _split_words(found[2].lower()))
            if keyword == "end":
                break
        elif content.startswith("#"):
            words = _split_words(content[1:].lower())
            if sections.options is None:
                sections.options = (line, words)
            elif words != sections.options[1] and HERTZ.keys() & set(words):
                if sections.rows:
                    cause = "a second option line contradicts the first"
                    raise line_error(name, line, cause, "keep one sweep in a file")
                sections.warnings.append(f"The second option line, line {line}, is ignored, as the standard says.")
        elif keyword == "reference":
            sections.keywords[keyword][1].extend(_split_words(content))
        elif keyword != "noise data" and (words := _split_words(content)):
            is_title = not sections.rows and words[0][0].isalpha() and words[0].lower() not in ("nan", "inf")
            if is_title:
                sections.comments.append((line, content))
            else:
                sections.rows.append((line, words))
    if "mixed-mode order" in sections.keywords:
        raise line_error(
            name, sections.keywords["mixed-mode order"][0], "it is mixed-mode", "save single-ended parameters"
        )
    return sections


def _parse_options(options: Row, name: str) -> tuple[float, str, str, list[complex]]:
    """Return the frequency unit (Hz), kind of parameter, format and references, which may come in any order.

    The standard's defaults are GHz, S and MA. The list of references is empty if the line gives none.
    """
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
            raise line_error(name, line, f"{word[:30]!r} is no Touchstone option", f"write it like `{_OPTION_LINE}`")
    return unit, kind, form, _parse_references((line, references), name) if references else []


def _parse_references(row: Row, name: str) -> list[complex]:
    """Return the reference impedances (ohm) of an option line or of [Reference]. scikit-rf writes complex ones."""
    try:
        values = [complex(parse_number(word, decimal_mark([word])) or word) for word in row[1]]
    except ValueError:
        values = []
    if not values or not all(value.real > 0 and cmath.isfinite(value) for value in values):
        raise line_error(
            name, row[0], "the reference impedance is not a positive number", "give it in ohms, as in R 50"
        )
    return values


def _keyword_value(sections: _Sections, keyword: str) -> str:
    return " ".join(sections.keywords.get(keyword, (0, []))[1])


def _keyword_count(sections: _Sections, keyword: str, most: float, name: str) -> int | None:
    """Return the whole number, from 1 to `most`, that follows a keyword, or None if the file lacks the keyword."""
    if keyword not in sections.keywords:
        return None
    word = _keyword_value(sections, keyword)
    if not re.fullmatch("[0-9]{1,9}", word) or not 1 <= int(word) <= most:
        raise line_error(name, sections.keywords[keyword][0], f"{word[:30]!r} cannot be the {keyword}", SAVE_AGAIN)
    return int(word)


def _matrix_layout(sections: _Sections, name: str) -> tuple[int, list[Place]]:
    """Return the number of ports, and the place in the matrix of each pair of values.

    In version 1 the length of the rows decides, and the file's ending only where they leave it open.
    """
    ports = _keyword_count(sections, "number of ports", MAX_PORTS, name)
    if ports is None:
        ending = re.search(r"\.[syzhg]([1-9][0-9]?)p$", name.lower())
        # Only a row that begins with a frequency has an odd number of values.
        starts = [index for index, (_, words) in enumerate(sections.rows) if len(words) % 2]
        spans = pairwise([*starts, len(sections.rows)][:4])
        sizes = [sum(len(words) for _, words in sections.rows[first:last]) for first, last in spans]
        size = max(sizes, key=sizes.count, default=0)
        if size == _ONE_PATH_WIDTH and sizes.count(size) > 1:
            return 2, [(0, 0), (1, 0)]
        ports = math.isqrt(size // 2)
        if ending and (size != 1 + 2 * ports**2 or sizes.count(size) < 2):
            ports = int(ending[1])
        ports = min(max(ports, 1), MAX_PORTS)
    shape = _keyword_value(sections, "matrix format")
    places = [(row, column) for row in range(ports) for column in range(ports)]
    if shape in ("lower", "upper"):
        return ports, [(row, column) for row, column in places if row == column or (row > column) == (shape == "lower")]
    by_column = ports == 2 and _keyword_value(sections, "two-port data order") != "12_21"
    return ports, [(column, row) for row, column in places] if by_column else places


def _join_rows(sections: _Sections, width: int, name: str) -> tuple[list[int], NDArray[np.float64]]:
    """Join wrapped lines into rows of `width` numbers. Return the line on which each row begins, and the rows."""
    mark = decimal_mark([word for _, words in sections.rows[:200] for word in words])
    lines: list[int] = []
    table: list[list[float]] = []
    for line, words in sections.rows:
        values = [require_number(word, mark, name, line) for word in words]
        if table and len(table[-1]) < width:
            if len(table[-1]) + len(values) > width:
                break
            table[-1] += values
            continue
        if width == 9 and len(values) == _ONE_PATH_WIDTH and table and values[0] <= table[-1][0]:
            break  # noise parameters follow
        lines.append(line)
        table.append(values)
        if len(values) > width:
            break
    if len(table[-1]) != width:
        cause = f"it has {len(table[-1])} values where {width} are due"
        if len(table[-1]) < width and sum(len(words) for line, words in sections.rows if line >= lines[-1]) < width:
            raise line_error(name, lines[-1], f"{cause}: the file is cut short", "copy it again, or delete that line")
        raise line_error(name, lines[-1], cause, f"mend or delete that line, or {SAVE_AGAIN}")
    promised = _keyword_count(sections, "number of frequencies", math.inf, name)
    if promised not in (None, len(table)):
        cause = f"the data ends after {len(table)} frequencies, and the header says {promised}"
        raise line_error(name, sections.rows[-1][0], cause, "copy the file again, or mend [Number of Frequencies]")
    return lines, np.array(table)


def _to_scattering(
    kind: str, matrix: NDArray[np.complex128], impedances: Sequence[float], line: int, name: str
) -> NDArray[np.complex128]:
    """Convert Z, Y, H or G parameters to S: S = D (M - 1) (M + 1)^-1, with M normalised to `impedances`.

    The diagonal D is +1 for a port whose voltage the matrix gives, and -1 for one whose current it gives.
    """
    ports = len(impedances)
    signs = np.array({"z": [1] * ports, "y": [-1] * ports, "h": [1, -1], "g": [-1, 1]}[kind])
    if len(signs) != ports or not np.isfinite(matrix).all():
        raise line_error(name, line, f"these are no {kind.upper()} parameters", "save S-parameters")
    scale = np.array(impedances) ** (-signs / 2)
    matrix = scale[:, None] * matrix * scale
    return np.asarray(signs[:, None] * ((matrix - np.eye(ports)) @ np.linalg.pinv(matrix + np.eye(ports))))
