"""A worker process. It reads requests as lines of JSON, and answers each with lines of events and an empty line."""

from __future__ import annotations

import json
import os
import signal
import sys
import threading
import traceback
from pathlib import Path
from queue import SimpleQueue
from typing import Any, BinaryIO

from cadgen.spec.errors import SpecError, offer
from cadgen.workflows.documents import plain
from cadgen.workflows.memory import tune_memory
from cadgen.workflows.page.store import Store


def event_line(name: str, content: Any) -> bytes:
    """Return one event as a line of JSON."""
    return json.dumps([name, plain(content)], separators=(",", ":"), default=str).encode() + b"\n"


def refusal_content(error: SpecError, store: Store) -> dict[str, Any]:
    """Return a refusal as the page gets it."""
    texts = {name: store.hide_paths(getattr(error, name)) for name in ("key", "cause", "way_out")}
    return texts | {"changes": error.changes}


def _read_requests(requests: SimpleQueue[bytes], source: BinaryIO) -> None:
    """Queue each request, and end the process when the server is gone, even in the middle of a job."""
    for line in source:
        requests.put(line)
    os._exit(0)


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Return the pipes from and to the server, and keep libraries and child processes away from them."""
    source, sink = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    return source, sink


def work(store: Store) -> None:
    """Do one job after another, for as long as the server lives."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which then ends its workers
    tune_memory()
    requests, (source, sink) = SimpleQueue[bytes](), _take_pipes()
    threading.Thread(target=_read_requests, args=(requests, source), daemon=True).start()
    from cadgen.workflows.page.jobs import JOBS, Request, warm_up

    def send(name: str, content: Any) -> None:
        sink.write(event_line(name, content))
        sink.flush()

    while True:
        if requests.empty():  # a job that waits loads only what it needs
            warm_up()
        job, body = json.loads(requests.get())
        try:
            if job not in JOBS:
                raise SpecError(job[:60], "there is no such job", offer(job, JOBS))
            JOBS[job](Request(body, store, send))
        except SpecError as error:
            send("refusal", refusal_content(error, store))
        except Exception as fault:
            traceback.print_exc()
            way_out = "this is a bug in cadgen; report it with the traceback in the server's terminal"
            send("refusal", refusal_content(SpecError(type(fault).__name__, str(fault), way_out), store))
        sink.write(b"\n")
        sink.flush()


if __name__ == "__main__":
    work(Store(Path(sys.argv[1])))
