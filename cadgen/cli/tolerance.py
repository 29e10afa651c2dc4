"""`cadgen tolerance`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from cadgen.cli import output
from cadgen.cli.flags import takes_spec
from cadgen.cli.options import Plot
from cadgen.spec.model import Spec
from cadgen.spec.units import format_amount
from cadgen.workflows.tolerance import tolerance
from cadgen.workflows.tolerance.wording import format_tolerance, percent
from cadgen.workflows.verify_tables import LABELS, format_figure

SHOWN = 10  # the largest causes of spread that are printed
_CENTRED_KEYS = ("order", "center", "bandwidth", "cutoff", "drawn_return_loss", "min_yield")


@takes_spec
def command(
    spec: Spec,
    context: typer.Context,
    samples: Annotated[int, typer.Option(metavar="N", help="The number of Monte Carlo samples.")] = 500,
    seed: Annotated[int, typer.Option(metavar="S", help="The same seed gives the same result.")] = 0,
    center_design: Annotated[
        bool, typer.Option("--center-design", help="Move and widen the design for the best yield.")
    ] = False,
    save: Annotated[Path | None, typer.Option("--spec", metavar="FILE", help="Save the centred spec.")] = None,
    plot: Plot = None,
    jobs: Annotated[
        int | None,
        typer.Option("--jobs", "-j", metavar="N", help="Accepted, but not needed: the samples are solved in batches."),
    ] = None,
    as_json: output.Json = False,
) -> int:
    """Estimate the spread and yield under the tolerances of the laminate, the fab, the parts and the workshop."""
    with output.progress() as tell:
        report = tolerance(
            spec,
            samples,
            seed,
            center_design=center_design,
            save=save,
            plot=plot,
            jobs=jobs,
            build=context.params["source"],
            progress=tell,
        ).report
    if as_json:
        output.print_json(report)
    else:
        tuned = ", each tuned" if report["tuned"] else ""
        refined = ", as refined" if report["model"] == "full-wave" else ""
        output.say(f"{report['name']}: {samples} samples of order {report['order']}{refined}{tuned}", "bold")
        _print_spread(report, "")
        header = ("", "tolerance", "share of spread", "frequency shift", "worst insertion loss", "return loss")
        output.table("Each tolerance alone", header, map(_cause_row, report["causes"][:SHOWN]))
        if centered := report["centered"]:
            keys = ((key, centered["spec"][key]) for key in _CENTRED_KEYS if key in centered["spec"])
            output.table("The centred design", (), keys)
            _print_spread(centered, ", centred")
        output.table("Files", (), ([name] for name in report["files"]))
        output.say()
        for label, summary in (("Yield", report), ("Yield, centred", centered)):
            if summary:
                share, low, high = (percent(summary["yield"][key]) for key in ("share", "low", "high"))
                output.say(f"{label}: {share} ({low} to {high}, with 95 % confidence)", "bold")
        for line in report["advice"]:
            output.say(line)
    for warning in report["warnings"]:
        output.warn(warning)
    if as_json and report["lottery"]:
        output.warn(report["advice"][0])
    return output.status(report["meets_spec"])


def _print_spread(summary: Mapping[str, Any], ending: str) -> None:
    """Print the spread of the figures and of the checks, with `ending` after each table's title."""
    figures = (
        (LABELS.get(name, "3 dB bandwidth"), *_spread_cells(each, name.endswith("_hz")))
        for name, each in summary["figures"].items()
        if each
    )
    output.table(f"Figures{ending}", ("", "as drawn", "95 % of the samples"), figures)
    checks = (
        (
            each["name"],
            f"{each['relation']} {format_figure(each['required'], hertz)}",
            *_spread_cells(each, hertz),
            percent(each["share"]),
        )
        for each in summary["checks"]
        for hertz in [each["unit"] == "Hz"]
    )
    output.table(f"Checks{ending}", ("", "required", "as drawn", "95 % of the samples", "yield"), checks)


def _spread_cells(spread: Mapping[str, Any], in_hertz: bool) -> Iterator[str]:
    """Yield two cells: the nominal value, and the interval that holds 95 % of the samples."""
    narrow = spread["deviation"] and spread["deviation"] < 2e-4 * abs(spread["median"])
    nominal, low, high = (
        format_figure(spread[key], in_hertz, 8 if narrow else 5) for key in ("nominal", "low", "high")
    )
    yield from (nominal, f"{low} to {high}")


def _cause_row(cause: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the table's cells for the effect of one tolerance alone."""
    return (
        cause["about"],
        format_tolerance(cause["unit"], cause["tolerance"]),
        percent(cause["share"]),
        "" if cause["shift"] is None else f"± {format_amount('%', round(abs(cause['shift']), 7))}",
        format_figure(cause["worst_loss_db"], False),
        format_figure(cause["return_loss_db"], False),
    )
