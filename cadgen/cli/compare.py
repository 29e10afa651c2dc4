"""The command `cadgen compare`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from cadgen.cli import output
from cadgen.spec import units
from cadgen.workflows.compare import compare, tables


def command(
    directory: Annotated[
        Path, typer.Argument(metavar="DIR", help="The build folder, or the one that `verify` wrote for any board.")
    ],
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
    verdict = tables.verdict(report)
    if as_json:
        output.print_json(report)
    else:
        _print_report(report, wrote=bool(save or laminate))
        if result.explained:
            output.say(verdict, "bold green" if result.meets_spec else "bold red")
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
    for section in tables.summary(report):
        output.table(section.title, section.header, section.rows)
        for note in section.paragraphs:
            output.say(f"  {note}")
    output.table("Files", (), ([name] for name in report["files"]))
    output.say()
    for line in report["advice"]:
        output.say(line)
    if report["corrected"] and not wrote:
        more = ", and --laminate FILE the laminate for other designs" if report["laminate"] else ""
        output.say(f"--spec FILE saves the corrected spec{more}.")
