"""A comparison's report in words and tables, the same for the terminal and for the page."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from cadgen.design.cross_coupling import matrix_table
from cadgen.design.result import Section
from cadgen.report.tables import FIGURE_LABELS
from cadgen.spec import units
from cadgen.spec.units import format_amount
from cadgen.workflows.compare.findings import CauseState
from cadgen.workflows.compare.wording import ENTRY_STATES, entry_error, format_deviation

_STATES = {
    CauseState.FOUND: "found",
    CauseState.AS_DRAWN: "as drawn, as far as can be told",
    CauseState.ENTANGLED: "cannot be told apart",
}


def verdict(report: Mapping[str, Any]) -> str:
    """Return the verdict on the measurement in one line, with the limits that it misses or does not show."""
    if not report["checks"] and not report["not_measured"]:
        return "The fit explains the measurement"  # someone else's board has no spec
    missed = [check["name"] for check in report["checks"] if not check["ok"] and check["got"] is not None]
    line = "As measured it misses the spec: " + "; ".join(missed) if missed else "As measured it meets the spec"
    return line + (". Not measured: " + "; ".join(report["not_measured"]) if report["not_measured"] else "")


def summary(report: Mapping[str, Any]) -> list[Section]:
    """Return the report's tables, of which some may have no rows. A table's paragraphs are its footnotes."""

    def table(title: str, header: tuple[str, ...], rows: Iterable[tuple[str, ...]], *notes: str) -> Section:
        return Section(title=title, header=header, rows=tuple(rows), paragraphs=notes)

    seen = [cause for cause in report["causes"] if cause["state"] in _STATES]
    unseen = [cause["name"] for cause in report["causes"] if cause["state"] not in _STATES]
    notes = [f"The measurement does not determine: {', '.join(unseen)}."] if unseen else []
    matrix = report.get("coupling_matrix")
    return [
        table("Checks", ("", "check", "required", "measured"), map(_check_row, report["checks"])),
        table("Figures", ("", "measured", f"predicted, {report['model']}", "difference"), _figure_rows(report)),
        table("Causes", ("", "off by", "uncertainty (95 %)", "tolerance", ""), map(_cause_row, seen), *notes),
        table(
            "Resonators and couplings",
            ("", "measured", "predicted", "off by", "uncertainty (95 %)", ""),
            map(_entry_row, matrix["entries"] if matrix else ()),
            *(_matrix_notes(matrix) if matrix else ()),
        ),
        table("Coupling matrix, as measured", *matrix_table(matrix["measured"] if matrix else ())),
        table(
            "Cables and launches, one way", ("", "delay", "uncertainty (95 %)", "loss"), map(_port_row, report["ports"])
        ),
        table("Tuning", ("", "what to do", "by about", "uncertainty (95 %)"), map(_tuning_row, report["tuning"])),
        table("The laminate as found", (), (report["laminate"] or {}).items()),
    ]


def _format_figure(value: float | None, in_hertz: bool) -> str:
    if value is None:
        return "not measured"
    return units.show(value, units.FREQUENCY, 6) if in_hertz else f"{round(value, 2) + 0.0:.2f} dB"


def _check_row(check: Mapping[str, Any]) -> tuple[str, ...]:
    required, got = (_format_figure(check[key], check["unit"] == "Hz") for key in ("required", "got"))
    mark = "" if check["got"] is None else "ok" if check["ok"] else "MISSED"
    return mark, check["name"], f"{check['relation']} {required}", got


def _figure_rows(report: Mapping[str, Any]) -> Iterator[tuple[str, ...]]:
    for name, own in (report["figures"] or {}).items():
        other, in_hertz = report["predicted"][name], name.endswith("_hz")
        if own is not None and other is not None:
            difference = format_deviation("%", own / other - 1) if in_hertz else f"{own - other:+.2f} dB"
            label = "notch" if name == "notch_hz" else FIGURE_LABELS[name]
            yield label, _format_figure(own, in_hertz), _format_figure(other, in_hertz), difference


def _cause_row(cause: Mapping[str, Any]) -> tuple[str, ...]:
    unit, told = cause["unit"], cause["deviation"] is not None
    by = (
        (format_deviation(unit, cause["deviation"]), f"± {format_amount(unit, cause['uncertainty'])}")
        if told
        else ("", "")
    )
    tolerance = "" if cause["tolerance"] is None else f"± {format_amount(unit, cause['tolerance'])}"
    return cause["about"], *by, tolerance, _STATES[cause["state"]]


def _entry_row(entry: Mapping[str, Any]) -> tuple[str, ...]:
    values = entry["measured"], entry["predicted"]
    shown = (_format_figure(each, True) if entry["unit"] else f"{each:.4g}" for each in values)
    return entry["about"], *shown, *entry_error(entry), ENTRY_STATES.get(entry["off"], "")


def _matrix_notes(matrix: Mapping[str, Any]) -> Iterator[str]:
    measured, predicted = (float(f"{matrix['unloaded_q'][key]:.2g}") for key in ("measured", "predicted"))
    yield "A port's coupling is the inverse of its external Q."
    yield f"The unloaded Q is about {measured:g}, of {predicted:g} predicted."


def _port_row(port: Mapping[str, Any]) -> tuple[str, ...]:
    delay, error = units.show(port["delay_s"], units.TIME, 3), units.show(port["uncertainty_s"], units.TIME, 1)
    return (
        f"port {port['port']}" if port["port"] else "both ports",
        delay,
        f"± {error}",
        _format_figure(port["loss_db"], False),
    )


def _tuning_row(turn: Mapping[str, Any]) -> tuple[str, ...]:
    if not turn["action"]:
        return turn["adjuster"], "leave it"
    by, error = (format_amount(turn["unit"], abs(turn[key])) for key in ("move", "uncertainty"))
    return turn["adjuster"], turn["action"], by, f"± {error}"
