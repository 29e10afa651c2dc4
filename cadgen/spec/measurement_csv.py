"""Turn the columns of an analyser's or a spreadsheet's CSV file into a measurement."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cadgen.spec.errors import SpecError
from cadgen.spec.measurement import DEFAULT_IMPEDANCE, Measurement, clear_placeholders, make_measurement, to_complex
from cadgen.spec.measurement_numbers import (
    HERTZ,
    decimal_mark,
    line_error,
    parse_number,
    require_number,
)
from cadgen.spec.measurement_table import MeasuredTable
from cadgen.spec.measurement_titles import (
    PHASES,
    ColumnMeaning,
    TraceFormat,
    find_parameters,
    frequency_unit,
    is_frequency,
    parameter_names,
    parse_title,
    renumber_ports,
)

_MIN_BARE_HERTZ = 1e5  # a sweep without a unit that ends above this number can only be in hertz
_MAX_PASSIVE = 1.1  # the largest linear magnitude that a passive filter shows, with a poor calibration
_DECIBEL_RANGE = (-200.0, 60.0)  # numbers beyond it are phases or impedances, and not decibels
_SECOND_HALVES = (TraceFormat.IMAGINARY, *PHASES)  # these may follow their trace without naming it: "S21 (dB), Phase"
_EXAMPLE = "name the columns like this: Frequency (MHz), S11 (dB), S21 (dB), S21 (deg)"


@dataclass(frozen=True)
class _Column:
    """A column of a table, with the index of the column that holds its frequencies."""

    table: MeasuredTable
    index: int
    axis: int
    meaning: ColumnMeaning

    @property
    def title(self) -> str:
        return self.table.titles[self.index][:60]


def read_tables(tables: Sequence[MeasuredTable], name: str, stated: Sequence[ColumnMeaning]) -> Measurement:
    """Read every trace of a CSV file. `stated` is what `--trace` says about them."""
    columns = [column for table in tables for column in _list_columns(table)]
    columns, warnings = _apply_trace_option(columns, stated, name)
    columns = _choose_columns(_name_second_halves(columns), warnings, tables[0].line, name)

    sweeps: dict[bytes, list[_Column]] = defaultdict(list)
    for column in columns:
        sweeps[_read_frequencies(column, warnings, name).tobytes()].append(column)
    places = sorted({column.meaning.place for column in columns if column.meaning.place})
    new_places, port_warnings = renumber_ports(places)
    ports = 1 + max(map(max, new_places))
    matrices, lines = [], []
    for sweep in sweeps.values():
        lines += [line for line, _ in sweep[0].table.rows]
        matrices.append(np.zeros((len(sweep[0].table.rows), ports, ports), complex))
        for place, new_place in zip(places, new_places, strict=True):
            if not (trace := [column for column in sweep if column.meaning.place == place]):
                cause = f"{sweep[0].title!r} was swept over other frequencies than {parameter_names([place])}"
                raise line_error(name, sweep[0].table.line, cause, "give every channel the same sweep, or export one")
            matrices[-1][:, *new_place] = _combine_columns(trace, warnings, name)
    frequency = np.concatenate([np.frombuffer(key) for key in sweeps])
    s, impedances = clear_placeholders(np.concatenate(matrices)), [_reference_impedance(tables[0])] * ports
    return make_measurement(name, lines, frequency, s, impedances, [*warnings, *port_warnings])


def _cells_of(table: MeasuredTable, index: int) -> list[str]:
    return [cells[index] if index < len(cells) else "" for _, cells in table.rows]


def _read_numbers(table: MeasuredTable, index: int, name: str) -> NDArray[np.float64]:
    sample = [cell for _, cells in table.rows[:200] for cell in cells if re.fullmatch(r"[-+\d.,' eE]+", cell)]
    mark, cells = decimal_mark(sample), _cells_of(table, index)
    return np.array([require_number(cell, mark, name, row[0]) for cell, row in zip(cells, table.rows, strict=True)])


def _reference_impedance(table: MeasuredTable) -> float:
    """Return the impedance (ohm) that the preamble gives. Most tables give none, and are taken to be at 50 ohm."""
    word = re.split(r"(?i)\s|ohm|Ω", table.settings.get("impedance", ""))[0]
    ohms = parse_number(word, decimal_mark([word]))
    return ohms if ohms and 0 < ohms < np.inf else DEFAULT_IMPEDANCE


def _list_columns(table: MeasuredTable) -> Iterator[_Column]:
    """Yield the columns that hold values. The preamble supplies the parameter and format that a title leaves out.

    A column that names no parameter is skipped if it holds only text or zeros, as the second column of an ENA does.
    """
    preset = find_parameters(table.settings.get("parameter", ""))
    formats = [parse_title(each).form for each in re.split("[,;/\t]", table.settings.get("format", ""))]
    axis, count = table.axis, 0
    for index, title in enumerate(table.titles):
        if index == table.axis or is_frequency(title):
            axis = index
            continue
        meaning = parse_title(title)
        if meaning.place is None and not any(re.match(r"[-+−]?[0.,]*[1-9]", each) for each in _cells_of(table, index)):
            continue
        if meaning.place is None and len(preset) == 1 and index > table.axis:
            meaning = replace(meaning, place=preset[0])
        if meaning.form is TraceFormat.UNSTATED:
            meaning = replace(meaning, form=formats[min(count, len(formats) - 1)])
        count += 1
        yield _Column(table, index, axis, meaning)


def _apply_trace_option(
    columns: list[_Column], stated: Sequence[ColumnMeaning], name: str
) -> tuple[list[_Column], list[str]]:
    """Give the meanings from `--trace` to the columns that lack one, or else to all. Return columns and warnings."""
    if not stated:
        return columns, []
    places = [each.place for each in stated if each.place]
    usable = [each for each in columns if each.meaning.form is not TraceFormat.DERIVED and each.meaning.is_live]
    named = {each.meaning.place for each in usable}
    if set(places) <= named:  # then only formats can be missing
        changes = [(column, each) for column in usable for each in stated if column.meaning.place == each.place]
    elif len(stated) == len(named) == 1 and None not in named:
        changes = [(column, stated[0]) for column in usable]
    else:
        firsts = [each for each in usable if each.meaning.place or each.meaning.form not in _SECOND_HALVES]
        unnamed = [each for each in firsts if each.meaning.place is None]
        with_format = [each for each in unnamed if each.meaning.form is not TraceFormat.UNSTATED]
        chosen = next((each for each in (unnamed, with_format, firsts, usable) if len(each) == len(stated)), None)
        if chosen is None:
            cause = f"it names {parameter_names(places)}, and {name} has the columns {_list_titles(firsts or columns)}"
            raise SpecError("--trace", cause, 'name each column in its order, as in "S11,S21" or "S21 real,S21 imag"')
        changes = list(zip(chosen, stated, strict=True))
    columns, warnings = list(columns), []
    positions = {id(column): position for position, column in enumerate(columns)}
    for column, meaning in changes:
        if column.meaning.place not in (None, meaning.place) and meaning.place:
            warnings.append(
                f"The column {column.title!r} is read as {parameter_names([meaning.place])}, as --trace says."
            )
        form = meaning.form if column.meaning.form is TraceFormat.UNSTATED else column.meaning.form
        columns[positions[id(column)]] = replace(column, meaning=ColumnMeaning(meaning.place, form))
    return columns, warnings


def _name_second_halves(columns: Sequence[_Column]) -> list[_Column]:
    """Give a phase or an imaginary part that names no parameter the one of the column on its left."""
    result: list[_Column] = []
    for column in columns:
        is_second_half = column.meaning.place is None and column.meaning.form in _SECOND_HALVES
        if is_second_half and result and result[-1].table is column.table:
            result.append(replace(column, meaning=replace(result[-1].meaning, form=column.meaning.form)))
        else:
            result.append(column)
    return result


def _choose_columns(columns: Sequence[_Column], warnings: list[str], line: int, name: str) -> list[_Column]:
    """Return the columns that hold S-parameters, and add a warning that names the others.

    Quantities derived from a parameter that is itself in the file, such as its group delay, need no warning.
    """

    def holds_parameter(meaning: ColumnMeaning) -> bool:
        if meaning.place is None or meaning.form is TraceFormat.DERIVED:
            return False
        return meaning.form is not TraceFormat.SWR or meaning.place[0] == meaning.place[1]

    chosen = [each for each in columns if holds_parameter(each.meaning) and each.meaning.is_live]
    if not chosen:
        if any(each.meaning.place and not each.meaning.is_live for each in columns):
            raise line_error(name, line, "it holds only memory traces or limit lines", "export the live trace")
        if columns and all(each.meaning.form is TraceFormat.DERIVED for each in columns):
            cause = f"it holds only {_list_titles(columns)}, and no S-parameter"
            raise line_error(name, line, cause, "export the trace as Touchstone, or in the format Log Mag")
        cause = f"no column is named as an S-parameter (it has {_list_titles(columns) or 'only frequencies'})"
        raise line_error(name, line, cause, f"say what it holds, as in --trace S21, or {_EXAMPLE}")
    places = {each.meaning.place for each in chosen}
    if stored := [each for each in columns if not each.meaning.is_live]:
        warnings.append(f"Memory traces and limit lines were left out: {_list_titles(stored)}.")
    if unknown := [each for each in columns if each.meaning.is_live and each.meaning.place not in places]:
        warnings.append(f"These columns were not understood, and were left out: {_list_titles(unknown)}.")
    return chosen


def _list_titles(columns: Sequence[_Column]) -> str:
    return ", ".join(repr(each.title) for each in columns[:12]) + (" and more" if len(columns) > 12 else "")


def _read_frequencies(column: _Column, warnings: list[str], name: str) -> NDArray[np.float64]:
    """Return a column's frequencies (Hz), and add a warning if a spreadsheet seems to have rounded them."""
    table, values = column.table, _read_numbers(column.table, column.axis, name)
    title = table.titles[column.axis]
    unit = frequency_unit(title) or frequency_unit(table.settings.get("unit", ""))
    if unit is None and values.max() < _MIN_BARE_HERTZ:
        raise line_error(name, table.line, f"the column {title!r} has no unit", "add it, as in Frequency (MHz)")
    rounded = [cell for cell in _cells_of(table, column.axis) if re.fullmatch(r"\d[.,]\d\dE\+\d\d", cell)]
    if len(rounded) > len(values) / 2 and not np.allclose(np.diff(values, 2), 0):
        warnings.append(
            f"The frequencies have only three digits, as in {rounded[0]}: a spreadsheet may have rounded them."
        )
    return values * HERTZ[unit or "hz"]


