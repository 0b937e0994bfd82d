"""What wraps every route. All of it is plain ASGI, which costs a request next to nothing."""

from starlette.datastructures import Headers
from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from owlbound_app.web.negotiation import weights
from owlbound_app.web.problems import Problem


class BodyLimit:
    """Refuses a body that is too large: by its declared length, or else as soon as that much has come."""

    def __init__(self, app: ASGIApp, megabytes: int) -> None:
        self._app = app
        self._megabytes = megabytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise self._refusal()
            return message

        limit = self._megabytes * 2**20
        if int(Headers(scope=scope).get("content-length", 0)) > limit:
            await self._refusal().response()(scope, receive, send)
        else:
            await self._app(scope, counted, send)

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
