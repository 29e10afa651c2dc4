"""`cadgen serve`."""

import signal
import threading
import webbrowser
from contextlib import suppress
from typing import Annotated

import typer

from cadgen.cli import output
from cadgen.cli.flags import SpecArguments, takes_spec
from cadgen.spec.overrides import apply_changes
from cadgen.web.server import USUAL_PORT, serve

_PORT_HELP = f"The port to listen on. Default: {USUAL_PORT}, or any free one if that is taken."


@takes_spec
def command(
    given: SpecArguments,
    port: Annotated[int | None, typer.Option("--port", metavar="N", help=_PORT_HELP)] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False,
) -> int:
    """Design in the browser. SPEC is optional. The page is served to this computer only, until Ctrl-C."""

    def announce(address: str) -> None:
        output.say(address)
        output.note("The page is at that address. Download what you want to keep, and then stop with Ctrl-C.")
        if not no_browser:  # some browsers return only when they are closed
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    for number in (signal.SIGINT, signal.SIGTERM):  # this is how a server ends, so it counts as no interruption
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        serve(apply_changes(given.keys, given.changes), port, announce)
    return output.DONE
