"""Printing for every command: results go to standard output, and everything else to standard error.

Text is printed as it is, and is never read as markup.
"""

from __future__ import annotations

import codecs
import errno
import os
import sys
import time
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import zip_longest
from typing import Annotated, Any, TextIO

import typer

from cadgen.spec.errors import SpecError
from cadgen.workflows.documents import json_text
from cadgen.workflows.progress import Progress

DONE, MISSED, REFUSED = 0, 1, 2

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]

_ASCII_SPELLINGS = {
    "Ω": "ohm",
    "µ": "u",
    "μ": "u",
    "ε": "e",
    "×": "x",
    "±": "+/-",
    "°": " deg",
    "−": "-",
    "–": "-",
    "δ": "d",
}
_ASCII_SPELLINGS |= {"≥": ">=", "≤": "<=", "…": "...", "─": "-"}
_LOG_INTERVAL = 2.0  # seconds between the lines of one count, where standard error is no terminal


def _spell_in_ascii(error: UnicodeError) -> tuple[str, int]:
    """Replace the letters that a stream's encoding lacks with ASCII, as a codec error handler: Ω becomes "ohm"."""
    assert isinstance(error, UnicodeEncodeError)
    letters = error.object[error.start : error.end]
    plain = (unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode() for letter in letters)
    return "".join(_ASCII_SPELLINGS.get(old, new or "?") for old, new in zip(letters, plain, strict=True)), error.end


codecs.register_error("cadgen.spell", _spell_in_ascii)


def _escape_controls(text: str) -> str:
    """Escape control characters other than line feeds, so that a user's text cannot steer the terminal."""
    return "".join(repr(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") and c != "\n" else c for c in text)


def os_refusal(error: OSError, name: str) -> SpecError:
    """Return the refusal for a failure to read or write the file `name`."""
    is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
    way_out = "make room on the disk" if is_full else "check the path and its permissions"
    return SpecError(name, (error.strerror or str(error)).lower(), way_out)


def write_now(stream: TextIO, text: str = "") -> None:
    """Write and flush. A failure is a refusal, except that a closed pipe raises BrokenPipeError."""
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())  # or Python would fail on the same text again as it exits
        if isinstance(error, BrokenPipeError):
            raise
        raise os_refusal(error, "standard output" if stream is sys.stdout else "standard error") from None


def _write_line(stream: TextIO, text: str, style: str) -> None:
    if style and stream.isatty():
        from rich.console import Console
        from rich.text import Text

        Console(file=stream).print(Text(_escape_controls(text), style), soft_wrap=True)
    else:
        write_now(stream, _escape_controls(text) + "\n")


def status(ok: bool) -> int:
    """Return the exit status of a command that did its work: 0 if every check passed, else 1."""
    return DONE if ok else MISSED


def say(text: str = "", style: str = "") -> None:
    """Print a line of the result. `style`, such as "bold green", shows only on a terminal."""
    _write_line(sys.stdout, text, style)


def note(text: str) -> None:
    """Print a line on standard error."""
    _write_line(sys.stderr, text, "")


def warn(text: str) -> None:
    _write_line(sys.stderr, f"warning: {text}", "yellow")


def print_json(document: Any) -> None:
    """Print strict JSON in ASCII. Dataclasses, arrays and paths are converted; NaN and infinity become null."""
    write_now(sys.stdout, json_text(document))


def refuse(error: SpecError, *, as_json: bool) -> None:
    """Print a refusal on standard error, and with `as_json` also as JSON on standard output."""
    with suppress(SpecError):  # the exit status must still tell, if the message cannot be written
        _write_line(sys.stderr, f"error: {error}", "red")
        if as_json:
            print_json({"error": {name: getattr(error, name) for name in ("key", "cause", "way_out", "changes")}})


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a titled table after an empty line, or nothing if it has no rows. `header` may be empty.

    On a terminal, the longest columns wrap until the table fits. In a file or a pipe, a row stays on one line.
    """
    cells = [[_escape_controls(str(cell)) for cell in row] for row in (header, *rows)]
    if len(cells) == 1:
        return
    count = max(map(len, cells))
    names, *cells = ([*row, *[""] * (count - len(row))] for row in cells)
    say()
    if title:
        say(title, "bold")
    if sys.stdout.isatty():
        _print_wrapped(names, cells)
    else:
        _print_aligned([names, *cells] if header else cells)


def _print_wrapped(names: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print indented columns that wrap at the terminal's width, under their names if they have any."""
    from rich.console import Console
    from rich.padding import Padding
    from rich.table import Column, Table
    from rich.text import Text

    columns = (Column(Text(name), overflow="fold") for name in names)
    grid = Table(*columns, box=None, pad_edge=False, show_header=any(names), header_style="dim")
    for row in rows:
        grid.add_row(*map(Text, row))
    Console().print(Padding(grid, (0, 0, 0, 2), expand=False))


def _print_aligned(rows: Sequence[Sequence[str]]) -> None:
    """Print indented columns, each as wide as its longest line."""
    from rich.cells import cell_len, set_cell_size

    lines = [line for row in rows for line in zip_longest(*(cell.split("\n") for cell in row), fillvalue="")]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    padded = ("  ".join(["", *map(set_cell_size, line, widths)]) for line in lines)
    write_now(sys.stdout, "".join(line.rstrip() + "\n" for line in padded))


@contextmanager
def progress() -> Iterator[Progress]:
    """Yield a callback `tell(message, done, total)` that shows a live bar on a terminal, and plain lines elsewhere."""
    if not sys.stderr.isatty():
        yield _make_progress_logger()
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.SpinnerColumn("line"),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as display:
        task = display.add_task("", total=None)

        def tell(message: str, done: int = 0, total: int = 0) -> None:
            display.tasks[0].total = total or None  # `update` cannot take a total away
            display.update(task, description=_progress_text(message, done, total), completed=done)

        yield tell


def _progress_text(message: str, done: int, total: int) -> str:
    return _escape_controls(f"{message} {done}/{total}" if total else message)


def _make_progress_logger() -> Progress:
    """Return a progress callback that prints each new message, and a running count at intervals."""
    last, since = "", 0.0

    def tell(message: str, done: int = 0, total: int = 0) -> None:
        nonlocal last, since
        if message != last or (total and (done == total or time.monotonic() - since > _LOG_INTERVAL)):
            last, since = message, time.monotonic()
            note(_progress_text(message, done, total))

    return tell
