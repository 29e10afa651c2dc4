"""`cadgen build`."""

from pathlib import Path
from typing import Annotated

import typer

from cadgen.cli import output, summary
from cadgen.cli.flags import takes_spec
from cadgen.spec.model import Spec
from cadgen.workflows.build import build


@takes_spec
def command(
    spec: Spec,
    directory: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="DIR", help="The folder to write. Default: output/NAME.")
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Overwrite files that cadgen did not write, or that you edited.")
    ] = False,
    as_json: output.Json = False,
) -> int:
    """Write the KiCad project, Gerbers, housing and report."""
    with output.progress() as tell:
        built = build(spec, directory, force=force, progress=tell)
    status = summary.show(built.report, as_json=as_json, in_full=False)
    (output.note if as_json else output.say)(f"Written to {built.path}; start with {built.path / 'report.html'}")
    return status
