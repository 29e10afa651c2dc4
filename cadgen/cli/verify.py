"""`cadgen verify`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from cadgen.cli import output
from cadgen.cli.overhead import defer_numpy_tools
from cadgen.spec.errors import SpecError
from cadgen.spec.names import file_stem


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
    defer_numpy_tools()
    from cadgen.workflows.documents import save
    from cadgen.workflows.verify import is_board, verify

    if s2p:
        from cadgen.workflows.design import require_own_touchstone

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
    from cadgen.workflows import verify_tables  # only now, so that `verify` starts its second process early

    if s2p:
        save(s2p, result.touchstone())
    report = {**result.report, "files": [*result.report["files"], *([str(s2p)] if s2p else [])]}
    if as_json:
        output.print_json(report)
    else:
        output.say(f"{report['name']}: {report['solver']['method']}", "bold")
        for section in verify_tables.summary(report):
            output.table(section.title, section.header, section.rows)
        output.table("Files", (), ([name] for name in report["files"]))
        if report["checks"]:
            output.say()
            output.say(verify_tables.verdict(report), "bold green" if result.meets_spec else "bold red")
        for advice in dict.fromkeys(check["advice"] for check in report["checks"] if check["advice"]):
            output.say(f"  Way out: {advice}.")
    for warning in report["warnings"]:
        output.warn(warning)
    if as_json and not result.meets_spec:
        output.note(verify_tables.verdict(report))
    return output.status(result.meets_spec)
