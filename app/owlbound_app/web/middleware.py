"""What wraps every route. All of it is plain ASGI, which costs a request next to nothing."""

import asyncio

from starlette.datastructures import Headers
from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from owlbound_app.web.negotiation import weights
from owlbound_app.web.problems import Problem

#: The bodies of the requests under way may together be this many times as large as one.
BODIES_HELD = 16
#: A body may pause for this long.
BODY_SILENCE_SECONDS = 30
_SHORT_BODY_BYTES = 64 * 1024


class BodyLimit:
    """Refuses a body that is too large: by its declared length, or else as soon as that much has come."""

    def __init__(self, app: ASGIApp, megabytes: int) -> None:
        self._app = app
        self._megabytes = megabytes
        self._held = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        received, is_coming = 0, scope["method"] in ("POST", "PUT")

        async def counted() -> Message:
            nonlocal received, is_coming
            try:
                async with asyncio.timeout(BODY_SILENCE_SECONDS if is_coming else None):
                    message = await receive()
            except TimeoutError:
                raise Problem(408, "timeout", f"no more of the body came for {BODY_SILENCE_SECONDS} s") from None
            is_coming, size = message.get("more_body", False), len(message.get("body", b""))
            received += size
            self._held += size
            if received > limit:
                raise self._refusal()
            # Large bodies must not keep a short query out.
            if self._held > BODIES_HELD * limit and received > _SHORT_BODY_BYTES:
                raise Problem(429, "busy", "too many large bodies are under way", {"Retry-After": "1"})
            return message

        limit = self._megabytes * 2**20
        if int(Headers(scope=scope).get("content-length", 0)) > limit:
            await self._refusal().response()(scope, receive, send)
            return
        try:
            await self._app(scope, counted, send)
        finally:
            self._held -= received

    def _refusal(self) -> Problem:
        return Problem(413, "limit", f"the body is larger than {self._megabytes} MB (max_body_mb)")


class Compression:
    """gzip at its fastest level, for clients that give it a weight above zero."""

    def __init__(self, app: ASGIApp) -> None:
        self._plain = app
        self._compressing = GZipMiddleware(app, minimum_size=1400, compresslevel=1)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        accepted = weights(Headers(scope=scope).get("accept-encoding", "")).get("gzip")
        await (self._compressing if accepted else self._plain)(scope, receive, send)
