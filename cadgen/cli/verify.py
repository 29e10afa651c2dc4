"""`cadgen verify`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from cadgen.cli import output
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


def command(
    source: Annotated[
        Path,
        typer.Argument(metavar="DIR|CASE.json", help="A build folder, or a case file that gives copper as polygons."),
    ],
    s2p: Annotated[Path | None, typer.Option("--s2p", metavar="FILE", help="Save the response as Touchstone.")] = None,
    fineness: Annotated[float, typer.Option(metavar="X", help="Make the mesh's cells X times smaller.")] = 1.0,
    as_json: output.Json = False,
) -> int:
    """Analyse a build's files with a field solver, and check the result against its spec.

    It reads the board as it is now, so also after you have edited it. It adds NAME.fullwave.s2p and
    NAME.fullwave.png to the folder.
    """
    from cadgen.workflows.design import require_own_touchstone, tables
    from cadgen.workflows.documents import save
    from cadgen.workflows.verify import verify

    if s2p:
        require_own_touchstone(s2p)
    with output.progress() as tell:
        result = verify(source, fineness=fineness, progress=tell)
    if s2p:
        save(s2p, result.touchstone())
    report = {**result.report, "files": [*result.report["files"], *([str(s2p)] if s2p else [])]}
    if as_json:
        output.print_json(report)
    else:
        output.say(f"{report['name']}: {report['solver']['method']}", "bold")
        _print_checks_and_figures(report)
        if rows := report["solver"].get("resonators"):
            output.table(
                "Resonators, as drawn", ("", "full-wave", "predicted", "difference"), map(_resonator_row, rows)
            )
        output.table("Solver", (), _solver_rows(report["solver"]))
        output.table("Files", (), ([name] for name in report["files"]))
        if report["checks"]:
            output.say()
            output.say(tables.verdict(report), "bold green" if result.meets_spec else "bold red")
        for advice in dict.fromkeys(check["advice"] for check in report["checks"] if check["advice"]):
            output.say(f"  Way out: {advice}.")
    for warning in report["warnings"]:
        output.warn(warning)
    if as_json and not result.meets_spec:
        output.note(tables.verdict(report))
    return output.status(result.meets_spec)


def format_figure(value: float | None, in_hertz: bool, digits: int = 5) -> str:
    """Format a frequency to `digits` significant digits, or else a level in dB."""
    if value is None:
        return "none"
    return units.show(value, units.FREQUENCY, digits) if in_hertz else f"{round(value, 2) + 0.0:.2f} dB"


def _print_checks_and_figures(report: Mapping[str, Any]) -> None:
    """Print both tables. Where the solver gives only a part of the response, each row says where it comes from."""
    checks, figures = (report["solver"].get(key, {}) for key in ("check_sources", "figure_sources"))
    own = ("from", "verified") if figures else ("full-wave",)
    rows = (_check_row(check, checks) for check in report["checks"])
    output.table("Checks", ("", "check", "required", *own), rows)
    against = (report["reference"]["source"], "difference") if report["reference"] else ()
    output.table("Figures", ("", *own, *against), _figure_rows(report, figures))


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


def _solver_rows(solver: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield the rows that give the size of the problem and its convergence errors."""
    yield "unknowns", f"{solver['unknowns']:,}" + (", extrapolated from two meshes" if solver["extrapolated"] else "")
    if solver["frequency_error"] is not None:
        yield "convergence error in frequency", f"{100 * solver['frequency_error']:.2f} %"
    if solver["magnitude_error"] is not None:
        yield "convergence error in |S|", f"{solver['magnitude_error']:.3f}"
