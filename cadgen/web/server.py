"""Start the server on loopback, and stop it with its workers."""

from __future__ import annotations

import asyncio
import json
import socket
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote

from cadgen.spec.errors import SpecError
from cadgen.web.pool import WorkerPool
from cadgen.workflows.documents import plain
from cadgen.workflows.page.store import Store

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8350  # always the same where it is free, so that a bookmark works in the next run too


def serve(keys: Mapping[str, Any], port: int | None, announce: Callable[[str], None]) -> None:
    """Serve the page until the process is interrupted. `announce` gets its address, which holds the spec's `keys`."""
    with _listen(port) as listener, tempfile.TemporaryDirectory(prefix="cadgen-", ignore_cleanup_errors=True) as root:
        store = Store(Path(root).resolve())
        address = f"http://{LOOPBACK}:{listener.getsockname()[1]}/"
        if keys:
            state = dict(zip(("keys", "files"), store.attach_files(keys), strict=True))
            address += "#" + quote(json.dumps(plain(state), separators=(",", ":"), default=str))
        asyncio.run(_run(store, listener, lambda: announce(address)))


def _listen(port: int | None) -> socket.socket:
    """Listen on a port. Without one, take the usual port, or else any that is free."""
    try:
        return socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except (OSError, OverflowError) as error:
        if port is None:
            return _listen(0)
        reason = str(getattr(error, "strerror", None) or error).partition(" (")[0].lower().rstrip(".")
        raise SpecError("--port", f"{port} cannot be used ({reason})", "give another, or leave it out") from None


async def _run(store: Store, listener: socket.socket, announce: Callable[[], None]) -> None:
    pool = WorkerPool(store)
    await pool.keep_spare()  # it warms up while the server's libraries load and the browser starts
    announce()
    import uvicorn

    from cadgen.web.app import make_app

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            await pool.close()  # or it would wait for the running jobs
            await super().shutdown(sockets)

    config = uvicorn.Config(make_app(store, pool), lifespan="off", ws="none", log_level="error", proxy_headers=False)
    try:
        await Server(config).serve([listener])
    finally:
        await pool.close()
