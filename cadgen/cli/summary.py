"""Print the report of `design` and `build`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from cadgen.cli import output
from cadgen.workflows.design import tables


def show(report: Mapping[str, Any], *, as_json: bool, in_full: bool) -> int:
    """Print the report and return the exit status. Unless `in_full`, only its checks and figures are printed."""
    if as_json:
        output.print_json(report)
    else:
        name = "" if report["name"] == report["topology"] else f"{report['name']}: "
        output.say(name + tables.description(report), "bold")
        for line in report["choice"] or ():
            output.say(f"  {line}")
        for section in tables.summary(report) if in_full else [tables.checks(report), tables.figures(report)]:
            if section.rows:
                output.table(section.title, section.header, section.rows)
        output.say()
        if line := tables.yield_line(report):
            output.say(line, "bold")
        output.say(tables.verdict(report), "bold green" if report["meets_spec"] else "bold red")
        for line in tables.advice(report):
            output.say(f"  {line}")
    for warning in report["warnings"]:
        output.warn(warning)
    if as_json and not report["meets_spec"]:
        output.note(tables.verdict(report))
    return output.status(report["meets_spec"])
