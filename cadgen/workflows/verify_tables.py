"""The report of `verify` as tables of text, for the terminal and for the page."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from cadgen.design.result import Section
from cadgen.report.tables import verdict as verdict
from cadgen.spec import units

LABELS = {
    "center_hz": "centre",
    "notch_hz": "notch",
    "low_3db_hz": "lower 3 dB edge",
    "high_3db_hz": "upper 3 dB edge",
    "insertion_loss_db": "least insertion loss",
    "worst_loss_db": "worst insertion loss in the pass band",
    "return_loss_db": "worst return loss in the pass band",
    "reentry_hz": "the stop band ends at",
}


def summary(report: Mapping[str, Any]) -> list[Section]:
    """Return those tables of a report that have rows."""
    resonators = map(_resonator_row, report["solver"].get("resonators") or ())
    launches = _launch_rows(report["solver"].get("launches") or ())
    sections = [
        *(_board_tables(report) if "stackup" in report else ()),
        *_checks_and_figures(report),
        _table("Resonators, as drawn", ("", "full-wave", "predicted", "difference"), resonators),
        _table("Launches alone, in the pass band", ("", "return loss", "loss"), launches),
        _table("Solver", (), _solver_rows(report["solver"])),
    ]
    return [section for section in sections if section.rows]


def _table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Section:
    return Section(title=title, header=tuple(header), rows=tuple(tuple(map(str, row)) for row in rows))


def format_figure(value: float | None, in_hertz: bool, digits: int = 5) -> str:
    """Format a frequency to `digits` significant digits, or else a level in dB."""
    if value is None:
        return "none"
    return units.show(value, units.FREQUENCY, digits) if in_hertz else f"{round(value, 2) + 0.0:.2f} dB"


def _board_tables(report: Mapping[str, Any]) -> Iterator[Section]:
    """Yield what was taken from someone's board. What is left out and may matter is a warning instead."""
    ports = (
        (
            row["number"],
            row["name"],
            f"{row['x_mm']:g},{row['y_mm']:g}",
            f"{row['width_mm']:g}",
            f"{row['angle_deg']:g}",
        )
        for row in report["ports"]
    )
    yield _table("Ports", ("", "", "plane, mm", "width, mm", "direction, deg"), ports)
    stackup = report["stackup"]
    at = f" at {units.hertz(stackup['er_frequency_hz'])}" if stackup["er_frequency_hz"] else ""
    rows = [
        ("copper", f"{stackup['layer']}, {1000 * stackup['copper_mm']:g} um"),
        ("surface", "solder mask" if stackup["mask"] else f"no solder mask, finish: {stackup['finish']}"),
        ("dielectric", f"{stackup['height_mm']:g} mm, er {stackup['er']:g}, tan delta {stackup['tan_delta']:g}{at}"),
        ("ground plane", stackup["ground"]),
    ]
    yield _table(f"Stack-up, from {stackup['source']}", (), rows)
    yield _table("Parts", ("", "value", "taken as, in series"), map(_part_row, report["parts"]))
    yield _table("Left out", (), ([each["text"]] for each in report["left_out"] if not each["serious"]))


def _part_row(part: Mapping[str, Any]) -> tuple[str, ...]:
    kinds = {"capacitance_f": units.CAPACITANCE, "inductance_h": units.INDUCTANCE, "resistance_ohm": units.RESISTANCE}
    return part["ref"], part["value"], ", ".join(units.show(part[key], kinds[key], 3) for key in kinds if part[key])


def _checks_and_figures(report: Mapping[str, Any]) -> Iterator[Section]:
    """Yield both tables. Where the solver gives only a part of the response, each row says where it comes from."""
    checks, figures = (report["solver"].get(key, {}) for key in ("check_sources", "figure_sources"))
    own = ("from", "verified") if figures else ("full-wave",)
    rows = (_check_row(check, checks) for check in report["checks"])
    yield _table("Checks", ("", "check", "required", *own), rows)
    against = (report["reference"]["source"], "difference") if report["reference"] else ()
    yield _table("Figures", ("", *own, *against), _figure_rows(report, figures))


def _check_row(check: Mapping[str, Any], sources: Mapping[str, str]) -> tuple[str, ...]:
    unit = check["unit"]
    required, got = (
        format_figure(check[key], unit == "Hz")
        if unit in ("Hz", "dB") or check[key] is None
        else f"{check[key]:.3g} {unit}"
        for key in ("required", "got")
    )
    source = [sources[check["name"]]] if sources else []
    return "ok" if check["ok"] else "MISSED", check["name"], f"{check['relation']} {required}", *source, got


def _figure_rows(report: Mapping[str, Any], sources: Mapping[str, str]) -> Iterator[list[str]]:
    """Yield a row for each figure: its source and value and, if there is a reference, that value and the difference."""
    others = report["reference"]["figures"] if report["reference"] else {}
    for name, label in LABELS.items():
        own, other, in_hertz = report["figures"].get(name), others.get(name), name.endswith("_hz")
        row = [label, *([sources.get(name, "")] if sources else []), format_figure(own, in_hertz)]
        if other is not None:
            row.append(format_figure(other, in_hertz))
        if own is not None and other is not None:
            row.append(f"{100 * (own / other - 1):+.2f} %" if in_hertz else f"{own - other:+.2f} dB")
        if own is not None or other is not None:
            yield row


def _resonator_row(row: Mapping[str, Any]) -> tuple[str, ...]:
    got, aim = row["full_wave"], row["predicted"]
    return row["name"], f"{got:.5g}", f"{aim:.5g}", f"{100 * (got / aim - 1):+.2f} %"


def _launch_rows(launches: Sequence[Mapping[str, float]]) -> Iterator[tuple[str, str, str]]:
    for number, row in enumerate(launches, 1):
        yield f"J{number}", f"{row['return_loss_db']:.1f} dB", f"{row['insertion_loss_db']:.2f} dB"


def _solver_rows(solver: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield the rows that give the size of the problem and its convergence errors."""
    yield "unknowns", f"{solver['unknowns']:,}" + (", extrapolated from two meshes" if solver["extrapolated"] else "")
    if solver["frequency_error"] is not None:
        yield "convergence error in frequency", f"{100 * solver['frequency_error']:.2f} %"
    if solver["magnitude_error"] is not None:
        yield "convergence error in |S|", f"{solver['magnitude_error']:.3f}"
