"""`cadgen verify`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from cadgen.cli import output
from cadgen.spec import units
from cadgen.spec.errors import SpecError
from cadgen.spec.names import file_stem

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


def _board_option(metavar: str | None, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text, rich_help_panel="For a board file or Gerbers")


def command(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="DIR|BOARD|CASE.json",
            help="A build folder; any .kicad_pcb, or a zip or folder of Gerbers; or a case file of polygons.",
        ),
    ],
    band: Annotated[str | None, _board_option("FROM:TO", "The frequencies to analyse, as 1GHz:6GHz.")] = None,
    port: Annotated[
        list[str] | None,
        _board_option("PAD|X,Y", "A pad such as J1.1, or a point in the file's mm. Default: the two connectors."),
    ] = None,
    substrate: Annotated[
        str | None, _board_option("NAME|FILE", "A preset or a laminate file. Default: the board's own stack-up.")
    ] = None,
    region: Annotated[str | None, _board_option("X0,Y0:X1,Y1", "Analyse only this rectangle of the board.")] = None,
    layer: Annotated[str | None, _board_option("B.Cu", "The side that carries the filter. Default: F.Cu.")] = None,
    ground: Annotated[
        str | None, _board_option("In1.Cu", "The ground plane. Default: the first solid layer under the filter.")
    ] = None,
    mask: Annotated[
        bool | None, _board_option(None, "Whether solder mask covers the filter. Default: as the files have it.")
    ] = None,
    out: Annotated[
        Path | None, _board_option("DIR", "The folder to write. Default: output/NAME-analysis.", "-o", "--output")
    ] = None,
    s2p: Annotated[Path | None, typer.Option("--s2p", metavar="FILE", help="Save the response as Touchstone.")] = None,
    fineness: Annotated[float, typer.Option(metavar="X", help="Make the mesh's cells X times smaller.")] = 1.0,
    currents: Annotated[
        list[str] | None, typer.Option(metavar="F", help="Draw the surface current at this frequency. Can be repeated.")
    ] = None,
    launches: Annotated[
        bool, typer.Option("--launches", help="Analyse a build as far as its connectors' pins.")
    ] = False,
    as_json: output.Json = False,
) -> int:
    """Analyse a build, or anyone's board, with a field solver.

    A build is read as it is now, so also after you have edited it, and is checked against its spec. It gains
    NAME.fullwave.s2p and NAME.fullwave.png. Any other board needs --band, and also gets a picture of what was analysed.
    """
    from cadgen.workflows.design import require_own_touchstone, tables
    from cadgen.workflows.documents import save
    from cadgen.workflows.verify import is_board, verify

    if s2p:
        require_own_touchstone(s2p)
        if port and len(port) > 2 and s2p.suffix.lower() == ".s2p":
            raise SpecError("s2p", f"the result has {len(port)} ports", f"let the file's name end in .s{len(port)}p")
    if out is None and (is_board(source) or (currents and source.is_file())):
        out = Path("output", f"{file_stem(source.resolve().name if source.is_dir() else source.stem)}-analysis")
    with output.progress() as tell:
        result = verify(
            source,
            band=band,
            ports=port or (),
            substrate=substrate,
            region=region,
            layer=layer,
            ground=ground,
            mask=mask,
            out=out,
            fineness=fineness,
            currents=currents or (),
            launches=launches,
            progress=tell,
        )
    if s2p:
        save(s2p, result.touchstone())
    report = {**result.report, "files": [*result.report["files"], *([str(s2p)] if s2p else [])]}
    if as_json:
        output.print_json(report)
    else:
        output.say(f"{report['name']}: {report['solver']['method']}", "bold")
        if "stackup" in report:
            _print_board(report)
        _print_checks_and_figures(report)
        if rows := report["solver"].get("resonators"):
            output.table(
                "Resonators, as drawn", ("", "full-wave", "predicted", "difference"), map(_resonator_row, rows)
            )
        if rows := report["solver"].get("launches"):
            output.table("Launches alone, in the pass band", ("", "return loss", "loss"), _launch_rows(rows))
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


def _print_board(report: Mapping[str, Any]) -> None:
    """Print what was taken from someone's board. What is left out and may matter is printed as a warning instead."""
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
    output.table("Ports", ("", "", "plane, mm", "width, mm", "direction, deg"), ports)
    stackup = report["stackup"]
    at = f" at {units.hertz(stackup['er_frequency_hz'])}" if stackup["er_frequency_hz"] else ""
    rows = [
        ("copper", f"{stackup['layer']}, {1000 * stackup['copper_mm']:g} um"),
        ("surface", "solder mask" if stackup["mask"] else f"no solder mask, finish: {stackup['finish']}"),
        ("dielectric", f"{stackup['height_mm']:g} mm, er {stackup['er']:g}, tan delta {stackup['tan_delta']:g}{at}"),
        ("ground plane", stackup["ground"]),
    ]
    output.table(f"Stack-up, from {stackup['source']}", (), rows)
    output.table("Parts", ("", "value", "taken as, in series"), map(_part_row, report["parts"]))
    output.table("Left out", (), ([each["text"]] for each in report["left_out"] if not each["serious"]))


def _part_row(part: Mapping[str, Any]) -> tuple[str, ...]:
    kinds = {"capacitance_f": units.CAPACITANCE, "inductance_h": units.INDUCTANCE, "resistance_ohm": units.RESISTANCE}
    return part["ref"], part["value"], ", ".join(units.show(part[key], kinds[key], 3) for key in kinds if part[key])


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
