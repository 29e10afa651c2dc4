"""`cadgen new`."""

from typing import Annotated

import typer

from cadgen.cli import output
from cadgen.workflows.catalogue import starter_spec


def command(
    topology: Annotated[str, typer.Argument(metavar="TOPOLOGY", help="One of `cadgen list topologies`.")],
    as_json: output.Json = False,
) -> int:
    """Print a commented spec to start from: cadgen new hairpin > my-filter.toml"""
    text = starter_spec(topology)
    if as_json:
        output.print_json({"toml": text})
    else:
        output.say(text.rstrip("\n"))
    return output.DONE
