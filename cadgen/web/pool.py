"""Warm worker processes. A job that nobody waits for any more, or that crashes, costs only its own worker."""

from __future__ import annotations

import asyncio
import json
import os
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from cadgen.spec.errors import SpecError
from cadgen.workflows.page.store import Store

MAX_BUSY = 6  # further jobs wait their turn
MAX_IDLE = 3
GRACE = 1.0  # seconds in which an abandoned job may still end; a new worker would take as long to warm up
MAX_EVENT_BYTES = 2**28

Relay = Callable[[bytes], Awaitable[None]]


class WorkerPool:
    """Runs each job in a worker of its own, and keeps one more warm for the next."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._idle: list[Process] = []  # the one that was used last, and has loaded most, comes last
        self._all: set[Process] = set()
        self._turns = asyncio.Semaphore(MAX_BUSY)

    async def keep_spare(self) -> None:
        """Start a worker unless one is idle."""
        self._all = {worker for worker in self._all if worker.returncode is None}
        self._idle = [worker for worker in self._idle if worker in self._all]
        if not self._idle:
            self._idle.insert(0, await self._start_worker())

    async def run(self, job: str, body: Any, relay: Relay, abandoned: asyncio.Future[Any]) -> None:
        """Pass each line of a job's events to `relay`, until it ends or is `abandoned`. A lost worker is a refusal."""
        async with self._turns:
            if abandoned.done():
                return
            await self.keep_spare()
            worker = self._idle.pop()
            exchange = asyncio.create_task(self._exchange(worker, json.dumps([job, body]).encode() + b"\n", relay))
            try:
                # A short job is over before a spare would be warm, and would only share the processor with it.
                await asyncio.wait([exchange], timeout=GRACE / 2)
                if not exchange.done():
                    await self.keep_spare()
                await asyncio.wait([exchange, abandoned], return_when=asyncio.FIRST_COMPLETED)
                await asyncio.wait([exchange], timeout=GRACE)
            finally:
                is_sound = exchange.done() and exchange.result()
                exchange.cancel()
                self._idle.append(worker) if is_sound else _kill(worker)
                if len(self._idle) > MAX_IDLE:
                    _kill(self._idle.pop(0))
            if not is_sound:
                cause = "the process that did this job has ended, perhaps for lack of memory"
                raise SpecError("worker", cause, "try again; your input is kept")

    async def close(self) -> None:
        """End every worker."""
        workers = list(self._all)
        for worker in workers:
            _kill(worker)
        for worker in workers:
            await worker.wait()

    @staticmethod
    async def _exchange(worker: Process, request: bytes, relay: Relay) -> bool:
        """Send a request and relay its events. Return whether the worker lived to finish it."""
        assert worker.stdin and worker.stdout
        worker.stdin.write(request)
        while (line := await worker.stdout.readline()).endswith(b"\n"):
            if line == b"\n":
                return True
            await relay(line)
        return False

    async def _start_worker(self) -> Process:
        root = str(self._store.root)
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
            "TMPDIR": root,  # so that nothing stays behind if it is killed
        }
        command = sys.executable, "-P", "-Xutf8", "-m", "cadgen.web.worker", root
        worker = await asyncio.create_subprocess_exec(
            *command, stdin=PIPE, stdout=PIPE, env=environment, limit=MAX_EVENT_BYTES
        )
        self._all.add(worker)
        return worker


def _kill(worker: Process) -> None:
    with suppress(ProcessLookupError):
        worker.kill()
