"""`cadgen design`."""

from pathlib import Path
from typing import Annotated

import typer

from cadgen.cli import output, summary
from cadgen.cli.flags import takes_spec
from cadgen.spec.model import Spec
from cadgen.workflows.design import design, report_of, require_own_touchstone, save_touchstone


@takes_spec
def command(
    spec: Spec,
    s2p: Annotated[Path | None, typer.Option("--s2p", metavar="FILE", help="Save the response as Touchstone.")] = None,
    as_json: output.Json = False,
) -> int:
    """Print the dimensions, parts and predicted response. No CAD files are made, so the answer comes at once."""
    if s2p:
        require_own_touchstone(s2p)
    if spec.refine or spec.must_pass:
        with output.progress() as tell:
            result = design(spec, progress=tell)
    else:
        result = design(spec)
    if s2p:
        save_touchstone(result, s2p)
    return summary.show(report_of(result), as_json=as_json, in_full=True)
