"""The server's routes."""

from __future__ import annotations

import asyncio
import json
import mimetypes
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Receive, Scope, Send

from cadgen.spec.errors import SpecError
from cadgen.spec.files import MAX_SPEC_BYTES
from cadgen.web.guard import guard
from cadgen.web.pool import WorkerPool
from cadgen.web.worker import event_line, refusal_content
from cadgen.workflows.documents import plain
from cadgen.workflows.page.editing import edit
from cadgen.workflows.page.resources import shipped_folder
from cadgen.workflows.page.store import MAX_UPLOAD_BYTES, Store

_NOT_FROM_THE_PAGE = SpecError("request", "it is not one that the page sends", "reload the page")


class JobResponse(Response):
    """Streams a job's events as lines of JSON. The page cancels the job by closing the connection."""

    def __init__(self, pool: WorkerPool, store: Store, job: str, request: dict[str, Any]) -> None:
        self.pool, self.store, self.job, self.request = pool, store, job, request

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def relay(line: bytes) -> None:
            await send({"type": "http.response.body", "body": line, "more_body": True})

        await send({"type": "http.response.start", "status": 200, "headers": [(b"content-type", b"application/jsonl")]})
        disconnected = asyncio.ensure_future(receive())  # the body has been read, so nothing else can come
        try:
            await self.pool.run(self.job, self.request, relay, disconnected)
        except SpecError as error:
            await relay(event_line("refusal", refusal_content(error, self.store) | {"can_retry": True}))
        finally:
            disconnected.cancel()
        await send({"type": "http.response.body"})


def make_app(store: Store, pool: WorkerPool) -> ASGIApp:
    """Return the server. It keeps nothing about a tab: each request holds the whole spec."""

    async def apply_edit(request: Request) -> Response:
        try:
            return JSONResponse(plain(edit(**await _read_json(request))))
        except (TypeError, LookupError, AttributeError, ValueError):
            raise _NOT_FROM_THE_PAGE from None

    async def add_upload(request: Request) -> Response:
        name = request.query_params.get("name", "")
        return JSONResponse(store.add_upload(name, await _read_body(request, MAX_UPLOAD_BYTES, name[:60])))

    async def run_job(request: Request) -> Response:
        return JobResponse(pool, store, request.path_params["job"], await _read_json(request))

    def refuse(request: Request, error: Exception) -> Response:
        return JSONResponse(refusal_content(error if isinstance(error, SpecError) else _NOT_FROM_THE_PAGE, store), 400)

    mimetypes.add_type("text/javascript", ".js")  # Windows' registry may say otherwise, and then no module loads
    store.builds.mkdir(exist_ok=True)
    routes = [
        Route("/api/edit", apply_edit, methods=["POST"]),
        Route("/api/uploads", add_upload, methods=["POST"]),
        Route("/api/jobs/{job}", run_job, methods=["POST"]),
        Mount("/builds", StaticFiles(directory=store.builds)),
        Mount("/pictures", StaticFiles(directory=shipped_folder("docs/pictures"))),
        Mount("/", StaticFiles(directory=Path(__file__).parent / "static", html=True)),
    ]
    return guard(Starlette(routes=routes, exception_handlers={SpecError: refuse, ClientDisconnect: refuse}))


async def _read_body(request: Request, limit: int, name: str) -> bytes:
    """Return a request's body, or refuse it under `name` as soon as it grows beyond `limit` bytes."""
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limit:
            raise SpecError(name, f"it is larger than {limit / 1e6:g} MB", "use the command line for such a file")
    return bytes(body)


async def _read_json(request: Request) -> dict[str, Any]:
    try:
        body = json.loads(await _read_body(request, MAX_SPEC_BYTES, "spec"))
    except (ValueError, RecursionError):
        raise _NOT_FROM_THE_PAGE from None
    if not isinstance(body, dict):
        raise _NOT_FROM_THE_PAGE
    return body
