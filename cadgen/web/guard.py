"""Keeps other sites out: a page elsewhere can send requests to loopback, or point its own name there."""

from __future__ import annotations

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?")  # any port, so that it can be forwarded
_PAGE_POLICY = "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
_BUILD_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'"


def guard(app: ASGIApp) -> ASGIApp:
    """Return the app behind a check of Host and Origin. Its answers tell the browser to load nothing from elsewhere."""

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(
                    {
                        "content-security-policy": _BUILD_POLICY if is_build else _PAGE_POLICY,
                        "cross-origin-resource-policy": "same-origin",
                        "x-content-type-options": "nosniff",
                        "cache-control": "no-cache",
                    }
                )
            await send(message)

        headers, is_build = Headers(scope=scope), scope["path"].startswith("/builds/")
        host = headers.get("host", "")
        is_own = _OWN_HOST.fullmatch(host) and headers.get("origin") in (None, f"http://{host}")
        answer = app if is_own else PlainTextResponse("cadgen answers only its own page, at 127.0.0.1.", 403)
        await answer(scope, receive, send_with_policy)

    return guarded
