"""The `cadgen` command: finds the subcommand, runs it, and turns what happens into an exit status.

A subcommand is the module of its name in this package. It has a function `command`, or a `typer.Typer` called `app`
if it has subcommands of its own, and returns its exit status. Only the one that is asked for is imported.
"""

from __future__ import annotations

import io
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Annotated, NoReturn

import typer

import cadgen
from cadgen.cli import output
from cadgen.cli.overhead import quick_exit
from cadgen.cli.words import join_split_values
from cadgen.spec.errors import SpecError, offer
from cadgen.workflows.interrupts import propagate_interrupts
from cadgen.workflows.memory import tune_memory

COMMANDS = {
    "serve": "Design in the browser: drag the limits, watch the filter, download the order.",
    "design": "Print the dimensions, parts and predicted response, without CAD files.",
    "build": "Write the KiCad project, Gerbers, housing and report.",
    "check": "Run KiCad's DRC and ERC and the geometry checks on a build.",
    "verify": "Analyse the exported files with a field solver.",
    "sweep": "Design a grid of variants.",
    "tolerance": "Estimate the spread and yield under manufacturing tolerances.",
    "compare": "Lay a measurement over the prediction and find the cause of the difference.",
    "suggest": "Rank the topologies that can meet a spec.",
    "line": "Calculate a transmission line's impedance from its size, or the reverse.",
    "list": "List the topologies, substrates, fabs, connectors or finishes, or print the spec's schema.",
    "new": "Print a commented spec to start from.",
}

FAULT = 70  # EX_SOFTWARE: neither a missed spec nor wrong input
INTERRUPTED = 130
PIPE_CLOSED = 141


def _show_version(wanted: bool) -> None:
    if wanted:
        output.say(f"cadgen {cadgen.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """RF filters from a short spec: KiCad project, Gerbers, housing and predicted response.

    \b
    cadgen build hairpin --center 1296MHz --bandwidth 8% --order 3 --substrate ro4350b-0.76

    The exit status is 0 if the spec is met, 1 if the work is done but a check is missed, and 2 if it is refused.
    """


def make_app(wanted: str) -> typer.Typer:
    """Return a typer app with only the subcommand `wanted`, or with a stub of each one if `wanted` is an option."""
    app = typer.Typer(
        add_completion=False, rich_markup_mode=None, context_settings={"help_option_names": ["-h", "--help"]}
    )
    app.callback()(_root)
    if wanted.startswith("-"):
        for name in COMMANDS:
            app.command(name, short_help=COMMANDS[name])(lambda: None)
        return app
    if wanted not in COMMANDS:
        raise SpecError(wanted[:60], "there is no such command", offer(wanted, COMMANDS))
    module = import_module(f"cadgen.cli.{wanted}")
    if hasattr(module, "app"):
        app.add_typer(module.app, name=wanted)
    else:
        app.command(wanted)(module.command)
    return app


def _dispatch(arguments: list[str]) -> int:
    """Run the subcommand and return its exit status. Errors of usage, files and memory are raised as SpecError."""
    if arguments[0] == "--json" and arguments[1:]:
        arguments = [*arguments[1:], "--json"]
    command = typer.main.get_command(make_app(arguments[0]))
    try:
        with command.make_context("cadgen", join_split_values(arguments)) as context:
            return command.invoke(context) or output.DONE
    except typer.Exit as leave:
        return leave.exit_code
    except typer.TyperException as error:
        name = "cadgen" if arguments[0].startswith("-") else f"cadgen {arguments[0]}"
        raise SpecError(name, error.format_message().rstrip(".?"), f"see `{name} --help`") from None
    except BrokenPipeError:
        raise
    except OSError as error:
        raise output.os_refusal(error, str(error.filename or "a file")) from None
    except MemoryError:
        raise SpecError("memory", "it ran out", "close other programs, or ask for a smaller job") from None


def run(arguments: Sequence[str]) -> int:
    """Run one command line, print any refusal, and return the exit status."""
    try:
        with propagate_interrupts():
            return _dispatch(list(arguments) or ["--help"])
    except SpecError as error:
        output.refuse(error, as_json="--json" in arguments)
        return output.REFUSED
    except (KeyboardInterrupt, typer.Abort):
        output.refuse(SpecError("cadgen", "it was interrupted", "run it again"), as_json="--json" in arguments)
        return INTERRUPTED


def _restart_in_utf8_mode() -> None:
    """Replace this process with one in UTF-8 mode. In the C locale, Python could open only ASCII file names."""
    os.environ["PYTHONUTF8"] = "1"  # for worker processes
    os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])


def _prepare_streams() -> None:
    """Put the null device in place of a closed standard stream, and spell out letters that an encoding lacks."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # in this order, each takes its own descriptor, which no other file then gets
            setattr(sys, name, open(os.devnull, mode, encoding="utf-8"))  # noqa: PTH123, SIM115
            os.set_inheritable(getattr(sys, name).fileno(), True)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="cadgen.spell")


@quick_exit()
def main() -> NoReturn:
    """Run the process's command line, and exit with its status. A program that means to go on calls `run` instead."""
    if sys.getfilesystemencoding() == "ascii" and "utf8" not in sys.orig_argv[1:3]:
        _restart_in_utf8_mode()
    tune_memory()
    # Idle OpenBLAS threads spin for 2**n cycles. By default those of numpy and of scipy keep a core from real work.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
    # Huge pages would back all of a triangular matrix, and a virtual machine is slow to supply them.
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # or it searches every installed package for them
    _prepare_streams()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a build still tidies up
    try:
        status = run(sys.argv[1:])
    except BrokenPipeError:
        status = PIPE_CLOSED
    except Exception as fault:
        if os.environ.get("CADGEN_DEBUG"):
            raise
        way_out = "this is a bug in cadgen; report it with the traceback that CADGEN_DEBUG=1 prints"
        output.refuse(SpecError(type(fault).__name__, str(fault), way_out), as_json="--json" in sys.argv)
        status = FAULT
    with suppress(SpecError, BrokenPipeError):
        output.write_now(sys.stdout)  # drops any help text that typer failed to write
    sys.exit(status)
