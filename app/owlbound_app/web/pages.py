"""Which web pages may use the server.

A browser brings every site that its user visits to the loopback address. A site asks there under its own origin, or
points its own name there (DNS rebinding) and so shares an origin with the server.
"""

import functools
import re
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from owlbound_app.logs import log
from owlbound_app.server_settings import ServerSettings
from owlbound_app.web.forwarding import SENT_HOST
from owlbound_app.web.observing import REQUEST_ID_HEADER
from owlbound_app.web.problems import Problem
from owlbound_app.web.replies import ANSWER_HEADERS

_LOOPBACK = r"(?:(?:[a-z0-9_-]+\.)*localhost\.?|127(?:\.\d{1,3}){3}|\[::1])(?::\d+)?"


class PageGuard:
    """Turns away a page that may not read, and gives the others their CORS headers."""

    def __init__(self, app: ASGIApp, settings: ServerSettings, is_private: bool) -> None:
        automatic = "loopback" if is_private else "*"
        origins = {automatic if each == "auto" else each for each in settings.cors_origins}
        self._refuses_origins = "loopback" in origins and "*" not in origins
        self._cors = CORSMiddleware(
            app,
            allow_origins=origins - {"none", "loopback"},
            allow_origin_regex=f"https?://{_LOOPBACK}" if "loopback" in origins else None,
            allow_methods=["GET", "HEAD", "POST", "PUT", "DELETE"],
            allow_headers=["*"],
            expose_headers=[*ANSWER_HEADERS, "Retry-After", "Location", REQUEST_ID_HEADER],
        )
        has_proxy = settings.trusted_proxies or settings.path_prefix
        names = (*settings.allowed_hosts, settings.host, urlsplit(settings.base_url).netloc)
        self._checks_hosts = "*" not in names and bool(settings.allowed_hosts or (is_private and not has_proxy))
        self._hosts = frozenset(map(_name, filter(None, names)))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if refusal := self._refusal(scope):
            # A page of another origin cannot read the reply, so its user needs the log.
            _log_once(refusal)
            await Problem(403, "forbidden", refusal).response()(scope, receive, send)
        else:
            await self._cors(scope, receive, send)

    def _refusal(self, scope: Scope) -> str | None:
        if not (self._checks_hosts or self._refuses_origins):
            return None
        headers = Headers(scope=scope)
        if self._checks_hosts:
            # A page can send X-Forwarded-Host too, so it does not stand in for the Host that came.
            for host in filter(None, (scope.get(SENT_HOST), headers.get("host"))):
                if not _is_loopback(host) and _name(host) not in self._hosts and _is_browser(headers):
                    return f"no browser may use this server as {_name(host)[:260]!r}; --allowed-hosts can name it"
        if self._refuses_origins and headers.get("sec-fetch-site") in ("cross-site", "same-site"):
            origin = headers.get("origin")
            is_followed_link = origin is None and headers.get("sec-fetch-dest") == "document"
            if not (is_followed_link or self._cors.is_allowed_origin(origin or "")):
                page = repr(origin[:280]) if origin else "another origin"
                return f"no page of {page} may use this server; --cors-origins can name it"
        return None


def _is_browser(headers: Headers) -> bool:
    """A page can change the values of some of these headers, but it cannot take all of them away."""
    if "sec-fetch-site" in headers or "origin" in headers:
        return True
    # Node's fetch sends a language too. No page can send this header without the one above.
    if "sec-fetch-mode" in headers:
        return False
    return "accept-language" in headers or bool(re.search("AppleWebKit/|Gecko/", headers.get("user-agent", "")))


@functools.lru_cache(maxsize=16)
def _is_loopback(host: str) -> bool:
    return bool(re.fullmatch(_LOOPBACK, host.lower()))


def _name(host: str) -> str:
    return re.sub(r"\.?(:\d+)?$", "", host.lower())


@functools.lru_cache(maxsize=64)
def _log_once(refusal: str) -> None:
    log.warning("A request was refused: %s", refusal)
