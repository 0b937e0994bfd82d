"""Who may read and who may write."""

import base64
import hashlib
import hmac
from collections.abc import Collection

from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.types import ASGIApp, Receive, Scope, Send

from owlbound_app.server_settings import Tokens
from owlbound_app.web.problems import Problem

#: The page holds no data, and must load before it can ask for a token.
_OPEN_PATHS = ("/health", "/ready", "/")
_OPEN_FOLDER = "/workbench/"
_GATE = "owlbound.gate"
CALLER_HEADER = "Owlbound-Caller"


class Gate:
    """Turns away a request that lacks the read token. A route that writes calls `require_write`."""

    def __init__(self, app: ASGIApp, tokens: Tokens, origins: Collection[str], is_replica: bool) -> None:
        self._app = app
        self._read, self._write = (_digest(each.encode()) if each else None for each in (tokens.read, tokens.write))
        self._origins = origins
        self.is_replica = is_replica
        self.takes_writes = bool(tokens.write) and not is_replica

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        scope[_GATE] = self
        if self._read and not _is_open(scope):
            headers = Headers(scope=scope)
            if not (_has_token(headers, self._read) | _has_token(headers, self._write)):
                await _unauthorized(headers, "read").response()(scope, receive, send)
                return
        await self._app(scope, receive, send)

    def refusal_to_write(self, headers: Headers) -> Problem | None:
        if self._write is None:
            return Problem(403, "read-only", "this server takes no writes, since it has no write token")
        if not _has_token(headers, self._write):
            if _has_token(headers, self._read):
                return Problem(403, "forbidden", "this needs the write token, not the read token")
            return _unauthorized(headers, "write")
        # A browser adds a password that it remembers to a form that any other site sends.
        origin = headers.get("origin")
        is_foreign = origin and origin.partition("://")[2] != headers.get("host") and origin not in self._origins
        if is_foreign and _scheme(headers) == "basic":
            return Problem(403, "forbidden", "a page of another origin must send the write token as Bearer")
        return None


def takes_writes(request: Request) -> bool:
    """Whether the server has a write token."""
    gate: Gate = request.scope[_GATE]
    return gate.takes_writes


def may_write(request: Request) -> bool:
    return request.scope[_GATE].refusal_to_write(request.headers) is None


def require_write(request: Request) -> None:
    if request.scope[_GATE].is_replica:
        raise Problem(403, "read-only", "this server is a replica; send writes to its writer")
    if refusal := request.scope[_GATE].refusal_to_write(request.headers):
        raise refusal


def caller_of(request: Request) -> str:
    """Who asks: the write token, or else whoever has this secret, or else whoever has this address."""
    headers = request.headers
    if "authorization" in headers and may_write(request):
        return "writer"
    if secret := headers.get(CALLER_HEADER):
        return _digest(secret.encode()).hex()
    address = str((request.scope.get("client") or ["unknown"])[0])
    # What an unknown proxy says is no proof, but it keeps that proxy's clients apart.
    if (chain := headers.get("x-forwarded-for", address).rpartition(",")[2].strip()) != address:
        return f"{address} for {chain[:50]}"
    return address


def _is_open(scope: Scope) -> bool:
    path: str = scope["path"].removeprefix(scope["root_path"]) or "/"
    return path in _OPEN_PATHS or path.startswith(_OPEN_FOLDER)


def _digest(token: bytes) -> bytes:
    """Digests have one length, so comparing them does not even show that of a token."""
    return hashlib.sha256(token).digest()


def _scheme(headers: Headers) -> str:
    return headers.get("authorization", "").partition(" ")[0].lower()


def _has_token(headers: Headers, digest: bytes | None) -> bool:
    scheme, given = _scheme(headers), headers.get("authorization", "").partition(" ")[2].strip().encode("latin-1")
    if scheme == "basic":
        try:
            given = base64.b64decode(given).partition(b":")[2]
        except ValueError:
            return False
    return digest is not None and scheme in ("basic", "bearer") and hmac.compare_digest(_digest(given), digest)


def _unauthorized(headers: Headers, kind: str) -> Problem:
    challenge = 'Bearer realm="owlbound"'
    # A script that is offered Basic makes its browser open a dialogue of its own.
    if _scheme(headers) != "bearer" and headers.get("sec-fetch-mode", "navigate") == "navigate":
        challenge = f'Basic realm="owlbound", {challenge}'
    cause = "the token is wrong" if "authorization" in headers else f"this needs the {kind} token"
    return Problem(
        401, "unauthorized", f"{cause}; send it as Bearer or as a Basic password", {"WWW-Authenticate": challenge}
    )
