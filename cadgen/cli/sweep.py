"""`cadgen sweep`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from cadgen.cli import output
from cadgen.cli.flags import SpecArguments, parse_setting, takes_spec
from cadgen.cli.options import Jobs
from cadgen.spec.errors import SpecError
from cadgen.workflows.sweep import TABLE, sweep
from cadgen.workflows.sweep.grid import values_of

SHOWN = 40  # rows that are printed; the CSV file has them all
_VARY_HELP = "A key and its range (center=1.2GHz:1.4GHz:5) or its list (order=3,5). Repeat the flag for a grid."
_VERDICT_PHRASES = {
    "meets": "meet the spec",
    "misses": "miss it",
    "refused": "are refused",
    "fault": "ran into a fault",
}


@takes_spec
def command(
    given: SpecArguments,
    vary: Annotated[list[str] | None, typer.Option("--vary", metavar="KEY=VALUES", help=_VARY_HELP)] = None,
    directory: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="DIR", help="The folder to write. Default: output/NAME-sweep."),
    ] = None,
    build: Annotated[bool, typer.Option("--build", help="Build each design, in a numbered folder.")] = False,
    panel: Annotated[bool, typer.Option("--panel", help="Build each design, and put the boards on one panel.")] = False,
    with_yield: Annotated[bool, typer.Option("--yield", help="Estimate the yield of each design.")] = False,
    jobs: Jobs = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster.")] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Overwrite files that cadgen did not write, or that you edited.")
    ] = False,
    as_json: output.Json = False,
) -> int:
    """Design a grid of variants, and write sweep.csv and sweep.png. Run it again to go on after an interruption."""
    axes = _parse_axes(vary or [])
    if "topology" in axes:
        given = SpecArguments(given.keys, given.changes | {"topology": values_of("topology", axes["topology"])[0]})
    with output.progress() as tell:
        swept = sweep(
            given.spec(), axes, directory, build=build, panel=panel, with_yield=with_yield, jobs=jobs,
            scheduler=scheduler, force=force, progress=tell,
        )  # fmt: skip
    report = swept.report
    if as_json:
        output.print_json(report)
    else:
        output.say(f"{report['name']}: {len(swept.rows)} designs", "bold")
        header = (
            "",
            *(key for key in axes if key != "order"),
            "order",
            "worst insertion loss",
            "return loss",
            "size (mm)",
            *(["yield"] if "yield" in swept.rows[0] else []),
            "verdict",
        )
        output.table("", header, map(_design_row, swept.rows[:SHOWN]))
        if len(swept.rows) > SHOWN:
            output.say(f"  and {len(swept.rows) - SHOWN} more in {TABLE}")
        output.table("Files", (), ([name] for name in report["files"]))
        output.say()
    counts = ", ".join(f"{count} {_VERDICT_PHRASES[verdict]}" for verdict, count in report["counts"].items() if count)
    resumed = f"; {report['resumed']} were done before" if report["resumed"] else ""
    (output.note if as_json else output.say)(f"Of {len(swept.rows)} designs, {counts}{resumed}.")
    for warning in report["warnings"]:
        output.warn(warning)
    return output.status(swept.meets_spec)


def _parse_axes(texts: list[str]) -> dict[str, Any]:
    """Parse the --vary flags into the values of each dotted key."""
    axes: dict[str, Any] = {}
    for text in texts:
        try:
            key, values = parse_setting(text)
        except SpecError:
            raise SpecError("--vary", f"{text[:60]!r} is not KEY=VALUES", "write it like --vary order=3,5") from None
        key = {"substrate": "board.substrate"}.get(key, key.replace("-", "_"))
        if key in axes:
            raise SpecError(key, "it is varied twice", "give all its values in one list")
        axes[key] = values or ""
    return axes


def _design_row(row: Mapping[str, Any]) -> list[Any]:
    """Return the table's cells for one design of the sweep."""
    values = dict(row["values"])
    cells = [values.pop("order", ""), "", "", ""]
    if figures := row["figures"]:
        levels = (
            "" if figures[name] is None else f"{figures[name]:.2f} dB" for name in ("worst_loss_db", "return_loss_db")
        )
        cells = [figures["order"], *levels, f"{figures['length_mm']:.1f} × {figures['width_mm']:.1f}"]
    if "yield" in row:
        cells.append(f"{100 * row['yield']['share']:.0f} %" if row["yield"] else "")
    if "chosen" in row and "topology" not in values:
        cells[0] = f"{cells[0]} ({row['chosen']['topology']})"
    return [row["number"], *values.values(), *cells, ": ".join(filter(None, (row["verdict"], row["reason"])))]
