"""The flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Jobs = Annotated[
    int | None, typer.Option("--jobs", "-j", metavar="N", help="The number of processes. Default: one for each core.")
]
Plot = Annotated[Path | None, typer.Option("--plot", metavar="FILE", help="Save a plot as a PNG file.")]
