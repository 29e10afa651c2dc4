"""The `cadgen check` command."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from cadgen.cli import output

SHOWN = 20  # the most violations that are printed for one check


def command(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that `cadgen build` wrote.")],
    as_json: output.Json = False,
) -> int:
    """Run KiCad's DRC and ERC on a build, look for copper too fine to etch, and check the files for the fab.

    It reads the files as they are now, with your edits. The Gerbers, the drill files and their zip must be whole, and
    must show the KiCad board. It needs kicad-cli, from KiCad 9 or later.
    """
    from cadgen.workflows.check import check

    with output.progress() as tell:
        checked = check(directory, tell)
    for warning in checked.warnings:
        output.warn(warning)
    if as_json:
        checks = [{"name": one.name, "ok": not one.violations, "violations": one.violations} for one in checked.checks]
        output.print_json({"ok": checked.ok, "checks": checks, "warnings": checked.warnings})
        return output.status(checked.ok)
    for verdict in checked.checks:
        count = len(verdict.violations)
        found = f"{count or 'no'} violation{'s' * (count != 1)}"
        output.say(f"{verdict.name}: {found}", "bold red" if count else "green")
        for violation in verdict.violations[:SHOWN]:
            where = "" if violation.x_mm is None else f" at ({violation.x_mm:g}, {violation.y_mm:g}) mm"
            output.say(f"  {violation.severity}, {violation.rule}{where}: {violation.description}")
            for item in violation.items:
                output.say(f"    {item}")
        if count > SHOWN:
            output.say(f"  and {count - SHOWN} more; --json lists them all")
    return output.status(checked.ok)