def _combine_columns(columns: Sequence[_Column], warnings: list[str], name: str) -> NDArray[np.complex128]:
    """Return one S-parameter from the best of its columns: real and imaginary parts, or a magnitude and any phase."""
    forms, line = {each.meaning.form for each in columns}, columns[0].table.line

    def read_format(form: TraceFormat) -> NDArray[np.float64]:
        first, *others = (each for each in columns if each.meaning.form is form)
        values = _read_numbers(first.table, first.index, name)
        for other in others:
            if not np.array_equal(values, _read_numbers(other.table, other.index, name)):
                cause = f"{first.title!r} and {other.title!r} name the same trace, but hold different values"
                raise line_error(name, other.table.line, cause, "delete the one that is not this measurement")
        return values

    if {TraceFormat.REAL, TraceFormat.IMAGINARY} <= forms:
        return to_complex("ri", read_format(TraceFormat.REAL), read_format(TraceFormat.IMAGINARY))
    magnitudes = (TraceFormat.DECIBELS, TraceFormat.LINEAR, TraceFormat.LOSS, TraceFormat.UNSTATED, TraceFormat.SWR)
    form, phase = (next((each for each in group if each in forms), None) for group in (magnitudes, PHASES))
    if form is None:
        way_out = "export both the real and the imaginary part, or the magnitude"
        raise line_error(name, line, f"the column {columns[0].title!r} is only half of a trace", way_out)
    values, title = read_format(form), next(each.title for each in columns if each.meaning.form is form)
    angles = read_format(phase) if phase else np.zeros(len(values))
    if phase is TraceFormat.PHASE and np.abs(angles).max() < 3.15 and np.ptp(angles) > 3.15:
        warnings.append("A phase has no unit and stays within ±π, so it is taken to be in radians.")
        phase = TraceFormat.RADIANS
    degrees = np.degrees(angles) if phase is TraceFormat.RADIANS else angles
    if form is TraceFormat.UNSTATED and not (form := _infer_format(title, values, has_phase=phase is not None)):
        place = parameter_names([columns[0].meaning.place or (1, 0)])
        way_out = f'say which, as in --trace "{place} dB" or --trace "{place} linear", or {_EXAMPLE}'
        raise line_error(name, line, f"the column {title!r} does not say whether it is in dB or linear", way_out)
    if form is TraceFormat.LOSS:  # some analysers give a loss as a positive number, and some as a negative one
        return to_complex("db", -values if np.median(values) > 0 else values, degrees)
    if form is TraceFormat.DECIBELS:
        return to_complex("db", values, degrees)
    if values.min() < 0:
        cause = f"the column {title!r} has negative values, which a linear magnitude or an SWR cannot have"
        raise line_error(name, line, cause, "if they are decibels, say so in its title, as in S21 (dB)")
    return to_complex("ma", np.abs(values - 1) / (values + 1) if form is TraceFormat.SWR else values, degrees)


def _infer_format(title: str, values: NDArray[np.float64], has_phase: bool) -> TraceFormat | None:
    """Return the format of a magnitude whose title gives none, or None if its values leave that open."""
    low, high = values[np.isfinite(values)].min(initial=np.inf), values.max()
    if _DECIBEL_RANGE[0] <= low < -_MAX_PASSIVE and high <= _DECIBEL_RANGE[1]:
        return TraceFormat.DECIBELS
    if low < 0 and (has_phase or "mag" in title.lower()):  # then it cannot be a real part
        return TraceFormat.DECIBELS
    return TraceFormat.LINEAR if has_phase and high <= _MAX_PASSIVE else None
