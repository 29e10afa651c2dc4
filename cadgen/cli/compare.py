"""The command `cadgen compare`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from cadgen.cli import output
from cadgen.cli.verify import LABELS
from cadgen.spec import units
from cadgen.spec.units import format_amount
from cadgen.workflows.compare import compare
from cadgen.workflows.compare.findings import CauseState
from cadgen.workflows.compare.wording import format_deviation

_STATES = {
    CauseState.FOUND: "found",
    CauseState.AS_DRAWN: "as drawn, as far as can be told",
    CauseState.ENTANGLED: "cannot be told apart",
}


def command(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="The build folder.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The measurement: Touchstone or CSV.")],
    save: Annotated[Path | None, typer.Option("--spec", metavar="FILE", help="Save the corrected spec.")] = None,
    laminate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the laminate as found, for --substrate FILE.")
    ] = None,
    trace: Annotated[
        str | None,
        typer.Option(metavar="S21", help='What the file holds, where it does not say: S21, "S11,S21" or "S21 linear".'),
    ] = None,
    as_json: output.Json = False,
) -> int:
    """Lay a measurement over the prediction, and find the cause of the difference.

    It adds NAME.measured.png to the folder. Port 1 of the file must be the filter's input.
    """
    with output.progress() as tell:
        result = compare(directory, file, save=save, laminate=laminate, trace=trace, progress=tell)
    report = result.report
    missed = [check["name"] for check in report["checks"] if not check["ok"] and check["got"] is not None]
    verdict = "As measured it misses the spec: " + "; ".join(missed) if missed else "As measured it meets the spec"
    if report["not_measured"]:
        verdict += ". Not measured: " + "; ".join(report["not_measured"])
    if as_json:
        output.print_json(report)
    else:
        _print_report(report, wrote=bool(save or laminate))
        if result.explained:
            output.say(verdict, "bold red" if missed else "bold green")
    for warning in report["warnings"]:
        output.warn(warning)
    if as_json and not result.meets_spec:
        output.note(verdict if result.explained else report["advice"][0])
    return output.status(result.meets_spec)


def _print_report(report: Mapping[str, Any], wrote: bool) -> None:
    """Print the report as tables and advice. `wrote` says whether the user asked for corrected files."""
    about = report["measurement"]
    band = " to ".join(map(units.hertz, about["band_hz"]))
    output.say(f"{report['name']}: {', '.join(about['parameters'])} in {about['points']} points, {band}", "bold")
    output.table("Checks", ("", "check", "required", "measured"), map(_check_row, report["checks"]))
    output.table("Figures", ("", "measured", f"predicted, {report['model']}", "difference"), _figure_rows(report))
    seen = [cause for cause in report["causes"] if cause["state"] in _STATES]
    output.table("Causes", ("", "off by", "uncertainty (95 %)", "tolerance", ""), map(_cause_row, seen))
    if unseen := [cause["name"] for cause in report["causes"] if cause["state"] not in _STATES]:
        output.say(f"  The measurement does not determine: {', '.join(unseen)}.")
    output.table(
        "Cables and launches, one way", ("", "delay", "uncertainty (95 %)", "loss"), map(_port_row, report["ports"])
    )
    output.table("Tuning", ("", "what to do", "by about", "uncertainty (95 %)"), map(_tuning_row, report["tuning"]))
    output.table("The laminate as found", (), (report["laminate"] or {}).items())
    output.table("Files", (), ([name] for name in report["files"]))
    output.say()
    for line in report["advice"]:
        output.say(line)
    if report["corrected"] and not wrote:
        more = ", and --laminate FILE the laminate for other designs" if report["laminate"] else ""
        output.say(f"--spec FILE saves the corrected spec{more}.")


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
            yield LABELS[name], _format_figure(own, in_hertz), _format_figure(other, in_hertz), difference


def _cause_row(cause: Mapping[str, Any]) -> tuple[str, ...]:
    unit, told = cause["unit"], cause["deviation"] is not None
    by = (
        (format_deviation(unit, cause["deviation"]), f"± {format_amount(unit, cause['uncertainty'])}")
        if told
        else ("", "")
    )
    return cause["about"], *by, f"± {format_amount(unit, cause['tolerance'])}", _STATES[cause["state"]]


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
