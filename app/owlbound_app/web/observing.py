"""Gives each request an id, and records how it ended."""

import secrets
import time

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from owlbound_app.logs import log, request_id
from owlbound_app.web.forwarding import PROXY_REQUEST_ID
from owlbound_app.web.metrics import Metrics

REQUEST_ID_HEADER = "X-Request-Id"

_METHODS = frozenset(["GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS"])


class Observing:
    def __init__(self, app: ASGIApp, metrics: Metrics, logs_requests: bool) -> None:
        self._app = app
        self._metrics = metrics
        self._logs_requests = logs_requests

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        start, status = time.perf_counter(), 500
        # Each request runs in a task of its own, which has its own copy of the variable.
        request_id.set(id_ := scope.get(PROXY_REQUEST_ID) or secrets.token_hex(8))

        async def noting(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-request-id", id_.encode())]
            await send(message)

        try:
            await self._app(scope, receive, noting)
        finally:
            seconds = time.perf_counter() - start
            # A label takes only values of ours, or clients could make series without end.
            method = scope["method"] if scope["method"] in _METHODS else "other"
            self._metrics.count_request(getattr(scope.get("route"), "path", "other"), method, status, seconds)
            if self._logs_requests:
                # Neither the parameters nor the headers: they hold queries and tokens.
                fields = {"method": scope["method"], "path": scope["path"], "status": status}
                fields |= {"seconds": round(seconds, 4), "client": (scope.get("client") or [None])[0]}
                log.info("request", extra={"fields": fields})
