"""Every failure as a problem document. https://www.rfc-editor.org/rfc/rfc9457"""

import json
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from owlbound.errors import (
    BusyError,
    InconsistentError,
    LimitError,
    OwlboundError,
    QueryError,
    QueryTimeoutError,
    StorageError,
)
from owlbound.workers import Interrupted
from owlbound_app.logs import log
from owlbound_app.web.links import clash_link

MEDIA_TYPE = "application/problem+json"

_MEANINGS = {
    400: "The query or an option is malformed, or is refused",
    401: "The token is missing or wrong",
    403: "The server is read-only, or the caller may not do this",
    404: "There is no such job or graph",
    406: "No acceptable format can hold the answer",
    408: "The query was stopped at its time limit",
    409: "The knowledge base is inconsistent, or the write would make it so",
    413: "The request, the query or its result is past a limit",
    415: "The body is not of a type that is taken",
    429: "Too many requests are under way",
    500: "A worker process failed",
    503: "Still loading, stopping, or the exact answer is not known yet",
    507: "The disk did not take the write, which has changed nothing",
}
_ENGINE_ERRORS: dict[type[Exception], tuple[int, str]] = {
    QueryError: (400, "bad-query"),
    QueryTimeoutError: (408, "timeout"),
    LimitError: (413, "limit"),
    BusyError: (429, "busy"),
    StorageError: (507, "storage"),
}


class Problem(HTTPException):
    """A refusal. `members` go into the document beside the standard ones."""

    def __init__(
        self, status: int, code: str, detail: str, headers: Mapping[str, str] | None = None, **members: object
    ) -> None:
        super().__init__(status, detail, headers)
        self.code = code
        self.members = members

    def response(self) -> Response:
        status = HTTPStatus(self.status_code)
        standard = {"type": "about:blank", "title": status.phrase, "status": status.value, "detail": self.detail}
        members = {name: value for name, value in self.members.items() if value is not None}
        document = json.dumps({**standard, "code": self.code, **members})
        return Response(document + "\n", status.value, self.headers, MEDIA_TYPE)


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that may end in these problems."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDocument"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def invalid(error: Mapping[str, Any]) -> Problem:
    """One of pydantic's complaints."""
    if error["type"] == "json_invalid":
        return Problem(400, "bad-request", f"the body is not JSON: {error['ctx']['error']}")
    if tuple(error["loc"]) == ("body",):
        return Problem(400, "bad-request", "the body must be a JSON object, sent as application/json")
    name = next(part for part in reversed(error["loc"]) if isinstance(part, str)) if error["loc"] else "options"
    return Problem(400, "bad-request", f"{name}: {error['msg']}")


def add_handlers(application: FastAPI) -> None:
    for kind in (HTTPException, RequestValidationError, OwlboundError, Interrupted, ClientDisconnect, Exception):
        application.add_exception_handler(kind, _handle)


async def _handle(request: Request, error: Exception) -> Response:
    return _as_problem(request, error).response()


def _as_problem(request: Request, error: Exception) -> Problem:
    match error:
        case Problem():
            return error
        case RequestValidationError():
            return invalid(error.errors()[0])
        case HTTPException(status_code=404):
            return Problem(404, "not-found", f"nothing is here; the endpoint is {request.scope['root_path']}/sparql")
        case HTTPException(status_code=405):
            return Problem(405, "method-not-allowed", f"{request.method} is not taken here", _allowed(request))
        case HTTPException():
            return Problem(error.status_code, "bad-request", error.detail, error.headers)
        case Interrupted() | ClientDisconnect():
            # A client that has gone never sees this.
            return Problem(503, "stopping", "the server is stopping", {"Retry-After": "5"})
        case InconsistentError():
            link = clash_link(request)
            return Problem(409, "inconsistent", f"{error}; {link} shows why", explanation=link)
        case OwlboundError():
            status, code = next((v for kind, v in _ENGINE_ERRORS.items() if isinstance(error, kind)), (500, "failed"))
            if status >= 500:
                log.error("%s", error, exc_info=error if status == 500 else None)
            position = {"line": error.line, "column": error.column} if isinstance(error, QueryError) else {}
            return Problem(status, code, str(error), {"Retry-After": "1"} if status == 429 else None, **position)
    # uvicorn closes the connection after such an error, and the client must not send its next request there.
    return Problem(500, "failed", "the server failed; its log has the cause", {"Connection": "close"})


def _allowed(request: Request) -> dict[str, str]:
    """Starlette would name the methods of one route only, though several share the path."""
    path = getattr(request.scope.get("route"), "path", "").removesuffix("/{path:path}")
    methods = request.app.openapi()["paths"].get(path, ["get"])
    return {"Allow": ", ".join(sorted(map(str.upper, methods)))}
